"""The option `random_state`."""

from numbers import Integral
from typing import TypeAlias

import numpy as np

from motifgraph.runtime.errors import InputError

RandomState: TypeAlias = int | np.random.Generator | None


def generator(random_state: RandomState) -> np.random.Generator:
    """Return the generator for a seed. None gives a different run each time."""
    is_seed = isinstance(random_state, Integral) and int(random_state) >= 0
    if not (is_seed or random_state is None or isinstance(random_state, np.random.Generator)):
        raise InputError(
            "random_state must be a whole number of 0 or more, a numpy Generator or None; "
            f"not {random_state!r}."
        )
    return np.random.default_rng(random_state)
