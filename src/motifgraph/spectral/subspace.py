"""The subspace of the eigensolver (`eigen.py`, which has the terms).

Its vectors are too long for the processor's cache, so each pass over them costs a trip to memory.
Every method therefore does all that it can with one chunk of columns before it takes the next.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from motifgraph.runtime.arrays import Floats
from motifgraph.runtime.blas import (
    column_chunks,
    combined,
    inner_products,
    linear_combinations,
    row_products,
    summed,
)
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner


class Subspace:
    """Orthonormal rows, their products with L, and L projected on them. Row 0 is deflated."""

    def __init__(
        self, degrees: Floats, times: Callable[[Floats], Floats], capacity: int, runner: Runner
    ) -> None:
        size = len(degrees)
        require_memory(24 * capacity * size, f"The eigensolver, on {size:,} nodes,")
        self.count = 0
        self._degrees = degrees
        self._times = times
        self._runner = runner
        self._rows = np.empty((capacity + 1, size))
        self._products = np.empty((capacity, size))
        self._rows[0] = degrees.sum() ** -0.5
        self._projected = np.zeros((capacity, capacity))

    @property
    def _basis(self) -> Floats:
        return self._rows[1 : self.count + 1]

    def extend(self, vectors: Floats) -> None:
        """Add the vectors' span to the basis. It overwrites them."""
        old = self.count
        for _ in range(3):  # Again only if cancellation has cost digits of orthogonality.
            squares, overlaps = self._orthogonalise(vectors)
            # Orthonormalise what is left through the eigenvectors of its Gram matrix. An axis of
            # next to no length is a combination of the others, and is dropped.
            scales = squares**-0.5
            lengths, axes = np.linalg.eigh(overlaps * scales * scales[:, None])
            kept = lengths > max(1e-14 * lengths[-1], 1e-30)
            new = old + int(kept.sum())
            weights = (axes[:, kept] / np.sqrt(lengths[kept])).T * scales
            place = self._rows[old + 1 : new + 1]
            vectors = linear_combinations(weights, vectors, self._runner, place)
            if lengths[0] > 0.01 or not kept.any():
                break
        self.count = new
        images = self._times(vectors)

        def project(start: int, stop: int) -> Floats:
            self._products[old:new, start:stop] = images[:, start:stop]
            return inner_products(images[:, start:stop], self._basis[:, start:stop])

        self._projected[old:new, :new] = self._summed(project, len(vectors))
        self._projected[:old, old:new] = self._projected[old:new, :old].T

    def _orthogonalise(self, vectors: Floats) -> tuple[Floats, Floats]:
        """Subtract the vectors' parts in the subspace.

        Returns their squared lengths before, and their inner products afterwards.
        """
        known = self._rows[: self.count + 1]

        def compare(start: int, stop: int) -> Floats:
            part = vectors[:, start:stop]
            weighted = part * self._degrees[start:stop]
            shares = inner_products(weighted, known[:, start:stop])
            return np.column_stack([shares, row_products(weighted, part)])

        def subtract(shares: Floats, start: int, stop: int) -> Floats:
            part = vectors[:, start:stop]
            part -= combined(shares, known[:, start:stop])
            return inner_products(part * self._degrees[start:stop], part)

        compared = self._summed(compare, len(vectors))
        shares = np.ascontiguousarray(compared[:, :-1])
        return compared[:, -1], self._summed(partial(subtract, shares), len(vectors))

    def ritz(self) -> tuple[Floats, Floats]:
        """Return the Ritz values, and the coordinates of the Ritz vectors as rows."""
        values, axes = np.linalg.eigh(self._projected[: self.count, : self.count])
        return values, np.ascontiguousarray(axes.T)

    def vectors(self, coordinates: Floats) -> Floats:
        """Return the vectors that have these coordinates in the first rows of the basis."""
        return linear_combinations(coordinates, self._basis[: coordinates.shape[1]], self._runner)

    def residuals(self, values: Floats, coordinates: Floats) -> tuple[Floats, Floats]:
        """Return L x - t D x for some Ritz pairs, from the stored products, and its norm."""
        used = coordinates.shape[1]
        stretched = values[:, None] * coordinates
        residuals = np.empty((len(values), len(self._degrees)))

        def fill(start: int, stop: int) -> Floats:
            degrees = self._degrees[start:stop]
            part = residuals[:, start:stop]
            expected = combined(stretched, self._basis[:used, start:stop])
            expected *= degrees
            np.subtract(
                combined(coordinates, self._products[:used, start:stop]), expected, out=part
            )
            return row_products(np.divide(part, degrees, out=expected), part)

        return residuals, np.sqrt(self._summed(fill, len(values)))

    def shrink(self, coordinates: Floats) -> Floats:
        """Keep only the span of some vectors. Returns the new basis in the old coordinates."""
        axes: Floats = np.ascontiguousarray(np.linalg.qr(coordinates.T)[0].T)
        old = self.count
        new = len(axes)
        linear_combinations(axes, self._basis, self._runner, self._rows[1 : new + 1])
        linear_combinations(axes, self._products[:old], self._runner, self._products[:new])
        self._projected[:new, :new] = axes @ self._projected[:old, :old] @ axes.T
        self.count = new
        return axes

    def _summed(self, task: Callable[[int, int], Floats], vectors: int) -> Floats:
        """Add up a task over the chunks of columns. It combines so many vectors with the basis."""
        chunks = column_chunks(len(self._degrees), vectors * (self.count + 1))
        return summed(task, chunks, self._runner)
