"""How a log of timed events comes in: `read_events` for files and frames, or `as_events`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from motifgraph.graph.access import with_input_rows, with_row_ids
from motifgraph.graph.events import Events, assemble_events
from motifgraph.graph.names import name_array
from motifgraph.graph.times import to_ticks
from motifgraph.io.assembly import edge_columns, read_node_table
from motifgraph.io.column_roles import event_roles
from motifgraph.io.formats.common import FileOptions, asked_titles
from motifgraph.io.formats.cytoscape_table import with_ends_split
from motifgraph.io.formats.parts import read_table
from motifgraph.io.rows import suggesting_to_skip, usable_rows, with_row_options
from motifgraph.io.table import (
    Column,
    Table,
    frame_table,
    is_frame,
    name_cells,
    text_cells,
    typed_names,
)
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.backend import Backend, Client
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.runner import Runner

#: Events, a path, or a pandas, polars or Arrow table.
EventsLike: TypeAlias = Any


@fork_safe
@with_shared_options
def read_events(
    path: EventsLike,
    *,
    source: Column | None = None,
    target: Column | None = None,
    time: Column | Sequence[Column] | None = None,
    label: Column | None = None,
    weight: Column | None = None,
    id: Column | None = None,
    nodes: Any = None,
    node_label: str | None = None,
    time_format: str | None = None,
    time_unit: str | None = None,
    format: str | None = None,
    part: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_rows: int = 0,
    skip_bad_rows: bool = False,
    split: str | bool | None = None,
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
    slices: int | None = None,
) -> Events:
    """Read a log with a source, a target and a time on each row, from a file or a data frame.

    Rows need not be sorted. Self-loops are dropped, with a notice. Times may be integers,
    decimals or dates, and are kept exactly, to the nanosecond. The log's repr shows how it was
    read: its columns and the ends of its first row.

    Args:
        path: A file, perhaps compressed; "-" for standard input; a folder or glob of parts; or a
            pandas, polars or Arrow table.
        source, target: Columns, by title or by number from 1. By default those with the usual
            titles, or else the likeliest two.
        label: The column of the events' labels. By default the one titled so. False uses none.
        nodes: A node table: a file with a header, a data frame, or a mapping from name to label.
        node_label: The column of `nodes` that patterns such as `a:gene` match.
        format: One of those in docs/input.md. By default it follows from the file.
        part: Which file of an archive, or sheet of a workbook.
        header: Whether the first row holds titles. By default this is detected.
        separator: One character, or "whitespace". By default this is detected.
        encoding: By default Unicode, or else the likeliest code page, with a notice.
        time: The column of times. By default the one titled time, timestamp, date or the like;
            or else the one with dates or the one left beside the ends. Two
            columns are a date and a clock.
        weight: A column of numbers, such as amounts, for conditions like `a-[weight>=5]->b`.
            It is never used unasked.
        id: A column that identifies each row, which `event_features` passes on.
        time_format: How dates are written, such as "%d/%m/%Y %H:%M". ISO 8601 and the usual
            spellings are recognised; it is needed where day and month cannot be told apart.
        time_unit: For numbers: "s" (the default), "ms", "us", "ns", "m", "h", "d" or "w". It
            matters only for converting a delta such as "1h".
        slices: With a client, the number of spans of time into which the log is cut. By default
            it follows from the workers' memory.

    Returns:
        The `Events`.

    Raises:
        InputError: If the file is missing or damaged, its columns are unclear, or a time cannot
            be read.
        TooLargeError: If the log would not fit in memory.
    """
    several: Sequence[Column | None]
    if isinstance(time, str):
        several = time.split(",")
    elif isinstance(time, Sequence):
        several = time
    else:
        several = [time]
    if not 1 <= len(several) <= 2:
        raise InputError(f"time is one column, or a date's and a clock's; not {time!r}.")
    chosen = {"source": source, "target": target, "time": several[0], "label": label}
    if len(several) == 2:
        chosen["clock"] = several[1]
    if weight:
        chosen["weight"] = weight
    wanted = asked_titles(chosen)
    options = FileOptions(format, part, header, separator, encoding, wanted, ends=(source, target))
    options = with_row_options(replace(options, edges=True), skip_rows, skip_bad_rows, split)
    asked = {"label": label or None, "weight": weight or None, "nodes": nodes, "id": id}
    asked["skip_bad_rows"] = options.skip_bad_rows
    backend = Backend(client=client).check("read_events", slices=slices, **asked)
    request = LogRequest(
        options, chosen, time_format, time_unit, nodes, node_label, client, slices, id
    )
    return backend.pick(read_log)(path, request, Runner(threads, progress))


class LogRequest(NamedTuple):
    """The options of `read_events`. `chosen` maps each role to its column, or None."""

    file: FileOptions
    chosen: dict[str, Column | None]
    time_format: str | None
    time_unit: str | None
    nodes: object
    node_label: str | None
    client: Client
    slices: int | None
    id: Column | None = None


def read_log(path: EventsLike, request: LogRequest, runner: Runner) -> Events:
    """Do the work of `read_events` in this process. The `Backend` picks this or a cluster's."""
    options = replace(request.file, events=True, time=request.chosen["time"])
    if is_frame(path) and options.skip_rows:
        raise InputError("skip_rows= is for files. Slice the data frame instead.")
    with suggesting_to_skip(options):
        table = frame_table(path) if is_frame(path) else read_table(path, options, runner)
    if table.nodes is not None and not table.height:
        raise InputError(f"{table.name} is empty: it has no events.")
    table, roles = event_roles(with_ends_split(table, request.chosen), request.chosen)
    nodes = read_node_table(request.nodes, runner, options.encoding, table.code_page)
    spelling = request.time_format, request.time_unit

    def read_times(rows: Table) -> object:
        return to_ticks(time_cells(rows, roles), *spelling, rows.place, runner)

    table = usable_rows(table, roles, options, read_times)
    with suggesting_to_skip(options, table.height):
        edges, nodes = edge_columns(table, roles, nodes, runner)
    times = time_cells(table, roles)
    if request.id is not None:
        roles = roles | {"id": table.position(request.id, "id")}
    reading = table.described(roles)
    with suggesting_to_skip(options, table.height):
        events = assemble_events(
            edges, times, *spelling, reading, nodes, request.node_label, runner
        )
    if table.input_rows is not None:
        events = with_input_rows(events, table.input_rows)
    return events if request.id is None else with_row_ids(events, _ids(table, roles["id"]))


def _ids(table: Table, position: int) -> Array:
    """Return an id for each row of the input. As in names, 7 is a number and 007 stays text."""
    cells = name_cells(table, position, "id")
    ids = name_array(typed_names([cells])[0] if table.text else cells)
    if table.input_rows is None:
        return ids
    by_input_row = np.zeros(table.input_rows[-1] + 1, ids.dtype)  # No event has a skipped row.
    by_input_row[table.input_rows] = ids
    return by_input_row


def time_cells(table: Table, roles: Mapping[str, int]) -> Any:
    """Return the column of times. A date and a clock are joined into one text."""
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
    if isinstance(events, str | os.PathLike) or is_frame(events):
        return read_events(events)
    raise InputError(
        f"A {type(events).__name__} has no times. Give Events (see read_events), a path or "
        "a data frame."
    )
