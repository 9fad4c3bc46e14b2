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

from motifgraph.motifs.shape import ANY, IN, OUT, Shape, default_names, make_shape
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
    edges: tuple[tuple[int, int], ...]
    node_orbits: tuple[int, ...]
    edge_orbits: tuple[int, ...]


GRAPHLETS = tuple(
    Graphlet(
        tuple(
            ("abcde".index(one), "abcde".index(other)) for one, other in map(tuple, edges.split())
        ),
        tuple(map(int, nodes.split())),
        tuple(map(int, sides.split())),
    )
    for edges, nodes, sides in _GRAPHLETS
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
            Pattern(f"G{number}", size, False, sum(_both(size, *edge) for edge in graphlet.edges))
            for number, graphlet in enumerate(GRAPHLETS)
            if len(graphlet.node_orbits) == size
        )
    prefix = "id" if directed else "u"
    return tuple(Pattern(f"{prefix}{size}-{i}", size, directed, i) for i in _ids(size, directed))


def ids_of_codes(codes: Array, size: int) -> Ints:
    """Return the id of each of some codes."""
    least = np.array(codes, np.int64)
    # A row of the matrix at a time: what its bits become in each order of the nodes.
    rows = [least >> size * row & (1 << size) - 1 for row in range(size)]
    bits = np.arange(1 << size)[:, None] >> np.arange(size) & 1
    for order in itertools.permutations(range(size)):
        moved = bits @ (1 << np.array(order))
        np.minimum(
            least,
            sum(moved[row] << size * at for row, at in zip(rows, order, strict=True)),
            out=least,
        )
    return least


def code_of(shape: Shape) -> int:
    """Return the code of a pattern, taking `--` for both arcs."""
    cells = itertools.product(range(shape.size), repeat=2)
    return sum(1 << i * shape.size + j for i, j in cells if shape.relations[i][j] & (OUT | ANY))


def shape_for(size: int, directed: bool, code: int) -> Shape:
    def relation(i: int, j: int) -> int:
        kind = OUT * (code >> i * size + j & 1) | IN * (code >> j * size + i & 1)
        return kind if directed else ANY * bool(kind)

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
    if not (parts := re.fullmatch(r"(?:id(?:([345])-)?|u(6)-)([0-9]{1,11})", word)):
        return None
    directed = not parts[2]
    code = int(parts[3])
    sizes = [int(parts[1] or parts[2])] if parts[1] or parts[2] else [3, 4, 5]
    fitting = [size for size in sizes if _is_id(size, directed, code)]
    if not fitting:
        raise PatternError(f"No connected pattern has the id in {word!r}.")
    if len(fitting) > 1:
        choices = " or ".join(f"id{size}-{code}" for size in fitting)
        raise PatternError(f"Patterns of several sizes have the id {code}: write {choices}.")
    if fitting == [3]:
        return next(one for one in family(3, True) if one.code == code)
    return Pattern(f"{'id' if directed else 'u'}{fitting[0]}-{code}", fitting[0], directed, code)


def _both(size: int, one: int, other: int) -> int:
    return 1 << one * size + other | 1 << other * size + one


def _is_id(size: int, directed: bool, code: int) -> bool:
    if code >> size * size:
        return False
    matrix = np.array([code >> bit & 1 for bit in range(size * size)]).reshape(size, size)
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
    widened = sum((smaller >> last * row & (1 << last) - 1) << size * row for row in range(last))
    for kinds in itertools.product(
        (0, OUT, IN, OUT | IN) if directed else (0, OUT | IN), repeat=last
    ):
        arcs = sum(
            (kind & OUT) << i * size + last | (kind >> 1) << last * size + i
            for i, kind in enumerate(kinds)
        )
        grown += [widened | arcs] * any(kinds)
    return list(map(int, np.unique(ids_of_codes(np.concatenate(grown), size))))
