"""Writes a graph, with what its nodes carry."""

import os
from pathlib import Path

from motifgraph.graph.access import pairs_of
from motifgraph.io.read_graph import GraphLike, as_graph
from motifgraph.io.writers.files import check_output, write_table
from motifgraph.io.writers.markup import write_markup
from motifgraph.runtime.errors import notify
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.options import flag

NETWORK_FORMATS = (".graphml", ".gexf")


@fork_safe
def write_graph(
    graph: GraphLike, path: str | os.PathLike[str], *, escape_formulas: bool = True
) -> None:
    """Write GraphML or GEXF, for Gephi and Cytoscape; or an edge table (.csv, .tsv, .parquet).

    The first two hold the node table too: add results to it with `Graph.with_nodes`. The file
    is replaced only once the new one is complete.

    Args:
        escape_formulas: In CSV and TSV, put an apostrophe before text such as `@ann`, which a
            spreadsheet would run as a formula, and give a notice. False writes it plain.
    """
    escape = flag("escape_formulas", escape_formulas) is not False
    file, given = Path(path), as_graph(graph)
    check_output(file, (*NETWORK_FORMATS, ".csv", ".tsv", ".parquet"))
    if file.suffix.lower() not in NETWORK_FORMATS:
        if alone := int((pairs_of(given).degrees == 0).sum()):
            notify(f"An edge table cannot show the nodes that have no edges: {alone:,} here.")
        write_table(file, [given.to_frame()], escape)
        return
    write_markup(file, given)
