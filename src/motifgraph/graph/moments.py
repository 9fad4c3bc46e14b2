"""A point in time, as users give it to `Events.between`, and its place among a log's times."""

import datetime
import math
from fractions import Fraction
from numbers import Integral, Real
from typing import TypeAlias

import numpy as np

from motifgraph.graph.times import Clock, to_ticks
from motifgraph.runtime.arrays import Ints
from motifgraph.runtime.errors import InputError

#: A date, as a value or as text, or a number in the log's own unit.
Moment: TypeAlias = float | str | datetime.date | np.datetime64


def exact_tick(name: str, moment: Moment, clock: Clock, last: int) -> Fraction:
    """Return the option `name` in ticks, which need not be whole. `last` is the log's last tick."""
    number = _as_number(moment)
    # Among dates, the text 20240301 is one too.
    is_compact_date = clock.dates and isinstance(moment, str) and len(moment) == 8
    if number is not None and not clock.dates:
        return Fraction(number * 10**clock.digits - clock.origin)
    if number is not None and not (is_compact_date and str(moment).isdecimal()):
        raise InputError(
            f"The times are dates, so {name} must be one, such as 2024-03-01; not {moment!r}."
        )
    try:
        if not isinstance(moment, str | datetime.date | np.datetime64):
            raise InputError("Not a date.")
        _, own = to_ticks([moment], None if number is None else "%Y%m%d", None, str)
    except InputError:
        own = None
    if own is None or not own.dates:
        raise InputError(
            f"{name} must be a finite number, or a date from 1678 to 2261 such as 2024-03-01 or "
            f'"2024-03-01 09:30"; not {moment!r}.'
        )
    # Numbers are taken to count from 1970, in the unit that a delta such as "1h" would assume.
    since_1970 = Fraction(clock.exact_ticks(f"{abs(own.origin)}ns", last))
    return (since_1970 if own.origin >= 0 else -since_1970) - clock.origin


def count_before(ticks: Ints, clock: Clock, moment: Moment, tick: Fraction) -> int:
    """Return how many of some sorted ticks come before a moment, whose `exact_tick` is given."""
    if isinstance(moment, float) and clock.digits:
        # A float from `Events.times` must find its own event, however it was rounded.
        return int(np.searchsorted(clock.stamps(ticks), moment))
    within_int64 = min(max(math.ceil(tick), 0), np.iinfo(np.int64).max)
    return int(np.searchsorted(ticks, within_int64))


def _as_number(moment: object) -> Fraction | None:
    """Return a finite number with the decimals that it is written with; or else None."""
    if isinstance(moment, bool) or not isinstance(moment, str | Real):
        return None
    if isinstance(moment, Integral):
        return Fraction(int(moment))
    try:
        return Fraction(str(moment)) if math.isfinite(float(moment)) else None
    except ValueError:
        return None
