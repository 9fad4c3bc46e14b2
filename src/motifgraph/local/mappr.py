"""MAPPR: the cluster around a seed, from personalised PageRank on the motif adjacency matrix.

For each tolerance epsilon, PageRank is spread from the seeds (`push.py`), the nodes are ordered by
PageRank over degree, and the order is cut at a dip of its *profile*, the conductance of each
prefix. The best of those cuts is the cluster, which flows may then refine (`spectral/flows.py`).

`Mappr` deals in node names and checks the options. `MapprSolver` does the work, by node id.

Source: Benson, Tools for higher-order network analysis (2017), section 2.5.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from motifgraph.counting.absence import require_adjacency
from motifgraph.counting.around import AnchoredInstances
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.job import Job, Options, open_job
from motifgraph.graph.names import name_column
from motifgraph.graph.weights.explicit import WeightedGraph
from motifgraph.io.read_graph import GraphLike
from motifgraph.local.push import Diffusion, LazyWalkRows, WalkRows, first_minimum
from motifgraph.local.seeds import no_instance, seed_ids
from motifgraph.motifs.sums import MotifLike
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints, frozen
from motifgraph.runtime.buffers import Pool
from motifgraph.runtime.display import ResultList, Tabular, drawn
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import (
    InputError,
    NoInstancesError,
    TooLargeError,
    counted,
    listed,
    notify,
)
from motifgraph.runtime.options import number, one_of, several, whole
from motifgraph.runtime.runner import Runner, even_chunks
from motifgraph.spectral.flows import FlowRefiner

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

EPSILONS = (1e-2, 1e-3, 1e-4)
Minimum = Literal["first", "global"]


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class LocalCluster(Tabular):
    """The cluster that MAPPR found. Conductance is in W: see `Bisection` for what that means.

    Attributes:
        motif: The motif's name.
        seeds, members: Node names. The members are the start of `order`, and include every seed
            that is in an instance.
        conductance: The cluster's. NaN if it is empty because the seed is in no instance, or if
            the seeds are all the nodes that are in one.
        order: The nodes that got PageRank, by falling PageRank over degree in W. If the cut of
            that order would lose a seed, the seeds come first. After refinement the members come
            first, also those that got none.
        pagerank: Their approximate PageRank.
        profile: Entry k is the conductance of the first k + 1 of them.
        epsilon: The tolerance that gave this result.
    """

    motif: str
    seeds: Array
    members: Array
    conductance: float
    order: Array
    pagerank: Floats
    profile: Floats
    epsilon: float

    _IN_A_ROW = ("seeds", "size", "conductance", "members")

    @property
    def size(self) -> int:
        """The number of members."""
        return len(self.members)

    def to_frame(self) -> "pl.DataFrame":
        """Return the sweep: node, in_cluster, pagerank and sweep_conductance."""
        import polars as pl

        missing = len(self.order) - len(self.profile)
        return pl.DataFrame(
            {
                "node": name_column("node", self.order),
                "in_cluster": np.arange(len(self.order)) < self.size,
                "pagerank": self.pagerank,
                "sweep_conductance": pl.Series(self.profile).extend_constant(None, missing),
            }
        )

    @with_shared_options
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the sweep profile. See also `plot_cluster`."""
        return drawn("profiles.plot_profiles", self, ax)

    def __repr__(self) -> str:
        return (
            f"<LocalCluster by {self.motif} around {listed(self.seeds.tolist(), 3)}: "
            f"{counted(self.size, 'node')}, conductance {self.conductance:.4g}>"
        )


@dataclass(frozen=True)
class Query:
    """The options of a query, checked."""

    alpha: float
    epsilons: tuple[float, ...]
    first: bool  # Whether to cut at the first dip, or else at the lowest.
    max_size: int | None
    refine: bool = False

    @staticmethod
    def of(
        alpha: float,
        epsilon: float | Iterable[float],
        minimum: str,
        max_size: int | None,
        refine: bool = False,
    ) -> "Query":
        # Largest first: each push goes on from where the last one stopped.
        distinct = {number("epsilon", value, 1e-15) for value in several(epsilon)}
        epsilons = sorted(distinct, reverse=True)
        if not epsilons:
            raise InputError("Give at least one epsilon.")
        first = one_of("minimum", minimum, ("first", "global")) == "first"
        most = None if max_size is None else whole("max_size", max_size)
        return Query(
            number("alpha", alpha, 0, 0.999999), tuple(epsilons), first, most, bool(refine)
        )


class Answer(NamedTuple):
    """A LocalCluster by node id."""

    conductance: float
    size: int
    order: Ints
    ranks: Floats
    profile: Floats
    epsilon: float


class MapprSolver:
    """MAPPR by node id: on a W, or without one on rows that are made as the walk reaches them."""

    def __init__(self, job: Job, weights: WeightedGraph | None) -> None:
        size = job.graph.n_nodes
        self._size = size
        self._running = job.runner.threads, job.runner.progress
        if weights is not None:
            rows = WalkRows(weights)
            self._volume = float(weights.degrees.sum())
            self._spaces = Pool(lambda: Diffusion(rows, size))
            return
        job.require_static("Mappr without precompute", "Leave precompute on.")
        around = AnchoredInstances(job)
        self._spaces = Pool(lambda: Diffusion(LazyWalkRows(around, size), size))
        with self._spaces.borrowed() as space:
            assert isinstance(space.rows, LazyWalkRows)
            self._volume = space.rows.volume(job.pairs)

    def degrees_of(self, nodes: Ints) -> Floats:
        with self._spaces.borrowed() as space:
            degrees = space.rows.degrees_of(nodes)
        return degrees

    def answers(self, groups: list[Ints], query: Query) -> Iterator[Answer]:
        runner = Runner(*self._running)
        return runner.map(
            lambda index, _: self.answer(groups[index], query, runner.cancelled),
            even_chunks(len(groups), 1),
            "Growing clusters",
        )

    def answer(self, seeds: Ints, query: Query, cancelled: Array) -> Answer:
        best = Answer(math.nan, 0, seeds[:0], np.zeros(0), np.zeros(0), query.epsilons[-1])
        with self._spaces.borrowed() as space:
            degrees = space.rows.degrees_of(seeds)
            # A sample can miss a rare motif, but the seeds' own instances are certainly there.
            volume = max(self._volume, 2 * float(degrees.max()))
            seeds = seeds[degrees > 0]
            if query.max_size and query.max_size < len(seeds):
                raise InputError(
                    f"A cluster keeps its seeds, and max_size={query.max_size} (--max-size) "
                    f"leaves no room for {len(seeds):,}."
                )
            epsilons = query.epsilons if len(seeds) else ()
            for epsilon in epsilons:
                # Over the mean degree, so that the result does not depend on the scale of W.
                space.spread(seeds, query.alpha, epsilon * self._size / volume, cancelled)
                found = _swept(space, seeds, query, volume, epsilon)
                if not best.conductance <= found.conductance:  # Also true while the best is NaN.
                    best = found
            if query.refine and not math.isnan(best.conductance):
                rows = space.rows
                flows = FlowRefiner(
                    rows.matrix_of, rows.degrees_of, volume, cancelled, seeds, query.max_size
                )
                best = _refined(best, flows, space, query.epsilons[-1])
            space.clear()
        return best


def _swept(space: Diffusion, seeds: Ints, query: Query, volume: float, epsilon: float) -> Answer:
    """Cut the order by PageRank. If that loses a seed, put the seeds first and cut after them."""
    order, ranks = space.ranking(query.max_size)
    profile = space.profile(order, volume)
    size = _size_at_dip(profile, query.first, 1)
    if not set(seeds.tolist()).issubset(order[:size].tolist()):
        order, ranks = space.ranking()
        seeds_first = np.argsort(~np.isin(order, seeds), kind="stable")[: query.max_size]
        order = order[seeds_first]
        ranks = ranks[seeds_first]
        profile = space.profile(order, volume)
        if len(profile) < len(seeds):  # The seeds leave no volume for the other side.
            return Answer(math.nan, len(seeds), order, ranks, profile, epsilon)
        size = _size_at_dip(profile, query.first, len(seeds))
    return Answer(float(profile[size - 1]), size, order, ranks, profile, epsilon)


def _size_at_dip(profile: Floats, first: bool, least: int) -> int:
    """Return the size of the prefix to take, among those of at least so many nodes."""
    start = max(least - 2, 0)  # A dip is known by the entry before it.
    dip = first_minimum(profile[start:]) if first else -1
    if dip >= 0:
        return start + dip + 1
    return least + int(profile[least - 1 :].argmin())


def _refined(found: Answer, flows: FlowRefiner, space: Diffusion, epsilon: float) -> Answer:
    """Start from the cluster, and from the best of the widest sweep. Its members come first."""
    order, ranks = space.ranking()
    profile = space.profile(order, flows.volume)
    # So many nodes of the order stay within half the volume.
    light = np.searchsorted(np.cumsum(flows.degrees_of(order)), flows.volume / 2, "right")
    cluster = found.order[: found.size]
    best_prefix = order[: profile[: max(light, 1)].argmin() + 1]
    tried = [
        flows.improved(np.sort(cluster)),
        flows.improved(np.sort(best_prefix), within=np.sort(order[:light])),
    ]
    members, value = flows.best_of((cluster, found.conductance), tried)
    if value == found.conductance:
        return found
    # The new order: the members with PageRank, those that the flows added, and then the rest.
    held = np.isin(order, members)
    added = np.setdiff1d(members, order, assume_unique=True)
    order = np.concatenate([order[held], added, order[~held]])
    ranks = np.concatenate([ranks[held], np.zeros(len(added)), ranks[~held]])
    profile = space.profile(order, flows.volume)
    return Answer(value, len(members), order, ranks, profile, epsilon)


@with_shared_options
class Mappr:
    """Answers "which group does this node belong to?" for one graph and one motif.

    Making one builds W. A query then costs O(1 / (epsilon (1 - alpha))) at most, whatever the
    size of the graph. Queries may come from several threads.

    Args:
        precompute: False builds no W: its rows are made as the walk reaches them. Use it for a
            few queries on a large graph, or where W would not fit. The total volume, which scales
            epsilon and matters to sets of over half of it, is then estimated from 1000 nodes.

    Raises:
        InputError: The graph, the motif or an option is not valid.
        NoInstancesError: With `precompute`, the motif does not occur.
        TooLargeError: With `precompute`, W would not fit in memory.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> sorted(mg.Mappr(nx.ring_of_cliques(5, 4), "edge").cluster(2).members.tolist())
    [0, 1, 2, 3]

    References:
        Benson, Tools for higher-order network analysis (2017), section 2.5.
    """

    def __init__(
        self,
        graph: GraphLike,
        motif: MotifLike,
        *,
        precompute: bool = True,
        induced: bool | None = None,
        weighting: Weighting = "count",
        threads: int | None = None,
        progress: bool = False,
    ) -> None:
        options = Options(induced=induced, weighting=weighting, threads=threads, progress=progress)
        job = open_job("Mappr", graph, motif, options)
        self._graph = job.graph
        self._name = job.motif.name
        self._walks = MapprSolver(job, explicit_weights(job) if precompute else None)

    def cluster(
        self,
        seed: Any,
        *,
        alpha: float = 0.98,
        epsilon: float | Iterable[float] = EPSILONS,
        minimum: Minimum = "first",
        max_size: int | None = None,
        refine: bool = False,
    ) -> LocalCluster:
        """Return the cluster around a node, or around a collection of nodes taken together.

        The cluster holds every seed, except one that is in no instance, of which a notice tells.

        Args:
            seed: A node's name, or a collection of names.
            alpha: The chance that the walk goes on. 0.98 equals the thesis's lazy walk with 0.99.
            epsilon: The push's tolerance, times the mean degree in W: smaller looks further.
                Given several, as by default, the cluster of least conductance is returned.
            minimum: "first" stops at the first clear dip of the sweep profile, or else at its
                least value; "global" always takes the least.
            max_size: Consider no larger clusters. It must leave room for the seeds.
            refine: Then lower the conductance by flows, among the nodes that the walk reached and
                their neighbours. The cluster is then often much larger.

        Returns:
            A `LocalCluster`, with the members and the sweep.

        Raises:
            InputError: A seed is not in the graph, or an option is not valid.
            NoInstancesError: No seed anchors an instance of the motif.
        """
        query = Query.of(alpha, epsilon, minimum, max_size, refine)
        seeds = seed_ids(self._graph, seed)
        if not self._walks.degrees_of(seeds).any():
            raise NoInstancesError(no_instance(self._graph.nodes[seeds], self._name))
        self._notify_unused_seeds(seeds)
        return self._named(seeds, self._walks.answer(seeds, query, np.zeros(1, np.uint8)))

    def clusters(
        self,
        seeds: Iterable[Any],
        *,
        alpha: float = 0.98,
        epsilon: float | Iterable[float] = EPSILONS,
        minimum: Minimum = "first",
        max_size: int | None = None,
        refine: bool = False,
    ) -> list[LocalCluster]:
        """Return `cluster` for each seed, computed in parallel.

        A seed in no instance gets an empty cluster, with a notice.

        Args:
            seeds: For each cluster, a node's name or a collection of names taken together.
            alpha: The chance that the walk goes on.
            epsilon: The push's tolerance, times the mean degree in W: smaller looks further.
                Given several, the cluster of least conductance is returned.
            minimum: "first" stops at the first clear dip of the sweep profile, or else at its
                least value; "global" always takes the least.
            max_size: Consider no larger clusters. It must leave room for the seeds.
            refine: Then lower the conductance by flows. A cluster is then often much larger.

        Returns:
            A `LocalCluster` for each seed, in their order.

        Raises:
            InputError: A seed is not in the graph, or an option is not valid.
        """
        query = Query.of(alpha, epsilon, minimum, max_size, refine)
        groups = [seed_ids(self._graph, seed) for seed in several(seeds)]
        results = ResultList(map(self._named, groups, self._walks.answers(groups, query)))
        unused = [result.seeds for result in results if result.size == 0]
        if unused:
            notify(
                f"{no_instance(np.concatenate(unused), self._name)} Such a seed's cluster is empty."
            )
        # A group that has a cluster may still hold seeds that are in no instance.
        mixed = [
            ids for ids, found in zip(groups, results, strict=True) if len(ids) > 1 and found.size
        ]
        if mixed:
            self._notify_unused_seeds(np.unique(np.concatenate(mixed)))
        return results

    def _notify_unused_seeds(self, seeds: Ints) -> None:
        unused = self._graph.nodes[seeds[self._walks.degrees_of(seeds) == 0]]
        if len(unused):
            notify(f"{no_instance(unused, self._name)} Went on with the other seeds.")

    def _named(self, seeds: Ints, answer: Answer) -> LocalCluster:
        conductance, size, order, ranks, profile, epsilon = answer
        names = frozen(self._graph.nodes[order])
        return LocalCluster(
            motif=self._name,
            seeds=self._graph.nodes[seeds],
            members=names[:size],
            conductance=conductance,
            order=names,
            pagerank=frozen(ranks),
            profile=frozen(profile),
            epsilon=epsilon,
        )

    def __repr__(self) -> str:
        return f"<Mappr by {self._name} on {self._graph}>"


def explicit_weights(job: Job) -> WeightedGraph:
    """Return W multiplied out, or explain why there is none."""
    try:
        return WeightedGraph.explicit(require_adjacency(job))
    except TooLargeError as error:
        raise TooLargeError(
            f"{error} Nor does Mappr with precompute=False (--no-precompute)."
        ) from None
