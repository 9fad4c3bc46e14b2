"""The command `instances`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.options import Counting, MotifOption, RandomStateOption, Reading
from motifgraph.cli.output import Output
from motifgraph.cli.printing import MOST_ROWS, note, print_table

if TYPE_CHECKING:
    import polars as pl

_BATCH_SIZE = 65_536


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
    random_state: RandomStateOption = 0,
) -> None:
    """List the instances of a motif, a row each."""
    from motifgraph.runtime.progress import ProgressBar

    progress = counting.checked(reading, motif)["progress"]
    output.check(reading)
    graph = reading.read()
    limit = limit or (None if output.path or sample else MOST_ROWS)
    options: dict[str, Any] = {"induced": counting.induced, "weighting": counting.weighting}
    size = min(_BATCH_SIZE, (limit or _BATCH_SIZE) + 1)
    batches = mg.instances(
        graph,
        motif,
        around=around or None,
        sample=sample,
        batch_size=size,
        random_state=random_state,
        **options,
    )
    blank = _blank_table(graph, motif, counting.weighting)
    result: dict[str, Any] = {"listed": 0, "complete": True}

    def tables() -> Iterator["pl.DataFrame"]:
        yield blank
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
            rows = [
                [str(x) if type(x) is int else x for x in r.values()] for r in result["instances"]
            ]
            print_table(blank.columns, rows)

    output.deliver(lambda: result, show)


def _blank_table(graph: "mg.Graph", motif: str, weighting: str) -> "pl.DataFrame":
    """Return a table without rows, with the columns that all terms of the motif need."""
    import polars as pl

    from motifgraph.graph.names import name_column
    from motifgraph.motifs.sums import as_sum

    terms = as_sum(motif).terms
    kind = name_column("", graph.nodes[:0]).dtype
    schema: dict[str, Any] = {name: kind for term in terms for name in term.motif.nodes}
    if weighting != "count" or any(term.coefficient != 1 for term in terms):
        schema["instance weight"] = pl.Float64
    if len(terms) > 1:
        schema["instance of"] = pl.String
    return pl.DataFrame(schema=schema)


def _in_columns_of(blank: "pl.DataFrame", batch: "mg.InstanceBatch") -> "pl.DataFrame":
    import polars as pl

    table = batch.to_frame().with_columns(pl.lit(batch.motif.pattern).alias("instance of"))
    return pl.concat([blank, table], how="diagonal").select(blank.columns)
