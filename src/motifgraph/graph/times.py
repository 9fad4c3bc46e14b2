"""Time stamps and durations, held exactly as whole numbers of ticks.

A *tick* is the last decimal place that a log's times use, or a nanosecond for dates; for dates
that span over 146 years, a microsecond. Ticks are counted from the earliest stamp, and a `Clock`
turns them back into the user's times. So whether two events lie within delta never depends on
rounding.

Dates come as people and spreadsheets spell them. `parse_dates` tries each usual layout, and
refuses a column that two layouts read differently.
"""

import datetime
import itertools
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from motifgraph.graph.columns import chunks_of, extremes, share
from motifgraph.graph.names import is_polars
from motifgraph.graph.numbers import FIRST_INEXACT
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.errors import BadRowsError, InputError
from motifgraph.runtime.options import one_of
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    import polars as pl

_YEAR_FIRST = ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%y-%m-%d", "%y/%m/%d")
_YEAR_LAST = tuple(
    mark.join((*order, year))
    for mark, order, year in itertools.product("/.-", (("%d", "%m"), ("%m", "%d")), ("%Y", "%y"))
)
_MONTH_NAMED = ("%d %B %Y", "%d-%B-%Y", "%d-%B-%y", "%B %d %Y", "%A %d %B %Y", "%A %B %d %Y")
_TIMES_OF_DAY = (" %H:%M:%S%.f", " %H:%M", "", " %I:%M:%S%.f %p", " %I:%M %p", " %H%M%S")
_ADVICE = 'Give the format with time_format= (--time-format), such as "{}".'
_UNREADABLE = "the time cannot be read"
#: The whole years that an int64 of nanoseconds since 1970 can hold.
_YEARS = (1678, 2261)
_NANOSECOND_DIGITS = 9
MICROSECOND_DIGITS = 6
NANOSECONDS_PER_MICROSECOND = 1000
#: So many of the first rows say what a column holds, if the very first does not fit the rest.
_TELLING_ROWS = 25
#: An int64 holds powers of ten up to this one.
_MOST_DIGITS = 18

#: A number in the log's own unit (seconds, for dates), text such as "90s", or a timedelta.
Duration: TypeAlias = float | str | datetime.timedelta | np.timedelta64

#: The length of each unit.
_SECONDS = {
    "ns": Fraction(1, 10**9),
    "us": Fraction(1, 10**6),
    "ms": Fraction(1, 1000),
    "s": Fraction(1),
    "m": Fraction(60),
    "min": Fraction(60),
    "h": Fraction(3600),
    "d": Fraction(86400),
    "w": Fraction(604800),
}
#: A number with a decimal point or comma. `part` leaves out the zeros at the end.
_DECIMAL = r"^(?<sign>[-+]?)(?<whole>[0-9]+)(?:[.,](?<part>[0-9]*?)0*)?$"
#: Such as 20240301.
_COMPACT_DATE = r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
#: 1970 to 2064, as spreadsheets number the days.
_SERIAL_DAYS = range(25_569, 60_000)
#: A log that spans more than this, about 55 years, is not suspected of counting days.
_MOST_SERIAL_SPAN = 20_000
#: As seconds, this is the year 5138. Larger stamps are surely in a smaller unit.
_LATEST_SECONDS = 10**11
#: A time plus the whole span of the log must still be an int64.
_LONGEST_SPAN = 2**62 - 1


def parse_dates(
    text: "pl.Series", time_format: str | None, place: Callable[[int], str]
) -> "pl.Series":
    """Return date-times in UTC. A time without a zone is taken as UTC; the two may not mix."""
    if time_format is None:
        return _parse_usual_layouts(text, place)
    if re.search(r"(?<!\.)%f", time_format):
        raise InputError("In a time format, a fraction of a second is written .%f, with a point.")
    if "%Z" in time_format:
        raise InputError("Zone names (%Z) are ambiguous. Write offsets such as -05:00, and use %z.")
    # To polars, %f is a count of nanoseconds, and %.f is what Python means by .%f.
    parsed = _parsed(text, time_format.replace(".%f", "%.f"))
    _require_all(text, parsed, place, f"does not fit the format {time_format!r}.")
    return parsed


def _tidied(text: "pl.Series") -> "pl.Series":
    """Remove the differences of spelling that would each need a layout of their own."""
    text = text.str.replace(r"(\d)T(\d)", "$1 $2")  # The T of ISO 8601.
    text = text.str.replace(r"(:\d\d),(\d)", "$1.$2")  # A decimal comma in the seconds.
    text = text.str.replace_all(r",?\s+", " ")
    text = text.str.replace(r"(?i) ?(Z|UTC|GMT)$", "+00:00")
    return text.str.replace(r"(:\d\d(?:\.\d+)?) ([-+]\d\d)", "$1$2")  # A space before an offset.


def _parse_usual_layouts(text: "pl.Series", place: Callable[[int], str]) -> "pl.Series":
    tidy = _tidied(text)
    # An offset follows a time of day, and so a space. The "-01" of a bare date is none.
    zoned = tidy.str.contains(r"[ :]\d+(\.\d+)?[-+]\d\d(:?\d\d)?$") & tidy.str.contains(" ")
    if zoned.any() and not zoned.all():
        # A word such as "unknown" is no time at all, rather than one without a zone.
        with_digits = text.str.extract(r"(\d)")
        _require_all(text, with_digits, place, "is not understood as a date.")
        row = int((zoned != zoned[0]).arg_true()[0])
        raise InputError(f"{place(row)}: some times have a zone and some do not. Give all or none.")
    zone = "%#z" if zoned.any() else ""
    clocks = [clock + zone for clock in _TIMES_OF_DAY]
    # Only the spellings of the day that fit the first row are tried on all rows.
    all_days = (*_YEAR_FIRST, *_YEAR_LAST, *_MONTH_NAMED)
    days = [day for day in all_days if _any_clock(tidy.head(1), day, clocks)[0]]
    readings = {day: _any_clock(tidy, day, clocks) for day in days}
    whole = {day: parsed for day, parsed in readings.items() if not parsed.null_count()}
    if not whole:  # The error names a row that even the best layout cannot read.
        first = tidy.head(_TELLING_ROWS)
        days = [day for day in all_days if _any_clock(first, day, clocks).count()]
        tried = (readings[d] if d in readings else _any_clock(tidy, d, clocks) for d in days)
        best = min(tried, key=lambda parsed: parsed.null_count(), default=text.clear(len(text)))
        _require_all(
            text,
            best,
            place,
            f"is not understood as a date from 1678 to 2261. {_ADVICE.format('%d/%m/%Y %H:%M')}",
        )
    # Several layouts may fit every row. That is harmless only if they agree.
    (day, parsed), *others = whole.items()
    for other_day, other in others:
        if len(differing := (parsed != other).arg_true()):
            row = int(differing[0])
            clock = next(c for c in clocks if _parsed(tidy[row : row + 1], day + c)[0])
            raise InputError(
                f"{place(row)}: cannot tell day, month and year apart in {text[row]!r}. "
                + _ADVICE.format(f'{day}{clock}" or "{other_day}{clock}')
            )
    return parsed


def _any_clock(text: "pl.Series", day: str, clocks: list[str]) -> "pl.Series":
    """Rows may differ in how much of the time they show."""
    import polars as pl

    parsed = text.clear(len(text)).cast(pl.Datetime("ns"))
    for clock in clocks:
        if parsed.null_count():
            parsed = parsed.fill_null(_parsed(text, day + clock))
    return parsed


def _parsed(text: "pl.Series", layout: str) -> "pl.Series":
    """Return nulls for what does not fit, or lies outside the years that nanoseconds can hold."""
    import polars as pl

    try:
        # Milliseconds reach any year, so they show which rows nanoseconds can hold.
        coarse = text.str.to_datetime(layout, time_unit="ms", strict=False)
        if coarse.null_count() == len(text):  # Most layouts that are tried fit nothing.
            return text.clear(len(text)).cast(pl.Datetime("ns"))
        usable = coarse.dt.year().is_between(*_YEARS).fill_null(False)
        text = text.zip_with(usable, text.clear(len(text)))
        fine = text.str.to_datetime(layout, time_unit="ns", strict=False)
    except pl.exceptions.PolarsError as error:
        raise InputError(
            f"Cannot use the time format {layout!r}: {str(error).splitlines()[0]}"
        ) from None
    return fine.dt.replace_time_zone(None)


def _require_all(
    text: "pl.Series", parsed: "pl.Series", place: Callable[[int], str], problem: str
) -> None:
    if parsed.null_count():
        rows = parsed.is_null().arg_true().to_numpy()
        row = int(rows[0])
        raise BadRowsError(f"{place(row)}: the time {text[row]!r} {problem}", rows, _UNREADABLE)


@stable_pickle
@dataclass(frozen=True)
class Clock:
    """A stamp is (tick + origin) / 10^digits. Dates are seconds since 1970, in UTC."""

    origin: int
    digits: int
    dates: bool
    unit: str | None

    def stamps(self, ticks: Ints) -> Array:
        """Return ticks as the user's integers, floats or datetime64."""
        values: Array = ticks + self.origin
        if self.dates:
            values *= 10 ** (_NANOSECOND_DIGITS - self.digits)
            return values.view("datetime64[ns]")
        return values / 10**self.digits if self.digits else values

    def ticks(self, delta: Duration, span: int) -> int:
        """Return the most whole ticks within a duration, but no more than the log's span."""
        return math.floor(min(self.exact_ticks(delta, span), span))

    def exact_ticks(self, delta: Duration, span: int) -> Fraction | float:
        """Return a duration in ticks, or infinity. The span helps to tell if the unit is clear."""
        amount, in_seconds = _amount(delta)
        if in_seconds and not self.dates:
            if self.unit is None:
                self._require_plausible_seconds(delta, span)
            amount /= _SECONDS[self.unit or "s"]
        ticks: Fraction | float = amount * 10**self.digits
        return ticks

    def _require_plausible_seconds(self, delta: Duration, span: int) -> None:
        """Times without a unit are taken as seconds, unless they look like something else."""
        scale = 10**self.digits
        if abs(self.origin) >= _LATEST_SECONDS * scale:
            raise InputError(
                f"The times are too large to be seconds, so {delta!r} cannot be converted. "
                "Give their unit with time_unit= (--time-unit ms, us or ns)."
            )
        if not self.digits and re.fullmatch(_COMPACT_DATE, str(self.origin)):
            raise InputError(
                f"The time {self.origin} could be a date or seconds. Say which, with "
                'time_format="%Y%m%d" (--time-format) or time_unit="s" (--time-unit).'
            )
        # A spreadsheet writes the time of day as a fraction, which takes several decimals.
        starts_on_serial_day = self.digits > 2 and self.origin // scale in _SERIAL_DAYS
        if starts_on_serial_day and span < _MOST_SERIAL_SPAN * scale:
            raise InputError(
                "The times could be seconds, or a spreadsheet's dates counted in days. Say "
                'which, with time_unit="s" or "d" (--time-unit).'
            )

    def in_words(self, ticks: int) -> str:
        """Return a length of time, with its unit if that is known."""
        length = ticks / 10**self.digits
        if self.dates and length >= 1:
            return str(datetime.timedelta(seconds=length))
        unit = "s" if self.dates else self.unit or ""
        return f"{length:,.15g}{unit}"

    def unit_taken(self, delta: Duration) -> str:
        """Return the sentence that says in which unit delta and the times were compared."""
        _, has_unit = _amount(delta)
        if self.dates:
            return "The times are dates" + ("." if has_unit else ", so delta was taken as seconds.")
        if self.unit is not None:
            return f"The times were taken in the unit {self.unit}, as asked."
        if not has_unit:
            return "delta was taken to be in the same unit as the times."
        return (
            "The times were assumed to be seconds. If they are not, give their unit with "
            "time_unit= (--time-unit), or give delta as a plain number in that unit."
        )


def _amount(delta: Duration) -> tuple[Any, bool]:
    """Return a duration as a Fraction or infinity, and whether that is in seconds."""
    if isinstance(delta, datetime.timedelta | np.timedelta64):
        # pandas' Timedelta has nanoseconds, which only its own conversion keeps.
        exact = delta.to_numpy() if hasattr(delta, "to_numpy") else np.timedelta64(delta)
        delta = f"{exact.astype('timedelta64[ns]').astype(np.int64)}ns"
    text = str(delta).strip() if isinstance(delta, str | Real) else ""
    if text == "inf":
        return math.inf, False
    number = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?"
    found = re.fullmatch(rf"({number}) ?({'|'.join(_SECONDS)})?", text)
    if not found:
        raise InputError(
            f"delta must be a number of 0 or more, or a duration such as 90s, 1h or 2d "
            f"(units: {', '.join(_SECONDS)}); not {delta!r}."
        )
    amount, unit = found.groups()
    return Fraction(amount) * _SECONDS.get(unit, 1), unit is not None


def check_duration(delta: Duration) -> None:
    """Refuse a delta that is no duration, before any log is read."""
    _amount(delta)


def to_ticks(
    values: Any,
    time_format: str | None,
    unit: str | None,
    place: Callable[[int], str],
    runner: Runner | None = None,
) -> tuple[Ints, Clock]:
    """Return ticks from the earliest stamp, and the clock that explains them."""
    if unit is not None:
        one_of("time_unit", unit, tuple(_SECONDS))
    if isinstance(values, np.ndarray) and values.dtype.kind == "i" and time_format is None:
        ticks = values
        digits = 0
        dates = False
    else:
        ticks, digits, dates = _from_column(_as_column(values), time_format, place)
    if dates and unit is not None:
        raise InputError("time_unit is for times that are numbers; these are dates.")
    runner = runner or Runner(1)
    origin, latest = extremes([ticks], runner) or (0, 0)
    if dates and too_long(origin, latest) and not (ticks % NANOSECONDS_PER_MICROSECOND).any():
        ticks //= NANOSECONDS_PER_MICROSECOND
        origin //= NANOSECONDS_PER_MICROSECOND
        latest //= NANOSECONDS_PER_MICROSECOND
        digits = MICROSECOND_DIGITS
    clock = Clock(origin, digits, dates, unit)
    check_span(clock, latest)
    # The caller's own array is never overwritten.
    shifted = np.empty(len(ticks), np.int64) if ticks is values else ticks

    def shift(start: int, stop: int) -> None:
        np.subtract(ticks[start:stop], origin, shifted[start:stop], dtype=np.int64)

    share(shift, chunks_of(ticks), runner)
    return shifted, clock


def too_long(first: int, last: int) -> bool:
    """Whether a log cannot be held in the ticks in which these two stamps are given."""
    return last - first > _LONGEST_SPAN


def check_span(clock: Clock, latest: int) -> None:
    """Refuse a log whose latest stamp is too far from the clock's origin."""
    if not too_long(clock.origin, latest):
        return
    if clock.dates:
        raise InputError(
            "The times span more than 146 years, the most that can be held to the nanosecond. "
            "Round them to microseconds."
        )
    longest = _LONGEST_SPAN / 10**clock.digits
    raise InputError(f"The times span more than {longest:.3g}, the most that can be held exactly.")


def _as_column(values: Any) -> "pl.Series":
    """Return times from any library as a polars column. What is no number or date becomes text."""
    import polars as pl

    if is_polars(values):
        return pl.Series(values)
    if hasattr(values, "dt") and values.dtype.kind == "M":  # pandas, perhaps with a zone.
        values = values if values.dt.tz is None else values.dt.tz_convert(None)
    array = np.asarray(values)
    if array.ndim != 1:
        raise InputError(f"Give one time for each event; these have the shape {array.shape}.")
    if array.dtype.kind == "M":
        return pl.Series(
            array if array.dtype == "datetime64[ns]" else array.astype("datetime64[us]")
        )
    if array.dtype.kind == "m":
        return pl.Series(array.astype("timedelta64[ns]"))
    if array.dtype.kind in "iuf":
        return pl.Series(array)
    return pl.Series(
        [None if value is None else str(value) for value in array.tolist()], dtype=pl.String
    )


def _from_column(
    column: "pl.Series", time_format: str | None, place: Callable[[int], str]
) -> tuple[Ints, int, bool]:
    """Return the stamps as integers, their number of decimals, and whether they are dates."""
    import polars as pl

    if column.dtype.is_float():
        column = column.set(~column.is_finite().fill_null(False), None)
    if column.null_count():
        rows = column.is_null().arg_true().to_numpy()
        raise BadRowsError(f"{place(int(rows[0]))}: the time is missing.", rows, "no time")
    if column.dtype == pl.Duration:
        return column.dt.total_nanoseconds().to_numpy(writable=True), _NANOSECOND_DIGITS, False
    if column.dtype == pl.Float64 and time_format is None:
        return *_from_floats(column.to_numpy()), False
    if column.dtype not in (pl.Date, pl.Datetime):
        column = column.cast(pl.String)
        if time_format is None and _holds_numbers(column):
            return *_from_decimals(column, place), False
        column = parse_dates(column, time_format, place)
    years = column.dt.year()
    outside = (~years.is_between(*_YEARS)).arg_true().to_numpy()
    if len(outside):
        row = int(outside[0])
        message = f"{place(row)}: the year {years[row]} is not from 1678 to 2261."
        raise BadRowsError(message, outside, "the year is out of range")
    return column.dt.epoch("ns").to_numpy(writable=True), _NANOSECOND_DIGITS, True


def _holds_numbers(text: "pl.Series") -> bool:
    """Most of the first rows decide whether a column of text holds numbers or dates."""
    import polars as pl

    first = text.head(_TELLING_ROWS)
    is_float = first.cast(pl.Float64, strict=False).is_not_null()
    is_number = (is_float | first.str.contains(_DECIMAL)).to_list()
    if 2 * sum(is_number) == len(first):  # The very first breaks a tie.
        return all(is_number[:1])
    return bool(2 * sum(is_number) > len(first))


def _from_decimals(text: "pl.Series", place: Callable[[int], str]) -> tuple[Ints, int]:
    """The digits are kept as written, since 0.3 - 0.1 is not 0.2 in floating point."""
    import polars as pl

    if text.str.contains(",").any() and text.str.contains(r"^[0-9]{1,3}(,[0-9]{3})*$").all():
        row = int(text.str.contains(",").arg_true()[0])
        raise InputError(
            f"{place(row)}: the comma in {text[row]!r} may mark thousands or decimals."
        )
    parts = text.str.extract_groups(_DECIMAL).struct.unnest().fill_null("")
    if (parts["whole"] != "").all():
        digits = int(parts["part"].str.len_bytes().to_numpy().max(initial=0))
        joined = parts["sign"] + parts["whole"] + parts["part"].str.pad_end(digits, "0")
        ticks = joined.cast(pl.Int64, strict=False)
        if not ticks.null_count():
            return ticks.to_numpy(writable=True), digits
    # Some time has an exponent or too many digits, or is no number.
    numbers = text.cast(pl.Float64, strict=False).to_numpy()
    bad = np.flatnonzero(~np.isfinite(numbers))
    # A decimal comma is to blame only if nothing else is.
    no_decimals = bad[(parts["whole"] == "").to_numpy()[bad]]
    bad = no_decimals if len(no_decimals) else bad
    if len(bad):
        row = int(bad[0])
        message = f"{place(row)}: the time {text[row]!r} is not a number, as the others are."
        raise BadRowsError(message, bad, _UNREADABLE)
    return _from_floats(numbers)


def _from_floats(values: Floats) -> tuple[Ints, int]:
    """Use the fewest decimals that give every float back, or else as many as fit."""
    largest = float(np.abs(values).max(initial=0))
    if largest >= FIRST_INEXACT:
        raise InputError(
            f"A time of {largest:g} has lost digits as a float. Give it as an integer."
        )
    part, whole = np.modf(values)
    for digits in range(_MOST_DIGITS + 1):
        ticks = whole.astype(np.int64) * 10**digits + np.rint(part * 10**digits).astype(np.int64)
        if (ticks / 10**digits == values).all():
            return ticks, digits
        # With one more decimal, times of both signs could span too much.
        if (largest + 1) * 10 ** (digits + 1) >= _LONGEST_SPAN / 2:
            break
    if len(np.unique(ticks)) < len(np.unique(values)):
        raise InputError(f"Some times differ only after {digits} decimals. Round or rescale them.")
    return ticks, digits
