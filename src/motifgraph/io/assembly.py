"""The last step of reading: from a Table to a Graph.

`graph_from_table` gives the columns their roles, types their cells, and builds the graph. On the
way it collects notices of what looks wrong: a header read as an edge, a column left unused. The
tables of nodes (`nodes=`) and the option `min_weight` are handled here too.

The *ends* of an edge are its source and its target. `roles` maps a role to its column's position.
"""

import bisect
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from motifgraph.graph.access import altered, cleaning_of, pairs_of
from motifgraph.graph.attributes import NODE_TITLES, node_column
from motifgraph.graph.columns import share
from motifgraph.graph.graph import (
    EdgeColumns,
    Graph,
    NodeTable,
    assemble_numbered,
    node_table,
    numbered_edges,
)
from motifgraph.graph.guesses import first_edges
from motifgraph.graph.names import (
    Numbered,
    foldable_letters,
    folding_merges_none,
    is_polars,
    number_names,
)
from motifgraph.graph.numbers import is_gap
from motifgraph.graph.pairs import BOTH
from motifgraph.io.column_hints import role_hints, suggesting_signs
from motifgraph.io.column_roles import ENDS, evident_times, find_roles
from motifgraph.io.formats.common import FileOptions
from motifgraph.io.formats.parts import read_table
from motifgraph.io.profiles import BLANKS, NUMBER, Profile
from motifgraph.io.rows import suggesting_to_skip, usable_rows
from motifgraph.io.table import (
    Column,
    Table,
    WordColumns,
    name_cells,
    node_cells,
    number_cells,
    refuse_repeated_header,
    text_cells,
    typed_names,
)
from motifgraph.io.titles import find_title
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import InputError, counted, listed, notify
from motifgraph.runtime.options import number
from motifgraph.runtime.runner import Runner, even_chunks

#: How the notice of unused columns starts.
UNUSED = "Did not use column"
#: With fewer adjacent pairs, one order of names is not remarked on. An empirical choice.
_TELLING_PAIRS = 50
_PAIRS_TRIED_FIRST = 1 << 16
_ONE_ORDER = (
    "Read the rows as arcs, though all have their two names in the same order, as lists of "
    "undirected edges do. If they have no direction, pass directed=False (--undirected)."
)
#: Any one of these titles marks the header of a table of nodes.
NODE_HEADERS = [[title] for title in NODE_TITLES]
#: The most columns that are searched for a second header.
_MOST_SAMPLED = 40
_NAMES_PER_CHUNK = 1 << 14
_NAMES_TRIED_FIRST = 20


def graph_from_table(
    table: Table,
    chosen: Mapping[str, Column | None],
    directed: bool | None,
    nodes: NodeTable | None,
    node_label: str | None,
    runner: Runner,
    options: FileOptions,
) -> Graph:
    """`chosen` maps source, target, weight, sign and label to the user's choice, or None."""
    table, roles = find_roles(table, chosen)
    table = usable_rows(table, roles, options)
    if directed is None and (stated := stated_direction(table)):
        position, directed = stated
        roles["direction"] = position
    if directed and table.directed is False:
        raise InputError(
            f"{table.name} says that it is undirected. Leave out directed=True (--directed)."
        )
    directed = table.directed if directed is None else directed
    reading = table.described(roles)
    with suggesting_to_skip(options, table.height), suggesting_signs(table, roles):
        edges, nodes = edge_columns(table, roles, _merged_node_tables(table.nodes, nodes), runner)
        names, edges, values = numbered_edges(edges, nodes, runner)
        reading["first_edges"] = first_edges(names, edges.sources, edges.targets)
        graph = assemble_numbered(names, edges, directed is not False, values, node_label, runner)
    used = roles.values()
    unused = [at for at in range(len(table.columns)) if at not in used]
    if times := evident_times(table, unused):
        reading["time_columns"] = [table.label(at) for at in times]  # For reports; not shown.
    cleaning = cleaning_of(graph)
    if directed is None and _in_one_order(graph):
        notify(_ONE_ORDER)
        cleaning = replace(cleaning, remarks=(*cleaning.remarks, _ONE_ORDER))
    return altered(graph, reading=reading, cleaning=cleaning, rows=_row_mask(table, graph))


def _row_mask(table: Table, graph: Graph) -> Array | None:
    """Mark the nodes that are the rows of an incidence matrix, also those without an edge."""
    if table.incidence_rows is None or table.nodes is None:
        return None
    # As text, since a node table may have changed the type of the names.
    rows = set(map(str, table.nodes.names[: table.incidence_rows]))
    columns = set(map(str, table.nodes.names[table.incidence_rows :]))
    names = list(map(str, graph.nodes.tolist()))
    if rows & columns or set(names) != rows | columns:  # The matrix does not place every node.
        return None
    return np.array([name in rows for name in names], bool)


def _in_one_order(graph: Graph) -> bool:
    """Whether the names set every direction, in a graph that is no tree and has no two sides."""
    pairs = pairs_of(graph)
    if pairs.count < max(_TELLING_PAIRS, pairs.size):
        return False
    # In most graphs the first few pairs differ already.
    if np.ptp(pairs.links[:_PAIRS_TRIED_FIRST] & BOTH) or np.ptp(pairs.kinds):
        return False
    # If all the lower ends come before all the higher ones, the graph has two sides.
    low, high = pairs.ends()
    return bool(pairs.kinds[0] != BOTH and low.max() >= high.min())


def _merged_node_tables(own: NodeTable | None, given: NodeTable | None) -> NodeTable | None:
    """Add the user's node table to the one in a network's file."""
    if own is None or given is None:
        return own or given
    own_rows = {str(name): row for row, name in enumerate(own.names)}
    given_rows = {str(name): row for row, name in enumerate(given.names)}
    if len(given_rows) < len(given.names):
        raise InputError("The node table lists a node more than once.")
    names = list(own_rows | given_rows)
    # Where both have a column of one title, the user's wins.
    columns = {
        title: [column[row_of[name]] if name in row_of else None for name in names]
        for table, row_of in ((own, own_rows), (given, given_rows))
        for title, column in table.columns.items()
    }
    return NodeTable(np.array(names, object), columns, given.notices)


def edge_columns(
    table: Table, roles: Mapping[str, int], nodes: NodeTable | None, runner: Runner | None = None
) -> tuple[EdgeColumns, NodeTable | None]:
    """Return the columns in use, and the node table with names of the same type as theirs."""
    names = _numbered_ends(table, roles, runner or Runner(1)) if nodes is None else None
    if names is None:
        names, nodes, doubts = _named_ends(table, roles, nodes)
    else:
        doubts = _lone_first_row(table, names)
    edges = EdgeColumns(
        names[0],
        names[1],
        number_cells(table, roles["weight"], "weight") if "weight" in roles else None,
        number_cells(table, roles["sign"], "sign") if "sign" in roles else None,
        text_cells(table, roles["label"]) if "label" in roles else None,
        table.place,
        (*table.notices, *doubts, *_unused_notices(table, roles)),
        owned=table.text,
    )
    return edges, nodes


def _named_ends(
    table: Table, roles: Mapping[str, int], nodes: NodeTable | None
) -> tuple[list[Any], NodeTable | None, list[str]]:
    """Return the sources and targets, the node table with names of their type, and any notices."""
    names = [name_cells(table, roles[role], role) for role in ENDS]
    doubts = _check_rows(table, roles, names)
    # Unless all the names have one type, 7 and "7" would be two nodes.
    mixed = _is_numeric(names[0]) != _is_numeric(names[1]) or (
        nodes is not None
        and is_polars(nodes.names)
        and _is_numeric(nodes.names) != _is_numeric(names[0])
    )
    if table.text or table.nodes or mixed:
        names = typed_names(names if nodes is None else [*names, nodes.names])
        nodes = nodes and replace(nodes, names=names[2])
    if len(names[0]) == 0 and not (table.nodes and len(table.nodes.names)):
        raise InputError(f"{table.name} is empty: it has no rows.")
    return names, nodes, doubts + _lone_first_row(table, names[:2])


def _numbered_ends(table: Table, roles: Mapping[str, int], runner: Runner) -> list[Any] | None:
    """Where the reader has numbered the cells, only the distinct ones need looking at.

    Anything that `_named_ends` would change or report is left to it.
    """
    if not isinstance(table.columns, WordColumns):
        return None
    words = table.columns.words
    ends = [table.columns.positions[roles[end]] for end in ENDS]
    used = np.arange(len(words))
    if len(table.columns) > 2:  # Some of the words may be only weights or labels.
        used, ends = number_names(ends, ENDS, runner=runner)
    # Integers are left to it. Most text shows at once that it is none.
    may_be_integers = re.fullmatch(r"[-0-9\0]+", words.joined(used[:_NAMES_TRIED_FIRST]))
    if may_be_integers and not is_polars(typed_names([words.series.gather(used)])[0]):
        return None

    def has_odd_name(start: int, stop: int) -> bool:
        return _has_odd_name(words.joined(used[start:stop]))

    may_be_odd = not words.letters.isascii() or "'" in words.letters or "." in words.letters
    if may_be_odd and any(share(has_odd_name, even_chunks(len(used), _NAMES_PER_CHUNK), runner)):
        return None
    names: Array = words.strings(used)
    for title in table.titles or ():  # A name that is a title too may be a second header.
        if title in names[bisect.bisect_left(names, title) :][:1]:
            return None
    no_twins = folding_merges_none([foldable_letters(words.letters)])
    return [Numbered(names, end, no_twins) for end in ends]


def _has_odd_name(text: str) -> bool:
    """Whether a name among NULs has a guarding apostrophe, a final ".0" or a combining accent."""
    enclosed = f"\0{text}\0"
    if "\0'" in enclosed or ".0\0" in enclosed:
        return True
    if text.isascii():
        return False
    import polars as pl

    return bool(pl.Series([text]).str.contains(r"\p{M}").item())


def _check_rows(table: Table, roles: Mapping[str, int], ends: list[Any]) -> list[str]:
    """Catch what joining files or a stray quote leaves among the names."""
    if not table.text or not is_polars(ends[0]):
        return []
    refuse_repeated_header(table, roles, ends)
    broken = ends[0].str.contains("\n", literal=True) | ends[1].str.contains("\n", literal=True)
    if broken.any():
        return [
            f"{table.place(broken.arg_true()[0])}: a name runs over several lines. Is a "
            "quote astray?"
        ]
    return []


def stated_direction(table: Table) -> tuple[int, bool] | None:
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


def _unused_notices(table: Table, roles: Mapping[str, int]) -> list[str]:
    """Return a notice of the columns without a role, if one seems meant to have one."""
    unused = [
        position
        for position in sorted(set(range(len(table.columns))) - set(roles.values()))
        if len(column := table.columns[position])
        and not (is_polars(column) and column.null_count() == len(column))
    ]
    if not unused or table.continued:
        return []
    notice = f"{UNUSED}{'s' if len(unused) > 1 else ''} {listed(map(table.label, unused))}."
    hint = role_hints(table, roles, unused)
    return [notice + hint] if hint else []


def _pandas_titles(table: Table, sources: Any, targets: Any) -> bool:
    """Whether a first row 0, 1 is out of place. Lists that start so go on from these nodes."""
    if len(table.columns) > 2:
        return all(str(column[0]) == str(at) for at, column in enumerate(table.columns))
    later_targets_of_zero = targets[1:][sources[1:] == 0]
    if 1 in later_targets_of_zero:
        # It is an edge like the others, unless a sorted list has it just once more, at its start.
        once = np.count_nonzero(later_targets_of_zero == 1) == 1
        return bool(once and sources[1] == 0 and targets[1] == 1)
    zero_never_recurs = not len(later_targets_of_zero) and not (targets[1:] == 0).any()
    second_row_jumps = min(sources[1], targets[1]) > 2
    return bool(zero_never_recurs or second_row_jumps)


def _lone_first_row(table: Table, ends: list[Any]) -> list[str]:
    """A first row whose names occur nowhere else may be a header that we did not recognise."""
    if table.titles or table.continued or table.height < 3:
        return []
    if isinstance(ends[0], np.ndarray):  # Of numbers, only pandas' 0, 1 may be titles.
        by_pandas = table.facts.get("separator") != "whitespace"
        if not by_pandas or [end[0] for end in ends] != [0, 1] or not _pandas_titles(table, *ends):
            return []
        return [
            "Read the first row (0, 1) as an edge, though pandas writes such titles. If it is a "
            "header, pass header=True (--header)."
        ]
    cells = [end.ids if isinstance(end, Numbered) else end for end in ends]
    first = [column[0] for column in cells]
    if any((column[1:] == name).any() for column in cells for name in first):
        return []
    shown = ends[0].names[first] if isinstance(ends[0], Numbered) else first
    return [
        f"Read the first row ({', '.join(map(str, shown))}) as an edge, though its names occur "
        "nowhere else. If it is a header, pass header=True (--header)."
    ]


def key_column(table: Table) -> int:
    """Return the column of names. Under `# index, name`, it is the index that edges refer to."""
    titles = table.titles or ()
    if table.commented and titles[0] == "index":
        return 0
    key = node_column(titles)
    # R and pandas number the rows in a column without a title.
    if key == 0 and len(titles) > 2 and not titles[0]:
        numbers = Profile(table, 0)
        following = Profile(table, 1)
        if numbers.serial and following.distinct and not following.no_end:
            return 1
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
    first_title = table.titles[0] if table.titles else ""
    if first_title.removeprefix("-").isdecimal():
        raise InputError(
            f"{table.name} needs a header, such as `node,label`: its first row looks like data."
        )
    key = key_column(table)
    notices = [*table.notices, *second_header(table, key)]
    return NodeTable(name_cells(table, key, "node"), node_cells(table, titles, key), tuple(notices))


def second_header(table: Table, key: int) -> list[str]:
    """Say if a first row of nodes has only words above the numbers, as a row of units has."""
    profiles = [Profile(table, at) for at in range(min(len(table.columns), _MOST_SAMPLED))]
    if table.height < 4 or not table.text:
        return []
    above = [one.cells[0] for one in profiles if all(map(NUMBER.fullmatch, one.cells[1:]))]
    titled = any(cell.lower() in NODE_TITLES for cell in profiles[key].cells[:2])
    has_value = any(NUMBER.fullmatch(cell) or cell in BLANKS or is_gap(cell) for cell in above)
    if titled or (above and not has_value):
        return [f"{table.place(0)}: read as a node. If it holds titles or units, remove it."]
    return []


def weight_filter(min_weight: float | None) -> Callable[[Graph], Graph]:
    """Check the option, ahead of a long read, and return what applies it."""
    if min_weight is None:
        return lambda graph: graph
    least = number("min_weight", min_weight)
    return lambda graph: _without_light_edges(graph, least)


def _without_light_edges(graph: Graph, least: float) -> Graph:
    if not graph.weighted and least > 1:
        raise InputError(
            f"min_weight={least:g} would drop every edge: the graph has no weights. Name their "
            "column with weight= (--weight)."
        )
    pairs = pairs_of(graph)
    kept = pairs.keeping_arcs(pairs.present & (pairs.weights >= least)) if graph.weighted else pairs
    lighter = altered(graph, pairs=kept)
    isolated = np.count_nonzero(pairs.degrees) - np.count_nonzero(kept.degrees)
    notice = (
        f"Dropped {graph.n_edges - lighter.n_edges:,} of {counted(graph.n_edges, 'edge')}, which "
        f"weigh less than {least:g}"
        + (
            f"; that leaves {counted(int(isolated), 'more node')} without edges."
            if isolated
            else "."
        )
    )
    notify(notice)
    cleaning = cleaning_of(graph)
    return altered(lighter, cleaning=replace(cleaning, afterwards=(*cleaning.afterwards, notice)))
