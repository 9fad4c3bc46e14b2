"""The map of the groups, as figures for the page's SVG, in a square of 1000 units."""

from dataclasses import dataclass

import numpy as np

from motifgraph.clustering.communities.result import Communities, outline_of
from motifgraph.plots.groups import colours_of, group_map, node_places
from motifgraph.plots.style import label
from motifgraph.report.findings import marks
from motifgraph.runtime.arrays import Floats

_SCALE = 500
_MARGIN = 25
_MOST_EDGES = 8000
_MOST_NUMBERED = 50
#: A disc gets its number from this radius on, and its mark from that.
_NUMBERED, _CAPTIONED = 14, 50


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
    """`lines` has the width, opacity and path of each set of lines."""

    box: str
    discs: list[Disc]
    lines: list[tuple[float, float, str]]
    dot: float
    key: str


def chart(groups: Communities) -> Chart:
    layout = group_map(groups)
    edges = outline_of(groups).edges
    marked = marks(groups)
    centres = _SCALE * layout.centres
    radii = np.ceil(_SCALE * layout.radii).astype(int)
    count = len(radii)
    places = np.zeros((0, 2))
    if len(edges):
        places = _SCALE * node_places(groups, layout)
        edges = edges[~np.isnan(places[edges]).any(axis=(1, 2))]
        step = len(edges) // _MOST_EDGES + 1
        lines = [(1.0, min(0.5, 9 / (len(edges) / step + 1) ** 0.5), _path(places[edges[::step]]))]
        key = "A dot is a node, and a line an edge." + f" One edge in {step} is drawn." * (step > 1)
    else:
        widths = np.ceil(1 + 14 * np.sqrt(layout.strengths) / (1 + count / 60))
        lines = [(w, 0.4, _path(centres[layout.links[widths == w]])) for w in np.unique(widths)]
        key = "A disc's area is its group's size. Lines are its main links."
    if count < groups.k:
        share = groups.sizes[count:].sum() / groups.sizes.sum()
        key += f" Not drawn: the {groups.k - count:,} smallest groups, with {share:.0%} of nodes."
    discs = []
    for group, (colour, radius) in enumerate(zip(colours_of(count), radii.tolist(), strict=True)):
        caption = str(group) * (radius >= _NUMBERED and group < _MOST_NUMBERED)
        if radius >= _CAPTIONED and group in marked:
            caption += f": {label(marked[group].value, radius // 8)}"
        members = np.flatnonzero(groups.labels[: len(places)] == group)
        dots = [
            (round(x), round(y), str(name))
            for (x, y), name in zip(places[members], groups.nodes[members].tolist(), strict=True)
        ]
        x, y = map(round, centres[group])
        discs.append(Disc(group, x, y, radius, colour, caption, int(groups.sizes[group]), dots))
    low = (centres - radii[:, None]).min(axis=0) - _MARGIN
    high = (centres + radii[:, None]).max(axis=0) + _MARGIN
    box = " ".join(f"{figure:.0f}" for figure in (*low, *(high - low)))
    return Chart(box, discs, lines, round(min(11, 150 / (len(places) + 1) ** 0.5), 1), key)


def _path(ends: Floats) -> str:
    return "".join(f"M{a} {b}L{c} {d}" for a, b, c, d in ends.reshape(-1, 4).round().astype(int))
