"""W for wedge motifs, left as a product plus a correction that lies on the graph's edges.

A hub's wedges join all its neighbours, so W can be huge. It is then kept as left @ right + sparse.
The product joins leaves through their centres. `sparse` holds the centre-leaf entries and, for an
induced motif, subtracts the product again where two leaves are adjacent. A product W @ x and a
whole sweep then cost O(m). This form is used when multiplying out would pass a million entries and
four times the edges. It is not used for `min` and `max`, which are not products, nor where weights
are so uneven that the correction would cancel six digits.

This form does not show what is connected, so a sparse graph with the same components, the
*skeleton*, goes with it. If the centre is an anchor, the skeleton is the centre-leaf entries: each
leaf-leaf entry is matched by a path through the centre, so the two Laplacians agree within a factor
of 3. Otherwise each group of leaves that a centre joins gets a *hub* node. The skeleton gives the
components, and the preconditioner.

`legs.py` defines slots, legs and loads.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.counting.engines.neighbours import neighbourhood_chunks
from motifgraph.counting.engines.symmetric import symmetric_matrix
from motifgraph.counting.engines.wedges.engine import WedgeEngine
from motifgraph.counting.engines.wedges.legs import UNFIT, Legs, wedge_legs, wedge_nodes
from motifgraph.counting.engines.weighting import COUNT, PRODUCT
from motifgraph.graph.pairs import find_link
from motifgraph.graph.weights.explicit import WeightedGraph
from motifgraph.graph.weights.factored import FactoredGraph
from motifgraph.runtime.arrays import Array, Floats, Ints, Sparse, arrays_of
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.runner import per_thread

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: Multiplying out is simpler and exact, so it is preferred up to this size and growth.
SMALL_PRODUCT = 1 << 20
SMALL_GROWTH = 4
#: The product may exceed W, in a row's sum, by this factor before too many digits cancel.
_MOST_CANCELLATION = 1e6


def worth_factoring(engine: WedgeEngine) -> bool:
    """Whether the motif's weights are products, and multiplying them out would be costly."""
    if engine.legs[0].op != PRODUCT:
        return False
    small = max(SMALL_PRODUCT, SMALL_GROWTH * len(engine.pairs.links))
    return bool(engine.leaf_steps().sum(dtype=np.float64) > small and _keeps_digits(engine))


@dataclass(frozen=True, eq=False)
class _LeavesAmong(WedgeEngine):
    """A wedge motif's entries between leaves in a set, wherever their centre lies."""

    among: Array

    @cached_property
    def anchored(self) -> tuple[bool, ...]:
        return False, True, True

    @cached_property
    def legs(self) -> list[Legs]:
        leads_in = self.among[self.pairs.adjacency.neighbours]
        if not set(wedge_nodes(self.motif)[1:]) <= set(self.shape.anchors):
            leads_in[:] = False
        legs = wedge_legs(self.pairs, self.motif, self.weighting)
        for one in legs:
            one.first[~leads_in] = one.second[~leads_in] = UNFIT
        return legs


def factored_graph(terms: list[tuple[float, WedgeEngine]], rest: WeightedGraph) -> FactoredGraph:
    """Return the sum of some wedge motifs and an explicit graph."""
    from scipy.sparse import block_array, hstack, vstack

    joined = rest.sparse
    degrees = rest.degrees
    closed = []
    hubs = []
    for coefficient, engine in terms:
        joined = joined + coefficient * engine.on_edges()
        degrees = degrees + coefficient * _row_totals(engine)
        if engine.motif.induced:
            closed.append(coefficient * _closed_entries(engine))
        if not engine.anchored[0]:  # Otherwise the entries on edges already join the leaves.
            hubs += [coefficient * matrix for matrix in _leaves_to_hubs(engine)]
    left = hstack([c * engine.leaf_product[0] for c, engine in terms], format="csr")
    right = vstack([engine.leaf_product[1] for _, engine in terms], format="csr")
    skeleton = joined
    if hubs:
        spokes = hstack(hubs, format="csr")
        skeleton = block_array([[joined, spokes], [spokes.T, None]], format="csr")
    sparse = joined - sum(closed) if closed else joined
    remake = partial(_among, terms, rest)
    return FactoredGraph(
        sparse, degrees, skeleton, rest.runner, left=left, right=right, remake=remake
    )


def _among(
    terms: list[tuple[float, WedgeEngine]], rest: WeightedGraph, among: Array
) -> FactoredGraph:
    """Return the rows and columns of that sum for the nodes in a mask."""
    from scipy.sparse import diags_array

    mask = diags_array(among.astype(np.float64), format="csr")
    on_edges = sum((c * engine.on_edges() for c, engine in terms), rest.sparse)
    part = factored_graph(
        [(c, _LeavesAmong(e.pairs, e.motif, e.weighting, e.runner, among)) for c, e in terms],
        WeightedGraph.explicit((mask @ on_edges @ mask).sorted_indices(), rest.runner),
    )
    # The skeleton's hubs follow the nodes, and all stay.
    kept = np.pad(among, (0, part.skeleton.shape[0] - part.size), constant_values=True)
    return replace(part, remake=partial(_among, terms, rest)).restricted(kept)


def _row_totals(engine: WedgeEngine) -> Floats:
    """W's row sums: an instance adds to an anchor's row once for each other anchor."""
    return (sum(engine.anchored) - 1) * engine.weighted_degrees()


def _keeps_digits(engine: WedgeEngine) -> bool:
    """Whether no row of W is so small beside the product that subtraction would ruin it."""
    if engine.weighting == COUNT:
        return True
    left, right = engine.leaf_product
    gross = left @ right.sum(axis=1)
    net = _row_totals(engine)
    return bool((gross <= _MOST_CANCELLATION * net)[net > 0].all())


def _closed_entries(engine: WedgeEngine) -> "csr_array":
    """Return the entries of the leaf product at adjacent pairs."""
    rows = engine.pairs.adjacency
    left, right = engine.leaf_product
    factors = arrays_of(left), arrays_of(right.T.tocsr())
    values = np.zeros(len(rows.links))
    scratch = per_thread(lambda: np.zeros(left.shape[1]))
    engine.runner.run(
        lambda a, b: _product_on_edges(rows.indptr, rows.links, *factors, a, b, scratch(), values),
        neighbourhood_chunks(engine.pairs),
        "Finding closed wedges",
    )
    return symmetric_matrix(rows.indptr, rows.links, values, engine.runner)


def _leaves_to_hubs(engine: WedgeEngine) -> list["csr_array"]:
    """Return (leaf x hub) matrices, with a hub for each group of leaves that one centre joins."""
    from scipy.sparse import csr_array

    rows = engine.pairs.adjacency
    longest = int(engine.pairs.degrees.max(initial=0))
    scratch = per_thread(lambda: np.empty((3, longest), np.int64))
    graph = (rows.indptr, rows.links)
    induced = engine.motif.induced

    def spokes(values: tuple[Floats, Floats], loads: Floats) -> "csr_array":
        groups = np.full(len(rows.links), -1)
        engine.runner.run(
            lambda a, b: _group_legs(graph, values, induced, a, b, scratch(), groups),
            neighbourhood_chunks(engine.pairs),
            "Grouping wedges",
        )
        used = loads > 0
        names, hubs = np.unique(groups[used], return_inverse=True)
        ends = rows.neighbours[used], hubs.astype(np.int32)
        return csr_array((loads[used], ends), shape=(engine.pairs.size, len(names)))

    return [
        spokes((legs.first, legs.second), first + second)
        for legs, (first, second) in zip(engine.legs, engine.loads, strict=True)
    ]


@jit
def _product_on_edges(
    indptr: Ints,
    links: Array,
    left: Sparse,
    right: Sparse,
    start: int,
    stop: int,
    spread: Floats,
    values: Floats,
) -> None:
    """The product is symmetric, so each pair is done once: by scanning its shorter row."""
    left_starts, left_centres, left_values = left
    right_starts, right_centres, right_values = right  # Transposed, so also by leaf
    for node in range(start, stop):
        length = right_starts[node + 1] - right_starts[node]
        for entry in span(left_starts[node], left_starts[node + 1]):
            spread[left_centres[entry]] = left_values[entry]
        for slot in range(indptr[node], indptr[node + 1]):
            other = np.int64(links[slot] >> 2)
            other_length = right_starts[other + 1] - right_starts[other]
            if (other_length, other) < (length, np.int64(node)):
                total = 0.0
                for entry in span(right_starts[other], right_starts[other + 1]):
                    total += spread[unsigned(right_centres[entry])] * right_values[entry]
                values[slot] = total
        for entry in span(left_starts[node], left_starts[node + 1]):
            spread[left_centres[entry]] = 0.0


@inline
def _reach(
    graph: tuple[Ints, Array],
    induced: bool,
    slot: int,
    waiting: Ints,
    count: int,
    queue: Ints,
    size: int,
    groups: Ints,
) -> tuple[int, int]:
    """Move the waiting legs that make a wedge with `slot` to its group and to the queue.

    `count` and `size` are the lengths of `waiting` and `queue`. Returns their new lengths.
    """
    indptr, links = graph
    kept = 0
    for other in waiting[:count]:
        if groups[other] >= 0:
            continue
        if induced and find_link(indptr, links, links[slot] >> 2, links[other] >> 2) >= 0:
            waiting[kept] = other
            kept += 1
        else:
            groups[other] = groups[slot]
            queue[size] = other
            size += 1
    return kept, size


@jit
def _group_legs(
    graph: tuple[Ints, Array],
    values: tuple[Floats, Floats],
    induced: bool,
    start: int,
    stop: int,
    scratch: Ints,
    groups: Ints,
) -> None:
    """Group each centre's legs into the components that its wedges join, each named by a slot.

    This is a graph search among the legs not yet placed. Each test either places a leg or meets a
    triangle, so no wedge is listed.
    """
    indptr = graph[0]
    first, second = values
    firsts = scratch[0]
    seconds = scratch[1]
    queue = scratch[2]
    for centre in range(start, stop):
        # List the slots that can be a first leg, and a second. An unfit one is overwritten.
        first_count = second_count = 0
        for slot in range(indptr[centre], indptr[centre + 1]):
            firsts[first_count] = seconds[second_count] = slot
            first_count += first[slot] != UNFIT
            second_count += second[slot] != UNFIT
        for seed in range(indptr[centre], indptr[centre + 1]):
            if groups[seed] >= 0:
                continue
            groups[seed] = seed
            queue[0] = seed
            size = 1
            while size:
                size -= 1
                leg = queue[size]
                if first[leg] != UNFIT:
                    second_count, size = _reach(
                        graph, induced, leg, seconds, second_count, queue, size, groups
                    )
                if second[leg] != UNFIT:
                    first_count, size = _reach(
                        graph, induced, leg, firsts, first_count, queue, size, groups
                    )
