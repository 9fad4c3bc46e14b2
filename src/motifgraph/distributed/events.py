"""From files to slices of time: read the pieces, number the names, deal the events to slices.

Each piece's times are read alone, as ticks from its own origin and with its own number of decimals.
`common_clock` then finds one clock for them all.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from motifgraph.distributed.loading import Numbering, PieceRows, load
from motifgraph.distributed.pieces import plan_pieces
from motifgraph.distributed.slices import (
    BYTES_PER_EVENT,
    ClusterEvents,
    Held,
    Slice,
    SlicedLog,
    joined_slices,
)
from motifgraph.distributed.workers import Workers, task
from motifgraph.graph.build import Cleaning
from motifgraph.graph.events import Events, count_tied
from motifgraph.graph.graph import EdgeColumns
from motifgraph.graph.names import is_polars
from motifgraph.graph.times import (
    MICROSECOND_DIGITS,
    NANOSECONDS_PER_MICROSECOND,
    Clock,
    check_span,
    parse_dates,
    to_ticks,
    too_long,
)
from motifgraph.io.column_roles import event_roles
from motifgraph.io.read_events import LogRequest, time_cells
from motifgraph.io.table import Table
from motifgraph.runtime.arrays import Ints
from motifgraph.runtime.errors import InputError, notify
from motifgraph.runtime.options import whole
from motifgraph.runtime.runner import Runner

#: The borders are quantiles of so many times from each piece.
_SAMPLE = 2000


class Stamps(NamedTuple):
    """How a piece's ticks are to be read. `witness` is the date in it that is least ambiguous."""

    clock: Clock
    last: int
    witness: str | None
    #: Whether the times are dates that microseconds hold exactly.
    in_microseconds: bool = False

    def on(self, common: Clock, ticks: Ints) -> Ints:
        """Return the piece's ticks on the common clock."""
        if common.digits < self.clock.digits:
            coarse: Ints = (ticks + self.clock.origin) // NANOSECONDS_PER_MICROSECOND
            return coarse - common.origin
        scale = 10 ** (common.digits - self.clock.digits)
        moved: Ints = ticks * scale + (self.clock.origin * scale - common.origin)
        return moved


class _SliceFacts(NamedTuple):
    """The fields of `Held` that a worker reports."""

    size: int
    tied: int
    first: int
    last: int


def read_slices(path: Any, request: LogRequest, runner: Runner) -> Events:
    """`read_events` with a client."""
    slices = request.slices
    spelling = (request.time_format, request.time_unit)
    wanted = None if slices is None else whole("slices", slices)
    workers = Workers.of(request.client)
    survey = partial(event_roles, chosen=request.chosen | {"label": False})
    plan, pieces = plan_pieces(workers, path, request.file, survey)
    loaded = load(workers, plan, pieces, partial(_read_times, spelling), runner)
    stamps, samples = zip(*loaded.facts, strict=True)
    clock = common_clock(plan.name, stamps)
    total = sum(loaded.heights)
    nodes = loaded.nodes
    remarks = loaded.remarks
    reading = loaded.reading
    samples = tuple(own.on(clock, sample) for own, sample in zip(stamps, samples, strict=True))
    # A slice should leave as much room again for the overlap.
    enough = max(2 * workers.threads, math.ceil(2 * BYTES_PER_EVENT * total / workers.budget))
    borders = _borders(samples, loaded.heights, wanted or enough)
    workers.require(
        BYTES_PER_EVENT * total / (len(borders) + 1),
        f"Sorting one of {len(borders) + 1} slices",
        "Pass more slices (--slices), or give the workers more memory.",
    )

    dealt = [
        task(_deal, rows, loaded.index, stamps=own, clock=clock, borders=borders)
        for rows, own in zip(loaded.rows, stamps, strict=True)
    ]
    built = [task(_in_order, [piece[at] for piece in dealt]) for at in range(len(borders) + 1)]
    del loaded, dealt  # From here on, only the tasks that still need the rows keep them.
    summaries = [task(_facts, events) for events in built]
    parts, facts = workers.hold(built, summaries, runner, "Sorting events")
    loops = total - sum(one.size for one in facts if one)  # Nothing else was dropped.
    notices = Cleaning(total, loops, 0, remarks=remarks).notices
    for notice in notices:
        notify(notice)
    filled = [Held(part, *one) for part, one in zip(parts, facts, strict=True) if one]
    return ClusterEvents(nodes, (), notices, SlicedLog(workers, filled, len(nodes), clock), reading)


def read_stamps(
    cells: Any, time_format: str | None, unit: str | None, place: Callable[[int], str]
) -> tuple[Ints, Stamps]:
    ticks, clock = to_ticks(cells, time_format, unit, place)
    witness = None
    if clock.dates and time_format is None and is_polars(cells) and cells.dtype.to_python() is str:
        # The latest day of a month is the least likely to pass for a month.
        days = clock.stamps(ticks).astype("datetime64[D]")
        witness = cells[int(np.argmax(days - days.astype("datetime64[M]")))]
    in_microseconds = (
        clock.dates and not (clock.stamps(ticks).view(np.int64) % NANOSECONDS_PER_MICROSECOND).any()
    )
    return ticks, Stamps(clock, int(ticks.max()), witness, in_microseconds)


def common_clock(name: str, pieces: Sequence[Stamps]) -> Clock:
    """Each piece was read alone, so first check that they were all read in one way."""
    import polars as pl

    first = pieces[0].clock
    if any(piece.clock.dates != first.dates for piece in pieces):
        raise InputError(f"Some of the times in {name} are dates, and some are numbers.")
    if witnesses := [piece.witness for piece in pieces if piece.witness is not None]:
        # This raises if no one way to write dates fits all the pieces.
        parse_dates(pl.Series(witnesses), None, lambda _: f"Taking the parts of {name} together")
    digits = max(piece.clock.digits for piece in pieces)
    # The first and last time of each piece, in the finest ticks of any.
    ends = [
        (piece.clock.origin + tick) * 10 ** (digits - piece.clock.digits)
        for piece in pieces
        for tick in (0, piece.last)
    ]
    if first.dates:
        can_be_coarser = digits > MICROSECOND_DIGITS and all(p.in_microseconds for p in pieces)
        if can_be_coarser and too_long(min(ends), max(ends)):
            ends = [end // NANOSECONDS_PER_MICROSECOND for end in ends]
            digits = MICROSECOND_DIGITS
    elif any(p.clock.digits < digits for p in pieces) and max(map(abs, ends)) >= 2**61:
        raise InputError(
            f"Some of the times in {name} have {digits} decimals, which is more than its largest "
            "times can be held with. Round them."
        )
    clock = Clock(min(ends), digits, first.dates, first.unit)
    check_span(clock, max(ends))
    return clock


def _read_times(
    spelling: tuple[str | None, str | None], table: Table, roles: dict[str, int], edges: EdgeColumns
) -> tuple[Ints, tuple[Stamps, Ints]]:
    """Return a piece's ticks; and for the client, their clock and an even sample of them."""
    ticks, stamps = read_stamps(time_cells(table, roles), *spelling, edges.place)
    return ticks, (stamps, np.sort(ticks)[:: len(ticks) // _SAMPLE + 1].copy())


def _borders(samples: Sequence[Ints], heights: Sequence[int], count: int) -> Ints:
    """Return the times at which slices begin. Tied events are thus never in different slices."""
    ticks = np.concatenate(samples)
    lengths = np.array([len(sample) for sample in samples])
    # A sampled time stands for so many events of its piece.
    shares = np.repeat(heights / lengths, lengths)
    order = np.argsort(ticks)
    count = min(count, len(ticks))
    below = np.cumsum(shares[order])
    quantiles = np.searchsorted(below, below[-1] * np.arange(1, count) / count)
    return np.unique(ticks[order[quantiles]])


def _deal(
    rows: PieceRows, index: Numbering, stamps: Stamps, clock: Clock, borders: Ints
) -> list[Slice]:
    """Return a piece's events for each slice, in order of time and without self-loops."""
    ends = index.ids(rows.ends)
    ticks = stamps.on(clock, rows.values)
    order = np.flatnonzero(ends[0] != ends[1])
    order = order[np.argsort(ticks[order], kind="stable")]
    cuts = [0, *np.searchsorted(ticks[order], borders), len(order)]
    return [Slice(ends, ticks).taking(order[a:b]) for a, b in itertools.pairwise(cuts)]


def _in_order(parts: list[Slice]) -> Slice:
    """The parts come in the order of the rows, which the stable sort keeps among ties."""
    events = joined_slices(parts)
    return events.taking(np.argsort(events.ticks, kind="stable"))


def _facts(events: Slice) -> _SliceFacts | None:
    ticks = events.ticks
    if not len(ticks):
        return None
    return _SliceFacts(len(ticks), count_tied(ticks), int(ticks[0]), int(ticks[-1]))
