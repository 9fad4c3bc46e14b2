"""The conductance of every node's neighbourhood, and the network community profile.

A *neighbourhood* is a node with its neighbours in the graph. Its cut in W is its volume less the
sum of W over the ordered pairs within it, which one kernel finds for all nodes. A node is *locally
minimal* if no neighbour's neighbourhood has a lower conductance. Such nodes are good seeds, so the
profile, the least conductance for each size of set, runs MAPPR from them.

Source: Benson, Tools for higher-order network analysis (2017), section 3.5.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.counting.engines.neighbours import mark_row, neighbourhood_chunks
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.job import Job, Options, open_job
from motifgraph.graph.names import name_column
from motifgraph.graph.weights.explicit import WeightedGraph
from motifgraph.io.read_graph import GraphLike
from motifgraph.local.mappr import MapprSolver, Query, explicit_weights
from motifgraph.local.seeds import seed_ids
from motifgraph.motifs.sums import MotifLike
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import (
    Array,
    Floats,
    Ints,
    Sparse,
    arrays_of,
    frozen,
    owners,
    row_sums,
)
from motifgraph.runtime.display import Tabular, drawn
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.jit import inline, jit, span
from motifgraph.runtime.options import whole
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.runtime.runner import per_thread

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

#: A row of W so many times longer than a neighbourhood is searched, and not read through.
_SEARCH_RATIO = 16


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class Neighborhoods(Tabular):
    """For each node, the set of it and its neighbours in the graph.

    Attributes:
        motif: The motif's name.
        nodes: The graph's node names.
        sizes: The sets' sizes.
        conductance: Their conductance in W; NaN where a set or the rest has no volume.
        locally_minimal: True for a node in some instance whose set is no worse than any of its
            neighbours' sets.
    """

    motif: str
    nodes: Array
    sizes: Ints
    conductance: Floats
    locally_minimal: Array

    @property
    def seeds(self) -> Array:
        """The names of the locally minimal nodes, best first. They are good seeds for `Mappr`."""
        ids = np.flatnonzero(self.locally_minimal)
        names: Array = self.nodes[ids[np.argsort(self.conductance[ids], kind="stable")]]
        return names

    def to_frame(self) -> "pl.DataFrame":
        """Return the columns node, size, conductance and locally_minimal."""
        import polars as pl

        values = pl.Series(self.conductance, nan_to_null=True)
        columns = {
            "size": self.sizes,
            "conductance": values,
            "locally_minimal": self.locally_minimal,
        }
        return pl.DataFrame({"node": name_column("node", self.nodes), **columns})

    def __repr__(self) -> str:
        return (
            f"<Neighborhoods by {self.motif}: {len(self.seeds):,} of {len(self.nodes):,} nodes "
            "are locally minimal>"
        )


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class CommunityProfile(Tabular):
    """The least conductance in W found for a set of each size.

    Attributes:
        motif: The motif's name.
        sizes: 1, 2, 3 and so on.
        conductance: The best among the prefixes of MAPPR's sweeps; NaN where there is none.
        seeds: The seed of that sweep, or None.
        neighborhood_conductance: The best among the nodes' neighbourhoods; NaN likewise.
        seeds_used: The number of sweeps.
    """

    motif: str
    sizes: Ints
    conductance: Floats
    seeds: Array
    neighborhood_conductance: Floats
    seeds_used: int

    def to_frame(self) -> "pl.DataFrame":
        """Return the columns size, conductance, seed and neighborhood_conductance."""
        import polars as pl

        return pl.DataFrame(
            {
                "size": self.sizes,
                "conductance": self.conductance,
                "seed": pl.Series(
                    [None if s is None else str(s) for s in self.seeds], dtype=pl.String
                ),
                "neighborhood_conductance": self.neighborhood_conductance,
            }
        ).fill_nan(None)

    @with_shared_options
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the least conductance against the size of the set."""
        return drawn("profiles.community_profile", self, ax)

    def __repr__(self) -> str:
        return (
            f"<CommunityProfile by {self.motif}: sizes up to {len(self.sizes):,}, from "
            f"{self.seeds_used:,} seeds>"
        )


@with_shared_options
def neighborhood_conductance(
    graph: GraphLike,
    motif: MotifLike,
    *,
    induced: bool | None = None,
    weighting: Weighting = "count",
    threads: int | None = None,
    progress: bool = False,
) -> Neighborhoods:
    """Measure every node's neighbourhood. Beyond W, it costs about a weighted triangle count.

    Returns:
        A `Neighborhoods`, with each node's conductance, and the best `seeds` for `Mappr`.

    Raises:
        InputError: The graph, the motif or an option is not valid.
        NoInstancesError: The motif does not occur.
        TooLargeError: W would not fit in memory.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.neighborhood_conductance(nx.barbell_graph(3, 0), "edge").seeds
    array([0, 1, 4, 5])

    References:
        Benson, Tools for higher-order network analysis (2017), section 3.5.
    """
    options = Options(induced=induced, weighting=weighting, threads=threads, progress=progress)
    job = open_job("neighborhood_conductance", graph, motif, options)
    return _neighborhoods(job, explicit_weights(job))[0]


@with_shared_options
def community_profile(
    graph: GraphLike,
    motif: MotifLike,
    *,
    seeds: Any = None,
    max_seeds: int | None = 1000,
    alpha: float = 0.98,
    epsilon: float = 1e-4,
    induced: bool | None = None,
    weighting: Weighting = "count",
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
) -> CommunityProfile:
    """Return the network community profile, for sets of at most half the volume.

    Args:
        seeds: The nodes to run MAPPR from. By default the locally minimal ones.
        max_seeds: Of more seeds than this, use a random sample. None uses all.
        alpha: The chance that MAPPR's walk goes on.
        epsilon: The push's tolerance, times the mean degree in W: smaller looks further.

    Returns:
        A `CommunityProfile`: the least conductance found for each size of set.

    Raises:
        InputError: A seed is not in the graph, or the motif or an option is not valid.
        NoInstancesError: The motif does not occur.
        TooLargeError: W would not fit in memory.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.community_profile(nx.ring_of_cliques(6, 4), "edge").conductance[:4].round(2)
    array([1.  , 0.67, 0.4 , 0.14])
    """
    query = Query.of(alpha, epsilon, "global", None)
    rng = generator(random_state)
    most = None if max_seeds is None else whole("max_seeds", max_seeds)
    options = Options(induced=induced, weighting=weighting, threads=threads, progress=progress)
    job = open_job("community_profile", graph, motif, options)
    weights = explicit_weights(job)
    around, volumes = _neighborhoods(job, weights)
    ids = np.flatnonzero(around.locally_minimal) if seeds is None else seed_ids(job.graph, seeds)
    if most is not None and len(ids) > most:
        ids = np.sort(rng.choice(ids, most, replace=False))

    # In both curves, entry k is for sets of k + 1 nodes, and is infinite while there is none.
    by_sweep, winners = _best_prefixes(job, weights, ids, query)
    by_neighborhood = np.full(job.graph.n_nodes, np.inf)
    light = ~np.isnan(around.conductance) & (volumes <= weights.degrees.sum() / 2)
    np.minimum.at(by_neighborhood, around.sizes[light] - 1, around.conductance[light])

    found = np.isfinite(np.minimum(by_sweep, by_neighborhood))
    largest = np.flatnonzero(found).max(initial=-1) + 1

    def trimmed(curve: Floats) -> Floats:
        return frozen(np.where(np.isinf(curve), np.nan, curve)[:largest])

    return CommunityProfile(
        motif=job.motif.name,
        sizes=np.arange(1, largest + 1),
        conductance=trimmed(by_sweep),
        seeds=winners[:largest],
        neighborhood_conductance=trimmed(by_neighborhood),
        seeds_used=len(ids),
    )


def _best_prefixes(
    job: Job, weights: WeightedGraph, seeds: Ints, query: Query
) -> tuple[Floats, Array]:
    """Return, for each size, the least conductance in any seed's sweep, and that seed's name."""
    best = np.full(job.graph.n_nodes, np.inf)
    winners = np.full(job.graph.n_nodes, None)
    half = weights.degrees.sum() / 2
    answers = MapprSolver(job, weights).answers(list(seeds[:, None]), query)
    for seed, found in zip(seeds, answers, strict=True):
        volumes = np.cumsum(weights.degrees[found.order])
        profile = found.profile[: np.searchsorted(volumes, half, "right")]
        better = np.flatnonzero(profile < best[: len(profile)])
        best[better] = profile[better]
        winners[better] = job.graph.nodes[[seed]].astype(object)
    return best, winners


def _neighborhoods(job: Job, weights: WeightedGraph) -> tuple[Neighborhoods, Floats]:
    """Return the result, and the volume of each neighbourhood."""
    rows = job.pairs.adjacency
    matrix = arrays_of(weights.sparse)
    inner = np.zeros(weights.size)
    marks = per_thread(lambda: np.zeros(weights.size, np.int32))
    job.runner.run(
        lambda a, b: _inner_weights(rows.indptr, rows.links, matrix, a, b, marks(), inner),
        neighbourhood_chunks(job.pairs),
        "Measuring neighbourhoods",
    )
    volumes = weights.degrees + row_sums(rows.indptr, weights.degrees[rows.neighbours])
    total = weights.degrees.sum()
    lighter = np.minimum(volumes, total - volumes)
    defined = (volumes > 0) & (total - volumes > 1e-12 * total)
    values = np.divide(
        np.maximum(volumes - inner, 0), lighter, np.full(weights.size, np.nan), where=defined
    )
    minimal = defined & (weights.degrees > 0)
    own = owners(rows.indptr)
    beaten = values[rows.neighbours] < values[own] * (1 - 1e-12)  # By more than rounding.
    minimal[own[beaten]] = False
    sizes = job.pairs.degrees.astype(np.int64) + 1
    arrays = map(frozen, (sizes, values, minimal))
    return Neighborhoods(job.motif.name, job.graph.nodes, *arrays), volumes


@inline
def _linked_node(link: int) -> int:
    """A link is a node's id above two bits of direction."""
    return int(np.int64(link >> 2))


@inline
def _entry(matrix: Sparse, row: int, column: int) -> float:
    """Return an entry of a matrix with sorted rows, by binary search."""
    indptr, indices, data = matrix
    low = indptr[row]
    high = indptr[row + 1]
    while low < high:
        middle = (low + high) >> 1
        if indices[middle] < column:
            low = middle + 1
        else:
            high = middle
    return float(data[low]) if low < indptr[row + 1] and indices[low] == column else 0.0


@jit
def _inner_weights(
    indptr: Ints, links: Array, matrix: Sparse, start: int, stop: int, marks: Array, inner: Floats
) -> None:
    """The sum of W over all ordered pairs in each node's neighbourhood."""
    starts, indices, data = matrix
    for node in range(start, stop):
        mark_row(indptr, links, node, marks, True)
        own = links[indptr[node] : indptr[node + 1]]
        for link in own:
            member = _linked_node(link)
            # The node's pair with this member, in both orders; then the member's with the others.
            inner[node] += 2 * _entry(matrix, node, member)
            if starts[member + 1] - starts[member] > _SEARCH_RATIO * len(own):
                for other in own:
                    inner[node] += _entry(matrix, member, _linked_node(other))
            else:
                for entry in span(starts[member], starts[member + 1]):
                    inner[node] += data[entry] * (marks[indices[entry]] > 0)
        mark_row(indptr, links, node, marks, False)
