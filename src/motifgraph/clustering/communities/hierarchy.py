"""Exactly k groups, from the groups that the network has by itself.

For a smaller k they are merged, and for a larger one split, in an order that does not depend on k.
So the groups for any k lie within those for a smaller one.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from motifgraph.clustering.communities.bases import View
from motifgraph.clustering.communities.levels import INNER, SIZE, VOLUME, Level, compact
from motifgraph.clustering.communities.moves import Mover
from motifgraph.clustering.communities.pieces import FEWEST_NODES, connected, pieces_of
from motifgraph.runtime.arrays import Array, Floats, Ints, owners

#: A piece of the graph is *dust* if it has less than this share of an average group's volume.
_DUST_SHARE = 0.1
#: One pass merges a pair for every so many groups. More would be quicker, but less careful.
_GROUPS_PER_MERGER = 16
#: Fewer groups than a network has by itself lie at a low resolution, and more groups at a multiple
#: of its own. Both values are empirical.
_MERGING_RESOLUTION = 0.7
_FINER = 2
#: A group is split at the first of these resolutions that parts it.
_SPLITTING_RESOLUTIONS = (1.0, 1.2, 1.5, 2.0, 4.0)


def beyond_dust(level: Level, k: int) -> Array:
    """Return a mask of the pieces that are large enough to be given a group of their own."""
    pieces = pieces_of(level._replace(weights=np.ones(len(level.weights))))
    volumes = np.bincount(pieces, level.volumes)
    kept: Array = volumes[pieces] >= _DUST_SHARE * min(volumes.sum() / k, volumes.max())
    return kept if kept.sum() >= k else np.ones(level.size, bool)


def into_k(view: View, labels: Array, k: int, resolution: float, mover: Mover) -> Array:
    """Merge or split the groups that a resolution gave, until there are k."""
    if labels.max() + 1 < k:
        return _split(view, labels, k, _FINER * resolution, mover)
    merged: Array = _merged(view.observed.contracted(labels), k, _MERGING_RESOLUTION)[labels]
    return merged


def _merged(level: Level, k: int, resolution: float) -> Array:
    """Return k labels for the nodes of a level, by merging the pairs that lose least modularity."""
    labels = level.singletons()
    while level.size > k:
        parents = level.singletons()
        wanted = 1 + level.size // _GROUPS_PER_MERGER
        # The best few pairs, as far as they share no group.
        taken: set[int] = set()
        for one, other in _ranked_pairs(level, resolution)[: 2 * wanted].tolist():
            if len(taken) < 2 * min(wanted, level.size - k) and taken.isdisjoint((one, other)):
                parents[other] = one
                taken |= {one, other}
        parents = compact(parents)
        level = level.contracted(parents)
        labels = parents[labels]
    return labels


def _ranked_pairs(level: Level, resolution: float) -> Ints:
    """Return pairs of nodes to merge, the best first."""
    pairs = np.column_stack([owners(level.indptr), level.indices])
    upper = pairs[:, 0] < pairs[:, 1]
    pairs = pairs[upper]
    weights = level.weights[upper]
    if not (weights > 0).any():
        # No tie is left to keep a group connected. So strangers merge too, the smallest first.
        smallest = np.argsort(level.volumes, kind="stable")
        strangers = np.sort(np.column_stack([smallest[:-1], smallest[1:]]), axis=1)
        pairs = np.vstack([pairs, strangers])
        weights = np.append(weights, level.matrix()[strangers[:, 0], strangers[:, 1]])
    gains = weights - resolution * level.volumes[pairs].prod(axis=1) / level.volumes.sum()
    has_speck = (level.totals[pairs, SIZE] < FEWEST_NODES).any(axis=1) & (weights >= 0)
    ranked: Ints = pairs[np.lexsort((-gains, ~has_speck))]
    return ranked


def _split(view: View, labels: Array, k: int, resolution: float, mover: Mover) -> Array:
    """Split groups in two, always the one whose halves are least bound to each other."""
    level = view.level
    matrix = level.matrix()
    density = resolution / level.volumes.sum()
    labels = labels.copy()
    waiting: list[tuple[bool, float, int, Ints, Ints]] = []

    def offer(members: Ints) -> None:
        if len(members) < 2:
            return
        inside = Level.of_matrix(matrix[members][:, members])
        halves = _halves(inside, mover)
        totals = inside.group_totals(halves)
        cut = totals[0, VOLUME] - 2 * totals[0, INNER]
        if view.weighted:
            # The mean weight between the halves. Modularity would first cut the heaviest group,
            # however uniform it is.
            loss = cut / totals[:, SIZE].prod()
        else:
            loss = cut - density * np.bincount(halves, level.volumes[members]).prod()
        has_speck = bool(totals[:, SIZE].min() < FEWEST_NODES)
        # The first member breaks ties, so that arrays are never compared.
        entry = has_speck, loss, int(members[0]), members[halves == 0], members[halves == 1]
        heapq.heappush(waiting, entry)

    for members in _members(labels):
        offer(members)
    for label in range(labels.max() + 1, k):
        *_, staying, leaving = heapq.heappop(waiting)
        labels[leaving] = label
        offer(staying)
        offer(leaving)
    return labels


def _halves(inside: Level, mover: Mover) -> Array:
    """Return labels 0 and 1 that divide a group, by the edges inside it alone."""
    inside.totals[:, VOLUME] = _positive_volumes(inside)
    labels = inside.singletons()
    for resolution in _SPLITTING_RESOLUTIONS:
        found = mover.partition(inside, resolution, rounds=2)
        if found.max() > 0:
            labels = found
            break
    labels = _merged(inside.contracted(labels), 2, 1.0)[labels]
    mover._replace(grow=False).move(inside, labels, 1.0)
    whole = connected(inside, labels, keep_count=True)
    return whole if whole.max() == 1 else labels


def _positive_volumes(level: Level) -> Floats:
    """Modularity divides by the volume, which negative edges could take to 0 or below."""
    return np.maximum(level.volumes, 1e-9)


def _members(labels: Array) -> Iterator[Ints]:
    ends = np.cumsum(np.bincount(labels))
    yield from np.split(np.argsort(labels, kind="stable"), ends[:-1])
