"""Motifs against random graphs: one network's z-scores, and several networks' profiles."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.offsetbox import AnnotationBbox, DrawingArea
from matplotlib.patches import Circle, FancyArrowPatch, Patch

from motifgraph.motifs.motif import shape_of
from motifgraph.motifs.shape import ANY, BOTH, IN, OUT
from motifgraph.motifs.sums import static_sum
from motifgraph.plots import style
from motifgraph.plots.motifs import corner_angles
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError
from motifgraph.significance.result import (
    Significance,
    SignificanceRow,
    against,
    by_interest,
    model_words,
    ratio_and_q,
)

_MOST_ROWS = 16
_MOST_COLUMNS = 21
#: In instances. With less, z makes a sensation of a rare pattern that occurs once.
_LEAST_SPREAD = 1
#: The side of a motif's drawing, in points.
_GLYPH = 30
_ARROWS = {OUT: "-|>", IN: "<|-", BOTH: "<|-|>", ANY: "-"}


class _VerdictLook(NamedTuple):
    """A verdict's words in the key, and the options of its bars."""

    words: str
    bar: dict[str, Any]


_LOOKS = {
    "over": _VerdictLook("more than by chance", {"facecolor": style.BLUE}),
    "under": _VerdictLook("fewer than by chance", {"facecolor": style.RED}),
    "": _VerdictLook("not significant", {"facecolor": "white", "edgecolor": style.GREY}),
}


def inches(found: Significance) -> tuple[float, float]:
    """Return a good size for the figure of `bars`."""
    return 8.0, 1.7 + 0.5 * min(len(found.rows), _MOST_ROWS)


def bars(found: Significance, *, ax: Axes | None = None) -> Axes:
    """Draw each motif's z-score with its counts, for `Significance.plot`."""
    rows = _chosen(found)
    ax = style.axes(ax, *inches(found))
    for place, row in enumerate(rows):
        ax.barh(place, _length(row), 0.55, **_LOOKS[row.verdict].bar)
        _glyph(ax, row, (0, place), ax.get_yaxis_transform(), (-0.7 * _GLYPH, 0))
        ax.annotate(
            f"{against(row).replace('+/-', '±')}\n{_z_words(row)}, {ratio_and_q(row)}",
            (1, place),
            (6, 0),
            ax.get_yaxis_transform(),
            "offset points",
            va="center",
            size=8,
        )
    names = [f"{style.label(row.motif, 32)}\n{row.known_as}".strip() for row in rows]
    ax.set_yticks(range(len(rows)), names, size=8, **style.PLAIN)
    ax.tick_params(axis="y", length=0, pad=1.4 * _GLYPH)
    ax.spines["left"].set_visible(False)
    ax.axvline(0, color=style.INK, linewidth=0.8)
    values = [_length(row) for row in rows]
    ax.set(xlim=(1.1 * min(*values, -2), 1.1 * max(*values, 2)), ylim=(len(rows) - 0.5, -0.5))
    if max(map(abs, values)) > 60:
        ax.set_xscale("symlog", linthresh=10)
        ax.xaxis.set_major_formatter("{x:,.0f}")
    title = f"Against {found.null_samples:,} random graphs ({style.label(model_words(found), 60)})"
    if len(rows) < len(found.rows):
        title += (
            f"\n{len(rows)} of {len(found.rows):,} motifs; in all, {len(found.over):,} are over- "
            f"and {len(found.under):,} under-represented"
        )
    measure = "z: standard deviations from the random mean"
    if any(row.null_std < _LEAST_SPREAD and _length(row) for row in rows):
        measure += "\n(for a bar, a deviation is at least one instance)"
    style.describe(ax, title, measure)
    style.legend(ax, [(Patch(**look), name) for name, look in _LOOKS.values()])
    return ax


def _length(row: SignificanceRow) -> float:
    """Return z, or less: no bar is longer than the number of instances that it rests on."""
    return (row.count - row.null_mean) / max(row.null_std, _LEAST_SPREAD)


def _z_words(row: SignificanceRow) -> str:
    return "no z" if row.z is None else f"z = {style.z_text(row.z)}"


@with_shared_options
def plot_significance(results: Mapping[str, Significance], *, ax: Axes | None = None) -> Axes:
    """Draw the significance profiles of several networks. A filled mark is significant.

    Args:
        results: What `motif_significance` returned for the same motifs, by the network's name.
            Of more than 21 motifs, the most striking ones of each network are drawn.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: If `results` is not such a mapping, or the networks' motifs differ.
    """
    several = list(results.values()) if isinstance(results, Mapping) else []
    if not several or not all(isinstance(found, Significance) for found in several):
        raise InputError('Give results of motif_significance by name, as in {"yeast": found}.')
    if len({tuple(row.motif for row in found.rows) for found in several}) > 1:
        raise InputError("To compare profiles, test the same motifs in every network.")
    # The networks take turns to name their most striking motif.
    in_turns = itertools.chain(*zip(*(by_interest(found.rows) for found in several), strict=True))
    chosen = list(dict.fromkeys(row.motif for row in in_turns))[:_MOST_COLUMNS]
    rows = [row for row in several[0].rows if row.motif in chosen]
    ax = style.axes(ax, max(6.4, 1 + 0.52 * len(rows)), 5)
    entries = []
    for (name, found), (colour, dashes, marker) in zip(
        results.items(), style.line_looks(), strict=False
    ):
        own = [found[row.motif] for row in rows]
        values = [row.profile for row in own]
        (line,) = ax.plot(values, color=colour, ls=dashes, marker=marker, ms=5, linewidth=1.2)
        fills = [colour if row.verdict else "white" for row in own]
        ax.scatter(range(len(own)), values, 42, fills, marker=marker, edgecolors=colour, zorder=3)
        entries.append((line, style.label(name)))
    for place, row in enumerate(rows):
        _glyph(ax, row, (place, 0), ax.get_xaxis_transform(), (0, -0.7 * _GLYPH))
    names = [style.label(_short_name(row), 20) for row in rows]
    ax.set_xticks(range(len(rows)), names, size=8, **style.PLAIN)
    longest = max(map(len, names))
    upright = longest > 5
    ax.tick_params(axis="x", length=0, pad=1.4 * _GLYPH, labelrotation=90 if upright else 0)
    ax.set_xlim(-0.6, len(rows) - 0.4)
    ax.axhline(0, color=style.GREY, linewidth=0.8, zorder=1)
    total = len(several[0].rows)
    part = f", {len(rows)} of {total:,} motifs" if len(rows) < total else ""
    style.describe(ax, f"Significance profiles{part} (filled: significant)", y="normalised z")
    style.legend(ax, entries, 4, gap=60 + 5 * longest if upright else 60)
    return ax


def _short_name(row: SignificanceRow) -> str:
    """Return the everyday name if it is one word, and otherwise the motif's own."""
    return row.known_as if row.known_as and " " not in row.known_as else row.motif


def _chosen(found: Significance) -> list[SignificanceRow]:
    """Of many rows, those of each verdict get their turn, and patterns that never occur none."""
    if len(found.rows) <= _MOST_ROWS:
        return by_interest(found.rows)
    ranked = by_interest(found.rows)
    rare = [row for row in ranked if row.verdict == "under"][: _MOST_ROWS // 3]
    rest = [row for row in ranked if row not in rare and (row.count or row.null_mean)]
    return by_interest([*rare, *rest][:_MOST_ROWS]) or ranked[:_MOST_ROWS]


def _glyph(
    ax: Axes, row: SignificanceRow, at: tuple[int, int], frame: Any, offset: tuple[float, float]
) -> None:
    """Draw a small motif of a fixed size, with its negative arcs in red. A sum is not drawn."""
    terms = static_sum(row.pattern).terms
    shape = shape_of(terms[0].motif)
    if len(terms) > 1 or shape.size > 8:
        return
    turns = corner_angles(shape.size, np.arange(shape.size))
    radius = _GLYPH * (0.56 if shape.size == 4 else 0.48)
    points = _GLYPH / 2 + radius * np.column_stack([np.cos(turns), np.sin(turns)])
    if shape.size == 3:  # A triangle reaches further up than down.
        points[:, 1] -= 0.12 * _GLYPH
    if shape.size in (4, 5):  # The order with the shortest lines has few crossings.
        orders = (points[list(order)] for order in itertools.permutations(range(shape.size)))
        points = min(
            orders, key=lambda at: round(sum(math.dist(at[i], at[j]) for i, j, _ in shape.edges))
        )
    area = DrawingArea(_GLYPH, _GLYPH)
    negative = {frozenset(ends) for ends, tags in shape.tags if "-" in tags}
    for i, j, relation in shape.edges:
        arrow = FancyArrowPatch(
            points[i],
            points[j],
            arrowstyle=_ARROWS[relation],
            mutation_scale=7,
            shrinkA=1.5,
            shrinkB=1.5,
            linewidth=0.7,
            color=style.RED if {i, j} in negative else style.INK,
        )
        area.add_artist(arrow)
    for point in points:
        area.add_artist(Circle(point, 1.8, color=style.BLUE))
    ax.add_artist(
        AnnotationBbox(
            area, at, offset, frame, "offset points", frameon=False, annotation_clip=False
        )
    )
