"""Engines that count one pattern by the formulas for its whole family, where that is cheaper."""

import itertools
from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from motifgraph.counting.all_patterns import directed as roles
from motifgraph.counting.all_patterns.directed import directed_totals, role_tables
from motifgraph.counting.all_patterns.directed_scan import CODES
from motifgraph.counting.all_patterns.graphlet_factors import bytes_needed
from motifgraph.counting.all_patterns.graphlet_formulas import NODE, WHOLE, classes_of, code_for
from motifgraph.counting.all_patterns.graphlets import largest_count, long_totals, node_counts
from motifgraph.counting.all_patterns.packed import classes
from motifgraph.counting.engines.four_nodes import BifanEngine, QuadrangleEngine, SemicliqueEngine
from motifgraph.counting.engines.interface import Engine
from motifgraph.counting.engines.matcher.engine import MatcherEngine
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.graph.pairs import Pairs
from motifgraph.motifs.families import family
from motifgraph.motifs.motif import shape_of
from motifgraph.motifs.shape import ANY, allowed_kinds
from motifgraph.motifs.sums import Term
from motifgraph.motifs.symmetry import isomorphisms
from motifgraph.runtime.arrays import INT64_MAX, Array, require_int64
from motifgraph.runtime.memory import fits_in_memory

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: With fewer stars than this, in any order of their leaves, a search is over before the formulas'
#: kernels could be compiled.
FEW_STARS = 10**8
#: The work for size 5, in steps of the matcher: for an edge, and for a path of two edges.
_STEPS_PER_EDGE, _STEPS_PER_PATH = 1500, 8
#: The work for the directed patterns, likewise: for an edge, and for a neighbour of its lower end.
_DIRECTED_EDGE_STEPS, _DIRECTED_SCAN_STEPS = 60, 5
#: Roles take that several times, and some more for each node. A bifan's own engine visits wedges.
_ROLE_FACTOR, _ROLE_NODE_STEPS, _BIFAN_WEDGE_STEPS = 4, 4000, 5
#: The 199 counts of a graph serve every later motif.
_DIRECTED_TOTALS: WeakKeyDictionary[Pairs, list[int]] = WeakKeyDictionary()


class GraphletEngine(Engine):
    """Patterns of four and five nodes with only `--` edges. W is left to the other engines."""

    @staticmethod
    def serves(term: Term, weighting: int) -> bool:
        shape = shape_of(term.motif)
        plain = all(relation == ANY for *_, relation in shape.edges) and not shape.constrained
        return weighting == COUNT and shape.size in (4, 5) and plain

    def adjacency(self) -> "csr_array":
        return self._searcher.adjacency()

    def total(self) -> int | float:
        if not self._pays(WHOLE):
            return self._searcher.total()
        size = self.motif.size
        counts = long_totals(self.pairs, size, self.runner, induced=self.motif.induced)
        names = [pattern.name for pattern in family(size, False)]
        return counts[names.index(f"G{self._class(WHOLE, 0)}")] * len(self._anchor_sets)

    def degrees(self) -> Array:
        if not self._pays(NODE):
            return self._searcher.degrees()
        size = self.motif.size
        counts = node_counts(self.pairs, size, self.runner, induced=self.motif.induced)
        times = {
            self._class(NODE, node): sum(node in anchors for anchors in self._anchor_sets)
            for node in range(size)
        }
        columns = counts[:, list(times)]
        if columns.size and int(columns.max()) * sum(times.values()) >= INT64_MAX:
            largest = (columns.astype(object) @ list(times.values())).max()
            require_int64(largest, f"A count of {self.motif}")
        degrees: Array = columns @ np.array(list(times.values()))
        return degrees

    def cut(self, inside: Array) -> int | float:
        if len(self.motif.anchors) == self.motif.size and self._pays(WHOLE):
            return super().cut(inside)
        return self._searcher.cut(inside)

    @cached_property
    def _searcher(self) -> Engine:
        term = Term(self.motif, 1.0)
        engines: tuple[type[Engine], ...] = (QuadrangleEngine, SemicliqueEngine, MatcherEngine)
        engine = next(one for one in engines if one.serves(term, self.weighting))
        return engine(self.pairs, self.motif, self.weighting, self.runner)

    @cached_property
    def _edges(self) -> list[tuple[int, int]]:
        return [(one, other) for one, other, _ in self.shape.edges]

    @cached_property
    def _anchor_sets(self) -> set[frozenset[int]]:
        """Each way to put the anchors on one copy of the pattern is an instance."""
        nodes = range(self.motif.size)
        return {
            frozenset(places[anchor] for anchor in self.shape.anchors)
            for places in itertools.permutations(nodes)
            if code_for(self._edges, places) == code_for(self._edges, nodes)
        }

    def _class(self, roots: int, node: int) -> int:
        size = self.motif.size
        places = [(other - node) % size for other in range(size)]
        return classes_of(size, roots)[size, code_for(self._edges, places)]

    def _pays(self, roots: int) -> bool:
        pairs = self.pairs
        size = self.motif.size
        degrees = self.pairs.degrees.astype(np.float64)
        needed = bytes_needed(pairs, size, self.runner.threads)
        needed += 8 * (15 if size == 4 else 73) * pairs.size * (roots == NODE)
        if (degrees ** (size - 1)).sum() < FEW_STARS or not fits_in_memory(needed):
            return False
        if largest_count(pairs, size, roots) >= INT64_MAX:
            # Stars are then refused, where a search would never end. Other counts may be small.
            return len(self._edges) == size - 1 == np.bincount(np.ravel(self._edges)).max()
        if size == 4 or len(self._edges) == 4 or not isinstance(self._searcher, MatcherEngine):
            return True
        # A search for a pattern with cycles can end early, in a graph that has few.
        steps = _STEPS_PER_EDGE * pairs.count + _STEPS_PER_PATH * (degrees**2).sum()
        return bool(steps < self._searcher.expected_steps)


class DirectedFormulaEngine(Engine):
    """Patterns of four nodes with some arcs: sums of the 199 counts, or of the nodes' roles."""

    @staticmethod
    def serves(term: Term, weighting: int) -> bool:
        shape = shape_of(term.motif)
        arcs = any(relation != ANY for *_, relation in shape.edges)
        return weighting == COUNT and shape.size == 4 and arcs and not shape.constrained

    def adjacency(self) -> "csr_array":
        return self._searcher.adjacency()

    def total(self) -> int | float:
        if self.pairs not in _DIRECTED_TOTALS:
            if not self._pays(at_nodes=False):
                return self._searcher.total()
            _DIRECTED_TOTALS[self.pairs] = directed_totals(self.pairs, 4, self.runner)
        table = classes(4, True)
        counts = _DIRECTED_TOTALS[self.pairs]
        matches = np.bincount(table.of_code[self._codes], minlength=len(counts)) * table.symmetries
        times = (matches // self._symmetries).tolist()
        return sum(count * int(each) for count, each in zip(counts, times, strict=True))

    def degrees(self) -> Array:
        if not self._pays(at_nodes=True):
            return self._searcher.degrees()
        rows = roles.roles(self.pairs, 4, self.runner)[0]
        columns = role_tables().columns[:, :4]
        met = np.bincount(columns[self._codes][:, self.shape.anchors].ravel())
        used = np.flatnonzero(met)
        # A role has 24 spellings, divided by the symmetries that keep its node in place.
        matches = met[used] * 24 // np.bincount(columns.ravel())[used]
        degrees = np.zeros(self.pairs.size, np.int64)
        rough = np.zeros(self.pairs.size)
        for column, times in zip(used, matches // self._symmetries, strict=True):
            degrees += times * rows[:, column]
            rough += float(times) * rows[:, column]
        require_int64(rough.max(initial=0), f"A count of {self.motif}")
        return degrees

    def cut(self, inside: Array) -> int | float:
        if len(self.motif.anchors) == self.motif.size and self._pays(at_nodes=False):
            return super().cut(inside)
        return self._searcher.cut(inside)

    @cached_property
    def _searcher(self) -> Engine:
        bifan = BifanEngine.serves(Term(self.motif), self.weighting)
        engine: type[Engine] = BifanEngine if bifan else MatcherEngine
        return engine(self.pairs, self.motif, self.weighting, self.runner)

    @cached_property
    def _codes(self) -> Array:
        """The packed codes that match the motif node for node."""
        codes = np.arange(CODES)
        for pair, (i, j) in enumerate(((0, 1), (0, 2), (1, 2), (0, 3), (1, 3), (2, 3))):
            kinds = allowed_kinds(self.shape.relations[i][j], self.motif.induced)
            codes = codes[kinds >> (codes >> 2 * pair & 3) & 1 == 1]
        return codes

    @cached_property
    def _symmetries(self) -> int:
        return sum(1 for _ in isomorphisms(self.motif, self.motif))

    def _pays(self, at_nodes: bool) -> bool:
        pairs = self.pairs
        degrees = self.pairs.degrees.astype(np.float64)
        needed = roles.bytes_needed(pairs, len(role_tables().roles) * at_nodes, self.runner.threads)
        if (degrees**3).sum() < FEW_STARS or not fits_in_memory(needed):
            return False
        low, high = pairs.ends()
        scanned = np.minimum(pairs.degrees[low], pairs.degrees[high]).sum(dtype=float)
        steps = _DIRECTED_EDGE_STEPS * pairs.count + _DIRECTED_SCAN_STEPS * scanned
        if at_nodes:
            steps = _ROLE_FACTOR * steps + _ROLE_NODE_STEPS * pairs.size
        if isinstance(self._searcher, MatcherEngine):
            return bool(steps < self._searcher.expected_steps)
        return bool(steps < _BIFAN_WEDGE_STEPS * (degrees**2).sum())
