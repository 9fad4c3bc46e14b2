"""All the connected patterns of a size, and the names that people know them by.

A pattern on the nodes 0 to k - 1 is a *code*, with bit i * k + j set for the arc i->j; an
undirected edge is both arcs. Its *id* is the least code over all orders of the nodes, which is
the number that mfinder gives it.
"""

import functools
import itertools
import re
from typing import NamedTuple

import numpy as np

from motifgraph.motifs.shape import ANY, BOTH, IN, NONE, OUT, Shape, default_names, make_shape
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.errors import PatternError

#: The largest patterns that are listed, by whether they are directed.
LARGEST = {True: 5, False: 6}
#: The catalogue's names for some of the patterns.
EVERYDAY_NAMES = {
    "G2": "triangle",
    "G5": "quadrangle",
    "G7": "semiclique",
    "G8": "clique4",
    "G29": "clique5",
    "id4-204": "bifan",
}
#: The id and the code of Holland and Leinhardt of M1 to M13.
_TRIADS = (
    *((98, "030C"), (102, "120C"), (110, "210"), (238, "300"), (38, "030T"), (108, "120D")),
    *((46, "120U"), (6, "021D"), (12, "021C"), (36, "021U"), (14, "111U"), (74, "111D")),
    (78, "201"),
)
#: Przulj's G0 to G29: the edges; then ORCA's number for the orbit of each node, and of each edge.
_GRAPHLETS = (
    ("ab", "0 0", ""),
    ("ac bc", "1 1 2", "0 0"),
    ("ab ac bc", "3 3 3", "1 1 1"),
    ("ad bc cd", "4 4 5 5", "2 2 3"),
    ("ad bd cd", "6 6 6 7", "4 4 4"),
    ("ab ad bc cd", "8 8 8 8", "5 5 5 5"),
    ("ad bc bd cd", "9 10 10 11", "6 7 8 8"),
    ("ac ad bc bd cd", "12 12 13 13", "9 9 9 9 10"),
    ("ab ac ad bc bd cd", "14 14 14 14", "11 11 11 11 11 11"),
    ("ad bc ce de", "15 15 16 16 17", "12 12 13 13"),
    ("ad be ce de", "18 19 19 20 21", "14 15 15 16"),
    ("ae be ce de", "22 22 22 22 23", "17 17 17 17"),
    ("ae bd cd ce de", "24 24 25 26 26", "18 18 19 19 20"),
    ("ab be cd ce de", "27 28 29 29 30", "21 22 23 24 24"),
    ("ae be cd ce de", "31 31 32 32 33", "25 25 26 27 27"),
    ("ab ae bc cd de", "34 34 34 34 34", "28 28 28 28 28"),
    ("ae bc bd ce de", "35 36 37 37 38", "29 30 30 31 31"),
    ("ae bd be cd ce de", "39 40 40 41 42", "32 33 34 33 34 35"),
    ("ab ae be cd ce de", "43 43 43 43 44", "36 37 37 36 37 37"),
    ("ac bd be cd ce de", "45 46 47 48 48", "38 39 39 40 40 41"),
    ("ad ae bd be cd ce", "49 49 49 50 50", "42 42 42 42 42 42"),
    ("ab ad be cd ce de", "51 51 52 53 53", "43 44 44 45 45 46"),
    ("ad ae bd be cd ce de", "54 54 54 55 55", "47 47 47 47 47 47 48"),
    ("ae bc bd be cd ce de", "56 57 57 57 58", "49 50 50 51 50 51 51"),
    ("ad ae bc be cd ce de", "59 59 60 60 61", "52 53 52 53 54 55 55"),
    ("ab ac bd be cd ce de", "62 63 63 64 64", "56 56 57 57 57 57 58"),
    ("ad ae bc bd be cd ce de", "65 66 66 67 67", "59 59 60 61 61 61 61 62"),
    ("ab ad ae bc be cd ce de", "68 68 68 68 69", "63 63 64 63 64 63 64 64"),
    ("ac ad ae bc bd be cd ce de", "70 70 71 71 71", "65 65 65 65 65 65 66 66 66"),
    ("ab ac ad ae bc bd be cd ce de", "72 72 72 72 72", "67 67 67 67 67 67 67 67 67 67"),
)


class Pattern(NamedTuple):
    """`code` has the nodes in the order in which the name's Motif has them, but for M1 to M13."""

    name: str
    size: int
    directed: bool
    code: int
    #: The other names by which it is known.
    aliases: tuple[str, ...] = ()


class Graphlet(NamedTuple):
    """An undirected pattern's edges, and the orbit of each of its nodes and edges."""

    edges: tuple[tuple[int, int], ...]
    node_orbits: tuple[int, ...]
    edge_orbits: tuple[int, ...]


GRAPHLETS = tuple(
    Graphlet(
        tuple(("abcde".index(edge[0]), "abcde".index(edge[1])) for edge in edges.split()),
        tuple(map(int, node_orbits.split())),
        tuple(map(int, edge_orbits.split())),
    )
    for edges, node_orbits, edge_orbits in _GRAPHLETS
)


@functools.cache
def family(size: int, directed: bool) -> tuple[Pattern, ...]:
    """Return the connected patterns: M1 to M13, or the graphlets, in order; any others by id."""
    if directed and size == 3:
        return tuple(
            Pattern(f"M{number}", 3, True, code, (triad, f"id3-{code}"))
            for number, (code, triad) in enumerate(_TRIADS, 1)
        )
    if not directed and size <= 5:
        return tuple(
            Pattern(f"G{number}", size, False, sum(_edge(size, *edge) for edge in graphlet.edges))
            for number, graphlet in enumerate(GRAPHLETS)
            if len(graphlet.node_orbits) == size
        )
    prefix = "id" if directed else "u"
    return tuple(Pattern(f"{prefix}{size}-{i}", size, directed, i) for i in _ids(size, directed))


def ids_of_codes(codes: Array, size: int) -> Ints:
    """Return the id of each of some codes."""
    least = np.array(codes, np.int64)
    # A row of the matrix at a time: what its bits become in each order of the nodes.
    rows = [_row_of(least, size, row) for row in range(size)]
    bits = (np.arange(1 << size)[:, None] >> np.arange(size)) & 1  # [value of a row, column]
    for order in itertools.permutations(range(size)):
        moved = bits @ (1 << np.array(order))
        reordered = sum(moved[row] << (size * at) for row, at in zip(rows, order, strict=True))
        np.minimum(least, reordered, out=least)
    return least


def code_of(shape: Shape) -> int:
    """Return the code of a pattern, taking `--` for both arcs."""
    cells = itertools.product(range(shape.size), repeat=2)
    return sum(_arc(shape.size, i, j) for i, j in cells if shape.relations[i][j] & (OUT | ANY))


def shape_for(size: int, directed: bool, code: int) -> Shape:
    """Return the shape of a code."""

    def relation(i: int, j: int) -> int:
        forward = OUT if code & _arc(size, i, j) else NONE
        backward = IN if code & _arc(size, j, i) else NONE
        kind = forward | backward
        return ANY if kind and not directed else kind

    relations = [[relation(i, j) for j in range(size)] for i in range(size)]
    return make_shape(default_names(size), relations)


def pattern_called(word: str) -> Pattern | None:
    """Understand a name in lower case: 030t, g12, id4-204, id204, or u6- and an id."""
    if graphlet := re.fullmatch(r"g([12]?[0-9])", word):
        size = len(GRAPHLETS[int(graphlet[1])].node_orbits)
        return next(one for one in family(size, False) if one.name == word.upper())
    if word.upper() in ("003", "012", "102"):
        raise PatternError(
            f"The triad {word} is not connected. census(size=3) counts it, but it is no motif."
        )
    if triad := [one for one in family(3, True) if word.upper() == one.aliases[0]]:
        return triad[0]
    parts = re.fullmatch(r"(?:id(?:([345])-)?|u(6)-)([0-9]{1,11})", word)
    if not parts:
        return None
    directed_size, undirected_size, digits = parts.groups()
    directed = not undirected_size
    code = int(digits)
    stated_size = directed_size or undirected_size
    sizes = [int(stated_size)] if stated_size else [3, 4, 5]
    fitting = [size for size in sizes if _is_id(size, directed, code)]
    if not fitting:
        raise PatternError(f"No connected pattern has the id in {word!r}.")
    if len(fitting) > 1:
        choices = " or ".join(f"id{size}-{code}" for size in fitting)
        raise PatternError(f"Patterns of several sizes have the id {code}: write {choices}.")
    if fitting == [3]:
        return next(one for one in family(3, True) if one.code == code)
    return Pattern(f"{'id' if directed else 'u'}{fitting[0]}-{code}", fitting[0], directed, code)


def _arc(size: int, source: int, target: int) -> int:
    """Return the code of one arc."""
    return 1 << (source * size + target)


def _edge(size: int, one: int, other: int) -> int:
    return _arc(size, one, other) | _arc(size, other, one)


def _row_of(codes: Array, size: int, row: int) -> Array:
    """Return the bits of the arcs that leave one node."""
    return (codes >> (size * row)) & ((1 << size) - 1)


def _is_id(size: int, directed: bool, code: int) -> bool:
    """Whether a code is of a connected pattern without loops, and is the least of its kind."""
    if code >> (size * size):
        return False
    matrix = np.array([(code >> bit) & 1 for bit in range(size * size)]).reshape(size, size)
    plain = not matrix.trace() and (directed or (matrix == matrix.T).all())
    reach = np.linalg.matrix_power(matrix + matrix.T + np.eye(size, dtype=int), size)
    return bool(plain and reach.all() and ids_of_codes(np.array([code]), size)[0] == code)


def _ids(size: int, directed: bool) -> list[int]:
    """Every connected pattern is a smaller one with one more node, joined in some way."""
    if size == 1:
        return [0]
    last = size - 1
    grown = []
    smaller = np.array(_ids(last, directed))
    # The same arcs, in a matrix with one more column.
    widened = sum(_row_of(smaller, last, row) << (size * row) for row in range(last))
    choices = (NONE, OUT, IN, BOTH) if directed else (NONE, BOTH)
    for kinds in itertools.product(choices, repeat=last):
        arcs_in = sum(_arc(size, i, last) for i, kind in enumerate(kinds) if kind & OUT)
        arcs_out = sum(_arc(size, last, i) for i, kind in enumerate(kinds) if kind & IN)
        if any(kinds):
            grown.append(widened | arcs_in | arcs_out)
    return list(map(int, np.unique(ids_of_codes(np.concatenate(grown), size))))
