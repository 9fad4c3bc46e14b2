"""What groups can rest on: the edges, their weights, or a motif."""

from dataclasses import dataclass, replace

import numpy as np

from motifgraph.clustering.communities.levels import VOLUME, Level
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.counting.job import Job
from motifgraph.graph.access import pairs_of
from motifgraph.motifs.sums import as_sum
from motifgraph.runtime.arrays import Array, Floats, arrays_of
from motifgraph.runtime.memory import require_memory

#: For each entry of W and each search that runs at a time: the smaller graphs that it makes.
_BYTES_PER_ENTRY = 22


@dataclass(frozen=True, eq=False)
class Basis:
    """Weightings of the edges among the nodes that are `reached`, and the words for each.

    `job` counts the W in which a group's conductance is reported.
    """

    job: Job
    reached: Array
    views: list[Level]
    words: list[str]


def edge_basis(job: Job) -> Basis:
    """A mutual pair weighs 2. In a second view, edges weigh more the more triangles they are in."""
    arcs = _level(replace(job, motif=as_sum("Ms", induced=False), weighting=COUNT))
    closure = replace(job, motif=as_sum("edge + triangle"), weighting=COUNT).adjacency().data
    views = [arcs]
    if closure.max() > 1:
        views.append(
            Level.of(arcs.indptr, arcs.indices, _scaled(np.sqrt(closure) * arcs.weights, arcs))
        )
    words = ["edges", "edges, weighted by their triangles"]
    return _basis(replace(job, motif=as_sum("edge"), weighting=COUNT), views, words)


def weight_basis(job: Job) -> Basis:
    views = [_level(replace(job, motif=as_sum("Ms", induced=False)))]
    return _basis(replace(job, motif=as_sum("edge")), views, ["the weights of the edges"])


def motif_basis(job: Job) -> Basis:
    return _basis(
        job, [_level(job)], [f"{'a sample of ' * job.estimated}the motif {job.motif.name}"]
    )


def _basis(job: Job, views: list[Level], words: list[str]) -> Basis:
    entries = len(views[0].indices)
    at_once = min(job.runner.threads, 2 * len(views))
    require_memory(
        _BYTES_PER_ENTRY * entries * at_once, f"Finding groups among {entries:,} entries"
    )
    reached = views[0].totals[:, VOLUME] > 0
    return Basis(job, reached, [view.among(reached) for view in views], words)


def _level(job: Job) -> Level:
    """Return W, scaled so that its total is the number of independent observations behind it.

    A few heavy entries are few observations (Kish's effective sample size). An instance with k
    anchors ties them with k - 1 facts, not with one for each pair. And no W knows more than the
    edges that it was made from.
    """
    indptr, indices, data = arrays_of(job.adjacency())
    weights = data / data.max(initial=0) if len(data) else np.zeros(0)
    if len(data):
        anchors = max(len(term.motif.anchors) for term in job.motif.terms)
        total = weights.sum()
        effective = total**2 / np.einsum("i,i", weights, weights) * 2 / anchors
        weights *= min(effective, 2 * pairs_of(job.graph).count) / total
        np.maximum(weights, 1e-30, out=weights)  # A tally takes a weight of 0 for no edge.
    return Level.of(indptr, indices, weights)


def _scaled(weights: Floats, like: Level) -> Floats:
    weights *= like.totals[:, VOLUME].sum() / weights.sum()
    return weights
