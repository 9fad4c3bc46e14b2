"""Counts the motifs on two nodes and the stars, and lists each pair's events for the triangles.

A *star* is three events that share one node, its *centre*. The two partners of tally.py are events
between a centre and one neighbour; the third is any event at the centre. Those where it too is with
that neighbour are the two-node motifs. An event's way is 1 if it runs into the centre.

Centres are taken a batch at a time, so that only the lists of each pair's events are held whole:

1. `_gather` reads the log, and lists the events of each of the batch's centres in order of time.
2. `_find_bounds` finds each event's four positions (see tally.py) in its centre's list.
3. `_group` sorts that list by neighbour, and `_find_pair_bounds` finds the positions there.
4. `_tally_pairs` adds each event to the tallies, and `_flush` turns those into cells of the grid.

Several loops add truth values where an `if` would read better, since such a branch is hard for the
processor to predict.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from motifgraph.graph.access import log_of
from motifgraph.graph.events import EventLog, Events
from motifgraph.graph.pairs import BOTH, Pairs
from motifgraph.motifs.temporal_grid import AFTER, BEFORE, BETWEEN, tally_cells
from motifgraph.runtime.arrays import Array, Ints, offsets, require_int64
from motifgraph.runtime.intrinsics import eight_bytes, is_set, lowest_bit, prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, balanced_chunks, even_chunks
from motifgraph.runtime.sorting import sort_by_key
from motifgraph.temporal.tally import (
    CLOSES,
    OPENS,
    TIES_END,
    TIES_START,
    Marks,
    add_as_earlier,
    add_as_later,
    add_within,
    credit,
    in_time_order,
    marks_at,
)

#: Each batch of centres reads the whole log once, and holds only its own events. There
#: are so many, or two for each thread.
_BATCHES = 8
_FEWEST_PER_CHUNK = 1 << 16
#: `_gather` reads the log in blocks of so many events.
_BLOCK = 4096
#: The memory that an event will be written to is asked for so many events ahead.
_PREFETCH_DISTANCE = 32
#: Masks the event out of an entry of `grouped`.
_EVENT = 0xFFFFFFFF
_LOW_31_BITS = 0x7FFFFFFF
#: Times eight bytes of 0 or 1, this has them as the bits of its top byte.
_BYTES_TO_BITS = 0x0102040810204080
#: The cell of the grid for each sum of a tally, where u is the centre.
_STAR_CELLS = tally_cells("uv", "uv", "uw")
_PAIR_CELLS = tally_cells("uv", "uv", "uv")


class Lists(NamedTuple):
    """Events in order of time, a node or a pair after another. One is earlier than another if its
    key is less: keys are the times, or with ties="order" the rows."""

    times: Array  # As narrow as the log's span allows
    keys: Array
    links: Array  # For a node: neighbour << 1 | inwards. For pairs: the running count of backwards.


@dataclass(frozen=True, eq=False)
class PairEvents:
    """Pair p has the events starts[p]..starts[p + 1]. Forwards is from its smaller node."""

    pairs: Pairs
    starts: Ints
    lists: Lists


class _StarScratch(NamedTuple):
    """What one thread needs for a centre. Events are numbered by their place in its list."""

    slots: Array  # For each node: 0, but for a count and then a cursor inside `_group`
    neighbours: Ints
    ends: Ints  # Where each neighbour's events end in `grouped`
    grouped: Ints  # neighbour << 32 | event
    bounds: Array  # [event, 4]: the positions of `Marks` in the centre's list
    pair_bounds: Array  # The same in `grouped`, among the events with one neighbour
    reach: Array  # For each of `grouped`, how far its bounds[CLOSES] lies ahead of its event
    inwards: Array  # The running count of the events that run into the centre
    pair_inwards: Array  # The same, along `grouped`
    tallies: Ints  # With all third events, and with those of the same pair
    steps: Ints  # [event, 12]: changes in the number of pairs that an event would complete


def count_stars(
    events: Events, window: int, by_row: bool, at_nodes: Ints, runner: Runner
) -> tuple[Ints, PairEvents]:
    """Return the flat grid without the triangles, and add to `at_nodes` unless it is empty."""
    size = events.n_nodes
    count = events.n_events
    held = log_of(events)
    bytes_per_event = 46 if by_row else 30  # Rows need keys beside the times.
    bytes_per_node = 60 + 12 * runner.threads
    needed = bytes_per_event * count + bytes_per_node * size + at_nodes.nbytes
    require_memory(needed, f"A census of {count:,} events")
    forwards, backwards, as_larger = _degrees(held, size, runner)
    starts = offsets(forwards + backwards + as_larger)
    # A pair's events are listed at its smaller node.
    pair_starts = offsets(forwards + backwards)
    backwards_before = offsets(backwards)
    # Each thread's scratch space is as long as its busiest centre's list.
    busiest = np.diff(starts)
    busiest = np.sort(busiest[busiest >= _FEWEST_PER_CHUNK])[-runner.threads :]
    each = 84 + (96 if len(at_nodes) else 0)  # The 96 bytes are a row of `steps`.
    require_memory(needed + each * int(busiest.sum()), f"A census of {count:,} events")
    by_pair = _lists(count + 1, held.ticks, by_row)
    row_lengths = np.zeros(size, np.int32)
    log = held.sources, held.targets, held.ticks

    def batch(first: int, last: int) -> tuple[Ints, float, Array]:
        own = starts[first : last + 1] - starts[first]
        lists = _lists(int(own[-1]), held.ticks, by_row)
        hits = np.empty(2 * _BLOCK, np.int64)
        flags = np.empty(_BLOCK, np.uint16)
        cursor = own[:-1].copy()
        _gather(log, first, last, by_row, cursor, (hits, flags, flags.view(np.uint8)), lists)
        cells = np.zeros(36, np.int64)
        scratch = _new_scratch(size, int(np.diff(own).max()) + 2, len(at_nodes) > 0)
        # For each pair whose smaller node is in the batch: its link, and its number of events.
        found = np.empty((pair_starts[last] - pair_starts[first], 2), np.uint32)
        rule = (window, _STAR_CELLS, _PAIR_CELLS)
        sums = (cells, at_nodes)
        output = by_pair, pair_starts[first], found, row_lengths
        bound, filled = _count_centres(
            lists, own, first, rule, scratch, sums, output, runner.cancelled
        )
        # Each event's way was written one place further on. Make those a running count.
        ways = by_pair.links[pair_starts[first] + 1 : pair_starts[last] + 1]
        ways[:1] += backwards_before[first]
        np.cumsum(ways, dtype=np.int32, out=ways)
        return cells, bound, found[:filled].copy()

    batches = max(_BATCHES, 2 * runner.threads)
    chunks = balanced_chunks(starts, max(_FEWEST_PER_CHUNK, 2 * count // batches + 1))
    # An empty log has no batches, so this stands in for one.
    nothing = np.zeros(36, np.int64), 0.0, np.zeros((0, 2), np.uint32)
    cells, bounds, found = zip(nothing, *runner.map(batch, chunks, "Counting stars"), strict=True)
    require_int64(sum(bounds), "The number of triples of events within delta")
    by_pair.links[0] = 0
    links = np.concatenate([part[:, 0] for part in found])
    lengths = np.concatenate([part[:, 1] for part in found])
    pairs = Pairs(offsets(row_lengths), links, np.zeros((0, 2)), np.zeros((0, 2), np.int32))
    grid = np.sum(cells, axis=0)
    grid[np.unique(_PAIR_CELLS)] //= 2  # They were found from both ends.
    return grid, PairEvents(pairs, offsets(lengths), by_pair)


def _degrees(log: EventLog, size: int, runner: Runner) -> Array:
    """Return the three rows of `_count_ends`. Each thread counts a part of the log by itself."""

    def count(start: int, stop: int) -> Array:
        degrees = np.zeros((3, size), np.int32)
        _count_ends(log.sources[start:stop], log.targets[start:stop], degrees)
        return degrees

    # A part must be long enough to be worth adding up.
    length = max(_FEWEST_PER_CHUNK, 3 * size, len(log) // runner.threads + 1)
    total = np.zeros((3, size), np.int32)
    for part in runner.map(count, even_chunks(len(log), length), "Counting stars"):
        total += part
    return total


def _new_scratch(n_nodes: int, room: int, per_node: bool) -> _StarScratch:
    return _StarScratch(
        slots=np.zeros(n_nodes, np.int32),
        neighbours=np.empty(room, np.int64),
        ends=np.empty(room, np.int64),
        grouped=np.empty(room, np.int64),
        bounds=np.empty((room, 4), np.int32),
        pair_bounds=np.empty((room, 4), np.int32),
        reach=np.empty(room, np.int32),
        inwards=np.zeros(room, np.int32),
        pair_inwards=np.zeros(room, np.int32),
        tallies=np.zeros((2, 24), np.int64),
        steps=np.zeros((room if per_node else 0, 12), np.int64),
    )


def _lists(count: int, ticks: Ints, by_row: bool) -> Lists:
    """`ticks` rise from 0 or more. Kernels compute in 64 bits, whatever the lists hold."""
    times = np.empty(count, np.int32 if ticks[-1:].sum() < 2**31 else np.int64)
    return Lists(times, np.empty_like(times) if by_row else times, np.empty(count, np.int32))


@jit
def _count_ends(sources: Array, targets: Array, degrees: Array) -> None:
    """Count each node's events: from it to a larger node, to it from one, and with a smaller."""
    for event in span(0, len(sources)):
        source = sources[event]
        target = targets[event]
        degrees[unsigned(source > target), unsigned(min(source, target))] += 1
        degrees[2, unsigned(max(source, target))] += 1


@inline
def _in_range(node: int, first: int, last: int) -> bool:
    """One comparison tests both limits, since a negative difference wraps round to a large one."""
    return bool(np.uint32(node - first) < np.uint32(last - first))


@inline
def _flag_bits(flag_bytes: Array, start: int) -> int:
    """Pack 64 bytes, each 0 or 1, into the bits of one word."""
    word = 0
    for at in range(0, 64, 8):
        word |= (((eight_bytes(flag_bytes, start + at) * _BYTES_TO_BITS) >> 56) & 255) << at
    return word


@inline
def _hit_node(hit: int) -> int:
    return (hit >> 1) & _LOW_31_BITS


@jit
def _gather(
    log: tuple[Array, Array, Ints],
    first: int,
    last: int,
    by_row: bool,
    cursor: Ints,
    scratch: tuple[Ints, Array, Array],
    lists: Lists,
) -> None:
    """Fill `lists` with the events of the centres from `first` up to `last`.

    `cursor` is where each centre's next event goes. A *hit* is an end of an event that is such a
    centre: the event from bit 32 up, the node from bit 1, and in bit 0 whether it is the target.
    """
    sources, targets, ticks = log
    hits, flags, flag_bytes = scratch
    for block in range(0, len(ticks), _BLOCK):
        tails = sources[block : block + _BLOCK]
        heads = targets[block : block + _BLOCK]
        count = 0
        # A byte for each end says whether it is a hit. This loop takes many rows an instruction.
        for row in span(0, len(tails)):
            out = _in_range(tails[row], first, last)
            flags[row] = out | (_in_range(heads[row], first, last) << 8)
        for row in span(len(tails), _BLOCK):
            flags[row] = 0
        for start in range(0, 2 * len(tails), 64):
            ends = _flag_bits(flag_bytes, start)
            while ends:
                end = start + lowest_bit(ends)
                tail = tails[unsigned(end >> 1)]
                head = heads[unsigned(end >> 1)]
                node = tail + (head - tail) * (end & 1)  # Odd ends are heads.
                hits[unsigned(count)] = ((block + (end >> 1)) << 32) | (node << 1) | (end & 1)
                ends = ends & (ends - 1)  # Clears the lowest bit.
                count = count + 1
        for index in range(count):
            ahead = hits[min(index + _PREFETCH_DISTANCE, count - 1)]
            soon = cursor[unsigned(_hit_node(ahead) - first)]
            prefetch(lists.times, soon)
            prefetch(lists.links, soon)
            event = unsigned(hits[index] >> 32)
            inwards = hits[index] & 1
            node = _hit_node(hits[index])
            place = unsigned(cursor[unsigned(node - first)])
            cursor[unsigned(node - first)] += 1
            lists.times[place] = ticks[event]
            neighbour = sources[event] ^ targets[event] ^ node  # The centre cancels out.
            lists.links[place] = (neighbour << 1) | inwards
            if by_row:
                lists.keys[place] = event


@inline
def _merge_from_start(bounds: Array, early: int, late: int, within: bool) -> tuple[int, int]:
    """Take one step in merging a list with itself delta later, which finds OPENS and CLOSES.

    If `late` is `within` the window after `early`, its own window opens at `early`. If not, that
    of `early` closes at `late`. Return the next two to compare.
    """
    passed = early + (late - early) * within
    bounds[unsigned(passed), unsigned(CLOSES + (OPENS - CLOSES) * within)] = early + late - passed
    return early + 1 - within, late + within


@inline
def _merge_from_end(bounds: Array, early: int, late: int, within: bool) -> tuple[int, int]:
    """The same merge, backwards. A step waits for the last one, so two halves run faster."""
    passed = late + (early - late) * within
    other = early + late - passed
    bounds[unsigned(passed), unsigned(OPENS + (CLOSES - OPENS) * within)] = other + 1
    return early - within, late - 1 + within


@inline
def _find_bounds(
    times: Array, keys: Array, links: Array, window: int, scratch: _StarScratch
) -> float:
    """Fill `bounds` and `inwards` for one centre's list.

    Return the sum of (events within delta after an event)^2 / 2, which bounds all counts.
    """
    bounds = scratch.bounds
    count = len(times)
    bound = 0.0
    early = 0
    late = 0
    last_early = count - 1
    last_late = count - 1
    for _ in range(count):
        within = times[unsigned(late)] <= times[unsigned(early)] + window
        early, late = _merge_from_start(bounds, early, late, within)
        within = times[unsigned(last_late)] <= times[unsigned(last_early)] + window
        last_early, last_late = _merge_from_end(bounds, last_early, last_late, within)
    low = 0
    high = 0
    for event in range(count):
        at = unsigned(event)
        if event == high:  # A new run of tied events starts, and will end at `high`.
            low = event
            high = event + 1
            while high < count and keys[unsigned(high)] == keys[at]:
                high += 1
        bounds[at, TIES_START] = low
        bounds[at, TIES_END] = high
        scratch.inwards[unsigned(event + 1)] = scratch.inwards[at] + (links[at] & 1)
        bound += float(bounds[at, CLOSES] - high) ** 2 / 2
    return bound


@inline
def _group(centre: int, links: Array, scratch: _StarScratch) -> int:
    """Group the centre's events by neighbour, keeping their order. Count the neighbours.

    Those above the centre come first, and sorted: they make its row of the pairs.
    """
    slots = scratch.slots
    neighbours = scratch.neighbours
    ends = scratch.ends
    above = 0
    below = 0
    total = 0
    # Count each neighbour's events. It is written down every time, but kept only if it is new.
    # For the moment, `ends` holds the neighbours below the centre.
    for link in links:
        other = link >> 1
        neighbours[unsigned(above)] = other
        ends[unsigned(below)] = other
        new = slots[unsigned(other)] == 0
        above = above + (new & (other > centre))
        below = below + (new & (other < centre))
        slots[unsigned(other)] += 1
    for index in range(below):
        neighbours[above + index] = ends[index]
    sort_by_key(neighbours, ends, above)
    # A counting sort: each count becomes the place of that neighbour's next event.
    for at in span(0, above + below):
        ends[at] = total + slots[unsigned(neighbours[at])]
        slots[unsigned(neighbours[at])] = total
        total = ends[at]
    for event, link in enumerate(links):
        scratch.grouped[unsigned(slots[unsigned(link >> 1)])] = (np.int64(link >> 1) << 32) | event
        slots[unsigned(link >> 1)] += 1
    for at in span(0, above + below):
        slots[unsigned(neighbours[at])] = 0
    return above + below


@inline
def _find_pair_bounds(links: Array, scratch: _StarScratch) -> None:
    """As `_find_bounds`, but over `grouped`, and never past the events with one neighbour.

    Two entries with one neighbour differ by their distance in the centre's list. With different
    neighbours, their difference as an unsigned number is beyond any such distance. So one
    comparison tests both the neighbour and the time.
    """
    grouped = scratch.grouped
    bounds = scratch.bounds
    own = scratch.pair_bounds
    count = len(links)
    reach = scratch.reach
    inwards = scratch.pair_inwards
    low = 0
    high = 0
    for index in range(count):
        at = unsigned(index)
        event = unsigned(grouped[unsigned(index)] & _EVENT)
        if index == high:
            low = index
            high = index + 1
            tied = bounds[event, TIES_END] - np.int64(event)
            while high < count and unsigned(grouped[unsigned(high)] - grouped[at]) < unsigned(tied):
                high += 1
        own[at, TIES_START] = low
        own[at, TIES_END] = high
        reach[at] = bounds[event, CLOSES] - np.int64(event)
        inwards[unsigned(index + 1)] = inwards[at] + (links[event] & 1)
    early = 0
    late = 0
    last_early = count - 1
    last_late = count - 1
    for _ in range(count):
        apart = grouped[unsigned(late)] - grouped[unsigned(early)]
        within = unsigned(apart) < unsigned(reach[unsigned(early)])
        early, late = _merge_from_start(own, early, late, within)
        apart = grouped[unsigned(last_late)] - grouped[unsigned(last_early)]
        within = unsigned(apart) < unsigned(reach[unsigned(last_early)])
        last_early, last_late = _merge_from_end(own, last_early, last_late, within)


@inline
def _add_steps(steps: Ints, own_way: int, partners: Marks, bounds: Array) -> None:
    """Note the ranges of tally.py as steps up and down along the centre's list.

    Their running sum says how many pairs each event completes as the third.
    """
    for way in range(2):
        later = partners[CLOSES][way] - partners[TIES_END][way]
        earlier = partners[TIES_START][way] - partners[OPENS][way]
        as_earlier = 2 * own_way + way
        as_later = 2 * way + own_way
        steps[bounds[CLOSES], 4 * AFTER + as_earlier] -= later
        steps[bounds[TIES_END], 4 * BETWEEN + as_earlier] += later
        steps[bounds[TIES_START], 4 * BEFORE + as_earlier] -= later
        steps[bounds[TIES_END], 4 * AFTER + as_later] += earlier
        steps[bounds[TIES_START], 4 * BETWEEN + as_later] -= earlier
        steps[bounds[OPENS], 4 * BEFORE + as_later] += earlier


@inline
def _tally_pairs(start: int, stop: int, links: Array, scratch: _StarScratch) -> None:
    """Take a range of `grouped`, which holds all of the centre's events with some neighbours."""
    with_any = scratch.tallies[0]
    with_own = scratch.tallies[1]
    for at in span(start, stop):
        event = unsigned(scratch.grouped[at] & _EVENT)
        own = scratch.pair_bounds[at]
        bounds = scratch.bounds[event]
        own_way = links[event] & 1
        partners = marks_at(
            scratch.pair_inwards, own[OPENS], own[TIES_START], own[TIES_END], own[CLOSES]
        )
        thirds = marks_at(
            scratch.inwards, bounds[OPENS], bounds[TIES_START], bounds[TIES_END], bounds[CLOSES]
        )
        add_as_earlier(with_any, own_way, partners, thirds)
        add_as_later(with_any, own_way, partners, thirds)
        add_within(with_own, own_way, partners)
        if len(scratch.steps):
            _add_steps(scratch.steps, own_way, partners, bounds)


@inline
def _flush(
    centre: int, other: int, rule: tuple[int, Ints, Ints], tallies: Ints, sums: tuple[Ints, Ints]
) -> None:
    """Move the tallies into the grid, and into those of the centre and one neighbour."""
    _, star_cells, pair_cells = rule
    cells, at_nodes = sums
    for at in range(24):
        two_nodes = tallies[1, in_time_order(at)]
        stars = tallies[0, at] - two_nodes
        tallies[0, at] = 0
        cells[star_cells[at]] += stars
        credit(at_nodes, centre, star_cells[at], stars)
        # `_credit_thirds` will give the neighbour the two-node motifs too, as if they were stars.
        credit(at_nodes, other, star_cells[at], stars - two_nodes)
        if at < 8:  # Each place of the third finds all of these.
            cells[pair_cells[at]] += two_nodes
            credit(at_nodes, centre, pair_cells[at], two_nodes)
    for at in range(8):
        tallies[1, at] = 0


@inline
def _credit_thirds(links: Array, star_cells: Ints, steps: Ints, at_nodes: Ints) -> None:
    """Give each event's neighbour the stars in which it is the third, and clear the steps."""
    for event, link in enumerate(links):
        for kind in range(12):
            credit(at_nodes, link >> 1, star_cells[2 * kind + (link & 1)], steps[event, kind])
            steps[event + 1, kind] += steps[event, kind]
            steps[event, kind] = 0


@jit
def _count_centres(
    lists: Lists,
    starts: Ints,
    first: int,
    rule: tuple[int, Ints, Ints],
    scratch: _StarScratch,
    sums: tuple[Ints, Ints],
    output: tuple[Lists, int, Array, Array],
    cancelled: Array,
) -> tuple[float, int]:
    """Count around a batch's centres, and write the events of the pairs that they head.

    Return a bound on the counts, and the number of those pairs.
    """
    window, star_cells, _ = rule
    _, at_nodes = sums
    by_pair, written, found, row_lengths = output
    bound = 0.0
    pairs = 0
    per_node = len(at_nodes) > 0
    for index in range(len(starts) - 1):
        if is_set(cancelled):
            break
        centre = first + index
        start = starts[index]
        stop = starts[index + 1]
        times = lists.times[start:stop]
        keys = lists.keys[start:stop]
        links = lists.links[start:stop]
        bound += _find_bounds(times, keys, links, window, scratch)
        count = _group(centre, links, scratch)
        end = 0
        listed = 0
        _find_pair_bounds(links, scratch)
        for number in range(count):
            other = scratch.neighbours[number]
            begin = end
            end = scratch.ends[number]
            # Without counts for each node, all neighbours are tallied at once, at the last.
            if per_node or number == count - 1:
                _tally_pairs(begin if per_node else 0, end, links, scratch)
            if per_node and end - begin > 1:
                _flush(centre, other, rule, scratch.tallies, sums)
            if centre < other:
                found[pairs, 0] = (other << 2) | BOTH
                found[pairs, 1] = end - begin
                pairs = pairs + 1
                listed = end
                row_lengths[centre] += 1
        # The neighbours above the centre come first, so these are the events of its own pairs.
        for entry in scratch.grouped[:listed]:
            event = unsigned(entry & _EVENT)
            at = unsigned(written)
            by_pair.times[at] = times[event]
            by_pair.keys[at] = keys[event]
            written += 1
            by_pair.links[unsigned(written)] = links[event] & 1
        if per_node:
            _credit_thirds(links, star_cells, scratch.steps, at_nodes)
    # With counts for each node the tallies are already empty, so node 0 gets nothing.
    _flush(0, 0, rule, scratch.tallies, sums)
    return bound, pairs
