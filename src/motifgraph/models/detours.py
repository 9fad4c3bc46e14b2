"""Runs of exchanges that may break the rules on the way, and count only if they end within them.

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
from motifgraph.models.exchanges import Groups, drawn_places
from motifgraph.motifs.families import ids_of_codes
from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.intrinsics import is_set
from motifgraph.runtime.jit import inline, jit, span, subroutine, unsigned
from motifgraph.runtime.runner import Runner

#: A node's mark has a field of so many bits for each kind of link to it.
_FIELD = 20


class _Lists(NamedTuple):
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
    groups: Groups,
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
    places, slots = np.argsort(flat, kind="stable"), np.empty(len(flat), np.int64)
    slots[places] = np.arange(len(flat))
    kinds = np.full(ends.shape, BOTH, np.uint8)
    kinds[: groups.mutual] = OUT, IN
    indptr, marks = offsets(np.bincount(flat, minlength=size)), np.zeros(size * triads, np.int64)
    gaps, before = np.zeros((2, 8), np.int64)
    lists = _Lists(flat, indptr, places, slots, kinds.ravel(), marks, _triangle_types(), gaps)
    trail, state = np.empty((longest, 2), np.int64), rng.integers(2**63, size=1, dtype=np.uint64)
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
def _tally(lists: _Lists, edge: int, absent: int, sign: int) -> None:
    """Add or take away an edge's part in the gaps, as if the edge `absent` were not there."""
    ends, indptr, places, _, kinds, marks, types, gaps = lists
    near = 2 * edge
    u, v = ends[near], ends[near + 1]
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
def _exchange(lists: _Lists, one: int, other: int) -> None:
    ends, places, slots = lists.ends, lists.places, lists.slots
    ends[one], ends[other] = ends[other], ends[one]
    slots[one], slots[other] = slots[other], slots[one]
    places[slots[one]], places[slots[other]] = one, other


@subroutine
def _gap_after(lists: _Lists, one: int, other: int) -> int:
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
def _reverse_triangle(lists: _Lists, arcs: int, state: Array) -> None:
    """Follow a random arc and a random link from its head. If they are part of a cycle, turn it."""
    ends, indptr, places, kinds = lists.ends, lists.indptr, lists.places, lists.kinds
    first = 2 * int(_fraction(state) * arcs) + 1
    a, b = ends[first ^ 1], ends[first]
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
    lists: _Lists,
    groups: Groups,
    tries: int,
    penalty: float,
    trail: Ints,
    before: Ints,
    state: Array,
    cancelled: Array,
) -> int:
    gaps, steps = lists.gaps, 0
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
                    gap, length = new, length + 1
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
