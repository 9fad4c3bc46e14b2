"""The groups of a level while its nodes move, and what a move does to their totals."""

from typing import NamedTuple

import numpy as np

from motifgraph.clustering.communities.evidence import group_cost
from motifgraph.clustering.communities.levels import INNER, SIZE, VOLUME
from motifgraph.runtime.arrays import Array, Floats
from motifgraph.runtime.jit import inline, jit

#: In the place of a resolution: shorten the description in which each group has its own density.
BY_DESCRIPTION = 0.0
#: A move must gain this much, so that rounding cannot send a node back and forth.
LEAST_GAIN = 1e-7
#: The places in `sums`: the height of the stack `unused`; the size and volume of all groups; the
#: number of edge ends that leave their group, and the sum of its squares by group.
FREE, TOTAL_SIZE, TOTAL_VOLUME, ENDS, SQUARES = range(5)


class Groups(NamedTuple):
    """`totals` has a row for each possible label. Its INNER is right only for the description."""

    labels: Array
    totals: Floats
    unused: Array  # A stack of the labels without members.
    sums: Floats

    @staticmethod
    def of(labels: Array, totals: Floats) -> "Groups":
        """`take_stock` must fill in the rest."""
        return Groups(labels, totals, np.empty(len(totals), np.int32), np.empty(5))


@jit
def take_stock(groups: Groups) -> None:
    """Work out `unused` and `sums` from the totals."""
    _, totals, unused, sums = groups
    free = 0
    everyone = 0.0
    volume = 0.0
    ends = 0.0
    squares = 0.0
    for group in range(len(totals)):
        unused[free] = group
        free += totals[group, SIZE] == 0
        everyone += totals[group, SIZE]
        volume += totals[group, VOLUME]
        ends += outward(totals, group)
        squares += outward(totals, group) ** 2
    sums[FREE] = free
    sums[TOTAL_SIZE] = everyone
    sums[TOTAL_VOLUME] = volume
    sums[ENDS] = ends
    sums[SQUARES] = squares


@inline
def outward(totals: Floats, row: int) -> float:
    return float(totals[row, VOLUME] - 2 * totals[row, INNER])


@inline
def shift(totals: Floats, group: int, own: Floats, node: int, weight: float, sign: float) -> None:
    """Add a node to a group's totals, or with a sign of -1 take it away. `weight` ties the two."""
    totals[group, SIZE] += sign * own[node, SIZE]
    totals[group, INNER] += sign * (own[node, INNER] + weight)
    totals[group, VOLUME] += sign * own[node, VOLUME]


@inline
def cost_of_shift(
    totals: Floats, group: int, own: Floats, node: int, weight: float, sign: float
) -> float:
    """Return what that would add to the group's description."""
    shifted = group_cost(
        totals[group, SIZE] + sign * own[node, SIZE],
        totals[group, INNER] + sign * own[node, INNER] + sign * weight,
        totals[group, VOLUME] + sign * own[node, VOLUME],
    )
    return shifted - group_cost(totals[group, SIZE], totals[group, INNER], totals[group, VOLUME])
