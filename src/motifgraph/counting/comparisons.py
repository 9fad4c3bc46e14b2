"""Conditions that compare two nodes' columns, or two edges' weights.

    a->b[side=a.side]
    a->b, b-[weight>(a->b).weight]->c

Like any condition, these are text among a motif's tags, and only the graph can say what they mean:
`site=a.com` asks for a value, if the column has that one. `with_comparisons` reads them.

A comparison spoils symmetries: nodes that look alike differ once another names one of them. So each
node that is named gets a tag of its own, a *marker*, which every node of the graph meets. The
symmetries that keep all tags then keep the comparisons too, and the matcher treats the others as it
does where labels differ (see `variants` in `engines/matcher/plan.py`).

Kernels never see a column's values, but their *ranks* among the values of both columns compared.
So text, and integers of any size, are compared exactly.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from motifgraph.graph.access import node_columns
from motifgraph.graph.attributes import encode_labels
from motifgraph.graph.graph import Graph
from motifgraph.graph.numbers import (
    FIRST_INEXACT,
    Number,
    are_codes,
    cell_number,
    exact_number,
    is_gap,
)
from motifgraph.motifs.conditions import Condition, no_such_column
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.shape import ABSENT, ANY, BOTH, OUT, Shape
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.errors import InputError, did_you_mean, listed
from motifgraph.runtime.jit import inline

#: A tag that starts with this is a marker.
MARKER = "\0"
#: The `source` of an operand that is the weight of an arc, or the mean weight of a pair's arcs.
ARC_WEIGHT = -1
PAIR_WEIGHT = -2
#: The columns of `comparison_table`. An operand takes three: its source, and its two places.
LAST_PLACE = 0
OUTCOMES = 1
LEFT = 2
RIGHT = 5
_WIDTH = 8

_LESS = 1
_EQUAL = 2
_GREATER = 4
_OUTCOMES_OF = {
    "<": _LESS,
    "<=": _LESS | _EQUAL,
    "=": _EQUAL,
    "!=": _LESS | _GREATER,
    ">=": _EQUAL | _GREATER,
    ">": _GREATER,
}
#: Its groups are the node and the column.
_OF_NODE = re.compile(r"(\w+)\.(.+)", re.S)
#: Its groups are a node, the arrow and a node. What follows the brackets is checked apart.
_OF_EDGE = re.compile(r"\(\s*(\w+)\s*(<->|->|<-|--)\s*(\w+)\s*\)")
_EDGE_EXAMPLE = "a->b, b-[weight>(a->b).weight]->c"


class Operand(NamedTuple):
    """One side of a comparison. A `source` of 0 or more is a row of ranks, read at `node`."""

    source: int
    node: int
    other_end: int


class Comparison(NamedTuple):
    """`outcomes` has a bit for each of less, equal and greater that will do."""

    outcomes: int
    left: Operand
    right: Operand


class ColumnComparison(NamedTuple):
    """The condition `text` on `node`, which compares it with a column of the node `other`."""

    text: str
    node: int
    column: str
    operator: str
    other: int
    other_column: str


@dataclass(frozen=True, repr=False)
class ComparingMotif(Motif):
    """A motif as read for one graph, with markers in the place of its comparisons."""

    comparisons: tuple[Comparison, ...] = ()
    #: [source, node of the graph], with NaN for a missing value.
    ranks: Floats = field(default_factory=lambda: np.zeros((0, 0)), compare=False)


def with_comparisons(graph: Graph, motif: Motif) -> Motif:
    """Return a `ComparingMotif` if the motif has comparisons, and otherwise the motif itself."""
    shape = shape_of(motif)
    tags = {ends: set(texts) for ends, texts in shape.tags}
    comparisons = []
    named = set[int]()
    for ends, text, comparison in _weight_comparisons(graph, shape):
        tags[ends].remove(text)
        comparisons.append(comparison)
        for operand in (comparison.left, comparison.right):
            named |= {operand.node, operand.other_end}

    ranks: list[Floats] = []
    for found in column_comparisons(graph, shape):
        # Nodes that make the same comparison keep equal tags, and so stay symmetric.
        tags[found.node, found.node].remove(found.text)
        tags[found.node, found.node].add(MARKER + found.text)
        named.add(found.other)
        left = Operand(len(ranks), found.node, found.node)
        right = Operand(len(ranks) + 1, found.other, found.other)
        comparisons.append(Comparison(_OUTCOMES_OF[found.operator], left, right))
        ranks += _ranks(graph, found)
    if not comparisons:
        return motif

    for node in named:
        tags.setdefault((node, node), set()).add(f"{MARKER}{node}")
    marked = tuple((ends, frozenset(tags[ends])) for ends in sorted(tags) if tags[ends])
    return ComparingMotif(
        *shape._replace(tags=marked),
        induced=motif.induced,
        name=str(motif),
        comparisons=tuple(dict.fromkeys(comparisons)),
        ranks=np.array(ranks).reshape(len(ranks), graph.n_nodes),
    )


def ranks_of(motif: Motif) -> Floats:
    return motif.ranks if isinstance(motif, ComparingMotif) else np.zeros((0, 0))


def comparison_table(motif: Motif, places: Sequence[int]) -> Ints:
    """Return a row for each comparison, for a search that keeps node i at `places[i]`."""
    comparisons = motif.comparisons if isinstance(motif, ComparingMotif) else ()
    rows = []
    for outcomes, left, right in comparisons:
        left_places = [places[left.node], places[left.other_end]]
        right_places = [places[right.node], places[right.other_end]]
        # The search can make the comparison once it has filled this place.
        last_place = max(left_places + right_places)
        rows.append([last_place, outcomes, left.source, *left_places, right.source, *right_places])
    return np.array(rows, np.int64).reshape(-1, _WIDTH)


@inline
def compares_as(outcomes: int, left: float, right: float) -> bool:
    """Whether two values have one of these outcomes. A missing value, being NaN, has none."""
    outcome = _LESS * (left < right) + _EQUAL * (left == right) + _GREATER * (left > right)
    return bool(outcomes & outcome)


def column_comparisons(graph: Graph, shape: Shape) -> Iterator[ColumnComparison]:
    """Yield those conditions on nodes that name another node's column."""
    for (node, end), texts in shape.tags:
        if node != end:  # These are an arc's tags.
            continue
        for text in sorted(texts):
            if found := _column_comparison(graph, shape, node, text):
                yield found


def _column_comparison(graph: Graph, shape: Shape, node: int, text: str) -> ColumnComparison | None:
    condition = Condition.of(text, graph.node_labels)
    columns = node_columns(graph)
    references = [
        value
        for value in condition.values
        if (_OF_NODE.fullmatch(value) or _OF_EDGE.match(value)) and exact_number(value) is None
    ]
    if not references or condition.column is None or condition.column not in columns:
        return None
    # What the column itself holds is a value, whatever it looks like.
    _, values = encode_labels(columns[condition.column])
    references = [reference for reference in references if reference not in values]
    whole_value = text[len(condition.column) :].lstrip(" =!")  # Before it was split at any |.
    if not references or whole_value in values:
        return None

    parts = _OF_NODE.fullmatch(references[0])
    if parts is None:
        raise InputError(
            f"{text}: a node's column cannot be compared with an edge. "
            f"Compare two nodes, as in a->b[size>a.size], or two edges, as in {_EDGE_EXAMPLE}."
        )
    name, column = parts.groups()
    if name not in shape.nodes and column not in columns:
        return None  # More likely a mistyped value, which is refused as such.
    other = _node_called(name, shape, text)
    _require_one_value(condition)
    if column not in columns:
        raise InputError(
            f"{text}: the nodes have no column {column!r}.{did_you_mean(column, columns)} "
            f"They have {listed(columns, 30)}. Nor is {references[0]!r} a value of "
            f"{condition.column}."
        )
    return ColumnComparison(text, node, condition.column, condition.operator, other, column)


def names_an_edge(condition: Condition, labels: Sequence[str]) -> bool:
    """Whether a condition compares with something like (a->b).weight."""
    values = (value for value in condition.values if value not in labels)
    return condition.column is not None and any(map(_OF_EDGE.match, values))


def _weight_comparisons(
    graph: Graph, shape: Shape
) -> Iterator[tuple[tuple[int, int], str, Comparison]]:
    """Yield each condition on an arc that names another edge: the arc, the text and its meaning."""
    for ends, texts in shape.arc_tags.items():
        for text in sorted(texts):
            condition = Condition.of(text, graph.edge_labels)
            if not names_an_edge(condition, graph.edge_labels):
                continue
            _require_one_value(condition)
            right = _named_edge(condition, shape)
            if ABSENT in texts:
                raise InputError(f"{text}: an arc that must be absent (!) cannot be compared.")
            if not graph.weighted:
                advice = "Name the column of the file that holds them with weight= (--weight)."
                raise no_such_column(condition, "edge", [], advice)
            source, target = ends
            if shape.relations[source][target] == ANY:
                left = Operand(PAIR_WEIGHT, min(ends), max(ends))
            else:
                left = Operand(ARC_WEIGHT, source, target)
            yield ends, text, Comparison(_OUTCOMES_OF[condition.operator], left, right)


def _named_edge(condition: Condition, shape: Shape) -> Operand:
    """Return the edge on the right of a comparison, which must be one of the pattern's."""
    (value,) = condition.values
    edge = _OF_EDGE.match(value)
    assert edge is not None
    if condition.column != "weight" or value[edge.end() :] != ".weight":
        raise InputError(f"{condition}: two edges are compared by weight, as in {_EDGE_EXAMPLE}.")
    first, arrow, second = edge.groups()
    if arrow == "<->":
        raise InputError(f"{condition}: {edge[0]} has two weights. Name one arc, with ->.")
    if arrow == "<-":
        first, second = second, first
    source = _node_called(first, shape, str(condition))
    target = _node_called(second, shape, str(condition))
    relation = shape.relations[source][target]
    if arrow == "--" and relation == ANY:
        return Operand(PAIR_WEIGHT, source, target)
    if arrow != "--" and relation in (OUT, BOTH):
        return Operand(ARC_WEIGHT, source, target)
    raise InputError(
        f"{condition}: the pattern has no edge {edge[0]}. Give it the arrow that it has there."
    )


def _node_called(name: str, shape: Shape, text: str) -> int:
    if name not in shape.nodes:
        raise InputError(f"{text}: the pattern has no node {name!r}, but {listed(shape.nodes, 8)}.")
    return shape.nodes.index(name)


def _require_one_value(condition: Condition) -> None:
    if len(condition.values) > 1:
        raise InputError(f"{condition}: a comparison with another node or edge takes no |.")


class _ComparedColumn(NamedTuple):
    """A column's distinct values. `codes` gives each node's position among them, or -1."""

    codes: Array
    texts: Sequence[str]
    numbers: list[Number | None]
    #: The texts that are neither numbers nor gaps.
    words: list[str]
    #: Whether it holds only numbers and gaps; and whether those numbers must stay text.
    numeric: bool
    holds_codes: bool

    @staticmethod
    def of(cells: Array) -> "_ComparedColumn":
        codes, texts = encode_labels(cells)
        numbers = list(map(cell_number, texts))
        others = [text for text, number in zip(texts, numbers, strict=True) if number is None]
        words = [text for text in others if not is_gap(text)]
        numeric = not words and len(others) < len(texts)
        return _ComparedColumn(
            codes, texts, numbers, words, numeric, numeric and are_codes(texts, cells)
        )

    def keys(self, by_value: bool) -> list[Number | str | None]:
        """Return what each value is compared as, with None for a gap among numbers."""
        keys: list[Number | str | None] = []
        for text, number in zip(self.texts, self.numbers, strict=True):
            if number is None:
                keys.append(None if self.numeric else text)
            else:
                keys.append(number if by_value else text)
        return keys


def _ranks(graph: Graph, found: ColumnComparison) -> list[Floats]:
    """Return each node's rank in the left column, and in the right."""
    titles = (found.column, found.other_column)
    columns = {title: _ComparedColumn.of(node_columns(graph)[title]) for title in set(titles)}
    sides = [columns[title] for title in titles]
    ordered = found.operator not in ("=", "!=")
    numeric = any(side.numeric for side in sides)
    for title, side in zip(titles, sides, strict=True):
        # Among words, a few numbers could still equal those of the other column.
        only_words = all(number is None for number in side.numbers)
        if side.words and (ordered or (numeric and only_words)):
            raise InputError(
                f"{found.text} needs numbers on both sides, "
                f"but {title} holds {listed(side.words, 3)}."
            )

    by_value = ordered or (numeric and not any(side.holds_codes for side in sides))
    if by_value:
        _refuse_rounded(found.text, sides)
    keys = [side.numbers if ordered else side.keys(by_value) for side in sides]
    distinct = dict.fromkeys(key for own in keys for key in own if key is not None)
    # For = and != any numbering will do, and text could not be sorted among numbers.
    in_order = sorted(distinct) if ordered else distinct
    rank_of: dict[object, int] = {key: rank for rank, key in enumerate(in_order)}
    # The code -1 picks the NaN at the end.
    return [
        np.array([*(rank_of.get(key, np.nan) for key in own), np.nan])[side.codes]
        for own, side in zip(keys, sides, strict=True)
    ]


def _refuse_rounded(condition: str, sides: list[_ComparedColumn]) -> None:
    """Refuse to compare a long integer with a float that could stand for it or the next."""
    large = [
        text
        for side in sides
        for text, number in zip(side.texts, side.numbers, strict=True)
        if number is not None and not -FIRST_INEXACT < number < FIRST_INEXACT
    ]
    # A cell that is written as Python writes a float has been one.
    floats = {float(text) for text in large if text == str(float(text))}
    for text in large:
        if text.lstrip("+-").isdecimal() and float(text) in floats:
            raise InputError(
                f"{condition}: some values are floats, which cannot tell {text} from the integers "
                "next to it. Keep both columns as integers or text."
            )
