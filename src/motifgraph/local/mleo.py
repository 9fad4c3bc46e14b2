"""MLEO: grow a cluster around a seed while its local motif rate rises.

The rate is the weight of the instances inside the cluster, over that of the instances that it
touches to the power alpha. These are the public functions; the search is in `growth.py`.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.counting.absence import explain_absence
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.job import Options, open_job
from motifgraph.graph.access import ids_of
from motifgraph.graph.names import name_column
from motifgraph.io.read_graph import GraphLike
from motifgraph.local.growth import Expansion, Growth, Strategy
from motifgraph.local.seeds import no_instance, seed_ids
from motifgraph.motifs.sums import MotifLike
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Ints, frozen
from motifgraph.runtime.display import ResultTuple, Tabular
from motifgraph.runtime.docstrings import with_shared_options, with_shared_options_of
from motifgraph.runtime.errors import InputError, NoInstancesError, counted, listed
from motifgraph.runtime.options import number

if TYPE_CHECKING:
    import polars as pl

_LARGEST_ALPHA = 10


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class MleoCluster(Tabular):
    """The cluster that MLEO found.

    Attributes:
        motif: The motif's name.
        seeds, members: Node names.
        inside, boundary: The weight of the instances with all their anchors in the cluster, and
            with only some.
        alpha: The exponent of the rate.
    """

    motif: str
    seeds: Array
    members: Array
    inside: float
    boundary: float
    alpha: float

    _IN_A_ROW = ("seeds", "size", "rate", "alpha", "members")

    @property
    def size(self) -> int:
        """The number of members."""
        return len(self.members)

    @property
    def rate(self) -> float:
        """The local motif rate: inside / (inside + boundary) ** alpha."""
        if not self.inside:
            return 0.0
        return float(self.inside / (self.inside + self.boundary) ** self.alpha)

    def to_frame(self) -> "pl.DataFrame":
        """Return the members, in the columns node and in_cluster."""
        return name_column("node", self.members).to_frame().with_columns(in_cluster=True)

    def __repr__(self) -> str:
        return (
            f"<MleoCluster by {self.motif} around {listed(self.seeds.tolist(), 3)}: "
            f"{counted(self.size, 'node')}, rate {self.rate:.4g}>"
        )


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class Cover(Tabular):
    """Clusters that may overlap. Iterating gives their members, as `best_match` takes them.

    Attributes:
        clusters: An `MleoCluster` for each.
    """

    clusters: tuple[MleoCluster, ...]

    def __len__(self) -> int:
        return len(self.clusters)

    def __iter__(self) -> Iterator[Array]:
        return (cluster.members for cluster in self.clusters)

    def to_frame(self) -> "pl.DataFrame":
        """Return a row for each membership: node and cluster."""
        import polars as pl

        numbers = np.repeat(np.arange(len(self)), [cluster.size for cluster in self.clusters])
        return pl.DataFrame(
            {"node": name_column("node", np.concatenate(list(self))), "cluster": numbers}
        )

    def __repr__(self) -> str:
        sizes = listed((cluster.size for cluster in self.clusters), see=".clusters")
        return f"<{type(self).__name__}: {counted(len(self), 'cluster')}, of sizes {sizes}>"


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class Hierarchy(Cover):
    """Nested clusters around one seed, smallest first.

    Attributes:
        clusters: An `MleoCluster` for each.
        alphas: For each cluster, the least and the greatest alpha that gave it.
    """

    alphas: tuple[tuple[float, float], ...]

    @property
    def stability(self) -> tuple[float, ...]:
        """The width of each cluster's range of alpha."""
        return tuple(high - low for low, high in self.alphas)


@with_shared_options
def mleo(
    graph: GraphLike,
    motif: MotifLike,
    seed: Any,
    *,
    alpha: float = 1.0,
    strategy: Strategy = "motif",
    beta: int = 10,
    keep_seed: bool = True,
    max_size: int | None = None,
    induced: bool | None = None,
    weighting: Weighting = "count",
) -> MleoCluster:
    """Return a set around a seed at which the local motif rate is locally greatest.

    Each step adds the node that raises the rate most; if none does, the 2 to k - 1 nodes that
    one instance lacks. Only instances near the cluster are ever listed. Pass a `Graph` to make
    many queries: it keeps what the first one prepared.

    Args:
        seed: A node, or a collection of nodes taken together.
        alpha: The exponent of the rate. Larger values give smaller clusters.
        strategy: Start from the seed's instances ("motif"), from its neighbours ("neighbor"), or
            from the seed alone ("original").
        beta: Drop the nodes that lower the rate after every so many steps, and at the end.
        keep_seed: False lets the seed itself be dropped, as the paper does.
        max_size: Grow no further.

    Returns:
        An `MleoCluster`, with the members and their rate.

    Raises:
        InputError: A seed is not in the graph, or the motif or an option is not valid.
        NoInstancesError: No seed anchors an instance of the motif.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.mleo(nx.barbell_graph(4, 0), "triangle", 3)
    <MleoCluster by triangle around 3: 4 nodes, rate 1>

    References:
        Ma, Cai, He, Chen, Cao and Li, IEEE Internet of Things Journal 6(5), 2019.
    """
    alpha = number("alpha", alpha, 0, _LARGEST_ALPHA)
    options = Options(induced=induced, weighting=weighting)
    job = open_job("mleo", graph, motif, options)
    plan = Expansion.of(job, strategy, beta, keep_seed, max_size)
    return _grown(plan, seed_ids(job.graph, seed), [alpha])[0]


@with_shared_options_of(mleo)
def mleo_hierarchy(
    graph: GraphLike,
    motif: MotifLike,
    seed: Any,
    *,
    alphas: Iterable[float] | None = None,
    strategy: Strategy = "motif",
    beta: int = 10,
    keep_seed: bool = True,
    max_size: int | None = None,
    induced: bool | None = None,
    weighting: Weighting = "count",
) -> Hierarchy:
    """Run `mleo` at falling values of alpha, each time from the last cluster, which it keeps.

    A cluster that stands over a wide range of alpha is a stable one. Small values can reach the
    whole graph, so set `max_size` on a large one.

    Args:
        alphas: The exponents of the rate. By default 2.0, 1.99, ... 0.5.
        keep_seed: False lets the seed itself be dropped from the first cluster.

    Returns:
        A `Hierarchy`: the distinct clusters, smallest first, each with its range of alpha.

    Raises:
        InputError: A seed is not in the graph, or the motif or an option is not valid.
        NoInstancesError: No seed anchors an instance of the motif.
    """
    values = np.arange(50, 201) / 100 if alphas is None else alphas
    falling = sorted({number("alpha", a, 0, _LARGEST_ALPHA) for a in values}, reverse=True)
    if not falling:
        raise InputError("Give at least one alpha.")
    options = Options(induced=induced, weighting=weighting)
    job = open_job("mleo_hierarchy", graph, motif, options)
    plan = Expansion.of(job, strategy, beta, keep_seed, max_size)
    # The clusters are nested, so two of one size are the same.
    by_size: dict[int, list[MleoCluster]] = {}
    for cluster in _grown(plan, seed_ids(job.graph, seed), falling):
        by_size.setdefault(cluster.size, []).append(cluster)
    runs = by_size.values()
    return Hierarchy(
        clusters=ResultTuple(run[0] for run in runs),
        alphas=tuple((run[-1].alpha, run[0].alpha) for run in runs),
    )


@with_shared_options_of(mleo)
def mleo_cover(
    graph: GraphLike,
    motif: MotifLike,
    *,
    alpha: float = 1.0,
    strategy: Strategy = "motif",
    beta: int = 10,
    max_size: int | None = None,
    induced: bool | None = None,
    weighting: Weighting = "count",
    threads: int | None = None,
    progress: bool = False,
) -> Cover:
    """Cover all nodes that the motif touches with overlapping clusters from `mleo`.

    The next seed is always the node of greatest motif degree that is in no cluster yet.

    Args:
        max_size: Grow no cluster further.

    Returns:
        A `Cover`, with the clusters in the order in which they were found.

    Raises:
        InputError: The graph, the motif or an option is not valid.
        NoInstancesError: The motif does not occur.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.mleo_cover(nx.ring_of_cliques(3, 4), "triangle")
    <Cover: 3 clusters, of sizes 4, 4, 4>
    """
    alpha = number("alpha", alpha, 0, _LARGEST_ALPHA)
    options = Options(induced=induced, weighting=weighting, threads=threads, progress=progress)
    job = open_job("mleo_cover", graph, motif, options)
    plan = Expansion.of(job, strategy, beta, keep_seed=True, max_size=max_size)
    degrees = job.degrees()
    if not degrees.any():
        raise NoInstancesError(explain_absence(job))
    covered = degrees == 0
    clusters = []
    with job.runner.bar("Growing clusters", len(degrees)) as bar:
        for done, seed in enumerate(np.argsort(-degrees, kind="stable").tolist()):
            if not covered[seed]:
                clusters += _grown(plan, np.array([seed]), [alpha])
                covered[ids_of(job.graph, clusters[-1].members)] = True
                bar.update(done)
    return Cover(ResultTuple(clusters))


def _grown(plan: Expansion, seeds: Ints, alphas: list[float]) -> list[MleoCluster]:
    """Return the cluster at each alpha. Each grows from the one before, and holds all of it."""
    names = plan.job.graph.nodes
    motif = plan.job.motif.name
    clusters = []

    def snapshot(growth: Growth, alpha: float) -> MleoCluster:
        return MleoCluster(
            motif, names[seeds], frozen(names[growth.members]), *growth.totals, alpha
        )

    with plan.workspace() as growth:
        if len(growth.partners(seeds)):
            plan.plant(growth, seeds)
            for alpha in alphas:
                plan.settle(growth, alpha)
                clusters.append(snapshot(growth, alpha))
                growth.add(growth.members, pinned=True)
    if not clusters:
        raise NoInstancesError(no_instance(names[seeds], motif))
    return clusters
