"""The census of all 36 motifs of three events on two or three nodes.

The *grid* is their counts, 6 x 6, and is mostly held flat; a *cell* is one motif's place in it.
stars.py counts the motifs on two nodes and the stars, and triangles.py the rest. Both rest on one
sum, which tally.py explains. Kernels take delta as a *window*: a whole number of the log's ticks.

A census may be of chosen patterns instead. nulls.py has the logs that it is compared with, and
timeline.py splits it by period.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.counting.job import Options, open_job
from motifgraph.graph.access import event_store, log_of, with_log
from motifgraph.graph.events import EventLog, Events
from motifgraph.graph.names import name_column
from motifgraph.graph.times import Duration, check_duration
from motifgraph.io.read_events import EventsLike, as_events, read_events
from motifgraph.motifs.temporal import TemporalMotif, Ties, rows_break_ties
from motifgraph.motifs.temporal_grid import COLUMNS, MERGE, NAMES, PATTERNS, ROWS, UNDIRECTED
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints, frozen
from motifgraph.runtime.backend import Backend, Client
from motifgraph.runtime.deferred import deferred
from motifgraph.runtime.display import Tabular, drawn
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, counted, notify, printable
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import flag, null_count, several
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.runtime.runner import Runner
from motifgraph.temporal.nulls import TimeModel, check_model, null_logs
from motifgraph.temporal.stars import count_stars
from motifgraph.temporal.timeline import check_every, count_by_period, period_starts
from motifgraph.temporal.triangles import count_triangles

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

#: The directed motifs that merge into the last undirected one, the triangle.
_TRIANGLES = [name for name, row in zip(NAMES, MERGE, strict=True) if row[4]]
_PATTERN_OF = dict(zip(NAMES, PATTERNS, strict=True))
#: The q that there should be samples enough to reach.
_USUAL_Q = 0.05
#: The size of the table of nodes that a census shows.
_NODES_SHOWN = 10
_MOTIFS_SHOWN = 6
_BUSIEST = "The busiest nodes, in the commonest motifs; node_frame() has all."


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class TemporalCensus(Tabular):
    """Counts for one delta. `census["M2,4"]` is one motif's count.

    Attributes:
        delta, ties: As asked for.
        tied: The number of events that share their time with another.
        motifs: The names M1,1 to M6,6; or, undirected, five patterns; or those asked for.
            Arrays are in this order.
        counts: The number of instances of each.
        interval_counts: In a series, those that the delta before was too short for.
        null_model, null_samples, every: As asked for.
        null_mean: With a null model, the mean counts in its logs.
        ratios: The counts over those means: the size of the effect. NaN where the mean is 0.
        z: With `null_samples`, how many standard deviations the counts lie above the means (NaN
            if the samples are alike).
        p, q: With `null_samples`, the two-sided p, and p corrected for the number of motifs, as
            in `motif_significance`.
        notices: Any reasons to doubt those, such as too few samples.
        z_scores: Another name for `z`.
        nodes: The node names.
        node_counts: With `per_node`, a row for each of `nodes`: the instances that it is in.
        period_starts, period_counts: With `every`, the time at which each period starts, and a
            row for each: the instances whose first event is in it.
        timeline: Those as a table.
    """

    delta: Duration
    ties: str
    tied: int
    motifs: tuple[str, ...]
    counts: Ints
    interval_counts: Ints
    null_mean: Floats | None
    z_scores: Floats | None
    nodes: Array
    node_counts: Ints | None
    null_model: str = "times"
    null_samples: int = 0
    p: Floats | None = None
    q: Floats | None = None
    notices: tuple[str, ...] = ()
    every: Duration | None = None
    period_starts: Array | None = None
    period_counts: Ints | None = None

    @property
    def ratios(self) -> Floats | None:
        """Each count over its mean in the null model, or NaN if that is 0; None without a model."""
        if self.null_mean is None:
            return None
        return _quotients(self.counts, self.null_mean)

    @property
    def timeline(self) -> "pl.DataFrame | None":
        """A row for each period: start, total, and each motif. None without `every`."""
        return None if self.period_counts is None else _period_frame(self)

    @property
    def z(self) -> Floats | None:
        """Each motif's z-score against the shuffled logs; None without `null_samples`."""
        return self.z_scores

    @property
    def directed(self) -> bool:
        """Whether the census tells motifs apart by the directions of their events."""
        return self.motifs != UNDIRECTED

    @property
    def grid(self) -> Ints:
        """The counts as 6 x 6. The first event is a->b; rows give the second, columns the third."""
        if not self.directed:
            raise InputError("An undirected census has five motifs, and no grid: see its counts.")
        if self.motifs != NAMES:
            raise InputError("A census of chosen motifs has no grid: see its counts.")
        return self.counts.reshape(6, 6)

    @property
    def total(self) -> int:
        """The number of instances of all the motifs."""
        return int(self.counts.sum())

    @property
    def blocking(self) -> float:
        """The share of all instances in which two nodes answer each other: M5,1, M5,2, M6,2."""
        return self._ratio(["M5,1", "M5,2", "M6,2"], NAMES)

    @property
    def non_blocking(self) -> float:
        """The share in which one node writes to two others: M4,1, M4,3, M6,3."""
        return self._ratio(["M4,1", "M4,3", "M6,3"], NAMES)

    @property
    def switching(self) -> float:
        """Among those, the ones that switch target twice (M4,1) over those that switch once."""
        return self._ratio(["M4,1"], ["M4,3", "M6,3"])

    @property
    def cyclic_share(self) -> float:
        """The share of the triangles that are cycles: M2,4 and M3,5."""
        return self._ratio(["M2,4", "M3,5"], _TRIANGLES)

    def __getitem__(self, motif: str) -> int:
        return int(dict(zip(self.motifs, self.counts, strict=True))[motif])

    def _ratio(self, above: Iterable[str], below: Iterable[str]) -> float:
        """NaN if there is nothing to divide by, or no grid."""
        divisor = sum(self[name] for name in below) if self.motifs == NAMES else 0
        return sum(self[name] for name in above) / divisor if divisor else math.nan

    def to_frame(self) -> "pl.DataFrame":
        """Return the columns motif, pattern, instances and in_interval.

        With a null model, null_mean and ratio follow; and with `null_samples`, z, p and q. The
        column z_score is the same as z.
        """
        import polars as pl

        columns: dict[str, Any] = {
            "motif": self.motifs,
            "pattern": [_PATTERN_OF.get(motif, motif) for motif in self.motifs],
        }
        columns |= {"instances": self.counts, "in_interval": self.interval_counts}
        compared = {"null_mean": self.null_mean, "z_score": self.z, "z": self.z}
        compared |= {"ratio": self.ratios, "p": self.p, "q": self.q}
        columns |= {title: values for title, values in compared.items() if values is not None}
        return pl.DataFrame(columns).fill_nan(None)

    @fork_safe
    def node_frame(self) -> "pl.DataFrame":
        """Return the column node, then a column for each motif."""
        import polars as pl

        if self.node_counts is None:
            raise InputError("This census has no counts for each node: pass per_node=True.")
        columns = dict(zip(self.motifs, self.node_counts.T, strict=True))
        return pl.DataFrame({"node": name_column("node", self.nodes), **columns})

    def _shown(self) -> tuple[str, "pl.DataFrame"]:
        import polars as pl

        head = "\n".join([self._headline(), *_told(self)])
        if self.node_counts is not None:
            titles, lines = self._busiest(self.node_counts)
            return f"{head}\n{_BUSIEST}", pl.DataFrame(lines, titles, orient="row")
        if self.timeline is not None:
            return f"{head}\nAll the periods are in .timeline.", self.timeline
        if self.motifs != NAMES or self.null_mean is not None:
            return head, self.to_frame()
        rows = [f"{i} {'->'.join(event)}" for i, event in enumerate(ROWS, 1)]
        columns = [f"{i} {'->'.join(event)}" for i, event in enumerate(COLUMNS, 1)]
        cells = dict(zip(columns, self.grid.T, strict=True))
        return head, pl.DataFrame({"a->b, then: second \\ third": rows, **cells})

    def _busiest(self, node_counts: Ints) -> tuple[list[str], list[list[Any]]]:
        """Return the titles and the rows of a small table of nodes."""
        totals = node_counts.sum(axis=1)
        motifs = np.argsort(-self.counts, kind="stable")[:_MOTIFS_SHOWN]
        rows = [
            [str(self.nodes[node]), int(totals[node]), *node_counts[node, motifs].tolist()]
            for node in np.argsort(-totals, kind="stable")[:_NODES_SHOWN]
        ]
        return ["node", "total", *(self.motifs[motif] for motif in motifs)], rows

    @with_shared_options
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each motif's count; with a null model, its ratio; with `every`, the timeline."""
        return drawn("temporal.counts" if self.every is None else "temporal.timeline", self, ax)

    def _headline(self) -> str:
        return (
            f"TemporalCensus, delta {self.delta}: {self.total:,} instances; "
            f"{self.tied:,} events tied"
        )

    def _laid_out(self, values: Array) -> str:
        if self.motifs == NAMES:
            return str(values.reshape(6, 6))
        return str(dict(zip(self.motifs, values.tolist(), strict=True)))

    def __repr__(self) -> str:
        lines = [self._headline(), self._laid_out(self.counts)]
        if self.ratios is not None:
            lines.append(f'Ratios to the null model "{self.null_model}":')
            lines.append(self._laid_out(self.ratios.round(2)))
        if self.node_counts is not None:
            titles, rows = self._busiest(self.node_counts)
            cells = [[printable(str(cell)) for cell in row] for row in (titles, *rows)]
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            lines.append(_BUSIEST)
            lines += ["  ".join(map(str.rjust, row, widths)) for row in cells]
        if self.period_counts is not None:
            periods = counted(len(self.period_counts), "period")
            lines.append(f"{periods} of {self.every}: see .timeline.")
        return "\n".join([*lines, *_told(self)])


@fork_safe
def _period_frame(census: TemporalCensus) -> "pl.DataFrame":
    import polars as pl

    assert census.period_counts is not None
    columns = dict(zip(census.motifs, census.period_counts.T, strict=True))
    totals = census.period_counts.sum(axis=1)
    return pl.DataFrame({"start": census.period_starts, "total": totals, **columns})


def _told(census: TemporalCensus) -> tuple[str, ...]:
    """The plain shuffle is used for its z, with few samples, so its notices are only stored."""
    return () if census.null_model == "times" else census.notices


def _quotients(above: Array, below: Array) -> Floats:
    """NaN where there is nothing to divide by."""
    quotients: Floats = np.divide(above, below, np.full(len(below), np.nan), where=below > 0)
    return quotients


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


@with_shared_options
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

    results: list[TemporalCensus] = []
    for delta in sorted(deltas, key=event_store(log).ticks_within):
        window = event_store(log).window(delta)
        counter = _Counter(log, names, delta, window, ties, backend, runner)
        counts, at_nodes = counter.whole(per_node)
        new = counts - results[-1].counts if results else counts
        census = TemporalCensus(
            delta, ties, log.n_tied, names, counts, new, None, None, log.nodes, at_nodes
        )
        if null_samples or null_model == "reversed":
            nulls = null_logs(log_of(log), null_model, window, seeds)
            census = _compared(census, null_model, np.array(list(map(counter.of, nulls))))
        if starts is not None:
            by_period = count_by_period(log_of(log), starts, window, counter.of, len(names))
            stamps = frozen(log_of(log).clock.stamps(starts))
            census = replace(
                census, every=every, period_starts=stamps, period_counts=frozen(by_period)
            )
        results.append(census)
    for notice in dict.fromkeys(notice for census in results for notice in _told(census)):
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
    rows = compared(names, census.counts, samples, _USUAL_Q)
    return replace(
        census,
        null_samples=len(samples),
        z_scores=_quotients(census.counts - mean, samples.std(axis=0, ddof=1)),
        p=np.array([row.p for row in rows]),
        q=np.array([row.q for row in rows]),
        notices=tuple(too_few_notice(rows, len(samples), _USUAL_Q, "logs")),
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
