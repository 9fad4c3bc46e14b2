"""Works out which arcs, nodes and events meet the conditions of a pattern.

A motif keeps its conditions as text among its tags. `conditioned` turns them into tags of the
graph's arcs and bits of its nodes, so the matcher treats them as it does labels. Where that gives
the same instances, `simplified` filters the graph instead, and a fast engine serves.
Conditions that compare two nodes or two edges are taken out first, by `comparisons.py`.

An arc's *tag* is a number, which stands for one of the sets of texts in `Pairs.tag_sets`.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from motifgraph.counting.comparisons import MARKER, column_comparisons, names_an_edge
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.graph.access import log_of, node_columns, pairs_of
from motifgraph.graph.attributes import encode_labels
from motifgraph.graph.events import Events
from motifgraph.graph.graph import Graph
from motifgraph.graph.pairs import Pairs
from motifgraph.motifs.conditions import Condition, no_such_column
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.shape import ABSENT, ANY, OUT, Shape
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import InputError, listed

_SIGNS = ("+", "-")
_NO_LABELS = "The graph has no edge labels: name their column with label= (--label)"
_NODE_TABLE = "give a node table with nodes= (--nodes)"


class UsedAttributes(NamedTuple):
    """What patterns look at, besides the wiring."""

    #: Some of "weight", "sign" and "label".
    of_edges: frozenset[str]
    #: Titles of the node table, and None for the nodes' labels.
    of_nodes: frozenset[str | None]

    @staticmethod
    def by(shapes: Iterable[Shape], graph: Graph) -> "UsedAttributes":
        edges = set[str]()
        nodes = set[str | None]()
        for shape in shapes:
            for text in _arc_conditions(shape):
                column, _, values = Condition.of(text, (*_SIGNS, *graph.edge_labels))
                edges |= {column or ("sign" if value in _SIGNS else "label") for value in values}
            for text, literal in _node_conditions(shape):
                nodes.add(None if literal else Condition.of(text, graph.node_labels).column)
            nodes.update(found.other_column for found in column_comparisons(graph, shape))
        return UsedAttributes(frozenset(edges), frozenset(nodes))


def _arc_conditions(shape: Shape) -> frozenset[str]:
    return frozenset[str]().union(*shape.arc_tags.values()) - {ABSENT}


def _node_conditions(shape: Shape) -> frozenset[tuple[str, bool]]:
    """Return each condition's text, and whether that is a label to be taken literally."""
    return frozenset[tuple[str, bool]]().union(*shape.node_tests)


def conditioned(graph: Graph, motif: Motif) -> Pairs:
    """Return the graph's pairs, with the motif's conditions as the tags of those that meet them."""
    pairs = pairs_of(graph)
    shape = shape_of(motif)
    if not shape.constrained:
        return pairs
    tags = np.zeros((pairs.count, 2), np.int32)
    sets = [frozenset[str]()]
    for text in sorted(_arc_conditions(shape)):
        # Each condition splits every set in two: without it (even keys) and with it (odd). Only the
        # sets that occur are kept, and numbered afresh.
        keys = 2 * tags + (arcs_meeting(graph, text, motif) & pairs.present)
        used = np.flatnonzero(np.bincount(np.append(keys, 0)))  # Set 0 stays the empty one.
        sets = [sets[key // 2] | ({text} if key % 2 else set()) for key in used.tolist()]
        tags = np.searchsorted(used, keys).astype(np.int32)
    return replace(pairs, tags=tags, tag_sets=tuple(sets), node_masks=node_masks(graph, shape))


def simplified(pairs: Pairs, motif: Motif, weighting: int) -> tuple[Pairs, Motif]:
    """If all arcs share their conditions, and all nodes theirs: filter, and drop the conditions.

    Otherwise drop just the pairs that cannot matter.
    """
    shape = shape_of(motif)
    if not shape.constrained:
        return pairs, motif
    on_arcs = {
        shape.arc_tags.get((source, target), frozenset())
        for source, row in enumerate(shape.relations)
        for target, relation in enumerate(row)
        if relation & (OUT | ANY)
    }
    if shape.absent or len(on_arcs) > 1 or len(set(shape.node_tests)) > 1:
        asked = on_arcs | {shape.arc_tags[arc] - {ABSENT} for arc in shape.absent}
        # Any pair can spoil an induced instance, or serve as an arc without conditions.
        if motif.induced or frozenset() in asked:
            return pairs, motif
        matters = np.array([any(one <= tags for one in asked) for tags in pairs.tag_sets])
        return pairs.keeping(np.asarray(matters[pairs.tags].any(axis=1))), motif

    (wanted,) = on_arcs
    either_way = {relation == ANY for *_, relation in shape.edges}
    undirected = either_way == {True}
    directed = either_way == {False}
    meets = np.array([wanted <= tags for tags in pairs.tag_sets])[pairs.tags] & pairs.present
    complete = len(shape.edges) == shape.size * (shape.size - 1) // 2
    if not wanted or (undirected and (complete or not motif.induced)):
        # One arc that meets the conditions is enough, and the pair then stays whole.
        kept = pairs.present & meets.any(axis=1, keepdims=True)
    elif directed and complete and motif.induced:  # Any other arc spoils the pair.
        kept = pairs.present & (meets == pairs.present).all(axis=1, keepdims=True)
    elif not motif.induced and (directed or weighting == COUNT):
        kept = meets
    else:  # An arc that fails the condition still decides what is induced.
        return pairs, motif
    if shape.node_tests[0]:
        assert pairs.node_masks is not None
        low, high = pairs.ends()
        # All the pattern's nodes have the same conditions, so the first one's bit will do.
        both_ends = (pairs.node_masks[low] & pairs.node_masks[high] & 1) > 0
        kept &= both_ends[:, None]
    plain = Motif(
        *shape._replace(tags=(), node_labels=(None,) * shape.size), motif.induced, motif.name
    )
    return replace(pairs.keeping_arcs(kept), tags=pairs.tags[:0], node_masks=None), plain


def node_masks(graph: Graph, shape: Shape) -> Array | None:
    """Return for each node a bit for each of the pattern's nodes that it may stand for."""
    if not any(shape.node_tests):
        return None
    masks = np.zeros(graph.n_nodes, np.int32)
    met = {test: _nodes_meeting(graph, *test) for test in _node_conditions(shape)}
    for node, tests in enumerate(shape.node_tests):
        masks |= np.all([met[test] for test in tests], axis=0).astype(np.int32) << node
    return masks


def arcs_meeting(graph: Graph, text: str, motif: Motif) -> Array:
    """Return [pair, direction]: whether the arc, if it is there, meets a condition."""
    pairs = pairs_of(graph)
    labels = graph.edge_labels
    condition = Condition.of(text, (*_SIGNS, *labels))
    has = {"weight": graph.weighted, "sign": graph.signed, "label": bool(labels)}
    if condition.column is not None and not has.get(condition.column):
        advice = (
            "Name a column of the file with weight=, sign= or label= (--weight, --sign, --label)."
        )
        if condition.column in node_columns(graph):
            advice = f"A condition on a node follows its name: a[{condition}]->b."
        raise no_such_column(condition, "edge", [name for name in has if has[name]], advice)
    if condition.column == "weight":
        return condition.on_numbers(pairs.weights)
    signs = [value for value in condition.values if value in _SIGNS]
    if signs and not graph.signed:
        raise InputError(
            f"{motif} needs signs, and the graph has none. "
            "Name the column that holds them with sign= (--sign)."
        )
    if condition.column is None and not labels and len(signs) < len(condition.values):
        advice = f"To compare weights, write weight{text}" if text[0] in "<>=" else _NO_LABELS
        raise InputError(f"No edge has the label {text!r}. {advice}.")
    names: tuple[str, ...]
    if condition.column == "sign":
        names = _SIGNS
    elif condition.column:
        names = tuple(labels)
    else:  # A bare value may be a label or a sign.
        names = (*labels, *signs)
    good = condition.on_codes(np.arange(len(names)), names, "edge")
    wanted = {name for name, meets in zip(names, good, strict=True) if meets}
    met: Array = np.array([not wanted.isdisjoint(tags) for tags in pairs.tag_sets])[pairs.tags]
    return met


def events_meeting(events: Events, text: str) -> Array:
    """Return for each event whether it meets a condition."""
    log = log_of(events)
    labels = events.edge_labels
    condition = Condition.of(text, labels)
    if names_an_edge(condition, labels):
        raise InputError(
            f"{text}: a temporal pattern cannot compare two events. List its instances with "
            "edge_weights=True, and filter them."
        )
    has = {"weight": log.weights is not None, "label": bool(labels)}
    if condition.column is not None and not has.get(condition.column):
        advice = "Name a column of the file with weight= or label= (--weight, --label)."
        raise no_such_column(condition, "event", [name for name in has if has[name]], advice)
    if log.weights is not None and condition.column == "weight":
        return condition.on_numbers(log.weights)
    if not labels:
        raise InputError(
            f"No event has the label {text!r}. Name their column with label= (--label)."
        )
    return condition.on_codes(log.labels, labels, "event")


def _nodes_meeting(graph: Graph, text: str, literal: bool) -> Array:
    """Return for each node whether it meets a condition, or has a `literal` label."""
    if text.startswith(MARKER) and not literal:
        return np.ones(graph.n_nodes, bool)
    labels = graph.node_labels
    columns = node_columns(graph)
    condition = Condition.of(text, [text] if literal else labels)
    if condition.column is not None:
        if condition.column not in columns:
            advice = f"For more, {_NODE_TABLE}."
            if condition.column in ("weight", "sign"):
                advice = f"A condition on an edge goes in its arrow: a-[{condition}]->b."
            raise no_such_column(condition, "node", columns, advice)
        cells = columns[condition.column]
        codes, names = encode_labels(cells)
        rest = text[len(condition.column) :].lstrip(" =!")
        if rest in names:  # A value of the column is taken whole, whatever characters it has.
            condition = condition._replace(values=(rest,))
        return condition.on_codes(codes, names, "node", cells)
    if not labels:
        advice = f"The graph has no node labels: {_NODE_TABLE}, and name its column"
        advice = f"Choose among {listed(columns)}" if columns else advice
        raise InputError(
            f"No node has the label {text!r}. {advice} with node_label= (--node-label)."
        )
    own = pairs_of(graph).node_labels
    assert own is not None
    return condition.on_codes(own, labels, "node")
