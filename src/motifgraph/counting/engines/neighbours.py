"""Common neighbours, for the kernels that work on one node's neighbourhood at a time.

A *slot* is a position in `Pairs.adjacency`: one end's view of one adjacent pair.

Each edge with its *tips*: the third nodes of its triangles.

Two tips of an edge make a four-cycle of which the edge is a chord. A node *faces* the edges of
which it is a tip.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.graph.pairs import LinkRows, Pairs, find_link
from motifgraph.runtime.arrays import Array, Ints, offsets, row_sums
from motifgraph.runtime.intrinsics import prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import fits_in_memory, require_memory
from motifgraph.runtime.runner import Chunk, Runner, balanced_chunks, even_chunks, per_thread

#: A row this many times longer than the marked one is searched rather than scanned.
_SEARCH_RATIO = 16
_STEPS_PER_CHUNK = 1 << 22

Common = tuple[Array, Ints, Ints]


def common_scratch(pairs: Pairs) -> Common:
    """Return the marks, and the two lists of slots that `common_neighbours` fills."""
    longest = int(pairs.degrees.max(initial=0)) + 1
    return np.zeros(pairs.size, np.int32), np.empty(longest, np.int64), np.empty(longest, np.int64)


def neighbourhood_chunks(pairs: Pairs) -> list[Chunk]:
    """Split the nodes by the cost of `common_neighbours` for all their neighbours."""
    rows = pairs.adjacency
    degrees = pairs.degrees
    scanned = row_sums(rows.indptr, degrees[rows.neighbours].astype(np.float64))
    cost = np.minimum(scanned, _SEARCH_RATIO * degrees.astype(np.float64) ** 2)
    return balanced_chunks(offsets(cost.astype(np.int64) + 8 * degrees), _STEPS_PER_CHUNK)


@inline
def mark_row(indptr: Ints, links: Array, node: int, marks: Array, on: bool) -> None:
    """Set marks[w] to 1 + the position of w in the node's row, or back to 0."""
    for slot in range(indptr[node], indptr[node + 1]):
        marks[links[slot] >> 2] = slot - indptr[node] + 1 if on else 0


@inline
def outranks(indptr: Ints, node: int, other: int) -> bool:
    """Whether a node comes after another, by degree and then id."""
    lead = indptr[node + 1] - indptr[node] - (indptr[other + 1] - indptr[other])
    return bool(lead > 0 or (lead == 0 and node > other))


@inline
def common_neighbours(indptr: Ints, links: Array, node: int, other: int, scratch: Common) -> int:
    """List the common neighbours of a marked node and another, as slots of either row."""
    marks, own_slots, other_slots = scratch
    count = 0
    if indptr[other + 1] - indptr[other] > _SEARCH_RATIO * (indptr[node + 1] - indptr[node]):
        for slot in range(indptr[node], indptr[node + 1]):
            found = find_link(indptr, links, other, links[slot] >> 2)
            own_slots[count], other_slots[count] = slot, found
            count += found >= 0
        return count
    for far in span(indptr[other], indptr[other + 1]):
        other_slots[unsigned(count)] = far
        count += marks[links[far] >> 2] != 0
    for index in span(0, count):
        own_slots[index] = indptr[node] + marks[links[other_slots[index]] >> 2] - 1
    return count


#: Row starts, and the rows' nodes as uint32.
Lists = tuple[Ints, Array]
#: A record holds the number of tips and the edge's two ends, and then the tips.
HEADER = 3
_BYTES_PER_WORD = 12  # Four in a record, and eight for its copy or for a place in `faced`.
_TIP_STEPS_PER_CHUNK = 1 << 21
_AHEAD = 4


class Chords(NamedTuple):
    """faced[starts[row] : starts[row + 1]] says where the records are that a row's node faces."""

    starts: Ints
    faced: Ints
    records: Array


def no_chords(rows: int) -> Chords:
    return Chords(np.zeros(rows + 1, np.int64), np.empty(0, np.int64), np.empty(0, np.uint32))


def list_chords(
    graph: LinkRows, layers: list[Lists], least: int, runner: Runner, what: str
) -> tuple[Chords, Ints]:
    """In each layer, an edge's tips are the nodes that both its ends list. It needs `least`.

    Node i has row layer * n + i. Also returns the total length of the records that each row faces.
    """
    size = graph.size
    degrees = np.diff(graph.indptr)
    neighbours = graph.neighbours
    marks = per_thread(lambda: np.zeros(size, np.uint8))
    tasks = []
    for layer, (indptr, _) in enumerate(layers):
        lengths = np.diff(indptr)
        scanned = np.minimum(row_sums(graph.indptr, lengths[neighbours]), degrees * lengths)
        room = offsets(scanned + HEADER * degrees)
        tasks += [
            (layer, a, b, room[b] - room[a]) for a, b in balanced_chunks(room, _TIP_STEPS_PER_CHUNK)
        ]

    def find(task: int, _: int) -> Array:
        layer, start, stop, room = tasks[task]
        found = np.empty(room, np.uint32)
        edges = (graph.indptr, neighbours.view(np.uint32))
        return found[: _list_tips(edges, layers[layer], start, stop, least, marks(), found)].copy()

    chunks = even_chunks(len(tasks), 1)
    words = sum(int(task[-1]) for task in tasks)  # A bound, which may be far too high.
    if not fits_in_memory(_BYTES_PER_WORD * words):
        words = sum(map(len, runner.map(find, chunks, "Counting triangles")))
    require_memory(_BYTES_PER_WORD * words, f"Listing the triangles, for {what},")
    parts = list(runner.map(find, chunks, "Finding triangles"))
    bounds = offsets(np.array([len(part) for part in parts], np.int64))
    records = np.concatenate([np.empty(0, np.uint32), *parts])
    del parts
    cursors, steps = np.zeros((2, len(layers), size), np.int64)

    def index(faced: Ints) -> None:
        for task, (layer, *_) in enumerate(tasks):
            _index_tips(
                records, bounds[task], bounds[task + 1], cursors[layer], steps[layer], faced
            )

    index(np.empty(0, np.int64))
    starts = offsets(cursors.ravel())
    cursors[:], faced = starts[:-1].reshape(cursors.shape), np.empty(starts[-1], np.int64)
    index(faced)
    return Chords(starts, faced, records), steps.ravel()


@inline
def fetch_list(lists: Lists, nodes: Array, place: int) -> None:
    """Ask for the list of a node that comes a little after nodes[place]."""
    indptr, listed = lists
    if place + 2 * _AHEAD < len(nodes):
        prefetch(indptr, nodes[unsigned(place + 2 * _AHEAD)])
        soon = indptr[nodes[unsigned(place + _AHEAD)]]
        prefetch(listed, soon)
        prefetch(listed, soon + 16)


@inline
def faced_edge(chords: Chords, place: int) -> tuple[int, int, range]:
    """Return the ends of an edge in `faced`, and where its tips are in `records`."""
    _, faced, records = chords
    prefetch(records, faced[unsigned(min(place + 2 * _AHEAD, len(faced) - 1))])
    at = faced[unsigned(place)]
    tips = span(at + HEADER, at + HEADER + records[unsigned(at)])
    return records[unsigned(at + 1)], records[unsigned(at + 2)], tips


@jit
def _list_tips(
    edges: Lists, lists: Lists, start: int, stop: int, least: int, marks: Array, records: Array
) -> int:
    """Mark the longer of an edge's two lists, and scan the shorter. Returns the words written."""
    (edge_starts, others), (indptr, listed) = edges, lists
    at = 0
    for node in range(start, stop):
        for own in span(indptr[node], indptr[node + 1]):
            marks[listed[own]] = 1
        for slot in range(edge_starts[node], edge_starts[node + 1]):
            fetch_list(lists, others, slot)
            other = int(np.int64(others[slot]))
            if not outranks(indptr, node, other):
                continue
            end = at + HEADER
            for far in span(indptr[other], indptr[other + 1]):
                records[unsigned(end)] = listed[far]
                end += marks[listed[far]]
            records[at], records[at + 1], records[at + 2] = end - at - HEADER, node, other
            at = end if end - at - HEADER >= least else at
        for own in span(indptr[node], indptr[node + 1]):
            marks[listed[own]] = 0
    return at


@jit
def _index_tips(records: Array, at: int, stop: int, cursor: Ints, steps: Ints, faced: Ints) -> None:
    """Given no room in `faced`, only count."""
    while at < stop:
        end = at + HEADER + records[at]
        for tip in span(at + HEADER, end):
            node = records[tip]
            if len(faced):
                faced[unsigned(cursor[node])] = at
            else:
                steps[node] += end - at
            cursor[node] += 1
        at = end
