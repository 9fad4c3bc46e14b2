"""From files to slices of time: read the pieces, number the names, deal the events to slices."""

import itertools
import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from motifgraph.distributed.numbering import Ends, Numbering, numbering
from motifgraph.distributed.pieces import Plan, Span, plan_pieces
from motifgraph.distributed.slices import BYTES_PER_EVENT, Slice, SlicedEvents, joined_slices
from motifgraph.distributed.stamps import Stamps, common_clock, read_stamps
from motifgraph.distributed.workers import Workers, task
from motifgraph.graph.build import Cleaning, check_node_count
from motifgraph.graph.events import Events, count_tied
from motifgraph.graph.names import twin_notices
from motifgraph.graph.times import Clock
from motifgraph.io.edge_table import edge_columns
from motifgraph.io.event_log import event_roles, time_cells
from motifgraph.io.files import FileOptions
from motifgraph.io.table import Column
from motifgraph.runtime.arrays import Ints, frozen
from motifgraph.runtime.errors import notify
from motifgraph.runtime.options import whole
from motifgraph.runtime.runner import Runner

#: The borders are quantiles of so many times from each piece.
_SAMPLE = 2000


class _Summary(NamedTuple):
    rows: int
    extremes: tuple[int, int] | None
    stamps: Stamps
    sample: Ints
    notices: tuple[str, ...]


def read_slices(
    client: Any,
    path: Any,
    options: FileOptions,
    chosen: dict[str, Column | None],
    spelling: tuple[str | None, str | None],
    slices: int | None,
    runner: Runner,
) -> Events:
    """`read_events` with a client. `spelling` is its time_format and time_unit."""
    wanted, workers = None if slices is None else whole("slices", slices), Workers.of(client)
    survey = partial(event_roles, chosen=chosen | {"label": False})
    plan, pieces = plan_pieces(workers, path, options, survey)
    loads = [
        task(_load, plan=plan, spans=spans, first=not i, spelling=spelling)
        for i, spans in enumerate(pieces)
    ]
    held, summaries = workers.hold(
        [load[0] for load in loads], [load[1] for load in loads], runner, "Reading"
    )
    held = [rows for rows, summary in zip(held, summaries, strict=True) if summary]
    summaries = [summary for summary in summaries if summary]
    clock = common_clock(plan.name, [summary.stamps for summary in summaries])

    index = numbering([task(_ends, rows) for rows in held], [s.extremes for s in summaries])
    (index,), (nodes,) = workers.hold([index], [task(Numbering.nodes, index)], runner, "Numbering")
    check_node_count(len(nodes), plan.name)
    total = sum(summary.rows for summary in summaries)
    # A slice should leave as much room again for the overlap.
    enough = max(2 * workers.threads, math.ceil(2 * BYTES_PER_EVENT * total / workers.budget))
    borders = _borders(summaries, clock, wanted or enough)
    workers.require(
        BYTES_PER_EVENT * total / (len(borders) + 1),
        f"Sorting one of {len(borders) + 1} slices",
        "Pass more slices (--slices), or give the workers more memory.",
    )

    dealt = [
        task(_deal, rows, index, stamps=summary.stamps, clock=clock, borders=borders)
        for rows, summary in zip(held, summaries, strict=True)
    ]
    built = [task(_in_order, [d[at] for d in dealt]) for at in range(len(borders) + 1)]
    del held, index, dealt
    parts, facts = workers.hold(built, [task(_facts, b) for b in built], runner, "Sorting events")
    remarks = *plan.heading.notices, *(n for s in summaries for n in s.notices)
    loops = total - sum(one[0] for one in facts if one)
    notices = Cleaning(
        total, loops, 0, remarks=(*dict.fromkeys(remarks), *twin_notices(nodes, None))
    ).notices
    for notice in notices:
        notify(notice)
    filled = [(part, *one) for part, one in zip(parts, facts, strict=True) if one]
    reading = plan.heading.described(plan.roles)
    return SlicedEvents(workers, filled, frozen(nodes), notices, clock, reading)


def _load(
    plan: Plan, spans: list[Span], first: bool, spelling: tuple[str | None, str | None]
) -> tuple[tuple[Ends, Ints] | None, _Summary | None]:
    if (table := plan.read(spans, first)) is None:
        return None, None
    edges = edge_columns(table, plan.roles, None)[0]
    ends = Ends.of(edges.sources, edges.targets)
    ticks, stamps = read_stamps(time_cells(table, plan.roles), *spelling, edges.place)
    sample = np.sort(ticks)[:: len(ticks) // _SAMPLE + 1].copy()
    return (ends, ticks), _Summary(len(ticks), ends.extremes(), stamps, sample, edges.notices)


def _ends(rows: tuple[Ends, Ints]) -> Ends:
    return rows[0]


def _borders(summaries: list[_Summary], clock: Clock, count: int) -> Ints:
    """Return the times at which slices begin. Tied events are thus never in different slices."""
    ticks = np.concatenate([s.stamps.on(clock, s.sample) for s in summaries])
    shares = np.concatenate([np.full(len(s.sample), s.rows / len(s.sample)) for s in summaries])
    order, count = np.argsort(ticks), min(count, len(ticks))
    below = np.cumsum(shares[order])
    return np.unique(ticks[order[np.searchsorted(below, below[-1] * np.arange(1, count) / count)]])


def _deal(
    rows: tuple[Ends, Ints], index: Numbering, stamps: Stamps, clock: Clock, borders: Ints
) -> list[Slice]:
    ends, ticks = index.ids(rows[0]), stamps.on(clock, rows[1])
    order = np.flatnonzero(ends[0] != ends[1])
    order = order[np.argsort(ticks[order], kind="stable")]
    cuts = [0, *np.searchsorted(ticks[order], borders), len(order)]
    return [Slice(ends, ticks).taking(order[a:b]) for a, b in itertools.pairwise(cuts)]


def _in_order(parts: list[Slice]) -> Slice:
    """The parts come in the order of the rows, which the stable sort keeps among ties."""
    events = joined_slices(parts)
    return events.taking(np.argsort(events.ticks, kind="stable"))


def _facts(events: Slice) -> tuple[int, int, int, int] | None:
    ticks = events.ticks
    return (len(ticks), count_tied(ticks), int(ticks[0]), int(ticks[-1])) if len(ticks) else None
