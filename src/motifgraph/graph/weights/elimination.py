"""An approximate inverse of a graph Laplacian, by randomised Gaussian elimination.

Eliminating a node joins all its neighbours to each other. Here that clique is replaced by a
random tree with the same expected weights, so the graph never gains edges (Kyng and Sachdeva,
2016; Gao, Kyng and Spielman, 2023). It is exact on trees and paths, and unlike an exact
factorisation it cannot run out of memory on graphs that have no small separators.

The result is an approximate Cholesky factor. A node's *pivot* is the weight of its edges when it
is eliminated, and each neighbour's *share* is its part of that weight. An edge is held as two
*halves*, one in the linked list of each end, so that an end can be moved without allocating.
"""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motifgraph.runtime.arrays import Array, Floats, Ints, Sparse, arrays_of
from motifgraph.runtime.hashing import advanced, random_share
from motifgraph.runtime.intrinsics import is_set
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, even_chunks
from motifgraph.runtime.sorting import sort_by_key

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: Each round eliminates about this share of the remaining nodes: those with the fewest edges.
_SHARE = 0.2
_BYTES_PER_ENTRY = 60
#: The degree of a node that has been eliminated.
_DONE = -1
#: The columns of `Multigraph.halves`.
_FAR_NODE = 0
_NEXT_HALF = 1


class Multigraph(NamedTuple):
    """The graph that is left. Edge e has the halves 2e and 2e + 1, so `half ^ 1` is the other."""

    first: Ints  # Each node's first half-edge. -1 ends a list.
    degrees: Ints  # Parallel edges count separately.
    halves: Ints
    weights: Floats  # Of each edge; 0 once it is gone.


class ApproximateInverse:
    """Solves L x = b roughly, for a connected graph and a b that sums to zero."""

    def __init__(self, matrix: "csr_array", rng: np.random.Generator, runner: Runner) -> None:
        size = matrix.shape[0]
        halves = matrix.nnz
        require_memory(_BYTES_PER_ENTRY * halves, "The eigensolver's preconditioner")
        degrees = np.diff(matrix.indptr).astype(np.int64)
        graph = Multigraph(
            first=np.full(size, -1),
            degrees=degrees,
            halves=np.empty((halves, 2), np.int64),
            weights=np.empty(halves // 2),
        )
        runner.call(partial(_link_edges, arrays_of(matrix), graph), "Preparing the eigensolver")
        rounds = runner.call(partial(_rounds, graph, rng, runner), "Preparing the eigensolver")
        order, lengths, self._pivots, neighbours, shares = map(
            np.concatenate, zip(*rounds, strict=True)
        )
        # The factor numbers the nodes in the order of their elimination.
        self._position = np.empty(size, np.int32)
        self._position[order] = np.arange(size)
        del graph, rounds
        neighbours = self._position[neighbours]
        self._factor = np.repeat(np.arange(size, dtype=np.int32), lengths), neighbours, shares

    @property
    def nbytes(self) -> int:
        return sum(a.nbytes for a in (*self._factor, self._pivots, self._position))

    def solve(self, right_sides: Floats, runner: Runner) -> Floats:
        """Solve for each row. It may be shorter than the graph: the other nodes get zeros."""
        position = self._position[: right_sides.shape[1]]
        solutions = np.empty(right_sides.shape)

        def solve_row(row: int, _: int) -> None:
            values = np.zeros(len(self._position))
            given = np.require(right_sides[row], float, ("C", "W"))
            _substitute(self._factor, self._pivots, position, given, values, solutions[row])

        runner.run(solve_row, even_chunks(len(solutions), 1))
        return solutions


def _rounds(graph: Multigraph, rng: np.random.Generator, runner: Runner) -> list[list[Array]]:
    """Eliminate all nodes. A round gives its nodes, lengths, pivots, neighbours and shares."""
    degrees = graph.degrees
    remaining = np.arange(len(degrees))
    slots = np.full(len(degrees), -1)
    rounds = []
    while len(remaining) and not runner.cancelled[0]:
        current = degrees[remaining]
        threshold = int(np.quantile(current, _SHARE, method="lower"))
        chosen = remaining[current <= threshold]
        # Degrees grow during a round. A node that passes the limit waits for a later one, which
        # bounds the room for the round's entries.
        limit = threshold + threshold // 4 + 1
        room = len(chosen) * min(limit, len(remaining))
        nodes = (
            np.empty(len(chosen), np.int64),
            np.empty(len(chosen), np.int64),
            np.empty(len(chosen)),
        )
        entries = np.empty(room, np.int32), np.empty(room)
        scratch = slots, np.empty(limit, np.int64), np.empty(limit), np.empty(limit + 1)
        seed = int(rng.integers(1 << 62))
        done, filled = _eliminate(
            graph, chosen, limit, seed, scratch, nodes, entries, runner.cancelled
        )
        rounds.append([*(a[:done] for a in nodes), *(a[:filled].copy() for a in entries)])
        remaining = remaining[degrees[remaining] != _DONE]
    return rounds


@inline
def _attach(graph: Multigraph, node: int, half: int, other: int) -> None:
    """Put a half-edge that leads to `other` at the head of a node's list."""
    graph.halves[half, _FAR_NODE] = other
    graph.halves[half, _NEXT_HALF] = graph.first[node]
    graph.first[node] = half


@jit
def _link_edges(matrix: Sparse, graph: Multigraph) -> None:
    indptr, indices, data = matrix
    edge = 0
    weights = graph.weights
    for node in range(len(indptr) - 1):
        for entry in range(indptr[node], indptr[node + 1]):
            other = int(np.int64(indices[entry]))
            if node < other:
                _attach(graph, node, 2 * edge, other)
                _attach(graph, other, 2 * edge + 1, node)
                weights[edge] = data[entry]
                edge += 1


@inline
def _gather(graph: Multigraph, node: int, slots: Ints, found: Ints, strengths: Floats) -> int:
    """List one half-edge to each neighbour, merging parallel edges into it. Return how many.

    `slots` holds a neighbour's place in `found`. It is all -1 before and after.
    """
    first, degrees, halves, weights = graph
    count = 0
    half = first[node]
    while half >= 0:
        other = halves[half, _FAR_NODE]
        edge = half >> 1
        weight = weights[edge]
        if weight > 0 and slots[other] < 0:
            slots[other] = count
            found[count] = half
            strengths[count] = weight
            count += 1
        elif weight > 0:
            strengths[slots[other]] += weight
            weights[edge] = 0.0
            degrees[other] -= 1
        half = halves[half, _NEXT_HALF]
    for index in range(count):
        slots[halves[found[index], _FAR_NODE]] = -1
    return count


@inline
def _last_above(falling: Floats, low: int, high: int, value: float) -> int:
    """Return the last place from `low` to `high` that holds more than `value`, or else `low`."""
    while low < high:
        middle = (low + high + 1) >> 1
        if falling[middle] > value:
            low = middle
        else:
            high = middle - 1
    return low


@jit
def _eliminate(
    graph: Multigraph,
    chosen: Ints,
    limit: int,
    seed: int,
    scratch: tuple[Ints, Ints, Floats, Floats],
    nodes: tuple[Ints, Ints, Floats],
    entries: tuple[Array, Floats],
    cancelled: Array,
) -> tuple[int, int]:
    """Each neighbour, from the weakest up, moves its edge to a stronger one, drawn by weight."""
    _, degrees, halves, weights = graph
    slots, found, strengths, from_here = scratch
    order, lengths, pivots = nodes
    neighbours, shares = entries
    done = 0
    filled = 0
    state = unsigned(seed)
    for node in chosen:
        if degrees[node] > limit or is_set(cancelled):
            continue
        count = _gather(graph, node, slots, found, strengths)
        sort_by_key(strengths, found, count)
        # from_here[i] is the weight of neighbour i and all stronger ones.
        from_here[count] = 0.0
        for index in range(count - 1, -1, -1):
            from_here[index] = from_here[index + 1] + strengths[index]
        for index in range(count):
            half = found[index]
            edge = half >> 1
            other = halves[half, _FAR_NODE]
            share = strengths[index] / from_here[0]
            neighbours[filled] = other
            shares[filled] = share
            filled += 1
            # One edge stands for all the clique's edges from `other` to stronger neighbours.
            weights[edge] = share * from_here[index + 1]
            if weights[edge] == 0:  # As for the strongest, which has none.
                degrees[other] -= 1
                continue
            state = advanced(state)
            draw = random_share(state) * from_here[index + 1]
            drawn = _last_above(from_here, index + 1, count - 1, draw)
            partner = halves[found[drawn], _FAR_NODE]
            # The edge's end at `node` moves to the partner.
            halves[half ^ 1, _FAR_NODE] = partner
            _attach(graph, partner, half, other)
            degrees[partner] += 1
        order[done] = node
        lengths[done] = count
        pivots[done] = from_here[0]
        degrees[node] = _DONE
        done += 1
    return done, filled


@jit
def _substitute(
    factor: tuple[Array, Array, Floats],
    pivots: Floats,
    position: Array,
    right_side: Floats,
    values: Floats,
    solution: Floats,
) -> None:
    """Solve by forward substitution, division by the pivots, and backward substitution.

    The factor is one flat list: most rows have a few entries, and a loop for each would cost more
    than its work.
    """
    earlier, later, shares = factor
    for node in span(0, len(position)):
        values[unsigned(position[node])] = right_side[node]
    for entry in span(0, len(shares)):
        values[unsigned(later[entry])] += shares[entry] * values[unsigned(earlier[entry])]
    for node in span(0, len(values)):
        # A Laplacian is singular: the last node has no edge left, and its value is fixed at 0.
        values[node] = values[node] / pivots[node] if pivots[node] > 0 else 0.0
    for back in span(1, len(shares) + 1):
        entry = unsigned(len(shares)) - back
        values[unsigned(earlier[entry])] += shares[entry] * values[unsigned(later[entry])]
    for node in span(0, len(position)):
        solution[node] = values[unsigned(position[node])]
