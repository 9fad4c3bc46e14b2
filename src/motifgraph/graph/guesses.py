"""Puts in words how a table was read, so that a wrong guess is seen at once.

`reading` is what a Graph or Events keeps of that. Its `first_edges` are the source and the target
of the input's first rows. A graph that came from no table, or from an old pickle, has none.
"""

from collections.abc import Mapping
from typing import Any

from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import listed

#: How many rows are kept.
FIRST_EDGES = 5
_MOST_UNUSED_SHOWN = 5
_LONGEST_NAME = 60


def first_edges(names: Array, sources: Array, targets: Array) -> list[list[int | str]]:
    """Return the first rows, whose ends are positions in `names`, as values that JSON can hold."""
    ends = [names[ids[:FIRST_EDGES]].tolist() for ids in (sources, targets)]
    return [
        [name if type(name) is int else str(name) for name in edge]
        for edge in zip(*ends, strict=True)
    ]


def edge_in_words(edge: list[int | str], directed: bool) -> str:
    """Return such as `'ann' -> 'bob'`. The quotes show what belongs to a name."""
    return (" -> " if directed else " -- ").join(map(_quoted, edge))


def columns_in_words(reading: Mapping[str, Any]) -> str:
    return ", ".join(f"{role} = {_quoted(column)}" for role, column in reading["columns"].items())


def guesses(reading: Mapping[str, Any], directed: bool) -> str:
    """Return the columns and the first edge, to follow a size; or nothing if they are unknown."""
    if "first_edges" not in reading:
        return ""
    words = f"; {columns_in_words(reading)}"
    if unused := reading["unused_columns"]:
        words += f"; unused: {listed(unused, _MOST_UNUSED_SHOWN)}"
    if edges := reading["first_edges"]:
        words += f"; first edge: {edge_in_words(edges[0], directed)}"
    return words


def _quoted(name: int | str) -> str:
    if isinstance(name, str) and len(name) > _LONGEST_NAME:
        return f"{name[:_LONGEST_NAME]!r}..."
    return repr(name)
