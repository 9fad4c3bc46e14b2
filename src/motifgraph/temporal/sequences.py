"""Counting and listing the instances of one temporal motif.

A motif that the census covers is read off a census, whose cost does not depend on delta. Any other
goes to the search in order of time, in counting/engines/sequences.py. That search is an engine like
the others, so the clustering methods can take a `TemporalMotif`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.counting.conditions import events_meeting
from motifgraph.counting.engines.sequences import TemporalEngine
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.counting.instance_columns import by_event, input_rows
from motifgraph.counting.job import Options, open_job
from motifgraph.graph.access import event_store, log_of, with_log
from motifgraph.graph.names import name_column
from motifgraph.graph.times import Duration
from motifgraph.io.read_events import EventsLike, as_events
from motifgraph.motifs.shape import Shape
from motifgraph.motifs.sums import as_sum
from motifgraph.motifs.temporal import TemporalMotif, Ties, Timing, timed_shape
from motifgraph.motifs.temporal_grid import MERGE, cell_of, undirected_of
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, frozen
from motifgraph.runtime.backend import Backend
from motifgraph.runtime.display import InstanceStream, Tabular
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
        events: The events in the pattern's order, as rows of `Events.to_frame()`.
        times: Their times.
        weights: Their weights, or None if the log has none.
        rows: Their rows in the input. These count from 0, with self-loops, and without a header,
            comments or blank lines. None for a log that was pickled without them.
    """

    names: tuple[str, ...]
    nodes: Array
    events: Array
    times: Array
    weights: Array | None = None
    rows: Array | None = None

    def __len__(self) -> int:
        return len(self.nodes)

    def to_frame(self) -> "pl.DataFrame":
        """Return a column for each of the pattern's nodes, then `time 1`, `time 2` and so on.

        Any weights follow as `weight 1` and so on, and then the input's rows as `row 1` and so on.
        """
        import polars as pl

        columns = list(map(name_column, self.names, self.nodes.T))
        for title, values in (("time", self.times), ("weight", self.weights), ("row", self.rows)):
            columns += [pl.Series(*titled) for titled in by_event(title, values).items()]
        return pl.DataFrame(columns)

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
    """Return `count_motifs(events, TemporalMotif(motif, delta, ties=ties))`.

    Args:
        motif: The events in order of time, such as "a->b, b->c, c->a", or a name such as "M2,4".
            Events in braces, as in "{a->b, a->c}, b->c", may come in any order or at one time.

    Returns:
        The number of sets of events that follow the pattern and span at most delta.

    Raises:
        InputError: If the events cannot be read, or an argument is not valid.
        TooLargeError: If the work would not fit in memory, or a count is too large to be exact.

    >>> import motifgraph as mg
    >>> log = mg.Events.from_edges([0, 0, 0, 1], [1, 1, 1, 0], [1, 2, 3, 4])
    >>> mg.count_temporal(log, "a->b, a->b, b->a", delta=3)
    3
    """
    timed = TemporalMotif(motif, delta, ties=ties)
    return count_timed("count_temporal", events, timed, Options(threads=threads, progress=progress))


def count_timed(task: str, events: EventsLike, motif: TemporalMotif, options: Options) -> int:
    """Count a temporal motif in the quickest way. `task` names the public function."""
    shape, timing = timed_shape(motif)
    if options.induced or not _is_in_census(shape, timing):  # `open_job` refuses `induced`.
        return open_job(task, events, motif, options).count()

    runner = Runner(options.threads, options.progress)
    Backend(events, options.client).check(task, motifs=[as_sum(motif)], weighting="count")
    log = as_events(events)
    window = event_store(log).window(motif.delta)
    first = timing.events[0]
    # All the pattern's events share these conditions, so the rest of the log can go.
    if first.tags:
        kept = np.all([events_meeting(log, text) for text in sorted(first.tags)], axis=0)
        log = with_log(log, log_of(log).keeping(kept))
        window = min(window, int(log_of(log).ticks.max(initial=0)))  # Kernels add it to a time.
    cells, _ = count_all(log, window, timing.by_row, False, runner)
    ends = [(event.source, event.target) for event in timing.events]
    if first.either_way:
        return int((cells @ MERGE)[undirected_of(ends)])
    return int(cells[cell_of(ends)])


def _is_in_census(shape: Shape, timing: Timing) -> bool:
    """Whether a census, of the whole log or of the events that meet a condition, has the count."""
    if len(timing.events) != 3 or shape.size > 3 or timing.excluded or shape.constrained:
        return False
    if any(event.braced for event in timing.events):
        return False
    kinds = {(event.either_way, event.tags) for event in timing.events}
    return len(kinds) == 1


@with_shared_options
def temporal_instances(
    events: EventsLike,
    motif: str,
    delta: Duration,
    *,
    ties: Ties = "strict",
    batch_size: int = 65_536,
) -> Iterator[TemporalBatch]:
    """List a temporal motif's instances. `instances` does so too, given a `TemporalMotif`.

    Args:
        motif: The events in order of time, such as "a->b, b->c, c->a", or a name such as "M2,4".
        batch_size: The most instances in a batch. No batch is empty.

    Yields:
        A `TemporalBatch` at a time, found when asked for, by the time of the first event.

    Raises:
        InputError: If the events cannot be read, or an argument is not valid.
        TooLargeError: If the work would not fit in memory, or a count is too large to be exact.

    >>> import motifgraph as mg
    >>> log = mg.Events.from_edges(["x", "y"], ["y", "z"], [5, 7])
    >>> next(mg.temporal_instances(log, "a->b, b->c", delta=2)).to_frame().rows()
    [('x', 'y', 'z', 5, 7, 0, 1)]
    """
    timed = TemporalMotif(motif, delta, ties=ties)
    room = whole("batch_size", batch_size)
    log = as_events(events)
    engine = TemporalEngine.of(log, as_sum(timed).terms[0], COUNT, Runner())
    size = engine.motif.size
    require_memory(32 * room * (size + 2 * engine.n_steps), f"A batch of {room:,} instances")

    def batch(rows: Array) -> TemporalBatch:
        nodes = log.nodes[rows[:, :size]]
        chosen = rows[:, size:]
        held = log_of(log)
        return TemporalBatch(
            engine.motif.nodes,
            frozen(nodes),
            frozen(chosen),
            frozen(held.clock.stamps(held.ticks[chosen])),
            None if held.weights is None else frozen(held.weights[chosen]),
            input_rows(held, chosen),
        )

    return InstanceStream(str(timed), lambda: map(batch, engine.listings(room)))
