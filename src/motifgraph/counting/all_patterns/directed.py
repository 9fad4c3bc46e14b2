"""The induced counts of the 13 and the 199 directed patterns, and of each node's orbits in them.

`directed_scan` tallies sets of four nodes without looking at every pair: a tally takes a set for
its pattern with some pairs left out. So each tally is a sum of the counts of the 199 patterns, or
of a node's 730 orbits. These equations are derived from the patterns on first use. They are
triangular by the number of joined pairs, so they are solved by substitution, from the cliques down.
Counts that are not induced are sums over supersets of arcs: see `packed.not_induced`.

An *orbit* is a place in a pattern. A *kind* is a pair's two direction bits. A *tail* is a node that
is joined to just one node of a connected triple. Codes are those of `packed`.
"""

import functools
import itertools
from collections import deque
from typing import NamedTuple

import numpy as np

from motifgraph.counting.all_patterns.directed_scan import CODES, scan
from motifgraph.counting.all_patterns.packed import classes, pack
from motifgraph.counting.all_patterns.ranked import ranked
from motifgraph.graph.pairs import BOTH, IN, OUT, Pairs, head_of, kind_of
from motifgraph.motifs.catalogue import shapes_for
from motifgraph.motifs.families import code_of, family
from motifgraph.runtime.arrays import Array, Ints, offsets, require_int64
from motifgraph.runtime.jit import jit, span
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, even_chunks

#: Stars are tallied three times, and triangles with a tail twice.
DENOMINATOR = 6
#: The bits of each pair in a packed code.
_01, _02, _12, _03, _13, _23 = (3 << (2 * pair) for pair in range(6))
_ALL = CODES - 1
#: Each kind as the other end sees it.
_REVERSED = {OUT: IN, IN: OUT, BOTH: BOTH}
#: The lower bit of every pair.
_LOWER_BITS = 0x555
#: Below this bound on the tallies, solving for the counts stays within 64 bits.
_SMALL = 2.0**52
#: The orbits of two nodes come first: the two ends of a one-way pair, and an end of a mutual one.
_PAIR_ORBITS = 3
_NODES_PER_CHUNK = 1 << 12

#: Some patterns' packed codes, for each order of their nodes.
_Spellings = dict[tuple[int, ...], Ints]


class DirectedOrbit(NamedTuple):
    """A place in a pattern: the first of the motif's nodes that its symmetries exchange."""

    pattern: str
    position: int


class DirectedOrbitTables(NamedTuple):
    """The columns of a table of orbits, and the equations for them."""

    orbits: tuple[DirectedOrbit, ...]
    #: The first column of the patterns of 2, 3 and 4 nodes, and the end.
    starts: tuple[int, ...]
    #: [packed code, position]: the column. For three nodes, 4 and 5 give the column of a tail that
    #: would hang from the second node just as the first does, and the other way round.
    columns: Array
    #: [kind, orbit of three nodes]: the column of a tail on it, or 0 for the centre of a wedge.
    tails: Ints
    #: How often each orbit is tallied as itself.
    repeats: Ints
    #: The orbits of four nodes, densest first; and in compressed rows, their other tallies.
    order: Ints
    indptr: Ints
    mistaken: Ints


def directed_totals(pairs: Pairs, size: int, runner: Runner) -> list[int]:
    """Return the counts in the family's order, as Python integers of any size."""
    small = 2.0 * pairs.count * float(pairs.degrees.max(initial=0)) ** 2 < _SMALL
    tallies: Array = np.zeros(CODES, np.int64 if small else object)
    for part in scan(ranked(pairs, directions=True), size, runner):
        units, carried = part.astype(tallies.dtype, copy=False).reshape(2, CODES)
        tallies += units + (carried << 32)
    codes, starts, repeats = _grouping(size)
    sums = np.add.reduceat(tallies[codes], starts)
    # A triple is tallied once at each of its edges, and as nothing else.
    solved = sums // repeats if size == 3 else (solution() @ sums) // DENOMINATOR
    counts: list[int] = solved.tolist()
    return counts


def bytes_needed(pairs: Pairs, columns: int, threads: int) -> int:
    """The memory for a scan, and for a table of so many orbits."""
    return (8 * columns + 80 + 80 * threads) * pairs.size + 16 * pairs.count


def directed_orbits(
    pairs: Pairs, size: int, runner: Runner
) -> tuple[Ints, tuple[DirectedOrbit, ...]]:
    """Return the induced counts, a row a node, and what each column is: 3, 33 or 730 of them."""
    tables = orbit_tables()
    hub = int(pairs.degrees.max(initial=0))
    width = tables.starts[size - 1]
    if size == 4:
        require_int64(hub**3 // 2, f"The tally of stars at a node with {hub:,} neighbours")
    require_memory(
        bytes_needed(pairs, width, runner.threads),
        f"A table of {width} orbits for {pairs.size:,} nodes",
        "Use a smaller size, or a part of the graph.",
    )
    graph = ranked(pairs, directions=True)
    rows = np.zeros((pairs.size, width), np.int64)
    if size > 2:
        deque(scan(graph, size, runner, tables.columns, rows), maxlen=0)  # Run it to its end.
    given = (graph.indptr, graph.links, graph.ids, tables.columns, tables.tails, tables.repeats)
    equations = (tables.order, tables.indptr, tables.mistaken)

    def finish(start: int, stop: int) -> None:
        _solve(*given, *equations, size, start, stop, np.empty(tables.tails.shape, np.int64), rows)

    chunks = even_chunks(pairs.size, _NODES_PER_CHUNK)
    runner.run(finish, chunks, "Solving for orbits" if len(chunks) > 1 else "")
    # Only now, since `_solve` reads the neighbours' undivided tallies of triples.
    smaller = min(width, tables.starts[2])
    rows[:, :smaller] //= tables.repeats[:smaller]
    return rows, tables.orbits[:width]


def _has(codes: Array, *groups: int) -> Array:
    """Whether the codes have some bit of every group."""
    found: Array = np.all([(codes & group) != 0 for group in groups], axis=0)
    return found


def _spellings(codes: Array, size: int) -> _Spellings:
    return {order: pack(codes, size, order) for order in itertools.permutations(range(size))}


def _tallied(order: tuple[int, ...], codes: Ints) -> list[tuple[Array, int]]:
    """For the first two nodes as a pair: which patterns each tally meets, and the bits it sees."""
    if order[2] > order[3]:
        return []  # The two added nodes have no order.
    return [
        (_has(codes, _01, _02 | _12, _03 | _13), _ALL ^ _23),  # Two nodes tied to an edge.
        (_has(codes, _02, _12, _03, _13), _ALL ^ _23 ^ _01),  # A cycle of four.
    ]


@functools.cache
def solution() -> Ints:
    """Return the matrix from tallies by pattern to DENOMINATOR times the induced counts."""
    table = classes(4, True)
    codes = np.array([pattern.code for pattern in family(4, True)])
    # matrix[tallied pattern, true pattern]. Cliques are also listed, and so tallied as themselves.
    matrix = np.diag(_has(table.codes, _01, _02, _12, _03, _13, _23).astype(float))
    for order, packed in _spellings(codes, 4).items():
        if order[0] > order[1]:
            continue  # A pair is tallied once, not from each end.
        for met, seen in _tallied(order, packed):
            if seen & _01 or order[0] == 0:  # A cycle is tallied at one of its two diagonals.
                matrix[table.of_code[packed[met] & seen], np.flatnonzero(met)] += 1
    inverse: Ints = np.rint(DENOMINATOR * np.linalg.inv(matrix)).astype(np.int64)
    return inverse


@functools.cache
def orbit_tables() -> DirectedOrbitTables:
    """Number the orbits in the patterns of two to four nodes, and derive their equations."""
    orbits: list[DirectedOrbit] = []
    starts = [0]
    columns = np.zeros((CODES, 6), np.int16)
    for size in (2, 3, 4):
        names, codes = _names_and_codes(size)
        spellings = _spellings(np.array(codes), size)
        first = _first_equivalents(spellings, size)
        # Each node that is the first of its equivalents opens a column, which the others share.
        leading = first == np.arange(size)
        numbers = len(orbits) - 1 + np.cumsum(leading).reshape(leading.shape)
        numbers = np.take_along_axis(numbers, first, axis=1)
        orbits += [
            DirectedOrbit(names[row], position) for row, position in np.argwhere(leading).tolist()
        ]
        starts.append(len(orbits))
        for order, packed in spellings.items():
            columns[packed, :size] = numbers[:, order]

    # From here on, `spellings` and `leading` are those of four nodes.
    fours = starts[2]
    tails = np.zeros((4, fours), np.int64)
    repeats = np.ones(len(orbits), np.int64)
    _describe_triples(columns, tails, repeats)
    matrix = _orbit_equations(spellings, leading, columns, len(orbits))
    repeats[fours:] = matrix.diagonal()[fours:]
    np.fill_diagonal(matrix, 0)
    true, taken = np.nonzero(matrix)
    joined = np.zeros(len(orbits), np.int64)  # Smaller patterns keep 0, and so sort last.
    for packed in spellings.values():
        joined[columns[packed, 0]] = _joined_pairs(packed)
    return DirectedOrbitTables(
        orbits=tuple(orbits),
        starts=tuple(starts),
        columns=columns,
        tails=tails,
        repeats=repeats,
        order=np.argsort(-joined, kind="stable")[: len(orbits) - fours].astype(np.int64),
        indptr=offsets(matrix.sum(axis=1)),
        mistaken=np.repeat(taken, matrix[true, taken]).astype(np.int64),
    )


def _names_and_codes(size: int) -> tuple[list[str], list[int]]:
    """Return the patterns of a size, with their nodes in the order that their motifs have."""
    if size == 4:
        patterns = family(4, True)
        return [one.name for one in patterns], [one.code for one in patterns]
    names = ["Ms", "Md"] if size == 2 else [pattern.name for pattern in family(3, True)]
    return names, [code_of(shapes_for(name)[1][0]) for name in names]


def _first_equivalents(spellings: _Spellings, size: int) -> Array:
    """Return [pattern, position]: the first position to which a symmetry takes that one."""
    own = spellings[tuple(range(size))]
    images = []
    for order, packed in spellings.items():
        is_symmetry = packed == own
        images.append(np.where(is_symmetry[:, None], order, size))
    first: Array = np.min(images, axis=0)
    return first


def _describe_triples(columns: Array, tails: Ints, repeats: Ints) -> None:
    """Fill in what the tables say of the orbits of three nodes, and of the tails on them."""
    # The connected triples whose first pair is joined. Shifts of 6 and 8 give the pairs 03 and 13.
    for code in np.flatnonzero(_has(np.arange(64), _01, _02 | _12)).tolist():
        orbit = columns[code, 0]
        kind = code & _01
        repeats[orbit] = 2 if code & _02 else 1  # Once for each edge that the node has.
        columns[code, 4] = columns[code | (_REVERSED[kind] << 8), 3]
        columns[code, 5] = columns[code | (kind << 6), 3]
        if code & _12:
            for tail in (OUT, IN, BOTH):
                tails[tail, orbit] = columns[code | (_REVERSED[tail] << 6), 3]


def _orbit_equations(spellings: _Spellings, leading: Array, columns: Array, width: int) -> Ints:
    """Return [true orbit, tallied orbit]: how often one in the first is tallied in the second."""
    matrix = np.zeros((width, width), np.int64)
    for order, packed in spellings.items():
        # A tally is: the patterns that it meets, the bits that it sees, and the node it credits.
        # Conditions on the order keep one of the orders that the tally cannot tell apart.
        tallies = [(met, seen, 0) for met, seen in _tallied(order, packed)]
        if order[0] < order[1]:  # A tip of one of two triangles on an edge.
            tallies.append((_has(packed, _01, _02, _12, _03, _13), _ALL ^ _23, 2))
        if order[1] < order[2]:  # A tail.
            tallies.append((_has(packed, _03, _12, _01 | _02), _ALL ^ _13 ^ _23, 3))
        if order[1] < order[2] < order[3]:  # A node of a clique.
            tallies.append((_has(packed, _01, _02, _12, _03, _13, _23), _ALL, 0))
        for met, seen, position in tallies:
            codes = packed[met & leading[:, order[position]]]  # One node stands for its orbit.
            matrix[columns[codes, position], columns[codes & seen, position]] += 1
    return matrix


def _joined_pairs(codes: Ints) -> Ints:
    """Count the pairs that have an arc, either way."""
    joined: Ints = np.bitwise_count((codes | (codes >> 1)) & _LOWER_BITS).astype(np.int64)
    return joined


@functools.cache
def _grouping(size: int) -> tuple[Ints, Ints, Ints]:
    """Return the packed codes by pattern, where each pattern's begin, and its joined pairs."""
    table = classes(size, True)
    codes = np.argsort(table.of_code, kind="stable")
    starts = np.searchsorted(table.of_code[codes], np.arange(len(table.codes) + 1))
    joined = _joined_pairs(table.codes)
    return codes[: starts[-1]], starts[:-1], joined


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
            row[columns[kind_of(links[place]), 0]] += 1
        if size < 4:
            continue
        for kind in range(1, 4):
            for orbit in span(_PAIR_ORBITS, tails.shape[1]):
                around[kind, orbit] = 0
        for place in span(indptr[node], indptr[node + 1]):
            # around[kind, orbit]: the tallies of triples at the neighbours that the node sees as
            # `kind`.
            sums = around[kind_of(links[place])]
            theirs = rows[ids[head_of(links[place])]]
            for orbit in span(_PAIR_ORBITS, tails.shape[1]):
                sums[orbit] += theirs[orbit]
        for kind in range(1, 4):
            for orbit in span(_PAIR_ORBITS, tails.shape[1]):
                if tails[kind, orbit]:
                    row[tails[kind, orbit]] += around[kind, orbit] // repeats[orbit]
        # Densest first, so all that was mistaken for an orbit is gone by its turn.
        for column in order:
            if row[column]:
                count = row[column] // repeats[column]
                row[column] = count
                for place in span(starts[column], starts[column + 1]):
                    row[mistaken[place]] -= count
