"""How much a partition explains: the nats that it saves in describing a graph of known degrees.

Knowing the groups makes edges cheaper to describe, but the groups must be described too. So a
partition that fits only noise costs more than it saves. There are two descriptions:

- *Own* densities. For each group: how many of its edge ends lead outside, and which; how the others
  pair up inside it; and how all outward ends pair up.
- One *shared* density inside all groups, and one between them.

A partition's *merit* is the mean of the two savings. Alone, the first would also part a group's
core from its fringe, and the second would break up the large groups among many small ones.

Weights and signs are never taken for counts of edges. They enter as *scores*, which are about
standard normal by chance (see `bases.normal_scores`). Groups explain them if they are higher
inside, and what that saves is added.

Source: Zhang and Peixoto, Physical Review Research 2, 043271 (2020), for the edges.
"""

import math
from typing import NamedTuple

import numpy as np

from motifgraph.clustering.communities.levels import INNER, SIZE, VOLUME, Level
from motifgraph.runtime.arrays import Array, Floats
from motifgraph.runtime.jit import inline, jit
from motifgraph.runtime.runner import Runner

#: Chance saves so many nats in under 0.7% of random graphs: see `verdict`.
CLEAR_SAVING = 5.0
_LOG_2 = math.log(2)
_LOG_ROOT_2_PI = math.log(2 * math.pi) / 2


class Fit(NamedTuple):
    """A partition's totals of edges and, if there are any, of scores. A row is a group."""

    edges: Floats
    scores: Floats | None = None

    @property
    def merit(self) -> float:
        return (self.own_saving + self.shared_saving) / 2

    @property
    def own_saving(self) -> float:
        saved = _own_saving(self.edges)
        if self.scores is None:
            return saved
        return saved + self._between_saving() + float(self._inside_savings().sum())

    @property
    def shared_saving(self) -> float:
        saved = _shared_saving(self.edges)
        if self.scores is None:
            return saved
        inside = _mean_saving(self.scores[:, INNER].sum(), self.edges[:, INNER].sum())
        return saved + self._between_saving() + float(inside)

    @property
    def rests_on_scores(self) -> bool:
        """Whether the scores explain more than the edges do."""
        by_edges = Fit(self.edges).merit
        return self.merit - by_edges > max(by_edges, 0)

    def group_costs(self) -> Floats:
        """Return what each group adds to the description by own densities."""
        costs = _group_costs(self.edges)
        return costs if self.scores is None else costs - self._inside_savings()

    def _inside_savings(self) -> Floats:
        assert self.scores is not None
        return _mean_saving(self.scores[:, INNER], self.edges[:, INNER])

    def _between_saving(self) -> float:
        assert self.scores is not None
        # Low scores between groups speak for them, so the sign is turned.
        return float(_mean_saving(-_between(self.scores), max(_between(self.edges), 0)))


class Judge(NamedTuple):
    """What partitions are measured on: the edges, and their scores if weights or signs count."""

    edges: Level
    scores: Level | None = None

    def fit(self, labels: Array, runner: Runner | None = None) -> Fit:
        scores = None if self.scores is None else self.scores.group_totals(labels, runner=runner)
        return Fit(self.edges.group_totals(labels, runner=runner), scores)

    def contracted(self, labels: Array, runner: Runner) -> "Judge":
        scores = None if self.scores is None else self.scores.contracted(labels, runner)
        return Judge(self.edges.contracted(labels, runner), scores)


def naming_cost(sizes: Floats) -> float:
    """Return the nats that it takes to say which nodes form groups of these sizes."""
    from scipy.special import gammaln

    nodes = sizes.sum()
    return float(gammaln(nodes + 1) - gammaln(sizes + 1).sum() + count_cost(nodes, len(sizes)))


def _between(totals: Floats) -> float:
    return float(totals[:, VOLUME].sum() / 2 - totals[:, INNER].sum())


def _mean_saving(total: Floats | float, count: Floats | float) -> Floats:
    """Return what a mean of their own saves on so many scores, if their total is positive.

    This is the log of the Bayes factor, with a standard normal prior on the mean.
    """
    saved: Floats = np.maximum(total, 0) ** 2 / (count + 1) / 2 - np.log1p(count) / 2
    return saved


def _own_saving(totals: Floats) -> float:
    nodes = totals[:, SIZE].sum()
    volume = totals[:, VOLUME].sum()
    outward = totals[:, VOLUME] - 2 * totals[:, INNER]
    as_one = group_cost(nodes, volume / 2, volume) + count_cost(nodes, 1)
    cost = _group_costs(totals).sum() + count_cost(nodes, len(totals))
    cost += outer_cost(outward.sum(), (outward**2).sum())
    return float(as_one - cost)


def _shared_saving(totals: Floats) -> float:
    from scipy.special import xlogy

    if len(totals) == 1:
        return 0.0
    edges = totals[:, VOLUME].sum() / 2
    inside = min(totals[:, INNER].sum(), edges)
    outside = edges - inside
    expected = (totals[:, VOLUME] ** 2).sum() / (4 * edges)
    gain = xlogy(inside, inside / expected)
    gain += xlogy(outside, outside / max(edges - expected, 1e-300))
    if inside < expected:  # Sets that avoid their own members are no groups.
        gain = -gain
    return float(gain - naming_cost(totals[:, SIZE]))


def _group_costs(totals: Floats) -> Floats:
    costs = np.empty(len(totals))
    _fill_costs(totals, costs)
    return costs


@jit
def _fill_costs(totals: Floats, costs: Floats) -> None:
    for row in range(len(totals)):
        costs[row] = group_cost(totals[row, SIZE], totals[row, INNER], totals[row, VOLUME])


@inline
def group_cost(size: float, inner: float, volume: float) -> float:
    """The nats for one group's inner edges and, up to a constant, for naming its members."""
    if size == 0:
        return 0.0
    how_many = math.log(volume / 2 + 1)
    # Which ends are inner, and how they pair up.
    which = _log_factorial(volume) - _log_factorial(volume - 2 * inner)
    which -= _log_factorial(inner) + inner * _LOG_2
    return how_many + which - _log_factorial(size)


@inline
def outer_cost(ends: float, squares: float) -> float:
    """To pair up the outward ends, never within a group. `squares` sums those of their counts."""
    if ends < 1e-6:
        return 0.0
    edges = ends / 2
    pairings = _log_factorial(ends) - _log_factorial(edges) - edges * _LOG_2
    # The chance that a random pair of ends joins two groups. No group has over half the ends.
    apart = max(1 - squares / (ends * ends), 0.5)
    return pairings + edges * math.log(apart)


@inline
def count_cost(nodes: float, groups: float) -> float:
    """To give the groups' sizes; their order says nothing."""
    sizes = _log_factorial(nodes - 1) - _log_factorial(groups - 1) - _log_factorial(nodes - groups)
    return sizes - _log_factorial(groups)


@inline
def _log_factorial(x: float) -> float:
    """Burnside's formula, which takes one logarithm. It is never off by more than 0.08."""
    half = max(x, 0.0) + 0.5
    return half * math.log(half) - half + _LOG_ROOT_2_PI
