"""Several clusters from the spectrum of the motif adjacency matrix W.

"njw" (Ng, Jordan and Weiss) and "random-walk" place the nodes by the lowest eigenvectors, and run
k-means on those points. "recursive" cuts the largest cluster in two until there are k. It keeps a
preconditioner while the part that it cuts has nine tenths of the nodes that it was made for.

Without a k, the *eigengap* chooses it: the place at which the eigenvalues rise most.
"""

import heapq
from collections.abc import Hashable
from typing import Literal, NamedTuple

import numpy as np

from motifgraph.clustering.embedding import chosen_component, connected_part
from motifgraph.clustering.kmeans import k_means
from motifgraph.clustering.result import Clustering, clustering, notify_if_degenerate
from motifgraph.counting.absence import require_instances
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.job import Job, Options, open_job
from motifgraph.graph.weights.interface import Inverse, Weights
from motifgraph.io.read_graph import GraphLike
from motifgraph.motifs.sums import MotifLike
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.backend import Client
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, counted, notify
from motifgraph.runtime.options import number, one_of, whole
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.runtime.runner import Runner
from motifgraph.spectral.bisection import spectral_cut
from motifgraph.spectral.components import Components, find_components
from motifgraph.spectral.eigen import GROUPING_TOLERANCE
from motifgraph.spectral.spectrum import low_spectrum, widest_gap

METHODS = ("njw", "random-walk", "recursive")
#: The eigengap is sought among so many clusters at most.
MOST_AUTOMATIC = 20


#: A preconditioner serves any part that has at least this share of the nodes it was made for.
_LEAST_SHARE_FOR_REUSE = 0.9


@with_shared_options
def spectral_clusters(
    graph: GraphLike,
    motif: MotifLike,
    k: int | Literal["auto"] | None = None,
    *,
    method: Literal["njw", "random-walk", "recursive"] = "njw",
    eigenvectors: int | None = None,
    regularization: float = 0.0,
    component: int | None = None,
    containing: Hashable | None = None,
    fill: bool = False,
    induced: bool | None = None,
    weighting: Weighting = "count",
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
) -> Clustering:
    """Divide the nodes that a motif touches into k clusters.

    `njw` and `recursive` work on all components of W. If there are k or more, the largest k - 1
    are clusters and the others together make the last. `random-walk` works on the largest.

    Args:
        k: The number of clusters. By default, or with "auto", the one from 2 to 20 that the widest
            gap between eigenvalues suggests; a notice says which.
        method: "njw" runs k-means on k eigenvectors, with each node's row scaled to length 1.
            "random-walk" runs it on eigenvectors of I - D^-1 W. "recursive" applies `bisect`'s
            cut to the largest cluster, again and again.
        eigenvectors: For "random-walk": how many, the constant one included. By default k.
        regularization: Adds tau / n to every entry of W, where tau is this multiple of the mean
            degree in W. It joins the components, and keeps small dangling sets from winning.
        component: Work only on the component of W with this rank in size. 0 is the largest.
        fill: Give each node that would be -1 the commonest cluster among its neighbours.
        random_state: Seeds k-means and the eigensolver.

    Returns:
        A `Clustering`. Nodes that the method does not reach are labelled -1.

    Raises:
        InputError: There are fewer nodes than clusters, or an option is not valid.
        NoInstancesError: The motif does not occur.
        ConvergenceError: The eigenvectors could not be found to the solver's tolerance.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.spectral_clusters(nx.ring_of_cliques(3, 4), "edge", k=3).labels
    array([0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2])

    References:
        Benson, Gleich and Leskovec, Science 353 (2016), section S1.8. Underwood, Elliott and
        Cucuringu (2020), Algorithms 1 and 2, and section 5.2 for the regularisation.
    """
    one_of("method", method, METHODS)
    wanted = None if k is None or k == "auto" else whole("k", k, 2)
    if eigenvectors is not None and method != "random-walk":
        raise InputError('eigenvectors is an option of method="random-walk" alone.')
    columns = 0 if eigenvectors is None else whole("eigenvectors", eigenvectors, 2)
    regularization = number("regularization", regularization)
    rng = generator(random_state)
    options = Options(
        induced=induced, weighting=weighting, threads=threads, progress=progress, client=client
    )
    job = open_job("spectral_clusters", graph, motif, options, fill=fill)
    components = find_components(require_instances(job))
    chosen = chosen_component(job, components, component, containing)
    count = len(components.sizes)

    # Which connected parts to divide: a single one, none if W's components are enough, or each.
    if chosen is not None or method == "random-walk" or (regularization and method == "njw"):
        parts = [connected_part(components, chosen, regularization)]
    elif count >= (wanted or MOST_AUTOMATIC):
        return notify_if_degenerate(
            _whole_components(job, components, wanted, method, fill), wanted
        )
    else:
        parts = [connected_part(components, index, regularization) for index in range(count)]
    size = sum(len(ids) for ids, _ in parts)
    asked = max(wanted or 0, columns)
    if asked > size:
        raise InputError(f"Cannot get {asked:,} clusters or eigenvectors from {size:,} nodes.")

    facts: dict[str, object] = {"k_from_eigengap": wanted is None}
    if wanted is None or method != "recursive":
        # The gap after the last k that is considered takes one more eigenvalue.
        needed = max(columns, MOST_AUTOMATIC + 1) if wanted is None else (columns or wanted)
        spectrum = low_spectrum(parts, min(needed, size), rng, job.runner, GROUPING_TOLERANCE)
        facts["eigenvalues"] = spectrum.values
    if wanted is None:
        wanted = _k_by_eigengap(spectrum.values, len(parts))
    if method == "recursive":
        groups = [ids for ids, _ in parts]
        labels = recursive_labels(components.graph, groups, wanted, regularization, rng, job.runner)
    else:
        if method == "njw":
            points = spectrum.on_sphere(wanted)
        else:
            points = spectrum.random_walk(columns or wanted)
        labels = np.full(job.graph.n_nodes, -1)
        labels[spectrum.ids] = k_means(points, wanted, rng, job.runner)
    result = clustering(job.graph, labels, method, job.motif.name, fill, **facts)
    if result.k < wanted:
        notify(f"Found only {counted(result.k, 'cluster')}: W does not tell the other nodes apart.")
    return notify_if_degenerate(result, None if result.k_from_eigengap else wanted)


def _k_by_eigengap(eigenvalues: Floats, n_parts: int) -> int:
    """Choose k, at least one for each connected part, and tell the user."""
    k = max(widest_gap(eigenvalues[: MOST_AUTOMATIC + 1]), n_parts)
    gap = " to ".join(f"{value:.3g}" for value in eigenvalues[k - 1 : k + 1])
    if np.ptp(eigenvalues[1:]) < 1e-9:
        gap += ": there is no gap, so the split is arbitrary"
    notify(f"Chose k = {k} by the eigengap ({gap}). Pass k (-k) to choose for yourself.")
    return k


def _whole_components(
    job: Job, components: Components, k: int | None, method: str, fill: bool
) -> Clustering:
    """With k components or more, any k groups of them cut nothing, and the spectrum is silent."""
    count = len(components.sizes)
    advice = "To divide the largest one, pass component=0 (--component 0)."
    if k is None:
        notify(f"Chose k = {count:,} by the eigengap: W has that many components. {advice}")
    elif count > k:
        notify(
            f"W has {count:,} components, more than k: the largest {k - 1} are clusters, and the "
            f"others together make one more. {advice}"
        )
    labels = np.minimum(components.labels, (k or count) - 1)
    facts = {"eigenvalues": np.zeros(k or count), "k_from_eigengap": k is None}
    return clustering(job.graph, labels, method, job.motif.name, fill, **facts)


class _Waiting(NamedTuple):
    """A cluster that may yet be cut. The largest sorts first, and of equals the earliest node's."""

    minus_size: int
    first: int
    ids: Ints


class _SharedPreconditioner:
    """A cut often takes only a few nodes away, and leaves the Laplacian almost as it was."""

    def __init__(self) -> None:
        self.ids: Ints = np.zeros(0, np.int64)
        self.inverse: Inverse | None = None

    def of(self, ids: Ints, graph: Weights, seed: int, runner: Runner) -> Inverse:
        """Return a preconditioner for these sorted nodes, made anew only if need be."""
        has_shrunk = len(ids) < _LEAST_SHARE_FOR_REUSE * len(self.ids)
        if self.inverse is None or has_shrunk or not np.isin(ids, self.ids).all():
            self.inverse = None  # Two at once would take more memory.
            self.ids = ids
            # It serves many cuts, so it need not be quick to make.
            self.inverse = graph.preconditioner(seed, runner, False)
        inverse = self.inverse
        places = np.searchsorted(self.ids, ids)

        def solve(right_sides: Floats, runner: Runner) -> Floats:
            """The nodes that have been cut away get zeros."""
            padded = np.zeros((len(right_sides), len(self.ids)))
            for row, right_side in zip(padded, right_sides, strict=True):
                row[places] = right_side
            return inverse(padded, runner).take(places, axis=1)

        return solve


def recursive_labels(
    weights: Weights,
    groups: list[Ints],
    k: int,
    regularization: float,
    rng: np.random.Generator,
    runner: Runner,
) -> Ints:
    """Start from some groups of nodes. There may be fewer than k if none can be cut any more."""
    # From here on a node goes by its position in the new order. `order` leads back to its id.
    order, weights = weights.reordered()
    position = np.argsort(order)
    shared = _SharedPreconditioner()
    waiting = [_Waiting(-len(ids), ids[0], np.sort(position[ids])) for ids in groups]
    indivisible: list[Ints] = []
    heapq.heapify(waiting)
    while waiting and len(waiting) + len(indivisible) < k:
        ids = heapq.heappop(waiting).ids
        part_of_w = weights.among(np.bincount(ids, minlength=weights.size) > 0)
        side = _split(ids, part_of_w, shared, regularization, rng, runner)
        if side is None:
            indivisible.append(ids)
            continue
        for part in (ids[side], ids[~side]):
            heapq.heappush(waiting, _Waiting(-len(part), order[part].min(), part))
    labels = np.full(weights.size, -1)
    for label, ids in enumerate(indivisible + [entry.ids for entry in waiting]):
        labels[order[ids]] = label
    return labels


def _split(
    ids: Ints,
    graph: Weights,
    shared: _SharedPreconditioner,
    regularization: float,
    rng: np.random.Generator,
    runner: Runner,
) -> Array | None:
    """Return one side of a cluster's cut, as a mask, or None if W has no entry within it."""
    components = find_components(graph)
    if len(components.sizes) == 0:
        return None
    if len(components.sizes) > 1:  # An earlier cut left it in pieces, which part at no cost.
        largest: Array = components.labels == 0
        return largest
    kept, connected = components.subgraph(0)

    def preconditioner(seed: int, runner: Runner, _: bool) -> Inverse:
        return shared.of(ids[kept], connected.regularised(regularization), seed, runner)

    side = np.zeros(graph.size, bool)
    side[kept] = spectral_cut(
        connected,
        rng,
        runner,
        regularization=regularization,
        tolerance=GROUPING_TOLERANCE,
        preconditioner=preconditioner,
    ).inside
    return side
