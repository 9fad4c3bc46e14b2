"""The commands `count` and `matrix`."""

from functools import partial
from typing import Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.options import Counting, MotifOption, MotifsOption, Reading
from motifgraph.cli.output import Output
from motifgraph.cli.pictures import Picture, of_rows
from motifgraph.cli.printing import note, print_facts, print_frame, print_table


def count(
    reading: Reading,
    counting: Counting,
    output: Output,
    picture: Picture,
    motifs: MotifsOption = None,
    per_node: Annotated[bool, Option("--per-node", help="Count at each node.")] = False,
) -> None:
    """Count the instances of motifs: by default M1 to M13."""
    from motifgraph.motifs.catalogue import TRIADS

    options = counting.checked(reading, *motifs or TRIADS, only_counts=True)
    output.check(reading)
    picture.refuse("--per-node") if per_node else picture.check(reading)
    graph = reading.read()
    if per_node:
        at_nodes = mg.node_census(graph, motifs or None, **options)
        output.deliver(
            lambda: {
                "nodes": graph.nodes.tolist(),
                "degrees": {name: values.tolist() for name, values in at_nodes.degrees.items()},
            },
            lambda: print_frame(at_nodes.to_frame()),
            at_nodes.to_frame,
        )
        return
    totals = mg.census(graph, motifs or None, **options)
    if motifs and len(motifs) == 1 and not any(totals.counts.values()):
        _note_absence(graph, motifs[0], options)
    rows = [(name, number, totals.weights[name]) for name, number in totals.counts.items()]
    width = 3 if any(float(number) != weight for _, number, weight in rows) else 2
    output.deliver(
        lambda: {"counts": totals.counts, "weights": totals.weights},
        lambda: print_table(("motif", "instances", "weight")[:width], [r[:width] for r in rows]),
        totals.to_frame,
    )
    picture.draw(lambda: of_rows(totals, len(rows)))


def matrix(
    reading: Reading, motif: MotifOption, counting: Counting, output: Output, picture: Picture
) -> None:
    """Write the motif adjacency matrix: .mtx, .npz, .csv or .parquet."""
    from motifgraph.counting.job import Job
    from motifgraph.counting.output import is_parts, write_and_describe
    from motifgraph.io.output import MATRIX_FORMATS

    options = counting.checked(reading, motif)
    reading.refuse_on_cluster({"Drawing W": picture.plot})
    picture.check(reading)
    if is_parts(output.path, reading.scheduler is not None):
        output.check_apart(reading)
    else:
        output.check(reading, MATRIX_FORMATS)
    graph = reading.read()
    facts = write_and_describe(Job.anywhere(graph, motif, **options, client=None), output.path)
    if facts["pairs"] == 0:
        _note_absence(graph, motif, options)
    if output.path is None and picture.plot is None:
        note("Wrote nothing: -o names a file for the matrix.")
    output.deliver(
        lambda: facts, lambda: print_facts({k.replace("_", " "): v for k, v in facts.items()})
    )
    picture.draw(lambda: [(partial(mg.plot_matrix, graph, motif, **options), 6, 5.2)])


def _note_absence(graph: "mg.Graph", motif: str, options: dict[str, Any]) -> None:
    from motifgraph.counting.absence import explain_absence
    from motifgraph.counting.job import Job

    note(explain_absence(Job.anywhere(graph, motif, **options, client=None, only_counts=True)))
