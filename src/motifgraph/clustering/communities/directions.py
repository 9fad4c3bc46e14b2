"""Groups that lie only in the directions of the arcs, such as layers or a cycle of blocks.

Their members need not be linked at all. They are alike in that they send arcs to the same nodes,
and get arcs from the same nodes. So the search runs on a graph of *likeness*, which joins such
nodes: it is a thinned W of the collider and the expander (Underwood, Elliott and Cucuringu, 2020).

Such groups are judged by the *flows* between them: the table of the arcs from each group to each.
What that saves in describing the arcs is their number times the table's mutual information.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motifgraph.clustering.communities.evidence import naming_cost
from motifgraph.clustering.communities.levels import Level, compact
from motifgraph.clustering.communities.moves import Mover
from motifgraph.graph.pairs import BOTH, Pairs
from motifgraph.runtime.arrays import Array, Floats, arrays_of, owners
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    from scipy.sparse import csr_array

RESOLUTIONS = (0.5, 1.0, 1.4, 2.0, 4.0)
#: Each arc links its end to so many nodes that are like it; in a large graph, to fewer.
_MOST_LINKS_PER_ARC = 6
_MOST_LINKS = 500_000
#: Measured, for each link: the lists that it is made from, the matrix, and a search on it.
_BYTES_PER_LINK = 150
#: The table of flows is dense, so it serves only so many groups. Smaller ones are lumped.
_MOST_GROUPS = 100
_POLISHING_ROUNDS = 5
#: Half an arc is added to each flow, so that none is impossible.
_PRIOR_ARCS = 0.5


class Flows(NamedTuple):
    """The arcs among the nodes that have an edge, and the likeness of those nodes.

    A mutual pair is one observation, so each of its arcs weighs a half. In an `acyclic` graph, such
    as an undirected list with the smaller name first, any order of the nodes would show as layers.
    So there, layers count only as far as they show with the directions left out.
    """

    arcs: "csr_array"
    likeness: Level
    acyclic: bool

    @staticmethod
    def of(pairs: Pairs, rng: np.random.Generator, acyclic: bool) -> "Flows":
        linked = pairs.degrees > 0
        arcs = _arc_matrix(pairs)[linked][:, linked]
        return Flows(arcs, _likeness(arcs, rng), acyclic)

    def groups(self, resolution: float, rng: np.random.Generator, runner: Runner) -> Array:
        if not len(self.likeness.indices):
            return np.zeros(self.likeness.size, np.int32)
        labels = Mover(rng, runner).partition(self.likeness, resolution, rounds=1)
        return self._polished(_largest(labels))

    def saving(self, labels: Array) -> float:
        """Return the nats that these groups save."""
        return _saving(self._table(labels), labels, directed=not self.acyclic)

    def _table(self, labels: Array) -> Floats:
        count = int(labels.max()) + 1
        cells = labels[owners(self.arcs.indptr)] * count + labels[self.arcs.indices]
        table: Array = np.bincount(cells, self.arcs.data, count * count)
        return table.reshape(count, count)

    def _polished(self, labels: Array) -> Array:
        """Move all nodes to the groups whose flows fit their arcs best, while that saves more."""
        table = self._table(labels)
        for _ in range(_POLISHING_ROUNDS):
            flows = table + _PRIOR_ARCS
            # For each group, the log of the share of its edge ends that lead to each group, and
            # of the share that come from each.
            ends = (flows + flows.T).sum(axis=1, keepdims=True)
            fits = np.log(np.bincount(labels))
            fits = fits + self.arcs @ np.log(flows / ends).T[labels]
            fits += self.arcs.T @ np.log(flows.T / ends).T[labels]
            moved = compact(fits.argmax(axis=1))
            moved_table = self._table(moved)
            if _saving(moved_table, moved) <= _saving(table, labels):
                break
            labels = moved
            table = moved_table
        return labels


def _saving(table: Floats, labels: Array, directed: bool = True) -> float:
    """The table may also be given without directions.

    That saves more where some groups mostly send and others mostly receive.
    """
    from scipy.special import gammaln, xlogy

    def information(flows: Floats) -> float:
        by_chance = np.outer(flows.sum(axis=1), flows.sum(axis=0)) / arcs
        return float((xlogy(flows, flows) - xlogy(flows, by_chance)).sum())

    arcs = table.sum()
    gain = information((table + table.T) / 2)
    if directed:
        gain = max(gain, information(table))
    # The table must be given too: the arcs are spread over the cells that its sums leave free.
    cells = (len(table) - 1) ** 2
    table_cost = gammaln(arcs + cells + 1) - gammaln(arcs + 1) - gammaln(cells + 1)
    return float(gain - table_cost - naming_cost(np.bincount(labels).astype(float)))


def is_acyclic(pairs: Pairs) -> bool:
    from scipy.sparse.csgraph import connected_components

    if pairs.mutual:
        return False
    return bool(connected_components(_arc_matrix(pairs), connection="strong")[0] == pairs.size)


def _arc_matrix(pairs: Pairs) -> "csr_array":
    from scipy.sparse import csr_array

    ends = np.column_stack(pairs.ends())
    present = pairs.present
    weights = np.where(pairs.kinds == BOTH, 0.5, 1.0)[:, None] * present
    places = ends[present], ends[:, ::-1][present]
    return csr_array((weights[present], places), (pairs.size, pairs.size))


def _likeness(arcs: "csr_array", rng: np.random.Generator) -> Level:
    """Link the nodes that share a target, and those that share a source.

    To link all of them would take the square of a hub's degree. So they stand in a ring, in random
    order, and each is linked to the next few.
    """
    from scipy.sparse import coo_array

    reach = int(np.clip(_MOST_LINKS // (2 * arcs.nnz), 1, _MOST_LINKS_PER_ARC))
    require_memory(_BYTES_PER_LINK * 2 * reach * arcs.nnz, "Finding groups by directions")
    ones, others, weights = [], [], []
    for matrix in (arcs, arcs.T.tocsr()):
        indptr, members, _ = arrays_of(matrix)
        rings = owners(indptr)
        members = members[np.argsort(rings + rng.random(len(rings)))]
        starts = indptr[rings]
        lengths = np.diff(indptr)[rings]
        places = np.arange(len(rings)) - starts
        for step in range(1, reach + 1):
            fits = step < lengths
            ones.append(members[fits])
            others.append(members[(starts + (places + step) % lengths)[fits]])
            weights.append(1 / np.minimum(lengths[fits] - 1, reach))  # Each arc says as much.
    ends = np.concatenate(ones), np.concatenate(others)
    links = coo_array((np.concatenate(weights), ends), arcs.shape).tocsr()
    return Level.of_matrix(links + links.T)


def _largest(labels: Array) -> Array:
    ranks = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))
    lumped: Array = np.minimum(ranks, _MOST_GROUPS - 1).astype(np.int32)[labels]
    return lumped
