"""Shares one sweep of single moves among threads, with a result that their number does not change.

The nodes are taken in *batches*, which depend on the data alone.

1. All threads *propose* a move for each node of the batch, while the groups stand still. That
   reads the edges, and so is nearly all of the work.
2. One thread *accepts* the proposals in order. If neither of a move's two groups has changed since
   the batch began, its gain is still exact, and no edge need be read.
3. The other nodes that want to move are *doubtful*. `moves` decides them afresh, one by one.

So every move gains, as it does without batches, and two neighbours never merely swap groups.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.clustering.communities.evidence import outer_cost
from motifgraph.clustering.communities.groups import (
    BY_DESCRIPTION,
    ENDS,
    FREE,
    LEAST_GAIN,
    SQUARES,
    TOTAL_VOLUME,
    Groups,
    cost_of_shift,
    outward,
    shift,
)
from motifgraph.clustering.communities.levels import (
    MOST_CACHED_NODES,
    SIZE,
    VOLUME,
    Level,
    fetch_ahead,
)
from motifgraph.clustering.communities.ties import (
    Ties,
    find_ties,
    forget_ties,
    tie_group,
    tie_weight,
)
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.intrinsics import prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.runner import Runner, even_chunks, per_thread

#: In the place of a proposed group.
_STAYS = -1
_DOUBTFUL = -2
#: The description is costly to work out. So it is tried only for the groups to which a node has
#: more than this share of the weight that it has to its own.
_LEAST_TIE_SHARE = 0.25
#: More chunks even out the load, but each costs some time in Python.
_CHUNKS_PER_THREAD = 7
_LEAST_CHUNK_ENTRIES = 30_000
#: How many proposals ahead memory is fetched.
_AHEAD = 16
#: Of the totals, which are fetched by their flat index.
_COLUMNS = 3


class _Proposals(NamedTuple):
    """The nodes of a batch, and the group that each wants to join."""

    nodes: Array
    targets: Array


class Batches:
    """Moves the nodes of one level among its `groups`, and marks those that are then `waiting`."""

    def __init__(self, level: Level, groups: Groups, waiting: Array, runner: Runner) -> None:
        self._level = level
        self._groups = groups
        self._waiting = waiting
        self._runner = runner
        self._ties = per_thread(lambda: Ties.make(level))

    def doubtful(self, nodes: Array, resolution: float, grow: bool) -> Array:
        """Make the sure moves of one batch. Return the other nodes that want to move."""
        level = self._level
        groups = self._groups
        waiting = self._waiting
        proposals = _Proposals(nodes, np.empty(len(nodes), np.int32))

        def propose(start: int, stop: int) -> None:
            own = _Proposals(nodes[start:stop], proposals.targets[start:stop])
            _propose(level, groups, resolution, grow, own, waiting, self._ties())

        # A node's proposal does not depend on its chunk, so chunks may depend on the threads.
        threads = self._runner.threads
        entries = len(nodes) * len(level.indices) // level.size
        count = min(1 + (threads - 1) * _CHUNKS_PER_THREAD, 1 + entries // _LEAST_CHUNK_ENTRIES)
        waiting[nodes] = False
        self._runner.run(propose, even_chunks(len(nodes), -(-len(nodes) // count)))
        doubtful = np.empty(len(nodes), np.int32)
        return doubtful[: _accept(level, groups, proposals, np.zeros(level.size, bool), doubtful)]


@jit
def _propose(
    level: Level,
    groups: Groups,
    resolution: float,
    grow: bool,
    proposals: _Proposals,
    waiting: Array,
    ties: Ties,
) -> None:
    labels = groups.labels
    nodes, targets = proposals
    for at in range(len(nodes)):
        fetch_ahead(level, labels, nodes, at)
        if len(labels) > MOST_CACHED_NODES and at + 1 < len(nodes):
            _fetch_volumes(level, groups, nodes[at + 1])
        node = int(np.int64(nodes[at]))
        count = find_ties(level, node, labels, ties)
        if resolution != BY_DESCRIPTION:
            target = _by_modularity(level, groups, resolution, grow, node, ties, count)
        elif grow or _shortens_description(level, groups, node, ties, count):
            target = _DOUBTFUL
        else:
            target = _STAYS
        forget_ties(ties, count)
        targets[at] = target
        if target < 0:
            continue
        # Neighbours that would be left outside the new group may want to move too. Threads write
        # only True, so their order is of no account.
        for entry in span(level.indptr[node], level.indptr[node + 1]):
            other = unsigned(level.indices[entry])
            if (labels[other] != target) > waiting[other]:
                waiting[other] = True


@inline
def _fetch_volumes(level: Level, groups: Groups, node: int) -> None:
    """Ask for the volumes of a node's group and of its neighbours' groups."""
    prefetch(groups.totals, _COLUMNS * np.int64(groups.labels[node]) + VOLUME)
    for entry in span(level.indptr[node], level.indptr[node + 1]):
        group = np.int64(groups.labels[unsigned(level.indices[entry])])
        prefetch(groups.totals, _COLUMNS * group + VOLUME)


@inline
def _by_modularity(
    level: Level, groups: Groups, resolution: float, grow: bool, node: int, ties: Ties, count: int
) -> int:
    """Return the group in which a node gains most. Gains are measured from being alone."""
    totals = groups.totals
    old = groups.labels[node]
    volume = level.totals[node, VOLUME]
    density = resolution * volume / groups.sums[TOTAL_VOLUME]
    is_alone = totals[old, SIZE] == level.totals[node, SIZE]
    if is_alone and not grow:
        return _STAYS
    best = _STAYS
    most = tie_weight(ties, 0) - density * (totals[old, VOLUME] - volume) + LEAST_GAIN
    if grow and most < -LEAST_GAIN:
        best = _DOUBTFUL  # It would rather be alone, and so needs a new label.
        most = -LEAST_GAIN
    for at in span(1, count):
        weight = tie_weight(ties, at)
        if weight > most:  # No gain exceeds the weight, and a volume is slow to fetch.
            group = tie_group(ties, at)
            gain = weight - density * totals[unsigned(group), VOLUME]
            if gain > most:
                best = group
                most = gain
    return best


@inline
def _shortens_description(level: Level, groups: Groups, node: int, ties: Ties, count: int) -> bool:
    """Whether a node does better in a neighbour's group, which leaves the number of groups."""
    totals = groups.totals
    own = level.totals
    old = groups.labels[node]
    if totals[old, SIZE] == own[node, SIZE]:
        return False
    held = tie_weight(ties, 0)
    loose = outward(own, node)
    # The sums of `outer_cost`, with the node taken out of its group and not yet in another.
    ends = groups.sums[ENDS] + 2 * held
    squares = groups.sums[SQUARES] - outward(totals, old) ** 2
    squares += (outward(totals, old) - loose + 2 * held) ** 2
    cost_of_staying = np.inf
    for at in span(1, count):
        weight = tie_weight(ties, at)
        if weight <= _LEAST_TIE_SHARE * held:
            continue
        group = tie_group(ties, at)
        if cost_of_staying == np.inf:  # Most nodes never need it.
            cost_of_staying = outer_cost(groups.sums[ENDS], groups.sums[SQUARES])
            cost_of_staying -= cost_of_shift(totals, old, own, node, held, -1.0)
        theirs = outward(totals, group)
        after = squares + (theirs + loose - 2 * weight) ** 2 - theirs**2
        cost = outer_cost(ends - 2 * weight, after)
        cost += cost_of_shift(totals, group, own, node, weight, 1.0)
        if cost < cost_of_staying - LEAST_GAIN:
            return True
    return False


@jit
def _accept(
    level: Level, groups: Groups, proposals: _Proposals, changed: Array, doubtful: Array
) -> int:
    """Make each move whose groups have not `changed`, and list the other nodes that want to move.

    Returns their number.
    """
    labels, totals, unused, sums = groups
    nodes, targets = proposals
    count = 0
    for at in range(len(nodes)):
        if at + _AHEAD < len(nodes) and targets[at + _AHEAD] >= 0:
            prefetch(totals, _COLUMNS * labels[nodes[at + _AHEAD]])
            prefetch(totals, _COLUMNS * targets[at + _AHEAD])
        target = int(np.int64(targets[at]))
        if target == _STAYS:
            continue
        node = int(np.int64(nodes[at]))
        old = int(np.int64(labels[node]))
        if target == _DOUBTFUL or changed[old] or changed[target]:
            doubtful[count] = node
            count += 1
            continue
        labels[node] = target
        changed[old] = True
        changed[target] = True
        # Only modularity gets here, which has no use for the weight inside a group.
        shift(totals, old, level.totals, node, 0.0, -1.0)
        shift(totals, target, level.totals, node, 0.0, 1.0)
        if totals[old, SIZE] == 0:
            unused[int(sums[FREE])] = old
            sums[FREE] += 1
            totals[old, VOLUME] = 0.0  # Rounding may have left a trace.
    return count
