"""The null model that keeps every node's numbers of one-way and mutual neighbours.

A random graph comes from a *chain* of moves, most of which exchange the ends of two edges; they are
in exchanges.py. Every move is as likely as the one that undoes it, and a refused move counts as a
step. So in the long run all graphs that the moves can reach are equally likely.

Plain exchanges cannot reverse a directed triangle, and are refused where a one-way arc would land
on a mutual pair, or the other way round. So a graph with at most 100 one-way arcs, or a crowded
one, also gets reversals and *detours*: Metropolis steps through graphs with loops and doubled
pairs, which are undone unless they soon end in a simple graph. Detours have a greatest length, so
it is not proved that they reach every graph; the tests list all members of small cases.

The null model "triads" uses only detours, and also penalises any change in the seven counts of
triangles. Unlike annealing towards the census, that keeps the census exactly and favours no graph.
A short trial run sets the penalty.

The null model "groups" exchanges ends only between edges that join the same two groups in the same
way. So each node keeps its three degrees towards every group.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from motifgraph.graph.access import altered, pairs_of
from motifgraph.graph.build import Cleaning
from motifgraph.graph.graph import Graph
from motifgraph.graph.pairs import BOTH, IN, OUT, Pairs
from motifgraph.io.read_graph import GraphLike, as_graph
from motifgraph.models.exchanges import EdgeClasses, make_detours, make_exchanges
from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import number
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.runtime.runner import Runner

SWAPS_PER_EDGE = 10
#: With no more one-way arcs than this, there may be no way round a blocked exchange.
FEW_ARCS = 100
#: The detours that unblock: their penalty, and the most exchanges in one.
_PENALTY = 1.5
LONGEST_DETOUR = 24
#: The detours that keep the triads: the penalties to choose from, the most exchanges in one, and
#: the most that they may take on average.
_PENALTIES = (12, 9, 7, 5.5, 4.5, 3.5, 2.8, 2.2, 1.7, 1.2)
_LONGEST_FOR_TRIADS = 2000
_MEAN_LENGTH = 3


@with_shared_options
def rewire(
    graph: GraphLike,
    *,
    swaps_per_edge: float = SWAPS_PER_EDGE,
    random_state: RandomState = 0,
    progress: bool = False,
) -> Graph:
    """Return a random graph in which each node keeps its in-, out- and mutual degree.

    Two one-way arcs, or two mutual pairs, exchange ends unless that would join nodes that are
    already adjacent. In a small or crowded graph, where such exchanges block each other, directed
    triangles are reversed too, and several exchanges are made at once. An arc's weight, sign and
    label stay with its source, also in a mutual pair. An undirected edge has no source: it takes
    them along, so the graph keeps them but a node does not.

    Args:
        swaps_per_edge: The number of exchanges tried, for each adjacent pair.

    Returns:
        A new `Graph` on the same nodes.

    Raises:
        InputError: If the graph cannot be read, or an option is not valid.
        TooLargeError: If the work would not fit in memory.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.rewire(nx.cycle_graph(20))
    <Graph: 20 nodes, 20 undirected edges>
    """
    swaps = number("swaps_per_edge", swaps_per_edge)
    rng = generator(random_state)
    given = as_graph(graph)
    pairs = rewired_pairs(pairs_of(given), given.directed, swaps, rng, Runner(None, progress))
    return altered(given, pairs=pairs, cleaning=Cleaning(given.n_edges, 0, 0), reading={})


def rewired_pairs(
    pairs: Pairs, directed: bool, swaps: float, rng: np.random.Generator, runner: Runner
) -> Pairs:
    return Wiring.of(pairs, directed).shuffled(swaps, rng, runner).pairs()


@dataclass(frozen=True, eq=False)
class Wiring:
    """A graph as edges whose ends can be exchanged.

    Attributes:
        given: The graph at the start, which has what the edges carry.
        ends: A row an edge, in the order of `edge_classes`. An arc has its source first.
        arcs: For each place in the flattened `ends`, the arc that leaves the node there, as a
            position in the flattened weights and tags of `given`. Empty if it has neither.
        edge_classes: Where each class starts; ends are exchanged only within a class.
        directed: Whether the two arcs of a mutual pair may part.
        blocked: Whether plain exchanges may be too few to reach all graphs.
        triad_penalty: If not 0, the three-node census is kept, by detours with this penalty.
    """

    given: Pairs
    ends: Array
    edge_classes: EdgeClasses
    arcs: Ints
    directed: bool
    blocked: bool
    triad_penalty: float = 0

    @staticmethod
    def of(pairs: Pairs, directed: bool, sides: Array | None = None) -> "Wiring":
        """`sides` is a mask of the nodes on one side of a bipartite graph, which is to stay so."""
        require_memory(110 * pairs.count, f"Rewiring {pairs.count:,} edges")
        ends = np.column_stack(pairs.ends()).astype(np.int32, copy=False)
        mutual = pairs.kinds == BOTH
        turned = pairs.kinds == IN
        # An edge's class: 0 for an arc, 1 for an arc back from the other side, 2 if mutual.
        classes = 2 * mutual.view(np.uint8)
        if sides is not None:
            classes += ~mutual & (sides[ends[:, 0]] != turned)
            # All mutual pairs start on the same side, so exchanging second ends keeps the sides.
            turned |= mutual & sides[ends[:, 0]]
        ends[turned] = ends[turned, ::-1]
        origin = np.argsort(classes, kind="stable")
        forward, back, _ = np.bincount(classes, minlength=3).tolist()
        edge_classes = EdgeClasses(forward, forward + back, pairs.count, int(sides is None))
        # About the chance that the ends of two edges are adjacent. Like all that chooses the moves,
        # it is the same for every graph with these degrees.
        squares = float(np.square(pairs.degrees, dtype=float).sum())
        crowded = squares**2 > 0.5 * (2 * pairs.count) ** 3
        one_way = forward + back
        blocked = one_way > 0 and (one_way <= FEW_ARCS or crowded)
        arcs = np.zeros(0, np.int64)
        if pairs.weighted or len(pairs.tags):
            from_first = 2 * origin + turned[origin]
            arcs = np.column_stack([from_first, from_first ^ 1]).ravel()
        return Wiring(pairs, ends[origin], edge_classes, arcs, directed, blocked)

    def keeping_groups(self, labels: Array) -> "Wiring":
        """Keep each node's degrees towards each group. `labels` numbers the groups from 0."""
        edges = np.arange(len(self.ends))
        mutual = edges >= self.edge_classes.mutual
        end_groups = labels.astype(np.int64)[self.ends]
        # A mutual pair starts in the lower of its groups, so its second end is in the other.
        first_places = 2 * edges + (mutual & (end_groups[:, 0] > end_groups[:, 1]))
        first = end_groups.ravel()[first_places]
        second = end_groups.ravel()[first_places ^ 1]
        count = int(labels.max()) + 1
        classes = (mutual * count + first) * count + second
        return self.in_classes(first_places, classes, mutual & (first == second))

    def in_classes(self, first_places: Ints, classes: Array, either_end: Array) -> "Wiring":
        """Return a copy that exchanges ends only within these classes of edges.

        Each array has an entry for each edge. `first_places` says which end is to be its first.
        The classes of arcs must have lower numbers than those of mutual pairs.
        """
        order = np.argsort(classes, kind="stable")
        places = np.column_stack([first_places[order], first_places[order] ^ 1])
        is_start = np.diff(classes[order], prepend=-1) > 0
        starts = np.flatnonzero(is_start)
        stops = np.append(starts[1:], len(order))
        finer = self.edge_classes._replace(
            class_of=np.cumsum(is_start, dtype=np.int32) - 1,
            finer=np.column_stack([starts, stops, either_end[order[starts]]]),
        )
        arcs = self.arcs[places.ravel()] if len(self.arcs) else self.arcs
        return replace(self, ends=self.ends.ravel()[places], edge_classes=finer, arcs=arcs)

    def keeping_triads(self, rng: np.random.Generator, runner: Runner) -> "Wiring":
        """Take the mildest penalty under which detours are still short, by trying each."""
        chosen: float = _PENALTIES[0]
        tries = min(max(4 * len(self.ends), 2000), 200_000)
        trial = replace(self, ends=self.ends.copy(), arcs=self.arcs[:0])
        for penalty in _PENALTIES:
            if trial._keep_triads(tries, penalty, rng, runner) > _MEAN_LENGTH * tries:
                break
            chosen = penalty
        return replace(self, triad_penalty=chosen)

    def shuffled(self, swaps: float, rng: np.random.Generator, runner: Runner) -> "Wiring":
        """Try so many exchanges for each edge. A run is as likely as the same run backwards."""
        moved = replace(self, ends=self.ends.copy(), arcs=self.arcs.copy())
        edges = moved.movable()
        tries = math.ceil(swaps * len(self.ends))
        at_least = math.ceil(swaps * FEW_ARCS)
        if self.triad_penalty:
            moved._keep_triads(max(tries, at_least), self.triad_penalty, rng, runner)
        elif self.blocked:
            detours = max(math.ceil(swaps * self.edge_classes.mutual), at_least)
            # Half before the detours and half after, so that the run is the same backwards.
            make_exchanges(*edges, tries // 2, rng, runner)
            make_detours(*edges, detours, _PENALTY, LONGEST_DETOUR, rng, runner)
            make_exchanges(*edges, tries // 2, rng, runner)
        else:
            make_exchanges(*edges, tries, rng, runner)
        return moved

    def pairs(self) -> Pairs:
        """Return the graph as sorted pairs again, with each arc's weight and tags."""
        first, second = self.ends.T
        low = np.minimum(first, second).astype(np.int64)
        turned = first > second
        kinds = np.where(turned, np.uint8(IN), np.uint8(OUT))
        kinds[self.edge_classes.mutual :] = BOTH
        # A key has the smaller node in its upper half, and the pair's link in its lower half.
        keys = (low << 32) | (np.maximum(first, second).astype(np.int64) << 2) | kinds
        carried = {"weights": self.given.weights, "tags": self.given.tags}
        if len(self.arcs):
            # A pair lists the arc from its smaller id first.
            arcs = self.arcs.reshape(-1, 2)
            arcs = np.where(turned[:, None], arcs[:, ::-1], arcs)[np.argsort(keys)]
            for name, values in carried.items():
                if len(values):
                    carried[name] = values.ravel()[arcs]
        keys.sort()
        return replace(
            self.given,
            indptr=offsets(np.bincount(low, minlength=self.given.size)),
            links=keys.astype(np.uint32),
            weights=carried["weights"],
            tags=carried["tags"],
        )

    def movable(self) -> tuple[Array, Ints, EdgeClasses, int]:
        """Return what the moves work on, in place: ends, payload, classes and number of nodes."""
        # An arc follows its source. The two arcs of an undirected edge must stay together.
        payload = self.arcs if self.directed else self.arcs[:0]
        return self.ends, payload, self.edge_classes, self.given.size

    def _keep_triads(
        self, tries: int, penalty: float, rng: np.random.Generator, runner: Runner
    ) -> int:
        longest = _LONGEST_FOR_TRIADS
        return make_detours(*self.movable(), tries, penalty, longest, rng, runner, triads=True)
