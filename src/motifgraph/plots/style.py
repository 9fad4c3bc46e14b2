"""What all pictures share.

In order: colours, axes and inert text; ways to draw millions of values; arrows, measured in the
units of the data so that they scale with the axes; and whole figures, made without pyplot, for
files and for the report.

The colours are Okabe and Ito's, and never the only cue: lines differ in dashes and points in shape.
"""

import io
import itertools
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Colormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FuncFormatter, NullFormatter

from motifgraph.io.write_table import replacing
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.errors import InputError, notify, printable

BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
INK = "#222222"
GREY = "#767676"
PALE = "#D5D5D5"
COLOURS = (BLUE, RED, GREEN, ORANGE, "#CC79A7", "#56B4E9", INK)
DASHES: tuple[Any, ...] = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)))
MARKERS = "os^DvPX"
#: For any text that may come from a user, in which a dollar sign is not mathematics.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}

#: More points than this are thinned.
_MOST_POINTS = 2000
#: The side of the grid by which a scatter plot is thinned.
_CELLS = 350
_POINTS_PER_INCH = 72


def line_looks() -> Iterator[tuple[str, Any, str]]:
    """Return a colour, dashes and a marker for one line after another, without end."""
    return zip(itertools.cycle(COLOURS), itertools.cycle(DASHES), itertools.cycle(MARKERS))


def shades() -> Colormap:
    """One hue from light to dark, on white for nothing."""
    from matplotlib import colormaps

    return ListedColormap(colormaps["Blues"](np.linspace(0.2, 1, 256))).with_extremes(bad="white")


def axes(ax: Axes | None, width: float = 6.4, height: float = 4.2) -> Axes:
    """Return the caller's axes, or those of a new pyplot figure of this size in inches."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(width, height), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def label(value: object, longest: int = 28) -> str:
    """Return a name on one line, short enough to draw."""
    text = printable(str(value)[: longest + 1])
    return text if len(text) <= longest else text[: longest - 1] + "…"


def z_text(z: float) -> str:
    """Return a z-score with no more digits than it deserves."""
    text = f"{z:z.1f}" if abs(z) < 9.95 else f"{z:,.0f}"
    return text.replace("-", "\N{MINUS SIGN}")


def describe(ax: Axes, title: str, x: str = "", y: str = "") -> None:
    """Set the title, and those of the two axes."""
    ax.set_title(title, loc="left", fontsize=11, **PLAIN)
    ax.set_xlabel(x, **PLAIN)
    ax.set_ylabel(y, **PLAIN)


def legend(ax: Axes, entries: list[tuple[Any, str]], columns: int = 3, gap: float = 0) -> None:
    """Put a key under the axes, where it can hide nothing: `gap` points lower than usual."""
    from matplotlib.transforms import offset_copy

    gap += 36 + 12 * ax.get_xlabel().count("\n") if ax.get_xlabel() else 2
    below = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-gap, units="points")
    handles = [handle for handle, _ in entries]
    box = ax.legend(
        handles,
        ["x"] * len(handles),  # matplotlib would skip a name that starts with an underscore.
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=columns,
        frameon=False,
        fontsize=9,
    )
    for text, (_, name) in zip(box.get_texts(), entries, strict=True):
        text.set(text=name, **PLAIN)


def logarithmic(ax: Axes, which: str) -> None:
    """Give the axis "x" or "y" a log scale, with plain numbers. Call it after drawing."""
    getattr(ax, f"set_{which}scale")("log")
    plain_numbers(getattr(ax, f"{which}axis"))


def plain_numbers(axis: Any) -> None:
    """Write the ticks of a log axis as numbers such as 0.01, 2,000 or 1M, and not as powers."""
    low, high = axis.get_view_interval()
    short = EngFormatter(sep="") if high > 50_000 else "{:,.0f}".format
    plain = FuncFormatter(lambda value, _: short(value) if value >= 1000 else f"{value:g}")
    # Over a short range, the powers of ten alone would be too few ticks.
    if high < 300 * low:
        axis.get_major_locator().set_params(subs=(1, 2, 5))
    axis.set_major_formatter(plain)
    axis.set_minor_formatter(NullFormatter())


def envelope(values: Floats) -> Ints:
    """Return the positions that draw a curve on a log axis: each short run's least and greatest."""
    if len(values) <= _MOST_POINTS:
        return np.flatnonzero(np.isfinite(values))
    borders = np.unique(np.geomspace(1, len(values) + 1, _MOST_POINTS // 2).round().astype(int)) - 1
    kept = []
    for start, run in zip(borders, np.split(values, borders[1:-1]), strict=False):
        if np.isfinite(run).any():
            kept += [start + np.nanargmin(run), start + np.nanargmax(run)]
    return np.unique(kept)


def visible(x: Array, y: Array) -> Array:
    """Return the positions of one point in each cell of a fine grid, so that no outlier is lost."""
    if len(x) <= _MOST_POINTS:
        return np.arange(len(x))
    chosen = np.full(_CELLS**2, -1)
    chosen[_cell_of(x) * _CELLS + _cell_of(y)] = np.arange(len(x))  # One of each cell stays.
    return chosen[chosen >= 0]


def _cell_of(values: Array) -> Array:
    shares = (values - values.min()) / (np.ptp(values) or 1)
    cells: Array = (shares * (_CELLS - 1)).astype(int)
    return cells


def dots(count: int) -> dict[str, Any]:
    """Return the options of `scatter` that suit so many points."""
    size = float(np.clip(6000 / max(count, 1), 3, 30))
    return {"s": size, "linewidths": 0, "alpha": 0.75, "rasterized": count > _MOST_POINTS}


def name_points(ax: Axes, places: Floats, names: list[Any]) -> None:
    """Write each name beside its point, on the first side where it covers no earlier name."""
    spans = np.where(np.ptp(places, axis=0) > 0, np.ptp(places, axis=0), 1)
    points = places / spans * 300  # Axes are about 300 points wide.
    # Boxes, as left, bottom, right and top: at first those of the points themselves.
    taken = np.column_stack([points - 4, points + 4])
    for place, point, text in zip(places, points, (label(n, 22) for n in names), strict=True):
        # About half the width and height of the text, in points.
        half = np.array([2.2 * len(text), 4.5])
        sides = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (0, 2), (0, -2)]) * (half + 6)
        boxes = np.column_stack([point + sides - half, point + sides + half])
        # Take the side whose box has the least area in common with those taken.
        lows = np.maximum(boxes[:, None], taken)[..., :2]
        highs = np.minimum(boxes[:, None], taken)[..., 2:]
        best = np.maximum(highs - lows, 0).prod(axis=2).sum(axis=1).argmin()
        taken = np.vstack([taken, boxes[best]])
        ax.annotate(
            text,
            place,
            sides[best],
            textcoords="offset points",
            ha="center",
            va="center",
            size=8,
            zorder=5,
            bbox={"boxstyle": "round,pad=0.08", "color": "white", "alpha": 0.7, "linewidth": 0},
            **PLAIN,
        )


def canvas(ax: Axes, left: float, right: float, bottom: float, top: float) -> float:
    """Make the axes a bare sheet with square units. Return about how many points a unit is."""
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_axis_off()
    box = ax.get_position(original=True)
    figure = ax.get_figure(root=True)
    assert figure is not None
    width, height = _POINTS_PER_INCH * figure.get_size_inches() * (box.width, box.height)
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
    points = (tails + gap * along, tips - gap * along)
    bases = []
    triangles = []
    # Where there is a head, the line stops at its base, so that the point stays sharp.
    for end, inwards in enumerate((along, -along)):
        base = points[end] + head * inwards
        triangles.append(np.stack([points[end], base + across, base - across], 1)[heads[:, end]])
        bases.append(np.where(heads[:, [end]], base, points[end]))
    lines = list(np.stack(bases, 1))
    ax.add_collection(LineCollection(lines, colors=colour, linewidths=width, zorder=2))
    ax.add_collection(
        PolyCollection(list(np.concatenate(triangles)), color=colour, linewidths=0, zorder=2)
    )


class Panel(NamedTuple):
    """A function that draws on its argument `ax`, and the inches that it needs."""

    draw: Callable[..., Any]
    width: float = 6.4
    height: float = 4.8


def rendered(panels: Sequence[Panel], format: str, *, with_fonts: bool = True) -> bytes:
    """Return the panels side by side. Without fonts, an SVG leaves its text to the viewer."""
    widths = [panel.width for panel in panels]
    figure = Figure((sum(widths), max(panel.height for panel in panels)), layout="constrained")
    row = figure.subplots(1, len(panels), squeeze=False, width_ratios=widths)[0]
    for panel, ax in zip(panels, row, strict=True):
        panel.draw(ax=ax)
    file = io.BytesIO()
    # With no date and a fixed salt for ids, the same picture is always the same bytes.
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    settings: Any = {"svg.hashsalt": "motifgraph", "svg.fonttype": "path" if with_fonts else "none"}
    with matplotlib.rc_context(settings), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(file, format=format, dpi=150, metadata=undated.get(format))
    if with_fonts and any(re.match(r"Glyph \d+ .* missing", str(w.message)) for w in caught):
        notify(
            "The picture's font lacks some characters of the names. Set font.family in "
            "matplotlibrc to one that has them."
        )
    return file.getvalue()


def write_figure(path: Path, panels: Sequence[Panel]) -> None:
    """Write the panels in the format that the path's extension names."""
    content = rendered(panels, path.suffix.lower()[1:])
    with replacing(path) as file:
        file.write(content)
