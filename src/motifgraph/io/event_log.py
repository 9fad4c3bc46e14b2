"""The doors by which events come in."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from motifgraph.graph.events import Events, assemble_events
from motifgraph.io.cells import text_cells
from motifgraph.io.edge_table import edge_columns
from motifgraph.io.files import FileOptions, read_table
from motifgraph.io.inputs import asked_titles
from motifgraph.io.roles import find_roles
from motifgraph.io.table import Column, Table, frame_table
from motifgraph.runtime.errors import InputError, listed
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.runner import Runner

#: Events, a path, or a pandas or polars table.
EventsLike: TypeAlias = Any

_TIME_TITLES = ("time", "timestamp", "datetime", "date", "ts", "t", "when")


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
        The others are those of `read_graph`.
    """
    several = (
        time.split(",") if isinstance(time, str) else time if isinstance(time, Sequence) else [time]
    )
    if not 1 <= len(several) <= 2:
        raise InputError(f"time is one column, or a date's and a clock's; not {time!r}.")
    chosen = {"source": source, "target": target, "time": several[0], "label": label}
    chosen |= {"clock": several[1]} if len(several) == 2 else {}
    if hasattr(path, "iloc") or hasattr(path, "collect_schema"):
        table = frame_table(path)
    else:
        options = FileOptions(format, part, header, separator, encoding, asked_titles(chosen))
        table = read_table(path, options, Runner(threads, progress))
    if table.nodes is not None and not table.height:
        raise InputError(f"{table.name} is empty: it has no events.")
    if time is None:
        table, chosen["time"] = _with_time_column(table, chosen)
    roles = find_roles(table, chosen)
    edges = replace(edge_columns(table, roles, None)[0], owned=table.text)
    times = text_cells(table, roles["time"])
    if "clock" in roles:
        import polars as pl

        day, clock = (
            pl.Series(list(table.columns[roles[r]])).cast(pl.String) for r in ("time", "clock")
        )
        times = day + " " + clock
    events = assemble_events(edges, times, time_format, time_unit)
    columns = {role: table.label(position) for role, position in roles.items()}
    return replace(events, _reading={**table.facts, "columns": columns})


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
    named = [position for position, title in enumerate(titles) if title in _TIME_TITLES]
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
