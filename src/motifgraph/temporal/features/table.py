"""`event_features`: a row for each row of a log, made from the past alone.

The log is cut into chunks of time. Each has a window of its own (window.py), which starts delta
earlier, and from which kernels.py reads each event's features.
"""

import os
import threading
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.graph.access import log_of, row_ids, with_log
from motifgraph.graph.events import EventLog, Events
from motifgraph.graph.names import name_column
from motifgraph.graph.times import Duration, check_duration
from motifgraph.io.read_events import EventsLike, as_events
from motifgraph.io.write_table import TABLE_FORMATS, check_output, replacing, write_table
from motifgraph.motifs.temporal import Ties, rows_break_ties
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints, frozen
from motifgraph.runtime.backend import Backend
from motifgraph.runtime.display import Tabular
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, counted, notify
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Chunk, Runner, even_chunks
from motifgraph.temporal.features.kernels import (
    ACTIVITY,
    AMOUNTS,
    COUNTS,
    FLAGS,
    LONGEST_CYCLE,
    MOST_STEPS,
    describe_events,
)
from motifgraph.temporal.features.window import empty_window

if TYPE_CHECKING:
    import polars as pl

_FEWEST_PER_CHUNK = 1 << 15
#: The kernel fills so many rows at a call, which fit in the processor's cache.
_BLOCK = 1 << 11
_ROWS_PER_BATCH = 1 << 16
#: For a row's number, ends, time, weight and label, with what it takes to make them.
_IDENTITY_BYTES = 96
#: Counts that cannot exceed the number of events, and so fit in an int32.
_BOUNDED = (*ACTIVITY, "scatter_gather", "scatter_gather_width")


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class EventFeatures(Tabular):
    """A row of features for each row of a log. docs/features.md defines the columns.

    Attributes:
        delta, ties: As asked for.
        columns: The titles of the features, without those that identify a row.
        cut_short: For each row, whether a search was cut short, which leaves lower bounds.
    """

    delta: Duration
    ties: str
    #: The events, self-loops among them, and the features. Both are in the order of the input.
    _events: Events
    _columns: dict[str, Array]

    @property
    def columns(self) -> tuple[str, ...]:
        """The titles of the features, without those that identify a row."""
        return tuple(self._columns)

    @property
    def cut_short(self) -> Array:
        """For each row, whether a search was cut short, which leaves lower bounds."""
        return frozen(np.logical_or.reduce([self._columns[flag] != 0 for flag in FLAGS]))

    def to_frame(self) -> "pl.DataFrame":
        """Return the columns row and any id, those of `Events.to_frame`, and the features.

        Raises:
            TooLargeError: If the table would not fit in memory. `write` needs far less.
        """
        count = self._events.n_events
        require_memory(
            (8 * len(self._columns) + _IDENTITY_BYTES) * count,
            f"A table of features for {count:,} events",
            "Its method write(path) needs far less.",
        )
        return self._compact_frame().cast(self._frame_types())

    @fork_safe
    @with_shared_options
    def write(self, path: str | os.PathLike[str], *, escape_formulas: bool = True) -> None:
        """Write the table of `to_frame` a part at a time, without ever holding it whole.

        Args:
            path: A file that ends in .parquet, .csv, .tsv or .json.

        Raises:
            InputError: If the file cannot be written.
            TooLargeError: If the columns that identify the rows would not fit in memory.
        """
        path = Path(path)
        check_output(path, TABLE_FORMATS)
        count = self._events.n_events
        require_memory(_IDENTITY_BYTES * count, f"Writing the features of {count:,} events")
        compact = self._compact_frame()
        types = self._frame_types()
        if path.suffix.lower() == ".parquet":
            # `write_table` would encode every batch twice, which takes longer than the features.
            with replacing(path) as file:
                compact.lazy().cast(types).sink_parquet(file)
            return
        parts = even_chunks(count, _ROWS_PER_BATCH) or [(0, 0)]
        write_table(path, (compact[low:high].cast(types) for low, high in parts), escape_formulas)

    def _compact_frame(self) -> "pl.DataFrame":
        """Return the table with the features as they are held, which copies none of them."""
        import polars as pl

        rows = log_of(self._events).rows
        identity = [pl.Series("row", rows)]
        if (ids := row_ids(self._events)) is not None:
            identity.append(name_column("id", ids[rows]))
        features = [pl.Series(name, values) for name, values in self._columns.items()]
        return pl.DataFrame([*identity, *self._events.to_frame().get_columns(), *features])

    def _frame_types(self) -> dict[Any, Any]:
        """Users get types that do not depend on the values, and that are safe to subtract."""
        import polars as pl

        types: dict[str, Any] = dict.fromkeys(("row", *COUNTS), pl.Int64)
        return types | dict.fromkeys(_BOUNDED, pl.Int32) | dict.fromkeys(FLAGS, pl.Boolean)

    def __repr__(self) -> str:
        return (
            f"<EventFeatures, delta {self.delta}: {counted(self._events.n_events, 'row')} of "
            f"{len(self._columns)} features; {np.count_nonzero(self.cut_short):,} cut short>"
        )


@fork_safe
@with_shared_options
def event_features(
    events: EventsLike,
    delta: Duration,
    *,
    ties: Ties = "strict",
    threads: int | None = None,
    progress: bool = False,
) -> EventFeatures:
    """Describe each row of a log by what happened within delta before it.

    The features are the instances of the 36 motifs that the event completes, the cycles of 2 to 6
    events that it closes, the scatter-gather that it completes, and both ends' senders, recipients
    and events; with weights, their amounts too. None depends on a later event. A self-loop has a
    row, and counts in no other.

    The time is linear in the events. To keep it so among hubs, the searches for triangles, cycles
    and scatter-gather each stop after 20,000 steps. The row then says so, and there is a notice.

    Args:
        delta: How far back to look: a number in the log's unit, a timedelta, or text such as "30d".
        ties: An event sees none at its own time ("strict"), or those in earlier rows ("order").

    Returns:
        `EventFeatures`, whose `to_frame()` has a row for each row of the input, in its order.

    Raises:
        InputError: If the events cannot be read or are on a cluster, a weight is missing or
            infinite, or an argument is not valid.
        TooLargeError: If the work would not fit in memory.

    >>> import motifgraph as mg
    >>> log = mg.Events.from_edges(["c", "a", "b"], ["a", "b", "c"], [60, 0, 30])
    >>> mg.event_features(log, "1m").to_frame()["cycles_3"].to_list()
    [1, 0, 0]
    """
    check_duration(delta)
    by_row = rows_break_ties(ties)
    runner = Runner(threads, progress)
    Backend(events).check("event_features")
    events = as_events(events)
    log, rows = _every_row(log_of(events))
    _require_amounts(log.weights, rows)
    columns = _describe(log, log.window(delta), by_row, runner)
    if (rows[1:] < rows[:-1]).any():
        require_memory(56 * len(log), f"Putting {len(log):,} events in the order of their rows")
        order = np.argsort(rows)
        log = log.keeping(order)
        for name, values in columns.items():  # In place, so that only one is held twice.
            columns[name] = values[order]
    for values in columns.values():
        frozen(values)
    result = EventFeatures(delta, ties, with_log(events, log), columns)
    if cut := int(np.count_nonzero(result.cut_short)):
        notify(
            f"In {counted(cut, 'row')} a search was cut short, so its counts are lower bounds. "
            "The columns cut_short_... say which. A shorter delta leaves less to search."
        )
    return result


def _every_row(log: EventLog) -> tuple[EventLog, Array]:
    """Return the log with its self-loops put back, by time and then by row; and those rows."""
    require_memory(80 * len(log), f"Ordering {len(log):,} events")
    rows = log.rows
    if rows is None:
        notify("This log was saved without its rows' numbers, so they are taken in order of time.")
        rows = np.arange(len(log), dtype=np.int32)
    if log.loops is None:
        return replace(log, rows=rows), rows
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(log, name), getattr(log.loops, name)])
        for name in ("sources", "targets", "ticks", "labels", "weights", "rows")
        if getattr(log, name) is not None
    }
    order = np.lexsort((joined["rows"], joined["ticks"]))
    return replace(log, **joined).keeping(order), joined["rows"][order]


def _require_amounts(weights: Floats | None, rows: Array) -> None:
    if weights is not None and len(bad := rows[~np.isfinite(weights)]):
        raise InputError(
            f"The weight of row {bad.min()}, counting from 0, is missing or infinite, so amounts "
            "cannot be added up. Fill it in, or read the log without weights."
        )


def _describe(log: EventLog, delta: int, by_row: bool, runner: Runner) -> dict[str, Array]:
    """Return the features in order of time. `delta` is in ticks."""
    columns = _FeatureColumns(len(log), log.weights is not None)

    def describe_chunk(start: int, stop: int) -> None:
        first = _first_in_reach(log.ticks, start, delta)
        window = empty_window(log.keeping(np.arange(first, stop)), by_row)
        path = np.zeros((3, LONGEST_CYCLE), np.int64)
        chains = np.zeros((2, MOST_STEPS + 1), np.int64)
        count_block = np.empty((_BLOCK, len(COUNTS)), np.int64)
        amount_block = np.empty((_BLOCK, len(AMOUNTS)))
        for low in range(start, stop, _BLOCK):
            high = min(low + _BLOCK, stop)
            counts = count_block[: high - low]
            amounts = amount_block[: high - low]
            counts.fill(0)
            amounts.fill(0)
            work = (low - first, high - first, delta, MOST_STEPS)
            describe_events(window, *work, counts, amounts, path, chains, runner.cancelled)
            if runner.cancelled[0]:
                return
            columns.store(low, counts, amounts)

    runner.run(describe_chunk, _chunks(log.ticks, delta), "Describing events")
    return columns.finished()


def _first_in_reach(ticks: Ints, event: int, delta: int) -> int:
    return int(np.searchsorted(ticks, ticks[event] - delta))


def _chunks(ticks: Ints, delta: int) -> list[Chunk]:
    """No chunk is shorter than the past that it must read first, so the total work is linear."""
    chunks = []
    start = 0
    while start < len(ticks):
        past = start - _first_in_reach(ticks, start, delta)
        stop = min(start + max(past, _FEWEST_PER_CHUNK), len(ticks))
        chunks.append((start, stop))
        start = stop
    return chunks


class _FeatureColumns:
    """The features as they come in. Most counts are small, so a column widens only when it must."""

    def __init__(self, length: int, weighted: bool) -> None:
        self._what = f"The features of {length:,} events"
        amounts = AMOUNTS if weighted else ()
        require_memory((len(COUNTS) + 8 * len(amounts) + 16) * length, self._what)
        # Unlike `zeros`, `full` takes its memory at once, so that later checks see it as used.
        self._counts: dict[str, Array] = {name: np.full(length, 0, np.uint8) for name in COUNTS}
        self._amounts: dict[str, Array] = {name: np.full(length, 0.0) for name in amounts}
        self._lock = threading.Lock()

    def store(self, start: int, counts: Ints, amounts: Floats) -> None:
        rows = slice(start, start + len(counts))
        largest = counts.max(axis=0).tolist()
        with self._lock:
            for name, values, most in zip(COUNTS, counts.T, largest, strict=True):
                if not most:
                    continue
                column = self._counts[name]
                if most >> (8 * column.itemsize):
                    wider = np.min_scalar_type(most)
                    require_memory(wider.itemsize * len(column), self._what)
                    column = self._counts[name] = column.astype(wider)
                column[rows] = values
        for column, values in zip(self._amounts.values(), amounts.T, strict=False):
            column[rows] = values

    def finished(self) -> dict[str, Array]:
        """Return the columns, with the flags last."""
        flags = {name: self._counts.pop(name) for name in FLAGS}
        return self._counts | self._amounts | flags
