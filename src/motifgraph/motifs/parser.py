"""The parser of the pattern language, which docs/motifs.md describes.

It descends this grammar, taking one regular expression at a time:

    pattern = part ("," part)* ["|" anchor ("," anchor)*]
    part    = chain, or in a temporal pattern also "{" chain ("," chain)* "}"
    chain   = node (arrow node)+

A *tag* is one item in the brackets of a node or an arrow: a sign, a label or a condition.
"""

import re
from typing import NamedTuple, NoReturn

from motifgraph.motifs.shape import ABSENT, ANY, BOTH, IN, OUT, Shape, make_shape
from motifgraph.runtime.errors import PatternError

QUOTED = r'"(?:[^"]|"")*"'
_INSIDE = rf'(?:{QUOTED}|[^\]"])*'
#: Its groups are the name, the label after a colon, and what stands in brackets.
_NODE = re.compile(rf"\s*(\w+)(?:\s*:\s*({QUOTED}|\w+(?:[-.]\w+)*))?(?:\s*\[({_INSIDE})\])?")
#: Its groups are "!", and then either a plain arrow, or "<", what stands in brackets, and ">".
_ARROW = re.compile(rf"\s*(!?)(?:(<->|->|<-(?!\[)|--)|(<?)-\[({_INSIDE})\]-(>?))")
_BARE = r'[^,"\s](?:[^,"]*[^,"\s])?'
#: Quotes may also hold just the column or the value of a comparison, or the other node's column.
_TAG = re.compile(
    rf"(?:{QUOTED}\s*(?=[<>=!]))?[^,\"]*[<>=]\s*(?:\w+\.)?{QUOTED}"
    rf"|{QUOTED}\s*[<>=!]{_BARE}|{QUOTED}|{_BARE}"
)
_COMMA = re.compile(r"\s*,")
_BAR = re.compile(r"\s*\|")
_OPEN = re.compile(r"\s*\{")
_CLOSE = re.compile(r"\s*\}")
_END = re.compile(r"\s*\Z")
_RELATIONS = {"->": OUT, "<-": IN, "<->": BOTH, "--": ANY}


def parse_pattern(text: str) -> Shape:
    """Return the motif that a pattern describes, or point at the place where it goes wrong."""
    return _Parser(text).shape()


class Event(NamedTuple):
    """One event of a temporal pattern, between nodes by number. `either_way` is `--`.

    It is `braced` if it stands in the same braces as the event before it.
    """

    source: int
    target: int
    either_way: bool
    tags: frozenset[str]
    braced: bool = False


class EventPattern(NamedTuple):
    """Events in order, those that must not happen, and the static shape of the first."""

    events: tuple[Event, ...]
    excluded: tuple[Event, ...]
    shape: Shape


def parse_events(text: str) -> EventPattern:
    """Read a pattern whose edges are events in order of time, so that pairs may repeat.

    Nodes are numbered in the order in which events bring them in, as the search needs. An excluded
    event may mention one earlier, so a first reading finds that order.
    """
    draft = _EventParser(text)
    draft.shape()
    parser = _EventParser(text)
    parser.ids = {name: node for node, name in enumerate(sorted(draft.ids, key=draft.first_event))}
    shape = parser.shape()
    return EventPattern(tuple(parser.events), tuple(parser.excluded), shape)


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.position = 0
        self.ids: dict[str, int] = {}
        self.labels: dict[int, str] = {}
        self.relations: dict[tuple[int, int], int] = {}
        self.tags: dict[tuple[int, int], frozenset[str]] = {}
        # Each arc that must not be there, its tags, and its place in the text.
        self.absent: list[tuple[tuple[int, int], frozenset[str], int]] = []

    def shape(self) -> Shape:
        self.part()
        while self.take(_COMMA):
            self.part()
        if stray := self.take(_CLOSE):
            self.fail("this brace closes none", stray.start())
        anchors = None
        if self.take(_BAR):
            anchors = [self.anchor()]
            while self.take(_COMMA):
                anchors.append(self.anchor())
        if not self.take(_END):
            self.fail("expected a comma or the end of the pattern")
        # These come last, so that each is checked against all the edges.
        for absence in self.absent:
            self.exclude(*absence)
        ids = range(len(self.ids))
        relations = [[self.relations.get((i, j), 0) for j in ids] for i in ids]
        labels = [self.labels.get(i) for i in ids]
        return make_shape(list(self.ids), relations, anchors, self.tags, labels)

    def part(self) -> None:
        if brace := self.take(_OPEN):
            self.fail("braces are for events: use a TemporalMotif (--delta)", brace.start())
        self.chain()

    def chain(self) -> None:
        """Read a->b, or a->b->c and so on."""
        left = self.node()
        arrow = self.take(_ARROW)
        if arrow is None:
            self.fail("expected an edge: ->, <-, <->, -- or a form such as -[+]->")
        while arrow:
            right = self.node()
            self.join(left, right, arrow)
            left = right
            arrow = self.take(_ARROW)

    def node(self) -> int:
        found = self.take(_NODE) or self.fail("expected a node name")
        node = self.ids.setdefault(found[1], len(self.ids))
        name, label, brackets = found.groups()
        if label and self.labels.setdefault(node, _unquoted(label)) != _unquoted(label):
            self.fail(f"node {name} has two different labels", found.start(2))
        if brackets is not None:
            earlier = self.tags.get((node, node), frozenset())
            self.tags[node, node] = earlier | self.tags_in(found, 3)
        return node

    def tags_in(self, found: re.Match[str], group: int) -> frozenset[str]:
        tags = frozenset(_unquoted(tag.strip()) for tag in _TAG.findall(found[group]))
        if not tags or ABSENT in tags:
            self.fail("the brackets need a sign or a label, or a condition", found.start(group))
        return tags

    def anchor(self) -> int:
        found = self.take(_NODE) or self.fail("expected the name of an anchor")
        if found[1] not in self.ids:
            self.fail(f"the anchor {found[1]} is not a node of the pattern", found.start(1))
        if found[2] or found[3] is not None:
            self.fail(
                "put a node's label on one of its edges, not on the anchor",
                found.start(2 if found[2] else 3),
            )
        return self.ids[found[1]]

    def join(self, left: int, right: int, arrow: re.Match[str]) -> None:
        negated, plain, tail, _, head = arrow.groups()
        relation = _RELATIONS[plain or (f"{tail}-{head}" if tail or head else "--")]
        if left == right:
            self.fail("a self-loop belongs to no motif", arrow.start())
        tags = frozenset() if plain else self.tags_in(arrow, 4)
        if not negated:
            self.connect(left, right, relation, tags, arrow.start())
            return
        if relation == BOTH:
            self.fail("write !-- if neither arc may be there, or !-> for one", arrow.start())
        if relation != IN:
            self.absent.append(((left, right), tags, arrow.start()))
        if relation != OUT:
            self.absent.append(((right, left), tags, arrow.start()))

    def exclude(self, arc: tuple[int, int], tags: frozenset[str], at: int) -> None:
        if self.relations.get(arc, 0) & (OUT | ANY) or arc in self.tags:
            self.fail("the pattern already has this arc, or joins these nodes with --", at)
        self.tags[arc] = tags | {ABSENT}

    def connect(self, left: int, right: int, relation: int, tags: frozenset[str], at: int) -> None:
        before = self.relations.get((left, right), 0)
        if before and (ANY in (before, relation) or before & relation):
            self.fail("these two nodes are already joined", at)
        joined = before | relation
        self.relations[left, right] = joined
        self.relations[right, left] = {OUT: IN, IN: OUT}.get(joined, joined)
        if relation != IN:
            self.tags[left, right] = tags
        if relation != OUT:
            self.tags[right, left] = tags

    def take(self, token: re.Pattern[str]) -> re.Match[str] | None:
        """Move past the token if it comes next, and return its match."""
        found = token.match(self.text, self.position)
        if found:
            self.position = found.end()
        return found

    def fail(self, problem: str, position: int | None = None) -> NoReturn:
        rest = self.text[self.position if position is None else position :].lstrip()
        caret = " " * (len(self.text) - len(rest)) + "^"
        raise PatternError(f"Bad pattern: {problem}.\n  {self.text}\n  {caret}")


class _EventParser(_Parser):
    """Reads each edge as an event. In the static shape, its two nodes are joined by `--`."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.events: list[Event] = []
        self.excluded: list[Event] = []

    def part(self) -> None:
        """Read a chain, or the chains in a pair of braces."""
        opening = self.take(_OPEN)
        if opening is None:
            self.chain()
            return
        if self.take(_CLOSE):
            self.fail("the braces need events, as in {a->b, a->c}", opening.start())
        first = len(self.events)
        while True:
            if inner := self.take(_OPEN):
                self.fail("braces cannot stand within braces", inner.start())
            self.chain()
            if not self.take(_COMMA):
                break
        if not self.take(_CLOSE):
            self.fail("expected a comma or the closing brace }")
        for later in range(first + 1, len(self.events)):
            self.events[later] = self.events[later]._replace(braced=True)

    def connect(self, left: int, right: int, relation: int, tags: frozenset[str], at: int) -> None:
        if relation == BOTH:
            self.fail("an event has one direction: write two events, or -- for either", at)
        if sum(not re.search("[<>=]", tag) for tag in tags) > 1:
            self.fail("an event has one label: write x|y for either", at)
        source, target = (right, left) if relation == IN else (left, right)
        self.events.append(Event(source, target, relation == ANY, tags))
        self.relations[left, right] = self.relations[right, left] = ANY

    def exclude(self, arc: tuple[int, int], tags: frozenset[str], at: int) -> None:
        self.excluded.append(Event(*arc, False, tags))

    def first_event(self, name: str) -> int:
        """Return the position of the first event that has this node."""
        holds = [self.ids[name] in (event.source, event.target) for event in self.events]
        return holds.index(True)


def _unquoted(word: str) -> str:
    return re.sub(QUOTED, lambda quoted: quoted[0][1:-1].replace('""', '"'), word)
