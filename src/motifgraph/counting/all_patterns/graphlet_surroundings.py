"""Kernels for the patterns of five nodes that need all that lies within two steps of a node.

A *tip* of an edge is the third node of a triangle on it.
"""

from typing import Any, NamedTuple

import numpy as np

from motifgraph.counting.all_patterns.ranked import Ranked
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.intrinsics import atomic_add, is_set, prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned

#: The columns that `survey` fills. `formulas` gives the pattern that each one counts.
COLUMNS = (
    *("biclique", "house_wall", "house_floor", "square_tail", "bridge_span", "bridge_side"),
    *("bridge_chord", "clique_tail", "ear_side", "ear_far", "fan_rim", "wheel_spoke"),
    *("wheel_rim", "near_clique_core", "near_clique_tip"),
)
_BICLIQUE, _WALL, _FLOOR, _SQUARE_TAIL, _SPAN, _SIDE, _CHORD, _CLIQUE_TAIL = range(8)
_EAR_SIDE, _EAR_FAR, _FAN_RIM, _SPOKE, _WHEEL_RIM, _CORE, _TIP = range(8, 15)
#: What is noted of a node y, seen from u. The paths u-x-y: their number, and their sums of the
#: triangles on ux, of those on xy, and of the degree of x. The diamonds with the tips u and y.
_PATHS, _NEAR, _FAR, _MIDDLE, _DIAMONDS = range(5)
#: The slot u->y. For the edge uv in hand: the neighbours that u, v and y share, and the
#: triangles on vy if y is a tip of uv.
_SLOT, _SHARED, _MARK = range(5, 8)
NOTES = 8
_AHEAD = 12


class Tips(NamedTuple):
    """For each slot u->v, its tips w and their slots v->w."""

    starts: Ints
    nodes: Array
    slots: Array


@jit
def list_tips(
    graph: Ranked, start: int, stop: int, cancelled: Array, marks: Array, tips: Tips
) -> None:
    indptr, heads, _, _ = graph
    for node in range(start, stop):
        if is_set(cancelled):
            return
        for slot in span(indptr[node], indptr[node + 1]):
            marks[heads[slot]] = 1
        for slot in range(indptr[node], indptr[node + 1]):
            place = tips.starts[slot]
            end = tips.starts[slot + 1]
            far = indptr[heads[slot] + 1]
            while place < end:  # Most tips have a high degree, so they stand late in the row.
                far -= 1
                tip = heads[unsigned(far)]
                tips.nodes[unsigned(place)], tips.slots[unsigned(place)] = tip, far
                place += marks[tip]
        for slot in span(indptr[node], indptr[node + 1]):
            marks[heads[slot]] = 0


@inline
def _at(node: int, note: int) -> Any:
    return np.uint64(np.int64(node) * NOTES + note)


@inline
def _survey_edge(
    graph: Ranked, slot: int, tips: Tips, triangles: Ints, notes: Ints, met: Array, out: Ints
) -> None:
    """Go through the diamonds whose chord joins the slot's head to one of its tips."""
    starts, nodes, slots = tips
    head = graph.heads[slot]
    count = 0
    for tip in span(starts[slot], starts[slot + 1]):
        side = slots[tip]
        prefetch(nodes, starts[side])
        if nodes[tip] < head:
            prefetch(out, np.int64(side) * out.shape[1] + _CHORD)
    for tip in span(starts[slot], starts[slot + 1]):
        side = slots[tip]
        notes[_at(nodes[tip], _MARK)] = starts[side + 1] - starts[side]
        for far in span(starts[side], starts[side + 1]):
            met[unsigned(count)] = node = nodes[far]
            count += notes[_at(node, _SHARED)] == 0
            notes[_at(node, _SHARED)] += 1
    for tip in span(starts[slot], starts[slot + 1]):
        side = slots[tip]
        third = nodes[tip]
        paths = wheels = ears = near_cliques = 0
        for far in span(starts[side], starts[side + 1]):
            shared = notes[_at(nodes[far], _SHARED)]
            mark = notes[_at(nodes[far], _MARK)]
            paths += notes[_at(nodes[far], _PATHS)]
            wheels += shared
            ears += mark
            near_cliques += shared * (mark != 0)
        own = notes[_at(third, _SLOT)]
        cliques = notes[_at(third, _SHARED)]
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
        out[slot, _FAN_RIM] += notes[_at(third, _MARK)] * triangles[own]
    for tip in span(starts[slot], starts[slot + 1]):
        notes[_at(nodes[tip], _MARK)] = 0
    for index in span(0, count):
        notes[_at(met[index], _DIAMONDS)] += notes[_at(met[index], _SHARED)]
        notes[_at(met[index], _SHARED)] = 0


@jit
def survey(
    graph: Ranked,
    start: int,
    stop: int,
    cancelled: Array,
    scratch: tuple[Ints, Array],
    tips: Tips,
    triangles: Ints,
    out: Ints,
) -> None:
    """Fill the rows of `out` for some nodes' slots. bridge_chord goes to one slot of an edge."""
    indptr, heads, _, _ = graph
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
            out[first, _BICLIQUE], out[first, _SQUARE_TAIL] = end - begin, (end - begin) ** 2
            out[first, _FLOOR] = tips.starts[end] - tips.starts[begin]
            continue
        for slot in range(first, last):
            begin = indptr[heads[slot]]
            end = indptr[heads[slot] + 1]
            near = triangles[slot]
            notes[_at(heads[slot], _SLOT)] = slot
            soon = indptr[heads[min(slot + 2, len(heads) - 1)]]
            prefetch(heads, soon)
            prefetch(triangles, soon)
            for far in span(begin, end):
                prefetch(
                    notes, np.int64(heads[min(far + unsigned(_AHEAD), unsigned(end - 1))]) * NOTES
                )
                reached[unsigned(count)] = other = heads[far]
                count += notes[_at(other, _PATHS)] == 0
                notes[_at(other, _PATHS)] += 1
                notes[_at(other, _NEAR)] += near
                notes[_at(other, _FAR)] += triangles[far]
                notes[_at(other, _MIDDLE)] += end - begin
        for slot in range(first, last):
            if is_set(cancelled):
                return
            _survey_edge(graph, slot, tips, triangles, notes, met, out)
        for slot in range(first, last):
            bicliques = walls = floors = tails = spans = 0
            for far in span(indptr[heads[slot]], indptr[heads[slot] + 1]):
                other = heads[far]
                bicliques += notes[_at(other, _PATHS)] * notes[_at(other, _PATHS)]
                walls += notes[_at(other, _NEAR)]
                floors += notes[_at(other, _FAR)]
                tails += notes[_at(other, _MIDDLE)]
                spans += notes[_at(other, _DIAMONDS)]
            out[slot, _BICLIQUE], out[slot, _WALL], out[slot, _FLOOR] = bicliques, walls, floors
            out[slot, _SQUARE_TAIL], out[slot, _SPAN] = tails, spans
        for index in span(0, count):
            for note in range(_SLOT):
                notes[_at(reached[index], note)] = 0
