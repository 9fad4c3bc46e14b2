"""The factors of the formulas in `graphlet_formulas`: arrays over the slots or the nodes.

Cliques and cycles come from the kernels in `graphlet_cycles`, and the factors that only size 5
needs from `graphlet_surroundings`. The rest are sums of other factors, over a node's slots or over
an edge's *tips*, the third nodes of its triangles. Each is worked out when it is first asked for.

Every factor counts maps (see `graphlets`). So "squares" is the number of all walks of three steps
between the ends of an edge, and "cliques4" is twice the number of its cliques.
"""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from motifgraph.counting.all_patterns import graphlet_cycles as cycles
from motifgraph.counting.all_patterns import graphlet_surroundings as surroundings
from motifgraph.counting.all_patterns.graphlet_formulas import Formula
from motifgraph.counting.all_patterns.ranked import Ranked, join_slots, ranked
from motifgraph.counting.engines.tips import TipsBySlot, fill_tips_by_slot
from motifgraph.graph.pairs import Pairs
from motifgraph.runtime.arrays import Array, Ints, offsets, owners, row_sums
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Chunk, Runner, balanced_chunks, per_thread

SLOTS_PER_CHUNK = 1 << 15
_SLOTS_PER_HEAVY_CHUNK = 1 << 12
#: These are the same at both slots of an edge.
_SYMMETRIC = frozenset({"triangles", "squares", "cliques4", "cliques5", "pentagons"})


class _Footprint(NamedTuple):
    """Upper estimates of the bytes that the arrays in this module take."""

    per_slot: int
    per_node: int
    #: In each thread: scratch space for a node, and `Factors.maps` for a slot of a chunk.
    scratch_per_node: int
    block_per_slot: int


#: By the size of the patterns.
_FOOTPRINTS = {
    3: _Footprint(per_slot=48, per_node=64, scratch_per_node=2, block_per_slot=64),
    4: _Footprint(per_slot=100, per_node=96, scratch_per_node=8, block_per_slot=320),
    5: _Footprint(per_slot=320, per_node=176, scratch_per_node=72, block_per_slot=1840),
}


def bytes_needed(pairs: Pairs, size: int, threads: int) -> int:
    """Return the memory that the factors may take, apart from the lists of triangles."""
    footprint = _FOOTPRINTS[size]
    slots = 2 * pairs.count
    widest = int(pairs.degrees.max(initial=0))
    block = footprint.block_per_slot * min(slots, SLOTS_PER_CHUNK + widest)
    found = 5 * min(slots, widest**2)  # The triangles of one node: see `cycles.scratch_for`.
    each_thread = footprint.scratch_per_node * pairs.size + block + found
    return footprint.per_slot * slots + footprint.per_node * pairs.size + threads * each_thread


class Factors:
    """`factors[name]` is an array over the slots or the nodes of `graph`."""

    graph: Ranked
    _RECIPES: ClassVar[dict[str, Callable[["Factors"], Array]]] = {
        # Over nodes
        "degree": lambda s: np.diff(s.graph.indptr),
        "walks2": lambda s: s._by_node(s._at_heads("degree")),
        "walks3": lambda s: s._by_node(s._at_heads("walks2")),
        "forks": lambda s: s._by_node(s._at_heads("degree") ** 2),
        "corners": lambda s: s._by_node(s["triangles"]),
        "square_corners": lambda s: s._by_node(s["squares"]),
        "paw_tails": lambda s: s._by_node(s._at_heads("corners")),
        "paw_sides": lambda s: s._by_node(s["triangles"] * s._at_heads("degree")),
        "diamond_tips": lambda s: s._by_node(s["diamonds"].take(s.graph.reverse)),
        "diamond_hinges": lambda s: s._by_node(s["triangles"] ** 2),
        "clique_corners": lambda s: s._by_node(s["cliques4"]),
        # Over slots
        "squares": lambda s: s._squares(),
        "pentagons": lambda s: s._pentagons(),
        "diamonds": lambda s: s._over_tips(s["triangles"]),
        "tip_degrees": lambda s: s._over_tips(s._at_heads("degree")),
        "tip_walks2": lambda s: s._over_tips(s._at_heads("walks2")),
        "tip_forks": lambda s: s._over_tips(s._at_heads("degree") ** 2),
        "tip_corners": lambda s: s._over_tips(s._at_heads("corners")),
        "diamond_hinge_tail": lambda s: s._over_tips(s["triangles"] * s._at_heads("degree")),
        "diamond_tip_tail": lambda s: s._over_tips(s["tip_degrees"]),
        "house_roof": lambda s: s._over_tips(s["squares"]),
        "book_page": lambda s: s._over_tips(s["triangles"] ** 2),
        "fan_end_spoke": lambda s: s._over_tips(s["diamonds"]),
        "fan_end_rim": lambda s: s._over_tips(s["diamonds"].take(s.graph.reverse)),
        "ear": lambda s: s._over_tips(s["cliques4"]),
    }

    def __init__(
        self,
        pairs: Pairs,
        formulas: Sequence[Formula],
        runner: Runner,
        output_bytes: int = 0,
        *,
        by_edge: bool = False,
    ) -> None:
        """Unless `by_edge`, the formulas' values are only to be summed over each node's slots."""
        self._by_edge = by_edge
        self.formulas = formulas
        self.size = formulas[-1].size
        self.runner = runner
        self._needed = output_bytes + bytes_needed(pairs, self.size, runner.threads)
        self._what = f"Counting the graphlets of {self.size} nodes on {pairs.count:,} edges"
        require_memory(self._needed, self._what)
        self.graph = ranked(pairs, directions=False)
        self.tails = owners(self.graph.indptr)
        self.slots = 2 * pairs.count
        #: A small graph is not worth a thread of its own.
        self.label = "Counting graphlets" if self.slots > SLOTS_PER_CHUNK // 2 else ""
        self._known: dict[str, Array] = {}
        self._count_cliques()
        if self.size == 5:
            self._survey()
        # Work them all out here, so that the threads that call `maps` only read.
        for formula in formulas:
            for name, _ in formula.factors:
                self[name]

    def __getitem__(self, name: str) -> Array:
        if name not in self._known:
            self._known[name] = self._RECIPES[name](self)
        return self._known[name]

    def chunks(self, slots: int = SLOTS_PER_CHUNK) -> list[Chunk]:
        """Split the nodes that have an edge. The others come first."""
        indptr = self.graph.indptr
        first = int(indptr.searchsorted(0, "right")) - 1
        if self.slots <= slots:
            return [(first, len(indptr) - 1)] if self.slots else []
        return [(first + a, first + b) for a, b in balanced_chunks(indptr[first:], slots)]

    def maps(self, slots: slice | Array) -> Ints:
        """Return the value of each formula, in a row, at some slots."""
        heads = self.graph.heads[slots].astype(np.intp)
        places = {"u": self.tails[slots].astype(np.intp), "v": heads, "uv": slots}
        places["vu"] = self.graph.reverse[slots].astype(np.intp)
        block = np.empty((len(self.formulas), len(heads)), np.int64)
        # Many formulas share a factor, which is gathered only once.
        taken: dict[tuple[str, str], Array] = {}
        for row, formula in zip(block, self.formulas, strict=True):
            for name, where in formula.factors:
                if (name, where) not in taken:
                    place = places["uv" if name in _SYMMETRIC else where]
                    taken[name, where] = self._known[name][place]
            factors = [taken[factor] for factor in formula.factors]
            if len(factors) < 2:
                row[:] = factors[0] if factors else 1
                continue
            np.multiply(factors[0], factors[1], out=row)
            for factor in factors[2:]:
                row *= factor
        return block

    def _run(self, kernel: Callable[..., None], scratch: Callable[[], Any], *rest: Any) -> None:
        """Run a kernel over all nodes. Each thread makes its own `scratch()`."""
        own = per_thread(scratch)
        cancelled = self.runner.cancelled
        self.runner.run(
            lambda start, stop: kernel(self.graph, start, stop, cancelled, own(), *rest),
            self.chunks(_SLOTS_PER_HEAVY_CHUNK if self.size == 5 else SLOTS_PER_CHUNK // 2),
            self.label,
        )

    def _at_heads(self, name: str) -> Array:
        """Return a factor over nodes, at the head of each slot."""
        return self[name].take(self.graph.heads)

    def _by_node(self, values: Array) -> Array:
        """Sum values over each node's slots."""
        return row_sums(self.graph.indptr, values)

    def _both_slots(self, values: Array) -> Array:
        """Give both slots of each edge the sum of their values, in place."""
        chunks = self.chunks(8 * SLOTS_PER_CHUNK)
        self.runner.run(lambda start, stop: join_slots(self.graph, start, stop, values), chunks)
        return values

    def _node_lists(self) -> Array:
        """Return room for a count at each node, and for a list of nodes."""
        return np.zeros((2, len(self.graph.ids) + 1), np.uint32)

    def _count_cliques(self) -> None:
        """Work out the factors triangles, cliques4 and cliques5, as far as the size needs them."""
        rows = 2 if self.size == 5 else 1
        out = np.zeros((rows, self.slots), np.int64)
        self._run(cycles.count_cliques, lambda: cycles.scratch_for(self.graph), self.size, out)
        packed = self._both_slots(out[0])
        if self.size > 3:  # The other nodes of a clique are mapped in any order.
            self._known["cliques4"] = packed >> 31  # Twice the upper half: bit 31 is never set.
            packed &= 0xFFFFFFFF
        if self.size > 4:
            out[1] *= 6  # The orders of three nodes.
            self._known["cliques5"] = self._both_slots(out[1])
        self._known["triangles"] = packed

    def _over_tips(self, values: Array) -> Array:
        """For each slot u->v, add values[u->w] over the triangles u, v, w."""
        out = np.zeros(self.slots, np.int64)
        self._run(cycles.add_over_triangles, lambda: cycles.scratch_for(self.graph), values, out)
        return out

    def _squares(self) -> Array:
        """A walk of three steps between the ends of an edge is a cycle, or turns back."""
        # For the slot u-v, the walks u-x-u-v number the degree of u, and u-v-x-v that of v.
        out = np.repeat(self["degree"], self["degree"])
        by_edge = self._by_edge or self.size == 5  # Only size 5 multiplies these by others.
        if not by_edge:  # Otherwise the degree of v comes from the slot v-u, when the two join.
            out += self._at_heads("degree")
        self._run(cycles.count_squares, self._node_lists, by_edge, out)
        if by_edge:
            self._both_slots(out)
        out -= 1  # The walk u-v-u-v turns back at both ends, and was counted at each.
        return out

    def _pentagons(self) -> Array:
        """Count the walks of four steps between the ends of each edge."""
        out = np.zeros(self.slots, np.int64)
        nodes = len(self.graph.ids)
        self._run(
            cycles.count_five_walks, lambda: (self._node_lists(), np.zeros(nodes, np.int64)), out
        )
        # The kernel counts twice over, which may fill the sign bit: halve without a sign.
        return (self._both_slots(out).view(np.uint64) >> 1).view(np.int64)

    def _survey(self) -> None:
        """Work out the factors that `surroundings.COLUMNS` names."""
        starts = offsets(self["triangles"])
        nodes = len(self.graph.ids)
        count = int(starts[-1])
        # A triangle is listed at six slots, each time with a node and a slot of 4 bytes.
        require_memory(self._needed + 8 * count, f"{self._what}, with {count // 6:,} triangles,")
        tips = TipsBySlot(starts, np.empty(count, np.uint32), np.empty(count, np.uint32))

        def list_tips(graph: Ranked, *rest: Any) -> None:
            fill_tips_by_slot((graph.indptr, graph.heads), *rest)

        self._run(list_tips, lambda: np.zeros(nodes, np.uint8), tips)

        def scratch() -> tuple[Ints, Array]:
            notes = np.zeros(surroundings.NOTES * (nodes + 1), np.int64)
            aligned = -notes.ctypes.data % 64 // 8  # A node's notes fill one line of the cache.
            return notes[aligned:], self._node_lists()

        out = np.zeros((self.slots, len(surroundings.COLUMNS)), np.int64)
        self._run(surroundings.survey, scratch, tips, self["triangles"], out)
        self._known.update(zip(surroundings.COLUMNS, out.T, strict=True))
        self._known["bridge_chord"] = self._both_slots(np.array(self["bridge_chord"]))
