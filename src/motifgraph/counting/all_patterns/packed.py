"""Patterns as the kernels spell them, and the tables that lead back to a family.

A *packed* code lists the pairs (0, 1), (0, 2), (1, 2), (0, 3) and so on from its low end, so a new
node only appends bits. A pair has its two direction bits as its earlier node sees them, or one
bit in an undirected family.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motifgraph.motifs.families import family
from motifgraph.runtime.arrays import INT64_MAX, Array, Ints


class Classes(NamedTuple):
    #: For each packed code, its pattern's place in the family; past the end if it is not connected.
    of_code: Array
    #: For each pattern, a packed code, and the number of its automorphisms.
    codes: Ints
    symmetries: Ints


def pack(codes: Array, size: int, order: Sequence[int], directed: bool = True) -> Ints:
    """Pack the codes of `families`, with the nodes taken in some order."""
    packed = np.zeros(len(codes), np.int64)
    place = 0
    for later, j in enumerate(order):
        for i in order[:later]:
            for bit in (i * size + j, j * size + i)[: 1 + directed]:
                packed |= (codes >> bit & 1) << place
                place += 1
    return packed


@functools.cache
def classes(size: int, directed: bool) -> Classes:
    codes = np.array([pattern.code for pattern in family(size, directed)])
    of_code = np.full(1 << size * (size - 1) // (2 - directed), len(codes), np.uint16)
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
    counts = np.array([*induced, 0], np.int64 if fits else object)
    counts[:-1] *= table.symmetries
    tuples = superset_sums(counts[table.of_code])
    result: list[int] = (tuples[table.codes] // table.symmetries).tolist()
    return result


def superset_sums(values: Array) -> Array:
    """Add to each row, in place, the rows whose numbers have all the bits of its own."""
    for bit in range(len(values).bit_length() - 1):
        halves = values.reshape(len(values) >> bit + 1, 2, -1)
        halves[:, 0] += halves[:, 1]
    return values
