"""Improves a partition by moving nodes, and then sets of nodes: Leiden's method.

The aim is modularity at some *resolution*, where higher gives smaller groups. A round moves single
nodes, splits each group into connected *parts*, contracts the parts, and starts again on that
smaller graph. Single nodes can also be moved to shorten the description of `evidence`.

Source: Traag, Waltman and van Eck, Scientific Reports 9, 5233 (2019).
"""

from typing import NamedTuple

import numpy as np

from motifgraph.clustering.communities.evidence import count_cost, group_cost, outer_cost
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
from motifgraph.runtime.jit import inline, jit, span, unsigned

#: In the place of a resolution: shorten the description in which each group has its own density.
BY_DESCRIPTION = 0.0
#: A move must gain this much, so that rounding cannot send a node back and forth.
_LEAST_GAIN = 1e-7
#: A large graph is shuffled as so many runs of nodes, whose rows lie side by side in memory.
_RUNS = 30_000


class _Groups(NamedTuple):
    labels: Array
    totals: Floats
    unused: Array  # A stack of the labels without members.


class _Parts(NamedTuple):
    labels: Array
    volumes: Floats
    alone: Array  # Whether a node has neither joined another, nor been joined.


class Mover(NamedTuple):
    """`stop` is the runner's flag. Without `grow`, the number of groups stays as it is."""

    rng: np.random.Generator
    stop: Array
    sweeps: int = 20
    grow: bool = True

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
        while not self.stop[0] and level.volumes.any():
            self.move(level, labels, resolution)
            parts = self._parts(level, labels, resolution)
            if parts.max() + 1 == level.size:
                break
            part_labels = np.empty(parts.max() + 1, np.int32)
            part_labels[parts] = labels
            level = level.contracted(parts)
            labels = compact(part_labels)
            holders = parts[holders]
        return compact(labels[holders])

    def move(self, level: Level, labels: Array, resolution: float) -> None:
        """Move single nodes, in place, while that helps."""
        totals = level.group_totals(labels, level.size)
        groups = _Groups(labels, totals, np.empty(level.size, np.int32))
        waiting = np.ones(level.size, bool)
        tally = Tally.make(level.size)
        order = self._order(level.size)
        for _ in range(self.sweeps):
            nodes = order[waiting[order]]
            if not len(nodes):
                break
            _sweep(level, groups, resolution, self.grow, nodes, waiting, tally, self.stop)

    def _parts(self, level: Level, labels: Array, resolution: float) -> Array:
        parts = _Parts(level.singletons(), level.volumes.copy(), np.ones(level.size, bool))
        density = resolution / parts.volumes.sum()
        _join_parts(level, labels, density, self._order(level.size), parts, Tally.make(level.size))
        return compact(parts.labels)

    def _order(self, size: int) -> Array:
        run = 1 + size // _RUNS
        firsts = self.rng.permutation(np.arange(0, size, run))
        order: Array = (firsts[:, None] + np.arange(run)).ravel()
        return order[order < size].astype(np.int32)


@jit
def _sweep(
    level: Level,
    groups: _Groups,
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
    labels, totals, unused = groups
    own = level.totals
    free = 0  # The height of the stack `unused`.
    everyone = 0.0
    volume = 0.0
    # The number of edge ends that leave their group, and the sum of its squares by group.
    ends = 0.0
    squares = 0.0
    for group in range(len(totals)):
        unused[free] = group
        free += totals[group, SIZE] == 0
        everyone += totals[group, SIZE]
        volume += totals[group, VOLUME]
        ends += _outward(totals, group)
        squares += _outward(totals, group) ** 2

    for at in range(len(nodes)):
        if is_set(stop):
            return
        fetch_ahead(level, labels, nodes, at)
        node = int(np.int64(nodes[at]))
        old = int(np.int64(labels[node]))
        waiting[node] = False
        count = add_row(level, node, labels, tally, 0)

        # Take the node out.
        loose = _outward(own, node)
        before = _outward(totals, old)
        _shift(totals, old, own, node, tally.weights[old], -1.0)
        was_alone = totals[old, SIZE] == 0
        ends += 2 * tally.weights[old]
        squares += _outward(totals, old) ** 2 + loose**2 - before**2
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
                most = -_LEAST_GAIN
            if is_unseen(tally.weights[old]):
                count = add_weight(tally, count, old, 0.0)
        choices = count if grow or not was_alone else 0  # Without `grow`, no group may vanish.
        for group in tally.labels[:choices]:
            weight = tally.weights[unsigned(group)]
            if resolution == BY_DESCRIPTION:
                theirs = _outward(totals, group)
                after = squares + (theirs + loose - 2 * weight) ** 2 - theirs**2 - loose**2
                gain = cost_alone - outer_cost(ends - 2 * weight, after)
                gain -= _cost_of_joining(totals, group, own, node, weight)
            else:
                gain = weight - resolution * own[node, VOLUME] * totals[group, VOLUME] / volume
            gain += _LEAST_GAIN * (group == old)
            if gain > most:
                best = int(np.int64(group))
                most = gain

        # Put it in.
        before = _outward(totals, best)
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
        _shift(totals, best, own, node, weight, 1.0)
        ends -= 2 * weight
        squares += _outward(totals, best) ** 2 - before**2 - loose**2
        clear(tally, count)


@inline
def _outward(totals: Floats, row: int) -> float:
    return float(totals[row, VOLUME] - 2 * totals[row, INNER])


@inline
def _shift(totals: Floats, group: int, own: Floats, node: int, weight: float, sign: float) -> None:
    """Add a node to a group's totals, or with a sign of -1 take it away. `weight` ties the two."""
    totals[group, SIZE] += sign * own[node, SIZE]
    totals[group, INNER] += sign * (own[node, INNER] + weight)
    totals[group, VOLUME] += sign * own[node, VOLUME]


@inline
def _cost_of_joining(totals: Floats, group: int, own: Floats, node: int, weight: float) -> float:
    joined = group_cost(
        totals[group, SIZE] + own[node, SIZE],
        totals[group, INNER] + own[node, INNER] + weight,
        totals[group, VOLUME] + own[node, VOLUME],
    )
    return joined - group_cost(totals[group, SIZE], totals[group, INNER], totals[group, VOLUME])


@jit
def _join_parts(
    level: Level, labels: Array, density: float, order: Array, parts: _Parts, tally: Tally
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
