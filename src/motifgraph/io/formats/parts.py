"""From a path to a Table: finds the parts, reads each, and joins them.

A path is a file, a folder, a glob or an archive. The parts of a folder or glob must be tables
with the same columns. In an archive, the names of the files decide which hold the edges and
which the node table.
"""

import glob
import os
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np

from motifgraph.graph.attributes import NODE_TITLES, node_column
from motifgraph.graph.graph import NodeTable
from motifgraph.graph.names import is_polars, plain_column, require_polars_index
from motifgraph.graph.numbers import FIRST_INEXACT
from motifgraph.io.decoding import in_any_code_page
from motifgraph.io.formats.common import FileOptions, with_notices
from motifgraph.io.formats.delimited.layout import EmptyFileError
from motifgraph.io.formats.foreign import refuse_foreign
from motifgraph.io.formats.registry import FORMATS, read_one
from motifgraph.io.source import Source, is_archive, members
from motifgraph.io.table import Table, name_cells, node_cells
from motifgraph.runtime.arrays import offsets
from motifgraph.runtime.errors import InputError, listed
from motifgraph.runtime.memory import give_back_freed, require_memory
from motifgraph.runtime.options import one_of
from motifgraph.runtime.runner import Runner
from motifgraph.runtime.shell import shell_word

# What an archive's files hold, by their lower-case names. Prose is not read, unless its suffix is
# one of data, as in citation.csv. Only the usual companions of data are passed over in silence.
_COMPANION = re.compile(r".*read_?me.*|(licen[sc]e|copying)\b.*|meta\..*|_success|.*\.crc")
_PROSE = re.compile(
    rf"{_COMPANION.pattern}|(citation|changelog)\b.*|.*\.(md|rst|html?|pdf|docx?|bib|png|jpe?g|svg)"
)
#: Netzschleuder's description of the graph.
_PROPERTIES = "gprops.csv"
_NETWORK = re.compile(r"out\..*|.*\.(edges|edgelist|mtx|gml|graphml|gexf|net|paj|gdf|dl|sif)")
_TABLE = re.compile(r".*\.(csv|tsv|parquet|xlsx?)(\.\w+)?")
_DATA = re.compile(
    r".*\.(csv|tsv|parquet|xlsx?|edges|edgelist|mtx|gml|graphml|gexf|net|gdf)(\.(gz|bz2|xz|zst))?"
)
_EDGES = re.compile(r"(.*[\W_])?(edges?|links|edge_?list)\.(csv|tsv|txt|parquet)(\.\w+)?")
_NODES = re.compile(r"(.*[\W_])?(nodes?|vertices|node_?list)\.(csv|tsv|txt|parquet)(\.\w+)?")
#: A folder of Hive's layout, such as `year=2020`.
_PARTITION = re.compile(r"[^=.][^=]*=.*")
_NODE_HEADERS = [[title] for title in NODE_TITLES]


class _ArchiveChoice(NamedTuple):
    """The files of an archive that hold the edges and the nodes, and the data that are `left`.

    `part` is what is left of the option, for a workbook or the like inside the archive.
    """

    edges: list[str]
    nodes: str | None = None
    part: str | None = None
    left: tuple[str, ...] = ()


def read_table(path: str | os.PathLike[str], options: FileOptions, runner: Runner) -> Table:
    """Read a file, standard input ("-"), or a folder or glob of files with the same columns."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not a {type(path).__name__}.")
    if options.format is not None:
        one_of("format", options.format, FORMATS)
    name = os.fspath(path)
    sources = [Source(part) for part in part_files(name)]
    if len(sources) == 1 and is_archive(sources[0]):
        table = _read_archive(sources[0], options, runner)
    else:
        table = _read_sources(name, sources, options, runner)
    return with_notices(table, *folder_notices(name))


def folder_notices(path: str) -> list[str]:
    """Return a notice of what `part_files` passes over in a folder, if that may hold data."""
    if not os.path.isdir(path):
        return []
    entries = [entry for entry in sorted(Path(path).iterdir()) if entry.name[0] != "."]
    folders = [e.name for e in entries if e.is_dir() and not _PARTITION.fullmatch(e.name)]
    # Markers such as _SUCCESS have no suffix.
    left = folders + [e.name for e in entries if e.is_file() and e.name[0] == "_" and e.suffix]
    return [f"Did not read {listed(left)} in {path}."] if left else []


def _read_sources(name: str, sources: list[Source], options: FileOptions, runner: Runner) -> Table:
    """Read files as one table, all in the same encoding."""

    def read(encoding: str | None) -> Table:
        decoded = replace(options, encoding=encoding, in_parts=len(sources) > 1)
        if len(sources) == 1:
            table = replace(read_one(sources[0], decoded, runner), code_page=encoding)
            return table if sources[0].name == name else with_partitions(table)
        parts = (_read_part(one, decoded, runner) for one in sources)
        table = joined(name, [part for part in parts if part is not None])
        return replace(table, facts={**table.facts, "parts": len(sources)}, code_page=encoding)

    table, notices = in_any_code_page(sources, options.encoding, read, options.code_page)
    return with_notices(table, *notices)


def _read_archive(source: Source, options: FileOptions, runner: Runner) -> Table:
    if Path(source.inner_name).suffix in (".gephi", ".cys"):
        refuse_foreign(source, b"")
    found = members(source)
    choice = _choose_members(source.name, found, options.part)
    options = replace(options, part=choice.part)
    names = sorted(choice.edges, key=_natural_order)
    sources = [found[name]() for name in names]
    notices = []
    if len(sources) > 1:
        if not _numbered_alike(names) and not _same_titles(sources, options, runner):
            raise _undecided(source.name, names)
        notices.append(f"Read {listed(names)} as the parts of one table.")
    table = _read_sources(source.name, sources, options, runner)
    if choice.nodes is not None and table.nodes is None:
        wanted = FileOptions(header=True, encoding=options.encoding, wanted=_NODE_HEADERS)
        wanted = replace(wanted, code_page=table.code_page)
        nodes = _read_sources(source.name, [found[choice.nodes]()], wanted, runner)
        table = replace(table, nodes=_node_table(nodes))
        notices += [f"Read {names[0]!r}, with {choice.nodes!r} as its node table.", *nodes.notices]
    elif choice.nodes is not None:  # The file of edges has nodes of its own.
        choice = choice._replace(left=(choice.nodes, *choice.left))
    if choice.left:
        notices.append(f"Did not read {listed(choice.left)}. To choose, pass part= (--part).")
    return with_notices(table, *notices)


def _same_titles(sources: list[Source], options: FileOptions, runner: Runner) -> bool:
    """Whether the files are plain tables that all have the same header."""
    try:
        tables = (_read_sources(one.name, [one], options, runner) for one in sources)
        titles = {tuple(t.titles or ()) if t.nodes is None else () for t in tables}
    except InputError:
        return False
    return len(titles) == 1 and () not in titles


def _base_name(member: str) -> str:
    return PurePosixPath(member).name.lower()


def _is_called(member: str, part: str) -> bool:
    """Whether `part` is the file's name, in any case, without its folder and perhaps its suffix."""
    base = _base_name(member)
    return part.lower() in (base, PurePosixPath(base).stem)


def _choose_members(name: str, members: Collection[str], part: str | None) -> _ArchiveChoice:
    """`part` names a file or, if there is only one with data, something inside that one."""
    told = [member for member in members if not _is_companion(_base_name(member))]
    plain = [member for member in told if not _PROSE.fullmatch(_base_name(member))]
    prose = {member for member in told if not _DATA.fullmatch(_base_name(member))} - set(plain)
    data = [member for member in told if member not in prose]
    if part is not None:
        found = [member for member in members if member == part]
        if not found:
            found = [member for member in members if _is_called(member, part)]
        if len(found) == 1:
            return _ArchiveChoice(found)
        if len(data) != 1:
            raise InputError(f"{name} has no single file {part!r}, but {listed(members, 20)}.")
    if not data:
        raise InputError(f"{name} holds no data: its files are {listed(members) or 'none'}.")
    edges, nodes, networks, tables = (
        [member for member in data if pattern.fullmatch(_base_name(member))]
        for pattern in (_EDGES, _NODES, _NETWORK, _TABLE)
    )
    if len(edges) == 1 and len(nodes) <= 1 and not networks and (nodes or plain == edges):
        choice = _ArchiveChoice(edges, nodes[0] if nodes else None, part)
    elif len(networks) == 1 and not set(tables) & set(plain):
        choice = _ArchiveChoice(networks, None, part)
    elif nodes or len(networks) > 1:
        raise _undecided(name, data)
    else:
        choice = _ArchiveChoice(data, None, part)
    taken = {*choice.edges, choice.nodes}
    return choice._replace(left=tuple(member for member in told if member not in taken))


def _is_companion(base_name: str) -> bool:
    has_no_data = _COMPANION.fullmatch(base_name) and not _DATA.fullmatch(base_name)
    return bool(has_no_data) or base_name == _PROPERTIES


def _node_table(table: Table) -> NodeTable:
    """Netzschleuder's edges refer to the column `index`, whatever names the nodes have."""
    titles = [str(table.label(i)) for i in range(len(table.columns))]
    if titles[0].isdecimal() or len(set(titles)) < len(titles):
        raise InputError(
            f"{table.name} needs a header of distinct titles, such as `node,label`. To do without "
            "it, name the file of edges with part= (--part)."
        )
    key = 0 if titles[0] == "index" else node_column(titles)
    return NodeTable(name_cells(table, key, "node"), node_cells(table, titles, key))


def _numbered_alike(members: Collection[str]) -> bool:
    """Whether the names differ only in their numbers, as those of one table's parts do."""
    # `split` numbers its parts with letters: xaa, xab and so on.
    return len({re.sub(r"\d+|(?<=^x)[a-z]{2}$", "0", member) for member in members}) == 1


def _undecided(name: str, members: list[str]) -> InputError:
    likely = next((m for m in members if re.search("edge|link", _base_name(m))), members[0])
    return InputError(
        f"{name} holds {listed(members, 20)}, which are not the parts of one table. Choose one "
        f"with part= (--part {shell_word(likely)})."
    )


def read_part(path: str, options: FileOptions, runner: Runner) -> Table | None:
    """Read one part of a table. Return None if it has neither rows nor a header."""
    return _read_part(Source(path), options, runner)


def _read_part(source: Source, options: FileOptions, runner: Runner) -> Table | None:
    """Exports often have parts that hold only the header, or nothing."""
    try:
        return with_partitions(read_one(source, options, runner))
    except EmptyFileError as empty:
        columns = [np.zeros(0, np.int32)] * len(empty.titles)
        facts = {"format": "text"}
        return Table(source.name, empty.titles, columns, str, facts=facts) if columns else None


def with_partitions(table: Table) -> Table:
    """Add the columns that Hive's layout keeps in the names of folders, such as `year=2020`."""
    folders = takewhile(_PARTITION.fullmatch, reversed(Path(table.name).parent.parts))
    pairs = [folder.split("=", 1) for folder in folders][::-1]
    if not pairs or table.facts["format"] != "parquet":
        return table
    import polars as pl

    titles = list(table.titles or ())
    columns = list(table.columns)
    for pair in pairs:
        key, text = map(unquote, pair)
        if key not in titles:
            # Up to 18 digits always fit in 64 bits.
            value = int(text) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) else text
            cell = pl.Series([None if text == "__HIVE_DEFAULT_PARTITION__" else value])
            titles.append(key)
            columns.append(cell.new_from_index(0, table.height))
    return replace(table, titles=titles, columns=columns)


def _files_in(folder: Path, nested: bool = False) -> Iterator[str]:
    """Yield a folder's files and those of its partitions, but no hidden file or marker."""
    for path in folder.iterdir():
        if path.is_dir() and _PARTITION.fullmatch(path.name):
            yield from _files_in(path, True)
        elif path.is_file() and path.name[0] not in "._":
            if nested and not Source(path).head().startswith(b"PAR1"):
                raise InputError(f"{path} is not Parquet, as a partitioned folder's files must be.")
            yield str(path)


def _natural_order(name: str) -> str:
    """Puts part-2 before part-10, since the order of the rows can break ties."""
    return re.sub(r"\d+", lambda n: n[0].zfill(20), name)


def part_files(path: str) -> list[str]:
    """Return the files of a folder or glob in order, or else the path itself."""
    if os.path.isdir(path):
        found = list(_files_in(Path(path)))
    elif not os.path.exists(path) and re.search(r"[*?\[]", path):
        found = glob.glob(path)
    else:
        return [path]
    if not found:
        raise InputError(f"There are no files in {path}.")
    return sorted(found, key=_natural_order)


def check_alike(name: str, first: Table, table: Table) -> None:
    """Only the first part need have the header, as after `split`."""
    alike = len(table.columns) == len(first.columns) and table.titles in (None, first.titles)
    if table.nodes is not None or not alike or table.facts["format"] != first.facts["format"]:
        titles = f", which has {listed(first.titles)}" if first.titles else ""
        raise InputError(
            f"The parts of {name} must be tables with the same columns, but {table.name} is not "
            f"like {first.name}{titles}."
        )


def joined(name: str, tables: list[Table]) -> Table:
    """Return the tables as one. This empties the list, so that each column is freed once joined."""
    if len(tables) == 1 and tables[0].height:
        return tables[0]
    first = _joined_heading(name, tables)
    parts = [list(t.columns) for t in tables if t.height]
    tables.clear()
    columns = [_joined_column(name, [own.pop(0) for own in parts]) for _ in range(len(parts[0]))]
    give_back_freed()
    return replace(first, columns=columns)


def _joined_heading(name: str, tables: list[Table]) -> Table:
    """Return all of the joined table but its columns."""
    for table in tables:
        check_alike(name, tables[0], table)
    if not (filled := [table for table in tables if table.height]):
        raise InputError(f"{name} is empty: it has no rows.")
    starts = offsets(np.array([t.height for t in filled]))
    places = [t.place for t in filled]

    def place(row: int) -> str:
        index = int(np.searchsorted(starts, row, "right")) - 1
        return places[index](row - int(starts[index]))

    notices = tuple(dict.fromkeys(notice for table in filled for notice in table.notices))
    titles = tables[0].titles
    return replace(filled[0], name=name, titles=titles, columns=[], place=place, notices=notices)


def _joined_column(name: str, parts: list[Any]) -> Any:
    """Return the parts of a column as one, of a type that holds every part's values."""
    height = sum(map(len, parts))
    if not any(map(is_polars, parts)):
        give_back_freed()
        require_memory(height * max(np.asarray(p[:1]).itemsize for p in parts), f"Reading {name}")
        return np.concatenate(parts)
    import polars as pl

    require_polars_index(height, f"{name} has {height:,} rows")
    series = [pl.Series(part).alias("") for part in parts]
    if all(part.dtype.is_numeric() for part in series):
        column = pl.concat([p.to_frame() for p in series], how="vertical_relaxed").to_series()
        # Beside floats, large integers would be rounded; they are kept as text.
        integers = (part.cast(pl.Float64) for part in series if part.dtype.is_integer())
        rounded = column.dtype.is_float() and any(
            (part.abs() >= FIRST_INEXACT).any() for part in integers
        )
        if not rounded:
            return plain_column(column)
    same = len({part.dtype for part in series}) == 1
    return pl.concat([part if same else part.cast(pl.String) for part in series])
