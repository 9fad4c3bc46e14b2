"""The result of `motif_significance`: its rows, their names, and how z, p and q are found."""

import functools
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from motifgraph.motifs.catalogue import ENTRIES
from motifgraph.motifs.families import code_of, family, ids_of_codes, shape_for
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.shape import ANY, MAX_PATTERN_NODES
from motifgraph.motifs.sums import MotifLike, MotifSum, static_sum
from motifgraph.motifs.symmetry import same_shape
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Ints
from motifgraph.runtime.display import Result, Tabular, drawn
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import counted, listed

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

#: The most motifs of each verdict that a result prints.
_MOST_LINES = 8
#: An effect is large if the count is so many times the random mean, or the other way round.
_LARGE_RATIO = 2
#: Where chance gives so many instances, to have at most one is a finding.
_MISSED = 5


class Names(NamedTuple):
    """The first three fields of a `SignificanceRow`."""

    motif: str
    known_as: str
    pattern: str


def names_of(motif: MotifSum) -> Names:
    terms = (term.motif for term in motif.terms)
    patterns = (str(one) if one.size > MAX_PATTERN_NODES else one.pattern for one in terms)
    return Names(motif.name, _described(motif.name), " + ".join(patterns))


@functools.cache
def family_names(size: int, directed: bool) -> tuple[Names, ...]:
    """Return the names of all connected patterns of a size, in the order of the census."""
    usual = ("bifan",) if directed else ("triangle", "quadrangle", "semiclique", f"clique{size}")
    # Reversed, so that the first name wins: triangle, and not clique3.
    known = {name_in_family(name, size, directed, True): name for name in reversed(usual)}
    names = []
    for member in family(size, directed):
        if member.name in ENTRIES:
            names.append(names_of(static_sum(member.name)))
        else:
            pattern = Motif(*shape_for(size, directed, member.code)).pattern
            names.append(Names(member.name, known.get(member.name, ""), pattern))
    return tuple(names)


def name_in_family(motif: MotifLike, size: int | None, directed: bool, induced: bool | None) -> str:
    """Return the name of the pattern of this size that has the same count; or the motif's own."""
    given = static_sum(motif)
    first = given.terms[0].motif
    shape = shape_of(first)
    plain = len(given.terms) == 1 and not shape.constrained and (first.induced or not induced)
    # A directed family has no edge written with --, and an undirected one has no other.
    wrong_edges = any((relation == ANY) == directed for *_, relation in shape.edges)
    if size != shape.size or not plain or wrong_edges:
        return given.name
    patterns = family(shape.size, directed)
    # Patterns that differ only in the order of their nodes have the same id.
    own, *ids = ids_of_codes(np.array([code_of(shape), *(p.code for p in patterns)]), shape.size)
    return patterns[ids.index(own)].name


def _described(name: str) -> str:
    """M1 to M13 say nothing to a newcomer."""
    return ENTRIES[name][0] if name in ENTRIES and name[1:].isdecimal() else ""


@stable_pickle
@dataclass(frozen=True)
class SignificanceRow(Result):
    """One motif's count, beside its counts in the random graphs.

    Attributes:
        motif, known_as, pattern: Its name, another name if it has one, and its arcs.
        count: The number of instances. A sum counts those of all its terms, without coefficients.
        null_mean, null_std: The mean and the standard deviation in the random graphs.
        z: (count - null_mean) / null_std; None if all random graphs have the same count.
        p_over, p_under: The share of graphs with at least, and at most, this count. The graph
            itself is counted as one of them, so neither is ever 0.
        p: Twice the smaller of those two, and at most 1.
        q: p, corrected by Benjamini and Hochberg's method for the number of motifs tested. A motif
            with the same count in the graph and in all random graphs is not tested.
        profile: z, scaled so that the squares of all rows add up to 1. Where null_std is 0, it is
            taken as if one random graph had differed by one instance.
        verdict: "over" or "under" if q is at most `max_q`, and otherwise "".
        ratio: count / null_mean, the size of the effect; None if no random graph has an instance.
    """

    motif: str
    known_as: str
    pattern: str
    count: int
    null_mean: float
    null_std: float
    z: float | None
    p_over: float
    p_under: float
    p: float
    q: float
    profile: float
    verdict: str
    ratio: float | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        object.__setattr__(self, "ratio", self.count / self.null_mean if self.null_mean else None)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Work out the ratio, which old pickles lack."""
        vars(self).update(state)
        self.__post_init__()


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class Significance(Tabular):
    """Motifs against a null model. `found["M5"]` is that motif's row, by any of its names.

    Attributes:
        rows: A SignificanceRow for each motif, in the order of the list or of the census.
        size: The size of the patterns, or None for a list of motifs.
        notices: Any reasons to doubt the result, such as too few samples.
        directed: Whether the graph is directed.
        induced: Whether instances were induced; None if that was left to each motif.
        null_model, null_samples: The kind of the random graphs, and how many were drawn. The
            kind of your own graphs is "given".
        max_q: The largest q that is called significant.
        null_basis: The groups or positions that the random graphs keep, and their source, in words.
    """

    rows: tuple[SignificanceRow, ...]
    size: int | None
    directed: bool
    induced: bool | None
    null_model: str
    null_samples: int
    max_q: float
    notices: tuple[str, ...]
    null_basis: str = ""

    @property
    def over(self) -> tuple[str, ...]:
        """The motifs that are significantly frequent, the most striking first."""
        return tuple(row.motif for row in by_interest(self.rows) if row.verdict == "over")

    @property
    def under(self) -> tuple[str, ...]:
        """The motifs that are significantly rare, the most striking first."""
        return tuple(row.motif for row in by_interest(self.rows) if row.verdict == "under")

    @property
    def balance(self) -> float | None:
        """With `by_sign`, the share of balanced triangles, as in `Census.balance`; else None."""
        return _balanced_share([(row.known_as, row.count) for row in self.rows])

    @property
    def null_balance(self) -> float | None:
        """That share among the triangles of all the random graphs."""
        return _balanced_share([(row.known_as, row.null_mean) for row in self.rows])

    def __getitem__(self, motif: MotifLike) -> SignificanceRow:
        rows = {row.motif: row for row in self.rows}
        if isinstance(motif, str) and motif in rows:
            return rows[motif]
        first, *others = (term.motif for term in static_sum(motif).terms)
        if (
            self.size
            and shape_of(first).tags
            and not others
            and (first.induced or not self.induced)
        ):
            for row in self.rows:  # By sign, the same pattern may have its nodes in another order.
                if same_shape(first, Motif.parse(row.pattern)):
                    return row
        if (name := name_in_family(motif, self.size, self.directed, self.induced)) not in rows:
            raise KeyError(f"{name!r} was not tested, but {listed(rows, 5)}. Name it in motifs=.")
        return rows[name]

    def to_frame(self) -> "pl.DataFrame":
        """Return the rows as a table."""
        import polars as pl

        titles = [column.name for column in fields(SignificanceRow)]
        frame = pl.DataFrame(list(map(asdict, self.rows)), titles, infer_schema_length=None)
        return frame.cast({"z": pl.Float64, "ratio": pl.Float64})

    def _shown(self) -> tuple[str, "pl.DataFrame"]:
        place = {row.motif: index for index, row in enumerate(self.rows)}
        order = [place[row.motif] for row in by_interest(self.rows)]
        return "\n".join([headline(self), *balance_lines(self), *self.notices]), self.to_frame()[
            order
        ]

    @with_shared_options
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the motifs, each with its z and its counts: of many, the most striking."""
        return drawn("significance.bars", self, ax)

    def __repr__(self) -> str:
        lines = [headline(self), *balance_lines(self)]
        shown = {*self.over[:_MOST_LINES], *self.under[:_MOST_LINES]}
        lines += [
            f"{row.verdict}: {title(row)}, {against(row)}, {ratio_and_q(row)}"
            for row in by_interest(self.rows)
            if row.motif in shown
        ]
        for verdict, names in (("over", self.over), ("under", self.under)):
            if len(names) > _MOST_LINES:
                lines.append(f"{verdict}: {len(names) - _MOST_LINES:,} more (see .{verdict})")
        return "\n  ".join([*lines, *self.notices])


def headline(found: Significance) -> str:
    return (
        f"Of {counted(len(found.rows), 'motif')}, {len(found.over):,} over- and "
        f"{len(found.under):,} under-represented at q <= {found.max_q:g}, against "
        f"{found.null_samples:,} random graphs ({model_words(found)})"
    )


def _balanced_share(counts: Sequence[tuple[str, float]]) -> float | None:
    """By sign, a triangle's row is known as "balanced M5", "unbalanced M5" and so on."""
    balanced = sum(count for known_as, count in counts if known_as.startswith("balanced "))
    unbalanced = sum(count for known_as, count in counts if known_as.startswith("unbalanced "))
    return balanced / (balanced + unbalanced) if balanced or unbalanced else None


def balance_lines(found: Significance) -> list[str]:
    """Return a line on the share of balanced triangles, if there is one."""
    if found.balance is None:
        return []
    chance = "" if found.null_balance is None else f", against {found.null_balance:.1%} by chance"
    return [
        f"Balanced: {found.balance:.1%} of the triangles whose pairs each have one sign{chance}"
    ]


def model_words(found: Significance) -> str:
    return f"{found.null_model}: {found.null_basis}" if found.null_basis else found.null_model


def ratio_and_q(row: SignificanceRow) -> str:
    chance = f"q = {row.q:.2g}"
    if row.ratio is None:
        return chance
    ratio = f"{row.ratio:,.0f}" if row.ratio >= 100 else f"{row.ratio:.3g}"
    return f"ratio {ratio}, {chance}"


def title(row: SignificanceRow) -> str:
    return f"{row.motif} ({row.known_as})" if row.known_as else row.motif


def against(row: SignificanceRow) -> str:
    mean, spread = (f"{x:,.0f}" if x >= 100 else f"{x:.3g}" for x in (row.null_mean, row.null_std))
    return f"{row.count:,} against {mean} +/- {spread}"


def by_interest(rows: Sequence[SignificanceRow]) -> list[SignificanceRow]:
    """Put large, significant effects first, and what rests on a single instance last."""

    def key(row: SignificanceRow) -> tuple[bool, bool, int, float]:
        is_slight = row.count <= 1 and row.null_mean < _MISSED
        lower, higher = sorted((row.count, row.null_mean))
        leads = bool(row.verdict) and higher >= _LARGE_RATIO * lower
        # A z in which a few instances of a rare pattern are no sensation.
        striking = (higher - lower) / (row.null_std + 1)
        return is_slight, not leads, ("over", "under", "").index(row.verdict), -striking

    return sorted(rows, key=key)


def compared(
    names: Sequence[Names], counts: Ints, samples: Ints, max_q: float
) -> tuple[SignificanceRow, ...]:
    """`samples` has a row for each random graph, and a column for each motif."""
    from scipy.stats import false_discovery_control

    excess = samples - counts
    graphs = len(samples) + 1
    # The graph itself counts as one more sample, on both sides.
    over = (1 + (excess >= 0).sum(axis=0)) / graphs
    under = (1 + (excess <= 0).sum(axis=0)) / graphs
    p = np.minimum(1, 2 * np.minimum(over, under))
    q = np.ones(len(counts))
    # This choice treats the graph like the random ones, so it cannot favour a small p.
    tested = excess.any(axis=0)
    if tested.any():
        q[tested] = false_discovery_control(p[tested])
    # Subtracting in integers first keeps small differences between huge counts.
    spread = (samples - samples[0]).std(axis=0, ddof=1)
    # Without any spread, take what one sample off by one would give. `0 -` avoids a z of -0.
    z = (0 - excess.mean(axis=0)) / np.where(spread > 0, spread, len(samples) ** -0.5)
    profile = z / (np.linalg.norm(z) or 1)
    means = samples.mean(axis=0)
    significant = q <= max_q * (1 + 1e-12)  # Rounding must not decide a q of exactly max_q.
    verdicts = np.where(significant, np.where(over < under, "over", "under"), "")
    return tuple(
        SignificanceRow(
            *name,
            count=int(counts[i]),
            null_mean=float(means[i]),
            null_std=float(spread[i]),
            z=float(z[i]) if spread[i] else None,
            p_over=float(over[i]),
            p_under=float(under[i]),
            p=float(p[i]),
            q=float(q[i]),
            profile=float(profile[i]),
            verdict=str(verdicts[i]),
        )
        for i, name in enumerate(names)
    )
