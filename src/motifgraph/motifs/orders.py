"""The orders in which the events of a pattern with braces can come.

An *order* is the pattern with its events in one sequence, each in one direction, and its nodes
numbered as they appear. Orders that ask the same, as all those of a fan-in do, are kept once.

The events of an instance, as they follow each other in the log, then settle the arcs of the order
that finds them. So two orders can find the same instance only if they have the same arcs and
anchors, and differ just in their conditions. Such orders are *rivals*.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from motifgraph.motifs.parser import Event
from motifgraph.motifs.shape import Shape
from motifgraph.motifs.temporal import Timing
from motifgraph.runtime.errors import TooLargeError

#: Each order is a search of the whole log.
MOST_ORDERS = 1000
#: So many sequences are looked at, in about a second, to find the distinct orders among them.
_MOST_SEQUENCES = 50_000

#: Events in sequence: the position of each in the pattern as written, and the event.
_Sequence = tuple[tuple[int, Event], ...]


class Order(NamedTuple):
    """`roles` and `positions` give each node's and each event's number as they were written."""

    events: tuple[Event, ...]
    excluded: tuple[Event, ...]
    anchors: tuple[int, ...]
    roles: tuple[int, ...]
    positions: tuple[int, ...]

    @property
    def outline(self) -> Hashable:
        """What rivals have in common."""
        return tuple((event.source, event.target) for event in self.events), self.anchors


def orders_of(shape: Shape, timing: Timing) -> list[Order]:
    """Return the distinct orders. Without braces there is one: the pattern as it was written."""
    if not any(event.braced for event in timing.events):
        roles = tuple(range(shape.size))
        positions = tuple(range(len(timing.events)))
        return [Order(timing.events, timing.excluded, shape.anchors, roles, positions)]

    node_tests = shape.node_tests
    distinct: dict[Hashable, Order] = {}
    for seen, sequence in enumerate(_Sequences(shape, timing).extending(())):
        order = _as_order(sequence, shape, timing)
        tests = tuple(node_tests[role] for role in order.roles)
        distinct.setdefault((order.events, frozenset(order.excluded), order.anchors, tests), order)
        if len(distinct) > MOST_ORDERS or seen > _MOST_SEQUENCES:
            raise TooLargeError(
                "The braces allow too many orders of events: each is a search of the whole log, "
                f"and the limit is {MOST_ORDERS:,}. Put fewer events in one pair of braces, or "
                "give a direction to those with --, each of which doubles the orders."
            )
    return list(distinct.values())


def _as_order(sequence: _Sequence, shape: Shape, timing: Timing) -> Order:
    roles = _nodes_of(sequence)
    numbers = [roles.index(role) for role in range(shape.size)]
    # Which steps share braces does not depend on which events take them.
    events = tuple(
        _renumbered(event, numbers)._replace(braced=written.braced)
        for (_, event), written in zip(sequence, timing.events, strict=True)
    )
    excluded = tuple(_renumbered(event, numbers) for event in timing.excluded)
    anchors = tuple(sorted(numbers[anchor] for anchor in shape.anchors))
    positions = tuple(position for position, _ in sequence)
    return Order(events, excluded, anchors, roles, positions)


def _nodes_of(sequence: _Sequence) -> tuple[int, ...]:
    """Return the nodes in the order in which they appear."""
    ends = (node for _, event in sequence for node in (event.source, event.target))
    return tuple(dict.fromkeys(ends))


def _renumbered(event: Event, numbers: Sequence[int]) -> Event:
    return event._replace(source=numbers[event.source], target=numbers[event.target])


def _directions(event: Event) -> list[Event]:
    """Return the one or two directed events that would serve."""
    forwards = Event(event.source, event.target, False, event.tags)
    backwards = Event(event.target, event.source, False, event.tags)
    return [forwards, backwards] if event.either_way else [forwards]


class _Sequences:
    """Lists the sequences of a pattern's events, but for most that only mirror another.

    *Twins* are nodes that can change places without changing the pattern, such as the senders of a
    fan-in. It is enough to let them appear in the order of their numbers.
    """

    def __init__(self, shape: Shape, timing: Timing) -> None:
        self._shape = shape
        self._timing = timing
        # Events in the same braces have the same number.
        self._groups = list(accumulate(int(not event.braced) for event in timing.events))
        self._earlier_twins = [
            {other for other in range(node) if self._are_twins(node, other)}
            for node in range(shape.size)
        ]

    def extending(self, start: _Sequence) -> Iterator[_Sequence]:
        """Yield the whole sequences that begin so."""
        if len(start) == len(self._groups):
            yield start
            return
        taken = {position for position, _ in start}
        tried = set()
        for position, event in enumerate(self._timing.events):
            choices = _directions(event)
            is_free = position not in taken and self._groups[position] == self._groups[len(start)]
            if not is_free or frozenset(choices) in tried:
                continue
            tried.add(frozenset(choices))
            for directed in choices:
                longer = (*start, (position, directed))
                if self._twins_in_order(_nodes_of(longer)):
                    yield from self.extending(longer)

    def _twins_in_order(self, nodes: tuple[int, ...]) -> bool:
        return all(self._earlier_twins[node] <= set(nodes[:i]) for i, node in enumerate(nodes))

    def _are_twins(self, one: int, other: int) -> bool:
        same = list(range(self._shape.size))
        swapped = [{one: other, other: one}.get(node, node) for node in same]
        return self._demands(swapped) == self._demands(same)

    def _demands(self, numbers: list[int]) -> tuple[object, ...]:
        """Return all that the pattern asks, with its nodes renumbered, in a form to compare."""
        events = Counter(
            (group, frozenset(_directions(_renumbered(event, numbers))))
            for group, event in zip(self._groups, self._timing.events, strict=True)
        )
        excluded = {_renumbered(event, numbers) for event in self._timing.excluded}
        anchors = {numbers[anchor] for anchor in self._shape.anchors}
        tests = dict(zip(numbers, self._shape.node_tests, strict=True))
        return events, excluded, anchors, tests
