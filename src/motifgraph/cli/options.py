"""The options that commands share, and how they reach typer.

Options that go together are the fields of a dataclass, such as `Reading`. A command takes the
dataclass as one parameter; `with_groups` spreads its fields out for typer and gathers their values
again. `CheckedCommand` refuses an option that is given two values and can use only one.
"""

import copy
import dataclasses
import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperOption

import motifgraph as mg
from motifgraph.cli.startup import SparingCommand, load_numpy
from motifgraph.cli.terminal import note
from motifgraph.runtime.backend import Backend, connected
from motifgraph.runtime.errors import InputError, listed

#: What the running command has opened.
_OPENED = ExitStack()

MOTIF_HELP = 'A name (M6), a pattern ("a->b, b--c") or a sum ("M8 + 0.5*M10").'

MotifOption = Annotated[str, Option("-m", "--motif", help=MOTIF_HELP, metavar="MOTIF")]
RandomStateOption = Annotated[int, Option(help="Seeds every random choice.")]
EstimateOption = Annotated[
    bool, Option("--estimate", help="Sample the instances, if the motif is too costly to count.")
]
KOption = Annotated[
    str | None, Option("-k", help='The number of clusters, or "auto".', metavar="K")
]
ComponentOption = Annotated[
    int | None, Option(help="Work on this component of W; 0 is the largest.")
]
ContainingOption = Annotated[
    str | None, Option(help="Work on the component that holds this node.", metavar="NODE")
]
RegularizationOption = Annotated[
    float | None, Option(help="Join all nodes weakly: tau, as a multiple of the mean degree in W.")
]
MotifsOption = Annotated[
    list[str] | None, Option("-m", "--motif", help=f"{MOTIF_HELP} Repeatable.", metavar="MOTIF")
]
InducedOption = Annotated[
    bool | None,
    Option(
        "--induced/--no-induced",
        help="Whether an instance may have no arcs besides the pattern's. [default: the motif's]",
    ),
]


def _column(what: str) -> Any:
    return Option(help=f"The column of {what}: a title, or a number from 1.", metavar="COLUMN")


@dataclass(frozen=True)
class Reading:
    """The graph's file, how to read it, and how to run."""

    file: Annotated[
        Path,
        Argument(
            help="A graph's file, a folder of parts, or - for standard input.",
            metavar="FILE",
            readable=False,
        ),
    ]
    directed: Annotated[
        bool | None,
        Option("--directed/--undirected", help="Whether a row is an arc. [default: directed]"),
    ] = None
    source: Annotated[str | None, _column("sources")] = None
    target: Annotated[str | None, _column("targets")] = None
    weight: Annotated[str | None, _column("weights")] = None
    min_weight: Annotated[
        float | None, Option(help="Drop lighter edges, after repeats are merged.")
    ] = None
    sign: Annotated[str | None, _column("signs")] = None
    label: Annotated[str | None, _column("edge labels")] = None
    nodes: Annotated[Path | None, Option(help="A node table.", metavar="FILE")] = None
    node_label: Annotated[
        str | None, Option(help="The node table's column of labels.", metavar="TITLE")
    ] = None
    format: Annotated[
        str | None, Option(help="text, matrix, metis, adjlist, gml, ... [default: detect]")
    ] = None
    part: Annotated[
        str | None, Option(help="Which file of an archive, sheet, matrix or graph.")
    ] = None
    header: Annotated[
        bool | None,
        Option("--header/--no-header", help="Whether the first row is titles. [default: detect]"),
    ] = None
    separator: Annotated[
        str | None, Option(help='A character, "tab" or "whitespace". [default: detect]')
    ] = None
    encoding: Annotated[str | None, Option(help="Such as cp1252. [default: detect]")] = None
    skip_rows: Annotated[
        int | None, Option(help="Pass over so many rows at the top.", metavar="N")
    ] = None
    skip_bad_rows: Annotated[
        bool | None,
        Option("--skip-bad-rows", help="Leave out the rows that cannot be read, and count them."),
    ] = None
    split: Annotated[
        str | None,
        Option(
            help='What separates names in a cell, or "none". [default: detect]', metavar="SEPARATOR"
        ),
    ] = None
    scheduler: Annotated[
        str | None,
        Option(help='Run on this Dask cluster; "local" starts one here.', metavar="ADDRESS"),
    ] = None
    colors: Annotated[
        int | None, Option(help="With --scheduler: more make smaller tasks. [default: by memory]")
    ] = None
    threads: Annotated[int | None, Option(help="[default: all cores]")] = None
    progress: Annotated[
        bool | None,
        Option("--progress/--no-progress", help="Show bars on long work. [default: in a terminal]"),
    ] = None

    @property
    def running(self) -> dict[str, Any]:
        """The options `threads` and `progress`, for the API."""
        progress = sys.stderr.isatty() if self.progress is None else self.progress
        return {"threads": self.threads, "progress": progress}

    def read(self, quiet: bool = False) -> "mg.Graph":
        options = self.connected()
        graph = mg.read_graph(options.pop("file"), **options)
        if not quiet:
            self.announce(graph)
        return graph

    def announce(self, data: "mg.Graph | mg.Events") -> None:
        """Say in one line what was read."""
        from motifgraph.graph.access import in_one_line

        name = "standard input" if str(self.file) == "-" else self.file
        directed = data.directed if isinstance(data, mg.Graph) else self.directed is not False
        note(f"Read {name}: {in_one_line(data, directed)}")

    def connected(self) -> dict[str, Any]:
        """Return the options for a reader, with a client that lasts as long as the command."""
        options = vars(self) | self.running
        options["skip_rows"] = self.skip_rows or 0
        options["skip_bad_rows"] = bool(self.skip_bad_rows)
        if (address := options.pop("scheduler")) is not None:
            from motifgraph.runtime.runner import Runner

            options["client"] = _OPENED.enter_context(
                connected(address, Runner(self.threads).threads)
            )
        return options

    @property
    def backend(self) -> Backend:
        """What checks, before the long read, that the work can run where it was sent."""
        return Backend(client=self.scheduler)


@dataclass(frozen=True)
class Counting:
    """What counts as an instance, and how much it weighs."""

    induced: InducedOption = None
    weighting: Annotated[
        str, Option(help="An instance's weight: count, mean, product, min, max or geometric.")
    ] = "count"

    def checked(self, reading: Reading, *motifs: object, task: str = "This") -> dict[str, Any]:
        """Return the options for the API, having refused a bad motif before a long read."""
        from motifgraph.counting.engines.weighting import weighting_code
        from motifgraph.motifs.sums import as_sum

        weighting_code(self.weighting)
        reading.backend.check(task, motifs=list(map(as_sum, motifs)), weighting=self.weighting)
        return dataclasses.asdict(self) | reading.running


@dataclass(frozen=True)
class TimeReading:
    """How to read the file as events."""

    time: Annotated[str | None, _column("times")] = None
    time_format: Annotated[
        str | None, Option(help='How dates are written, e.g. "%d/%m/%Y %H:%M".')
    ] = None
    time_unit: Annotated[
        str | None, Option(help="Of times that are numbers: s, ms, us, ns, ...")
    ] = None
    ties: Annotated[str | None, Option(help="strict, or order to let rows break ties.")] = None
    since: Annotated[
        str | None, Option(help="Keep the events from this date or number on.", metavar="TIME")
    ] = None
    until: Annotated[
        str | None, Option(help="Keep the events before this date or number.", metavar="TIME")
    ] = None

    @property
    def span(self) -> dict[str, Any]:
        """Those of --since and --until that were given."""
        return given(since=self.since, until=self.until)

    def read(
        self,
        reading: Reading,
        slices: int | None = None,
        id: str | None = None,
        quiet: bool = False,
    ) -> "mg.Events":
        """Read the events, having refused the options that only a graph has."""
        unused = ("sign", "min_weight", "colors")
        for name in unused:
            if getattr(reading, name) is not None:
                raise mg.InputError(f"--{name.replace('_', '-')} does not apply to events.")
        if self.span:
            reading.backend.check("Choosing events with --since or --until")
        options = reading.connected() | vars(self)
        # The direction, the ties and the span are for what follows, not for the reader.
        for name in (*unused, "directed", "ties", "since", "until"):
            del options[name]
        events = mg.read_events(options.pop("file"), slices=slices, id=id, **options)
        if not quiet:
            reading.announce(events)
        return events.between(**self.span) if self.span else events


@dataclass(frozen=True)
class TimeWindow(TimeReading):
    """For the commands that take a temporal motif, with --delta, in place of a static one."""

    delta: Annotated[
        str | None,
        Option(help="Read the rows as events, and the motif as events within this span."),
    ] = None

    def load(
        self, reading: Reading, motif: str | None
    ) -> tuple["mg.Graph | mg.Events", "str | mg.TemporalMotif | None"]:
        """Return the graph and the motif; with --delta, the events and a temporal motif."""
        from motifgraph.motifs.sums import as_sum

        clock = TimeReading(self.time, self.time_format, self.time_unit, self.ties, **self.span)
        if self.delta is None:
            if given(**vars(clock)):
                raise mg.InputError(
                    "--time, --time-format, --time-unit, --ties, --since and --until need --delta."
                )
            if motif is not None:
                as_sum(motif)  # Refuses a bad motif before the long read.
            return reading.read(), motif
        if motif is None or reading.directed is False:
            raise mg.InputError(
                "--delta needs -m, and no --undirected: write a--b for either direction."
            )
        ties: Any = self.ties or "strict"
        timed = mg.TemporalMotif(motif, self.delta, ties=ties)
        return clock.read(reading), timed


def given(**options: Any) -> dict[str, Any]:
    """Return the options that were set, so that the API's defaults stand for the others."""
    return {name: value for name, value in options.items() if value is not None}


def number_or_word(k: str | None) -> int | str | None:
    """Return -k as a number if it is one. The API checks a word, such as "auto"."""
    return int(k) if k and k.isdecimal() else k


def check_applies(options: Iterable[str], method: str, takes: Mapping[str, str]) -> None:
    """Refuse an option that the method would ignore. `takes` lists each method's options."""
    for name in options:
        if name not in takes[method].split():
            flag = "-k" if name == "k" else "--" + name.replace("_", "-")
            users = ", ".join(other for other, names in takes.items() if name in names.split())
            raise mg.InputError(f"{flag} does not apply to the method {method}, but to: {users}.")


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of each dataclass argument as options of their own."""
    groups: dict[str, Any] = {}
    parameters = []
    for name, parameter in inspect.signature(command).parameters.items():
        annotation = parameter.annotation
        if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
            groups[name] = annotation
        else:
            parameters.append(parameter)
    # In --help, a command's own options come first, and the many of reading last.
    for group in sorted(groups.values(), key=lambda group: issubclass(group, Reading)):
        parameters += inspect.signature(group).parameters.values()

    @functools.wraps(command)
    def call(**values: Any) -> None:
        load_numpy()
        for name, group in groups.items():
            fields = {field.name: values.pop(field.name) for field in dataclasses.fields(group)}
            values[name] = group(**fields)
        if "reading" in values:
            values["reading"].backend.check(f"The command {command.__name__}")
        with _OPENED:
            command(**values)

    # Only among keyword-only parameters may a required one follow one with a default.
    flat = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    call.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return call


class CheckedCommand(SparingCommand):
    """Refuses two values for an option that takes one. Typer would keep the last, in silence."""

    # The context's class is click's or, in later versions, private to typer.
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        written = self._all_values(ctx, args)
        rest = super().parse_args(ctx, args)  # First, so that --help always answers.
        for option in self.params:
            if isinstance(option, TyperOption) and not option.multiple:
                _require_one(ctx, option, written.get(str(option.name), []))
        return rest

    def _all_values(self, ctx: Any, args: list[str]) -> dict[str, Any]:
        """Return every value of each option, from a copy of the command in which all repeat."""
        twin = copy.copy(self)
        twin.params = [copy.copy(parameter) for parameter in self.params]
        for parameter in twin.params:
            if isinstance(parameter, TyperOption):
                parameter.multiple = True
        values, _, _ = twin.make_parser(ctx).parse_args(list(args))  # It empties the list.
        return values


def _require_one(ctx: Any, option: TyperOption, values: Any) -> None:
    # An option that was not given may have a placeholder, in place of a list.
    if not isinstance(values, list) or len(set(values)) < 2:
        return
    # A pair of flags, such as --directed/--undirected.
    if option.secondary_opts:
        raise InputError(
            f"{option.opts[0]} and {option.secondary_opts[0]} contradict each other. Give one."
        )
    # Two spellings, such as 1 and 1.0, may be one value.
    if len({option.process_value(ctx, value) for value in values}) > 1:
        raise InputError(
            f"{'/'.join(option.opts)} takes one value in this command, but was given "
            f"{listed(dict.fromkeys(values))}. Give one."
        )
