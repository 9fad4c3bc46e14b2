"""The command `report`."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.compile import FOR_A_REPORT
from motifgraph.cli.options import (
    MOTIF_HELP,
    Counting,
    KOption,
    RandomStateOption,
    Reading,
    TimeReading,
    given,
    number_or_word,
)
from motifgraph.cli.output import Output
from motifgraph.cli.terminal import note, printable

#: The options of `Reading` that are cleared when the same file is read as events.
_NOT_FOR_EVENTS: dict[str, Any] = dict.fromkeys(
    ("directed", "weight", "min_weight", "sign", "nodes", "node_label")
)


def report(
    reading: Reading,
    counting: Counting,
    clock: TimeReading,
    path: Annotated[Path, Option("-o", "--output", help="The page.", metavar="FILE")] = Path(
        "report.html"
    ),
    motif: Annotated[
        str | None,
        Option("-m", "--motif", help=f"{MOTIF_HELP} [default: the best]", metavar="MOTIF"),
    ] = None,
    k: KOption = None,
    delta: Annotated[
        str | None, Option(help="The window for sequences of events. [default: from the data]")
    ] = None,
    null_samples: Annotated[
        int | None, Option(help="Random graphs to compare with. [default: 20, or 0 if large]")
    ] = None,
    random_state: RandomStateOption = 0,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Write one page, to show a colleague, on what organises the network."""
    from motifgraph.graph.access import reading_of
    from motifgraph.report.cuts import headline
    from motifgraph.report.page import REPORT_FORMATS, write_page
    from motifgraph.report.recipe import Origin
    from motifgraph.report.study import Choices, study
    from motifgraph.runtime.crew import helped

    ties: Any = clock.ties or "strict"
    options: dict[str, Any] = counting.checked(reading) | {"random_state": random_state}
    choices = Choices(motif, number_or_word(k), delta, ties, null_samples, **options)
    output = Output(path, as_json)
    output.check(reading, REPORT_FORMATS)
    timed = bool(delta or given(**vars(clock)))
    with helped(FOR_A_REPORT, reading.threads):
        with warnings.catch_warnings(action="ignore", category=mg.MotifGraphWarning):
            reading, graph, events, remarks = _load(reading, clock, timed)
        for notice in (*graph.notices, *remarks):  # Those of the two readings, once each.
            note(notice)
        if reading_of(graph):  # The graph of a log has none, and the log has been announced.
            reading.announce(graph)
        found = study(graph, events, choices)
        found.remarks.extend(remarks)
        event_flags = _flags(replace(reading, **_NOT_FOR_EVENTS)) | vars(clock)
        # No command cuts a graph by time, so the recipe for a span is in Python.
        origin = None if clock.span else Origin(str(reading.file), _flags(reading), event_flags)
        story = write_page(path, found, origin).story
    output.deliver(
        lambda: {
            "path": str(path),
            "motif": found.cut.motif,
            "story": story,
            "findings": headline(found),
        },
        lambda: print(*map(printable, story), sep="\n\n"),
    )


def _flags(reading: Reading) -> dict[str, Any]:
    """Return the options of reading that the page's commands must repeat."""
    return {k: v for k, v in vars(reading).items() if k not in ("file", "threads", "progress")}


def _load(
    reading: Reading, clock: TimeReading, timed: bool
) -> tuple[Reading, "mg.Graph", "mg.Events | None", list[str]]:
    """Read the file as a graph, and as events if that is asked for or a column holds times.

    Returns how the graph was read in the end, the graph, any events, and remarks for the page.
    """
    from motifgraph.graph.access import reading_of
    from motifgraph.report.study import with_events

    as_events = replace(reading, **_NOT_FOR_EVENTS)
    is_pipe = str(reading.file) == "-" or reading.file.is_fifo()
    if clock.span:
        # The graph must be that of the chosen events, and not of the whole file.
        if reading != as_events:
            raise mg.InputError(
                "With --since or --until the graph is that of the events, so it takes no "
                "--directed, --undirected, --weight, --min-weight, --sign or node table."
            )
        events = clock.read(reading)
        span = ", ".join(f"{name}={time!r}" for name, time in clock.span.items())
        remark = f"Only a span of time was studied: events = log.between({span}), and its graph."
        return reading, events.graph, events, [remark]
    if timed and is_pipe:
        if reading != as_events:
            raise mg.InputError("A pipe can be read only as events or as a graph: use a file.")
        events = clock.read(reading)
        return reading, events.graph, events, []
    if timed:
        events = clock.read(as_events, quiet=True)
        columns = reading_of(events)["columns"]  # Without the times, others might be taken.
        reading = replace(reading, source=str(columns["source"]), target=str(columns["target"]))
        return reading, with_events(reading.read(quiet=True), events), events, []
    graph = reading.read(quiet=True)
    if is_pipe or "time_columns" not in reading_of(graph):
        return reading, graph, None, []
    # Nobody asked for the times, so a fault in them must not cost the whole report.
    try:
        events = clock.read(as_events, quiet=True)
    except mg.InputError as error:
        return reading, graph, None, [f"Left out the times. {error}"]
    return reading, with_events(graph, events), events, []
