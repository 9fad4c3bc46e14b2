"""A graph with its nodes renumbered by rising degree.

The graph with its nodes numbered by rising degree.

A *slot* is a place in a row: one edge, seen from one end.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.graph.pairs import Pairs, reverse
from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.errors import TooLargeError
from motifgraph.runtime.intrinsics import prefetch
from motifgraph.runtime.jit import jit, span
from motifgraph.runtime.memory import require_memory


class RankedLinks(NamedTuple):
    """Sorted rows that list each pair at both ends. Higher neighbours begin at `above`."""

    indptr: Ints
    above: Ints
    links: Array
    #: The id that each node has in the graph.
    ids: Ints


def ranked_links(pairs: Pairs) -> RankedLinks:
    require_memory(16 * pairs.count + 64 * pairs.size, f"Ordering {pairs.count:,} edges by degree")
    ids = np.argsort(pairs.degrees, kind="stable").astype(np.int64, copy=False)
    rank = np.empty_like(ids)
    above = np.empty_like(ids)
    rank[ids] = np.arange(pairs.size)
    indptr = offsets(pairs.degrees[ids])
    unsorted = np.empty(indptr[-1], np.uint32)
    links = np.empty(indptr[-1], np.uint32)
    _renumber(pairs.indptr, pairs.links, rank, indptr, above, indptr.copy(), unsorted, links)
    return RankedLinks(indptr, above, links, ids)


@jit
def _renumber(
    pair_starts: Ints,
    pair_links: Array,
    rank: Ints,
    indptr: Ints,
    above: Ints,
    cursor: Ints,
    unsorted: Array,
    links: Array,
) -> None:
    """Fill the rows in any order; then transpose them, which sorts them."""
    for node in range(len(rank)):
        for pair in range(pair_starts[node], pair_starts[node + 1]):
            link = pair_links[pair]
            one = rank[node]
            other = rank[link >> 2]
            unsorted[cursor[one]] = other << 2 | link & 3
            unsorted[cursor[other]] = one << 2 | reverse(link & 3)
            cursor[one] += 1
            cursor[other] += 1
    for node in range(len(rank)):
        cursor[node] = indptr[node]
    for node in range(len(rank)):
        above[node] = cursor[node]
        for place in range(indptr[node], indptr[node + 1]):
            link = unsorted[place]
            links[cursor[link >> 2]] = node << 2 | reverse(link & 3)
            cursor[link >> 2] += 1


MOST_EDGES = 2**31 - 1
_AHEAD = 32


class Ranked(NamedTuple):
    indptr: Ints
    #: The neighbour in each slot. Rows are sorted.
    heads: Array
    #: The slot of the same edge at its other end.
    reverse: Array
    #: For each node, its first slot that leads to a higher number.
    above: Ints


def ranked(pairs: Pairs) -> tuple[Ranked, Ints, Array]:
    """Return the graph, the id of each of its nodes, and the number of each id."""
    if pairs.count > MOST_EDGES:
        raise TooLargeError(f"Graphlets are counted in graphs of up to {MOST_EDGES:,} edges.")
    degrees = pairs.degrees
    slots = 2 * pairs.count
    short = degrees.max(initial=0) < 2**16  # numpy then sorts by radix.
    ids = np.argsort(degrees.astype(np.uint16) if short else degrees, kind="stable")
    numbers = np.empty(pairs.size, np.uint32)
    numbers[ids] = np.arange(pairs.size, dtype=np.uint32)
    indptr = offsets(degrees[ids])
    graph = Ranked(
        indptr, np.empty(slots, np.uint32), np.empty(slots, np.uint32), indptr[:-1].copy()
    )
    _fill_rows(pairs.indptr, pairs.links, numbers, graph, indptr[:-1].copy())
    return graph, ids, numbers


@jit
def _fill_rows(starts: Ints, links: Array, numbers: Array, graph: Ranked, cursor: Ints) -> None:
    """List the lower neighbours in any order. Transposing gives sorted rows, a half at a time."""
    indptr, heads, reverse, above = graph
    for node in range(len(numbers)):
        for pair in span(starts[node], starts[node + 1]):
            one = numbers[node]
            other = numbers[links[pair] >> 2]
            heads[above[max(one, other)]] = min(one, other)
            above[max(one, other)] += 1
    for node in range(len(numbers)):
        cursor[node] = above[node]
        for slot in span(indptr[node], above[node]):
            heads[cursor[heads[slot]]] = node
            cursor[heads[slot]] += 1
    for node in range(len(numbers)):
        cursor[node] = indptr[node]
    for node in range(len(numbers)):
        for slot in span(above[node], indptr[node + 1]):
            back = cursor[heads[slot]]
            cursor[heads[slot]] += 1
            heads[back], reverse[back], reverse[slot] = node, slot, back


@jit
def join_slots(graph: Ranked, start: int, stop: int, values: Ints) -> None:
    """Give both slots of an edge the sum of their values, if its lower end is among these nodes."""
    indptr, _, reverse, above = graph
    for node in range(start, stop):
        for slot in range(above[node], indptr[node + 1]):
            prefetch(values, reverse[min(slot + _AHEAD, len(reverse) - 1)])
            values[slot] = values[reverse[slot]] = values[slot] + values[reverse[slot]]
