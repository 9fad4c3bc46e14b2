"""The one pass from which the directed counts and orbits follow.

Each edge is taken at its end of higher degree, `top`; its other end is `low`. A pair's *kind* is
its two direction bits. A third node is tied to an edge in one of 15 *ways*: the kind that `top`
sees | the kind that `low` sees << 2. An *apex* is tied to both ends.

The edge's triangles and its ends' degrees give the number of nodes for each way. The product of two
such numbers *tallies* sets of four nodes of which all is known but the pair of the two added nodes.
That covers stars, paths, tailed triangles and chorded cycles without listing them. Cycles of four
are tallied likewise, from the wedges between two nodes, and only cliques are listed.

A tally is filed under its `packed` code: kind | (way << 2) | second way << 6 | last pair << 10.
`directed` says what these tallies make of each pattern.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from motifgraph.counting.all_patterns.ranked import Ranked
from motifgraph.graph.pairs import head_of, kind_of, reverse
from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.intrinsics import atomic_add, is_set, lowest_bit
from motifgraph.runtime.jit import inline, jit, span, subroutine, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, balanced_chunks, per_thread

#: The number of packed codes: four nodes have six pairs, of two bits each.
CODES = 1 << 12
_STEPS_PER_CHUNK = 1 << 21
#: An edge costs about this many steps, besides one for each neighbour of its lower end.
_EDGE_STEPS = 32
#: A cap on the guess at that lower end's degree, for balancing chunks. An empirical choice.
_LONGEST_LOWER_ROW = 256
#: The ways, with 0 for "not tied".
_WAYS = 16
#: The bits of a way that belong to the first end of a pair, and to the second.
_FIRST_END = 0b0011
_SECOND_END = 0b1100
#: Without a node of more neighbours, no tally of a chunk can pass 64 bits.
_HUB = 1 << 20
_NO_COLUMNS = np.zeros((0, 6), np.int16)
_NO_ROWS = np.zeros((0, 0), np.int64)


class _Sink(NamedTuple):
    """Where tallies go: to the nodes' `rows` if there are `columns`, and else to `tallies`."""

    tallies: Ints
    columns: Array
    rows: Ints
    #: The row of each node.
    ids: Ints


def scan(
    graph: Ranked,
    size: int,
    runner: Runner,
    columns: Array = _NO_COLUMNS,
    rows: Ints = _NO_ROWS,
) -> Iterator[Ints]:
    """Yield each chunk's tallies by packed code: in units, and then in units of 2^32.

    Given the `columns` of `directed.orbit_tables`, add the tallies to the nodes' `rows` instead.
    """
    nodes = len(graph.ids)
    degrees = np.diff(graph.indptr)
    steps = graph.lower_degrees() * (np.minimum(degrees, _LONGEST_LOWER_ROW) + _EDGE_STEPS)
    chunks = balanced_chunks(offsets(steps), _STEPS_PER_CHUNK)
    threads = min(runner.threads, len(chunks))
    require_memory((48 + 80 * threads) * nodes, f"Counting patterns among {nodes:,} nodes")
    kind_counts = np.zeros((nodes, 4), np.int32)
    _count_kinds(graph.indptr, graph.links, kind_counts)
    scratch = per_thread(
        lambda: (
            np.zeros((2, nodes), np.uint8),
            np.zeros((3, nodes + 1), np.int32),
            np.zeros((nodes + 1, _WAYS), np.int32),
        )
    )

    def task(start: int, stop: int) -> Ints:
        tallies = np.zeros(2 * CODES, np.int64)
        sink = _Sink(tallies, columns, rows, graph.ids)
        _scan(
            graph.indptr,
            graph.above,
            graph.links,
            kind_counts,
            size,
            start,
            stop,
            *scratch(),
            sink,
            runner.cancelled,
        )
        return tallies

    return runner.map(task, chunks, "Counting patterns" if len(chunks) > 1 else "")


@jit
def _count_kinds(indptr: Ints, links: Array, kind_counts: Array) -> None:
    """Count each node's neighbours by kind."""
    for node in range(len(kind_counts)):
        for place in span(indptr[node], indptr[node + 1]):
            kind_counts[node, kind_of(links[place])] += 1


@jit
def _scan(
    indptr: Ints,
    above: Ints,
    links: Array,
    kind_counts: Array,
    size: int,
    start: int,
    stop: int,
    marks: Array,
    lists: Array,
    wedges: Array,
    sink: _Sink,
    cancelled: Array,
) -> None:
    """Each edge is taken at its higher end, `top`, and each cycle at its highest node."""
    tallies = sink.tallies
    at_nodes = len(sink.columns) > 0
    kinds = marks[0]  # How `top` sees each node.
    apex_ways = marks[1]  # The way of each apex of the edge in hand.
    ways = wedges[-1]  # The number of nodes that are tied to that edge in each way.
    # A node's state is 0 before any wedge from `top`, the way of the first, then _WAYS + its row
    # in `wedges`. So only the nodes that close a cycle take a row.
    states = lists[0]
    reached = lists[1]
    apexes = lists[2]
    for top in range(start, stop):
        for place in span(indptr[top], indptr[top + 1]):
            kinds[unsigned(head_of(links[place]))] = kind_of(links[place])
        ends = 0  # The nodes in `reached`.
        used = 0  # The rows of `wedges`.
        for edge in range(indptr[top], above[top]):
            if is_set(cancelled):
                return
            low = head_of(links[edge])
            kind = kind_of(links[edge])

            # List the apexes, at first by their places in the row of `low`.
            shared = 0
            for place in span(indptr[low], indptr[low + 1]):
                apexes[unsigned(shared)] = place - unsigned(indptr[low])
                shared += kinds[unsigned(head_of(links[place]))] != 0

            # Take every other neighbour to be tied to one end only, and then move the apexes.
            for way in range(_WAYS):
                ways[way] = 0
            for own in range(1, 4):
                ways[own] = kind_counts[top, own] - (own == kind)
                ways[own << 2] = kind_counts[low, own] - (own == reverse(kind))
            higher = 0
            for index in range(shared):
                link = links[indptr[low] + apexes[index]]
                apex = head_of(link)
                way = kinds[apex] | (kind_of(link) << 2)
                ways[way] += 1
                ways[way & _FIRST_END] -= 1
                ways[way & _SECOND_END] -= 1
                apexes[index] = apex
                apex_ways[apex] = way
                higher += apex > top
            _tally_ends(sink, size, top, low, kind, ways)

            if size == 4:
                if at_nodes:
                    for index in range(shared):
                        apex = int(np.int64(apexes[index]))
                        _tally_apex(sink, apex, kind, np.int64(apex_ways[apex]), ways)
                # A clique is found at the edge of its two lowest nodes. The apexes are sorted, so
                # those above `top` come last.
                for index in range(shared - higher, shared - 1):
                    third = np.int64(apexes[index])
                    triangle = kind | (apex_ways[third] << 2)
                    for place in span(above[third], indptr[third + 1]):
                        fourth = head_of(links[place])
                        ties = apex_ways[unsigned(fourth)]
                        if ties:
                            code = triangle | (ties << 6) | (kind_of(links[place]) << 10)
                            if at_nodes:
                                _credit(sink, top, code, 0, 1)
                                _credit(sink, low, code, 1, 1)
                                _credit(sink, third, code, 2, 1)
                                _credit(sink, fourth, code, 3, 1)
                            else:
                                tallies[unsigned(code)] += 1
                # Count the wedges top - low - end, by the way that ties `low` to their two ends.
                for place in span(indptr[low], indptr[low + 1]):
                    end = head_of(links[place])
                    if end >= top:
                        break
                    way = kind | (reverse(kind_of(links[place])) << 2)
                    state = states[unsigned(end)]
                    if state == 0:
                        states[unsigned(end)] = way
                        reached[unsigned(ends)] = end
                        ends += 1
                        continue
                    if state < _WAYS:
                        wedges[used, state] = 1
                        state = _WAYS + used
                        states[end] = state
                        used += 1
                    wedges[unsigned(state - _WAYS), unsigned(way)] += 1

            for index in range(shared):
                apex_ways[apexes[index]] = 0
            if indptr[top + 1] - indptr[top] > _HUB:
                _carry(tallies)

        # Any two wedges to one end make a cycle. Credit their centres, and then their two ends.
        if at_nodes and used:
            for edge in range(indptr[top], above[top]):
                low = head_of(links[edge])
                kind = kind_of(links[edge])
                for place in span(indptr[low], indptr[low + 1]):
                    state = states[head_of(links[place])]
                    if state >= _WAYS:
                        way = kind | (reverse(kind_of(links[place])) << 2)
                        _tally_apex(sink, low, np.int64(0), way, wedges[state - _WAYS])
        for index in range(ends):
            end = int(np.int64(reached[index]))
            state = states[end]
            if state >= _WAYS:
                _tally_ends(sink, size, top, end, np.int64(0), wedges[state - _WAYS])
                for way in range(_WAYS):
                    wedges[state - _WAYS, way] = 0
            states[end] = 0
        for place in span(indptr[top], indptr[top + 1]):
            kinds[unsigned(head_of(links[place]))] = 0


@inline
def _carry(tallies: Ints) -> None:
    """Move the upper halves of the tallies of products to their units of 2^32."""
    for code in range(1 << 10):  # The codes with no last pair.
        tallies[CODES + code] += tallies[code] >> 32
        tallies[code] &= 0xFFFFFFFF


@inline
def _credit(sink: _Sink, node: Any, code: int, position: int, amount: Any) -> None:
    """Add to a node's tally for the orbit that a position has in a code."""
    _, columns, rows, ids = sink
    atomic_add(rows, ids[node] * rows.shape[1] + columns[code, position], amount)


@subroutine
def _tally_ends(sink: _Sink, size: int, one: int, other: Any, kind: Any, ways: Array) -> None:
    """Tally the nodes tied to a pair, singly and in twos. With no `kind`, they close cycles."""
    tallies = sink.tallies
    at_nodes = len(sink.columns) > 0
    # A bit for each way that occurs. Most edges have few.
    present = 0
    for way in range(1, _WAYS):
        present |= (ways[way] != 0) << way
    while present:
        way = lowest_bit(present)
        three = kind | (way << 2)
        count = np.int64(ways[way])
        if not at_nodes:
            tallies[unsigned(three)] += count
        elif kind:
            _credit(sink, one, three, 0, count)
            _credit(sink, other, three, 1, count)
            # `directed._solve` will take each end for a tail on all the other's triples. Take back
            # this one, of which it is a member.
            if size == 4 and way & _FIRST_END:
                _credit(sink, one, three, 4, -count)
            if size == 4 and way & _SECOND_END:
                _credit(sink, other, three, 5, -count)
        # This way and the later ones, so that any two are taken once.
        rest = present if size == 4 else 0
        while rest:
            second = lowest_bit(rest)
            twos = (count * (count - 1)) >> 1 if second == way else count * ways[unsigned(second)]
            if not at_nodes:
                tallies[unsigned(three | (second << 6))] += twos
            elif twos:
                _credit(sink, one, three | (second << 6), 0, twos)
                _credit(sink, other, three | (second << 6), 1, twos)
            rest &= rest - 1
        present &= present - 1


@inline
def _tally_apex(sink: _Sink, node: Any, kind: Any, way: Any, ways: Array) -> None:
    """Credit a node that is tied to both ends of a pair with each other such node."""
    # The ways from 5 on have a kind at the second end. The node itself is among `ways`.
    for second in range(5, _WAYS):
        count = ways[second] - (second == way)
        if second & _FIRST_END and count:
            _credit(sink, node, kind | (way << 2) | (second << 6), 2, count)
