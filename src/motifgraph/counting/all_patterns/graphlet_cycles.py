"""Kernels that count the cliques and the short cycles on each edge of a `Ranked` graph.

Each triangle is found once, from its lowest node, `low`. Its *far* side joins two higher neighbours
of `low`, which are known by their *places* among those. The far sides make a small adjacency matrix
of bits, in which larger cliques are counted by intersecting rows.

Cycles of four and five are counted from their highest node, `top`, by its paths of two steps
through lower nodes. They are never listed.

The counts leave an edge's total split between its two slots, for `ranked.join_slots` to add up.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.counting.all_patterns.ranked import Ranked
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.intrinsics import atomic_add, is_set, lowest_bit, popcount, prefetch
from motifgraph.runtime.jit import inline, jit, span, subroutine, unsigned

#: A node has at most sqrt(2m) higher neighbours, so their places take 16 bits.
_PLACE = 0xFFFF
#: How many slots ahead memory is fetched. An empirical choice.
_AHEAD = 8
#: Columns of `TriangleScratch.own` in `count_cliques`: the cliques of four and of five on an edge.
_FOURS, _FIVES = range(2)
#: In `add_over_triangles`: the values of the slots up from `low` and down to it, and their sums.
_UP, _DOWN, _UP_SUM, _DOWN_SUM = range(4)


class TriangleScratch(NamedTuple):
    """A thread's room for the triangles of one lowest node."""

    places: Array  # For each higher neighbour of the lowest node, 1 + its place among them.
    found: Ints  # For each triangle: the far side's slot << 32 | one place << 16 | the other.
    bits: Ints  # The adjacency matrix of those neighbours.
    own: Ints  # Four numbers for each of them.


def scratch_for(graph: Ranked) -> TriangleScratch:
    """Return room enough for the node with the most higher neighbours."""
    longest = int((graph.indptr[1:] - graph.above).max(initial=0))
    return TriangleScratch(
        np.zeros(len(graph.above), np.uint16),
        np.empty(longest * longest // 2 + 1, np.int64),
        np.zeros(longest * (longest // 64 + 1), np.int64),
        np.zeros((longest, 4), np.int64),
    )


@inline
def _far_slot(triangle: int) -> int:
    return (triangle >> 32) & 0xFFFFFFFF


@inline
def _first_place(triangle: int) -> int:
    return (triangle >> 16) & _PLACE


@inline
def _second_place(triangle: int) -> int:
    return triangle & _PLACE


@inline
def _set_bit(bits: Ints, row_start: int, column: int) -> None:
    bits[unsigned(row_start + (column >> 6))] |= 1 << (column & 63)


@subroutine
def _find_triangles(graph: Ranked, low: int, places: Array, found: Ints) -> int:
    """Write the triangles whose lowest node is `low` to `found`, and return their number."""
    indptr = graph.indptr
    above = graph.above
    heads = graph.heads
    first = above[low]
    count = 0
    for slot in range(first, indptr[low + 1]):
        places[heads[slot]] = slot - first + 1
        prefetch(heads, above[heads[slot]])
    for slot in span(indptr[low + 1], min(indptr[low + 1] + _AHEAD, len(heads))):
        prefetch(above, heads[slot])
        prefetch(indptr, heads[slot])
    for slot in range(first, indptr[low + 1] - 1):
        middle = heads[slot]
        near = ((slot - first) << 16) - 1  # The -1 undoes the +1 in `places`.
        for far in span(above[middle], indptr[middle + 1]):
            place = places[heads[far]]
            # Without a branch: the entry is overwritten unless it closes a triangle.
            found[unsigned(count)] = (np.int64(far) << 32) + near + place
            count += place != 0
    for slot in range(first, indptr[low + 1]):
        places[heads[slot]] = 0
    return count


@inline
def _edges_among_shared(bits: Ints, one: int, other: int, words: int) -> int:
    """Count the edges among the common neighbours of two rows of the matrix."""
    edges = 0
    for word in range(words):
        rest = bits[one + word] & bits[other + word]
        while rest:
            row = ((word << 6) | lowest_bit(rest)) * words
            rest &= rest - 1
            # Only later columns are counted, so each edge is counted once.
            edges += popcount(rest & bits[unsigned(row + word)])
            for later in range(word + 1, words):
                edges += popcount(bits[one + later] & bits[other + later] & bits[row + later])
    return edges


@jit
def count_cliques(
    graph: Ranked,
    start: int,
    stop: int,
    cancelled: Array,
    scratch: TriangleScratch,
    size: int,
    out: Ints,
) -> None:
    """Count each edge's cliques of up to `size` nodes, at the slot of its lower end.

    out[0] gets the triangles | the cliques of four << 32, which are fewer than the graph's edges.
    out[1] gets the cliques of five.
    """
    places, found, bits, own = scratch
    slots = out.shape[1]
    for low in range(start, stop):
        first = graph.above[low]
        width = graph.indptr[low + 1] - graph.above[low]
        if width < 2 or is_set(cancelled):
            continue
        count = _find_triangles(graph, low, places, found)
        words = (width + 63) >> 6  # In a row of the matrix.
        for index in span(0, count):
            one = _first_place(found[index])
            other = _second_place(found[index])
            prefetch(out, _far_slot(found[index]))
            _set_bit(bits, one * words, other)
            _set_bit(bits, other * words, one)
        for index in span(0, count):
            one = _first_place(found[index])
            other = _second_place(found[index])
            far = _far_slot(found[index])
            # A common neighbour in the matrix makes this triangle a clique of four.
            fours = 0
            for word in range(words if size > 3 else 0):
                fours += popcount(
                    bits[unsigned(one * words + word)] & bits[unsigned(other * words + word)]
                )
            atomic_add(out, far, 1 | (fours << 32))
            own[unsigned(one), _FOURS] += fours
            own[unsigned(other), _FOURS] += fours
            # An edge between two such neighbours makes it a clique of five.
            if size > 4 and fours > 1:
                fives = _edges_among_shared(bits, one * words, other * words, words)
                atomic_add(out, slots + far, fives)
                own[unsigned(one), _FIVES] += fives
                own[unsigned(other), _FIVES] += fives
        # The edges at `low` itself. The matrix is cleared on the way.
        for one in range(width if count else 0):
            threes = 0
            for word in span(one * words, (one + 1) * words):
                threes += popcount(bits[word])
                bits[word] = 0
            # A clique was met at each of its other higher nodes.
            atomic_add(out, first + one, threes | ((own[one, _FOURS] // 2) << 32))
            if own[one, _FIVES]:
                atomic_add(out, slots + first + one, own[one, _FIVES] // 3)
            own[one, _FOURS] = own[one, _FIVES] = 0


@jit
def add_over_triangles(
    graph: Ranked,
    start: int,
    stop: int,
    cancelled: Array,
    scratch: TriangleScratch,
    values: Ints,
    out: Ints,
) -> None:
    """Add values[u->w] to out[u->v], for each triangle u, v, w."""
    places, found, _, own = scratch
    reverse = graph.reverse
    for low in range(start, stop):
        first = graph.above[low]
        width = graph.indptr[low + 1] - graph.above[low]
        if width < 2 or is_set(cancelled):
            continue
        count = _find_triangles(graph, low, places, found)
        for index in span(0, count):  # An atomic addition would wait for its memory.
            far = _far_slot(found[index])
            prefetch(out, far)
            prefetch(values, far)
            prefetch(out, reverse[unsigned(far)])
            prefetch(values, reverse[unsigned(far)])
        for place in range(width if count else 0):
            # The edges at `low` are summed in `own`, and so need only one atomic addition.
            prefetch(out, reverse[first + place])
            own[place, _UP] = values[first + place]
            own[place, _DOWN] = values[reverse[first + place]]
            own[place, _UP_SUM] = own[place, _DOWN_SUM] = 0
        for index in span(0, count):
            one = unsigned(_first_place(found[index]))
            other = unsigned(_second_place(found[index]))
            far = _far_slot(found[index])
            back = reverse[unsigned(far)]
            own[one, _UP_SUM] += own[other, _UP]
            own[other, _UP_SUM] += own[one, _UP]
            own[one, _DOWN_SUM] += values[unsigned(far)]
            own[other, _DOWN_SUM] += values[back]
            atomic_add(out, far, own[one, _DOWN])
            atomic_add(out, back, own[other, _DOWN])
        for place in range(width if count else 0):
            atomic_add(out, first + place, own[place, _UP_SUM])
            atomic_add(out, reverse[first + place], own[place, _DOWN_SUM])


@inline
def _count_paths(graph: Ranked, top: int, paths: Array, reached: Array) -> int:
    """Count the paths to each node, list the nodes reached, and return how many they are."""
    indptr = graph.indptr
    above = graph.above
    heads = graph.heads
    reverse = graph.reverse
    count = 0
    for slot in range(indptr[top], above[top]):
        if slot + 2 * _AHEAD < len(heads):
            prefetch(indptr, heads[slot + 2 * _AHEAD])
            prefetch(heads, indptr[heads[slot + _AHEAD]])
        # Rows are sorted, so the slots before the one back to `top` lead to lower nodes.
        for far in span(indptr[heads[slot]], reverse[slot]):
            node = heads[far]
            reached[unsigned(count)] = node
            count += paths[node] == 0
            paths[node] += 1
    return count


@jit
def count_squares(
    graph: Ranked, start: int, stop: int, cancelled: Array, scratch: Array, by_edge: bool, out: Ints
) -> None:
    """Count the cycles of four nodes on each edge.

    Unless `by_edge`, only the sum over each node's slots is right, with no joining of slots.
    """
    indptr = graph.indptr
    above = graph.above
    heads = graph.heads
    reverse = graph.reverse
    paths = scratch[0]
    reached = scratch[1]
    for top in range(start, stop):
        if above[top] - indptr[top] < 2 or is_set(cancelled):
            continue
        count = _count_paths(graph, top, paths, reached)
        for slot in range(indptr[top], above[top]):
            prefetch(out, reverse[min(slot + _AHEAD, len(heads) - 1)])
            total = 0
            for far in span(indptr[heads[slot]], reverse[slot]):
                # This path makes a cycle with each other path to the same node.
                others = paths[heads[far]] - 1
                total += others
                if by_edge and others:
                    atomic_add(out, np.int64(far), others)
            if total:
                atomic_add(out, slot, total)
                if not by_edge:
                    # The middle node's share, for both its edges in the cycle.
                    atomic_add(out, reverse[slot], 2 * total)
        for index in span(0, count):
            node = reached[index]
            # The share of the node opposite `top` goes to its first slot.
            if paths[node] > 1 and not by_edge:
                atomic_add(out, indptr[node], np.int64(paths[node]) * (paths[node] - 1))
            paths[node] = 0


@jit
def count_five_walks(
    graph: Ranked,
    start: int,
    stop: int,
    cancelled: Array,
    scratch: tuple[Array, Ints],
    out: Ints,
) -> None:
    """Count, twice over, the walks of four steps between the ends of each edge.

    With the edge they are closed walks: two paths from the top, and an edge between their ends.
    """
    indptr = graph.indptr
    above = graph.above
    heads = graph.heads
    reverse = graph.reverse
    paths = scratch[0][0]
    reached = scratch[0][1]
    onward = scratch[1]
    for top in range(start, stop):
        if is_set(cancelled):
            return
        count = _count_paths(graph, top, paths, reached)
        for index in range(count):
            prefetch(above, reached[min(index + 2 * _AHEAD, count - 1)])
            prefetch(heads, above[reached[min(index + _AHEAD, count - 1)]])
            node = reached[index]
            total = 0
            # Take each edge between two ends of paths. onward[x] becomes twice the number of walks
            # of three steps from x to the top.
            twice = 2 * np.int64(paths[node])
            for far in span(above[node], indptr[node + 1]):
                other = heads[far]
                if other >= top:
                    break
                if paths[other]:
                    atomic_add(out, np.int64(far), twice * paths[other])
                    total += paths[other]
                    onward[other] += twice
            onward[node] += 2 * total
        # A walk that passes the top twice is a triangle, and a step out and back.
        lower = above[top] - indptr[top]
        closed = 0
        for slot in span(indptr[top], above[top]):
            closed += paths[heads[slot]]
            onward[heads[slot]] += lower
        for slot in range(indptr[top], above[top]):
            # Credit the two edges of each path with the walks that lead back from its end.
            total = 2 * closed + lower * paths[heads[slot]]
            for far in span(indptr[heads[slot]], reverse[slot]):
                if onward[heads[far]]:
                    atomic_add(out, np.int64(far), onward[heads[far]])
                    total += onward[heads[far]]
            atomic_add(out, slot, total)
        for slot in span(indptr[top], above[top]):
            onward[heads[slot]] = 0
        for index in span(0, count):
            paths[reached[index]] = onward[reached[index]] = 0
