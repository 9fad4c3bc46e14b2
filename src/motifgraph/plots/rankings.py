"""A row or a bar for each motif, or for each cluster."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from motifgraph.clustering.result import Clustering
from motifgraph.clustering.scan import Scan
from motifgraph.counting.census import Census
from motifgraph.motifs.motif import Motif
from motifgraph.motifs.shape import MAX_PATTERN_NODES
from motifgraph.plots import style
from motifgraph.plots.motifs import thumbnail
from motifgraph.runtime.errors import NoInstancesError, PatternError, counted

if TYPE_CHECKING:
    import polars as pl

_MOST_BARS = 40
_MOST_PATTERNS = 21


def height(rows: int) -> float:
    """Return the inches for so many rows."""
    return max(3.0, 1.6 + 0.22 * rows)


def scan(result: Scan, *, ax: Axes | None = None) -> Axes:
    """Draw each motif's cut and its lower bound, for `Scan.plot`."""
    rows = [row for row in result.rows if row.conductance is not None]
    if not rows:
        raise NoInstancesError("No motif of this scan has a cut to draw.")
    ax = style.axes(ax, height=height(len(rows)))
    found, bounds = np.array([(row.conductance, row.lower_bound) for row in rows], float).T
    ranked = np.array([row.rank is not None for row in rows])
    places = np.arange(len(rows))
    colours = np.where(ranked, style.BLUE, style.GREY).tolist()
    ax.hlines(places, bounds, found, colors=colours, linewidth=2, alpha=0.45)
    ax.scatter(bounds, places, marker="|", c=colours, s=70)
    fills = np.where(ranked, style.BLUE, "white").tolist()
    ax.scatter(found, places, facecolors=fills, edgecolors=colours, zorder=3)
    names = [f"{style.label(row.motif, 20)} ({row.component_size:,} nodes)" for row in rows]
    ax.set_yticks(places, names, size=9, **style.PLAIN)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    style.describe(ax, "Which motif cuts best?", "motif conductance (lower is better)")
    entries = [
        (Line2D([], [], marker="o", ls="", color=style.BLUE), "best cut found"),
        (Line2D([], [], marker="|", ls="", color=style.BLUE, ms=9, mew=1.5), "lower bound"),
    ]
    if ranked[0] and result.rows[0].beats:
        line = ax.axvline(found[0], color=style.RED, linestyle="--", linewidth=1, zorder=1)
        entries.append((line, "beats the bounds to its right"))
    if not ranked.all():
        hollow = Line2D([], [], marker="o", ls="", color=style.GREY, mfc="white")
        entries.append((hollow, "too few nodes to rank"))
    if 0 < bounds.min() < 0.01:
        style.logarithmic(ax, "x")
    else:
        ax.set_xlim(left=0)
    ax.grid(axis="y", color=style.PALE, linewidth=0.4)
    ax.set_axisbelow(True)
    style.legend(ax, entries, 2)
    return ax


def census_height(result: Census) -> float:
    """Rows with a drawing are twice as high."""
    if _is_family(result.to_frame()) or _all_drawable(result):
        return height(2 * _shown(result))
    return height(len(result.counts))


def _all_drawable(result: Census) -> bool:
    """Whether the motifs are few and small, and none is a sum or has an order in time."""
    if len(result.counts) > _MOST_PATTERNS:
        return False
    try:
        return all(Motif.parse(name).size <= MAX_PATTERN_NODES for name in result.counts)
    except PatternError:
        return False


def _is_family(frame: "pl.DataFrame") -> bool:
    """A family's table describes its patterns, besides motif, instances and weight."""
    return frame.width > 3


def _shown(result: Census) -> int:
    """Of a long family, only patterns that occur are drawn; or one, to show that none does."""
    if len(result.counts) <= _MOST_PATTERNS:
        return len(result.counts)
    occurring = sum(1 for count in result.counts.values() if count)
    return min(max(occurring, 1), _MOST_PATTERNS)


def census(result: Census, *, ax: Axes | None = None) -> Axes:
    """Draw a bar for each motif, for `Census.plot`."""
    frame = result.to_frame()
    title = "Instances"
    if frame.is_empty():
        raise NoInstancesError("This census has no instances to draw.")
    if _is_family(frame) and frame.height > _MOST_PATTERNS:
        shown = _shown(result)
        which = f"the {shown} commonest" if shown > 1 else "the commonest"
        title = f"Instances of {which}\nof {frame.height:,} patterns"
        frame = frame.sort("instances", descending=True, maintain_order=True)[:shown]
    counts = frame["instances"].to_list()
    names = [style.label(name) for name in frame["motif"]]
    drawings = "pattern" if "pattern" in frame.columns else "shape"
    if not _is_family(frame):
        drawings = "motif"
    elif "balance" in frame.columns:  # A census by sign.
        drawings = "motif"
        title += "\nRed: a pair with a negative arc"
        names = [f"{shape}: {name}" for shape, name in frame.select("shape", "motif").rows()]
    elif "shape" in frame.columns:  # A census by node label.
        title += "\nLabels run clockwise from the top"
        rows = frame.select("shape", "a", "b", "c").rows()
        names = [
            f"{name}: " + ", ".join(style.label(x, 12) for x in three) for name, *three in rows
        ]
    elif "other_names" in frame.columns:
        others = (other.partition(",")[0] for other in frame["other_names"])
        names = [f"{n} ({other})" if other else n for n, other in zip(names, others, strict=True)]
    ax = style.axes(ax, height=census_height(result))
    bars = ax.barh(range(len(counts)), np.array(counts, float), color=style.BLUE)
    ax.bar_label(bars, [f"{count:,}" for count in counts], padding=3, size=9)
    ax.set_yticks(range(len(counts)), names, **style.PLAIN)
    ax.set_xlim(0, 1.25 * max(*counts, 1))
    ax.invert_yaxis()
    ax.xaxis.set_visible(False)
    ax.spines["bottom"].set_visible(False)
    style.describe(ax, title)
    if _is_family(frame) or _all_drawable(result):
        # Make room to the left of the bars for a drawing of each pattern.
        most = max(*counts, 1)
        ax.set(xlim=(-0.22 * most, 1.35 * most), ylim=(len(counts) - 0.5, -0.5))
        ax.spines["left"].set_visible(False)
        ax.tick_params(axis="y", length=0)
        for row, text in enumerate(frame[drawings]):
            box = (-0.22 * most, row - 0.5, 0.21 * most, 1)
            thumbnail(ax.inset_axes(box, transform=ax.transData), Motif.parse(text))
    return ax


def sizes(parts: Clustering, *, ax: Axes | None = None) -> Axes:
    """Draw the clusters' sizes, for `Clustering.plot`: as bars, or if many as a curve."""
    ax = style.axes(ax)
    values = np.sort(parts.sizes)[::-1].astype(float)
    left_out = f", {parts.unassigned:,} nodes in none" if parts.unassigned else ""
    title = (
        f"{style.label(parts.motif, 20)}, {parts.method}: {counted(parts.k, 'cluster')}{left_out}"
    )
    if parts.k <= _MOST_BARS:
        bars = ax.bar(range(parts.k), parts.sizes, color=style.BLUE)
        ax.bar_label(bars, fmt="{:,.0f}", padding=2, size=8, rotation=90 if parts.k > 10 else 0)
        ax.margins(y=0.15)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        style.describe(ax, title, "cluster", "nodes")
        return ax
    kept = style.envelope(values)
    ax.plot(kept + 1, values[kept], color=style.BLUE)
    style.describe(ax, title, "clusters, from the largest", "nodes")
    style.logarithmic(ax, "x")
    style.logarithmic(ax, "y")
    return ax
