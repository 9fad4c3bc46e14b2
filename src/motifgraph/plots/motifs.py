"""Drawings of motifs."""

import itertools
import math
from collections.abc import Iterable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch

from motifgraph.counting.census import motif_list
from motifgraph.motifs.catalogue import ENTRIES
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.shape import ABSENT, ANY, IN, OUT
from motifgraph.motifs.sums import MotifLike, Term, as_sum
from motifgraph.plots.style import (
    BLUE,
    GREY,
    INK,
    PLAIN,
    RED,
    Panel,
    axes,
    canvas,
    draw_arrows,
    label,
    rendered,
)
from motifgraph.runtime.arrays import Array, Floats
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import TooLargeError

#: The room for one motif, whose nodes lie on a circle of radius 1.
_CELL_WIDTH = 3.1
_CELL_HEIGHT = 3.6
_COLUMNS = 8
_MOST_NODES = 60
#: With fewer points to a unit than this, the names of nodes cannot be read.
_LEAST_LETTERED = 14


@with_shared_options
def plot_motif(motif: MotifLike, *, ax: Axes | None = None) -> Axes:
    """Draw a motif, or each term of a sum. Anchors are filled, and other nodes hollow.

    An arc that must be absent is red and dotted.

    Returns:
        The axes that were drawn on.

    Raises:
        TooLargeError: If the motif has more than 60 nodes.
    """
    return plot_catalogue([motif], ax=ax)


@with_shared_options
def plot_catalogue(motifs: Iterable[MotifLike] | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw several motifs in rows, each as `plot_motif` does.

    Args:
        motifs: Names, patterns, `Motif`s or sums. By default, all the motifs that have names.

    Returns:
        The axes that were drawn on.

    Raises:
        TooLargeError: If a motif has more than 60 nodes.
    """
    terms = _terms(motifs)
    if (largest := max(term.motif.size for term in terms)) > _MOST_NODES:
        raise TooLargeError(f"A drawing can show {_MOST_NODES} nodes of a motif, not {largest:,}.")
    columns, rows = _grid(len(terms))
    ax = axes(ax, *inches(motifs))
    unit = canvas(ax, 0, columns * _CELL_WIDTH, -rows * _CELL_HEIGHT, 0)
    for index, term in enumerate(terms):
        row, column = divmod(index, columns)
        x = (column + 0.5) * _CELL_WIDTH
        y = -row * _CELL_HEIGHT
        _draw(ax, term.motif, np.array([x, y - 2.15]), unit)
        times = "" if term.coefficient == 1 else f"{term.coefficient:g} * "
        name = label(times + str(term.motif), 20 if len(terms) > 1 else 40)
        size = min(13, max(0.36 * unit * min(1, 15 / len(name)), 6))
        ax.text(x, y - 0.45, name, ha="center", size=size, **PLAIN)
        if not term.motif.induced:
            ax.text(x, y - 0.78, "not induced", ha="center", size=0.8 * size, color=GREY)
    return ax


def svg(motif: Motif) -> str | None:
    """Return the drawing for a notebook, unless the motif is too large for one."""
    if motif.size > _MOST_NODES:
        return None
    panel = Panel(partial(plot_motif, motif), *inches([motif]))
    return rendered([panel], "svg").decode()


def thumbnail(ax: Axes, motif: Motif) -> None:
    """Fill small axes with a motif. Text would be too small, so a negative pair is red."""
    unit = canvas(ax, -1.3, 1.3, -1.3, 1.3)
    shape = shape_of(motif)
    turns = corner_angles(motif.size, _seats(motif))
    places = np.column_stack([np.cos(turns), np.sin(turns)])
    negative = {frozenset(ends) for ends, tags in shape.tags if "-" in tags}
    edges = np.array(shape.edges)
    is_negative = np.array([{i, j} in negative for i, j, _ in shape.edges])
    width = min(1.6, unit / 12)
    for own, colour in ((edges[~is_negative], INK), (edges[is_negative], RED)):
        draw_arrows(ax, places[own[:, 0]], places[own[:, 1]], _heads(own), 0.27, 0.5, colour, width)
    for node, (x, y) in enumerate(places):
        fill = BLUE if node in shape.anchors else "white"
        ax.add_patch(Circle((x, y), 0.24, fc=fill, ec=BLUE, zorder=3))


def draw_position(ax: Axes, motif: Motif, position: str, centre: Floats, radius: float) -> None:
    """Draw a plain pattern within a circle, with a node such as "a" filled, or both of "a--b"."""
    turns = corner_angles(motif.size, _seats(motif))
    places = centre + radius * np.column_stack([np.cos(turns), np.sin(turns)])
    edges = np.array(shape_of(motif).edges)
    dot = 0.22 * radius
    draw_arrows(ax, places[edges[:, 0]], places[edges[:, 1]], _heads(edges), dot, 1.7 * dot, INK, 1)
    for name, (x, y) in zip(motif.nodes, places, strict=True):
        fill = BLUE if name in position.split("--") else "white"
        ax.add_patch(Circle((x, y), dot, fc=fill, ec=BLUE, zorder=3))


def _heads(edges: Array) -> Array:
    """Return, for each edge, whether it has an arrowhead at its first node, and at its second."""
    relations = edges[:, [2]]
    heads: Array = ((relations & [IN, OUT]) > 0) & (relations != ANY)
    return heads


def inches(motifs: Iterable[MotifLike] | None) -> tuple[float, float]:
    """Return a good size for the figure."""
    columns, rows = _grid(len(_terms(motifs)))
    scale = 0.9 if columns < 4 else 0.47
    return scale * _CELL_WIDTH * columns, scale * _CELL_HEIGHT * rows


def drawable(motif: MotifLike, induced: bool | None) -> list[Motif] | None:
    """Return the terms of a motif as they are counted, unless they are too large to draw."""
    terms = [term.motif for term in as_sum(motif, induced).terms]
    return terms if max(term.size for term in terms) <= _MOST_NODES else None


def _terms(motifs: Iterable[MotifLike] | None) -> list[Term]:
    chosen = [*ENTRIES, "clique4"] if motifs is None else motif_list(motifs)
    return [term for motif in chosen for term in as_sum(motif).terms]


def _grid(count: int) -> tuple[int, int]:
    return min(count, _COLUMNS), math.ceil(count / _COLUMNS)


def _seats(motif: Motif) -> Array:
    """Return each node's place round the circle: for a small pattern, so that few edges cross."""
    if motif.name in ENTRIES or not 4 <= motif.size <= 6:
        return np.arange(motif.size)
    # Try every order. Turning the circle changes nothing, so node 0 stays where it is.
    seats = np.array([(0, *rest) for rest in itertools.permutations(range(1, motif.size))])
    ends = seats[:, np.array(shape_of(motif).edges)[:, :2]]
    low = ends.min(axis=2)[:, :, None]
    high = ends.max(axis=2)[:, :, None]
    # Two chords of a circle cross if their ends alternate.
    crossings = (low < low.mT) & (low.mT < high) & (high < high.mT)
    best: Array = seats[crossings.sum(axis=(1, 2)).argmin()]
    return best


def corner_angles(size: int, seats: Array) -> Floats:
    """Return the angles of seats that run clockwise round a circle, from the top.

    A pair lies level and a square stands on its side, so those start further left.
    """
    first = {2: math.pi, 4: 0.75 * math.pi}.get(size, math.pi / 2)
    angles: Floats = first - 2 * math.pi * seats / size
    return angles


def _draw(ax: Axes, motif: Motif, centre: Floats, unit: float) -> None:
    """Draw a motif round a centre. `unit` is in points."""
    head = 0.27  # The length of an arrowhead.
    shape = shape_of(motif)
    turns = corner_angles(motif.size, _seats(motif))
    places = centre + np.column_stack([np.cos(turns), np.sin(turns)])
    radius = min(0.24, 2.2 / motif.size)
    tags = dict(shape.tags)
    edges = np.array(list(shape.edges))
    heads = _heads(edges)
    width = min(1.6, unit * head / 5.94, 12 / motif.size)
    draw_arrows(
        ax, places[edges[:, 0]], places[edges[:, 1]], heads, radius + 0.03, head, INK, width
    )
    text = {"ha": "center", "va": "center", "size": min(12, 1.3 * radius * unit), **PLAIN}
    for i, j in shape.absent:
        ax.add_patch(
            FancyArrowPatch(
                tuple(places[i]),
                tuple(places[j]),
                arrowstyle=f"-|>,head_length={0.7 * head * unit},head_width={0.3 * head * unit}",
                connectionstyle="arc3,rad=0.25",
                shrinkA=unit * (radius + 0.03),
                shrinkB=unit * (radius + 0.03),
                color=RED,
                linestyle=":",
                linewidth=width,
            )
        )
        tags[i, j] = tags[i, j] - {ABSENT}  # The dotted arrow has said it.
    # Signs and labels go on the middle of their edge.
    for i, j, _ in edges:
        ways = [", ".join(sorted(tags[ends])) for ends in ((i, j), (j, i)) if tags.get(ends)]
        if ways:
            backing = {"boxstyle": "round,pad=0.1", "color": "white"}
            words = label(" / ".join(dict.fromkeys(ways)), 14)
            x, y = places[[i, j]].mean(axis=0)
            ax.text(
                x,
                y,
                "\N{MINUS SIGN}" if words == "-" else words,
                color=RED,
                bbox=backing,
                weight="bold",
                **text,
            )
    for node, (name, kind) in enumerate(zip(motif.nodes, shape.node_labels, strict=True)):
        x, y = places[node]
        anchor = node in shape.anchors
        ax.add_patch(Circle((x, y), radius, fc=BLUE if anchor else "white", ec=BLUE, zorder=3))
        if motif.size <= 12 and unit >= _LEAST_LETTERED:
            ax.text(x, y, label(name, 3), color="white" if anchor else INK, zorder=4, **text)
        # What the pattern asks of the node itself goes beside it, away from the centre.
        asked = [kind] if kind else []
        asked += sorted(tags.get((node, node), ()))
        if asked:
            away = math.copysign(radius + 0.13, y - centre[1])
            ax.text(x, y + away, label(", ".join(asked), 12), color=INK, **text)
