"""Samples a temporal pattern.

Each of the pattern's events hangs on an earlier one with which it shares both nodes, or else one.
A proposal gives it an event at those nodes, within delta after that one. Proposals are counted
from the last event back, by running sums. A trial fails if the events are out of order, span more
than delta, or do not agree on the nodes.

A *half* is an event taken in one direction: twice its number, plus 1 for backwards.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.counting.engines.event_search import (
    MAY_TIE,
    SOURCE,
    TARGET,
    TEST,
    WAYS,
    EventIndex,
    kept_rows,
)
from motifgraph.counting.engines.sequences import OrderSearch, TemporalEngine
from motifgraph.counting.sampling.sampler import (
    HITS_PER_NODE,
    LEAST_SHARE,
    MOST_TRIALS_PER_NODE,
    Hits,
    Sampler,
    bytes_per_hit,
    concatenate_hits,
)
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, even_chunks

_TRIALS_PER_CHUNK = 1 << 16

#: These trials are uniform, and not rooted at each node, so they aim at more hits for each node.
#: The factor is an empirical choice.
_OVERSAMPLING = 10
#: Halves are sorted by keys that are group << 32 | half.
_HALF_BITS = 0xFFFFFFFF


class _Halves(NamedTuple):
    """What the samplers of all orders need to know of each half."""

    ends: Ints  # [SOURCE or TARGET, half]
    later: Ints  # [half]: the first event that is later than it,
    too_late: Ints  # and the first that is beyond its window.

    @staticmethod
    def of(log: EventIndex, window: int) -> "_Halves":
        ends = np.column_stack([log.sources, log.targets]).astype(np.int64)
        later = np.searchsorted(log.keys, log.keys, "right")
        beyond = np.searchsorted(log.times, log.times + window, "right")
        return _Halves(
            np.stack([ends.ravel(), ends[:, ::-1].ravel()]),
            np.repeat(later, 2),
            np.repeat(np.maximum(beyond, later), 2),
        )


class _Branch(NamedTuple):
    """How one step's half is drawn, given that of the step on which it hangs."""

    parent: int
    halves: Ints  # Those that can serve the step, by shared nodes and then by time
    running: Floats  # The running sum of their ways, from 0
    low: Ints  # [the parent's half]: the range of `halves` that can follow it
    high: Ints


class TimedSampler(Sampler):
    """The proposals are those of all the pattern's orders. Without braces there is one order."""

    def __init__(self, engine: TemporalEngine) -> None:
        self._engine = engine
        log = engine.log
        count = len(log.times)
        bytes_per_event = 120 + 80 * engine.n_steps * len(engine.orders)
        require_memory(bytes_per_event * count, f"Sampling among {count:,} events")
        halves = _Halves.of(log, engine.orders[0].pattern.window)
        self._orders = [_OrderSampler(log, order, halves) for order in engine.orders]
        self.ceiling = sum(order.ceiling for order in self._orders)

    def draw(self, trials: int, seed: int) -> Hits:
        rng = np.random.default_rng(seed)
        shares = [trials]
        orders = [order for order in self._orders if order.ceiling] or self._orders[:1]
        if len(orders) > 1:
            chances = [order.ceiling / self.ceiling for order in orders]
            shares = rng.multinomial(trials, chances).tolist()
        found = [order.draw(share, rng) for order, share in zip(orders, shares, strict=True)]
        nodes = np.concatenate(found, dtype=np.int32)
        return Hits(nodes, np.ones(len(nodes)))

    def covering(self, rng: np.random.Generator, runner: Runner) -> Hits:
        size = self._engine.events.n_nodes
        seed = int(rng.integers(2**61))
        share = len(self.draw(_TRIALS_PER_CHUNK, seed).nodes) / _TRIALS_PER_CHUNK
        aim = _OVERSAMPLING * HITS_PER_NODE
        trials = 1 + int(size * min(aim / max(share, LEAST_SHARE), MOST_TRIALS_PER_NODE))
        require_memory(bytes_per_hit(self._engine.motif.size) * share * trials, "A sampled W")
        chunks = even_chunks(trials, _TRIALS_PER_CHUNK)
        parts = runner.map(
            lambda start, stop: self.draw(stop - start, seed + stop), chunks, "Sampling W"
        )
        hits = concatenate_hits(list(parts))
        return Hits(hits.nodes, hits.weights * self.ceiling / trials)


class _OrderSampler:
    """The *ways* of a half, at a step, are the proposals for all that hangs below that step."""

    def __init__(self, log: EventIndex, order: OrderSearch, halves: _Halves) -> None:
        self._log = log
        self._order = order
        self._ends = halves.ends
        self._later = halves.later
        self._too_late = halves.too_late
        steps = order.pattern.steps
        ways = [self._fitting(step) for step in steps]
        self._branches: dict[int, _Branch] = {}
        for step in range(len(steps) - 1, 0, -1):
            branch = self._branches[step] = self._branch(step, ways[step], ways)
            ways[branch.parent] *= branch.running[branch.high] - branch.running[branch.low]
        self._roots = np.cumsum(ways[0])
        self.ceiling = float(self._roots[-1:].sum())

    def draw(self, trials: int, rng: np.random.Generator) -> Ints:
        """Return the nodes of the hits, in the order of the pattern as it was written."""
        steps = self._order.pattern.steps
        placed = self._order.pattern.placed
        # All trials advance together, one to a column, and those that fail are dropped.
        points = np.sort(rng.random(trials if self.ceiling else 0)) * self.ceiling
        chosen = np.zeros((len(steps), len(points)), np.int64)
        nodes = np.zeros((placed[-1], len(points)), np.int64)
        half = np.searchsorted(self._roots, points, "right")
        alive = np.ones(len(points), bool)
        for step, wanted in enumerate(steps):
            if step:
                half = self._next(self._branches[step], chosen, rng)
                event = half >> 1
                alive = event >= self._first_after(chosen[step - 1], step)
                alive &= event < self._too_late[chosen[0]]
            chosen[step] = half
            for end in (SOURCE, TARGET):
                actual = self._ends[end, half]
                if wanted[end] < placed[step]:
                    alive &= nodes[wanted[end]] == actual
                else:
                    alive &= (nodes[: placed[step]] != actual).all(axis=0)
                    nodes[wanted[end]] = actual
            chosen = chosen[:, alive]
            nodes = nodes[:, alive]
        rows = np.ascontiguousarray(nodes.T)
        kept = kept_rows(self._log, self._order.pattern, rows, chosen[0] >> 1)
        rows = self._order.own_rows(self._log, np.hstack([rows, chosen.T >> 1])[kept])
        return rows[:, self._order.columns[: len(nodes)]]

    def _first_after(self, halves: Ints, step: int) -> Ints:
        """Return the first event that could serve a step after each of these halves."""
        return (
            (halves >> 1) + 1 if self._order.pattern.steps[step, MAY_TIE] else self._later[halves]
        )

    def _fitting(self, step: Ints) -> Floats:
        """Return 1 for each half that has the direction and the conditions that a step asks."""
        ways = np.zeros((len(self._log.times), 2))
        if step[TEST] < 0:
            ways[:, : step[WAYS]] = 1
        else:
            passes = (self._log.tests >> step[TEST]) & 1
            ways[:, : step[WAYS]] = passes[:, None]
        return ways.ravel()

    def _branch(self, step: int, own: Floats, ways: list[Floats]) -> _Branch:
        """Hang a step, whose ways are `own`, on the latest of those that share most nodes."""
        pairs = self._order.pattern.steps[:, :2].tolist()
        parent = max(range(step), key=lambda other: (len({*pairs[other]} & {*pairs[step]}), other))
        shared = [node for node in pairs[step] if node in pairs[parent]]
        halves = np.flatnonzero(own)
        asking = np.flatnonzero(ways[parent])

        def group(which: Ints, pair: list[int]) -> Array:
            """Return a key for the graph's nodes on which these halves put the shared nodes."""
            keys = np.zeros(len(which), np.int64)
            for node in shared:
                keys = (keys << 31) | self._ends[pair.index(node), which]
            return keys

        groups = np.concatenate([group(halves, pairs[step]), group(asking, pairs[parent])])
        if len(shared) == 2:  # Two ids do not fit beside a half, so the pairs are numbered.
            groups = np.unique(groups, return_inverse=True)[1]
        groups = groups << 32
        keys = np.sort(groups[: len(halves)] | halves)
        halves = keys & _HALF_BITS
        low, high = np.zeros((2, len(own)), np.int64)
        asked = np.sort(groups[len(halves) :] | asking)  # Searches in order stay in the cache.
        asking = asked & _HALF_BITS
        window = (self._first_after(asking, step), self._too_late[asking])
        for bound, events in zip((low, high), window, strict=True):
            # The key of the first half of the bounding event, within the same group.
            bound[asking] = np.searchsorted(keys, asked - asking + 2 * events)
        return _Branch(parent, halves, np.append(0, np.cumsum(own[halves])), low, high)

    def _next(self, branch: _Branch, chosen: Ints, rng: np.random.Generator) -> Ints:
        """Draw a half for each trial from its parent's range, in proportion to the ways."""
        low = branch.low[chosen[branch.parent]]
        high = branch.high[chosen[branch.parent]]
        start = branch.running[low]
        points = start + rng.random(len(low)) * (branch.running[high] - start)
        # Rounding could put a point just outside its range.
        places = np.searchsorted(branch.running, points, "right").clip(low + 1, high) - 1
        halves: Ints = branch.halves[places]
        return halves
