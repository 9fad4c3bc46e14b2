"""GEXF 1.0 to 1.3. A dynamic file is a graph of all that ever exists in it, or a log of events.

A spell is a stretch of time in which a node or an edge exists, or a value holds. In a graph, each
attribute has its latest value. In a log, each start of an edge's spell is an event, with the
values that were last set by then.
"""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from motifgraph.io.formats.common import Request
from motifgraph.io.formats.markup.document import Document, Fields
from motifgraph.io.formats.markup.graphml import OURS
from motifgraph.io.formats.markup.network import (
    DIRECTED,
    MUTUAL,
    STATED,
    UNDIRECTED,
    AttributeKey,
    Network,
    as_real,
    chosen_network,
    converter,
)
from motifgraph.io.table import Table
from motifgraph.runtime.errors import InputError, counted, listed

#: The words for a direction, in all versions.
_KINDS = {
    **dict.fromkeys(("directed", "dir"), DIRECTED),
    **dict.fromkeys(("undirected", "simple", "sim", "und"), UNDIRECTED),
    **dict.fromkeys(("mutual", "double", "dou"), MUTUAL),
}
#: The fields that may give a start, and an end, in order of preference.
_STARTS = ("start", "startopen", "timestamp", "datefrom")
_ENDS = ("end", "endopen", "timestamp", "dateto")
_TIMED = frozenset((*_STARTS, *_ENDS, "timestamps", "intervals"))
_TIME_TITLES = {"time", "timestamp", "datetime", "date"}
#: One time of a list such as <[2000, 2001]>.
_TIMESTAMP = re.compile(r"[^<>\[\],;\s][^<>\[\],;]*")
#: One pair of a list such as <[2000, 2001]; [2003, 2005)>.
_INTERVAL = re.compile(r"[\[(]([^,\[(]*),([^\])\[(]*)[\])]")
_WEIGHT = AttributeKey("weight", as_real)


class Spell(NamedTuple):
    """A start and an end, as written. None leaves that side open."""

    start: str | None
    end: str | None


class _DatedValue(NamedTuple):
    spell: Spell
    value: Any


def read(request: Request) -> Table:
    document = _GEXF(request)
    document.parse()
    network = chosen_network(document.name, document.networks, request.options.part)
    if OURS in document.instructions:  # Our kinds only repeat the labels and signs.
        network.edges.hidden = {*network.edges.hidden, "kind"}
    times = document.times[document.networks.index(network)]
    if times.changing:
        network.notices.append(
            f"The values of {listed(times.changing)} change over time: took the latest of each."
        )
    if times.timed and not request.options.events:
        network.notices.append(
            f"{document.name} is dynamic: took every edge that exists at any time. To use the "
            "times, read it with read_events (motifgraph temporal)."
        )
    if request.options.events and times.edges_without_start:
        if not network.kinds:
            raise InputError(f"{document.name} has no events: none of its edges has a start.")
        network.notices.append(
            f"Left out {counted(times.edges_without_start, 'edge')} without a start."
        )
    return network.table(["label"], request.options, value_weighs=True)


@dataclass
class _Times:
    """What a graph has that depends on time."""

    #: The titles of the attributes that take several values.
    changing: dict[str, None] = field(default_factory=dict)
    timed: bool = False
    edges_without_start: int = 0


@dataclass(slots=True)
class _Element:
    """An open node or edge. `dated` has each value that holds for a while, by its title."""

    domain: str
    fields: Fields
    record: dict[str, Any] = field(default_factory=dict)
    spells: list[Spell] = field(default_factory=list)
    dated: dict[str, list[_DatedValue]] = field(default_factory=dict)


def _stated_spells(fields: Fields) -> list[Spell]:
    """Return the times that an element's own fields state."""
    if _TIMED.isdisjoint(fields):
        return []
    if "timestamps" in fields:
        stamps = _TIMESTAMP.findall(fields["timestamps"])
        return [Spell(stamp.strip(), stamp.strip()) for stamp in stamps if stamp != "empty"]
    pairs = _INTERVAL.findall(fields.get("intervals", ""))
    if not pairs:
        pairs = [(_first_of(fields, _STARTS), _first_of(fields, _ENDS))]
    return [Spell(_bound(start), _bound(end)) for start, end in pairs]


def _first_of(fields: Fields, keys: tuple[str, ...]) -> str:
    return next((fields[key] for key in keys if key in fields), "")


def _bound(text: str) -> str | None:
    """Return a start or an end, or None if it is open."""
    text = text.strip()
    return None if text.lstrip("+-").lower() in ("", "inf", "infinity") else text


def _time_order(spell: Spell) -> tuple[int, Any]:
    """Sort by start: an open one first, then numbers by size, then ISO dates by their text."""
    start = as_real(spell.start or "")
    if start is None:
        return 0, 0
    return (2, start) if isinstance(start, str) else (1, start)


def _value_order(dated: _DatedValue) -> tuple[int, Any]:
    return _time_order(dated.spell)


def _take_field(element: _Element, title: str) -> None:
    """Record a field such as `label`. An attribute of that title that differs is kept beside it."""
    if title in element.fields:
        if element.record.get(title) not in (None, element.fields[title]):
            element.record[f"{element.domain} {title}"] = element.record[title]
        element.record[title] = element.fields[title]


class _GEXF(Document):
    root = "gexf"

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        #: One for each of `networks`.
        self.times: list[_Times] = []
        #: By an attribute's class and its id.
        self.keys: dict[tuple[str, str], AttributeKey] = {}
        #: The last <attribute>, and whether it is one of nodes or of edges.
        self.key = AttributeKey("", str)
        self.domain = "node"
        #: The direction of an edge that states none.
        self.kind = STATED
        self.as_time: Any = as_real
        self.open: list[_Element] = []
        #: The column that the starts of events go into, or None for one row an edge.
        self.time_title: str | None = None
        #: When the whole graph holds, if it is one slice of a dynamic one.
        self.slice_spells: list[Spell] = []
        holders = ("node", "edge")
        self.opening = {
            ("gexf", "graph"): self._graph,
            ("graph", "attributes"): self._attributes,
            ("attributes", "attribute"): self._attribute,
            ("attribute", "default"): lambda _: self.start_text(),
            **{(parent, tag): None for parent in ("graph", "node") for tag in ("nodes", "edges")},
            **{(parent, tag): None for parent in holders for tag in ("spells", "slices")},
            **{(parent, "attvalues"): None for parent in holders},
            **{(parent, "attvalue"): self._value for parent in ("attvalues", *holders)},
            ("nodes", "node"): lambda fields: self.open.append(_Element("node", fields)),
            ("edges", "edge"): lambda fields: self.open.append(_Element("edge", fields)),
            ("spells", "spell"): self._spell,
            ("slices", "slice"): self._spell,
            ("node", "parents"): None,
            ("parents", "parent"): self._parent,
        }
        self.closing = {
            "default": lambda: self._default(self.take_text()),
            "node": self._end_node,
            "edge": self._end_edge,
        }

    def _graph(self, fields: Fields) -> None:
        self.kind = self._direction(fields.get("defaultedgetype") or "undirected")
        title = fields.get("name") or fields.get("id")
        self.networks.append(Network(self.name, title, self.kind == DIRECTED))
        self.times.append(_Times())
        self.keys = {("edge", "weight"): _WEIGHT}
        self.as_time = converter(fields.get("timeformat", "double"))
        self.slice_spells = _stated_spells(fields) if fields.get("mode") == "slice" else []
        dynamic = "dynamic" in (fields.get("mode"), fields.get("type"))
        self.times[-1].timed = dynamic
        options = self.request.options
        zone = fields.get("timezone", "UTC")
        # With time="end" the starts keep their own title, and the ends are a column beside them.
        titles = {"time": "time", "start": "start", "end": "start"}
        self.time_title = titles.get(str(options.time or "time")) if options.events else None
        if options.events and zone not in ("UTC", "GMT", "Z"):
            self.networks[-1].notices.append(
                f"Took times without an offset as they are written, not in the zone {zone!r}."
            )

    def _direction(self, word: str) -> int:
        if (kind := _KINDS.get(word.strip().lower())) is None:
            raise self.fault(f"the edge type {word!r} is not directed, undirected or mutual")
        return kind

    def _attributes(self, fields: Fields) -> None:
        self.domain = fields.get("class", "node").lower()

    def _attribute(self, fields: Fields) -> None:
        name = self.required(fields, "id")
        self.key = AttributeKey(fields.get("title", name), converter(fields.get("type")))
        if (self.domain, name) == ("edge", "weight"):
            self.key = _WEIGHT
        self.keys[self.domain, name] = self.key
        self._default(fields.get("default", ""))
        usual = {"time"} if self.request.options.time else _TIME_TITLES
        if self.time_title == "time" and self.domain == "edge" and self.key.title.lower() in usual:
            self.time_title = None  # The file's own column of times comes first.

    def _default(self, text: str) -> None:
        network = self.networks[-1]
        if text.strip() and self.domain in ("node", "edge"):
            holder = network.nodes if self.domain == "node" else network.edges
            holder.defaults[self.key.title] = self.key.convert(text)

    def _value(self, fields: Fields) -> None:
        element = self.open[-1]
        name = fields["id"] if "id" in fields else self.required(fields, "for")  # 1.0 says id.
        title, convert = self.keys.get((element.domain, fields.get("for", name))) or (name, str)
        if "value" not in fields or (value := convert(fields["value"])) is None:
            return
        element.record[title] = value
        # Two of the fields are the id and the value, so only a third can be a time.
        if len(fields) > 2 and (spells := _stated_spells(fields)):
            element.dated.setdefault(title, []).extend(
                _DatedValue(spell, value) for spell in spells
            )

    def _spell(self, fields: Fields) -> None:
        self.open[-1].spells += _stated_spells(fields)

    def _parent(self, fields: Fields) -> None:
        record = self.open[-1].record
        if not isinstance(record.get("parents"), list):
            record["parents"] = []
        record["parents"].append(fields.get("for"))

    def _take_latest(self, element: _Element) -> None:
        for title, values in element.dated.items():
            # Of values that start together, the last in the file counts.
            element.record[title] = max(reversed(values), key=_value_order).value
            if any(value != values[0].value for _, value in values):
                self.times[-1].changing[title] = None

    def _typed_bounds(self, spell: Spell) -> tuple[Any, ...]:
        return tuple(bound and self.as_time(bound) for bound in spell)

    def _add_span(self, record: dict[str, Any], spells: list[Spell]) -> None:
        """Give a record the attributes `start` and `end`, if it has just one spell."""
        if len(spells) != 1:
            return
        for title, bound in zip(("start", "end"), self._typed_bounds(spells[0]), strict=True):
            if bound is not None:
                record[title] = bound

    def _end_node(self) -> None:
        element = self.open.pop()
        network = self.networks[-1]
        fields = element.fields
        record = element.record
        if "id" not in fields:
            raise self.fault("this <node> has no id")
        self._take_latest(element)
        if element.spells:
            record["spells"] = [self._typed_bounds(spell) for spell in element.spells]
        if own := _stated_spells(fields):
            self._add_span(record, own)
        record.setdefault("label", None)
        _take_field(element, "label")
        enclosing = self.open[-1].fields.get("id") if self.open else None
        if parent := fields.get("pid", enclosing):
            record["pid"] = parent
        network.nodes.add(network.add_node(fields["id"]), record)

    def _end_edge(self) -> None:
        element = self.open.pop()
        network = self.networks[-1]
        times = self.times[-1]
        fields = element.fields
        record = element.record
        if "source" not in fields or "target" not in fields:
            raise self.fault("this <edge> lacks its source or its target")
        kind = self._direction(fields["type"]) if fields.get("type") else self.kind
        if fields.get("weight"):
            record["weight"] = as_real(fields["weight"])
        elif "cardinal" in fields:  # 1.0's word for it.
            record.setdefault("weight", as_real(fields["cardinal"]))
        for title in ("label", "kind"):
            _take_field(element, title)
        spells = element.spells or _stated_spells(fields)
        dynamic = spells or element.dated or times.timed or self.slice_spells
        if self.time_title and dynamic:
            self._add_events(element, spells, kind)
            return
        self._take_latest(element)
        if spells:
            times.timed = True
            self._add_span(record, spells)
        network.edges.add(network.add_edge(fields["source"], fields["target"], kind), record)

    def _add_events(self, element: _Element, spells: list[Spell], kind: int) -> None:
        """An event is the start of a spell or, failing those, of a value that the edge takes."""
        network = self.networks[-1]
        fields = element.fields
        record = element.record
        if not any(spell.start for spell in spells):
            dated = (spell for values in element.dated.values() for spell, _ in values)
            by_start = {spell.start: spell for spell in dated}
            spells = list(by_start.values()) or self.slice_spells
        spells = [spell for spell in spells if spell.start]
        if not spells:
            self.times[-1].edges_without_start += 1
            return
        # Events come in order of time, and each has the values that were last set by then.
        # The values still to be set wait latest first, so that the next can be popped.
        waiting = {
            title: sorted(values, key=_value_order)[::-1] for title, values in element.dated.items()
        }
        record |= dict.fromkeys(waiting)
        for spell in sorted(spells, key=_time_order):
            for title, values in waiting.items():
                while values and _value_order(values[-1]) <= _time_order(spell):
                    record[title] = values.pop().value
            span = {self.time_title or "": spell.start}
            if spell.end:
                span["end"] = spell.end
            row = network.add_edge(fields["source"], fields["target"], kind)
            network.edges.add(row, record | span)
