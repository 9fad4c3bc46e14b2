"""k-means: the partition of points with the least *error*, the sum of squares about the means.

A run starts from greedy k-means++ seeds and moves single points while that lowers the error
(Hartigan's method). It then adds a few clusters and merges as many, again and again, much as
Fritzke's breathing k-means does. That mends one region and keeps the rest, where a new start
would have to be lucky in all regions at once.
"""

from concurrent.futures import CancelledError

import numpy as np

from motifgraph.runtime.arrays import Floats, Ints
from motifgraph.runtime.blas import one_blas_thread
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner

#: Runs end once so many have found the least error. With many clusters, no two may ever agree:
#: so they also end when runs * points * clusters * dimensions reaches _WORK.
_REPEATS = 6
_WORK = 3_000_000
_MOST_RUNS = 60
#: Fixed, and not the number of threads, so that the result does not depend on that.
_RUNS_AT_ONCE = 2
#: A run first adds so many clusters at a time, and half as many after each failure.
_MOST_ADDED = 6
#: A change that lowers the error by less than this share of it does not count as progress.
_PROGRESS = 1e-4
#: Squared distances are rounding below this share of a point's squared length, and below this
#: amount, as the points are scaled to at most 1.
_RELATIVE_ROUNDING = 1e-14
_ABSOLUTE_ROUNDING = 1e-26


@one_blas_thread()
def k_means(
    points: Floats, k: int, rng: np.random.Generator, runner: Runner, quick: bool = False
) -> Ints:
    """Return the labels of the best run. There are fewer than k only if distinct points are.

    `quick` makes just one run.
    """
    if k == 2 and points.shape[1] == 1:
        return _best_split(points[:, 0])
    require_memory(8 * points.size + 300 * len(points), f"k-means on {len(points):,} nodes")
    points = np.subtract(points, points.mean(axis=0), order="C")
    points /= max(points.max(), -points.min()) or 1
    if quick:
        return _run(points, k, rng, runner).labels
    most_runs = int(np.clip(_WORK // (points.size * k), 1, _MOST_RUNS))
    seeds = rng.integers(2**62, size=most_runs + 1)  # Runs go in pairs, so there may be one more.
    best = np.zeros(0, np.int64)
    errors = [np.inf]
    for first in range(0, most_runs, _RUNS_AT_ONCE):
        for found in runner.map(
            lambda run, _: _run(points, k, np.random.default_rng(seeds[run]), runner),
            [(first + run, 0) for run in range(_RUNS_AT_ONCE)],
            "k-means",
        ):
            if found.error < min(errors):
                best = found.labels
            errors.append(found.error)
        if np.isclose(errors, min(errors), rtol=1e-9, atol=_ABSOLUTE_ROUNDING).sum() >= _REPEATS:
            break
    return best


class _Partition:
    """`centres` has a column for each cluster. `squares` are the points' distances to theirs."""

    def __init__(self, points: Floats, labels: Ints) -> None:
        sizes = np.bincount(labels)
        self.points = points
        self.labels = (np.cumsum(sizes > 0) - 1)[labels]  # Renumbered, without empty clusters.
        self.sizes = sizes[sizes > 0].astype(np.float64)
        self.centres = np.zeros((points.shape[1], len(self.sizes)))
        self.squares = np.empty(len(points))
        _measure(points, self.labels, self.sizes, self.centres, self.squares)
        self.error = float(self.squares.sum())

    def settled(self, runner: Runner) -> "_Partition":
        """Move points until that makes no progress. This partition is used up."""
        gain = np.inf
        scratch = np.empty(len(self.sizes))
        while gain > _PROGRESS * self.error + _ABSOLUTE_ROUNDING * len(self.points):
            if runner.cancelled[0]:
                raise CancelledError
            # By the triangle inequality, a point this near to its centre gains by no move.
            leaving = np.sqrt(self.sizes / np.maximum(self.sizes - 1, 1))
            joining = np.sqrt(self.sizes / (self.sizes + 1))
            safe = (
                _squared_distances(self.centres.T) * (joining / (joining + leaving[:, None])) ** 2
            )
            gain = _move(self.points, self.labels, self.sizes, self.centres, safe.min(1), scratch)
        return _Partition(self.points, self.labels)

    def grown(self, count: int, rng: np.random.Generator) -> "_Partition":
        """Add clusters. Each starts at the best of a few points, drawn by squared distance."""
        total = len(self.sizes) + count
        norms = np.einsum("ij,ij->i", self.points, self.points)
        rounding = _RELATIVE_ROUNDING * norms + _ABSOLUTE_ROUNDING
        labels = self.labels.copy()
        squares = np.where(self.squares < rounding, 0, self.squares)
        for label in range(len(self.sizes), total):
            sums = np.cumsum(squares)
            if sums[-1] == 0:
                break
            trials = 2 + int(np.log(total))
            drawn = np.searchsorted(sums, sums[-1] * (1 - rng.random(trials)))
            # Every point's squared distance to each drawn one, as |x|^2 - 2 x.y + |y|^2.
            after = -2 * self.points[drawn] @ self.points.T
            after += norms
            after += norms[drawn, None]
            np.minimum(after, squares, out=after)  # A point keeps its centre if that is nearer.
            chosen = after[after.sum(axis=1).argmin()]
            labels[chosen < squares] = label
            squares = np.where(chosen < rounding, 0, chosen)
        return _Partition(self.points, labels)

    def merged(self, k: int) -> "_Partition":
        """Join the two clusters whose union adds least to the error, until there are k."""
        centres = self.centres.T.copy()
        sizes = self.sizes.copy()
        names = np.arange(len(self.sizes))
        for _ in range(len(sizes) - k):
            costs = _squared_distances(centres) / (1 / sizes + 1 / sizes[:, None])
            one, other = divmod(int(costs.argmin()), len(sizes))
            one, other = min(one, other), max(one, other)
            sizes[one] += sizes[other]
            centres[one] += (centres[other] - centres[one]) * sizes[other] / sizes[one]
            centres = np.delete(centres, other, 0)
            sizes = np.delete(sizes, other)
            # The clusters after the deleted one move down by a place.
            names = np.where(names == other, one, names - (names > other))
        return _Partition(self.points, names[self.labels])


def _run(points: Floats, k: int, rng: np.random.Generator, runner: Runner) -> _Partition:
    """Grow from one cluster to k, and then add and merge clusters while that makes progress."""
    whole = _Partition(points, np.zeros(len(points), np.int64))
    best = whole.grown(k, rng).settled(runner).merged(k).settled(runner)
    added = min(k, _MOST_ADDED)
    while added:
        other = best.grown(added, rng).settled(runner).merged(k).settled(runner)
        if other.error >= (1 - _PROGRESS) * best.error:
            added //= 2
        if other.error < best.error:
            best = other
    return best


def _squared_distances(rows: Floats) -> Floats:
    """Return the squared distances between rows, with infinity from each to itself."""
    products = rows @ rows.T
    gaps: Floats = np.maximum(products.diagonal() + products.diagonal()[:, None] - 2 * products, 0)
    np.fill_diagonal(gaps, np.inf)
    return gaps


def _best_split(values: Floats) -> Ints:
    """On a line, the best two clusters lie on either side of a point, so all can be tried."""
    order = np.argsort(values, kind="stable")
    sizes = np.arange(1.0, len(values))
    sums = np.cumsum(values[order] - values.mean())[:-1]
    labels = np.zeros(len(values), np.int64)
    # With centred values, a split after i of n lowers the error by n * sum^2 / (i * (n - i)).
    gains = sums**2 / sizes / sizes[::-1]
    labels[order[np.argmax(gains) + 1 :]] = 1
    return labels


@inline
def _squared_distance(points: Floats, point: int, centres: Floats, label: int) -> float:
    total = 0.0
    for axis in span(0, points.shape[1]):
        total += (points[point, axis] - centres[axis, label]) ** 2
    return total


@jit
def _measure(points: Floats, labels: Ints, sizes: Floats, centres: Floats, squares: Floats) -> None:
    """Fill in the centres, which start at 0, and each point's squared distance to its own."""
    for point in span(0, len(points)):
        label = unsigned(labels[point])
        share = 1 / sizes[label]
        for axis in span(0, points.shape[1]):
            centres[axis, label] += share * points[point, axis]
    for point in span(0, len(points)):
        squares[point] = _squared_distance(points, point, centres, unsigned(labels[point]))


@jit
def _move(
    points: Floats, labels: Ints, sizes: Floats, centres: Floats, safe: Floats, squares: Floats
) -> float:
    """Move each point to where it adds least, and the two means with it. Returns the gain."""
    gain = 0.0
    for point in span(0, len(points)):
        own = unsigned(labels[point])
        best = own
        square = _squared_distance(points, point, centres, own)
        if square <= safe[own] or sizes[own] == 1:
            continue
        for label in span(0, len(sizes)):
            squares[label] = 0.0
        for axis in span(0, points.shape[1]):
            value = points[point, axis]
            for label in span(0, len(sizes)):
                squares[label] += (value - centres[axis, label]) ** 2
        # As the means move too, leaving a cluster of n points saves square * n / (n - 1), and
        # joining one costs square * n / (n + 1).
        saved = square * sizes[own] / (sizes[own] - 1)
        least = saved
        for label in span(0, len(sizes)):
            if squares[label] * sizes[label] < least * (sizes[label] + 1) and label != own:
                least = squares[label] * sizes[label] / (sizes[label] + 1)
                best = label
        if best != own:
            labels[point] = best
            sizes[own] -= 1
            sizes[best] += 1
            for axis in span(0, points.shape[1]):
                centres[axis, own] -= (points[point, axis] - centres[axis, own]) / sizes[own]
                centres[axis, best] += (points[point, axis] - centres[axis, best]) / sizes[best]
            gain += saved - least
    return gain
