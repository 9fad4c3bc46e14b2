"""A formula for the maps of each edge orbit, and the tables that turn maps into instances.

A *map* lays a pattern on an edge uv of the graph. It sends edges to edges, and may send two nodes
to one. So the parts of a pattern that meet only in u and v are mapped independently, and their
numbers multiply. A factor names an array of `graphlet_factors.Factors`: one over slots, or after
"u." or "v." one over nodes.

A map that merges nodes is a map of a smaller pattern, and an instance that is not induced lies
within one of a denser pattern. Both are taken away by a `Conversion`, all of whose coefficients are
derived from the patterns.

A *class* is a graphlet with no root, with node 0 as its root, or with the edge 0-1. Classes are
numbered as graphlets, node orbits and edge orbits are, except that the lone edge comes before
the edge orbits. A class that has more nodes, or as many and more edges, has a higher number.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from motifgraph.motifs.families import GRAPHLETS
from motifgraph.runtime.arrays import Ints

#: What is counted, by its number of roots: graphlets, node orbits or edge orbits.
WHOLE = 0
NODE = 1
EDGE = 2
_MOST_NODES = 5

#: Common parts of patterns. A word is an edge, and a letter a node.
_TRIANGLE = "uw vw"
_SQUARE = "ux xy yv"
_DIAMOND = f"{_TRIANGLE} ux wx"
_CLIQUE = f"{_DIAMOND} vx"

#: The edges besides uv, and the factors. The first formula that will serve is used, so those with
#: cheap factors come first.
_FORMULAS = (
    ("", ""),
    ("uw", "u.degree"),
    (_TRIANGLE, "triangles"),
    # Four nodes
    ("uw vx", "u.degree v.degree"),
    ("uw wx", "u.walks2"),
    ("uw ux", "u.degree u.degree"),
    (_SQUARE, "squares"),
    (f"{_TRIANGLE} ux", "triangles u.degree"),
    ("uw ux wx", "u.corners"),
    (f"{_TRIANGLE} wx", "tip_degrees"),
    (f"{_TRIANGLE} ux vx", "triangles triangles"),
    (_DIAMOND, "diamonds"),
    (_CLIQUE, "cliques4"),
    # Five nodes, where uv is on no cycle
    ("uw wx vy", "u.walks2 v.degree"),
    ("uw ux vy", "u.degree u.degree v.degree"),
    ("uw ux wx vy", "u.corners v.degree"),
    ("uw wx xy", "u.walks3"),
    ("uw wx uy", "u.walks2 u.degree"),
    ("uw wx wy", "u.forks"),
    ("uw ux uy", "u.degree u.degree u.degree"),
    ("uw wx xy yu", "u.square_corners"),
    ("uw wx wy xy", "u.paw_tails"),
    ("uw ux wx wy", "u.paw_sides"),
    ("uw ux wx uy", "u.corners u.degree"),
    ("uw ux wx wy xy", "u.diamond_tips"),
    ("uw ux wx uy wy", "u.diamond_hinges"),
    ("uw ux uy wx wy xy", "u.clique_corners"),
    # where it is in a triangle, from which the rest hangs
    (f"{_TRIANGLE} ux xy", "triangles u.walks2"),
    (f"{_TRIANGLE} ux uy", "triangles u.degree u.degree"),
    (f"{_TRIANGLE} ux uy xy", "triangles u.corners"),
    (f"{_TRIANGLE} ux vy", "triangles u.degree v.degree"),
    (f"{_TRIANGLE} ux wy", "tip_degrees u.degree"),
    (f"{_TRIANGLE} wx xy", "tip_walks2"),
    (f"{_TRIANGLE} wx wy", "tip_forks"),
    (f"{_TRIANGLE} wx wy xy", "tip_corners"),
    # where it is in a block of four nodes, with a tail
    (f"{_SQUARE} uw", "squares u.degree"),
    (f"{_SQUARE} xw", "square_tail"),
    (f"{_TRIANGLE} ux vx uy", "triangles triangles u.degree"),
    (f"{_TRIANGLE} ux vx wy", "triangles tip_degrees"),
    (f"{_DIAMOND} uy", "diamonds u.degree"),
    (f"{_DIAMOND} vy", "diamonds v.degree"),
    (f"{_DIAMOND} wy", "diamond_hinge_tail"),
    (f"{_DIAMOND} xy", "diamond_tip_tail"),
    (f"{_CLIQUE} uy", "cliques4 u.degree"),
    (f"{_CLIQUE} wy", "clique_tail"),
    # and where no one node cuts the pattern
    ("uw wx xy yv", "pentagons"),
    (f"{_SQUARE} uw wy", "biclique"),
    (f"{_SQUARE} uw vw", "squares triangles"),
    (f"{_SQUARE} uw xw", "house_wall"),
    (f"{_SQUARE} xw yw", "house_floor"),
    (f"{_TRIANGLE} ux xy yw", "house_roof"),
    (f"{_TRIANGLE} ux vx uy vy", "triangles triangles triangles"),
    (f"{_DIAMOND} uy wy", "book_page"),
    (f"{_DIAMOND} vy wy", "fan_rim"),
    (f"{_DIAMOND} uy vy", "diamonds triangles"),
    (f"{_DIAMOND} uy xy", "fan_end_spoke"),
    (f"{_DIAMOND} wy xy", "fan_end_rim"),
    ("uw ux wx wy xy yv", "bridge_span"),
    (f"{_TRIANGLE} vy wy ux xy", "bridge_side"),
    (f"{_TRIANGLE} uy vy wx xy", "bridge_chord"),
    (f"{_CLIQUE} uy vy", "cliques4 triangles"),
    (f"{_CLIQUE} uy wy", "ear_side"),
    (f"{_CLIQUE} wy xy", "ear_far"),
    (f"{_DIAMOND} uy wy xy", "ear"),
    (f"{_TRIANGLE} ux vx vy wy xy", "wheel_spoke"),
    (f"{_DIAMOND} vy wy xy", "wheel_rim"),
    (f"{_CLIQUE} uy vy wy", "near_clique_core"),
    (f"{_CLIQUE} uy wy xy", "near_clique_tip"),
    (f"{_CLIQUE} uy vy wy xy", "cliques5"),
)


class Formula(NamedTuple):
    """u is node 0 and v is node 1. A factor is an array's name, and "u", "v", "uv" or "vu"."""

    size: int
    edges: tuple[tuple[int, int], ...]
    factors: tuple[tuple[str, str], ...]

    def turned(self) -> "Formula":
        """Return the same with u and v exchanged."""
        node = (1, 0, 2, 3, 4)
        place = {"u": "v", "v": "u", "uv": "vu", "vu": "uv"}
        return Formula(
            self.size,
            tuple((node[one], node[other]) for one, other in self.edges),
            tuple((name, place[where]) for name, where in self.factors),
        )


def _parsed(edges: str, factors: str) -> Formula:
    """Read a row of `_FORMULAS`. Its letters sort with u and v first."""
    nodes = sorted(set(f"uv{edges}") - {" "})
    ends = [(nodes.index(edge[0]), nodes.index(edge[1])) for edge in f"uv {edges}".split()]
    placed = []
    for factor in factors.split():
        end, _, name = factor.rpartition(".")
        placed.append((name, end or "uv"))
    return Formula(len(nodes), tuple(ends), tuple(placed))


FORMULAS = tuple(_parsed(*formula) for formula in _FORMULAS)


#: The class of a pattern, by its number of nodes and its code.
_ClassNumbers = dict[tuple[int, int], int]


class Conversion(NamedTuple):
    """A step (i, j, c) takes c times the count of class j from that of class i."""

    #: One for each class.
    formulas: tuple[Formula, ...]
    #: The steps that leave only the maps that keep all nodes apart.
    to_distinct: Ints
    #: How many of those an instance has.
    symmetries: tuple[int, ...]
    #: The steps that leave only the induced instances.
    to_induced: Ints


@functools.cache
def table_for(size: int, roots: int) -> Conversion:
    """Return the table for all the classes of up to `size` nodes."""
    classes = classes_of(size, roots)
    formulas = _formula_of_each_class(size, classes)
    spellings = Counter(classes.values())
    # An instance has a map for each order of its roots and of its other nodes that spells one code.
    symmetries = tuple(
        math.factorial(roots) * math.factorial(formula.size - roots) // spellings[number]
        for number, formula in enumerate(formulas)
    )
    return Conversion(
        formulas,
        to_distinct=_merging_steps(formulas, classes),
        symmetries=symmetries,
        to_induced=_inducing_steps(formulas, classes),
    )


def _formula_of_each_class(size: int, classes: _ClassNumbers) -> tuple[Formula, ...]:
    """Choose the first formula that fits each class, either way round."""
    chosen: dict[int, Formula] = {}
    for formula in FORMULAS:
        if formula.size <= size:
            for way in (formula, formula.turned()):
                chosen.setdefault(classes[way.size, code_for(way.edges, range(size))], way)
    return tuple(chosen[number] for number in range(len(chosen)))


def _merging_steps(formulas: Sequence[Formula], classes: _ClassNumbers) -> Ints:
    """Count the ways in which each class becomes a smaller one when some nodes are merged."""
    merged: Counter[tuple[int, int]] = Counter()
    for number, (nodes, edges, _) in enumerate(formulas):
        for blocks in _partitions(nodes)[:-1]:
            # The graph has no loops, so no map merges the ends of an edge.
            if all(blocks[one] != blocks[other] for one, other in edges):
                merged[number, classes[max(blocks) + 1, code_for(edges, blocks)]] += 1
    # Smallest first: a class must be corrected before it is taken from another.
    return _steps(sorted(merged.items()))


def _inducing_steps(formulas: Sequence[Formula], classes: _ClassNumbers) -> Ints:
    """Count the copies of each class within each denser one of as many nodes."""
    within: Counter[tuple[int, int]] = Counter()
    for number, (nodes, edges, _) in enumerate(formulas):
        whole = code_for(edges, range(nodes))
        part = whole
        while part:
            part = (part - 1) & whole  # The next smaller subset of the edges.
            if (nodes, part) in classes:
                within[classes[nodes, part], number] += 1
    # Densest first: a class must be corrected before it is taken from another.
    return _steps(sorted(within.items(), reverse=True))


@functools.cache
def classes_of(size: int, roots: int) -> _ClassNumbers:
    """Return the class of every connected pattern, by its number of nodes and its code."""
    classes = {}
    for number, (edges, node_orbits, edge_orbits) in enumerate(GRAPHLETS):
        nodes = len(node_orbits)
        if nodes > size:
            continue
        for places in itertools.permutations(range(nodes)):
            key = (nodes, code_for(edges, places))
            first = places.index(0)
            second = places.index(1)
            edge = (min(first, second), max(first, second))
            if roots == WHOLE:
                classes[key] = number
            elif roots == NODE:
                classes[key] = node_orbits[first]
            elif edge in edges:
                # The lone edge has no orbit. It is class 0, before all the orbits.
                classes[key] = edge_orbits[edges.index(edge)] + 1 if edge_orbits else 0
    return classes


def code_for(edges: Iterable[tuple[int, int]], places: Sequence[int]) -> int:
    """Return a bit for each edge, once the nodes are moved to their places."""
    code = 0
    for one, other in edges:
        low, high = sorted((places[one], places[other]))
        code |= 1 << (_MOST_NODES * low + high)
    return code


@functools.cache
def _partitions(size: int) -> list[tuple[int, ...]]:
    """Return each node's block, for every partition. The last one keeps all nodes apart."""
    if size == 1:
        return [(0,)]
    partitions: list[tuple[int, ...]] = []
    for rest in _partitions(size - 1):
        # The last node joins one of the blocks, or opens a new one.
        partitions += [(*rest, block) for block in range(max(rest) + 2)]
    return partitions


def _steps(counted: list[tuple[tuple[int, int], int]]) -> Ints:
    return np.array([(*pair, times) for pair, times in counted], np.int64).reshape(-1, 3)
