"""Patterns as the kernels spell them, and the tables that lead back to a family.

A *packed* code lists the pairs (0, 1), (0, 2), (1, 2), (0, 3) and so on from its low end, so a new
node only appends bits. A pair has its two direction bits as its earlier node sees them, or one
bit in an undirected family.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motifgraph.motifs.families import family
from motifgraph.runtime.arrays import INT64_MAX, Array, Ints


class Classes(NamedTuple):
    """The patterns of a family, and the packed codes that spell them."""

    #: For each packed code, its pattern's place in the family; past the end if it is not connected.
    of_code: Array
    #: For each pattern, one of its packed codes.
    codes: Ints
    #: For each pattern, the number of its automorphisms.
    symmetries: Ints


def bits_per_pair(directed: bool) -> int:
    """Return the width of a pair in a packed code."""
    return 2 if directed else 1


def pack(codes: Array, size: int, order: Sequence[int], directed: bool = True) -> Ints:
    """Pack the codes of `motifs.families`, with the nodes taken in some order.

    Those have the bit i * size + j for the arc i -> j.
    """
    packed = np.zeros(len(codes), np.int64)
    place = 0
    for later, j in enumerate(order):
        for i in order[:later]:
            forward = i * size + j
            backward = j * size + i
            for bit in (forward, backward) if directed else (forward,):
                packed |= ((codes >> bit) & 1) << place
                place += 1
    return packed


@functools.cache
def classes(size: int, directed: bool) -> Classes:
    """Return the tables of a family, by packing each pattern in every order of its nodes."""
    codes = np.array([pattern.code for pattern in family(size, directed)])
    bits = math.comb(size, 2) * bits_per_pair(directed)
    of_code = np.full(1 << bits, len(codes), np.uint16)
    own = pack(codes, size, range(size), directed)
    symmetries = np.zeros(len(codes), np.int64)
    for order in itertools.permutations(range(size)):
        packed = pack(codes, size, order, directed)
        of_code[packed] = np.arange(len(codes))
        symmetries += packed == own
    return Classes(of_code, own, symmetries)


def not_induced(induced: list[int], size: int, directed: bool) -> list[int]:
    """Turn a family's induced counts into the counts that allow further arcs."""
    table = classes(size, directed)
    fits = sum(induced) * int(table.symmetries.max()) < INT64_MAX
    # The last count is for the codes that are not connected.
    counts = np.array([*induced, 0], np.int64 if fits else object)
    # An instance spells a given code of its pattern in one order of its nodes for each symmetry.
    # Counts of such ordered tuples can be summed over the codes with more arcs.
    counts[:-1] *= table.symmetries
    tuples = superset_sums(counts[table.of_code])
    result: list[int] = (tuples[table.codes] // table.symmetries).tolist()
    return result


def superset_sums(values: Array) -> Array:
    """Add to each row, in place, the rows whose numbers have all the bits of its own."""
    for bit in range(len(values).bit_length() - 1):
        # A view in which the middle index is this bit of the row's number.
        halves = values.reshape(len(values) >> (bit + 1), 2, -1)
        halves[:, 0] += halves[:, 1]
    return values
