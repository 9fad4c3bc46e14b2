"""Counts the temporal triangles.

In each triangle of the static graph, the pair of `tally` comes from the two sides with fewer
events, and the busiest side gives the third. That side is only searched, never read through, so
a pair with very many events costs little however many triangles it is in.
"""

import numpy as np

from motifgraph.counting.engines.neighbours import mark_row
from motifgraph.counting.engines.triangle_scan import orient
from motifgraph.graph.pairs import find_link
from motifgraph.motifs.temporal_grid import tally_cells
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.intrinsics import is_set
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.runner import Runner, balanced_chunks, per_thread
from motifgraph.temporal.stars import Lists, PairEvents
from motifgraph.temporal.tally import add_as_earlier, add_as_later, credit, marks_at

_EDGES_PER_CHUNK = 1 << 13
#: The busiest side is u-v. The earlier of the other two events is on u-w, or on v-w.
_CELLS = np.stack([tally_cells("uw", "vw", "uv"), tally_cells("vw", "uw", "uv")])

Positions = tuple[int, int, int, int]
Side = tuple[int, int]


def count_triangles(by_pair: PairEvents, window: int, at_nodes: Ints, runner: Runner) -> Ints:
    """Return the flat grid of the triangles, and add to `at_nodes` unless it is empty."""
    pairs = by_pair.pairs
    oriented = orient(pairs, runner)
    graph = (oriented.indptr, oriented.links)
    index = (pairs.indptr, pairs.links, by_pair.starts)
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
def _gallop(values: Array, low: int, stop: int, least: int) -> int:
    """The first position from `low` whose value is at least `least`, in time log(the distance)."""
    step = 1
    high = low
    while high < stop and values[unsigned(high)] < least:
        low = high + 1
        high = high + step
        step = 2 * step
    high = min(high, stop)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if values[unsigned(middle)] < least else (low, middle)
    return low


@inline
def _seek(lists: Lists, last: Positions, stop: int, event: int, window: int) -> Positions:
    time = lists.times[event]
    key = lists.keys[event]
    begin = _gallop(lists.times, last[0], stop, time - window)
    low = _gallop(lists.keys, max(last[1], begin), stop, key)
    high = _gallop(lists.keys, max(last[2], low), stop, key + 1)
    return begin, low, high, _gallop(lists.times, max(last[3], high), stop, time + window + 1)


@inline
def _tally_side(
    lists: Lists, own: Side, other: Side, busiest: Side, window: int, first: Ints, second: Ints
) -> bool:
    """Add one side's events to the tallies in which they are the earlier and the later."""
    near = (other[0], other[0], other[0], other[0])
    far = (busiest[0], busiest[0], busiest[0], busiest[0])
    found = False
    for event in range(own[0], own[1]):
        near = _seek(lists, near, other[1], event, window)
        if near[0] == near[3]:
            continue
        far = _seek(lists, far, busiest[1], event, window)
        found = True
        partners = marks_at(lists.links, near[0], near[1], near[2], near[3])
        thirds = marks_at(lists.links, far[0], far[1], far[2], far[3])
        turned = lists.links[event + 1] - lists.links[event]
        add_as_earlier(first, turned, partners, thirds)
        add_as_later(second, turned, partners, thirds)
    return found


@inline
def _side(index: tuple[Ints, Array, Ints], one: int, other: int) -> Side:
    pair = find_link(index[0], index[1], min(one, other), max(one, other))
    return index[2][pair], index[2][pair + 1]


@inline
def _count_triangle(
    nodes: tuple[int, int, int],
    index: tuple[Ints, Array, Ints],
    lists: Lists,
    rule: tuple[int, Ints],
    tallies: Ints,
    sums: tuple[Ints, Ints],
) -> None:
    u, v, w = nodes
    uv = _side(index, u, v)
    uw = _side(index, u, w)
    vw = _side(index, v, w)
    if uw[1] - uw[0] > uv[1] - uv[0]:
        v, w, uv, uw = w, v, uw, uv
    if vw[1] - vw[0] > uv[1] - uv[0]:
        u, w, uv, vw = w, u, vw, uv
    if vw[1] - vw[0] < uw[1] - uw[0]:
        u, v, uw, vw = v, u, vw, uw
    if not _tally_side(lists, uw, vw, uv, rule[0], tallies[0], tallies[1]):
        return
    _tally_side(lists, vw, uw, uv, rule[0], tallies[1], tallies[0])
    for which in range(2):  # Lists run forwards from the smaller id; the cells, from u and v.
        earlier, later = (v > w, u > w) if which else (u > w, v > w)
        for at in range(24):
            count = tallies[which, at]
            cell = rule[1][which, at ^ (4 * earlier + 2 * later + (u > v))]
            tallies[which, at] = 0
            sums[0][cell] += count
            for node in nodes:
                credit(sums[1], node, cell, count)


@jit
def _visit(
    graph: tuple[Ints, Array],
    start: int,
    stop: int,
    index: tuple[Ints, Array, Ints],
    lists: Lists,
    rule: tuple[int, Ints],
    scratch: tuple[Array, Ints],
    sums: tuple[Ints, Ints],
    cancelled: Array,
) -> None:
    (indptr, links), (marks, tallies) = graph, scratch
    for low in range(start, stop):
        mark_row(indptr, links, low, marks, True)
        for link in links[indptr[low] : indptr[low + 1]]:
            for far in span(indptr[link >> 2], indptr[(link >> 2) + 1]):
                if marks[links[far] >> 2] and not is_set(cancelled):
                    nodes = low, int(np.int64(link >> 2)), int(np.int64(links[far] >> 2))
                    _count_triangle(nodes, index, lists, rule, tallies, sums)
        mark_row(indptr, links, low, marks, False)
