"""A weighted graph whose nodes may each stand for a set of the original nodes.

Leiden's method works on such a graph, contracts it, and goes on with the smaller one: each is a
*level*. A node's *volume* is the total weight of its edges. *Labels* are int32 numbers of groups.

A method that is given a runner shares a large level among its threads: by rows, or by whole groups.
Each sum is still made by one thread in one order, so the result is the same to the last bit.
"""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from motifgraph.runtime.arrays import Array, Floats, Ints, arrays_of, offsets, row_sums
from motifgraph.runtime.hashing import random_bits, random_share
from motifgraph.runtime.intrinsics import prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.runner import Runner, balanced_chunks, per_thread

if TYPE_CHECKING:
    from scipy.sparse import csr_array

T = TypeVar("T")

#: The columns of `totals`: original nodes, the weight of the edges among them, and their volume.
SIZE, INNER, VOLUME = range(3)
#: A tally's mark for a label that no edge has led to. Weights may be 0, or cancel, so 0.0 would
#: not do. Adding a weight to -0.0 gives that weight, and weights that cancel give +0.0.
UNSEEN = -0.0
#: How many nodes ahead memory is fetched, and for how many of a node's edges. Both are empirical.
_AHEAD = 12
_EDGES_AHEAD = 32
_FLOATS_PER_CACHE_LINE = 8
#: An array with a value for each of so many nodes still stays in a core's own cache, or nearly.
MOST_CACHED_NODES = 200_000
_ENTRIES_PER_CHUNK = 1 << 18


class Level(NamedTuple):
    """Symmetric rows without a diagonal, in any order within a row."""

    indptr: Ints
    indices: Array
    weights: Floats
    totals: Floats

    @staticmethod
    def of(indptr: Ints, indices: Array, weights: Floats) -> "Level":
        totals = np.zeros((len(indptr) - 1, 3))
        totals[:, SIZE] = 1
        totals[:, VOLUME] = row_sums(indptr, weights)
        return Level(indptr, indices, weights, totals)

    @staticmethod
    def of_matrix(matrix: "csr_array") -> "Level":
        indptr, indices, weights = arrays_of(matrix)
        return Level.of(indptr, indices, weights.astype(np.float64, copy=False))

    @property
    def size(self) -> int:
        return len(self.totals)

    @property
    def volumes(self) -> Floats:
        return self.totals[:, VOLUME]

    def matrix(self) -> "csr_array":
        from scipy.sparse import csr_array

        return csr_array((self.weights, self.indices, self.indptr), (self.size, self.size))

    def singletons(self) -> Array:
        """Return the labels that put each node in a group of its own."""
        return np.arange(self.size, dtype=np.int32)

    def reweighted(self, weights: Floats) -> "Level":
        """Return the same edges with other weights."""
        return Level.of(self.indptr, self.indices, weights)

    def perturbed(self, seed: int) -> "Level":
        """Return the same edges, each with its weight times a random factor between 0 and 2."""
        weights = np.empty(len(self.weights))
        _perturb(self, seed, weights)
        return self._replace(weights=weights)

    def among(self, kept: Array) -> "Level":
        """Return whole components, given as a boolean mask."""
        if kept.all():
            return self
        lengths = np.diff(self.indptr)
        entries = np.repeat(kept, lengths) if lengths[~kept].any() else slice(None)
        new_ids = np.cumsum(kept, dtype=np.int32) - 1
        indices = new_ids[self.indices[entries]]
        return Level(offsets(lengths[kept]), indices, self.weights[entries], self.totals[kept])

    def group_totals(self, labels: Array, rows: int = 0, runner: Runner | None = None) -> Floats:
        """Return `totals` for each label, in at least so many rows."""
        return self.added_up(labels, self.inward(labels, runner), rows)

    def added_up(self, labels: Array, inward: Floats, rows: int = 0) -> Floats:
        """The same, from the weight that each node has to its own group."""
        totals = np.zeros((max(rows, labels.max() + 1), 3))
        _add_totals(self.totals, labels, inward, totals)
        return totals

    def inward(self, labels: Array, runner: Runner | None = None) -> Floats:
        """Return the weight that each node has to its own group."""
        inward = np.empty(self.size)
        self.by_rows(lambda start, stop: _fill_inward(self, labels, start, stop, inward), runner)
        return inward

    def contracted(self, labels: Array, runner: Runner | None = None) -> "Level":
        """Return the graph with a node for each label. Labels run from 0 without gaps."""
        count = int(labels.max()) + 1
        lengths = np.zeros(count, np.int64)
        totals = np.zeros((count, 3))
        tally = per_thread(lambda: Tally.make(count))

        def rows_of(members: Array, entries: int) -> tuple[Array, Floats]:
            room = min(entries, count * count)
            rows = Level(lengths, np.empty(room, np.int32), np.empty(room), totals)
            used = _contract(self, labels, members, tally(), rows)
            return rows.indices[:used], rows.weights[:used]

        room = min(len(self.indices), count * count)
        indices = np.empty(room, np.int32)
        weights = np.empty(room)
        filled = 0
        for some_indices, some_weights in self.by_groups(
            rows_of, labels, self.singletons(), runner
        ):
            end = filled + len(some_indices)
            indices[filled:end] = some_indices
            weights[filled:end] = some_weights
            filled = end
        indices.resize(filled, refcheck=False)
        weights.resize(filled, refcheck=False)
        return Level(offsets(lengths), indices, weights, totals)

    def by_rows(self, task: Callable[[int, int], None], runner: Runner | None) -> None:
        """Call task(start, stop) for runs of rows that together are all."""
        if runner is None or not self._is_worth_sharing:
            task(0, self.size)
        else:
            runner.run(task, balanced_chunks(self.indptr, _ENTRIES_PER_CHUNK))

    def by_groups(
        self, task: Callable[[Array, int], T], labels: Array, order: Array, runner: Runner | None
    ) -> Iterator[T]:
        """Yield task(members, their number of entries) for runs of whole groups.

        The members come group by group, and within each as they do in `order`.
        """
        starts = np.zeros(int(labels.max()) + 2, np.int64)
        entries = np.zeros(len(starts), np.int64)
        members = np.empty(self.size, np.int32)
        _list_members(self.indptr, labels, order, starts, entries, members)

        def of_groups(start: int, stop: int) -> T:
            return task(members[starts[start] : starts[stop]], int(entries[stop] - entries[start]))

        if runner is None or not self._is_worth_sharing:
            return iter([task(members, len(self.indices))])
        return runner.map(of_groups, balanced_chunks(entries, _ENTRIES_PER_CHUNK))

    @property
    def _is_worth_sharing(self) -> bool:
        return len(self.indices) > 2 * _ENTRIES_PER_CHUNK


class Tally(NamedTuple):
    """The weight from one node to each label, and a list of the labels that it has edges to.

    Whoever fills a tally sets the listed weights back to UNSEEN.
    """

    weights: Floats
    labels: Array

    @staticmethod
    def make(count: int) -> "Tally":
        return Tally(np.full(count, UNSEEN), np.empty(count + 1, np.int32))


def compact(labels: Array) -> Array:
    """Renumber labels from 0 without gaps, in their order."""
    numbers: Array = np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1
    return numbers.take(labels)


def same_groups(one: Array, other: Array) -> bool:
    """Whether two partitions differ at most in their numbering, which must have no gaps."""
    renamed = np.empty(one.max() + 1, other.dtype)
    renamed[one] = other
    return bool(one.max() == other.max() and (renamed[one] == other).all())


def modularity(totals: Floats) -> float:
    """Return the share of the weight that lies inside groups, less the share that chance gives."""
    shares = totals / (totals[:, VOLUME].sum() or 1)
    return float((2 * shares[:, INNER] - shares[:, VOLUME] ** 2).sum())


def matches(labels: Array, other: Array) -> Array:
    """Return the group of `other` that stands for each group of `labels`, or -1 if none does.

    Groups are paired off one to one, those that share most nodes first.
    """
    width = int(other.max()) + 1
    pairs, shared = np.unique(labels.astype(np.int64) * width + other, return_counts=True)
    ours, theirs = np.divmod(pairs[np.argsort(-shared, kind="stable")], width)
    found = [-1] * (int(labels.max()) + 1)
    taken = set()
    for one, match in zip(ours.tolist(), theirs.tolist(), strict=True):
        if found[one] < 0 and match not in taken:
            found[one] = match
            taken.add(match)
    return np.array(found, np.int32)


def matched_share(one: Array, other: Array) -> float:
    """Return the share of the nodes that two partitions put in the same group."""
    return float(np.mean(matches(one, other)[one] == other))


@inline
def is_unseen(weight: float) -> bool:
    return (weight == 0) & (math.copysign(1.0, weight) < 0)


@inline
def add_weight(tally: Tally, count: int, label: int, weight: float) -> int:
    """Add to a tally of `count` labels, and return their new number."""
    # The label is always written, and kept only if it is new. That saves a branch.
    tally.labels[unsigned(count)] = label
    count += is_unseen(tally.weights[unsigned(label)])
    tally.weights[unsigned(label)] += weight + 0.0  # That turns a weight of -0.0 into 0.0.
    return count


@inline
def add_row(level: Level, node: int, labels: Array, tally: Tally, count: int) -> int:
    """Add a node's edges to a tally of `count` labels, and return their new number."""
    for entry in span(level.indptr[node], level.indptr[node + 1]):
        label = labels[unsigned(level.indices[entry])]
        count = add_weight(tally, count, label, level.weights[entry])
    return count


@inline
def clear(tally: Tally, count: int) -> None:
    for label in tally.labels[:count]:
        tally.weights[unsigned(label)] = UNSEEN


@inline
def fetch_ahead(level: Level, labels: Array, nodes: Array, at: int) -> None:
    """Ask for the memory of the nodes that come soon, in the three steps that depend on another."""
    if at + _AHEAD >= len(nodes):
        return
    prefetch(level.indptr, nodes[at + _AHEAD])
    start = level.indptr[nodes[at + _AHEAD // 2]]
    prefetch(level.indices, start)
    prefetch(level.weights, start)
    prefetch(level.weights, start + _FLOATS_PER_CACHE_LINE)
    if len(labels) <= MOST_CACHED_NODES:
        return
    soon = nodes[at + 2]
    stop = min(level.indptr[soon + 1], level.indptr[soon] + _EDGES_AHEAD)
    for entry in span(level.indptr[soon], stop):
        prefetch(labels, level.indices[entry])


@inline
def fetch_later(level: Level, values: Array, entry: int) -> None:
    """In a pass through the rows in order, ask for the value of a later entry's neighbour."""
    later = min(entry + unsigned(_EDGES_AHEAD), unsigned(len(level.indices) - 1))
    prefetch(values, level.indices[later])


@jit
def _perturb(level: Level, seed: int, weights: Floats) -> None:
    for node in range(len(level.totals)):
        for entry in span(level.indptr[node], level.indptr[node + 1]):
            other = int(np.int64(level.indices[entry]))
            # The draw belongs to the pair, so that both its entries get the same factor.
            pair = (min(node, other) << 32) | max(node, other)
            factor = 2 * random_share(random_bits(unsigned(pair)) + unsigned(seed))
            weights[entry] = level.weights[entry] * factor


@jit
def _fill_inward(level: Level, labels: Array, start: int, stop: int, inward: Floats) -> None:
    for node in range(start, stop):
        label = labels[node]
        weight = 0.0
        for entry in span(level.indptr[node], level.indptr[node + 1]):
            weight += level.weights[entry] * (labels[unsigned(level.indices[entry])] == label)
        inward[node] = weight


@jit
def _add_totals(own: Floats, labels: Array, inward: Floats, totals: Floats) -> None:
    for node, label in enumerate(labels):
        totals[label, SIZE] += own[node, SIZE]
        totals[label, INNER] += own[node, INNER] + inward[node] / 2  # Seen from both ends.
        totals[label, VOLUME] += own[node, VOLUME]


@jit
def _list_members(
    indptr: Ints, labels: Array, order: Array, starts: Ints, entries: Ints, members: Array
) -> None:
    """Sort nodes by group. Note how many nodes, and how many entries, come before each group."""
    for node, label in enumerate(labels):
        starts[label] += 1
        entries[label + 1] += indptr[node + 1] - indptr[node]
    for group in range(1, len(starts)):
        starts[group] += starts[group - 1]
        entries[group] += entries[group - 1]
    # So far `starts` has each group's end. The group is filled from there, backwards.
    for at in range(len(order) - 1, -1, -1):
        label = labels[order[at]]
        starts[label] -= 1
        members[starts[label]] = order[at]


@jit
def _contract(level: Level, labels: Array, members: Array, tally: Tally, rows: Level) -> int:
    """Write a row for each group of these members, and return the number of their entries.

    `rows.indptr` gets each row's length.
    """
    at = 0
    filled = 0
    while at < len(members):
        group = labels[members[at]]
        count = 0
        while at < len(members) and labels[members[at]] == group:
            fetch_ahead(level, labels, members, at)
            count = add_row(level, int(np.int64(members[at])), labels, tally, count)
            for column in range(3):
                rows.totals[group, column] += level.totals[members[at], column]
            at += 1
        rows.totals[group, INNER] += tally.weights[group] / 2
        first = filled
        for other in tally.labels[:count]:
            if other != group:
                rows.indices[unsigned(filled)] = other
                rows.weights[unsigned(filled)] = tally.weights[unsigned(other)]
                filled += 1
            tally.weights[unsigned(other)] = UNSEEN
        rows.indptr[group] = filled - first
    return filled
