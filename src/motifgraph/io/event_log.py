"""The doors by which events come in."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from motifgraph.graph.events import Events, assemble_events
from motifgraph.io.cells import text_cells
from motifgraph.io.edge_table import edge_columns
from motifgraph.io.files import FileOptions, read_table
from motifgraph.io.inputs import Client, asked_titles
from motifgraph.io.roles import find_roles
from motifgraph.io.table import Column, Table, frame_table
from motifgraph.runtime.errors import InputError, listed, not_on_a_cluster
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.later import later
from motifgraph.runtime.runner import Runner

#: Events, a path, or a pandas or polars table.
EventsLike: TypeAlias = Any

TIME_TITLES = ("time", "timestamp", "datetime", "date", "ts", "t", "when")


@fork_safe
def read_events(
    path: EventsLike,
    *,
    source: Column | None = None,
    target: Column | None = None,
    time: Column | Sequence[Column] | None = None,
    label: Column | None = None,
    time_format: str | None = None,
    time_unit: str | None = None,
    format: str | None = None,
    part: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
    slices: int | None = None,
) -> Events:
    """Read a log with a source, a target and a time on each row, from a file or a data frame.

    Rows need not be sorted. Self-loops are dropped, with a notice. Times may be integers,
    decimals or dates, and are kept exactly, to the nanosecond.

    Args:
        time: The column of times. By default the one titled time, timestamp, date or the like;
            or else, with a notice, the third of three. Two columns are a date and a clock.
        time_format: How dates are written, such as "%d/%m/%Y %H:%M". ISO 8601 and the usual
            spellings are recognised; it is needed where day and month cannot be told apart.
        time_unit: For numbers: "s" (the default), "ms", "us", "ns", "m", "h", "d" or "w". It
            matters only for converting a delta such as "1h".
        slices: With a client, the number of spans of time into which the log is cut. By default
            it follows from the workers' memory.
        The others are those of `read_graph`.
    """
    several = (
        time.split(",") if isinstance(time, str) else time if isinstance(time, Sequence) else [time]
    )
    if not 1 <= len(several) <= 2:
        raise InputError(f"time is one column, or a date's and a clock's; not {time!r}.")
    chosen = {"source": source, "target": target, "time": several[0], "label": label}
    chosen |= {"clock": several[1]} if len(several) == 2 else {}
    options = FileOptions(format, part, header, separator, encoding, asked_titles(chosen))
    runner = Runner(threads, progress)
    if client is not None:
        if label:
            raise not_on_a_cluster("Reading labels")
        read = later("distributed.events.read_slices")
        log: Events = read(client, path, options, chosen, (time_format, time_unit), slices, runner)
        return log
    if slices is not None:
        raise InputError("slices (--slices) needs a cluster: client= (--scheduler).")
    is_frame = hasattr(path, "iloc") or hasattr(path, "collect_schema")
    table = frame_table(path) if is_frame else read_table(path, options, runner)
    if table.nodes is not None and not table.height:
        raise InputError(f"{table.name} is empty: it has no events.")
    table, roles = event_roles(table, chosen)
    edges = replace(edge_columns(table, roles, None)[0], owned=table.text)
    events = assemble_events(edges, time_cells(table, roles), time_format, time_unit)
    return replace(events, _reading=table.described(roles))


def event_roles(table: Table, chosen: dict[str, Column | None]) -> tuple[Table, dict[str, int]]:
    """Return the table, with a notice if the column of times is a guess, and the roles."""
    if chosen["time"] is None:
        table, number = _with_time_column(table, chosen)
        chosen = chosen | {"time": number}
    return table, find_roles(table, chosen)


def time_cells(table: Table, roles: Mapping[str, int]) -> Any:
    if "clock" not in roles:
        return text_cells(table, roles["time"])
    import polars as pl

    day, clock = (
        pl.Series(list(table.columns[roles[role]])).cast(pl.String) for role in ("time", "clock")
    )
    return day + " " + clock


def as_events(events: EventsLike) -> Events:
    if isinstance(events, Events):
        return events
    if isinstance(events, str | os.PathLike) or hasattr(events, "columns"):
        return read_events(events)
    raise InputError(
        f"A {type(events).__name__} has no times. Give Events (see read_events), a path or "
        "a data frame."
    )


def _with_time_column(table: Table, chosen: dict[str, Column | None]) -> tuple[Table, int]:
    titles = [title.lower() for title in table.titles or ()]
    named = [position for position, title in enumerate(titles) if title in TIME_TITLES]
    if len(named) == 1:
        return table, named[0] + 1
    if len(table.columns) == 3 and not named and "weight" not in titles:
        ends = {end: chosen[end] for end in ("source", "target")}
        (position,) = {0, 1, 2} - set(find_roles(table, ends).values())
        notice = (
            f"Took column {table.label(position)!r} as the time. To choose, pass time= (--time)."
        )
        return replace(table, notices=(*table.notices, notice)), position + 1
    columns = listed(map(table.label, named or range(len(table.columns))), 20)
    raise InputError(
        f"{table.name}: which of the columns {columns} holds the time? Say with time= (--time); "
        "for a date and a clock, name both, as in 3,4."
    )
