"""Where a command's result goes: to the screen, to JSON, to a file or into a picture.

The `print_` functions write plain text for people. Names come from users' files, so control
characters are made inert. `Output` holds the options -o and --json, and `Picture` the option
--plot; the `of_` functions say which panels the picture of each kind of result has.
"""

import json
import math
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.options import Reading
from motifgraph.cli.terminal import note, printable
from motifgraph.runtime.backend import Backend

if TYPE_CHECKING:
    import polars as pl

MOST_ROWS = 50
_PICTURE_FORMATS = (".png", ".svg", ".pdf")
#: A function that draws on its argument `ax`, and optionally a width and a height in inches.
Panel = tuple[Any, ...]


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(result, allow_nan=False))


def none_if_nan(value: float) -> float | None:
    """JSON has no NaN, so an undefined figure becomes null."""
    return None if math.isnan(value) else value


def with_z(record: dict[str, Any]) -> dict[str, Any]:
    """Return a JSON object with `z` beside its `z_score` or `z_scores`, if it has either."""
    result = {}
    for key, value in record.items():
        result[key] = value
        if key in ("z_score", "z_scores"):
            result["z"] = value
    return result


def print_facts(facts: Mapping[str, object]) -> None:
    width = max(map(len, facts))
    for title, value in facts.items():
        print(f"{printable(title):<{width}}  {printable(value)}")


def print_table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print columns, with numbers to the right."""
    rows = list(rows)
    cells = [[printable(value) for value in row] for row in (titles, *rows)]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    numeric = [any(type(row[i]) in (int, float) for row in rows) for i in range(len(titles))]
    for row in cells:
        padded = []
        for cell, width, to_the_right in zip(row, widths, numeric, strict=True):
            padding = " " * (width - _width(cell))
            padded.append(padding + cell if to_the_right else cell + padding)
        print("  ".join(padded).rstrip())


def _width(text: str) -> int:
    """In a terminal a Chinese character takes two places, and an accent on a letter none."""
    spacing = [character for character in text if not unicodedata.combining(character)]
    # "W" and "F" are Unicode's wide and full-width classes.
    return sum(2 if unicodedata.east_asian_width(one) in "WF" else 1 for one in spacing)


def print_frame(frame: "pl.DataFrame") -> None:
    """Print the start of a polars table. Its first column holds names, which are not numbers."""
    print_table(frame.columns, [(str(name), *rest) for name, *rest in frame.head(MOST_ROWS).rows()])
    print_rest(frame.height)


def print_names(names: Sequence[object] | Any) -> None:
    print()
    for name in names[:MOST_ROWS]:
        print(printable(str(name)))
    print_rest(len(names), "members")


def print_rest(count: int, what: str = "rows", option: str = "-o") -> None:
    """Say how many of `count` were not printed, and where to get them."""
    if count > MOST_ROWS:
        print(f"... and {count - MOST_ROWS:,} more; {option} FILE or --json gives all the {what}.")


def print_where_members_are() -> None:
    print("\n-o FILE or --json gives all the members of each.")


@dataclass(frozen=True)
class Output:
    """The options -o and --json. A command calls `check` before its work, and `deliver` after."""

    path: Annotated[
        Path | None,
        Option(
            "-o", "--output", help="Write a file; its extension picks the format.", metavar="FILE"
        ),
    ] = None
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False
    escape_formulas: Annotated[
        bool,
        Option(
            "--escape-formulas/--no-escape-formulas",
            help="In CSV and TSV, put an apostrophe before text that a spreadsheet would run.",
        ),
    ] = True

    def beside(self, path: Path | None) -> "Output":
        """Return the output for another file of the same command."""
        return Output(path, escape_formulas=self.escape_formulas)

    def check(
        self,
        reading: Reading | None = None,
        formats: Iterable[str] = (),
        others: tuple[Path | None, ...] = (),
    ) -> None:
        """Refuse a path that cannot be written. By default, `formats` are those of tables."""
        if self.path is None:
            return
        from motifgraph.io.write_table import TABLE_FORMATS, check_output

        check_output(self.path, tuple(formats) or TABLE_FORMATS)
        self.check_apart(reading, others)

    def check_apart(self, reading: Reading | None, others: tuple[Path | None, ...] = ()) -> None:
        """Refuse a path that is, or is a folder that holds, an input or one of `others`."""
        if self.path is None:
            return
        inputs = (reading.file, reading.nodes, *others) if reading else others
        if any(path and path.resolve().is_relative_to(self.path.resolve()) for path in inputs):
            raise mg.InputError(f"Will not write over the input or another output: {self.path}.")

    def deliver(
        self,
        result: Callable[[], Mapping[str, Any]],
        show: Callable[[], None],
        table: Callable[[], "pl.DataFrame"] | None = None,
    ) -> None:
        """Write the table if asked to, then print the result as JSON or for people.

        All three are functions, so that only the forms that were asked for are built.
        """
        if self.path is not None:
            if table is not None:
                self._write(self.path, table())
            note(f"Wrote {self.path}.")
        if self.as_json:
            print_json(result())
        else:
            show()

    def write_batches(self, batches: Iterable["pl.DataFrame"]) -> None:
        """Write frames with the same columns as one table, if there is a path."""
        from motifgraph.io.write_table import write_table

        if self.path is not None:
            write_table(self.path, batches, self.escape_formulas)

    def _write(self, path: Path, table: "pl.DataFrame") -> None:
        self.write_batches([table])


@dataclass(frozen=True)
class NodeOutput(Output):
    """For a table with a row a node, which GraphML and GEXF can hold together with the graph."""

    graph: "mg.Graph | mg.Events | None" = None

    def check(self, reading: Reading | None = None, *_: object, **__: object) -> None:
        from motifgraph.io.write_graph import NETWORK_FORMATS
        from motifgraph.io.write_table import TABLE_FORMATS

        if reading and self.path and self.path.suffix.lower() in NETWORK_FORMATS:
            reading.backend.check("Writing the graph")
        super().check(reading, (*TABLE_FORMATS, *NETWORK_FORMATS))

    def _write(self, path: Path, table: "pl.DataFrame") -> None:
        from motifgraph.io.write_graph import NETWORK_FORMATS

        if path.suffix.lower() in NETWORK_FORMATS:
            mg.write_graph(mg.as_graph(self.graph).with_nodes(table), path)
        else:
            super()._write(path, table)


@dataclass(frozen=True)
class Picture:
    """The option --plot."""

    plot: Annotated[
        Path | None, Option(help="Draw the result: .png, .svg or .pdf.", metavar="FILE")
    ] = None

    def check(self, reading: Reading | None = None) -> None:
        Output(self.plot).check(reading, _PICTURE_FORMATS)

    def refuse(self, what: str) -> None:
        if self.plot is not None:
            raise mg.InputError(f"--plot has no picture for {what}.")

    def draw(self, panels: Callable[[], list[Panel]]) -> None:
        """Write the picture, if one was asked for. Only then is matplotlib loaded."""
        if self.plot is not None:
            from motifgraph.plots import style

            style.write_figure(self.plot, [style.Panel(*panel) for panel in panels()])
            note(f"Wrote {self.plot}.")


def of_cluster(graph: Any, motif: Any, found: Any, options: dict[str, Any]) -> list[Panel]:
    """Its own picture if it has one; and if the graph is here, its instances and its W."""
    panels: list[Panel] = [(found.plot, 5.6)] if hasattr(found, "plot") else []
    if not Backend(graph).allows("plot_matrix") or options.get("estimate"):
        return panels
    if not isinstance(found, mg.Clustering) and not isinstance(motif, mg.TemporalMotif):
        induced = options.get("induced")
        panels.append((partial(mg.plot_cluster, graph, motif, found, induced=induced), 6.4, 5.6))
    if isinstance(found, mg.Bisection) or (isinstance(found, mg.Clustering) and found.k):
        shared = {k: options[k] for k in ("induced", "weighting", "threads") if k in options}
        panels.append((partial(mg.plot_matrix, graph, motif, found, **shared), 5.8))
    return panels


def of_motifs(motifs: list[str] | None) -> list[Panel]:
    from motifgraph.plots.motifs import inches

    return [(partial(mg.plot_catalogue, motifs), *inches(motifs))]


def of_rows(result: Any, count: int) -> list[Panel]:
    from motifgraph.plots.rankings import height

    return [(result.plot, 6.4, height(count))]


def of_census(result: "mg.Census") -> list[Panel]:
    from motifgraph.plots.rankings import census_height

    return [(result.plot, 6.4, census_height(result))]


def of_censuses(series: list["mg.TemporalCensus"]) -> list[Panel]:
    from motifgraph.plots.temporal import TIMELINE_INCHES, counts, inches

    panels: list[Panel] = [(partial(counts, census), *inches(census)) for census in series]
    timelines = [census for census in series if census.every is not None]
    return panels + [(census.plot, *TIMELINE_INCHES) for census in timelines]
