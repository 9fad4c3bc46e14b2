"""What groups can rest on: the edges, their weights, their signs, or a motif.

A *view* is one weighting of the edges, in which the search looks for groups. A *basis* has several
views, and one `Judge` that measures all that they propose. So a view may stress whatever helps the
search, and cannot make a partition look better than it is.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from motifgraph.clustering.communities.evidence import Judge
from motifgraph.clustering.communities.groups import BY_DESCRIPTION
from motifgraph.clustering.communities.levels import VOLUME, Level
from motifgraph.counting.engines.symmetric import symmetric_matrix
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.counting.job import Job
from motifgraph.graph.pairs import BOTH, Pairs
from motifgraph.motifs.sums import as_sum
from motifgraph.runtime.arrays import Array, Floats, Sparse, arrays_of, owners, row_sums
from motifgraph.runtime.jit import jit, span
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner

#: For each entry of W, as measured: a view of it, and the smaller graphs that one search makes.
_BYTES_PER_VIEW = 8
_BYTES_PER_SEARCH = 22
#: For each node, in each thread.
_BYTES_PER_TALLY = 12
#: Runs that go side by side share so many times the threads, since they are of unequal length.
OVERBOOKING = 2
#: Beyond so many entries, only the views that most often win are searched, and no run is repeated.
MOST_ENTRIES_FOR_FULL_SEARCH = 1_000_000
#: A node's level of weights is fitted as if it had so many more edges of average weight.
_PRIOR_EDGES = 2
_FITTING_ROUNDS = 8
#: What is left of a score is taken to vary at least this much. Where nodes explain nearly all of
#: the weights, the rest is mostly the misfit of a simple model, and no evidence of groups.
_LEAST_VARIANCE = 0.25
#: An outlier would become a group by itself. So a weight counts at most so many times as much as
#: the one at this quantile.
_MOST_TIMES_USUAL = 4
_USUAL_QUANTILE = 0.9
#: Signs that balance would give volumes of 0, and then no resolution would have any effect.
_LEAST_NET_SHARE = 0.1


class View(NamedTuple):
    """A weighting to search, its name for users, and the weighting that firmness is judged on.

    `weighted` says that it shows weights. `dependent` says that entries come in clumps, as when one
    edge is in many instances.
    """

    level: Level
    words: str
    observed: Level
    weighted: bool = False
    dependent: bool = False


@dataclass(frozen=True, eq=False)
class Basis:
    """Views of the edges among the nodes that are `reached`, and their judge.

    `polish` is how single nodes are moved at the end: on which level, and at which resolution.
    `values` are the weights or signs, if any count.
    """

    reached: Array
    views: list[View]
    judge: Judge
    polish: tuple[Level, float] | None = None
    values: Level | None = None

    def without_weights(self) -> "Basis":
        """Return the basis of the edges alone. Its views keep their numbers."""
        views = [view for view in self.views if not view.weighted]
        return Basis(self.reached, views, Judge(self.judge.edges), self.polish)


def pair_level(pairs: Pairs, runner: Runner, values: Floats | None = None) -> Level:
    """Return a graph's edges without directions, each with a weight of 1 or its value."""
    if values is None:
        ones = np.ones(pairs.count)
        return Level.of_matrix(symmetric_matrix(pairs.indptr, pairs.links, ones, runner))
    # The matrix would drop a value of 0, so it carries the pairs' numbers, from 1.
    numbers = symmetric_matrix(pairs.indptr, pairs.links, np.arange(1, pairs.count + 1), runner)
    return Level.of_matrix(numbers).reweighted(values[numbers.data - 1])


def edges_and_arcs(pairs: Pairs, runner: Runner) -> tuple[Level, Array]:
    """Return the `pair_level` without values, and the number of arcs on each of its entries."""
    counts = np.add(pairs.kinds == BOTH, 1, dtype=np.uint32)
    indptr, indices, arcs = arrays_of(symmetric_matrix(pairs.indptr, pairs.links, counts, runner))
    return Level.of(indptr, indices, np.ones(len(indices))), arcs.astype(np.uint8)


def edge_basis(job: Job, edges: Level, arcs: Array, use_weights: bool | None) -> Basis:
    """Return the basis of `edges_and_arcs`. With `use_weights` None, the judge decides."""
    pairs = job.pairs
    reached = edges.volumes > 0
    frugal = _require_room(edges, job.runner)
    by_triangles, has_triangles = _by_triangles(job, edges, arcs)
    edges = edges.among(reached)

    def of_pairs(values: Floats) -> Floats:
        return pair_level(pairs, job.runner, values).weights

    plain = [View(edges.reweighted(by_triangles), "edges, weighted by their triangles", edges)]
    if not has_triangles:
        plain = [plain[0]._replace(words="edges")]
    elif not frugal:
        plain.insert(0, View(edges.reweighted(arcs.astype(np.float64)), "edges", edges))

    weighted = use_weights is not False and pairs.weighted and pairs.weights.any()
    weights = of_pairs(pairs.weights.sum(axis=1)) if weighted else edges.weights
    if has_negative(pairs):
        signs = of_pairs(_net_signs(pairs))
        return _signed_basis(reached, edges, plain, signs, weights)
    if not weighted or not (use_weights or weights.min() < weights.max()):
        return Basis(reached, plain, Judge(edges), (edges, BY_DESCRIPTION))
    views, scores = _weighted_views(edges, weights, "the weights of the edges", frugal)
    values = edges.reweighted(weights)
    views = views if use_weights else plain + views
    return Basis(reached, views, Judge(edges, scores), (edges, BY_DESCRIPTION), values)


def motif_basis(job: Job, matrix: Level) -> Basis:
    """Return the basis of a motif's W, taken as a weighted graph."""
    reached = np.diff(matrix.indptr) > 0
    matrix = matrix.among(reached)
    frugal = _require_room(matrix, job.runner)
    words = f"{'a sample of ' if job.estimated else ''}the motif {job.motif.name}"
    # An instance with k anchors ties them with k - 1 facts, not with one for each pair. And a W
    # with more entries than the graph has edges repeats itself. So an entry is only part of an
    # observation. That guides the choice of groups; the verdict does not rest on it.
    anchors = max(len(term.motif.anchors) for term in job.motif.terms)
    part = min(2 / anchors, math.sqrt(2 * job.pairs.count / len(matrix.indices)))
    edges = matrix.reweighted(np.full(len(matrix.indices), part))
    views, scores = _weighted_views(edges, matrix.weights, words, frugal)
    views = [view._replace(dependent=True) for view in views]
    return Basis(reached, views, Judge(edges, edges.reweighted(part * scores.weights)))


def has_negative(pairs: Pairs) -> bool:
    negative = np.array(["-" in tags for tags in pairs.tag_sets])
    return bool(negative.any() and (negative[pairs.tags] & pairs.present).any())


def normal_scores(level: Level, values: Floats) -> tuple[Floats, float]:
    """Return how far each entry's value exceeds what its two ends lead one to expect.

    Only the order of the values counts, so a heavy tail or an outlier has no special force. Ranks
    become quantiles of the normal distribution. Then each node's own level is taken away, since a
    large city has heavy ties to all others. The second result is the variance that chance leaves.
    """
    from scipy.special import ndtri

    _, ranks, counts = np.unique(values, return_inverse=True, return_counts=True)
    # Tied values share the mean of the normal distribution over their range of quantiles.
    bounds = ndtri(np.append(0, np.cumsum(counts)) / len(values))
    densities = np.exp(-(bounds**2) / 2) / np.sqrt(2 * np.pi)
    scores = (-np.diff(densities) * len(values) / counts)[ranks]

    sums = row_sums(level.indptr, scores)
    degrees = np.diff(level.indptr)
    adjacency = level._replace(weights=np.ones(len(values))).matrix()
    levels = np.zeros(level.size)
    for _ in range(_FITTING_ROUNDS):  # Half steps, since both ends of an edge move at once.
        levels += ((sums - adjacency @ levels) / (degrees + _PRIOR_EDGES) - levels) / 2
    rest = scores - levels[owners(level.indptr)] - levels[level.indices]
    rest -= rest.mean()
    return rest, max(1 - scores.var() + rest.var(), _LEAST_VARIANCE)


def _weighted_views(
    edges: Level, weights: Floats, words: str, frugal: bool
) -> tuple[list[View], Level]:
    """Return the weights as they are and as their scores tame them; and the scores to judge by."""
    scores, variance = normal_scores(edges, weights)
    tamed = edges.reweighted(np.exp(scores))
    views = [View(tamed, words, tamed, weighted=True)]
    if not frugal:
        usual = np.quantile(weights[weights > 0], _USUAL_QUANTILE)
        capped = edges.reweighted(np.minimum(weights / usual, _MOST_TIMES_USUAL))
        views.insert(0, View(capped, words, tamed, weighted=True))
    return views, edges.reweighted(scores / np.sqrt(variance))


def _signed_basis(
    reached: Array, edges: Level, plain: list[View], signs: Floats, weights: Floats
) -> Basis:
    observed = signed_level(edges, signs)
    sizes = [view.level.weights for view in plain]
    if weights.min() < weights.max():
        sizes.append(weights / weights.mean())
    words = "the signs of the edges"
    views = [View(signed_level(edges, signs * size), words, observed) for size in sizes]
    # Where most edges are negative, a search gets stuck in small groups. Without them it does not.
    if (signs > 0).any():
        views.append(View(edges.reweighted(np.maximum(signs, 0)), words, observed))
    scores, variance = normal_scores(edges, signs * weights)
    judge = Judge(edges, edges.reweighted(scores / np.sqrt(variance)))
    return Basis(reached, views, judge, (observed, 1.0), observed)


def signed_level(edges: Level, weights: Floats) -> Level:
    """Return the edges with weights that may be negative.

    Modularity then sets the net weight in a group against what shuffled signs would put there. So
    a node's volume is that of all its edges, times the share by which positive ones prevail.
    """
    sizes = edges.reweighted(np.abs(weights))
    net_share = weights.sum() / max(sizes.volumes.sum(), 1e-300)
    sizes.totals[:, VOLUME] *= max(net_share, _LEAST_NET_SHARE)
    return sizes._replace(weights=weights)


def _net_signs(pairs: Pairs) -> Floats:
    """Return 1 or -1 for each pair, or 0 if its arcs disagree. An arc without a sign is a tie."""
    by_tags = np.array([("+" in tags) - 1.0 if "-" in tags else 1.0 for tags in pairs.tag_sets])
    signs: Floats = np.sign((by_tags[pairs.tags] * pairs.present).sum(axis=1))
    return signs


def _by_triangles(job: Job, edges: Level, arcs: Array) -> tuple[Floats, bool]:
    """Return a weight for each entry, and whether there is any triangle.

    An edge in many triangles is likely to lie inside a group. A mutual pair counts twice.
    """
    counting = replace(job, motif=as_sum("triangle", induced=False), weighting=COUNT)
    triangles = arrays_of(counting.adjacency())
    weights = np.empty(len(arcs))
    edges.by_rows(
        lambda a, b: _weigh_by_triangles(edges, arcs, triangles, a, b, weights), job.runner
    )
    return weights, len(triangles[1]) > 0


@jit
def _weigh_by_triangles(
    edges: Level, arcs: Array, triangles: Sparse, start: int, stop: int, weights: Floats
) -> None:
    """Both matrices have sorted rows, and every entry of `triangles` is an edge."""
    indptr, indices, counts = triangles
    for node in range(start, stop):
        at = indptr[node]
        for entry in span(edges.indptr[node], edges.indptr[node + 1]):
            count = 0
            if at < indptr[node + 1]:
                is_closed = indices[at] == edges.indices[entry]
                count = counts[at] * is_closed
                at += is_closed
            weights[entry] = math.sqrt(1 + count) * arcs[entry]


def _require_room(level: Level, runner: Runner) -> bool:
    """Refuse a search that would not fit. Return whether the graph is too large for all views."""
    entries = len(level.indices)
    each = 3 * _BYTES_PER_VIEW + _BYTES_PER_SEARCH * min(runner.threads, 4)
    tallies = _BYTES_PER_TALLY * level.size * OVERBOOKING * runner.threads
    require_memory(each * entries + tallies, f"Finding groups among {entries:,} entries")
    return entries > MOST_ENTRIES_FOR_FULL_SEARCH
