"""Counts the temporal triangles.

Each triangle of the static graph is found once, by marking one node's out-neighbours and looking
for marks among theirs. A *side* is one of its pairs, as the range of that pair's events in the
lists that stars.py made. The two partners of tally.py come from the two sides with fewer events,
and the busiest side gives the third. That side is only searched, never read through, so a pair with
very many events costs little however many triangles it is in. This follows Algorithm 9 of Benson's
thesis (Tools for higher-order network analysis, 2017).
"""

from typing import NamedTuple

import numpy as np

from motifgraph.counting.engines.neighbours import mark_row
from motifgraph.counting.engines.triangle_scan import orient
from motifgraph.graph.pairs import find_link, first_at_least
from motifgraph.motifs.temporal_grid import tally_cells
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.intrinsics import is_set, prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.runner import Runner, balanced_chunks, per_thread
from motifgraph.temporal.stars import Lists, PairEvents
from motifgraph.temporal.tally import (
    CLOSES,
    OPENS,
    TIES_END,
    TIES_START,
    add_as_earlier,
    add_as_later,
    credit,
    marks_at,
)

_EDGES_PER_CHUNK = 1 << 13
_PAIRS_PER_CHUNK = 1 << 16
#: How many links ahead memory is fetched. An empirical choice.
_AHEAD = 8
#: The busiest side is u-v. The earlier of the other two events is on u-w, or on v-w.
_CELLS = np.stack([tally_cells("uw", "vw", "uv"), tally_cells("vw", "uw", "uv")])

#: OPENS, TIES_START, TIES_END and CLOSES, in one side's events.
Positions = tuple[int, int, int, int]
#: Where a pair's events start and stop.
Side = tuple[int, int]


class _PairIndex(NamedTuple):
    """Leads from a link of the oriented graph to its pair's number, and from that to its events."""

    numbers: Array
    starts: Ints


def count_triangles(by_pair: PairEvents, window: int, at_nodes: Ints, runner: Runner) -> Ints:
    """Return the flat grid of the triangles, and add to `at_nodes` unless it is empty."""
    pairs = by_pair.pairs
    oriented = orient(pairs, runner)
    graph = (oriented.indptr, oriented.links)
    index = _PairIndex(np.empty(pairs.count, np.int32), by_pair.starts)

    def number(start: int, stop: int) -> None:
        _number_links((pairs.indptr, pairs.links), graph, start, stop, index.numbers)

    runner.run(number, balanced_chunks(pairs.indptr, _PAIRS_PER_CHUNK))
    marks = per_thread(lambda: np.zeros(pairs.size, np.int32))

    def visit(start: int, stop: int) -> Ints:
        cells = np.zeros(36, np.int64)
        scratch = (marks(), np.zeros((2, 24), np.int64))
        sums = (cells, at_nodes)
        _visit(
            graph,
            start,
            stop,
            index,
            by_pair.lists,
            (window, _CELLS),
            scratch,
            sums,
            runner.cancelled,
        )
        return cells

    chunks = balanced_chunks(oriented.indptr, _EDGES_PER_CHUNK)
    return sum(runner.map(visit, chunks, "Counting triangles"), np.zeros(36, np.int64))


@inline
def _fetch_rows(graph: tuple[Ints, Array], links: Array, at: int) -> None:
    """Ask where a far link's row starts, and for the row of a nearer one, which is known by now."""
    indptr, rows = graph
    prefetch(indptr, links[unsigned(min(at + 2 * _AHEAD, len(links) - 1))] >> 2)
    row = indptr[unsigned(links[unsigned(min(at + _AHEAD, len(links) - 1))] >> 2)]
    prefetch(rows, row)


@jit
def _number_links(
    pairs: tuple[Ints, Array], graph: tuple[Ints, Array], start: int, stop: int, numbers: Array
) -> None:
    """Write the number of each pair in some rows at its link in the oriented graph."""
    pair_indptr, pair_links = pairs
    indptr, links = graph
    for node in range(start, stop):
        # The pairs that stayed in this row are at its end, in the same order.
        kept = first_at_least(links, indptr[node], indptr[node + 1], node)
        for pair in range(pair_indptr[node], pair_indptr[node + 1]):
            _fetch_rows(graph, pair_links, pair)
            other = pair_links[pair] >> 2
            if kept < indptr[node + 1] and links[kept] >> 2 == other:
                numbers[kept] = pair
                kept += 1
            else:
                numbers[find_link(indptr, links, other, node)] = pair


@inline
def _gallop(values: Array, low: int, stop: int, least: int) -> int:
    """The first position from `low` whose value is at least `least`, in time log(the distance)."""
    # Double the step until it overshoots, and then bisect the last step.
    step = 1
    high = low
    while high < stop and values[unsigned(high)] < least:
        low = high + 1
        high = high + step
        step = 2 * step
    high = min(high, stop)
    while low < high:
        middle = (low + high) >> 1
        if values[unsigned(middle)] < least:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _seek(lists: Lists, last: Positions, stop: int, event: int, window: int) -> Positions:
    """Return an event's positions in a side. They only move on from the `last` event's."""
    time = lists.times[event]
    key = lists.keys[event]
    opens = _gallop(lists.times, last[OPENS], stop, time - window)
    low = _gallop(lists.keys, max(last[TIES_START], opens), stop, key)
    high = _gallop(lists.keys, max(last[TIES_END], low), stop, key + 1)
    return opens, low, high, _gallop(lists.times, max(last[CLOSES], high), stop, time + window + 1)


@inline
def _tally_side(
    lists: Lists, own: Side, other: Side, busiest: Side, window: int, first: Ints, second: Ints
) -> bool:
    """Add one side's events to the tallies in which they are the earlier and the later.

    Return whether any of them has an event of the other side within its window.
    """
    in_other = (other[0], other[0], other[0], other[0])
    in_busiest = (busiest[0], busiest[0], busiest[0], busiest[0])
    found = False
    event = own[0]
    opens = other[0]
    while event < own[1]:
        # Most events have no partner. So each side leaps to where the other's next one is near.
        opens = _gallop(lists.times, opens, other[1], lists.times[unsigned(event)] - window)
        if opens == other[1]:
            break
        earliest = lists.times[unsigned(opens)] - window
        if lists.times[unsigned(event)] < earliest:
            event = _gallop(lists.times, event + 1, own[1], earliest)
            continue
        in_other = (opens, in_other[TIES_START], in_other[TIES_END], in_other[CLOSES])
        in_other = _seek(lists, in_other, other[1], event, window)
        in_busiest = _seek(lists, in_busiest, busiest[1], event, window)
        found = True
        partners = marks_at(
            lists.links, in_other[OPENS], in_other[TIES_START], in_other[TIES_END], in_other[CLOSES]
        )
        thirds = marks_at(
            lists.links,
            in_busiest[OPENS],
            in_busiest[TIES_START],
            in_busiest[TIES_END],
            in_busiest[CLOSES],
        )
        way = lists.links[event + 1] - lists.links[event]
        add_as_earlier(first, way, partners, thirds)
        add_as_later(second, way, partners, thirds)
        event += 1
    return found


@inline
def _side(index: _PairIndex, link: int) -> Side:
    pair = index.numbers[link]
    return index.starts[pair], index.starts[pair + 1]


@inline
def _length(side: Side) -> int:
    return side[1] - side[0]


@inline
def _count_triangle(
    nodes: tuple[int, int, int],
    sides: tuple[Side, Side, Side],
    lists: Lists,
    rule: tuple[int, Ints],
    tallies: Ints,
    sums: tuple[Ints, Ints],
) -> None:
    """Add one static triangle's instances to the sums. The tallies are 0 before and after."""
    window, cell_table = rule
    cells, at_nodes = sums
    u, v, w = nodes
    uv, uw, vw = sides
    # Rename the nodes so that u-v has the most events, and u-w the fewest.
    if _length(uw) > _length(uv):
        v, w = w, v
        uv, uw = uw, uv
    if _length(vw) > _length(uv):
        u, w = w, u
        uv, vw = vw, uv
    if _length(vw) < _length(uw):
        u, v = v, u
        uw, vw = vw, uw
    if not _tally_side(lists, uw, vw, uv, window, tallies[0], tallies[1]):
        return
    _tally_side(lists, vw, uw, uv, window, tallies[1], tallies[0])
    for which in range(2):
        # Lists run forwards from the smaller id, but the cells from u and v. So flip the ways.
        earlier, later = (v > w, u > w) if which else (u > w, v > w)
        flips = 4 * earlier + 2 * later + (u > v)
        for at in range(24):
            count = tallies[which, at]
            cell = cell_table[which, at ^ flips]
            tallies[which, at] = 0
            cells[cell] += count
            for node in nodes:
                credit(at_nodes, node, cell, count)


@jit
def _visit(
    graph: tuple[Ints, Array],
    start: int,
    stop: int,
    index: _PairIndex,
    lists: Lists,
    rule: tuple[int, Ints],
    scratch: tuple[Array, Ints],
    sums: tuple[Ints, Ints],
    cancelled: Array,
) -> None:
    """Count in the triangles whose first node, in the oriented graph, is in a range."""
    indptr, links = graph
    marks, tallies = scratch
    for low in range(start, stop):
        mark_row(indptr, links, low, marks, True)
        for near in range(indptr[low], indptr[low + 1]):
            _fetch_rows(graph, links, near)
            middle = int(np.int64(links[near] >> 2))  # A link is an id above two direction bits.
            for far in span(indptr[middle], indptr[middle + 1]):
                mark = marks[unsigned(links[far] >> 2)]
                if mark and not is_set(cancelled):
                    nodes = low, middle, int(np.int64(links[far] >> 2))
                    closing = indptr[low] + mark - 1
                    sides = _side(index, near), _side(index, closing), _side(index, far)
                    _count_triangle(nodes, sides, lists, rule, tallies, sums)
        mark_row(indptr, links, low, marks, False)
