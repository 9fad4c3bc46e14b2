"""The command `significance`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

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
    null_model: Annotated[
        str, Option(help="configuration, triads, bipartite, signs, edge-labels or node-labels.")
    ] = "configuration",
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

    one_of("--null-model", null_model, NULL_MODELS)
    for motif in motifs or ():
        static_sum(motif)  # Refuses a bad motif before the long read.
    options = reading.running | given(
        size=size,
        null_model=null_model,
        null_samples=null_samples,
        max_q=max_q,
        swaps_per_edge=swaps_per_edge,
        induced=induced,
        random_state=random_state,
    )
    output.check(reading)
    picture.check(reading)
    found = mg.motif_significance(reading.read(), motifs or None, **options)
    keys = ("size", "null_model", "null_samples", "max_q", "over", "under", "notices")
    output.deliver(
        lambda: {k: getattr(found, k) for k in keys} | {"motifs": list(map(asdict, found.rows))},
        lambda: _show(found),
        found.to_frame,
    )
    picture.draw(lambda: _panels(found))


def _panels(found: "mg.Significance") -> list[Panel]:
    from motifgraph.plots.significance import inches

    return [(found.plot, *inches(found))]


def _cells(row: "SignificanceRow") -> list[object]:
    from motifgraph.significance.result import title

    null = [
        round(value) if value >= 1000 else round(value, 2)
        for value in (row.null_mean, row.null_std)
    ]
    z = None if row.z is None else round(row.z, 1)
    chances = [float(f"{value:.2g}") for value in (row.p, row.q)]
    # The pattern is left out if it only repeats the name, or is that of a sum.
    pattern = "" if row.pattern == row.motif or " + " in row.pattern else row.pattern
    return [title(row), row.verdict, row.count, *null, z, *chances, pattern]


def _show(found: "mg.Significance") -> None:
    from motifgraph.significance.result import by_interest, headline

    # Of a whole family, the patterns that occur nowhere are left out. Named motifs all show.
    rows = [row for row in by_interest(found.rows) if row.count or row.null_mean or not found.size]
    print(f"{headline(found)}.\n")
    titles = ["motif", "verdict", "count", "random", "+/-", "z", "p", "q", "pattern"]
    print_table(titles, map(_cells, rows[:MOST_ROWS]))
    print_rest(len(rows))
    if absent := len(found.rows) - len(rows):
        print(f"\nNot shown, since they occur in none of the graphs: {absent:,} of the patterns.")
