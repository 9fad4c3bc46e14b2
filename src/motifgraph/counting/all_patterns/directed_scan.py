"""The one pass from which the directed counts and roles follow.

A third node is tied to an edge in one of 15 *ways*: its kinds as the two ends see them, four bits.
The edge's triangles and its ends' degrees give the number of nodes for each way. The product of two
such numbers *tallies* sets of four nodes of which all is known but the pair of the two last nodes.
Cycles of four are tallied likewise, from the wedges between two nodes, and cliques are listed.
`equations` says what these tallies make of each pattern.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from motifgraph.counting.all_patterns.ranked import RankedLinks
from motifgraph.graph.pairs import reverse
from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.intrinsics import atomic_add, is_set, lowest_bit
from motifgraph.runtime.jit import inline, jit, span, subroutine, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, balanced_chunks, per_thread

CODES = 1 << 12
_STEPS_PER_CHUNK = 1 << 21
#: An edge costs about this many steps, besides one for each neighbour of its lower end.
_EDGE_STEPS = 32
#: Without a node of more neighbours, no tally of a chunk can pass 64 bits.
_HUB = 1 << 20
_NO_COLUMNS = np.zeros((0, 6), np.int16)
_NO_ROWS = np.zeros((0, 0), np.int64)


def scan(
    graph: RankedLinks,
    size: int,
    runner: Runner,
    columns: Array = _NO_COLUMNS,
    rows: Ints = _NO_ROWS,
) -> Iterator[Ints]:
    """Yield each chunk's tallies by packed code: in units, and then in units of 2^32.

    Given the `columns` of `equations.RoleTables`, add the tallies to the nodes' `rows` instead.
    """
    nodes = len(graph.ids)
    degrees = np.diff(graph.indptr)
    steps = (graph.above - graph.indptr[:-1]) * (np.minimum(degrees, 256) + _EDGE_STEPS)
    chunks = balanced_chunks(offsets(steps), _STEPS_PER_CHUNK)
    threads = min(runner.threads, len(chunks))
    require_memory((48 + 80 * threads) * nodes, f"Counting patterns among {nodes:,} nodes")
    legs = np.zeros((nodes, 4), np.int32)
    _count_kinds(graph.indptr, graph.links, legs)
    scratch = per_thread(
        lambda: (
            np.zeros((2, nodes), np.uint8),
            np.zeros((3, nodes + 1), np.int32),
            np.zeros((nodes + 1, 16), np.int32),
        )
    )

    def task(start: int, stop: int) -> Ints:
        tallies = np.zeros(2 * CODES, np.int64)
        sink = (tallies, columns, rows, graph.ids)
        _scan(*graph[:3], legs, size, start, stop, *scratch(), sink, runner.cancelled)
        return tallies

    return runner.map(task, chunks, "Counting patterns" if len(chunks) > 1 else "")


@jit
def _count_kinds(indptr: Ints, links: Array, legs: Array) -> None:
    for node in range(len(legs)):
        for place in span(indptr[node], indptr[node + 1]):
            legs[node, links[place] & 3] += 1


@jit
def _scan(
    indptr: Ints,
    above: Ints,
    links: Array,
    legs: Array,
    size: int,
    start: int,
    stop: int,
    marks: Array,
    lists: Array,
    wedges: Array,
    sink: Any,
    cancelled: Array,
) -> None:
    """Each edge is taken at its higher end, `top`, and each cycle at its highest node."""
    tallies = sink[0]
    at_nodes = len(sink[1]) > 0
    kinds = marks[0]
    common_ways = marks[1]
    ways = wedges[-1]
    # A node's state is 0 before any wedge from `top`, the way of the first, then 16 + its row.
    states = lists[0]
    reached = lists[1]
    common = lists[2]
    for top in range(start, stop):
        for place in span(indptr[top], indptr[top + 1]):
            kinds[unsigned(links[place] >> 2)] = links[place] & 3
        ends = used = 0
        for edge in range(indptr[top], above[top]):
            if is_set(cancelled):
                return
            low = links[edge] >> 2
            kind = links[edge] & 3
            shared = 0
            for place in span(indptr[low], indptr[low + 1]):
                common[unsigned(shared)] = place - unsigned(indptr[low])
                shared += kinds[unsigned(links[place] >> 2)] != 0
            for way in range(16):
                ways[way] = 0
            for own in range(1, 4):
                ways[own] = legs[top, own] - (own == kind)
                ways[own << 2] = legs[low, own] - (own == reverse(kind))
            higher = 0
            for index in range(shared):
                link = links[indptr[low] + common[index]]
                apex = link >> 2
                way = kinds[apex] | (link & 3) << 2
                ways[way] += 1
                ways[way & 3] -= 1
                ways[way & 12] -= 1
                common[index], common_ways[apex] = apex, way
                higher += apex > top
            _tally_ends(sink, size, top, low, kind, ways)
            if size == 4:
                for index in range(shared if at_nodes else 0):
                    apex = np.int64(common[index])
                    _tally_apex(sink, apex, kind, np.int64(common_ways[apex]), ways)
                for index in range(shared - higher, shared - 1):
                    third = np.int64(common[index])
                    triangle = kind | common_ways[third] << 2
                    for place in span(above[third], indptr[third + 1]):
                        fourth = links[place] >> 2
                        ties = common_ways[unsigned(fourth)]
                        if ties:
                            code = triangle | ties << 6 | (links[place] & 3) << 10
                            if at_nodes:
                                _credit(sink, top, code, 0, 1)
                                _credit(sink, low, code, 1, 1)
                                _credit(sink, third, code, 2, 1)
                                _credit(sink, fourth, code, 3, 1)
                            else:
                                tallies[unsigned(code)] += 1
                for place in span(indptr[low], indptr[low + 1]):
                    end = links[place] >> 2
                    if end >= top:
                        break
                    way = kind | reverse(links[place] & 3) << 2
                    state = states[unsigned(end)]
                    if state == 0:
                        states[unsigned(end)], reached[unsigned(ends)] = way, end
                        ends += 1
                        continue
                    if state < 16:
                        wedges[used, state] = 1
                        state = 16 + used
                        states[end] = state
                        used += 1
                    wedges[unsigned(state - 16), unsigned(way)] += 1
            for index in range(shared):
                common_ways[common[index]] = 0
            if indptr[top + 1] - indptr[top] > _HUB:
                for code in range(1 << 10):
                    tallies[CODES + code] += tallies[code] >> 32
                    tallies[code] &= 0xFFFFFFFF
        for edge in range(indptr[top], above[top] if at_nodes and used else 0):
            low = links[edge] >> 2
            kind = links[edge] & 3
            for place in span(indptr[low], indptr[low + 1]):
                state = states[links[place] >> 2]
                if state >= 16:
                    way = kind | reverse(links[place] & 3) << 2
                    _tally_apex(sink, low, np.int64(0), way, wedges[state - 16])
        for index in range(ends):
            end = np.int64(reached[index])
            state = states[end]
            if state >= 16:
                _tally_ends(sink, size, top, end, np.int64(0), wedges[state - 16])
                for way in range(16):
                    wedges[state - 16, way] = 0
            states[end] = 0
        for place in span(indptr[top], indptr[top + 1]):
            kinds[unsigned(links[place] >> 2)] = 0


@inline
def _credit(sink: Any, node: Any, code: int, position: int, amount: Any) -> None:
    _, columns, rows, ids = sink
    atomic_add(rows, ids[node] * rows.shape[1] + columns[code, position], amount)


@subroutine
def _tally_ends(sink: Any, size: int, one: int, other: Any, kind: Any, ways: Array) -> None:
    """Tally the nodes tied to a pair, singly and in twos. With no `kind`, they close cycles."""
    tallies = sink[0]
    at_nodes = len(sink[1]) > 0
    present = 0
    for way in range(1, 16):
        present |= (ways[way] != 0) << way
    while present:
        way = lowest_bit(present)
        three = kind | way << 2
        count = np.int64(ways[way])
        if not at_nodes:
            tallies[unsigned(three)] += count
        elif kind:
            _credit(sink, one, three, 0, count)
            _credit(sink, other, three, 1, count)
            if size == 4 and way & 3:
                _credit(sink, one, three, 4, -count)
            if size == 4 and way & 12:
                _credit(sink, other, three, 5, -count)
        rest = present if size == 4 else 0
        while rest:
            second = lowest_bit(rest)
            twos = count * (count - 1) >> 1 if second == way else count * ways[unsigned(second)]
            if not at_nodes:
                tallies[unsigned(three | second << 6)] += twos
            elif twos:
                _credit(sink, one, three | second << 6, 0, twos)
                _credit(sink, other, three | second << 6, 1, twos)
            rest &= rest - 1
        present &= present - 1


@inline
def _tally_apex(sink: Any, node: Any, kind: Any, way: Any, ways: Array) -> None:
    """Credit a node that is tied to both ends of a pair with each other such node."""
    for second in range(5, 16):
        count = ways[second] - (second == way)
        if second & 3 and count:
            _credit(sink, node, kind | way << 2 | second << 6, 2, count)
