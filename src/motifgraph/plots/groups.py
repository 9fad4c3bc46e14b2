"""The whole network by its groups.

Where each group, and each node of a small network, lies on the picture of the groups.
"""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.patches import Circle
from scipy.spatial.distance import cdist

from motifgraph.clustering.communities.describing import MOST_DRAWN_GROUPS
from motifgraph.clustering.communities.result import Communities, outline_of
from motifgraph.plots import style
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.errors import counted

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_LINKS_PER_GROUP = 2


class GroupMap(NamedTuple):
    """Discs for the largest groups, within the square from -1 to 1, and their main links."""

    centres: Floats
    radii: Floats
    links: Ints
    strengths: Floats  # From 0 to 1


def group_map(groups: Communities) -> GroupMap:
    """A disc's area follows its group's size. Linked groups pull together, and none overlap."""
    sizes, (links, weights, _) = groups.sizes[:MOST_DRAWN_GROUPS], outline_of(groups)
    count = len(sizes)
    radii = np.sqrt(sizes / sizes.sum()).clip(0.012)
    pull = np.zeros((count, count))
    pull[tuple(links.T)] = weights
    pull += pull.T
    main = np.zeros((count, count), bool)
    main[np.arange(count)[:, None], np.argsort(-pull, axis=1)[:, :_LINKS_PER_GROUP]] = True
    kept = (main | main.T)[tuple(links.T)] | (count <= 12)
    pull /= np.sqrt(np.outer(*[pull.sum(axis=1).clip(1e-300)] * 2)).clip(1e-300)
    pull = np.where(main | main.T, pull, 0) / max(pull.max(), 1e-300)
    pull /= pull.sum(axis=1, keepdims=True).clip(1)  # More would overshoot.

    centres = _spiral(np.cumsum(radii**2) - radii**2) * 1.6
    room = (
        radii[:, None]
        + radii
        + 0.25 * np.minimum(radii[:, None], radii)
        + 0.35 / np.sqrt(count) ** 1.2
    )
    for step in range(220):
        gaps = cdist(centres, centres) + 1e-9
        warmth = max(1 - step / 130, 0)  # The last steps only push apart.
        force = 0.5 * (room - gaps).clip(0) - 0.3 * warmth * pull * (gaps - room).clip(0)
        force /= gaps
        np.fill_diagonal(force, 0)
        centres += (
            force.sum(axis=1, keepdims=True) - min(0.02, 1 / count) * warmth
        ) * centres - force @ centres
    crowding = (radii[:, None] + radii) / (
        cdist(centres, centres) + np.diag(np.full(count, np.inf))
    )
    centres *= max(1, 1.02 * crowding.max())
    low = (centres - radii[:, None]).min(axis=0)
    high = (centres + radii[:, None]).max(axis=0)
    scale = 2 / (high - low).max()
    strengths = weights[kept] / weights.max(initial=1e-300)
    return GroupMap((centres - (low + high) / 2) * scale, radii * scale, links[kept], strengths)


def node_places(groups: Communities, discs: GroupMap) -> Floats:
    """Spread each group evenly over its disc: hubs in the middle, others towards their links."""
    labels = groups.labels
    edges = outline_of(groups).edges
    places = np.full((len(labels), 2), np.nan)
    shown = (labels >= 0) & (labels < len(discs.radii))
    edges = edges[shown[edges].all(axis=1)]
    ones, others = np.concatenate([edges, edges[:, ::-1]]).T
    within = np.bincount(ones, labels[ones] == labels[others], len(labels))
    leaning = np.zeros((len(labels), 2))
    np.add.at(leaning, ones, discs.centres[labels[others]] - discs.centres[labels[ones]])
    for group, (centre, radius) in enumerate(zip(discs.centres, discs.radii, strict=True)):
        members = np.flatnonzero(labels == group)
        seats = _spiral((np.arange(len(members)) + 0.5) / len(members)) * (len(members) > 1)
        places[members] = (
            centre + 0.92 * radius * seats[_seated(seats, within[members], leaning[members])]
        )
    return places


def _spiral(areas: Floats) -> Floats:
    """Return points like a sunflower's seeds, each with a given share of the disc inside it."""
    angles = _GOLDEN_ANGLE * np.arange(len(areas))
    points: Floats = np.sqrt(areas)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return points


def _seated(seats: Floats, within: Array, leaning: Floats) -> Ints:
    """Return each member's seat. Those that lean outwards most choose first."""
    result = np.full(len(seats), -1)
    free = np.ones(len(seats), bool)
    urge = np.hypot(*leaning.T)
    for member in np.argsort(-urge / (within + 1), kind="stable")[
        : min(np.count_nonzero(urge), len(seats) // 2)
    ]:
        result[member] = np.where(free, seats @ leaning[member], -np.inf).argmax()
        free[result[member]] = False
    rest = np.flatnonzero(result < 0)
    result[rest[np.argsort(-within[rest], kind="stable")]] = np.flatnonzero(free)
    return result


_MOST_NAMED = 40
_MOST_NUMBERED = 60
#: A disc gets its number from this radius on, and its strongest trait from that.
_NUMBERED, _CAPTIONED = 0.035, 0.1


def colours_of(count: int) -> list[str]:
    """Colours repeat, so every disc with room for it also shows its group's number."""
    return [style.COLOURS[group % (len(style.COLOURS) - 1)] for group in range(count)]


def network(groups: Communities, *, ax: Axes | None = None) -> Axes:
    ax = style.axes(ax, 7.5, 7.5)
    discs = group_map(groups)
    count = len(discs.radii)
    by_node = len(outline_of(groups).edges) > 0
    colours = colours_of(count)
    circles = [
        Circle(centre, r) for centre, r in zip(discs.centres.tolist(), discs.radii, strict=True)
    ]
    fills = [(colour, 0.1 if by_node else 0.55) for colour in colours]
    ax.add_collection(
        PatchCollection(circles, facecolors="white", linewidths=0, zorder=1 if by_node else 2)
    )
    ax.add_collection(
        PatchCollection(
            circles,
            facecolors=fills,
            edgecolors=colours,
            linewidths=0.6,
            zorder=1 if by_node else 2,
        )
    )
    if by_node:
        _draw_nodes(ax, groups, discs, colours)
    else:
        widths = 0.3 + 5 * np.sqrt(discs.strengths) / (1 + count / 60)
        lines = discs.centres[discs.links].tolist()
        ax.add_collection(
            LineCollection(lines, linewidths=widths, colors=style.GREY, alpha=0.5, zorder=1)
        )
    _caption(ax, groups, discs, by_node)
    low, high = (
        f(discs.centres + s * discs.radii[:, None], axis=0) for f, s in ((np.min, -1), (np.max, 1))
    )
    ax.set(
        xlim=(low[0] - 0.06, high[0] + 0.06), ylim=(low[1] - 0.06, high[1] + 0.1), aspect="equal"
    )
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    key = (
        "A dot is a node."
        if by_node
        else "A disc's area is its group's size. Lines are its main links."
    )
    if count < groups.k:
        rest = groups.sizes[count:].sum() / groups.sizes.sum()
        key += (
            f"\nNot drawn: the {groups.k - count:,} smallest groups, with {rest:.0%} of the nodes."
        )
    chance = "" if groups.structured else ": no structure beyond chance"
    style.describe(
        ax, f"{counted(groups.k, 'group')} by {style.label(groups.basis, 40)}{chance}", key
    )
    return ax


def _draw_nodes(ax: Axes, groups: Communities, discs: GroupMap, colours: list[str]) -> None:
    places = node_places(groups, discs)
    edges = outline_of(groups).edges
    labels = groups.labels
    shown = ~np.isnan(places[:, 0])
    edges = edges[shown[edges].all(axis=1)]
    inside = labels[edges[:, 0]] == labels[edges[:, 1]]
    for own, colour in (
        (~inside, style.GREY),
        (inside, [colours[g] for g in labels[edges[inside, 0]]]),
    ):
        alpha = float(np.clip(12 / np.sqrt(len(edges)) / (1 + len(edges) / 2500), 0.02, 0.5))
        lines = places[edges[own]].tolist()
        ax.add_collection(
            LineCollection(
                lines, colors=colour, linewidths=0.6, alpha=alpha, rasterized=len(edges) > 2000
            )
        )
    size = float(np.clip(12_000 / shown.sum(), 4, 70))
    tints = [colours[group] for group in labels[shown]]
    ax.scatter(
        places[shown, 0],
        places[shown, 1],
        s=size,
        c=tints,
        edgecolors="white",
        linewidths=size / 90,
        zorder=3,
    )
    if shown.sum() <= _MOST_NAMED:
        style.name_points(ax, places[shown], groups.nodes[shown].tolist())


def _caption(ax: Axes, groups: Communities, discs: GroupMap, above: bool) -> None:
    strongest = {trait.cluster: trait.value for trait in reversed(groups.traits)}
    for group, ((x, y), radius) in enumerate(zip(discs.centres, discs.radii, strict=True)):
        if radius >= _NUMBERED and group < _MOST_NUMBERED and groups.k > 1:
            text = str(group)
            if radius >= _CAPTIONED and group in strongest:
                text += ": " + style.label(strongest[group], int(110 * radius))
            box = {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.75, "linewidth": 0}
            ax.text(
                x,
                y + radius * above,
                text,
                ha="center",
                va="center",
                size=7 + 10 * min(radius, 0.3),
                bbox=box if above else None,
                zorder=6,
                **style.PLAIN,
            )
