"""Plain exchanges: a->b and c->d become a->d and c->b, unless those are adjacent already.

Kernels see the edges' ends as one flat array. Edge e has the *places* 2e and 2e + 1, and an
exchange swaps the nodes in two places. `luggage` has a number for each place, which goes wherever
that place's node goes; it is empty if there is nothing to follow.

Runs of exchanges that may break the rules on the way, and count only if they end within them.

A graph's *gap* is its number of loops and doubled pairs; and if triads are kept, also how far each
of the seven counts of triangles is from the start's. Those and the degrees fix the whole three-node
census. A detour takes Metropolis steps, with a penalty for the gap, until the gap is 0 again. If
that takes too long, it is undone. Each detour is as likely as its reverse, whatever the penalty.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from motifgraph.graph.pairs import BOTH, IN, OUT
from motifgraph.motifs.families import ids_of_codes
from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.intrinsics import is_set, prefetch
from motifgraph.runtime.jit import inline, jit, span, subroutine, unsigned
from motifgraph.runtime.runner import Runner, even_chunks

_SWAPS_PER_STEP = 1 << 19
_AHEAD = 8
#: The set of adjacent pairs is a matrix of bits if that has at most so many, in all and an edge.
_MOST_BITS, _BITS_PER_EDGE = 1 << 26, 2048


class EdgeClasses(NamedTuple):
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
    groups: EdgeClasses,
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
def drawn_places(groups: EdgeClasses, draw: int) -> tuple[int, int]:
    """Two places that may be exchanged, from 64 random bits."""
    first = (draw >> 33 & 0x7FFFFFFF) * groups.edges >> 31
    start = 0
    stop = groups.back
    free = 0
    if first >= groups.mutual:
        start = groups.mutual
        stop = groups.edges
        free = groups.either_end
    elif first >= groups.back:
        start = groups.back
        stop = groups.mutual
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
    a = ends[unsigned(one ^ 1)]
    b = ends[unsigned(one)]
    return a, b, ends[unsigned(other ^ 1)], ends[unsigned(other)]


@jit
def _swap(
    ends: Array,
    luggage: Ints,
    groups: EdgeClasses,
    draws: Ints,
    table: Ints,
    width: int,
    empty: bool,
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


#: A node's mark has a field of so many bits for each kind of link to it.
_FIELD = 20


class _NeighbourLists(NamedTuple):
    """`places` lists the places of each node, in rows; `slots` says where each place is listed."""

    ends: Array
    indptr: Ints
    places: Ints
    slots: Ints
    #: The direction bits of each place's edge, as its node sees them.
    kinds: Array
    #: Empty unless triads are kept.
    marks: Ints
    triangle_types: Ints
    #: Loops and doubled pairs, then the excess of each type of triangle.
    gaps: Ints


def make_detours(
    ends: Array,
    luggage: Ints,
    groups: EdgeClasses,
    size: int,
    tries: int,
    penalty: float,
    longest: int,
    rng: np.random.Generator,
    runner: Runner,
    triads: bool = False,
) -> int:
    """Try so many detours, in place. Return the number of steps that they took."""
    if len(ends) < 2:
        return 0
    flat = ends.ravel()
    places = np.argsort(flat, kind="stable")
    slots = np.empty(len(flat), np.int64)
    slots[places] = np.arange(len(flat))
    kinds = np.full(ends.shape, BOTH, np.uint8)
    kinds[: groups.mutual] = OUT, IN
    indptr = offsets(np.bincount(flat, minlength=size))
    marks = np.zeros(size * triads, np.int64)
    gaps, before = np.zeros((2, 8), np.int64)
    lists = _NeighbourLists(
        flat, indptr, places, slots, kinds.ravel(), marks, _triangle_types(), gaps
    )
    trail = np.empty((longest, 2), np.int64)
    state = rng.integers(2**63, size=1, dtype=np.uint64)
    # A slot stays with its node through every exchange, so it shows where the luggage went.
    by_slot = luggage[places] if len(luggage) else luggage
    steps = _wander(lists, groups, tries, float(penalty), trail, before, state, runner.cancelled)
    if len(luggage):
        luggage[places] = by_slot
    return steps


@functools.cache
def _triangle_types() -> Ints:
    """Number the triangles from 1 to 7, by the direction bits of the pairs 01, 02 and 12."""
    kinds = np.array(list(itertools.product((OUT, IN, BOTH), repeat=3)))
    codes = (kinds & 1) @ [1 << 1, 1 << 2, 1 << 5] + (kinds >> 1) @ [1 << 3, 1 << 6, 1 << 7]
    types = np.zeros(64, np.int64)
    types[kinds @ [16, 4, 1]] = 1 + np.unique(ids_of_codes(codes, 3), return_inverse=True)[1]
    return types


@inline
def _random(state: Array) -> int:
    """64 random bits, by SplitMix. Only unsigned sums may wrap."""
    state[0] += unsigned(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ bits >> unsigned(30)) * unsigned(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> unsigned(27)) * unsigned(0x94D049BB133111EB)
    return int(np.int64(bits ^ bits >> unsigned(31)))


@inline
def _fraction(state: Array) -> float:
    return (_random(state) & (1 << 53) - 1) / (1 << 53)


@subroutine
def _tally(lists: _NeighbourLists, edge: int, absent: int, sign: int) -> None:
    """Add or take away an edge's part in the gaps, as if the edge `absent` were not there."""
    ends, indptr, places, _, kinds, marks, types, gaps = lists
    near = 2 * edge
    u = ends[near]
    v = ends[near + 1]
    if u == v:
        gaps[0] += sign
        return
    if indptr[u + 1] - indptr[u] > indptr[v + 1] - indptr[v]:
        u, v, near = v, u, near + 1
    marked = False
    for slot in span(indptr[u], indptr[u + 1]):
        place = places[slot]
        w = ends[unsigned(place ^ 1)]
        if place >> 1 != edge and place >> 1 != absent and w != u:
            if w == v:
                gaps[0] += sign
            elif len(marks):
                marks[w] += 1 << _FIELD * (kinds[place] - 1)
                marked = True
    if not marked:
        return
    for slot in span(indptr[v], indptr[v + 1]):
        place = places[slot]
        mark = marks[unsigned(ends[unsigned(place ^ 1)])]
        if mark and place >> 1 != absent:
            for kind in range(1, 4):
                count = mark >> _FIELD * (kind - 1) & (1 << _FIELD) - 1
                gaps[types[16 * kinds[near] + 4 * kind + kinds[place]]] += sign * count
    for slot in span(indptr[u], indptr[u + 1]):
        marks[unsigned(ends[unsigned(places[slot] ^ 1)])] = 0


@inline
def _exchange(lists: _NeighbourLists, one: int, other: int) -> None:
    ends = lists.ends
    places = lists.places
    slots = lists.slots
    ends[one], ends[other] = ends[other], ends[one]
    slots[one], slots[other] = slots[other], slots[one]
    places[slots[one]], places[slots[other]] = one, other


@subroutine
def _gap_after(lists: _NeighbourLists, one: int, other: int) -> int:
    """Make an exchange between two edges, and return the new gap."""
    for sign in (-1, 1):
        _tally(lists, one >> 1, one >> 1, sign)
        _tally(lists, other >> 1, one >> 1, sign)
        if sign < 0:
            _exchange(lists, one, other)
    gap = 0
    for part in lists.gaps:
        gap += abs(part)
    return gap


@inline
def _reverse_triangle(lists: _NeighbourLists, arcs: int, state: Array) -> None:
    """Follow a random arc and a random link from its head. If they are part of a cycle, turn it."""
    ends = lists.ends
    indptr = lists.indptr
    places = lists.places
    kinds = lists.kinds
    first = 2 * int(_fraction(state) * arcs) + 1
    a = ends[first ^ 1]
    b = ends[first]
    second = places[indptr[b] + int(_fraction(state) * (indptr[b + 1] - indptr[b]))] ^ 1
    if kinds[second] != IN:
        return
    for slot in range(indptr[ends[second]], indptr[ends[second] + 1]):
        third = places[slot] ^ 1
        if kinds[third] == IN and ends[third] == a:
            _gap_after(lists, first, second)
            if _gap_after(lists, second, third):
                _gap_after(lists, second, third)
                _gap_after(lists, first, second)
            return


@jit
def _wander(
    lists: _NeighbourLists,
    groups: EdgeClasses,
    tries: int,
    penalty: float,
    trail: Ints,
    before: Ints,
    state: Array,
    cancelled: Array,
) -> int:
    gaps = lists.gaps
    steps = 0
    for _ in range(tries):
        if is_set(cancelled):
            break
        if groups.mutual and _fraction(state) < 0.25:
            _reverse_triangle(lists, groups.mutual, state)
            continue
        gap = length = 0
        for _ in range(len(trail)):
            steps += 1
            one, other = drawn_places(groups, _random(state))
            if one >> 1 != other >> 1:
                for part in range(len(gaps)):
                    before[part] = gaps[part]
                new = _gap_after(lists, one, other)
                if new <= gap or _fraction(state) < math.exp(penalty * (gap - new)):
                    trail[length, 0], trail[length, 1] = one, other
                    gap = new
                    length = length + 1
                else:
                    _exchange(lists, one, other)
                    for part in range(len(gaps)):
                        gaps[part] = before[part]
            if gap == 0:
                break
        if gap:
            for step in range(length - 1, -1, -1):
                _exchange(lists, trail[step, 0], trail[step, 1])
            for part in range(len(gaps)):
                gaps[part] = 0
    return steps
