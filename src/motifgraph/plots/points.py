"""A point for each node: the embedding, and one clustering coefficient against another."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from motifgraph.closure.coefficients import Coefficients, coefficient_series
from motifgraph.clustering.embedding import Embedding
from motifgraph.io.read_graph import GraphLike
from motifgraph.plots import style
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError
from motifgraph.scores.labels import LabelsLike, as_labels

_MOST_NAMED = 30
_BINS = 10
#: Positions, and the name of their class; None for all the small classes together.
Group = tuple[Any, str | None]


def embedding(result: Embedding, *, labels: LabelsLike = None, ax: Axes | None = None) -> Axes:
    """Draw the first two coordinates, for `Embedding.plot`. A single one is drawn against rank."""
    shown = np.flatnonzero(result.embedded)
    x, *more = result.coordinates[shown].T
    y = more[0] if more else np.argsort(np.argsort(x)) + 1.0
    groups: list[Group] = (
        [(np.arange(len(shown)), "")] if labels is None else _groups(result, labels, shown)
    )
    ax = style.axes(ax, 6, 5.4)
    entries = []
    for index, (own, name) in enumerate(groups):
        if name is None:  # The small classes lie in grey behind the others.
            colour = "#A8A8A8"
            marker = "."
            layer = 1
        else:
            colour = style.COLOURS[index]
            marker = style.MARKERS[index]
            layer = 2
        kept = own[style.visible(x[own], y[own])]
        ax.scatter(x[kept], y[kept], c=colour, marker=marker, zorder=layer, **style.dots(len(x)))
        handle = Line2D([], [], ls="", color=colour, marker=marker)
        entries.append((handle, f"{'others' if name is None else name} ({len(own):,})"))
    if len(shown) <= _MOST_NAMED:
        ax.margins(0.15, 0.08)  # Room for the names of the outermost points.
        style.name_points(ax, np.column_stack([x, y]), result.nodes[shown].tolist())
    title = f"Embedding by {style.label(result.motif)}: {len(shown):,} nodes"
    style.describe(ax, title, "x1", "x2" if more else "rank")
    if labels is not None:
        style.legend(ax, entries)
    return ax


def _groups(result: Embedding, labels: LabelsLike, shown: Any) -> list[Group]:
    """Return the positions and the name of each of the largest classes, then of all the others."""
    given = as_labels(labels)
    codes = given.on(result.nodes)[shown]
    names = given.values
    counts = np.bincount(codes[codes >= 0])
    largest = [c for c in np.argsort(-counts, kind="stable")[: len(style.COLOURS)] if counts[c]]
    groups: list[Group] = [
        (np.flatnonzero(codes == code), style.label(names[code], 20)) for code in largest
    ]
    others = np.flatnonzero(~np.isin(codes, largest))
    return [*groups, (others, None)] if len(others) else groups


@with_shared_options
def plot_coefficients(
    graph: GraphLike | Iterable[Coefficients],
    *,
    ax: Axes | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Axes:
    """Draw each node's clustering coefficient of order 3 against that of order 2.

    No node lies above the square root; in a random graph they lie near the square.

    Args:
        graph: A graph, or the result of `coefficient_series` with the orders 2 and 3.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: If the given coefficients lack the order 2 or 3.

    References:
        Benson, Tools for higher-order network analysis (2017), Figure 3.4.
    """
    given = isinstance(graph, list | tuple) and all(isinstance(c, Coefficients) for c in graph)
    series = (
        graph if given else coefficient_series(graph, (2, 3), threads=threads, progress=progress)
    )
    local = {one.order: one.local for one in series}
    if not {2, 3} <= local.keys():
        raise InputError("The picture needs the coefficients of the orders 2 and 3.")
    defined = ~np.isnan(local[3])  # Where order 3 is defined, so is order 2.
    x = local[2][defined]
    y = local[3][defined]
    ax = style.axes(ax, 5.4, 5.4)
    kept = style.visible(x, y)
    # Closer together near 0, where the square root is steep.
    line = np.linspace(0, 1, 200) ** 2
    ax.scatter(x[kept], y[kept], c=style.BLUE, **style.dots(len(x))).set_alpha(0.45)
    bins = np.minimum(x * _BINS, _BINS - 1).astype(int)
    counts = np.bincount(bins)
    means = [np.bincount(bins, values)[counts > 0] / counts[counts > 0] for values in (x, y)]
    entries = [
        (Line2D([], [], ls="", marker="o", ms=4, color=style.BLUE), "a node"),
        (ax.plot(*means, color=style.RED, linewidth=2)[0], "mean"),
        (ax.plot(line, np.sqrt(line), "--", color=style.INK)[0], "upper bound, √C₂"),
        (ax.plot(line, line**2, ":", color=style.INK)[0], "random graph, C₂²"),
    ]
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    title = f"Closure at the {len(x):,} nodes where both are defined"
    style.describe(ax, title, "C₂: edges that close into triangles", "C₃: triangles into 4-cliques")
    style.legend(ax, entries, 2)
    return ax
