"""Lists of each edge's *tips*: the third nodes of its triangles.

`list_tips` finds the tips of an edge: one end's neighbours are marked, and the other's are scanned
for marks. They are stored in one of two layouts, for the order in which they will be read:

- `TipsBySlot` leads from an edge to its tips. It needs each edge's number of triangles beforehand.
- `Chords` leads from a node to the edges that it *faces*, those of which it is a tip, and on to
  their other tips. Two tips of an edge make a four-cycle of which the edge is a *chord*.

A *slot* is a place in a row: the slot u->v is the edge uv as u sees it.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.counting.engines.neighbours import outranks
from motifgraph.graph.pairs import LinkRows
from motifgraph.runtime.arrays import Array, Ints, offsets, row_sums
from motifgraph.runtime.intrinsics import is_set, prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import fits_in_memory, require_memory
from motifgraph.runtime.runner import Runner, balanced_chunks, even_chunks, per_thread

#: Row starts, and the rows' nodes as uint32.
Lists = tuple[Ints, Array]
#: A record holds the number of tips and the edge's two ends, and then the tips.
HEADER = 3
_BYTES_PER_WORD = 12  # Four in a record, and eight for its copy or for a place in `faced`.
_TIP_STEPS_PER_CHUNK = 1 << 21
#: How many places ahead memory is fetched. An empirical choice.
_AHEAD = 4


class TipsBySlot(NamedTuple):
    """For each slot u->v, its tips w and their slots v->w, from starts[slot] on."""

    starts: Ints
    nodes: Array
    slots: Array


class Chords(NamedTuple):
    """faced[starts[row] : starts[row + 1]] says where the records are that a row's node faces."""

    starts: Ints
    faced: Ints
    records: Array


class _Task(NamedTuple):
    """Some nodes of a layer, and a bound on the words that their edges' records take."""

    layer: int
    start: int
    stop: int
    room: int


@inline
def list_tips(
    lists: Lists, other: int, marks: Array, nodes: Array, slots: Array | None, at: int, full: int
) -> int:
    """Write the marked nodes of `other`'s list to nodes[at:full], and return where they end.

    Marks are 0 or 1. `slots`, if given, gets the places that the tips have in `lists`. Without it,
    `full` is not checked, to save time: there must be room for the whole list.
    """
    indptr, listed = lists
    first = indptr[other]
    last = indptr[other + 1] - 1
    for step in span(0, last + 1 - first):
        # In a graph ranked by degree most tips stand late, so going backwards is `full` sooner.
        far = unsigned(first) + step if slots is None else unsigned(last) - step
        tip = listed[far]
        # Without a branch: every node is written, and overwritten unless it is marked.
        nodes[unsigned(at)] = tip
        if slots is not None:
            slots[unsigned(at)] = far
        at += marks[tip]
        if slots is not None and at == full:
            break
    return at


@inline
def _mark_list(lists: Lists, node: int, marks: Array, mark: int) -> None:
    indptr, listed = lists
    for slot in span(indptr[node], indptr[node + 1]):
        marks[listed[slot]] = mark


@jit
def fill_tips_by_slot(
    rows: Lists, start: int, stop: int, cancelled: Array, marks: Array, tips: TipsBySlot
) -> None:
    """List the tips for some nodes' slots, given `tips.starts`."""
    indptr, heads = rows
    starts, nodes, slots = tips
    for node in range(start, stop):
        if is_set(cancelled):
            return
        _mark_list(rows, node, marks, 1)
        for slot in range(indptr[node], indptr[node + 1]):
            if starts[slot] < starts[slot + 1]:  # `list_tips` writes before it checks for room.
                list_tips(rows, heads[slot], marks, nodes, slots, starts[slot], starts[slot + 1])
        _mark_list(rows, node, marks, 0)


def no_chords(rows: int) -> Chords:
    """Return the lists in which no node faces an edge."""
    return Chords(np.zeros(rows + 1, np.int64), np.empty(0, np.int64), np.empty(0, np.uint32))


def list_chords(
    graph: LinkRows, layers: list[Lists], least: int, runner: Runner, what: str
) -> tuple[Chords, Ints]:
    """In each layer, an edge's tips are the nodes that both its ends list.

    Edges with fewer than `least` tips are left out. `what` names the motif, for an error.
    Node i has row layer * n + i. Also returns the total length of the records that each row faces.
    """
    size = graph.size
    degrees = np.diff(graph.indptr)
    neighbours = graph.neighbours
    marks = per_thread(lambda: np.zeros(size, np.uint8))
    tasks = []
    for layer, (indptr, _) in enumerate(layers):
        lengths = np.diff(indptr)
        # An edge has no more tips than the shorter of its ends' lists has nodes.
        scanned = np.minimum(row_sums(graph.indptr, lengths[neighbours]), degrees * lengths)
        room = offsets(scanned + HEADER * degrees)
        for start, stop in balanced_chunks(room, _TIP_STEPS_PER_CHUNK):
            tasks.append(_Task(layer, start, stop, int(room[stop] - room[start])))

    def find(task: int, _: int) -> Array:
        layer, start, stop, room = tasks[task]
        found = np.empty(room, np.uint32)
        edges = (graph.indptr, neighbours.view(np.uint32))
        written = _write_records(edges, layers[layer], start, stop, least, marks(), found)
        return found[:written].copy()

    chunks = even_chunks(len(tasks), 1)
    words = sum(task.room for task in tasks)  # A bound, which may be far too high.
    # Before refusing, find the true size by a pass that keeps nothing.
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

    # A counting sort of the records by tip: one pass to count, and one to place.
    index(np.empty(0, np.int64))
    starts = offsets(cursors.ravel())
    cursors[:] = starts[:-1].reshape(cursors.shape)
    faced = np.empty(starts[-1], np.int64)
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
        prefetch(listed, soon + 16)  # The next line of the cache.


@inline
def faced_edge(chords: Chords, place: int) -> tuple[int, int, range]:
    """Return the ends of an edge in `faced`, and where its tips are in `records`."""
    _, faced, records = chords
    prefetch(records, faced[unsigned(min(place + 2 * _AHEAD, len(faced) - 1))])
    at = faced[unsigned(place)]
    tips = span(at + HEADER, at + HEADER + records[unsigned(at)])
    return records[unsigned(at + 1)], records[unsigned(at + 2)], tips


@jit
def _write_records(
    edges: Lists, lists: Lists, start: int, stop: int, least: int, marks: Array, records: Array
) -> int:
    """Mark the longer of an edge's two lists, and scan the shorter. Returns the words written."""
    edge_starts, others = edges
    indptr = lists[0]
    at = 0
    for node in range(start, stop):
        _mark_list(lists, node, marks, 1)
        for slot in range(edge_starts[node], edge_starts[node + 1]):
            fetch_list(lists, others, slot)
            other = int(np.int64(others[slot]))
            if not outranks(indptr, node, other):
                continue
            end = list_tips(lists, other, marks, records, None, at + HEADER, len(records))
            count = end - at - HEADER
            records[at] = count
            records[at + 1] = node
            records[at + 2] = other
            at = end if count >= least else at  # The next record overwrites one with too few.
        _mark_list(lists, node, marks, 0)
    return at


@jit
def _index_tips(records: Array, at: int, stop: int, cursor: Ints, steps: Ints, faced: Ints) -> None:
    """Enter each record in the rows of its tips.

    Given an empty `faced`, only count each row's records in `cursor`, and their words in `steps`.
    """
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
