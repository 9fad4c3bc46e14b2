"""Samples a static pattern. The proposals are the ways to lay a spanning tree of it on the graph.

Those are counted from the leaves up, in one pass over the edges for each edge of the tree, and
drawn from the root down. A trial fails if it meets a node twice, or another pair does not fit.
"""

import math
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from motifgraph.counting.engines.interface import Engine
from motifgraph.counting.engines.matcher.plan import Host, Plan, Planner
from motifgraph.counting.engines.matcher.search import MatchState, is_least_variant, weigh
from motifgraph.counting.engines.weighting import COUNT, final_weight
from motifgraph.counting.sampling.sampler import (
    HITS_PER_NODE,
    MOST_TRIALS_PER_NODE,
    Hits,
    Sampler,
    joined,
)
from motifgraph.graph.pairs import find_link
from motifgraph.motifs.symmetry import orbits, ordering_constraints
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.errors import TooLargeError
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, even_chunks

_TRIALS_PER_CHUNK = 1 << 16
_PILOT_TRIALS = 1 << 15
_MOST_TREES = 12


class Tree(NamedTuple):
    """By step: the step that it hangs on, and for each slot the ways through its row so far."""

    plan: Plan
    parents: Ints
    cumulative: Floats
    ways: Floats  # For each node, as the root
    copies: int  # How often an instance is among the proposals


class TreeSampler(Sampler):
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._planner = Planner(engine.pairs, engine.motif)
        slots = 2 * engine.pairs.count
        require_memory(
            8 * (engine.motif.size + 2) * (slots + engine.pairs.size), f"Sampling {engine.motif}"
        )

    @cached_property
    def _tree(self) -> Tree:
        """A clique is drawn as a path that climbs an order of the nodes, so only once."""
        if self._engine.shape.plain_clique:
            order = tuple(range(self._engine.motif.size))
            return self._grown(order, np.arange(len(order)) - 1, climbing=True)
        return self._best(self._planner.orders())

    @cached_property
    def ceiling(self) -> float:  # type: ignore[override]
        return float(self._roots[-1]) / self._tree.copies if len(self._roots) else 0.0

    @cached_property
    def _roots(self) -> Floats:
        return np.cumsum(self._tree.ways)

    def draw(self, trials: int, seed: int) -> Hits:
        rng = np.random.default_rng(seed)
        # In order, the roots' rows are near each other in memory.
        points = np.sort(rng.random(trials if self.ceiling else 0)) * self._roots[-1:].sum()
        return self._from(self._tree, np.searchsorted(self._roots, points, "right"), rng)

    def covering(self, rng: np.random.Generator, runner: Runner) -> Hits:
        """Every node is the root of equally many trials, in each role that is an anchor.

        Uniform draws would all fall among the hubs. An instance weighs one over the number of
        times that it is expected, which its least busy anchor decides.
        """
        shape = self._engine.shape
        parts = []
        roles = [orbit for orbit in orbits(self._engine.motif) if orbit[0] in shape.anchors]
        rates = np.zeros((shape.size, self._engine.pairs.size))
        for orbit in roles:
            tree = self._best(self._planner.orders(orbit[0]))
            if not len(roots := np.flatnonzero(tree.ways)):
                continue
            share = (
                len(self._from(tree, rng.choice(roots, _PILOT_TRIALS), rng).nodes) / _PILOT_TRIALS
            )
            each = math.ceil(
                min(HITS_PER_NODE / max(share, 1e-9), MOST_TRIALS_PER_NODE) / len(roles)
            )
            needed = (60 + 30 * len(shape.anchors) ** 2) * share * each * len(roots)
            require_memory(needed, f"A sampled W for {self._engine.motif}")
            rates[np.ix_(np.array(orbit), roots)] = (
                each * tree.copies / len(orbit) / tree.ways[roots]
            )
            parts += self._from_each(tree, roots, each, int(rng.integers(2**62)), runner)
        nodes, weights = joined(parts or [self.draw(0, 0)])
        return Hits(nodes, weights / rates[np.arange(shape.size), nodes].sum(axis=1))

    def _from_each(
        self, tree: Tree, roots: Ints, each: int, seed: int, runner: Runner
    ) -> list[Hits]:
        def run(start: int, stop: int) -> Hits:
            rng = np.random.default_rng([seed, start])
            return self._from(tree, np.repeat(roots[start:stop], each), rng)

        return list(
            runner.map(run, even_chunks(len(roots), 1 + _TRIALS_PER_CHUNK // each), "Sampling W")
        )

    def _from(self, tree: Tree, roots: Ints, rng: np.random.Generator) -> Hits:
        size = self._engine.motif.size
        rule = (self._engine.weighting, self._engine.shape.weight_count)
        hits = Hits(np.empty((len(roots), size), np.int32), np.empty(len(roots)))
        state = MatchState.make(0, size)
        seed = int(rng.integers(2**62))
        count = _try(
            self._planner.host,
            tree.plan,
            tree.parents,
            tree.cumulative,
            roots,
            seed,
            rule,
            state,
            *hits,
        )
        return Hits(hits.nodes[:count].copy(), hits.weights[:count].copy())

    def _best(self, orders: list[tuple[int, ...]]) -> Tree:
        """Of a few spanning trees, return the one with the fewest proposals."""
        relations = self._engine.shape.relations
        shapes: dict[object, tuple[tuple[int, ...], Ints]] = {}
        for order in orders:
            earlier = [
                [j for j in range(i) if relations[order[j]][node]] or [-1]
                for i, node in enumerate(order)
            ]
            for end in (-1, 0):
                parents = [steps[end] for steps in earlier]
                edges = frozenset(
                    frozenset((order[i], order[j])) for i, j in enumerate(parents) if i
                )
                shapes.setdefault(edges, (order, np.array(parents)))
        trees = (self._grown(*shape) for shape in list(shapes.values())[:_MOST_TREES])
        return min(trees, key=lambda tree: tree.ways.sum())

    def _grown(self, order: tuple[int, ...], parents: Ints, climbing: bool = False) -> Tree:
        host = self._planner.host
        plan = self._planner.plan(order)
        degrees = self._engine.pairs.degrees
        ways = np.empty((len(order), len(degrees)))
        for step, label in enumerate(plan.labels):
            ways[step] = degrees >= np.count_nonzero(plan.relations[step])
            ways[step] *= 1 if label < 0 else host.labels >> label & 1
        ranks = (
            degrees.astype(np.int64) << 31 | np.arange(len(degrees))
            if climbing
            else np.zeros(0, np.int64)
        )
        cumulative = np.empty((len(order) - 1, len(host.links)))
        for step in range(len(order) - 1, 0, -1):
            fits = plan.fits[plan.variants[0, parents[step], step]]
            _count_ways(host, fits, ranks, ways[step], cumulative[step - 1], ways[parents[step]])
        if not np.isfinite(ways[0].sum()):
            raise TooLargeError(f"{self._engine.motif} has too many possible places to sample.")
        # The symmetries, by the orbit of each node under those that fix the nodes before it.
        moved = Counter(node for node, _ in ordering_constraints(self._engine.motif, order))
        copies = 1 if climbing else math.prod(count + 1 for count in moved.values())
        return Tree(plan, parents, cumulative, ways[0].copy(), copies)


@jit
def _count_ways(
    host: Host, fits: Array, ranks: Ints, below: Floats, cumulative: Floats, ways: Floats
) -> None:
    """Multiply each node's ways by those of hanging one more subtree on it."""
    for node in range(len(ways)):
        total = 0.0
        for slot in span(host.indptr[node], host.indptr[node + 1]):
            other = host.links[slot] >> 2
            if fits[unsigned(host.classes[slot])] and (
                len(ranks) == 0 or ranks[other] > ranks[node]
            ):
                total += below[other]
            cumulative[slot] = total
        ways[node] *= total


@inline
def _drawn(host: Host, cumulative: Floats, node: int, share: float) -> int:
    low = host.indptr[node]
    high = host.indptr[node + 1] - 1
    point = share * cumulative[high]
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if cumulative[middle] > point else (middle + 1, high)
    return int(np.int64(host.links[low] >> 2))


@inline
def _fits_earlier(host: Host, plan: Plan, image: Ints, step: int, parent: int) -> bool:
    for earlier in range(step):
        if image[earlier] == image[step]:
            return False
    for earlier in range(step):
        if earlier != parent and (plan.induced or plan.relations[earlier, step]):
            slot = find_link(host.indptr, host.links, image[earlier], image[step])
            if not plan.fits[
                plan.variants[0, earlier, step], host.classes[slot] if slot >= 0 else 0
            ]:
                return False
    return True


@jit
def _try(
    host: Host,
    plan: Plan,
    parents: Ints,
    cumulative: Floats,
    roots: Ints,
    seed: int,
    rule: tuple[int, int],
    state: MatchState,
    nodes: Array,
    weights: Floats,
) -> int:
    """Make a trial from each root, and return the number of hits. The draws are SplitMix64's."""
    image, count, (weighting, weight_count), counter = state.image, 0, rule, np.uint64(seed)
    for root in roots:
        image[0], step = root, 1
        while step < len(image):
            counter += np.uint64(0x9E3779B97F4A7C15)
            bits = (counter ^ counter >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
            bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
            share = ((bits ^ bits >> np.uint64(31)) >> np.uint64(11)) / 2.0**53
            image[step] = _drawn(host, cumulative[step - 1], image[parents[step]], share)
            if not _fits_earlier(host, plan, image, step, parents[step]):
                break
            step += 1
        if step < len(image) or (
            len(plan.variants) > 1 and not is_least_variant(host, plan, state)
        ):
            continue
        weights[count] = 1.0
        for step, node in enumerate(image):
            nodes[count, plan.order[step]] = node
            if weighting != COUNT:
                weigh(host, plan, state, step, weighting)
                weights[count] = final_weight(weighting, state.partial[step], weight_count)
        count += 1
    return count
