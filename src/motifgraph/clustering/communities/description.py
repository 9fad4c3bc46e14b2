"""How many nats a partition saves in describing a graph whose degrees are known.

The description gives the groups; for each group, how many of its edge ends lead outside, and
which; how the others pair up inside it; and how all outward ends pair up. So every group has a
density of its own, and a partition that fits only noise costs more than it saves.
"""

import math

import numpy as np

from motifgraph.clustering.communities.levels import INNER, SIZE, VOLUME
from motifgraph.runtime.arrays import Floats
from motifgraph.runtime.jit import inline, jit

_LOG_2 = math.log(2)


@inline
def _log_factorial(x: float) -> float:
    """Burnside's formula, for one logarithm and any weight. It is never off by more than 0.08."""
    half = max(x, 0.0) + 0.5
    return half * math.log(half) - half + 0.9189385332046727


@inline
def _log_pairings(edges: float) -> float:
    return _log_factorial(2 * edges) - _log_factorial(edges) - edges * _LOG_2


@inline
def group_cost(size: float, inner: float, volume: float) -> float:
    if size == 0:
        return 0.0
    ends = _log_factorial(volume) - _log_factorial(volume - 2 * inner) - _log_factorial(inner)
    return ends - inner * _LOG_2 + math.log(volume / 2 + 1) - _log_factorial(size)


@inline
def outer_cost(ends: float, squares: float) -> float:
    """To pair up the outward ends, never within a group. `squares` sums those of their counts."""
    if ends < 1e-6:
        return 0.0
    apart = max(1 - squares / (ends * ends), 0.5)
    return _log_pairings(ends / 2) + ends / 2 * math.log(apart)


@inline
def count_cost(nodes: float, groups: float) -> float:
    """To give the groups' sizes; their order says nothing."""
    sizes = _log_factorial(nodes - 1) - _log_factorial(groups - 1) - _log_factorial(nodes - groups)
    return sizes - _log_factorial(groups)


def saving(totals: Floats) -> float:
    """Return the nats saved, against one group, by groups with these totals."""
    nodes = totals[:, SIZE].sum()
    volume = totals[:, VOLUME].sum()
    outward = totals[:, VOLUME] - 2 * totals[:, INNER]
    cost = group_costs(totals).sum() + count_cost(nodes, len(totals))
    cost += outer_cost(outward.sum(), (outward**2).sum())
    return float(group_cost(nodes, volume / 2, volume) + count_cost(nodes, 1) - cost)


def shared_saving(totals: Floats) -> float:
    """Return the same for a simpler description, in which all groups have one density."""
    from scipy.special import gammaln, xlogy

    if len(totals) == 1:
        return 0.0
    sizes = totals[:, SIZE]
    edges = totals[:, VOLUME].sum() / 2
    inner = min(totals[:, INNER].sum(), edges)
    expected = (totals[:, VOLUME] ** 2).sum() / (4 * edges)
    nodes = sizes.sum()
    gain = xlogy(inner, inner / expected)
    gain += xlogy(edges - inner, (edges - inner) / max(edges - expected, 1e-300))
    naming = gammaln(nodes + 1) - gammaln(sizes + 1).sum() + count_cost(nodes, len(totals))
    return float(gain * (1 if inner > expected else -1) - naming)


def merit(totals: Floats) -> float:
    """What chooses among partitions: the mean of the two savings.

    Alone, the first would also part a group's core from its fringe, and the second would break up
    the large groups among many small ones.
    """
    return (saving(totals) + shared_saving(totals)) / 2


def modularity(totals: Floats) -> float:
    shares = totals / totals[:, VOLUME].sum()
    return float((2 * shares[:, INNER] - shares[:, VOLUME] ** 2).sum())


def group_costs(totals: Floats) -> Floats:
    costs = np.empty(len(totals))
    _fill_costs(totals, costs)
    return costs


@jit
def _fill_costs(totals: Floats, costs: Floats) -> None:
    for row in range(len(totals)):
        costs[row] = group_cost(totals[row, SIZE], totals[row, INNER], totals[row, VOLUME])
