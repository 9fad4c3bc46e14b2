"""The census of all 36 motifs of three events on two or three nodes.

The *grid* is their counts, 6 x 6, and is mostly held flat; a *cell* is one motif's place in it.
stars.py counts the motifs on two nodes and the stars, and triangles.py the rest. Both rest on one
sum, which tally.py explains. Kernels take delta as a *window*: a whole number of the log's ticks.

A census may be of chosen patterns instead. nulls.py has the logs that it is compared with, and
timeline.py splits it by period. result.py has what is returned.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

import numpy as np

from motifgraph.counting.job import Options, open_job
from motifgraph.graph.access import event_store, log_of, with_log
from motifgraph.graph.events import EventLog, Events
from motifgraph.graph.times import Duration, check_duration
from motifgraph.io.read_events import EventsLike, as_events, read_events
from motifgraph.motifs.temporal import TemporalMotif, Ties, rows_break_ties
from motifgraph.motifs.temporal_grid import MERGE, NAMES, UNDIRECTED
from motifgraph.runtime.arrays import Ints, frozen
from motifgraph.runtime.backend import Backend, Client
from motifgraph.runtime.deferred import deferred
from motifgraph.runtime.display import ResultList
from motifgraph.runtime.docstrings import with_shared_options, with_shared_options_of
from motifgraph.runtime.errors import InputError, notify
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import flag, null_count, several
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.runtime.runner import Runner
from motifgraph.temporal.nulls import TimeModel, check_model, null_logs
from motifgraph.temporal.result import USUAL_Q, TemporalCensus, notices_to_tell, quotients
from motifgraph.temporal.stars import count_stars
from motifgraph.temporal.timeline import check_every, count_by_period, period_starts
from motifgraph.temporal.triangles import count_triangles


@with_shared_options
def temporal_census(
    events: EventsLike,
    delta: Duration,
    *,
    motifs: str | Iterable[str] | None = None,
    ties: Ties = "strict",
    directed: bool = True,
    per_node: bool = False,
    every: Duration | None = None,
    null_model: TimeModel = "times",
    null_samples: int = 0,
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
) -> TemporalCensus:
    """Count exactly all motifs of three events, on two or three nodes, that span at most delta.

    The cost does not depend on delta: it is linear in the events, plus the events on the two
    quieter sides of each static triangle.

    Args:
        motifs: Count these instead: any patterns or names that `count_temporal` takes.
        directed: False ignores directions, which leaves five motifs.
        per_node: Also count the instances that each node is in; of a pattern that names anchors,
            as an anchor.
        every: Also count by periods of this length, given like a delta, for the `timeline`. An
            instance belongs to the period of its first event.
        null_model: What to compare with. "times": all times shuffled among the events. "order":
            times shuffled only among connected events in one stretch of delta. "pairs": each
            pair's events shifted as a whole. "reversed": time run backwards.
        null_samples: The number of random logs, for ratios, z, p and q. "reversed" takes none.

    Returns:
        A `TemporalCensus`, whose `grid` has the counts.

    Raises:
        InputError: If the events cannot be read, or an argument is not valid.
        TooLargeError: If the work would not fit in memory, or a count is too large to be exact.

    >>> import motifgraph as mg
    >>> log = mg.Events.from_edges([0, 1, 2], [1, 2, 0], [0, 30, 60])
    >>> mg.temporal_census(log, "1m")["M2,4"], mg.temporal_census(log, 59).total
    (1, 0)

    References:
        Benson, Tools for higher-order network analysis (2017), chapter 4.
    """
    return temporal_series(
        events,
        [delta],
        motifs=motifs,
        ties=ties,
        directed=directed,
        per_node=per_node,
        every=every,
        null_model=null_model,
        null_samples=null_samples,
        random_state=random_state,
        threads=threads,
        progress=progress,
        client=client,
    )[0]


@with_shared_options_of(temporal_census)
def temporal_series(
    events: EventsLike,
    deltas: Iterable[Duration],
    *,
    motifs: str | Iterable[str] | None = None,
    ties: Ties = "strict",
    directed: bool = True,
    per_node: bool = False,
    every: Duration | None = None,
    null_model: TimeModel = "times",
    null_samples: int = 0,
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
) -> list[TemporalCensus]:
    """Return `temporal_census` for several deltas, with the counts between them.

    Args:
        deltas: The windows. Each is a number in the log's unit, a timedelta, or text such as "2d".

    Returns:
        A `TemporalCensus` for each delta, shortest first. Its `interval_counts` are the instances
        that the delta before was too short for.

    Raises:
        InputError: If the events cannot be read, or an argument is not valid.
        TooLargeError: If the work would not fit in memory, or a count is too large to be exact.
    """
    deltas = several(deltas)
    for delta in deltas:
        check_duration(delta)
    null_samples = null_count(null_samples)
    check_model(null_model, null_samples)
    if every is not None:
        check_every(every)
    names = _names(motifs, bool(flag("directed", directed)))
    backend = Backend(events, client).check(
        "temporal_census",
        null_model=None if null_model == "times" else null_model,
        null_samples=null_samples or None,
        every=every,
    )
    if motifs is not None:
        backend.check("Counting one pattern")
    rows_break_ties(ties)  # Refuses a bad rule before the long read.
    runner = Runner(threads, progress)
    log = backend.loaded(read_events, as_events, progress)
    size = log.n_nodes
    # A node has 36 counts, and 5 more if they are merged into the undirected motifs.
    require_memory(8 * max(41, 2 * len(names)) * size * per_node, f"Counts for {size:,} nodes")
    starts = None if every is None else period_starts(log_of(log), every)
    # Every delta has the same seeds.
    seeds = generator(random_state).integers(2**62, size=null_samples)

    results = ResultList[TemporalCensus]()
    for delta in sorted(deltas, key=event_store(log).ticks_within):
        window = event_store(log).window(delta)
        counter = _Counter(log, names, delta, window, ties, backend, runner)
        counts, at_nodes = counter.whole(per_node)
        census = TemporalCensus(
            delta=delta,
            ties=ties,
            tied=log.n_tied,
            motifs=names,
            counts=counts,
            interval_counts=counts - results[-1].counts if results else counts,
            null_mean=None,
            z_scores=None,
            nodes=log.nodes,
            node_counts=at_nodes,
        )
        if null_samples or null_model == "reversed":
            nulls = null_logs(log_of(log), null_model, window, seeds)
            samples = np.array([counter.of(null) for null in nulls])
            census = _compared(census, null_model, samples)
        if starts is not None:
            by_period = count_by_period(log_of(log), starts, window, counter.of, len(names))
            stamps = frozen(log_of(log).clock.stamps(starts))
            census = replace(
                census, every=every, period_starts=stamps, period_counts=frozen(by_period)
            )
        results.append(census)
    for notice in dict.fromkeys(notice for census in results for notice in notices_to_tell(census)):
        notify(notice)
    return results


def _names(motifs: str | Iterable[str] | None, directed: bool) -> tuple[str, ...]:
    """Check the option `motifs`, and return what is to be counted."""
    if motifs is None:
        return NAMES if directed else UNDIRECTED
    if not directed:
        raise InputError(
            "directed=False is not for chosen motifs: write a--b for either direction."
        )
    patterns = [TemporalMotif(motif, 0).pattern for motif in several(motifs)]
    if not patterns:
        raise InputError("motifs is empty. Give some patterns, or None for all 36 motifs.")
    return tuple(dict.fromkeys(patterns))


@dataclass(frozen=True, eq=False)
class _DerivedLog(EventLog):
    """A log, or a part or a sample of one, whose delta has been checked and put into ticks."""

    known_window: int = 0

    def window(self, delta: Duration) -> int:
        """Without a notice: that delta exceeds a short part says nothing of its unit."""
        return min(self.known_window, int(self.ticks.max(initial=0)))  # Kernels add it to a time.


@dataclass(frozen=True, eq=False)
class _Counter:
    """Counts the motifs of one census: in its log, and in any other among the same nodes."""

    events: Events
    motifs: tuple[str, ...]
    delta: Duration
    window: int
    ties: Ties
    backend: Backend
    runner: Runner

    def whole(self, per_node: bool) -> tuple[Ints, Ints | None]:
        """Return the counts in the log itself, and if asked for, a row for each node."""
        if self.motifs in (NAMES, UNDIRECTED):
            counts, at_nodes = self._grids(self.events, self.window, per_node)
            return frozen(counts), frozen(at_nodes) if per_node else None
        counts = frozen(self.of(log_of(self.events)))
        if not per_node:
            return counts, None
        events = self._derived(log_of(self.events))
        jobs = (open_job("temporal_census", events, one, self._options) for one in self._timed)
        return counts, frozen(np.column_stack([job.degrees() for job in jobs]))

    def of(self, log: EventLog) -> Ints:
        """Return the counts in another log."""
        events = self._derived(log)
        if self.motifs in (NAMES, UNDIRECTED):
            return self._grids(events, log_of(events).window(self.delta), False)[0]
        count = deferred("temporal.sequences.count_timed")  # That module imports this one.
        counts = [count("temporal_census", events, one, self._options) for one in self._timed]
        return np.array(counts, np.int64)

    def _grids(self, events: Events, window: int, per_node: bool) -> tuple[Ints, Ints]:
        count = self.backend.pick(count_all)
        counts, at_nodes = count(events, window, rows_break_ties(self.ties), per_node, self.runner)
        if self.motifs == UNDIRECTED:
            return counts @ MERGE, at_nodes @ MERGE
        return counts, at_nodes

    def _derived(self, log: EventLog) -> Events:
        parts = {field.name: getattr(log, field.name) for field in fields(EventLog)}
        return with_log(self.events, _DerivedLog(**parts, known_window=self.window))

    @property
    def _timed(self) -> list[TemporalMotif]:
        return [TemporalMotif(motif, self.delta, ties=self.ties) for motif in self.motifs]

    @property
    def _options(self) -> Options:
        return Options(threads=self.runner.threads, progress=self.runner.progress)


def _compared(census: TemporalCensus, model: str, samples: Ints) -> TemporalCensus:
    """Add the comparison with a null model. `samples` has a row of counts for each of its logs."""
    from motifgraph.significance.method import too_few_notice
    from motifgraph.significance.result import Names, compared

    mean = samples.mean(axis=0)
    census = replace(census, null_model=model, null_mean=mean)
    if model == "reversed":
        return census
    names = [Names(motif, "", motif) for motif in census.motifs]
    rows = compared(names, census.counts, samples, USUAL_Q)
    return replace(
        census,
        null_samples=len(samples),
        z_scores=quotients(census.counts - mean, samples.std(axis=0, ddof=1)),
        p=np.array([row.p for row in rows]),
        q=np.array([row.q for row in rows]),
        notices=tuple(too_few_notice(rows, len(samples), USUAL_Q, "logs")),
    )


def count_all(
    events: Events, window: int, by_row: bool, per_node: bool, runner: Runner
) -> tuple[Ints, Ints]:
    """Return the flat grid, and one for each node: no rows unless `per_node`.

    `by_row` says that tied events follow the order of their rows.
    """
    at_nodes = np.zeros(36 * events.n_nodes if per_node else 0, np.int64)
    cells, by_pair = count_stars(events, window, by_row, at_nodes, runner)
    return cells + count_triangles(by_pair, window, at_nodes, runner), at_nodes.reshape(-1, 36)
