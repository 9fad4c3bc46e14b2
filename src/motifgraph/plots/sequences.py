"""The drawing of a temporal motif: a line for each node, and its events as arrows in order."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from motifgraph.motifs.shape import ABSENT, Shape
from motifgraph.motifs.temporal import TemporalMotif, timed_shape
from motifgraph.plots import style

#: The picture's unit is the gap between two lines.
_INCHES_A_UNIT = 0.5
_STEP = 1.3
_LETTER_WIDTH = 0.17
_ABOVE = 0.8
_BELOW = 0.9
_LEAST_WIDTH = 6  # The title needs this much room.


def events_in_order(motif: TemporalMotif, *, ax: Axes | None = None) -> Axes:
    """Draw a temporal motif, for `TemporalMotif.plot`."""
    shape, timing = timed_shape(motif)
    events = [*timing.events, *timing.excluded]
    ax = style.axes(ax, *_inches(motif))
    unit = style.canvas(ax, *_extent(motif))
    text: dict[str, Any] = {"size": 0.27 * unit, "va": "center", **style.PLAIN}
    for node, name in enumerate(_node_names(shape)):
        ax.plot([0, _STEP * len(events)], [-node, -node], color=style.PALE, zorder=1)
        weight = "bold" if node in shape.anchors else "normal"
        ax.text(-0.2, -node, name, ha="right", weight=weight, **text)
    turn = 0
    for place, event in enumerate(events):
        is_excluded = place >= len(timing.events)
        colour = style.RED if is_excluded else style.INK
        if not event.braced:  # Events in one pair of braces share their number.
            turn += 1
        x = _STEP * (place + 0.5)
        ends = np.array([(x, -event.source), (x, -event.target)])
        heads = np.array([(False, not event.either_way)])
        style.draw_arrows(ax, ends[:1], ends[1:], heads, 0.08, 0.25, colour)
        ax.scatter(ends[:, 0], ends[:, 1], s=(0.16 * unit) ** 2, color=style.BLUE, zorder=3)
        ax.text(x, 0.45, "never" if is_excluded else str(turn), ha="center", color=colour, **text)
        if conditions := sorted(event.tags - {ABSENT}):
            words = "\n".join(style.label(condition, 12) for condition in conditions)
            look: dict[str, Any] = text | {"size": 0.19 * unit, "va": "top"}
            ax.text(x, 0.75 - shape.size, words, ha="center", color=style.RED, **look)
    style.describe(ax, f"Events in order, within {style.label(motif.delta, 16)}")
    return ax


def svg(motif: TemporalMotif) -> str:
    """Return the drawing for a notebook."""
    panel = style.Panel(partial(events_in_order, motif), *_inches(motif))
    return style.rendered([panel], "svg").decode()


def _node_names(shape: Shape) -> list[str]:
    """Return each node's name, with what the pattern asks of it."""
    names = []
    for name, tests in zip(shape.nodes, shape.node_tests, strict=True):
        asked = ", ".join(sorted(condition for condition, _ in tests))
        names.append(style.label(f"{name}: {asked}" if asked else name))
    return names


def _extent(motif: TemporalMotif) -> tuple[float, float, float, float]:
    """Return the left, right, bottom and top of the drawing."""
    shape, timing = timed_shape(motif)
    left = -0.3 - _LETTER_WIDTH * max(map(len, _node_names(shape)))
    right = _STEP * (len(timing.events) + len(timing.excluded))
    return left, max(right, left + _LEAST_WIDTH), 1 - shape.size - _BELOW, _ABOVE


def _inches(motif: TemporalMotif) -> tuple[float, float]:
    left, right, bottom, top = _extent(motif)
    return _INCHES_A_UNIT * (right - left), _INCHES_A_UNIT * (top - bottom) + 0.3
