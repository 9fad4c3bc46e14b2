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

The effort is fixed by the graph's size, and each run has its own seed. Threads take whole runs, so
their number changes nothing.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from motifgraph.clustering.communities.bases import Basis, View
from motifgraph.clustering.communities.evidence import CLEAR_SAVING, Fit, naming_cost
from motifgraph.clustering.communities.levels import (
    INNER,
    SIZE,
    VOLUME,
    compact,
    matched_share,
    modularity,
)
from motifgraph.clustering.communities.moves import Mover
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.runner import Runner, even_chunks

T = TypeVar("T")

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
    def for_entries(entries: int) -> "Effort":
        """`entries` is the size of all views together."""
        rounds = _WORK / entries  # Of Leiden's method, for each view. A careful run takes two.
        if rounds >= 40:
            return Effort(4, 20, min(int(rounds / 8), _MOST_RESOLUTIONS))
        if rounds >= 16:
            return Effort(2, 20, int(rounds / 4))
        return Effort(1, 20, 3) if rounds >= 5 else Effort(1, 3, 1)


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

    @cached_property
    def effort(self) -> Effort:
        return Effort.for_entries(len(self.basis.views) * len(self.basis.judge.edges.indices))

    def found(self) -> Found:
        """Return the best partition into two groups or more, if any was found."""
        views = range(len(self.basis.views))
        scans = self._each(lambda view: self._scan(view, 0), views)
        settings = [_Setting(view, power) for view in views for power in self._powers(scans[view])]
        settings += [_Setting(view, None) for view in views]
        numbers = range(self.effort.runs)
        tasks = list(itertools.product(settings, numbers))
        done = self._each(lambda task: self._run(scans, *task), tasks)
        runs = _Runs(dict(zip(tasks, done, strict=True)), self._finished)

        winner = runs.winner(settings, numbers)
        best = max((runs.finished(winner, n) for n in numbers), key=lambda run: run.fit.merit)
        # All the runs but one stand for a whole search with another seed.
        rivals = []
        for left_out in numbers if len(numbers) > 1 else ():
            others = [number for number in numbers if number != left_out]
            rivals.append(
                runs.finished(runs.winner(settings, others), (left_out + 1) % len(numbers))
            )
        return Found(best, rivals, max(run.fit.merit for run in [best, *done]))

    def _each(self, work: Callable[..., T], tasks: Sequence[object]) -> list[T]:
        chunks = even_chunks(len(tasks), 1)
        return list(self.runner.map(lambda at, _: work(tasks[at]), chunks, "Finding groups"))

    def _mover(self, *keys: int, grow: bool = True) -> Mover:
        rng = np.random.default_rng([self.seed, *keys])
        return Mover(rng, self.runner.cancelled, self.effort.sweeps, grow)

    def _scan(self, view: int, run: int) -> list[_Step]:
        """A large graph gets double steps, which end once the groups are too large."""
        level = self.basis.views[view].level
        judge = self.basis.judge
        mover = self._mover(view, run)
        large = self.effort.runs == 1
        runner = self.runner if large else self.runner.single()  # Small scans run side by side.
        top = max(2, math.ceil(math.log(level.size / _NODES_PER_RESOLUTION, STEP)))
        steps = []
        most = 0.0
        for power in range(top, _LOWEST - 1, -2 if large else -1):
            parents = level.singletons()
            mover.move(level, parents, STEP**power)
            parents = compact(parents)
            level, judge = runner.both(
                partial(level.contracted, parents), partial(judge.contracted, parents)
            )
            steps.append(_Step(power, parents, judge.as_groups()))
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
        mover = self._mover(setting.view, number, math.ceil(setting.power) - _LOWEST + 1)
        if self.effort.runs > 1:
            # Each run sets out on other weights, so runs agree only where the data compel them.
            labels = mover.partition(view.level.perturbed(self.seed + number), resolution, rounds=1)
            # Faint groups emerge slowly, and the more so the more of them there are.
            further = _FINISHING_ROUNDS if setting.power in _FAINT_POWERS else 0
            for _ in range(1 + further):
                labels = mover.improved(view.level, labels, resolution)
            return self._judged(labels, view, resolution)
        # With time for only one round, it starts from the scan's groups.
        labels = mover.improved(view.level, _labels_at(scan, setting.power), resolution)
        return self._polished(self._judged(labels, view, resolution))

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
        self._mover(grow=False).move(level, labels, resolution)
        moved = self._judged(labels, run.view, run.resolution)
        # Sets that avoid their own members describe a graph too, but are no groups.
        if run.fit.scores is None:
            return moved if modularity(moved.fit.edges) >= modularity(run.fit.edges) / 2 else run
        # The moves do not see the scores, and may have undone what those say.
        return moved if moved.fit.merit >= run.fit.merit else run

    def _judged(self, labels: Array, view: View, resolution: float) -> Candidate:
        return Candidate(labels, self.basis.judge.fit(labels), view, resolution)


class _Runs:
    """All runs, by setting and number, and what any few of them say of the settings."""

    def __init__(
        self,
        runs: dict[tuple[_Setting, int], Candidate],
        finish: Callable[[_Setting, Candidate], Candidate],
    ) -> None:
        self._runs = runs
        self.finished = cache(lambda setting, number: finish(setting, runs[setting, number]))

    def winner(self, settings: list[_Setting], numbers: Sequence[int]) -> _Setting:
        """Prefer groups of one resolution, unless those at their own scales are clearly better."""

        # Where no groups pay for their names, the fewest would win merely by costing least.
        pays = any(self._runs[setting, numbers[0]].fit.merit > CLEAR_SAVING for setting in settings)

        def merit(setting: _Setting) -> tuple[bool, float]:
            runs = [self._runs[setting, number] for number in numbers]
            divides = all(run.labels.max() > 0 for run in runs)
            # Above resolution 1, a search of faint groups fits mostly noise.
            waived = 0 if pays or (setting.power or 0) > 0 else _WAIVED_SHARE
            merits = [run.fit.merit + waived * naming_cost(run.fit.edges[:, SIZE]) for run in runs]
            return divides, _worth(runs, merits)

        def saving(setting: _Setting) -> float:
            runs = [self.finished(setting, number) for number in numbers]
            return _worth(runs, [run.fit.own_saving for run in runs])

        flat = max((setting for setting in settings if setting.power is not None), key=merit)
        for setting in settings:
            first = self._runs[setting, numbers[0]]
            if setting.power == 0 and first.view.weighted and first.fit.rests_on_scores:
                divides, worth = merit(setting)
                if divides and worth >= min(merit(flat)[1] * _NEAR_ENOUGH, merit(flat)[1]):
                    return setting
        mixed = max((setting for setting in settings if setting.power is None), key=saving)
        return mixed if 0 < saving(flat) < saving(mixed) / (1 + _CLEAR_SHARE) else flat


def _worth(runs: list[Candidate], savings: list[float]) -> float:
    """Return the mean saving, lowered by the share in which the runs disagree."""
    pairs = list(itertools.combinations(runs, 2))
    agreement = np.mean([matched_share(one.labels, other.labels) for one, other in pairs] or 1)
    mean = float(np.mean(savings))
    return mean - abs(mean) * (1 - float(agreement) ** _AGREEMENT_POWER)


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
