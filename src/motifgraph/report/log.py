"""What a report finds out about a log: its span, its timeline, and its sequences against chance.

Nearly every log comes in bursts, so all sequences stand out if times are simply shuffled. They are
compared with the null models "order" and "pairs" instead, each of which keeps one kind of burst
(see temporal/nulls.py).
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from motifgraph.graph.access import log_of
from motifgraph.graph.events import EventLog, Events
from motifgraph.graph.times import Duration
from motifgraph.runtime.arrays import Ints
from motifgraph.runtime.errors import InputError
from motifgraph.temporal.census import temporal_census
from motifgraph.temporal.result import USUAL_Q, TemporalCensus

#: Beyond so many events, random logs are made only if they are asked for.
SHUFFLE_UP_TO = 500_000
#: The number of random logs, and the fewer that a long log gets.
_SAMPLES = 200
_FEWER_SAMPLES = 100
_LONG_LOG = 100_000
#: With so many, even one sequence of the 36 alone can be significant. A short log can afford them.
_DECISIVE_SAMPLES = 1500
_SHORT_LOG = 10_000
#: The pace of a longer log is measured at only some of its nodes.
_PACE_FROM = 500_000
_MOST_PERIODS = 200
_ROUND_DURATIONS = (
    *("1us", "10us", "100us", "1ms", "10ms", "100ms", "1s", "2s", "5s", "10s", "20s", "30s"),
    *("1m", "2m", "5m", "10m", "20m", "30m", "1h", "2h", "6h", "12h"),
    *("1d", "2d", "4d", "1w", "2w", "30d", "90d", "365d", "3650d"),
)
#: Numbers between these are taken for seconds since 1970: from 1973 to 2286.
_UNIX_TIMES = (1e8, 1e10)
_DAY = 86_400


@dataclass(frozen=True)
class Timeline:
    """The events in each `period` from the first on, and the first, middle and last time."""

    period: Duration
    counts: list[int]
    first: str
    middle: str
    last: str
    #: When the period with the most events starts.
    busiest: str


@dataclass(frozen=True)
class LogStudy:
    """A log's part of a report.

    Attributes:
        census: Its counts, compared with the null model "order" if there were random logs.
        by_pairs: The same under "pairs", if any sequence stood out under "order".
        remarks: How delta was chosen, and what was assumed of the times.
    """

    events: Events
    timeline: Timeline
    census: TemporalCensus
    by_pairs: TemporalCensus | None
    remarks: list[str]


def study_log(
    events: Events, delta: Duration | None, null_samples: int | None, options: dict[str, Any]
) -> LogStudy:
    """`delta` and `null_samples` are the user's. `options` go to `temporal_census`."""
    log = log_of(events)
    remarks = []
    if not log.clock.dates and _are_dates(log):
        remarks.append("The times are numbers, and are shown as dates counted from 1970, in UTC.")
    if delta is None:
        delta = usual_delta(log)
        remarks.append(
            f"No window was given, so δ = {delta} was taken from the log's pace: the median time "
            "in which a node is active three times, rounded up. The counts depend on it (--delta)."
        )
    if notice := log.excess_notice(delta):
        remarks.append(notice)

    def against(model: Any, samples: int) -> TemporalCensus:
        found = temporal_census(events, delta, null_model=model, null_samples=samples, **options)
        # A notice says that the samples were too few to decide some sequence.
        if found.notices and len(log) <= _SHORT_LOG and samples < _DECISIVE_SAMPLES:
            return against(model, _DECISIVE_SAMPLES)
        return found

    samples = _samples_for(len(log), null_samples)
    census = against("order", samples) if samples else temporal_census(events, delta, **options)
    by_pairs = None
    if census.q is not None and (census.q <= USUAL_Q).any():
        by_pairs = against("pairs", samples)
    return LogStudy(events, _timeline(log), census, by_pairs, remarks)


def _samples_for(events: int, asked: int | None) -> int:
    if asked == 0 or events > SHUFFLE_UP_TO:
        return asked or 0
    return max(asked or 0, _SAMPLES if events <= _LONG_LOG else _FEWER_SAMPLES)


def usual_delta(log: EventLog) -> Duration:
    """Return a round window in which, half of the time, a node is active at three distinct times.

    So it is at least two steps of the clock, unless the log has fewer than three distinct times.
    """
    span = int(log.ticks[-1] - log.ticks[0])
    stride = len(log) // _PACE_FROM + 1
    # Events are in order of time, so a stable sort by node keeps each node's in order.
    ends = np.column_stack([log.sources, log.targets]).ravel()
    kept = np.flatnonzero(ends % stride == 0)
    kept = kept[np.argsort(ends[kept], kind="stable")]
    nodes = ends[kept]
    ticks = log.ticks[kept // 2]
    is_new = (np.diff(nodes, prepend=-1) != 0) | (np.diff(ticks, prepend=0) != 0)
    nodes = nodes[is_new]
    ticks = ticks[is_new]
    lengths = (ticks[2:] - ticks[:-2])[nodes[2:] == nodes[:-2]]
    pace = int(np.sort(lengths)[len(lengths) // 2]) if len(lengths) else span
    delta, length = _round_duration(log, pace)
    if length <= span:
        return delta
    # A window beyond the log would bring the notice that its unit may be wrong.
    return pace / 10**log.clock.digits if log.clock.digits else pace


def _round_duration(log: EventLog, ticks: int) -> tuple[Duration, int]:
    """Return the shortest round duration of at least so many ticks, and its own ticks."""
    for duration in _round_durations(log):
        length = log.clock.exact_ticks(duration, int(log.ticks[-1]))
        if length >= max(ticks, 1):
            break
    return duration, math.floor(length)


def _round_durations(log: EventLog) -> Iterator[Duration]:
    """Yield ever longer ones, without end: with a unit if that of the times is known."""
    if log.clock.unit is not None or _are_dates(log):
        yield from _ROUND_DURATIONS
    for power in itertools.count(-log.clock.digits):
        for digit in (1, 2, 5):
            yield digit * 10**power if power >= 0 else float(f"{digit}e{power}")


def _seconds(log: EventLog, tick: int) -> float:
    """Return a time in seconds, which is also the unit of numbers that state none."""
    return float((tick + log.clock.origin) / log.clock.exact_ticks("1s", int(log.ticks[-1])))


def _are_dates(log: EventLog) -> bool:
    if log.clock.dates:
        return True
    try:
        first = _seconds(log, int(log.ticks[0]))
        last = _seconds(log, int(log.ticks[-1]))
    except InputError:  # The numbers do not look like seconds.
        return False
    return _UNIX_TIMES[0] < first <= last < _UNIX_TIMES[1]


def _timeline(log: EventLog) -> Timeline:
    first, last = log.first_and_last().tolist()
    # A period shorter than the clock's step would leave gaps where the log has none.
    step = int(np.gcd.reduce(np.diff(log.ticks), initial=0))
    period, length = _round_duration(log, max((last - first) // _MOST_PERIODS, step))
    starts: Ints = first + length * np.arange((last - first) // length + 1)
    counts = np.diff(np.searchsorted(log.ticks, starts), append=len(log))
    moments = first, (first + last) // 2, last, int(starts[counts.argmax()])
    return Timeline(period, counts.tolist(), *(_moment(log, tick) for tick in moments))


def _moment(log: EventLog, tick: int) -> str:
    """Return a time in words, as precisely as the log's span calls for."""
    if not _are_dates(log):
        return f"{log.clock.stamps(np.array([tick])).item():,}"
    first, last = (_seconds(log, end) for end in log.first_and_last().tolist())
    text = str(np.datetime64(math.floor(_seconds(log, tick)), "s")).replace("T", " ")
    if last - first > 14 * _DAY:
        return text[: len("2024-03-01")]
    return text[: len("2024-03-01 09:30")] if last - first > 3600 else text
