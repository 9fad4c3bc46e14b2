"""GraphML, with the labels and positions that yEd keeps in its own elements.

A <key> declares an attribute, and a <data> within a node or an edge gives it a value.
"""

import re
from typing import Any, NamedTuple

from motifgraph.io.formats.common import Request
from motifgraph.io.formats.markup.document import Document, Fields
from motifgraph.io.formats.markup.network import (
    DIRECTED,
    UNDIRECTED,
    AttributeKey,
    Attributes,
    Network,
    as_truth,
    chosen_network,
    converter,
)
from motifgraph.io.table import Table

#: A processing instruction that we write: the ids are the names, and every attribute is data.
OURS = "motifgraph"
_NUMBERED = re.compile(r"n\d+")  # As igraph and graph-tool write ids.


def read(request: Request) -> Table:
    document = _GraphML(request)
    document.parse()
    network = chosen_network(document.name, document.networks, request.options.part)
    network.nodes.defaults = document.defaults["node"]
    network.edges.defaults = document.defaults["edge"]
    name_keys = []
    if OURS in document.instructions:
        network.nodes.hidden = ()
    elif all(map(_NUMBERED.fullmatch, network.ids)):
        name_keys = ["name"]
    return network.table(name_keys, request.options)


class _OpenElement(NamedTuple):
    """A node or an edge whose values are gathered in `record`, to go into `attributes`."""

    attributes: Attributes
    row: int
    record: dict[str, Any]


class _GraphML(Document):
    """The nodes and edges of a nested graph join those of the graph around it."""

    root = "graphml"

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        #: By what a key is for and its id.
        self.keys: dict[tuple[str, str], AttributeKey] = {}
        self.defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        #: The key of the open <key> or <data>, and what the last <key> is for.
        self.key = AttributeKey("", str)
        self.domain = "all"
        #: The default direction of each open <graph>.
        self.directions: list[int] = []
        self.open: list[_OpenElement] = []
        #: What yEd's elements say in the open <data>, or None if it has only text.
        self.drawing: dict[str, Any] | None = None
        self.in_label = False
        self.opening = {
            ("graphml", "key"): self._key,
            ("graph", "key"): self._key,  # Against the specification, but Gephi reads it.
            ("key", "default"): lambda _: self.start_text(),
            **{(parent, "graph"): self._graph for parent in ("graphml", "node", "edge")},
            ("graph", "node"): self._node,
            ("graph", "edge"): self._edge,
            ("graph", "hyperedge"): self._hyperedge,
            ("graph", "locator"): self._locator,
            ("node", "locator"): self._locator,
            ("node", "data"): self._data,
            ("edge", "data"): self._data,
        }
        self.closing = {
            "default": self._end_default,
            "graph": self._end_graph,
            "node": self._end_node_or_edge,
            "edge": self._end_node_or_edge,
            "data": self._end_data,
            "": self._end_label,
        }

    def _key(self, fields: Fields) -> None:
        name = self.required(fields, "id")
        self.domain = fields.get("for", "all")
        title = fields.get("yfiles.type") or fields.get("attr.name", name)
        self.key = AttributeKey(title, converter(fields.get("attr.type")))
        self.keys[self.domain, name] = self.key
        # A key serves nodes and edges alike, unless they have their own of that id.
        for domain in self.defaults:
            self.keys.setdefault((domain, name), self.key)

    def _end_default(self) -> None:
        if (text := self.take_text()).strip():
            for domain, defaults in self.defaults.items():
                if self.domain in (domain, "all"):
                    defaults[self.key.title] = self.key.convert(text)

    def _graph(self, fields: Fields) -> None:
        word = fields.get("edgedefault", "").strip().lower()
        if word not in ("directed", "undirected", ""):
            raise self.fault(f"edgedefault is {word!r}, and must be directed or undirected")
        if self.open:  # A group's own attributes come before those of its members.
            attributes, row, record = self.open[-1]
            attributes.add(row, record)
            record.clear()
        else:
            self.networks.append(Network(self.name, fields.get("id"), word == "directed"))
            if not word:
                self.networks[-1].notices.append(
                    f"{self.name} has no edgedefault: took edges that state no direction as "
                    "undirected."
                )
        if word:
            self.directions.append(DIRECTED if word == "directed" else UNDIRECTED)
        else:
            self.directions.append(self.directions[-1] if self.directions else UNDIRECTED)

    def _end_graph(self) -> None:
        self.directions.pop()

    def _node(self, fields: Fields) -> None:
        network = self.networks[-1]
        row = network.add_node(self.required(fields, "id"))
        self.open.append(_OpenElement(network.nodes, row, {}))

    def _edge(self, fields: Fields) -> None:
        network = self.networks[-1]
        kind = self.directions[-1]
        if "directed" in fields:
            stated = as_truth(fields["directed"])
            if not isinstance(stated, bool):
                raise self.fault(f"directed is {fields['directed']!r}, and must be true or false")
            kind = DIRECTED if stated else UNDIRECTED
        ends = self.required(fields, "source"), self.required(fields, "target")
        self.open.append(_OpenElement(network.edges, network.add_edge(*ends, kind), {}))

    def _end_node_or_edge(self) -> None:
        attributes, row, record = self.open.pop()
        if record:
            attributes.add(row, record)

    def _hyperedge(self, _: Fields) -> None:
        problem = "a hyperedge joins any number of nodes, and we read only edges between two"
        self.networks[-1].refusal = str(self.fault(problem))

    def _locator(self, _: Fields) -> None:
        problem = "a <locator> says that part of the graph is in another file, which we do not open"
        self.networks[-1].refusal = str(self.fault(problem))

    def _data(self, fields: Fields) -> None:
        name = self.required(fields, "key")
        self.key = self.keys.get((self.path[-2], name)) or AttributeKey(name, str)
        self.drawing = None
        self.start_text()

    def _end_data(self) -> None:
        text = self.take_text()
        record = self.open[-1].record
        if self.drawing is not None:
            # The label goes last, whatever the order of the elements.
            record.update(sorted(self.drawing.items(), key=lambda item: item[0] == "label"))
        elif (value := self.key.convert(text)) is not None:
            record[self.key.title] = value

    def foreign(self, tag: str, fields: Fields) -> None:
        """Take a shape, a position or a label from yEd's elements within a <data>."""
        if "data" not in self.path:
            return
        self._end_label()
        drawing = self.drawing = self.drawing or {}
        match tag.rpartition(":")[2]:
            case "GenericNode":
                drawing["shape_type"] = fields.get("configuration")
            case "Shape":
                drawing["shape_type"] = fields.get("type")
            case "Geometry" if "x" not in drawing:
                drawing.update(x=fields.get("x"), y=fields.get("y"))
            case "NodeLabel" | "EdgeLabel" if drawing.get("label") is None:
                self.in_label = True
                self.start_text()

    def _end_label(self) -> None:
        """A label is the text before its element's first child."""
        if self.in_label and self.drawing is not None:
            text = self.take_text()
            self.in_label = False
            self.drawing["label"] = text if text.strip() else None
