"""The moves that turn one graph into another with the same degrees.

An *exchange* makes a->b and c->d into a->d and c->b. Kernels see the edges' ends as one flat array.
Edge e has the *places* 2e and 2e + 1, so `place >> 1` is a place's edge and `place ^ 1` that edge's
other end. An exchange swaps the nodes in two places. `payload` has a number for each place, which
goes wherever that place's node goes; it is empty if there is nothing to follow.

`make_exchanges` refuses an exchange that would make a loop or join adjacent nodes. It tests
adjacency in a matrix of bits, or for a large graph in a hash set.

`make_detours` reverses directed triangles, and makes *detours*: runs of exchanges that may break
the rules on the way, and count only if they end within them. A graph's *gap* is its number of loops
and doubled pairs; and if triads are kept, also how far each of the seven counts of triangles is
from the start's. Those and the degrees fix the whole three-node census. A detour takes Metropolis
steps, with a penalty for the gap, until the gap is 0 again. If that takes too long, it is undone.
Each detour is as likely as its reverse, whatever the penalty.

With a `Ruler`, both also keep the number of edges in each range of lengths.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from motifgraph.graph.pairs import BOTH, IN, OUT
from motifgraph.motifs.families import ids_of_codes
from motifgraph.runtime.arrays import Array, Floats, Ints, offsets
from motifgraph.runtime.hashing import advanced, hashed, random_bits
from motifgraph.runtime.intrinsics import is_set, prefetch
from motifgraph.runtime.jit import inline, jit, span, subroutine, unsigned
from motifgraph.runtime.runner import Runner, even_chunks

_SWAPS_PER_STEP = 1 << 19
#: The memory that an exchange needs is asked for so many draws ahead.
_PREFETCH_DISTANCE = 8
#: The set of adjacent pairs is a matrix of bits if that has at most so many, in all and an edge.
_MOST_BITS = 1 << 26
_BITS_PER_EDGE = 2048
#: A node's mark counts the links to it of each kind (OUT, IN, BOTH) in a field of so many bits.
_FIELD_BITS = 20
#: The share of the tries of `make_detours` that go to reversing a triangle, if there are arcs.
_REVERSAL_SHARE = 0.25
_LOW_31_BITS = (1 << 31) - 1
_FLOAT_BITS = 53
#: The gaps of the ranges of lengths come after that of loops and the seven of triangles.
_FIRST_RANGE_GAP = 8


class EdgeClasses(NamedTuple):
    """Edges exchange ends within three runs: arcs, arcs back from the other side, mutual pairs.

    `back` and `mutual` are where those runs start. `either_end` is 1 if a mutual pair may give up
    either of its ends, and 0 if its first stays, as in a bipartite graph.

    The runs may be cut into finer classes. Then `class_of` has each edge's row in `finer`, which
    holds the class's first edge, the edge after its last, and its own `either_end`.
    """

    back: int
    mutual: int
    edges: int
    either_end: int
    class_of: Array = np.zeros(0, np.int32)
    finer: Ints = np.zeros((0, 3), np.int64)


class Ruler(NamedTuple):
    """Each node's coordinates, and the squared length at which each range of lengths ends."""

    points: Floats
    limits: Floats


_NO_RULER = Ruler(np.zeros((0, 0)), np.zeros(0))


class _SwapWork(NamedTuple):
    """What exchanges work on. `table` holds the adjacent pairs; see `_adjacent` for `width`."""

    ends: Array
    payload: Ints
    groups: EdgeClasses
    ruler: Ruler
    table: Ints
    width: int


def make_exchanges(
    ends: Array,
    payload: Ints,
    groups: EdgeClasses,
    size: int,
    tries: int,
    rng: np.random.Generator,
    runner: Runner,
    ruler: Ruler = _NO_RULER,
) -> None:
    """Try so many exchanges, in place. A ruler needs finer classes."""
    fits_matrix = size**2 <= min(_MOST_BITS, _BITS_PER_EDGE * len(ends))
    width = size if fits_matrix else 0  # Kernels take 0 to mean a hash set.
    # The hash set's length is a power of two, and it is less than half full.
    words = size**2 // 64 + 1 if width else 2 << max(len(ends), 1).bit_length()
    work = _SwapWork(ends.ravel(), payload, groups, ruler, np.zeros(words, np.int64), width)
    swap = _swap_in_classes if len(groups.class_of) else _swap
    if len(ruler.limits):
        swap = _swap_by_length
    with runner.bar("Rewiring", tries) as bar:
        for start, stop in even_chunks(tries, _SWAPS_PER_STEP):
            if not runner.cancelled[0]:
                draws = rng.integers(-(2**63), 2**63, stop - start)
                swap(work, draws, start == 0)
            bar.update(stop)


@inline
def _scaled(bits: int, count: int) -> int:
    """Turn the low 31 random bits into a number below `count`, without a division."""
    return ((bits & _LOW_31_BITS) * count) >> 31


@inline
def drawn_places(groups: EdgeClasses, draw: int, fine: bool) -> tuple[int, int]:
    """Return two places that may be exchanged, from 64 random bits.

    The top 31 bits choose any edge, and the next 31 another of its class. Each gives up its second
    end, unless it is free to give up either: then one of the last two bits decides. `fine`
    says to use the finer classes.
    """
    first = _scaled(draw >> 33, groups.edges)
    start = 0
    stop = groups.back
    free = 0
    if fine:
        row = unsigned(groups.class_of[unsigned(first)])
        start = groups.finer[row, 0]
        stop = groups.finer[row, 1]
        free = groups.finer[row, 2]
    elif first >= groups.mutual:
        start = groups.mutual
        stop = groups.edges
        free = groups.either_end
    elif first >= groups.back:
        start = groups.back
        stop = groups.mutual
    second = start + _scaled(draw >> 2, stop - start)
    return 2 * first + 1 - (draw & free), 2 * second + 1 - ((draw >> 1) & free)


@inline
def _pair_key(one: int, other: int) -> int:
    """Return one number for a pair in either order. Only a loop at node 0 gives 0."""
    return int((np.int64(min(one, other)) << 32) | max(one, other))


@inline
def _home_bucket(table: Ints, key: int) -> int:
    return hashed(key) & (len(table) - 1)


@inline
def _find_bucket(table: Ints, key: int) -> int:
    """Return where a key is, or would go: the table is probed linearly."""
    bucket = _home_bucket(table, key)
    while table[bucket] and table[bucket] != key:
        bucket = (bucket + 1) & (len(table) - 1)
    return bucket


@inline
def _remove(table: Ints, key: int) -> None:
    """Later keys of the same run move back, so that no marker of the removal is needed."""
    mask = len(table) - 1
    hole = _find_bucket(table, key)
    bucket = (hole + 1) & mask
    while table[bucket]:
        # A key may fill the hole only if that does not put it before its home.
        past_home = (bucket - _home_bucket(table, table[bucket])) & mask
        past_hole = (bucket - hole) & mask
        if past_home >= past_hole:
            table[hole] = table[bucket]
            hole = bucket
        bucket = (bucket + 1) & mask
    table[hole] = 0


@inline
def _adjacent(table: Ints, width: int, one: int, other: int) -> int:
    """With a width the table is a matrix of bits; without, a hash set with 0 for a free place."""
    if width:
        bit = min(one, other) * width + max(one, other)
        return int((table[unsigned(bit >> 6)] >> (bit & 63)) & 1)
    return int(table[_find_bucket(table, _pair_key(one, other))])


@inline
def _mark(table: Ints, width: int, one: int, other: int, present: bool) -> None:
    """Add an absent pair to the table, or remove one that is there."""
    if width:
        bit = min(one, other) * width + max(one, other)
        table[unsigned(bit >> 6)] ^= 1 << (bit & 63)
    elif present:
        table[_find_bucket(table, _pair_key(one, other))] = _pair_key(one, other)
    else:
        _remove(table, _pair_key(one, other))


@inline
def _nodes(ends: Array, one: int, other: int) -> tuple[int, int, int, int]:
    """Return a, b, c and d of the edges a-b and c-d, where b and d are in the two places."""
    a = ends[unsigned(one ^ 1)]
    b = ends[unsigned(one)]
    return a, b, ends[unsigned(other ^ 1)], ends[unsigned(other)]


@inline
def _range_of(ruler: Ruler, one: int, other: int) -> int:
    """Return the number of the range that holds the distance between two nodes."""
    square = 0.0
    for axis in range(ruler.points.shape[1]):
        square += (ruler.points[unsigned(one), axis] - ruler.points[unsigned(other), axis]) ** 2
    passed = 0
    for index in range(len(ruler.limits)):
        passed += square > ruler.limits[index]
    return passed


@inline
def _keeps_ranges(ruler: Ruler, a: int, b: int, c: int, d: int) -> bool:
    """Whether a-d and c-b are in the same two ranges as a-b and c-d."""
    first = _range_of(ruler, a, b)
    second = _range_of(ruler, c, d)
    new = _range_of(ruler, a, d)
    if new == first:
        return _range_of(ruler, c, b) == second
    return new == second and _range_of(ruler, c, b) == first


@inline
def _try_exchanges(work: _SwapWork, draws: Ints, empty: bool, fine: bool, measured: bool) -> None:
    """Try an exchange for each draw. If the table is still `empty`, enter the edges first.

    `fine` says to use the finer classes, and `measured` the ruler.
    """
    ends, payload, groups, ruler, table, width = work
    for edge in range(groups.edges if empty else 0):
        _mark(table, width, ends[2 * edge], ends[2 * edge + 1], True)
    for index in range(len(draws)):
        # Prefetch in two stages, since an exchange's buckets are known only from its ends.
        if not width and index + 2 * _PREFETCH_DISTANCE < len(draws):
            for place in drawn_places(groups, draws[index + 2 * _PREFETCH_DISTANCE], fine):
                prefetch(ends, place)
            one, other = drawn_places(groups, draws[index + _PREFETCH_DISTANCE], fine)
            a, b, c, d = _nodes(ends, one, other)
            for key in (_pair_key(a, b), _pair_key(c, d), _pair_key(a, d), _pair_key(c, b)):
                prefetch(table, _home_bucket(table, key))
        one, other = drawn_places(groups, draws[index], fine)
        a, b, c, d = _nodes(ends, one, other)
        if a == d or c == b or _adjacent(table, width, a, d) or _adjacent(table, width, c, b):
            continue
        if measured and not _keeps_ranges(ruler, a, b, c, d):
            continue
        _mark(table, width, a, b, False)
        _mark(table, width, c, d, False)
        _mark(table, width, a, d, True)
        _mark(table, width, c, b, True)
        ends[unsigned(one)] = d
        ends[unsigned(other)] = b
        if len(payload):
            payload[one], payload[other] = payload[other], payload[one]


# A kernel for each use, so that the flags are constants and the loop does not test them.
@jit
def _swap(work: _SwapWork, draws: Ints, empty: bool) -> None:
    _try_exchanges(work, draws, empty, False, False)


@jit
def _swap_in_classes(work: _SwapWork, draws: Ints, empty: bool) -> None:
    _try_exchanges(work, draws, empty, True, False)


@jit
def _swap_by_length(work: _SwapWork, draws: Ints, empty: bool) -> None:
    _try_exchanges(work, draws, empty, True, True)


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
    #: Loops and doubled pairs, then the excess of each type of triangle, and of each range.
    gaps: Ints
    ruler: Ruler


def make_detours(
    ends: Array,
    payload: Ints,
    groups: EdgeClasses,
    size: int,
    tries: int,
    penalty: float,
    longest: int,
    rng: np.random.Generator,
    runner: Runner,
    triads: bool = False,
    ruler: Ruler = _NO_RULER,
) -> int:
    """Try so many detours, in place. Return the number of steps that they took.

    A detour is undone after `longest` steps. With `triads`, the three-node census is kept.
    """
    if len(ends) < 2:
        return 0
    flat = ends.ravel()
    places = np.argsort(flat, kind="stable")
    slots = np.empty(len(flat), np.int64)
    slots[places] = np.arange(len(flat))
    kinds = np.full(ends.shape, BOTH, np.uint8)
    kinds[: groups.mutual] = OUT, IN
    indptr = offsets(np.bincount(flat, minlength=size))
    marks = np.zeros(size if triads else 0, np.int64)
    ranges = len(ruler.limits) + 1 if len(ruler.limits) else 0  # One is beyond the last limit.
    gaps, before = np.zeros((2, _FIRST_RANGE_GAP + ranges), np.int64)
    lists = _NeighbourLists(
        flat, indptr, places, slots, kinds.ravel(), marks, _triangle_types(), gaps, ruler
    )
    trail = np.empty((longest, 2), np.int64)
    state = rng.integers(2**63, size=1, dtype=np.uint64)
    # A slot stays with its node through every exchange, so it shows where the payload went.
    by_slot = payload[places] if len(payload) else payload
    steps = _run_detours(
        lists, groups, tries, float(penalty), trail, before, state, runner.cancelled
    )
    if len(payload):
        payload[places] = by_slot
    return steps


@functools.cache
def _triangle_types() -> Ints:
    """Number the triangles from 1 to 7, by the direction bits of the pairs 01, 02 and 12."""
    kinds = np.array(list(itertools.product((OUT, IN, BOTH), repeat=3)))
    # A pattern's code has bit 3i + j for the arc i->j: first the arcs 01, 02 and 12, then their
    # reverses.
    codes = (kinds & 1) @ [1 << 1, 1 << 2, 1 << 5] + (kinds >> 1) @ [1 << 3, 1 << 6, 1 << 7]
    types = np.zeros(64, np.int64)
    types[kinds @ [16, 4, 1]] = 1 + np.unique(ids_of_codes(codes, 3), return_inverse=True)[1]
    return types


@inline
def _random(state: Array) -> int:
    """Return 64 random bits, signed, and move on the stream whose state is `state[0]`."""
    state[0] = advanced(state[0])
    return int(np.int64(random_bits(state[0])))


@inline
def _fraction(state: Array) -> float:
    """Return a number in [0, 1).

    It takes a draw's low bits. `random_share` takes the high ones, so it would change the graph
    that a seed gives.
    """
    scale = 1 << _FLOAT_BITS
    return (_random(state) & (scale - 1)) / scale


@subroutine
def _add_to_gaps(lists: _NeighbourLists, edge: int, absent: int, sign: int) -> None:
    """Add or take away an edge's part in the gaps, as if the edge `absent` were not there."""
    ends, indptr, places, _, kinds, marks, types, gaps, ruler = lists
    near = 2 * edge
    u = ends[near]
    v = ends[near + 1]
    if len(ruler.limits):
        gaps[_FIRST_RANGE_GAP + _range_of(ruler, u, v)] += sign
    if u == v:
        gaps[0] += sign
        return
    # Let u be the end with fewer neighbours, and `near` its place.
    if indptr[u + 1] - indptr[u] > indptr[v + 1] - indptr[v]:
        u, v, near = v, u, near + 1
    # Another edge from u to v doubles the pair. For triads, mark u's other neighbours.
    marked = False
    for slot in span(indptr[u], indptr[u + 1]):
        place = places[slot]
        w = ends[unsigned(place ^ 1)]
        if place >> 1 != edge and place >> 1 != absent and w != u:
            if w == v:
                gaps[0] += sign
            elif len(marks):
                marks[w] += 1 << (_FIELD_BITS * (kinds[place] - 1))
                marked = True
    if not marked:
        return
    # A marked neighbour of v closes a triangle for each link that u has to it.
    for slot in span(indptr[v], indptr[v + 1]):
        place = places[slot]
        mark = marks[unsigned(ends[unsigned(place ^ 1)])]
        if mark and place >> 1 != absent:
            for kind in range(1, 4):
                count = (mark >> (_FIELD_BITS * (kind - 1))) & ((1 << _FIELD_BITS) - 1)
                gaps[types[16 * kinds[near] + 4 * kind + kinds[place]]] += sign * count
    for slot in span(indptr[u], indptr[u + 1]):
        marks[unsigned(ends[unsigned(places[slot] ^ 1)])] = 0


@inline
def _exchange(lists: _NeighbourLists, one: int, other: int) -> None:
    """Swap the nodes in two places, but leave the gaps. Doing it again undoes it."""
    ends = lists.ends
    places = lists.places
    slots = lists.slots
    ends[one], ends[other] = ends[other], ends[one]
    slots[one], slots[other] = slots[other], slots[one]
    places[slots[one]] = one
    places[slots[other]] = other


@subroutine
def _gap_after(lists: _NeighbourLists, one: int, other: int) -> int:
    """Make an exchange between two edges, and return the new gap."""
    # Take away both edges' parts, exchange, and add their new parts. The second edge ignores the
    # first, so that what they share counts once.
    for sign in (-1, 1):
        _add_to_gaps(lists, one >> 1, one >> 1, sign)
        _add_to_gaps(lists, other >> 1, one >> 1, sign)
        if sign < 0:
            _exchange(lists, one, other)
    gap = 0
    for part in lists.gaps:
        gap += abs(part)
    return gap


@inline
def _reverse_triangle(lists: _NeighbourLists, groups: EdgeClasses, state: Array) -> None:
    """Follow a random arc and a random link from its head. If they are part of a cycle, turn it."""
    ends = lists.ends
    indptr = lists.indptr
    places = lists.places
    kinds = lists.kinds
    first = 2 * int(_fraction(state) * groups.mutual) + 1
    a = ends[first ^ 1]
    b = ends[first]
    second = places[indptr[b] + int(_fraction(state) * (indptr[b + 1] - indptr[b]))] ^ 1
    if kinds[second] != IN:
        return
    # Two arcs in a row share a finer class only if all three nodes are in one group.
    if len(groups.class_of) and groups.class_of[first >> 1] != groups.class_of[second >> 1]:
        return
    for slot in range(indptr[ends[second]], indptr[ends[second] + 1]):
        third = places[slot] ^ 1
        if kinds[third] == IN and ends[third] == a:
            # Two exchanges turn the cycle round. If they leave a gap, both are undone.
            _gap_after(lists, first, second)
            if _gap_after(lists, second, third):
                _gap_after(lists, second, third)
                _gap_after(lists, first, second)
            return


@jit
def _run_detours(
    lists: _NeighbourLists,
    groups: EdgeClasses,
    tries: int,
    penalty: float,
    trail: Ints,
    before: Ints,
    state: Array,
    cancelled: Array,
) -> int:
    """Return the steps taken. `trail` and `before` are scratch space, for undoing.

    Every gap is 0 between one try and the next.
    """
    gaps = lists.gaps
    steps = 0
    for _ in range(tries):
        if is_set(cancelled):
            break
        if groups.mutual and _fraction(state) < _REVERSAL_SHARE:
            _reverse_triangle(lists, groups, state)
            continue
        gap = 0
        length = 0
        for _ in range(len(trail)):
            steps += 1
            one, other = drawn_places(groups, _random(state), len(groups.class_of) > 0)
            if one >> 1 != other >> 1:
                for part in range(len(gaps)):
                    before[part] = gaps[part]
                new = _gap_after(lists, one, other)
                # The Metropolis rule.
                if new <= gap or _fraction(state) < math.exp(penalty * (gap - new)):
                    trail[length, 0] = one
                    trail[length, 1] = other
                    gap = new
                    length = length + 1
                else:
                    _exchange(lists, one, other)
                    for part in range(len(gaps)):
                        gaps[part] = before[part]
            if gap == 0:
                break
        if gap:  # The detour did not get back within the rules in time.
            for step in range(length - 1, -1, -1):
                _exchange(lists, trail[step, 0], trail[step, 1])
            for part in range(len(gaps)):
                gaps[part] = 0
    return steps
