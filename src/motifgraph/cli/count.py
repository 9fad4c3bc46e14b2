"""The commands that count: `count`, `matrix`, `orbits` and `instances`.

`Estimating` holds the options of --estimate, which the command `temporal` shares.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.options import (
    Counting,
    EstimateOption,
    InducedOption,
    MotifOption,
    MotifsOption,
    RandomStateOption,
    Reading,
    given,
)
from motifgraph.cli.output import (
    MOST_ROWS,
    Output,
    Picture,
    of_census,
    print_facts,
    print_frame,
    print_rest,
    print_table,
)
from motifgraph.cli.terminal import note

if TYPE_CHECKING:
    import polars as pl
_COLUMNS_SHOWN = 15
_BATCH_SIZE = 65_536


@dataclass(frozen=True)
class Estimating:
    """The options that replace an exact count by an estimate."""

    estimate: EstimateOption = False
    error: Annotated[
        float | None, Option(help="With --estimate: the share it may be off by. [default: 0.05]")
    ] = None
    time_limit: Annotated[
        float | None, Option(help="With --estimate: the most seconds a motif. [default: 60]")
    ] = None
    random_state: RandomStateOption = 0

    @property
    def _limits(self) -> dict[str, Any]:
        return given(error=self.error, time_limit=self.time_limit)

    def asked(self) -> bool:
        """Return whether to estimate, having refused limits that would be ignored."""
        if self._limits and not self.estimate:
            raise mg.InputError("--error and --time-limit need --estimate.")
        return self.estimate

    def check(self, reading: Reading, output: Output) -> None:
        reading.backend.check("estimate_count")
        output.check(reading)

    def deliver(
        self,
        data: Any,
        motifs: Sequence[Any],
        reading: Reading,
        output: Output,
        induced: bool | None = None,
    ) -> None:
        """Estimate each motif in a graph or in events, and write or print the estimates."""
        from motifgraph.counting.estimate import in_words

        options: dict[str, Any] = dict(
            self._limits, induced=induced, random_state=self.random_state
        )
        options |= {name: reading.running[name] for name in ("threads", "progress")}
        found = [mg.estimate_count(data, motif, **options) for motif in motifs]

        def table() -> "pl.DataFrame":
            import polars as pl

            return pl.concat(one.to_frame() for one in found)

        output.deliver(
            lambda: {"estimates": list(map(asdict, found))},
            lambda: print_facts({one.motif: in_words(one) for one in found}),
            table,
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
    by_sign: Annotated[
        bool, Option("--by-sign", help="Split the patterns of three nodes by their signs.")
    ] = False,
    by_side: Annotated[
        bool, Option("--by-side", help="Count the two-sided patterns of up to --size (6) nodes.")
    ] = False,
) -> None:
    """Count the instances of motifs: by default M1 to M13."""
    from motifgraph.counting.all_patterns import two_sided_patterns
    from motifgraph.counting.all_patterns.listing import checked_size
    from motifgraph.motifs.catalogue import TRIADS

    options = counting.checked(reading, *(motifs or TRIADS), task="census")
    splits: dict[str, Any] = {"by_label": by_label, "by_sign": by_sign, "by_side": by_side}
    whole_family = size is not None or any(splits.values())
    if estimating.asked():
        if not motifs:
            raise mg.InputError("--estimate needs a motif, as in -m triangle.")
        if per_node or whole_family or counting.weighting != "count":
            raise mg.InputError(
                "--estimate gives the number of instances of each -m. It takes no --per-node, "
                "--size, --by-label, --by-sign, --by-side or --weighting."
            )
        picture.refuse("--estimate")
        estimating.check(reading, output)
        estimating.deliver(reading.read(), motifs, reading, output, counting.induced)
        return
    if whole_family:
        if motifs or per_node:
            raise mg.InputError(
                "--size, --by-label, --by-sign and --by-side count a whole family of patterns in "
                "the whole graph, so they take no -m or --per-node. The command orbits counts at "
                "each node."
            )
        if by_side:
            nodes = two_sided_patterns.checked_size(size, counting.induced, directed=None)
        else:
            nodes = checked_size(3 if size is None else size, directed=False)
        reading.backend.check("census", **splits, size=nodes > 3)
    output.check(reading)
    if per_node:
        picture.refuse("--per-node")
    else:
        picture.check(reading)
    graph = reading.read()
    if per_node:
        _deliver_per_node(graph, mg.node_census(graph, motifs or None, **options), output)
        return
    totals = mg.census(graph, motifs or None, size=size, **splits, **options)
    if whole_family:
        _deliver_family(totals, output)
    else:
        if motifs and len(motifs) == 1 and not any(totals.counts.values()):
            _note_absence(graph, motifs[0], options)
        _deliver_totals(totals, output)
    picture.draw(lambda: of_census(totals))


def _deliver_per_node(graph: "mg.Graph", at_nodes: "mg.NodeCensus", output: Output) -> None:
    output.deliver(
        lambda: {
            "nodes": graph.nodes.tolist(),
            "degrees": {name: values.tolist() for name, values in at_nodes.degrees.items()},
        },
        lambda: print_frame(at_nodes.to_frame()),
        at_nodes.to_frame,
    )


def _deliver_family(totals: "mg.Census", output: Output) -> None:
    result: dict[str, Any] = {"counts": totals.counts, "weights": totals.weights}
    if totals.triads is not None:
        result["triads"] = totals.triads
    if "balance" in (totals.details or {}):
        result["balance"] = totals.balance
    output.deliver(lambda: result, lambda: _print_family(totals), totals.to_frame)


def _deliver_totals(totals: "mg.Census", output: Output) -> None:
    def show() -> None:
        rows = [(name, number, totals.weights[name]) for name, number in totals.counts.items()]
        if any(float(number) != weight for _, number, weight in rows):
            print_table(("motif", "instances", "weight"), rows)
        else:  # The weights would only repeat the counts.
            print_table(("motif", "instances"), totals.counts.items())

    output.deliver(
        lambda: {"counts": totals.counts, "weights": totals.weights}, show, totals.to_frame
    )


def _print_family(totals: "mg.Census") -> None:
    """A family that is too long to print shows its commonest patterns."""
    frame = totals.to_frame()
    if all(float(totals.counts[name]) == weight for name, weight in totals.weights.items()):
        frame = frame.drop("weight")
    if "a" in frame.columns:  # A census by node label.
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
    if totals.balance is not None:
        print(f"\nBalanced: {totals.balance:.1%} of the triangles whose pairs each have one sign.")
    if totals.triads is not None:
        apart = (f"{code} = {totals.triads[code]:,}" for code in ("003", "012", "102"))
        print(f"\nThe triads that are not connected: {'; '.join(apart)}.")


def _note_absence(graph: "mg.Graph", motif: str, options: dict[str, Any]) -> None:
    from motifgraph.counting.absence import explain_absence
    from motifgraph.counting.job import Options, open_job

    note(explain_absence(open_job("census", graph, motif, Options(**options))))


def matrix(
    reading: Reading, motif: MotifOption, counting: Counting, output: Output, picture: Picture
) -> None:
    """Write the motif adjacency matrix: .mtx, .npz, .csv or .parquet."""
    from motifgraph.counting.absence import explain_absence
    from motifgraph.counting.adjacency import check_matrix_path
    from motifgraph.counting.job import Options, open_job

    options = counting.checked(
        reading, motif, task="plot_matrix" if picture.plot else "write_adjacency"
    )
    picture.check(reading)
    if output.path is not None:
        # A cluster has a check of its own, since its workers write Parquet as a folder.
        reading.backend.pick(check_matrix_path)(output.path)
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


def orbits(
    reading: Reading,
    output: Output,
    size: Annotated[
        int, Option(help="The most nodes in a pattern: 3 to 5; with --by-side, 2 to 6.")
    ] = 4,
    edges: Annotated[bool, Option("--edges", help="Count at each edge, not each node.")] = False,
    by_direction: Annotated[
        bool,
        Option(
            "--by-direction", "--roles", help="Tell patterns apart by their directions, to size 4."
        ),
    ] = False,
    by_side: Annotated[
        bool, Option("--by-side", help="Count the positions in two-sided patterns, as bmotif does.")
    ] = False,
    induced: InducedOption = None,
) -> None:
    """Count how often each node has each position in each small pattern."""
    from motifgraph.counting.orbits import checked

    if edges and by_direction:
        raise mg.InputError("--by-direction (--roles) is for nodes: leave out it or --edges.")
    if edges and by_side:
        raise mg.InputError("--by-side is for nodes: leave out it or --edges.")
    size, directed, induced = checked(size, by_direction, induced, by_side)
    reading.backend.check("edge_orbits" if edges else "node_orbits")
    output.check(reading)
    graph = reading.read()
    options = {"induced": induced, **reading.running}
    if edges:
        found = mg.edge_orbits(graph, size, **options)
    else:
        found = mg.node_orbits(graph, size, directed=directed, by_side=by_side, **options)

    def as_json() -> dict[str, Any]:
        rows = found.nodes if found.edges is None else found.nodes[found.edges]
        legend = {key: list(getattr(found, key)) for key in ("columns", "patterns", "positions")}
        names = {"edges" if edges else "nodes": rows.tolist()}
        if found.sides is not None:
            names["sides"] = found.sides.tolist()
        return {"induced": found.induced, **legend, **names, "counts": found.counts.tolist()}

    def show() -> None:
        name_columns = 2 if edges or by_side else 1
        print_frame(found.to_frame()[:, : name_columns + _COLUMNS_SHOWN])
        if len(found.columns) > _COLUMNS_SHOWN:
            note(f"These are {_COLUMNS_SHOWN} of {len(found.columns)} orbits: -o writes them all.")

    output.deliver(as_json, show, found.to_frame)


def instances(
    reading: Reading,
    motif: MotifOption,
    counting: Counting,
    output: Output,
    around: Annotated[
        list[str] | None,
        Option(help="Only instances that hold this node. Repeatable.", metavar="NODE"),
    ] = None,
    limit: Annotated[
        int | None,
        Option(help=f"Stop after so many. [default: all with -o, else {MOST_ROWS}]", min=1),
    ] = None,
    sample: Annotated[int | None, Option(help="List so many, chosen at random.", min=1)] = None,
    edge_weights: Annotated[
        bool, Option("--edge-weights", help="Add a column for the weight of each edge.")
    ] = False,
    node_column: Annotated[
        list[str] | None,
        Option(help="Add each node's value in this column of --nodes. Repeatable.", metavar="NAME"),
    ] = None,
    random_state: RandomStateOption = 0,
) -> None:
    """List the instances of a motif, a row each."""
    from motifgraph.runtime.runner import ProgressBar

    progress = counting.checked(reading, motif)["progress"]
    output.check(reading)
    graph = reading.read()
    if not (limit or output.path or sample):
        limit = MOST_ROWS
    options: dict[str, Any] = {"induced": counting.induced, "weighting": counting.weighting}
    # One instance more than the limit tells whether the listing is complete.
    size = min(_BATCH_SIZE, (limit or _BATCH_SIZE) + 1)
    batches = mg.instances(
        graph,
        motif,
        around=around or None,
        sample=sample,
        batch_size=size,
        edge_weights=edge_weights,
        node_columns=node_column,
        random_state=random_state,
        **options,
    )
    blank = _blank_table(graph, motif, counting.weighting, edge_weights, node_column)
    result: dict[str, Any] = {"listed": 0, "complete": True}

    def tables() -> Iterator["pl.DataFrame"]:
        yield blank  # So a file has its titles even if there is no instance.
        with ProgressBar("Listing", limit, enabled=progress) as bar:
            for batch in batches:
                room = len(batch) if limit is None else limit - result["listed"]
                result["listed"] += min(room, len(batch))
                bar.update(result["listed"])
                yield _in_columns_of(blank, batch).head(room)
                if room < len(batch):
                    result["complete"] = False
                    return

    if output.path:
        output.write_batches(tables())
    else:
        result["instances"] = [row for table in tables() for row in table.to_dicts()]
    if not result["listed"]:
        note(f"{motif} has no instances {'at these nodes' if around else 'in this graph'}.")
    if not result["complete"]:
        note(f"Stopped after {limit:,} instances; there are more. See --limit and -o.")

    def show() -> None:
        if output.path:
            print(f"{result['listed']:,} instances")
        else:
            # Integers here are names, which get no thousands marks.
            rows = [
                [str(cell) if type(cell) is int else cell for cell in row.values()]
                for row in result["instances"]
            ]
            print_table(blank.columns, rows)

    output.deliver(lambda: result, show)


def _blank_table(
    graph: "mg.Graph", motif: str, weighting: str, edge_weights: bool, titles: list[str] | None
) -> "pl.DataFrame":
    """Return a table without rows, with the columns that all terms of the motif need."""
    import numpy as np
    import polars as pl

    from motifgraph.counting.instance_columns import InstanceColumns
    from motifgraph.counting.instances import with_columns
    from motifgraph.graph.names import name_column
    from motifgraph.motifs.sums import as_sum

    terms = as_sum(motif).terms
    kind = name_column("", graph.nodes[:0]).dtype
    schema: dict[str, Any] = {name: kind for term in terms for name in term.motif.nodes}
    if weighting != "count" or any(term.coefficient != 1 for term in terms):
        schema["instance weight"] = pl.Float64
    if len(terms) > 1:
        schema["instance of"] = pl.String
    columns = InstanceColumns(graph, None, edge_weights, titles)
    for term in terms:
        no_rows = np.zeros((0, term.motif.size), np.int64)
        empty = mg.InstanceBatch(term.motif, graph.nodes[no_rows], np.zeros(0))
        full = with_columns(empty, no_rows, columns).to_frame().schema
        plain = empty.to_frame().columns
        schema |= {title: dtype for title, dtype in full.items() if title not in plain}
    return pl.DataFrame(schema=schema)


def _in_columns_of(blank: "pl.DataFrame", batch: "mg.InstanceBatch") -> "pl.DataFrame":
    """Return a batch with the columns of `blank`, empty where its term lacks a node."""
    import polars as pl

    table = batch.to_frame().with_columns(pl.lit(batch.motif.pattern).alias("instance of"))
    return pl.concat([blank, table], how="diagonal").select(blank.columns)
