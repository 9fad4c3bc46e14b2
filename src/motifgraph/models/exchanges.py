"""Plain exchanges: a->b and c->d become a->d and c->b, unless those are adjacent already.

Kernels see the edges' ends as one flat array. Edge e has the *places* 2e and 2e + 1, and an
exchange swaps the nodes in two places. `luggage` has a number for each place, which goes wherever
that place's node goes; it is empty if there is nothing to follow.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.intrinsics import prefetch
from motifgraph.runtime.jit import inline, jit, unsigned
from motifgraph.runtime.runner import Runner, even_chunks

_SWAPS_PER_STEP = 1 << 19
_AHEAD = 8
#: The set of adjacent pairs is a matrix of bits if that has at most so many, in all and an edge.
_MOST_BITS, _BITS_PER_EDGE = 1 << 26, 2048


class Groups(NamedTuple):
    """Edges exchange ends within three runs: arcs, arcs back from the other side, mutual pairs.

    `back` and `mutual` are where those runs start. `either_end` is 1 if a mutual pair may give up
    either of its ends, and 0 if its first stays, as in a bipartite graph.
    """

    back: int
    mutual: int
    edges: int
    either_end: int


def make_exchanges(
    ends: Array,
    luggage: Ints,
    groups: Groups,
    size: int,
    tries: int,
    rng: np.random.Generator,
    runner: Runner,
) -> None:
    """Try so many exchanges, in place."""
    width = size if size**2 <= min(_MOST_BITS, _BITS_PER_EDGE * len(ends)) else 0
    words = size**2 // 64 + 1 if width else 2 << max(len(ends), 1).bit_length()
    table = np.zeros(words, np.int64)
    with runner.bar("Rewiring", tries) as bar:
        for start, stop in even_chunks(tries, _SWAPS_PER_STEP):
            if not runner.cancelled[0]:
                draws = rng.integers(-(2**63), 2**63, stop - start)
                _swap(ends.ravel(), luggage, groups, draws, table, width, start == 0)
            bar.update(stop)


@inline
def drawn_places(groups: Groups, draw: int) -> tuple[int, int]:
    """Two places that may be exchanged, from 64 random bits."""
    first = (draw >> 33 & 0x7FFFFFFF) * groups.edges >> 31
    start, stop, free = 0, groups.back, 0
    if first >= groups.mutual:
        start, stop, free = groups.mutual, groups.edges, groups.either_end
    elif first >= groups.back:
        start, stop = groups.back, groups.mutual
    second = start + ((draw >> 2 & 0x7FFFFFFF) * (stop - start) >> 31)
    return 2 * first + 1 - (draw & free), 2 * second + 1 - (draw >> 1 & free)


@inline
def _key(one: int, other: int) -> int:
    return int(np.int64(min(one, other)) << 32 | max(one, other))


@inline
def _home(table: Ints, key: int) -> int:
    return (key ^ key >> 29) * 0x2545F4914F6CDD1D >> 28 & len(table) - 1


@inline
def _place(table: Ints, key: int) -> int:
    """Where a key is, or would go."""
    place = _home(table, key)
    while table[place] and table[place] != key:
        place = place + 1 & len(table) - 1
    return place


@inline
def _remove(table: Ints, key: int) -> None:
    """Later keys of the same run move back, so that no marker of the removal is needed."""
    mask = len(table) - 1
    gap = _place(table, key)
    place = gap + 1 & mask
    while table[place]:
        if (place - _home(table, table[place])) & mask >= (place - gap) & mask:
            table[gap], gap = table[place], place
        place = place + 1 & mask
    table[gap] = 0


@inline
def _adjacent(table: Ints, width: int, one: int, other: int) -> int:
    """With a width the table is a matrix of bits; without, a hash set with 0 for a free place."""
    if width:
        bit = min(one, other) * width + max(one, other)
        return int(table[unsigned(bit >> 6)] >> (bit & 63) & 1)
    return int(table[_place(table, _key(one, other))])


@inline
def _mark(table: Ints, width: int, one: int, other: int, present: bool) -> None:
    if width:
        bit = min(one, other) * width + max(one, other)
        table[unsigned(bit >> 6)] ^= 1 << (bit & 63)
    elif present:
        table[_place(table, _key(one, other))] = _key(one, other)
    else:
        _remove(table, _key(one, other))


@inline
def _nodes(ends: Array, one: int, other: int) -> tuple[int, int, int, int]:
    a, b = ends[unsigned(one ^ 1)], ends[unsigned(one)]
    return a, b, ends[unsigned(other ^ 1)], ends[unsigned(other)]


@jit
def _swap(
    ends: Array, luggage: Ints, groups: Groups, draws: Ints, table: Ints, width: int, empty: bool
) -> None:
    for edge in range(groups.edges if empty else 0):
        _mark(table, width, ends[2 * edge], ends[2 * edge + 1], True)
    for index in range(len(draws)):
        if not width and index + 2 * _AHEAD < len(draws):
            for place in drawn_places(groups, draws[index + 2 * _AHEAD]):
                prefetch(ends, place)
            one, other = drawn_places(groups, draws[index + _AHEAD])
            a, b, c, d = _nodes(ends, one, other)
            for key in (_key(a, b), _key(c, d), _key(a, d), _key(c, b)):
                prefetch(table, _home(table, key))
        one, other = drawn_places(groups, draws[index])
        a, b, c, d = _nodes(ends, one, other)
        if a == d or c == b or _adjacent(table, width, a, d) or _adjacent(table, width, c, b):
            continue
        _mark(table, width, a, b, False)
        _mark(table, width, c, d, False)
        _mark(table, width, a, d, True)
        _mark(table, width, c, b, True)
        ends[unsigned(one)], ends[unsigned(other)] = d, b
        if len(luggage):
            luggage[one], luggage[other] = luggage[other], luggage[one]
