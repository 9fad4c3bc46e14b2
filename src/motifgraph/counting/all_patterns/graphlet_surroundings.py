"""The kernel for the patterns of five nodes that need all that lies within two steps of a node.

For each node u, one pass over its paths of two steps and its diamonds leaves *notes* on the nodes
that they reach. A second pass sums the notes for each slot u->v. The sums count maps, in which two
nodes of a pattern may land on one: see `graphlets`.

A *tip* of an edge is the third node of a triangle on it. A *diamond* is two triangles on one edge,
its *chord*.
"""

from typing import Any

import numpy as np

from motifgraph.counting.all_patterns.ranked import Ranked
from motifgraph.counting.engines.tips import TipsBySlot
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.intrinsics import atomic_add, is_set, prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned

#: The columns that `survey` fills. `graphlet_formulas` gives the pattern that each one counts.
COLUMNS = (
    *("biclique", "house_wall", "house_floor", "square_tail", "bridge_span", "bridge_side"),
    *("bridge_chord", "clique_tail", "ear_side", "ear_far", "fan_rim", "wheel_spoke"),
    *("wheel_rim", "near_clique_core", "near_clique_tip"),
)
#: The numbers of those columns.
_BICLIQUE, _WALL, _FLOOR, _SQUARE_TAIL, _SPAN, _SIDE, _CHORD, _CLIQUE_TAIL = range(8)
_EAR_SIDE, _EAR_FAR, _FAN_RIM, _SPOKE, _WHEEL_RIM, _CORE, _TIP = range(8, 15)
#: What is noted of a node y, seen from u. The paths u-x-y: their number, and their sums of the
#: triangles on ux, of those on xy, and of the degree of x. The diamonds with the tips u and y.
_PATHS, _NEAR, _FAR, _MIDDLE, _DIAMONDS = range(5)
#: The slot u->y. For the edge uv in hand: the neighbours that u, v and y share, and the
#: triangles on vy if y is a tip of uv.
_SLOT, _SHARED, _MARK = range(5, 8)
NOTES = 8
#: How many slots ahead memory is fetched. An empirical choice.
_AHEAD = 12


@inline
def _note(node: int, note: int) -> Any:
    """The index of one of a node's notes."""
    return np.uint64(np.int64(node) * NOTES + note)


@inline
def _survey_edge(
    graph: Ranked, slot: int, tips: TipsBySlot, triangles: Ints, notes: Ints, met: Array, out: Ints
) -> None:
    """Go through the diamonds whose chord joins the slot's head to one of its tips."""
    starts, nodes, slots = tips
    head = graph.heads[slot]
    count = 0
    # The slot is u->v. For each tip w, `side` is the slot v->w, whose own tips y end the diamonds.
    for tip in span(starts[slot], starts[slot + 1]):
        side = slots[tip]
        prefetch(nodes, starts[side])
        if nodes[tip] < head:
            prefetch(out, np.int64(side) * out.shape[1] + _CHORD)
    for tip in span(starts[slot], starts[slot + 1]):
        side = slots[tip]
        # Mark w, and count at each y the tips that lead to it. `met` lists each y once.
        notes[_note(nodes[tip], _MARK)] = starts[side + 1] - starts[side]
        for far in span(starts[side], starts[side + 1]):
            node = nodes[far]
            met[unsigned(count)] = node
            count += notes[_note(node, _SHARED)] == 0
            notes[_note(node, _SHARED)] += 1
    for tip in span(starts[slot], starts[slot + 1]):
        side = slots[tip]
        third = nodes[tip]
        # Sum the notes over this side's diamonds.
        paths = wheels = ears = near_cliques = 0
        for far in span(starts[side], starts[side + 1]):
            shared = notes[_note(nodes[far], _SHARED)]
            mark = notes[_note(nodes[far], _MARK)]
            paths += notes[_note(nodes[far], _PATHS)]
            wheels += shared
            ears += mark
            near_cliques += shared * (mark != 0)
        # The slot u->w is in u's row, so no other thread writes to its columns.
        own = notes[_note(third, _SLOT)]
        cliques = notes[_note(third, _SHARED)]
        # The chord vw is met from both v and w, and may belong to another thread.
        if third < head:
            atomic_add(out, np.int64(side) * out.shape[1] + _CHORD, paths)
        out[own, _WHEEL_RIM] += wheels
        out[own, _EAR_FAR] += ears
        out[own, _TIP] += near_cliques
        out[slot, _SIDE] += paths
        out[slot, _SPOKE] += wheels
        out[slot, _CORE] += cliques * cliques
        out[slot, _CLIQUE_TAIL] += cliques * (graph.indptr[third + 1] - graph.indptr[third])
        out[slot, _EAR_SIDE] += cliques * triangles[own]
        out[slot, _FAN_RIM] += notes[_note(third, _MARK)] * triangles[own]
    for tip in span(starts[slot], starts[slot + 1]):
        notes[_note(nodes[tip], _MARK)] = 0
    for index in span(0, count):
        # The diamonds add up over all of u's edges; the rest is cleared for the next edge.
        notes[_note(met[index], _DIAMONDS)] += notes[_note(met[index], _SHARED)]
        notes[_note(met[index], _SHARED)] = 0


@jit
def survey(
    graph: Ranked,
    start: int,
    stop: int,
    cancelled: Array,
    scratch: tuple[Ints, Array],
    tips: TipsBySlot,
    triangles: Ints,
    out: Ints,
) -> None:
    """Fill the rows of `out` for some nodes' slots. bridge_chord goes to one slot of an edge."""
    indptr = graph.indptr
    heads = graph.heads
    notes = scratch[0]
    reached = scratch[1][0]
    met = scratch[1][1]
    for node in range(start, stop):
        first = indptr[node]
        last = indptr[node + 1]
        count = 0
        if last - first == 1:  # A leaf need not read the row of its hub.
            begin = indptr[heads[first]]
            end = indptr[heads[first] + 1]
            out[first, _BICLIQUE] = end - begin
            out[first, _SQUARE_TAIL] = (end - begin) ** 2
            out[first, _FLOOR] = tips.starts[end] - tips.starts[begin]
            continue
        for slot in range(first, last):
            begin = indptr[heads[slot]]
            end = indptr[heads[slot] + 1]
            # Note the paths that start with this slot. `reached` lists each end once.
            near = triangles[slot]
            notes[_note(heads[slot], _SLOT)] = slot
            soon = indptr[heads[min(slot + 2, len(heads) - 1)]]
            prefetch(heads, soon)
            prefetch(triangles, soon)
            for far in span(begin, end):
                coming = heads[min(far + unsigned(_AHEAD), unsigned(end - 1))]
                prefetch(notes, np.int64(coming) * NOTES)
                other = heads[far]
                reached[unsigned(count)] = other
                count += notes[_note(other, _PATHS)] == 0
                notes[_note(other, _PATHS)] += 1
                notes[_note(other, _NEAR)] += near
                notes[_note(other, _FAR)] += triangles[far]
                notes[_note(other, _MIDDLE)] += end - begin
        for slot in range(first, last):
            if is_set(cancelled):
                return
            _survey_edge(graph, slot, tips, triangles, notes, met, out)
        for slot in range(first, last):
            # The notes are complete: sum them over the neighbours of the slot's head.
            bicliques = walls = floors = tails = spans = 0
            for far in span(indptr[heads[slot]], indptr[heads[slot] + 1]):
                other = heads[far]
                bicliques += notes[_note(other, _PATHS)] * notes[_note(other, _PATHS)]
                walls += notes[_note(other, _NEAR)]
                floors += notes[_note(other, _FAR)]
                tails += notes[_note(other, _MIDDLE)]
                spans += notes[_note(other, _DIAMONDS)]
            out[slot, _BICLIQUE] = bicliques
            out[slot, _WALL] = walls
            out[slot, _FLOOR] = floors
            out[slot, _SQUARE_TAIL] = tails
            out[slot, _SPAN] = spans
        for index in span(0, count):
            # The later notes are already clear, or are written before they are read.
            for note in range(_SLOT):
                notes[_note(reached[index], note)] = 0
