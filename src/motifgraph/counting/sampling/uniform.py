"""A uniform sample of the instances, without repeats."""

from collections.abc import Iterable

import numpy as np

from motifgraph.counting.engines.interface import Engine
from motifgraph.counting.sampling.sampler import Hits, joined
from motifgraph.counting.sampling.trees import TreeSampler
from motifgraph.motifs.symmetry import isomorphisms
from motifgraph.runtime.arrays import Array

_TRIALS_PER_CHUNK = 1 << 15
_PILOT_TRIALS = 1 << 18
#: With fewer instances than so many times the sample, it is taken from a list of them all.
_PLENTY = 20

#: Instances of one term, by its position.
Part = tuple[int, Hits]


def drawn_sample(engines: list[Engine], size: int, rng: np.random.Generator) -> list[Part] | None:
    """Return None where listing the instances is likely to be quicker than drawing them."""
    samplers = [TreeSampler(engine) for engine in engines]
    shares = np.array([sampler.ceiling for sampler in samplers])
    if not shares.any():
        return []

    def draw(trials: int) -> list[Part]:
        each = enumerate(zip(samplers, rng.multinomial(trials, shares / shares.sum()), strict=True))
        return [(term, one.draw(n, int(rng.integers(2**62)))) for term, (one, n) in each]

    hits = sum(len(found.nodes) for _, found in draw(_PILOT_TRIALS))
    count = shares.sum() * hits / _PILOT_TRIALS
    if hits < 3 or count < _PLENTY * size or size * _PILOT_TRIALS / hits > 20 * count + 1e7:
        return None
    parts = list[Part]()
    kept = 0
    while kept < size:
        more = draw(max(_TRIALS_PER_CHUNK, min((size - kept) * _PILOT_TRIALS // hits, 1 << 22)))
        parts = [
            (
                term,
                _distinct(engines[term], joined([own for at, own in parts + more if at == term])),
            )
            for term in range(len(engines))
        ]
        kept = sum(len(found.nodes) for _, found in parts)
    return listed_sample(parts, size, rng)


def listed_sample(parts: Iterable[Part], size: int, rng: np.random.Generator) -> list[Part]:
    """Give each instance a random number, and keep those with the lowest."""
    kept: dict[int, tuple[Hits, Array]] = {}
    bar = 1.0
    for term, (nodes, weights) in parts:
        marks = rng.random(len(nodes))
        new = Hits(nodes[marks < bar], weights[marks < bar]), marks[marks < bar]
        old = kept.get(term)
        kept[term] = (joined([old[0], new[0]]), np.append(old[1], new[1])) if old else new
        if len(everyone := np.concatenate([own for _, own in kept.values()])) > size:
            bar = np.partition(everyone, size)[size]
            kept = {
                t: (Hits(h.nodes[m < bar], h.weights[m < bar]), m[m < bar])
                for t, (h, m) in kept.items()
            }
    return [
        (term, Hits(*(a[marks.argsort()] for a in found))) for term, (found, marks) in kept.items()
    ]


def _distinct(engine: Engine, hits: Hits) -> Hits:
    """An instance may be drawn in any of its symmetric forms, so each is put in the least."""
    nodes = least = hits.nodes
    if engine.shape.plain_clique:
        least = np.sort(nodes, axis=1)
    else:
        for image in isomorphisms(engine.motif, engine.motif):
            other = nodes[:, image]
            first = np.arange(len(nodes)), (other != least).argmax(axis=1)
            least = np.where((other[first] < least[first])[:, None], other, least)
    firsts = np.unique(least, axis=0, return_index=True)[1]
    return Hits(least[firsts], hits.weights[firsts])
