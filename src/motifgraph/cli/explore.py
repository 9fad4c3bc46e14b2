"""The commands `embed` and `scan`."""

import textwrap
from dataclasses import asdict
from functools import partial
from typing import Annotated

from typer import Option

import motifgraph as mg
from motifgraph.cli.options import (
    ComponentOption,
    ContainingOption,
    Counting,
    MotifOption,
    MotifsOption,
    RandomStateOption,
    Reading,
    RegularizationOption,
    given,
)
from motifgraph.cli.output import (
    NodeOutput,
    Output,
    Panel,
    Picture,
    of_rows,
    print_frame,
    print_table,
    with_z,
)
from motifgraph.cli.terminal import printable


def embed(
    reading: Reading,
    motif: MotifOption,
    counting: Counting,
    output: Output,
    picture: Picture,
    dimensions: Annotated[int, Option(help="The number of axes.")] = 2,
    method: Annotated[str, Option(help="njw or random-walk.")] = "njw",
    regularization: RegularizationOption = None,
    component: ComponentOption = None,
    containing: ContainingOption = None,
    random_state: RandomStateOption = 0,
) -> None:
    """Give the nodes spectral coordinates."""
    from motifgraph.graph.access import pairs_of

    options = counting.checked(reading, motif) | given(
        method=method,
        regularization=regularization,
        component=component,
        containing=containing,
        random_state=random_state,
    )
    NodeOutput(**vars(output)).check(reading)
    picture.check(reading)
    graph = reading.read()
    output = NodeOutput(**vars(output), graph=graph)
    result = mg.embed(graph, motif, dimensions, **options)
    output.deliver(
        lambda: {
            "motif": result.motif,
            "method": result.method,
            "eigenvalues": result.eigenvalues.tolist(),
            "nodes": result.nodes[result.embedded].tolist(),
            "coordinates": result.coordinates[result.embedded].tolist(),
        },
        lambda: print_frame(result.to_frame().drop_nulls()),
        result.to_frame,
    )
    codes = pairs_of(graph).node_labels
    names = [*graph.node_labels, None]  # The code -1, for no label, takes the last.

    def panels() -> list[Panel]:
        labels = None if codes is None else [names[code] for code in codes]
        return [(partial(result.plot, labels=labels), 6, 5.4)]

    picture.draw(panels)


def scan(
    reading: Reading,
    counting: Counting,
    output: Output,
    picture: Picture,
    motifs: MotifsOption = None,
    size: Annotated[
        int | None, Option(help="Try the significantly frequent patterns of so many nodes.")
    ] = None,
    null_samples: Annotated[
        int, Option(help="Random graphs behind each z-score; 0 for none.")
    ] = 20,
    min_coverage: Annotated[
        float, Option(help="Rank only motifs whose largest component has this share of the nodes.")
    ] = 0.1,
    random_state: RandomStateOption = 0,
) -> None:
    """Rank motifs by how well they divide the network: by default, the catalogue."""
    options = counting.checked(reading, *(motifs or ()))
    options |= {
        "size": size,
        "null_samples": null_samples,
        "min_coverage": min_coverage,
        "random_state": random_state,
    }
    output.check(reading)
    picture.check(reading)
    result = mg.scan(reading.read(), motifs or None, **options)
    output.deliver(
        lambda: {"best": result.best, "motifs": [with_z(asdict(row)) for row in result.rows]},
        lambda: _show_scan(result),
        result.to_frame,
    )
    picture.draw(lambda: [*of_rows(result, len(result.cuts)), (partial(mg.plot_profiles, result),)])


def _show_scan(result: "mg.Scan") -> None:
    from motifgraph.clustering.scan import SIZES_DIFFER
    from motifgraph.runtime.display import rounded_down

    def rounded(value: float | None, digits: int) -> float | None:
        return None if value is None else float(f"{value:.{digits}g}")

    titles = (
        *("rank", "motif", "instances", "coverage", "component", "cluster"),
        *("conductance", "none below", "z", "beats", "note"),
    )
    rows = [
        (
            row.rank,
            row.motif,
            row.instances,
            rounded(row.coverage, 2),
            row.component_size,
            row.size,
            rounded(row.conductance, 4),
            row.lower_bound and rounded_down(row.lower_bound, 4),  # Rounded up, it is no bound.
            rounded(row.z_score, 3),
            len(row.beats) or None,
            row.note,
        )
        for row in result.rows
    ]
    print_table(titles, rows)
    paragraphs = [
        "Each motif's largest component was cut in two. A lower conductance is a cleaner cut, and "
        'no set in that component can go below the figure under "none below".'
    ]
    best = result.rows[0]
    if best.beats:
        paragraphs.append(
            f"{best.motif} provably beats {', '.join(best.beats)}: no set in the largest "
            "component of any of these can reach its conductance."
        )
    for paragraph in (*paragraphs, SIZES_DIFFER):
        print(f"\n{textwrap.fill(printable(paragraph), 100, break_on_hyphens=False)}")
