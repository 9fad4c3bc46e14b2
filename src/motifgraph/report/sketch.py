"""Pictures of a network that need no groups, as figures for the page's SVG.

`of_network` lays the nodes out by forces, and `of_sides` in two rows. Both draw only the best
connected nodes of a large network.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from motifgraph.clustering.roles.result import Roles
from motifgraph.graph.access import pairs_of
from motifgraph.graph.graph import Graph
from motifgraph.graph.pairs import Pairs
from motifgraph.plots.groups import spiral
from motifgraph.plots.style import BLUE, COLOURS, ORANGE
from motifgraph.report.chart import Stroke, edge_strokes
from motifgraph.runtime.arrays import Array, Floats, Ints

_MOST_NODES = 400
_MOST_OF_A_SIDE = 120
#: The SVG's width, its heights for the two kinds of picture, and the room left round the nodes.
_WIDTH = 1000
_HEIGHT = 700
_HEIGHT_OF_SIDES = 380
_MARGIN = 25
_STEPS = 120


class Dot(NamedTuple):
    x: int
    y: int
    radius: float
    colour: str
    name: str


@dataclass(frozen=True)
class Sketch:
    """What page.html draws. `box` is the SVG's viewBox."""

    box: str
    lines: list[Stroke]
    dots: list[Dot]
    key: str


def of_network(graph: Graph, roles: Roles | None) -> Sketch:
    pairs = pairs_of(graph)
    ids = _core(pairs)
    edges = _edges_among(pairs, ids)
    places = _settled(len(ids), edges)
    places = (places - places.min(axis=0)) / np.ptp(places, axis=0).clip(1e-9) * (_WIDTH, _HEIGHT)
    key = ["A dot is a node, and is larger if it has more neighbours."]
    colours = [BLUE] * len(ids)
    if roles is not None and 1 < roles.k <= len(COLOURS):
        colours = [COLOURS[role] for role in roles.labels[ids]]
        key.append("Nodes of one colour have one role.")
    return _sketch(graph, ids, edges, places, colours, key)


def of_sides(graph: Graph, is_row: Array) -> Sketch:
    pairs = pairs_of(graph)
    falling = np.argsort(-pairs.degrees, kind="stable")[: np.count_nonzero(pairs.degrees)]
    rows = falling[is_row[falling]][:_MOST_OF_A_SIDE]
    columns = falling[~is_row[falling]][:_MOST_OF_A_SIDE]
    ids = np.concatenate([rows, columns])
    across = np.concatenate([(np.arange(len(side)) + 0.5) / len(side) for side in (rows, columns)])
    places = np.column_stack([_WIDTH * across, np.where(is_row[ids], 0, _HEIGHT_OF_SIDES)])
    colours = [BLUE] * len(rows) + [ORANGE] * len(columns)
    key = ["The rows are above and the columns below, those with most neighbours on the left."]
    return _sketch(graph, ids, _edges_among(pairs, ids), places, colours, key)


def _sketch(
    graph: Graph, ids: Ints, edges: Ints, places: Floats, colours: list[str], key: list[str]
) -> Sketch:
    degrees = pairs_of(graph).degrees
    linked = np.count_nonzero(degrees)
    if len(ids) < linked:
        key.append(f"Only {len(ids):,} well connected nodes are drawn, of {linked:,}.")
    lines, thinned = edge_strokes(places, edges)
    largest = min(18, 60 / len(ids) ** 0.28)
    radii = largest * (0.25 + 0.75 * np.sqrt(degrees[ids] / degrees.max()))
    names = graph.nodes[ids].tolist()
    dots = [
        Dot(round(x), round(y), round(radius, 1), colour, str(name))
        for (x, y), radius, colour, name in zip(places, radii.tolist(), colours, names, strict=True)
    ]
    box = f"{-_MARGIN} {-_MARGIN} {_WIDTH + 2 * _MARGIN} {places[:, 1].max() + 2 * _MARGIN:.0f}"
    return Sketch(box, lines, dots, " ".join(key + thinned))


def _core(pairs: Pairs) -> Ints:
    """Return the nodes to draw: each time, the best connected neighbour of those before.

    The nodes of highest degree alone might have no edge among them.
    """
    links = pairs.adjacency
    # A neighbour of a chosen node gains more than any degree. A chosen node has 0, for good.
    scores = pairs.degrees.astype(np.int64)
    chosen = []
    for _ in range(min(_MOST_NODES, int(np.count_nonzero(scores)))):
        node = int(scores.argmax())
        chosen.append(node)
        scores[node] = 0
        near = links.links[links.indptr[node] : links.indptr[node + 1]] >> 2
        near = near[scores[near] > 0]
        scores[near] = pairs.degrees[near].astype(np.int64) + pairs.size
    return np.array(chosen)


def _edges_among(pairs: Pairs, ids: Ints) -> Ints:
    """Return the edges between some nodes, each as two places in `ids`."""
    places = np.full(pairs.size, -1)
    places[ids] = np.arange(len(ids))
    edges = []
    for place, node in enumerate(ids):
        others = places[pairs.links[pairs.indptr[node] : pairs.indptr[node + 1]] >> 2]
        edges += [(place, other) for other in others[others >= 0]]
    return np.array(edges, np.int64).reshape(-1, 2)


def _settled(count: int, edges: Ints) -> Floats:
    """Let edges pull and all nodes push, from a spiral (Fruchterman and Reingold, 1991)."""
    places = spiral((np.arange(count) + 0.5) / count)
    linked = np.zeros((count, count))
    linked[tuple(edges.T)] = 1
    linked += linked.T
    linked /= max(1, len(edges) / count)  # A dense network would otherwise collapse to a point.
    spacing = 1 / np.sqrt(count)
    for step in range(_STEPS):
        gaps = cdist(places, places).clip(1e-3)
        force = (spacing / gaps) ** 2 - linked * gaps / spacing
        np.fill_diagonal(force, 0)
        # Node i moves by the sum of force[i, j] * (place i - place j), and towards the middle.
        moves = (force.sum(axis=1, keepdims=True) - 1) * places - force @ places
        longest = 0.1 * (1 - step / _STEPS)
        places += moves * (longest / np.linalg.norm(moves, axis=1, keepdims=True).clip(longest))
    return places
