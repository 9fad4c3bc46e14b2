"""W as an image, with its rows in the order of a sweep or of some clusters."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from motifgraph.clustering.bisect import Bisection, bisect_job
from motifgraph.clustering.result import Clustering
from motifgraph.counting.absence import require_instances
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.job import Job, Options, open_job
from motifgraph.graph.access import ids_of
from motifgraph.graph.weights.interface import Weights
from motifgraph.io.read_graph import GraphLike
from motifgraph.motifs.sums import MotifLike
from motifgraph.plots import style
from motifgraph.runtime.arrays import Floats, Ints, offsets
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.randomness import generator
from motifgraph.spectral.components import find_components

_PIXELS = 240  # Along each side.
_MOST_NAMED = 30
_MOST_BORDERS = 60
#: A small cluster in a large component is drawn as wide as this share of the picture.
_LEAST_SHARE = 0.25


@with_shared_options
def plot_matrix(
    graph: GraphLike,
    motif: MotifLike,
    clusters: Bisection | Clustering | None = None,
    *,
    ax: Axes | None = None,
    induced: bool | None = None,
    weighting: Weighting = "count",
    threads: int | None = None,
    progress: bool = False,
) -> Axes:
    """Draw W with its nodes in the order of a sweep, so that a good cluster is a dark block.

    In a large W each pixel is the mean of many entries, and a small cluster is magnified.

    Args:
        clusters: A Bisection, by default that of `bisect`; or a Clustering, to order by cluster.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: If `clusters` is of another type, or has no node in any cluster.
        NoInstancesError: If `clusters` is not given and the motif does not occur.
    """
    if not isinstance(clusters, Bisection | Clustering | None):
        raise InputError(f"clusters must be a Bisection or a Clustering, not {clusters!r}.")
    options = Options(induced=induced, weighting=weighting, threads=threads, progress=progress)
    job = open_job("plot_matrix", graph, motif, options)
    weights = require_instances(job) if clusters is None else job.weights()
    if clusters is None:
        clusters = bisect_job(job, find_components(weights), 0, generator(0))
    return draw_matrix(job, weights, clusters, ax)


def draw_matrix(
    job: Job, weights: Weights, clusters: Bisection | Clustering, ax: Axes | None = None
) -> Axes:
    """The same, for a caller that has the job's W already."""
    order, borders, magnify = _order(job, clusters)
    edges = _pixel_edges(len(order), borders[0] if magnify else 0)
    means = _means(weights, order, edges)
    ax = style.axes(ax, 6, 5.2)
    positive = means[means > 0] if means.any() else np.ones(1)
    scale = LogNorm(positive.min(), max(positive.max(), 2 * positive.min()))
    image = ax.imshow(np.ma.masked_equal(means, 0), style.shades(), scale, interpolation="nearest")
    border_places = (
        np.interp(borders, edges, np.arange(len(edges))) - 0.5
    )  # A pixel's centre is whole.
    for border in border_places[:-1][:_MOST_BORDERS]:
        for line in (ax.axhline, ax.axvline):
            line(border, color=style.RED, linewidth=0.9 if len(border_places) <= 10 else 0.4)
    if len(order) <= _MOST_NAMED:
        names = [style.label(name, 18) for name in job.graph.nodes[order].tolist()]
        ax.set_yticks(range(len(order)), names, size=8, **style.PLAIN)
    else:
        ax.set_yticks([])
    # A border gets its number only if there is room before the next.
    apart = np.diff(border_places, append=np.inf) > len(edges) / 9
    ax.set_xticks(border_places[apart], [f"{border:,}" for border in borders[apart]])
    ax.spines[:].set(visible=True, color=style.GREY)
    how = "the sweep" if isinstance(clusters, Bisection) else "cluster"
    title = f"W for {style.label(job.motif.name, 20)}, ordered by {how}"
    axis_title = "nodes"
    if magnify and np.ptp(np.diff(edges)) > 1:  # Rounding alone makes widths differ by 1.
        axis_title += " (the cluster is magnified)"
    if len(border_places) > _MOST_BORDERS + 1:
        axis_title += f" (only {_MOST_BORDERS} clusters are marked)"
    style.describe(ax, title, axis_title)
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.035, 1)))
    bar.set_label("entry" if len(edges) > len(order) else "mean entry")
    style.plain_numbers(bar.ax.yaxis)
    return ax


def _order(job: Job, clusters: Bisection | Clustering) -> tuple[Ints, Ints, bool]:
    """Return the nodes, where their groups end, and whether the first group may be magnified."""
    graph = job.graph
    if isinstance(clusters, Bisection):
        order = ids_of(graph, clusters.order)
        inside = np.isin(order, ids_of(graph, clusters.members))  # Refinement can move some.
        return np.append(order[inside], order[~inside]), np.array([inside.sum(), len(order)]), True
    if not clusters.k:
        raise InputError("No node of this Clustering is in a cluster.")
    # Unassigned nodes have the label -1, so they sort first.
    ranks = np.argsort(clusters.labels, kind="stable")[clusters.unassigned :]
    return ids_of(graph, clusters.nodes[ranks]), offsets(clusters.sizes)[1:], False


def _pixel_edges(count: int, first: int) -> Ints:
    """Return the positions at which pixels begin. The `first` nodes get their least share."""
    if count <= _PIXELS:
        return np.arange(count + 1)
    own = min(first, round(_PIXELS * max(first / count, _LEAST_SHARE)))
    rest = _PIXELS - own
    if 0 < own < _PIXELS * _LEAST_SHARE:
        # Too few nodes to fill their share at a pixel each: the rest gets fewer pixels instead.
        rest = max(3 * own, 60)
    edges = np.append(np.linspace(0, first, own + 1), np.linspace(first, count, rest + 1))
    return np.unique(edges.round().astype(np.int64))


def _means(weights: Weights, order: Ints, edges: Ints) -> Floats:
    """Return the mean entry of each pixel. A factored W is not multiplied out."""
    from scipy.sparse import csr_array

    widths = np.diff(edges)
    pixels = np.repeat(np.arange(len(widths)), widths)
    # pool @ W @ pool.T adds up the entries of each pixel.
    pool = csr_array((np.ones(len(order)), (pixels, order)), (len(widths), weights.size))
    # W is sparse + left @ right, without the diagonal of that product.
    sparse, left, right = weights.parts()
    gross = ((pool @ left) @ (right @ pool.T)).toarray()
    sums: Floats = (pool @ sparse @ pool.T).toarray()
    sums += gross - np.diag(pool @ left.multiply(right.T).sum(axis=1))
    # What rounding leaves of a subtraction would show on the log scale.
    sums[sums < 1e-9 * gross] = 0
    sums /= np.outer(widths, widths)
    return sums
