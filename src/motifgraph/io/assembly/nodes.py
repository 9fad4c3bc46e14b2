"""Reads the argument `nodes=`."""

import os

from motifgraph.graph.attributes import NODE_TITLES, node_column
from motifgraph.graph.graph import NodeTable, node_table
from motifgraph.graph.numbers import is_gap
from motifgraph.io.formats.parts import read_table
from motifgraph.io.formats.request import FileOptions
from motifgraph.io.tables.cells import name_cells, node_cells
from motifgraph.io.tables.evidence import BLANKS, NUMBER, Profile
from motifgraph.io.tables.table import Table
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.runner import Runner

#: Any one of these titles marks the header of a table of nodes.
NODE_HEADERS = [[title] for title in NODE_TITLES]
_MOST_SAMPLED = 40


def key_column(table: Table) -> int:
    """Return the column of names. Under `# index, name`, it is the index that edges refer to."""
    titles = table.titles or ()
    if table.commented and titles[0] == "index":
        return 0
    key = node_column(titles)
    # R and pandas number the rows in a column without a title.
    if key == 0 and len(titles) > 2 and not titles[0]:
        numbers, following = Profile(table, 0), Profile(table, 1)
        return int(numbers.serial and following.distinct and not following.no_end)
    return key


def read_node_table(
    nodes: object, runner: Runner, encoding: str | None, code_page: str | None = None
) -> NodeTable | None:
    """`code_page` is that of the edges, so that a name is spelled alike in both files."""
    if not isinstance(nodes, str | os.PathLike):
        return node_table(nodes)
    options = FileOptions(header=True, encoding=encoding, wanted=NODE_HEADERS, code_page=code_page)
    table = read_table(nodes, options, runner)
    titles = [str(table.label(i)) for i in range(len(table.columns))]
    if len(set(titles)) < len(titles):
        raise InputError(f"{table.name}: two columns have the same title.")
    if all(
        title.removeprefix("-").isdecimal()
        for title in titles[:1]
        if table.titles and table.titles[0]
    ):
        raise InputError(
            f"{table.name} needs a header, such as `node,label`: its first row looks like data."
        )
    key = key_column(table)
    notices = [notice for notice in table.notices if "(--encoding)" in notice]
    notices += second_header(table, key)
    return NodeTable(name_cells(table, key, "node"), node_cells(table, titles, key), tuple(notices))


def second_header(table: Table, key: int) -> list[str]:
    """Say if a first row of nodes has only words above the numbers, as a row of units has."""
    own = [Profile(table, at) for at in range(min(len(table.columns), _MOST_SAMPLED))]
    if table.height < 4 or not table.text:
        return []
    above = [one.cells[0] for one in own if all(map(NUMBER.fullmatch, one.cells[1:]))]
    titled = any(cell.lower() in NODE_TITLES for cell in own[key].cells[:2])
    if not titled and (
        not above or any(NUMBER.fullmatch(c) or c in BLANKS or is_gap(c) for c in above)
    ):
        return []
    return [f"{table.place(0)}: read as a node. If it holds titles or units, remove it."]
