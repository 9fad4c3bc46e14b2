"""A second opinion for small graphs, whose few edges cannot pay for naming even clear groups."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from motifgraph.clustering.groups.bases import Basis
from motifgraph.clustering.groups.description import modularity
from motifgraph.clustering.groups.levels import VOLUME, Level
from motifgraph.clustering.groups.moves import Mover
from motifgraph.counting.job import Job
from motifgraph.graph.access import altered
from motifgraph.models.rewiring import SWAPS_PER_EDGE, rewired_pairs
from motifgraph.runtime.arrays import Floats

_MOST_PAIRS, _NULL_SAMPLES, _CLEAR_DEVIATIONS = 10_000, 30, 3.5
#: The usual mark of a modular network.
_MODULAR = 0.3


def beats_rewiring(job: Job, make: Callable[[Job], Basis], level: Level, seed: int) -> bool:
    """Whether the modularity lies far above that of every rewired graph.

    A rare motif falls into separate instances in those, which is modular too. So a W that is
    modular may also pass by holding far more weight in its groups than theirs do.
    """
    if job.pairs.count > _MOST_PAIRS or job.motif.temporal:
        return False
    mover, nulls = Mover(np.random.default_rng(seed), job.runner.cancelled), list[Floats]()
    observed = _figures(level, mover)
    ahead = np.array([True, observed[0] >= _MODULAR])
    while ahead.any() and len(nulls) < _NULL_SAMPLES:
        pairs = rewired_pairs(job.pairs, job.graph.directed, SWAPS_PER_EDGE, mover.rng, job.runner)
        null = make(replace(job, graph=altered(job.graph, pairs=pairs)))
        nulls.append(_figures(null.views[0], mover))
        ahead &= nulls[-1] < observed
    # A small count can be 0 in all samples, and still vary by one.
    spread = np.sqrt(np.var(nulls, axis=0) + np.array([0, 1]))
    return bool((ahead & (observed > np.mean(nulls, axis=0) + _CLEAR_DEVIATIONS * spread)).any())


def _figures(level: Level, mover: Mover) -> Floats:
    """Return the modularity that a short search finds: as a share of the weight, and as weight."""
    if not level.size:
        return np.zeros(2)
    labels, volume = np.arange(level.size, dtype=np.int32), level.totals[:, VOLUME].sum()
    for _ in range(3):
        labels = mover.improved(level, labels, 1.0)
    share = modularity(level.group_totals(labels, level.size))
    return np.array([share, share * volume / 2])
