"""The engine for cliques of four or more nodes, without weights."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.counting.engine import Engine
from motifgraph.counting.pivoting import Search, count_cliques, root_row, saturating_add
from motifgraph.counting.symmetric import symmetric_matrix
from motifgraph.counting.triangle_scan import Oriented, orient
from motifgraph.runtime.arrays import INT64_MAX, Array, Ints, offsets, require_int64
from motifgraph.runtime.intrinsics import atomic_add
from motifgraph.runtime.jit import inline, jit, span
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.progress import announce_if_long
from motifgraph.runtime.runner import balanced_chunks, per_thread

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_PAIRS_PER_CHUNK = 1 << 17
_SAMPLE_ROOTS, _PATHS_PER_ROOT = 32, 24
#: The measured cost of a unit of `count_cliques`' work, on a 2 GHz core.
_SECONDS_PER_STEP = 3e-9

#: 1 + each node's number among the root's out-neighbours; and (i, j, edge) for their edges.
Local = tuple[Array, Ints]


class CliqueEngine(Engine):
    """Each clique is counted at its node of least degree, among that node's out-neighbours."""

    def adjacency(self) -> "csr_array":
        edges = self._count(with_pairs=True)[2]
        return symmetric_matrix(self._oriented.indptr, self._oriented.links, edges, self.runner)

    def degrees(self) -> Array:
        return self._count(with_pairs=False)[1]

    def total(self) -> int:
        return self._count(with_pairs=False)[0]

    @cached_property
    def _oriented(self) -> Oriented:
        return orient(self.pairs, self.pairs.degrees, self.runner)

    def _count(self, with_pairs: bool) -> tuple[int, Ints, Ints]:
        """No node or edge is in more cliques than the total, so only that needs checking."""
        graph, k = (self._oriented.indptr, self._oriented.links), self.motif.size
        lengths = np.diff(graph[0])
        lengths[lengths < k - 1] = 0
        largest = int(lengths.max(initial=0))
        require_memory(24 * largest**2 * self.runner.threads, f"Counting {self.motif}")
        rule, cancelled = (k, _binomials(largest, k)), self.runner.cancelled

        def workspace() -> tuple[Search, Local]:
            inner = np.empty((largest * largest // 2 + 1, 3), np.int64)
            return Search.make(largest, with_pairs), (np.zeros(self.pairs.size, np.int32), inner)

        scratch = per_thread(workspace)
        sums = np.zeros(self.pairs.size, np.int64), np.zeros(len(graph[1]) * with_pairs, np.int64)

        def visit(start: int, stop: int, paths: int = 0) -> tuple[int, float]:
            return _visit_roots(graph, start, stop, rule, paths, *scratch(), sums, cancelled)

        def forecast() -> float:
            weights = lengths.astype(np.float64) ** 4
            share = weights.sum() / _SAMPLE_ROOTS
            roots = np.searchsorted(np.cumsum(weights), (np.arange(_SAMPLE_ROOTS) + 0.5) * share)
            steps = sum(
                visit(r, r + 1, _PATHS_PER_ROOT)[1] * share / weights[r] for r in roots.tolist()
            )
            return float(steps) * _SECONDS_PER_STEP / self.runner.threads

        if largest:
            announce_if_long(self.runner.call(forecast, "Sampling"), f"counting {self.motif}")
        chunks = balanced_chunks(offsets(lengths**2 * (1 + lengths // 8)), _PAIRS_PER_CHUNK)
        total = sum(count for count, _ in self.runner.map(visit, chunks, "Counting cliques"))
        require_int64(total, f"The count of {self.motif}")
        return total, *sums


def _binomials(largest: int, k: int) -> Ints:
    """Pascal's triangle, with INT64_MAX for whatever is larger."""
    table = np.zeros((largest + 1, k + 1), np.uint64)
    table[:, 0] = 1
    for n in range(largest):
        table[n + 1, 1:] = np.minimum(table[n, 1:] + table[n, :-1], INT64_MAX)
    return table.astype(np.int64)


@inline
def _load_neighbourhood(graph: tuple[Ints, Array], root: int, adjacent: Ints, local: Local) -> int:
    """Fill the bitsets of the root's out-neighbours, and list the edges among them."""
    indptr, links = graph
    place, inner = local
    first, size, count = indptr[root], indptr[root + 1] - indptr[root], 0
    for i in range(size):
        place[links[first + i] >> 2] = i + 1
        for word in range((size + 63) >> 6):
            adjacent[i, word] = 0
    for i in range(size):
        node = links[first + i] >> 2
        for edge in span(indptr[node], indptr[node + 1]):
            j = place[links[edge] >> 2] - 1
            if j >= 0:
                adjacent[i, j >> 6] |= 1 << (j & 63)
                adjacent[j, i >> 6] |= 1 << (i & 63)
                inner[count, 0], inner[count, 1], inner[count, 2] = i, j, edge
                count += 1
    for i in range(size):
        place[links[first + i] >> 2] = 0
    return count


@jit
def _visit_roots(
    graph: tuple[Ints, Array],
    start: int,
    stop: int,
    rule: tuple[int, Ints],
    paths: int,
    search: Search,
    local: Local,
    sums: tuple[Ints, Ints],
    cancelled: Array,
) -> tuple[int, float]:
    """Return the cliques and the work. If `paths` is not 0, only estimate the work from so many."""
    indptr, links = graph
    k, binomials = rule
    nodes, edges = sums
    counts, inner, total, work = search.counts, local[1], 0, 0.0
    for root in range(start, stop):
        first, size = indptr[root], indptr[root + 1] - indptr[root]
        if size < k - 1:
            continue
        inner_count = _load_neighbourhood(graph, root, search.adjacent, local)
        if 2 * inner_count < (k - 1) * (k - 2):
            continue
        for path in range(max(paths, 1)):
            seed = (root * paths + path + 1) * 0x2545F4914F6CDD1D if paths else 0
            found, steps = count_cliques(search, size, k, binomials, seed, cancelled)
            work += steps / max(paths, 1)
        row = root_row(search, size)
        if found and not paths:
            total = saturating_add(total, found)
            atomic_add(nodes, root, found)
            for i in range(size):
                atomic_add(nodes, links[first + i] >> 2, counts[row, i])
                if len(edges):
                    atomic_add(edges, first + i, counts[row, i])
            for index in range(inner_count if len(edges) else 0):
                one, other = inner[index, 0], inner[index, 1]
                atomic_add(edges, inner[index, 2], counts[one, other] + counts[other, one])
        for cleared in span(0, row + 1):
            for column in span(0, size):
                counts[cleared, column] = 0
    return total, work
