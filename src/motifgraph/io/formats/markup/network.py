"""What GML, GraphML and GEXF have in common: nodes and edges that carry attributes.

A parser adds them to a `Network` one at a time, as it meets them. The network that is chosen
then settles its names and directions, and becomes `Records`. The functions at the end give
text the types that a file declares.
"""

from array import array
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from motifgraph.graph.numbers import FIRST_INEXACT, cell_number
from motifgraph.io.formats.common import (
    FileOptions,
    Records,
    add_ways_back,
    as_name,
    as_parallel,
    distinct_or,
    is_asked_for,
)
from motifgraph.io.table import Table
from motifgraph.runtime.errors import InputError, counted, listed
from motifgraph.runtime.memory import require_memory

#: How deep elements or brackets may be nested.
MOST_NESTING = 100
#: The direction of an edge. A MUTUAL one is two arcs, and a STATED one follows its graph.
UNDIRECTED, DIRECTED, MUTUAL, STATED = range(4)
#: Attributes that are not data: those of the drawing, and those that tell edges apart.
_DRAWING = {"viz", "graphics"}
_EDGE_IDS = {"id", "key", "networkx_key"}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
#: Longer text is not taken as an integer, which might be too large for a float.
_MOST_DIGITS = 300


class AttributeKey(NamedTuple):
    """An attribute that a file declares: its title, and what gives its text its type."""

    title: str
    convert: Callable[[str], Any]


class Attributes:
    """The values that nodes or edges carry. Only those that are given take room."""

    def __init__(self, hidden: Collection[str]) -> None:
        #: By title: the rows that have a value, and those values.
        self.given: dict[str, tuple[array[int], list[Any]]] = {}
        self.defaults: dict[str, Any] = {}
        self.hidden = hidden
        #: How many values were given.
        self.cells = 0

    def add(self, row: int, record: Mapping[str, Any]) -> None:
        self.cells += len(record)
        for title, value in record.items():
            if title not in self.given:
                self.given[title] = array("q"), []
            rows, values = self.given[title]
            rows.append(row)
            values.append(value)

    def columns(self, height: int, name: str) -> dict[str, list[Any]]:
        """Return full columns of `height` rows, with the default or None in the gaps."""
        known = {**self.defaults, **self.given} if height else {}
        titles = [title for title in known if title not in self.hidden]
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
        #: The row of each node, in the order in which nodes and edges first name them.
        self.ids: dict[str, int] = {}
        self.declared: set[int] = set()
        #: The ids that are declared more than once.
        self.repeated: list[str] = []
        self.sources = array("q")
        self.targets = array("q")
        #: The direction of each edge.
        self.kinds = bytearray()
        self.nodes = Attributes(_DRAWING)
        self.edges = Attributes(_DRAWING | _EDGE_IDS)
        self.notices: list[str] = []
        #: Why this graph cannot be read, which matters only if it is the one chosen.
        self.refusal: str | None = None

    def add_node(self, name: str) -> int:
        """Declare a node, and return its row."""
        row = self.ids.setdefault(name, len(self.ids))
        if row in self.declared:
            self.repeated.append(name)
        self.declared.add(row)
        return row

    def add_edge(self, source: str, target: str, kind: int) -> int:
        """Add an edge, and return its row."""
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

    def table(
        self, name_keys: Sequence[str], options: FileOptions, value_weighs: bool = False
    ) -> Table:
        """Return the edges as a table.

        The names are the first of the attributes `name_keys` that is distinct, or the ids. With
        `value_weighs`, numbers called `value` are the weights if there are no others.
        """
        if self.refusal:
            raise InputError(self.refusal)
        require_memory(self.cost(), f"Reading {self.file}")
        node_columns = self.nodes.columns(len(self.ids), self.file)
        names: Sequence[Any] = list(self.ids)
        for key in name_keys:
            labels = [
                label if label is None else as_name(label) for label in node_columns.get(key, ())
            ]
            if labels and distinct_or(labels, names) is labels:
                names = labels
                del node_columns[key]
                break
        self.edges.hidden = [one for one in self.edges.hidden if not is_asked_for(one, options)]
        columns = self.edges.columns(len(self.kinds), self.file)
        unweighted = "weight" not in map(str.lower, columns)
        unclaimed = value_weighs and unweighted and not is_asked_for("value", options)
        if unclaimed and _mostly_numbers(columns.get("value", ())):
            columns["weight"] = columns.pop("value")  # GML's customary word for it.
        ends = np.array(self.sources), np.array(self.targets)
        records = Records(
            self.file, names, ends, columns, node_columns, notices=self.notices, markup=True
        )
        records.note_repeated(self.repeated)
        records.note_undeclared(self.undeclared())
        self._settle_directions(records, options.events)
        return records.table()

    def _settle_directions(self, records: Records, events: bool) -> None:
        """Make the records all arcs or all undirected edges."""
        sources, targets = records.ends
        kinds = np.array(self.kinds)
        kinds[kinds == STATED] = DIRECTED if self.directed else UNDIRECTED
        is_arc = kinds == DIRECTED
        # A graph that is called directed is not, if it has edges and each says otherwise.
        overruled = len(kinds) > 0 and (kinds == UNDIRECTED).all()
        records.directed = bool(events or is_arc.any() or (self.directed and not overruled))
        if events:
            if count := int((~is_arc).sum()):
                records.notices.append(
                    f"Events have a direction: took {counted(count, 'undirected one')} as "
                    "running from source to target."
                )
        elif records.directed:
            if count := int((kinds == UNDIRECTED).sum()):
                records.notices.append(
                    f"{self.file} mixes directions: took {counted(count, 'undirected edge')} as "
                    "two arcs each."
                )
            records.ends = add_ways_back(sources, targets, is_arc, records.edge_columns)
        else:
            records.ends = as_parallel(sources, targets)


def _mostly_numbers(column: Sequence[Any]) -> bool:
    """Most is enough, so that a slip among weights is refused, and does not discard them all."""
    given = [value for value in column if value not in (None, "")]
    numbers = sum(type(v) in (int, float) or cell_number(str(v)) is not None for v in given)
    return 2 * numbers > len(given)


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
        # Python would read 1_000 as a number.
        if "_" in text:
            return text
        number = float(text)
        # A long id keeps its digits, even if it is declared as a float.
        is_long_id = abs(number) >= FIRST_INEXACT and len(text) <= _MOST_DIGITS and text.isdecimal()
        return int(text) if is_long_id else number
    except ValueError:
        try:  # graph-tool writes hexadecimal.
            return float.fromhex(text) if "0x" in text else text.strip() or None
        except (ValueError, OverflowError):
            return text


def as_integer(text: str) -> Any:
    """Return an integer if the text is one, and otherwise what `as_real` does."""
    try:
        return text if "_" in text or len(text) > _MOST_DIGITS else int(text)
    except ValueError:
        return as_real(text)


def as_truth(text: str) -> Any:
    """Return True or False; other text stays text, and blank text is None."""
    return _TRUTH.get(text.strip().lower(), text.strip() or None)


def converter(declared: str | None) -> Any:
    """Return the function that gives text the type that GraphML or GEXF calls `declared`."""
    word = (declared or "").lower()
    if word in ("int", "integer", "long", "short", "byte", "biginteger"):
        return as_integer
    if word in ("float", "double", "bigdecimal"):
        return as_real
    return as_truth if word in ("boolean", "bool") else str
