"""The patterns of three nodes, split by the labels of their nodes.

A *leg* is a neighbour's label << 2 | the direction bits that lead to it. Any two of a node's
neighbours are first taken for a wedge, by multiplying the numbers of each leg. Triangles are then
listed, and each takes back its three wedges. The counts stand in one dense table, by packed code
(see `packed`) and three labels.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from motifgraph.counting.all_patterns.packed import pack, superset_sums
from motifgraph.counting.all_patterns.ranked import ranked
from motifgraph.graph.pairs import BOTH, Pairs, head_of, kind_of
from motifgraph.motifs.families import code_of
from motifgraph.motifs.shape import Shape
from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.intrinsics import is_set
from motifgraph.runtime.jit import jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, balanced_chunks, per_thread

_STEPS_PER_CHUNK = 1 << 20
#: Three nodes have three pairs, of two bits each.
_PACKED_CODES = 64
#: In a code of `motifs.families`, which has a bit for each cell of a 3 x 3 matrix: the diagonal.
_LOOPS = 0b100_010_001
#: What an edge costs at its higher end, for balancing chunks. An empirical choice.
_EDGE_STEPS = 16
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
        # Symmetries turn a row of labels into others that mean the same. Keep the least of them,
        # and divide by the symmetries that leave it as it is.
        keys = np.array(
            [np.ravel_multi_index(labels.T[list(order)], tuples.shape[1:]) for order in symmetric]
        )
        least = keys[0] == keys.min(axis=0)
        counts = tuples[codes[0]].ravel()[keys[0]] // np.sum(keys == keys[0], axis=0)
        yield labels[least], counts[least]


def _ordered_triples(pairs: Pairs, directed: bool, runner: Runner) -> Ints:
    """Return [packed code, label, label, label]: the connected triples of nodes, in every order."""
    assert pairs.node_labels is not None
    label_count = len(pairs.node_label_names)
    graph = ranked(pairs, directions=True)
    shape = (_PACKED_CODES, label_count, label_count, label_count)
    steps = graph.lower_degrees() * _EDGE_STEPS + np.diff(graph.indptr)
    chunks = balanced_chunks(offsets(steps), _STEPS_PER_CHUNK)
    threads = min(runner.threads, len(chunks))
    require_memory(
        560 * label_count**3 * (threads + 2) + (12 + threads) * pairs.size,
        f"A census by {label_count:,} node labels",
        "Merge the rare labels into one.",
    )
    labels = pairs.node_labels[graph.ids].astype(np.int64)
    tables = []
    if not directed:
        graph.links[:] |= BOTH

    def make() -> tuple[Array, Ints, Ints]:
        table = np.zeros(shape, np.int64)
        tables.append(table)
        return np.zeros(pairs.size, np.uint8), np.zeros((2, 4 * label_count), np.int64), table

    scratch = per_thread(make)

    def task(start: int, stop: int) -> None:
        rows = (graph.indptr, graph.above, graph.links)
        _tally(*rows, labels, start, stop, *scratch(), runner.cancelled)

    runner.run(task, chunks, "Counting by label")
    # The kernel saw each triple in one order of its nodes. Add all six.
    once = sum(tables, np.zeros(shape, np.int64))
    tuples = np.zeros(shape, np.int64)
    codes = np.array([code for code in range(1 << 9) if not code & _LOOPS])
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
    legs = lists[0]  # How many neighbours have each leg.
    present = lists[1]  # The distinct legs that occur.
    for node in range(start, stop):
        if is_set(cancelled):
            return
        own = labels[node]
        distinct = 0
        for place in span(indptr[node], indptr[node + 1]):
            marks[head_of(links[place])] = kind_of(links[place])
            leg = (labels[head_of(links[place])] << 2) | kind_of(links[place])
            if legs[leg] == 0:
                present[distinct] = leg
                distinct += 1
            legs[leg] += 1
        for index in range(distinct):
            leg = present[index]
            for later in range(index, distinct):
                other = present[later]
                count = legs[leg]
                twos = (count * (count - 1)) >> 1 if leg == other else count * legs[other]
                table[kind_of(leg) | (kind_of(other) << 2), own, leg >> 2, other >> 2] += twos
            legs[leg] = 0
        # Each triangle once: low < third < node.
        for edge in range(indptr[node], above[node]):
            low = head_of(links[edge])
            kind = kind_of(links[edge])
            for place in span(above[low], indptr[low + 1]):
                third = head_of(links[place])
                if third >= node:
                    break
                if marks[unsigned(third)]:
                    code = kind | (marks[third] << 2) | (kind_of(links[place]) << 4)
                    table[code, own, labels[low], labels[third]] += 1
                    for pair in range(3):
                        table[code & ~(3 << (2 * pair)), own, labels[low], labels[third]] -= 1
        for place in span(indptr[node], indptr[node + 1]):
            marks[head_of(links[place])] = 0
