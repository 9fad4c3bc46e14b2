"""Motifs from the papers' matrices and from networkx graphs."""

import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

from motifgraph.motifs.shape import ANY, IN, OUT, Shape, default_names, make_shape
from motifgraph.runtime.errors import PatternError

_SIGNS: dict[object, str] = {1: "+", -1: "-", "+": "+", "-": "-"}


def from_matrix(matrix: Any, anchors: Iterable[int] | None) -> Shape:
    """Return the shape of a square matrix, in which entry (i, j) is the arc from i to j."""
    matrix = matrix.toarray() if hasattr(matrix, "toarray") else matrix
    try:
        rows = [list(row) for row in (matrix.tolist() if hasattr(matrix, "tolist") else matrix)]
        entries = {(i, j): x for i, row in enumerate(rows) for j, x in enumerate(row) if x != 0}
        unknown = set(entries.values()) - set(_SIGNS)
    except TypeError:
        raise PatternError(f"A motif matrix must be a square table, not {matrix!r}.") from None
    size = len(rows)
    if any(len(row) != size for row in rows):
        raise PatternError("A motif matrix must be square.")
    if unknown:
        raise PatternError(f"A motif matrix holds 0, 1, -1, '+' or '-', not {unknown.pop()!r}.")
    if any(i == j for i, j in entries):
        raise PatternError("A motif matrix needs zeros on its diagonal: motifs have no self-loops.")
    # In a matrix of only 0 and 1, a 1 is any arc. Otherwise it is a positive one.
    signed = any(entry != 1 for entry in entries.values())
    tags = {ends: frozenset(_SIGNS[entry]) for ends, entry in entries.items() if signed}
    positions = _anchor_positions(anchors, {i: i for i in range(size)}, "row number (from 0)")
    return make_shape(default_names(size), _relations(size, entries, True), positions, tags)


def from_networkx(graph: Any, anchors: Iterable[Any] | None) -> Shape:
    if graph.is_multigraph():
        raise PatternError("A motif cannot be a multigraph: use a networkx Graph or DiGraph.")
    ids = {node: position for position, node in enumerate(graph)}
    tags = {}
    for source, target, data in graph.edges(data=True):
        if source == target:
            raise PatternError(f"A self-loop belongs to no motif, and node {source!r} has one.")
        wanted = [str(data["label"])] if "label" in data else []
        if sign := data.get("sign"):
            if isinstance(sign, Real):
                sign = 1 if float(sign) > 0 else -1
            if sign not in _SIGNS:
                raise PatternError(f"A sign is a number, '+' or '-', not {sign!r}.")
            wanted.append(_SIGNS[sign])
        tags[ids[source], ids[target]] = frozenset(wanted)
        if not graph.is_directed():
            tags[ids[target], ids[source]] = frozenset(wanted)
    names = [str(node) for node in ids]
    # The motif must be able to print as a pattern that can be parsed again.
    if len(set(names)) < len(names) or not all(re.fullmatch(r"\w+", name) for name in names):
        names = default_names(len(ids))
    labels = [None if label is None else str(label) for _, label in graph.nodes(data="label")]
    relations = _relations(len(ids), tags, graph.is_directed())
    return make_shape(names, relations, _anchor_positions(anchors, ids, "node"), tags, labels)


def _relations(size: int, arcs: Iterable[tuple[int, int]], directed: bool) -> list[list[int]]:
    relations = [[0] * size for _ in range(size)]
    for source, target in arcs:
        relations[source][target] |= OUT if directed else ANY
        relations[target][source] |= IN if directed else ANY
    return relations


def _anchor_positions(
    anchors: Iterable[Any] | None, ids: dict[Any, int], what: str
) -> list[int] | None:
    if anchors is None:
        return None
    try:
        return [ids[anchor] for anchor in anchors]
    except (KeyError, TypeError):
        raise PatternError(f"Each anchor must be a {what} of the motif: got {anchors!r}.") from None
