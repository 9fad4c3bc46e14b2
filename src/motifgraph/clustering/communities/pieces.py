"""The connected *pieces* of a graph or of its groups. Only positive edges connect."""

from collections.abc import Iterator

import numpy as np

from motifgraph.clustering.communities.levels import SIZE, Level, Tally, add_row, clear, compact
from motifgraph.graph.weights.union_find import unite, united_rows
from motifgraph.runtime.arrays import Array, Sparse
from motifgraph.runtime.jit import jit, span, unsigned
from motifgraph.runtime.runner import Runner

#: A group needs so many nodes, unless it is a whole piece of the graph.
FEWEST_NODES = 3
#: An outcast chooses among so many of the largest groups.
_MOST_REFUGES = 50


def pieces_of(level: Level, labels: Array | None = None, runner: Runner | None = None) -> Array:
    """Return each node's connected piece: of its group, or without `labels` of the graph."""
    labels = np.zeros(level.size, np.int32) if labels is None else labels
    nodes = level.singletons()
    return compact(united_rows(_unite_within, level[:3], nodes, level.size, labels, runner=runner))


def connected(
    level: Level, labels: Array, *, keep_count: bool = False, runner: Runner | None = None
) -> Array:
    """Return groups that are connected, so that a leaf is with its neighbour.

    Each piece of a group becomes a group, but the nodes of tiny ones join a neighbour's. With
    `keep_count`, only each group's largest piece stays, so that their number does too.
    """
    pieces = pieces_of(level, labels, runner)
    sizes = np.bincount(pieces)
    stays = sizes >= FEWEST_NODES
    if keep_count:
        groups = np.empty(len(sizes), np.int32)
        groups[pieces] = labels
        by_size = np.argsort(sizes, kind="stable")
        largest = np.empty(labels.max() + 1, np.int64)
        largest[groups[by_size]] = by_size  # The last assignment to each group wins.
        stays = largest[groups] == np.arange(len(sizes))

    homeless = len(sizes)  # One label more than any piece has.
    labels = np.where(stays[pieces], pieces, homeless).astype(np.int32)
    strays = np.flatnonzero(labels == homeless)
    tally = Tally.make(homeless + 1)
    while _adopt(level, labels, homeless, strays, tally):
        strays = strays[labels[strays] == homeless]
    if len(strays):  # No positive edge leads from these to any group.
        labels[strays] = homeless + pieces_of(level, labels, runner)[strays]
    return compact(labels)


def with_outcasts_placed(level: Level, labels: Array) -> Iterator[Array]:
    """Yield the groups of a signed graph as they are, and then with ever larger ones given up.

    A few nodes that have a negative edge into every group gain nothing by joining one. Still they
    are seldom a faction. So they go to the large group with which they are on the best terms.
    """
    yield labels
    groups = level.contracted(labels)
    sizes = groups.totals[:, SIZE]
    is_linked = np.diff(groups.indptr) > 0
    by_size = np.argsort(-sizes, kind="stable")[:_MOST_REFUGES]
    ties = groups.matrix()[:, by_size].toarray()
    largest_outcast = 1
    while (is_refuge := sizes[by_size] > largest_outcast).sum() >= 2:
        refuges = by_size[is_refuge][ties[:, is_refuge].argmax(axis=1)]
        is_outcast = is_linked & (sizes <= largest_outcast)
        yield compact(np.where(is_outcast, refuges, groups.singletons())[labels])
        largest_outcast *= 2


@jit
def _unite_within(
    matrix: Sparse, rows: Array, start: int, stop: int, parents: Array, labels: Array
) -> None:
    indptr, indices, weights = matrix
    for node in range(start, stop):
        for entry in span(indptr[node], indptr[node + 1]):
            other = indices[entry]
            if other < node and weights[entry] > 0 and labels[unsigned(other)] == labels[node]:
                unite(parents, rows[node], other)


@jit
def _adopt(level: Level, labels: Array, homeless: int, strays: Array, tally: Tally) -> int:
    """Put each stray in the group that it is most strongly tied to. Return how many found one."""
    adopted = 0
    for node in strays:
        count = add_row(level, node, labels, tally, 0)
        most = 0.0
        for group in tally.labels[:count]:
            if group != homeless and tally.weights[group] > most:
                labels[node] = group
                most = tally.weights[group]
        adopted += most > 0
        clear(tally, count)
    return adopted
