"""Searches a basis for the partition that explains most, and that another search would find again.

The description of `evidence` cannot be minimised directly: two single nodes gain nothing by
merging, so a search would not start. Candidates therefore come from modularity, which finds groups
of a size that its resolution sets.

1. A quick *scan* goes down through all resolutions, each *step* merging the groups of the last.
2. A *setting* is a view with a resolution near the scan's best. Each setting gets several *runs*
   of Leiden's method, with different seeds.
3. One resolution cannot serve groups of very different sizes. So a further setting takes each group
   from the step of a scan that describes it best: at its *own scale*.
4. A setting's *worth* is the merit of its runs, lowered as far as they disagree. A network that
   varies smoothly, such as one of nearest neighbours, is described ever better by more groups, but
   every run then draws other borders. Borders that are really there are found each time.
5. Where weights say more than edges, as in a dense table of similarities, the resolution is 1.
   Scores know only the order of the weights, which tells a good view but not the groups' scale.

The effort is fixed by the graph's size, and each run has its own seed. Threads take whole runs, and
also share the work within a run on a large graph (see `moves`). Their number changes nothing.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from motifgraph.clustering.communities.bases import (
    MOST_ENTRIES_FOR_FULL_SEARCH,
    OVERBOOKING,
    Basis,
    View,
)
from motifgraph.clustering.communities.evidence import CLEAR_SAVING, Fit, naming_cost
from motifgraph.clustering.communities.levels import (
    INNER,
    SIZE,
    VOLUME,
    compact,
    matched_share,
    modularity,
)
from motifgraph.clustering.communities.moves import Mover, inner_runner
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.runner import Runner, even_chunks

T = TypeVar("T")
U = TypeVar("U")

#: Resolutions are powers of this. A scan ends at the power _LOWEST.
STEP = math.sqrt(2)
_LOWEST = -4
#: Faint groups show only in a narrow band of resolutions just below 1, so that is searched finely.
_FAINT_POWERS = {-0.75, -0.5, -0.25}
#: A scan starts at the number of nodes over this, where groups have a handful of nodes.
_NODES_PER_RESOLUTION = 80
#: The scan of a large graph ends once it saves less than this share of its best.
_PAST_THE_BEST = 0.9
#: Groups at their own scales are taken if they are worth this much more.
_CLEAR_SHARE = 0.01
#: Faint groups leave many nodes in doubt, and so need not be named exactly. The share is empirical.
_WAIVED_SHARE = 1 / 3
#: Weights at resolution 1 are taken if they are worth this share of the best setting.
_NEAR_ENOUGH = 2 / 3
#: All runs together visit about so many entries, once in each round.
_WORK = 2.5e7
_MOST_RESOLUTIONS = 14
_FINISHING_ROUNDS = 4
#: How hard disagreement is punished. With 1, graphs of nearest neighbours are still cut too fine.
_AGREEMENT_POWER = 2


class Effort(NamedTuple):
    """The runs of each setting, the sweeps of a round, and each view's resolutions."""

    runs: int
    sweeps: int
    resolutions: int

    @staticmethod
    def for_entries(entries: int, views: int) -> "Effort":
        """`entries` is the size of one view."""
        # Rounds of Leiden's method, for each view. A careful run takes two.
        rounds = _WORK / (entries * views)
        if rounds >= 40:
            return Effort(runs=4, sweeps=20, resolutions=min(int(rounds / 8), _MOST_RESOLUTIONS))
        # A graph that has been spared some views must not spend that on more runs.
        if rounds >= 16 and entries <= MOST_ENTRIES_FOR_FULL_SEARCH:
            return Effort(runs=2, sweeps=20, resolutions=int(rounds / 4))
        if rounds >= 5:
            return Effort(runs=1, sweeps=20, resolutions=3)
        return Effort(runs=1, sweeps=3, resolutions=1)


class Candidate(NamedTuple):
    """A partition, with the view and the resolution that gave it."""

    labels: Array
    fit: Fit
    view: View
    resolution: float


class Found(NamedTuple):
    """The best partition; those that other seeds might have given; and the most merit seen."""

    best: Candidate
    rivals: list[Candidate]
    most_merit: float


class _Setting(NamedTuple):
    view: int
    power: float | None  # None for own scales.


class _Standing(NamedTuple):
    """A setting whose runs all divide the graph ranks above any other."""

    divides: bool
    worth: float


class _Step(NamedTuple):
    """One step of a scan. `parents` has the group of each group of the step before."""

    power: int
    parents: Array
    fit: Fit


@dataclass(frozen=True, eq=False)
class Search:
    basis: Basis
    seed: int
    runner: Runner
    #: The labels of the runs that do not depend on the judge, by setting and number.
    _made: dict[tuple[_Setting, int], Array] = field(default_factory=dict)

    @cached_property
    def effort(self) -> Effort:
        return Effort.for_entries(len(self.basis.judge.edges.indices), len(self.basis.views))

    def without_weights(self) -> "Search":
        """Return the search of the edges alone, which takes over the runs that this one made."""
        return replace(self, basis=self.basis.without_weights())

    def found(self) -> Found:
        """Return the best partition into two groups or more, if any was found."""
        views = range(len(self.basis.views))
        scans = self._each(lambda search, view: search._scan(view, 0), views)
        settings = [_Setting(view, power) for view in views for power in self._powers(scans[view])]
        settings += [_Setting(view, None) for view in views]
        numbers = range(self.effort.runs)
        tasks = list(itertools.product(settings, numbers))
        done = self._each(lambda search, task: search._run(scans, *task), tasks)

        def finish(setting: _Setting, runs: list[Candidate]) -> list[Candidate]:
            return self._each(lambda search, run: search._finished(setting, run), runs)

        count = len(numbers)
        by_setting = {one: done[at * count : (at + 1) * count] for at, one in enumerate(settings)}
        runs = _Runs(by_setting, finish)
        winner = runs.winner(numbers)
        best = max(runs.finished(winner, numbers), key=lambda run: run.fit.merit)
        # All the runs but one stand for a whole search with another seed.
        rivals = []
        if count > 1:
            for left_out in numbers:
                others = [number for number in numbers if number != left_out]
                rivals += runs.finished(runs.winner(others), [(left_out + 1) % count])
        return Found(best, rivals, max(run.fit.merit for run in [best, *done]))

    def _each(self, work: Callable[["Search", U], T], tasks: Sequence[U]) -> list[T]:
        """Do tasks side by side. Each is given this search, with its share of the threads."""
        threads = self.runner.threads
        share = min(math.ceil(OVERBOOKING * threads / len(tasks)), threads)
        inner = replace(self, runner=inner_runner(self.runner, share))
        chunks = even_chunks(len(tasks), 1)
        return list(self.runner.map(lambda at, _: work(inner, tasks[at]), chunks, "Finding groups"))

    def _mover(self, view: int = 0, run: int = 0, power: float | None = None) -> Mover:
        """Each run of each view has its own random numbers: for its scan, and for each power."""
        keys = [self.seed, view, run]
        if power is not None:
            keys.append(math.ceil(power) - _LOWEST + 1)  # Keys may not be negative.
        return Mover(np.random.default_rng(keys), self.runner, self.effort.sweeps)

    def _scan(self, view: int, run: int) -> list[_Step]:
        """A large graph gets double steps, which end once the groups are too large."""
        level = self.basis.views[view].level
        judge = self.basis.judge
        mover = self._mover(view, run)
        large = self.effort.runs == 1
        top = max(2, math.ceil(math.log(level.size / _NODES_PER_RESOLUTION, STEP)))
        steps: list[_Step] = []
        most = 0.0
        for power in range(top, _LOWEST - 1, -2 if large else -1):
            if steps:
                level = level.contracted(steps[-1].parents, self.runner)
            parents = level.singletons()
            mover.move(level, parents, STEP**power)
            parents = compact(parents)
            if not steps:  # Only the first step shrinks the judge enough to pay for contracting it.
                judge = judge.contracted(parents, self.runner)
                groups = judge.edges.singletons()
            else:
                groups = parents[groups]
            steps.append(_Step(power, parents, judge.fit(groups, self.runner)))
            saved = steps[-1].fit.own_saving
            most = max(most, saved)
            if large and 0 < saved < _PAST_THE_BEST * most:
                break
        return steps

    def _powers(self, scan: list[_Step]) -> list[float]:
        """Return the resolutions to try. Coarser groups repeat better, so most lie lower."""
        best = max(scan, key=lambda step: step.fit.merit)
        centre = best.power if best.fit.merit > 0 else 2
        count = self.effort.resolutions
        highest = centre + (count > 3)
        powers: set[float] = set(range(max(highest - count + 1, _LOWEST), highest + 1))
        if count > 1 or best.fit.rests_on_scores:
            powers.add(0)
        if best.fit.merit <= CLEAR_SAVING and self.effort.runs > 1:
            powers |= _FAINT_POWERS
        return sorted(powers)

    def _run(self, scans: list[list[_Step]], setting: _Setting, number: int) -> Candidate:
        view = self.basis.views[setting.view]
        scan = scans[setting.view]
        if setting.power is None:
            scan = self._scan(setting.view, number) if number else scan
            typical = max(scan, key=lambda step: step.fit.merit)
            return self._polished(self._judged(_own_scales(scan), view, STEP**typical.power))
        resolution = STEP**setting.power
        mover = self._mover(setting.view, number, setting.power)
        if self.effort.runs > 1:
            if (setting, number) not in self._made:
                self._made[setting, number] = self._from_scratch(view, setting.power, number, mover)
            return self._judged(self._made[setting, number], view, resolution)
        # With time for only one round, it starts from the scan's groups.
        labels = mover.improved(view.level, _labels_at(scan, setting.power), resolution)
        return self._polished(self._judged(labels, view, resolution))

    def _from_scratch(self, view: View, power: float, number: int, mover: Mover) -> Array:
        # Each run sets out on other weights, so runs agree only where the data compel them.
        labels = mover.partition(view.level.perturbed(self.seed + number), STEP**power, rounds=1)
        # Faint groups emerge slowly, and the more so the more of them there are.
        further = _FINISHING_ROUNDS if power in _FAINT_POWERS else 0
        for _ in range(1 + further):
            labels = mover.improved(view.level, labels, STEP**power)
        return labels

    def _finished(self, setting: _Setting, run: Candidate) -> Candidate:
        """Give a run the further work that is spent only on a winning setting."""
        if setting.power is None or self.effort.runs == 1:
            return run
        labels = run.labels
        mover = self._mover(setting.view)
        for _ in range(_FINISHING_ROUNDS):
            labels = mover.improved(run.view.level, labels, run.resolution)
        return self._polished(self._judged(labels, run.view, run.resolution))

    def _polished(self, run: Candidate) -> Candidate:
        """Move each node to the group in which its edges are likeliest, whatever the view."""
        if self.basis.polish is None:
            return run
        level, resolution = self.basis.polish
        labels = run.labels.copy()
        totals = run.fit.edges if level is self.basis.judge.edges else None
        self._mover()._replace(grow=False).move(level, labels, resolution, totals)
        moved = self._judged(labels, run.view, run.resolution)
        # Sets that avoid their own members describe a graph too, but are no groups.
        if run.fit.scores is None:
            return moved if modularity(moved.fit.edges) >= modularity(run.fit.edges) / 2 else run
        # The moves do not see the scores, and may have undone what those say.
        return moved if moved.fit.merit >= run.fit.merit else run

    def _judged(self, labels: Array, view: View, resolution: float) -> Candidate:
        return Candidate(labels, self.basis.judge.fit(labels, self.runner), view, resolution)


class _Runs:
    """The runs of all settings, and what those with any few `numbers` say of the settings."""

    def __init__(
        self,
        runs: dict[_Setting, list[Candidate]],
        finish: Callable[[_Setting, list[Candidate]], list[Candidate]],
    ) -> None:
        self._runs = runs
        self._finish = finish
        # The winner is asked for once more with each run left out, so these are kept.
        self._finished: dict[tuple[_Setting, int], Candidate] = {}
        self._merits = {setting: [run.fit.merit for run in runs[setting]] for setting in runs}
        self._agreements: dict[tuple[int, int], float] = {}

    def finished(self, setting: _Setting, numbers: Sequence[int]) -> list[Candidate]:
        missing = [number for number in numbers if (setting, number) not in self._finished]
        if missing:
            done = self._finish(setting, [self._runs[setting][number] for number in missing])
            for number, run in zip(missing, done, strict=True):
                self._finished[setting, number] = run
        return [self._finished[setting, number] for number in numbers]

    def winner(self, numbers: Sequence[int]) -> _Setting:
        standings = self._standings(numbers)
        flat = max(standings, key=standings.__getitem__)
        return self._by_weights(standings, numbers) or self._at_own_scales(flat, numbers) or flat

    def _standings(self, numbers: Sequence[int]) -> dict[_Setting, _Standing]:
        """Return how each setting with one resolution does."""
        # Where no groups pay for their names, the fewest would win merely by costing least.
        pays = any(merits[numbers[0]] > CLEAR_SAVING for merits in self._merits.values())
        standings = {}
        for setting in self._runs:
            if setting.power is None:
                continue
            runs = [self._runs[setting][number] for number in numbers]
            merits = np.take(self._merits[setting], numbers)
            # Above resolution 1, a search of faint groups fits mostly noise.
            if not pays and setting.power <= 0:
                merits += [_WAIVED_SHARE * naming_cost(run.fit.edges[:, SIZE]) for run in runs]
            divides = all(run.labels.max() > 0 for run in runs)
            standings[setting] = _Standing(divides, self._worth(runs, float(merits.mean())))
        return standings

    def _by_weights(
        self, standings: dict[_Setting, _Standing], numbers: Sequence[int]
    ) -> _Setting | None:
        """Return weights at resolution 1, if they say more than edges and come near the best."""
        best = max(standings.values()).worth
        enough = min(best * _NEAR_ENOUGH, best)
        for setting, (divides, worth) in standings.items():
            first = self._runs[setting][numbers[0]]
            by_weights = setting.power == 0 and first.view.weighted and first.fit.rests_on_scores
            if by_weights and divides and worth >= enough:
                return setting
        return None

    def _at_own_scales(self, flat: _Setting, numbers: Sequence[int]) -> _Setting | None:
        """Return groups at their own scales, if clearly better than those of one resolution."""

        def saving(setting: _Setting) -> float:
            runs = self.finished(setting, numbers)
            return self._worth(runs, float(np.mean([run.fit.own_saving for run in runs])))

        mixed = max((setting for setting in self._runs if setting.power is None), key=saving)
        return mixed if 0 < saving(flat) < saving(mixed) / (1 + _CLEAR_SHARE) else None

    def _worth(self, runs: list[Candidate], saving: float) -> float:
        """Return the runs' mean saving, lowered by the share in which they disagree."""
        shares = [self._agreement(*pair) for pair in itertools.combinations(runs, 2)]
        return saving - abs(saving) * (1 - float(np.mean(shares or 1)) ** _AGREEMENT_POWER)

    def _agreement(self, one: Candidate, other: Candidate) -> float:
        key = id(one), id(other)  # This object keeps all runs alive.
        if key not in self._agreements:
            self._agreements[key] = matched_share(one.labels, other.labels)
        return self._agreements[key]


def _labels_at(scan: list[_Step], power: float) -> Array:
    """Return each node's group at one step of a scan."""
    steps = [step.parents for step in scan if step.power >= power] or [scan[0].parents]
    labels = steps.pop()
    while steps:
        labels = labels[steps.pop()]
    return labels


def _own_scales(scan: list[_Step]) -> Array:
    """Keep each group of a scan whole, unless the best groups within it describe it better."""
    typical = max(scan, key=lambda step: step.fit.own_saving).fit.edges
    # What one more edge between groups would cost, and one more group.
    per_edge = math.log(max(typical[:, VOLUME].sum() - 2 * typical[:, INNER].sum(), 2))
    per_group = math.log(typical[:, SIZE].sum() / len(typical) ** 2)

    # Upwards: the least cost of each group, whole or in parts.
    kept_whole = []
    least = None
    for step in scan:
        whole = step.fit.group_costs() - per_edge * step.fit.edges[:, INNER] + per_group
        in_parts = whole if least is None else np.bincount(step.parents, least)
        kept_whole.append(whole <= in_parts)
        least = np.minimum(whole, in_parts)

    # Downwards: a node belongs to the largest group above it that is kept whole.
    labels = np.full(len(kept_whole[-1]), -1)
    used = 0
    for step, kept in zip(scan[::-1], kept_whole[::-1], strict=True):
        labels = np.where((labels < 0) & kept, used + np.arange(len(kept)), labels)
        labels = labels[step.parents]
        used += len(kept)
    return compact(labels)
