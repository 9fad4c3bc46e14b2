"""GDF, of GUESS and Gephi: a table of nodes under `nodedef>`, and of edges under `edgedef>`."""

import re
from collections.abc import Callable
from typing import Any

from motifgraph.graph.numbers import gaps_among_numbers
from motifgraph.io.formats.common import (
    Lines,
    Request,
    chosen_ends,
    named_table,
    with_directions,
    with_end_titles,
)
from motifgraph.io.table import Table
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.memory import require_memory

START = r"(#.*\n|\s)*+(node|edge)def\s*>"
_SECTION = re.compile(r"(node|edge)def\s*>(.*)", re.I)
#: A cell in double quotes, in single quotes (which may hold apostrophes) or bare.
_CELL = re.compile(
    r"""\s*(?:"((?:[^"\\]|\\.|"")*+)"\s*|'((?:[^'\\]|\\.|'(?!\s*(?:,|$)))*+)'\s*|([^,]*))(?:,|$)"""
)
#: A column's title, then perhaps its type and its default: `age INT default 0`.
_DEFINITION = re.compile(
    r"(.*?)(?:\s(varchar|char|text|string|(?:tiny|big|small)?int|integer|long|double|float|"
    r"boolean|bool)\b(?:\s?\(\d*\))?)?(?:\sdefault\s(.*))?",
    re.I,
)


class _Section:
    """The table of nodes or of edges. `definitions` is what follows the `>`."""

    def __init__(self, definitions: str) -> None:
        matches = [_DEFINITION.fullmatch(" ".join(cell.split())) for cell in _cells(definitions)]
        parts = [match.groups("") for match in matches if match and match[1]]
        self.titles = [title.strip("'\"") for title, _, _ in parts]
        self.types = [kind.lower() for _, kind, _ in parts]
        self.defaults = [default.strip("'\"") or None for _, _, default in parts]
        self.rows: list[list[str]] = []
        self.line_numbers: list[int] = []
        if len(set(self.titles)) < len(self.titles):
            raise ValueError("two columns have the same title")

    def usual_ends(self) -> list[str]:
        """Return the titles node1 and node2, in whatever case, or else the first two."""
        by_lower_case = {title.lower(): title for title in self.titles}
        if by_lower_case.keys() >= {"node1", "node2"}:
            return [by_lower_case["node1"], by_lower_case["node2"]]
        return self.titles[:2]

    def columns(self, name: str) -> dict[str, list[Any]]:
        """Return the columns as text, with their defaults in empty and missing cells."""
        require_memory(40 * len(self.rows) * len(self.titles), f"Reading {name}")
        return {
            title: [row[i] if i < len(row) and row[i] else self.defaults[i] for row in self.rows]
            for i, title in enumerate(self.titles)
        }

    def numbers(self, title: str, column: list[Any]) -> list[Any]:
        """Return a column as the numbers that it is declared to hold, if all cells are such."""
        kind = self.types[self.titles.index(title)]
        convert: Callable[[str], Any] = str
        if kind in ("double", "float"):
            convert = float
        elif "int" in kind:
            convert = int
        try:
            return [cell and convert(cell) for cell in column]
        except ValueError:
            return column


def _cells(line: str) -> list[str]:
    if '"' not in line and "'" not in line:
        return [cell.strip() for cell in line.split(",")]
    # Within quotes, a quote is escaped by a backslash or by doubling it.
    return [
        (re.sub(r"""\\(['"])|"(")""", r"\1\2", double + single) or plain).strip()
        for double, single, plain in _CELL.findall(line)
    ]


def read(request: Request) -> Table:
    name = request.file.name
    sections = _sections(request)
    if "edge" not in sections:
        raise InputError(f"{name} has no edgedef> line, so it lists no edges.")
    nodes = sections.get("node") or _Section("name")
    node_columns = nodes.columns(name)
    edges = sections["edge"]
    columns = edges.columns(name)
    declared = node_columns.pop(nodes.titles[0])
    for title, values in node_columns.items():
        gaps = gaps_among_numbers(values)
        cells = [None if value in gaps else value for value in values]
        node_columns[title] = nodes.numbers(title, cells)
    for title in columns:
        if title.lower() == "weight":
            columns[title] = edges.numbers(title, columns[title])
    by_lower_case = {title.lower(): title for title in columns}
    chosen = chosen_ends(edges.titles, edges.usual_ends(), request.options)
    first, second = chosen or edges.usual_ends()
    ends = (columns.pop(first), columns.pop(second))
    for title, cells in zip((first, second), ends, strict=True):
        if None in cells:
            line = edges.line_numbers[cells.index(None)]
            raise InputError(f"{name}, line {line}: a node's name is missing, under {title!r}.")
    directed = None
    if by_lower_case.get("directed") in columns:
        words = [(cell or "false").lower() for cell in columns.pop(by_lower_case["directed"])]
        if odd := set(words) - {"true", "false", "1", "0"}:
            raise InputError(f"{name}: `directed` must be true or false, not {min(odd)!r}.")
        directed = with_directions(ends, columns, [word in ("true", "1") for word in words])
    parallel = directed is False and not request.options.events
    table = named_table(name, declared, ends, columns, directed, node_columns, parallel=parallel)
    return with_end_titles(table, chosen)


def _sections(request: Request) -> dict[str, _Section]:
    """Return the tables that the file has, under "node" and "edge"."""
    sections: dict[str, _Section] = {}
    section = None
    with Lines(request.file, 30, 400) as lines:
        for line in lines:
            if mark := _SECTION.match(line):
                kind = mark[1].lower()
                if kind in sections:
                    raise ValueError(f"a second {kind}def>")
                section = sections[kind] = _Section(mark[2])
                if len(section.titles) < (1 if kind == "node" else 2):
                    raise ValueError(f"{kind}def> names too few columns")
            elif section is not None:
                cells = _cells(line)
                if line[0] == "#" and len(cells) < len(section.titles):
                    continue  # A comment; a full row is of a node such as #tag.
                if not any(cells):
                    continue  # Spreadsheets write an empty row as commas.
                if section is sections.get("node") and not cells[0]:
                    raise ValueError("a node's name is missing")
                if any(cells[len(section.titles) :]):
                    raise ValueError("more cells than columns. Quote those that hold a comma")
                section.rows.append(cells)
                section.line_numbers.append(lines.number)
            elif line[0] != "#":
                raise ValueError("expected nodedef>")
    return sections
