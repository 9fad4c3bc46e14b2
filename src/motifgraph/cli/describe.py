"""The commands `info` and `motifs`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.options import MotifsOption, Reading
from motifgraph.cli.output import Output, Picture, of_motifs, print_facts, print_table
from motifgraph.runtime.errors import listed

if TYPE_CHECKING:
    import polars as pl

_MOST_DRAWN = 200


def info(reading: Reading, output: Output) -> None:
    """Show how a file was read, the graph's size and its first edges."""
    from motifgraph.graph.access import facts_of, node_columns, reading_of
    from motifgraph.graph.guesses import edge_in_words

    output.check(reading)
    graph = reading.read()
    facts = facts_of(graph)
    labels = {"edge_labels": graph.edge_labels, "node_labels": graph.node_labels}
    labels |= {"node_columns": tuple(node_columns(graph))}
    columns = ", ".join(f"{role} = {column!r}" for role, column in facts["columns"].items())
    unused = listed(facts["unused_columns"]) or None
    # The same facts with text in place of lists, for the screen and for a table of one row.
    flat = facts | {"columns": columns, "unused_columns": unused}
    flat |= {kind: listed(names) for kind, names in labels.items() if names}
    edges = reading_of(graph)["first_edges"]
    flat["first_edges"] = ", ".join(edge_in_words(edge, graph.directed) for edge in edges) or None
    output.deliver(
        lambda: facts | labels | {"notices": graph.notices, "first_edges": edges},
        lambda: print_facts({k.replace("_", " "): v for k, v in flat.items() if v is not None}),
        lambda: _frame([flat]),
    )


def motifs(
    output: Output,
    picture: Picture,
    motifs: MotifsOption = None,
    size: Annotated[
        int | None, Option(help="List every connected pattern of this many nodes.")
    ] = None,
    undirected: Annotated[
        bool, Option("--undirected", help="With --size: the patterns without directions.")
    ] = False,
) -> None:
    """List the motifs that have names; with --plot, draw them, or those given."""
    if motifs and picture.plot is None:
        raise mg.InputError("-m chooses what to draw, so it needs --plot.")
    if (motifs and size is not None) or (undirected and size is None):
        raise mg.InputError("--size does not go with -m, and --undirected needs --size.")
    output.check()
    picture.check()
    rows = _catalogue() if size is None else _family(size, not undirected)
    if len(rows) > _MOST_DRAWN:
        picture.refuse(f"{len(rows):,} patterns; choose some with -m")
    chosen = (motifs or None) if size is None else [row["name"] for row in rows]
    picture.draw(lambda: of_motifs(chosen))
    if motifs:
        rows = list(map(_row_of, motifs))
        output.deliver(lambda: {"motifs": rows}, lambda: None, lambda: _frame(rows))
        return
    columns = ("name", "description", "induced", "pattern", "other_names")
    keys = [key for key in columns if key in rows[0]]  # A family has no descriptions.

    def show() -> None:
        titles = [key.replace("_", " ") for key in keys]
        print_table(titles, [[row[key] for key in keys] for row in rows])

    output.deliver(lambda: {"motifs": rows}, show, lambda: _frame(rows))


def _row_of(motif: str) -> dict[str, Any]:
    from motifgraph.motifs.sums import as_sum

    parsed = as_sum(motif)
    return {
        "name": parsed.name,
        "pattern": " + ".join(term.motif.pattern for term in parsed.terms),
        "induced": all(term.motif.induced for term in parsed.terms),
    }


def _family(size: int, directed: bool) -> list[dict[str, Any]]:
    from motifgraph.counting.all_patterns.listing import checked_size, details
    from motifgraph.motifs.families import family

    patterns = family(checked_size(size, directed), directed)
    texts = details(size, directed)
    return [
        {"name": one.name, "pattern": pattern, "induced": True, "other_names": names}
        for one, pattern, names in zip(
            patterns, texts["pattern"], texts["other_names"], strict=True
        )
    ]


def _catalogue() -> list[dict[str, Any]]:
    from motifgraph.motifs.catalogue import ALIASES, ENTRIES
    from motifgraph.motifs.families import EVERYDAY_NAMES, family
    from motifgraph.motifs.motif import lookup

    others = {name: other for other, name in (ALIASES | EVERYDAY_NAMES).items()}
    others |= {one.name: ", ".join(one.aliases) for one in family(3, True)}
    rows = [
        {"name": name, "pattern": " + ".join(patterns), "induced": lookup(name)[0].induced}
        | {"description": description, "other_names": others.get(name, "")}
        for name, (description, *patterns) in ENTRIES.items()
    ]
    # Cliques have a name for every size, so one row stands for them all.
    clique = {"name": "cliqueK", "pattern": "a--b, a--c, b--c, ...", "induced": True}
    words = {"description": "K nodes, all adjacent: clique4, clique9", "other_names": ""}
    return [*rows, clique | words]


def _frame(rows: list[dict[str, Any]]) -> "pl.DataFrame":
    import polars as pl

    return pl.DataFrame(rows)
