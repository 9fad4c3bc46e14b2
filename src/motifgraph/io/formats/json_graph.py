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

START = r"""\s*(\{\s*"[^\n]*?"\s*:|\[\s*[{\[]|\[\s*"[^"\n]*"\s*,|[\[{]\s*\n)"""
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"), ("source_id", "target_id"))
_IDS = ("id", "key", "name", "label")
_BOOKKEEPING = {"id", "key", "SUID", "selected", "shared_name", "shared_interaction"}


def read(request: Request) -> Table:
    name = request.file.name
    part = request.options.part
    content = _parsed(name, request.file.text(30))
    if isinstance(content, dict) and isinstance(graphs := content.get("graphs"), list):
        titles = [str(_flat(name, g).get("id", i + 1)) for i, g in enumerate(graphs)]
        if len(chosen := [i for i, title in enumerate(titles) if part in (None, title)]) != 1:
            raise InputError(f"{name}: choose among {listed(titles)} with part= (--part).")
        content = graphs[chosen[0]]
    elif part is not None:
        raise InputError(f"{name} holds one graph, so part= (--part) has nothing to choose.")
    for wrapper in ("graph", "data", "network"):
        if isinstance(content, dict) and not content.keys() & {"nodes", "links", "edges"}:
            inner = content.get(wrapper)
            content = inner if isinstance(inner, dict) and "nodes" in inner else content
    if isinstance(content, list):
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
            at += len(found[0]) if (found := space.match(text, at)) else 0
    except RecursionError:
        raise InputError(f"{name} is nested too deep to be a graph.") from None
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON: {error}.") from None
    lone_row = len(values) == 1 and isinstance(values[0], dict) and "source" in values[0]
    return values if len(values) != 1 or (lone_row and "nodes" not in values[0]) else values[0]


def _rows(name: str, rows: list[Any]) -> Table:
    import polars as pl

    if not rows:
        raise InputError(f"{name} is empty: it has no rows.")
    if all(isinstance(row, list) for row in rows) and len(set(map(len, rows))) == 1:
        if len(rows[0]) not in (2, 3) or (len(rows[0]) == len(rows) and rows[0][0] == 0):
            raise unread(name, "JSON that may hold a matrix", "Load it and pass it to as_graph")
        rows = [dict(zip(("source", "target", "column 3"), row, strict=False)) for row in rows]
    if not all(isinstance(row, dict) for row in rows) or not (found := record_columns(name, rows)):
        raise unread(name, "a JSON list of something other than rows")
    columns = []
    for title, cells in found.items():
        cells = [cell if cell == cell else None for cell in cells]  # NaN is no value.
        kinds = set(map(type, cells)) - {type(None)}
        if kinds == {int, float} and not lost_as_floats(cells):
            cells = [None if cell is None else float(cell) for cell in cells]
        elif len(kinds) != 1 or kinds & {dict, list} or _too_long(cells, kinds):
            cells = [None if cell is None else str(cell) for cell in cells]
        columns.append(pl.Series(title, cells))
    return frame_table(pl.DataFrame(columns), name)


def _too_long(cells: list[Any], kinds: set[type]) -> bool:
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
    nodes = content.get("nodes", content.get("vertices", []))
    if isinstance(nodes, dict):
        nodes = [_flat(name, node) | {"id": key} for key, node in nodes.items()]
    keys = [key for key in ("links", "edges", "adjacency") if isinstance(content.get(key), list)]
    if not keys or not isinstance(nodes, list):
        raise unread(name, f"JSON without `links` or `edges`; its keys are {listed(content)}")
    if sum(bool(content[key]) for key in keys) > 1:
        raise InputError(f"{name} has both {listed(keys)}. Remove one.")
    nodes = [_flat(name, node) if isinstance(node, dict) else {"id": node} for node in nodes]
    key = next((key for key in _IDS if all(key in node for node in nodes)), None)
    declared = [_id(name, node[key]) if key else str(i) for i, node in enumerate(nodes)]
    kind = max(keys, key=lambda key: len(content[key]))
    edges = content[kind]
    if kind == "adjacency":
        if len(edges) != len(nodes) or not all(isinstance(row, list) for row in edges):
            raise InputError(f"{name}: `adjacency` must have a list for each node.")
        edges = [
            _flat(name, edge) | {"source": node, "target": edge.get("id")}
            for node, row in zip(declared, edges, strict=True)
            for edge in row
        ]
    edges = [
        dict(zip(("source", "target", "weight"), edge, strict=False))
        if isinstance(edge, list)
        else _flat(name, edge)
        for edge in edges
    ]
    pair = next((p for p in _ENDS if edges and edges[0].keys() >= set(p)), _ENDS[0])
    raw = [[edge.get(end) for edge in edges] for end in pair]
    sources, targets = ([_id(name, value) for value in end] for end in raw)
    if all(type(value) is int and 0 <= value < len(nodes) for end in raw for value in end):
        # D3's older files, and networkx's, give positions in the list of nodes.
        by_position = key != "id" and all(type(node.get(key or "")) is not int for node in nodes)
        if by_position or not set(declared) >= {*sources, *targets}:
            sources, targets = ([declared[value] for value in end] for end in raw)
    columns = record_columns(name, edges)
    node_columns = record_columns(name, nodes)
    for title in (*pair, *_BOOKKEEPING, *(["name"] if cytoscape else [])):
        columns.pop(title, None)
    directed = _direction(content, (sources, targets), columns)
    if directed is False and content.get("multigraph") and kind != "adjacency":
        sources, targets = list(map(min, sources, targets)), list(map(max, sources, targets))
    names = None
    if cytoscape and "name" in node_columns:
        labels = [label if label is None else str(label) for label in node_columns["name"]]
        names = distinct_or(labels, declared)
        key = "name" if names is labels else key
    node_columns = {t: c for t, c in node_columns.items() if t != key and t not in _BOOKKEEPING}
    return named_table(name, declared, (sources, targets), columns, directed, node_columns, names)


def _direction(
    content: dict[str, Any], ends: tuple[list[str], list[str]], columns: dict[str, list[Any]]
) -> bool | None:
    options = content.get("options")
    stated = content.get("directed")
    if isinstance(options, dict) and options.get("type") in ("directed", "undirected"):
        stated = options["type"] == "directed"
    stated = bool(stated) if isinstance(stated, int) else None
    for title, means in (("directed", True), ("undirected", False)):
        if title in columns and set(map(type, columns[title])) <= {bool, type(None)}:
            arcs = [stated is not False if x is None else x == means for x in columns.pop(title)]
            return with_directions(ends, columns, arcs)
    return stated
