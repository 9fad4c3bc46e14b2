"""Counts of the undirected patterns of up to five nodes: in all, at each node and at each edge.

A *graphlet* is a connected pattern, and an *orbit* a set of its nodes, or edges, that its
symmetries exchange. First we count *maps*: the ways to lay a pattern on the graph, at a given edge,
if two of its nodes may land on one. With nothing to exclude, each of the 68 edge orbits is a
product of a few arrays, and node orbits and totals are sums of those over edges. Two triangular
tables, derived from the patterns, take away the maps that merge nodes and then the instances that
are not induced. The products and the tables are in `graphlet_formulas`.

The arrays (`graphlet_factors`) come from triangles, with bitsets for cliques, and from cycles
counted at their node of highest degree. Size 5 adds one pass over each node's paths of two steps
and its diamonds.

Sums wrap around in 64 bits. That does no harm as long as the maps that keep all nodes apart can be
numbered in 64 bits, since only those are divided. `largest_count` bounds them, from the largest
degree.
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
from motifgraph.counting.all_patterns.ranked import numbers_of
from motifgraph.graph.pairs import Pairs
from motifgraph.runtime.arrays import INT64_MAX, Array, Ints, require_int64
from motifgraph.runtime.jit import jit, span
from motifgraph.runtime.runner import Runner, even_chunks


def totals(pairs: Pairs, size: int, runner: Runner, *, induced: bool = True) -> list[int]:
    """Return the counts in the order of `family(size, False)`, for a size from 3 to 5."""
    counts = long_totals(pairs, size, runner, induced=induced)
    require_int64(max(counts), f"The count of a pattern of {size} nodes")
    return counts


def long_totals(pairs: Pairs, size: int, runner: Runner, *, induced: bool) -> list[int]:
    """Return the counts in the order of `family(size, False)`, even those beyond 64 bits."""
    widest = int(pairs.degrees.max(initial=0))
    require_int64(widest ** (size - 2), f"The number of stars at a node of degree {widest:,}")
    table = table_for(size, WHOLE)
    factors = Factors(pairs, table.formulas, runner)
    indptr = factors.graph.indptr

    def add_up(start: int, stop: int) -> list[int]:
        block = factors.maps(slice(indptr[start], indptr[stop]))
        if widest ** (size - 2) * block.shape[1] < 2**63:
            return list(block.sum(axis=1).tolist())
        # The sum might overflow, so the upper and lower halves of the words are summed apart.
        high = (block >> 32).sum(axis=1).tolist()
        low = (block & 0xFFFFFFFF).sum(axis=1).tolist()
        return [(upper << 32) + lower for upper, lower in zip(high, low, strict=True)]

    parts = factors.runner.map(add_up, factors.chunks(), factors.label)
    # The row of zeros serves a graph with no edges, which has no parts.
    counts = [sum(column) for column in zip([0] * len(table.formulas), *parts, strict=True)]
    for target, source, times in table.to_distinct.tolist():
        counts[target] -= times * counts[source]
    counts = [count // ways for count, ways in zip(counts, table.symmetries, strict=True)]
    if induced:
        for target, source, times in table.to_induced.tolist():
            counts[target] -= times * counts[source]
    return [count for count, one in zip(counts, table.formulas, strict=True) if one.size == size]


def node_counts(pairs: Pairs, size: int, runner: Runner, *, induced: bool = True) -> Ints:
    """Return a row for each node, and a column for each orbit of up to `size` nodes."""
    _require_room(pairs, size, NODE)
    table = table_for(size, NODE)
    factors = Factors(pairs, table.formulas, runner, 8 * pairs.size * len(table.formulas))
    counts = np.zeros((pairs.size, len(table.formulas)), np.int64)
    indptr = factors.graph.indptr
    spokes = [(0, leaf) for leaf in range(1, size)]
    centre = classes_of(size, NODE)[size, code_for(spokes, range(size))]

    def fill(start: int, stop: int) -> None:
        maps = factors.maps(slice(indptr[start], indptr[stop]))
        maps_by_node = np.add.reduceat(maps, indptr[start:stop] - indptr[start], axis=1)
        block = _instances(maps_by_node, table)
        # At a hub, the maps of the largest star overflow well before its instances do.
        degrees = factors["degree"][start:stop]
        hubs = np.flatnonzero(degrees >= INT64_MAX ** (1 / (size - 1)))
        block[centre, hubs] = [math.comb(degree, size - 1) for degree in degrees[hubs].tolist()]
        if induced:
            _take_steps(block, table.to_induced)
        counts[factors.graph.ids[start:stop]] = block.T

    runner.run(fill, factors.chunks(), factors.label)
    return counts


def edge_counts(pairs: Pairs, size: int, runner: Runner, *, induced: bool = True) -> Ints:
    """Return a row for each pair, and a column for each orbit of 3 to `size` nodes."""
    _require_room(pairs, size, EDGE)
    table = table_for(size, EDGE)
    factors = Factors(
        pairs, table.formulas, runner, 8 * pairs.count * (len(table.formulas) + 5), by_edge=True
    )
    counts = np.empty((pairs.count, len(table.formulas) - 1), np.int64)
    numbers = numbers_of(factors.graph.ids)
    keys = _slot_keys(factors.tails, factors.graph.heads)
    smaller, larger = pairs.ends()

    def fill(start: int, stop: int) -> None:
        tails = numbers[smaller[start:stop]]
        heads = numbers[larger[start:stop]]
        slots = keys.searchsorted(_slot_keys(tails, heads))
        block = factors.maps(slots)
        # An edge orbit takes the edge either way round.
        block += factors.maps(factors.graph.reverse[slots].astype(np.intp))
        block = _instances(block, table)
        if induced:
            _take_steps(block, table.to_induced)
        counts[start:stop] = block[1:].T  # Class 0 is the lone edge, which is no orbit.

    runner.run(fill, even_chunks(pairs.count, SLOTS_PER_CHUNK // 4), factors.label)
    return counts


def _slot_keys(tails: Array, heads: Array) -> Ints:
    """Return numbers that rise in the order of the slots, for a binary search."""
    keys: Ints = (tails.astype(np.int64) << 32) | heads
    return keys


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
    """Turn counts of maps, a row for each class, into counts of instances, induced or not."""
    block = np.ascontiguousarray(maps)
    _take_steps(block, table.to_distinct)
    # Divide without a sign, since the maps may fill all 64 bits.
    for row, ways in zip(block.view(np.uint64), table.symmetries, strict=True):
        if ways > 1:
            row //= ways
    return block


@jit
def _take_steps(block: Ints, steps: Ints) -> None:
    """Apply the steps of a `Conversion` to the rows of a block, in place."""
    for step in range(len(steps)):
        target = block[steps[step, 0]]
        source = block[steps[step, 1]]
        times = steps[step, 2]
        for index in span(0, len(target)):
            target[index] -= times * source[index]
