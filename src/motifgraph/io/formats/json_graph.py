"""JSON: node-link (networkx, D3, graphology, JGF), Cytoscape's, Neo4j's, or a list of rows."""

import json
import re
from typing import Any

from motifgraph.graph.numbers import lost_as_floats
from motifgraph.io.formats.common import (
    FileOptions,
    Request,
    as_name,
    chosen_ends,
    distinct_or,
    is_asked_for,
    is_nested,
    named_table,
    record_columns,
    with_directions,
    with_end_titles,
    with_notices,
)
from motifgraph.io.formats.foreign import unread
from motifgraph.io.table import Table, frame_table
from motifgraph.io.titles import usual_ends
from motifgraph.runtime.errors import InputError, listed
from motifgraph.runtime.shell import shell_word

#: An object with its first key, a list of objects, lists or texts, or a bracket alone on a line.
START = r"""\s*(\{\s*"[^\n]*?"\s*:|\[\s*[{\[]|\[\s*"[^"\n]*"\s*,|[\[{]\s*\n)"""
#: What the dialects call the ends of an edge, and the id of a node, in order of preference.
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"), ("source_id", "target_id"))
_IDS = ("id", "key", "name", "label")
_NEO4J_ENDS = ("start", "end")
#: The keys under which some dialects keep the attributes.
_HOLDERS = ("data", "attributes", "metadata", "properties")
#: These tell edges apart, or serve Cytoscape, and are not data.
_EDGE_IDS = {"id", "key"}
_CYTOSCAPE_COLUMNS = {"SUID", "selected", "shared_name", "shared_interaction"}
#: How far down the objects within a row are given columns of their own.
_MOST_LEVELS = 3


def read(request: Request) -> Table:
    name = request.file.name
    try:
        content = _parsed(name, request.file.text(30))
        graph = _unwrapped(_chosen_graph(name, content, request.options.part))
        return _table(name, graph, request.options)
    except RecursionError:
        raise InputError(f"{name} is nested too deep to be a graph.") from None


def _table(name: str, content: Any, options: FileOptions) -> Table:
    """Tell the dialect, and read it."""
    if isinstance(content, list):
        if _are_neo4j_records(content):
            return _network(name, _from_neo4j(content), options, usual=_NEO4J_ENDS)
        if not _are_elements(name, content):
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
        return _network(name, {"edges": [], **content, **elements}, options, cytoscape=True)
    return _network(name, content, options)


def _are_elements(name: str, items: list[Any]) -> bool:
    """Cytoscape's elements each have `data`. So may rows, but those have their ends elsewhere."""
    if not items or not all(isinstance(item, dict) and "data" in item for item in items):
        return False
    return all(map(_is_element, items)) or any("source" in _flat(name, item) for item in items)


def _is_element(item: dict[str, Any]) -> bool:
    """Whether the id or the ends stand in `data`. All beside that is then about the drawing."""
    data = item.get("data")
    if not isinstance(data, dict) or "source" in item or "id" in item:
        return False
    return ("id" in data or "source" in data) and (len(item) == 1 or not usual_ends(list(item)))


def _are_neo4j_records(items: list[Any]) -> bool:
    """Neo4j and Memgraph export nodes and relationships in one list. Each says which it is."""

    def is_record(item: Any) -> bool:
        kind = item.get("type") if isinstance(item, dict) else None
        if kind == "node":
            return "id" in item and not usual_ends(list(item))
        return kind == "relationship" and all(key in item for key in _NEO4J_ENDS)

    return bool(items) and all(map(is_record, items))


def _from_neo4j(items: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the records in node-link form."""
    found: dict[str, list[Any]] = {"node": [], "relationship": []}
    for item in items:
        if isinstance(labels := item.get("labels"), list):
            del item["labels"]
            item["label"] = ";".join(map(str, labels)) or None
        found[item.pop("type")].append(item)
    return {"directed": True, "nodes": found["node"], "edges": found["relationship"]}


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
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON: {error}.") from None
    if len(values) != 1:
        return values
    (value,) = values
    is_plain_object = isinstance(value, dict) and not value.keys() & {"nodes", "links", "edges"}
    is_lone_row = is_plain_object and ("source" in value or usual_ends(list(value)))
    return values if is_lone_row else value


def _rows(name: str, rows: list[Any]) -> Table:
    """Return the table of a list of objects, or of lists of two or three cells."""
    import polars as pl

    if not rows:
        raise InputError(f"{name} is empty: it has no rows.")
    if all(isinstance(row, list) for row in rows) and len(set(map(len, rows))) == 1:
        if len(rows[0]) not in (2, 3) or (len(rows[0]) == len(rows) and rows[0][0] == 0):
            raise unread(name, "JSON that may hold a matrix", "Load it and pass it to as_graph")
        rows = [_listed_edge(row, "column 3") for row in rows]
    found = {}
    if all(isinstance(row, dict) for row in rows):
        if any(dict in map(type, row.values()) for row in rows):
            rows = [_dotted(_flat(name, row), _MOST_LEVELS) for row in rows]
        found = record_columns(name, rows)
    if not found:
        raise unread(name, "a JSON list of something other than rows")
    columns = []
    for title, cells in found.items():
        cells = [cell if cell == cell else None for cell in cells]  # NaN is no value.
        kinds = set(map(type, cells)) - {type(None)}
        # A polars column has one type. Text is the one that loses nothing.
        if kinds == {int, float} and not lost_as_floats(cells):
            cells = [None if cell is None else float(cell) for cell in cells]
        elif len(kinds) != 1 or _too_long(cells, kinds):
            cells = [None if cell is None else str(cell) for cell in cells]
        columns.append(pl.Series(title, cells))
    return frame_table(pl.DataFrame(columns), name)


def _dotted(row: dict[str, Any], levels: int) -> dict[str, Any]:
    """Return a row in which {"user": {"id": 7}} is {"user.id": 7}."""
    cells: dict[str, Any] = {}
    for title, value in row.items():
        if isinstance(value, dict) and levels:
            cells |= {f"{title}.{key}": cell for key, cell in _dotted(value, levels - 1).items()}
        else:
            cells[title] = value
    return cells


def _listed_edge(cells: list[Any], third: str) -> dict[str, Any]:
    """An edge may be a list: its ends, then values, or an object of them as networkx gives."""
    if len(cells) == 3 and isinstance(cells[2], dict):
        return {"source": cells[0], "target": cells[1], "data": cells[2]}
    titles = ["source", "target", third, *(f"column {n}" for n in range(4, len(cells) + 1))]
    return dict(zip(titles, cells, strict=False))


def _too_long(cells: list[Any], kinds: set[type]) -> bool:
    """Whether these are integers of which some need more than 64 bits."""
    return kinds == {int} and any(cell and abs(cell) >> 63 for cell in cells)


def _flat(name: str, item: Any) -> dict[str, Any]:
    """Bring up the attributes that some dialects keep a level down."""
    if not isinstance(item, dict):
        raise InputError(f"{name}: expected an object, not {json.dumps(item)[:40]}.")
    if _is_element(item):
        return dict(item["data"])
    for holder in _HOLDERS:
        if isinstance(inner := item.get(holder), dict):
            outer = {key: value for key, value in item.items() if key != holder}
            # An attribute whose title is taken keeps its place in the title: "attributes.source".
            clashes = {
                f"{holder}.{key}": value
                for key, value in inner.items()
                if key in outer and outer[key] != value
            }
            item = inner | outer | clashes
    return item  # type: ignore[no-any-return]


def _id(name: str, value: Any) -> str:
    """Ids are matched as text, since writers mix 1 and "1". D3 puts whole nodes at the ends."""
    if isinstance(value, dict):
        value = next((value[key] for key in _IDS if key in value), None)
    if value is None or value == "":
        raise InputError(f"{name}: a node has no id, or an edge lacks its source or its target.")
    return as_name(tuple(value) if isinstance(value, list) else value)


def _network(
    name: str,
    content: dict[str, Any],
    options: FileOptions,
    cytoscape: bool = False,
    usual: tuple[str, str] | None = None,
) -> Table:
    """Return the table of an object that has a list of edges, and perhaps one of nodes.

    `usual` are the keys of an edge's ends, where the dialect is known to have its own.
    """
    given_nodes, edges_key = _nodes_and_edges_key(name, content)
    nodes = [_flat(name, node) for node in given_nodes]
    # The keys that all nodes have. One of a node itself outranks one among its attributes.
    id_keys = [
        key for level in (given_nodes, nodes) for key in _IDS if all(key in n for n in level)
    ]
    edges = content[edges_key]
    if edges_key == "adjacency":
        edges = _adjacency_edges(name, edges, _declared(name, nodes, next(iter(id_keys), None)))
    edges = [_flat(name, _listed_edge(e, "weight") if isinstance(e, list) else e) for e in edges]

    keys = list(edges[0]) if edges else []
    usual_keys = usual or _usual_end_keys(keys)
    chosen = chosen_ends(keys, usual_keys, options)
    end_keys = chosen or usual_keys
    if not end_keys:
        raise _unknown_ends(name, edges, _declared(name, nodes, next(iter(id_keys), None)))
    written = [[edge.pop(key, None) for edge in edges] for key in end_keys]
    ends = _DeclaredEnds(name, written, nodes, id_keys)

    columns = record_columns(name, edges)
    for title in (*_EDGE_IDS, *_CYTOSCAPE_COLUMNS, *(["name"] if cytoscape else [])):
        if not is_asked_for(title, options):
            columns.pop(title, None)
    pairs = ends.sources, ends.targets
    directed = _direction(content, pairs, columns)
    # An adjacency list has each edge at both its ends.
    parallel = directed is False and edges_key != "adjacency" and not options.events

    node_columns, notices = _node_columns(name, nodes, ends.id_key)
    names = None
    if cytoscape and "name" in node_columns:
        labels = [label if label is None else str(label) for label in node_columns["name"]]
        if distinct_or(labels, ends.declared) is labels:
            names = labels
            del node_columns["name"]
    table = named_table(
        name, ends.declared, pairs, columns, directed, node_columns, names, parallel
    )
    return with_notices(with_end_titles(table, chosen), *ends.notices, *notices)


def _usual_end_keys(keys: list[str]) -> tuple[str, ...]:
    """Return the keys of the source and the target, if they are usual ones or there is no edge."""
    for pair in _ENDS:
        if not keys or set(pair) <= set(keys):
            return pair
    return tuple(keys[at] for at in usual_ends(keys) or ())


def _unknown_ends(name: str, edges: list[dict[str, Any]], declared: list[str]) -> InputError:
    """Return the refusal, which suggests two keys if just those name nodes in every edge."""
    ids = set(declared)
    naming = [
        key
        for key in edges[0]
        if key not in _EDGE_IDS and all(as_name(edge.get(key)) in ids for edge in edges)
    ]
    flags = "--source, --target"
    if len(naming) == 2:
        flags = f"--source {shell_word(naming[0])} --target {shell_word(naming[1])}"
    return InputError(
        f"{name}: its first edge has {listed(edges[0], 20)}, but no source and target. Name the "
        f"ends of an edge with source= and target= ({flags})."
    )


def _declared(name: str, nodes: list[dict[str, Any]], id_key: str | None) -> list[str]:
    """Return the nodes' ids. Without a key for them, they are the positions."""
    return [_id(name, node[id_key]) if id_key else str(i) for i, node in enumerate(nodes)]


class _DeclaredEnds:
    """The ends of the edges as ids of nodes, and those ids, which are `declared` under `id_key`.

    `written` has the sources and the targets as the file gives them.
    """

    def __init__(
        self, name: str, written: list[list[Any]], nodes: list[dict[str, Any]], id_keys: list[str]
    ) -> None:
        self.sources, self.targets = ([_id(name, value) for value in end] for end in written)
        self.notices: list[str] = []
        named = {*self.sources, *self.targets}
        in_range = all(type(v) is int and 0 <= v < len(nodes) for end in written for v in end)
        # The ids are under the first key that has all the ends, unless those may be positions.
        holding = (key for key in id_keys if named <= {as_name(node[key]) for node in nodes})
        self.id_key = next(iter(id_keys), None)
        if not in_range:
            self.id_key = next(holding, self.id_key)
        self.declared = _declared(name, nodes, self.id_key)
        if named and in_range and self._are_positions(nodes, named):
            self.sources, self.targets = ([self.declared[v] for v in end] for end in written)

    def _are_positions(self, nodes: list[dict[str, Any]], named: set[str]) -> bool:
        """D3's older files, and networkx's, give an end as a position in the list of nodes."""
        no_integer_ids = all(type(node.get(self.id_key or "")) is not int for node in nodes)
        known = named & set(self.declared)
        if not known or (self.id_key != "id" and no_integer_ids):
            return True
        if known == named:
            return False
        # Some ends are ids and some are not: the majority decides.
        if 2 * len(known) < len(named):
            self.notices.append(
                "Took the ends of edges as positions in the list of nodes, since most are no id."
            )
            return True
        self.notices.append(
            "Took the ends of edges as ids, since most are. If they are positions in the list of "
            f"nodes, give the nodes' {self.id_key!r} another title, such as 'number'."
        )
        return False


def _node_columns(
    name: str, nodes: list[dict[str, Any]], id_key: str | None
) -> tuple[dict[str, list[Any]], list[str]]:
    """Return the nodes' attributes, and a notice of those that a column cannot hold."""
    columns = record_columns(name, nodes)
    for title in (id_key or "", *_CYTOSCAPE_COLUMNS):
        columns.pop(title, None)
    nested = [title for title in columns if is_nested(node.get(title) for node in nodes)]
    for title in nested:
        del columns[title]
    notice = f"Left out the nodes' {listed(nested)}: a node's column holds no lists or objects."
    return columns, [notice] if nested else []


def _nodes_and_edges_key(name: str, content: dict[str, Any]) -> tuple[list[dict[str, Any]], str]:
    """Return an object for each node, and the key under which the edges are."""
    nodes = content.get("nodes", content.get("vertices", []))
    if isinstance(nodes, dict):
        nodes = [{"id": key, "data": _flat(name, node)} for key, node in nodes.items()]
    keys = [key for key in ("links", "edges", "adjacency") if isinstance(content.get(key), list)]
    if not keys or not isinstance(nodes, list):
        raise unread(name, f"JSON without `links` or `edges`; its keys are {listed(content)}")
    filled = [key for key in keys if content[key]]
    if len(filled) > 1:
        raise InputError(f"{name} has both {listed(keys)}. Remove one.")
    records = [node if isinstance(node, dict) else {"id": node} for node in nodes]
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
