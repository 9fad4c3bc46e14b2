"""The smallest non-trivial eigenpairs of the normalised Laplacian N = I - D^-1/2 W D^-1/2.

Small graphs are solved densely. Others go to Davidson's method with locally optimal restarts
(Stathopoulos's GD+k), with the known first eigenvector deflated. Unaided, it behaves like
Lanczos, which suits large eigenvalues. Once an eigenvalue proves small, an approximate inverse
of the Laplacian preconditions it; it then behaves like shift-invert, whatever the gap.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from motifgraph.graph.weights.interface import Weights
from motifgraph.runtime.arrays import Floats
from motifgraph.runtime.blas import (
    combinations,
    inner_products,
    one_blas_thread,
    subtract_combinations,
)
from motifgraph.runtime.errors import ConvergenceError
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, even_chunks

DENSE_LIMIT = 400
MAX_ITERATIONS = 5000
#: A pair is accepted when |N z - t z| <= RELATIVE_TOLERANCE * t + ABSOLUTE_TOLERANCE.
RELATIVE_TOLERANCE = 1e-7
ABSOLUTE_TOLERANCE = 1e-13
#: The relative tolerance for vectors that only sort nodes into groups. An eigenvalue's error goes
#: with the square of the residual.
GROUPING_TOLERANCE = 1e-5
_SMALL_EIGENVALUE = 0.03
_PATIENCE = 400
_LONG_ROW = 1 << 15
_MANY_PAIRS = 8
_DEGREE = 6
_ROUNDS = 3
#: A pair that has converged is looked at again after so many iterations, and at the end.
_RECHECK = 8

Inverse = Callable[[Floats], Floats]
#: Does the work of `Weights.preconditioner`.
Preconditioner = Callable[[int, Runner], Inverse]


@dataclass(frozen=True, eq=False)
class Eigenpairs:
    """Eigenvalues in rising order, unit eigenvectors as rows, and the norms of the residuals."""

    values: Floats
    vectors: Floats
    residuals: Floats

    def converged(self, tolerance: float) -> bool:
        return bool((self.residuals <= _allowed(self.values, tolerance)).all())


@one_blas_thread()
def smallest_eigenpairs(
    graph: Weights,
    count: int,
    rng: np.random.Generator,
    runner: Runner,
    tolerance: float = RELATIVE_TOLERANCE,
    preconditioner: Preconditioner | None = None,
) -> Eigenpairs:
    """Return the `count` pairs after the trivial one, for a connected graph of more nodes."""
    operator = _Normalised(graph, runner)
    if graph.size <= max(DENSE_LIMIT, 10 * count):
        pairs = operator.measure(_dense_vectors(operator, count))
    else:
        pairs = _davidson(
            operator, count, rng, runner, tolerance, preconditioner or graph.preconditioner
        )
    if not pairs.converged(tolerance):
        worst = np.argmax(pairs.residuals / _allowed(pairs.values, tolerance))
        raise ConvergenceError(
            f"The eigensolver did not converge on a component of {graph.size:,} nodes: the "
            f"eigenvalue near {pairs.values[worst]:.3g} has a residual of "
            f"{pairs.residuals[worst]:.1e}. Try another random_state, or less extreme weights."
        )
    return pairs


def _allowed(values: Floats, tolerance: float) -> Floats:
    return tolerance * np.abs(values) + ABSOLUTE_TOLERANCE


def _dots(one: Floats, other: Floats) -> Floats:
    dots: Floats = np.vecdot(one, other)
    return dots


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """An exact preconditioner can leave nothing to divide by."""
    return top / np.where(bottom == 0, 1, bottom)


class _Normalised:
    def __init__(self, graph: Weights, runner: Runner) -> None:
        self.graph = graph
        self.runner = runner
        self.steps = graph.product_steps
        self.root = np.sqrt(graph.degrees)
        self.inverse_root = 1 / self.root
        self.trivial = self.root / np.linalg.norm(self.root)

    def times(self, vectors: Floats, out: Floats | None = None) -> Floats:
        return self._by_row(self._times, vectors, out)

    def solved(self, residuals: Floats, inverse: Inverse, shift: float, rounds: int) -> Floats:
        """Overwrite each r with a rough solution of (N - shift) x = r, by conjugate gradients."""

        def solve(left: Floats, runner: Runner) -> Floats:
            total = way = np.zeros((len(left), 1))
            before = np.ones((len(left), 1))
            for _ in range(rounds):
                step = inverse(left * self.root) * self.root
                if rounds == 1:
                    return step
                step -= (step @ self.trivial)[:, None] * self.trivial
                now = _dots(left, step)[:, None]
                way = step + _ratio(now, before) * way
                before = now
                image = self._times(way, runner) - shift * way
                length = _ratio(now, _dots(way, image)[:, None])
                total = total + length * way
                left -= length * image
            return total

        return self._by_row(solve, residuals, residuals)

    def _times(self, vectors: Floats, runner: Runner) -> Floats:
        result = self.graph.laplacian_times(vectors * self.inverse_root, runner)
        result *= self.inverse_root
        return result

    def _by_row(
        self, work: Callable[[Floats, Runner], Floats], vectors: Floats, out: Floats | None
    ) -> Floats:
        """Long rows go to a thread each, and so stay in its cache for all of the work."""
        result = np.empty_like(vectors) if out is None else out
        if len(vectors) > 1 and self.graph.size >= _LONG_ROW and self.steps < np.inf:
            self.runner.run(
                lambda a, b: np.copyto(result[a:b], work(vectors[a:b], self.runner.single())),
                even_chunks(len(vectors), 1),
            )
        else:
            result[:] = work(vectors, self.runner)
        return result

    def filtered(self, residuals: Floats, values: Floats, low: float, degree: int) -> Floats:
        """Turn the residual of each pair (t, z) into a multiple of p(t) z - p(N) z.

        p is the Chebyshev polynomial that is small from just above `low` to 2, and grows fastest
        below. Without that margin, it would not favour an eigenvalue that is repeated at `low`.
        """
        low += 0.02 * (2 - low)
        middle = 1 + low / 2
        radius = 1 - low / 2
        older = np.zeros_like(residuals)
        steps = residuals
        mapped = (middle - values) / radius
        for order in range(1, degree):
            newer = (middle * steps - self.times(steps)) * (2 / radius) - older
            newer += 2 * np.cosh(order * np.arccosh(mapped))[:, None] * residuals
            older = steps
            steps = newer
        return steps

    def measure(self, vectors: Floats) -> Eigenpairs:
        """Judge vectors by a fresh product. The largest entry of each is made negative."""
        vectors = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        peaks = np.abs(vectors * self.inverse_root).argmax(axis=1)
        vectors *= -np.sign(vectors[np.arange(len(vectors)), peaks])[:, None]
        products = self.times(vectors)
        values = np.einsum("ij,ij->i", vectors, products)
        residuals = np.linalg.norm(products - values[:, None] * vectors, axis=1)
        return Eigenpairs(np.maximum(values, 0), vectors, residuals)


def _dense_vectors(operator: _Normalised, count: int) -> Floats:
    require_memory(42 * operator.graph.size**2, f"{count:,} eigenvectors")
    matrix = operator.graph.dense_laplacian(operator.runner) * operator.inverse_root
    matrix *= operator.inverse_root[:, None]
    matrix += 3 * np.outer(operator.trivial, operator.trivial)  # All other eigenvalues are <= 2.
    return np.ascontiguousarray(np.linalg.eigh(matrix)[1][:, :count].T)


class _Subspace:
    """Orthonormal rows, their products with N, and N projected on them. Row 0 is deflated."""

    def __init__(self, operator: _Normalised, capacity: int, runner: Runner) -> None:
        size = operator.graph.size
        require_memory(24 * capacity * size, f"The eigensolver, on {size:,} nodes,")
        self.operator = operator
        self.runner = runner
        self.count = 0
        self.rows = np.empty((capacity + 1, size))
        self.products = np.empty((capacity, size))
        self.rows[0] = operator.trivial
        self.projected = np.zeros((capacity, capacity))

    @property
    def basis(self) -> Floats:
        return self.rows[1 : self.count + 1]

    def extend(self, vectors: Floats) -> None:
        known = self.rows[: self.count + 1]
        runner = self.runner
        old = self.count
        squares = _dots(vectors, vectors)
        for _ in range(3):  # Again only if cancellation has cost digits of orthogonality.
            subtract_combinations(vectors, inner_products(vectors, known, runner), known, runner)
            scales = squares**-0.5
            overlaps = inner_products(vectors, vectors, runner) * scales * scales[:, None]
            lengths, axes = np.linalg.eigh(overlaps)
            kept = lengths > max(1e-14 * lengths[-1], 1e-30)
            new = old + int(kept.sum())
            weights = (axes[:, kept] / np.sqrt(lengths[kept])).T * scales
            vectors = combinations(weights, vectors, runner, self.rows[old + 1 : new + 1])
            if lengths[0] > 0.01 or not kept.any():
                break
            squares = np.ones(len(vectors))
        self.count = new
        self.operator.times(vectors, self.products[old:new])
        self.projected[old:new, :new] = inner_products(self.products[old:new], self.basis, runner)
        self.projected[:old, old:new] = self.projected[old:new, :old].T

    def ritz(self) -> tuple[Floats, Floats]:
        """Return the Ritz values, and the coordinates of the Ritz vectors as rows."""
        values, axes = np.linalg.eigh(self.projected[: self.count, : self.count])
        return values, np.ascontiguousarray(axes.T)

    def residuals(self, values: Floats, coordinates: Floats) -> Floats:
        used = coordinates.shape[1]
        residuals = combinations(coordinates, self.products[:used], self.runner)
        subtract_combinations(
            residuals, values[:, None] * coordinates, self.basis[:used], self.runner
        )
        return residuals

    def shrink(self, coordinates: Floats) -> Floats:
        """Keep only the span of some vectors. Returns the new basis in the old coordinates."""
        axes: Floats = np.ascontiguousarray(np.linalg.qr(coordinates.T)[0].T)
        old = self.count
        new = len(axes)
        combinations(axes, self.basis, self.runner, self.rows[1 : new + 1])
        combinations(axes, self.products[:old], self.runner, self.products[:new])
        self.projected[:new, :new] = axes @ self.projected[:old, :old] @ axes.T
        self.count = new
        return axes


def _davidson(
    operator: _Normalised,
    count: int,
    rng: np.random.Generator,
    runner: Runner,
    tolerance: float,
    preconditioner: Preconditioner,
) -> Eigenpairs:
    kept = count + max(2, count // 2)
    capacity = kept + count + max(6, 2 * count)
    space = _Subspace(operator, capacity, runner)
    inverse = None
    space.extend(rng.standard_normal((count, operator.graph.size)))
    previous = np.zeros((0, 0))
    seed = int(rng.integers(2**62))
    # With many pairs, keeping a step orthogonal to the others costs as much as several products.
    dense_steps = 4 * count * operator.graph.size * (count >= _MANY_PAIRS)
    open_ = np.arange(count)
    degree = int(min(dense_steps / operator.steps, _DEGREE))
    with runner.bar("Finding eigenvectors", None) as bar:
        for iteration in range(MAX_ITERATIONS):
            bar.update(iteration)
            values, coordinates = space.ritz()
            checked = open_ if iteration % _RECHECK and len(open_) else np.arange(count)
            if space.count + len(checked) > capacity:
                previous = np.pad(previous, ((0, 0), (0, space.count - previous.shape[1])))
                axes = space.shrink(np.vstack([coordinates[:kept], previous]))
                # The Ritz vectors lead the new basis, which makes their residuals cheap.
                coordinates = coordinates[:count] @ axes[:count].T
                previous = np.zeros((0, 0))
            steps = space.residuals(values[checked], coordinates[checked])
            norms = np.sqrt(_dots(steps, steps))
            lowest = max(values[0] - norms[0] * (checked[0] == 0), 0)  # Likely below them all.
            large = norms > 0.9 * _allowed(values[checked], tolerance)
            open_ = checked[large]
            if not len(open_):
                if len(checked) < count:
                    continue
                pairs = operator.measure(
                    combinations(coordinates[:count], space.basis[: coordinates.shape[1]], runner)
                )
                if pairs.converged(tolerance):
                    return pairs
                space.count, previous = 0, np.zeros((0, 0))  # Rounding has built up: start afresh.
                space.extend(pairs.vectors)
                continue
            steps = steps if large.all() else steps[large]
            previous = coordinates[open_]
            if inverse is None and (values[open_[0]] < _SMALL_EIGENVALUE or iteration > _PATIENCE):
                inverse = preconditioner(seed, runner)
            if inverse is not None:
                steps = operator.solved(
                    steps, inverse, 0.9 * lowest, _ROUNDS if degree == _DEGREE else 1
                )
            elif degree > 1:
                steps = operator.filtered(steps, values[open_], values[:kept][-1], degree)
            space.extend(steps)
    return operator.measure(space.ritz()[1][:count] @ space.basis)
