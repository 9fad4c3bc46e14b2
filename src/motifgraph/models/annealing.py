"""Random graphs with given degrees and a given average clustering coefficient.

Edges exchange ends under the Metropolis rule, with the distance from the target as the energy,
while the temperature falls (Colomer-de-Simon et al., as the thesis uses it). Uniform proposals
alone would take days to close enough triangles in a large graph, so while the average is too low
half of the proposals aim at an open wedge. The samples are therefore near uniform, not exactly so.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from motifgraph.graph.pairs import BOTH, Pairs
from motifgraph.runtime.arrays import Array, Floats, Ints, offsets, owners
from motifgraph.runtime.errors import ConvergenceError
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.runner import Runner

#: How far the average may be from its target.
TOLERANCE = 1e-3
#: The temperature is divided by this after each stage that ends further away.
_COOLING = 1.1
_MOST_STAGES = 400
#: So many stages must end within the tolerance.
_STAGES_AT_TARGET = 10
_TRIES_PER_EDGE = 10
_TRIES_PER_CALL = 1 << 17


class _AnnealedGraph(NamedTuple):
    """Rows of neighbours, unsorted, that change in place. A *slot* is a place in those rows."""

    indptr: Ints
    neighbours: Array
    #: The node whose row each slot is in.
    owner: Array
    #: What one triangle adds to each node's coefficient.
    worth: Floats


def annealed_pairs(pairs: Pairs, target: float, rng: np.random.Generator, runner: Runner) -> Pairs:
    """Anneal an undirected graph until its average coefficient, where defined, is the target."""
    rows = pairs.adjacency
    degrees = pairs.degrees.astype(np.float64)
    defined = int(np.count_nonzero(degrees > 1))  # Only these nodes have a coefficient.
    worth = np.divide(2, degrees * (degrees - 1), np.zeros(pairs.size), where=degrees > 1)
    graph = _AnnealedGraph(rows.indptr, rows.neighbours, owners(rows.indptr), worth)
    marks = np.zeros(pairs.size, np.uint8)
    # The energy is the size of this: how far the sum of the coefficients is above its target.
    excess = _sum_of_coefficients(graph, marks) - target * defined
    inverse_temperature = 1.0
    settled = 0  # The stages that have ended near the target.
    tries = max(_TRIES_PER_EDGE * len(pairs.links), 10_000)
    for _ in range(_MOST_STAGES):
        for done in range(0, tries, _TRIES_PER_CALL):
            # A try takes five draws: four to choose its two edges, and one to accept the exchange.
            draws = rng.random((min(_TRIES_PER_CALL, tries - done), 5))
            if not runner.cancelled[0]:
                excess = _exchange(graph, marks, draws, inverse_temperature, excess)
        near = abs(excess) <= TOLERANCE * defined
        if near:
            settled += 1
        else:
            inverse_temperature *= _COOLING
        if (near and settled >= _STAGES_AT_TARGET) or runner.cancelled[0]:
            return _as_pairs(graph, pairs)
    raise ConvergenceError(
        f"Annealing reached an average coefficient of {target + excess / defined:.4f}, not "
        f"{target:.4f}. Few graphs with these degrees come so near; use the configuration model."
    )


def _as_pairs(graph: _AnnealedGraph, original: Pairs) -> Pairs:
    """Sort the edges, each under its smaller node. The lower half of a key is its link."""
    keys = (graph.owner.astype(np.int64) << 32) | (graph.neighbours.astype(np.int64) << 2)
    keys = np.sort(keys[graph.owner < graph.neighbours])
    indptr = offsets(np.bincount(keys >> 32, minlength=original.size))
    return replace(original, indptr=indptr, links=keys.astype(np.uint32) | BOTH)


@inline
def _toggle(graph: _AnnealedGraph, node: int, marks: Array, bit: int) -> None:
    """Set a bit in the marks of a node's neighbours; or, the second time, clear it."""
    for slot in span(graph.indptr[node], graph.indptr[node + 1]):
        marks[unsigned(graph.neighbours[slot])] ^= bit


@inline
def _triangles(
    graph: _AnnealedGraph, marks: Array, node: int, without: int, first: int, second: int
) -> float:
    """What the triangles on node-second are worth, less those on node-first.

    Bits 1 and 2 mark the neighbours of first and of second. The caller subtracts this for the
    other node, whose edge moves the opposite way.
    """
    indptr, neighbours, _, worth = graph
    change = 0.0
    for slot in span(indptr[node], indptr[node + 1]):
        third = neighbours[slot]
        mark = marks[unsigned(third)]
        if mark and third != without:
            shared = worth[node] + worth[third]
            change += (mark >> 1) * (shared + worth[second]) - (mark & 1) * (shared + worth[first])
    return change


@inline
def _slot_of(graph: _AnnealedGraph, node: int, draw: float) -> int:
    """Return a random slot of a node's row, from a draw in [0, 1)."""
    return int(graph.indptr[node] + int(draw * (graph.indptr[node + 1] - graph.indptr[node])))


@inline
def _redirect(graph: _AnnealedGraph, node: int, old: int, new: int) -> None:
    for slot in span(graph.indptr[node], graph.indptr[node + 1]):
        if graph.neighbours[slot] == old:
            graph.neighbours[slot] = new


@jit
def _sum_of_coefficients(graph: _AnnealedGraph, marks: Array) -> float:
    indptr, neighbours, _, worth = graph
    total = 0.0
    for node in range(len(worth)):
        _toggle(graph, node, marks, 1)
        for other in neighbours[indptr[node] : indptr[node + 1]]:
            for slot in span(indptr[other], indptr[other + 1]):
                # A triangle is met from both of its other nodes.
                total += marks[neighbours[slot]] * worth[node] / 2
        _toggle(graph, node, marks, 1)
    return total


@jit
def _exchange(
    graph: _AnnealedGraph, marks: Array, draws: Floats, inverse_temperature: float, excess: float
) -> float:
    """Try to make a-b and c-d into a-d and c-b, for each row of five draws.

    `excess` is the sum of the coefficients less its target. Return its new value.
    """
    _, neighbours, owner, _ = graph
    for draw in draws:
        slot = int(draw[0] * len(neighbours))
        a = owner[slot]
        b = neighbours[slot]
        if excess < 0 and draw[1] < 0.5:
            # Aim at a node two steps from a, so that a-d closes a triangle. Doubling draw[1] makes
            # it uniform in [0, 1) again.
            between = neighbours[_slot_of(graph, a, 2 * draw[1])]
            d = neighbours[_slot_of(graph, between, draw[2])]
        else:
            d = owner[int(draw[2] * len(neighbours))]
        c = neighbours[_slot_of(graph, d, draw[3])]
        if a in (c, d) or b in (c, d):
            continue
        _toggle(graph, a, marks, 1)
        _toggle(graph, c, marks, 2)
        # Neither new edge may be there already.
        allowed = not (marks[d] & 1 or marks[b] & 2)
        change = 0.0
        if allowed:
            # The two old edges are about to go, so they close no triangle.
            marks[b] = 0
            marks[d] = 0
            change = _triangles(graph, marks, b, a, a, c) - _triangles(graph, marks, d, c, a, c)
            marks[b] = 1
            marks[d] = 2
        _toggle(graph, a, marks, 1)
        _toggle(graph, c, marks, 2)
        if allowed and draw[4] < np.exp(inverse_temperature * (abs(excess) - abs(excess + change))):
            excess += change
            for node, old, new in ((a, b, d), (b, a, c), (c, d, b), (d, c, a)):
                _redirect(graph, node, old, new)
    return excess
