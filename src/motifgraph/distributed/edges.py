"""From files to blocks of edges: read the pieces, number the names, deal the rows to the blocks."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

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


class _WeightFacts(NamedTuple):
    """What the client must know of a piece, to check that all were read alike."""

    #: None if the piece does not state it.
    directed: bool | None
    #: For each decimal mark among the weights, a place that has it.
    marks: dict[str, str]


class _BlockFacts(NamedTuple):
    cleaning: Cleaning
    pairs: int
    mutual: int
    weighted: bool


def read_edges(path: Any, request: GraphRequest, runner: Runner) -> Graph:
    """`read_graph` with a client."""
    chosen = request.chosen
    directed = request.directed
    colours = request.colors
    if colours is not None and whole("colors", colours) > MOST_COLOURS:
        raise InputError(f"colors must be at most {MOST_COLOURS}, not {colours}.")
    workers = Workers.of(request.client)
    used = {role: chosen[role] for role in ("source", "target", "weight")}
    plan, pieces = plan_pieces(workers, path, request.file, partial(_survey, used, directed))
    loaded = load(workers, plan, pieces, _read_weights, runner)
    _require_one_mark(loaded.facts)
    if "direction" in plan.roles:
        directed = _common_direction(plan.name, loaded.facts)
    directed = directed is not False  # If nobody says, rows are arcs.

    nodes = loaded.nodes
    remarks = loaded.remarks
    reading = loaded.reading
    total = sum(loaded.heights)
    weighted = "weight" in plan.roles
    colouring = Colouring(
        len(nodes), colours or _enough_colours(workers, total, len(nodes), weighted)
    )
    workers.require(
        task_bytes(total / len(colouring.shades), 2 * colouring.slots, weighted),
        f"A block of the edges, with {colouring.count} colours,",
        "Pass more colors (--colors), or give the workers more memory.",
    )

    # Each piece is split by shade, and each shade then collects its rows from all the pieces.
    dealt = [task(_deal, rows, loaded.index, colouring=colouring) for rows in loaded.rows]
    built = [
        task(
            _build,
            [piece[number] for piece in dealt],
            shade=shade,
            slots=colouring.slots,
            directed=directed,
        )
        for number, shade in enumerate(colouring.shades)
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
    reading |= {"colors": colouring.count}
    return ClusterGraph(nodes, directed, pairs, cleaning, {}, reading)


def _require_one_mark(pieces: Sequence[_WeightFacts]) -> None:
    marks: dict[str, str] = {}
    for piece in reversed(pieces):  # So the error names the earliest places.
        marks |= piece.marks
    if len(marks) == 2:
        raise mixed_marks("weight", marks[","], marks["."])


def _common_direction(name: str, pieces: Sequence[_WeightFacts]) -> bool | None:
    stated = {piece.directed for piece in pieces}
    if len(stated) > 1:
        raise InputError(
            f"The parts of {name} disagree on whether edges are directed. "
            "Choose one reading with directed= (--directed or --undirected)."
        )
    return stated.pop()


def _taken(tasks: list[Task], position: int) -> list[Task]:
    """Return the tasks for one item of each task's tuple."""
    return [one[position] for one in tasks]


def _enough_colours(workers: Workers, rows: int, size: int, weighted: bool) -> int:
    """With c colours, a task has 6 / c^2 of the edges at most. Each thread should get a few."""
    for count in range(3, MOST_COLOURS):
        needed = task_bytes(6 * rows / count**2, 3 * size / count, weighted)
        # There are about c^3 / 6 triples of colours, and a task for each.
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
) -> tuple[Floats | None, _WeightFacts]:
    """Return the weights, the direction if the piece states one, and where it has which mark."""
    weights = None
    marks = {}
    if edges.weights is not None:
        weights = as_numbers(edges.weights, "weight", edges.place)
        check_weights(weights, edges.place)
        marks = {m: table.place(row) for m, row in decimal_marks(table, roles["weight"]).items()}
    stated = stated_direction(table) if "direction" in roles else None
    return weights, _WeightFacts(stated[1] if stated else None, marks)


def _deal(rows: PieceRows, index: Numbering, colouring: Colouring) -> list[PieceRows]:
    """Return each shade's rows, in order. The higher colour's slots follow the lower's."""
    colours, slots = colouring.place(index.ids(rows.ends))
    # The two rows are sources and targets, so [::-1] gives the colour of the other end.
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
) -> tuple[Block, _BlockFacts]:
    """Clean a shade's rows. All repeats of an edge are in one shade, so nothing is missed."""
    ends: Array = np.concatenate([part.ends for part in parts], axis=1)
    rows = EdgeRows(ends[0], ends[1])
    if given := [part.values for part in parts if part.values is not None]:
        rows = replace(rows, weights=np.concatenate(given))
    pairs, cleaning = build_pairs(slots * len(set(shade)), rows, directed, Runner(1))
    return Block.of(pairs, slots), _BlockFacts(cleaning, pairs.count, pairs.mutual, pairs.weighted)
