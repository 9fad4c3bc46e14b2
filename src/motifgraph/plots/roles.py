"""The picture of roles: a row for each, with its positions and its arcs to every role."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Rectangle
from matplotlib.ticker import EngFormatter

from motifgraph.clustering.communities.traits import trait_words
from motifgraph.clustering.roles.result import Roles, marks_of, mean_degrees
from motifgraph.motifs.motif import Motif
from motifgraph.plots.motifs import draw_position
from motifgraph.plots.style import BLUE, GREY, INK, PLAIN, RED, axes, canvas, label

MOST_DRAWN = 20
#: The picture's unit is the side of a cell. A row has words, then drawings, then the cells.
_INCHES_A_UNIT = 0.6
_WORDS = 5.2
_DRAWINGS = 2
_FIRST_CELL = _WORDS + _DRAWINGS + 0.5
_ABOVE = 0.9
_BELOW = 0.8
_LEAST_CELLS = 3  # The title over the cells needs this much room.
#: A cell has its full colour at so many times chance, or that much less.
_FULL_RATIO = 4
#: The colours, and their full depth. Most cells of a sparse network have fewer, so that is pale.
_MORE = BLUE, 0.6
_FEWER = RED, 0.2


def inches(roles: Roles) -> tuple[float, float]:
    """Return a good size for the figure."""
    width, height = _extent(roles)
    return _INCHES_A_UNIT * width, _INCHES_A_UNIT * (height + _ABOVE + _BELOW)


def _extent(roles: Roles) -> tuple[float, int]:
    count = min(roles.k, MOST_DRAWN)
    return _FIRST_CELL + max(count, _LEAST_CELLS), count


def plot_roles(roles: Roles, ax: Axes | None = None) -> Axes:
    width, count = _extent(roles)
    ax = axes(ax, *inches(roles))
    unit = canvas(ax, 0, width, -count - _BELOW, _ABOVE)
    text = {"size": 0.2 * unit, "va": "center", **PLAIN}
    links = "Arcs to role" if roles.directed else "Edges with role"
    ax.text(_WORDS + _DRAWINGS / 2, 0.25, "Often here", ha="center", color=GREY, **text)
    ax.text(_FIRST_CELL, 0.6, links, color=GREY, **text)
    marks = marks_of(roles)
    for role, (heading, *lines) in enumerate(_descriptions(roles)[:count]):
        middle = -role - 0.5
        ax.text(0, middle + 0.27, heading, weight="bold", **text)
        for number, line in enumerate(lines):
            ax.text(0, middle - 0.25 * number, line, **text)
        for number, mark in enumerate(marks[role][:_DRAWINGS]):
            centre = np.array([_WORDS + number + 0.5, middle])
            draw_position(ax, Motif.parse(mark.pattern), mark.position, centre, 0.36)
        ax.text(_FIRST_CELL + role + 0.5, 0.2, str(role), ha="center", weight="bold", **text)
        for other in range(count):
            _draw_cell(ax, roles, role, other, unit)
    key = (
        "A cell gives the number, and its ratio to what the degrees would give by chance: "
        "blue is more, and orange fewer. In a drawing, the role is the filled node."
    )
    if not roles.structured:
        key = "The nodes differ no more than in a random graph. " + (key if roles.k > 1 else "")
    if roles.k > count:
        key += f" These are the {count} largest of {roles.k:,} roles."
    ax.text(0, -count - 0.45, textwrap.fill(key, int(8.5 * width)), color=GREY, **text)
    return ax


def _descriptions(roles: Roles) -> list[tuple[str, str, str]]:
    """Return three lines for each role: its size, its degrees, and a trait or some members."""
    degrees = mean_degrees(roles)
    traits = trait_words(roles, 1)
    found = []
    for role, size in enumerate(roles.sizes.tolist()):
        means = [f"{values[role]:,.1f}" for values in degrees.values()]
        links = "{} arcs out and {} in" if roles.directed else "{} edges"
        members = "such as " + ", ".join(label(name, 18) for name in roles.typical[role][:3])
        found.append(
            (
                f"Role {role}: {size:,} node{'' if size == 1 else 's'}",
                f"{links.format(*means)}, on average",
                label(traits[role][0] if traits[role] else members, 50),
            )
        )
    return found


def _draw_cell(ax: Axes, roles: Roles, role: int, other: int, unit: float) -> None:
    count = roles.flows[role, other]
    expected = roles.expected_flows[role, other]
    # Adding 1 to both keeps a cell pale where next to nothing was expected.
    excess = np.log((count + 1) / (expected + 1)) / np.log(_FULL_RATIO)
    colour, depth = _MORE if excess > 0 else _FEWER
    shade = 1 - depth * min(abs(excess), 1) * (1 - np.array(to_rgb(colour)))
    left = _FIRST_CELL + other
    ax.add_patch(Rectangle((left, -role - 1), 1, 1, fc=tuple(shade), ec="0.85", lw=0.5))
    text = {"ha": "center", "va": "center", "color": INK, **PLAIN}
    number = f"{count:,}" if count < 100_000 else EngFormatter(places=1, sep="")(count)
    ax.text(left + 0.5, -role - 0.37, number, size=0.2 * unit, **text)
    if count:
        ratio = count / expected
        figure = f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.1f}" if ratio >= 0.1 else "<0.1"
        ax.text(
            left + 0.5, -role - 0.67, f"{figure}\N{MULTIPLICATION SIGN}", size=0.18 * unit, **text
        )
