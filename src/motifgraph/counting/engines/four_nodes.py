"""Engines for the bifan, the quadrangle and the semiclique, without weights.

A row of W is worked out from its own node's point of view. In a four-cycle the node has two
*sides*, its neighbours, and a far *corner*. Cycles follow from the number of common neighbours with
each node two steps away, so they are never listed.

Cycles with a chord are listed, and added or taken away. They come from the lists of each edge's
triangles in `tips`, where each node knows the edges that it *faces* in a triangle.

The bifan has its own lists of in- and out-neighbours, so no inner loop tests a direction. The
lists for one role of the row's node (source or target) are a *layer*.
"""

from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from motifgraph.counting.engines.interface import Engine
from motifgraph.counting.engines.symmetric import (
    RowBuilder,
    RowKernel,
    RowOutput,
    RowSums,
    add_entry,
    finish_row,
)
from motifgraph.counting.engines.tips import (
    Chords,
    Lists,
    faced_edge,
    fetch_list,
    list_chords,
    no_chords,
)
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.motifs.motif import Motif
from motifgraph.motifs.shape import ANY, IN, OUT, allowed_kinds
from motifgraph.motifs.sums import Term
from motifgraph.motifs.symmetry import same_shape
from motifgraph.runtime.arrays import Array, Ints, offsets, row_sums
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import per_thread

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: Counts of paths stand on a floor that rises from row to row, so they need no clearing until it
#: is this high. It starts just below, so that the smallest graph goes through a clearing too.
_HIGHEST_FLOOR = 2**30
_FIRST_FLOOR = _HIGHEST_FLOOR - 8


class _FourNodeEngine(Engine):
    """Builds W, or only its row sums, with the row kernel that a subclass gives."""

    _NAME: ClassVar[str]
    #: For each role of a row's node, how it sees its two neighbours in the cycle. They see it, and
    #: the far corner, as in the role that is as far from the other end of this list.
    _ROLES: ClassVar[tuple[int, ...]] = (ANY,)

    @classmethod
    def serves(cls, term: Term, weighting: int) -> bool:
        return weighting == COUNT and same_shape(term.motif, Motif.parse(cls._NAME))

    @abstractmethod
    def _kernel(self) -> tuple[RowKernel, Ints]:
        """Return the kernel, and its steps for each row."""

    def adjacency(self) -> "csr_array":
        return self._builder.matrix(f"W for {self.motif}")

    def degrees(self) -> Array:
        return self.per_instance(self._builder.totals(f"counting {self.motif}"))

    @cached_property
    def _builder(self) -> RowBuilder:
        require_memory(72 * self.pairs.count + 96 * self.pairs.size, f"Counting {self.motif}")
        return RowBuilder(*self._kernel(), np.int64, self.runner)

    def _sides(self, relation: int) -> Lists:
        """Return the neighbours that each node sees in a given way."""
        rows = self.pairs.adjacency
        if relation == ANY:
            return rows.indptr, rows.links >> 2
        allowed = allowed_kinds(relation, self.motif.induced)  # A bit for each kind of link.
        kept = np.flatnonzero(((allowed >> rows.kinds) & 1) > 0)
        return np.searchsorted(kept, rows.indptr), rows.links[kept] >> 2

    def _chords(self, layers: list[Lists], least: int) -> tuple[Chords, Ints]:
        return list_chords(self.pairs.adjacency, layers, least, self.runner, str(self.motif))


class QuadrangleEngine(_FourNodeEngine):
    """The cycle of four nodes."""

    _NAME = "quadrangle"

    def _kernel(self) -> tuple[RowKernel, Ints]:
        rows = self.pairs.adjacency
        size = self.pairs.size
        induced = self.motif.induced
        layers = [self._sides(role) for role in self._ROLES]
        lengths = [np.diff(indptr) for indptr, _ in layers]
        # A row costs a step for each path of two edges from its node.
        steps = np.zeros(size, np.int64)
        for (indptr, nodes), onward in zip(layers, lengths[::-1], strict=True):
            steps += row_sums(indptr, onward[nodes])
        chords = no_chords(len(layers) * size)
        if induced:
            chords, listed = self._chords(layers[::-1], 2)
            steps += listed.reshape(len(layers), size).sum(axis=0)
        sides = offsets(np.concatenate(lengths)), np.concatenate([nodes for _, nodes in layers])
        # In an induced cycle, no neighbour is the far corner. Otherwise the rows are empty.
        barred_starts = rows.indptr if induced else np.zeros(size + 1, np.int64)
        barred = (barred_starts, rows.links)
        scratch = per_thread(
            lambda: (np.full(size + 1, _FIRST_FLOOR, np.int32), np.empty(size + 1, np.uint32))
        )

        def fill_rows(ids: Ints, sums: RowSums, output: RowOutput) -> None:
            _cycle_rows(sides, barred, chords, ids, scratch(), sums, output)

        return fill_rows, steps


class BifanEngine(QuadrangleEngine):
    """Two sources that both point to two targets: a four-cycle with two roles."""

    _NAME = "bifan"
    _ROLES = (OUT, IN)


class SemicliqueEngine(_FourNodeEngine):
    """Two triangles that share an edge, the chord."""

    _NAME = "semiclique"

    def _kernel(self) -> tuple[RowKernel, Ints]:
        sides = self._sides(ANY)
        induced = self.motif.induced
        size = self.pairs.size
        chords, steps = self._chords([sides], 1)
        scratch = per_thread(lambda: np.zeros(size, np.int32))

        def fill_rows(ids: Ints, sums: RowSums, output: RowOutput) -> None:
            _semiclique_rows(sides, chords, induced, ids, scratch(), sums, output)

        return fill_rows, steps


@inline
def _count_paths(
    sides: Array, start: int, stop: int, onward: Lists, floor: int, paths: Array, corners: Array
) -> int:
    """Count the paths to each corner. List those that have two or more, and return how many."""
    indptr, nodes = onward
    count = 0
    for slot in range(start, stop):
        fetch_list(onward, sides, slot)
        side = sides[unsigned(slot)]
        for far in span(indptr[side], indptr[unsigned(side + 1)]):
            corner = nodes[far]
            # What is below the floor is left from earlier rows, and means no path.
            before = max(paths[corner], floor)
            paths[corner] = before + 1
            corners[unsigned(count)] = corner
            count += before == floor + 1  # The corner stays listed if this is its second path.
    return count


@jit
def _cycle_rows(
    sides: Lists,
    barred: tuple[Ints, Array],
    chords: Chords,
    ids: Ints,
    scratch: tuple[Array, Array],
    sums: RowSums,
    output: RowOutput,
) -> None:
    """paths[w] - floor counts the paths node - side - w. Any two of them make a cycle.

    `sides` and `chords` have a row for each role and node. `barred` links a node to those that
    cannot face it. The last of `paths` keeps the floor between calls.
    """
    indptr, nodes = sides
    paths, corners = scratch
    barred_starts, barred_links = barred
    values = sums[0]
    size = len(values)
    for index, node in enumerate(ids):
        for layer in range(0, len(indptr) - 1, size):
            row = layer + node
            # The sides have the opposite role, whose layer is as far from the other end.
            onward = indptr[len(indptr) - 1 - size - layer :]
            start = indptr[row]
            stop = indptr[row + 1]
            if stop - start < 2:
                continue
            if paths[size] >= _HIGHEST_FLOOR:
                for other in span(0, size + 1):
                    paths[other] = 0
            floor = int(np.int64(paths[size]))
            paths[size] = floor + stop - start  # No count of this row can pass the next floor.
            lone = floor + 1
            count = _count_paths(nodes, start, stop, (onward, nodes), floor, paths, corners)
            paths[node] = lone  # One path makes no cycle.
            for slot in span(barred_starts[node], barred_starts[node + 1]):
                paths[unsigned(barred_links[slot] >> 2)] = lone
            for corner in corners[:count]:
                add_entry(sums, corner, ((paths[corner] - floor) * (paths[corner] - lone)) >> 1)
            # A path through a side makes a cycle with each other path to the same corner.
            for side in nodes[start:stop]:
                cycles = 0
                for far in span(onward[side], onward[unsigned(side + 1)]):
                    cycles += paths[nodes[far]] - lone
                add_entry(sums, side, cycles)
            # Take back the cycles whose two sides are adjacent.
            for place in range(chords.starts[row], chords.starts[row + 1]):
                one, other, tips = faced_edge(chords, place)
                chorded = 0  # These cycles were added above, so the row has their entries.
                for tip in tips:
                    corner = chords.records[tip]
                    counted = paths[corner] > lone
                    values[corner] -= counted
                    chorded += counted
                values[one] -= chorded
                values[other] -= chorded
        finish_row(sums, output, index)


@jit
def _semiclique_rows(
    sides: Lists,
    chords: Chords,
    induced: bool,
    ids: Ints,
    triangles: Array,
    sums: RowSums,
    output: RowOutput,
) -> None:
    """The node is an end of the chord, with any two triangles on it; or it faces the chord."""
    indptr, nodes = sides
    values = sums[0]
    for index, node in enumerate(ids):
        # triangles[w] becomes the number of triangles on the edge node - w.
        for place in range(chords.starts[node], chords.starts[node + 1]):
            one, other, tips = faced_edge(chords, place)
            triangles[one] += 1
            triangles[other] += 1
        for place in range(chords.starts[node], chords.starts[node + 1]):
            one, other, tips = faced_edge(chords, place)
            facing = -1  # The node is among the tips itself.
            for tip in tips:
                corner = chords.records[tip]
                # In a four-clique, take back the instance whose chord is node - corner.
                change = 1 - 2 * (induced & (triangles[corner] > 0))
                add_entry(sums, corner, change)
                facing += change
            # With node - other as the chord, this triangle pairs with each other one on it.
            values[one] += triangles[other] - 1 + facing
            values[other] += triangles[one] - 1 + facing
        # The two ends of a chord share an instance for any two triangles on it.
        for side in nodes[indptr[node] : indptr[node + 1]]:
            count = triangles[side]
            if count:
                add_entry(sums, side, (count * (count - 1)) >> 1)
                triangles[side] = 0
        # The node was credited as a tip of the edges that it faces, but W has no diagonal.
        values[node] = 0
        finish_row(sums, output, index)
