"""Small drawings of patterns, as figures for the page's SVG, in a square of 60 units.

A page may have some hundreds of them, so they are not drawn with matplotlib.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from motifgraph.counting.all_patterns.two_sided_patterns import SidedPattern
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.parser import parse_events
from motifgraph.motifs.shape import BOTH, IN, OUT

#: Points are complex numbers: x + yj, with y downwards.
_CORNERS = {3: (30 + 9j, 53 + 50j, 7 + 50j), 4: (9 + 9j, 51 + 9j, 51 + 51j, 9 + 51j)}
#: A line stops so far from the centre of a node.
_GAP = 5
#: From an arrow's tip to one corner of its head, for an arrow that points to the right.
_BARB = -9 + 3.6j


class Line(NamedTuple):
    """An SVG path, and its class in page.css: plain, negative, mixed or lane."""

    path: str
    look: str


class Glyph(NamedTuple):
    """Lines, one path for all the arrowheads, and dots and letters: x, y, and a class or text."""

    lines: list[Line]
    heads: str = ""
    dots: Sequence[tuple[int, int, str]] = ()
    letters: Sequence[tuple[int, int, str]] = ()


def of_pattern(pattern: str) -> Glyph:
    """Draw a pattern of three or four nodes. Only undirected ones may have signs."""
    shape = shape_of(Motif.parse(pattern))
    edges = list(shape.edges)

    def length(places: Sequence[complex]) -> int:
        return round(sum(abs(places[one] - places[other]) for one, other, _ in edges))

    # The order with the shortest lines has the fewest crossings.
    places = min(itertools.permutations(_CORNERS[shape.size]), key=length)
    tags = {frozenset(ends): "".join(own) for ends, own in shape.tags}
    lines = []
    heads = ""
    for one, other, relation in edges:
        sign = tags.get(frozenset((one, other)), "+")
        look = {"+": "plain", "-": "negative"}.get(sign, "mixed")
        lines.append(Line(_line(places[one], places[other]), look))
        if relation in (OUT, BOTH):
            heads += _head(places[one], places[other], _GAP)
        if relation in (IN, BOTH):
            heads += _head(places[other], places[one], _GAP)
    return Glyph(lines, heads, [_dot(place, "row") for place in places])


def of_sides(pattern: SidedPattern) -> Glyph:
    """Draw the rows above the columns."""
    rows = _spread(len(pattern.row_positions), 10j)
    columns = _spread(len(pattern.column_positions), 50j)
    lines = [Line(_line(rows[row], columns[column]), "plain") for row, column in pattern.edges]
    dots = [_dot(place, "row") for place in rows] + [_dot(place, "column") for place in columns]
    return Glyph(lines, dots=dots)


def of_sequence(pattern: str) -> Glyph:
    """Draw a lane for each node, and three events across the lanes, from left to right."""
    parsed = parse_events(pattern)
    names = parsed.shape.nodes
    heights = (8, 30, 52) if len(names) == 3 else (14, 46)
    lines = [Line(_line(complex(12, y), complex(60, y)), "lane") for y in heights]
    heads = ""
    dots = []
    for x, event in zip((20, 36, 52), parsed.events, strict=True):
        tail = complex(x, heights[event.source])
        tip = complex(x, heights[event.target])
        lines.append(Line(_line(tail, tip), "plain"))
        if event.either_way:
            dots += [_dot(tail, "end"), _dot(tip, "end")]
        else:
            heads += _head(tail, tip, -1)
    letters = [(5, y, name) for y, name in zip(heights, names, strict=True)]
    return Glyph(lines, heads, dots, letters)


def _spread(count: int, height: complex) -> list[complex]:
    gap = 46 / max(count - 1, 1.5)
    return [30 + gap * (place - (count - 1) / 2) + height for place in range(count)]


def _dot(place: complex, look: str) -> tuple[int, int, str]:
    return round(place.real), round(place.imag), look


def _point(place: complex) -> str:
    return f"{place.real:.3g} {place.imag:.3g}"


def _line(start: complex, end: complex) -> str:
    return f"M{_point(start)}L{_point(end)}"


def _head(tail: complex, tip: complex, gap: float) -> str:
    """Return a triangle that points at `tip`, from `gap` away."""
    # Multiplying by this turns what points to the right into the arrow's direction.
    direction = (tip - tail) / abs(tip - tail)
    point = tip - gap * direction
    corners = (point + barb * direction for barb in (0, _BARB, _BARB.conjugate()))
    return "M" + "L".join(map(_point, corners)) + "Z"
