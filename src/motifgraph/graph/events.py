"""Events: who reached whom, and when.

`Events` is what users hold: node names over an `EventStore`. In this process that is an `EventLog`,
the arrays that kernels take. Its times are *ticks*, which `times.py` defines.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.graph.attributes import as_numbers, encode_labels, label_column
from motifgraph.graph.build import Cleaning, EdgeRows, build_pairs
from motifgraph.graph.columns import chunks_of, gathered, in_stable_order, share
from motifgraph.graph.graph import (
    EdgeColumns,
    Graph,
    NodeTable,
    node_table,
    numbered_edges,
    with_node_labels,
)
from motifgraph.graph.guesses import first_edges, guesses
from motifgraph.graph.moments import Moment, count_before, exact_tick
from motifgraph.graph.names import is_polars, name_column
from motifgraph.graph.pairs import MAX_NODES
from motifgraph.graph.times import Clock, Duration, to_ticks
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints, frozen
from motifgraph.runtime.display import FIRST_ROWS, first_rows_html
from motifgraph.runtime.errors import InputError, TooLargeError, counted, notify
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    import polars as pl


#: An event's position must fit in an int32.
MAX_EVENTS = 2**31 - 1


class EventStore(ABC):
    """What is known of a log wherever its arrays are."""

    clock: Clock

    @abstractmethod
    def arrays(self) -> "EventLog": ...

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def tied(self) -> int:
        """Return the number of events that share their time with another."""

    @abstractmethod
    def first_and_last(self) -> Ints:
        """Return those two times in ticks, or none if there are no events."""

    def window(self, delta: Duration) -> int:
        """Return delta in ticks, with a notice if it exceeds the log. Every count starts here."""
        if notice := self.excess_notice(delta):
            notify(notice)
        return self.ticks_within(delta)

    def ticks_within(self, delta: Duration) -> int:
        """As `window`, without the notice."""
        return self.clock.ticks(delta, int(self.first_and_last().max(initial=0)))

    def excess_notice(self, delta: Duration) -> str | None:
        """Return what to say of a delta that exceeds the log, which suggests a wrong unit."""
        if not len(self):
            return None
        first, last = self.first_and_last().tolist()
        if self.clock.exact_ticks(delta, last) <= last - first:
            return None
        return (
            f"delta = {delta} is longer than the whole log, which spans "
            f"{self.clock.in_words(last - first)}, so it excludes nothing. "
            f"{self.clock.unit_taken(delta)}"
        )


@stable_pickle
@dataclass(frozen=True, eq=False)
class EventLog(EventStore):
    """Events in order of time. `labels` holds their numbers or -1, and is empty without any.

    `rows` has each event's row in the input, from 0; older pickles lack it. `loops` has the
    self-loops, if there were any. No motif holds one, but `event_features` gives each its row.
    """

    sources: Array
    targets: Array
    ticks: Ints
    labels: Array
    clock: Clock
    weights: Floats | None = None
    rows: Array | None = None
    loops: "EventLog | None" = None

    def keeping(self, kept: Array) -> "EventLog":
        """Return the events that a mask or some positions select, without `loops`."""
        labels = self.labels[kept] if len(self.labels) else self.labels
        weights = None if self.weights is None else self.weights[kept]
        rows = None if self.rows is None else self.rows[kept]
        ends = self.sources[kept], self.targets[kept]
        return EventLog(*ends, self.ticks[kept], labels, self.clock, weights, rows)

    def arrays(self) -> "EventLog":
        return self

    def __len__(self) -> int:
        return len(self.ticks)

    def tied(self) -> int:
        return count_tied(self.ticks)

    def first_and_last(self) -> Ints:
        return self.ticks[[0, -1] if len(self) else []]


def count_tied(ticks: Ints) -> int:
    """Return how many of some sorted times equal another."""
    same = ticks[1:] == ticks[:-1]
    # Each equal pair has two events, but one inside a run belongs to two pairs.
    return int(2 * np.count_nonzero(same) - np.count_nonzero(same[1:] & same[:-1]))


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class Events:
    """A log of directed events, sorted by time; tied events keep the order of their rows.

    Make one with `read_events` or `Events.from_edges`. Every row is an event, even a repeated one.

    Attributes:
        nodes: The node names. Every per-node array and every matrix is in this order.
        edge_labels: The distinct labels of the events.
        notices: What was dropped, assumed or left unused on the way in.
        n_nodes, n_events: Their numbers.
        n_tied: The number of events that share their time with another.
        times: The times in order: int64, float64, or datetime64[ns] in UTC.
        graph: The static graph. An arc weighs its number of events, and has all their labels.
    """

    nodes: Array
    edge_labels: tuple[str, ...]
    notices: tuple[str, ...]
    _log: EventStore
    _reading: Mapping[str, Any] = field(default_factory=dict)
    _node_columns: Mapping[str, Array] = field(default_factory=dict)
    _node_label: str | None = None
    #: The user's own id for each row of the input, if a column was named for that.
    _row_ids: Array | None = None

    @staticmethod
    @fork_safe
    def from_edges(
        sources: Any,
        targets: Any,
        times: Any,
        *,
        labels: Any = None,
        weights: Any = None,
        nodes: Any = None,
        node_label: str | None = None,
        time_format: str | None = None,
        time_unit: str | None = None,
    ) -> "Events":
        """Build a log from parallel sequences, one entry an event.

        They need not be sorted. Self-loops are dropped, with a `MotifGraphWarning` of how many.

        Args:
            sources, targets: Node names: integers, strings or anything hashable.
            times: Integers, decimals or dates, as values or as text.
            labels: Labels of the events, for patterns such as `a-[calls]->b`.
            weights: Numbers, such as amounts, for conditions like `a-[weight>=5]->b`.
            nodes: More about the nodes, which may include some without events: a sequence of
                names, a mapping from name to label, or a pandas or polars table.
            node_label: The column of `nodes` that patterns such as `a:bank` match.
            time_format: How dates are written, such as "%d/%m/%Y %H:%M". It is needed where day
                and month cannot be told apart.
            time_unit: For numbers: "s" (the default), "ms", "us", "ns", "m", "h", "d" or "w". It
                matters only for converting a delta such as "1h".

        Returns:
            The log, sorted by time.

        Raises:
            InputError: The sequences differ in length, a name or a time is missing, or a time
                cannot be read.
            TooLargeError: The log would not fit in memory.

        >>> Events.from_edges(["a", "b"], ["b", "c"], ["2024-03-01 09:30", "2024-03-01 09:00"])
        <Events: 2 events among 3 nodes, from 2024-03-01T09:00 to 2024-03-01T09:30>
        """
        place: Callable[[int], str] = "Event at position {}".format
        edges = EdgeColumns(sources, targets, weights, labels=labels, place=place)
        return assemble_events(
            edges, times, time_format, time_unit, None, node_table(nodes), node_label
        )

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return len(self.nodes)

    @property
    def n_events(self) -> int:
        """The number of events."""
        return len(self._log)

    @property
    def times(self) -> Array:
        """The times in order: int64, float64, or datetime64[ns] in UTC."""
        return self._log.clock.stamps(self._log.arrays().ticks)

    @cached_property
    def n_tied(self) -> int:
        """The number of events that share their time with another."""
        return self._log.tied()

    @cached_property
    def graph(self) -> Graph:
        """The static graph. An arc weighs its number of events, and has all their labels."""
        log = self._log.arrays()
        tags = ((log.labels, self.edge_labels),) if self.edge_labels else ()
        rows = EdgeRows(log.sources, log.targets, None, tags)
        pairs, cleaning = build_pairs(self.n_nodes, rows, True, Runner())
        pairs = with_node_labels(pairs, self._node_columns, self._node_label)
        # Repeated arcs are what a log is made of, so merging them deserves no notice.
        cleaning = Cleaning(cleaning.rows, 0, 0, remarks=self.notices)
        return Graph(self.nodes, True, pairs, cleaning, self._node_columns)

    @fork_safe
    def between(self, since: Moment | None = None, until: Moment | None = None) -> "Events":
        """Return the events from `since` on, and before `until`: since <= time < until.

        So spans that meet share no event. All nodes stay, in their order, even without events.

        Args:
            since, until: Dates, as values or as text, or numbers in the log's own unit; None
                leaves that end open. A date without a time of day is its midnight, and without a
                zone it is in UTC. Against a date, times that are numbers count from 1970.

        Returns:
            A log of those events. If there are none, a `MotifGraphWarning` says so.

        Raises:
            InputError: A border is no time, or is a number where the times are dates; or `since`
                is later than `until`.

        >>> Events.from_edges([0, 1, 2], [1, 2, 0], [10, 20, 30]).between(20, 30).times
        array([20])
        """
        log = self._log.arrays()
        last = int(log.ticks.max(initial=0))
        opens = None if since is None else exact_tick("since", since, log.clock, last)
        closes = None if until is None else exact_tick("until", until, log.clock, last)
        if opens is not None and closes is not None and opens > closes:
            raise InputError(f"since ({since}) is later than until ({until}).")

        def cut(part: EventLog) -> EventLog:
            begin = 0
            end = len(part)
            if since is not None and opens is not None:
                begin = count_before(part.ticks, log.clock, since, opens)
            if until is not None and closes is not None:
                end = count_before(part.ticks, log.clock, until, closes)
            return part.keeping(np.arange(begin, end))

        loops = None if log.loops is None else cut(log.loops)
        kept = replace(cut(log), loops=loops if loops else None)
        if len(log) and not len(kept):
            notify(f"No event lies in that span of time. The whole log is {self!r}.")
        return replace(self, _log=kept)

    @fork_safe
    def to_frame(self) -> "pl.DataFrame":
        """Return the columns source, target and time, and weight and label if there are any."""
        import polars as pl

        log = self._log.arrays()
        names = name_column("node", self.nodes)
        frame = pl.DataFrame(
            {
                "source": names.gather(log.sources),
                "target": names.gather(log.targets),
                "time": self.times,
            }
        )
        if log.weights is not None:
            frame = frame.with_columns(weight=log.weights)
        if not self.edge_labels:
            return frame
        # The code -1 picks the None at the end.
        return frame.with_columns(label=pl.Series([*self.edge_labels, None]).gather(log.labels))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_log" not in state:  # Format 1 holds the log's fields here.
            names = ("_sources", "_targets", "_ticks", "_labels", "_clock")
            state |= {"_log": EventLog(*map(state.pop, names)), "_node_columns": {}}
        vars(self).update(state)

    def _span_in_words(self) -> str:
        ends = self._log.clock.stamps(self._log.first_and_last())
        shown = np.datetime_as_string(ends, "auto") if self._log.clock.dates else ends
        return ", from {} to {}".format(*shown) if self.n_events else ""

    @fork_safe
    def _repr_html_(self) -> str | None:
        if not isinstance(self._log, EventLog):  # Its events are not in this process.
            return None
        start = self._log.keeping(np.arange(min(self.n_events, FIRST_ROWS)))
        return first_rows_html(self, replace(self, _log=start).to_frame())

    def __repr__(self) -> str:
        return (
            f"<Events: {counted(self.n_events, 'event')} among "
            f"{counted(self.n_nodes, 'node')}{self._span_in_words()}{guesses(self._reading, True)}>"
        )


def assemble_events(
    edges: EdgeColumns,
    times: Any,
    time_format: str | None,
    time_unit: str | None,
    reading: Mapping[str, Any] | None = None,
    nodes: NodeTable | None = None,
    node_label: str | None = None,
    runner: Runner | None = None,
) -> Events:
    """Check the columns of a log, drop its self-loops and sort it by time."""
    runner = runner or Runner(1)
    names, numbered, columns = numbered_edges(edges, nodes, runner)
    sources = numbered.sources
    targets = numbered.targets
    if reading is not None:
        reading = {**reading, "first_edges": first_edges(names, sources, targets)}
    label_column(columns, node_label)  # Refuses an unknown column now, not at `Events.graph`.
    weights = None if edges.weights is None else as_numbers(edges.weights, "weight", edges.place)
    is_text = is_polars(times) and times.dtype.to_python() is str
    bytes_per_event = 148 if is_text else 58
    require_memory(bytes_per_event * len(sources), f"Ordering {len(sources):,} events")
    ticks, clock = to_ticks(times, time_format, time_unit, edges.place, runner)

    lengths = [len(sources), len(targets), len(ticks)]
    labels: Array = np.zeros(0, np.int32)
    label_names: tuple[str, ...] = ()
    if edges.labels is not None:
        labels, label_names = encode_labels(edges.labels)
        lengths.append(len(labels))
    if weights is not None:
        lengths.append(len(weights))
    if len(set(lengths)) > 1:
        raise InputError(f"The columns of the events must have one length; theirs are {lengths}.")
    if len(ticks) > MAX_EVENTS or len(names) > MAX_NODES:
        raise TooLargeError(f"The limits are {MAX_EVENTS:,} events and {MAX_NODES:,} nodes.")
    if not label_names:  # A column of empty labels is as good as none.
        labels = labels[:0]

    rows = np.empty(len(ticks), np.int32)

    def survey(start: int, stop: int) -> tuple[int, bool]:
        """Number the rows. Return how many are self-loops, and whether time ever runs back."""
        rows[start:stop] = np.arange(start, stop, dtype=np.int32)
        loops = np.count_nonzero(sources[start:stop] == targets[start:stop])
        own = ticks[start : stop + 1]  # With the next chunk's first.
        return int(loops), bool((own[1:] < own[:-1]).any())

    surveys = share(survey, chunks_of(rows), runner)
    loop_count = sum(count for count, _ in surveys)
    notices = Cleaning(len(rows), loop_count, 0, remarks=numbered.notices).notices
    log = EventLog(sources, targets, ticks, labels, clock, weights, rows)
    if loop_count or any(runs_back for _, runs_back in surveys):
        loops = sources == targets
        set_aside = _in_time_order(log, rows[loops], runner) if loop_count else None
        log = replace(_in_time_order(log, rows[~loops], runner), loops=set_aside)
    elif not edges.owned and (sources is edges.sources or targets is edges.targets):
        log = replace(log, sources=sources.copy(), targets=targets.copy())  # They are the caller's.
    for notice in notices:
        notify(notice)
    return Events(frozen(names), label_names, notices, log, reading or {}, columns, node_label)


def _in_time_order(log: EventLog, rows: Array, runner: Runner) -> EventLog:
    """Return some rows of a log as it was given, sorted by time. Tied ones keep their order."""
    order = in_stable_order(log.ticks, rows, runner)
    sources = gathered(log.sources, order, runner)
    targets = gathered(log.targets, order, runner)
    ticks = gathered(log.ticks, order, runner)
    labels = gathered(log.labels, order, runner) if len(log.labels) else log.labels
    weights = None if log.weights is None else gathered(log.weights, order, runner)
    return EventLog(sources, targets, ticks, labels, log.clock, weights, order)
