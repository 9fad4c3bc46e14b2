"""The window: the events within delta before the present one, kept up to date as time passes.

It slides over a *stretch* of the log, whose events and nodes are numbered afresh from 0. Events
enter and leave a *moment* at a time: all those of one time under `strict`, and otherwise one.
Self-loops never enter.

An event's *way* at a node is OUT if the node sends it, and IN if it receives it. An *arc* is an
ordered pair of nodes, and `arc ^ 1` is its reverse. So of the events between the two ends of an
arc, those that have some way at its source lie on `arc ^ way`.

All that a reader of the window sees, the order of its lists included, follows from the events that
it holds. So no feature depends on where a stretch starts or ends.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.graph.events import EventLog
from motifgraph.runtime.arrays import Array, Floats, Ints, offsets
from motifgraph.runtime.hashing import hashed
from motifgraph.runtime.jit import inline, jit
from motifgraph.runtime.memory import require_memory

OUT, IN = range(2)
LEAST, MOST = range(2)
#: No arc, or an empty slot of a hash table.
NONE = -1
#: Fewer than 2^31 digits of this size add up within an int64.
_DIGIT_BITS = 32
_FLOAT_BITS = 53
#: The smallest float is two to this power.
_LEAST_EXPONENT = -1074


class Window(NamedTuple):
    """A stretch of the log, and the state of the window on it. Brackets give the indices."""

    #: [event]: its time, its arc, and where its moment starts and ends.
    ticks: Ints
    arcs: Ints
    moment_start: Ints
    moment_end: Ints
    #: [arc, way]: the node at which the arc has that way. That is its source, then its target.
    ends: Ints
    #: A hash table of the pairs of nodes, and [pair]: its key. Pair p has the arcs 2p and 2p + 1.
    slots: Ints
    pair_keys: Ints
    #: The events by arc, then time. [arc]: where those in the window start, and their number.
    by_arc: Ints
    head: Ints
    held: Ints
    #: The events by source, then time, and [node]: where its own start.
    by_source: Ints
    source_start: Ints
    #: [node, way]: the events that have entered so far, those that have left, and the arcs in use.
    entered: Ints
    left: Ints
    degree: Ints
    #: Each node's arcs in use, as a linked list for each way, with the latest used first.
    #: [node, way]: the first arc. [arc, way]: the next, and the one before.
    newest: Ints
    older: Ints
    newer: Ints
    #: The last two indices of these are the ways of an earlier and of a later event at a node.
    #: [arc, ...]: such couples of events between the arc's ends, seen from its source.
    couples: Ints
    #: [node, ...]: the sum of `couples` over the node's neighbours.
    node_couples: Ints
    #: [arc, ...]: over the events between its ends, the sum of the source's `entered` as it was
    #: just after each, taken as the earlier event; and just before each, taken as the later.
    entered_after: Ints
    entered_before: Ints
    #: [event, place]: its amount in digits. [node, way, place]: their sums. [place]: its unit.
    digits: Ints
    digit_sums: Ints
    units: Floats
    #: [event]: its amount. Empty if the log has no weights.
    amounts: Floats
    #: [extreme, ...]: for each node and way, a queue of the events that no later one beats as the
    #: LEAST or the MOST. So the first is the extreme. [extreme, node, way]: its start and its end.
    queues: Ints
    queue_start: Ints
    queue_end: Ints
    #: The window holds the events from bounds[0] to just before bounds[1].
    bounds: Ints


def empty_window(log: EventLog, by_row: bool) -> Window:
    """Return the window before the first event of a stretch. `by_row` lets rows break ties."""
    count = len(log)
    what = f"A window that slides over {count:,} events"
    advice = "Use a shorter delta."
    require_memory(200 * count, what, advice)
    both_ends = np.concatenate([log.sources, log.targets], dtype=np.int64)
    numbered, _, nodes = _numbered(both_ends)
    sources, targets = numbered.reshape(2, count)
    keys = (np.minimum(sources, targets) << 32) | np.maximum(sources, targets)
    pairs, slots, pair_keys = _numbered(keys)
    arcs = 2 * pairs + (sources > targets)
    n_nodes = len(nodes)
    n_arcs = 2 * len(pair_keys)

    amounts = np.zeros(count) if log.weights is None else log.weights
    units = _units(amounts)
    for_digits = 8 * len(units) * (count + 2 * n_nodes)
    require_memory(128 * count + 176 * n_arcs + 208 * n_nodes + for_digits, what, advice)
    low = pair_keys >> 32
    high = pair_keys & 0xFFFFFFFF
    by_arc, arc_start = _grouped(arcs, n_arcs)
    # Self-loops go to a spare node, since they never enter.
    by_source, source_start = _grouped(np.where(sources == targets, n_nodes, sources), n_nodes + 1)
    moment_start, moment_end = _moments(np.arange(count) if by_row else log.ticks)
    queue_lengths = np.bincount(
        np.concatenate([2 * sources + OUT, 2 * targets + IN]), minlength=2 * n_nodes
    )
    queue_start = np.tile(offsets(queue_lengths)[:-1], 2).reshape(2, n_nodes, 2)
    return Window(
        ticks=np.array(log.ticks),  # A copy is writable, so kernels see one type of array.
        arcs=arcs,
        moment_start=moment_start,
        moment_end=moment_end,
        ends=np.column_stack([low, high, high, low]).reshape(n_arcs, 2),
        slots=slots,
        pair_keys=pair_keys,
        by_arc=by_arc,
        head=arc_start,
        held=np.zeros(n_arcs, np.int64),
        by_source=by_source,
        source_start=source_start,
        entered=np.zeros((n_nodes, 2), np.int64),
        left=np.zeros((n_nodes, 2), np.int64),
        degree=np.zeros((n_nodes, 2), np.int64),
        newest=np.full((n_nodes, 2), NONE, np.int64),
        older=np.full((n_arcs, 2), NONE, np.int64),
        newer=np.full((n_arcs, 2), NONE, np.int64),
        couples=np.zeros((n_arcs, 2, 2), np.int64),
        node_couples=np.zeros((n_nodes, 2, 2), np.int64),
        entered_after=np.zeros((n_arcs, 2, 2), np.int64),
        entered_before=np.zeros((n_arcs, 2, 2), np.int64),
        digits=_digits(amounts, units),
        digit_sums=np.zeros((n_nodes, 2, len(units)), np.int64),
        units=units,
        amounts=np.zeros(0) if log.weights is None else np.array(log.weights),
        queues=np.empty((2, 2 * count), np.int64),
        queue_start=queue_start,
        queue_end=queue_start.copy(),
        bounds=np.zeros(2, np.int64),
    )


def _moments(times: Array) -> tuple[Ints, Ints]:
    """Return where the run of equal times that each event is in starts, and where it ends."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(times)) + 1, [len(times)]])
    lengths = np.diff(edges)
    return np.repeat(edges[:-1], lengths), np.repeat(edges[1:], lengths)


def _units(amounts: Floats) -> Floats:
    """Return the powers of 2^32, from the lowest, in which all the amounts are whole digits.

    A running sum of floats would keep the rounding errors of events long gone. Sums of digits are
    exact, and a place that only other events need adds a zero.
    """
    _, exponents = np.frexp(amounts[amounts != 0])
    if not len(exponents):
        return np.zeros(0)
    lowest = max(exponents.min() - _FLOAT_BITS, _LEAST_EXPONENT) // _DIGIT_BITS
    highest = (exponents.max() - 1) // _DIGIT_BITS
    powers = _DIGIT_BITS * np.arange(lowest, highest + 1)
    units: Floats = np.ldexp(1.0, np.maximum(powers, _LEAST_EXPONENT))
    return units


def _digits(amounts: Floats, units: Floats) -> Ints:
    digits = np.empty((len(amounts), len(units)), np.int64)
    rest = amounts
    for place in reversed(range(len(units))):
        digits[:, place] = np.trunc(rest / units[place])
        rest = rest - digits[:, place] * units[place]
    return digits


def _numbered(keys: Ints) -> tuple[Ints, Ints, Ints]:
    """Return a number for each key, the hash table of those numbers, and the distinct keys."""
    slots = np.full(1 << (2 * len(keys)).bit_length(), NONE, np.int64)
    numbers = np.empty_like(keys)
    distinct = np.empty_like(keys)
    count = _number_keys(keys, slots, numbers, distinct)
    return numbers, slots, distinct[:count]


@jit
def _number_keys(keys: Ints, slots: Ints, numbers: Ints, distinct: Ints) -> int:
    count = 0
    for at in range(len(keys)):
        slot = _slot_of(keys[at], slots, distinct)
        if slots[slot] == NONE:
            slots[slot] = count
            distinct[count] = keys[at]
            count += 1
        numbers[at] = slots[slot]
    return count


@inline
def _slot_of(key: int, slots: Ints, distinct: Ints) -> int:
    """Return the slot that has the key's number, or the empty one where it belongs."""
    mask = len(slots) - 1
    slot = hashed(key) & mask
    while slots[slot] != NONE and distinct[slots[slot]] != key:
        slot = (slot + 1) & mask
    return slot


def _grouped(owners: Ints, count: int) -> tuple[Ints, Ints]:
    """Return the events by owner and then by time, and where each owner's start."""
    starts = offsets(np.bincount(owners, minlength=count))
    events = np.empty_like(owners)
    _deal_events(owners, starts.copy(), events)
    return events, starts


@jit
def _deal_events(owners: Ints, free: Ints, events: Ints) -> None:
    for event in range(len(owners)):
        events[free[owners[event]]] = event
        free[owners[event]] += 1


@inline
def find_arc(window: Window, source: int, target: int) -> int:
    """Return the arc, or NONE if the stretch has no event between the two."""
    key = (min(source, target) << 32) | max(source, target)
    pair = window.slots[_slot_of(key, window.slots, window.pair_keys)]
    return NONE if pair == NONE else 2 * pair + (source > target)


@inline
def event_on(window: Window, arc: int, rank: int) -> int:
    """Return one of the arc's events in the window. The earliest has rank 0."""
    event: int = window.by_arc[window.head[arc] + rank]
    return event


@inline
def last_on(window: Window, arc: int) -> int:
    return event_on(window, arc, window.held[arc] - 1)


@inline
def count_before(window: Window, arc: int, event: int) -> int:
    """Return how many of the arc's events in the window have a lower number than `event`."""
    low = 0
    high = window.held[arc]
    while low < high:
        middle = (low + high) >> 1
        if event_on(window, arc, middle) < event:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def amount_at(window: Window, node: int, way: int) -> float:
    total = 0.0
    for place in range(len(window.units)):
        total += window.digit_sums[node, way, place] * window.units[place]
    return total


@inline
def extreme_at(window: Window, extreme: int, node: int, way: int) -> float:
    """Return the LEAST or the MOST of the amounts. There must be one."""
    amount: float = window.amounts[window.queues[extreme, window.queue_start[extreme, node, way]]]
    return amount


@inline
def slide_to(window: Window, event: int, delta: int) -> None:
    """Make the window hold the events before this one's moment, by at most delta ticks."""
    bounds = window.bounds
    while bounds[1] < window.moment_start[event]:
        _enter(window, bounds[1], window.moment_end[bounds[1]])
        bounds[1] = window.moment_end[bounds[1]]
    while window.ticks[bounds[0]] < window.ticks[event] - delta:
        _leave(window, bounds[0], window.moment_end[bounds[0]])
        bounds[0] = window.moment_end[bounds[0]]


@inline
def _ways(window: Window, event: int) -> range:
    """The ways that an event has at its ends. A self-loop has none."""
    arc = window.arcs[event]
    return range(0 if window.ends[arc, OUT] == window.ends[arc, IN] else 2)


@inline
def _enter(window: Window, start: int, stop: int) -> None:
    """Add a moment. It takes three passes, so that its events form no couples with each other."""
    for event in range(start, stop):
        for way in _ways(window, event):
            outward = window.arcs[event] ^ way
            node = window.ends[outward, OUT]
            for earlier in range(2):
                window.entered_before[outward, earlier, way] += window.entered[node, earlier]
                window.couples[outward, earlier, way] += window.held[outward ^ earlier]
                window.node_couples[node, earlier, way] += window.held[outward ^ earlier]
    for event in range(start, stop):
        arc = window.arcs[event]
        for way in _ways(window, event):
            node = window.ends[arc, way]
            window.entered[node, way] += 1
            _add_amount(window, event, node, way, 1)
            _join_queues(window, event, node, way)
            if window.held[arc]:
                _unlink(window, arc, way)
            _link_first(window, arc, way)
            if way == IN:  # Once, and after both ends have seen the old number.
                window.held[arc] += 1
    for event in range(start, stop):
        for way in _ways(window, event):
            outward = window.arcs[event] ^ way
            node = window.ends[outward, OUT]
            for later in range(2):
                window.entered_after[outward, way, later] += window.entered[node, later]


@inline
def _leave(window: Window, start: int, stop: int) -> None:
    """Drop the earliest moment. Events leave in order, so `left` retraces `entered`."""
    for event in range(start, stop):
        for way in _ways(window, event):
            outward = window.arcs[event] ^ way
            node = window.ends[outward, OUT]
            for earlier in range(2):
                window.entered_before[outward, earlier, way] -= window.left[node, earlier]
    for event in range(start, stop):
        arc = window.arcs[event]
        for way in _ways(window, event):
            node = window.ends[arc, way]
            window.left[node, way] += 1
            _add_amount(window, event, node, way, -1)
            _leave_queues(window, event, node, way)
            if way == OUT:  # Once, and before either end looks at the new number.
                window.held[arc] -= 1
                window.head[arc] += 1
            if not window.held[arc]:
                _unlink(window, arc, way)
    for event in range(start, stop):
        for way in _ways(window, event):
            outward = window.arcs[event] ^ way
            node = window.ends[outward, OUT]
            for later in range(2):
                window.entered_after[outward, way, later] -= window.left[node, later]
                window.couples[outward, way, later] -= window.held[outward ^ later]
                window.node_couples[node, way, later] -= window.held[outward ^ later]


@inline
def _add_amount(window: Window, event: int, node: int, way: int, sign: int) -> None:
    for place in range(len(window.units)):
        window.digit_sums[node, way, place] += sign * window.digits[event, place]


@inline
def _join_queues(window: Window, event: int, node: int, way: int) -> None:
    for extreme in range(2 if len(window.amounts) else 0):
        end = window.queue_end[extreme, node, way]
        while end > window.queue_start[extreme, node, way]:
            last = window.amounts[window.queues[extreme, end - 1]]
            if (last < window.amounts[event]) == (extreme == LEAST):
                break
            end -= 1
        window.queues[extreme, end] = event
        window.queue_end[extreme, node, way] = end + 1


@inline
def _leave_queues(window: Window, event: int, node: int, way: int) -> None:
    for extreme in range(2 if len(window.amounts) else 0):
        if window.queues[extreme, window.queue_start[extreme, node, way]] == event:
            window.queue_start[extreme, node, way] += 1


@inline
def _link_first(window: Window, arc: int, way: int) -> None:
    node = window.ends[arc, way]
    second = window.newest[node, way]
    window.older[arc, way] = second
    window.newer[arc, way] = NONE
    if second != NONE:
        window.newer[second, way] = arc
    window.newest[node, way] = arc
    window.degree[node, way] += 1


@inline
def _unlink(window: Window, arc: int, way: int) -> None:
    node = window.ends[arc, way]
    older = window.older[arc, way]
    newer = window.newer[arc, way]
    if older != NONE:
        window.newer[older, way] = newer
    if newer != NONE:
        window.older[newer, way] = older
    else:
        window.newest[node, way] = older
    window.degree[node, way] -= 1
