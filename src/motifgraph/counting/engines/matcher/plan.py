"""Compiles a motif, for one graph and one order of its nodes, into tables for the search.

*Step* s places the motif's node `order[s]`. A *slot* is a place in a node's row of neighbours.
Slots fall into *classes* by their direction bits and by the signs and labels that the motif asks
about; class 0 is "not adjacent". The search keeps a word for every node of the graph, with a bit
for each (earlier step, later step). Placing a node adds to the words of its neighbours, so that one
comparison tells whether a candidate fits all the nodes placed so far.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from motifgraph.counting.comparisons import comparison_table, ranks_of
from motifgraph.graph.pairs import Pairs
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.shape import ABSENT, ANY, IN, OUT, allowed_kinds
from motifgraph.motifs.symmetry import Permutation, isomorphisms, orbits, ordering_constraints
from motifgraph.runtime.arrays import Array, Floats, Ints

#: Set in the word of a node that is placed.
TAKEN = 1 << 30
#: So many partial orders are kept at each length.
_MOST_ORDERS = 16


class Constraint(NamedTuple):
    """A relation or direction bits, and the tags on the arcs out and in."""

    kind: int
    outward: frozenset[str] = frozenset()
    inward: frozenset[str] = frozenset()


class SearchGraph(NamedTuple):
    """The graph, as the search sees it. `given` marks the nodes to search around, or is empty."""

    indptr: Ints
    links: Array
    classes: Array
    weights: Floats
    labels: Array
    given: Array
    ranks: Floats  # Of the columns that the motif compares: see `ComparingMotif`


class Plan(NamedTuple):
    """Everything is indexed by step, except `order`, which maps steps to the motif's nodes."""

    order: Ints
    induced: bool  # Whether pairs that the pattern does not join can matter
    relations: Ints  # [earlier, later]
    marks: Array  # [step, class]: what placing a node adds to a neighbour's word
    masks: Ints  # [step]: the bits of a word that matter to this step
    wanted: Ints  # [step]: their values in a candidate
    labels: Ints  # [step]: the bit of `Host.labels` that a candidate needs, or -1
    above: Array  # [earlier, later]: the later node must have the larger id
    anchors: Array
    fits: Array  # [constraint, class]
    #: [variant, step, step]: constraints, and on the diagonal such bits. Variant 0 is the
    #: motif; the others are its images that could hold on the same arcs at the same time.
    variants: Ints
    comparisons: Ints  # [variant]: its `comparison_table`, whose places are steps


@dataclass(frozen=True, eq=False)
class Planner:
    pairs: Pairs
    motif: Motif

    @cached_property
    def host(self) -> SearchGraph:
        rows = self.pairs.adjacency
        labels = self.pairs.node_masks
        labels = np.zeros(0, np.int32) if labels is None else labels
        given = np.zeros(0, bool)
        ranks = ranks_of(self.motif)
        return SearchGraph(
            rows.indptr, rows.links, self._classes[0], rows.weights, labels, given, ranks
        )

    def orders(self, first: int | None = None) -> list[tuple[int, ...]]:
        """Return promising orders: each next node has the most edges to those before it."""
        if shape_of(self.motif).plain_clique:
            return [tuple(range(self.motif.size))]
        joined = np.array([list(row) for row in shape_of(self.motif).relations]) > 0
        starts = [orbit[0] for orbit in orbits(self.motif)] if first is None else [first]
        orders: list[tuple[int, ...]]
        orders = [(start,) for start in sorted(starts, key=lambda node: -joined[node].sum())]
        for _ in range(self.motif.size - 1):
            choices = []
            for order in orders:
                ties = joined[:, order].sum(axis=1)
                ties[list(order)] = -1
                best = np.flatnonzero(ties == ties.max()).tolist()
                best.sort(key=lambda node: -joined[node].sum())
                # Every order's first choice comes before any order's second.
                choices += [(rank, (*order, node)) for rank, node in enumerate(best)]
            orders = [order for _, order in sorted(choices, key=lambda c: c[0])[:_MOST_ORDERS]]
        return orders

    def plan(self, order: tuple[int, ...], rooted: bool = False) -> Plan:
        """A rooted plan finds each instance once for every node that can stand first in it."""
        motif = self.motif
        size = self.motif.size
        grid = np.ix_(order, order)
        fits = self._fits
        variants = np.array([variant[grid] for variant, _ in self._variants])
        marks = np.zeros((size, fits.shape[1]), np.int32)
        masks = np.full(size, TAKEN)
        wanted = np.zeros(size, np.int64)
        above = np.zeros((size, size), bool)
        if shape_of(motif).plain_clique:
            # Too large, perhaps, for a bit a pair. So a word counts the placed neighbours, and a
            # candidate must have them all.
            marks[:, 1:] = 1
            masks[:] = -1
            wanted[:] = np.arange(size)
            above = np.triu(np.ones((size, size), bool), 1)
            if rooted:
                above[0] = False
        else:
            for bit, (earlier, later) in enumerate(itertools.combinations(range(size), 2)):
                allowed = fits[variants[0, earlier, later]]
                # A node that is no neighbour gets no mark. So the bit says whether a class differs
                # from class 0 in being allowed, and is wanted if class 0 is not.
                marks[earlier] |= (allowed != allowed[0]).astype(np.int32) << bit
                masks[later] |= 1 << bit
                wanted[later] |= (not allowed[0]) << bit
            for low, high in ordering_constraints(motif, order, skip=int(rooted)):
                above[order.index(low), order.index(high)] = True
        relations = np.array([list(row) for row in shape_of(motif).relations])[grid]
        anchors = np.isin(order, shape_of(motif).anchors)
        labels = np.diag(variants[0]).copy()
        return Plan(
            order=np.array(order),
            induced=bool(motif.induced or shape_of(motif).absent),
            relations=relations,
            marks=marks,
            masks=masks,
            wanted=wanted,
            labels=labels,
            above=above,
            anchors=anchors,
            fits=fits,
            variants=variants,
            comparisons=self._comparisons(order),
        )

    def _comparisons(self, order: tuple[int, ...]) -> Ints:
        own = comparison_table(self.motif, order)
        if not len(own):
            return np.zeros((len(self._variants), *own.shape), np.int64)
        # In a variant, step s plays the part of the motif's node `image[order[s]]`.
        parts = np.array([image for _, image in self._variants])[:, order]
        return np.array([comparison_table(self.motif, steps) for steps in parts.argsort().tolist()])

    @cached_property
    def _classes(self) -> tuple[Array, list[Constraint]]:
        """The class of each slot; and each class's direction bits, tags out and tags in."""
        rows = self.pairs.adjacency
        nothing = frozenset[str]()
        asked = nothing.union(*shape_of(self.motif).arc_tags.values()) - {ABSENT}
        if not asked:
            return rows.kinds.astype(np.int32), [Constraint(kind) for kind in range(4)]
        # Sets of tags that differ only in what the motif does not ask about get one number.
        ids: dict[frozenset[str], int] = {}
        seen = np.array([ids.setdefault(tags & asked, len(ids)) for tags in self.pairs.tag_sets])
        sets = list(ids)
        count = len(ids)
        # A key has three digits: the tags out, the tags in, and the direction bits.
        keys = (seen[rows.tags[:, 0]] * count + seen[rows.tags[:, 1]]) * 4 + rows.kinds
        if 4 * count * count <= len(keys):  # Then counting is far quicker than sorting.
            used = np.bincount(keys) > 0
            distinct = np.flatnonzero(used)
            classes = (np.cumsum(used) - 1)[keys]
        else:
            distinct, classes = np.unique(keys, return_inverse=True)
        meanings = [
            Constraint(k % 4, sets[k // 4 // count], sets[k // 4 % count])
            for k in distinct.tolist()
        ]
        return classes.astype(np.int32) + 1, [Constraint(0), *meanings]

    @cached_property
    def _constraints(self) -> tuple[Ints, list[Constraint]]:
        """The constraint on each ordered pair of the motif's nodes, and what each one asks."""
        motif = self.motif
        tags = dict(shape_of(self.motif).tags)
        nothing = frozenset[str]()
        ids: dict[Constraint, int] = {}
        table = np.empty((motif.size, motif.size), np.int64)
        for i, j in itertools.permutations(range(motif.size), 2):
            asks = (
                shape_of(motif).relations[i][j],
                tags.get((i, j), nothing),
                tags.get((j, i), nothing),
            )
            table[i, j] = ids.setdefault(Constraint(*asks), len(ids))
        tests = shape_of(motif).node_tests
        np.fill_diagonal(table, [tests.index(own) if own else -1 for own in tests])
        return table, list(ids)

    @cached_property
    def _fits(self) -> Array:
        """[constraint, class]: whether a slot of the class meets the constraint."""

        def fits(asks: Constraint, has: Constraint) -> bool:
            tagged = any if asks.kind == ANY else all
            kinds = allowed_kinds(asks.kind, self.motif.induced)
            outward = _meets(asks.outward, has.outward, has.kind & OUT)
            inward = _meets(asks.inward, has.inward, has.kind & IN)
            return bool((kinds >> has.kind) & 1) and tagged((outward, inward))

        return np.array([[fits(a, has) for has in self._classes[1]] for a in self._constraints[1]])

    @cached_property
    def _variants(self) -> list[tuple[Ints, Permutation]]:
        """Each variant's constraints, and which of the motif's nodes each node plays in it.

        In `a-[+]->b, a->c`, two positive arcs match in two ways, yet are one instance.
        """
        table = self._constraints[0]
        variants = {table.tobytes(): (table, tuple(range(len(table))))}
        if shape_of(self.motif).constrained:
            # [constraint, constraint]: whether some class meets both.
            both = self._fits.astype(int) @ self._fits.T > 0
            apart = ~np.eye(len(table), dtype=bool)
            labels = np.diag(table)
            masks = np.unique(self.host.labels)[:, None]
            # [mask, label], with a last column that all meet, for the label -1.
            meets = np.hstack([masks >> np.arange(len(table)) & 1, np.ones_like(masks)])
            # [label, label]: whether some node has both.
            together = (meets.T @ meets > 0) | (not len(masks))
            for image in isomorphisms(self.motif, self.motif, labelled=False):
                moved = table[np.ix_(image, image)]
                if (
                    both[table[apart], moved[apart]].all()
                    and together[labels, np.diag(moved)].all()
                ):
                    variants.setdefault(moved.tobytes(), (moved, image))
        return list(variants.values())


def _meets(asked: frozenset[str], tags: frozenset[str], present: int) -> bool:
    """Whether an arc's tags are as asked. With ABSENT, no arc may have the other tags."""
    if ABSENT in asked:
        return not (present and asked - {ABSENT} <= tags)
    return asked <= tags
