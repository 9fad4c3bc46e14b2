"""Gives nodes without a cluster the commonest one among their neighbours."""

import numpy as np

from motifgraph.graph.pairs import Pairs
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.jit import jit

_QUEUED = -2


def filled_from_neighbours(pairs: Pairs, labels: Ints) -> Ints:
    """Spread outwards a step at a time. Ties go to the lower label; the unreached stay -1."""
    rows, labels = pairs.adjacency, labels.copy()
    queue, chosen = np.empty((2, pairs.size), np.int64)
    known = np.flatnonzero(labels >= 0)
    queue[: len(known)] = known
    votes = np.zeros(labels.max(initial=0) + 1, np.int64)
    _spread(rows.indptr, rows.links, queue, len(known), votes, chosen, labels)
    return labels


@jit
def _spread(
    indptr: Ints, links: Array, queue: Ints, end: int, votes: Ints, chosen: Ints, labels: Ints
) -> None:
    """A whole layer votes before any of it is labelled, so the order of the nodes plays no part."""
    start = 0
    while start < end:
        layer, start = queue[start:end], end
        for node in layer:
            for link in links[indptr[node] : indptr[node + 1]]:
                if labels[link >> 2] == -1:
                    labels[link >> 2], queue[end] = _QUEUED, link >> 2
                    end += 1
        for node in queue[start:end]:
            most = 0
            for link in links[indptr[node] : indptr[node + 1]]:
                label = labels[link >> 2]
                if label >= 0:
                    votes[label] += 1
                    if votes[label] > most or (votes[label] == most and label < chosen[node]):
                        most, chosen[node] = votes[label], label
            for link in links[indptr[node] : indptr[node + 1]]:
                votes[max(labels[link >> 2], 0)] = 0
        for node in queue[start:end]:
            labels[node] = chosen[node]
