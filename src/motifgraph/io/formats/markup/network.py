"""What GML, GraphML and GEXF have in common: nodes and edges that carry attributes."""

from array import array
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from motifgraph.io.formats.common import distinct_or, network_table
from motifgraph.io.table import Table
from motifgraph.runtime.errors import InputError, counted, listed
from motifgraph.runtime.memory import require_memory

MOST_NESTING = 100
#: The direction of an edge. A MUTUAL one is two arcs, and a STATED one follows its graph.
UNDIRECTED, DIRECTED, MUTUAL, STATED = range(4)
_BOOKKEEPING = {"id", "key", "networkx_key", "viz", "graphics"}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_NEUTRAL = {"weight": 1, "sign": 0}


class Attributes:
    """The values that nodes or edges carry. Only those that are given take room."""

    def __init__(self) -> None:
        self.given: dict[str, tuple[array[int], list[Any]]] = {}
        self.defaults: dict[str, Any] = {}
        self.hidden: Collection[str] = _BOOKKEEPING
        self.cells = 0

    def add(self, row: int, record: Mapping[str, Any]) -> None:
        self.cells += len(record)
        for title, value in record.items():
            column = self.given.get(title) or self.given.setdefault(title, (array("q"), []))
            column[0].append(row)
            column[1].append(value)

    def columns(self, height: int, name: str) -> dict[str, list[Any]]:
        titles = [t for t in {**self.defaults, **self.given} if height and t not in self.hidden]
        require_memory(24 * height * len(titles), f"The {len(titles):,} attributes of {name}")
        columns = {title: [self.defaults.get(title)] * height for title in titles}
        for title, column in columns.items():
            for row, value in zip(*self.given.get(title, ((), ())), strict=True):
                column[row] = value
        return columns


class Network:
    """One graph of a file. An edge may come before its nodes."""

    def __init__(self, file: str, title: str | None = None, directed: bool = False) -> None:
        self.file = file
        self.title = title
        self.directed = directed
        self.ids: dict[str, int] = {}
        self.declared: set[int] = set()
        self.repeated: list[str] = []
        self.sources = array("q")
        self.targets = array("q")
        self.kinds = bytearray()
        self.nodes = Attributes()
        self.edges = Attributes()
        self.notices: list[str] = []
        #: Why this graph cannot be read, which matters only if it is the one chosen.
        self.refusal: str | None = None

    def add_node(self, name: str) -> int:
        row = self.ids.setdefault(name, len(self.ids))
        if row in self.declared:
            self.repeated.append(name)
        self.declared.add(row)
        return row

    def add_edge(self, source: str, target: str, kind: int) -> int:
        ids = self.ids
        self.sources.append(ids.setdefault(source, len(ids)))
        self.targets.append(ids.setdefault(target, len(ids)))
        self.kinds.append(kind)
        return len(self.kinds) - 1

    def undeclared(self) -> list[str]:
        return [name for name, row in self.ids.items() if row not in self.declared]

    def cost(self) -> int:
        """Return the bytes that it takes to hold this and make a table of it."""
        cells = self.nodes.cells + self.edges.cells
        return 2000 + 500 * len(self.ids) + 160 * len(self.kinds) + 130 * cells

    def table(self, name_keys: Sequence[str], events: bool, value_weighs: bool = False) -> Table:
        """The names are the first of the attributes `name_keys` that is distinct, or the ids."""
        if self.refusal:
            raise InputError(self.refusal)
        require_memory(self.cost(), f"Reading {self.file}")
        node_columns = self.nodes.columns(len(self.ids), self.file)
        names: Sequence[Any] = list(self.ids)
        for key in name_keys:
            if key in node_columns and distinct_or(node_columns[key], names) is not names:
                names = [str(name) for name in node_columns.pop(key)]
                break
        if self.repeated:
            self.notices.append(
                f"Some nodes are declared more than once, and each is one node: "
                f"{listed(dict.fromkeys(self.repeated), 3)}."
            )
        if absent := self.undeclared():
            self.notices.append(
                f"Added {counted(len(absent), 'node')} that only edges name: {listed(absent, 3)}."
            )
        columns = self._edge_columns(value_weighs)
        ends, directed = self._arcs(columns, events)
        return network_table(self.file, names, ends, columns, directed, node_columns, self.notices)

    def _edge_columns(self, value_weighs: bool) -> dict[str, list[Any]]:
        columns = self.edges.columns(len(self.kinds), self.file)
        if value_weighs and "value" in columns and "weight" not in map(str.lower, columns):
            columns["weight"] = columns.pop("value")  # GML's customary word for it.
        for title, column in columns.items():
            if (neutral := _NEUTRAL.get(title.lower())) is not None:
                columns[title] = [neutral if value in (None, "") else value for value in column]
        for title in ("source", "target", "type"):
            if title in columns:
                columns[f"edge {title}"] = columns.pop(title)
        return columns

    def _arcs(self, columns: dict[str, list[Any]], events: bool) -> tuple[tuple[Any, Any], bool]:
        """Return the ends and the direction. `columns` grows where an edge becomes two arcs."""
        sources, targets, kinds = map(np.array, (self.sources, self.targets, self.kinds))
        kinds[kinds == STATED] = self.directed
        directed = bool(
            (kinds == DIRECTED).any() or (self.directed and (not len(kinds) or kinds.any()))
        )
        if events:
            if count := int((kinds != DIRECTED).sum()):
                self.notices.append(
                    f"Events have a direction: took {counted(count, 'undirected one')} as "
                    "running from source to target."
                )
            return (sources, targets), True
        if not directed:  # a-b and b-a are parallel edges, not the two listings of one.
            return (np.minimum(sources, targets), np.maximum(sources, targets)), False
        if count := int((kinds == UNDIRECTED).sum()):
            self.notices.append(
                f"{self.file} mixes directions: took {counted(count, 'undirected edge')} as two "
                "arcs each."
            )
        both = np.flatnonzero((kinds != DIRECTED) & (sources != targets))
        for column in columns.values():
            column.extend([column[row] for row in both.tolist()])
        return (np.append(sources, targets[both]), np.append(targets, sources[both])), True


def chosen_network(file: str, networks: Sequence[Network], part: str | None) -> Network:
    """Return the graph with the name or number `part`; by default the first, with a notice."""
    if not networks:
        raise InputError(f"{file} holds no graph.")
    titles = [network.title or str(number) for number, network in enumerate(networks, 1)]
    if part is None:
        if len(networks) > 1:
            networks[0].notices.append(
                f"Read the first of the {len(networks):,} graphs in {file}. To choose among "
                f"{listed(titles)}, pass part= (--part)."
            )
        return networks[0]
    for choices in (titles, [str(number + 1) for number in range(len(networks))]):
        if str(part) in choices:
            return networks[choices.index(str(part))]
    raise InputError(
        f"{file} has no graph {part!r}. Choose among {listed(titles)}, or by number from 1."
    )


def too_deep(file: str) -> InputError:
    return InputError(f"{file} is nested more than {MOST_NESTING} deep.")


def as_real(text: str) -> Any:
    """A value that is not of its declared type stays text. It is refused only if it is used."""
    try:
        return text if "_" in text else float(text)
    except ValueError:
        try:  # graph-tool writes hexadecimal.
            return float.fromhex(text) if "0x" in text else text.strip() or None
        except (ValueError, OverflowError):
            return text


def as_integer(text: str) -> Any:
    try:
        return text if "_" in text or len(text) > 300 else int(text)
    except ValueError:
        return as_real(text)


def as_truth(text: str) -> Any:
    return _TRUTH.get(text.strip().lower(), text.strip() or None)


def converter(declared: str | None) -> Any:
    """Return the function that gives text the type that GraphML or GEXF calls `declared`."""
    word = (declared or "").lower()
    if word in ("int", "integer", "long", "short", "byte", "biginteger"):
        return as_integer
    if word in ("float", "double", "bigdecimal"):
        return as_real
    return as_truth if word in ("boolean", "bool") else str
