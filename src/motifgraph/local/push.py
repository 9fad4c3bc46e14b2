"""Approximate personalised PageRank by pushing (Andersen, Chung and Lang), and its sweep.

Each node holds a *residual*: probability that is not yet accounted for. It starts on the seeds. To
*push* a node is to turn 1 - alpha of its residual into its PageRank, and hand the rest to its
neighbours in W. A node is pushed when its residual reaches its *threshold*, epsilon times its
degree, so the work does not depend on the size of the graph. The *sweep* then measures the
conductance of each prefix of the nodes, by falling PageRank over degree.

The rows of W are all there from the start (`WalkRows`), or are made as they are reached
(`LazyWalkRows`). Those come from the matcher, which tries a node as each kind of anchor, and so
serves every motif.

A query allocates nothing as large as the graph. It borrows a workspace (`Diffusion`), notes the
nodes that it touches, and clears only those.

Source: Benson, Tools for higher-order network analysis (2017), section 2.5.
"""

from typing import TYPE_CHECKING

import numpy as np

from motifgraph.counting.around import AnchoredInstances
from motifgraph.graph.pairs import Pairs
from motifgraph.graph.weights.explicit import WeightedGraph
from motifgraph.runtime.arrays import Array, Floats, Ints, arrays_of, offsets, row_sums
from motifgraph.runtime.buffers import appended
from motifgraph.runtime.intrinsics import prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: Each node's first and last entry, then the entries' columns and values, then the degrees.
RowArrays = tuple[Ints, Ints, Array, Floats, Floats]

#: Without the whole of W, its volume is estimated from so many nodes.
_SAMPLE_NODES = 1000
#: The instances of so many nodes are held at once.
_NODES_PER_LOAD = 256


# A node's two numbers share a cache line. Its threshold is 0 until it is reached, and
# infinite while it waits in the queue.
_RESIDUAL = 0
_THRESHOLD = 1
#: The kernel returns after so many entries, so that a query can be cancelled.
_ENTRIES_PER_CALL = 1 << 24
#: The first local minimum must be followed by a rise to this multiple of itself.
_RISE = 1.2
#: How many places ahead in the queue memory is fetched: a node's own numbers, then the start of its
#: row, whose address needs those. Of the next node, the state of so many neighbours is fetched.
_NODE_AHEAD = 8
_ROW_AHEAD = 4
_NEIGHBOURS_AHEAD = 16
#: The places in `counts`: the two ends of the queue, and the number of nodes reached.
_HEAD, _TAIL, _REACHED = range(3)


class WalkRows:
    """`ready[v]` says that v's row and its neighbours' degrees are there; if empty, all are."""

    def __init__(self, weights: WeightedGraph) -> None:
        indptr, indices, data = arrays_of(weights.sparse)
        self.arrays: RowArrays = indptr[:-1], indptr[1:], indices, data, weights.degrees
        self.ready = np.zeros(0, bool)

    @property
    def degrees(self) -> Floats:
        return self.arrays[-1]

    def degrees_of(self, nodes: Ints) -> Floats:
        return self.degrees[nodes]

    def matrix_of(self, nodes: Ints) -> "csr_array":
        """Return these rows of W."""
        from scipy.sparse import csr_array

        self.degrees_of(nodes)  # This loads any that are missing.
        starts, ends, columns, data, degrees = self.arrays
        lengths = ends[nodes] - starts[nodes]
        indptr = offsets(lengths)
        entries = np.repeat(starts[nodes] - indptr[:-1], lengths) + np.arange(indptr[-1])
        return csr_array((data[entries], columns[entries], indptr), (len(nodes), len(degrees)))

    def prepare(self, nodes: Ints) -> None:
        """Make the nodes ready."""


class LazyWalkRows(WalkRows):
    """Rows are kept, so later queries in the same region are quicker."""

    def __init__(self, around: AnchoredInstances, size: int) -> None:
        starts, ends = np.zeros((2, size), np.int64)
        self.arrays = starts, ends, np.empty(0, np.int32), np.empty(0), np.zeros(size)
        self.ready = np.zeros(size, bool)
        self._loaded = np.zeros(size, bool)  # The node's own row and degree are there.
        self._around = around
        self._used = 0

    def degrees_of(self, nodes: Ints) -> Floats:
        missing = np.unique(nodes[~self._loaded[nodes]]).astype(np.int64)
        for start in range(0, len(missing), _NODES_PER_LOAD):
            self._load(missing[start : start + _NODES_PER_LOAD])
        return self.degrees[nodes]

    def prepare(self, nodes: Ints) -> None:
        nodes = nodes[~self.ready[nodes]]
        self.degrees_of(nodes)
        starts, ends, columns, *_ = self.arrays
        neighbours = np.concatenate([columns[starts[v] : ends[v]] for v in nodes.tolist()])
        self.degrees_of(neighbours)  # Asking for degrees loads the rows.
        self.ready[nodes] = True

    def volume(self, pairs: Pairs) -> float:
        """Return the sum of all degrees in W: exact on a small graph, and otherwise estimated."""
        if pairs.size <= _SAMPLE_NODES:
            return float(self.degrees_of(np.arange(pairs.size)).sum())
        nodes, shares = pairs.sample_by_degree(_SAMPLE_NODES)
        return float(shares @ self.degrees_of(nodes))

    def _load(self, nodes: Ints) -> None:
        """Make the rows of these sorted nodes from their instances, and append them."""
        roots, anchors, weights = self._around.instances(nodes)
        present = anchors >= 0
        # A key has the row in its high 32 bits and the column in its low ones. Sorting the keys
        # sorts the entries, and instances with the same key add up to one entry.
        row_of_instance = np.searchsorted(nodes, roots)
        keys = ((row_of_instance[:, None] << 32) | anchors)[present]
        keys, entry = np.unique(keys, return_inverse=True)
        values = np.bincount(entry, np.repeat(weights, present.sum(axis=1))).astype(np.float64)
        indptr = offsets(np.bincount(keys >> 32, minlength=len(nodes)))
        starts, ends, columns, data, degrees = self.arrays
        starts[nodes] = self._used + indptr[:-1]
        ends[nodes] = self._used + indptr[1:]
        degrees[nodes] = row_sums(indptr, values)
        columns = appended(columns, self._used, keys.astype(np.int32))  # The low 32 bits.
        self.arrays = starts, ends, columns, appended(data, self._used, values), degrees
        self._used += len(keys)
        self._loaded[nodes] = True


class Diffusion:
    """One thread's workspace. Only the nodes that a query reaches are touched, or cleared.

    With the seeds' distribution s, PageRank is p = (1 - alpha) s + alpha W D^-1 p. What is kept
    falls short of it, at each node, by between 0 and epsilon times the node's degree.
    """

    def __init__(self, rows: WalkRows, size: int) -> None:
        self.rows = rows
        self._state = np.zeros((size, 2))
        self._rank = np.zeros(size)
        self._queue = np.empty(size + 1, np.int32)  # A ring, with one place always free.
        self._reached = np.empty(size + 1, np.int32)
        # During a sweep, each node's place in the order, from 1. Otherwise 0.
        self._places = np.zeros(size, np.int32)
        self._counts = np.zeros(3, np.int64)  # The queue's head and tail, and the nodes reached.

    def spread(self, seeds: Ints, alpha: float, epsilon: float, cancelled: Array) -> None:
        """Start from the seeds, or go on from a larger epsilon. Seeds are always pushed once."""
        state = self._state
        counts = self._counts
        if counts[_REACHED] == 0:
            state[seeds, _RESIDUAL] = 1 / len(seeds)
            self._reached[: len(seeds)] = seeds
            counts[_REACHED] = len(seeds)
            waiting = seeds
        else:
            reached = self._reached[: counts[_REACHED]]
            state[reached, _THRESHOLD] = epsilon * self.rows.degrees[reached]
            waiting = reached[state[reached, _RESIDUAL] >= state[reached, _THRESHOLD]]
        self._queue[: len(waiting)] = waiting
        counts[_HEAD] = 0
        counts[_TAIL] = len(waiting)
        state[waiting, _THRESHOLD] = np.inf
        while counts[_HEAD] != counts[_TAIL] and not cancelled[0]:
            lists = self._queue, self._reached, counts
            if _push(self.rows.arrays, self.rows.ready, alpha, epsilon, state, self._rank, lists):
                # The kernel lacks a row. Make those of the whole queue in one go.
                length = (counts[_TAIL] - counts[_HEAD]) % len(self._queue)
                queued = self._queue.take(
                    np.arange(counts[_HEAD], counts[_HEAD] + length), mode="wrap"
                )
                self.rows.prepare(queued.astype(np.int64))

    def ranking(self, most: int | None = None) -> tuple[Ints, Floats]:
        """Return the nodes that have PageRank, by falling PageRank over degree, and theirs."""
        reached = self._reached[: self._counts[_REACHED]]
        nodes = reached[self._rank[reached] > 0].astype(np.int64)
        order = nodes[np.argsort(-self._rank[nodes] / self.rows.degrees[nodes])[:most]]
        return order, self._rank[order]

    def profile(self, order: Ints, total_volume: float) -> Floats:
        """Return the conductance of each prefix, as far as the other side has any volume."""
        values = np.empty(len(order))
        self._places[order] = np.arange(1, len(order) + 1)
        length = _sweep(self.rows.arrays, order, self._places, total_volume, values)
        self._places[order] = 0
        return values[:length]

    def clear(self) -> None:
        reached = self._reached[: self._counts[_REACHED]]
        self._state[reached] = 0
        self._rank[reached] = 0
        self._counts[:] = 0


@inline
def _next_place(queue: Array, place: int) -> int:
    return place + 1 if place + 1 < len(queue) else 0


@jit
def _push(
    rows: RowArrays,
    ready: Array,
    alpha: float,
    epsilon: float,
    state: Floats,
    rank: Floats,
    lists: tuple[Array, Array, Ints],
) -> bool:
    """Push, first in first out, for a while. Return True if the next node's row is not ready."""
    starts, ends, columns, values, degrees = rows
    queue, reached, counts = lists
    head = counts[_HEAD]
    tail = counts[_TAIL]
    count = counts[_REACHED]
    work = 0
    blocked = False
    while head != tail and work < _ENTRIES_PER_CALL:
        node = unsigned(queue[head])
        blocked = len(ready) > 0 and not ready[node]
        if blocked:
            break
        head = _next_place(queue, head)
        if (tail - head) % len(queue) > _NODE_AHEAD and head + _NODE_AHEAD < len(queue):
            far = queue[head + _NODE_AHEAD]
            near = queue[head + _ROW_AHEAD]
            next_ = queue[head + 1]
            prefetch(starts, far)
            prefetch(degrees, far)
            prefetch(rank, far)
            prefetch(columns, starts[near])
            prefetch(values, starts[near])
            for entry in span(starts[next_], min(ends[next_], starts[next_] + _NEIGHBOURS_AHEAD)):
                prefetch(state, 2 * np.int64(columns[entry]))  # The state has two numbers a node.
        residual = state[node, _RESIDUAL]
        rank[node] += (1 - alpha) * residual
        state[node, _RESIDUAL] = 0.0
        state[node, _THRESHOLD] = epsilon * degrees[node]
        share = alpha * residual / degrees[node]
        work += ends[node] - starts[node]
        for entry in span(starts[node], ends[node]):
            other = unsigned(columns[entry])
            held = state[other, _RESIDUAL] + share * values[entry]
            threshold = state[other, _THRESHOLD]
            if threshold == 0:  # Reached for the first time.
                threshold = epsilon * degrees[other]
                reached[count] = other
                count += 1
            # Written always, and kept only if the tail moves on: no branch to mispredict.
            queue[unsigned(tail)] = other
            due = held >= threshold
            state[other, _RESIDUAL] = held
            state[other, _THRESHOLD] = np.inf if due else threshold
            tail = _next_place(queue, tail) if due else tail
    counts[_HEAD] = head
    counts[_TAIL] = tail
    counts[_REACHED] = count
    return blocked


@jit
def _sweep(rows: RowArrays, order: Ints, places: Array, total: float, profile: Floats) -> int:
    """Fill in each prefix's conductance, and return how many leave the other side any volume."""
    starts, ends, columns, values, degrees = rows
    cut = 0.0
    volume = 0.0
    for index, node in enumerate(order):
        inward = 0.0  # The node's weight to those before it.
        for entry in span(starts[node], ends[node]):
            inward += values[entry] * (0 < places[unsigned(columns[entry])] <= index)
        cut += degrees[node] - 2 * inward
        volume += degrees[node]
        if total - volume <= 1e-12 * total:
            return index
        profile[index] = max(cut, 0.0) / min(volume, total - volume)
    return len(order)


@jit
def first_minimum(profile: Floats) -> int:
    """The first dip after which the profile rises by a fifth before it is as low again, or -1."""
    dip = -1
    for index in range(1, len(profile)):
        if dip >= 0 and profile[index] > _RISE * profile[dip]:
            return dip
        if profile[index] <= profile[index - 1] and (dip < 0 or profile[index] <= profile[dip]):
            dip = index
    return -1
