"""Directed patterns of five nodes and undirected ones of six, by ESU (Wernicke, 2006).

A connected set grows from its highest node, the *root*. Its candidates stand in one list, which
each new member extends by the neighbours that no earlier member has; later members come from
further down the list. So each set is found once.

A node's *way* says how it is tied to the members so far: a pair's bits for each, as in a code of
`packed`. The last member is never chosen: the candidates for it are counted by their ways.
"""

import math

import numpy as np

from motifgraph.counting.all_patterns.packed import bits_per_pair, classes
from motifgraph.counting.all_patterns.ranked import Ranked, ranked
from motifgraph.graph.pairs import Pairs, head_of, kind_of
from motifgraph.runtime.arrays import Array, Ints, offsets, require_int64
from motifgraph.runtime.intrinsics import is_set, lowest_bit
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, announce_if_long, balanced_chunks, per_thread

_STEPS_PER_CHUNK = 1 << 22
_MOST_CHUNKS = 2000
#: The random descents for a forecast, and the guessed effort above which one is made.
_PROBES = 400
_WORTH_A_FORECAST = 1e9
#: A set of all members but the last costs these steps, and one for each neighbour of its newest.
_SET_STEPS = 10
#: An empirical figure, used only to announce a long run.
_SECONDS_PER_STEP = 3e-9


def enumerated_totals(pairs: Pairs, size: int, directed: bool, runner: Runner) -> list[int]:
    """Return the induced counts in the family's order."""
    what = f"The number of connected sets of {size} nodes"
    require_int64(math.comb(int(pairs.degrees.max(initial=0)), size - 1), what)
    graph = ranked(pairs, directions=True)
    table = classes(size, directed)
    needed = (48 + 12 * runner.threads) * pairs.size + 32 * pairs.count
    require_memory(needed, f"Counting patterns among {pairs.size:,} nodes")
    degrees = np.diff(graph.indptr)
    # Chunks are ranges of edges from a root down, so that threads can share a hub.
    effort = np.repeat(degrees.astype(float) ** (size - 2), graph.lower_degrees())
    cumulative = np.concatenate([[0], np.cumsum(effort)])
    if cumulative[-1] > _WORTH_A_FORECAST:
        seconds = _estimated_steps(graph, size) * _SECONDS_PER_STEP / runner.threads
        announce_if_long(seconds, f"counting the patterns of {size} nodes")
    chunks = balanced_chunks(cumulative, max(_STEPS_PER_CHUNK, cumulative[-1] / _MOST_CHUNKS))
    firsts = offsets(graph.lower_degrees())
    scratch = per_thread(lambda: np.zeros((3, pairs.size), np.int32))

    def task(start: int, stop: int) -> Ints:
        counts = np.zeros(len(table.codes) + 1, np.int64)
        # Its longest row is `waiting`, with a place for each way of up to six bits.
        stack = np.zeros((4, 64), np.int64)
        given = (graph.indptr, graph.links, firsts, table.of_code, size, bits_per_pair(directed))
        root = int(np.searchsorted(firsts, start, "right")) - 1
        _enumerate(*given, root, start, stop, scratch(), stack, counts, runner.cancelled)
        return counts[:-1]

    totals = np.zeros(len(table.codes), np.int64)
    # A sum in floating point, which shows when the exact ones would wrap around.
    rough = 0.0
    label = "Counting patterns" if cumulative[-1] > _STEPS_PER_CHUNK else ""
    for counts in runner.map(task, chunks, label):
        totals += counts
        rough += counts.sum(dtype=float)
        require_int64(rough, what)
    result: list[int] = totals.tolist()
    return result


def _estimated_steps(graph: Ranked, size: int) -> float:
    """Estimate the work from random descents, as Knuth (1975) does."""
    rng = np.random.default_rng(0)
    total = 0.0
    chances = np.diff(graph.indptr).astype(float) ** (size - 2)
    chances /= chances.sum()
    for root in rng.choice(len(chances), _PROBES, p=chances):
        seen = np.array([root])
        place = 0
        # The inverse of the chance of this descent: the number of sets that it stands for.
        weight = 1 / chances[root]
        for _ in range(size - 2):
            near = graph.links[graph.indptr[seen[place]] : graph.indptr[seen[place] + 1]] >> 2
            seen = np.concatenate([seen, np.setdiff1d(near[near < root], seen, True)])
            weight *= len(seen) - place - 1
            if weight == 0:
                break
            place = int(rng.integers(place + 1, len(seen)))
        total += weight * (_SET_STEPS + graph.indptr[seen[place] + 1] - graph.indptr[seen[place]])
    return total / _PROBES


@inline
def _bits_for(members: int, width: int) -> int:
    """The length of the packed code of so many nodes."""
    return width * ((members * (members - 1)) >> 1)


@jit
def _enumerate(
    indptr: Ints,
    links: Array,
    firsts: Ints,
    of_code: Array,
    size: int,
    width: int,
    root: int,
    start: int,
    stop: int,
    lists: Array,
    stack: Ints,
    counts: Ints,
    cancelled: Array,
) -> None:
    """Count the sets that begin with the edges start to stop. A pair has `width` bits."""
    ways = lists[0]  # Each node's way; 0 unless it is tied to a member.
    places = lists[1]  # Each candidate's place in the queue.
    queue = lists[2]
    chosen = stack[0]
    ends = stack[1]
    codes = stack[2]  # The packed code of the members before each depth.
    waiting = stack[3]  # A count for each way that has its bit in `present`.
    undirected = width == 1
    while firsts[root] < stop:
        # The member at each depth is queue[chosen[depth]], one of the first ends[depth].
        depth = 0
        queue[0] = root
        chosen[0] = -1
        ends[0] = 1
        while depth >= 0:
            chosen[depth] += 1
            limit = ends[depth]
            if depth == 1:  # The second member picks the root's edge, which must be in this chunk.
                limit = min(limit, stop - firsts[root] + 1)
            if chosen[depth] >= limit:
                # Step back, and forget the ties to the member that leaves.
                depth -= 1
                if depth >= 0:
                    node = queue[chosen[depth]]
                    for place in span(indptr[node], indptr[node + 1]):
                        ways[unsigned(head_of(links[place]))] &= (1 << (width * depth)) - 1
                continue
            node = queue[chosen[depth]]
            # Take the member: extend the code by its way, and the queue by its new neighbours.
            end = ends[depth]
            codes[depth + 1] = codes[depth] | (ways[node] << _bits_for(depth, width))
            for place in span(indptr[node], indptr[node + 1]):
                other = head_of(links[place])
                if other >= root:
                    break
                if ways[other] == 0:
                    queue[end] = other
                    places[other] = end
                    end += 1
                ways[other] |= (1 if undirected else kind_of(links[place])) << (width * depth)
            depth += 1
            ends[depth] = end
            chosen[depth] = max(0, start - firsts[root]) if depth == 1 else chosen[depth - 1]
            if depth < size - 2:
                continue
            # From the back, so that `waiting` holds the candidates that come after each.
            # Each remaining candidate in turn is the last member but one.
            present = 0
            shift = _bits_for(depth + 1, width)
            for index in range(end - 1, chosen[depth], -1):
                if is_set(cancelled):
                    return
                node = queue[index]
                own = ways[node]
                code = codes[depth] | (own << (shift - width * depth))
                for place in span(indptr[node], indptr[node + 1]):
                    other = head_of(links[place])
                    if other >= root:
                        break
                    # A neighbour can be last if it is new or comes later. It is counted with its
                    # tie, and taken out of the count without it that `waiting` gives below.
                    way = ways[unsigned(other)]
                    later = (way == 0) | (places[unsigned(other)] > index)
                    tie = (1 if undirected else kind_of(links[place])) << (width * depth)
                    counts[of_code[unsigned(code | ((way | tie) << shift))]] += later
                    # For a new node this code is not connected, and falls in the spare last count.
                    counts[of_code[unsigned(code | (way << shift))]] -= later
                rest = present
                while rest:
                    way = lowest_bit(rest)
                    counts[of_code[unsigned(code | (way << shift))]] += waiting[way]
                    rest &= rest - 1
                waiting[own] = waiting[own] + 1 if (present >> own) & 1 else 1
                present |= 1 << own
            chosen[depth] = end
        root += 1
