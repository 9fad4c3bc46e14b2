"""The commands `count` and `matrix`."""

from functools import partial
from typing import Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.estimates import Estimating
from motifgraph.cli.options import Counting, MotifOption, MotifsOption, Reading
from motifgraph.cli.output import Output
from motifgraph.cli.pictures import Picture, of_census
from motifgraph.cli.printing import (
    MOST_ROWS,
    note,
    print_facts,
    print_frame,
    print_rest,
    print_table,
)


def count(
    reading: Reading,
    counting: Counting,
    output: Output,
    picture: Picture,
    estimating: Estimating,
    motifs: MotifsOption = None,
    per_node: Annotated[bool, Option("--per-node", help="Count at each node.")] = False,
    size: Annotated[
        int | None, Option(help="Count every connected pattern of this many nodes.")
    ] = None,
    by_label: Annotated[
        bool, Option("--by-label", help="Split the patterns of three nodes by node label.")
    ] = False,
) -> None:
    """Count the instances of motifs: by default M1 to M13."""
    from motifgraph.counting.patterns.listing import checked_size
    from motifgraph.motifs.catalogue import TRIADS

    options = counting.checked(reading, *motifs or TRIADS, task="census")
    if estimating.asked():
        if not motifs:
            raise mg.InputError("--estimate needs a motif, as in -m triangle.")
        if per_node or size or by_label or counting.weighting != "count":
            raise mg.InputError(
                "--estimate gives the number of instances of each -m. It takes no --per-node, "
                "--size, --by-label or --weighting."
            )
        picture.refuse("--estimate")
        estimating.check(reading, output)
        estimating.deliver(reading.read(), motifs, reading, output, counting.induced)
        return
    if size is not None or by_label:
        if motifs or per_node:
            raise mg.InputError(
                "--size and --by-label count a whole family of patterns in the whole graph, so "
                "they take no -m or --per-node. The command orbits counts at each node."
            )
        nodes = checked_size(3 if size is None else size, directed=False)
        reading.door.check("census", size=nodes > 3, by_label=by_label)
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
    totals = mg.census(graph, motifs or None, size=size, by_label=by_label, **options)
    if size is not None or by_label:
        triads = {} if totals.triads is None else {"triads": totals.triads}
        output.deliver(
            lambda: {"counts": totals.counts, "weights": totals.weights} | triads,
            lambda: _print_family(totals),
            totals.to_frame,
        )
        picture.draw(lambda: of_census(totals))
        return
    if motifs and len(motifs) == 1 and not any(totals.counts.values()):
        _note_absence(graph, motifs[0], options)
    rows = [(name, number, totals.weights[name]) for name, number in totals.counts.items()]
    width = 3 if any(float(number) != weight for _, number, weight in rows) else 2
    output.deliver(
        lambda: {"counts": totals.counts, "weights": totals.weights},
        lambda: print_table(("motif", "instances", "weight")[:width], [r[:width] for r in rows]),
        totals.to_frame,
    )
    picture.draw(lambda: of_census(totals))


def matrix(
    reading: Reading, motif: MotifOption, counting: Counting, output: Output, picture: Picture
) -> None:
    """Write the motif adjacency matrix: .mtx, .npz, .csv or .parquet."""
    from motifgraph.counting.absence import explain_absence
    from motifgraph.counting.opening import Options, open_job
    from motifgraph.counting.output import check_matrix_path

    options = counting.checked(
        reading, motif, task="plot_matrix" if picture.plot else "write_adjacency"
    )
    picture.check(reading)
    if output.path is not None:
        reading.door.pick(check_matrix_path)(output.path)
    output.check_apart(reading)
    graph = reading.read()
    job = open_job("write_adjacency", graph, motif, Options(**options))
    extent = job.write(output.path, output.escape_formulas)
    facts = {"motif": job.motif.name, "nodes": graph.n_nodes, **extent._asdict()}
    if facts["pairs"] == 0:
        note(explain_absence(job))
    if output.path is None and picture.plot is None:
        note("Wrote nothing: -o names a file for the matrix.")
    output.deliver(
        lambda: facts, lambda: print_facts({k.replace("_", " "): v for k, v in facts.items()})
    )
    picture.draw(lambda: [(partial(mg.plot_matrix, graph, motif, **options), 6, 5.2)])


def _print_family(totals: "mg.Census") -> None:
    """A family that is too long to print shows its commonest patterns."""
    frame = totals.to_frame()
    if all(float(totals.counts[name]) == weight for name, weight in totals.weights.items()):
        frame = frame.drop("weight")
    if "shape" in frame.columns:
        frame = frame.select("shape", "a", "b", "c", "instances")
    absent = 0
    if frame.height > MOST_ROWS:
        frame = frame.sort("instances", descending=True, maintain_order=True)
        absent = int((frame["instances"] == 0).sum())
        frame = frame[: frame.height - absent]
    if frame.height:
        print_table([title.replace("_", " ") for title in frame.columns], frame[:MOST_ROWS].rows())
    print_rest(frame.height, "patterns")
    if not frame.height:
        print("None of the patterns occurs.")
    elif absent:
        print(f"\nNot shown, since they do not occur: {absent:,} of the patterns.")
    if totals.triads is not None:
        apart = (f"{code} = {totals.triads[code]:,}" for code in ("003", "012", "102"))
        print(f"\nThe triads that are not connected: {'; '.join(apart)}.")


def _note_absence(graph: "mg.Graph", motif: str, options: dict[str, Any]) -> None:
    from motifgraph.counting.absence import explain_absence
    from motifgraph.counting.opening import Options, open_job

    note(explain_absence(open_job("census", graph, motif, Options(**options))))
