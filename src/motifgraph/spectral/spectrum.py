"""The low end of the spectrum of a graph of several components, and the eigengap."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from motifgraph.graph.weights.interface import Weights
from motifgraph.runtime.arrays import Floats, Ints
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner
from motifgraph.spectral.eigen import RELATIVE_TOLERANCE, smallest_eigenpairs

#: The ids of a connected part's nodes, and the part.
Part = tuple[Ints, Weights]


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Eigenvalues of the normalised Laplacian, rising from a 0 for each part.

    `vectors` has a column for each eigenvalue, and a row for each of `ids`.
    """

    ids: Ints
    degrees: Floats
    values: Floats
    vectors: Floats

    def on_sphere(self, count: int) -> Floats:
        """The rows of the first `count` vectors, scaled to length 1 (Ng, Jordan and Weiss)."""
        rows = self.vectors[:, :count]
        scaled: Floats = rows / np.linalg.norm(rows, axis=1, keepdims=True)
        return scaled

    def random_walk(self, count: int) -> Floats:
        """The first `count` eigenvectors of I - D^-1 W, without the constant one."""
        return self.vectors[:, 1:count] / np.sqrt(self.degrees)[:, None]


class _PartEigenpair(NamedTuple):
    """An eigenpair of one part. Its vector fills `rows` of the whole, and is 0 elsewhere."""

    value: float
    rows: Ints
    vector: Floats


def low_spectrum(
    parts: list[Part],
    count: int,
    rng: np.random.Generator,
    runner: Runner,
    tolerance: float = RELATIVE_TOLERANCE,
) -> Spectrum:
    """Return the `count` lowest eigenpairs. Parts are solved apart, so their zeros cannot mix."""
    ids = np.concatenate([part_ids for part_ids, _ in parts])
    require_memory(16 * len(ids) * count, f"{count:,} eigenvectors")
    zeros = []
    others = []
    start = 0
    for _, graph in parts:
        rows = np.arange(start, start + graph.size)
        # The eigenvector of 0 is known, and needs no solver.
        zeros.append(_PartEigenpair(0.0, rows, np.sqrt(graph.degrees / graph.degrees.sum())))
        # Every part's zero takes a place, and this part might supply all the rest.
        wanted = min(count - len(parts), graph.size - 1)
        if wanted:
            order, reordered = graph.reordered()
            pairs = smallest_eigenpairs(reordered, wanted, rng, runner, tolerance)
            rows = rows[order]
            for value, vector in zip(pairs.values, pairs.vectors, strict=True):
                others.append(_PartEigenpair(value, rows, vector))
        start += graph.size
    others.sort(key=lambda pair: pair.value)
    chosen = (zeros + others)[:count]
    vectors = np.zeros((len(ids), len(chosen)))
    for column, (_, rows, vector) in enumerate(chosen):
        vectors[rows, column] = vector
    degrees = np.concatenate([graph.degrees for _, graph in parts])
    return Spectrum(ids, degrees, np.array([value for value, _, _ in chosen]), vectors)


def widest_gap(values: Floats) -> int:
    """Return the k of at least 2 after which the eigenvalues rise most."""
    if len(values) <= 2:
        return 2
    # Rounding makes equal gaps tie, so that the first of them wins.
    gaps = np.diff(values)[1:].round(9)
    return int(gaps.argmax()) + 2
