"""One account of a table that was read twice: as a graph, and as events."""

from dataclasses import replace

from motifgraph.graph.events import Events
from motifgraph.graph.graph import Graph
from motifgraph.io.edge_table import UNUSED
from motifgraph.runtime.errors import listed


def with_events(graph: Graph, events: Events) -> Graph:
    """Return the graph, saying that a column is unused only if neither reading uses it."""
    unused = [c for c in graph._reading["unused_columns"] if c in events._reading["unused_columns"]]
    remarks = [
        text for text in (*graph._cleaning.remarks, *events.notices) if not text.startswith(UNUSED)
    ]
    remarks += [f"{UNUSED}{'s' * (len(unused) > 1)} {listed(unused)}."] * bool(unused)
    said = replace(graph._cleaning, remarks=()).notices
    cleaning = replace(
        graph._cleaning, remarks=tuple(r for r in dict.fromkeys(remarks) if r not in said)
    )
    columns = {**graph._reading["columns"], **events._reading["columns"]}
    reading = {**graph._reading, "columns": columns, "unused_columns": unused}
    return replace(graph, _cleaning=cleaning, _reading=reading)
