"""Conductance against size: sweep profiles, and the network community profile."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from motifgraph.clustering.bisect import Bisection
from motifgraph.clustering.scan import Scan
from motifgraph.local.mappr import LocalCluster
from motifgraph.local.neighborhoods import CommunityProfile
from motifgraph.plots import style
from motifgraph.runtime.arrays import Floats
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError

_BEST_OF_A_SCAN = 4


@with_shared_options
def plot_profiles(
    cuts: Scan | Bisection | LocalCluster | Iterable[Bisection | LocalCluster],
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw the conductance in W of every prefix of some sweeps, with a dot at each cluster.

    Args:
        cuts: Results of `bisect` or of `Mappr`. A Scan stands for its four best motifs, and edge.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: If there are no cuts, or one is of another type.
    """
    chosen = _chosen(cuts)
    ax = style.axes(ax)
    entries = []
    for cut, (colour, dashes, marker) in zip(chosen, style.line_looks(), strict=False):
        line = _curve(ax, cut.profile, color=colour, linestyle=dashes)
        if cut.size:
            ax.plot(cut.size, cut.conductance, marker, color=colour, mec="white", ms=8, zorder=3)
        name = style.label(cut.motif, 24)
        entries.append((line, f"{name}: {cut.conductance:.3g} at {cut.size:,}"))
    if len(chosen) == 1 and isinstance(chosen[0], Bisection) and chosen[0].lower_bound > 0:
        bound = chosen[0].lower_bound
        line = ax.axhline(bound, color=style.GREY, linestyle=":")
        entries.append((line, f"no set has less than {bound:.3g}"))
    title = "Sweep profiles" if len(chosen) > 1 else "Sweep profile"
    _finish(ax, title, "nodes in the set", entries)
    return ax


def community_profile(profile: CommunityProfile, *, ax: Axes | None = None) -> Axes:
    """Draw the best conductance at each size, for `CommunityProfile.plot`."""
    ax = style.axes(ax)
    sweeps = _curve(ax, profile.conductance, color=style.BLUE)
    around = _curve(
        ax, profile.neighborhood_conductance, color=style.RED, ls="", marker="s", ms=2.5
    )
    entries = [(sweeps, f"MAPPR from {profile.seeds_used:,} seeds"), (around, "neighbourhoods")]
    title = f"Network community profile, {style.label(profile.motif)}"
    _finish(ax, title, "nodes in the best set", entries)
    return ax


def _chosen(cuts: Any) -> list[Bisection | LocalCluster]:
    if isinstance(cuts, Scan):
        names = [row.motif for row in cuts.rows if row.motif in cuts.cuts][:_BEST_OF_A_SCAN]
        cuts = [cuts.cuts[name] for name in dict.fromkeys([*names, "edge"]) if name in cuts.cuts]
    several = list(cuts) if isinstance(cuts, Iterable) else [cuts]
    if not several or not all(isinstance(cut, Bisection | LocalCluster) for cut in several):
        raise InputError("To draw profiles, give one or more results of bisect or of Mappr.")
    return several


def _curve(ax: Axes, values: Floats, **look: Any) -> Any:
    """Draw values against size, where the first is that of one node. Return the line."""
    kept = style.envelope(values)
    return ax.plot(kept + 1, values[kept], linewidth=1.5, **look)[0]


def _finish(ax: Axes, title: str, x: str, entries: list[tuple[Any, str]]) -> None:
    """Conductance gets a log scale if it spans a wide range, and is never 0."""
    values = np.concatenate([np.asarray(line.get_ydata(), float) for line in ax.lines])
    style.describe(ax, title, x, "conductance in W")
    if len(values):
        style.logarithmic(ax, "x")
    if 0 < values.min(initial=1) < 0.02:
        style.logarithmic(ax, "y")
    else:
        ax.set_ylim(-0.01, 1.03)
    style.legend(ax, entries, 2)
