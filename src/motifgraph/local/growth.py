"""A set of nodes and its local motif rate, kept up to date as nodes come and go.

For every node near the set, `full` is the weight of its instances whose other anchors are all in
the set, and `some` of those with at least one. If the node joins, the instances inside grow by
`full`, and those touched by its degree less `some`. If it leaves, they shrink by the same.

MLEO's three phases: seed, check and expansion.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from motifgraph.counting.around import Around
from motifgraph.counting.job import Job
from motifgraph.graph.access import workspaces_of
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.buffers import Pool, appended
from motifgraph.runtime.jit import inline, jit, span
from motifgraph.runtime.options import one_of, whole

_FULL, _SOME, _DEGREE = range(3)
_START, _END, _FLAGS = range(3)
_INSIDE = 1
_LOADED = 2
_NEAR = 4
_PINNED = 8
_CHOSEN = 16
#: A rate must rise by more than rounding, so no set can come round again and the search ends.
_LEAST_RISE = 1 + 1e-9


class Local(NamedTuple):
    sums: Floats  # [node, full / some / degree]
    records: Ints  # [node, start / end of its instances / flags]
    near: Ints  # the nodes with any record, and last their number
    totals: Floats  # the weight inside, and the weight touched
    anchors: Array
    weights: Floats


class Growth:
    """One thread's workspace. A node's instances are listed when they are first needed."""

    def __init__(self, around: Around, size: int) -> None:
        self._around = around
        self._used = 0
        anchors = np.empty((0, around.width), np.int32)
        records = np.zeros((size, 3), np.int64)
        near = np.zeros(size + 1, np.int64)
        self._local = Local(np.zeros((size, 3)), records, near, np.zeros(2), anchors, np.empty(0))
        self._wanted = np.empty(size, np.int64)

    @property
    def totals(self) -> tuple[float, float]:
        """The weight of the instances inside the set, and of those partly inside."""
        inside, touched = self._local.totals.tolist()
        return max(inside, 0.0), max(touched - inside, 0.0)

    @property
    def members(self) -> Ints:
        near = self._local.near[: self._local.near[-1]]
        return np.sort(near[self._local.records[near, _FLAGS] & _INSIDE > 0])

    def partners(self, nodes: Ints) -> Ints:
        """Return the nodes that anchor an instance together with one of these."""
        self.load(nodes)
        lists = [self._local.anchors[start:end] for start, end, _ in self._local.records[nodes]]
        anchors = np.unique(np.concatenate(lists)).astype(np.int64)
        return anchors[anchors >= 0]

    def load(self, nodes: Ints) -> None:
        local = self._local
        nodes = np.unique(nodes[local.records[nodes, _FLAGS] & _LOADED == 0])
        if len(nodes):
            roots, anchors, weights = self._around.instances(nodes)
            self._local = local._replace(
                anchors=appended(local.anchors, self._used, anchors),
                weights=appended(local.weights, self._used, weights),
            )
            _record(self._local, nodes, roots, self._used)
            self._used += len(roots)

    def add(self, nodes: Ints, pinned: bool = False) -> None:
        """Put nodes in the set. Pinned ones stay for good."""
        self.load(nodes)
        _add(self._local, nodes, _PINNED * pinned)

    def check(self, alpha: float) -> bool:
        """Drop each node in turn whose leaving raises the rate. Return whether any did."""
        return _check(self._local, self.members, alpha)

    def best_addition(self, count: int, alpha: float) -> Ints | None:
        """Return the `count` nodes that raise the rate most, if any do.

        Several nodes are tried together if they are what one instance lacks.
        """
        if count == 1:
            while True:
                node, unknown = _best_node(self._local, alpha, self._wanted)
                if not unknown:
                    return None if node < 0 else np.array([node])
                self.load(self._wanted[:unknown])
        members = self.members
        room = np.diff(self._local.records[members, :2]).sum()
        sets = np.empty((room, self._around.width), np.int64)
        sets = np.sort(sets[: _lacking(self._local, members, count, sets), :count], axis=1)
        if len(sets) == 0:
            return None
        sets = sets[np.lexsort(sets.T[::-1])]
        sets = sets[np.diff(sets, axis=0, prepend=-1).any(axis=1)]
        self.load(sets.ravel())
        best = _best_set(self._local, sets, alpha)
        return None if best < 0 else sets[best]

    def clear(self) -> None:
        sums, records, near, totals, *_ = self._local
        used = near[: near[-1]]
        sums[used], records[used], near[-1], totals[:], self._used = 0, 0, 0, 0, 0


@inline
def _rate(inside: float, touched: float, alpha: float) -> float:
    if inside <= 1e-12 * touched or touched <= 0:
        return 0.0
    return inside / touched if alpha == 1 else float(inside / touched**alpha)


@inline
def _rate_with(local: Local, node: int, sign: int, alpha: float) -> float:
    """The rate if the node joined or left. Without its degree, the most that joining could give."""
    full = local.sums[node, _FULL]
    some = local.sums[node, _SOME]
    degree = local.sums[node, _DEGREE]
    return _rate(
        local.totals[0] + sign * full, local.totals[1] + sign * max(degree - some, 0.0), alpha
    )


@inline
def _has(local: Local, node: int, flag: int) -> bool:
    return bool(local.records[node, _FLAGS] & flag)


@inline
def _note(local: Local, node: int) -> None:
    if not _has(local, node, _NEAR):
        local.records[node, _FLAGS] |= _NEAR
        local.near[local.near[-1]] = node
        local.near[-1] += 1


@inline
def _count_flagged(local: Local, row: int, flag: int) -> tuple[int, int]:
    """How many of an instance's other anchors have a flag, and how many there are."""
    count = size = 0
    for anchor in local.anchors[row]:
        if anchor >= 0:
            count = count + _has(local, anchor, flag)
            size = size + 1
    return count, size


@jit
def _record(local: Local, nodes: Ints, roots: Array, first: int) -> None:
    row = 0
    for node in nodes:
        _note(local, node)
        local.records[node, _START] = first + row
        while row < len(roots) and roots[row] == node:
            local.sums[node, _DEGREE] += local.weights[first + row]
            row += 1
        local.records[node, _END] = first + row
        local.records[node, _FLAGS] |= _LOADED


@inline
def _move(local: Local, node: int, sign: int) -> None:
    sums = local.sums
    local.totals[0] += sign * sums[node, _FULL]
    local.totals[1] += sign * (sums[node, _DEGREE] - sums[node, _SOME])
    local.records[node, _FLAGS] ^= _INSIDE
    for row in span(local.records[node, _START], local.records[node, _END]):
        inside, size = _count_flagged(local, row, _INSIDE)
        for anchor in local.anchors[row, :size]:
            _note(local, anchor)
            besides = inside - _has(local, anchor, _INSIDE)
            sums[anchor, _SOME] += sign * local.weights[row] * (besides == 0)
            sums[anchor, _FULL] += sign * local.weights[row] * (besides == size - 1)


@jit
def _add(local: Local, nodes: Ints, flag: int) -> None:
    for node in nodes:
        local.records[node, _FLAGS] |= flag
        if not _has(local, node, _INSIDE):
            _move(local, node, 1)


@jit
def _check(local: Local, members: Ints, alpha: float) -> bool:
    size = len(members)
    for node in members:
        now = _rate(local.totals[0], local.totals[1], alpha)
        if (
            size > 1
            and not _has(local, node, _PINNED)
            and _rate_with(local, node, -1, alpha) > now * _LEAST_RISE
        ):
            _move(local, node, -1)
            size -= 1
    return size < len(members)


@jit
def _best_node(local: Local, alpha: float, wanted: Ints) -> tuple[int, int]:
    """Return the best of the loaded nodes, and the number of others that might match it."""
    least = _rate(local.totals[0], local.totals[1], alpha) * _LEAST_RISE
    best = -1
    best_rate = least
    unknown = 0
    for loaded in (True, False):
        for node in local.near[: local.near[-1]]:
            if local.sums[node, _FULL] <= 0 or _has(local, node, _INSIDE):
                continue
            if _has(local, node, _LOADED) == loaded:
                rate = _rate_with(local, node, 1, alpha)
                if rate > best_rate or (rate == best_rate and node < best):
                    if loaded:
                        best = node
                        best_rate = rate
                    else:
                        wanted[unknown] = node
                        unknown += 1
    return best, unknown


@jit
def _lacking(local: Local, members: Ints, count: int, sets: Ints) -> int:
    """List the outside anchors of each of the members' instances that has `count` of them."""
    filled = 0
    for node in members:
        for row in span(local.records[node, _START], local.records[node, _END]):
            outside = 0
            for anchor in local.anchors[row]:
                if anchor >= 0 and not _has(local, anchor, _INSIDE):
                    sets[filled, outside] = anchor
                    outside += 1
            filled += outside == count
    return filled


@jit
def _best_set(local: Local, sets: Ints, alpha: float) -> int:
    """Nodes are marked as they are taken in, so each instance is gained by just one of them."""
    best = -1
    best_rate = _rate(local.totals[0], local.totals[1], alpha) * _LEAST_RISE
    for index in range(len(sets)):
        most_inside = 0.0
        least_touched = 0.0
        for node in sets[index]:
            most_inside += local.sums[node, _SOME]
            least_touched = max(least_touched, local.sums[node, _DEGREE] - local.sums[node, _SOME])
        inside = local.totals[0]
        touched = local.totals[1]
        if _rate(inside + most_inside, touched + least_touched, alpha) <= best_rate:
            continue
        for node in sets[index]:
            for row in span(local.records[node, _START], local.records[node, _END]):
                present, size = _count_flagged(local, row, _INSIDE | _CHOSEN)
                inside += local.weights[row] * (present == size)
                touched += local.weights[row] * (present == 0)
            local.records[node, _FLAGS] |= _CHOSEN
        for node in sets[index]:
            local.records[node, _FLAGS] ^= _CHOSEN
        if _rate(inside, touched, alpha) > best_rate:
            best = index
            best_rate = _rate(inside, touched, alpha)
    return best


Strategy = Literal["motif", "neighbor", "original"]
_MOTIFS_KEPT = 4
_STEPS_UNWATCHED = 1024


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
    def workspace(self) -> Iterator[Growth]:
        """Plans and workspaces stay with the graph, so that only a first query pays for them."""
        job = self.job
        pools = workspaces_of(job.graph)
        key = (job.motif.terms, job.weighting)
        size = job.graph.n_nodes
        if (pool := pools.get(key)) is None:
            around = Around(job)
            if len(pools) >= _MOTIFS_KEPT:
                pools.clear()
            pool = pools[key] = Pool(lambda: Growth(around, size))
        with pool.borrowed() as growth:
            yield growth
            growth.clear()

    def plant(self, growth: Growth, seeds: Ints) -> None:
        """Start the set. One that would be over the size limit starts from the seeds alone."""
        growth.add(seeds, pinned=self.keep_seed)
        more = seeds
        if self.strategy == "motif":
            more = growth.partners(seeds)
        elif self.strategy == "neighbor":
            rows = self.job.pairs.adjacency
            links = [rows.links[rows.indptr[v] : rows.indptr[v + 1]] for v in seeds]
            more = np.concatenate(links).astype(np.int64) >> 2
        if len(more := np.union1d(seeds, more)) <= self.max_size:
            growth.add(more)

    def steps(self, growth: Growth, alpha: float) -> Iterator[None]:
        """Check, then expand and check until nothing changes. Yields after each change."""
        widest = max(len(term.motif.anchors) for term in self.job.motif.terms) - 1
        added, count, alpha = 0, 1, float(alpha)  # An int would compile the kernels again.
        while True:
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

    def settle(self, growth: Growth, alpha: float) -> None:
        """Every step raises the rate, so this ends. The watch for a repeat is against rounding."""
        earlier = None
        for step, _ in enumerate(self.steps(growth, alpha), 1):
            if step >= _STEPS_UNWATCHED:
                members = growth.members.tobytes()
                if members == earlier:
                    break
                earlier = members if step.bit_count() == 1 else earlier
