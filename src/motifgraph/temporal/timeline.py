"""Counts for each period of a log. An instance belongs to the period of its first event."""

import math
from collections.abc import Callable

import numpy as np

from motifgraph.graph.events import EventLog
from motifgraph.graph.times import Duration, check_duration
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.errors import InputError

#: 5 January 1970, in seconds. Periods of dates count from here, so weeks start on Mondays.
_FIRST_MONDAY = 4 * 86_400
#: More periods than this suggest a wrong unit.
_MOST_PERIODS = 100_000
#: A period's start, in ticks before the log, must leave room in an int64.
_LONGEST_PERIOD = 2**61


def check_every(every: Duration) -> None:
    """Refuse a period that is no duration, before any log is read."""
    try:
        check_duration(every)
    except InputError:
        raise InputError(
            "every (--every) must be a number above 0, or a duration such as 1h, 1d or 1w; "
            f"not {every!r}."
        ) from None


def period_starts(log: EventLog, every: Duration) -> Ints:
    """Return the ticks at which the periods start, from the first event's to the last event's."""
    if not len(log):
        return np.zeros(0, np.int64)
    clock = log.clock
    first, last = log.first_and_last().tolist()
    exact = clock.exact_ticks(every, last)
    if exact > _LONGEST_PERIOD:
        raise InputError(f"every = {every} is too long for a period.")
    length = math.floor(exact)
    if length == 0 or length != exact:
        raise InputError(
            f"every must be 1 or more whole steps of the log's times, which are "
            f"{clock.in_words(1)}; not {every}."
        )
    zero = _FIRST_MONDAY * 10**clock.digits if clock.dates else 0
    start = first - (first + clock.origin - zero) % length
    # Whatever the ticks are, dates are handed out in nanoseconds.
    scale = 10**9 // 10**clock.digits if clock.dates else 1
    if (start + clock.origin) * scale <= np.iinfo(np.int64).min:
        raise InputError(f"every = {every} would start a period before the earliest possible time.")
    count = (last - start) // length + 1
    if count > _MOST_PERIODS:
        raise InputError(
            f"every = {every} makes {count:,} periods of a log that spans "
            f"{clock.in_words(last - first)}. The most is {_MOST_PERIODS:,}: give a longer one."
        )
    starts: Ints = start + length * np.arange(count)
    return starts


def count_by_period(
    log: EventLog, starts: Ints, window: int, count: Callable[[EventLog], Array], width: int
) -> Ints:
    """Return a row for each period. `count` gives the `width` counts of any part of the log."""
    counts = np.zeros((len(starts), width), np.int64)
    borders = np.append(np.searchsorted(log.ticks, starts), len(log))
    for period in np.flatnonzero(np.diff(borders)):
        begin, end = borders[period : period + 2]
        # The period's instances may run on for delta. Those that also start there are not its own.
        reach = np.searchsorted(log.ticks, log.ticks[end - 1] + window, "right")
        counts[period] = count(log.keeping(np.arange(begin, reach)))
        if reach > end:
            counts[period] -= count(log.keeping(np.arange(end, reach)))
    return counts
