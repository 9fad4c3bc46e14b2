"""The engine for wedges: three nodes, of which two (the leaves) are not joined in the pattern.

Counts take all pairs of neighbours from degrees, corrected by the pass over the triangles
(`triad_counts.py`).

W has two parts. Entries between a centre and a leaf lie on edges of the graph. Entries between two
leaves are those of a sparse product (leaf x centre) @ (centre x leaf), without its diagonal and, if
the motif is induced, without the pairs that are adjacent. Here it is multiplied out row by row;
`factored.py` leaves it factored. `legs.py` defines slots, legs and loads.
"""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.counting.engines.neighbours import mark_row
from motifgraph.counting.engines.symmetric import (
    RowBuilder,
    RowOutput,
    RowSums,
    add_entry,
    compressed,
    finish_row,
)
from motifgraph.counting.engines.triad_counts import ThreeNodeEngine
from motifgraph.counting.engines.wedges.legs import (
    UNFIT,
    Legs,
    combine,
    leg_loads,
    wedge_legs,
    wedge_nodes,
)
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.motifs.motif import shape_of
from motifgraph.motifs.sums import Term
from motifgraph.runtime.arrays import Array, Floats, Ints, Sparse, arrays_of, offsets, row_sums
from motifgraph.runtime.jit import jit, span
from motifgraph.runtime.runner import even_chunks, per_thread

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class WedgeEngine(ThreeNodeEngine):
    @staticmethod
    def serves(term: Term, weighting: int) -> bool:
        return term.motif.size == 3 and not shape_of(term.motif).constrained

    @cached_property
    def legs(self) -> list[Legs]:
        return wedge_legs(self.pairs, self.motif, self.weighting)

    @cached_property
    def loads(self) -> list[tuple[Floats, Floats]]:
        """For each of `legs`, the weight of the wedges with each slot as first leg, and second."""
        return [leg_loads(self.pairs, legs, self.motif.induced, self.runner) for legs in self.legs]

    @cached_property
    def anchored(self) -> tuple[bool, ...]:
        """Whether the centre, the first leaf and the second leaf are anchors."""
        return tuple(node in self.shape.anchors for node in wedge_nodes(self.motif))

    def weighted_degrees(self) -> Floats:
        rows = self.pairs.adjacency
        size = self.pairs.size
        degrees = np.bincount(rows.neighbours, self._anchored_loads(), size).astype(np.float64)
        # So far the leaves. A centre gets each of its wedges once, by the first leg.
        if self.anchored[0]:
            degrees += row_sums(rows.indptr, np.sum([first for first, _ in self.loads], axis=0))
        return degrees

    def on_edges(self) -> "csr_array":
        """Return the entries of W that join a centre to a leaf."""
        loads = self._anchored_loads() if self.anchored[0] else np.zeros(len(self.legs[0].first))
        one_way = self.slot_matrix(loads, loads > 0)
        return one_way + one_way.T

    @cached_property
    def leaf_product(self) -> tuple["csr_array", "csr_array"]:
        """The two factors of the entries between leaves. They are empty unless both are anchors."""
        from scipy.sparse import csr_array, vstack

        lefts = [csr_array((0, self.pairs.size))]
        rights = [csr_array((0, self.pairs.size))]
        leaves_are_anchors = all(self.anchored[1:])
        for legs in self.legs if leaves_are_anchors else ():
            first = self.slot_matrix(legs.first, legs.first != UNFIT)
            if legs.first is legs.second:
                lefts.append(first)
                rights.append(first)
            else:  # Either leaf can be the row.
                second = self.slot_matrix(legs.second, legs.second != UNFIT)
                lefts += [first, second]
                rights += [second, first]
        return vstack(lefts, format="csr").T.tocsr(), vstack(rights, format="csr")

    def leaf_steps(self) -> Ints:
        """Return the work of multiplying out each row of the leaf product."""
        left, right = self.leaf_product
        return row_sums(left.indptr, np.diff(right.indptr).astype(np.int64)[left.indices])

    def adjacency(self) -> "csr_array":
        rows = self.pairs.adjacency
        on_edges = self.on_edges()
        graph = (rows.indptr, rows.links)
        rule = (self.legs[0].op, self.motif.induced)
        left, right = self.leaf_product
        parts = arrays_of(on_edges), arrays_of(left), arrays_of(right)
        marks = per_thread(lambda: np.zeros(self.pairs.size, np.int32))
        builder = RowBuilder(
            lambda ids, sums, output: _wedge_rows(graph, parts, rule, ids, marks(), sums, output),
            self.leaf_steps() + np.diff(on_edges.indptr),
            np.float64,
            self.runner,
        )
        matrix = builder.matrix(f"W for {self.motif}")
        if self.weighting == COUNT:  # Whole numbers below 2^53, converted where they lie.
            counts = matrix.data.view(np.int64)
            for start, stop in even_chunks(len(counts), 1 << 20):
                counts[start:stop] = matrix.data[start:stop].astype(np.int64)
            matrix.data = counts
        else:
            indptr, indices, data = arrays_of(matrix)
            cursor = indptr[:-1].copy()
            self.runner.call(lambda: _copy_upper_down(indptr, indices, cursor, data), "Building W")
        return matrix

    def slot_matrix(self, values: Floats, kept: Array) -> "csr_array":
        """Return the matrix (centre x neighbour) of the kept slots."""
        rows = self.pairs.adjacency
        return compressed(offsets(kept)[rows.indptr], rows.neighbours[kept], values[kept])

    def _anchored_loads(self) -> Floats:
        """The weight of the wedges in which each slot leads to a leaf that is an anchor."""
        loads: Floats = np.sum(
            [pair[leaf] for pair in self.loads for leaf in (0, 1) if self.anchored[1 + leaf]],
            axis=0,
        )
        return loads


@jit
def _wedge_rows(
    graph: tuple[Ints, Array],
    parts: tuple[Sparse, Sparse, Sparse],
    rule: tuple[int, bool],
    ids: Ints,
    marks: Array,
    sums: RowSums,
    output: RowOutput,
) -> None:
    """Make the rows `ids` of W from `parts`: the entries on edges, and the two factors."""
    indptr, links = graph
    edge_starts, edge_ends, edge_values = parts[0]
    left_starts, centres, left_values = parts[1]
    right_starts, leaves, right_values = parts[2]
    op, induced = rule
    for index, node in enumerate(ids):
        # Marked nodes cannot be the other leaf: the node itself and, if induced, its neighbours.
        mark_row(indptr, links, node, marks, induced)
        marks[node] = 1
        for entry in span(edge_starts[node], edge_starts[node + 1]):
            add_entry(sums, edge_ends[entry], edge_values[entry])
        for entry in span(left_starts[node], left_starts[node + 1]):
            centre = centres[entry]
            value = left_values[entry]
            for far in span(right_starts[centre], right_starts[centre + 1]):
                if not marks[leaves[far]]:
                    add_entry(sums, leaves[far], combine(op, value, right_values[far]))
        mark_row(indptr, links, node, marks, False)
        marks[node] = 0
        finish_row(sums, output, index)


@jit
def _copy_upper_down(indptr: Ints, indices: Array, cursor: Ints, data: Floats) -> None:
    """W[i, j] and W[j, i] were added up in different orders; this makes them equal to the bit."""
    for row in range(len(cursor)):
        # Earlier rows have moved this row's cursor past its entries below the diagonal.
        for entry in span(cursor[row], indptr[row + 1]):
            data[cursor[indices[entry]]] = data[entry]
            cursor[indices[entry]] += 1
