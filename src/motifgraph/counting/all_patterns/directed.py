"""The induced counts of the 13 and the 199 directed patterns.

How often each node has each place in the directed patterns of two to four nodes.

What the scan's tallies make of each pattern, worked out from the patterns themselves.

A tally takes a set of nodes for a pattern with some pairs left out. So the equations are triangular
by the number of joined pairs, and are solved from the cliques down.
"""

import functools
import itertools
from collections import deque
from typing import NamedTuple

import numpy as np

from motifgraph.counting.all_patterns.directed_scan import CODES, scan
from motifgraph.counting.all_patterns.packed import classes, pack
from motifgraph.counting.all_patterns.ranked import ranked_links
from motifgraph.graph.pairs import Pairs
from motifgraph.motifs.catalogue import shapes_for
from motifgraph.motifs.families import code_of, family
from motifgraph.runtime.arrays import Array, Ints, offsets, require_int64
from motifgraph.runtime.jit import jit, span
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, even_chunks

#: Stars are tallied three times, and triangles with a tail twice.
DENOMINATOR = 6
#: The bits of each pair in a packed code.
_01, _02, _12, _03, _13, _23 = (3 << 2 * pair for pair in range(6))
_ALL = CODES - 1


class Role(NamedTuple):
    """A place in a pattern: the first of the motif's nodes that its symmetries exchange."""

    pattern: str
    position: int


class RoleTables(NamedTuple):
    roles: tuple[Role, ...]
    #: The first column of the patterns of 2, 3 and 4 nodes, and the end.
    starts: tuple[int, ...]
    #: [packed code, position]: the column. For three nodes, 4 and 5 give the column of a tail that
    #: would hang from the second node just as the first does, and the other way round.
    columns: Array
    #: [kind, role of three nodes]: the column of a tail on it, or 0 for the centre of a wedge.
    tails: Ints
    #: How often each role is tallied as itself.
    repeats: Ints
    #: The roles of four nodes, densest first; and in compressed rows, what else each is tallied as.
    order: Ints
    indptr: Ints
    mistaken: Ints


def _has(codes: Array, *groups: int) -> Array:
    """Whether the codes have some bit of every group."""
    found: Array = np.all([codes & group != 0 for group in groups], axis=0)
    return found


def _orders(codes: Array, size: int) -> dict[tuple[int, ...], Ints]:
    return {order: pack(codes, size, order) for order in itertools.permutations(range(size))}


def _tallied(order: tuple[int, ...], codes: Ints) -> list[tuple[Array, int]]:
    """For the first two nodes as a pair: which patterns each tally meets, and the bits it sees."""
    if order[2] > order[3]:
        return []
    return [
        (_has(codes, _01, _02 | _12, _03 | _13), _ALL ^ _23),
        (_has(codes, _02, _12, _03, _13), _ALL ^ _23 ^ _01),
    ]


@functools.cache
def solution() -> Ints:
    """Return the matrix from tallies by pattern to DENOMINATOR times the induced counts."""
    table = classes(4, True)
    codes = np.array([pattern.code for pattern in family(4, True)])
    matrix = np.diag(_has(table.codes, _01, _02, _12, _03, _13, _23).astype(float))
    for order, packed in _orders(codes, 4).items():
        for met, seen in _tallied(order, packed) if order[0] < order[1] else ():
            if seen & _01 or order[0] == 0:  # A cycle is tallied at one of its two diagonals.
                matrix[table.of_code[packed[met] & seen], np.flatnonzero(met)] += 1
    inverse: Ints = np.rint(DENOMINATOR * np.linalg.inv(matrix)).astype(np.int64)
    return inverse


@functools.cache
def role_tables() -> RoleTables:
    roles: list[Role] = []
    starts = [0]
    columns = np.zeros((CODES, 6), np.int16)
    for size in (2, 3, 4):
        if size == 4:
            names, codes = ([getattr(p, key) for p in family(4, True)] for key in ("name", "code"))
        else:
            names = ["Ms", "Md"] if size == 2 else [pattern.name for pattern in family(3, True)]
            codes = [code_of(shapes_for(name)[1][0]) for name in names]
        orders = _orders(np.array(codes), size)
        own = orders[tuple(range(size))]
        first = np.min([np.where((p == own)[:, None], o, size) for o, p in orders.items()], axis=0)
        leading = first == np.arange(size)
        numbers = len(roles) - 1 + np.cumsum(leading).reshape(leading.shape)
        numbers = np.take_along_axis(numbers, first, axis=1)
        roles += [Role(names[row], position) for row, position in np.argwhere(leading).tolist()]
        starts.append(len(roles))
        for order, packed in orders.items():
            columns[packed, :size] = numbers[:, order]

    tails = np.zeros((4, starts[2]), np.int64)
    repeats = np.ones(len(roles), np.int64)
    for code in np.flatnonzero(_has(np.arange(64), _01, _02 | _12)).tolist():
        kind = code & 3
        back = (code & 1) << 1 | code >> 1 & 1
        repeats[columns[code, 0]] = 2 if code & _02 else 1
        columns[code, 4:] = columns[code | back << 8, 3], columns[code | kind << 6, 3]
        for tail, seen in ((1, 2), (2, 1), (3, 3)) if code & _12 else ():
            tails[tail, columns[code, 0]] = columns[code | seen << 6, 3]

    matrix = np.zeros((len(roles), len(roles)), np.int64)
    pairs = np.zeros(len(roles), np.int64)
    for order, packed in orders.items():
        tallies = [(met, seen, 0) for met, seen in _tallied(order, packed)]
        if order[0] < order[1]:
            tallies.append((_has(packed, _01, _02, _12, _03, _13), _ALL ^ _23, 2))
        if order[1] < order[2]:
            tallies.append((_has(packed, _03, _12, _01 | _02), _ALL ^ _13 ^ _23, 3))
        if order[1] < order[2] < order[3]:
            tallies.append((_has(packed, _01, _02, _12, _03, _13, _23), _ALL, 0))
        for met, seen, position in tallies:
            met = met & leading[:, order[position]]
            matrix[columns[packed[met], position], columns[packed[met] & seen, position]] += 1
        pairs[columns[packed, 0]] = np.bitwise_count((packed | packed >> 1) & 0x555)
    repeats[starts[2] :] = matrix.diagonal()[starts[2] :]
    np.fill_diagonal(matrix, 0)
    true, taken = np.nonzero(matrix)
    return RoleTables(
        tuple(roles),
        tuple(starts),
        columns,
        tails,
        repeats,
        np.argsort(-pairs, kind="stable")[: starts[3] - starts[2]].astype(np.int64),
        offsets(matrix.sum(axis=1)),
        np.repeat(taken, matrix[true, taken]).astype(np.int64),
    )


#: Below this bound on the tallies, solving for the counts stays within 64 bits.
_SMALL = 2.0**52


def directed_totals(pairs: Pairs, size: int, runner: Runner) -> list[int]:
    """Return the counts in the family's order, as Python integers of any size."""
    small = 2.0 * pairs.count * float(pairs.degrees.max(initial=0)) ** 2 < _SMALL
    tallies: Array = np.zeros(CODES, np.int64 if small else object)
    for part in scan(ranked_links(pairs), size, runner):
        units, carried = part.astype(tallies.dtype, copy=False).reshape(2, CODES)
        tallies += units + (carried << 32)
    codes, starts, repeats = _grouping(size)
    sums = np.add.reduceat(tallies[codes], starts)
    counts: list[int] = (
        sums // repeats if size == 3 else solution() @ sums // DENOMINATOR
    ).tolist()
    return counts


@functools.cache
def _grouping(size: int) -> tuple[Ints, Ints, Ints]:
    """Return the packed codes by pattern, where each pattern's begin, and its joined pairs."""
    table = classes(size, True)
    codes = np.argsort(table.of_code, kind="stable")
    starts = np.searchsorted(table.of_code[codes], np.arange(len(table.codes) + 1))
    joined = np.bitwise_count((table.codes | table.codes >> 1) & 0x555).astype(np.int64)
    return codes[: starts[-1]], starts[:-1], joined


_NODES_PER_CHUNK = 1 << 12


def bytes_needed(pairs: Pairs, columns: int, threads: int) -> int:
    """The memory for a scan, and for a table of so many roles."""
    return (8 * columns + 80 + 80 * threads) * pairs.size + 16 * pairs.count


def roles(pairs: Pairs, size: int, runner: Runner) -> tuple[Ints, tuple[Role, ...]]:
    """Return the induced counts, a row a node, and what each column is: 3, 33 or 730 of them."""
    tables = role_tables()
    hub = int(pairs.degrees.max(initial=0))
    width = tables.starts[size - 1]
    if size == 4:
        require_int64(hub**3 // 2, f"The tally of stars at a node with {hub:,} neighbours")
    require_memory(
        bytes_needed(pairs, width, runner.threads),
        f"A table of {width} roles for {pairs.size:,} nodes",
        "Use a smaller size, or a part of the graph.",
    )
    graph = ranked_links(pairs)
    rows = np.zeros((pairs.size, width), np.int64)
    if size > 2:
        deque(scan(graph, size, runner, tables.columns, rows), maxlen=0)
    given = (graph.indptr, graph.links, graph.ids, *tables[2:])

    def finish(start: int, stop: int) -> None:
        _solve(*given, size, start, stop, np.empty(tables.tails.shape, np.int64), rows)

    chunks = even_chunks(pairs.size, _NODES_PER_CHUNK)
    runner.run(finish, chunks, "Solving for roles" if len(chunks) > 1 else "")
    smaller = min(width, tables.starts[2])
    rows[:, :smaller] //= tables.repeats[:smaller]
    return rows, tables.roles[:width]


@jit
def _solve(
    indptr: Ints,
    links: Array,
    ids: Ints,
    columns: Array,
    tails: Ints,
    repeats: Ints,
    order: Ints,
    starts: Ints,
    mistaken: Ints,
    size: int,
    start: int,
    stop: int,
    around: Ints,
    rows: Ints,
) -> None:
    """Count the arcs; tally a node as the tail of its neighbours' triples; solve its equations."""
    for node in range(start, stop):
        row = rows[ids[node]]
        for place in span(indptr[node], indptr[node + 1]):
            row[columns[links[place] & 3, 0]] += 1
        if size < 4:
            continue
        for kind in range(1, 4):
            for role in span(3, tails.shape[1]):
                around[kind, role] = 0
        for place in span(indptr[node], indptr[node + 1]):
            sums = around[links[place] & 3]
            theirs = rows[ids[links[place] >> 2]]
            for role in span(3, tails.shape[1]):
                sums[role] += theirs[role]
        for kind in range(1, 4):
            for role in span(3, tails.shape[1]):
                if tails[kind, role]:
                    row[tails[kind, role]] += around[kind, role] // repeats[role]
        for column in order:
            if row[column]:
                row[column] = count = row[column] // repeats[column]
                for place in span(starts[column], starts[column + 1]):
                    row[mistaken[place]] -= count
