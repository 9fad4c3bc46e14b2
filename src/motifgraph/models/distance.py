"""The null model that keeps degrees and the distribution of the edges' lengths.

Lengths are divided into *ranges*, and each range keeps its number of edges exactly. So an exchange
is refused unless the two new edges fall in the same ranges as the two old ones.

Edges that are far apart could hardly ever pass that test. So the chain runs in *rounds*. Each takes
one of a fixed set of divisions of the nodes into *cells* of close nodes, and draws exchanges
between edges that start in one cell. Those first ends stay put during the round, so an exchange is
as likely as the one that undoes it. One division has a single cell, so no exchange is left out.
A small graph also gets the detours of exchanges.py.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from motifgraph.graph.pairs import Pairs
from motifgraph.models.exchanges import Ruler, make_detours, make_exchanges
from motifgraph.models.rewiring import FEW_ARCS, LONGEST_DETOUR, Wiring
from motifgraph.runtime.arrays import Array, Floats
from motifgraph.runtime.runner import Runner

#: More ranges follow the lengths more closely, and refuse more exchanges.
_MOST_EQUAL_RANGES = 12
#: The range of the longest edges is halved while each half would hold so many.
_FEWEST_IN_RANGE = 8
#: The mean number of nodes in a cell, for each division but the one with a single cell.
_CELL_SIZES = (3, 3, 4, 4, 5, 6, 6, 8, 8, 10, 12, 16, 24, 48, 128)
#: Milder than that of plain detours, since one exchange can put four ranges off by one.
_PENALTY = 1.0


def length_limits(pairs: Pairs, points: Floats) -> Floats:
    """Return the squared length at which each range ends. No edge may go beyond the last."""
    low, high = pairs.ends()
    squares = np.sort(np.square(points[low] - points[high]).sum(axis=1))
    ranges = min(max(round(pairs.count ** (1 / 3)), 2), _MOST_EQUAL_RANGES)
    shares = [step / ranges for step in range(1, ranges + 1)]
    # Long edges are rare, so an equal share of them would span very different lengths.
    beyond = 0.5 / ranges
    while beyond * pairs.count >= _FEWEST_IN_RANGE:
        shares.append(1 - beyond)
        beyond /= 2
    # The margin keeps lengths that differ only by rounding, as on a grid, in one range.
    limits: Floats = np.unique(np.quantile(squares, shares, method="lower")) * (1 + 1e-9)
    return limits


@dataclass(frozen=True, eq=False)
class SpatialWiring:
    """A `Wiring` whose nodes have positions. `divisions` has a row of each node's cell."""

    wiring: Wiring
    ruler: Ruler
    divisions: Array

    @staticmethod
    def of(
        pairs: Pairs, directed: bool, points: Floats, rng: np.random.Generator
    ) -> "SpatialWiring":
        """`points` has a row of coordinates for each node."""
        from scipy.spatial import KDTree

        linked = np.flatnonzero(pairs.degrees)
        divisions = np.zeros((len(_CELL_SIZES) + 1, pairs.size), np.int32)
        # A cell is the nodes nearest to a random one, so cells are small where nodes are dense.
        for cells, size in zip(divisions, _CELL_SIZES, strict=False):
            centres = rng.choice(linked, math.ceil(len(linked) / size), replace=False)
            cells[linked] = KDTree(points[centres]).query(points[linked])[1]
        ruler = Ruler(np.ascontiguousarray(points), length_limits(pairs, points))
        return SpatialWiring(Wiring.of(pairs, directed), ruler, divisions)

    def shuffled(self, swaps: float, rng: np.random.Generator, runner: Runner) -> "SpatialWiring":
        """Run so many rounds, in two halves, so that the run is the same backwards."""
        rounds = math.ceil(swaps / 2)
        wiring = self.wiring
        for _ in range(rounds):
            wiring = self._after_round(wiring, rng, runner)
        if len(wiring.ends) <= FEW_ARCS and rounds:
            tries = math.ceil(swaps * FEW_ARCS)
            make_detours(
                *wiring.movable(), tries, _PENALTY, LONGEST_DETOUR, rng, runner, ruler=self.ruler
            )
        for _ in range(rounds):
            wiring = self._after_round(wiring, rng, runner)
        return replace(self, wiring=wiring)

    def pairs(self) -> Pairs:
        return self.wiring.pairs()

    def _after_round(self, wiring: Wiring, rng: np.random.Generator, runner: Runner) -> Wiring:
        cells = self.divisions[rng.integers(len(self.divisions))]
        count = len(wiring.ends)
        mutual = np.arange(count) >= wiring.edge_classes.mutual
        # A mutual pair has no first end of its own, so a coin chooses one.
        first_places = 2 * np.arange(count) + (mutual & (rng.random(count) < 0.5))
        classes = cells[wiring.ends.ravel()[first_places]] + mutual * len(cells)
        moved = wiring.in_classes(first_places, classes, np.zeros(count, bool))
        # The more ranges, the more exchanges are refused.
        tries = 2 * len(self.ruler.limits) * count
        make_exchanges(*moved.movable(), tries, rng, runner, self.ruler)
        return replace(moved, edge_classes=wiring.edge_classes)
