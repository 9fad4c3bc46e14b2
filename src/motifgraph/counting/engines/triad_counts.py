"""Counts of any three-node motifs, from degrees and one pass over the triangles.

A *wedge* is a path of two edges, its *legs*, with a centre and two leaves. Wedges are never listed.
Every two neighbours of a node are first taken for an open wedge, which needs only the number of
neighbours of each kind; each triangle then takes back its three supposed wedges, and adds what it
really holds.

Tables say how a motif lies on each of the 64 digraphs on three nodes. A pair's *kind* is its two
direction bits. The *code* of the nodes (0, 1, 2) is

    kind(0, 1) | kind(0, 2) << 2 | kind(1, 2) << 4
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from motifgraph.counting.engines.interface import Engine
from motifgraph.counting.engines.triangle_scan import TriangleScan
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.graph.pairs import BOTH, IN, OUT, reverse
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.shape import allowed_kinds
from motifgraph.runtime.arrays import Array, Ints, exact_sum
from motifgraph.runtime.jit import jit
from motifgraph.runtime.memory import require_memory

SIDES = ((0, 1), (0, 2), (1, 2))

_KINDS = (OUT, IN, BOTH)

_CODES = 64
#: The codes below this have no side (1, 2), so hold all the wedges centred on node 0.
_WEDGE_CODES = 16


@dataclass(frozen=True)
class Placement:
    """One way to lay the motif on the nodes (0, 1, 2): a relation for each side, and anchors."""

    relations: tuple[int, ...]
    anchors: frozenset[int]


@lru_cache(maxsize=256)
def placements(motif: Motif) -> tuple[tuple[Placement, ...], ...]:
    """Return the distinct instances on each code. Symmetric ones are equal, so appear once."""
    shape = shape_of(motif)
    ways = dict.fromkeys(
        Placement(
            tuple(shape.relations[at[i]][at[j]] for i, j in SIDES),
            frozenset(i for i in range(3) if at[i] in shape.anchors),
        )
        for at in itertools.permutations(range(3))
    )

    def holds(way: Placement, code: int) -> bool:
        return all(
            (allowed_kinds(relation, motif.induced) >> _kind_of(code, side)) & 1
            for side, relation in enumerate(way.relations)
        )

    return tuple(tuple(way for way in ways if holds(way, code)) for code in range(_CODES))


def _kind_of(code: int, side: int) -> int:
    return (code >> (2 * side)) & 3


def total_table(motif: Motif) -> Ints:
    """[code]: the number of instances."""
    return np.array([len(ways) for ways in placements(motif)], np.int64)


def node_table(motif: Motif) -> Ints:
    """[code, node]: the instances in which the node is an anchor."""
    return _anchor_table(motif, ((0,), (1,), (2,)))


def side_table(motif: Motif) -> Ints:
    """[code, side]: the instances in which both ends of the side are anchors."""
    return _anchor_table(motif, SIDES)


def _anchor_table(motif: Motif, groups: tuple[tuple[int, ...], ...]) -> Ints:
    counts = [
        [sum(way.anchors.issuperset(group) for way in ways) for group in groups]
        for ways in placements(motif)
    ]
    return np.array(counts, np.int64)


def opened(code: int, centre: int) -> int:
    """Return the code without the side opposite `centre`."""
    opposite = 2 - centre  # Its place in SIDES
    return code & ~(3 << (2 * opposite))


class ThreeNodeEngine(Engine):
    """What the triangle and wedge engines share."""

    def degrees(self) -> Array:
        if self.weighting != COUNT:
            return self.weighted_degrees()
        return self.triad_sums().at_nodes([self.motif])[:, 0]

    def total(self) -> int | float:
        if self.weighting != COUNT:
            return super().total()
        return self.triad_sums().totals([self.motif])[0]

    def weighted_degrees(self) -> Array:
        return super().degrees()

    def triad_sums(self) -> "TriadSums":
        return TriadSums(self.pairs, self.runner)


@dataclass(frozen=True, eq=False)
class TriadSums(TriangleScan):
    """The passes over a graph from which all three-node counts follow."""

    def legs(self) -> Array:
        """Return [node, kind]: the number of neighbours."""
        legs = np.zeros((self.pairs.size, 4), np.int32)
        _count_legs(self.pairs.indptr, self.pairs.links, legs)
        return legs

    def leaf_sums(self, legs: Array, tables: Ints) -> Ints:
        """Return [node, motif] over the pairs of legs in which the node is a leaf."""
        counts = np.zeros((self.pairs.size, tables.shape[2]), np.int64)
        _add_as_leaves(self.pairs.indptr, self.pairs.links, legs, tables, counts)
        return counts

    def totals(self, motifs: Sequence[Motif]) -> list[int]:
        """Return the number of instances of each motif."""
        tables = np.stack([total_table(motif) for motif in motifs], axis=-1)
        corrections = _corrected(tables)
        # Python's integers, which cannot overflow.
        totals = np.zeros(len(motifs), object)
        if corrections.any():  # The triangles, less their supposed wedges.
            totals += self.code_counts().astype(object) @ corrections
        if tables[:_WEDGE_CODES].any():  # Every two legs of a node, taken for an open wedge.
            legs = self.legs()
            for first, second in itertools.combinations_with_replacement(_KINDS, 2):
                wedges = exact_sum(_wedges_at(legs, first, second))
                totals += wedges * tables[first | (second << 2)].astype(object)
        return [int(total) for total in totals]

    def at_nodes(self, motifs: Sequence[Motif]) -> Ints:
        """Return [node, motif]: the instances in which the node is an anchor."""
        require_memory(20 * self.pairs.size * len(motifs), f"A census of {self.pairs.size:,} nodes")
        tables = np.stack([node_table(motif) for motif in motifs], axis=-1)
        corrections = _corrected(tables)
        counts = np.zeros((self.pairs.size, len(motifs)), np.int64)
        if corrections.any():
            counts = self.node_sums(corrections)
        if tables[:_WEDGE_CODES].any():
            legs = self.legs()
            for first, second in itertools.combinations_with_replacement(_KINDS, 2):
                amounts = tables[first | (second << 2), 0]  # What each motif gives to the centre
                for column in np.flatnonzero(amounts):
                    counts[:, column] += amounts[column] * _wedges_at(legs, first, second)
            counts += self.leaf_sums(legs, tables)
        return counts


def _corrected(tables: Ints) -> Ints:
    """Return what a triangle adds to the counts, less what its three wedges were credited."""
    corrections = np.zeros_like(tables)
    for code in range(_CODES):
        if all(_kind_of(code, side) for side in range(3)):
            wedges = sum(tables[opened(code, centre)] for centre in range(3))
            corrections[code] = tables[code] - wedges
    return corrections


def _wedges_at(legs: Array, first: int, second: int) -> Ints:
    """Return, for each node, its number of pairs of legs of these two kinds."""
    count: Ints = legs[:, first].astype(np.int64)
    return count * (count - 1) // 2 if first == second else count * legs[:, second]


@jit
def _count_legs(indptr: Ints, links: Array, legs: Array) -> None:
    for node in range(len(legs)):
        for link in links[indptr[node] : indptr[node + 1]]:
            legs[node, link & 3] += 1
            legs[link >> 2, reverse(link & 3)] += 1


@jit
def _add_as_leaves(indptr: Ints, links: Array, legs: Array, tables: Ints, counts: Ints) -> None:
    """Each end of a pair is the leaf of one wedge for every other neighbour of the other end."""
    for node in range(len(legs)):
        for link in links[indptr[node] : indptr[node + 1]]:
            other = link >> 2
            kind = link & 3
            back = reverse(kind)
            for second in range(1, 4):
                # A leg is not its own partner.
                around_node = np.int64(legs[node, second]) - (second == kind)
                around_other = np.int64(legs[other, second]) - (second == back)
                for column in range(counts.shape[1]):
                    counts[other, column] += around_node * tables[kind | (second << 2), 1, column]
                    counts[node, column] += around_other * tables[back | (second << 2), 1, column]
