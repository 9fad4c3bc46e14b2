"""Gives the columns of an edge table their roles, and builds the graph."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from motifgraph.graph.graph import EdgeColumns, Graph, NodeTable, assemble
from motifgraph.graph.names import is_polars
from motifgraph.io.cells import name_cells, number_cells, text_cells, typed_names
from motifgraph.io.table import Column, Table
from motifgraph.io.titles import end_columns, find_title
from motifgraph.runtime.errors import InputError, listed
from motifgraph.runtime.runner import Runner


def graph_from_table(
    table: Table,
    chosen: Mapping[str, Column | None],
    directed: bool | None,
    nodes: NodeTable | None,
    node_label: str | None,
    runner: Runner,
) -> Graph:
    """`chosen` maps source, target, weight, sign and label to the user's choice, or None."""
    roles = _roles(table, chosen)
    names = [name_cells(table, roles[role], role) for role in ("source", "target")]
    if table.text:
        names = typed_names(names if nodes is None else [*names, nodes.names])
        nodes = nodes and replace(nodes, names=names[2])
    if len(names[0]) == 0:
        raise InputError(f"{table.name} is empty: it has no rows.")
    stated = _stated_direction(table) if directed is None else None
    if stated is not None:
        roles["direction"], directed = stated
    edges = EdgeColumns(
        names[0],
        names[1],
        number_cells(table, roles["weight"], "weight") if "weight" in roles else None,
        number_cells(table, roles["sign"], "sign") if "sign" in roles else None,
        text_cells(table, roles["label"]) if "label" in roles else None,
        table.place,
        (*table.notices, *_unused(table, roles), *_lone_first_row(table, names[:2])),
    )
    graph = assemble(edges, directed is not False, nodes, node_label, runner)
    columns = {role: table.label(position) for role, position in roles.items()}
    return replace(graph, _reading={**table.facts, "columns": columns})


def _roles(table: Table, chosen: Mapping[str, Column | None]) -> dict[str, int]:
    if len(table.columns) < 2:
        raise InputError(
            f"{table.place(0)}: an edge needs a source and a target, but there is one column. "
            "If something else separates them, name it with separator= (--separator)."
        )
    titles = table.titles or ()
    roles = {role: table.position(c, role) for role, c in chosen.items() if c is not None}
    for role in ("weight", "sign", "label"):
        if role not in roles and find_title(titles, role):
            position = table.position(role, role)
            if position not in roles.values():
                roles[role] = position
    free = [i for i in range(len(table.columns)) if i not in roles.values()]
    named = dict(zip(("source", "target"), end_columns(titles) or (), strict=False))
    for role in ("source", "target"):
        if role not in roles:
            if not free:
                raise InputError(f"{table.name} has no column left for the {role}.")
            roles[role] = named[role] if named.get(role) in free else free[0]
            free.remove(roles[role])
            if titles and not titles[roles[role]]:
                raise InputError(
                    f"{table.name}: column {roles[role] + 1} has no title, so it may hold row "
                    "numbers. Name the columns with source= and target= (--source, --target)."
                )
    for end in ("source", "target"):
        for role, position in roles.items():
            if role != end and position == roles[end]:
                raise InputError(
                    f"Column {table.label(position)!r} cannot be both the {end} and the {role}. "
                    "Columns are numbered from 1."
                )
    return {role: roles[role] for role in chosen if role in roles}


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


def _unused(table: Table, roles: Mapping[str, int]) -> list[str]:
    unused = [
        table.label(position)
        for position, column in enumerate(table.columns)
        if position not in roles.values()
        and not (is_polars(column) and column.null_count() == len(column))
    ]
    if not unused:
        return []
    example = f" For weights, pass weight={unused[0]!r} (--weight {unused[0]})."
    return [
        f"Did not use column{'s' if len(unused) > 1 else ''} {listed(unused)}."
        + ("" if "weight" in roles else example)
    ]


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
