"""Engines that count one pattern by the formulas for its whole family, where that is cheaper.

`count_motifs` and `motif_degrees` take this way for `--` patterns of four and five nodes, and for
directed ones of four, unless the graph is small, memory is short, or the matcher forecasts less
work. The formulas are in `counting.all_patterns`. They give totals and counts at nodes, but not W.
So each engine keeps a *searcher*: the engine that would serve without it.
"""

import itertools
from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from motifgraph.counting.all_patterns import directed
from motifgraph.counting.all_patterns.directed import directed_totals, orbit_tables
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
#: The costs below are empirical, and in steps of the matcher.
#: Size 5: for an edge, and for a path of two edges.
_STEPS_PER_EDGE = 1500
_STEPS_PER_PATH = 8
#: The directed patterns: for an edge, and for a neighbour of its lower end.
_DIRECTED_EDGE_STEPS = 60
_DIRECTED_SCAN_STEPS = 5
#: Orbits take that several times, and some more for each node.
_ROLE_FACTOR = 4
_ROLE_NODE_STEPS = 4000
#: A bifan's own engine visits wedges.
_BIFAN_WEDGE_STEPS = 5
#: The number of node orbits in the graphlets of up to four nodes, and of up to five.
_NODE_ORBITS = {4: 15, 5: 73}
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
        # For each of the motif's orbits: the instances on one copy in which its node is an anchor.
        times = {
            self._class(NODE, node): sum(node in anchors for anchors in self._anchor_sets)
            for node in range(size)
        }
        columns = counts[:, list(times)]
        # Only if this quick bound fails is the largest sum worked out exactly.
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
        """Return the number of the motif's graphlet (WHOLE), or of a node's orbit (NODE)."""
        size = self.motif.size
        places = [(other - node) % size for other in range(size)]
        return classes_of(size, roots)[size, code_for(self._edges, places)]

    def _pays(self, roots: int) -> bool:
        """Whether to use the formulas, for the total (WHOLE) or for each node (NODE)."""
        pairs = self.pairs
        size = self.motif.size
        degrees = self.pairs.degrees.astype(np.float64)
        needed = bytes_needed(pairs, size, self.runner.threads)
        if roots == NODE:
            needed += 8 * _NODE_ORBITS[size] * pairs.size
        if (degrees ** (size - 1)).sum() < FEW_STARS or not fits_in_memory(needed):
            return False
        if largest_count(pairs, size, roots) >= INT64_MAX:
            # Stars are then refused, where a search would never end. Other counts may be small.
            is_tree = len(self._edges) == size - 1
            return is_tree and bool(np.bincount(np.ravel(self._edges)).max() == size - 1)
        if size == 4 or len(self._edges) == 4 or not isinstance(self._searcher, MatcherEngine):
            return True
        # A search for a pattern with cycles can end early, in a graph that has few.
        steps = _STEPS_PER_EDGE * pairs.count + _STEPS_PER_PATH * (degrees**2).sum()
        return bool(steps < self._searcher.expected_steps)


class DirectedFormulaEngine(Engine):
    """Patterns of four nodes with some arcs: sums of the 199 counts, or of the nodes' orbits."""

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
        # An induced instance of a pattern spells each of its codes once for each symmetry. The
        # motif's own symmetries make several such matches one instance of the motif.
        matches = np.bincount(table.of_code[self._codes], minlength=len(counts)) * table.symmetries
        times = (matches // self._symmetries).tolist()
        return sum(count * int(each) for count, each in zip(counts, times, strict=True))

    def degrees(self) -> Array:
        if not self._pays(at_nodes=True):
            return self._searcher.degrees()
        rows = directed.directed_orbits(self.pairs, 4, self.runner)[0]
        columns = orbit_tables().columns[:, :4]
        met = np.bincount(columns[self._codes][:, self.shape.anchors].ravel())
        used = np.flatnonzero(met)
        # An orbit has 24 spellings, divided by the symmetries that keep its node in place.
        matches = met[used] * 24 // np.bincount(columns.ravel())[used]
        degrees = np.zeros(self.pairs.size, np.int64)
        # The same sums in floating point, which show when the exact ones wrap around.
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
            kind = (codes >> (2 * pair)) & 3
            codes = codes[((kinds >> kind) & 1) == 1]
        return codes

    @cached_property
    def _symmetries(self) -> int:
        return sum(1 for _ in isomorphisms(self.motif, self.motif))

    def _pays(self, at_nodes: bool) -> bool:
        """Whether the formulas fit in memory, and should be quicker than the searcher."""
        pairs = self.pairs
        degrees = self.pairs.degrees.astype(np.float64)
        columns = len(orbit_tables().orbits) if at_nodes else 0
        needed = directed.bytes_needed(pairs, columns, self.runner.threads)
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
