"""The search, in order of time, for one sequence of events.

*Step* s chooses the event that serves the pattern's event s, and so places any of its nodes that
are new. The *image* of a pattern's node is the graph's node on which it is placed. Once all are
placed, the ways to finish are counted, not listed, by running sums over the events of the pairs
concerned (Algorithm 5 of Benson's thesis). The search can pause, and adds into the matcher's table
of sums.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.counting.comparisons import LEFT, OUTCOMES, RIGHT, compares_as
from motifgraph.counting.engines.matcher.search import (
    BOTH_SIDES,
    CUT,
    LIST,
    NODES,
    PAIRS,
    TOTAL,
    SumCells,
    add_to,
    has_room,
    pair_key,
)
from motifgraph.graph.access import log_of, pairs_of
from motifgraph.graph.events import Events
from motifgraph.graph.pairs import find_link
from motifgraph.runtime.arrays import Array, Floats, Ints, offsets
from motifgraph.runtime.jit import inline, jit, subroutine
from motifgraph.runtime.memory import require_memory

# The columns of a pattern's steps. WAYS is 2 for an event that may run either way. TEST is the
# bit of `Log.tests` that it needs, or -1. MAY_TIE is 1 for an event in the same braces as the one
# before: it need only come later in the log, perhaps at the same time.
SOURCE, TARGET, WAYS, TEST, MAY_TIE = range(5)

#: The work of finding a step's candidates, in events read. An empirical figure.
_LOOKUP_WORK = 8


class EventIndex(NamedTuple):
    """`listed` holds event numbers in order: all events, then each node's, then each pair's."""

    sources: Array
    targets: Array
    times: Ints
    keys: Ints  # One event is earlier than another if its key is less.
    tests: Array  # For each event, a bit for each of the pattern's tests that it passes
    masks: Array  # See `Pairs.node_masks`; or empty
    listed: Array
    node_starts: Ints  # Where each node's events begin in `listed`,
    pair_starts: Ints  # and each pair's.
    indptr: Ints
    links: Array

    @staticmethod
    def of(events: Events, by_row: bool, tests: Array, masks: Array) -> "EventIndex":
        count = events.n_events
        pairs = pairs_of(events.graph)
        held = log_of(events)
        require_memory(70 * count, f"An index of {count:,} events")
        rows = np.arange(count)
        sources = held.sources
        targets = held.targets
        # Keys are group << 32 | event. Sorting them orders each group by time, and the cast to
        # int32 then leaves just the events.
        by_node = np.concatenate(
            [(ends.astype(np.int64) << 32) | rows for ends in (sources, targets)]
        )
        by_pair = np.empty(count, np.int64)
        _pair_keys(sources, targets, pairs.indptr, pairs.links, by_pair)
        by_node.sort()
        by_pair.sort()
        listed = np.concatenate([rows, by_node, by_pair], dtype=np.int32, casting="unsafe")
        node_starts = count + offsets(np.bincount(by_node >> 32, minlength=events.n_nodes))
        # Before the pairs' lists, an event is listed once by itself and once at each end.
        pair_starts = 3 * count + offsets(np.bincount(by_pair >> 32))
        keys = rows if by_row else held.ticks
        return EventIndex(
            sources,
            targets,
            held.ticks,
            keys,
            tests,
            masks,
            listed,
            node_starts,
            pair_starts,
            pairs.indptr,
            pairs.links,
        )


class EventSteps(NamedTuple):
    """A pattern. Nodes are numbered as they appear, and `placed[s]` of them precede step s.

    `excluded` has a row like a step for each event that must not happen. With `reversible`, the
    pattern has two nodes and no direction, and its events are tried in only one of their two ways.
    """

    steps: Ints
    placed: Ints
    anchors: Ints
    window: int
    excluded: Ints
    reversible: bool
    comparisons: Ints  # Of the nodes' columns: a `comparison_table`
    ranks: Floats  # See `ComparingMotif`
    roles: Ints  # [node]: its number in the pattern as written, which is its bit in `masks`


class SequenceState(NamedTuple):
    """All that a search needs in order to pause and go on."""

    image: Ints
    chosen: Ints  # [step]: its event
    cursors: Ints  # [step]: twice the place in `listed`, plus 1 to try the event backwards
    ends: Ints  # [step]: where its cursor stops
    step: Ints  # The current step, in an array so that a kernel can change it
    keys: Ints  # [2, room]: see `_ways_to_finish`
    sums: Floats

    @staticmethod
    def make(log: EventIndex, pattern: EventSteps) -> "SequenceState":
        chosen, cursors, ends = np.zeros((3, len(pattern.steps)), np.int64)
        image = np.zeros(pattern.placed[-1], np.int64)
        room = np.diff(log.pair_starts).max(initial=0) + 1
        return SequenceState(
            image,
            chosen,
            cursors,
            ends,
            np.zeros(1, np.int64),
            np.empty((2, room), np.int64),
            np.empty((2, room)),
        )

    def begin(self, start: int, stop: int) -> None:
        """Search the instances whose first event is in this range."""
        self.cursors[0] = 2 * start
        self.ends[0] = 2 * stop
        self.step[0] = 0


@jit
def _pair_keys(sources: Array, targets: Array, indptr: Ints, links: Array, keys: Ints) -> None:
    for event, source in enumerate(sources):
        target = targets[event]
        pair = find_link(indptr, links, min(source, target), max(source, target))
        keys[event] = (pair << 32) | event


@inline
def _pair_range(log: EventIndex, one: int, other: int) -> tuple[int, int]:
    """The range of `listed` that holds the events between two nodes."""
    pair = find_link(log.indptr, log.links, min(one, other), max(one, other))
    if pair < 0:
        return 0, 0
    return log.pair_starts[pair], log.pair_starts[pair + 1]


@inline
def _first_above(log: EventIndex, values: Ints, low: int, high: int, limit: int) -> int:
    """The first place in listed[low:high] whose event has a value above the limit, or `high`."""
    while low < high:
        middle = (low + high) >> 1
        if values[log.listed[middle]] <= limit:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _first_after(log: EventIndex, low: int, high: int, event: int, may_tie: int) -> int:
    """The first place in listed[low:high] whose event may follow this one, or `high`."""
    limit = _order_key(log, event, may_tie)
    while low < high:
        middle = (low + high) >> 1
        if _order_key(log, log.listed[middle], may_tie) <= limit:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _order_key(log: EventIndex, event: int, may_tie: int) -> int:
    key: int = event if may_tie else log.keys[event]
    return key


@inline
def _candidates(
    log: EventIndex, pattern: EventSteps, state: SequenceState, step: int, after: int
) -> tuple[int, int]:
    """The range of `listed` that could serve a step: after one event, and within the window."""
    one = pattern.steps[step, SOURCE]
    other = pattern.steps[step, TARGET]
    placed = pattern.placed[step]
    low = after
    high = len(log.times)
    # Use the shortest list that is sure to hold them: the pair's, one node's, or all events.
    if max(one, other) < placed:
        low, high = _pair_range(log, state.image[one], state.image[other])
    elif min(one, other) < placed:
        node = state.image[min(one, other)]
        low = log.node_starts[node]
        high = log.node_starts[node + 1]
    low = _first_after(log, low, high, after, pattern.steps[step, MAY_TIE])
    deadline = log.times[state.chosen[0]] + pattern.window
    return low, _first_above(log, log.times, low, high, deadline)


@inline
def _place(state: SequenceState, placed: int, node: int, actual: int) -> bool:
    """Put a pattern's node on an actual one. Return whether that agrees with those placed."""
    if node < placed:
        return bool(state.image[node] == actual)
    state.image[node] = actual
    for other in range(placed):  # noqa: SIM110  A kernel cannot run a generator.
        if state.image[other] == actual:
            return False
    return True


@inline
def _passes(log: EventIndex, event: int, test: int) -> bool:
    return bool(test < 0 or (log.tests[event] >> test) & 1)


@inline
def _nodes_serve(log: EventIndex, pattern: EventSteps, image: Ints, first: int, turn: int) -> bool:
    """`_allowed` for one way round. A `turn` of 1 swaps the two nodes of a reversible pattern."""
    for node in range(len(image) if len(log.masks) else 0):
        if not (log.masks[image[node ^ turn]] >> pattern.roles[node]) & 1:
            return False
    for row in range(len(pattern.comparisons)):
        comparison = pattern.comparisons[row]
        left = pattern.ranks[comparison[LEFT], image[comparison[LEFT + 1] ^ turn]]
        right = pattern.ranks[comparison[RIGHT], image[comparison[RIGHT + 1] ^ turn]]
        if not compares_as(comparison[OUTCOMES], left, right):
            return False
    for row in range(len(pattern.excluded)):
        unwanted = pattern.excluded[row]
        source = image[unwanted[SOURCE] ^ turn]
        target = image[unwanted[TARGET] ^ turn]
        low, high = _pair_range(log, source, target)
        low = _first_above(log, log.keys, low, high, log.keys[first])
        high = _first_above(log, log.times, low, high, log.times[first] + pattern.window)
        for event in log.listed[low:high]:
            if log.sources[event] == source and _passes(log, event, unwanted[TEST]):
                return False
    return True


@subroutine
def _allowed(log: EventIndex, pattern: EventSteps, image: Ints, first: int) -> bool:
    """Whether the nodes meet their conditions, and no excluded event follows within the window."""
    for turn in range(1 + pattern.reversible):
        if _nodes_serve(log, pattern, image, first, turn):
            return True
    return False


def kept_rows(log: EventIndex, pattern: EventSteps, images: Ints, firsts: Ints) -> Array:
    """Return `_allowed` for rows of nodes, and the first event of each."""
    kept = np.ones(len(images), bool)
    if len(log.masks) or len(pattern.excluded):
        _judge_rows(log, pattern, images, firsts, kept)
    return kept


@jit
def _judge_rows(
    log: EventIndex, pattern: EventSteps, images: Ints, firsts: Ints, kept: Array
) -> None:
    for row, first in enumerate(firsts):
        kept[row] = _allowed(log, pattern, images[row], first)


@inline
def _fits(
    log: EventIndex,
    pattern: EventSteps,
    state: SequenceState,
    step: int,
    event: int,
    backwards: int,
) -> bool:
    """Whether an event, perhaps taken backwards, can serve a step. Places its new nodes."""
    wanted = pattern.steps[step]
    placed = pattern.placed[step]
    if backwards >= wanted[WAYS] or not _passes(log, event, wanted[TEST]):
        return False
    source = log.targets[event] if backwards else log.sources[event]
    target = log.sources[event] if backwards else log.targets[event]
    if not _place(state, placed, wanted[SOURCE], source):
        return False
    return _place(state, placed, wanted[TARGET], target)


@inline
def _ways_to_finish(
    log: EventIndex, pattern: EventSteps, state: SequenceState, first: int
) -> tuple[float, int]:
    """Return the number of ways to serve the steps from `first` on, and the work done.

    For the events that fit a step, keys[i] is the key by which the next step orders event i, and
    sums[i] the number of ways to get through the step by that event at the latest. Each step needs
    only the step before, so the two rows of those arrays take turns.
    """
    after = state.chosen[first - 1]
    work = 0
    state.keys[first & 1, 0] = _order_key(log, after, pattern.steps[first, MAY_TIE])
    state.sums[first & 1, 0] = 1.0
    length = 1
    for step in range(first, len(pattern.steps)):
        low, high = _candidates(log, pattern, state, step, after)
        may_tie = pattern.steps[step, MAY_TIE]
        next_may_tie = pattern.steps[min(step + 1, len(pattern.steps) - 1), MAY_TIE]
        old = step & 1
        new = 1 - (step & 1)
        passed = 0  # How many events of the step before are earlier than the one in hand
        total = 0.0
        count = 0
        for event in log.listed[low:high]:
            forwards = _fits(log, pattern, state, step, event, 0)
            if forwards or _fits(log, pattern, state, step, event, 1):
                key = _order_key(log, event, may_tie)
                while passed < length and state.keys[old, passed] < key:
                    passed += 1
                total += state.sums[old, passed - 1] if passed else 0.0
                state.keys[new, count] = _order_key(log, event, next_may_tie)
                state.sums[new, count] = total
                count += 1
        length = count
        work += high - low + _LOOKUP_WORK
        if total == 0:
            break
    return total, work


@inline
def _record(
    pattern: EventSteps, image: Ints, mode: int, inside: Array, count: float, table: SumCells
) -> None:
    """Add `count` instances on these nodes to the table, as the mode asks."""
    sides = 0
    for index, anchor in enumerate(pattern.anchors):
        node = image[anchor]
        if mode == CUT:
            sides |= 1 << inside[node]
        elif mode == NODES:
            add_to(table, node, count)
        for other in pattern.anchors[: index if mode == PAIRS else 0]:
            add_to(table, pair_key(node, image[other]), count)
    if mode == TOTAL or sides == BOTH_SIDES:
        add_to(table, 0, count)


@jit
def search(
    log: EventIndex,
    pattern: EventSteps,
    mode: int,
    inside: Array,
    state: SequenceState,
    table: SumCells,
    rows: Ints,
    budget: int,
) -> tuple[bool, int]:
    """Go on from `state`, until the budget of work or the room runs out.

    Returns whether it is done and, for LIST, how many rows of nodes and then events it filled.
    """
    step = state.step[0]
    filled = 0
    size = len(state.image)
    last = len(pattern.steps) - 1
    conditional = len(log.masks) + len(pattern.excluded) > 0
    while step >= 0 and budget > 0 and has_room(table, size * size):
        if mode == LIST and filled == len(rows):
            break
        cursor = state.cursors[step]
        budget -= 1
        if cursor >= state.ends[step]:
            step -= 1
            continue
        # By 1 if the event may also run backwards, and otherwise by 2, to the next event.
        state.cursors[step] += 3 - pattern.steps[step, WAYS]
        event = state.chosen[step] = log.listed[cursor >> 1]
        if not _fits(log, pattern, state, step, event, cursor & 1):
            continue
        # Conditions on nodes are tested once, at the step that places the last node.
        completes = pattern.placed[step] < pattern.placed[step + 1] == size
        if conditional and completes and not _allowed(log, pattern, state.image, state.chosen[0]):
            continue
        if mode != LIST and pattern.placed[step + 1] == size:
            count = 1.0
            if step < last:
                count, work = _ways_to_finish(log, pattern, state, step + 1)
                budget -= work
            if count:
                _record(pattern, state.image, mode, inside, count, table)
        elif step < last:
            step += 1
            budget -= _LOOKUP_WORK
            low, high = _candidates(log, pattern, state, step, event)
            state.cursors[step] = 2 * low
            state.ends[step] = 2 * high
        else:
            # Nodes that meet their conditions only the other way round are listed that way.
            turn = 0
            if conditional and pattern.reversible:
                turn = 0 if _nodes_serve(log, pattern, state.image, state.chosen[0], 0) else 1
            for column in range(rows.shape[1]):
                rows[filled, column] = (
                    state.image[column ^ turn] if column < size else state.chosen[column - size]
                )
            filled += 1
    state.step[0] = step
    return step < 0, filled
