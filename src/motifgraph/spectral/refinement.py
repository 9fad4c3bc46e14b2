"""Improves a cut by local moves and by flows. A move is made only if it lowers the objective.

W is taken in its parts, as sparse + left @ right without the product's diagonal, so a factored W is
never multiplied out whole. The flows are in `flows.py`.
"""

from typing import TYPE_CHECKING

import numpy as np

from motifgraph.graph.weights.interface import Weights
from motifgraph.runtime.arrays import Array, Floats, Ints, Sparse, arrays_of, owners
from motifgraph.runtime.errors import TooLargeError, notify
from motifgraph.runtime.jit import inline, jit, span
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner
from motifgraph.spectral.bisection import objective_of, sweep
from motifgraph.spectral.flows import FlowRefiner

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: Gains smaller than this share are taken for rounding.
_LEAST_GAIN = 1e-9
_BYTES_PER_ENTRY = 100
#: A blurred set is swept after so many steps of the walk. An empirical choice.
_WALK_LENGTHS = (1, 3, 9, 27)


def refined(graph: Weights, inside: Array, ncut: bool, runner: Runner) -> Array:
    """Return a set, as a mask, that no single node's move improves.

    Groups of nodes move too: the set is blurred by a short lazy random walk, and swept again.
    When that gains no more, flows are tried.
    """

    def value(mask: Array) -> float:
        return float(objective_of(*graph.cut_and_volumes(mask, runner), ncut))

    best = value(inside)
    while True:
        trials = [_moved_singly(graph, inside, ncut, runner)]
        blurred = trials[0].astype(np.float64)
        for step in range(1, _WALK_LENGTHS[-1] + 1):
            blurred -= graph.laplacian_times(blurred, runner) / (2 * graph.degrees)
            if step in _WALK_LENGTHS:
                order = np.argsort(-blurred, kind="stable")
                best_size = sweep(graph, order, runner).values(ncut).argmin() + 1
                prefix = np.zeros(graph.size, bool)
                prefix[order[:best_size]] = True
                trials.append(prefix)
        winner = min(trials, key=value)
        if value(winner) >= best * (1 - _LEAST_GAIN):
            winner = _by_flows(graph, inside, ncut, runner)
        if value(winner) >= best * (1 - _LEAST_GAIN):
            return inside
        inside = winner
        best = value(winner)


def _by_flows(graph: Weights, inside: Array, ncut: bool, runner: Runner) -> Array:
    """Improve the lighter side. Of a factored W, only the rows near it are multiplied out."""
    sparse, left, right = graph.parts()
    lengths = np.diff(sparse.indptr)
    right_lengths = np.diff(right.indptr)

    def rows(ids: Ints) -> "csr_array":
        entries = (left[ids].sign() @ right_lengths).sum() + lengths[ids].sum()
        require_memory(_BYTES_PER_ENTRY * entries, "Refining by flows")
        if not right.nnz:
            return sparse[ids]
        found = (sparse[ids] + left[ids] @ right).sorted_indices()
        # Drop the diagonal, and what rounding has left where the two parts cancel.
        own = ids[owners(found.indptr)]
        rounding = _LEAST_GAIN * np.minimum(graph.degrees[own], graph.degrees[found.indices])
        found.data[(own == found.indices) | (found.data < rounding)] = 0
        found.eliminate_zeros()
        return found

    lighter = min(inside, ~inside, key=lambda side: graph.degrees @ side)
    flows = FlowRefiner(rows, graph.degrees.take, graph.degrees.sum(), runner.cancelled, ncut=ncut)
    try:
        members, _ = flows.improved(np.flatnonzero(lighter))
    except TooLargeError as error:
        notify(f"Refined by local moves alone. {error}")
        return inside
    return np.bincount(members, minlength=graph.size) > 0


def _moved_singly(graph: Weights, inside: Array, ncut: bool, runner: Runner) -> Array:
    """Return the set after moving single nodes across the cut, for as long as that gains."""
    inside = inside.copy()
    sparse, left, right = graph.parts()
    parts = arrays_of(sparse), arrays_of(left), arrays_of(right.T.tocsr())
    diagonal = left.multiply(right.T).sum(axis=1)

    def one_pass() -> int:
        sums = sparse @ inside.astype(np.float64), right @ inside.astype(np.float64)
        start = graph.cut_and_volumes(inside, runner)
        return _move_nodes(parts, diagonal, graph.degrees, ncut, start, sums, inside)

    for _ in range(graph.size):  # The bound only guards against rounding making moves cycle.
        if not runner.call(one_pass, "Refining"):
            break
    return inside


@inline
def _objective(cut: float, volume: float, other: float, ncut: bool) -> float:
    return cut * (1 / volume + 1 / other) / 2 if ncut else cut / min(volume, other)


@jit
def _move_nodes(
    parts: tuple[Sparse, Sparse, Sparse],
    diagonal: Floats,
    degrees: Floats,
    ncut: bool,
    start: tuple[float, float, float],
    sums: tuple[Floats, Floats],
    inside: Array,
) -> int:
    """Offer each node one move, and return the number made.

    `sums` holds the sparse part and the right factor, each times the set's indicator. Every move
    keeps them true. `start` is the cut and the two volumes.
    """
    sparse, left, right = parts
    sparse_indptr, sparse_indices, sparse_data = sparse
    left_indptr, left_indices, left_data = left
    right_indptr, right_indices, right_data = right  # Transposed: it has a row for each node.
    direct, through = sums
    cut, volume, other = start
    size = inside.sum()
    moves = 0
    for node, degree in enumerate(degrees):
        sign = -1 if inside[node] else 1
        # The node's weight to the set. The product would count a member's tie to itself.
        to_set = direct[node] - inside[node] * diagonal[node]
        for entry in span(left_indptr[node], left_indptr[node + 1]):
            to_set += left_data[entry] * through[left_indices[entry]]
        new_cut = cut + sign * (degree - 2 * to_set)
        new_volume = volume + sign * degree
        new_other = other - sign * degree
        if not 0 < size + sign < len(degrees) or min(new_volume, new_other) <= 0:
            continue  # A side would be empty.
        to_beat = _objective(cut, volume, other, ncut) * (1 - _LEAST_GAIN)
        if _objective(new_cut, new_volume, new_other, ncut) < to_beat:
            cut = new_cut
            volume = new_volume
            other = new_other
            inside[node] = not inside[node]
            size += sign
            moves += 1
            for entry in span(sparse_indptr[node], sparse_indptr[node + 1]):
                direct[sparse_indices[entry]] += sign * sparse_data[entry]
            for entry in span(right_indptr[node], right_indptr[node + 1]):
                through[right_indices[entry]] += sign * right_data[entry]
    return moves
