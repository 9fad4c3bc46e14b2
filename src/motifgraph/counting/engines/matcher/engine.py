"""The engine that serves every motif: it chooses a plan from a sample, and runs the search.

A *plan* (`plan.py`) fixes the order in which the motif's nodes are placed. Every order finds the
same instances, but at very different costs, so random probes (`search.py`) choose among a few, and
forecast the time. In this file a *step* is a unit of work: about one neighbour read.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.counting.engines.interface import Engine
from motifgraph.counting.engines.matcher.plan import Plan, Planner, SearchGraph
from motifgraph.counting.engines.matcher.search import (
    BYTES_PER_KEY,
    CUT,
    LIST,
    NODES,
    PAIRS,
    TOTAL,
    Goal,
    Listing,
    MatchState,
    SumTable,
    probe,
    search,
)
from motifgraph.counting.engines.symmetric import TOO_DENSE
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.motifs.sums import Term
from motifgraph.motifs.symmetry import orbits
from motifgraph.runtime.arrays import Array, Floats, Ints, offsets
from motifgraph.runtime.memory import fits_in_memory, require_memory
from motifgraph.runtime.runner import announce_if_long, balanced_chunks, per_thread

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_STEPS_PER_CHUNK = 1 << 22
_MOST_CHUNKS = 4096
#: The search returns to Python after this much work, to notice Ctrl-C.
_STEPS_PER_CALL = 1 << 22
#: The number of random paths that judge an order.
_PROBES = 1500
#: The number of rows from which W's size is estimated.
_SAMPLE_ROWS = 48
#: A search of so many steps takes about as long as looking for a better order would.
_SHORT_SEARCH = 2e7
#: Measured on a 2 GHz core: a step of the search, and one addition to a table or one weight.
_SECONDS_PER_STEP = 2e-9
_SECONDS_PER_ENTRY = 2e-8

#: Yields batches of matches and their weights, for a plan and some roots.
Lister = Callable[[Plan, Ints], Iterator[tuple[Array, Floats]]]


@dataclass(frozen=True, eq=False)
class _Forecast:
    """What the probes expect of a whole search with this plan."""

    plan: Plan
    steps: float
    matches: float


class SummingEngine(Engine):
    """An engine whose search adds up under keys, as the modes of `search` say."""

    @abstractmethod
    def _add_up(self, mode: int, inside: Array | None = None) -> tuple[Ints, Array]:
        """Return the keys of this mode, and their sums. `inside` is the set, for CUT."""

    def adjacency(self) -> "csr_array":
        from scipy.sparse import csr_array

        keys, values = self._add_up(PAIRS)
        # The two halves of `pair_key`.
        ends = (keys >> 32).astype(np.int32), keys.astype(np.int32)
        upper = csr_array((values, ends), shape=(self.pairs.size, self.pairs.size))
        return upper + upper.T

    def degrees(self) -> Array:
        degrees: Array = np.zeros(self.pairs.size, self.dtype)
        nodes, values = self._add_up(NODES)
        degrees[nodes] = values
        return degrees

    def total(self) -> int | float:
        total: int | float = self._add_up(TOTAL)[1].sum().item()
        return total

    def cut(self, inside: Array) -> int | float:
        total: int | float = self._add_up(CUT, inside)[1].sum().item()
        return total


class MatcherEngine(SummingEngine):
    @staticmethod
    def serves(term: Term, weighting: int) -> bool:
        return True

    def adjacency(self) -> "csr_array":
        self._check_memory()
        return super().adjacency()

    def listings(self, around: Ints | None, room: int) -> Iterator[tuple[Array, Floats]]:
        """Yield batches of instances and their weights; if given nodes, those that hold one."""
        host = self._planner.host
        roots = np.arange(self.pairs.size) if around is None else around
        if around is None:
            self._announce(LIST)
            plans = [self._cheapest.plan]
        else:
            host = host._replace(given=np.zeros(self.pairs.size, bool))
            host.given[around] = True
            plans = self.rooted_plans(anchors_only=False)
        list_matches = self.lister(room, host)()
        for plan in plans:
            yield from list_matches(plan, roots)

    def lister(self, room: int, host: SearchGraph | None = None) -> Callable[[], Lister]:
        """Return a maker of listers, one a thread. The next batch overwrites the last."""
        graph = host or self._planner.host
        goal = self._goal(LIST)

        def make() -> Lister:
            state = self._state()
            table = SumTable().table
            listing = Listing.make(room, self.motif.size)

            done = True

            def list_matches(plan: Plan, roots: Ints) -> Iterator[tuple[Array, Floats]]:
                nonlocal state, done
                if not done:  # The last search was interrupted, and left its marks.
                    state = self._state()
                    listing.filled[0] = 0
                done = False
                while not done:
                    done = search(graph, plan, goal, roots, state, table, listing, _STEPS_PER_CALL)
                    filled = listing.filled[0]
                    if filled == room or (done and filled):
                        listing.filled[0] = 0
                        yield listing.nodes[:filled], listing.weights[:filled]

            return list_matches

        return make

    @property
    def expected_steps(self) -> float:
        """About how long a whole search is."""
        return self._cheapest.steps

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self.pairs, self.motif)

    def _state(self) -> MatchState:
        return MatchState.make(self.pairs.size, self.motif.size)

    def _goal(self, mode: int, inside: Array | None = None) -> Goal:
        inside = np.zeros(0, bool) if inside is None else inside
        return Goal(mode, self.weighting, self.shape.weight_count, inside)

    def rooted_plans(self, anchors_only: bool) -> list[Plan]:
        """Return a plan that starts from each kind of node of the motif, or each kind of anchor."""
        firsts = [orbit[0] for orbit in orbits(self.motif)]
        firsts = [node for node in firsts if node in self.shape.anchors or not anchors_only]
        return [self._planner.plan(self._planner.orders(node)[0], rooted=True) for node in firsts]

    @cached_property
    def _estimate(self) -> _Forecast:
        """An order that is good enough for sums, which do not depend on it."""
        first = self._sampled(self._planner.orders()[:1])
        return first if first.steps <= _SHORT_SEARCH else self._cheapest

    @cached_property
    def _cheapest(self) -> _Forecast:
        return self._sampled(self._planner.orders())

    def _sampled(self, orders: list[tuple[int, ...]]) -> _Forecast:
        """The order that a sample finds cheapest. The sample is fixed, so the choice repeats."""
        host = self._planner.host
        roots, shares = self.pairs.sample_by_degree(_PROBES)
        draws = np.random.default_rng(0).random((len(roots), self.motif.size))
        plans = [self._planner.plan(order) for order in orders]

        def sample(index: int, _: int) -> _Forecast:
            plan = plans[index]
            return _Forecast(plan, *probe(host, plan, roots, shares, draws, self._state()))

        tasks = [(index, index + 1) for index in range(len(plans))]
        return min(self.runner.map(sample, tasks, "Planning"), key=lambda found: found.steps)

    def _announce(self, mode: int) -> None:
        """Tell the user if the search in this mode is likely to take long."""
        # A match costs some additions to the table, and some weights to look up.
        entries = {TOTAL: 0, PAIRS: len(self.motif.anchors) - 1}.get(mode, 1)
        if self.weighting != COUNT:
            entries += self.shape.weight_count // 2
        seconds = self._estimate.steps * _SECONDS_PER_STEP
        seconds += self._estimate.matches * entries * _SECONDS_PER_ENTRY
        threads = 1 if mode == LIST else self.runner.threads
        announce_if_long(seconds / threads, f"matching {self.motif}")

    def _check_memory(self) -> None:
        """If W could be too large, search around some nodes for a while to see how large."""
        anchors = len(self.motif.anchors)
        size = self.pairs.size
        most = min(size * size, self._estimate.matches * anchors * (anchors - 1)) / 2
        if fits_in_memory(BYTES_PER_KEY * most):
            return
        nodes, shares = self.pairs.sample_by_degree(_SAMPLE_ROWS)
        plans = self.rooted_plans(anchors_only=True)
        host = self._planner.host
        goal = self._goal(NODES)
        listing = Listing.make(0, 0)

        def row_length(start: int, stop: int) -> int:
            sums = SumTable()
            sums.reserve(min(size, _STEPS_PER_CALL) + self.motif.size)
            for plan in plans:
                state = self._state()  # A fresh one, since a search may be cut short.
                search(
                    host, plan, goal, nodes[start:stop], state, sums.table, listing, _STEPS_PER_CALL
                )
            return len(sums)

        single_rows = [(i, i + 1) for i in range(len(nodes))]
        lengths = list(self.runner.map(row_length, single_rows, "Sampling W"))
        entries = int(shares @ lengths)
        what = f"W for {self.motif}, with about {entries:,} entries or more,"
        require_memory(BYTES_PER_KEY * entries / 2, what, TOO_DENSE)

    def _add_up(self, mode: int, inside: Array | None = None) -> tuple[Ints, Array]:
        """Counts are held as floats, which is exact: no search lives to find 2^53 instances."""
        self._announce(mode)
        host = self._planner.host
        plan = self._estimate.plan
        goal = self._goal(mode, inside)
        scratch = per_thread(lambda: (self._state(), SumTable()))
        listing = Listing.make(0, 0)

        def visit(start: int, stop: int) -> tuple[Ints, Floats]:
            state, sums = scratch()
            roots = np.arange(start, stop)
            done = False
            while not (done or self.runner.cancelled[0]):
                sums.reserve(self.motif.size)
                done = search(host, plan, goal, roots, state, sums.table, listing, _STEPS_PER_CALL)
            return sums.take()

        # A root's work is guessed as the square of its degree.
        cost = offsets(self.pairs.degrees.astype(np.int64) ** 2)
        count = min(_MOST_CHUNKS, 1 + self._estimate.steps // _STEPS_PER_CHUNK)
        total = SumTable()
        for part in self.runner.map(visit, balanced_chunks(cost, cost[-1] / count + 1), "Matching"):
            total.add(*part)
        keys, values = total.take()
        return keys, values.astype(self.dtype, copy=False)
