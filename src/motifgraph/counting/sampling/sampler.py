"""What every sampler offers.

A sampler knows a set of *proposals* that holds every instance equally often, can count that set
exactly, and can draw from it uniformly. A *trial* draws one proposal and tests it. So a *hit* is a
uniformly random instance, and the number of hits is binomial, however uneven the graph. That gives
an exact interval; stopping at a fixed number of hits keeps the estimate unbiased. For the W of a
static pattern, every node is the root of equally many trials, so that nodes in few instances get
entries too.

Following random branches of the matcher's search would instead give estimates that span many powers
of ten, and whose intervals then fail on graphs with hubs.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from motifgraph.runtime.arrays import Array, Floats
from motifgraph.runtime.runner import Runner

#: A sampled W aims at so many instances for each node, within so many trials for each.
HITS_PER_NODE = 30
MOST_TRIALS_PER_NODE = 1000
#: Stands in for a share of hits of 0, to divide by.
LEAST_SHARE = 1e-9


class Hits(NamedTuple):
    """A row of node ids for each instance, in the order of the motif's nodes; and its weight."""

    nodes: Array
    weights: Floats


class Sampler(ABC):
    #: The number of instances if every trial were a hit.
    ceiling: float

    @abstractmethod
    def draw(self, trials: int, seed: int) -> Hits:
        """Threads may call this together."""

    @abstractmethod
    def covering(self, rng: np.random.Generator, runner: Runner) -> Hits:
        """Return instances from all over the graph, weighted to give the true W on average."""


def concatenate_hits(parts: list[Hits]) -> Hits:
    """Return the hits of all the parts, in order."""
    return Hits(*map(np.concatenate, zip(*parts, strict=True)))


def bytes_per_hit(nodes: int) -> int:
    """A rough allowance for one hit, and for the entries of W among so many of its nodes."""
    return 60 + 30 * nodes**2
