"""The engine for motifs whose three nodes are all adjacent.

Counts come from the one pass of `triangle_scan.py`. With weights, each edge sums its own triangles.
That is three times the visits, but a fixed order of addition. `triad_counts.py` defines codes,
sides and placements.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.counting.engines import triad_counts as triads
from motifgraph.counting.engines.neighbours import (
    Common,
    common_neighbours,
    common_scratch,
    mark_row,
    neighbourhood_chunks,
    outranks,
)
from motifgraph.counting.engines.symmetric import mirrored, non_zeros, symmetric_matrix
from motifgraph.counting.engines.triad_counts import ThreeNodeEngine
from motifgraph.counting.engines.triangle_scan import TriangleScan
from motifgraph.counting.engines.weighting import COUNT, final_weight, no_weight, with_edge
from motifgraph.graph.pairs import Pairs, straddles
from motifgraph.motifs.motif import shape_of
from motifgraph.motifs.sums import Term
from motifgraph.runtime.arrays import Array, Floats, Ints, offsets
from motifgraph.runtime.jit import jit
from motifgraph.runtime.runner import Runner, per_thread

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def count_adjacency(pairs: Pairs, terms: Sequence[Term], runner: Runner) -> "csr_array":
    """Return W for a sum of triangle motifs with whole coefficients, in one pass."""
    table = np.sum([int(t.coefficient) * triads.side_table(t.motif) for t in terms], axis=0)
    scan = TriangleScan(pairs, runner)
    half = non_zeros(scan.oriented.indptr, scan.oriented.links, scan.side_sums(table), runner)
    del scan  # Its arrays are as large as the graph.
    return mirrored(half, runner)


class TriangleEngine(ThreeNodeEngine):
    @staticmethod
    def serves(term: Term, weighting: int) -> bool:
        shape = shape_of(term.motif)
        return shape.size == 3 and len(shape.edges) == 3 and not shape.constrained

    def adjacency(self) -> "csr_array":
        if self.weighting == COUNT:
            return count_adjacency(self.pairs, [Term(self.motif)], self.runner)
        # Floating-point sums depend on their order, so here one thread makes a whole entry,
        # at the price of meeting each triangle from all three sides.
        # For each code, the placements that add to W on side (0, 1).
        ways = [
            [way.relations for way in on_code if way.anchors >= {0, 1}]
            for on_code in triads.placements(self.motif)
        ]
        first_way = offsets(np.array([len(on_code) for on_code in ways]))
        relations = np.array([way for on_code in ways for way in on_code])  # [way, side]
        table = first_way, relations
        rows = self.pairs.adjacency
        count = self.shape.weight_count
        values = np.zeros(len(rows.links))
        scratch = per_thread(lambda: common_scratch(self.pairs))
        graph = rows.indptr, rows.links, rows.weights
        rule = self.weighting, count, self.pairs.divide
        self.runner.run(
            lambda a, b: _weigh_sides(graph, a, b, table, rule, scratch(), values),
            neighbourhood_chunks(self.pairs),
            "Weighing triangles",
        )
        return symmetric_matrix(rows.indptr, rows.links, values, self.runner)


@jit
def _weigh_sides(
    graph: tuple[Ints, Array, Floats],
    start: int,
    stop: int,
    table: tuple[Ints, Ints],
    rule: tuple[int, int, int],
    scratch: Common,
    values: Floats,
) -> None:
    """Each pair gets its value in the row of its end of higher degree."""
    indptr, links, weights = graph
    first_way, relations = table
    weighting, count, divide = rule
    marks, own_slots, other_slots = scratch
    for node in range(start, stop):
        mark_row(indptr, links, node, marks, True)
        for slot in range(indptr[node], indptr[node + 1]):
            other = np.int64(links[slot] >> 2)
            if not outranks(indptr, node, int(other)):
                continue
            for third in range(common_neighbours(indptr, links, node, int(other), scratch)):
                sides = (slot, own_slots[third], other_slots[third])
                if not straddles(divide, node, int(other), links[sides[1]] >> 2):
                    continue
                code = (links[slot] & 3) | ((links[sides[1]] & 3) << 2)
                code |= (links[sides[2]] & 3) << 4
                for way in range(first_way[code], first_way[code + 1]):
                    partial = no_weight(weighting)
                    for side in range(3):
                        at = sides[side]
                        relation = relations[way, side]
                        outgoing = weights[at, 0]
                        incoming = weights[at, 1]
                        kind = links[at] & 3
                        partial = with_edge(weighting, partial, relation, kind, outgoing, incoming)
                    values[slot] += final_weight(weighting, partial, count)
        mark_row(indptr, links, node, marks, False)
