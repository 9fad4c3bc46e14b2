"""A cluster, its instances, and those that its border cuts."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from motifgraph.counting.engines.matcher.engine import MatcherEngine
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.counting.job import Job, Options, open_job
from motifgraph.graph.access import ids_of
from motifgraph.graph.pairs import IN, OUT, Pairs
from motifgraph.io.read_graph import GraphLike
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.sums import MotifLike
from motifgraph.plots import style
from motifgraph.plots.style import canvas, draw_arrows
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, counted

#: Nodes to draw inside the set and outside it, and the most that still get their names.
_MOST_INSIDE = 60
_MOST_OUTSIDE = 15
_MOST_NAMED = 36
#: Instances to look at when choosing the nodes outside.
_MOST_SEEN = 20_000
#: Instances to draw of each kind: inside, and cut.
_MOST_DRAWN = 100

#: A motif with its instances, a row each; or, from `_split` on, with one instance.
Found = tuple[Motif, Ints]


@with_shared_options
def plot_cluster(
    graph: GraphLike,
    motif: MotifLike,
    nodes: Any,
    *,
    ax: Axes | None = None,
    induced: bool | None = None,
) -> Axes:
    """Draw a set of nodes with the instances inside it, and the instances that it cuts.

    Of a set of over 60 nodes, a connected part is drawn. The title says what was left out.

    Args:
        nodes: Names, a boolean mask, or a result that has `members`. Its seeds get stars.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: If there are no nodes, a node is not in the graph, or the motif is temporal.
    """
    options = Options(induced=induced)
    job = open_job("plot_cluster", graph, motif, options)
    job.require_static("plot_cluster", "Draw its W with plot_matrix.")
    pairs = job.pairs
    inside = np.zeros(job.graph.n_nodes, bool)
    inside[ids_of(job.graph, getattr(nodes, "members", nodes))] = True
    if not inside.any():
        raise InputError("There are no nodes to draw.")
    seeds = ids_of(job.graph, getattr(nodes, "seeds", []))

    # Choose the nodes: some members, and the outsiders that share most instances with them.
    members = _connected_part(pairs, inside, seeds)
    near, complete = _instances(job, None, members)
    met = np.concatenate([members[:0], *(rows.ravel() for _, rows in near)])
    others, counts = np.unique(met[~inside[met]], return_counts=True)
    shown = np.union1d(members, others[np.argsort(-counts, kind="stable")[:_MOST_OUTSIDE]])
    among = np.zeros(pairs.size, bool)
    among[shown] = True
    low, high = pairs.ends()
    part = pairs.keeping(among[low] & among[high])

    # List the instances among those. From here on, a node is its position in `shown`.
    listed, _ = _instances(job, among, members)
    found = [(term, np.searchsorted(shown, rows)) for term, rows in listed]
    whole, cut = _split(found, inside[shown])
    complete &= len(members) == inside.sum() and len(others) <= _MOST_OUTSIDE
    complete &= max(len(whole), len(cut)) <= _MOST_DRAWN

    arcs = np.column_stack([*(np.searchsorted(shown, end) for end in part.ends()), part.kinds])
    ax = style.axes(ax, 6.4, 6)
    places = _layout(len(shown), _pairs_in(whole), _pairs_in(cut))
    _draw(ax, places, inside[shown], _thinned(whole), _thinned(cut), arcs, job.graph.directed)
    starts = np.isin(shown, seeds)
    names = job.graph.nodes[shown]
    x, y = places[starts].T
    ax.scatter(x, y, s=200, c=style.INK, marker="*", edgecolors="white", zorder=4)
    named = starts | (len(shown) <= _MOST_NAMED)  # Seeds are named even in a crowd.
    if named.any():
        style.name_points(ax, places[named], names[named].tolist())
    size = counted(int(inside.sum()), "node")
    if len(members) < inside.sum():
        size = f"{len(members)} of {size}"
    name = style.label(job.motif.name, 20)
    totals = f"{len(whole):,} inside, {len(cut):,} cut" if complete else "not all are drawn"
    style.describe(ax, f"{size}; instances of {name}: {totals}")
    return ax


def _connected_part(pairs: Pairs, inside: Array, seeds: Ints) -> Ints:
    """Grow from the seeds or the best-connected member, by the most neighbours taken so far."""
    if inside.sum() <= _MOST_INSIDE:
        return np.flatnonzero(inside)
    low, high = pairs.ends()
    within = inside[low] & inside[high]
    members = np.flatnonzero(inside)
    inner = pairs.keeping(within)
    rows = inner.adjacency
    degrees = inner.degrees[members]
    # A score counts the neighbours that are taken. The degree, scaled below 1, breaks ties.
    scores = degrees / (degrees.max() + 1.0)
    chosen = []
    scores[np.isin(members, seeds)] = np.inf
    for _ in range(_MOST_INSIDE):
        best = scores.argmax()
        node = members[best]
        chosen.append(node)
        scores[best] = -np.inf
        # A link holds the neighbour's id above two bits of direction.
        neighbours = rows.links[rows.indptr[node] : rows.indptr[node + 1]] >> 2
        scores[np.searchsorted(members, neighbours)] += 1
    return np.sort(chosen)


def _instances(job: Job, among: Array | None, around: Ints) -> tuple[list[Found], bool]:
    """Return the first instances of each term that hold these nodes, and whether that is all."""
    found = []
    complete = True
    for _, engine in job.engines:
        pairs = engine.pairs
        motif = engine.motif
        if among is not None:
            low, high = pairs.ends()
            pairs = pairs.keeping(among[low] & among[high])
        batches = [np.zeros((0, motif.size), np.int64)]
        count = 0
        for ids, _ in MatcherEngine(pairs, motif, COUNT, job.runner).listings(around, 4096):
            batches.append(ids.copy())
            count += len(ids)
            if count >= _MOST_SEEN:
                complete = False
                break
        found.append((motif, np.concatenate(batches)))
    return found, complete


def _split(found: list[Found], inside: Array) -> tuple[list[Found], list[Found]]:
    """Return, one by one, the instances with all their anchors inside, and with only some."""
    whole: list[Found] = []
    cut: list[Found] = []
    for motif, rows in found:
        held = inside[rows[:, shape_of(motif).anchors]]
        whole += [(motif, row) for row in rows[held.all(axis=1)]]
        cut += [(motif, row) for row in rows[held.any(axis=1) & ~held.all(axis=1)]]
    return whole, cut


def _thinned(instances: list[Found]) -> list[Found]:
    """Keep one instance for each node, and then others at even steps."""
    if len(instances) <= _MOST_DRAWN:
        return instances
    one_per_node = {
        node: index for index, (_, row) in enumerate(instances) for node in row.tolist()
    }
    more = np.linspace(0, len(instances) - 1, _MOST_DRAWN - len(set(one_per_node.values()))).astype(
        int
    )
    return [instances[index] for index in sorted({*one_per_node.values(), *more.tolist()})]


def _pairs_in(instances: list[Found]) -> set[tuple[int, int]]:
    """Return the pairs of nodes that the instances' edges join, the lower node first."""
    pairs = set()
    for motif, row in instances:
        for i, j, _ in shape_of(motif).edges:
            low, high = sorted(row[[i, j]].tolist())
            pairs.add((low, high))
    return pairs


def _draw(
    ax: Axes,
    places: Floats,
    inside: Array,
    whole: list[Found],
    cut: list[Found],
    arcs: Ints,
    directed: bool,
) -> None:
    """Draw the instances, with the pairs that they use."""
    unit = canvas(ax, -1.2, 1.2, -1.1, 1.1)
    kinds = {(u, v): kind for u, v, kind in arcs.tolist()}
    radius = 0.032 if len(inside) <= _MOST_NAMED else 0.022
    for instances, sides, colour in (
        (cut, _pairs_in(cut) - _pairs_in(whole), style.RED),
        (whole, _pairs_in(whole), style.BLUE),
    ):
        shapes = [_around_centre(places[row]) for _, row in instances if len(row) > 2]
        alpha = float(np.clip(2 / max(len(shapes), 1), 0.012, 0.14))
        ax.add_collection(PolyCollection(shapes, color=colour, linewidths=0, alpha=alpha))
        if not sides:
            continue
        pairs = np.array(sorted(sides))
        directions = np.array([[kinds[u, v]] for u, v in pairs.tolist()])
        heads = ((directions & [IN, OUT]) > 0) & directed
        width = float(np.clip(40 / len(kinds), 0.35, 1.1))
        ends = places[pairs[:, 0]], places[pairs[:, 1]]
        draw_arrows(ax, *ends, heads, 1.3 * radius, 1.5 * radius, colour, width)
        if colour == style.RED:
            # `draw_arrows` has just added the lines, and then the heads.
            ax.collections[-2].set_linestyle((0, (4, 2)))
    area = (2.2 * radius * unit) ** 2
    x, y = places.T
    ax.scatter(x[inside], y[inside], s=area, c=style.BLUE, edgecolors="white", zorder=3)
    ax.scatter(
        x[~inside], y[~inside], s=area, c="white", marker="s", edgecolors=style.RED, zorder=3
    )
    entries = [
        (Line2D([], [], ls="", marker="o", color=style.BLUE), "in the cluster"),
        (Line2D([], [], ls="", marker="s", color=style.RED, mfc="white"), "outside"),
        (Patch(fc=(style.BLUE, 0.2), ec=style.BLUE), "instance inside"),
        (Patch(fc=(style.RED, 0.2), ec=style.RED, ls="--"), "instance cut"),
    ]
    style.legend(ax, entries, 2)


def _around_centre(corners: Floats) -> Floats:
    """Order a polygon's corners by their angle, so that its sides do not cross."""
    x, y = (corners - corners.mean(axis=0)).T
    return corners[np.argsort(np.arctan2(y, x))]


def _layout(count: int, within: set[tuple[int, int]], across: set[tuple[int, int]]) -> Floats:
    """Place the nodes so that distances follow those along instances; cut ones are longer."""
    import networkx as nx

    network = nx.empty_graph(count)
    network.add_edges_from(sorted(across), length=1.6)
    network.add_edges_from(sorted(within), length=1.0)
    paths = dict(nx.all_pairs_dijkstra_path_length(network, weight="length"))
    # Nodes that no path joins are a little further apart than any others.
    apart = 1 + max(max(lengths.values()) for lengths in paths.values())
    distances = {u: {v: paths[u].get(v, apart) for v in network} for u in network}
    places: Floats = np.array(list(nx.kamada_kawai_layout(network, distances).values()))
    # Nodes in one spot could not be pushed apart.
    places += np.random.default_rng(0).normal(0, 0.01, places.shape)
    for _ in range(60):  # Push apart the nodes that would crowd each other.
        apart_by = places[:, None] - places
        gaps = np.linalg.norm(apart_by, axis=2, keepdims=True) + 1e-9
        places += 0.2 * (apart_by / gaps * np.maximum(1.7 / count**0.5 - gaps, 0)).sum(axis=1)
        places -= (places.min(axis=0) + places.max(axis=0)) / 2
        places /= np.maximum(np.abs(places).max(axis=0), 0.4)
    return places
