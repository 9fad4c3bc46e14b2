"""A job whose W comes from a sample of the instances.

Each costly term gets an engine that draws one weighted sample (see `sampler.py`), and answers every
question from it. So its W, degrees, total and cuts agree with each other.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.counting.engines.interface import Engine
from motifgraph.counting.engines.sequences import TemporalEngine
from motifgraph.counting.job import Job
from motifgraph.counting.sampling.sampler import Hits, Sampler
from motifgraph.counting.sampling.timed import TimedSampler
from motifgraph.counting.sampling.trees import TreeSampler
from motifgraph.motifs.sums import Term
from motifgraph.runtime.arrays import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def sampler_for(engine: Engine) -> Sampler:
    return TimedSampler(engine) if isinstance(engine, TemporalEngine) else TreeSampler(engine)


def is_cheap(engine: Engine) -> bool:
    """Whether counting costs about as much as preparing to sample."""
    return (
        engine.motif.size <= 3
        and not engine.shape.constrained
        and not isinstance(engine, TemporalEngine)
    )


@dataclass(frozen=True, eq=False)
class SampledJob(Job):
    """Terms that are cheap to count are still counted."""

    seed: int = 0

    @staticmethod
    def of(job: Job, rng: np.random.Generator) -> "SampledJob":
        seed = int(rng.integers(2**62))
        return SampledJob(job.graph, job.motif, job.weighting, job.runner, job.events, seed)

    @property
    def dtype(self) -> type:
        return np.float64

    @property
    def estimated(self) -> bool:
        return any(isinstance(engine, _SampledEngine) for _, engine in self.engines)

    def engine(self, term: Term, weighting: int) -> Engine:
        exact = super().engine(term, weighting)
        if is_cheap(exact):
            return exact
        seeds = self.seed, self.motif.terms.index(term)
        return _SampledEngine(
            exact.pairs, exact.motif, weighting, self.runner, sampler_for(exact), seeds
        )

    def afresh(self) -> Job:
        return replace(self, seed=self.seed + 1) if self.estimated else self


@dataclass(frozen=True, eq=False)
class _SampledEngine(Engine):
    sampler: Sampler
    seeds: tuple[int, int]  # The job's seed, and the term's position

    @staticmethod
    def serves(term: Term, weighting: int) -> bool:
        return True

    @cached_property
    def _hits(self) -> Hits:
        """The sample, with only the anchors of each instance."""
        nodes, weights = self.sampler.covering(np.random.default_rng(self.seeds), self.runner)
        return Hits(nodes[weights > 0][:, self.shape.anchors], weights[weights > 0])

    def adjacency(self) -> "csr_array":
        from scipy.sparse import csr_array

        nodes, weights = self._hits
        size = self.pairs.size
        anchor_pairs = list(itertools.combinations(range(nodes.shape[1]), 2))
        ends = nodes.T[anchor_pairs]  # [pair of anchors, end, hit]
        rows = ends.min(axis=1).ravel()
        columns = ends.max(axis=1).ravel()
        upper = csr_array((np.tile(weights, len(ends)), (rows, columns)), shape=(size, size))
        return upper + upper.T

    def degrees(self) -> Array:
        nodes, weights = self._hits
        return np.bincount(nodes.ravel(), np.repeat(weights, nodes.shape[1]), self.pairs.size)

    def total(self) -> float:
        return float(self._hits.weights.sum())

    def cut(self, inside: Array) -> float:
        held = inside[self._hits.nodes]
        return float(self._hits.weights[held.any(axis=1) & ~held.all(axis=1)].sum())
