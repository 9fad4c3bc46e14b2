"""Gives the columns of an edge table their roles, and builds the graph."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from motifgraph.graph.graph import EdgeColumns, Graph, NodeTable, assemble
from motifgraph.graph.names import is_polars
from motifgraph.io.cells import name_cells, number_cells, text_cells, typed_names
from motifgraph.io.layout import NUMBER
from motifgraph.io.table import Column, Table
from motifgraph.io.titles import end_columns, find_title, lone_ends
from motifgraph.runtime.errors import InputError, listed
from motifgraph.runtime.runner import Runner

_NARROWEST_MATRIX = 5


def graph_from_table(
    table: Table,
    chosen: Mapping[str, Column | None],
    directed: bool | None,
    nodes: NodeTable | None,
    node_label: str | None,
    runner: Runner,
) -> Graph:
    """`chosen` maps source, target, weight, sign and label to the user's choice, or None."""
    roles = find_roles(table, chosen)
    if directed is None and (stated := _stated_direction(table)):
        roles["direction"], directed = stated
    edges, nodes = edge_columns(table, roles, nodes)
    graph = assemble(edges, directed is not False, nodes, node_label, runner)
    columns = {role: table.label(position) for role, position in roles.items()}
    return replace(graph, _reading={**table.facts, "columns": columns})


def edge_columns(
    table: Table, roles: Mapping[str, int], nodes: NodeTable | None
) -> tuple[EdgeColumns, NodeTable | None]:
    """Return the columns in use, and the node table with names of the same type as theirs."""
    names = [name_cells(table, roles[role], role) for role in ("source", "target")]
    doubts = _check_rows(table, roles, names)
    if table.text or _is_numeric(names[0]) != _is_numeric(names[1]):
        names = typed_names(names if nodes is None else [*names, nodes.names])
        nodes = nodes and replace(nodes, names=names[2])
    if len(names[0]) == 0:
        raise InputError(f"{table.name} is empty: it has no rows.")
    edges = EdgeColumns(
        names[0],
        names[1],
        number_cells(table, roles["weight"], "weight") if "weight" in roles else None,
        number_cells(table, roles["sign"], "sign") if "sign" in roles else None,
        text_cells(table, roles["label"]) if "label" in roles else None,
        table.place,
        (*table.notices, *doubts, *_unused(table, roles), *_lone_first_row(table, names[:2])),
    )
    return edges, nodes


def find_roles(table: Table, chosen: Mapping[str, Column | None]) -> dict[str, int]:
    """Return the position of the column for each role in `chosen` that has one."""
    if len(table.columns) < 2:
        raise InputError(
            f"{table.place(0)}: an edge needs a source and a target, but there is one column. "
            "If something else separates them, name it with separator= (--separator)."
        )
    titles = table.titles or ()
    declined = {r for r, c in chosen.items() if c is False or (c == "none" and c not in titles)}
    roles = {
        r: table.position(c, r) for r, c in chosen.items() if c is not None and r not in declined
    }
    for role in ("weight", "sign", "label"):
        if role in chosen.keys() - {*roles, *declined} and find_title(titles, role):
            position = table.position(role, role)
            if position not in (roles.get("source"), roles.get("target")):
                roles[role] = position
    both = end_columns(titles)
    named = dict(zip(("source", "target"), both, strict=True)) if both else lone_ends(titles)
    roles |= {end: i for end, i in named.items() if end not in roles and i not in roles.values()}
    free = [i for i in range(len(table.columns)) if i not in roles.values()]
    missing = [end for end in ("source", "target") if end not in roles]
    if len(free) < len(missing):
        raise InputError(f"{table.name} has no column left for the {missing[-1]}.")
    doubt = _doubt(table, free, missing, bool(named))
    if doubt:
        raise InputError(
            f"{table.name}: {doubt}. If it is an edge list, name the columns with source= and "
            "target= (--source, --target)."
        )
    roles |= dict(zip(missing, free, strict=False))
    for end in ("source", "target"):
        for role, position in roles.items():
            if role != end and position == roles[end]:
                raise InputError(
                    f"Column {table.label(position)!r} cannot be both the {end} and the {role}. "
                    "Columns are numbered from 1."
                )
    return {role: roles[role] for role in chosen if role in roles}


def _doubt(table: Table, free: list[int], missing: list[str], one_named: bool) -> str | None:
    """Return a reason not to take the first free columns for the missing ends."""
    width, height = len(table.columns), len(table.columns[0])
    if len(missing) == 2 and width >= _NARROWEST_MATRIX and width - height in (0, 1):
        return f"with {height} rows and {width} columns, it looks like an adjacency matrix"
    if missing and one_named and len(free) > len(missing):
        return f"the {missing[0]} could be any of {listed(map(table.label, free))}"
    for position in free[: len(missing)]:
        if table.titles and not table.titles[position]:
            return f"column {position + 1} has no title, so it may hold row numbers"
    return None


def _check_rows(table: Table, roles: Mapping[str, int], ends: list[Any]) -> list[str]:
    """Catch what joining files or a stray quote leaves among the names."""
    if not table.text or not is_polars(ends[0]):
        return []
    if table.titles:
        again = (ends[0] == table.titles[roles["source"]]) & (
            ends[1] == table.titles[roles["target"]]
        )
        if again.any():
            raise InputError(f"{table.place(again.arg_true()[0])}: the header again. Remove it.")
    broken = ends[0].str.contains("\n", literal=True) | ends[1].str.contains("\n", literal=True)
    if broken.any():
        return [
            f"{table.place(broken.arg_true()[0])}: a name runs over several lines. Is a "
            "quote astray?"
        ]
    return []


def _stated_direction(table: Table) -> tuple[int, bool] | None:
    """Gephi's edge tables say Directed or Undirected in a column called Type."""
    for position in find_title(table.titles or (), "type"):
        words = {str(word).lower() for word in set(table.columns[position])}
        if words == {"directed", "undirected"}:
            raise InputError(
                f"{table.name} mixes directed and undirected edges. "
                "Choose one reading with directed= (--directed or --undirected)."
            )
        if words in ({"directed"}, {"undirected"}):
            return position, words == {"directed"}
    return None


def _is_numeric(column: Any) -> bool:
    return bool(column.dtype.is_numeric() if is_polars(column) else column.dtype.kind in "iuf")


def _unused(table: Table, roles: Mapping[str, int]) -> list[str]:
    unused = {
        table.label(position): column
        for position, column in enumerate(table.columns)
        if position not in roles.values()
        and not (is_polars(column) and column.null_count() == len(column))
    }
    if not unused:
        return []
    notice = f"Did not use column{'s' if len(unused) > 1 else ''} {listed(unused)}."
    numbers = [
        title for title, column in unused.items() if NUMBER.fullmatch(str(next(iter(column))))
    ]
    if numbers and not {"weight", "time"} & roles.keys():
        notice += f" If it holds weights, pass weight={numbers[-1]!r} (--weight {numbers[-1]})."
    return [notice]


def _lone_first_row(table: Table, ends: list[Any]) -> list[str]:
    """A first row whose names occur nowhere else may be a header that we did not recognise."""
    if table.titles or isinstance(ends[0], np.ndarray) or len(ends[0]) < 3:
        return []
    first = [column[0] for column in ends]
    if any(column[1:].is_in(first).any() for column in ends):
        return []
    return [
        f"Read the first row ({', '.join(first)}) as an edge, though its names occur nowhere "
        "else. If it is a header, pass header=True (--header)."
    ]
