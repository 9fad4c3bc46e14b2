"""Orbits as a table of shades: a drawing over each column, and the rows that lead in them."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import EngFormatter

from motifgraph.counting.orbits import Orbits
from motifgraph.motifs.motif import Motif
from motifgraph.plots import style
from motifgraph.plots.motifs import draw_position
from motifgraph.runtime.arrays import Ints
from motifgraph.runtime.errors import NoInstancesError

_MOST_ROWS = 24
_MOST_COLUMNS = 16
#: The picture's unit is the width of a cell.
_INCHES_A_UNIT = 0.55
_ROW_HEIGHT = 0.42
_LETTER_WIDTH = 0.12
_LONGEST_HEADING = 6
_ABOVE = 1.4
_BELOW = 0.9
_DARKEST = 0.45  # Of the scale of shades: dark text can still be read on it.
_LEAST_WIDTH = 9  # The title and the key need this much room.


def leaders(orbits: Orbits, *, ax: Axes | None = None) -> Axes:
    """Draw the commonest orbits at the nodes or edges that have them most, for `Orbits.plot`."""
    columns = _columns(orbits.counts)
    rows = _rows(orbits.counts, columns)
    names = [_name(orbits, row) for row in rows]
    left = -0.3 - _LETTER_WIDTH * max(map(len, names))
    right = max(len(columns), left + _LEAST_WIDTH)
    bottom = -_ROW_HEIGHT * len(rows) - _BELOW
    ax = style.axes(ax, _INCHES_A_UNIT * (right - left), _INCHES_A_UNIT * (_ABOVE - bottom) + 0.4)
    unit = style.canvas(ax, left, right, bottom, _ABOVE)
    text = {"size": 0.2 * unit, "va": "center", **style.PLAIN}
    small: dict[str, Any] = text | {"size": 0.18 * unit}
    for place, name in enumerate(names):
        ax.text(-0.15, -_ROW_HEIGHT * (place + 0.5), name, ha="right", **text)
    patterns = orbits.legend()["edges"]
    for place, column in enumerate(columns):
        centre = np.array([place + 0.5, 0.9])
        draw_position(ax, Motif.parse(patterns[column]), orbits.positions[column], centre, 0.34)
        heading = orbits.columns[column]
        if len(heading) > _LONGEST_HEADING:
            heading = heading.replace(":", "\n:")
        ax.text(place + 0.5, 0.24, heading, ha="center", **small)
        _draw_column(ax, orbits.counts[rows, column], place, unit)
    filled = "node" if orbits.edges is None else "ends of the edge"
    key = (
        f"A drawing fills the {filled} whose position is counted.\n"
        "The largest count of each column is the darkest."
    )
    ax.text(left, bottom + _BELOW / 2, key, color=style.GREY, **text)
    style.describe(ax, _title(orbits, len(rows), len(columns)))
    return ax


def _columns(counts: Ints) -> list[int]:
    """Return all the columns; or of many, in their own order, those with the largest totals."""
    if not counts.any():
        raise NoInstancesError("These orbits have no instances to draw.")
    if counts.shape[1] <= _MOST_COLUMNS:
        return list(range(counts.shape[1]))
    totals = counts.sum(axis=0, dtype=float)
    commonest = np.argsort(-totals, kind="stable")[:_MOST_COLUMNS]
    return sorted(commonest[totals[commonest] > 0].tolist())


def _rows(counts: Ints, columns: list[int]) -> list[int]:
    """Let the columns take turns to name their top row. Sort those by the first column."""
    rankings = []
    for column in columns:
        top = np.argsort(-counts[:, column], kind="stable")[:_MOST_ROWS]
        rankings.append(top[counts[top, column] > 0].tolist())
    in_turns = itertools.chain(*itertools.zip_longest(*rankings))
    chosen: list[int] = [row for row in dict.fromkeys(in_turns) if row is not None][:_MOST_ROWS]
    return sorted(chosen, key=lambda row: -counts[row, columns[0]])


def _name(orbits: Orbits, row: int) -> str:
    if orbits.edges is None:
        name = style.label(orbits.nodes[row])
    else:
        name = " \N{EN DASH} ".join(style.label(end, 18) for end in orbits.nodes[orbits.edges[row]])
    if len(orbits.offsets) == 2:
        return name
    graph = np.searchsorted(orbits.offsets, row, side="right") - 1
    return f"graph {graph}: {name}"


def _draw_column(ax: Axes, counts: Ints, place: int, unit: float) -> None:
    shades = style.shades()
    short = EngFormatter(places=1, sep="")
    for row, count in enumerate(counts.tolist()):
        share = count / max(counts.max(), 1)
        fill = shades(_DARKEST * share) if count else "white"
        top = -_ROW_HEIGHT * row
        ax.add_patch(Rectangle((place, top), 1, -_ROW_HEIGHT, fc=fill, ec="white", linewidth=1))
        ax.text(
            place + 0.5,
            top - _ROW_HEIGHT / 2,
            f"{count:,}" if count < 100_000 else short(count),
            ha="center",
            va="center",
            size=0.19 * unit,
            color=style.INK,
        )


def _title(orbits: Orbits, rows: int, columns: int) -> str:
    all_rows, all_columns = orbits.counts.shape
    kind = "node" if orbits.edges is None else "edge"
    title = f"How often each {kind} has each position"
    parts = []
    if rows < all_rows:
        parts.append(f"{rows} leading {kind}s of {all_rows:,}")
    if columns < all_columns:
        parts.append(f"{columns} commonest orbits of {all_columns:,}")
    return f"{title}\nThe {'; the '.join(parts)}" if parts else title
