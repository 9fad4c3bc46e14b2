"""The temporal census as a grid with a drawing of each motif, as bars, or as a timeline."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, LogNorm, SymLogNorm
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.patches import Circle, Rectangle

from motifgraph.motifs.parser import parse_events
from motifgraph.motifs.temporal_grid import NAMES, PATTERNS, UNDIRECTED
from motifgraph.plots import style
from motifgraph.plots.style import canvas, draw_arrows
from motifgraph.runtime.arrays import Array, Floats
from motifgraph.temporal.result import USUAL_Q, TemporalCensus

#: Where a, b and c stand in a cell, whose side is 1.
_CORNERS = np.array([(0.15, 0.34), (0.85, 0.34), (0.5, 0.86)])
_NOTHING = "#F4F4F4"
#: The scale of ratios reaches at least this far either way, so that slight effects look slight.
_LEAST_RATIO = 2
#: Likewise for z. Its scale is linear up to here, and logarithmic beyond.
_LEAST_Z = 5
_Z_TICKS = (_LEAST_Z, 20, 100, 1000, 10_000, 100_000)
_RED_TO_BLUE = LinearSegmentedColormap.from_list("chance", [style.RED, "white", style.BLUE])
#: A timeline of up to so many motifs has a line for each, and a larger one a row of shades.
_MOST_LINES = 7
TIMELINE_INCHES = (8.6, 6.0)


def inches(census: TemporalCensus) -> tuple[float, float]:
    if census.motifs == NAMES:
        return 8.6, 8.2
    if census.motifs == UNDIRECTED:
        return 8.6, 2.3
    return 7.6, 1.4 + 0.4 * len(census.motifs)


def counts(census: TemporalCensus, *, ax: Axes | None = None) -> Axes:
    """Draw the counts, or with a null model the ratios and any z, for `TemporalCensus.plot`."""
    ax = style.axes(ax, *inches(census))
    if census.motifs in (NAMES, UNDIRECTED):
        _grid(census, ax)
    else:
        _bars(census, ax)
    return ax


def _grid(census: TemporalCensus, ax: Axes) -> None:
    """Draw a cell for each motif."""
    rows, columns = (6, 6) if census.directed else (1, 5)
    margin = 0.25 if census.directed else 0.0  # For the names of the rows and columns.
    unit = canvas(ax, -margin, columns + 0.8, -rows, margin)  # The scale stands on the right.
    ratios = census.ratios
    values, scale, measure = _shading(census)
    for cell, pattern in enumerate(PATTERNS if census.directed else census.motifs):
        row, column = divmod(cell, columns)
        corner = np.array([column, -row - 1])
        # Ratios with a 0 above or below take the colours of the scale's two ends.
        value = np.nan_to_num(values[cell : cell + 1], nan=np.inf)
        shaded = np.clip(value, scale.norm.vmin, scale.norm.vmax)
        is_blank = census.counts[cell] == 0 and (ratios is None or np.isnan(ratios[cell]))
        fill: Any = _NOTHING if is_blank else tuple(scale.to_rgba(shaded)[0])
        ink = "white" if not is_blank and np.mean(fill[:3]) < 0.55 else style.INK
        ax.add_patch(Rectangle((column, -row - 1), 1, 1, fc=fill, ec="white", linewidth=2))
        _draw(ax, pattern, corner, ink, fill, unit)
        text = _figure(census, cell)
        ax.text(column + 0.5, -row - 0.93, text, ha="center", size=0.14 * unit, color=ink)
        if z := _z_words(census, cell):
            weight = "bold" if _is_significant(census, cell) else "normal"
            ax.text(column + 0.05, -row - 0.15, z, size=0.11 * unit, color=ink, weight=weight)
    if census.directed:
        look: dict[str, Any] = {"ha": "center", "va": "center", "size": 0.15 * unit}
        for number in range(rows):
            ax.text(number + 0.5, 0.12, f"M·,{number + 1}", **look)
            ax.text(-0.13, -number - 0.5, f"M{number + 1},·", rotation=90, **look)
    beside = ax.inset_axes((columns + 0.12, -rows, 0.14, rows), transform=ax.transData)
    _key(beside, scale, measure)
    title = f"{_title(census)}. Numbers on arrows give their order."
    if census.z is not None:
        title += f"\nColour is z, but paler where instances are few. Bold: q ≤ {USUAL_Q}."
    style.describe(ax, title)


def _bars(census: TemporalCensus, ax: Axes) -> None:
    """Draw a bar for each chosen motif."""
    places = np.arange(len(census.motifs))
    values = census.counts if census.ratios is None else np.nan_to_num(census.ratios)
    bars = ax.barh(places, values, 0.6, color=style.BLUE)
    figures = [f"{_figure(census, at)}   {_z_words(census, at)}".strip() for at in places.tolist()]
    ax.bar_label(bars, figures, padding=3)
    if census.ratios is not None:
        ax.axvline(1, color=style.GREY, linestyle="--", linewidth=1, zorder=0)
    ax.set_yticks(places, [style.label(motif, 40) for motif in census.motifs], **style.PLAIN)
    ax.invert_yaxis()
    ax.margins(x=0.15 if census.z is None else 0.3)
    style.describe(ax, _title(census), _measure(census))


def timeline(census: TemporalCensus, *, ax: Axes | None = None) -> Axes:
    """Draw each motif's instances in each period, for `TemporalCensus.plot`."""
    ax = style.axes(ax, *TIMELINE_INCHES)
    starts = census.period_starts
    by_period = census.period_counts
    assert starts is not None
    assert by_period is not None
    names = [style.label(motif, 40) for motif in census.motifs]
    title = f"Instances within {style.label(census.delta)}, by the time of their first event"
    style.describe(ax, title, f"start of the period of {style.label(census.every)}")
    if len(names) <= _MOST_LINES or len(starts) < 2:
        lines = [
            ax.plot(starts, column, color=colour, linestyle=dashes, marker=marker, markersize=3)[0]
            for column, (colour, dashes, marker) in zip(
                by_period.T, style.line_looks(), strict=False
            )
        ]
        ax.set_ylabel("instances")
        ax.set_ylim(bottom=0)
        columns = 2 if len(names) <= _MOST_LINES else 9
        style.legend(ax, list(zip(lines, names, strict=True)), columns)
    else:
        scale = _count_scale(by_period)
        borders = np.append(starts, starts[-1] + (starts[1] - starts[0]))
        rows = np.arange(len(names) + 1) - 0.5
        look: dict[str, Any] = {"cmap": scale.cmap, "norm": scale.norm}
        ax.pcolormesh(borders, rows, by_period.T, rasterized=True, **look)
        ax.set_yticks(range(len(names)), names, size=8, **style.PLAIN)
        ax.invert_yaxis()
        _key(ax.inset_axes((1.02, 0, 0.025, 1)), scale, "instances (white: none)")
    if starts.dtype.kind == "M":
        locator = AutoDateLocator()  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    return ax


def _shading(census: TemporalCensus) -> tuple[Array, ScalarMappable, str]:
    """Return the values that colour the cells, their scale and its title: z if there is one."""
    if census.ratios is None:
        return census.counts, _count_scale(census.counts), _measure(census)
    if census.z is None:
        return census.ratios, _ratio_scale(census.ratios), _measure(census)
    # As for the bars of a Significance, a standard deviation is at least one instance.
    assert census.null_mean is not None
    excess = census.counts - census.null_mean
    z = np.sign(excess) * np.fmin(abs(census.z), abs(excess))
    furthest = abs(z).max(initial=_LEAST_Z)
    norm = SymLogNorm(_LEAST_Z, vmin=-furthest, vmax=furthest)
    return z, ScalarMappable(norm, _RED_TO_BLUE), "z"


def _count_scale(values: Array) -> ScalarMappable:
    """Darker for more instances, by the logarithm."""
    most = max(values.max(initial=0), 2)
    least = values[values > 0].min(initial=most / 2)
    return ScalarMappable(LogNorm(least, most), style.shades())


def _ratio_scale(ratios: Floats) -> ScalarMappable:
    """Blue above 1 and red below, with a half as far from 1 as a double."""
    known = ratios[ratios > 0]
    furthest = np.maximum(known, 1 / known).max(initial=_LEAST_RATIO)
    return ScalarMappable(LogNorm(1 / furthest, furthest), _RED_TO_BLUE)


def _key(ax: Axes, scale: ScalarMappable, title: str) -> None:
    """Fill narrow axes with a colour scale."""
    bar = ax.figure.colorbar(scale, cax=ax)
    bar.set_label(title, size=9)
    if isinstance(scale.norm, SymLogNorm):
        steps = [step for step in _Z_TICKS if step <= ax.get_ylim()[1]]
        ticks = sorted([0, *steps, *(-step for step in steps)])
        bar.set_ticks(ticks, labels=[f"{tick:,}".replace("-", "\N{MINUS SIGN}") for tick in ticks])
        bar.minorticks_off()
    else:
        style.plain_numbers(ax.yaxis)
    ax.tick_params(labelsize=8)


def _figure(census: TemporalCensus, place: int) -> str:
    """Return a motif's count, or with a null model its ratio."""
    if census.ratios is None:
        count = int(census.counts[place])
        return f"{count:,}" if count < 10**10 else f"{count:.3e}"
    ratio = census.ratios[place]
    if np.isnan(ratio):
        return f"{census.counts[place]:,} / 0"
    figure = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.2f}"
    return f"{figure}\N{MULTIPLICATION SIGN}"


def _z_words(census: TemporalCensus, place: int) -> str:
    """Return nothing if there were no random logs, or all had the same count."""
    if census.z is None or np.isnan(census.z[place]):
        return ""
    return f"z {style.z_text(census.z[place])}"


def _is_significant(census: TemporalCensus, place: int) -> bool:
    return census.q is not None and bool(census.q[place] <= USUAL_Q)


def _measure(census: TemporalCensus) -> str:
    return "instances" if census.ratios is None else "count / null mean"


def _title(census: TemporalCensus) -> str:
    within = f"within {style.label(census.delta)}"
    if census.ratios is None:
        return f"{census.total:,} instances {within}"
    return f'Ratios to the null model "{census.null_model}", {within}'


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
    heads = np.array([(False, not event.either_way) for event in parsed.events])
    tails, tips = np.stack(lines, 1)
    draw_arrows(ax, tails, tips, heads, 0.075, 0.095, ink, 0.016 * unit)
    for x, y in places:
        ax.add_patch(Circle((x, y), 0.045, color=ink, zorder=3))
