"""Recursive bisection: cut the largest cluster in two until there are k."""

import heapq

import numpy as np

from motifgraph.counting.job import Job
from motifgraph.counting.weights import weights_among
from motifgraph.graph.weighted import Weights
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.spectral.bisection import spectral_cut
from motifgraph.spectral.components import find_components


def recursive_labels(
    job: Job,
    weights: Weights,
    groups: list[Ints],
    k: int,
    regularization: float,
    rng: np.random.Generator,
) -> Ints:
    """Start from some groups of nodes. There may be fewer than k if none can be cut any more."""
    waiting = [(-len(ids), ids[0], ids) for ids in groups]
    whole: list[Ints] = []
    heapq.heapify(waiting)
    while waiting and len(waiting) + len(whole) < k:
        ids = heapq.heappop(waiting)[2]
        side = _split(weights_among(job, weights, ids), regularization, rng, job)
        if side is None:
            whole.append(ids)
            continue
        for part in (ids[side], ids[~side]):
            heapq.heappush(waiting, (-len(part), part[0], part))
    labels = np.full(weights.size, -1)
    for label, ids in enumerate([*whole, *(entry[2] for entry in waiting)]):
        labels[ids] = label
    return labels


def _split(
    graph: Weights, regularization: float, rng: np.random.Generator, job: Job
) -> Array | None:
    """A side of an earlier cut may have fallen apart, and then parts at no cost."""
    components = find_components(graph)
    if len(components.sizes) != 1:
        return components.labels == 0 if len(components.sizes) else None
    ids, connected = components.subgraph(0)
    side = np.zeros(graph.size, bool)
    side[ids] = spectral_cut(connected, rng, job.runner, regularization=regularization).inside
    return side
