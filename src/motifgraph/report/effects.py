"""The patterns that stand out, in plain words and by the size of their effect.

An *effect* is a pattern that is significantly frequent or rare under one null model. Some are tried
again under a second: static patterns with the groups kept, and sequences with each pair's bursts
kept. An effect *remains* if it stands out there too, the same way and not just slightly.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from motifgraph.counting.all_patterns.two_sided_patterns import PATTERNS as SIDED_PATTERNS
from motifgraph.motifs import temporal_grid
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.plots.style import z_text
from motifgraph.report import glyphs
from motifgraph.report.glyphs import Glyph
from motifgraph.report.log import LogStudy
from motifgraph.report.words import joined
from motifgraph.runtime.errors import counted
from motifgraph.significance.result import Significance, SignificanceRow
from motifgraph.temporal.result import USUAL_Q, TemporalCensus

#: An effect is slight if neither the count nor its mean is this share above the other.
SLIGHT = 0.1
#: Or if both are under so many instances. Sizes are damped by as many, so a few cannot lead.
_HANDFUL = 5
#: The opening names so many effects of each test.
_MOST_NAMED = 3

#: The connected shapes of three and four nodes, by their nodes' numbers of neighbours.
_SHAPES: dict[tuple[int, ...], str] = {
    (1, 1, 2): "open wedge",
    (2, 2, 2): "triangle",
    (1, 1, 2, 2): "chain of four",
    (1, 1, 1, 3): "star of four",
    (2, 2, 2, 2): "ring of four",
    (1, 2, 2, 3): "triangle with a tail",
    (2, 2, 3, 3): "two triangles on one edge",
    (3, 3, 3, 3): "clique of four",
}
_SIGNS = {"+": "positive", "-": "negative", "unsigned": "unsigned"}

_SIDED = {pattern.name: pattern for pattern in SIDED_PATTERNS}
_SEQUENCES = dict(zip(temporal_grid.NAMES, temporal_grid.PATTERNS, strict=True))


class Figures(NamedTuple):
    """A count beside its mean in one null model. `verdict` is "over", "under" or empty."""

    instances: int
    mean: float
    z: float | None
    q: float
    verdict: str

    @property
    def ratio(self) -> float | None:
        return self.instances / self.mean if self.mean else None

    @property
    def size(self) -> float:
        """How far the ratio is from 1: a half as far as a double."""
        return abs(math.log((self.instances + _HANDFUL) / (self.mean + _HANDFUL)))

    @property
    def is_clear(self) -> bool:
        """Whether it is significant, and not slight."""
        lower, higher = sorted((self.instances, self.mean))
        return bool(self.verdict) and higher >= max(_HANDFUL, (1 + SLIGHT) * lower)

    def __str__(self) -> str:
        if self.ratio is None:
            return f"{self.instances:,} times, and never by chance"
        z = "" if self.z is None else f", z = {z_text(self.z)}"
        if self.instances == 0:
            return f"never, against {figure(self.mean)} times by chance{z}"
        counts = f"{self.instances:,} against {figure(self.mean)}{z}"
        return f"{figure(self.ratio)} times as often as by chance ({counts})"


@dataclass(frozen=True)
class Effect:
    """A pattern's plain words, its name in the commands' tables, and its figures in both models."""

    words: str
    name: str
    glyph: Glyph
    first: Figures
    second: Figures | None = None

    @property
    def remains(self) -> bool:
        second = self.second
        return second is not None and second.is_clear and second.verdict == self.first.verdict

    def __str__(self) -> str:
        return f"{self.words}, {self.first}"


def figure(value: float) -> str:
    """Return a ratio or a mean with two or three digits, and never as a power of ten."""
    if value >= 10 or value == 0:
        return f"{value:,.0f}"
    if abs(value - 1) < 2 * SLIGHT:
        return f"{value:.2f}"
    return f"{value:.{1 - math.floor(math.log10(value))}f}"


def leading(effects: Sequence[Effect]) -> list[Effect]:
    """Return those to name: the largest of either direction, the largest that remains, and more."""
    clear = [effect for effect in effects if effect.first.is_clear]
    wanted = (
        [effect for effect in clear if effect.first.verdict == "over"][:1],
        [effect for effect in clear if effect.first.verdict == "under"][:1],
        [effect for effect in clear if effect.remains][:1],
        clear,
    )
    names = list(dict.fromkeys(effect.name for some in wanted for effect in some))[:_MOST_NAMED]
    return [effect for effect in clear if effect.name in names]


def by_size(effects: Sequence[Effect]) -> list[Effect]:
    return sorted(effects, key=lambda effect: (not effect.first.is_clear, -effect.first.size))


def of_patterns(found: Significance, given_groups: Significance | None) -> list[Effect]:
    """Return the effects among all patterns of one size, the largest first."""
    return _effects(found, _directed_words if found.directed else _undirected_words, given_groups)


def of_signs(found: Significance) -> list[Effect]:
    """The same for undirected patterns that are split by their signs."""
    return _effects(found, _signed_words)


def of_sides(found: Significance) -> list[Effect]:
    """The same for two-sided patterns."""
    return _effects(found, _sided_words)


def of_sequences(log: LogStudy) -> list[Effect]:
    """The same for the sequences of a log."""
    if log.census.q is None:
        return []
    effects = []
    for place, name in enumerate(log.census.motifs):
        first = _figures_in_time(log.census, place)
        if first.verdict:
            pattern = _SEQUENCES.get(name, name)
            second = None if log.by_pairs is None else _figures_in_time(log.by_pairs, place)
            words = pattern.replace("->", "→").replace("--", "\N{EN DASH}").replace(",", ", then")
            effects.append(Effect(words, name, glyphs.of_sequence(pattern), first, second))
    return by_size(effects)


def _effects(
    found: Significance,
    words: Callable[[SignificanceRow], str],
    again: Significance | None = None,
) -> list[Effect]:
    effects = []
    for place, row in enumerate(found.rows):
        if row.verdict:
            sided = _SIDED.get(row.motif)
            glyph = glyphs.of_sides(sided) if sided else glyphs.of_pattern(row.pattern)
            second = None if again is None else _figures(again.rows[place])
            effects.append(Effect(words(row), row.motif, glyph, _figures(row), second))
    return by_size(effects)


def _figures(row: SignificanceRow) -> Figures:
    return Figures(row.count, row.null_mean, row.z, row.q, row.verdict)


def _figures_in_time(census: TemporalCensus, place: int) -> Figures:
    assert census.null_mean is not None
    assert census.z is not None
    assert census.q is not None
    count = int(census.counts[place])
    mean = float(census.null_mean[place])
    z = float(census.z[place])
    q = float(census.q[place])
    direction = "over" if count > mean else "under"
    return Figures(count, mean, None if math.isnan(z) else z, q, direction if q <= USUAL_Q else "")


def _shape_words(pattern: str) -> str:
    edges = shape_of(Motif.parse(pattern)).edges
    degrees = Counter(node for one, other, _ in edges for node in (one, other))
    return _SHAPES[tuple(sorted(degrees.values()))]


def _undirected_words(row: SignificanceRow) -> str:
    return _shape_words(row.pattern)


def _directed_words(row: SignificanceRow) -> str:
    """The triads have words of their own, and so has the bifan."""
    return row.known_as or f"{_shape_words(row.pattern)}, of the kind {row.motif}"


def _signed_words(row: SignificanceRow) -> str:
    shape = shape_of(Motif.parse(row.pattern))
    # An undirected edge may have its tags under both orders of its ends.
    by_edge = {frozenset(ends): "".join(tags) for ends, tags in shape.tags}
    signs = Counter(_SIGNS.get(tags, "mixed") for tags in by_edge.values())
    kinds = ("positive", "negative", "mixed", "unsigned")
    first, *others = (kind for kind in kinds if signs[kind])
    edges = joined([counted(signs[first], f"{first} edge"), *(f"{signs[k]} {k}" for k in others)])
    balance = row.known_as.split()[0]
    start = "" if balance == "signed" else f"{balance} "
    meaning = " (with both signs)" if signs["mixed"] and not signs["unsigned"] else ""
    return f"{start}{_shape_words(row.pattern)} of {edges}{meaning}"


def _sided_words(row: SignificanceRow) -> str:
    pattern = _SIDED[row.motif]
    rows = len(pattern.row_positions)
    columns = len(pattern.column_positions)
    nodes = f"{counted(rows, 'row')} and {counted(columns, 'column')}"
    if len(pattern.edges) == rows * columns:
        return f"{nodes}, all linked"
    return f"{nodes} with {len(pattern.edges)} links, of the kind {row.motif}"
