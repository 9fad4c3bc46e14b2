"""The scene of plots/groups.py, as figures for the page's SVG, in a square of 1000 units."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from motifgraph.clustering.communities.result import Communities
from motifgraph.plots.groups import Scene, bounds, scene_of
from motifgraph.runtime.arrays import Floats, Ints

#: The SVG's units in one of the scene, which runs from -1 to 1.
_SCALE = 500
_MARGIN = 25
_MOST_EDGES = 8000
#: A caption gets a letter for each 8 units of its disc's radius.
_LETTERS_PER_RADIUS = _SCALE / 8


class Stroke(NamedTuple):
    """Lines that look alike, as one SVG path."""

    width: float
    opacity: float
    path: str


@dataclass(frozen=True)
class Disc:
    """`dots` has the place and the name of each member, if the network is small."""

    group: int
    x: int
    y: int
    radius: int
    colour: str
    caption: str
    size: int
    dots: list[tuple[int, int, str]]


@dataclass(frozen=True)
class Chart:
    """What page.html draws. `box` is the SVG's viewBox, and `dot` the radius of a node."""

    box: str
    discs: list[Disc]
    lines: list[Stroke]
    dot: float
    key: str


def chart(groups: Communities) -> Chart:
    scene = scene_of(groups, _LETTERS_PER_RADIUS)
    centres = _SCALE * scene.discs.centres
    radii = np.ceil(_SCALE * scene.discs.radii).astype(int)
    places = _SCALE * scene.places
    key = list(scene.key)
    if scene.shows_nodes:
        lines, thinned = edge_strokes(places, scene.edges)
        key[1:1] = thinned
    else:
        lines = _links(scene, centres)

    discs = []
    sizes = groups.sizes.tolist()
    for group, radius in enumerate(radii.tolist()):
        members = np.flatnonzero(groups.labels[: len(places)] == group)  # None without places.
        dots = [
            (round(x), round(y), str(name))
            for (x, y), name in zip(places[members], groups.nodes[members].tolist(), strict=True)
        ]
        x, y = map(round, centres[group])
        size = sizes[group]
        discs.append(
            Disc(group, x, y, radius, scene.colours[group], scene.captions[group], size, dots)
        )

    low, high = bounds(centres, radii)
    low -= _MARGIN
    high += _MARGIN
    box = " ".join(f"{figure:.0f}" for figure in (*low, *(high - low)))
    dot = round(min(11, 150 / (len(places) + 1) ** 0.5), 1)
    return Chart(box, discs, lines, dot, " ".join(key))


def edge_strokes(places: Floats, edges: Ints) -> tuple[list[Stroke], list[str]]:
    """Return the lines for some edges, and a sentence for the key if not all are drawn."""
    # Every line adds to the size of the page, so many edges are thinned.
    step = len(edges) // _MOST_EDGES + 1
    opacity = min(0.5, 9 / (len(edges) / step + 1) ** 0.5)
    thinned = [f"One edge in {step} is drawn."] if step > 1 else []
    return [Stroke(1.0, opacity, _path(places[edges[::step]]))], thinned


def _links(scene: Scene, centres: Floats) -> list[Stroke]:
    """Widths are whole numbers, so that a few paths hold all the links between groups."""
    links = scene.discs.links
    widths = np.ceil(1 + 14 * np.sqrt(scene.discs.strengths) / (1 + len(centres) / 60))
    return [
        Stroke(width, 0.4, _path(centres[links[widths == width]])) for width in np.unique(widths)
    ]


def _path(ends: Floats) -> str:
    """Return the SVG path that moves (M) to each line's start and draws (L) to its end."""
    return "".join(f"M{a} {b}L{c} {d}" for a, b, c, d in ends.reshape(-1, 4).round().astype(int))
