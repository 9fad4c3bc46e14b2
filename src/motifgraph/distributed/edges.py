"""From files to blocks of edges: read the pieces, number the names, deal the rows to the blocks."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from motifgraph.distributed.blocks import Block, Colouring, Shade
from motifgraph.distributed.loading import Numbering, PieceRows, load
from motifgraph.distributed.pieces import plan_pieces
from motifgraph.distributed.triples import BlockedPairs, ClusterGraph, task_bytes
from motifgraph.distributed.workers import Task, Workers, task
from motifgraph.graph.attributes import as_numbers
from motifgraph.graph.build import Cleaning, EdgeRows, build_pairs, check_weights
from motifgraph.graph.graph import EdgeColumns, Graph
from motifgraph.io.assembly import stated_direction
from motifgraph.io.column_roles import find_roles
from motifgraph.io.read_graph import GraphRequest
from motifgraph.io.table import Column, Table, decimal_marks, mixed_marks
from motifgraph.runtime.arrays import Array, Floats, offsets
from motifgraph.runtime.errors import InputError, notify
from motifgraph.runtime.options import whole
from motifgraph.runtime.runner import Runner

#: The number of tasks grows as the cube of this.
MOST_COLOURS = 64


def read_edges(path: Any, request: GraphRequest, runner: Runner) -> Graph:
    """`read_graph` with a client."""
    chosen = request.chosen
    directed = request.directed
    colours = request.colors
    if colours is not None and whole("colors", colours) > MOST_COLOURS:
        raise InputError(f"colors must be at most {MOST_COLOURS}, not {colours}.")
    workers = Workers.of(request.client)
    used = {r: chosen[r] for r in ("source", "target", "weight")}
    plan, pieces = plan_pieces(workers, path, request.file, partial(_survey, used, directed))
    loaded = load(workers, plan, pieces, _read_weights, runner)
    marks = {mark: place for _, own in loaded.facts[::-1] for mark, place in own.items()}
    if len(marks) == 2:
        raise mixed_marks("weight", marks[","], marks["."])
    if "direction" in plan.roles:
        if len(stated := {direction for direction, _ in loaded.facts}) > 1:
            raise InputError(
                f"The parts of {plan.name} disagree on whether edges are directed. "
                "Choose one reading with directed= (--directed or --undirected)."
            )
        directed = stated.pop()
    directed = directed is not False

    nodes = loaded.nodes
    remarks = loaded.remarks
    total = sum(loaded.heights)
    weighted = "weight" in plan.roles
    colouring = Colouring(len(nodes), colours or _enough(workers, total, len(nodes), weighted))
    workers.require(
        task_bytes(total / len(colouring.shades), 2 * colouring.slots, weighted),
        f"A block of the edges, with {colouring.count} colours,",
        "Pass more colors (--colors), or give the workers more memory.",
    )

    dealt = [task(_deal, rows, loaded.index, colouring=colouring) for rows in loaded.rows]
    built = [
        task(_build, [d[at] for d in dealt], shade=shade, slots=colouring.slots, directed=directed)
        for at, shade in enumerate(colouring.shades)
    ]
    del loaded, dealt  # From here on, only the tasks that still need the rows keep them.
    blocks, facts = workers.hold(_taken(built, 0), _taken(built, 1), runner, "Sorting edges")
    cleanings, sizes, mutual, with_weights = zip(*facts, strict=True)
    counts = "rows", "self_loops", "repeats", "both_ways", "unequal"
    cleaning = Cleaning(
        **{count: sum(getattr(one, count) for one in cleanings) for count in counts},
        afterwards=(),
        remarks=remarks,
    )
    for notice in cleaning.notices:
        notify(notice)
    by_shade = dict(zip(colouring.shades, zip(blocks, sizes, strict=True), strict=True))
    pairs = BlockedPairs(workers, colouring, by_shade, sum(mutual), any(with_weights))
    reading = plan.heading.described(plan.roles) | {"colors": colouring.count}
    return ClusterGraph(nodes, directed, pairs, cleaning, {}, reading)


def _taken(tasks: list[Task], position: int) -> list[Task]:
    return [one[position] for one in tasks]


def _enough(workers: Workers, rows: int, size: int, weighted: bool) -> int:
    """With c colours, a task has 6 / c^2 of the edges at most. Each thread should get a few."""
    for count in range(3, MOST_COLOURS):
        needed = task_bytes(6 * rows / count**2, 3 * size / count, weighted)
        if needed <= workers.budget and count**3 / 6 >= 2 * workers.threads:
            return count
    return MOST_COLOURS


def _survey(
    chosen: Mapping[str, Column | None], directed: bool | None, table: Table
) -> tuple[Table, dict[str, int]]:
    table, roles = find_roles(table, chosen)
    if directed is None and (stated := stated_direction(table)):
        roles["direction"] = stated[0]
    return table, roles


def _read_weights(
    table: Table, roles: dict[str, int], edges: EdgeColumns
) -> tuple[Floats | None, tuple[bool | None, dict[str, str]]]:
    """Return the weights, the direction if the piece states one, and where it has which mark."""
    weights = None
    marks = {}
    if edges.weights is not None:
        weights = as_numbers(edges.weights, "weight", edges.place)
        check_weights(weights, edges.place)
        marks = {m: table.place(row) for m, row in decimal_marks(table, roles["weight"]).items()}
    stated = stated_direction(table) if "direction" in roles else None
    return weights, (stated[1] if stated else None, marks)


def _deal(rows: PieceRows, index: Numbering, colouring: Colouring) -> list[PieceRows]:
    """Return each shade's rows, in order. The higher colour's slots follow the lower's."""
    colours, slots = colouring.place(index.ids(rows.ends))
    slots += (colours > colours[::-1]) * np.int32(colouring.slots)
    numbers = np.zeros((colouring.count,) * 2, np.uint16)
    for number, shade in enumerate(colouring.shades):
        numbers[shade] = numbers[shade[::-1]] = number
    shades = numbers[colours[0], colours[1]]
    order = np.argsort(shades, kind="stable")
    starts = offsets(np.bincount(shades, minlength=len(colouring.shades)))
    return [
        PieceRows(slots.take(own, axis=1), None if rows.values is None else rows.values[own])
        for own in (order[a:b] for a, b in itertools.pairwise(starts))
    ]


def _build(
    parts: list[PieceRows], shade: Shade, slots: int, directed: bool
) -> tuple[Block, tuple[Cleaning, int, int, bool]]:
    ends: Array = np.concatenate([part.ends for part in parts], axis=1)
    rows = EdgeRows(ends[0], ends[1])
    if given := [part.values for part in parts if part.values is not None]:
        rows = replace(rows, weights=np.concatenate(given))
    pairs, cleaning = build_pairs(slots * len(set(shade)), rows, directed, Runner(1))
    return Block.of(pairs, slots), (cleaning, pairs.count, pairs.mutual, pairs.weighted)
