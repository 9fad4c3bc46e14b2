"""The spectral cut of a connected weighted graph.

The nodes are ordered by the *Fiedler vector*, the eigenvector of the normalised Laplacian's second
smallest eigenvalue. A *sweep* then measures every prefix of that order in O(m), and the best prefix
is the cut. By Cheeger's inequality no set has a conductance below half the eigenvalue.

A set's *volume* is the sum of its degrees, and its *cut* the weight of the edges that leave it.

Source: Benson, Gleich and Leskovec, Science 353 (2016), Algorithm 1 of the supplement.
"""

from dataclasses import dataclass

import numpy as np

from motifgraph.graph.weights.interface import Weights
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.runner import Runner
from motifgraph.runtime.sorting import stable_order
from motifgraph.spectral.eigen import RELATIVE_TOLERANCE, Preconditioner, smallest_eigenpairs

Amounts = float | Floats


@dataclass(frozen=True, eq=False)
class Sweep:
    """Entry k is about the first k + 1 nodes of the order; the whole graph is not included."""

    cuts: Floats
    volumes: Floats
    other_volumes: Floats

    def values(self, ncut: bool = False) -> Floats:
        return objective_of(self.cuts, self.volumes, self.other_volumes, ncut)


def objective_of(cut: Amounts, volume: Amounts, other: Amounts, ncut: bool) -> Floats:
    """Return the conductance or the normalised cut, of one set or of many."""
    if ncut:
        return np.asarray((cut / volume + cut / other) / 2)
    return np.asarray(cut / np.minimum(volume, other))


def sweep(graph: Weights, order: Ints, runner: Runner) -> Sweep:
    """Measure every prefix of an order of all the nodes."""
    degrees = graph.degrees[order]
    # A node that joins adds its edges to the cut, but for those to earlier nodes, which leave it.
    growth = degrees - 2 * graph.to_earlier(order, runner)[order]
    volumes = np.cumsum(degrees)[:-1]
    others = _sums_after(degrees)
    # Each cut is summed from the lighter end, where rounding is small beside its own volume.
    cuts = np.where(volumes <= others, np.cumsum(growth)[:-1], -_sums_after(growth))
    return Sweep(np.maximum(cuts, 0), volumes, others)


def _sums_after(values: Floats) -> Floats:
    """Return, for each entry but the last, the sum of those after it."""
    return np.cumsum(values[:0:-1])[::-1]


@dataclass(frozen=True, eq=False)
class SpectralCut:
    """`inside` marks the side with fewer nodes, which comes first in `order`."""

    inside: Array
    order: Ints
    conductances: Floats
    ncuts: Floats
    eigenvalue: float
    lower_bound: float


def spectral_cut(
    graph: Weights,
    rng: np.random.Generator,
    runner: Runner,
    ncut: bool = False,
    regularization: float = 0.0,
    tolerance: float = RELATIVE_TOLERANCE,
    preconditioner: Preconditioner | None = None,
) -> SpectralCut:
    """Sweep along the Fiedler vector, and keep the prefix of least conductance or Ncut.

    Regularisation changes the vector, and so makes the eigenvalue and the bound meaningless.
    """
    with runner.teamed():
        # A given preconditioner knows the nodes by their present numbers.
        old_ids, solved = (np.arange(graph.size), graph) if preconditioner else graph.reordered()
        solved = solved.regularised(regularization)
        fiedler = smallest_eigenpairs(solved, 1, rng, runner, tolerance, preconditioner)
        values = np.empty(graph.size)
        values[old_ids] = fiedler.vectors[0] / np.sqrt(solved.degrees)
        order = stable_order(values, runner)
    prefixes = sweep(graph, order, runner)
    inside = np.zeros(graph.size, bool)
    best_size = prefixes.values(ncut).argmin() + 1
    inside[order[:best_size]] = True
    inside = smaller_side(graph, inside)
    direction = 1 if inside[order[0]] else -1
    eigenvalue = float(fiedler.values[0])
    residual = float(fiedler.residuals[0])
    # An eigenvalue near the limit of floating point is known only to within its residual.
    doubt = residual if residual > 10 * RELATIVE_TOLERANCE * eigenvalue else 0.0
    return SpectralCut(
        inside=inside,
        order=order[::direction],
        conductances=prefixes.values(ncut=False)[::direction],
        ncuts=prefixes.values(ncut=True)[::direction],
        eigenvalue=eigenvalue,
        lower_bound=max(eigenvalue - doubt, 0.0) / 2,
    )


def smaller_side(graph: Weights, inside: Array) -> Array:
    """Return the side of a cut with fewer nodes; of two equal ones, that of less volume."""
    return min(inside, ~inside, key=lambda side: (side.sum(), graph.degrees[side].sum()))
