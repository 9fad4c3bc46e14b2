"""MLEO's search: a set of nodes and its local motif rate, kept up to date as nodes come and go.

An instance is *inside* the set if all its anchors are, and *touched* if any is. The *rate* is the
weight inside over the weight touched to the power alpha. `Expansion` runs the three phases: seed
(start the set), check (drop nodes) and expansion (add nodes). `Growth` holds the set.

For every node near the set, `full` is the weight of its instances whose other anchors are all in
the set, and `some` of those with at least one. If the node joins, the instances inside grow by
`full`, and those touched by its degree less `some`. If it leaves, they shrink by the same. So the
rate after any single move follows from the two sums.

A node's instances come from the matcher, which tries the node as each kind of anchor, and so serves
every motif. They are listed (the node is *loaded*) only if a bound says that the node could win.

A query allocates nothing as large as the graph. It borrows a workspace, notes the nodes that it
touches, and clears only those.

Source: Ma, Cai, He, Chen, Cao and Li, IEEE Internet of Things Journal 6(5), 2019.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from motifgraph.counting.around import AnchoredInstances
from motifgraph.counting.job import Job
from motifgraph.graph.access import workspaces_of
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.buffers import Pool, appended
from motifgraph.runtime.jit import inline, jit, span
from motifgraph.runtime.options import one_of, whole

Strategy = Literal["motif", "neighbor", "original"]

# The columns of `sums` and of `records`, and the places in `totals`.
_FULL, _SOME, _DEGREE = range(3)
_START, _END, _FLAGS = range(3)
_WEIGHT_INSIDE, _WEIGHT_TOUCHED = range(2)

# A node's flags.
_INSIDE = 1  # It is in the set.
_LOADED = 2  # Its instances are listed, and its degree is known.
_NEAR = 4  # It is in `near`, and so will be cleared.
_PINNED = 8  # It may not be dropped.
_CHOSEN = 16  # It is being tried, together with others.

#: A rate must rise by more than rounding, so no set can come round again and the search ends.
_LEAST_RISE = 1 + 1e-9
#: A graph keeps the workspaces of at most so many motifs.
_MOTIFS_KEPT = 4
#: Looking for a repeated set costs a sort a step, which a short search is spared.
_STEPS_BEFORE_CYCLE_CHECK = 1024


@dataclass(frozen=True)
class Expansion:
    """A job and the options that do not change from one seed or alpha to the next."""

    job: Job
    strategy: str
    beta: int
    keep_seed: bool
    max_size: int

    @staticmethod
    def of(
        job: Job, strategy: str, beta: int, keep_seed: bool, max_size: int | None
    ) -> "Expansion":
        job.require_static("MLEO", "Use Mappr.")
        strategy = "neighbor" if strategy == "neighbour" else strategy
        one_of("strategy", strategy, ("motif", "neighbor", "original"))
        most = job.graph.n_nodes if max_size is None else whole("max_size", max_size)
        return Expansion(job, strategy, whole("beta", beta), keep_seed, most)

    @contextmanager
    def workspace(self) -> Iterator["Growth"]:
        """Plans and workspaces stay with the graph, so that only a first query pays for them."""
        job = self.job
        pools = workspaces_of(job.graph)
        key = (job.motif.terms, job.weighting)
        size = job.graph.n_nodes
        pool = pools.get(key)
        if pool is None:
            around = AnchoredInstances(job)
            if len(pools) >= _MOTIFS_KEPT:
                pools.clear()
            pool = pools[key] = Pool(lambda: Growth(around, size))
        with pool.borrowed() as growth:
            yield growth
            growth.clear()

    def plant(self, growth: "Growth", seeds: Ints) -> None:
        """Start the set. One that would be over the size limit starts from the seeds alone."""
        growth.add(seeds, pinned=self.keep_seed)
        more = seeds
        if self.strategy == "motif":
            more = growth.partners(seeds)
        elif self.strategy == "neighbor":
            rows = self.job.pairs.adjacency
            links = [rows.links[rows.indptr[v] : rows.indptr[v + 1]] for v in seeds]
            more = np.concatenate(links).astype(np.int64) >> 2  # A link's low bits are directions.
        more = np.union1d(seeds, more)
        if len(more) <= self.max_size:
            growth.add(more)

    def steps(self, growth: "Growth", alpha: float) -> Iterator[None]:
        """Check, then expand and check until nothing changes. Yields after each change."""
        alpha = float(alpha)  # An int would compile the kernels again.
        # `count` nodes are added at once: 1, and when that fails more, up to all that an
        # instance can lack.
        widest = max(len(term.motif.anchors) for term in self.job.motif.terms) - 1
        count = 1
        added = 0
        while True:
            # Check at the start, and again when no addition helps.
            if (count > widest or added == 0) and growth.check(alpha):
                count = 1
                yield
                continue
            if count > widest:
                return
            fits = (
                self.max_size >= self.job.graph.n_nodes
                or len(growth.members) + count <= self.max_size
            )
            nodes = growth.best_addition(count, alpha) if fits else None
            if nodes is None:
                count += 1
                continue
            growth.add(nodes)
            added = added + 1
            count = 1
            yield
            if added % self.beta == 0 and growth.check(alpha):
                yield

    def settle(self, growth: "Growth", alpha: float) -> None:
        """Every step raises the rate, so this ends. The watch for a repeat is against rounding."""
        earlier = None
        for step, _ in enumerate(self.steps(growth, alpha), 1):
            if step >= _STEPS_BEFORE_CYCLE_CHECK:
                members = growth.members.tobytes()
                if members == earlier:
                    break
                # Remembering the set at each power of two finds a cycle of any length.
                if step.bit_count() == 1:
                    earlier = members


class _GrowthState(NamedTuple):
    sums: Floats  # [node, full / some / degree]
    records: Ints  # [node, start / end of its instances / flags]
    near: Ints  # the nodes with any record, and last their number
    totals: Floats  # the weight inside, and the weight touched
    anchors: Array  # [instance of a loaded node, its other anchors], padded with -1
    weights: Floats  # of those instances


class Growth:
    """One thread's workspace. A node's instances are listed when they are first needed."""

    def __init__(self, around: AnchoredInstances, size: int) -> None:
        self._around = around
        self._used = 0
        self._state = _GrowthState(
            sums=np.zeros((size, 3)),
            records=np.zeros((size, 3), np.int64),
            near=np.zeros(size + 1, np.int64),
            totals=np.zeros(2),
            anchors=np.empty((0, around.width), np.int32),
            weights=np.empty(0),
        )
        self._wanted = np.empty(size, np.int64)

    @property
    def totals(self) -> tuple[float, float]:
        """The weight of the instances inside the set, and of those partly inside."""
        inside, touched = self._state.totals.tolist()
        return max(inside, 0.0), max(touched - inside, 0.0)

    @property
    def members(self) -> Ints:
        near = self._state.near[: self._state.near[-1]]
        flags = self._state.records[near, _FLAGS]
        return np.sort(near[(flags & _INSIDE) > 0])

    def partners(self, nodes: Ints) -> Ints:
        """Return the nodes that anchor an instance together with one of these."""
        self.load(nodes)
        lists = [self._state.anchors[start:end] for start, end, _ in self._state.records[nodes]]
        anchors = np.unique(np.concatenate(lists)).astype(np.int64)
        return anchors[anchors >= 0]

    def load(self, nodes: Ints) -> None:
        """List the instances of those of the nodes that are not loaded yet."""
        state = self._state
        flags = state.records[nodes, _FLAGS]
        nodes = np.unique(nodes[(flags & _LOADED) == 0])
        if len(nodes):
            roots, anchors, weights = self._around.instances(nodes)
            self._state = state._replace(
                anchors=appended(state.anchors, self._used, anchors),
                weights=appended(state.weights, self._used, weights),
            )
            _record(self._state, nodes, roots, self._used)
            self._used += len(roots)

    def add(self, nodes: Ints, pinned: bool = False) -> None:
        """Put nodes in the set. Pinned ones stay for good."""
        self.load(nodes)
        _add(self._state, nodes, _PINNED if pinned else 0)

    def check(self, alpha: float) -> bool:
        """Drop each node in turn whose leaving raises the rate. Return whether any did."""
        return _check(self._state, self.members, alpha)

    def best_addition(self, count: int, alpha: float) -> Ints | None:
        """Return the `count` nodes that raise the rate most, if any do.

        Several nodes are tried together if they are what one instance lacks.
        """
        return self._best_single(alpha) if count == 1 else self._best_several(count, alpha)

    def _best_single(self, alpha: float) -> Ints | None:
        # Load the nodes that might beat the best loaded one, until there are none.
        while True:
            node, n_wanted = _best_node(self._state, alpha, self._wanted)
            if not n_wanted:
                return None if node < 0 else np.array([node])
            self.load(self._wanted[:n_wanted])

    def _best_several(self, count: int, alpha: float) -> Ints | None:
        members = self.members
        records = self._state.records
        n_instances = (records[members, _END] - records[members, _START]).sum()
        sets = np.empty((n_instances, self._around.width), np.int64)
        n_sets = _list_missing_anchors(self._state, members, count, sets)
        if n_sets == 0:
            return None
        # Sort within the rows and then among them, and keep one of each run of equal rows.
        sets = np.sort(sets[:n_sets, :count], axis=1)
        sets = sets[np.lexsort(sets.T[::-1])]
        sets = sets[np.diff(sets, axis=0, prepend=-1).any(axis=1)]
        self.load(sets.ravel())
        best = _best_set(self._state, sets, alpha)
        return None if best < 0 else sets[best]

    def clear(self) -> None:
        sums, records, near, totals, *_ = self._state
        used = near[: near[-1]]
        sums[used] = 0
        records[used] = 0
        near[-1] = 0
        totals[:] = 0
        self._used = 0


@inline
def _rate(inside: float, touched: float, alpha: float) -> float:
    # Additions and subtractions leave a trace of rounding where no instance is inside.
    if inside <= 1e-12 * touched or touched <= 0:
        return 0.0
    return inside / touched if alpha == 1 else float(inside / touched**alpha)


@inline
def _rate_with(state: _GrowthState, node: int, sign: int, alpha: float) -> float:
    """The rate if the node joined or left. Without its degree, the most that joining could give."""
    full = state.sums[node, _FULL]
    some = state.sums[node, _SOME]
    degree = state.sums[node, _DEGREE]
    inside = state.totals[_WEIGHT_INSIDE] + sign * full
    touched = state.totals[_WEIGHT_TOUCHED] + sign * max(degree - some, 0.0)
    return _rate(inside, touched, alpha)


@inline
def _has(state: _GrowthState, node: int, flag: int) -> bool:
    return bool(state.records[node, _FLAGS] & flag)


@inline
def _mark_near(state: _GrowthState, node: int) -> None:
    if not _has(state, node, _NEAR):
        state.records[node, _FLAGS] |= _NEAR
        state.near[state.near[-1]] = node
        state.near[-1] += 1


@inline
def _count_flagged(state: _GrowthState, row: int, flag: int) -> tuple[int, int]:
    """How many of an instance's other anchors have a flag, and how many there are."""
    count = 0
    size = 0
    for anchor in state.anchors[row]:
        if anchor >= 0:
            count = count + _has(state, anchor, flag)
            size = size + 1
    return count, size


@jit
def _record(state: _GrowthState, nodes: Ints, roots: Array, first: int) -> None:
    """Note each node's rows and degree. The rows start at `first`; `roots` has the node of each."""
    row = 0
    for node in nodes:
        _mark_near(state, node)
        state.records[node, _START] = first + row
        while row < len(roots) and roots[row] == node:
            state.sums[node, _DEGREE] += state.weights[first + row]
            row += 1
        state.records[node, _END] = first + row
        state.records[node, _FLAGS] |= _LOADED


@inline
def _move(state: _GrowthState, node: int, sign: int) -> None:
    """Let a loaded node join (sign 1) or leave (-1), and update the sums of its partners."""
    sums = state.sums
    state.totals[_WEIGHT_INSIDE] += sign * sums[node, _FULL]
    state.totals[_WEIGHT_TOUCHED] += sign * (sums[node, _DEGREE] - sums[node, _SOME])
    state.records[node, _FLAGS] ^= _INSIDE
    for row in span(state.records[node, _START], state.records[node, _END]):
        inside, size = _count_flagged(state, row, _INSIDE)
        for anchor in state.anchors[row, :size]:
            _mark_near(state, anchor)
            # The instance's anchors in the set, other than this partner and the node that moves.
            # The node decides `some` if there are none, and `full` if none is missing.
            besides = inside - _has(state, anchor, _INSIDE)
            sums[anchor, _SOME] += sign * state.weights[row] * (besides == 0)
            sums[anchor, _FULL] += sign * state.weights[row] * (besides == size - 1)


@jit
def _add(state: _GrowthState, nodes: Ints, flag: int) -> None:
    for node in nodes:
        state.records[node, _FLAGS] |= flag
        if not _has(state, node, _INSIDE):
            _move(state, node, 1)


@jit
def _check(state: _GrowthState, members: Ints, alpha: float) -> bool:
    size = len(members)
    for node in members:
        now = _rate(state.totals[_WEIGHT_INSIDE], state.totals[_WEIGHT_TOUCHED], alpha)
        if (
            size > 1
            and not _has(state, node, _PINNED)
            and _rate_with(state, node, -1, alpha) > now * _LEAST_RISE
        ):
            _move(state, node, -1)
            size -= 1
    return size < len(members)


@jit
def _best_node(state: _GrowthState, alpha: float, wanted: Ints) -> tuple[int, int]:
    """Return the best of the loaded nodes, and the number of others that might match it."""
    least = _rate(state.totals[_WEIGHT_INSIDE], state.totals[_WEIGHT_TOUCHED], alpha) * _LEAST_RISE
    best = -1
    best_rate = least
    n_wanted = 0
    # The loaded nodes go first, and set the bar. For the others the rate is only an upper bound.
    for loaded in (True, False):
        for node in state.near[: state.near[-1]]:
            if state.sums[node, _FULL] <= 0 or _has(state, node, _INSIDE):
                continue
            if _has(state, node, _LOADED) == loaded:
                rate = _rate_with(state, node, 1, alpha)
                if rate > best_rate or (rate == best_rate and node < best):
                    if loaded:
                        best = node
                        best_rate = rate
                    else:
                        wanted[n_wanted] = node
                        n_wanted += 1
    return best, n_wanted


@jit
def _list_missing_anchors(state: _GrowthState, members: Ints, count: int, sets: Ints) -> int:
    """List the outside anchors of each of the members' instances that has `count` of them."""
    filled = 0
    for node in members:
        for row in span(state.records[node, _START], state.records[node, _END]):
            outside = 0
            for anchor in state.anchors[row]:
                if anchor >= 0 and not _has(state, anchor, _INSIDE):
                    sets[filled, outside] = anchor
                    outside += 1
            # A row of another length is overwritten by the next.
            filled += outside == count
    return filled


@jit
def _best_set(state: _GrowthState, sets: Ints, alpha: float) -> int:
    """Nodes are marked as they are taken in, so each instance is gained by just one of them."""
    best = -1
    best_rate = (
        _rate(state.totals[_WEIGHT_INSIDE], state.totals[_WEIGHT_TOUCHED], alpha) * _LEAST_RISE
    )
    for index in range(len(sets)):
        # A bound from the sums spares most sets the walk through their instances.
        most_inside = 0.0
        least_touched = 0.0
        for node in sets[index]:
            most_inside += state.sums[node, _SOME]
            least_touched = max(least_touched, state.sums[node, _DEGREE] - state.sums[node, _SOME])
        inside = state.totals[_WEIGHT_INSIDE]
        touched = state.totals[_WEIGHT_TOUCHED]
        if _rate(inside + most_inside, touched + least_touched, alpha) <= best_rate:
            continue
        for node in sets[index]:
            for row in span(state.records[node, _START], state.records[node, _END]):
                present, size = _count_flagged(state, row, _INSIDE | _CHOSEN)
                inside += state.weights[row] * (present == size)
                touched += state.weights[row] * (present == 0)
            state.records[node, _FLAGS] |= _CHOSEN
        for node in sets[index]:
            state.records[node, _FLAGS] ^= _CHOSEN
        if _rate(inside, touched, alpha) > best_rate:
            best = index
            best_rate = _rate(inside, touched, alpha)
    return best
