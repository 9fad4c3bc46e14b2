"""The engine for cliques of four or more nodes, without weights.

Edges are oriented by degree, which shares the triangles' code and needs no serial core
decomposition. Each clique is counted at its lowest node, the *root*, among that node's out-
neighbours, and without being listed.

This is Jain and Seshadhri's Pivoter (WSDM 2020), over bitsets. Each path down the search tree
collects *held* nodes, which are in all of its cliques, and *pivots*, any subset of which may be.
The *candidates* are the nodes adjacent to the whole path. A subtree is summed up by three numbers:
its cliques, those with a given pivot, and those with two given pivots. They are credited to pairs
once, as the search leaves the subtree, so all cliques in a branch are added to W at once. A
clique's last two nodes are counted by formula.
"""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motifgraph.counting.engines.interface import Engine
from motifgraph.counting.engines.symmetric import symmetric_matrix
from motifgraph.counting.engines.triangle_scan import Oriented, orient
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.motifs.motif import shape_of
from motifgraph.motifs.sums import Term
from motifgraph.runtime.arrays import INT64_MAX, Array, Ints, offsets, require_int64
from motifgraph.runtime.hashing import advanced, random_bits
from motifgraph.runtime.intrinsics import atomic_add, is_set, lowest_bit, popcount
from motifgraph.runtime.jit import inline, jit, span, subroutine, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, announce_if_long, balanced_chunks, per_thread

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# The columns of a frame of the search:
#   ALL, WITH_ONE, WITH_TWO  the subtree's three sums; the column is the number of given pivots
#   NEEDED                   the nodes that a clique needs beside the root and the held ones
#   PIVOTS                   the number of pivots on the path
#   FIRST, END               the part of the path that this frame added
#   PIVOT                    the candidate at which the frame branches, or -1
ALL, WITH_ONE, WITH_TWO, NEEDED, PIVOTS, FIRST, END, PIVOT = range(8)
#: `together` is emptied after this many additions of at most 2, before it can wrap.
_MOST_ADDITIONS = 32_000

_PAIRS_PER_CHUNK = 1 << 17
#: The forecast of time follows so many random paths, below each of so many roots.
_SAMPLE_ROOTS = 32
_PATHS_PER_ROOT = 24
#: The measured cost of a unit of `count_cliques`' work, on a 2 GHz core.
_SECONDS_PER_STEP = 3e-9

#: 1 + each node's number among the root's out-neighbours; and (i, j, edge) for their edges.
Local = tuple[Array, Ints]


class PivotSearch(NamedTuple):
    """One thread's scratch space. Out-neighbours are numbered 0..size-1, and the root `size`."""

    adjacent: Ints  # [node, word]
    candidates: Ints  # [depth, word]
    branches: Ints  # [depth, word]: the candidates still to be tried as held nodes
    frames: Ints  # [depth, column]
    path: Ints  # node << 1 | is a pivot
    members: Ints  # the current frame's candidates, as a rising list
    member_degrees: Ints  # their numbers of neighbours among the candidates
    counts: Ints  # [node, node]; a pair's count is the sum of its two cells
    together: Array  # [node, node]; twice the rest of that count
    indicator: Array  # [node]: 1 for a member, while `_finish_with_two` runs

    @staticmethod
    def make(largest: int, with_pairs: bool) -> "PivotSearch":
        """Make room for `largest` out-neighbours. `with_pairs` is for counts on edges."""
        rows = largest + 2  # Enough for the nodes with their root, and for the deepest path.
        words = largest // 64 + 1  # A bitset has a bit for each node.
        lanes = (largest // 32 + 1) * 32  # Rows are padded, as they are added in whole blocks.
        return PivotSearch(
            adjacent=np.zeros((rows, words), np.int64),
            candidates=np.zeros((rows, words), np.int64),
            branches=np.zeros((rows, words), np.int64),
            frames=np.zeros((rows, PIVOT + 1), np.int64),
            path=np.zeros(rows, np.int64),
            members=np.zeros(rows, np.int64),
            member_degrees=np.zeros(rows, np.int64),
            counts=np.zeros((rows if with_pairs else 1, rows), np.int64),
            together=np.zeros((rows if with_pairs else 0, lanes), np.uint16),
            indicator=np.zeros(lanes, np.uint16),
        )


@inline
def _words_for(size: int) -> int:
    """The length of a bitset of so many nodes. Node i is in word i >> 6."""
    return (size + 63) >> 6


@inline
def _bit(node: int) -> int:
    """A node's bit within its word."""
    return 1 << (node & 63)


@inline
def _lowest_node(word: int, bits: int) -> int:
    """The least node in a word of a bitset that is not empty."""
    return int((word << 6) | lowest_bit(bits))


@inline
def saturating_add(total: int, amount: int) -> int:
    return INT64_MAX if total > INT64_MAX - amount else total + amount


@inline
def root_row(search: PivotSearch, size: int) -> int:
    """The row of `counts` for pairs with the root. It is the only one if pairs are not wanted."""
    return size if len(search.together) else 0


@inline
def empty_together(search: PivotSearch, size: int) -> None:
    """Move the 16-bit sums of `together` into `counts`."""
    counts = search.counts
    together = search.together
    for i in span(0, size):
        for j in span(0, i):
            counts[i, j] += (np.int64(together[i, j]) + np.int64(together[j, i])) >> 1
            together[i, j] = together[j, i] = 0
        together[i, i] = 0


@inline
def _list_members(search: PivotSearch, depth: int, words: int) -> int:
    """List a frame's candidates, each with its number of neighbours among them."""
    adjacent = search.adjacent
    candidates = search.candidates
    count = 0
    at = unsigned(depth)
    for word in range(words):
        bits = candidates[at, word]
        while bits:
            node = unsigned(_lowest_node(word, bits))
            bits &= bits - 1  # Clears the lowest bit.
            degree = popcount(adjacent[node, 0] & candidates[at, 0])
            for other in span(1, words):
                degree += popcount(adjacent[node, other] & candidates[at, other])
            search.members[unsigned(count)] = node
            search.member_degrees[unsigned(count)] = degree
            count += 1
    return count


@inline
def _finish_with_two(search: PivotSearch, depth: int, count: int, size: int) -> int:
    """Two more nodes make a clique: two pivots, a pivot and a candidate, or adjacent candidates.

    Fills in the frame's sums, and credits the pairs that hold a candidate. Returns the number of
    additions to `together`, 0 or 1.
    """
    frame = search.frames[depth]
    members = search.members
    degrees = search.member_degrees
    counts = search.counts
    together = search.together
    indicator = search.indicator
    pivots = frame[PIVOTS]
    root = unsigned(root_row(search, size))
    ends = 0  # Twice the number of edges among the candidates
    for index in span(0, count):
        ends += degrees[index]
        counts[root, unsigned(members[index])] += pivots + degrees[index]
    frame[ALL] = pivots * (pivots - 1) // 2 + pivots * count + ends // 2
    frame[WITH_ONE] = pivots - 1 + count
    frame[WITH_TWO] = 1
    if len(together) == 0 or count == 0:
        return 0
    # A pivot or a candidate shares one clique with each candidate beside it. Whole rows are
    # added, which vectorises; cells of pairs that are not adjacent are never read.
    low = members[0] & ~15  # The range is widened to whole blocks of 16 lanes.
    high = (members[count - 1] | 15) + 1
    for index in span(0, count):
        indicator[unsigned(members[index])] = 1
    for index in span(0, count):
        row = unsigned(members[index])
        for lane in span(low, high):
            together[row, lane] += indicator[lane]
    for step in span(0, frame[END]):
        row = unsigned(search.path[step] >> 1)
        # A pivot's pair gets only this one of its two cells, so it is added twice.
        if search.path[step] & 1:
            for lane in span(low, high):
                together[row, lane] += indicator[lane] + indicator[lane]
        else:
            for index in span(0, count):
                counts[row, unsigned(members[index])] += pivots + degrees[index]
    for lane in span(low, high):
        indicator[lane] = 0
    return 1


@inline
def _plan_branches(
    search: PivotSearch, depth: int, count: int, words: int, binomials: Ints
) -> None:
    """Candidates adjacent to all others become pivots at once. Branch at the best of the rest."""
    frame = search.frames[depth]
    candidates = search.candidates[depth]
    best = -1
    for index in range(count):
        node = search.members[index]
        degree = search.member_degrees[index]
        if degree == count - 1:
            search.path[frame[END]] = (node << 1) | 1
            frame[END] += 1
            frame[PIVOTS] += 1
            candidates[node >> 6] ^= _bit(node)
        elif degree > best:
            best = degree
            frame[PIVOT] = node
    # With only pivots left, any choice of the needed number of them is a clique.
    if best < 0:
        for given in range(min(3, frame[PIVOTS] + 1)):
            frame[given] = binomials[frame[PIVOTS] - given, frame[NEEDED] - given]
        return
    for word in range(words):
        # The branches are the pivot and its non-neighbours. Its own branch covers the others.
        search.branches[depth, word] = candidates[word] & ~search.adjacent[frame[PIVOT], word]


@inline
def _next_branch(search: PivotSearch, depth: int, words: int) -> int:
    """Return the next node to branch on, or -1. Later branches leave it out."""
    for word in range(words):
        bits = search.branches[depth, word]
        if bits:
            search.branches[depth, word] = bits & (bits - 1)
            search.candidates[depth, word] ^= bits & -bits  # The lowest bit alone.
            return _lowest_node(word, bits)
    return -1


@inline
def _random_branch(search: PivotSearch, depth: int, words: int, draw: int) -> tuple[int, int]:
    """Choose a branch by 63 random bits. Return its node, and one over its chance."""
    node = search.frames[depth, PIVOT]
    held = 0
    for word in range(words):
        held += popcount(search.branches[depth, word])
    if held == 0:
        return node, 1
    if draw & 1:  # The pivot's subtree is the largest, so gets half the draws.
        return node, 2
    for _ in range(1 + (draw >> 1) % held):
        node = _next_branch(search, depth, words)
    return node, 2 * held


@inline
def _credit_path(search: PivotSearch, depth: int, size: int) -> None:
    """Credit a finished subtree to the pairs that its frame completed on the path."""
    frame = search.frames[depth]
    path = search.path
    counts = search.counts
    for step in span(frame[FIRST], frame[END]):
        node = unsigned(path[step] >> 1)
        is_pivot = path[step] & 1
        # The number of pivots in a pair is the column of the frame's sum that applies to it.
        counts[root_row(search, size), node] += frame[is_pivot]
        if len(search.together):
            for earlier in span(0, step):
                other = path[earlier]
                counts[node, unsigned(other >> 1)] += frame[unsigned(is_pivot + (other & 1))]


@subroutine
def count_cliques(
    search: PivotSearch, size: int, k: int, binomials: Ints, seed: int, cancelled: Array
) -> tuple[int, float]:
    """Return the number of k-cliques at the root, at most INT64_MAX, and the work done.

    With a non-zero seed, follow one random path only, and estimate the work of the whole tree
    from it (Knuth, 1975). The counts then mean nothing.
    """
    frames = search.frames
    candidates = search.candidates
    words = _words_for(size)
    depth = 0
    additions = 0
    work = 0.0
    entering = True  # False when the search comes back to a frame from its child.
    stands_for = 1.0  # The number of frames that one on the random path represents
    stream = unsigned(seed)
    # At first, every out-neighbour is a candidate.
    for word in range(words):
        candidates[0, word] = -1 if size - 64 * word >= 64 else _bit(size) - 1
    frames[0, NEEDED] = k - 1
    frames[0, PIVOTS] = 0
    frames[0, FIRST] = 0
    frames[0, END] = 0
    while not is_set(cancelled):
        frame = frames[depth]
        if entering:
            frame[ALL] = 0
            frame[WITH_ONE] = 0
            frame[WITH_TWO] = 0
            frame[PIVOT] = -1
            count = _list_members(search, depth, words)
            work += stands_for * (count + frame[END] + 4) * (words + 1)
            if frame[NEEDED] == 2:
                additions += _finish_with_two(search, depth, count, size)
                if additions == _MOST_ADDITIONS:
                    empty_together(search, size)
                    additions = 0
            elif frame[PIVOTS] + count >= frame[NEEDED]:
                _plan_branches(search, depth, count, words, binomials)
        node = -1
        # Choose the next child: first the pivot, then each node to be held.
        if frame[PIVOT] >= 0 and entering:
            node = frame[PIVOT]
            search.branches[depth, node >> 6] ^= _bit(node)
            if seed:
                stream = advanced(stream)
                draw = int(np.int64(random_bits(stream) >> unsigned(1)))
                node, odds = _random_branch(search, depth, words, draw)
                stands_for *= odds
        elif frame[PIVOT] >= 0 and not seed:
            node = _next_branch(search, depth, words)
        entering = node >= 0
        if entering:
            child = frames[depth + 1]
            is_pivot = node == frame[PIVOT]
            for word in range(words):
                candidates[depth + 1, word] = candidates[depth, word] & search.adjacent[node, word]
            search.path[frame[END]] = (node << 1) | is_pivot
            child[NEEDED] = frame[NEEDED] if is_pivot else frame[NEEDED] - 1
            child[PIVOTS] = frame[PIVOTS] + is_pivot
            child[FIRST] = frame[END]
            child[END] = frame[END] + 1
            depth += 1
            continue
        # No child is left: credit the subtree, and hand its sums to the parent.
        if frame[ALL]:
            _credit_path(search, depth, size)
        if depth == 0:
            break
        depth -= 1
        frames[depth, ALL] = saturating_add(frames[depth, ALL], frame[ALL])
        frames[depth, WITH_ONE] += frame[WITH_ONE]
        frames[depth, WITH_TWO] += frame[WITH_TWO]
    if additions:
        empty_together(search, size)
    return frames[0, ALL], work


class CliqueCounts(NamedTuple):
    totals: list[int]  # [size]
    at_nodes: Ints  # [size, node]
    on_edges: Ints  # [oriented edge], or empty


class CliqueEngine(Engine):
    """Each clique is counted at its node of least degree, among that node's out-neighbours."""

    @staticmethod
    def serves(term: Term, weighting: int) -> bool:
        return weighting == COUNT and shape_of(term.motif).plain_clique

    def adjacency(self) -> "csr_array":
        edges = count_at_roots(self._oriented, [self.motif.size], True, self.runner).on_edges
        return symmetric_matrix(self._oriented.indptr, self._oriented.links, edges, self.runner)

    def degrees(self) -> Array:
        degrees: Ints = self._counts.at_nodes[0]
        return degrees

    def total(self) -> int:
        return self._counts.totals[0]

    @cached_property
    def _oriented(self) -> Oriented:
        return orient(self.pairs, self.runner)

    @cached_property
    def _counts(self) -> CliqueCounts:
        return count_at_roots(self._oriented, [self.motif.size], False, self.runner)


def count_at_roots(
    oriented: Oriented, sizes: list[int], with_pairs: bool, runner: Runner
) -> CliqueCounts:
    """Return the cliques of each rising size from 3: in all, at each node, and on each edge.

    Edges get counts only `with_pairs`, which needs a single size. No node or edge is in more
    cliques than the total, so only that needs checking against int64.
    """
    graph = (oriented.indptr, oriented.links)
    lengths = np.diff(oriented.indptr)
    # A root with too few out-neighbours is in no clique, and costs nothing.
    lengths[lengths < sizes[0] - 1] = 0
    count = len(lengths)
    largest = int(lengths.max(initial=0))
    what = f"clique{sizes[-1]}"
    require_memory(24 * largest**2 * runner.threads + 8 * count * len(sizes), f"Counting {what}")
    rule = np.array(sizes), _binomials(largest, sizes[-1])
    nodes = np.zeros((len(sizes), count), np.int64)
    edges = np.zeros(len(oriented.links) if with_pairs else 0, np.int64)

    def workspace() -> tuple[PivotSearch, Local]:
        inner = np.empty((largest * largest // 2 + 1, 3), np.int64)
        return PivotSearch.make(largest, with_pairs), (np.zeros(count, np.int32), inner)

    scratch = per_thread(workspace)

    def visit(start: int, stop: int, paths: int = 0) -> tuple[list[int], float]:
        sums = np.zeros(len(sizes), np.int64), nodes, edges
        search, local = scratch()
        work = _visit_roots(graph, start, stop, rule, paths, search, local, sums, runner.cancelled)
        return sums[0].tolist(), work

    def forecast() -> float:
        """Estimate the seconds, from roots drawn in proportion to a guess at their work."""
        weights = lengths.astype(np.float64) ** 4
        share = weights.sum() / _SAMPLE_ROOTS
        roots = np.searchsorted(np.cumsum(weights), (np.arange(_SAMPLE_ROOTS) + 0.5) * share)
        steps = sum(
            visit(r, r + 1, _PATHS_PER_ROOT)[1] * share / weights[r] for r in roots.tolist()
        )
        return float(steps) * _SECONDS_PER_STEP / runner.threads

    if largest:
        announce_if_long(runner.call(forecast, "Sampling"), f"counting {what}")
    chunks = balanced_chunks(offsets(lengths**2 * (1 + lengths // 8)), _PAIRS_PER_CHUNK)
    parts = [found for found, _ in runner.map(visit, chunks, "Counting cliques")]
    totals = [sum(part[index] for part in parts) for index in range(len(sizes))]
    for size, total in zip(sizes, totals, strict=True):
        require_int64(total, f"The count of clique{size}")
    return CliqueCounts(totals, nodes, edges)


def _binomials(largest: int, k: int) -> Ints:
    """Pascal's triangle, with INT64_MAX for whatever is larger."""
    table = np.zeros((largest + 1, k + 1), np.uint64)
    table[:, 0] = 1
    for n in range(largest):
        table[n + 1, 1:] = np.minimum(table[n, 1:] + table[n, :-1], INT64_MAX)
    return table.astype(np.int64)


@inline
def _load_neighbourhood(graph: tuple[Ints, Array], root: int, adjacent: Ints, local: Local) -> int:
    """Fill the bitsets of the root's out-neighbours, list the edges among them, and count those."""
    indptr, links = graph
    place, inner = local
    first = indptr[root]
    size = indptr[root + 1] - indptr[root]
    count = 0
    for i in range(size):
        place[links[first + i] >> 2] = i + 1
        for word in range(_words_for(size)):
            adjacent[i, word] = 0
    for i in range(size):
        node = links[first + i] >> 2
        for edge in span(indptr[node], indptr[node + 1]):
            j = place[links[edge] >> 2] - 1
            if j >= 0:
                adjacent[i, j >> 6] |= _bit(j)
                adjacent[j, i >> 6] |= _bit(i)
                inner[count, 0] = i
                inner[count, 1] = j
                inner[count, 2] = edge
                count += 1
    for i in range(size):
        place[links[first + i] >> 2] = 0
    return count


@inline
def _add_to_graph_counts(
    graph: tuple[Ints, Array], root: int, search: PivotSearch, inner: Ints, nodes: Ints, edges: Ints
) -> None:
    """Add the counts in a root's neighbourhood to those of the graph."""
    indptr, links = graph
    first = indptr[root]
    size = indptr[root + 1] - indptr[root]
    counts = search.counts
    row = root_row(search, size)
    for i in range(size):
        atomic_add(nodes, links[first + i] >> 2, counts[row, i])
        if len(edges):
            atomic_add(edges, first + i, counts[row, i])
    for index in range(len(inner) if len(edges) else 0):
        one = inner[index, 0]
        other = inner[index, 1]
        atomic_add(edges, inner[index, 2], counts[one, other] + counts[other, one])


@jit
def _visit_roots(
    graph: tuple[Ints, Array],
    start: int,
    stop: int,
    rule: tuple[Ints, Ints],
    paths: int,
    search: PivotSearch,
    local: Local,
    sums: tuple[Ints, Ints, Ints],
    cancelled: Array,
) -> float:
    """Count, and return the work. If `paths` is not 0, only estimate the work from so many."""
    indptr = graph[0]
    sizes, binomials = rule
    totals, nodes, edges = sums
    work = 0.0
    for root in range(start, stop):
        size = indptr[root + 1] - indptr[root]
        if size < sizes[0] - 1:
            continue
        edge_count = _load_neighbourhood(graph, root, search.adjacent, local)
        inner = local[1][:edge_count]
        for index, k in enumerate(sizes):
            # Too few edges for k - 1 nodes to be all adjacent, and so for any larger size.
            if 2 * len(inner) < (k - 1) * (k - 2):
                break
            for path in range(max(paths, 1)):
                seed = root * paths + path + 1 if paths else 0
                found, steps = count_cliques(search, size, k, binomials, seed, cancelled)
                work += steps / max(paths, 1)
            if found and not paths:
                totals[index] = saturating_add(totals[index], found)
                atomic_add(nodes[index], root, found)
                _add_to_graph_counts(graph, root, search, inner, nodes[index], edges)
            for row in span(0, root_row(search, size) + 1):
                for column in span(0, size):
                    search.counts[row, column] = 0
    return work
