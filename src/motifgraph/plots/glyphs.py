"""Nodes and arrows, measured in the units of the data so that they scale with the axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from motifgraph.runtime.arrays import Array, Floats


def canvas(ax: Axes, left: float, right: float, bottom: float, top: float) -> float:
    """Make the axes a bare sheet with square units. Return about how many points a unit is."""
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_axis_off()
    box, figure = ax.get_position(original=True), ax.get_figure(root=True)
    assert figure is not None
    width, height = 72 * figure.get_size_inches() * (box.width, box.height)
    return float(min(width / (right - left), height / (top - bottom)))


def draw_arrows(
    ax: Axes,
    tails: Floats,
    tips: Floats,
    heads: Array,
    gap: float,
    head: float,
    colour: str,
    width: float = 1.2,
) -> None:
    """Draw lines that stop `gap` short of both ends. `heads[i]` marks the tail and the tip."""
    along = tips - tails
    along = along / np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-12)
    across = 0.4 * head * along[:, ::-1] * (1, -1)
    points, bases, triangles = (tails + gap * along, tips - gap * along), [], []
    for end, inwards in enumerate((along, -along)):
        base = points[end] + head * inwards
        triangles.append(np.stack([points[end], base + across, base - across], 1)[heads[:, end]])
        bases.append(np.where(heads[:, [end]], base, points[end]))
    lines = list(np.stack(bases, 1))
    ax.add_collection(LineCollection(lines, colors=colour, linewidths=width, zorder=2))
    ax.add_collection(
        PolyCollection(list(np.concatenate(triangles)), color=colour, linewidths=0, zorder=2)
    )
