"""Kernels that find each triangle once, from its lowest node.

Kernels that count cycles from their highest node, by its paths of two steps through lower ones.

Both leave an edge's count split between its two slots.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.counting.all_patterns.ranked import Ranked
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.intrinsics import atomic_add, is_set, lowest_bit, popcount, prefetch
from motifgraph.runtime.jit import inline, jit, span, subroutine, unsigned

#: A node has at most sqrt(2m) higher neighbours, so their places take 16 bits.
_PLACE = 0xFFFF
_AHEAD = 8


class Scratch(NamedTuple):
    places: Array  # For each higher neighbour of the lowest node, 1 + its place among them.
    found: Ints  # For each triangle: the far side's slot << 32 | one place << 16 | the other.
    bits: Ints  # The adjacency matrix of those neighbours.
    own: Ints  # Four numbers for each of them.


def scratch_for(graph: Ranked) -> Scratch:
    longest = int((graph.indptr[1:] - graph.above).max(initial=0))
    return Scratch(
        np.zeros(len(graph.above), np.uint16),
        np.empty(longest * longest // 2 + 1, np.int64),
        np.zeros(longest * (longest // 64 + 1), np.int64),
        np.zeros((longest, 4), np.int64),
    )


@subroutine
def _find(graph: Ranked, low: int, places: Array, found: Ints) -> int:
    indptr, heads, _, above = graph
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
        near = (slot - first << 16) - 1
        for far in span(above[middle], indptr[middle + 1]):
            place = places[heads[far]]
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
            row = (word << 6 | lowest_bit(rest)) * words
            rest &= rest - 1
            edges += popcount(rest & bits[unsigned(row + word)])
            for later in range(word + 1, words):
                edges += popcount(bits[one + later] & bits[other + later] & bits[row + later])
    return edges


@jit
def count_cliques(
    graph: Ranked, start: int, stop: int, cancelled: Array, scratch: Scratch, size: int, out: Ints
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
        count = _find(graph, low, places, found)
        words = width + 63 >> 6
        for index in span(0, count):
            one = found[index] >> 16 & _PLACE
            other = found[index] & _PLACE
            prefetch(out, found[index] >> 32 & 0xFFFFFFFF)
            bits[unsigned(one * words + (other >> 6))] |= 1 << (other & 63)
            bits[unsigned(other * words + (one >> 6))] |= 1 << (one & 63)
        for index in span(0, count):
            one = found[index] >> 16 & _PLACE
            other = found[index] & _PLACE
            far = found[index] >> 32 & 0xFFFFFFFF
            fours = 0
            for word in range(words if size > 3 else 0):
                fours += popcount(
                    bits[unsigned(one * words + word)] & bits[unsigned(other * words + word)]
                )
            atomic_add(out, far, 1 | fours << 32)
            own[unsigned(one), 0] += fours
            own[unsigned(other), 0] += fours
            if size > 4 and fours > 1:
                fives = _edges_among_shared(bits, one * words, other * words, words)
                atomic_add(out, slots + far, fives)
                own[unsigned(one), 1] += fives
                own[unsigned(other), 1] += fives
        for one in range(width if count else 0):
            threes = 0
            for word in span(one * words, (one + 1) * words):
                threes += popcount(bits[word])
                bits[word] = 0
            # A clique was met at each of its other higher nodes.
            atomic_add(out, first + one, threes | own[one, 0] // 2 << 32)
            if own[one, 1]:
                atomic_add(out, slots + first + one, own[one, 1] // 3)
            own[one, 0] = own[one, 1] = 0


@jit
def add_over_triangles(
    graph: Ranked,
    start: int,
    stop: int,
    cancelled: Array,
    scratch: Scratch,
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
        count = _find(graph, low, places, found)
        for index in span(0, count):  # An atomic addition would wait for its memory.
            far = found[index] >> 32 & 0xFFFFFFFF
            prefetch(out, far)
            prefetch(values, far)
            prefetch(out, reverse[unsigned(far)])
            prefetch(values, reverse[unsigned(far)])
        for place in range(width if count else 0):
            prefetch(out, reverse[first + place])
            own[place, 0], own[place, 1] = values[first + place], values[reverse[first + place]]
            own[place, 2] = own[place, 3] = 0
        for index in span(0, count):
            one = unsigned(found[index] >> 16 & _PLACE)
            other = unsigned(found[index] & _PLACE)
            far = found[index] >> 32 & 0xFFFFFFFF
            back = reverse[unsigned(far)]
            own[one, 2] += own[other, 0]
            own[other, 2] += own[one, 0]
            own[one, 3] += values[unsigned(far)]
            own[other, 3] += values[back]
            atomic_add(out, far, own[one, 1])
            atomic_add(out, back, own[other, 1])
        for place in range(width if count else 0):
            atomic_add(out, first + place, own[place, 2])
            atomic_add(out, reverse[first + place], own[place, 3])


_AHEAD = 8


@inline
def _count_paths(graph: Ranked, top: int, paths: Array, reached: Array) -> int:
    """Count the paths to each node, list the nodes reached, and return how many they are."""
    indptr, heads, reverse, above = graph
    count = 0
    for slot in range(indptr[top], above[top]):
        if slot + 2 * _AHEAD < len(heads):
            prefetch(indptr, heads[slot + 2 * _AHEAD])
            prefetch(heads, indptr[heads[slot + _AHEAD]])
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
    indptr, heads, reverse, above = graph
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
                others = paths[heads[far]] - 1
                total += others
                if by_edge and others:
                    atomic_add(out, np.int64(far), others)
            if total:
                atomic_add(out, slot, total)
                if not by_edge:
                    atomic_add(out, reverse[slot], 2 * total)
        for index in span(0, count):
            node = reached[index]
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
    indptr, heads, reverse, above = graph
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
