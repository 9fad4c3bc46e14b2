"""Everything that may stand for a motif, reduced to a weighted sum of Motifs."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeAlias

from motifgraph.motifs.motif import Motif, lookup
from motifgraph.motifs.parser import QUOTED
from motifgraph.motifs.temporal import TemporalMotif, Timing, timed_shape
from motifgraph.runtime.errors import PatternError
from motifgraph.runtime.options import flag

#: A name, a pattern, a sum as text or as a mapping, a Motif, a matrix B, a tuple (B, anchors),
#: a networkx graph or a TemporalMotif.
MotifLike: TypeAlias = Any

_COEFFICIENT = r"-?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
#: Its groups are the coefficient, the motif, and the + that follows. A + in quotes or brackets
#: belongs to the motif.
_TERM = re.compile(
    rf"\s*(?:({_COEFFICIENT})\s*\*)?((?:{QUOTED}|\[(?:{QUOTED}|[^\]\"])*\]|[^+])*)(\+?)"
)


@dataclass(frozen=True)
class Term:
    """A motif, whose `induced` is final, and its positive coefficient.

    With a `timing` it is a temporal motif, of which `motif` is the static shape.
    """

    motif: Motif
    coefficient: float = 1.0
    timing: Timing | None = None


@dataclass(frozen=True)
class MotifSum:
    """The terms to count, and the name under which to report them."""

    terms: tuple[Term, ...]
    name: str

    @property
    def temporal(self) -> bool:
        return any(term.timing is not None for term in self.terms)


def as_sum(motif: MotifLike, induced: bool | None = None) -> MotifSum:
    """Understand a motif argument. `induced` overrides every term's default."""
    if not isinstance(motif, TemporalMotif):
        return static_sum(motif, induced)
    shape, timing = timed_shape(motif)
    return MotifSum((Term(Motif(*shape), timing=timing),), str(motif))


def static_sum(motif: MotifLike, induced: bool | None = None) -> MotifSum:
    """Understand a motif argument where a temporal motif will not do."""
    induced = flag("induced", induced)
    if isinstance(motif, str):
        parts = _split(motif)
    elif isinstance(motif, Mapping):
        parts = list(motif.items())
    else:
        parts = [(motif, 1)]
    terms = []
    names = []
    for part, coefficient in parts:
        motifs = _motifs(part)
        if not isinstance(coefficient, Real) or not 0 <= float(coefficient) < math.inf:
            raise PatternError(
                f"The coefficient of {motifs[0]} must be a finite number of 0 or more, "
                f"not {coefficient!r}."
            )
        if coefficient != 0:
            name = motifs[0].name or (part.strip() if isinstance(part, str) else str(motifs[0]))
            names.append(name if coefficient == 1 else f"{float(coefficient):g}*{name}")
            terms += [
                Term(one if induced is None else replace(one, induced=induced), float(coefficient))
                for one in motifs
            ]
    if not terms:
        raise PatternError("A sum of motifs needs at least one positive coefficient.")
    return MotifSum(tuple(terms), " + ".join(names))


def _split(text: str) -> list[tuple[object, object]]:
    """Return the motif and the coefficient of each term of a text such as "M8 + 0.5*M10"."""
    parts: list[tuple[object, object]] = []
    position = 0
    while term := _TERM.match(text, position):
        body = term[2].strip()
        if body.startswith("(") and body.endswith(")"):
            body = body[1:-1]
        if not body and text.strip():
            raise PatternError(f"The sum {text!r} lacks a motif. Write it like 'M8 + 0.5*M10'.")
        parts.append((body, float(term[1] or 1)))
        if not term[3]:
            break
        position = term.end()
    return parts


def _motifs(motif: MotifLike) -> tuple[Motif, ...]:
    if isinstance(motif, Motif):
        return (motif,)
    if isinstance(motif, str):
        return lookup(motif)
    if isinstance(motif, TemporalMotif):
        raise PatternError("A TemporalMotif cannot be in a sum, a census or a scan.")
    if hasattr(motif, "is_multigraph"):
        return (Motif.from_networkx(motif),)
    if isinstance(motif, tuple) and len(motif) == 2 and _is_table(motif[0]):
        return (Motif.from_matrix(*motif),)
    if _is_table(motif):
        return (Motif.from_matrix(motif),)
    raise PatternError(
        f"Cannot use {motif!r} as a motif. Give a name such as 'M6', a pattern such as "
        '"a->b, b->c", a sum such as {"M8": 1, "M10": 0.5}, a matrix or a networkx graph.'
        + (" A number goes by name, as in size=4 or k=3." if isinstance(motif, int) else "")
    )


def _is_table(value: object) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and all(isinstance(row, list | tuple) for row in value)
    return getattr(value, "ndim", 0) == 2
