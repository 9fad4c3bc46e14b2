"""A set of nodes and its local motif rate, kept up to date as nodes come and go.

For every node near the set, `full` is the weight of its instances whose other anchors are all in
the set, and `some` of those with at least one. If the node joins, the instances inside grow by
`full`, and those touched by its degree less `some`. If it leaves, they shrink by the same.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.counting.around import Around
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.buffers import appended
from motifgraph.runtime.jit import inline, jit, span

_FULL, _SOME, _DEGREE = range(3)
_START, _END, _FLAGS = range(3)
_INSIDE, _LOADED, _NEAR, _PINNED, _CHOSEN = 1, 2, 4, 8, 16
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
        self._around, self._used = around, 0
        anchors = np.empty((0, around.width), np.int32)
        records, near = np.zeros((size, 3), np.int64), np.zeros(size + 1, np.int64)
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
    full, some, degree = local.sums[node, _FULL], local.sums[node, _SOME], local.sums[node, _DEGREE]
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
            count, size = count + _has(local, anchor, flag), size + 1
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
    best, best_rate, unknown = -1, least, 0
    for loaded in (True, False):
        for node in local.near[: local.near[-1]]:
            if local.sums[node, _FULL] <= 0 or _has(local, node, _INSIDE):
                continue
            if _has(local, node, _LOADED) == loaded:
                rate = _rate_with(local, node, 1, alpha)
                if rate > best_rate or (rate == best_rate and node < best):
                    if loaded:
                        best, best_rate = node, rate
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
    best, best_rate = -1, _rate(local.totals[0], local.totals[1], alpha) * _LEAST_RISE
    for index in range(len(sets)):
        most_inside, least_touched = 0.0, 0.0
        for node in sets[index]:
            most_inside += local.sums[node, _SOME]
            least_touched = max(least_touched, local.sums[node, _DEGREE] - local.sums[node, _SOME])
        inside, touched = local.totals[0], local.totals[1]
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
            best, best_rate = index, _rate(inside, touched, alpha)
    return best
