"""`find_roles`: makes each node a point, divides the points, and describes the parts.

`features.py` makes the points, and k-means divides them for each number of roles. `evidence.py`
chooses among those divisions, and `positions.py` says what sets each role apart.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motifgraph.clustering.communities.traits import find_traits
from motifgraph.clustering.kmeans import k_means
from motifgraph.clustering.result import clustering
from motifgraph.clustering.roles import evidence
from motifgraph.clustering.roles.features import MOST_AXES, Degrees, node_points
from motifgraph.clustering.roles.positions import find_marks
from motifgraph.clustering.roles.result import Roles
from motifgraph.counting.orbits import Orbits, node_orbits
from motifgraph.graph.access import node_columns, pairs_of
from motifgraph.graph.graph import Graph
from motifgraph.io.read_graph import GraphLike, as_graph
from motifgraph.runtime.arrays import Floats, Ints, frozen
from motifgraph.runtime.backend import Backend
from motifgraph.runtime.blas import one_blas_thread
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, NoInstancesError, counted, notify
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import whole
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.runtime.runner import Runner, even_chunks

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: k-means sees a sample of at most so many nodes. Every node then joins the nearest centre.
_SAMPLE_SIZE = 10_000
_TYPICAL_MEMBERS = 5
_NODES_PER_CHUNK = 1 << 12
#: The orbits, the points and the singular vectors, with their copies; and two sparse matrices.
_BYTES_PER_NODE = 130 * MOST_AXES
_BYTES_PER_PAIR = 80


@with_shared_options
def find_roles(
    graph: GraphLike,
    k: int | None = None,
    *,
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Roles:
    """Find the kinds of node that a network has, such as levels in a food web, and describe them.

    Nodes have one role if they hold the same positions in small patterns, and have the same kind of
    partners. They need not be linked to each other. Directions count; weights, signs and labels do
    not. Every node with an edge gets a role.

    Args:
        k: The number of roles, if you know it. By default there are up to 12: as many as tell much
            about who links to whom. If the nodes do not differ beyond chance there is one, with a
            notice.

    Returns:
        `Roles`: each with its size, typical members, positions and traits, and the arcs between
        them. It serves as `groups=` of a null model.

    Raises:
        NoInstancesError: The graph has no edges.
        InputError: Fewer than k nodes have an edge, or an option is not valid.
        TooLargeError: The work would not fit in memory.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.find_roles(nx.complete_bipartite_graph(5, 12))
    <Roles: 2 roles, of sizes 12, 5>
    """
    k = None if k is None else whole("k", k)
    rng = generator(random_state)
    runner = Runner(threads, progress)
    Backend(graph).check("find_roles")
    network = _LinkedNodes.of(as_graph(graph), k, runner)
    points = network.points(rng, runner)
    divider = _Divider(points, rng, runner)
    # The verdict rests on the same divisions, whether or not k is given.
    savings = {len(trial): network.saving(divider.labels(trial)) for trial in divider.trials()}
    structured = evidence.has_roles(savings, Degrees.of(network.arcs))
    chosen = k or (evidence.best_number(savings) if structured else 1)
    roles = _described(network, points, divider.labels(divider.centres(chosen)), structured)
    if not structured:
        result = "So all have one role." if k is None else "These roles may mean nothing."
        notify(f"The nodes differ no more than in a random graph. {result}")
    if k is not None and roles.k < k:
        notify(f"Found {counted(roles.k, 'role')}, not {k:,}: the nodes within each are all alike.")
    return roles


class _LinkedNodes(NamedTuple):
    """A graph's nodes that have an edge (`ids`), with their arcs and their orbit counts."""

    graph: Graph
    ids: Ints
    arcs: "csr_array"
    symmetric: bool
    orbits: Orbits

    @staticmethod
    def of(graph: Graph, k: int | None, runner: Runner) -> "_LinkedNodes":
        pairs = pairs_of(graph)
        ids = np.flatnonzero(pairs.degrees)
        if not len(ids):
            raise NoInstancesError("The graph has no edges, so it has no roles.")
        if k is not None and k > len(ids):
            raise InputError(f"Only {len(ids):,} nodes have an edge: too few for {k:,} roles.")
        require_memory(
            _BYTES_PER_NODE * graph.n_nodes + _BYTES_PER_PAIR * pairs.count + 32 * (k or 0) ** 2,
            f"Finding roles among {graph.n_nodes:,} nodes",
        )
        arcs = graph.to_scipy()
        arcs.data[:] = 1
        if len(ids) < graph.n_nodes:
            arcs = arcs[ids][:, ids]
        symmetric = pairs.mutual == pairs.count
        # Directions give 33 positions in three nodes. Without them, it takes four to give 15.
        size = 4 if symmetric else 3
        orbits = node_orbits(
            graph, size, directed=not symmetric, threads=runner.threads, progress=runner.progress
        )
        return _LinkedNodes(graph, ids, arcs, symmetric, orbits)

    def points(self, rng: np.random.Generator, runner: Runner) -> Floats:
        import scipy.linalg  # noqa: F401  It has a BLAS of its own, which must be loaded to be held.

        seed = int(rng.integers(2**32))
        with one_blas_thread():
            return runner.call(
                lambda: node_points(self.arcs, self.orbits.counts[self.ids], self.symmetric, seed),
                "Comparing nodes",
            )

    def saving(self, labels: Ints) -> float:
        between = evidence.arcs_between(self.arcs, labels)
        return evidence.saving(between, np.bincount(labels), self.symmetric)


class _Divider:
    """Divides the points by k-means."""

    def __init__(self, points: Floats, rng: np.random.Generator, runner: Runner) -> None:
        self._points = points
        self._runner = runner
        self._seed = int(rng.integers(2**62))
        self._order = rng.permutation(len(points))

    def trials(self) -> list[Floats]:
        """Return rough centres for each number of roles that might be chosen."""
        numbers = range(2, min(evidence.MOST_ROLES, len(self._points)) + 1)
        found = self._runner.map(
            lambda at, _: self.centres(numbers[at], quick=True),
            even_chunks(len(numbers), 1),
            "Trying roles",
        )
        return list(found)

    def centres(self, k: int, quick: bool = False) -> Floats:
        """Return the centres of k roles, as rows, or of fewer if few points differ."""
        sample = self._points[np.sort(self._order[: max(_SAMPLE_SIZE, k)])]
        if k == 1:
            return _means(sample, np.zeros(len(sample), np.int64))
        # Each k has its own random numbers, so a given k gives the roles that it would unasked.
        rng = np.random.default_rng([self._seed, k])
        return _means(sample, k_means(sample, k, rng, self._runner, quick))

    @one_blas_thread()
    def labels(self, centres: Floats) -> Ints:
        """Return each point's nearest centre, renumbered if one has no point."""
        halved_squares = np.square(centres).sum(axis=1) / 2

        def nearest(start: int, stop: int) -> Ints:
            # |x - c|^2 is least where x.c - |c|^2 / 2 is greatest.
            labels: Ints = (self._points[start:stop] @ centres.T - halved_squares).argmax(axis=1)
            return labels

        chunks = even_chunks(len(self._points), _NODES_PER_CHUNK)
        labels = np.concatenate(list(self._runner.map(nearest, chunks)))
        renumbered: Ints = (np.cumsum(np.bincount(labels) > 0) - 1)[labels]
        return renumbered


def _means(points: Floats, labels: Ints) -> Floats:
    sums = np.column_stack([np.bincount(labels, column) for column in points.T])
    means: Floats = sums / np.bincount(labels)[:, None]
    return means


def _typical(points: Floats, labels: Ints) -> list[Ints]:
    """Return the points of each role that lie nearest to its mean."""
    offsets = _means(points, labels)[labels]
    offsets -= points
    order = np.lexsort((np.square(offsets, out=offsets).sum(axis=1), labels))
    by_role = np.split(order, np.cumsum(np.bincount(labels))[:-1])
    return [members[:_TYPICAL_MEMBERS] for members in by_role]


def _described(network: _LinkedNodes, points: Floats, found: Ints, structured: bool) -> Roles:
    graph = network.graph
    everyone = np.full(graph.n_nodes, -1)
    everyone[network.ids] = found
    numbered = clustering(graph, everyone, "", "", fill=False)
    labels = numbered.labels[network.ids]
    flows = evidence.arcs_between(network.arcs, labels)
    saving = evidence.saving(flows, numbered.sizes, network.symmetric) if numbered.k > 1 else 0.0
    expected = np.outer(flows.sum(axis=1), flows.sum(axis=0) / flows.sum())
    if network.symmetric:
        flows = evidence.as_edges(flows).astype(np.int64)
        expected = evidence.as_edges(expected)
    return Roles(
        "positions and partners",
        "orbits",
        graph.nodes,
        numbered.labels,
        numbered.filled,
        structured=structured,
        directed=not network.symmetric,
        bits_saved=saving / math.log(2),
        typical=tuple(frozen(graph.nodes[network.ids[own]]) for own in _typical(points, labels)),
        flows=frozen(flows),
        expected_flows=frozen(expected),
        traits=find_traits(node_columns(graph), numbered.labels),
        _marks=find_marks(network.orbits, network.orbits.counts[network.ids], labels),
    )
