"""Visits every triangle once, and adds up what tables say of its six direction bits.

Each edge points from its end of lower degree to the other, so that no node has more than
sqrt(2m) out-neighbours. A triangle is found from its lowest node: mark that node's
out-neighbours, then scan theirs. The cost is O(m^1.5), and near O(m) on real graphs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from motifgraph.graph.pairs import Pairs, find_link, reverse, straddles
from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.intrinsics import atomic_add, is_set, prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.runner import Runner, balanced_chunks, per_thread

_EDGES_PER_CHUNK = 1 << 16
_AHEAD = 12
#: Marks are kept by the low bits of the id, in a table that stays in the cache for any graph.
_FILTER_SIZE = 1 << 14


@dataclass(frozen=True, eq=False)
class Oriented:
    """Every pair once, in the sorted row of its end of lower rank."""

    indptr: Ints
    links: Array


def orient(pairs: Pairs, rank: Array, runner: Runner) -> Oriented:
    """Point each pair at its end of higher rank, or of higher id where the ranks are equal."""
    size, count = pairs.size, len(pairs.links)
    lengths, flipped = np.empty(size, np.int32), np.empty(count, np.bool_)
    runner.run(
        lambda a, b: _choose_tails(pairs.indptr, pairs.links, rank, a, b, flipped, lengths),
        balanced_chunks(pairs.indptr, 8 * _EDGES_PER_CHUNK),
    )
    kept = lengths.copy()
    owners, moved = (np.empty(count - int(kept.sum()) + 1, np.uint32) for _ in range(2))
    _collect_flipped(pairs.indptr, pairs.links, flipped, owners, moved, lengths)
    indptr = offsets(lengths)
    links = np.empty(count, np.uint32)
    cursor = indptr[:-1].copy()

    def fill(half: int, _: int) -> None:
        if half:
            _place_kept(pairs.indptr, pairs.links, flipped, indptr, kept, links)
        else:
            _place_flipped(owners[:-1], moved, cursor, links)

    runner.run(fill, [(0, 1), (1, 2)], "Orienting edges")
    return Oriented(indptr, links)


@dataclass(frozen=True, eq=False)
class TriangleScan:
    """The triangles of one graph. Tables are indexed as in `triads`."""

    pairs: Pairs
    runner: Runner

    @cached_property
    def oriented(self) -> Oriented:
        return orient(self.pairs, self.pairs.degrees, self.runner)

    def code_counts(self) -> Ints:
        """Return the number of triangles with each code."""
        return self._scan(np.zeros((0, 3), np.int64), np.zeros((0, 3, 0), np.int64))[0]

    def side_sums(self, table: Ints) -> Ints:
        """Return, for each oriented edge, the sum of table[code, side] over its triangles."""
        return self._scan(table, np.zeros((0, 3, 0), np.int64))[1]

    def node_sums(self, tables: Ints) -> Ints:
        """Return, for each node, the sum of tables[code, position, :] over its triangles."""
        return self._scan(np.zeros((0, 3), np.int64), tables)[2]

    def _scan(self, side_table: Ints, node_tables: Ints) -> tuple[Ints, Ints, Ints]:
        indptr, links, size = self.oriented.indptr, self.oriented.links, self.pairs.size
        sides = np.zeros(len(links) if len(side_table) else 0, np.int64)
        nodes = np.zeros((size, node_tables.shape[2]), np.int64)
        longest = int(np.diff(indptr).max(initial=0))
        scratch = per_thread(
            lambda: (
                np.zeros(_FILTER_SIZE, np.uint8),
                np.zeros(_FILTER_SIZE, np.int32),
                np.zeros(longest + 1, np.int64),
                np.zeros(longest + 1, np.int64),
            )
        )

        def scan(start: int, stop: int) -> Ints:
            codes = np.zeros(64, np.int64)
            tables = (side_table, node_tables, self.pairs.divide)
            sums = (codes, sides, nodes.reshape(-1))
            _scan_triangles(indptr, links, start, stop, tables, sums, scratch(), cancelled)
            return codes

        cancelled = self.runner.cancelled
        chunks = balanced_chunks(indptr, _EDGES_PER_CHUNK)
        codes = sum(self.runner.map(scan, chunks, "Finding triangles"), np.zeros(64, np.int64))
        return codes, sides, nodes


@jit
def _choose_tails(
    indptr: Ints, links: Array, rank: Array, start: int, stop: int, flipped: Array, kept: Array
) -> None:
    for node in range(start, stop):
        own, count = rank[node], 0
        for pair in span(indptr[node], indptr[node + 1]):
            prefetch(rank, links[min(pair + 4 * _AHEAD, len(links) - 1)] >> 2)
            flip = rank[links[pair] >> 2] < own
            flipped[pair] = flip
            count += not flip
        kept[node] = count


@jit
def _collect_flipped(
    indptr: Ints, links: Array, flipped: Array, owners: Array, moved: Array, lengths: Array
) -> None:
    count = 0
    for node in range(len(indptr) - 1):
        for pair in span(indptr[node], indptr[node + 1]):
            owners[count], moved[count] = links[pair] >> 2, node << 2 | reverse(links[pair] & 3)
            count += flipped[pair]
    for entry in range(count):
        prefetch(lengths, owners[min(entry + 4 * _AHEAD, count - 1)])
        lengths[owners[entry]] += 1


@jit
def _place_flipped(owners: Array, moved: Array, cursor: Ints, links: Array) -> None:
    """A flipped pair names a smaller id than its new row's, so these fill the row's start."""
    for entry in range(len(owners)):
        if entry + 4 * _AHEAD < len(owners):
            prefetch(cursor, owners[entry + 4 * _AHEAD])
            prefetch(links, cursor[owners[entry + 2 * _AHEAD]])
        links[cursor[owners[entry]]] = moved[entry]
        cursor[owners[entry]] += 1


@jit
def _place_kept(
    pair_starts: Ints, pair_links: Array, flipped: Array, indptr: Ints, kept: Array, links: Array
) -> None:
    for node in range(len(kept)):
        place, pair = indptr[node + 1] - kept[node], pair_starts[node]
        while place < indptr[node + 1]:
            links[place] = pair_links[pair]
            place += not flipped[pair]
            pair += 1


@inline
def _fetch_rows_ahead(indptr: Ints, links: Array, edge: int) -> None:
    if edge + 2 * _AHEAD < len(links):
        prefetch(indptr, links[edge + 2 * _AHEAD] >> 2)
        soon = indptr[links[edge + _AHEAD] >> 2]
        prefetch(links, soon)
        prefetch(links, soon + 15)


@inline
def _add_to_node(nodes: Ints, node: int, amounts: Ints) -> None:
    for column in range(len(amounts)):
        if amounts[column]:
            atomic_add(nodes, node * len(amounts) + column, amounts[column])


@jit
def _scan_triangles(
    indptr: Ints,
    links: Array,
    start: int,
    stop: int,
    tables: tuple[Ints, Ints, int],
    sums: tuple[Ints, Ints, Ints],
    scratch: tuple[Array, Array, Ints, Ints],
    cancelled: Array,
) -> None:
    """`maybe` and `place` say if, and where, `low` has an out-neighbour with given low bits."""
    side_table, node_tables, divide = tables
    codes, sides, nodes = sums
    maybe, place, hits, own_sides = scratch
    for low in range(start, stop):
        first, last = indptr[low], indptr[low + 1]
        if last - first < 2 or is_set(cancelled):
            continue
        for edge in range(first, last):
            maybe[links[edge] >> 2 & (_FILTER_SIZE - 1)] = 1
            place[links[edge] >> 2 & (_FILTER_SIZE - 1)] = edge - first
        for edge in range(first, last):
            _fetch_rows_ahead(indptr, links, edge)
            middle, found = links[edge] >> 2, 0
            for link in span(indptr[middle], indptr[middle + 1]):
                hits[unsigned(found)] = link
                found += maybe[links[link] >> 2 & (_FILTER_SIZE - 1)]
            for hit in span(0, found):
                far = hits[hit]
                high = links[far] >> 2
                position = place[high & (_FILTER_SIZE - 1)]
                if links[first + position] >> 2 != high:
                    position = find_link(indptr, links, low, high) - first
                    if position < 0:
                        continue
                if not straddles(divide, low, middle, high):
                    continue
                code = links[edge] & 3 | (links[first + position] & 3) << 2 | (links[far] & 3) << 4
                codes[code] += 1
                if len(sides):
                    own_sides[edge - first] += side_table[code, 0]
                    own_sides[position] += side_table[code, 1]
                    if side_table[code, 2]:
                        atomic_add(sides, far, side_table[code, 2])
                if len(nodes):
                    _add_to_node(nodes, low, node_tables[code, 0])
                    _add_to_node(nodes, middle, node_tables[code, 1])
                    _add_to_node(nodes, high, node_tables[code, 2])
        for edge in range(first, last):
            maybe[links[edge] >> 2 & (_FILTER_SIZE - 1)] = 0
            if own_sides[edge - first]:
                atomic_add(sides, edge, own_sides[edge - first])
                own_sides[edge - first] = 0
