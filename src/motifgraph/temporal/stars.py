"""Counts the motifs on two nodes and the stars, and lists each pair's events for the triangles.

The pair of `tally` is two events between a centre and one neighbour; the third is any event at
the centre. Those where it too is with that neighbour are the two-node motifs.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from motifgraph.graph.access import log_of
from motifgraph.graph.events import Events
from motifgraph.graph.pairs import BOTH, Pairs
from motifgraph.motifs.temporal_grid import AFTER, BEFORE, BETWEEN, tally_cells
from motifgraph.runtime.arrays import Array, Ints, offsets, require_int64
from motifgraph.runtime.intrinsics import eight_bytes, is_set, lowest_bit, prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, balanced_chunks
from motifgraph.runtime.sorting import sort_by_key
from motifgraph.temporal.tally import (
    Marks,
    add_as_earlier,
    add_as_later,
    add_within,
    credit,
    in_time_order,
    marks_at,
)

#: Each batch of centres reads the whole log once, and holds only its own events.
_BATCHES, _FEWEST_PER_CHUNK = 12, 1 << 16
_BLOCK = 4096
_EVENT = 0xFFFFFFFF
#: Times eight bytes of 0 or 1, this has them as the bits of its top byte.
_BYTES_TO_BITS = 0x0102040810204080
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
    slots: Array  # For each node, its number among the centre's neighbours + 1
    neighbours: Ints
    ends: Ints  # Where each neighbour's events end in `grouped`
    grouped: Ints  # neighbour << 32 | event
    bounds: Array  # [event, 4]: the positions of `Marks` in the centre's list
    pair_bounds: Array  # The same in `grouped`, among the events with one neighbour
    reach: Array  # For each of `grouped`, how far its bounds[3] lies ahead of its event
    inwards: Array
    pair_inwards: Array
    tallies: Ints  # With all third events, and with those of the same pair
    steps: Ints  # [event, 12]: changes in the number of pairs that an event would complete


def count_stars(
    events: Events, window: int, by_row: bool, at_nodes: Ints, runner: Runner
) -> tuple[Ints, PairEvents]:
    """Return the flat grid without the triangles, and add to `at_nodes` unless it is empty."""
    size = events.n_nodes
    count = events.n_events
    held = log_of(events)
    needed = (30 + 16 * by_row) * count + (48 + 8 * runner.threads) * size + at_nodes.nbytes
    require_memory(needed, f"A census of {count:,} events")
    degrees = np.zeros((2, size), np.int32)
    runner.call(lambda: _count_ends(held.sources, held.targets, degrees), "Counting stars")
    starts = offsets(degrees.sum(axis=0))
    pair_starts = offsets(degrees[0])
    # Each thread's scratch space is as long as its busiest centre's list.
    busiest = np.diff(starts)
    busiest = np.sort(busiest[busiest >= _FEWEST_PER_CHUNK])[-runner.threads :]
    each = 84 + 96 * bool(len(at_nodes))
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
        room = int(np.diff(own).max()) + 2
        cells = np.zeros(36, np.int64)
        scratch = _StarScratch(
            np.zeros(size, np.int32),
            np.empty(room, np.int64),
            np.empty(room, np.int64),
            np.empty(room, np.int64),
            np.empty((room, 4), np.int32),
            np.empty((room, 4), np.int32),
            np.empty(room, np.int32),
            np.zeros(room, np.int32),
            np.zeros(room, np.int32),
            np.zeros((2, 24), np.int64),
            np.zeros((room if len(at_nodes) else 0, 12), np.int64),
        )
        found = np.empty((pair_starts[last] - pair_starts[first], 2), np.uint32)
        rule = (window, _STAR_CELLS, _PAIR_CELLS)
        sums = (cells, at_nodes)
        output = by_pair, pair_starts[first], found, row_lengths
        bound, filled = _count_centres(
            lists, own, first, rule, scratch, sums, output, runner.cancelled
        )
        return cells, bound, found[:filled].copy()

    chunks = balanced_chunks(starts, max(_FEWEST_PER_CHUNK, 2 * count // _BATCHES + 1))
    nothing = np.zeros(36, np.int64), 0.0, np.zeros((0, 2), np.uint32)
    cells, bounds, found = zip(nothing, *runner.map(batch, chunks, "Counting stars"), strict=True)
    require_int64(sum(bounds), "The number of triples of events within delta")
    by_pair.links[0] = 0
    np.cumsum(by_pair.links, out=by_pair.links)
    links, lengths = (np.concatenate([part[:, column] for part in found]) for column in range(2))
    pairs = Pairs(offsets(row_lengths), links, np.zeros((0, 2)), np.zeros((0, 2), np.int32))
    grid = np.sum(cells, axis=0)
    grid[np.unique(_PAIR_CELLS)] //= 2  # They were found from both ends.
    return grid, PairEvents(pairs, offsets(lengths), by_pair)


def _lists(count: int, ticks: Ints, by_row: bool) -> Lists:
    """`ticks` rise from 0 or more. Kernels compute in 64 bits, whatever the lists hold."""
    times = np.empty(count, np.int32 if ticks[-1:].sum() < 2**31 else np.int64)
    return Lists(times, np.empty_like(times) if by_row else times, np.empty(count, np.int32))


@jit
def _count_ends(sources: Array, targets: Array, degrees: Array) -> None:
    """[0] counts the events at which a node is the smaller end, and [1] the larger."""
    for event in span(0, len(sources)):
        degrees[0, unsigned(min(sources[event], targets[event]))] += 1
        degrees[1, unsigned(max(sources[event], targets[event]))] += 1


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
    sources, targets, ticks = log
    hits, flags, flag_bytes = scratch
    for block in range(0, len(ticks), _BLOCK):
        tails = sources[block : block + _BLOCK]
        heads = targets[block : block + _BLOCK]
        count = 0
        for row in span(0, len(tails)):  # Many rows in one instruction.
            out = np.uint32(tails[row] - first) < np.uint32(last - first)
            flags[row] = out | (np.uint32(heads[row] - first) < np.uint32(last - first)) << 8
        for row in span(len(tails), _BLOCK):
            flags[row] = 0
        for start in range(0, 2 * len(tails), 64):
            ends = 0
            for at in range(0, 64, 8):
                ends |= (eight_bytes(flag_bytes, start + at) * _BYTES_TO_BITS >> 56 & 255) << at
            while ends:
                end = start + lowest_bit(ends)
                tail = tails[unsigned(end >> 1)]
                head = heads[unsigned(end >> 1)]
                node = tail + (head - tail) * (end & 1)
                hits[unsigned(count)] = block + (end >> 1) << 32 | node << 1 | end & 1
                ends = ends & ends - 1
                count = count + 1
        for index in range(count):
            soon = cursor[unsigned((hits[min(index + 12, count - 1)] >> 1 & 0x7FFFFFFF) - first)]
            prefetch(lists.times, soon)
            prefetch(lists.links, soon)
            event = unsigned(hits[index] >> 32)
            inwards = hits[index] & 1
            node = hits[index] >> 1 & 0x7FFFFFFF
            place = unsigned(cursor[unsigned(node - first)])
            cursor[unsigned(node - first)] += 1
            lists.times[place] = ticks[event]
            lists.links[place] = (sources[event] ^ targets[event] ^ node) << 1 | inwards
            if by_row:
                lists.keys[place] = event


@inline
def _find_bounds(
    times: Array, keys: Array, links: Array, window: int, scratch: _StarScratch
) -> float:
    """Returns the sum of (events within delta after an event)^2 / 2, which bounds all counts."""
    bounds = scratch.bounds
    count = len(times)
    bound = 0.0
    early = late = 0
    while late < count:  # A merge of the times with those delta later, which has no branch to miss.
        bounds[unsigned(late), 0], bounds[unsigned(early), 3] = early, late
        within = times[unsigned(late)] <= times[unsigned(early)] + window
        early = early + 1 - within
        late = late + within
    for at in span(early, count):
        bounds[at, 3] = count
    low = high = 0
    for event in range(count):
        at = unsigned(event)
        if event == high:
            low = event
            high = event + 1
            while high < count and keys[unsigned(high)] == keys[at]:
                high += 1
        bounds[at, 1], bounds[at, 2] = low, high
        scratch.inwards[unsigned(event + 1)] = scratch.inwards[at] + (links[at] & 1)
        bound += float(bounds[at, 3] - high) ** 2 / 2
    return bound


@inline
def _group(centre: int, links: Array, scratch: _StarScratch) -> int:
    """Group the centre's events by neighbour, keeping their order. Count the neighbours.

    Those above the centre come first, and sorted: they make its row of the pairs.
    """
    slots = scratch.slots
    neighbours = scratch.neighbours
    ends = scratch.ends
    above = below = total = 0
    for link in links:
        other = link >> 1
        neighbours[unsigned(above)] = ends[unsigned(below)] = other
        new = slots[unsigned(other)] == 0
        above = above + (new & (other > centre))
        below = below + (new & (other < centre))
        slots[unsigned(other)] += 1
    for index in range(below):
        neighbours[above + index] = ends[index]
    sort_by_key(neighbours, ends, above)
    for at in span(0, above + below):
        ends[at] = total + slots[unsigned(neighbours[at])]
        slots[unsigned(neighbours[at])], total = total, ends[at]
    for event, link in enumerate(links):
        scratch.grouped[unsigned(slots[unsigned(link >> 1)])] = np.int64(link >> 1) << 32 | event
        slots[unsigned(link >> 1)] += 1
    for at in span(0, above + below):
        slots[unsigned(neighbours[at])] = 0
    return above + below


@inline
def _find_pair_bounds(links: Array, scratch: _StarScratch) -> None:
    """As `_find_bounds`, but over `grouped`, and never past the events with one neighbour."""
    grouped = scratch.grouped
    bounds = scratch.bounds
    own = scratch.pair_bounds
    count = len(links)
    reach = scratch.reach
    inwards = scratch.pair_inwards
    low = high = 0
    for index in range(count):
        at = unsigned(index)
        event = unsigned(grouped[unsigned(index)] & _EVENT)
        if index == high:
            low = index
            high = index + 1
            tied = bounds[event, 2] - np.int64(event)
            while high < count and unsigned(grouped[unsigned(high)] - grouped[at]) < unsigned(tied):
                high += 1
        own[at, 1], own[at, 2], reach[at] = low, high, bounds[event, 3] - np.int64(event)
        inwards[unsigned(index + 1)] = inwards[at] + (links[event] & 1)
    early = late = 0
    while late < count:
        own[unsigned(late), 0], own[unsigned(early), 3] = early, late
        apart = grouped[unsigned(late)] - grouped[unsigned(early)]
        within = unsigned(apart) < unsigned(reach[unsigned(early)])
        early = early + 1 - within
        late = late + within
    for at in span(early, count):
        own[at, 3] = count


@inline
def _add_steps(steps: Ints, turned: int, partners: Marks, bounds: Array) -> None:
    """The ranges of `tally`, as steps up and down along the centre's list."""
    for way in range(2):
        later = partners[3][way] - partners[2][way]
        earlier = partners[1][way] - partners[0][way]
        as_earlier = 2 * turned + way
        as_later = 2 * way + turned
        steps[bounds[3], 4 * AFTER + as_earlier] -= later
        steps[bounds[2], 4 * BETWEEN + as_earlier] += later
        steps[bounds[1], 4 * BEFORE + as_earlier] -= later
        steps[bounds[2], 4 * AFTER + as_later] += earlier
        steps[bounds[1], 4 * BETWEEN + as_later] -= earlier
        steps[bounds[0], 4 * BEFORE + as_later] += earlier


@inline
def _tally_pairs(start: int, stop: int, links: Array, scratch: _StarScratch) -> None:
    """Take a range of `grouped`, which holds all of the centre's events with some neighbours."""
    with_any = scratch.tallies[0]
    with_own = scratch.tallies[1]
    for at in span(start, stop):
        event = unsigned(scratch.grouped[at] & _EVENT)
        own = scratch.pair_bounds[at]
        bounds = scratch.bounds[event]
        turned = links[event] & 1
        partners = marks_at(scratch.pair_inwards, own[0], own[1], own[2], own[3])
        thirds = marks_at(scratch.inwards, bounds[0], bounds[1], bounds[2], bounds[3])
        add_as_earlier(with_any, turned, partners, thirds)
        add_as_later(with_any, turned, partners, thirds)
        add_within(with_own, turned, partners)
        if len(scratch.steps):
            _add_steps(scratch.steps, turned, partners, bounds)


@inline
def _flush(
    centre: int, other: int, rule: tuple[int, Ints, Ints], tallies: Ints, sums: tuple[Ints, Ints]
) -> None:
    (_, star_cells, pair_cells), (cells, at_nodes) = rule, sums
    for at in range(24):
        two_nodes = tallies[1, in_time_order(at)]
        stars, tallies[0, at] = tallies[0, at] - two_nodes, 0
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
    by_pair, written, found, row_lengths = output
    bound = 0.0
    pairs = 0
    per_node = len(sums[1]) > 0
    for index in range(len(starts) - 1):
        if is_set(cancelled):
            break
        centre = first + index
        start = starts[index]
        stop = starts[index + 1]
        times = lists.times[start:stop]
        keys = lists.keys[start:stop]
        links = lists.links[start:stop]
        bound += _find_bounds(times, keys, links, rule[0], scratch)
        count = _group(centre, links, scratch)
        end = 0
        listed = 0
        _find_pair_bounds(links, scratch)
        for number in range(count):
            other = scratch.neighbours[number]
            begin = end
            end = scratch.ends[number]
            if per_node or number == count - 1:
                _tally_pairs(begin * per_node, end, links, scratch)
            if per_node and end - begin > 1:
                _flush(centre, other, rule, scratch.tallies, sums)
            if centre < other:
                found[pairs, 0], found[pairs, 1] = other << 2 | BOTH, end - begin
                pairs = pairs + 1
                listed = end
                row_lengths[centre] += 1
        for entry in scratch.grouped[:listed]:
            event = unsigned(entry & _EVENT)
            at = unsigned(written)
            by_pair.times[at], by_pair.keys[at] = times[event], keys[event]
            written += 1
            by_pair.links[unsigned(written)] = links[event] & 1
        if per_node:
            _credit_thirds(links, rule[1], scratch.steps, sums[1])
    _flush(0, 0, rule, scratch.tallies, sums)
    return bound, pairs
