"""The one hash and the one stream of random numbers that kernels use.

The stream is SplitMix64 (Steele, Lea and Flood, 2014). Its state is a counter that rises by a fixed
odd step, and a draw is that counter with its bits scrambled. So the state fits in a register, and
any seed will do. It is unsigned, since LLVM may assume that signed numbers never overflow.
"""

from typing import Any

import numpy as np

from motifgraph.runtime.jit import inline, unsigned

_STEP = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio.
_FIRST_MIXER = 0xBF58476D1CE4E5B9
_SECOND_MIXER = 0x94D049BB133111EB
_FLOAT_BITS = 53
#: Odd and without a pattern, so that a product's high bits depend on all of the key's low bits.
HASH_MULTIPLIER = 0x2545F4914F6CDD1D


@inline
def hashed(key: int) -> int:
    """Return well-spread bits of a 64-bit key. A table masks off as many low ones as it needs."""
    folded = key ^ (key >> 29)
    return (folded * HASH_MULTIPLIER) >> 28  # The product's lowest bits are the least mixed.


@inline
def advanced(state: Any) -> Any:
    """Return the stream's next state. The first state is `unsigned(seed)`."""
    return state + unsigned(_STEP)


@inline
def random_bits(state: Any) -> Any:
    """Return the draw that belongs to a state: 64 random bits, unsigned."""
    bits = (state ^ (state >> unsigned(30))) * unsigned(_FIRST_MIXER)
    bits = (bits ^ (bits >> unsigned(27))) * unsigned(_SECOND_MIXER)
    return bits ^ (bits >> unsigned(31))


@inline
def random_share(state: Any) -> float:
    """Return the same draw as a number in [0, 1)."""
    return float((random_bits(state) >> np.uint64(64 - _FLOAT_BITS)) / 2.0**_FLOAT_BITS)
