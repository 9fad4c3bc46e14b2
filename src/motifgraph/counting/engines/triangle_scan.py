"""Visits every triangle once, and adds up what tables say of its six direction bits.

To *orient* edges is to point each at its end of higher degree. No node then has much more than
sqrt(2m) out-neighbours. A pair that has to change rows for that is *flipped*. Those are first
sorted into *bands* of rows, so that they land in memory that is in the cache, a band to a thread.

A triangle (low, middle, high) is then found from its lowest node: mark that node's out-neighbours,
and look for marks among theirs. Its *near* edge is low-middle, and its *far* edge middle-high. The
cost is O(m^1.5), and near O(m) on real graphs. A table turns the direction bits, the triangle's
*code*, into its motif, so one pass serves any sum of motifs. The marks are indexed by only the low
bits of a node's id, so that they fit in the cache for any graph; a *hit* must therefore be checked.
Atomic additions wait in batches, so their memory can be fetched ahead.

A *link* is a neighbour's id << 2 | two direction bits, as in `graph/pairs.py`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from motifgraph.graph.pairs import Pairs, find_link, reverse, straddles
from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.intrinsics import atomic_add, is_set, prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, balanced_chunks, even_chunks, per_thread

_PAIRS_PER_CHUNK = 1 << 18
#: How many links ahead the orientation asks for memory; `_AHEAD` is the same for the scan.
_LINKS_AHEAD = 48
#: There are at most 2^8 bands, of at least 2^14 rows.
_BAND_COUNT_BITS = 8
_LEAST_BAND_BITS = 14
#: Degrees are compared to within 9%, so that a rank takes one byte.
_RANKS_PER_DOUBLING = 8

_EDGES_PER_CHUNK = 1 << 16
_AHEAD = 16
#: Marks are kept by the low bits of the id, in a table that stays in the cache for any graph.
_FILTER_SIZE = 1 << 14
#: Likely triangles, and additions to edges, wait until there are so many: then each loop over them
#: has few branches, and can ask for its memory ahead.
_BATCH = 1 << 10
#: A hit is the far edge << _ROW_BITS | the near edge's place in its row, at most about sqrt(2m).
_ROW_BITS = 20
_LARGEST_SIDE_SUM = 2**32 - 1


@dataclass(frozen=True, eq=False)
class Oriented:
    """Every pair once, in the sorted row of its end of lower rank."""

    indptr: Ints
    links: Array


def orient(pairs: Pairs, runner: Runner) -> Oriented:
    """Point each pair at its end of higher degree, or of higher id where those are about equal."""
    size = pairs.size
    given = (pairs.indptr, pairs.links)
    what = f"Orienting {pairs.count:,} edges"
    require_memory(5 * pairs.count + 32 * size, what)
    rank = (_RANKS_PER_DOUBLING * np.log2(pairs.degrees + 1, dtype=np.float32)).astype(np.uint8)
    # First decide which pairs flip, and how many each row keeps.
    chunks = balanced_chunks(pairs.indptr, _PAIRS_PER_CHUNK)
    kept = np.empty(size, np.int32)
    flipped = np.empty(pairs.count, np.bool_)
    counts = list(runner.map(lambda a, b: _choose_tails(*given, rank, a, b, flipped, kept), chunks))

    # Then each chunk sorts its flipped pairs by band, into its own part of `moved`.
    bits = max(_LEAST_BAND_BITS, size.bit_length() - _BAND_COUNT_BITS)
    bands = even_chunks(size, 1 << bits)
    firsts = offsets(np.array(counts, np.int64))
    require_memory(8 * firsts[-1] + 4 * pairs.count + 20 * size, what)
    moved = np.empty(firsts[-1], np.int64)
    bounds = np.zeros((len(chunks), len(bands) + 2), np.int64)

    def collect(chunk: int, _: int) -> None:
        bounds[chunk, :2] = firsts[chunk]
        unsorted = np.empty(counts[chunk] + 1, np.int64)
        _collect_flipped(*given, flipped, *chunks[chunk], bits, unsorted, bounds[chunk], moved)

    runner.run(collect, even_chunks(len(chunks), 1))
    # Last, each band measures its new rows, and fills them.
    lengths = kept.copy()
    runner.run(lambda a, _: _count_flipped(moved, bounds, a >> bits, lengths), bands)
    indptr = offsets(lengths)
    links = np.empty(pairs.count, np.uint32)

    def fill(start: int, stop: int) -> None:
        _place_flipped(moved, bounds, start >> bits, start, indptr[start:stop].copy(), links)
        _place_kept(*given, flipped, start, stop, indptr, kept, links)

    runner.run(fill, bands, "Orienting edges")
    return Oriented(indptr, links)


@jit
def _choose_tails(
    indptr: Ints, links: Array, rank: Array, start: int, stop: int, flipped: Array, kept: Array
) -> int:
    """Fill `flipped` by pair and `kept` by node. Return the number of pairs that flip."""
    total = indptr[stop] - indptr[start]
    for node in range(start, stop):
        own = rank[node]
        count = 0
        for pair in span(indptr[node], indptr[node + 1]):
            ahead = min(pair + unsigned(_LINKS_AHEAD), unsigned(len(links) - 1))
            prefetch(rank, links[ahead] >> 2)
            flip = rank[unsigned(links[pair] >> 2)] < own
            flipped[pair] = flip
            count += not flip
        kept[node] = count
        total -= count
    return int(total)


@inline
def _band_of(entry: int, bits: int) -> int:
    """The band, of 2^bits rows, of an entry that is new row << 32 | link."""
    return entry >> (32 + bits)


@jit
def _collect_flipped(
    indptr: Ints,
    links: Array,
    flipped: Array,
    start: int,
    stop: int,
    bits: int,
    unsorted: Ints,
    bounds: Ints,
    moved: Ints,
) -> None:
    """Write new row << 32 | link. Band b's entries end up from bounds[b] to bounds[b + 1]."""
    count = 0
    for node in range(start, stop):
        for pair in span(indptr[node], indptr[node + 1]):
            new_row = links[pair] >> 2
            # Every pair is written, and only a flipped one is kept: that needs no branch.
            unsorted[unsigned(count)] = (new_row << 32) | (node << 2) | reverse(links[pair] & 3)
            count += flipped[pair]
    for entry in unsorted[:count]:
        # A counting sort. Sizes go two places up, so that bounds[b + 1] is band b's cursor, and
        # finishes as its end.
        bounds[unsigned(_band_of(entry, bits) + 2)] += 1
    for band in range(2, len(bounds)):
        bounds[band] += bounds[band - 1]
    for entry in unsorted[:count]:
        cursor = unsigned(_band_of(entry, bits) + 1)
        moved[unsigned(bounds[cursor])] = entry
        bounds[cursor] += 1


@jit
def _count_flipped(moved: Ints, bounds: Ints, band: int, lengths: Array) -> None:
    """Add a band's flipped pairs to the lengths of their new rows."""
    for chunk in range(len(bounds)):
        for entry in moved[bounds[chunk, band] : bounds[chunk, band + 1]]:
            lengths[unsigned(entry >> 32)] += 1


@jit
def _place_flipped(
    moved: Ints, bounds: Ints, band: int, start: int, cursor: Ints, links: Array
) -> None:
    """A flipped pair names a smaller id than its new row's, so these fill the row's start."""
    for chunk in range(len(bounds)):
        for entry in moved[bounds[chunk, band] : bounds[chunk, band + 1]]:
            row = unsigned((entry >> 32) - start)  # An entry is its new row << 32 | its link.
            links[unsigned(cursor[row])] = entry & 0xFFFFFFFF
            cursor[row] += 1


@jit
def _place_kept(
    pair_starts: Ints,
    pair_links: Array,
    flipped: Array,
    start: int,
    stop: int,
    indptr: Ints,
    kept: Array,
    links: Array,
) -> None:
    """Copy the pairs that stay to the ends of their rows. A flipped one gets overwritten."""
    for node in range(start, stop):
        place = indptr[node + 1] - kept[node]
        end = indptr[node + 1]
        pair = pair_starts[node]
        while place < end:
            links[unsigned(place)] = pair_links[unsigned(pair)]
            place += not flipped[unsigned(pair)]
            pair += 1


class _ScanScratch(NamedTuple):
    maybe: Array  # Whether the lowest node has an out-neighbour with given low bits,
    place: Array  # and where in its row.
    hits: Ints
    own_sides: Ints  # The sums on the lowest node's edges, kept here until it is done
    waiting: Ints  # Rows of (edge, amount)


@dataclass(frozen=True, eq=False)
class TriangleScan:
    """The triangles of one graph. Tables are indexed as in `triad_counts.py`."""

    pairs: Pairs
    runner: Runner

    @cached_property
    def oriented(self) -> Oriented:
        return orient(self.pairs, self.runner)

    def code_counts(self) -> Ints:
        """Return the number of triangles with each code."""
        return self._scan(np.zeros((0, 3), np.int64), np.zeros((0, 3, 0), np.int64))[0]

    def side_sums(self, table: Ints) -> Array:
        """Return, for each oriented edge, the sum of table[code, side] over its triangles.

        The scan adds in 32 bits. If a sum could pass that, it takes the table a digit at a time.
        """
        base = _LARGEST_SIDE_SUM // int(self.pairs.degrees.max(initial=1)) + 1
        if table.max() < base:
            return self._scan(table, np.zeros((0, 3, 0), np.int64))[1]
        require_memory(20 * self.pairs.count, f"Large counts on {self.pairs.count:,} edges")
        sums = base * self.side_sums(table // base).astype(np.int64, copy=False)
        sums += self.side_sums(table % base)
        return sums

    def node_sums(self, tables: Ints) -> Ints:
        """Return, for each node, the sum of tables[code, position, :] over its triangles."""
        return self._scan(np.zeros((0, 3), np.int64), tables)[2]

    def _scan(self, side_table: Ints, node_tables: Ints) -> tuple[Ints, Array, Ints]:
        """Return the counts by code, and the sums by edge and by node. Empty tables are skipped."""
        indptr = self.oriented.indptr
        links = self.oriented.links
        size = self.pairs.size
        count = len(links) if len(side_table) else 0
        needed = 4 * count + (8 + 8 * node_tables.shape[2]) * size
        require_memory(needed, f"Counting the triangles on {len(links):,} edges")
        sides = np.zeros(count, np.uint32)
        nodes = np.zeros((size, node_tables.shape[2]), np.int64)
        longest = int(np.diff(indptr).max(initial=0))
        scratch = per_thread(
            lambda: _ScanScratch(
                np.zeros(_FILTER_SIZE, np.uint8),
                np.zeros(_FILTER_SIZE, np.int32),
                np.zeros(_BATCH + longest, np.int64),
                np.zeros(longest, np.int64),
                np.zeros((2 * _BATCH + longest, 2), np.int64),
            )
        )
        starts = indptr.astype(np.int32) if len(links) < 2**31 else indptr  # Half the cache.

        def scan(start: int, stop: int) -> Ints:
            codes = np.zeros(64, np.int64)
            tables = (side_table, node_tables, self.pairs.divide)
            sums = (codes, sides, nodes.reshape(-1))
            _scan_triangles(starts, links, start, stop, tables, sums, scratch(), cancelled)
            return codes

        cancelled = self.runner.cancelled
        chunks = balanced_chunks(indptr, _EDGES_PER_CHUNK)
        codes = sum(self.runner.map(scan, chunks, "Finding triangles"), np.zeros(64, np.int64))
        return codes, sides, nodes


@inline
def _filter_place(node: int) -> int:
    return node & (_FILTER_SIZE - 1)


@inline
def _find_hits(
    starts: Array, links: Array, low: int, edge: int, scratch: _ScanScratch
) -> tuple[int, int]:
    """Scan the rows that low's edges lead to, from `edge` on. Return the next edge and the hits."""
    found = 0
    while edge < starts[low + 1] and found < _BATCH:
        if edge + 2 * _AHEAD < len(links):
            prefetch(starts, links[unsigned(edge + 2 * _AHEAD)] >> 2)
            soon = starts[unsigned(links[unsigned(edge + _AHEAD)] >> 2)]
            prefetch(links, soon)
            prefetch(links, soon + 15)  # The row may run on into the next cache line.
        middle = links[unsigned(edge)] >> 2
        near = edge - starts[low]
        for far in span(starts[unsigned(middle)], starts[unsigned(middle + 1)]):
            # Written always, and kept only if marked: that needs no branch.
            scratch.hits[unsigned(found)] = (np.int64(far) << _ROW_BITS) | near
            found += scratch.maybe[_filter_place(links[far] >> 2)]
        edge += 1
    return edge, found


@inline
def _queue(waiting: Ints, count: int, edge: int, amount: int) -> int:
    """Put off an addition to an edge, unless it is 0. Return how many now wait."""
    waiting[unsigned(count), 0] = edge
    waiting[unsigned(count), 1] = amount
    return count + (amount != 0)


@inline
def _add_waiting(sides: Array, waiting: Ints, count: int, least: int) -> int:
    """Add them if there are at least so many, and return how many still wait."""
    if count < least:
        return count
    for entry in range(count):
        prefetch(sides, waiting[min(entry + 2 * _AHEAD, count - 1), 0])
        atomic_add(sides, waiting[entry, 0], waiting[entry, 1])
    return 0


@inline
def _add_to_node(nodes: Ints, node: int, amounts: Ints) -> None:
    """`nodes` is [node, column], flattened."""
    for column in range(len(amounts)):
        if amounts[column]:
            atomic_add(nodes, node * len(amounts) + column, amounts[column])


@jit
def _scan_triangles(
    starts: Array,
    links: Array,
    start: int,
    stop: int,
    tables: tuple[Ints, Ints, int],
    sums: tuple[Ints, Array, Ints],
    scratch: _ScanScratch,
    cancelled: Array,
) -> None:
    """Add to `sums` the triangles whose lowest node is in start..stop."""
    side_table, node_tables, divide = tables
    codes, sides, nodes = sums
    maybe, place, hits, own_sides, waiting = scratch
    queued = 0
    for low in range(start, stop):
        first = edge = int(np.int64(starts[low]))
        row = links[first : starts[low + 1]]
        if len(row) < 2 or is_set(cancelled):
            continue
        for index, link in enumerate(row):
            maybe[_filter_place(link >> 2)] = 1
            place[_filter_place(link >> 2)] = index
        while edge < first + len(row):
            edge, found = _find_hits(starts, links, low, edge, scratch)
            for hit in hits[:found]:
                far = hit >> _ROW_BITS
                near = hit & ((1 << _ROW_BITS) - 1)
                middle = row[near] >> 2
                high = links[unsigned(far)] >> 2
                other = int(np.int64(place[_filter_place(high)]))
                # The mark may be that of another node with the same low bits. Then search the row.
                if row[unsigned(other)] >> 2 != high:
                    other = find_link(starts, links, low, high) - first
                    if other < 0:
                        continue
                if not straddles(divide, low, middle, high):
                    continue
                code = (row[near] & 3) | ((row[unsigned(other)] & 3) << 2)
                code |= (links[unsigned(far)] & 3) << 4
                codes[code] += 1
                if len(sides):
                    own_sides[near] += side_table[code, 0]
                    own_sides[unsigned(other)] += side_table[code, 1]
                    queued = _queue(waiting, queued, far, side_table[code, 2])
                if len(nodes):
                    _add_to_node(nodes, low, node_tables[code, 0])
                    _add_to_node(nodes, middle, node_tables[code, 1])
                    _add_to_node(nodes, high, node_tables[code, 2])
            queued = _add_waiting(sides, waiting, queued, _BATCH)
        for index, link in enumerate(row):
            maybe[_filter_place(link >> 2)] = 0
            queued = _queue(waiting, queued, first + index, own_sides[index])
            own_sides[index] = 0
        queued = _add_waiting(sides, waiting, queued, _BATCH)
    _add_waiting(sides, waiting, queued, 0)
