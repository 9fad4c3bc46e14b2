"""Improves a partition by moving nodes, and then sets of nodes: Leiden's method.

The aim is modularity at some *resolution*, where higher gives smaller groups. A round moves single
nodes, splits each group into connected *parts*, contracts the parts, and starts again on that
smaller graph. Single nodes can also be moved to shorten the description of `evidence`.

Threads share a large level: its moves in `batches`, and its parts group by group.

Source: Traag, Waltman and van Eck, Scientific Reports 9, 5233 (2019).
"""

from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from motifgraph.clustering.communities.batches import Batches
from motifgraph.clustering.communities.evidence import count_cost, group_cost, outer_cost
from motifgraph.clustering.communities.groups import (
    BY_DESCRIPTION,
    ENDS,
    FREE,
    LEAST_GAIN,
    SQUARES,
    TOTAL_SIZE,
    TOTAL_VOLUME,
    Groups,
    cost_of_shift,
    outward,
    shift,
    take_stock,
)
from motifgraph.clustering.communities.levels import (
    INNER,
    SIZE,
    VOLUME,
    Level,
    Tally,
    add_row,
    add_weight,
    clear,
    compact,
    fetch_ahead,
    is_unseen,
)
from motifgraph.runtime.arrays import Array, Floats
from motifgraph.runtime.intrinsics import is_set
from motifgraph.runtime.jit import jit, span, unsigned
from motifgraph.runtime.runner import Runner, per_thread

#: A large graph is shuffled as so many runs of nodes, whose rows lie side by side in memory.
_RUNS = 30_000
#: A sweep has at most so many batches. Fewer would leave more nodes doubtful, and more would keep
#: threads waiting for each other.
_MOST_BATCHES = 32
#: A round ends at a large level whose parts would shrink it by no more than this share. The next
#: level would cost as much again, and offer nearly the same moves.
_FEW_MERGED = 0.01


class _Subgroups(NamedTuple):
    labels: Array
    volumes: Floats
    alone: Array  # Whether a node has neither joined another, nor been joined.


class Mover(NamedTuple):
    """Without `grow`, the number of groups stays as it is.

    A batch has at least `batch_entries`. A sweep too short for two takes its nodes one by one.
    """

    rng: np.random.Generator
    runner: Runner
    sweeps: int = 20
    grow: bool = True
    batch_entries: int = 1 << 18

    def partition(self, level: Level, resolution: float, rounds: int) -> Array:
        """Return the labels after so many rounds, from single nodes."""
        labels = level.singletons()
        for _ in range(rounds):
            labels = self.improved(level, labels, resolution)
        return labels

    def improved(self, level: Level, labels: Array, resolution: float) -> Array:
        """Return labels of higher modularity, after one round through ever coarser graphs."""
        labels = labels.copy()
        holders = level.singletons()  # For each original node, the node of `level` that holds it.
        while not self.runner.cancelled[0] and level.volumes.any():
            self.move(level, labels, resolution)
            parts = self._parts(level, labels, resolution)
            merged = level.size - (parts.max() + 1)
            if merged <= (_FEW_MERGED * level.size if self._is_large(level) else 0):
                break
            part_labels = np.empty(parts.max() + 1, np.int32)
            part_labels[parts] = labels
            level = level.contracted(parts, self.runner)
            labels = compact(part_labels)
            holders = parts[holders]
        return compact(labels[holders])

    def move(
        self, level: Level, labels: Array, resolution: float, totals: Floats | None = None
    ) -> None:
        """Move single nodes, in place, while that helps. `totals` are the groups', if known."""
        if totals is not None:
            totals = np.pad(totals, ((0, level.size - len(totals)), (0, 0)))
        elif resolution == BY_DESCRIPTION:
            totals = level.group_totals(labels, level.size, self.runner)
        else:  # Modularity has no use for the weight inside a group.
            totals = level.added_up(labels, np.zeros(level.size), level.size)
        groups = Groups.of(labels, totals)
        waiting = np.ones(level.size, bool)
        tally = Tally.make(level.size)
        stop = self.runner.cancelled
        # Runs go side by side, and a team takes its steps from one thread. So each needs its own.
        runner = inner_runner(self.runner, self.runner.threads)
        batches = Batches(level, groups, waiting, runner)

        def one_by_one(nodes: Array) -> None:
            _sweep(level, groups, resolution, self.grow, nodes, waiting, tally, stop)

        order = self._order(level.size)
        with runner.teamed() if self._is_large(level) else nullcontext():
            for _ in range(self.sweeps):
                nodes = order[waiting[order]]
                if not len(nodes):
                    break
                take_stock(groups)
                entries = len(nodes) * len(level.indices) // level.size
                count = min(entries // self.batch_entries, _MOST_BATCHES, len(nodes))
                if count < 2:
                    one_by_one(nodes)
                    continue
                for batch in np.array_split(nodes, count):
                    if stop[0]:
                        return
                    one_by_one(batches.doubtful(batch, resolution, self.grow))

    def _is_large(self, level: Level) -> bool:
        return len(level.indices) >= 2 * self.batch_entries

    def _parts(self, level: Level, labels: Array, resolution: float) -> Array:
        parts = _Subgroups(level.singletons(), level.volumes.copy(), np.ones(level.size, bool))
        density = resolution / parts.volumes.sum()
        tally = per_thread(lambda: Tally.make(level.size))

        def join(members: Array, _: int) -> None:
            _join_parts(level, labels, density, members, parts, tally())

        # A part lies within a group, so groups can be split side by side.
        list(level.by_groups(join, labels, self._order(level.size), self.runner))
        return compact(parts.labels)

    def _order(self, size: int) -> Array:
        run = 1 + size // _RUNS
        firsts = self.rng.permutation(np.arange(0, size, run))
        order: Array = (firsts[:, None] + np.arange(run)).ravel()
        return order[order < size].astype(np.int32)


def inner_runner(runner: Runner, threads: int) -> Runner:
    """Return a quiet runner for the work inside one of `runner`'s tasks, cancelled with it."""
    inner = runner.single()
    inner.threads = threads
    return inner


@jit
def _sweep(
    level: Level,
    groups: Groups,
    resolution: float,
    grow: bool,
    nodes: Array,
    waiting: Array,
    tally: Tally,
    stop: Array,
) -> None:
    """Take each node out of its group, and put it where it gains most.

    Gains are measured from the state in which the node is a group of its own.
    """
    labels, totals, unused, sums = groups
    own = level.totals
    free = int(sums[FREE])
    everyone = sums[TOTAL_SIZE]
    volume = sums[TOTAL_VOLUME]
    ends = sums[ENDS]
    squares = sums[SQUARES]

    for at in range(len(nodes)):
        if is_set(stop):
            return
        fetch_ahead(level, labels, nodes, at)
        node = int(np.int64(nodes[at]))
        old = int(np.int64(labels[node]))
        waiting[node] = False
        count = add_row(level, node, labels, tally, 0)

        # Take the node out.
        loose = outward(own, node)
        before = outward(totals, old)
        shift(totals, old, own, node, tally.weights[old], -1.0)
        was_alone = totals[old, SIZE] == 0
        ends += 2 * tally.weights[old]
        squares += outward(totals, old) ** 2 + loose**2 - before**2
        cost_alone = 0.0
        if resolution == BY_DESCRIPTION:
            number = len(totals) - free + (not was_alone)
            cost_alone = group_cost(own[node, SIZE], own[node, INNER], own[node, VOLUME])
            cost_alone += outer_cost(ends, squares)
            cost_alone += count_cost(everyone, number) - count_cost(everyone, number - 1)

        # The choice to beat is to stay alone, where that is allowed.
        best = old
        most = 0.0
        if not was_alone:
            most = -np.inf
            if grow:
                best = int(np.int64(unused[free - 1]))
                most = -LEAST_GAIN
            if is_unseen(tally.weights[old]):
                count = add_weight(tally, count, old, 0.0)
        choices = count if grow or not was_alone else 0  # Without `grow`, no group may vanish.
        for group in tally.labels[:choices]:
            weight = tally.weights[unsigned(group)]
            if resolution == BY_DESCRIPTION:
                theirs = outward(totals, group)
                after = squares + (theirs + loose - 2 * weight) ** 2 - theirs**2 - loose**2
                gain = cost_alone - outer_cost(ends - 2 * weight, after)
                gain -= cost_of_shift(totals, group, own, node, weight, 1.0)
            elif weight + LEAST_GAIN < most:  # No gain exceeds the weight.
                continue
            else:
                gain = weight - resolution * own[node, VOLUME] * totals[group, VOLUME] / volume
            gain += LEAST_GAIN * (group == old)
            if gain > most:
                best = int(np.int64(group))
                most = gain

        # Put it in.
        before = outward(totals, best)
        weight = tally.weights[best]
        if best != old:
            free -= totals[best, SIZE] == 0
            if was_alone:
                unused[free] = old
                free += 1
                totals[old, INNER] = 0.0  # Rounding may have left a trace.
                totals[old, VOLUME] = 0.0
            labels[node] = best
            # Neighbours that are left outside the new group may want to move too.
            for entry in span(level.indptr[node], level.indptr[node + 1]):
                other = unsigned(level.indices[entry])
                waiting[other] |= labels[other] != best
        shift(totals, best, own, node, weight, 1.0)
        ends -= 2 * weight
        squares += outward(totals, best) ** 2 - before**2 - loose**2
        clear(tally, count)
    sums[FREE] = free
    sums[ENDS] = ends
    sums[SQUARES] = squares


@jit
def _join_parts(
    level: Level, labels: Array, density: float, order: Array, parts: _Subgroups, tally: Tally
) -> None:
    """Let each node that is still alone join a part of its own group. So parts are connected."""
    for at, node in enumerate(order):
        fetch_ahead(level, labels, order, at)
        if not parts.alone[node]:
            continue
        group = labels[node]
        count = 0
        for entry in span(level.indptr[node], level.indptr[node + 1]):
            other = unsigned(level.indices[entry])
            if labels[other] == group:
                count = add_weight(tally, count, parts.labels[other], level.weights[entry])
        best = node
        most = 0.0
        for part in tally.labels[:count]:
            gain = tally.weights[part] - density * parts.volumes[node] * parts.volumes[part]
            if gain > most:
                best = part
                most = gain
        clear(tally, count)
        if best != node:
            parts.labels[node] = best
            parts.volumes[best] += parts.volumes[node]
            parts.alone[node] = False
            parts.alone[best] = False
