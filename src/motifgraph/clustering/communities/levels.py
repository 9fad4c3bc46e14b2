"""A weighted graph whose nodes may each stand for a set of the original nodes."""

from typing import NamedTuple

import numpy as np

from motifgraph.runtime.arrays import Array, Floats, Ints, offsets, row_sums
from motifgraph.runtime.intrinsics import prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned

#: The columns of `totals`: original nodes, the weight of the edges among them, and their volume.
SIZE, INNER, VOLUME = range(3)
_AHEAD = 12


class Level(NamedTuple):
    """Symmetric rows without a diagonal, in any order within a row."""

    indptr: Ints
    indices: Array
    weights: Floats
    totals: Floats

    @staticmethod
    def of(indptr: Ints, indices: Array, weights: Floats) -> "Level":
        totals = np.zeros((len(indptr) - 1, 3))
        totals[:, SIZE], totals[:, VOLUME] = 1, row_sums(indptr, weights)
        return Level(indptr, indices, weights, totals)

    def among(self, kept: Array) -> "Level":
        """Return whole components, given as a boolean mask."""
        if kept.all():
            return self
        lengths = np.diff(self.indptr)
        entries = np.repeat(kept, lengths) if lengths[~kept].any() else slice(None)
        indices = (np.cumsum(kept, dtype=np.int32) - 1)[self.indices[entries]]
        return Level(offsets(lengths[kept]), indices, self.weights[entries], self.totals[kept])

    @property
    def size(self) -> int:
        return len(self.totals)

    def group_totals(self, labels: Array, rows: int) -> Floats:
        """Return `totals` for the groups with the labels below `rows`."""
        totals = np.zeros((rows, 3))
        _add_totals(self, labels, totals)
        return totals

    def contracted(self, labels: Array) -> "Level":
        """Return the graph with a node for each label. Labels run from 0 without gaps."""
        count = int(labels.max()) + 1
        starts = offsets(np.bincount(labels))
        members = np.empty(self.size, np.int32)
        room = min(len(self.indices), count * count)
        coarse = Level(
            np.zeros(count + 1, np.int64),
            np.empty(room, np.int32),
            np.empty(room),
            np.zeros((count, 3)),
        )
        _contract(self, labels, starts, members, Tally.make(count), coarse)
        used = coarse.indptr[-1]
        coarse.indices.resize(used, refcheck=False)
        coarse.weights.resize(used, refcheck=False)
        return coarse


class Tally(NamedTuple):
    """The weight from one node to each label, and the labels that have any."""

    weights: Floats
    labels: Array

    @staticmethod
    def make(count: int) -> "Tally":
        return Tally(np.zeros(count), np.empty(count + 1, np.int32))


def compact(labels: Array) -> Array:
    """Renumber labels from 0 without gaps, in their order."""
    numbers: Array = (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]
    return numbers


@inline
def add_row(level: Level, node: int, labels: Array, tally: Tally, count: int) -> int:
    """Add a node's edges to a tally of `count` labels, and return their new number."""
    for entry in span(level.indptr[node], level.indptr[node + 1]):
        label = labels[unsigned(level.indices[entry])]
        tally.labels[unsigned(count)] = label
        count += tally.weights[unsigned(label)] == 0
        tally.weights[unsigned(label)] += level.weights[entry]
    return count


@inline
def fetch_ahead(level: Level, labels: Array, nodes: Array, at: int) -> None:
    """Ask for the rows, and then the neighbours' labels, of the nodes that come soon."""
    if at + _AHEAD < len(nodes):
        prefetch(level.indptr, nodes[at + _AHEAD])
        start = level.indptr[nodes[at + _AHEAD // 2]]
        prefetch(level.indices, start)
        prefetch(level.weights, start)
        prefetch(level.weights, start + 8)
        soon = nodes[at + 2]
        for entry in span(level.indptr[soon], min(level.indptr[soon + 1], level.indptr[soon] + 32)):
            prefetch(labels, level.indices[entry])


@jit
def _add_totals(level: Level, labels: Array, totals: Floats) -> None:
    for node, label in enumerate(labels):
        inner = 0.0
        for entry in span(level.indptr[node], level.indptr[node + 1]):
            inner += level.weights[entry] * (labels[unsigned(level.indices[entry])] == label)
        totals[label, SIZE] += level.totals[node, SIZE]
        totals[label, INNER] += level.totals[node, INNER] + inner / 2
        totals[label, VOLUME] += level.totals[node, VOLUME]


@jit
def _contract(
    level: Level, labels: Array, starts: Ints, members: Array, tally: Tally, coarse: Level
) -> None:
    for node, label in enumerate(labels):  # Afterwards starts[g] is where group g ends.
        members[starts[label]] = node
        starts[label] += 1
    at = filled = 0
    for group in range(len(coarse.totals)):
        count = 0
        while at < starts[group]:
            fetch_ahead(level, labels, members, at)
            count = add_row(level, int(np.int64(members[at])), labels, tally, count)
            for column in range(3):
                coarse.totals[group, column] += level.totals[members[at], column]
            at += 1
        coarse.totals[group, INNER] += tally.weights[group] / 2
        for other in tally.labels[:count]:
            if other != group:
                coarse.indices[filled], coarse.weights[filled] = other, tally.weights[other]
                filled += 1
            tally.weights[other] = 0.0
        coarse.indptr[group + 1] = filled
