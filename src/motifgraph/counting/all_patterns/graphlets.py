"""The orbits of every node and of every edge.

Sums wrap around in 64 bits. That does no harm as long as the maps that keep all nodes apart can be
numbered in 64 bits, since only those are divided. `largest_count` bounds them.

The number of instances of each graphlet in the whole graph.
"""

import math

import numpy as np

from motifgraph.counting.all_patterns.graphlet_factors import SLOTS_PER_CHUNK, Factors
from motifgraph.counting.all_patterns.graphlet_formulas import (
    EDGE,
    NODE,
    WHOLE,
    Conversion,
    classes_of,
    code_for,
    table_for,
)
from motifgraph.graph.pairs import Pairs
from motifgraph.runtime.arrays import INT64_MAX, Ints, require_int64
from motifgraph.runtime.jit import jit, span
from motifgraph.runtime.runner import Runner, even_chunks


def node_counts(pairs: Pairs, size: int, runner: Runner, *, induced: bool = True) -> Ints:
    """Return a row for each node, and a column for each orbit of up to `size` nodes."""
    _require_room(pairs, size, NODE)
    table = table_for(size, NODE)
    sums = Factors(pairs, table.formulas, runner, 8 * pairs.size * len(table.formulas))
    counts = np.zeros((pairs.size, len(table.formulas)), np.int64)
    indptr = sums.graph.indptr
    spokes = [(0, leaf) for leaf in range(1, size)]
    centre = classes_of(size, NODE)[size, code_for(spokes, range(size))]

    def fill(start: int, stop: int) -> None:
        maps = sums.maps(slice(indptr[start], indptr[stop]))
        block = _instances(np.add.reduceat(maps, indptr[start:stop] - indptr[start], 1), table)
        # At a hub, the maps of the largest star overflow well before its instances do.
        degrees = sums["degree"][start:stop]
        hubs = np.flatnonzero(degrees >= INT64_MAX ** (1 / (size - 1)))
        block[centre, hubs] = [math.comb(degree, size - 1) for degree in degrees[hubs].tolist()]
        if induced:
            _take_steps(block, table.to_induced)
        counts[sums.ids[start:stop]] = block.T

    runner.run(fill, sums.chunks(), sums.label)
    return counts


def edge_counts(pairs: Pairs, size: int, runner: Runner, *, induced: bool = True) -> Ints:
    """Return a row for each pair, and a column for each orbit of 3 to `size` nodes."""
    _require_room(pairs, size, EDGE)
    table = table_for(size, EDGE)
    sums = Factors(
        pairs, table.formulas, runner, 8 * pairs.count * (len(table.formulas) + 5), by_edge=True
    )
    counts = np.empty((pairs.count, len(table.formulas) - 1), np.int64)
    keys, (smaller, larger) = sums.tails.astype(np.int64) << 32 | sums.graph.heads, pairs.ends()

    def fill(start: int, stop: int) -> None:
        tails = sums.numbers[smaller[start:stop]]
        heads = sums.numbers[larger[start:stop]]
        slots = keys.searchsorted(tails.astype(np.int64) << 32 | heads)
        block = sums.maps(slots)
        block += sums.maps(sums.graph.reverse[slots].astype(np.intp))
        block = _instances(block, table)
        if induced:
            _take_steps(block, table.to_induced)
        counts[start:stop] = block[1:].T

    runner.run(fill, even_chunks(pairs.count, SLOTS_PER_CHUNK // 4), sums.label)
    return counts


def largest_count(pairs: Pairs, size: int, roots: int) -> int:
    """Return a bound on the numbers that must fit in a signed 64-bit integer.

    A pattern is placed along a spanning tree, each node among the neighbours of an earlier one.
    Unless it is a star around the root, the tree can start with a path of two edges.
    """
    widest = int(pairs.degrees.max(initial=0))
    if roots != NODE:
        return int(widest ** (size - 2))
    paths = min(widest**2, 2 * pairs.count)
    return max(math.comb(widest, size - 1), int(paths * widest ** (size - 3)))


def _require_room(pairs: Pairs, size: int, roots: int) -> None:
    require_int64(
        largest_count(pairs, size, roots),
        f"Beside a node of degree {pairs.degrees.max(initial=0):,}, "
        f"the number of ways to place a pattern of {size} nodes",
    )


def _instances(maps: Ints, table: Conversion) -> Ints:
    block = np.ascontiguousarray(maps)
    _take_steps(block, table.to_distinct)
    for row, ways in zip(block.view(np.uint64), table.symmetries, strict=True):
        if ways > 1:
            row //= ways
    return block


@jit
def _take_steps(block: Ints, steps: Ints) -> None:
    for step in range(len(steps)):
        target = block[steps[step, 0]]
        source = block[steps[step, 1]]
        times = steps[step, 2]
        for index in span(0, len(target)):
            target[index] -= times * source[index]


def totals(pairs: Pairs, size: int, runner: Runner, *, induced: bool = True) -> list[int]:
    """Return the counts in the order of `family(size, False)`, for a size from 3 to 5."""
    counts = long_totals(pairs, size, runner, induced=induced)
    require_int64(max(counts), f"The count of a pattern of {size} nodes")
    return counts


def long_totals(pairs: Pairs, size: int, runner: Runner, *, induced: bool) -> list[int]:
    """Return the same, even where some of them pass 64 bits."""
    widest = int(pairs.degrees.max(initial=0))
    require_int64(widest ** (size - 2), f"The number of stars at a node of degree {widest:,}")
    table = table_for(size, WHOLE)
    sums = Factors(pairs, table.formulas, runner)
    indptr = sums.graph.indptr

    def add_up(start: int, stop: int) -> list[int]:
        block = sums.maps(slice(indptr[start], indptr[stop]))
        if widest ** (size - 2) * block.shape[1] < 2**63:
            return list(block.sum(axis=1).tolist())
        high = (block >> 32).sum(axis=1).tolist()
        low = (block & 0xFFFFFFFF).sum(axis=1).tolist()
        return [(upper << 32) + lower for upper, lower in zip(high, low, strict=True)]

    parts = sums.runner.map(add_up, sums.chunks(), sums.label)
    counts = [sum(column) for column in zip([0] * len(table.formulas), *parts, strict=True)]
    for target, source, times in table.to_distinct.tolist():
        counts[target] -= times * counts[source]
    counts = [count // ways for count, ways in zip(counts, table.symmetries, strict=True)]
    for target, source, times in table.to_induced.tolist() if induced else ():
        counts[target] -= times * counts[source]
    return [count for count, one in zip(counts, table.formulas, strict=True) if one.size == size]
