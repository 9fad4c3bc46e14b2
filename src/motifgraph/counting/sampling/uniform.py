"""A uniform sample of the instances, without repeats.

Where instances are plentiful, they are drawn by trials (see `sampler.py`) until enough distinct
ones are in hand. Otherwise the caller lists them all, and a random few are kept as they pass.
"""

from collections.abc import Iterable

import numpy as np

from motifgraph.counting.engines.interface import Engine
from motifgraph.counting.sampling.sampler import Hits, concatenate_hits
from motifgraph.counting.sampling.trees import TreeSampler
from motifgraph.motifs.symmetry import isomorphisms
from motifgraph.runtime.arrays import Array

_TRIALS_PER_CHUNK = 1 << 15
_PILOT_TRIALS = 1 << 18
#: With fewer instances than so many times the sample, it is taken from a list of them all.
_PLENTY = 20
#: With fewer hits than this, the pilot run says too little of their share.
_LEAST_PILOT_HITS = 3
#: Listing is taken to cost so many trials an instance, and so many to start. Both are empirical.
_TRIALS_PER_LISTED = 20
_TRIALS_TO_START_LISTING = 1e7
_MOST_TRIALS_AT_ONCE = 1 << 22

#: Instances of one term, by its position.
Part = tuple[int, Hits]


def drawn_sample(engines: list[Engine], size: int, rng: np.random.Generator) -> list[Part] | None:
    """Return None where listing the instances is likely to be quicker than drawing them."""
    samplers = [TreeSampler(engine) for engine in engines]
    shares = np.array([sampler.ceiling for sampler in samplers])
    if not shares.any():
        return []

    def draw(trials: int) -> list[Part]:
        """Share the trials among the terms, so that all instances are equally likely."""
        by_term = rng.multinomial(trials, shares / shares.sum())
        return [
            (term, sampler.draw(by_term[term], int(rng.integers(2**62))))
            for term, sampler in enumerate(samplers)
        ]

    hits = sum(len(found.nodes) for _, found in draw(_PILOT_TRIALS))
    count = shares.sum() * hits / _PILOT_TRIALS
    if hits < _LEAST_PILOT_HITS or count < _PLENTY * size:
        return None
    if size * _PILOT_TRIALS / hits > _TRIALS_PER_LISTED * count + _TRIALS_TO_START_LISTING:
        return None
    parts = list[Part]()
    kept = 0
    while kept < size:
        needed = (size - kept) * _PILOT_TRIALS // hits
        drawn = parts + draw(max(_TRIALS_PER_CHUNK, min(needed, _MOST_TRIALS_AT_ONCE)))
        parts = []
        for term, engine in enumerate(engines):
            of_term = concatenate_hits([found for at, found in drawn if at == term])
            parts.append((term, _distinct(engine, of_term)))
        kept = sum(len(found.nodes) for _, found in parts)
    return listed_sample(parts, size, rng)


def listed_sample(parts: Iterable[Part], size: int, rng: np.random.Generator) -> list[Part]:
    """Give each instance a random number, its mark, and keep those with the lowest."""
    kept: dict[int, tuple[Hits, Array]] = {}
    bar = 1.0  # An instance whose mark is not below this cannot be among the lowest.
    for term, listed in parts:
        hits, marks = _below(listed, rng.random(len(listed.nodes)), bar)
        if term in kept:
            old_hits, old_marks = kept[term]
            hits = concatenate_hits([old_hits, hits])
            marks = np.append(old_marks, marks)
        kept[term] = hits, marks
        all_marks = np.concatenate([own for _, own in kept.values()])
        if len(all_marks) > size:
            bar = np.partition(all_marks, size)[size]
            kept = {at: _below(*marked, bar) for at, marked in kept.items()}
    sample = []
    for term, (hits, marks) in kept.items():
        order = marks.argsort()
        sample.append((term, Hits(hits.nodes[order], hits.weights[order])))
    return sample


def _below(hits: Hits, marks: Array, bar: float) -> tuple[Hits, Array]:
    low = marks < bar
    return Hits(hits.nodes[low], hits.weights[low]), marks[low]


def _distinct(engine: Engine, hits: Hits) -> Hits:
    """An instance may be drawn in any of its symmetric forms, so each is put in the least."""
    nodes = least = hits.nodes
    if engine.shape.plain_clique:
        least = np.sort(nodes, axis=1)
    else:
        for image in isomorphisms(engine.motif, engine.motif):
            other = nodes[:, image]
            # Rows are compared at the first column in which they differ.
            first = np.arange(len(nodes)), (other != least).argmax(axis=1)
            least = np.where((other[first] < least[first])[:, None], other, least)
    firsts = np.unique(least, axis=0, return_index=True)[1]
    return Hits(least[firsts], hits.weights[firsts])
