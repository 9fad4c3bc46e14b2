"""The temporal census as a grid, with a drawing of each motif."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Rectangle

from motifgraph.motifs.parser import parse_events
from motifgraph.motifs.temporal_grid import PATTERNS
from motifgraph.plots import style
from motifgraph.plots.style import canvas, draw_arrows
from motifgraph.runtime.arrays import Floats
from motifgraph.temporal.census import TemporalCensus

#: Where a, b and c stand in a cell, whose side is 1.
_CORNERS = np.array([(0.15, 0.34), (0.85, 0.34), (0.5, 0.86)])


def inches(census: TemporalCensus) -> tuple[float, float]:
    return (7.6, 8.2) if census.directed else (7.6, 2.3)


def grid(census: TemporalCensus, *, ax: Axes | None = None) -> Axes:
    """Draw a cell for each motif, darker for more instances, for `TemporalCensus.plot`."""
    ax = style.axes(ax, *inches(census))
    rows, columns = (6, 6) if census.directed else (1, 5)
    margin = 0.25 if census.directed else 0.0  # For the names of the rows and columns.
    unit = canvas(ax, -margin, columns, -rows, margin)
    # A cell's depth of colour runs from 0 to 1 with the logarithm of its count.
    logs = np.log(census.counts, np.zeros(len(census.counts)), where=census.counts > 0)
    least = logs[census.counts > 0].min(initial=logs.max())
    depths = (logs - least) / (logs.max() - least or 1)
    shades = style.shades()
    for cell, pattern in enumerate(PATTERNS if census.directed else census.motifs):
        row, column = divmod(cell, columns)
        corner = np.array([column, -row - 1])
        count = int(census.counts[cell])
        fill = shades(0.9 * depths[cell]) if count else "#F4F4F4"
        ink = "white" if count and depths[cell] > 0.5 else style.INK
        ax.add_patch(Rectangle((column, -row - 1), 1, 1, fc=fill, ec="white", linewidth=2))
        _draw(ax, pattern, corner, ink, fill, unit)
        text = f"{count:,}" if count < 10**10 else f"{count:.3e}"
        ax.text(column + 0.5, -row - 0.93, text, ha="center", size=0.14 * unit, color=ink)
    if census.directed:
        look: dict[str, Any] = {"ha": "center", "va": "center", "size": 0.15 * unit}
        for number in range(rows):
            ax.text(number + 0.5, 0.12, f"M·,{number + 1}", **look)
            ax.text(-0.13, -number - 0.5, f"M{number + 1},·", rotation=90, **look)
    title = f"{census.total:,} instances within {style.label(census.delta)}"
    style.describe(ax, f"{title}. Numbers on arrows give their order.")
    return ax


def _draw(ax: Axes, pattern: str, corner: Floats, ink: str, fill: object, unit: float) -> None:
    """Events between the same two nodes lie side by side."""
    parsed = parse_events(pattern)
    places = corner + _CORNERS[["abc".index(name) for name in parsed.shape.nodes]]
    if len(places) == 2:
        places[:, 1] += 0.24
    pairs = [sorted(event[:2]) for event in parsed.events]
    lines = []
    for index, (source, target, *_) in enumerate(parsed.events):
        along = np.diff(places[pairs[index]], axis=0)[0]
        # Which of its pair's events this is, counted from the middle one.
        lane = pairs[:index].count(pairs[index]) - (pairs.count(pairs[index]) - 1) / 2
        shift = 0.13 * lane * along[::-1] * (1, -1) / np.linalg.norm(along)
        lines.append(places[[source, target]] + shift)
        backing = {"boxstyle": "circle,pad=0.05", "color": fill}
        x, y = lines[-1].mean(axis=0)
        look: dict[str, Any] = {
            "ha": "center",
            "va": "center_baseline",
            "size": 0.125 * unit,
            "color": ink,
        }
        ax.text(x, y, str(index + 1), bbox=backing, **look)
    heads = np.array([(False, not either_way) for _, _, either_way, _ in parsed.events])
    tails, tips = np.stack(lines, 1)
    draw_arrows(ax, tails, tips, heads, 0.075, 0.095, ink, 0.016 * unit)
    for x, y in places:
        ax.add_patch(Circle((x, y), 0.045, color=ink, zorder=3))
