"""Common neighbours, for the kernels that work on one node's neighbourhood at a time.

The node's neighbours are marked once, by `mark_row`. Those that it shares with another node are
then found by scanning the other's row for marks, or by binary search if that row is a hub's.
Nothing is kept from one pair to the next; `tips` stores such lists for all edges.

A *slot* is a position in `Pairs.adjacency`: one end's view of one adjacent pair.
"""

import numpy as np

from motifgraph.graph.pairs import Pairs, find_link
from motifgraph.runtime.arrays import Array, Ints, offsets, row_sums
from motifgraph.runtime.jit import inline, span, unsigned
from motifgraph.runtime.runner import Chunk, balanced_chunks

#: A row this many times longer than the marked one is searched rather than scanned.
_SEARCH_RATIO = 16
_STEPS_PER_CHUNK = 1 << 22
#: What a neighbour costs besides the scan of its row. An empirical choice.
_SLOT_STEPS = 8

#: The marks; and the common neighbours' slots, in the marked row and in the other.
Common = tuple[Array, Ints, Ints]


def common_scratch(pairs: Pairs) -> Common:
    """Return the marks, and the two lists of slots that `common_neighbours` fills."""
    # One spare place, since a candidate is written before it is known to count.
    longest = int(pairs.degrees.max(initial=0)) + 1
    marks = np.zeros(pairs.size, np.int32)
    return marks, np.empty(longest, np.int64), np.empty(longest, np.int64)


def neighbourhood_chunks(pairs: Pairs) -> list[Chunk]:
    """Split the nodes by the cost of `common_neighbours` for all their neighbours."""
    rows = pairs.adjacency
    degrees = pairs.degrees
    scanned = row_sums(rows.indptr, degrees[rows.neighbours].astype(np.float64))
    cost = np.minimum(scanned, _SEARCH_RATIO * degrees.astype(np.float64) ** 2)
    return balanced_chunks(offsets(cost.astype(np.int64) + _SLOT_STEPS * degrees), _STEPS_PER_CHUNK)


@inline
def mark_row(indptr: Ints, links: Array, node: int, marks: Array, on: bool) -> None:
    """Set marks[w] to 1 + the position of w in the node's row, or back to 0."""
    for slot in range(indptr[node], indptr[node + 1]):
        marks[links[slot] >> 2] = slot - indptr[node] + 1 if on else 0


@inline
def outranks(indptr: Ints, node: int, other: int) -> bool:
    """Whether a node comes after another, by degree and then id."""
    lead = indptr[node + 1] - indptr[node] - (indptr[other + 1] - indptr[other])
    return bool(lead > 0 or (lead == 0 and node > other))


@inline
def common_neighbours(indptr: Ints, links: Array, node: int, other: int, scratch: Common) -> int:
    """List the common neighbours of a marked node and another, as slots of either row."""
    marks, own_slots, other_slots = scratch
    count = 0
    if indptr[other + 1] - indptr[other] > _SEARCH_RATIO * (indptr[node + 1] - indptr[node]):
        for slot in range(indptr[node], indptr[node + 1]):
            found = find_link(indptr, links, other, links[slot] >> 2)
            own_slots[count] = slot
            other_slots[count] = found
            count += found >= 0
        return count
    # Without a branch: every slot is written, and overwritten unless its node is marked.
    for far in span(indptr[other], indptr[other + 1]):
        other_slots[unsigned(count)] = far
        count += marks[links[far] >> 2] != 0
    for index in span(0, count):
        own_slots[index] = indptr[node] + marks[links[other_slots[index]] >> 2] - 1
    return count
