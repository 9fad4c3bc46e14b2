"""The null models of `motif_significance`: each is a way to get one random graph from another."""

from dataclasses import dataclass, replace
from typing import Literal, Protocol, get_args

import numpy as np

from motifgraph.graph.pairs import Pairs
from motifgraph.graph.sides import sources_and_targets, two_colours
from motifgraph.models.distance import SpatialWiring
from motifgraph.models.rewiring import Wiring
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.runner import Runner

NullModel = Literal[
    "configuration",
    "groups",
    "distance",
    "triads",
    "bipartite",
    "signs",
    "edge-labels",
    "node-labels",
]
NULL_MODELS: tuple[str, ...] = get_args(NullModel)
#: These leave every edge where it is.
SHUFFLES = ("signs", "edge-labels", "node-labels")
SIGNS = frozenset("+-")
#: So many independent cycles are unlikely to be all even by chance.
_TELLING_CYCLES = 10


class NullGraph(Protocol):
    """One graph of a null model."""

    def shuffled(self, swaps: float, rng: np.random.Generator, runner: Runner) -> "NullGraph": ...
    def pairs(self) -> Pairs: ...


def first_state(
    model: str,
    pairs: Pairs,
    directed: bool,
    rng: np.random.Generator,
    runner: Runner,
    of_nodes: Array | None = None,
) -> NullGraph:
    """Return the given graph as a state of the null model.

    `of_nodes` has each node's group for "groups", its coordinates for "distance", and its side for
    "bipartite".
    """
    if model == "groups":
        assert of_nodes is not None
        return Wiring.of(pairs, directed).keeping_groups(of_nodes)
    if model == "distance":
        assert of_nodes is not None
        return SpatialWiring.of(pairs, directed, of_nodes, rng)
    if model == "node-labels":
        return _NodeLabels(pairs)
    if model in SHUFFLES:
        return _Tags.of(pairs, directed, model == "signs")
    if model == "bipartite":
        assert of_nodes is not None
        return Wiring.of(pairs, directed, of_nodes)
    wiring = Wiring.of(pairs, directed)
    return wiring.keeping_triads(rng, runner) if model == "triads" else wiring


@dataclass(frozen=True, eq=False)
class _NodeLabels:
    """Labels move among the nodes that have a label and an edge."""

    given: Pairs

    def shuffled(self, swaps: float, rng: np.random.Generator, runner: Runner) -> NullGraph:
        assert self.given.node_labels is not None
        labels = self.given.node_labels.copy()
        moving = (labels >= 0) & (self.given.degrees > 0)
        labels[moving] = rng.permutation(labels[moving])
        return _NodeLabels(replace(self.given, node_labels=labels))

    def pairs(self) -> Pairs:
        return self.given


@dataclass(frozen=True, eq=False)
class _Tags:
    """Signs, or else labels, move among the arcs that have one.

    An arc's tag is the sum of two numbers: for the part that moves, and for the part that stays.
    """

    given: Pairs
    moving: Ints
    staying: Ints

    @staticmethod
    def of(pairs: Pairs, directed: bool, signs: bool) -> "_Tags":
        parts = [tags & SIGNS if signs else tags - SIGNS for tags in pairs.tag_sets]
        rests = [tags - part for tags, part in zip(pairs.tag_sets, parts, strict=True)]
        # Number the distinct parts. The empty one comes first, so 0 means nothing to move.
        moves = {part: code for code, part in enumerate(dict.fromkeys(parts))}
        stays = {rest: code for code, rest in enumerate(dict.fromkeys(rests))}
        # The two arcs of an undirected edge share one tag.
        tags = pairs.tags if directed else pairs.tags[:, :1]
        return _Tags(
            replace(pairs, tag_sets=tuple(rest | part for rest in stays for part in moves)),
            np.array([moves[part] for part in parts])[tags],
            np.array([stays[rest] * len(moves) for rest in rests])[tags],
        )

    def shuffled(self, swaps: float, rng: np.random.Generator, runner: Runner) -> NullGraph:
        moving = self.moving.copy()
        moving[self.moving > 0] = rng.permutation(moving[self.moving > 0])
        return replace(self, moving=moving)

    def pairs(self) -> Pairs:
        tags = np.empty_like(self.given.tags)
        tags[:] = self.moving + self.staying
        return replace(self.given, tags=tags)


def has_sides(pairs: Pairs) -> bool:
    """Whether rewiring would lose two sides that are more than a forest has anyway."""
    if sources_and_targets(pairs) is not None:
        return False
    colours, parts = two_colours(pairs)
    cycles = pairs.count - int(np.count_nonzero(pairs.degrees)) + parts
    return colours is not None and cycles >= _TELLING_CYCLES
