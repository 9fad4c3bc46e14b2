"""The temporal census over slices of time.

An instance belongs to the slice of its first event. A slice's instances are thus those of the
slice and the delta after it, less those that lie wholly in that overlap.
"""

from typing import NamedTuple, cast

import numpy as np

from motifgraph.distributed.abilities import HeldByWorkers
from motifgraph.distributed.workers import Task, Workers, folded, task
from motifgraph.graph.access import event_store
from motifgraph.graph.events import MAX_EVENTS, EventLog, Events, EventStore
from motifgraph.graph.times import Clock
from motifgraph.runtime.arrays import Array, Ints, require_int64
from motifgraph.runtime.backend import RemoteData
from motifgraph.runtime.errors import TooLargeError
from motifgraph.runtime.runner import Runner
from motifgraph.temporal import census

#: The memory to allow for each event, while a slice is sorted or counted.
BYTES_PER_EVENT = 100
#: For `per_node`: 36 counts, in the slice, in its overlap, and on their way out.
_BYTES_PER_NODE = 900
#: The motifs of three events.
_CELLS = 36


class Slice(NamedTuple):
    """Events: their sources and targets as two rows, and their times."""

    ends: Array
    ticks: Ints

    def taking(self, rows: Array) -> "Slice":
        return Slice(self.ends.take(rows, axis=1), self.ticks[rows])


class Held(NamedTuple):
    """A Slice on a worker; its numbers of events and of tied ones; its first and last time."""

    events: Task
    size: int
    tied: int
    first: int
    last: int


class _SliceCounts(NamedTuple):
    """The flat grid, and one for each of some nodes."""

    cells: Ints
    ids: Array
    at_nodes: Ints


def joined_slices(parts: list[Slice]) -> Slice:
    ends, ticks = zip(*parts, strict=True)
    return Slice(np.concatenate(ends, axis=1), np.concatenate(ticks))


class ClusterEvents(Events, RemoteData):
    """Events whose store is SlicedLog."""


def count_all(
    events: Events, window: int, by_row: bool, per_node: bool, runner: Runner
) -> tuple[Ints, Ints]:
    """See `temporal.census.count_all`."""
    return cast(SlicedLog, event_store(events)).count_all(window, by_row, per_node, runner)


class SlicedLog(HeldByWorkers, EventStore):
    """The store of a log whose events the workers hold."""

    def __init__(self, workers: Workers, slices: list[Held], n_nodes: int, clock: Clock) -> None:
        """`slices` has those with events, in order of time."""
        self._workers = workers
        self._slices = slices
        self.n_nodes = n_nodes
        self.clock = clock

    def __len__(self) -> int:
        return sum(held.size for held in self._slices)

    def tied(self) -> int:
        return sum(held.tied for held in self._slices)

    def first_and_last(self) -> Ints:
        slices = self._slices
        return np.array([slices[0].first, slices[-1].last] if slices else [], np.int64)

    def count_all(
        self, window: int, by_row: bool, per_node: bool, runner: Runner
    ) -> tuple[Ints, Ints]:
        at_nodes = np.zeros((self.n_nodes if per_node else 0, _CELLS), np.int64)
        if not self._slices:
            return np.zeros(_CELLS, np.int64), at_nodes
        # For each slice, the later ones that begin within the window after its last event.
        reaches = [
            [later for later in self._slices[at + 1 :] if later.first <= held.last + window]
            for at, held in enumerate(self._slices)
        ]
        overlaps = [
            [task(_until, later.events, limit=held.last + window) for later in reach]
            for held, reach in zip(self._slices, reaches, strict=True)
        ]
        self._require_room(reaches, window, per_node)
        counts = [
            task(
                _count,
                held.events,
                overlap,
                size=self.n_nodes,
                window=window,
                by_row=by_row,
                per_node=per_node,
            )
            for held, overlap in zip(self._slices, overlaps, strict=True)
        ]
        (total,) = self._workers.run([folded(_added, counts)], runner, "Counting in slices")
        at_nodes[total.ids] = total.at_nodes
        return total.cells, at_nodes

    def _require_room(self, reaches: list[list[Held]], window: int, per_node: bool) -> None:
        """Only the last slice that an overlap reaches can be in it in part."""
        heads = [
            task(_count_until, reach[-1].events, limit=held.last + window) if reach else 0
            for held, reach in zip(self._slices, reaches, strict=True)
        ]
        (sizes,) = self._workers.run([task(list, heads)])
        largest = max(
            held.size + sum(later.size for later in reach[:-1]) + size
            for held, reach, size in zip(self._slices, reaches, sizes, strict=True)
        )
        advice = "Shorten delta, pass more slices (--slices), or give the workers more memory."
        what = f"A slice and the delta after it, {largest:,} events,"
        if largest > MAX_EVENTS:
            raise TooLargeError(f"{what} are more than one task can count. {advice}")
        by_node = (_BYTES_PER_NODE if per_node else 40) * self.n_nodes
        self._workers.require(BYTES_PER_EVENT * largest + by_node, what, advice)


def _count_until(events: Slice, limit: int) -> int:
    return int(np.searchsorted(events.ticks, limit, "right"))


def _until(events: Slice, limit: int) -> Slice:
    count = _count_until(events, limit)
    return Slice(events.ends[:, :count].copy(), events.ticks[:count].copy())


def _count(
    own: Slice, overlap: list[Slice], size: int, window: int, by_row: bool, per_node: bool
) -> _SliceCounts:
    """Count the instances whose first event is in `own`, among `size` nodes."""
    (sources, targets), ticks = joined_slices([own, *overlap])
    nodes = np.arange(size, dtype=np.int32)
    no_labels = sources[:0]
    clock = Clock(0, 0, False, None)  # Any will do: the window is already in ticks.

    def counts(start: int) -> tuple[Ints, Ints]:
        log = sources[start:], targets[start:], ticks[start:]
        events = Events(nodes, (), (), EventLog(*log, no_labels, clock))
        return census.count_all(events, window, by_row, per_node, Runner(1))

    cells, at_nodes = counts(0)
    if overlap:
        later_cells, later_at_nodes = counts(len(own.ticks))
        cells -= later_cells
        at_nodes -= later_at_nodes
    # Only the nodes with a count are sent on.
    ids = np.flatnonzero(at_nodes.any(axis=1))
    return _SliceCounts(cells, ids, at_nodes[ids])


def _added(parts: list[_SliceCounts]) -> _SliceCounts:
    require_int64(sum(sum(part.cells.tolist()) for part in parts), "The number of instances")
    ids = np.unique(np.concatenate([part.ids for part in parts]))
    at_nodes = np.zeros((len(ids), _CELLS), np.int64)
    for part in parts:
        at_nodes[np.searchsorted(ids, part.ids)] += part.at_nodes
    return _SliceCounts(np.sum([part.cells for part in parts], axis=0), ids, at_nodes)
