"""The eigensolver's preconditioner, from a sketch of W with about four edges a node at most.

Three heaviest spanning forests, one after another, keep every cut of up to three edges exact. Any
other edge is kept with the probability w (1 / d(u) + 1 / d(v)), which estimates its leverage, and
is scaled up to match. One worker holds the sketch's approximate inverse. A poor sketch costs
iterations, never accuracy: with one forest they are two to three times as many.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.distributed.blocks import RowBlock
from motifgraph.distributed.workers import Task, Workers, dask, folded, task
from motifgraph.graph.weights.elimination import ApproximateInverse
from motifgraph.graph.weights.explicit import with_hub
from motifgraph.graph.weights.interface import Inverse
from motifgraph.graph.weights.union_find import in_forests
from motifgraph.runtime.arrays import Array, Floats, owners
from motifgraph.runtime.runner import Runner

_FORESTS = 3
#: The memory to allow for each edge of the sketch, while it is inverted.
_BYTES_PER_EDGE = 160

#: Dask decides by size what to move between workers, or to disk.
dask.sizeof.sizeof.register(ApproximateInverse)(lambda inverse: inverse.nbytes)


class Edges(NamedTuple):
    lower: Array
    higher: Array
    weights: Floats

    @staticmethod
    def of(block: RowBlock) -> "Edges":
        """Return the entries of a RowBlock that lie above the diagonal."""
        (indptr, indices, data), rows = block
        own = rows[owners(indptr)]
        return Edges(own, indices, data).taking(own < indices)

    def taking(self, chosen: Array) -> "Edges":
        return Edges(*(values[chosen] for values in self))


def preconditioner(
    workers: Workers, blocks: list[Task], degrees: Floats, tau: float, seed: int, runner: Runner
) -> Inverse:
    """Build the sketch's inverse on a worker. Return a function that applies it there."""
    size = len(degrees)
    shared = workers.shared(degrees - tau)
    count = _FORESTS if workers.fits(_BYTES_PER_EDGE * (_FORESTS + 1) * size) else 1
    workers.require(
        _BYTES_PER_EDGE * (count + 1) * size,
        f"The eigensolver's preconditioner, on {size:,} nodes,",
        "Give the workers more memory, or fewer threads.",
    )
    # The heaviest forests of the whole are found among those of its blocks.
    own = [task(_own_forests, block, count=count, size=size) for block in blocks]
    tree = folded(_forests, own, count=count, size=size)
    samples = [task(_sample, block, shared, seed=(seed, i)) for i, block in enumerate(blocks)]
    inverse = task(_invert, tree, samples, size=size, tau=tau, seed=seed)
    (inverse,), _ = workers.hold([inverse], [], runner, "Preparing the eigensolver")

    def solve(right_sides: Floats, _: Runner) -> Floats:
        solutions: Floats = workers.run([task(_solve, inverse, right_sides=right_sides)])[0]
        return solutions

    return solve


def _joined(parts: list[Edges]) -> Edges:
    return Edges(*map(np.concatenate, zip(*parts, strict=True)))


def _own_forests(block: RowBlock, count: int, size: int) -> Edges:
    return _forests([Edges.of(block)], count, size)


def _forests(parts: list[Edges], count: int, size: int) -> Edges:
    """Kruskal's algorithm, for `count` forests on `size` nodes."""
    edges = _joined(parts)
    edges = edges.taking(np.argsort(-edges.weights, kind="stable"))
    return edges.taking(in_forests(edges.lower, edges.higher, count, size))


def _sample(block: RowBlock, degrees: Floats, seed: tuple[int, int]) -> Edges:
    lower, higher, weights = Edges.of(block)
    chances = np.minimum(weights / degrees[lower] + weights / degrees[higher], 1)
    drawn = np.random.default_rng(seed).random(len(chances)) < chances
    return Edges(lower[drawn], higher[drawn], weights[drawn] / chances[drawn])


def _invert(
    tree: Edges, samples: list[Edges], size: int, tau: float, seed: int
) -> ApproximateInverse:
    from scipy.sparse import csr_array

    forests, others = (
        csr_array((edges.weights, edges[:2]), shape=(size, size))
        for edges in (tree, _joined(samples))
    )
    # An edge of the forests keeps its true weight, even if it was also sampled.
    upper = forests + (others - others.multiply(forests > 0))
    sketch = upper + upper.T
    sketch = with_hub(sketch, size, tau) if tau else sketch
    return ApproximateInverse(sketch, np.random.default_rng(seed), Runner(1))


def _solve(inverse: ApproximateInverse, right_sides: Floats) -> Floats:
    return inverse.solve(right_sides, Runner(1))
