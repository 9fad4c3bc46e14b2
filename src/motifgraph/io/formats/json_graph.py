"""JSON: node-link (networkx, D3, graphology, JGF), Cytoscape's elements, or a list of rows."""

import json
import re
from typing import Any

from motifgraph.graph.numbers import lost_as_floats
from motifgraph.io.formats.common import (
    Request,
    distinct_or,
    named_table,
    record_columns,
    with_directions,
)
from motifgraph.io.formats.foreign import unread
from motifgraph.io.table import Table, frame_table
from motifgraph.runtime.errors import InputError, listed

#: An object with its first key, a list of objects, lists or texts, or a bracket alone on a line.
START = r"""\s*(\{\s*"[^\n]*?"\s*:|\[\s*[{\[]|\[\s*"[^"\n]*"\s*,|[\[{]\s*\n)"""
#: What the dialects call the ends of an edge, and the id of a node, in order of preference.
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"), ("source_id", "target_id"))
_IDS = ("id", "key", "name", "label")
_BOOKKEEPING = {"id", "key", "SUID", "selected", "shared_name", "shared_interaction"}


def read(request: Request) -> Table:
    name = request.file.name
    content = _parsed(name, request.file.text(30))
    content = _unwrapped(_chosen_graph(name, content, request.options.part))
    if isinstance(content, list):
        # Cytoscape's elements each have `data`. Any other list is one of rows.
        if not content or not all(isinstance(x, dict) and "data" in x for x in content):
            return _rows(name, content)
        content = {"elements": content}
    if not isinstance(content, dict):
        raise unread(name, "JSON that holds one value")
    if isinstance(elements := content.get("elements"), list):
        items = [_flat(name, item) for item in elements]
        edges = [item for item in items if "source" in item and "target" in item]
        nodes = [item for item in items if "source" not in item or "target" not in item]
        elements = {"nodes": nodes, "edges": edges}
    if isinstance(elements, dict):
        return _network(name, {"edges": [], **content, **elements}, cytoscape=True)
    return _network(name, content, cytoscape=False)


def _chosen_graph(name: str, content: Any, part: str | None) -> Any:
    """JGF may hold a list of `graphs`, among which `part` chooses by id or else by number."""
    graphs = content.get("graphs") if isinstance(content, dict) else None
    if not isinstance(graphs, list):
        if part is not None:
            raise InputError(f"{name} holds one graph, so part= (--part) has nothing to choose.")
        return content
    titles = [str(_flat(name, graph).get("id", number)) for number, graph in enumerate(graphs, 1)]
    chosen = [graph for graph, title in zip(graphs, titles, strict=True) if part in (None, title)]
    if len(chosen) != 1:
        raise InputError(f"{name}: choose among {listed(titles)} with part= (--part).")
    return chosen[0]


def _unwrapped(content: Any) -> Any:
    """Return the graph inside objects such as {"graph": ...}."""
    for wrapper in ("graph", "data", "network"):
        if isinstance(content, dict) and not content.keys() & {"nodes", "links", "edges"}:
            inner = content.get(wrapper)
            if isinstance(inner, dict) and "nodes" in inner:
                content = inner
    return content


def _parsed(name: str, text: str) -> Any:
    """Several values, one after another, are the rows of JSON Lines."""
    decoder = json.JSONDecoder()
    space = re.compile(r"\s*")
    values = []
    at = len(text) - len(text.lstrip())
    try:
        while at < len(text):
            value, at = decoder.raw_decode(text, at)
            values.append(value)
            if gap := space.match(text, at):
                at = gap.end()
    except RecursionError:
        raise InputError(f"{name} is nested too deep to be a graph.") from None
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON: {error}.") from None
    if len(values) != 1:
        return values
    (value,) = values
    is_lone_row = isinstance(value, dict) and "source" in value and "nodes" not in value
    return values if is_lone_row else value


def _rows(name: str, rows: list[Any]) -> Table:
    """Return the table of a list of objects, or of lists of two or three cells."""
    import polars as pl

    if not rows:
        raise InputError(f"{name} is empty: it has no rows.")
    if all(isinstance(row, list) for row in rows) and len(set(map(len, rows))) == 1:
        if len(rows[0]) not in (2, 3) or (len(rows[0]) == len(rows) and rows[0][0] == 0):
            raise unread(name, "JSON that may hold a matrix", "Load it and pass it to as_graph")
        rows = [dict(zip(("source", "target", "column 3"), row, strict=False)) for row in rows]
    found = record_columns(name, rows) if all(isinstance(row, dict) for row in rows) else {}
    if not found:
        raise unread(name, "a JSON list of something other than rows")
    columns = []
    for title, cells in found.items():
        cells = [cell if cell == cell else None for cell in cells]  # NaN is no value.
        kinds = set(map(type, cells)) - {type(None)}
        # A polars column has one type. Text is the one that loses nothing.
        if kinds == {int, float} and not lost_as_floats(cells):
            cells = [None if cell is None else float(cell) for cell in cells]
        elif len(kinds) != 1 or kinds & {dict, list} or _too_long(cells, kinds):
            cells = [None if cell is None else str(cell) for cell in cells]
        columns.append(pl.Series(title, cells))
    return frame_table(pl.DataFrame(columns), name)


def _too_long(cells: list[Any], kinds: set[type]) -> bool:
    """Whether these are integers of which some need more than 64 bits."""
    return kinds == {int} and any(cell and abs(cell) >> 63 for cell in cells)


def _flat(name: str, item: Any) -> dict[str, Any]:
    """Bring up the attributes that some dialects keep a level down."""
    if not isinstance(item, dict):
        raise InputError(f"{name}: expected an object, not {json.dumps(item)[:40]}.")
    if "source" not in item and "id" not in item and isinstance(item.get("data"), dict):
        return dict(item["data"])
    for key in ("data", "attributes", "metadata", "properties"):
        if isinstance(inner := item.get(key), dict):
            item = inner | item
    return item  # type: ignore[no-any-return]


def _id(name: str, value: Any) -> str:
    """Ids are matched as text, since writers mix 1 and "1". D3 puts whole nodes at the ends."""
    if isinstance(value, dict):
        value = next((value[key] for key in _IDS if key in value), None)
    if value is None or value == "":
        raise InputError(f"{name}: a node has no id, or an edge lacks its source or its target.")
    return str(tuple(value) if isinstance(value, list) else value)


def _network(name: str, content: dict[str, Any], cytoscape: bool) -> Table:
    """Return the table of an object that has a list of edges, and perhaps one of nodes."""
    nodes, edges_key = _nodes_and_edges_key(name, content)
    id_key = next((key for key in _IDS if all(key in node for node in nodes)), None)
    declared = [_id(name, node[id_key]) if id_key else str(i) for i, node in enumerate(nodes)]
    edges = content[edges_key]
    if edges_key == "adjacency":
        edges = _adjacency_edges(name, edges, declared)
    edges = [_edge_record(name, edge) for edge in edges]

    end_keys = next((keys for keys in _ENDS if edges and edges[0].keys() >= set(keys)), _ENDS[0])
    written = [[edge.get(key) for edge in edges] for key in end_keys]
    sources, targets = ([_id(name, value) for value in end] for end in written)
    if all(type(value) is int and 0 <= value < len(nodes) for end in written for value in end):
        # D3's older files, and networkx's, give positions in the list of nodes.
        no_integer_ids = all(type(node.get(id_key or "")) is not int for node in nodes)
        if (id_key != "id" and no_integer_ids) or not set(declared) >= {*sources, *targets}:
            sources, targets = ([declared[value] for value in end] for end in written)

    columns = record_columns(name, edges)
    node_columns = record_columns(name, nodes)
    for title in (*end_keys, *_BOOKKEEPING):
        columns.pop(title, None)
    if cytoscape:
        columns.pop("name", None)
    directed = _direction(content, (sources, targets), columns)
    if directed is False and content.get("multigraph") and edges_key != "adjacency":
        # a-b and b-a are parallel edges, not the two listings of one.
        sources, targets = list(map(min, sources, targets)), list(map(max, sources, targets))

    names = None
    name_key = id_key
    if cytoscape and "name" in node_columns:
        labels = [label if label is None else str(label) for label in node_columns["name"]]
        names = distinct_or(labels, declared)
        if names is labels:
            name_key = "name"
    hidden = {name_key, *_BOOKKEEPING}
    node_columns = {title: cells for title, cells in node_columns.items() if title not in hidden}
    return named_table(name, declared, (sources, targets), columns, directed, node_columns, names)


def _nodes_and_edges_key(name: str, content: dict[str, Any]) -> tuple[list[dict[str, Any]], str]:
    """Return a record for each node, and the key under which the edges are."""
    nodes = content.get("nodes", content.get("vertices", []))
    if isinstance(nodes, dict):
        nodes = [_flat(name, node) | {"id": key} for key, node in nodes.items()]
    keys = [key for key in ("links", "edges", "adjacency") if isinstance(content.get(key), list)]
    if not keys or not isinstance(nodes, list):
        raise unread(name, f"JSON without `links` or `edges`; its keys are {listed(content)}")
    filled = [key for key in keys if content[key]]
    if len(filled) > 1:
        raise InputError(f"{name} has both {listed(keys)}. Remove one.")
    records = [_flat(name, node) if isinstance(node, dict) else {"id": node} for node in nodes]
    return records, (filled or keys)[0]


def _adjacency_edges(name: str, rows: list[Any], declared: list[str]) -> list[dict[str, Any]]:
    """networkx's `adjacency` has a list of neighbours for each node, in the nodes' order."""
    if len(rows) != len(declared) or not all(isinstance(row, list) for row in rows):
        raise InputError(f"{name}: `adjacency` must have a list for each node.")
    return [
        _flat(name, edge) | {"source": node, "target": edge.get("id")}
        for node, row in zip(declared, rows, strict=True)
        for edge in row
    ]


def _edge_record(name: str, edge: Any) -> dict[str, Any]:
    if isinstance(edge, list):
        return dict(zip(("source", "target", "weight"), edge, strict=False))
    return _flat(name, edge)


def _direction(
    content: dict[str, Any], ends: tuple[list[str], list[str]], columns: dict[str, list[Any]]
) -> bool | None:
    """Return whether the graph is directed, or None if the file does not say.

    What the edges say of themselves outranks what the graph says. Their column is then taken
    out of `columns`, and in a mixed graph each undirected edge becomes two arcs.
    """
    options = content.get("options")
    stated = content.get("directed")
    if isinstance(options, dict) and options.get("type") in ("directed", "undirected"):
        stated = options["type"] == "directed"
    stated = bool(stated) if isinstance(stated, int) else None
    arc_by_default = stated is not False
    for title, marks_arc in (("directed", True), ("undirected", False)):
        if title in columns and set(map(type, columns[title])) <= {bool, type(None)}:
            flags = columns.pop(title)
            arcs = [arc_by_default if flag is None else flag == marks_arc for flag in flags]
            return with_directions(ends, columns, arcs)
    return stated
