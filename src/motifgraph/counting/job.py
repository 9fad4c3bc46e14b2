"""A `Job`: a graph, a sum of motifs and the options, checked once and then counted term by term.

`open_job` makes one from a public function's arguments, and checks the cheap things first. Each
term of the sum gets an *engine*, a way to count one kind of motif; `ENGINES` is the one place that
decides which. The job adds up what its engines return, each times its term's coefficient. W is the
motif adjacency matrix.
"""

import functools
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motifgraph.counting.comparisons import with_comparisons
from motifgraph.counting.conditions import conditioned, simplified
from motifgraph.counting.engines.cliques import CliqueEngine
from motifgraph.counting.engines.edges import EdgeEngine
from motifgraph.counting.engines.formulas import DirectedFormulaEngine, GraphletEngine
from motifgraph.counting.engines.four_nodes import BifanEngine, QuadrangleEngine, SemicliqueEngine
from motifgraph.counting.engines.interface import Engine
from motifgraph.counting.engines.matcher.engine import MatcherEngine
from motifgraph.counting.engines.sequences import TemporalEngine
from motifgraph.counting.engines.symmetric import BYTES_PER_ENTRY, TOO_DENSE
from motifgraph.counting.engines.triangles import TriangleEngine, count_adjacency
from motifgraph.counting.engines.wedges.engine import WedgeEngine
from motifgraph.counting.engines.wedges.factored import factored_graph, worth_factoring
from motifgraph.counting.engines.weighting import COUNT, weighting_code
from motifgraph.graph.access import altered, pairs_of
from motifgraph.graph.events import Events
from motifgraph.graph.graph import Graph
from motifgraph.graph.pairs import Pairs
from motifgraph.graph.weights.explicit import WeightedGraph
from motifgraph.graph.weights.interface import Weights
from motifgraph.io.read_events import as_events
from motifgraph.io.read_graph import GraphLike, as_graph, read_graph
from motifgraph.io.write_table import write_matrix
from motifgraph.motifs.sums import MotifLike, MotifSum, Term, as_sum
from motifgraph.runtime.arrays import Array, require_int64
from motifgraph.runtime.backend import Backend, Client
from motifgraph.runtime.errors import InputError, TooLargeError
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: The first that serves a term counts it.
ENGINES: tuple[type[Engine], ...] = (
    TemporalEngine,
    EdgeEngine,
    TriangleEngine,
    WedgeEngine,
    CliqueEngine,
    GraphletEngine,
    DirectedFormulaEngine,
    BifanEngine,
    QuadrangleEngine,
    SemicliqueEngine,
    MatcherEngine,
)

#: Times the 2^35 that one triangle motif can put on one edge, this leaves room for many terms.
_LARGEST_FUSED_COEFFICIENT = 2**16


def engine_for(term: Term, weighting: int) -> type[Engine]:
    return next(engine for engine in ENGINES if engine.serves(term, weighting))


class Extent(NamedTuple):
    """The size of a W."""

    nodes_touched: int
    pairs: int
    largest_entry: int | float


@dataclass(frozen=True, eq=False)
class Job:
    """All that a method may ask of counting. `open_job` makes one."""

    graph: Graph
    motif: MotifSum
    weighting: int
    runner: Runner
    #: Only for a temporal motif. `graph` is then their static graph.
    events: Events | None = None

    def require_static(self, what: str, advice: str) -> None:
        if self.motif.temporal:
            raise InputError(f"{what} does not take a temporal motif. {advice}")

    @property
    def estimated(self) -> bool:
        """Whether W comes from a sample."""
        return False

    def afresh(self) -> "Job":
        """Return a job to measure a result with: a sample would flatter what was fitted to it."""
        return self

    @property
    def pairs(self) -> Pairs:
        return pairs_of(self.graph)

    @cached_property
    def engines(self) -> list[tuple[float, Engine]]:
        """The coefficient and the engine of each term."""
        weighting = self.weighting if self.graph.weighted else COUNT  # Every weight would be 1.
        return [(term.coefficient, self.engine(term, weighting)) for term in self.motif.terms]

    def engine(self, term: Term, weighting: int) -> Engine:
        """Return a term's engine. Conditions filter the graph first, where that is the same."""
        data: Graph | Events | None = self.events
        if data is None:
            motif = with_comparisons(self.graph, term.motif)
            pairs, motif = simplified(conditioned(self.graph, motif), motif, weighting)
            data = altered(self.graph, pairs=pairs)
            term = replace(term, motif=motif)
        return engine_for(term, weighting).of(data, term, weighting, self.runner)

    @property
    def dtype(self) -> type:
        """Counts stay integers, as long as the coefficients are."""
        whole = all(term.coefficient.is_integer() for term in self.motif.terms)
        return np.int64 if self.weighting == COUNT and whole else np.float64

    def adjacency(self, engines: list[tuple[float, Engine]] | None = None) -> "csr_array":
        """Return W, or the part of it that is due to some of the terms."""
        # Plain counts of triangles are fused: one pass over the graph serves all such terms.
        fused = []
        total = None
        for coefficient, engine in self.engines if engines is None else engines:
            small = coefficient.is_integer() and coefficient <= _LARGEST_FUSED_COEFFICIENT
            plain = engine.weighting == COUNT and engine.pairs is self.pairs
            if isinstance(engine, TriangleEngine) and plain and small:
                fused.append(Term(engine.motif, coefficient))
            else:
                total = self._plus(total, coefficient, engine.adjacency())
        if fused:
            total = self._plus(total, 1.0, count_adjacency(self.pairs, fused, self.runner))
        return total

    def weights(self, explicit: bool = False) -> Weights:
        """Return W, which may be empty. Unless `explicit`, it is factored where that is cheaper."""
        from scipy.sparse import csr_array

        wedges = [
            (coefficient, engine)
            for coefficient, engine in self.engines
            if not explicit and isinstance(engine, WedgeEngine) and worth_factoring(engine)
        ]
        others = [term for term in self.engines if term not in wedges]
        size = self.graph.n_nodes
        matrix = self.adjacency(others) if others else csr_array((size, size))
        rest = WeightedGraph.explicit(matrix, self.runner)
        return factored_graph(wedges, rest) if wedges else rest

    def write(self, path: Path | None, escape_formulas: bool = True) -> Extent:
        """Write W if there is a path, and return its size."""
        matrix = self.adjacency()
        if path is not None:
            write_matrix(path, matrix, self.graph.nodes, escape_formulas)
        touched = int(np.count_nonzero(np.diff(matrix.indptr)))
        return Extent(touched, matrix.nnz // 2, matrix.data.max(initial=0).item())

    def count(self) -> int:
        """Return the number of instances of all terms."""
        plain = self if self.weighting == COUNT else replace(self, weighting=COUNT)
        count = sum(int(engine.total()) for _, engine in plain.engines)
        require_int64(count, f"The count of {self.motif.name}")
        return count

    def degrees(self) -> Array:
        """Return each node's motif degree."""
        return self.combined([engine.degrees() for _, engine in self.engines])

    def combined(self, values: list[Array]) -> Array:
        """Return the sum of one array for each term, each times its coefficient."""
        parts = [
            self._scaled(t.coefficient, v) for t, v in zip(self.motif.terms, values, strict=True)
        ]
        self._check_sum(parts)
        return functools.reduce(np.add, parts)

    def _plus(
        self, total: "csr_array | None", coefficient: float, part: "csr_array"
    ) -> "csr_array":
        """Return total + coefficient * part. `part` is scaled in place."""
        part.data = self._scaled(coefficient, part.data)
        if total is None:
            return part
        self._check_sum([total.data, part.data])
        entries = total.nnz + part.nnz
        require_memory(BYTES_PER_ENTRY * entries, f"Adding up W for {self.motif.name}", TOO_DENSE)
        return total + part

    def _scaled(self, coefficient: float, values: Array) -> Array:
        """Return coefficient * values in the job's dtype, or refuse what could overflow."""
        if coefficient == 1:
            return values.astype(self.dtype, copy=False)
        largest = values.max(initial=0).item()
        if self.dtype is np.int64:
            require_int64(int(coefficient) * max(largest, 1), f"A count of {self.motif.name}")
            return values * int(coefficient)
        if not 1e-100 <= coefficient <= 1e100 or largest * coefficient > 1e300:
            raise TooLargeError(f"The coefficient {coefficient:g} is too extreme: rescale the sum.")
        return values * coefficient

    def _check_sum(self, parts: list[Array]) -> None:
        """Refuse to add counts whose largest entries would together pass 64 bits."""
        if self.dtype is np.int64 and len(parts) > 1:
            largest = sum(int(part.max(initial=0)) for part in parts)
            require_int64(largest, f"A count of {self.motif.name}")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options that public functions share. runtime/docstrings.py describes them."""

    induced: bool | None = None
    weighting: str = "count"
    threads: int | None = None
    progress: bool = False
    client: Client = None


def open_job(
    task: str, graph: GraphLike, motif: MotifLike, options: Options, **asked: object
) -> Job:
    """`task` names the public function, and `asked` holds those of its own options that need W."""
    return open_jobs(task, graph, [as_sum(motif, options.induced)], options, **asked)[0]


def open_jobs(
    task: str, graph: GraphLike, motifs: list[MotifSum], options: Options, **asked: object
) -> list[Job]:
    """Return a job for each motif, on one reading of the graph."""
    weighting = weighting_code(options.weighting)
    runner = Runner(options.threads, options.progress)
    backend = Backend(graph, options.client)
    backend.check(task, motifs=motifs, weighting=options.weighting, **asked)
    if any(motif.temporal for motif in motifs):
        if options.induced or weighting != COUNT:
            raise InputError(
                "A temporal motif is never induced, and its instances are only counted."
            )
        events = as_events(graph)
        graph = events.graph
    else:
        events = None
        graph = backend.loaded(read_graph, as_graph, options.progress)
    return [backend.pick(Job)(graph, motif, weighting, runner, events) for motif in motifs]
