"""The engine for temporal motifs. It runs the search of `event_search.py`.

A pattern with braces takes a search for each of its orders, which `motifs/orders.py` explains. An
instance that rival orders find belongs to the first of them.

It is an engine like the others, so the clustering methods can take a `TemporalMotif`.
"""

import time
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np

from motifgraph.counting.comparisons import comparison_table, ranks_of, with_comparisons
from motifgraph.counting.conditions import events_meeting, node_masks
from motifgraph.counting.engines.event_search import (
    TEST,
    WAYS,
    EventIndex,
    EventSteps,
    SequenceState,
    kept_rows,
    search,
)
from motifgraph.counting.engines.matcher.engine import SummingEngine
from motifgraph.counting.engines.matcher.search import CUT, LIST, NODES, TOTAL, SumTable
from motifgraph.graph.access import log_of, pairs_of
from motifgraph.graph.events import Events
from motifgraph.graph.graph import Graph
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.orders import Order, orders_of
from motifgraph.motifs.parser import Event
from motifgraph.motifs.sums import Term
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.errors import InputError, TooLargeError
from motifgraph.runtime.runner import Runner, announce_if_long, even_chunks, per_thread

_EVENTS_PER_CHUNK = 1 << 11
#: The search returns to Python after this much work, to notice Ctrl-C.
_STEPS_PER_CALL = 1 << 21
#: The forecast of time searches from so many first events, for at most so many calls each.
_SAMPLE_EVENTS = 64
_SAMPLE_CALLS = 8
#: A test is a bit of an int32.
_MOST_TESTS = 31
#: The rows that one order lists at a time, where they are to be merged or added up.
_ROWS_PER_ORDER = 1 << 11


class OrderSearch(NamedTuple):
    """The search for one order. Its rows hold an instance's nodes, and then its events."""

    pattern: EventSteps
    rivals: tuple[EventSteps, ...]  # Only those that come before it
    columns: Ints  # Puts a row in the order of the pattern as it was written

    def own_rows(self, log: EventIndex, rows: Ints) -> Ints:
        """Drop the instances that belong to a rival."""
        size = len(self.pattern.roles)
        for rival in self.rivals:
            images = np.ascontiguousarray(rows[:, :size])
            fits = kept_rows(log, rival, images, rows[:, size].copy())
            for test, events in zip(rival.steps[:, TEST], rows[:, size:].T, strict=True):
                if test >= 0:
                    fits &= (log.tests[events] >> test) & 1 == 1
            rows = rows[~fits]
        return rows


@dataclass(frozen=True, eq=False)
class TemporalEngine(SummingEngine):
    """`motif` is the pattern's static shape, which gives its anchors."""

    events: Events
    orders: tuple[OrderSearch, ...]
    log: EventIndex

    @staticmethod
    def serves(term: Term, weighting: int) -> bool:
        return term.timing is not None

    @classmethod
    def of(cls, data: Graph | Events, term: Term, weighting: int, runner: Runner) -> Self:
        assert isinstance(data, Events)
        assert term.timing is not None
        events, excluded, delta, by_row = term.timing
        asked = list(dict.fromkeys(event.tags for event in (*events, *excluded) if event.tags))
        if len(asked) > _MOST_TESTS:
            raise InputError(f"A temporal pattern can have {_MOST_TESTS} different conditions.")
        tests = np.zeros(data.n_events if asked else 0, np.int32)
        for bit, tags in enumerate(asked):
            passing = np.all([events_meeting(data, tag) for tag in sorted(tags)], axis=0)
            tests |= passing.astype(np.int32) << bit

        window = log_of(data).window(delta)
        compared = with_comparisons(data.graph, term.motif)
        masks = node_masks(data.graph, shape_of(compared))
        searches = []
        by_outline: dict[Hashable, list[EventSteps]] = {}
        for order in orders_of(shape_of(compared), term.timing):
            pattern = _steps_of(order, asked, window, compared)
            rivals = by_outline.setdefault(order.outline, [])
            event_columns = len(order.roles) + np.argsort(order.positions)
            columns = np.concatenate([np.argsort(order.roles), event_columns])
            searches.append(OrderSearch(pattern, tuple(rivals), columns))
            rivals.append(pattern)
        log = EventIndex.of(data, by_row, tests, tests[:0] if masks is None else masks)
        return cls(pairs_of(data.graph), term.motif, weighting, runner, data, tuple(searches), log)

    @property
    def n_steps(self) -> int:
        """The number of events in an instance."""
        return len(self.orders[0].pattern.steps)

    def listings(self, room: int) -> Iterator[Ints]:
        """Yield batches of instances by their earliest event: rows of nodes and then events."""
        if len(self.orders) == 1:
            return self._listed(self.orders[0], room)
        streams = [self._listed(order, _ROWS_PER_ORDER) for order in self.orders]
        return _in_batches(_merged(streams, self.motif.size), room)

    def _listed(self, order: OrderSearch, room: int) -> Iterator[Ints]:
        state = SequenceState.make(self.log, order.pattern)
        table = SumTable().table
        state.begin(0, self.events.n_events)
        as_written = bool((np.diff(order.columns) == 1).all())
        done = False
        while not done:
            rows = np.empty((room, len(order.columns)), np.int64)
            filled = 0
            while filled < room and not done:
                arguments = np.zeros(0, bool), state, table, rows[filled:], _STEPS_PER_CALL
                done, more = search(self.log, order.pattern, LIST, *arguments)
                filled += more
            own = order.own_rows(self.log, rows[:filled])
            if len(own):
                yield own if as_written else own[:, order.columns]

    def _add_up(self, mode: int, inside: Array | None = None) -> tuple[Ints, Array]:
        log = self.log
        count = self.events.n_events
        rows_shape = (_ROWS_PER_ORDER, self.motif.size + self.n_steps)
        scratch = per_thread(
            lambda: (
                SequenceState.make(log, self.orders[0].pattern),
                SumTable(),
                np.empty(rows_shape, np.int64),
            )
        )
        side = np.zeros(0, bool) if inside is None else inside

        def advance(order: OrderSearch) -> bool:
            """Search on for a while, and return whether the search is done."""
            state, sums, rows = scratch()
            sums.reserve(self.motif.size**2)
            # To be compared with rivals, instances must be listed one by one.
            asked = LIST if order.rivals else mode
            done, filled = search(
                log, order.pattern, asked, side, state, sums.table, rows, _STEPS_PER_CALL
            )
            if filled:
                anchors = order.own_rows(log, rows[:filled])[:, order.pattern.anchors]
                keys = _keys_of(anchors, mode, side)
                sums.add(keys, np.ones(len(keys)))
            return done

        def visit(start: int, stop: int, calls: float = np.inf) -> tuple[Ints, Floats]:
            state, sums, _ = scratch()
            for order in self.orders:
                state.begin(start, stop)
                done = False
                calls_left = calls
                while calls_left > 0 and not (done or self.runner.cancelled[0]):
                    calls_left -= 1
                    done = advance(order)
            return sums.take()

        def forecast() -> float:
            """Searches from a sample of first events are cut short, so this is a lower bound."""
            visit(0, 0)  # Compiles, before anything is timed.
            began = time.perf_counter()
            for first in range(0, count, count // _SAMPLE_EVENTS + 1):
                visit(first, first + 1, calls=_SAMPLE_CALLS)
            return (time.perf_counter() - began) * count / _SAMPLE_EVENTS / self.runner.threads

        announce_if_long(self.runner.call(forecast, "Sampling"), "matching this motif in time")
        total = SumTable()
        for part in self.runner.map(visit, even_chunks(count, _EVENTS_PER_CHUNK), "Matching"):
            total.add(*part)
        keys, values = total.take()
        if values.max(initial=0) >= 2**53:
            raise TooLargeError("A count passes 2^53, beyond which it is not exact. Shorten delta.")
        return keys, values.astype(np.int64)


def _steps_of(order: Order, asked: list[frozenset[str]], window: int, motif: Motif) -> EventSteps:
    """Return an order as the search takes it. `asked` holds the conditions of each test."""

    def step_of(event: Event) -> tuple[int, ...]:
        ways = 2 if event.either_way else 1
        test = asked.index(event.tags) if event.tags else -1
        return event.source, event.target, ways, test, event.braced

    def table(some: tuple[Event, ...]) -> Ints:
        return np.array([step_of(event) for event in some], np.int64).reshape(-1, 5)

    steps = table(order.events)
    reversible = bool(motif.size == 2 and (steps[:, WAYS] == 2).all())
    if reversible:
        steps[0, WAYS] = 1  # The only order that could take the same events in two ways.
    placed = np.maximum.accumulate([0, *steps[:, :2].max(axis=1) + 1])
    return EventSteps(
        steps,
        placed,
        np.array(order.anchors),
        window,
        table(order.excluded),
        reversible,
        comparison_table(motif, np.argsort(order.roles).tolist()),
        ranks_of(motif),
        np.array(order.roles),
    )


def _keys_of(anchors: Ints, mode: int, inside: Array) -> Ints:
    """Return a key for each 1 that the search would add, given the anchors of some instances."""
    if mode == TOTAL:
        return np.zeros(len(anchors), np.int64)
    if mode == CUT:
        sides = inside[anchors]
        return np.zeros(np.count_nonzero(sides.any(axis=1) & ~sides.all(axis=1)), np.int64)
    if mode == NODES:
        return anchors.flatten()
    ascending = np.sort(anchors, axis=1).T
    return np.concatenate([(low << 32) | high for low, high in combinations(ascending, 2)])


def _merged(streams: list[Iterator[Ints]], size: int) -> Iterator[Ints]:
    """Merge listings that are each sorted by the earliest event. A row has `size` nodes."""

    def earliest(rows: Ints) -> Ints:
        events: Ints = rows[:, size:].min(axis=1)
        return events

    waiting = {stream: rows for stream in streams if (rows := next(stream, None)) is not None}
    while waiting:
        # No row that is still to be listed can begin before this event.
        safe = min(earliest(rows[-1:])[0] for rows in waiting.values())
        ready = []
        for stream, rows in list(waiting.items()):
            cut = np.searchsorted(earliest(rows), safe, "right")
            ready.append(rows[:cut])
            rest = rows[cut:] if cut < len(rows) else next(stream, None)
            if rest is None:
                del waiting[stream]
            else:
                waiting[stream] = rest
        together = np.concatenate(ready)
        yield together[np.argsort(earliest(together), kind="stable")]


def _in_batches(parts: Iterator[Ints], room: int) -> Iterator[Ints]:
    """Regroup rows so that every batch but the last is full."""
    held: list[Ints] = []
    for part in parts:
        held.append(part)
        if sum(map(len, held)) >= room:
            rows = np.concatenate(held)
            full = len(rows) - len(rows) % room
            yield from np.split(rows[:full], full // room)
            held = [rows[full:]]
    if sum(map(len, held)):
        yield np.concatenate(held)
