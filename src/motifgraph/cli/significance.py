"""The command `significance`."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.options import InducedOption, MotifsOption, RandomStateOption, Reading, given
from motifgraph.cli.output import MOST_ROWS, Output, Panel, Picture, print_rest, print_table

if TYPE_CHECKING:
    from motifgraph.significance.result import SignificanceRow


def significance(
    reading: Reading,
    output: Output,
    picture: Picture,
    motifs: MotifsOption = None,
    size: Annotated[
        int | None, Option(help="Test all patterns of so many nodes. [default: 3]")
    ] = None,
    by_sign: Annotated[
        bool, Option("--by-sign", help="Split the patterns of three nodes by their signs.")
    ] = False,
    by_side: Annotated[
        bool, Option("--by-side", help="Test the two-sided patterns of up to --size (6) nodes.")
    ] = False,
    null_model: Annotated[
        str,
        Option(
            help="configuration, groups, distance, triads, bipartite, signs, edge-labels or "
            "node-labels."
        ),
    ] = "configuration",
    groups: Annotated[
        str | None,
        Option(
            help="For the null model groups: a column of the node table, or a file of nodes and "
            "groups. [default: the node labels, or else found]",
            metavar="TITLE|FILE",
        ),
    ] = None,
    positions: Annotated[
        str | None,
        Option(help="For the null model distance: columns of the node table.", metavar="X,Y"),
    ] = None,
    null_graphs: Annotated[
        Path | None,
        Option(help="Your own random graphs, a file each, read like FILE.", metavar="FOLDER"),
    ] = None,
    null_samples: Annotated[
        int | None, Option(help="The number of random graphs. [default: 1000, or more if needed]")
    ] = None,
    max_q: Annotated[float, Option(help="The share of false findings to accept.")] = 0.05,
    swaps_per_edge: Annotated[float, Option(help="Exchanges tried for each random graph.")] = 10,
    induced: InducedOption = None,
    random_state: RandomStateOption = 0,
) -> None:
    """Say which motifs are more, or less, frequent than in random graphs."""
    from motifgraph.models.nulls import NULL_MODELS
    from motifgraph.motifs.sums import static_sum
    from motifgraph.runtime.options import one_of
    from motifgraph.significance.inputs import model_name

    one_of("--null-model", null_model, NULL_MODELS)
    model_name(null_model, groups, positions)
    if null_graphs and null_model != "configuration":
        raise mg.InputError("Give --null-graphs or --null-model, not both.")
    null_files = _files_in(null_graphs) if null_graphs else []
    for motif in motifs or ():
        static_sum(motif)  # Refuses a bad motif before the long read.
    options = reading.running | given(
        size=size,
        by_sign=by_sign,
        by_side=by_side,
        null_model=_NullFiles(reading, null_files) if null_graphs else null_model,
        null_samples=null_samples,
        max_q=max_q,
        swaps_per_edge=swaps_per_edge,
        induced=induced,
        random_state=random_state,
    )
    output.check(reading, others=(Path(groups) if groups else None, *null_files))
    picture.check(reading)
    graph = reading.read()
    if groups is not None:
        options["groups"] = _column_or_file(graph, groups, reading)
    if positions is not None:
        options["positions"] = [title.strip() for title in positions.split(",")]
    found = mg.motif_significance(graph, motifs or None, **options)
    keys = ["size", "null_model", "null_basis", "null_samples", "max_q", "over", "under", "notices"]
    if by_sign:
        keys += ["balance", "null_balance"]
    output.deliver(
        lambda: {k: getattr(found, k) for k in keys} | {"motifs": list(map(asdict, found.rows))},
        lambda: _show(found),
        found.to_frame,
    )
    picture.draw(lambda: _panels(found))


def _files_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise mg.InputError(f"--null-graphs needs a folder of graphs, and {folder} is not one.")
    return sorted(path for path in folder.iterdir() if not path.name.startswith("."))


@dataclass(frozen=True)
class _NullFiles:
    """Graphs that are read one at a time. Unlike a generator, it has a length, so all are used."""

    reading: Reading
    files: list[Path]

    def __len__(self) -> int:
        return len(self.files)

    def __iter__(self) -> Iterator["mg.Graph"]:
        return (replace(self.reading, file=file).read(quiet=True) for file in self.files)


def _column_or_file(graph: "mg.Graph", groups: str, reading: Reading) -> str | dict[Any, Any]:
    """Return the title of a column, or else the groups in the file of this name."""
    from motifgraph.graph.access import node_columns

    if groups in node_columns(graph) or not Path(groups).exists():
        return groups
    # Names are matched as text, since the two files may have been typed differently.
    names = {str(node): node for node in graph.nodes.tolist()}
    labels = mg.read_labels(groups, encoding=reading.encoding)
    return {names.get(str(node), node): label for node, label in labels.items()}


def _panels(found: "mg.Significance") -> list[Panel]:
    from motifgraph.plots.significance import inches

    return [(found.plot, *inches(found))]


def _cells(row: "SignificanceRow") -> list[object]:
    from motifgraph.significance.result import title

    null = [
        round(value) if value >= 1000 else round(value, 2)
        for value in (row.null_mean, row.null_std)
    ]
    ratio = None if row.ratio is None else float(f"{row.ratio:.3g}")
    z = None if row.z is None else round(row.z, 1)
    chances = [float(f"{value:.2g}") for value in (row.p, row.q)]
    # The pattern is left out if it only repeats the name, or is that of a sum.
    pattern = "" if row.pattern == row.motif or " + " in row.pattern else row.pattern
    return [title(row), row.verdict, row.count, *null, ratio, z, *chances, pattern]


def _show(found: "mg.Significance") -> None:
    from motifgraph.significance.result import balance_lines, by_interest, headline

    # Of a whole family, the patterns that occur nowhere are left out. Named motifs all show.
    rows = [row for row in by_interest(found.rows) if row.count or row.null_mean or not found.size]
    print(f"{headline(found)}.\n")
    titles = ["motif", "verdict", "count", "random", "+/-", "ratio", "z", "p", "q", "pattern"]
    print_table(titles, map(_cells, rows[:MOST_ROWS]))
    print_rest(len(rows))
    if absent := len(found.rows) - len(rows):
        print(f"\nNot shown, since they occur in none of the graphs: {absent:,} of the patterns.")
    for line in balance_lines(found):
        print(f"\n{line}.")
