"""Puts the times of all pieces on one clock."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from motifgraph.graph.dates import parse_dates
from motifgraph.graph.names import is_polars
from motifgraph.graph.times import Clock, check_span, to_ticks
from motifgraph.runtime.arrays import Ints
from motifgraph.runtime.errors import InputError


class Stamps(NamedTuple):
    """How a piece's ticks are to be read. `witness` is the date in it that is least ambiguous."""

    clock: Clock
    last: int
    witness: str | None

    def on(self, common: Clock, ticks: Ints) -> Ints:
        """Return the piece's ticks on the common clock."""
        scale = 10 ** (common.digits - self.clock.digits)
        moved: Ints = ticks * scale + (self.clock.origin * scale - common.origin)
        return moved


def read_stamps(
    cells: Any, time_format: str | None, unit: str | None, place: Callable[[int], str]
) -> tuple[Ints, Stamps]:
    ticks, clock = to_ticks(cells, time_format, unit, place)
    witness = None
    if clock.dates and time_format is None and is_polars(cells) and cells.dtype.to_python() is str:
        days = clock.stamps(ticks).astype("datetime64[D]")
        witness = cells[int(np.argmax(days - days.astype("datetime64[M]")))]
    return ticks, Stamps(clock, int(ticks.max()), witness)


def common_clock(name: str, pieces: Sequence[Stamps]) -> Clock:
    """Each piece was read alone, so first check that they were all read in one way."""
    import polars as pl

    first = pieces[0].clock
    if any(piece.clock.dates != first.dates for piece in pieces):
        raise InputError(f"Some of the times in {name} are dates, and some are numbers.")
    if witnesses := [piece.witness for piece in pieces if piece.witness is not None]:
        parse_dates(pl.Series(witnesses), None, lambda _: f"Taking the parts of {name} together")
    digits = max(piece.clock.digits for piece in pieces)
    ends = [
        (piece.clock.origin + tick) * 10 ** (digits - piece.clock.digits)
        for piece in pieces
        for tick in (0, piece.last)
    ]
    if any(p.clock.digits < digits for p in pieces) and max(map(abs, ends)) >= 2**61:
        raise InputError(
            f"Some of the times in {name} have {digits} decimals, which is more than its largest "
            "times can be held with. Round them."
        )
    clock = Clock(min(ends), digits, first.dates, first.unit)
    check_span(clock, max(ends))
    return clock
