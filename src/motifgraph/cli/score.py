"""The command `score`."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import motifgraph as mg
from motifgraph.cli.options import Counting, Reading
from motifgraph.cli.output import MOST_ROWS, Output, print_facts, print_frame

_COLUMN = "by title or number, if there are several."


@dataclass(frozen=True)
class OptionalReading(Reading):
    """Here the graph is an option, --graph, and not the command's argument."""

    file: Annotated[
        Path | None, Option("--graph", help="The edge list, to measure cuts.", metavar="FILE")
    ] = None  # type: ignore[assignment]


def score(
    labels: Annotated[Path, Argument(help="A node and its cluster on each row.", metavar="LABELS")],
    reading: OptionalReading,
    counting: Counting,
    output: Output,
    truth: Annotated[
        Path | None, Option(help="A node and its true class on each row.", metavar="FILE")
    ] = None,
    communities: Annotated[
        Path | None, Option(help="A true community on each line.", metavar="FILE")
    ] = None,
    column: Annotated[str | None, Option(help=f"The column of LABELS, {_COLUMN}")] = None,
    truth_column: Annotated[str | None, Option(help=f"The column of --truth, {_COLUMN}")] = None,
    by: Annotated[str, Option(help="Match communities to clusters by overlap or f1.")] = "overlap",
    motif: Annotated[
        str, Option("-m", "--motif", help="The motif for --graph.", metavar="MOTIF")
    ] = "edge",
) -> None:
    """Score clusters against a ground truth, or by what they cut."""
    if not (truth or communities or reading.file):
        raise mg.InputError("Give something to score against: --truth, --communities or --graph.")
    options: dict[str, Any] = {"by": by}
    counting_options = counting.checked(reading, motif)
    output.check(reading, others=(labels, truth, communities))
    named: dict[str, Any] = {}
    if truth or reading.file:
        found = mg.read_labels(labels, column=column, encoding=reading.encoding)
        named = {str(node): label for node, label in found.items()}
    scores: dict[str, Any] = {}
    if truth:
        classes = mg.read_labels(truth, column=truth_column, encoding=reading.encoding)
        scores |= asdict(mg.agreement(named, classes))
    if communities:
        groups = mg.read_communities(communities, encoding=reading.encoding)
        clusters = _overlapping(labels, column, reading.encoding)
        scores |= asdict(mg.best_match(clusters, groups, **options))
        scores |= asdict(mg.cover_scores(clusters, groups))
    tables = {}
    if reading.file:
        graph = reading.read()
        scores["ncut"] = mg.ncut(graph, motif, named, **counting_options)
        tables = _cuts(graph, motif, named, counting_options)

    def show() -> None:

        print_facts({key.replace("_", " "): value for key, value in scores.items()})
        for title, table in tables.items():
            print(f"\n== {title.replace('_', ' ')}")
            print_frame(table)

    output.deliver(
        lambda: scores | {title: table.to_dicts() for title, table in tables.items()},
        show,
        lambda: _frame([scores]),
    )


def _overlapping(path: Path, column: str | None, encoding: str | None) -> list[list[Any]]:
    """Against communities, a node may be listed with several labels."""
    from motifgraph.io.read_labels import read_memberships

    _, nodes, labels = read_memberships(path, column, None, encoding)
    return list(_by_label(zip(nodes, labels, strict=True)).values())


def _by_label(memberships: Iterable[tuple[Any, Any]]) -> dict[Any, list[Any]]:
    """Return the nodes of each cluster. The labels None and -1 stand for no cluster."""
    groups: dict[Any, list[Any]] = {}
    for node, label in memberships:
        if label not in (None, -1):
            groups.setdefault(label, []).append(node)
    return groups


def _cuts(
    graph: "mg.Graph", motif: str, labels: dict[str, Any], options: dict[str, Any]
) -> dict[str, Any]:
    """Each conductance costs a count of the motif, so only the largest clusters get one."""
    groups = _by_label(labels.items())
    largest = sorted(groups, key=lambda label: -len(groups[label]))[:MOST_ROWS]
    rows = []
    for label in largest:
        try:
            value = mg.conductance(graph, motif, groups[label], **options)
        except mg.InputError:  # One side has no volume.
            value = None
        rows.append({"cluster": label, "size": len(groups[label]), "conductance": value})
    tables = {"largest_clusters": _frame(rows)}
    if graph.directed:
        among = {node: label for label in largest for node in groups[label]}
        tables["cut_imbalance"] = mg.cut_imbalance(graph, among).to_frame()
    return tables


def _frame(rows: list[dict[str, Any]]) -> Any:
    import polars as pl

    return pl.DataFrame(rows)
