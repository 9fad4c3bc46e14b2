"""The smallest non-trivial eigenpairs of the normalised Laplacian N = I - D^-1/2 W D^-1/2.

Components of up to 400 nodes are solved densely. Others go to Davidson's method with locally
optimal restarts (Stathopoulos's GD+k). It keeps a small subspace, takes the best approximations in
it (the *Ritz* values and vectors), and extends it by a *step* made from each one's *residual*,
N z - t z. The first eigenvector, which is known, is projected out (*deflated*).

Unaided, the method behaves like Lanczos, which suits large eigenvalues. Web graphs have eigenvalues
near 1e-6, where Lanczos stalls or, at a loose tolerance, returns a wrong vector. So once an
eigenvalue falls below 0.03, the iteration is preconditioned by a randomised, approximate Cholesky
factor. That converges about as fast as with an exact factor (shift-invert), but stays near the
graph's size, where the exact factor of a social network is nearly dense.

An eigenvalue t with its vector z is accepted only if a fresh product shows
|N z - t z| <= 1e-7 t + 1e-13. For an eigenvalue so small that the second term matters,
`spectral_cut` subtracts the residual before it claims a lower bound. `spectral_clusters` claims no
bound and only sorts nodes into groups, so it accepts 1e-5 in place of 1e-7.

For eight eigenvectors or more, keeping the vectors orthogonal costs more than multiplying them by a
sparse W. So each step does more: it applies a Chebyshev polynomial of N or, with the
preconditioner, three rounds of conjugate gradients. All wanted vectors advance together, so that a
repeated eigenvalue is found as often as it occurs.

Vectors are the rows of their arrays throughout.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from motifgraph.graph.weights.interface import Weights
from motifgraph.runtime.arrays import Floats
from motifgraph.runtime.blas import (
    inner_products,
    linear_combinations,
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
#: The preconditioner is made at an eigenvalue below this, or after so many iterations. These and
#: the following limits are empirical choices.
_SMALL_EIGENVALUE = 0.03
_MOST_UNAIDED_ITERATIONS = 400
#: From so many nodes on, threads share out the vectors, and not the work on one vector.
_LONG_ROW = 1 << 15
#: From so many pairs on, a step is a polynomial of up to this degree, or so many rounds of
#: conjugate gradients.
_MANY_PAIRS = 8
_CHEBYSHEV_DEGREE = 6
_GRADIENT_ROUNDS = 3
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
    """N as an operator, and the ways to make a step from a residual."""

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

        def solve(remainder: Floats, runner: Runner) -> Floats:
            solution = np.zeros((len(remainder), 1))
            direction = np.zeros((len(remainder), 1))
            last_overlap = np.ones((len(remainder), 1))
            for _ in range(rounds):
                # `inverse` is that of D - W, so it is scaled on both sides to serve N.
                step = inverse(remainder * self.root) * self.root
                if rounds == 1:  # The subspace will normalise it, so its length is no matter.
                    return step
                step -= (step @ self.trivial)[:, None] * self.trivial
                overlap = _dots(remainder, step)[:, None]
                direction = step + _ratio(overlap, last_overlap) * direction
                last_overlap = overlap
                image = self._times(direction, runner) - shift * direction
                length = _ratio(overlap, _dots(direction, image)[:, None])
                solution = solution + length * direction
                remainder -= length * image
            return solution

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
        # x -> (middle - x) / radius takes [low, 2] to [-1, 1], where the polynomials are small.
        middle = 1 + low / 2
        radius = 1 - low / 2
        older = np.zeros_like(residuals)
        steps = residuals
        mapped = (middle - values) / radius
        for order in range(1, degree):
            # Chebyshev's recurrence. cosh(n arccosh x) is the nth polynomial at x >= 1.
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
    # This lifts the trivial eigenvalue from 0 to 3, above all others, which are at most 2.
    matrix += 3 * np.outer(operator.trivial, operator.trivial)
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
        """Add the vectors' span to the basis. It overwrites them."""
        known = self.rows[: self.count + 1]
        runner = self.runner
        old = self.count
        squares = _dots(vectors, vectors)
        for _ in range(3):  # Again only if cancellation has cost digits of orthogonality.
            subtract_combinations(vectors, inner_products(vectors, known, runner), known, runner)
            # Orthonormalise what is left through the eigenvectors of its Gram matrix. An axis of
            # next to no length is a combination of the others, and is dropped.
            scales = squares**-0.5
            overlaps = inner_products(vectors, vectors, runner) * scales * scales[:, None]
            lengths, axes = np.linalg.eigh(overlaps)
            kept = lengths > max(1e-14 * lengths[-1], 1e-30)
            new = old + int(kept.sum())
            weights = (axes[:, kept] / np.sqrt(lengths[kept])).T * scales
            vectors = linear_combinations(weights, vectors, runner, self.rows[old + 1 : new + 1])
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
        """Return N z - t z for some Ritz pairs, from the stored products."""
        used = coordinates.shape[1]
        residuals = linear_combinations(coordinates, self.products[:used], self.runner)
        subtract_combinations(
            residuals, values[:, None] * coordinates, self.basis[:used], self.runner
        )
        return residuals

    def shrink(self, coordinates: Floats) -> Floats:
        """Keep only the span of some vectors. Returns the new basis in the old coordinates."""
        axes: Floats = np.ascontiguousarray(np.linalg.qr(coordinates.T)[0].T)
        old = self.count
        new = len(axes)
        linear_combinations(axes, self.basis, self.runner, self.rows[1 : new + 1])
        linear_combinations(axes, self.products[:old], self.runner, self.products[:new])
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
    """Return the pairs once they have converged, or as they are after the last iteration."""
    # A restart keeps so many Ritz vectors, and those of the iteration before: the "+k" of GD+k.
    kept = count + max(2, count // 2)
    capacity = kept + count + max(6, 2 * count)
    space = _Subspace(operator, capacity, runner)
    inverse = None
    space.extend(rng.standard_normal((count, operator.graph.size)))
    previous = np.zeros((0, 0))
    seed = int(rng.integers(2**62))
    # With many pairs, keeping a step orthogonal to the others costs as much as several products.
    dense_steps = 4 * count * operator.graph.size if count >= _MANY_PAIRS else 0
    unconverged = np.arange(count)
    # A step may make as many products as would cost the same.
    degree = int(min(dense_steps / operator.steps, _CHEBYSHEV_DEGREE))
    with runner.bar("Finding eigenvectors", None) as bar:
        for iteration in range(MAX_ITERATIONS):
            bar.update(iteration)
            values, coordinates = space.ritz()
            check_all = iteration % _RECHECK == 0 or len(unconverged) == 0
            checked = np.arange(count) if check_all else unconverged
            if space.count + len(checked) > capacity:
                # Restart. The earlier coordinates lack the rows that have been added since.
                previous = np.pad(previous, ((0, 0), (0, space.count - previous.shape[1])))
                axes = space.shrink(np.vstack([coordinates[:kept], previous]))
                # The Ritz vectors lead the new basis, which makes their residuals cheap.
                coordinates = coordinates[:count] @ axes[:count].T
                previous = np.zeros((0, 0))
            steps = space.residuals(values[checked], coordinates[checked])
            norms = np.sqrt(_dots(steps, steps))
            # Likely below all eigenvalues, so that N - shift stays positive definite.
            doubt = norms[0] if checked[0] == 0 else 0.0
            lowest = max(values[0] - doubt, 0)
            # The margin leaves room for a fresh product to differ from the stored ones.
            large = norms > 0.9 * _allowed(values[checked], tolerance)
            unconverged = checked[large]
            if not len(unconverged):
                if len(checked) < count:  # The next iteration checks them all.
                    continue
                pairs = operator.measure(
                    linear_combinations(
                        coordinates[:count], space.basis[: coordinates.shape[1]], runner
                    )
                )
                if pairs.converged(tolerance):
                    return pairs
                # Rounding has built up: start afresh.
                space.count = 0
                previous = np.zeros((0, 0))
                space.extend(pairs.vectors)
                continue
            steps = steps if large.all() else steps[large]
            previous = coordinates[unconverged]
            is_small = values[unconverged[0]] < _SMALL_EIGENVALUE
            if inverse is None and (is_small or iteration > _MOST_UNAIDED_ITERATIONS):
                inverse = preconditioner(seed, runner)
            if inverse is not None:
                rounds = _GRADIENT_ROUNDS if degree == _CHEBYSHEV_DEGREE else 1
                steps = operator.solved(steps, inverse, 0.9 * lowest, rounds)
            elif degree > 1:
                steps = operator.filtered(steps, values[unconverged], values[:kept][-1], degree)
            space.extend(steps)
    return operator.measure(space.ritz()[1][:count] @ space.basis)
