"""A graph, a sum of motifs and the options: checked once, then counted term by term."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from motifgraph.counting.by_rows import BYTES_PER_ENTRY, TOO_DENSE
from motifgraph.counting.choose import choose_engine
from motifgraph.counting.engine import Engine
from motifgraph.counting.on_cluster import check_for_cluster
from motifgraph.counting.triangles import TriangleEngine, count_adjacency
from motifgraph.counting.weighting import COUNT, weighting_code
from motifgraph.graph.graph import Graph
from motifgraph.graph.remote import RemotePairs
from motifgraph.io.inputs import Client, GraphLike, as_graph, is_remote, read_graph, read_with
from motifgraph.motifs.motif import Motif
from motifgraph.motifs.sums import MotifLike, MotifSum, Term, as_sum
from motifgraph.runtime.arrays import Array, require_int64
from motifgraph.runtime.errors import InputError, TooLargeError, listed, not_on_a_cluster
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: Times the 2^35 that one triangle motif can put on one edge, this leaves room for many terms.
_LARGEST_FUSED_COEFFICIENT = 2**16


@dataclass(frozen=True, eq=False)
class Job:
    graph: Graph
    motif: MotifSum
    weighting: int
    runner: Runner
    #: False for a temporal motif, whose instances are not subgraphs of the graph.
    static: ClassVar[bool] = True

    @staticmethod
    def of(
        graph: GraphLike,
        motif: MotifLike,
        induced: bool | None,
        weighting: str,
        threads: int | None,
        progress: bool,
    ) -> "Job":
        """Check the arguments that all public functions share, the cheap ones first."""
        code, runner = weighting_code(weighting), Runner(threads, progress)
        if is_remote(graph):
            raise not_on_a_cluster("This")
        if hasattr(motif, "_job"):  # A TemporalMotif, from a layer below this one.
            job: Job = motif._job(graph, induced, code, runner)
            return job
        terms = as_sum(motif, induced)
        return Job(as_graph(graph), terms, code, runner)

    @staticmethod
    def anywhere(
        graph: GraphLike,
        motif: MotifLike,
        induced: bool | None,
        weighting: str,
        threads: int | None,
        progress: bool,
        client: Client,
        *,
        only_counts: bool = False,
        not_remote: Mapping[str, bool] | None = None,
    ) -> "Job":
        """The same for a function that also runs on a cluster, unless one of some options is on."""
        if client is None and not is_remote(graph):
            return Job.of(graph, motif, induced, weighting, threads, progress)
        for what, asked in {
            "A temporal motif": hasattr(motif, "_job"),
            **(not_remote or {}),
        }.items():
            if asked:
                raise not_on_a_cluster(what)
        code, runner = weighting_code(weighting), Runner(threads, progress)
        terms = as_sum(motif, induced)
        check_for_cluster(terms, code, only_counts=only_counts)
        return Job(read_with(client, read_graph, graph, progress), terms, code, runner)

    def require_static(self, what: str, advice: str) -> None:
        if not self.static:
            raise InputError(f"{what} does not take a temporal motif. {advice}")

    def __post_init__(self) -> None:
        for term in self.motif.terms:
            _check_constraints(self.graph, term.motif)

    @cached_property
    def engines(self) -> list[tuple[float, Engine]]:
        """The coefficient and the engine of each term."""
        pairs = self.graph._pairs
        return [
            (term.coefficient, choose_engine(pairs, term.motif, self.weighting, self.runner))
            for term in self.motif.terms
        ]

    @property
    def dtype(self) -> type:
        """Counts stay integers, as long as the coefficients are."""
        whole = all(term.coefficient.is_integer() for term in self.motif.terms)
        return np.int64 if self.weighting == COUNT and whole else np.float64

    def adjacency(self, engines: list[tuple[float, Engine]] | None = None) -> "csr_array":
        """Return W, or the part of it that is due to some of the terms."""
        if isinstance(pairs := self.graph._pairs, RemotePairs):
            return pairs.matrix(self.motif, self.weighting, self.dtype, self.runner).gathered()
        fused, total = [], None
        for coefficient, engine in self.engines if engines is None else engines:
            small = coefficient.is_integer() and coefficient <= _LARGEST_FUSED_COEFFICIENT
            if isinstance(engine, TriangleEngine) and engine.weighting == COUNT and small:
                fused.append(Term(engine.motif, coefficient))
            else:
                total = self._plus(total, coefficient, engine.adjacency())
        if fused:
            total = self._plus(total, 1.0, count_adjacency(pairs, fused, self.runner))
        return total

    def degrees(self) -> Array:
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
        part.data = self._scaled(coefficient, part.data)
        if total is None:
            return part
        self._check_sum([total.data, part.data])
        entries = total.nnz + part.nnz
        require_memory(BYTES_PER_ENTRY * entries, f"Adding up W for {self.motif.name}", TOO_DENSE)
        return total + part

    def _scaled(self, coefficient: float, values: Array) -> Array:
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
        if self.dtype is np.int64 and len(parts) > 1:
            largest = sum(int(part.max(initial=0)) for part in parts)
            require_int64(largest, f"A count of {self.motif.name}")


def _check_constraints(graph: Graph, motif: Motif) -> None:
    """A sign or label that the graph does not have is a slip, not a count of zero."""
    for tag in frozenset().union(*(tags for _, tags in motif._tags)):
        if tag in ("+", "-") and not graph.signed:
            raise InputError(
                f"{motif} needs signs, and the graph has none. "
                "Name the column that holds them with sign= (--sign)."
            )
        if tag not in ("+", "-", *graph.edge_labels):
            advice = "The graph has no edge labels: name their column with label= (--label)"
            known = f"The labels are {listed(graph.edge_labels)}" if graph.edge_labels else advice
            raise InputError(f"No edge has the label {tag!r}. {known}.")
    for label in motif._node_labels:
        if label is not None and label not in graph.node_labels:
            advice = (
                "The graph has no node labels: give a node table with nodes= (--nodes), and "
                "name its column with node_label= (--node-label)"
            )
            if graph._node_columns:
                advice = (
                    f"Choose among {listed(graph._node_columns)} with node_label= (--node-label)"
                )
            known = f"The labels are {listed(graph.node_labels)}" if graph.node_labels else advice
            raise InputError(f"No node has the label {label!r}. {known}.")
