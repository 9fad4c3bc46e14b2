"""The 44 connected two-sided patterns of 2 to 6 nodes, and their 148 positions.

The sides are the *rows* and the *columns* of an incidence matrix, and a pattern differs from its
transpose. A *position* is a place in a pattern, where places that a symmetry exchanges count as
one. Patterns and positions have the numbers of the R package bmotif.

Simmons, Sweering, Schillinger, Dicks, Sutherland and Di Clemente (2019), bmotif: a package for
motif analyses of bipartite networks.
"""

from typing import NamedTuple

from motifgraph.runtime.errors import InputError
from motifgraph.runtime.options import whole

LARGEST_SIZE = 6
_LETTERS = "abcdef"

#: From pattern 1 on: the rows of its matrix, each row's position, and each column's.
_TABLE = (
    ("1", (2,), (1,)),
    ("11", (4,), (3, 3)),
    ("1 1", (6, 6), (5,)),
    ("1 1 1", (8, 8, 8), (7,)),
    ("11 10", (12, 11), (10, 9)),
    ("11 11", (14, 14), (13, 13)),
    ("111", (16,), (15, 15, 15)),
    # Five nodes: patterns 8 to 17.
    ("1 1 1 1", (18, 18, 18, 18), (17,)),
    ("11 10 10", (22, 21, 21), (20, 19)),
    ("11 10 01", (25, 24, 24), (23, 23)),
    ("11 11 10", (29, 29, 28), (27, 26)),
    ("11 11 11", (31, 31, 31), (30, 30)),
    ("111 100", (35, 34), (33, 32, 32)),
    ("110 101", (38, 38), (37, 36, 36)),
    ("111 110", (42, 41), (40, 40, 39)),
    ("111 111", (44, 44), (43, 43, 43)),
    ("1111", (46,), (45, 45, 45, 45)),
    # Six nodes, with more rows than columns: 18 to 24.
    ("1 1 1 1 1", (48, 48, 48, 48, 48), (47,)),
    ("11 10 10 10", (52, 51, 51, 51), (50, 49)),
    ("11 10 10 01", (57, 56, 56, 55), (54, 53)),
    ("11 11 10 10", (61, 61, 60, 60), (59, 58)),
    ("11 11 10 01", (64, 64, 63, 63), (62, 62)),
    ("11 11 11 10", (68, 68, 68, 67), (66, 65)),
    ("11 11 11 11", (70, 70, 70, 70), (69, 69)),
    # Three of each: 25 to 37.
    ("111 100 100", (74, 73, 73), (72, 71, 71)),
    ("111 100 010", (77, 78, 78), (75, 75, 76)),
    ("110 101 100", (81, 81, 82), (79, 80, 80)),
    ("110 011 001", (87, 88, 86), (83, 85, 84)),
    ("111 110 100", (94, 93, 92), (91, 90, 89)),
    ("110 110 101", (99, 99, 98), (97, 96, 95)),
    ("111 110 110", (103, 102, 102), (101, 101, 100)),
    ("111 011 100", (108, 107, 106), (104, 105, 105)),
    ("111 111 100", (112, 112, 111), (110, 109, 109)),
    ("110 011 101", (114, 114, 114), (113, 113, 113)),
    ("111 110 101", (118, 117, 117), (116, 115, 115)),
    ("111 111 110", (122, 122, 121), (120, 120, 119)),
    ("111 111 111", (124, 124, 124), (123, 123, 123)),
    # More columns than rows: 38 to 44.
    ("1111 1000", (128, 127), (126, 125, 125, 125)),
    ("1110 1001", (133, 132), (131, 130, 130, 129)),
    ("1111 1100", (137, 136), (135, 135, 134, 134)),
    ("1110 1101", (140, 140), (139, 139, 138, 138)),
    ("1111 1110", (144, 143), (142, 142, 142, 141)),
    ("1111 1111", (146, 146), (145, 145, 145, 145)),
    ("11111", (148,), (147, 147, 147, 147, 147)),
)


class SidedPattern(NamedTuple):
    """One pattern. Its nodes are lettered from a on, the rows first."""

    number: int
    #: The edges, each as a row and a column.
    edges: tuple[tuple[int, int], ...]
    row_positions: tuple[int, ...]
    column_positions: tuple[int, ...]

    @property
    def name(self) -> str:
        return f"B{self.number}"

    @property
    def positions(self) -> tuple[int, ...]:
        """The position of each node."""
        return self.row_positions + self.column_positions

    @property
    def text(self) -> str:
        """The pattern as a motif, with arcs from rows to columns."""
        columns = _LETTERS[len(self.row_positions) :]
        return ", ".join(f"{_LETTERS[row]}->{columns[column]}" for row, column in self.edges)

    def node_at(self, position: int) -> str:
        """Return the letter of the first node that has a position."""
        return _LETTERS[self.positions.index(position)]

    def transposed(self) -> "SidedPattern":
        """Return the same pattern and numbers, with the columns listed as rows."""
        edges = tuple((column, row) for row, column in self.edges)
        return SidedPattern(self.number, edges, self.column_positions, self.row_positions)


def _edges(matrix: str) -> tuple[tuple[int, int], ...]:
    return tuple(
        (row, column)
        for row, cells in enumerate(matrix.split())
        for column, cell in enumerate(cells)
        if cell == "1"
    )


PATTERNS = tuple(
    SidedPattern(number, _edges(matrix), rows, columns)
    for number, (matrix, rows, columns) in enumerate(_TABLE, 1)
)


def patterns_up_to(size: int) -> list[SidedPattern]:
    """Return the patterns of at most `size` nodes, which are the first so many."""
    return [pattern for pattern in PATTERNS if len(pattern.positions) <= size]


def checked_size(size: object, induced: bool | None, directed: bool | None) -> int:
    """Return the size that a user gave, having refused options that do not go with by_side."""
    nodes = LARGEST_SIZE if size is None else whole("size", size)
    if not 2 <= nodes <= LARGEST_SIZE:
        raise InputError(f"With by_side (--by-side), size is from 2 to {LARGEST_SIZE}, not {size}.")
    if induced is False:
        raise InputError(
            "The patterns of by_side (--by-side) are always induced. For one pattern that is not, "
            "use count_motifs or motif_degrees."
        )
    if directed:
        raise InputError(
            "by_side (--by-side) tells patterns apart by their sides, and not by the directions "
            "of their arcs. Leave out directed=True (--by-direction)."
        )
    return nodes
