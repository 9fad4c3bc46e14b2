"""Counting and listing the instances of one temporal motif.

Pickles of format 1 look for TemporalMotif in this module, so it must stay imported here.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.counting.conditions import events_meeting
from motifgraph.counting.engines.sequences import TemporalEngine
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.counting.job import Options, open_job
from motifgraph.graph.access import event_store, log_of, with_log
from motifgraph.graph.names import name_column
from motifgraph.graph.times import Duration
from motifgraph.io.read_events import EventsLike, as_events
from motifgraph.motifs.sums import as_sum
from motifgraph.motifs.temporal import TemporalMotif, Ties, timed_shape
from motifgraph.motifs.temporal_grid import MERGE, cell_of, undirected_of
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, frozen
from motifgraph.runtime.backend import Backend
from motifgraph.runtime.display import Tabular
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import counted
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import whole
from motifgraph.runtime.runner import Runner
from motifgraph.temporal.census import count_all

if TYPE_CHECKING:
    import polars as pl


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class TemporalBatch(Tabular):
    """Some instances of a temporal motif, a row each. `len(batch)` is their number.

    Attributes:
        names: The names of the pattern's nodes.
        nodes: The graph's nodes that stand for them.
        events: The events, as rows of `Events.to_frame()`.
        times: Their times.
    """

    names: tuple[str, ...]
    nodes: Array
    events: Array
    times: Array

    def __len__(self) -> int:
        return len(self.nodes)

    def to_frame(self) -> "pl.DataFrame":
        """Return a column for each of the pattern's nodes, then `time 1`, `time 2` and so on."""
        import polars as pl

        times = (pl.Series(f"time {i}", column) for i, column in enumerate(self.times.T, 1))
        return pl.DataFrame([*map(name_column, self.names, self.nodes.T), *times])

    def __repr__(self) -> str:
        return f"<TemporalBatch: {counted(len(self), 'instance')}>"


@with_shared_options
def count_temporal(
    events: EventsLike,
    motif: str,
    delta: Duration,
    *,
    ties: Ties = "strict",
    threads: int | None = None,
    progress: bool = False,
) -> int:
    """Count the sequences of events that follow a pattern and span at most delta.

    One of the census's motifs costs one census. For others, the cost is about the number of ways
    to match the events up to the one that brings in the pattern's last node. `motif` is the
    pattern or name of a `TemporalMotif`; the other arguments are those of `temporal_census`.

    >>> import motifgraph as mg
    >>> log = mg.Events.from_edges([0, 0, 0, 1], [1, 1, 1, 0], [1, 2, 3, 4])
    >>> mg.count_temporal(log, "a->b, a->b, b->a", delta=3)
    3
    """
    timed = TemporalMotif(motif, delta, ties=ties)
    log = as_events(events)
    (shape, timing), options = timed_shape(timed), Options(threads=threads, progress=progress)
    *_, either_way, (tags, *others) = map(set, zip(*timing.events, strict=True))
    uniform = len(either_way) == 1 and not (others or timing.excluded or shape.constrained)
    if len(timing.events) != 3 or shape.size > 3 or not uniform:
        return open_job("count_temporal", log, timed, options).count()
    Backend(log).check("count_temporal")
    window = event_store(log).window(delta)
    if tags:  # All events share their conditions, so the others can go.
        kept = np.all([events_meeting(log, text) for text in sorted(tags)], axis=0)
        log = with_log(log, log_of(log).keeping(kept))
        window = min(window, int(log_of(log).ticks.max(initial=0)))  # Kernels add it to a time.
    runner = Runner(threads, progress)
    cells = count_all(log, window, timing.by_row, False, runner)[0]
    ends = [(event.source, event.target) for event in timing.events]
    return int((cells @ MERGE)[undirected_of(ends)] if True in either_way else cells[cell_of(ends)])


@with_shared_options
def temporal_instances(
    events: EventsLike,
    motif: str,
    delta: Duration,
    *,
    ties: Ties = "strict",
    batch_size: int = 65_536,
) -> Iterator[TemporalBatch]:
    """Yield what `count_temporal` counts, by the time of the first event, in lazy batches.

    >>> import motifgraph as mg
    >>> log = mg.Events.from_edges(["x", "y"], ["y", "z"], [5, 7])
    >>> next(mg.temporal_instances(log, "a->b, b->c", delta=2)).to_frame().rows()
    [('x', 'y', 'z', 5, 7)]
    """
    timed = TemporalMotif(motif, delta, ties=ties)
    room = whole("batch_size", batch_size)
    log = as_events(events)
    engine = TemporalEngine.of(log, as_sum(timed).terms[0], COUNT, Runner())
    size = engine.motif.size
    require_memory(32 * room * (size + len(engine.pattern.steps)), f"A batch of {room:,} instances")

    def batch(rows: Array) -> TemporalBatch:
        found = (
            log.nodes[rows[:, :size]],
            rows[:, size:],
            log_of(log).clock.stamps(log_of(log).ticks[rows[:, size:]]),
        )
        return TemporalBatch(engine.motif.nodes, *map(frozen, found))

    return map(batch, engine.listings(room))
