"""What every sampler offers.

A sampler knows a set of *proposals* that holds every instance equally often, can count that set
exactly, and can draw from it uniformly. A *trial* draws one proposal and tests it. So a hit is a
uniformly random instance, and the number of hits is binomial, however uneven the graph.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from motifgraph.runtime.arrays import Array, Floats
from motifgraph.runtime.runner import Runner

#: A sampled W aims at so many instances for each node, within so many trials for each.
HITS_PER_NODE, MOST_TRIALS_PER_NODE = 30, 1000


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


def joined(parts: list[Hits]) -> Hits:
    return Hits(*map(np.concatenate, zip(*parts, strict=True)))
