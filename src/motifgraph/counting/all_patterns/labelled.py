"""The patterns of three nodes, split by the labels of their nodes."""

import itertools
from collections.abc import Iterator

import numpy as np

from motifgraph.counting.all_patterns.packed import pack, superset_sums
from motifgraph.counting.all_patterns.ranked import ranked_links
from motifgraph.graph.pairs import BOTH, Pairs
from motifgraph.motifs.families import code_of
from motifgraph.motifs.shape import Shape
from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.intrinsics import is_set
from motifgraph.runtime.jit import jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, balanced_chunks, per_thread

_STEPS_PER_CHUNK = 1 << 20
_ORDERS = tuple(itertools.permutations(range(3)))


def labelled_counts(
    pairs: Pairs, shapes: list[Shape], directed: bool, induced: bool, runner: Runner
) -> Iterator[tuple[Ints, Ints]]:
    """For each shape, yield the rows of three labels that occur, and their counts.

    Nodes without a label must have no edges.
    """
    tuples = _ordered_triples(pairs, directed, runner)
    if not induced:
        superset_sums(tuples)
    for shape in shapes:
        codes = [pack(np.array([code_of(shape)]), 3, order)[0] for order in _ORDERS]
        labels = np.argwhere(tuples[codes[0]])
        symmetric = [order for order, code in zip(_ORDERS, codes, strict=True) if code == codes[0]]
        keys = np.array([np.ravel_multi_index(labels.T[[*o]], tuples.shape[1:]) for o in symmetric])
        least = keys[0] == keys.min(axis=0)
        counts = tuples[codes[0]].ravel()[keys[0]] // np.sum(keys == keys[0], axis=0)
        yield labels[least], counts[least]


def _ordered_triples(pairs: Pairs, directed: bool, runner: Runner) -> Ints:
    """Return [packed code, label, label, label]: the connected triples of nodes, in every order."""
    assert pairs.node_labels is not None
    kinds = len(pairs.node_label_names)
    graph = ranked_links(pairs)
    shape = (64, kinds, kinds, kinds)
    steps = (graph.above - graph.indptr[:-1]) * 16 + np.diff(graph.indptr)
    chunks = balanced_chunks(offsets(steps), _STEPS_PER_CHUNK)
    threads = min(runner.threads, len(chunks))
    require_memory(
        560 * kinds**3 * (threads + 2) + (12 + threads) * pairs.size,
        f"A census by {kinds:,} node labels",
        "Merge the rare labels into one.",
    )
    labels = pairs.node_labels[graph.ids].astype(np.int64)
    tables = []
    if not directed:
        graph.links[:] |= BOTH

    def make() -> tuple[Array, Ints, Ints]:
        table = np.zeros(shape, np.int64)
        tables.append(table)
        return np.zeros(pairs.size, np.uint8), np.zeros((2, 4 * kinds), np.int64), table

    scratch = per_thread(make)
    runner.run(
        lambda a, b: _tally(*graph[:3], labels, a, b, *scratch(), runner.cancelled),
        chunks,
        "Counting by label",
    )
    once = sum(tables, np.zeros(shape, np.int64))
    tuples = np.zeros(shape, np.int64)
    codes = np.array([code for code in range(512) if not code & 0b100010001])
    for order in _ORDERS:
        for old, new in zip(pack(codes, 3, range(3)), pack(codes, 3, order), strict=True):
            tuples[new] += once[old].transpose(order)
    return tuples


@jit
def _tally(
    indptr: Ints,
    above: Ints,
    links: Array,
    labels: Ints,
    start: int,
    stop: int,
    marks: Array,
    lists: Ints,
    table: Ints,
    cancelled: Array,
) -> None:
    """Take every two neighbours for a wedge; each triangle then takes its three wedges back."""
    legs = lists[0]
    present = lists[1]
    for node in range(start, stop):
        if is_set(cancelled):
            return
        own = labels[node]
        sorts = 0
        for place in span(indptr[node], indptr[node + 1]):
            marks[links[place] >> 2] = links[place] & 3
            leg = labels[links[place] >> 2] << 2 | links[place] & 3
            if legs[leg] == 0:
                present[sorts] = leg
                sorts += 1
            legs[leg] += 1
        for index in range(sorts):
            leg = present[index]
            for later in range(index, sorts):
                other = present[later]
                twos = legs[leg] * (legs[leg] - 1) >> 1 if leg == other else legs[leg] * legs[other]
                table[leg & 3 | (other & 3) << 2, own, leg >> 2, other >> 2] += twos
            legs[leg] = 0
        for edge in range(indptr[node], above[node]):
            low = links[edge] >> 2
            kind = links[edge] & 3
            for place in span(above[low], indptr[low + 1]):
                third = links[place] >> 2
                if third >= node:
                    break
                if marks[unsigned(third)]:
                    code = kind | marks[third] << 2 | (links[place] & 3) << 4
                    table[code, own, labels[low], labels[third]] += 1
                    for pair in range(3):
                        table[code & ~(3 << 2 * pair), own, labels[low], labels[third]] -= 1
        for place in span(indptr[node], indptr[node + 1]):
            marks[links[place] >> 2] = 0
