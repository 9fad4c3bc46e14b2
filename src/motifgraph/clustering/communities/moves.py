"""Improves a partition by moving nodes, and then sets of nodes (Traag, Waltman and van Eck, 2019).

The aim is modularity at a given resolution or, with `FREE`, the shortest description.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.clustering.communities.description import count_cost, group_cost, outer_cost
from motifgraph.clustering.communities.levels import (
    INNER,
    SIZE,
    VOLUME,
    Level,
    Tally,
    add_row,
    compact,
    fetch_ahead,
)
from motifgraph.runtime.arrays import Array, Floats
from motifgraph.runtime.intrinsics import is_set
from motifgraph.runtime.jit import inline, jit, span, unsigned

#: In the place of a resolution: let each group have a density of its own.
FREE = 0.0
_LEAST_GAIN = 1e-7
_RUNS = 30_000


class _Groups(NamedTuple):
    labels: Array
    totals: Floats
    unused: Array  # A stack of the labels without members


class Mover(NamedTuple):
    """`stop` is the runner's flag. Without `grow`, the number of groups stays as it is."""

    rng: np.random.Generator
    stop: Array
    sweeps: int = 20
    grow: bool = True

    def improved(self, level: Level, labels: Array, resolution: float) -> Array:
        """Return labels of higher modularity, after one round through ever coarser graphs."""
        labels = labels.copy()
        holders = np.arange(level.size, dtype=np.int32)
        while not self.stop[0]:
            self.move(level, labels, resolution)
            parts = np.arange(level.size, dtype=np.int32)
            volumes = level.totals[:, VOLUME].copy()
            density = resolution / volumes.sum()
            order = self._order(level.size)
            state = parts, volumes, np.ones(level.size, bool)
            _split(level, labels, density, order, state, Tally.make(level.size))
            if (parts := compact(parts)).max() + 1 == level.size:
                break
            coarse = np.empty(parts.max() + 1, np.int32)
            coarse[parts] = labels
            level = level.contracted(parts)
            labels = compact(coarse)
            holders = parts[holders]
        return compact(labels[holders])

    def move(self, level: Level, labels: Array, resolution: float) -> Floats:
        """Move single nodes, in place, while that helps. Return the groups' totals."""
        totals = level.group_totals(labels, level.size)
        groups = _Groups(labels, totals, np.empty(level.size, np.int32))
        waiting = np.ones(level.size, bool)
        tally = Tally.make(level.size)
        order = self._order(level.size)
        for _ in range(self.sweeps):
            if not len(nodes := order[waiting[order]]):
                break
            _sweep(level, groups, resolution, self.grow, nodes, waiting, tally, self.stop)
        return totals

    def _order(self, size: int) -> Array:
        """Return the nodes shuffled; in a large graph by runs, whose rows lie side by side."""
        run = 1 + size // _RUNS
        order = (self.rng.permutation(-(-size // run))[:, None] * run + np.arange(run)).ravel()
        return order[order < size].astype(np.int32)


@inline
def _outward(totals: Floats, row: int) -> float:
    return float(totals[row, VOLUME] - 2 * totals[row, INNER])


@inline
def _shift(totals: Floats, group: int, own: Floats, node: int, weight: float, sign: float) -> None:
    totals[group, SIZE] += sign * own[node, SIZE]
    totals[group, INNER] += sign * (own[node, INNER] + weight)
    totals[group, VOLUME] += sign * own[node, VOLUME]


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
    """Take each node out of its group, and put it where it gains most."""
    labels, totals, unused = groups
    own = level.totals
    free = 0
    everyone = volume = ends = squares = 0.0
    for group in range(len(totals)):
        unused[free] = group
        free += totals[group, SIZE] == 0
        everyone = everyone + totals[group, SIZE]
        volume = volume + totals[group, VOLUME]
        ends = ends + _outward(totals, group)
        squares = squares + _outward(totals, group) ** 2
    for at in range(len(nodes)):
        if is_set(stop):
            return
        fetch_ahead(level, labels, nodes, at)
        node = int(np.int64(nodes[at]))
        old, waiting[node] = int(np.int64(labels[node])), False
        count = add_row(level, node, labels, tally, 0)
        before = _outward(totals, old)
        loose = _outward(own, node)
        _shift(totals, old, own, node, tally.weights[old], -1.0)
        alone = totals[old, SIZE] == 0
        ends += 2 * tally.weights[old]
        squares += _outward(totals, old) ** 2 + loose**2 - before**2
        apart = 0.0
        if resolution == FREE:
            number = len(totals) - free + (not alone)
            apart = group_cost(own[node, SIZE], own[node, INNER], own[node, VOLUME])
            apart += outer_cost(ends, squares) + count_cost(everyone, number)
            apart -= count_cost(everyone, number - 1)
        best = old
        most = 0.0
        if not alone and grow:
            best = int(np.int64(unused[free - 1]))
            most = -_LEAST_GAIN
        elif not alone:
            most = -np.inf
        if not alone and tally.weights[old] == 0:
            tally.labels[count] = old
            count += 1
        for group in tally.labels[: count * (grow or not alone)]:
            weight = tally.weights[unsigned(group)]
            if resolution == FREE:
                theirs = _outward(totals, group)
                after = squares + (theirs + loose - 2 * weight) ** 2 - theirs**2 - loose**2
                gain = apart - outer_cost(ends - 2 * weight, after)
                gain += group_cost(totals[group, SIZE], totals[group, INNER], totals[group, VOLUME])
                gain -= group_cost(
                    totals[group, SIZE] + own[node, SIZE],
                    totals[group, INNER] + own[node, INNER] + weight,
                    totals[group, VOLUME] + own[node, VOLUME],
                )
            else:
                gain = weight - resolution * own[node, VOLUME] * totals[group, VOLUME] / volume
            gain += _LEAST_GAIN * (group == old)
            if gain > most:
                best = int(np.int64(group))
                most = gain
        before = _outward(totals, best)
        weight = tally.weights[best]
        if best != old:
            free -= totals[best, SIZE] == 0
            if alone:
                unused[free], totals[old, INNER], totals[old, VOLUME] = old, 0.0, 0.0
                free += 1
            labels[node] = best
            for entry in span(level.indptr[node], level.indptr[node + 1]):
                other = unsigned(level.indices[entry])
                waiting[other] |= labels[other] != best
        _shift(totals, best, own, node, weight, 1.0)
        ends -= 2 * weight
        squares += _outward(totals, best) ** 2 - before**2 - loose**2
        for group in tally.labels[:count]:
            tally.weights[unsigned(group)] = 0.0


@jit
def _split(
    level: Level,
    labels: Array,
    density: float,
    order: Array,
    state: tuple[Array, Floats, Array],
    tally: Tally,
) -> None:
    """Let each node that is still alone join a part of its own group. So parts are connected."""
    parts, volumes, single = state
    for at, node in enumerate(order):
        fetch_ahead(level, labels, order, at)
        if not single[node]:
            continue
        group = labels[node]
        count = 0
        for entry in span(level.indptr[node], level.indptr[node + 1]):
            other = unsigned(level.indices[entry])
            if labels[other] == group:
                tally.labels[count] = parts[other]
                count += tally.weights[parts[other]] == 0
                tally.weights[parts[other]] += level.weights[entry]
        best = node
        most = 0.0
        for part in tally.labels[:count]:
            gain = tally.weights[part] - density * volumes[node] * volumes[part]
            best, most = (part, gain) if gain > most else (best, most)
            tally.weights[part] = 0.0
        if best != node:
            parts[node], single[node], single[best] = best, False, False
            volumes[best] += volumes[node]
