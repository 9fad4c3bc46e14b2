"""A node's *ties*: the groups that it has edges to, with the weight to each.

They are added up in a `Tally`, which has a place for every group. Among very many groups, nearly
every edge would then wait for memory. So there the tally is a small hash table, whose places are
*slots*, and which stays in the core's nearest cache.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.clustering.communities.levels import (
    MOST_CACHED_NODES,
    Level,
    Tally,
    add_row,
    add_weight,
    clear,
)
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.jit import inline, span, unsigned

#: A row uses so many slots for each entry, and at least the second number. Few then collide.
_SLOTS_PER_ENTRY = 8
_FEWEST_SLOTS = 2048
_EMPTY = -1


class Ties(NamedTuple):
    """`holders` has the group in each slot. It has no length if the tally is not hashed."""

    tally: Tally
    holders: Array

    @staticmethod
    def make(level: Level) -> "Ties":
        if level.size <= MOST_CACHED_NODES:
            return Ties(Tally.make(level.size), np.empty(0, np.int32))
        needed = min(_SLOTS_PER_ENTRY * int(np.diff(level.indptr).max()), level.size)
        slots = max(_FEWEST_SLOTS, 2 * needed)  # Room to round up to a power of two.
        return Ties(Tally.make(slots), np.full(slots, _EMPTY, np.int32))


@inline
def find_ties(level: Level, node: int, labels: Array, ties: Ties) -> int:
    """Return the number of a node's ties. The first is to its own group, even without an edge.

    Labels must be less than the level's size.
    """
    if len(ties.holders):
        return _add_hashed(level, node, labels, ties.tally, ties.holders)
    return add_row(level, node, labels, ties.tally, add_weight(ties.tally, 0, labels[node], 0.0))


@inline
def tie_weight(ties: Ties, at: int) -> float:
    return float(ties.tally.weights[unsigned(ties.tally.labels[at])])


@inline
def tie_group(ties: Ties, at: int) -> int:
    place = ties.tally.labels[at]
    return int(np.int64(ties.holders[place] if len(ties.holders) else place))


@inline
def forget_ties(ties: Ties, count: int) -> None:
    """Make room for the next node."""
    clear(ties.tally, count)
    if len(ties.holders):
        for slot in ties.tally.labels[:count]:
            ties.holders[unsigned(slot)] = _EMPTY


@inline
def _add_hashed(level: Level, node: int, labels: Array, tally: Tally, holders: Array) -> int:
    start = level.indptr[node]
    stop = level.indptr[node + 1]
    # With a slot for every label, none collide.
    needed = min(_SLOTS_PER_ENTRY * (stop - start), len(labels))
    slots = _FEWEST_SLOTS
    while slots < needed:
        slots *= 2
    mask = unsigned(slots - 1)

    own_slot = unsigned(labels[node]) & mask
    holders[own_slot] = labels[node]
    tally.labels[0] = own_slot
    count = 1
    for entry in span(start, stop):
        group = labels[unsigned(level.indices[entry])]
        slot = unsigned(group) & mask
        while _is_anothers(holders[slot], group):
            # An odd step reaches every slot. It differs among the groups that start at one.
            slot = (slot + unsigned(2 * (group // slots) + 1)) & mask
        # The slot is always written to the list, and kept only if it is new. That saves a branch.
        tally.labels[unsigned(count)] = slot
        count += holders[slot] == _EMPTY
        holders[slot] = group
        tally.weights[slot] += level.weights[entry]
    return count


@inline
def _is_anothers(holder: int, group: int) -> bool:
    """Whether a slot is neither empty nor this group's, in one test that is seldom true."""
    return (holder - _EMPTY) * (holder - group) != 0
