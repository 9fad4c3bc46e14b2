"""The commands `info` and `motifs`."""

from typing import TYPE_CHECKING, Any

from motifgraph.cli.options import Output, Reading
from motifgraph.cli.printing import print_facts, print_table
from motifgraph.runtime.errors import listed

if TYPE_CHECKING:
    import polars as pl


def info(reading: Reading, output: Output) -> None:
    """Show how a file was read, and the graph's size."""
    output.check(reading)
    graph = reading.read()
    facts = {
        "nodes": graph.n_nodes,
        "edges": graph.n_edges,
        "directed": graph.directed,
        "weighted": graph.weighted,
        "signed": graph.signed,
        "reciprocal_pairs": graph._pairs.mutual if graph.directed else None,
        "rows": graph._cleaning.rows,
        "self_loops_dropped": graph._cleaning.self_loops,
        "repeats_merged": graph._cleaning.repeats,
        **graph._reading,
    }
    labels = {"edge_labels": graph.edge_labels, "node_labels": graph.node_labels}
    columns = ", ".join(f"{role} = {column!r}" for role, column in facts["columns"].items())
    flat = facts | {"columns": columns} | {k: listed(v) for k, v in labels.items() if v}
    output.deliver(
        lambda: facts | labels | {"notices": graph.notices},
        lambda: print_facts({k.replace("_", " "): v for k, v in flat.items() if v is not None}),
        lambda: _frame([flat]),
    )


def motifs(output: Output) -> None:
    """List the motifs that have names."""
    from motifgraph.motifs.catalogue import ENTRIES, lookup

    output.check()
    rows = [
        {"name": name, "pattern": " + ".join(patterns), "induced": lookup(name)[0].induced}
        | {"description": description}
        for name, (description, *patterns) in ENTRIES.items()
    ]
    clique = {"name": "cliqueK", "pattern": "a--b, a--c, b--c, ...", "induced": True}
    rows.append(clique | {"description": "K nodes, all adjacent: clique4, clique9"})
    titles = ("name", "description", "induced", "pattern")
    output.deliver(
        lambda: {"motifs": rows},
        lambda: print_table(titles, [[row[title] for title in titles] for row in rows]),
        lambda: _frame(rows),
    )


def _frame(rows: list[dict[str, Any]]) -> "pl.DataFrame":
    import polars as pl

    return pl.DataFrame(rows)
