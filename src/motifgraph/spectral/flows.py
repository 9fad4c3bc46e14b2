"""Lowers a set's conductance by minimum cuts, within a region around it.

This refines a set for both `Mappr` and `bisect`, and asks only for the rows of W near the set. MQI
(Lang and Rao, 2004) finds the best subset of a set. FlowImprove (Andersen and Lang, 2008) may also
add nodes, at a price; here only those near the set, which keeps it local.

Both lower a ratio by a series of minimum cuts. Each finds the set S of least cut(S) + the sum of
its nodes' *prices*, by push and relabel in floating point, starting from the flow of the last. A
node with a negative price starts with that much *excess*, and one with a positive price can absorb
that much. Excess is pushed downhill, where a node's *height* is at most its distance to a node that
can absorb. When no excess can reach such a node, the nodes that are cut off from them are S.

A node's *leak* is the weight of its edges that leave the region.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motifgraph.runtime.arrays import Array, Floats, Ints, Sparse, arrays_of
from motifgraph.runtime.intrinsics import is_set
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.spectral.bisection import objective_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: An amount below this share of a node's degree is rounding.
_ROUNDING = 1e-11


#: The nodes that may be added have at most so many times the set's volume.
_REACH = 3.0
#: What an added node's volume costs, beyond FlowImprove's own price.
_EXTRA_PRICE = 0.1
#: Around seeds, sets are compared by conductance times size to this power: one twice as large must
#: be 8% better. Otherwise a walk's whole reach would often win by a little.
_SIZE_EXPONENT = 1 / 8
#: Gains smaller than this share are taken for rounding.
_LEAST_GAIN = 1e-9
#: How often a region is laid around the best set, and how many steps it reaches. Both empirical.
_MOST_ROUNDS = 4
_MOST_RINGS = 3
#: The multiplier of the hash: a prime near 2^32 over the golden ratio.
_SCATTER = 2_654_435_761

#: A set and its value.
Found = tuple[Ints, float]


@dataclass(frozen=True)
class FlowRefiner:
    """`rows(ids)` gives those rows of W. Sets are sorted ids.

    With `seeds`, a set keeps them, and only what is connected to them.
    """

    rows: Callable[[Ints], "csr_array"]
    degrees_of: Callable[[Ints], Floats]
    volume: float
    stop: Array
    seeds: Ints | None = None
    max_size: int | None = None
    ncut: bool = False

    def improved(self, members: Ints, within: Ints | None = None) -> Found:
        """Return a set that is no worse, and its value. `within` is another to seek it in."""
        if self.seeds is not None:
            # A region sees only the seeds that lie in it, and would not miss the others.
            members = np.union1d(members, self.seeds)
            within = None if within is None else np.union1d(within, self.seeds)
        region = _Region(self, members)
        best = members, region.value(np.ones(len(members), bool))
        if within is not None and len(within) > len(members):
            best = self.best_of(best, _Region(self, within).candidates(within))
        for _ in range(_MOST_ROUNDS):
            members, value = best
            best = self.best_of(best, _Region(self, self._around(members)).candidates(members))
            if best[1] == value:
                break
        return best

    def best_of(self, start: Found, others: Iterable[Found]) -> Found:
        """Return the best of those that have a lower value than `start`, or else that."""
        power = 0 if self.seeds is None else _SIZE_EXPONENT
        lower = (one for one in others if one[1] < start[1] * (1 - _LEAST_GAIN))
        return min([start, *lower], key=lambda one: one[1] * len(one[0]) ** power)

    def _around(self, members: Ints) -> Ints:
        """Add rings of neighbours, those most strongly tied first, up to the reach."""
        room = _REACH * self.degrees_of(members).sum()
        for _ in range(_MOST_RINGS):
            rows = self.rows(members)
            near, at = np.unique(rows.indices, return_inverse=True)
            new = ~np.isin(near, members, assume_unique=True)
            ties = np.bincount(at, rows.data)[new]
            near = near[new].astype(np.int64)
            degrees = self.degrees_of(near)
            order = np.argsort(-ties / degrees, kind="stable")
            taken = order[np.cumsum(degrees[order]) <= room]
            members = np.sort(np.append(members, near[taken]))
            room = room - degrees[taken].sum()
            if len(taken) < len(order) or not len(taken):
                break
        return members


class _Region:
    """Some nodes, the part of W among them, and what each has outside them."""

    def __init__(self, flows: FlowRefiner, ids: Ints) -> None:
        self.flows = flows
        self.ids = ids
        self.degrees = flows.degrees_of(ids)
        rows = arrays_of(flows.rows(ids))
        indptr = np.zeros(len(ids) + 1, np.int64)
        indices = np.empty_like(rows[1])
        data = np.empty_like(rows[2])
        # The hash table's length is a power of two, and it is under a quarter full.
        slots = np.full(4 << len(ids).bit_length(), -1, np.int32)
        self.leaks = np.zeros(len(ids))
        _restrict(rows, np.array(ids, np.int64), slots, (indptr, indices, data), self.leaks)
        self.arrays = indptr, indices[: indptr[-1]], data[: indptr[-1]]
        self.seeds = self._marked(np.zeros(0, np.int64) if flows.seeds is None else flows.seeds)

    def _marked(self, nodes: Ints) -> Array:
        """Return a mask over the region of those of the nodes that lie in it."""
        places = np.searchsorted(self.ids, nodes).clip(max=len(self.ids) - 1)
        mask = np.zeros(len(self.ids), bool)
        mask[places[self.ids[places] == nodes]] = True
        return mask

    def cut(self, inside: Array) -> float:
        return float(_cut(self.arrays, self.leaks, inside))

    def value(self, inside: Array) -> float:
        """Return a set's objective, or infinity for a set that is not allowed."""
        volume = self.degrees @ inside
        most = self.flows.max_size or len(inside)
        other = self.flows.volume - volume
        if min(volume, other) <= 1e-12 * self.flows.volume or inside.sum() > most:
            return np.inf
        if self.flows.seeds is not None and not inside[self.seeds].all():
            return np.inf
        return float(objective_of(self.cut(inside), volume, other, self.flows.ncut))

    def candidates(self, members: Ints) -> Iterator[Found]:
        """Lower the ratio cut / worth step by step (Dinkelbach), and yield each step's set.

        A node of `members` is worth its volume, and any other costs a share of its volume.
        """
        inside = self._marked(members) | self.seeds
        volume = self.degrees @ inside
        share = volume / max(self.flows.volume - volume, volume) + _EXTRA_PRICE
        worth = np.where(inside, 1, -share) * self.degrees
        solver = MinCut(self.arrays, self.degrees, self.flows.stop)
        ratio = self.cut(inside) / volume
        while ratio > 0 and not self.flows.stop[0]:
            # No cut can be worth parting from a seed.
            inside = solver.cheapest(self.leaks - ratio * worth - 2 * self.degrees * self.seeds)
            if not inside.any():
                return
            own = self._with_seeds(inside)
            yield self.ids[own], self.value(own)
            cut = self.cut(inside)
            total = worth @ inside
            if not cut < ratio * (1 - _LEAST_GAIN) * total:
                break
            ratio = cut / total

    def _with_seeds(self, inside: Array) -> Array:
        """Return the part of a set that is connected to a seed."""
        if not self.seeds.any():
            return inside
        own = self.seeds & inside
        _add_connected(self.arrays, inside, own, np.empty(len(own), np.int32))
        return own


class _FlowNetwork(NamedTuple):
    indptr: Ints
    indices: Array
    reverse: Ints  # The same edge's entry in the other row
    capacity: Floats  # What each entry can still carry
    slack: Floats  # For each node, the amount that counts as none
    excess: Floats  # Negative where a node can absorb
    heights: Array  # The number of nodes, for one that is cut off
    cursors: Ints  # Each node's next entry to try
    queue: Array  # A ring of the nodes with excess


class MinCut:
    """For a symmetric matrix with sorted rows. Each answer starts from the flow of the last."""

    def __init__(self, matrix: Sparse, degrees: Floats, stop: Array) -> None:
        indptr, indices, data = matrix
        size = len(degrees)
        self._prices = np.zeros(size)
        self._stop = stop
        self._network = _FlowNetwork(
            indptr=indptr,
            indices=indices,
            reverse=np.empty(len(indices), np.int64),
            capacity=data.astype(np.float64),
            slack=_ROUNDING * degrees,
            excess=np.zeros(size),
            heights=np.empty(size, np.int32),
            cursors=indptr[:-1].copy(),
            queue=np.empty(size + 1, np.int32),
        )
        _pair_entries(self._network)

    def cheapest(self, prices: Floats) -> Array:
        """Return the largest of the cheapest sets, as a mask."""
        self._network.excess[:] += self._prices - prices
        self._prices = prices
        _discharge(self._network, self._stop)
        return np.asarray(self._network.heights >= len(prices))


@jit
def _pair_entries(network: _FlowNetwork) -> None:
    """Fill `reverse`. Rows are sorted, so a node's column is met in the order of its own row."""
    for entry, other in enumerate(network.indices):
        network.reverse[entry] = network.cursors[other]
        network.cursors[other] += 1


@inline
def _measure_heights(network: _FlowNetwork) -> int:
    """Give each node its distance to one that can absorb. Queue and count those with excess."""
    indptr, indices, reverse, capacity, slack, excess, heights, cursors, queue = network
    size = len(heights)
    end = 0
    at = 0
    for node in range(size):
        absorbs = excess[node] < -slack[node]
        heights[node] = 0 if absorbs else size
        cursors[node] = indptr[node]
        queue[end] = node  # Written always, and kept only if `end` moves on: no branch.
        end += absorbs
    # A breadth-first search, backwards along the entries that can carry more.
    while at < end:
        near = queue[at]
        for entry in span(indptr[near], indptr[near + 1]):
            other = unsigned(indices[entry])
            if heights[other] == size and capacity[reverse[entry]] > 0:
                heights[other] = heights[near] + 1
                queue[end] = other
                end += 1
        at += 1
    # Of the nodes reached, keep those with excess.
    count = 0
    for place in range(end):
        queue[count] = queue[place]
        count += excess[queue[place]] > slack[queue[place]]
    return count


@jit
def _discharge(network: _FlowNetwork, stop: Array) -> None:
    """Push and relabel until no excess can be absorbed.

    Heights are measured anew whenever relabelling has cost as much as that would.
    """
    indptr, indices, reverse, capacity, slack, excess, heights, cursors, queue = network
    size = len(heights)
    while not is_set(stop):
        head = 0
        tail = _measure_heights(network)
        budget = len(indices) // 2 + size
        if tail == 0:
            return
        while head != tail and budget > 0:
            node = queue[head]
            head = head + 1 if head < size else 0
            while excess[node] > slack[node] and heights[node] < size:
                if cursors[node] == indptr[node + 1]:
                    # No entry leads downhill. Relabel: rise just above the lowest neighbour.
                    lowest = size - 1
                    for entry in span(indptr[node], indptr[node + 1]):
                        if capacity[entry] > 0:
                            lowest = min(lowest, heights[unsigned(indices[entry])])
                    heights[node] = lowest + 1
                    cursors[node] = indptr[node]
                    budget -= indptr[node + 1] - indptr[node] + 1
                    continue
                at = cursors[node]
                other = indices[at]
                if capacity[at] > 0 and heights[other] == heights[node] - 1:
                    amount = min(excess[node], capacity[at])
                    idle = excess[other] <= slack[other]
                    capacity[at] -= amount
                    capacity[reverse[at]] += amount
                    excess[node] -= amount
                    excess[other] += amount
                    # A node that had excess before is in the queue already.
                    if idle and excess[other] > slack[other]:
                        queue[tail] = other
                        tail = tail + 1 if tail < size else 0
                else:
                    cursors[node] += 1


@jit
def _restrict(rows: Sparse, ids: Ints, slots: Array, inner: Sparse, leaks: Floats) -> None:
    """Renumber the entries among `ids`, and add up each row's others. `slots` is a hash table."""
    starts, columns, values = rows
    indptr, indices, data = inner
    mask = len(slots) - 1
    # A slot holds a node's place in `ids`, or -1. A collision goes on to the next slot.
    for place, node in enumerate(ids):
        slot = _first_slot(node, mask)
        while slots[slot] >= 0:
            slot = (slot + 1) & mask
        slots[slot] = place
    end = 0
    for place in range(len(ids)):
        for entry in span(starts[place], starts[place + 1]):
            slot = _first_slot(columns[entry], mask)
            while slots[slot] >= 0 and ids[slots[slot]] != columns[entry]:
                slot = (slot + 1) & mask
            if slots[slot] < 0:
                leaks[place] += values[entry]
            else:
                indices[end] = slots[slot]
                data[end] = values[entry]
                end += 1
        indptr[place + 1] = end


@inline
def _first_slot(node: int, mask: int) -> int:
    """Hash a node. The product's low bits are poorly mixed, and so are shifted out."""
    return ((node * _SCATTER) >> 20) & mask


@jit
def _cut(matrix: Sparse, leaks: Floats, inside: Array) -> float:
    indptr, indices, data = matrix
    cut = 0.0
    for node in range(len(inside)):
        if inside[node]:
            cut += leaks[node]
            for entry in span(indptr[node], indptr[node + 1]):
                cut += data[entry] * (not inside[unsigned(indices[entry])])
    return cut


@jit
def _add_connected(matrix: Sparse, inside: Array, own: Array, stack: Array) -> None:
    """Add to `own` all that is connected to it within `inside`."""
    indptr, indices, _ = matrix
    top = 0
    for node in range(len(own)):
        if own[node]:
            stack[top] = node
            top += 1
    while top:
        top -= 1
        for entry in span(indptr[stack[top]], indptr[stack[top] + 1]):
            other = indices[entry]
            if inside[other] and not own[other]:
                own[other] = True
                stack[top] = other
                top += 1
