"""The groups of a network, with nothing to choose.

A second opinion for small graphs, whose few edges cannot pay for naming even clear groups.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from motifgraph.clustering.communities.bases import Basis, edge_basis, motif_basis, weight_basis
from motifgraph.clustering.communities.describing import described
from motifgraph.clustering.communities.description import modularity
from motifgraph.clustering.communities.levels import VOLUME, Level
from motifgraph.clustering.communities.moves import Mover
from motifgraph.clustering.communities.result import Communities
from motifgraph.clustering.communities.search import Candidate, Search, best_of_k, beyond_dust
from motifgraph.counting.absence import explain_absence
from motifgraph.counting.census import instance_counts
from motifgraph.counting.engines.weighting import COUNT, MEAN, Weighting
from motifgraph.counting.job import Job, Options, open_job
from motifgraph.counting.sampling.sampled_job import SampledJob
from motifgraph.graph.access import altered, pairs_of
from motifgraph.graph.graph import Graph
from motifgraph.io.read_graph import GraphLike
from motifgraph.models.rewiring import SWAPS_PER_EDGE, rewired_pairs
from motifgraph.motifs.catalogue import TRIADS
from motifgraph.motifs.sums import MotifLike, as_sum
from motifgraph.runtime.arrays import Array, Floats
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, NoInstancesError, listed, notify
from motifgraph.runtime.options import whole
from motifgraph.runtime.randomness import RandomState, generator

_MOST_PAIRS = 10_000
_NULL_SAMPLES = 30
_CLEAR_DEVIATIONS = 3.5
#: The usual mark of a modular network.
_MODULAR = 0.3


def beats_rewiring(job: Job, make: Callable[[Job], Basis], level: Level, seed: int) -> bool:
    """Whether the modularity lies far above that of every rewired graph.

    A rare motif falls into separate instances in those, which is modular too. So a W that is
    modular may also pass by holding far more weight in its groups than theirs do.
    """
    if job.pairs.count > _MOST_PAIRS or job.motif.temporal:
        return False
    mover = Mover(np.random.default_rng(seed), job.runner.cancelled)
    nulls = list[Floats]()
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
    labels = np.arange(level.size, dtype=np.int32)
    volume = level.totals[:, VOLUME].sum()
    for _ in range(3):
        labels = mover.improved(level, labels, 1.0)
    share = modularity(level.group_totals(labels, level.size))
    return np.array([share, share * volume / 2])


#: Chance saves so many nats in fewer than one random graph in e^this.
_CLEAR_SAVING = 5.0
#: A motif is tried unasked only up to so many instances.
_MOST_INSTANCES = 10**7


class _Trial(NamedTuple):
    basis: Basis
    search: Search
    found: Candidate
    structured: bool


@with_shared_options
def find_communities(
    graph: GraphLike,
    motif: MotifLike | None = None,
    k: int | None = None,
    *,
    estimate: bool = False,
    induced: bool | None = None,
    weighting: Weighting | None = None,
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Communities:
    """Divide a network into groups, and describe them. Every node with an edge gets a group.

    It keeps the groups that give the shortest description of the network, so their number comes
    from the data. A network with no structure beyond chance is one group, with a notice.

    Args:
        motif: Find the groups that this motif holds together; edges then place the nodes that it
            does not reach. By default edges are used, with their triangles or weights where those
            help. If they show nothing in a directed graph, the motifs M1 to M13 are tried.
        k: The number of groups, if you know it.
        estimate: Make the motif's W from a sample, if the motif is too costly to count.
        weighting: As in `motif_adjacency`. By default a motif's instances are counted; without a
            motif, the edges' weights are used if they show more, and "count" forbids that.

    Returns:
        The groups, each with its description.

    Raises:
        NoInstancesError: The graph has no edges, or the motif does not occur.
        InputError: There are fewer than k nodes to divide.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.find_communities(nx.ring_of_cliques(4, 8))
    <Communities by edges: 4 groups, of sizes 8, 8, 8, 8>

    References:
        Zhang and Peixoto, Physical Review Research 2, 043271 (2020), for the principle. Traag,
        Waltman and van Eck, Scientific Reports 9, 5233 (2019), for the search.
    """
    k = None if k is None else whole("k", k)
    seed = int(generator(random_state).integers(2**62))
    if motif is None and (induced is not None or estimate):
        option = "estimate" if estimate else "induced"
        raise InputError(f"{option} (--{option}) needs a motif.")
    options = Options(
        induced=induced, weighting=weighting or "count", threads=threads, progress=progress
    )
    job = open_job("find_communities", graph, "edge" if motif is None else motif, options)
    job = SampledJob.of(job, np.random.default_rng(seed)) if estimate else job
    if job.pairs.count == 0:
        raise NoInstancesError("The graph has no edges, so it has no groups.")
    if motif is None:
        if has_negative(job.graph):
            notify(
                "Negative edges count as ties, like positive ones. For the groups that positive "
                'edges hold together, use the motif "a-[+]-b" (-m).'
            )
        basis, search, found, structured = _unasked(job, weighting, seed)
    else:
        basis, search, found, structured = _tested(job, motif_basis, seed)
    if k is not None:
        labels, view = _exactly(k, basis, search)
    else:
        labels, view = (found.labels, found.view) if structured else (0 * found.labels, 0)
    if not structured:
        outcome = "all nodes are in one group. k= (-k) would divide it all the same"
        outcome = outcome if k is None else "a random network would divide about as well"
        notify(f"Found no structure beyond chance in {basis.words[0]}: {outcome}.")
    return described(basis, view, labels, k is not None or not structured, structured)


def has_negative(graph: Graph) -> bool:
    pairs = pairs_of(graph)
    negative = np.array(["-" in tags for tags in pairs.tag_sets])
    return graph.signed and bool((negative[pairs.tags] & pairs.present).any())


def _unasked(job: Job, weighting: Weighting | None, seed: int) -> _Trial:
    """Return the basis that saves most, or the first if none shows anything."""
    trials = []
    if job.weighting == COUNT or not job.graph.weighted:
        trials.append(_tested(job, edge_basis, seed))
    if weighting != "count" and job.graph.weighted and (weighting or job.pairs.weights.any()):
        trials.append(_tested(replace(job, weighting=job.weighting or MEAN), weight_basis, seed))
    if job.graph.directed and not any(trial.structured for trial in trials):
        trials += _by_three_nodes(job, seed)
    shown = [trial for trial in trials if trial.structured]
    return max(shown, key=lambda trial: trial.found.saving, default=trials[0])


def _by_three_nodes(job: Job, seed: int) -> Iterator[_Trial]:
    """Yield the trials that are structured and the best so far."""
    jobs = [replace(job, motif=as_sum(name)) for name in TRIADS]
    most = _CLEAR_SAVING
    counts = dict(zip(TRIADS, instance_counts(jobs), strict=True))
    if costly := [name for name, count in counts.items() if count > _MOST_INSTANCES]:
        notify(
            f"Edges show no groups. Did not try {listed(costly, 13)}, which have too many "
            "instances: name one with motif= (-m)."
        )
    for name, count in counts.items():
        if 0 < count <= _MOST_INSTANCES:
            basis = motif_basis(replace(job, motif=as_sum(name)))
            if basis.reached.any() and (trial := _tried(basis, seed)).found.saving > most:
                most = trial.found.saving
                yield trial


def _tried(basis: Basis, seed: int) -> _Trial:
    search = Search(basis.views, seed, basis.job.runner)
    found = search.best()
    return _Trial(basis, search, found, len(found.totals) > 1 and found.saving > _CLEAR_SAVING)


def _tested(job: Job, make: Callable[[Job], Basis], seed: int) -> _Trial:
    if not (basis := make(job)).reached.any():
        raise NoInstancesError(explain_absence(basis.job))
    trial = _tried(basis, seed)
    if trial.structured or len(trial.found.totals) == 1:
        return trial
    return trial._replace(structured=beats_rewiring(job, make, basis.views[0], seed))


def _exactly(k: int, basis: Basis, search: Search) -> tuple[Array, int]:
    """Return labels, with -1 for dust, and the view that gave them."""
    if k > (size := search.views[0].size):
        raise InputError(
            f"Cannot get {k:,} groups from the {size:,} nodes reached by {basis.words[0]}."
        )
    if k == 1:
        return np.zeros(size, np.int32), 0
    kept = beyond_dust(search.views[0], k)
    labels = np.full(size, -1)
    if not kept.all():
        search = replace(search, views=[view.among(kept) for view in search.views])
    found = best_of_k(search, k)
    labels[kept] = found.labels
    return labels, found.view
