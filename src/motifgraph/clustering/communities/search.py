"""Searches one weighted graph for the partition of most merit.

Modularity finds groups of a size that its resolution sets. So a quick scan goes through all
resolutions, each merging the groups of the last. From it come a partition that takes each group at
its own best scale, and the resolutions that are worth a careful search.

Exactly k groups: finer partitions are merged down to k, and the best is kept.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from motifgraph.clustering.communities.description import group_costs, merit, modularity, saving
from motifgraph.clustering.communities.levels import INNER, SIZE, VOLUME, Level, compact
from motifgraph.clustering.communities.moves import FREE, Mover
from motifgraph.graph.weights.union_find import unite_all, united_rows
from motifgraph.runtime.arrays import Array, Floats, owners
from motifgraph.runtime.runner import Runner, even_chunks

T = TypeVar("T")

STEP = math.sqrt(2)
#: Resolutions are powers of STEP. The scan ends at this one.
_LOWEST = -4
#: It starts at the number of nodes over this, where groups have a handful of nodes.
_NODES_PER_RESOLUTION = 80
_PAST_THE_BEST = 0.9
#: Groups at scales of their own are taken if they save this much more.
_CLEAR_SHARE = 0.01
#: The careful search visits about so many entries in all, within the bounds below.
_WORK = 4e7
_MOST_ROUNDS = 6
_MOST_REACH = 6
_MOST_SWEEPS = 20
_HURRIED_SWEEPS = 3


class Candidate(NamedTuple):
    """Labels; their groups' totals in the graph that judges them; and which view gave them."""

    labels: Array
    totals: Floats
    view: int
    resolution: float

    @property
    def merit(self) -> float:
        return merit(self.totals)

    @property
    def saving(self) -> float:
        return saving(self.totals)


class Rung(NamedTuple):
    """One step of the scan: the group of each group of the step before, and their totals."""

    power: int
    parents: Array
    totals: Floats


@dataclass(frozen=True, eq=False)
class Search:
    """`views` are weightings of the same edges. Each proposes groups, and the first judges them."""

    views: Sequence[Level]
    seed: int
    runner: Runner

    def best(self) -> Candidate:
        """Return the best partition into two groups or more, if any was found."""
        plans = [(view, at) for view, scan in enumerate(self.scans) for at in self._near(scan)]
        if self.hurried:  # One attempt, which can then run beside those at own scales.
            plans = plans[-1:]

        def attempt(index: int) -> Candidate:
            if index >= len(plans):
                return self.at_own_scales(index - len(plans))
            found = self.at_resolution(*plans[index])
            return self.polished(found) if self.hurried else found

        found = self.each(attempt, len(plans) + len(self.views))
        flat = max(islice(found, len(plans)), key=lambda one: (len(one.totals) > 1, one.merit))
        mixed = max(found, key=lambda one: one.saving)
        return better_of(flat if self.hurried else self.polished(flat), mixed)

    def at_own_scales(self, view: int) -> Candidate:
        return self.polished(self.judged(_own_scales(self.scans[view]), view, FREE))

    @cached_property
    def scans(self) -> list[list[Rung]]:
        return list(self.each(self._scan, len(self.views)))

    def each(self, work: Callable[[int], T], count: int) -> Iterator[T]:
        """Threads take whole attempts, each with its own seed, so their number changes nothing."""
        return self.runner.map(lambda at, _: work(at), even_chunks(count, 1), "Finding groups")

    def at_resolution(self, view: int, power: int) -> Candidate:
        """With time for only one round, it starts from the scan's groups."""
        level = self.views[view]
        mover = self.mover(view, power)
        labels = np.arange(level.size, dtype=np.int32)
        labels = labels_at(self.scans[view], power) if self.rounds < 2 else labels
        for _ in range(self.rounds):
            labels = mover.improved(level, labels, STEP**power)
        return self.judged(labels, view, STEP**power)

    def polished(self, found: Candidate) -> Candidate:
        """Move each node to the group in which it is likeliest.

        Sets that avoid their own members describe a graph too. They are no groups, so the moves
        are undone if they take most of the modularity.
        """
        mover = self.mover(found.view, _LOWEST - 1, grow=False)
        labels = found.labels.copy()
        totals = mover.move(self.views[0], labels, FREE)[: len(found.totals)].copy()
        kept = modularity(totals) >= modularity(found.totals) / 2
        return found._replace(labels=labels, totals=totals) if kept else found

    def judged(self, labels: Array, view: int, resolution: float) -> Candidate:
        return Candidate(
            labels, self.views[0].group_totals(labels, labels.max() + 1), view, resolution
        )

    def mover(self, view: int, power: int, grow: bool = True) -> Mover:
        rng = np.random.default_rng([self.seed, view, power - _LOWEST + 2])
        sweeps = _HURRIED_SWEEPS if self.hurried else _MOST_SWEEPS
        return Mover(rng, self.runner.cancelled, sweeps, grow)

    @property
    def hurried(self) -> bool:
        """Whether the graph is so large that even one attempt at each resolution is too much."""
        return self.effort < 2

    @property
    def effort(self) -> float:
        """How many rounds over the whole graph each view can afford."""
        return _WORK / len(self.views) / (len(self.views[0].indices) + 1) / 4

    @property
    def rounds(self) -> int:
        return int(np.clip(self.effort // 8, 1, _MOST_ROUNDS))

    def _near(self, scan: list[Rung]) -> range:
        """Return the resolutions near the scan's best. With time, they reach down to the lowest."""
        merits = {rung.power: merit(rung.totals) for rung in scan}
        best = max(merits, key=merits.__getitem__) if max(merits.values()) > 0 else 0
        reach = min(int(self.effort / self.rounds / 2), _MOST_REACH)
        if reach == _MOST_REACH:
            return range(_LOWEST, max(best, 0) + reach + 1)
        return range(max(best - reach, _LOWEST), best + reach + 1)

    def _scan(self, view: int) -> list[Rung]:
        """Without time to spare, it takes double steps, and ends once the groups are too large."""
        level = self.views[view]
        mover = self.mover(view, _LOWEST - 2)
        hurried = self.rounds < 2
        top = max(2, math.ceil(math.log(level.size / _NODES_PER_RESOLUTION, STEP)))
        rungs = []
        most = 0.0
        for power in range(top, _LOWEST - 1, -1 - hurried):
            parents = np.arange(level.size, dtype=np.int32)
            mover.move(level, parents, STEP**power)
            parents = compact(parents)
            level = level.contracted(parents)
            rungs.append(Rung(power, parents, level.totals))
            most = max(most, saved := saving(level.totals))
            if hurried and 0 < saved < _PAST_THE_BEST * most:
                break
        return rungs


def better_of(flat: Candidate, mixed: Candidate) -> Candidate:
    """Prefer groups of one resolution, unless those of several scales save clearly more."""
    return mixed if 0 < flat.saving < mixed.saving / (1 + _CLEAR_SHARE) else flat


def labels_at(scan: list[Rung], power: int) -> Array:
    """Return each node's group at one step of a scan."""
    steps = [rung.parents for rung in scan if rung.power >= power] or [scan[0].parents]
    labels = steps.pop()
    while steps:
        labels = labels[steps.pop()]
    return labels


def _own_scales(scan: list[Rung]) -> Array:
    """Keep each group of a scan whole, unless the best groups within it describe it better."""
    typical = max(scan, key=lambda rung: saving(rung.totals)).totals
    # What one more edge between groups would cost, and one more group.
    per_edge = math.log(max(typical[:, VOLUME].sum() - 2 * typical[:, INNER].sum(), 2))
    per_group = math.log(typical[:, SIZE].sum() / len(typical) ** 2)
    wholes = []
    least = None
    for rung in scan:
        cost = group_costs(rung.totals) - per_edge * rung.totals[:, INNER] + per_group
        apart = cost if least is None else np.bincount(rung.parents, least)
        wholes.append(cost <= apart)
        least = np.minimum(cost, apart)
    labels = np.full(len(scan[-1].totals), -1)
    used = 0
    for rung, whole in zip(scan[::-1], wholes[::-1], strict=True):
        labels = np.where((labels < 0) & whole, used + np.arange(len(labels)), labels)
        labels = labels[rung.parents]
        used = used + len(whole)
    return compact(labels)


#: A component is dust if it has less than this share of an average group's volume.
_DUST_SHARE = 0.1
_MOSTLY = 0.99
_FEWEST_NODES = 3
_MOST_RESOLUTIONS = 6


def beyond_dust(level: Level, k: int) -> Array:
    """Return a mask of the components that are large enough to be given a group of their own."""
    nodes = np.arange(level.size, dtype=np.int32)
    roots = united_rows(unite_all, level[:3], nodes, level.size)
    volumes = np.bincount(roots, level.totals[:, VOLUME])
    kept: Array = volumes[roots] >= _DUST_SHARE * min(volumes.sum() / k, volumes.max())
    return kept if kept.sum() >= k else np.ones(level.size, bool)


def best_of_k(search: Search, k: int) -> Candidate:
    """Start from the lowest resolutions that give k groups or more."""
    count = int(np.clip(search.effort / search.rounds / 2, 1, _MOST_RESOLUTIONS))
    plans = []
    for view, scan in enumerate(search.scans):
        enough = [rung.power for rung in scan if _is_real(rung.totals, k).sum() >= k]
        first = min(enough, default=scan[0].power + 1)
        plans += [(view, power) for power in range(first, first + count)]

    def attempt(index: int) -> Candidate:
        view, power = plans[index]
        level = search.views[view]
        resolution = STEP**power
        mover = search.mover(view, power, grow=False)
        labels = search.at_resolution(view, power).labels
        if labels.max() + 1 < k:
            labels = labels_at(search.scans[view], power)
        if labels.max() + 1 < k:
            labels = np.arange(level.size, dtype=np.int32)
        labels = _merged_down(level.contracted(labels), k, resolution)[labels]
        for _ in range(min(search.rounds, 2)):
            labels = mover.improved(level, labels, resolution)
        found = search.judged(labels, view, resolution)
        return max(search.polished(found), found, key=real)

    def real(found: Candidate) -> int:
        return int(_is_real(found.totals, k).sum())

    flat = max(search.each(attempt, len(plans)), key=lambda found: (real(found), found.merit))
    if len((mixed := search.at_own_scales(len(search.views) - 1)).totals) < k:
        return flat
    finest = STEP ** search.scans[0][0].power  # At which only the smallest groups merge.
    labels = _merged_down(search.views[0].contracted(mixed.labels), k, finest)
    mixed = search.polished(search.judged(labels[mixed.labels], mixed.view, FREE))
    return better_of(flat, mixed) if real(mixed) >= _MOSTLY * real(flat) else flat


def _is_real(totals: Floats, k: int) -> Array:
    """Mark the groups that are more than a node or two, as far as k leaves room for that."""
    real: Array = totals[:, SIZE] >= min(_FEWEST_NODES, totals[:, SIZE].sum() / k / 2)
    return real


def _merged_down(level: Level, k: int, resolution: float) -> Array:
    """Merge the pairs that lose least modularity. Dangling sets lose little; specks go first."""
    labels = np.arange(level.size, dtype=np.int32)
    while level.size > k:
        volumes = level.totals[:, VOLUME]
        ones = owners(level.indptr)
        others = level.indices
        upper = ones < others
        smallest = np.argsort(volumes, kind="stable").astype(np.int32)
        # Groups with no edge between them may have to merge too, the smallest first.
        unlinked = smallest[: level.size // 2 * 2].reshape(-1, 2)
        pairs = np.vstack([np.column_stack([ones[upper], others[upper]]), unlinked])
        gains = np.append(level.weights[upper], np.zeros(len(unlinked)))
        gains -= resolution * volumes[pairs].prod(axis=1) / volumes.sum()
        gains += volumes.sum() * ~_is_real(level.totals, k)[pairs].all(axis=1)
        wanted = math.ceil((level.size - k) / 4)
        parents = np.arange(level.size, dtype=np.int32)
        taken: set[int] = set()
        for one, other in pairs[np.argsort(-gains, kind="stable")[: 4 * wanted]].tolist():
            if len(taken) < 2 * wanted and taken.isdisjoint((one, other)):
                parents[other] = one
                taken |= {one, other}
        parents = compact(parents)
        level = level.contracted(parents)
        labels = parents[labels]
    return labels
