"""The options `-o` and `--json`: where a command's result goes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.options import Reading
from motifgraph.cli.printing import note, print_json

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Output:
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
        if self.path is None:
            return
        from motifgraph.io.writers.files import TABLE_FORMATS, check_output

        check_output(self.path, tuple(formats) or TABLE_FORMATS)
        self.check_apart(reading, others)

    def check_apart(self, reading: Reading | None, others: tuple[Path | None, ...] = ()) -> None:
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
        """Write the table if asked to, then print the result as JSON or for people."""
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
        from motifgraph.io.writers.files import write_table

        if self.path is not None:
            write_table(self.path, batches, self.escape_formulas)

    def _write(self, path: Path, table: "pl.DataFrame") -> None:
        self.write_batches([table])


@dataclass(frozen=True)
class NodeOutput(Output):
    """For a table with a row a node, which GraphML and GEXF can hold together with the graph."""

    graph: "mg.Graph | mg.Events | None" = None

    def check(self, reading: Reading | None = None, *_: object, **__: object) -> None:
        from motifgraph.io.writers.files import TABLE_FORMATS
        from motifgraph.io.writers.graph import NETWORK_FORMATS

        if reading and self.path and self.path.suffix.lower() in NETWORK_FORMATS:
            reading.door.check("Writing the graph")
        super().check(reading, (*TABLE_FORMATS, *NETWORK_FORMATS))

    def _write(self, path: Path, table: "pl.DataFrame") -> None:
        from motifgraph.io.writers.graph import NETWORK_FORMATS

        if path.suffix.lower() in NETWORK_FORMATS:
            mg.write_graph(mg.as_graph(self.graph).with_nodes(table), path)
        else:
            super()._write(path, table)
