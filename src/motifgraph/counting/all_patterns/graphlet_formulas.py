"""For each edge orbit, the number of ways to map its pattern onto an edge uv of the graph.

A *map* sends edges to edges, and may send two nodes to one. So the parts of a pattern that meet
only in u and v are mapped independently, and their numbers multiply. A factor names an array of
`Sums`: one over slots, or after "u." or "v." one over nodes.

From maps to instances, and on to induced ones. Every coefficient is derived from the patterns.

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
    nodes = sorted(set(f"uv{edges}") - {" "})
    return Formula(
        len(nodes),
        tuple((nodes.index(edge[0]), nodes.index(edge[1])) for edge in f"uv {edges}".split()),
        tuple((f[2:], f[0]) if "." in f else (f, "uv") for f in factors.split()),
    )


FORMULAS = tuple(_parsed(*formula) for formula in _FORMULAS)


WHOLE = 0
NODE = 1
EDGE = 2


class Conversion(NamedTuple):
    """A step (i, j, c) takes c times the count of class j from that of class i."""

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
    chosen: dict[int, Formula] = {}
    for formula in (one for one in FORMULAS if one.size <= size):
        for way in (formula, formula.turned()):
            chosen.setdefault(classes[way.size, code_for(way.edges, range(size))], way)
    formulas = tuple(chosen[number] for number in range(len(chosen)))
    codes = Counter(classes.values())
    merged: Counter[tuple[int, int]] = Counter()
    within: Counter[tuple[int, int]] = Counter()
    for number, (nodes, edges, _) in enumerate(formulas):
        for blocks in _partitions(nodes)[:-1]:
            if all(blocks[one] != blocks[other] for one, other in edges):
                merged[number, classes[max(blocks) + 1, code_for(edges, blocks)]] += 1
        part = whole = code_for(edges, range(nodes))
        while part := (part - 1) & whole:
            if (nodes, part) in classes:
                within[classes[nodes, part], number] += 1
    return Conversion(
        formulas,
        _steps(sorted(merged.items())),
        tuple(
            math.factorial(roots) * math.factorial(formula.size - roots) // codes[number]
            for number, formula in enumerate(formulas)
        ),
        _steps(sorted(within.items(), reverse=True)),
    )


@functools.cache
def classes_of(size: int, roots: int) -> dict[tuple[int, int], int]:
    """Return the class of every connected pattern, by its number of nodes and its code."""
    classes = {}
    for number, (edges, node_orbits, edge_orbits) in enumerate(GRAPHLETS):
        nodes = len(node_orbits)
        for places in itertools.permutations(range(nodes)) if nodes <= size else ():
            key = (nodes, code_for(edges, places))
            ends = (places.index(0), places.index(1))
            if roots != EDGE:
                classes[key] = node_orbits[ends[0]] if roots == NODE else number
            elif (edge := (min(ends), max(ends))) in edges:
                classes[key] = edge_orbits[edges.index(edge)] + 1 if edge_orbits else 0
    return classes


def code_for(edges: Iterable[tuple[int, int]], places: Sequence[int]) -> int:
    """Return a bit for each edge, once the nodes are moved to their places."""
    ends = ((places[one], places[other]) for one, other in edges)
    return sum({1 << (5 * one + other if one < other else 5 * other + one) for one, other in ends})


@functools.cache
def _partitions(size: int) -> list[tuple[int, ...]]:
    """Return each node's block, for every partition. The last one keeps all nodes apart."""
    if size == 1:
        return [(0,)]
    return [(*rest, block) for rest in _partitions(size - 1) for block in range(max(rest) + 2)]


def _steps(counted: list[tuple[tuple[int, int], int]]) -> Ints:
    return np.array([(*pair, times) for pair, times in counted], np.int64).reshape(-1, 3)
