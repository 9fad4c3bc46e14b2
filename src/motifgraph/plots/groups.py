"""The map of a network by its groups: a disc for each group, and in a small network a dot a node.

`scene_of` decides what the map shows: discs, dots, lines, captions and key. `network` draws that
scene with matplotlib, and report/chart.py draws it as SVG.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.patches import Circle
from scipy.spatial.distance import cdist

from motifgraph.clustering.communities.describing import MOST_DRAWN_GROUPS
from motifgraph.clustering.communities.result import Communities, outline_of
from motifgraph.clustering.communities.traits import Trait
from motifgraph.plots import style
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.errors import counted

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
#: Among more than `_FEW_GROUPS` groups, only the heaviest links of each are drawn.
_LINKS_PER_GROUP = 2
_FEW_GROUPS = 12
#: Stands in for a divisor of 0.
_TINY = 1e-300
#: The layout's steps, and the first of them, in which links still pull. Both are empirical.
_STEPS = 220
_PULLING_STEPS = 130
_MOST_NAMED = 40
_MOST_NUMBERED = 60
#: A disc gets its group's number from this radius on.
_NUMBERED_RADIUS = 0.028
#: From this radius on, it also gets the trait that marks the group.
_CAPTIONED_RADIUS = 0.1
#: The letters of that trait which fit in matplotlib's font, for each unit of radius.
_LETTERS_PER_RADIUS = 110


class GroupMap(NamedTuple):
    """Discs for the largest groups, within the square from -1 to 1, and their main links."""

    centres: Floats
    radii: Floats
    links: Ints
    strengths: Floats  # From 0 to 1


class Scene(NamedTuple):
    """All that the map shows, in the units of its discs."""

    discs: GroupMap
    colours: list[str]
    #: One for each disc; empty where there is no room.
    captions: list[str]
    #: Each node's place, or NaN if its group has no disc. A large network has no rows here.
    places: Floats
    #: The edges between nodes that have places.
    edges: Ints
    #: Sentences that say how to read the map.
    key: list[str]

    @property
    def shows_nodes(self) -> bool:
        """Whether nodes and edges are drawn, in place of the links between groups."""
        return len(self.places) > 0


def scene_of(groups: Communities, letters_per_radius: float) -> Scene:
    """Lay out the map, and choose its colours and words.

    How many letters of a trait fit on a disc of radius 1 depends on the font of whoever draws it.
    """
    discs = group_map(groups)
    count = len(discs.radii)
    edges = outline_of(groups).edges  # Only a small network's are kept.
    if len(edges):
        places = node_places(groups, discs)
        edges = edges[~np.isnan(places[edges]).any(axis=(1, 2))]
        key = ["A dot is a node."]
    else:
        places = np.zeros((0, 2))
        key = ["A disc's area is its group's size. Lines are its main links."]
    if count < groups.k:
        share = groups.sizes[count:].sum() / groups.sizes.sum()
        key.append(
            f"Not drawn: the {groups.k - count:,} smallest groups, with {share:.0%} of the nodes."
        )
    # Colours repeat, so every disc with room for it also shows its group's number.
    palette = style.COLOURS[:-1]  # The last is the colour of text.
    colours = [palette[group % len(palette)] for group in range(count)]
    return Scene(
        discs, colours, _captions(groups, discs.radii, letters_per_radius), places, edges, key
    )


def marks(groups: Communities) -> dict[int, Trait]:
    """Return each group's strongest trait in the one column that says most about all groups."""
    # Traits come strongest first, so in reverse the strongest is the one that stays.
    strongest = {(trait.column, trait.cluster): trait for trait in reversed(groups.traits)}
    # By column: the members with their group's trait, beyond those that chance would give.
    excess = Counter[str]()
    for (column, _), trait in strongest.items():
        excess[column] += round(trait.count * (1 - trait.overall_share / trait.share))
    best = max(sorted(excess), key=excess.__getitem__, default=None)
    return {group: trait for (column, group), trait in sorted(strongest.items()) if column == best}


def _captions(groups: Communities, radii: Floats, letters_per_radius: float) -> list[str]:
    marked = marks(groups)
    captions = []
    for group, radius in enumerate(radii):
        caption = ""
        if groups.k > 1 and group < _MOST_NUMBERED and radius >= _NUMBERED_RADIUS:
            caption = str(group)
            if radius >= _CAPTIONED_RADIUS and group in marked:
                caption += ": " + style.label(marked[group].value, int(letters_per_radius * radius))
        captions.append(caption)
    return captions


def group_map(groups: Communities) -> GroupMap:
    """A disc's area follows its group's size. Linked groups pull together, and none overlap."""
    sizes = groups.sizes[:MOST_DRAWN_GROUPS]
    links, weights, _ = outline_of(groups)
    count = len(sizes)
    radii = np.sqrt(sizes / sizes.sum()).clip(0.012)
    pull = np.zeros((count, count))
    pull[tuple(links.T)] = weights
    pull += pull.T

    # A main link is among the heaviest of either of its groups. Only those pull.
    heaviest = np.zeros((count, count), bool)
    heaviest[np.arange(count)[:, None], np.argsort(-pull, axis=1)[:, :_LINKS_PER_GROUP]] = True
    main = heaviest | heaviest.T
    totals = pull.sum(axis=1).clip(_TINY)
    pull /= np.sqrt(np.outer(totals, totals)).clip(_TINY)
    pull = np.where(main, pull, 0) / max(pull.max(), _TINY)
    pull /= pull.sum(axis=1, keepdims=True).clip(1)  # More would overshoot.

    centres = _settled_centres(radii, pull)
    low, high = bounds(centres, radii)
    scale = 2 / (high - low).max()
    drawn = main[tuple(links.T)] | (count <= _FEW_GROUPS)
    strengths = weights[drawn] / weights.max(initial=_TINY)
    return GroupMap((centres - (low + high) / 2) * scale, radii * scale, links[drawn], strengths)


def bounds(centres: Floats, radii: Array) -> tuple[Floats, Floats]:
    """Return the lowest and the highest corner of the box around some discs."""
    return (centres - radii[:, None]).min(axis=0), (centres + radii[:, None]).max(axis=0)


def _settled_centres(radii: Floats, pull: Floats) -> Floats:
    """Move the discs by forces, from a spiral, until none overlap. The factors are empirical."""
    count = len(radii)
    centres = spiral(np.cumsum(radii**2) - radii**2) * 1.6
    touching = radii[:, None] + radii
    # Two discs that are nearer than this push each other away.
    room = touching + 0.25 * np.minimum(radii[:, None], radii) + 0.35 / np.sqrt(count) ** 1.2
    for step in range(_STEPS):
        gaps = cdist(centres, centres) + 1e-9
        warmth = max(1 - step / _PULLING_STEPS, 0)  # The last steps only push apart.
        force = 0.5 * (room - gaps).clip(0) - 0.3 * warmth * pull * (gaps - room).clip(0)
        force /= gaps
        np.fill_diagonal(force, 0)
        gravity = min(0.02, 1 / count) * warmth
        # Disc i moves by the sum of force[i, j] * (centre i - centre j), and towards the middle.
        centres += (force.sum(axis=1, keepdims=True) - gravity) * centres - force @ centres
    # Spreading all the centres removes any overlap that is left.
    crowding = touching / (cdist(centres, centres) + np.diag(np.full(count, np.inf)))
    centres *= max(1, 1.02 * crowding.max())
    return centres


def node_places(groups: Communities, discs: GroupMap) -> Floats:
    """Spread each group evenly over its disc: hubs in the middle, others towards their links."""
    labels = groups.labels
    edges = outline_of(groups).edges
    places = np.full((len(labels), 2), np.nan)
    shown = (labels >= 0) & (labels < len(discs.radii))
    edges = edges[shown[edges].all(axis=1)]
    ones, others = np.concatenate([edges, edges[:, ::-1]]).T
    # For each node: its edges inside its group, and the direction in which its others lead.
    within = np.bincount(ones, labels[ones] == labels[others], len(labels))
    leaning = np.zeros((len(labels), 2))
    np.add.at(leaning, ones, discs.centres[labels[others]] - discs.centres[labels[ones]])
    for group, (centre, radius) in enumerate(zip(discs.centres, discs.radii, strict=True)):
        members = np.flatnonzero(labels == group)
        seats = spiral((np.arange(len(members)) + 0.5) / len(members))
        if len(members) == 1:
            seats *= 0  # A lone node sits in the middle.
        chosen = _seated(seats, within[members], leaning[members])
        places[members] = centre + 0.92 * radius * seats[chosen]
    return places


def spiral(areas: Floats) -> Floats:
    """Return points like a sunflower's seeds, each with a given share of the disc inside it."""
    angles = _GOLDEN_ANGLE * np.arange(len(areas))
    points: Floats = np.sqrt(areas)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return points


def _seated(seats: Floats, within: Array, leaning: Floats) -> Ints:
    """Return each member's seat. Those that lean outwards most choose first."""
    result = np.full(len(seats), -1)
    free = np.ones(len(seats), bool)
    urge = np.hypot(*leaning.T)
    choosers = min(np.count_nonzero(urge), len(seats) // 2)
    for member in np.argsort(-urge / (within + 1), kind="stable")[:choosers]:
        result[member] = np.where(free, seats @ leaning[member], -np.inf).argmax()
        free[result[member]] = False
    # Seats run from the middle outwards, so the best connected of the rest sit innermost.
    rest = np.flatnonzero(result < 0)
    result[rest[np.argsort(-within[rest], kind="stable")]] = np.flatnonzero(free)
    return result


def network(groups: Communities, *, ax: Axes | None = None) -> Axes:
    """Draw the scene with matplotlib, for `Communities.plot`."""
    ax = style.axes(ax, 7.5, 7.5)
    scene = scene_of(groups, _LETTERS_PER_RADIUS)
    _draw_discs(ax, scene)
    if scene.shows_nodes:
        _draw_nodes(ax, groups, scene)
    else:
        _draw_links(ax, scene.discs)
    _draw_captions(ax, scene)
    low, high = bounds(scene.discs.centres, scene.discs.radii)
    ax.set(
        xlim=(low[0] - 0.06, high[0] + 0.06), ylim=(low[1] - 0.06, high[1] + 0.1), aspect="equal"
    )
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    title = f"{counted(groups.k, 'group')} by {style.label(groups.basis, 40)}"
    if not groups.structured:
        title += ": no structure beyond chance"
    style.describe(ax, title, "\n".join(scene.key))
    return ax


def _draw_discs(ax: Axes, scene: Scene) -> None:
    """Discs lie under the edges of nodes, but over the links between groups."""
    centres = scene.discs.centres.tolist()
    circles = [Circle(centre, r) for centre, r in zip(centres, scene.discs.radii, strict=True)]
    layer = 1 if scene.shows_nodes else 2
    opacity = 0.1 if scene.shows_nodes else 0.55
    fills = [(colour, opacity) for colour in scene.colours]
    # White first, so that no link shows through the tint.
    ax.add_collection(PatchCollection(circles, facecolors="white", linewidths=0, zorder=layer))
    ax.add_collection(
        PatchCollection(
            circles, facecolors=fills, edgecolors=scene.colours, linewidths=0.6, zorder=layer
        )
    )


def _draw_links(ax: Axes, discs: GroupMap) -> None:
    widths = 0.3 + 5 * np.sqrt(discs.strengths) / (1 + len(discs.radii) / 60)
    lines = discs.centres[discs.links].tolist()
    ax.add_collection(
        LineCollection(lines, linewidths=widths, colors=style.GREY, alpha=0.5, zorder=1)
    )


def _draw_nodes(ax: Axes, groups: Communities, scene: Scene) -> None:
    """An edge inside a group has its colour, and one between groups is grey."""
    places = scene.places
    edges = scene.edges
    colours = scene.colours
    labels = groups.labels
    shown = ~np.isnan(places[:, 0])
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


def _draw_captions(ax: Axes, scene: Scene) -> None:
    """A caption is in the middle of its disc; or on its top edge, if dots fill the disc."""
    backing = {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.75, "linewidth": 0}
    discs = scene.discs
    for (x, y), radius, caption in zip(discs.centres, discs.radii, scene.captions, strict=True):
        if caption:
            ax.text(
                x,
                y + radius if scene.shows_nodes else y,
                caption,
                ha="center",
                va="center",
                size=7 + 10 * min(radius, 0.3),
                bbox=backing if scene.shows_nodes else None,
                zorder=6,
                **style.PLAIN,
            )
