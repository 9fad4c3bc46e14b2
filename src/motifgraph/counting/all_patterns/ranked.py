"""A graph with its nodes renumbered by rising degree.

A node is *higher* than another if its number is. A kernel that finds each pattern from its lowest
or highest node then does little work at hubs: no node has more than sqrt(2m) higher neighbours.

A *slot* is a place in a row: one edge, seen from one end. The slot u->v is in the row of its
*tail* u, and leads to its *head* v. A *link* is a head << 2 | the direction bits that u sees.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.graph.pairs import Pairs, head_of, kind_of, reverse
from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.errors import TooLargeError
from motifgraph.runtime.intrinsics import prefetch
from motifgraph.runtime.jit import inline, jit, span
from motifgraph.runtime.memory import require_memory

#: `Ranked.reverse` holds slots in 32 bits, and an edge has two.
MOST_EDGES = 2**31 - 1
#: How many slots ahead memory is fetched. An empirical choice.
_AHEAD = 32


class Ranked(NamedTuple):
    """Sorted rows that list each edge at both its ends.

    It has either `links`, or `heads` and `reverse`. The rest is left empty, to save memory.
    """

    indptr: Ints
    #: For each node, its first slot that leads to a higher one.
    above: Ints
    #: The link in each slot.
    links: Array
    #: The head of each slot.
    heads: Array
    #: For each slot u->v, the slot v->u.
    reverse: Array
    #: The id that each node has in the original graph.
    ids: Ints

    def lower_degrees(self) -> Ints:
        """Return each node's number of lower neighbours."""
        return self.above - self.indptr[:-1]


def ranked(pairs: Pairs, *, directions: bool) -> Ranked:
    """Renumber a graph. It gets `links` with `directions`, and else `heads` and `reverse`."""
    if not directions and pairs.count > MOST_EDGES:
        raise TooLargeError(f"Graphlets are counted in graphs of up to {MOST_EDGES:,} edges.")
    require_memory(16 * pairs.count + 64 * pairs.size, f"Ordering {pairs.count:,} edges by degree")
    degrees = pairs.degrees
    short = degrees.max(initial=0) < 2**16  # numpy then sorts by radix.
    order = np.argsort(degrees.astype(np.uint16) if short else degrees, kind="stable")
    ids = order.astype(np.int64, copy=False)
    indptr = offsets(degrees[ids])
    above = indptr[:-1].copy()
    links = np.empty(2 * pairs.count, np.uint32)
    empty = np.empty(0, np.uint32)
    back = empty if directions else np.empty_like(links)
    graph = Ranked(indptr, above, links, heads=empty, reverse=back, ids=ids)
    _fill_rows(pairs.indptr, pairs.links, numbers_of(ids), graph, np.empty_like(above))
    if directions:
        return graph
    links >>= 2
    return graph._replace(links=empty, heads=links)


def numbers_of(ids: Ints) -> Array:
    """Invert `Ranked.ids`: return the number that each node of the original graph has."""
    numbers = np.empty(len(ids), np.uint32)
    numbers[ids] = np.arange(len(ids), dtype=np.uint32)
    return numbers


@inline
def _link_back(tail: int, link: int) -> int:
    """The link by which the head of `link` sees `tail`."""
    return (tail << 2) | reverse(kind_of(link))


@jit
def _fill_rows(starts: Ints, pair_links: Array, numbers: Array, graph: Ranked, ends: Ints) -> None:
    """Fill the rows without a sort: copying edges to their other ends, node by node, sorts them."""
    indptr = graph.indptr
    above = graph.above
    links = graph.links
    # The lower halves of the rows, in any order. `above` moves from a row's start to its place.
    for node in range(len(numbers)):
        for pair in span(starts[node], starts[node + 1]):
            link = pair_links[pair]
            one = numbers[node]
            other = numbers[head_of(link)]
            higher = max(one, other)
            forward = (other << 2) | kind_of(link)
            links[above[higher]] = min(forward, _link_back(one, link))  # The one that leads down.
            above[higher] += 1
    # The upper halves, sorted, from the lower ones.
    for node in range(len(numbers)):
        ends[node] = above[node]
        for slot in span(indptr[node], above[node]):
            link = links[slot]
            links[ends[head_of(link)]] = _link_back(node, link)
            ends[head_of(link)] += 1
    # The lower halves again, sorted, from the upper ones.
    for node in range(len(numbers)):
        ends[node] = indptr[node]
    for node in range(len(numbers)):
        for slot in span(above[node], indptr[node + 1]):
            link = links[slot]
            back = ends[head_of(link)]
            ends[head_of(link)] += 1
            links[back] = _link_back(node, link)
            if len(graph.reverse):
                graph.reverse[back] = slot
                graph.reverse[slot] = back


@jit
def join_slots(graph: Ranked, start: int, stop: int, values: Ints) -> None:
    """Give both slots of an edge the sum of their values, if its lower end is among these nodes."""
    back = graph.reverse
    for node in range(start, stop):
        for slot in range(graph.above[node], graph.indptr[node + 1]):
            prefetch(values, back[min(slot + _AHEAD, len(back) - 1)])
            total = values[slot] + values[back[slot]]
            values[slot] = total
            values[back[slot]] = total
