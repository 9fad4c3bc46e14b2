"""The spectral cut of a connected weighted graph."""

from dataclasses import dataclass

import numpy as np

from motifgraph.graph.weighted import WeightedGraph
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.runner import Runner
from motifgraph.spectral.eigen import RELATIVE_TOLERANCE, smallest_eigenpairs
from motifgraph.spectral.laplacian import Laplacian
from motifgraph.spectral.sweep import sweep


@dataclass(frozen=True, eq=False)
class SpectralCut:
    """`inside` marks the side with fewer nodes, which comes first in `order`."""

    inside: Array
    order: Ints
    profile: Floats
    conductance: float
    eigenvalue: float
    lower_bound: float


def spectral_cut(graph: WeightedGraph, rng: np.random.Generator, runner: Runner) -> SpectralCut:
    """Sweep along the Fiedler vector, and keep the prefix of least conductance."""
    fiedler = smallest_eigenpairs(graph, 1, rng, runner)
    order = np.argsort(fiedler.vectors[0] / np.sqrt(graph.degrees), kind="stable")
    prefixes = sweep(graph, order, runner)
    profile = prefixes.conductances
    best = int(profile.argmin())
    size, rest = best + 1, graph.size - best - 1
    if (size, prefixes.volumes[best]) > (rest, prefixes.other_volumes[best]):
        order, profile, size = order[::-1], profile[::-1], rest
    inside = np.zeros(graph.size, bool)
    inside[order[:size]] = True
    conductance = profile[size - 1] = set_conductance(graph, inside, runner)
    eigenvalue, residual = float(fiedler.values[0]), float(fiedler.residuals[0])
    # An eigenvalue near the limit of floating point is known only to within its residual.
    doubt = residual if residual > 10 * RELATIVE_TOLERANCE * eigenvalue else 0.0
    lower_bound = min(max(eigenvalue - doubt, 0.0) / 2, conductance)
    return SpectralCut(inside, order, profile, conductance, eigenvalue, lower_bound)


def set_conductance(graph: WeightedGraph, inside: Array, runner: Runner) -> float:
    """Return the conductance in W of a set, given as a boolean mask."""
    volumes = float(graph.degrees[inside].sum()), float(graph.degrees[~inside].sum())
    lighter = inside if volumes[0] <= volumes[1] else ~inside
    return Laplacian(graph, runner).cut(lighter) / min(volumes)
