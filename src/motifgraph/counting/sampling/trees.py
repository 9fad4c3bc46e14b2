"""Samples a static pattern. The proposals are the ways to lay a spanning tree of it on the graph.

Those *ways* are counted from the leaves up, in one pass over the edges for each edge of the tree,
and drawn from the root down. A trial fails if it meets a node twice, or another pair does not fit.
`sampler.py` explains proposals and trials, and `engines/matcher/` steps, slots and plans.
"""

import math
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from motifgraph.counting.engines.interface import Engine
from motifgraph.counting.engines.matcher.plan import Plan, Planner, SearchGraph
from motifgraph.counting.engines.matcher.search import (
    MatchState,
    comparisons_hold,
    is_least_variant,
    weigh,
)
from motifgraph.counting.engines.weighting import COUNT, final_weight
from motifgraph.counting.sampling.sampler import (
    HITS_PER_NODE,
    LEAST_SHARE,
    MOST_TRIALS_PER_NODE,
    Hits,
    Sampler,
    bytes_per_hit,
    concatenate_hits,
)
from motifgraph.graph.pairs import find_link
from motifgraph.motifs.symmetry import orbits, ordering_constraints
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.errors import TooLargeError
from motifgraph.runtime.hashing import advanced, random_share
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, even_chunks

_TRIALS_PER_CHUNK = 1 << 16
#: A pilot run of so many trials measures the share of hits.
_PILOT_TRIALS = 1 << 15
#: At most so many spanning trees are compared, since each costs some passes over the edges.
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
            return self._counted_tree(order, np.arange(len(order)) - 1, climbing=True)
        return self._best_tree(self._planner.orders())

    @cached_property
    def ceiling(self) -> float:  # type: ignore[override]
        return float(self._roots[-1]) / self._tree.copies if len(self._roots) else 0.0

    @cached_property
    def _roots(self) -> Floats:
        """The running sum of the nodes' ways, in which a uniform point picks a root."""
        return np.cumsum(self._tree.ways)

    def draw(self, trials: int, seed: int) -> Hits:
        rng = np.random.default_rng(seed)
        # In order, the roots' rows are near each other in memory.
        points = np.sort(rng.random(trials if self.ceiling else 0)) * self._roots[-1:].sum()
        return self._trials_from(self._tree, np.searchsorted(self._roots, points, "right"), rng)

    def covering(self, rng: np.random.Generator, runner: Runner) -> Hits:
        """Every node is the root of equally many trials, in each role that is an anchor.

        Uniform draws would all fall among the hubs. An instance weighs one over the number of
        times that it is expected, which its least busy anchor decides.
        """
        shape = self._engine.shape
        parts = []
        roles = [orbit for orbit in orbits(self._engine.motif) if orbit[0] in shape.anchors]
        # [pattern node, graph node]: how often an instance is expected from trials rooted there.
        rates = np.zeros((shape.size, self._engine.pairs.size))
        for orbit in roles:
            tree = self._best_tree(self._planner.orders(orbit[0]))
            roots = np.flatnonzero(tree.ways)
            if not len(roots):
                continue
            pilot = self._trials_from(tree, rng.choice(roots, _PILOT_TRIALS), rng)
            share = len(pilot.nodes) / _PILOT_TRIALS
            each = math.ceil(
                min(HITS_PER_NODE / max(share, LEAST_SHARE), MOST_TRIALS_PER_NODE) / len(roles)
            )
            needed = bytes_per_hit(len(shape.anchors)) * share * each * len(roots)
            require_memory(needed, f"A sampled W for {self._engine.motif}")
            copies_at_root = each * tree.copies / len(orbit)
            rates[np.ix_(np.array(orbit), roots)] = copies_at_root / tree.ways[roots]
            parts += self._trials_from_each(tree, roots, each, int(rng.integers(2**62)), runner)
        nodes, weights = concatenate_hits(parts or [self.draw(0, 0)])
        expected = rates[np.arange(shape.size), nodes].sum(axis=1)
        return Hits(nodes, weights / expected)

    def _trials_from_each(
        self, tree: Tree, roots: Ints, each: int, seed: int, runner: Runner
    ) -> list[Hits]:
        """Make `each` trials from every root. Each chunk has its own seed, whatever its thread."""

        def run(start: int, stop: int) -> Hits:
            rng = np.random.default_rng([seed, start])
            return self._trials_from(tree, np.repeat(roots[start:stop], each), rng)

        return list(
            runner.map(run, even_chunks(len(roots), 1 + _TRIALS_PER_CHUNK // each), "Sampling W")
        )

    def _trials_from(self, tree: Tree, roots: Ints, rng: np.random.Generator) -> Hits:
        """Make one trial from each of these roots."""
        size = self._engine.motif.size
        rule = (self._engine.weighting, self._engine.shape.weight_count)
        hits = Hits(np.empty((len(roots), size), np.int32), np.empty(len(roots)))
        state = MatchState.make(0, size)
        seed = int(rng.integers(2**62))
        count = _run_trials(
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

    def _best_tree(self, orders: list[tuple[int, ...]]) -> Tree:
        """Of a few spanning trees, return the one with the fewest proposals."""
        relations = self._engine.shape.relations
        shapes: dict[object, tuple[tuple[int, ...], Ints]] = {}
        for order in orders:
            earlier = [
                [j for j in range(i) if relations[order[j]][node]] or [-1]
                for i, node in enumerate(order)
            ]
            # Two trees an order: each step hangs on its latest neighbour, or on its earliest.
            for end in (-1, 0):
                parents = [steps[end] for steps in earlier]
                edges = frozenset(
                    frozenset((order[i], order[j])) for i, j in enumerate(parents) if i
                )
                shapes.setdefault(edges, (order, np.array(parents)))
        trees = (self._counted_tree(*shape) for shape in list(shapes.values())[:_MOST_TREES])
        return min(trees, key=lambda tree: tree.ways.sum())

    def _counted_tree(self, order: tuple[int, ...], parents: Ints, climbing: bool = False) -> Tree:
        """Count the ways to lay one tree. If `climbing`, a child must outrank its parent."""
        host = self._planner.host
        plan = self._planner.plan(order)
        degrees = self._engine.pairs.degrees
        ways = np.empty((len(order), len(degrees)))
        for step, label in enumerate(plan.labels):
            # A node can serve a step only with enough neighbours, and the step's label.
            ways[step] = degrees >= np.count_nonzero(plan.relations[step])
            ways[step] *= 1 if label < 0 else host.labels >> label & 1
        ranks = np.zeros(0, np.int64)
        if climbing:  # By degree, and then by id.
            ranks = (degrees.astype(np.int64) << 31) | np.arange(len(degrees))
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
    host: SearchGraph, fits: Array, ranks: Ints, below: Floats, cumulative: Floats, ways: Floats
) -> None:
    """Multiply each node's ways by those of hanging one more subtree on it."""
    climbing = len(ranks) > 0
    for node in range(len(ways)):
        total = 0.0
        for slot in span(host.indptr[node], host.indptr[node + 1]):
            other = host.links[slot] >> 2
            if fits[unsigned(host.classes[slot])] and (not climbing or ranks[other] > ranks[node]):
                total += below[other]
            cumulative[slot] = total
        ways[node] *= total


@inline
def _draw_neighbour(host: SearchGraph, cumulative: Floats, node: int, share: float) -> int:
    """Pick a neighbour in proportion to the ways below it, by a uniform `share` in [0, 1)."""
    low = host.indptr[node]
    high = host.indptr[node + 1] - 1
    point = share * cumulative[high]
    while low < high:
        middle = (low + high) >> 1
        if cumulative[middle] > point:
            high = middle
        else:
            low = middle + 1
    return int(np.int64(host.links[low] >> 2))


@inline
def _fits_earlier(host: SearchGraph, plan: Plan, image: Ints, step: int, parent: int) -> bool:
    """Whether a step's node is new, and fits the earlier ones. Its parent fits by construction."""
    for earlier in range(step):
        if image[earlier] == image[step]:
            return False
    for earlier in range(step):
        if earlier != parent and (plan.induced or plan.relations[earlier, step]):
            slot = find_link(host.indptr, host.links, image[earlier], image[step])
            pair_class = host.classes[slot] if slot >= 0 else 0
            if not plan.fits[plan.variants[0, earlier, step], pair_class]:
                return False
    return True


@jit
def _run_trials(
    host: SearchGraph,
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
    """Make a trial from each root, and return the number of hits."""
    image = state.image
    weighting, weight_count = rule
    stream = unsigned(seed)
    count = 0
    for root in roots:
        image[0] = root
        step = 1
        while step < len(image):
            stream = advanced(stream)
            share = random_share(stream)
            image[step] = _draw_neighbour(host, cumulative[step - 1], image[parents[step]], share)
            if not _fits_earlier(host, plan, image, step, parents[step]):
                break
            step += 1
        if step < len(image) or not comparisons_hold(host, plan.comparisons[0], image, 0, step):
            continue
        if len(plan.variants) > 1 and not is_least_variant(host, plan, state):
            continue
        weights[count] = 1.0
        for step, node in enumerate(image):
            nodes[count, plan.order[step]] = node
            if weighting != COUNT:
                weigh(host, plan, state, step, weighting)
                weights[count] = final_weight(weighting, state.partial[step], weight_count)
        count += 1
    return count
