"""The smallest non-trivial eigenpairs of the normalised Laplacian N = I - D^-1/2 W D^-1/2.

Components of up to 400 nodes are solved densely. Others go to Davidson's method with locally
optimal restarts (Stathopoulos's GD+k). It keeps a small subspace, takes the best approximations in
it (the *Ritz* values and vectors), and extends it by a *step* made from each one's *residual*,
N z - t z. The first eigenvector, which is known, is projected out (*deflated*).

Unaided, the method behaves like Lanczos, which suits large eigenvalues. Web graphs have eigenvalues
near 1e-6, where Lanczos stalls or, at a loose tolerance, returns a wrong vector. So once an
eigenvalue falls below 0.03, the iteration is preconditioned by a rough inverse of the Laplacian.
That converges about as fast as with an exact factor (shift-invert), but stays near the graph's
size, where the exact factor of a social network is nearly dense. For a few vectors the inverse is
multigrid, which all threads make and apply. For many, or if that proves too rough, it is an
approximate Cholesky factor of the whole graph.

An eigenvalue t with its vector z is accepted only if a fresh product shows
|N z - t z| <= 1e-7 t + 1e-13. For an eigenvalue so small that the second term matters,
`spectral_cut` subtracts the residual before it claims a lower bound. `spectral_clusters` claims no
bound and only sorts nodes into groups, so it accepts 1e-5 in place of 1e-7.

For eight eigenvectors or more, keeping the vectors orthogonal costs more than multiplying them by a
sparse W. So each step does more: it applies a Chebyshev polynomial of N or, with the
preconditioner, three rounds of conjugate gradients. All wanted vectors advance together, so that a
repeated eigenvalue is found as often as it occurs.

Vectors are the rows of their arrays throughout. Until the end they are held as x = D^-1/2 z, so
that N z = t z reads L x = t D x, with L = D - W, and no product needs scaling. Inner products of
such vectors are weighted by the degrees. Their residuals are L x - t D x, and inner products of
those are weighted by 1 / degree. The subspace is in `subspace.py`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from motifgraph.graph.weights.interface import Inverse, Weights
from motifgraph.runtime.arrays import Floats
from motifgraph.runtime.blas import one_blas_thread
from motifgraph.runtime.errors import ConvergenceError
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, even_chunks
from motifgraph.spectral.subspace import Subspace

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
#: After so many iterations with the quick preconditioner, the other is made.
_MOST_QUICK_ITERATIONS = 200
#: From so many nodes on, threads share out the vectors, and not the work on one vector.
_LONG_ROW = 1 << 15
#: From so many pairs on, a step is a polynomial of up to this degree, or so many rounds of
#: conjugate gradients.
_MANY_PAIRS = 8
_CHEBYSHEV_DEGREE = 6
_GRADIENT_ROUNDS = 3
#: A pair that has converged is looked at again after so many iterations, and at the end.
_RECHECK = 8

#: Does the work of `Weights.preconditioner`.
Preconditioner = Callable[[int, Runner, bool], Inverse]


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
    operator = _Operator(graph, runner)
    if graph.size <= max(DENSE_LIMIT, 10 * count):
        pairs = operator.measure(_dense_vectors(operator, count))
    else:
        with runner.teamed():
            pairs = _davidson(
                operator, count, rng, tolerance, preconditioner or graph.preconditioner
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


class _Operator:
    """Products with L, and the ways to make a step from a residual."""

    def __init__(self, graph: Weights, runner: Runner) -> None:
        self.graph = graph
        self.runner = runner
        self.steps = graph.product_steps
        self.degrees = graph.degrees
        self.root = np.sqrt(graph.degrees)
        self.volume_shares = graph.degrees / graph.degrees.sum()

    def times(self, vectors: Floats) -> Floats:
        return self._by_row(self.graph.laplacian_times, vectors)

    def solved(self, residuals: Floats, inverse: Inverse, shift: float, rounds: int) -> Floats:
        """Solve (L - shift D) x = r roughly, by conjugate gradients. It overwrites each r."""

        def solve(remainder: Floats, runner: Runner) -> Floats:
            solution = np.zeros((len(remainder), 1))
            direction = np.zeros((len(remainder), 1))
            last_overlap = np.ones((len(remainder), 1))
            for _ in range(rounds):
                step = inverse(remainder, runner)
                if rounds == 1:  # The subspace will normalise it, so its length is no matter.
                    return step
                step -= (step @ self.volume_shares)[:, None]  # This deflates it.
                overlap = _dots(remainder, step)[:, None]
                direction = step + _ratio(overlap, last_overlap) * direction
                last_overlap = overlap
                image = self.graph.laplacian_times(direction, runner)
                image -= shift * self.degrees * direction
                length = _ratio(overlap, _dots(direction, image)[:, None])
                solution = solution + length * direction
                remainder -= length * image
            return solution

        return self._by_row(solve, residuals)

    def _by_row(self, work: Callable[[Floats, Runner], Floats], vectors: Floats) -> Floats:
        """Long rows go to a thread each, and so stay in its cache for all of the work."""
        if len(vectors) <= 1 or self.graph.size < _LONG_ROW or self.steps == np.inf:
            return work(vectors, self.runner)
        result = np.empty_like(vectors)
        self.runner.run(
            lambda a, b: np.copyto(result[a:b], work(vectors[a:b], self.runner.single())),
            even_chunks(len(vectors), 1),
        )
        return result

    def filtered(self, residuals: Floats, values: Floats, low: float, degree: int) -> Floats:
        """Turn the residual of each pair (t, x) into a multiple of p(t) x - p(D^-1 L) x.

        p is the Chebyshev polynomial that is small from just above `low` to 2, and grows fastest
        below. Without that margin, it would not favour an eigenvalue that is repeated at `low`.
        """
        low += 0.02 * (2 - low)
        # x -> (middle - x) / radius takes [low, 2] to [-1, 1], where the polynomials are small.
        middle = 1 + low / 2
        radius = 1 - low / 2
        residuals = residuals / self.degrees
        older = np.zeros_like(residuals)
        steps = residuals
        mapped = (middle - values) / radius
        for order in range(1, degree):
            # Chebyshev's recurrence. cosh(n arccosh x) is the nth polynomial at x >= 1.
            newer = (middle * steps - self.times(steps) / self.degrees) * (2 / radius) - older
            newer += 2 * np.cosh(order * np.arccosh(mapped))[:, None] * residuals
            older = steps
            steps = newer
        return steps

    def measure(self, vectors: Floats) -> Eigenpairs:
        """Judge vectors by a fresh product. The largest entry of each is made negative."""
        peaks = vectors[np.arange(len(vectors)), np.abs(vectors).argmax(axis=1)]
        scaled = vectors * self.root
        factors = (-np.sign(peaks) / np.sqrt(_dots(scaled, scaled)))[:, None]
        scaled *= factors
        products = self.times(vectors * factors)
        products /= self.root
        values = _dots(scaled, products)
        products -= values[:, None] * scaled
        return Eigenpairs(np.maximum(values, 0), scaled, np.sqrt(_dots(products, products)))


def _dense_vectors(operator: _Operator, count: int) -> Floats:
    require_memory(42 * operator.graph.size**2, f"{count:,} eigenvectors")
    inverse_root = 1 / operator.root
    matrix = operator.graph.dense_laplacian(operator.runner) * inverse_root
    matrix *= inverse_root[:, None]
    # This lifts the trivial eigenvalue from 0 to 3, above all others, which are at most 2.
    trivial = operator.root / np.linalg.norm(operator.root)
    matrix += 3 * np.outer(trivial, trivial)
    vectors: Floats = np.ascontiguousarray(np.linalg.eigh(matrix)[1][:, :count].T) * inverse_root
    return vectors


class _Aid:
    """Makes the preconditioner when it is due, and a finer one if a quick one is too slow."""

    def __init__(self, make: Callable[[bool], Inverse], quick: bool) -> None:
        self._make = make
        self._quick = quick
        self._inverse: Inverse | None = None
        self._uses = 0

    def inverse(self, iteration: int, eigenvalue: float) -> Inverse | None:
        is_due = eigenvalue < _SMALL_EIGENVALUE or iteration > _MOST_UNAIDED_ITERATIONS
        if self._inverse is None and not is_due:
            return None
        if self._quick and self._uses == _MOST_QUICK_ITERATIONS:
            self._quick = False
            self._inverse = None  # Two at once would take more memory.
        if self._inverse is None:
            self._inverse = self._make(self._quick)
        self._uses += 1
        return self._inverse


def _davidson(
    operator: _Operator,
    count: int,
    rng: np.random.Generator,
    tolerance: float,
    preconditioner: Preconditioner,
) -> Eigenpairs:
    """Return the pairs once they have converged, or as they are after the last iteration."""
    # A restart keeps so many Ritz vectors, and those of the iteration before: the "+k" of GD+k.
    kept = count + max(2, count // 2)
    capacity = kept + count + max(6, 2 * count)
    runner = operator.runner
    space = Subspace(operator.degrees, operator.times, capacity, runner)
    space.extend(rng.standard_normal((count, operator.graph.size)) / operator.root)
    previous = np.zeros((0, 0))
    seed = int(rng.integers(2**62))
    # Many vectors keep the threads busy by themselves, and repay a finer preconditioner.
    aid = _Aid(partial(preconditioner, seed, runner), quick=count < _MANY_PAIRS)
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
            steps, norms = space.residuals(values[checked], coordinates[checked])
            # Likely below all eigenvalues, so that N - shift stays positive definite.
            doubt = norms[0] if checked[0] == 0 else 0.0
            lowest = max(values[0] - doubt, 0)
            # The margin leaves room for a fresh product to differ from the stored ones.
            large = norms > 0.9 * _allowed(values[checked], tolerance)
            unconverged = checked[large]
            if not len(unconverged):
                if len(checked) < count:  # The next iteration checks them all.
                    continue
                pairs = operator.measure(space.vectors(coordinates[:count]))
                if pairs.converged(tolerance):
                    return pairs
                # Rounding has built up: start afresh.
                space.count = 0
                previous = np.zeros((0, 0))
                space.extend(pairs.vectors / operator.root)
                continue
            steps = steps if large.all() else steps[large]
            previous = coordinates[unconverged]
            inverse = aid.inverse(iteration, values[unconverged[0]])
            if inverse is not None:
                rounds = _GRADIENT_ROUNDS if degree == _CHEBYSHEV_DEGREE else 1
                steps = operator.solved(steps, inverse, 0.9 * lowest, rounds)
            else:
                steps = operator.filtered(steps, values[unconverged], values[:kept][-1], degree)
            space.extend(steps)
    return operator.measure(space.vectors(space.ritz()[1][:count]))
