"""What networkx writes as text: adjacency lists, and edge lists with dictionaries."""

import ast
import functools
import json
import re
import warnings
from typing import Any

from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.common import (
    SAMPLE_LINES,
    Lines,
    Request,
    named_table,
    record_columns,
    sample_rows,
    with_notices,
)
from motifgraph.io.formats.delimited.layout import SEPARATOR_NAMES
from motifgraph.io.table import Table
from motifgraph.runtime.errors import counted, listed

#: An edge's attributes at the end of a line: {} or {'weight': 2}.
_DICTIONARY = r"""\{(\}|['"][^:\n]*+:.*\})[ \t]*\n"""
#: After any comments: two names, a separator and a dictionary.
EDGELIST_START = (
    rf"(#.*\n|\s)*+[^{{\s,;|]++(?: [^{{\s]++|[^{{\n\t,;|]*+[\t,;|][^{{\n\t,;|]++)"
    rf"[ \t,;|]{_DICTIONARY}"
)
#: After any comments: lines of a node and its degree, then a neighbour and a dictionary.
MULTILINE_START = rf"(#.*\n|\s)*+([^{{\n]+[ \t,;]\d++[ \t]*+\n\s*+)++[^{{\n]+[ \t,;]{_DICTIONARY}"
#: The three comment lines, of which the second is the time, that write_adjlist starts with.
_STAMP = re.compile(r"#.*\n# GMT \w{3} \w{3} .*\n#")
_LONGEST_DICTIONARY = 1 << 20
#: Edges often have the same dictionary, so this many are remembered once parsed.
_CACHED_DICTIONARIES = 4096


def recognise_adjlist(file: TextFile, start: str) -> bool:
    """By networkx's stamp; or by rows of many lengths, one for each node that is named."""
    if _STAMP.match(start):
        return True
    rows = sample_rows(start)
    if len(set(map(len, rows))) < 3 or len({row[0] for row in rows}) < len(rows):
        return False
    if re.search(r'(?m)^[^#\n]*[,;|"]', start):
        return False
    rows = [line.split() for line in Lines(file, 40, 200, "#")]
    heads = {row[0] for row in rows}
    return len(heads) == len(rows) and all(map(heads.issuperset, rows))


def _separator(request: Request, line: str) -> str | None:
    """Return the separator that was given, or one that `line` holds. None is any whitespace."""
    if (given := request.options.separator) is not None:
        marks = {word: mark for mark, word in SEPARATOR_NAMES.items()} | {"\\t": "\t", "space": " "}
        return marks.get(given, given).strip(" ") or None
    return next((mark for mark in "\t,;|" if mark in line), None)


def _split(text: str, separator: str | None) -> list[str]:
    if separator is None:
        return text.split()
    return [word for cell in text.split(separator) if (word := cell.strip())]


def read_adjlist(request: Request) -> Table:
    """A line is a node and the nodes that it points to."""
    if re.match(MULTILINE_START, request.file.start()):
        return read_multiline(request)
    nodes: dict[str, None] = {}
    sources = []
    targets = []
    rows = []
    with Lines(request.file, 50, 200, "#") as lines:
        for line in lines:
            row, _, comment = line.partition(" #")
            rows.append(row)
            if comment[:1].isalnum():
                lines.like_names[lines.number] = f"#{comment}"
    sample = rows[:SAMPLE_LINES]
    separator = _separator(request, "".join(sample))
    # If some row has spaces and lacks the mark, the mark is only part of a name.
    guessed = separator if request.options.separator is None else None
    if guessed and any(" " in row and guessed not in row for row in sample):
        separator = None
    colons = all(re.match(r"[^\s:]+:(\s|$)", row) for row in rows)  # As in `a: b c`.
    for row in rows:
        words = _split(row.replace(":", separator or " ", 1) if colons else row, separator)
        nodes.update(dict.fromkeys(words))
        sources += words[:1] * (len(words) - 1)
        targets += words[1:]
    table = named_table(lines.name, list(nodes), (sources, targets), {})
    table = _with_comment_notice(table, lines, request)
    if request.options.format or request.file.source.inner_name.endswith(".adjlist"):
        return table
    return with_notices(table, "Read an adjacency list: each line is a node and its neighbours.")


def read_multiline(request: Request) -> Table:
    """A line is a node and its degree; so many lines follow, each a neighbour and a dictionary."""
    nodes: dict[str, None] = {}
    sources = []
    targets = []
    records = []
    parse = functools.lru_cache(_CACHED_DICTIONARIES)(_dictionary)
    with Lines(request.file, 30, 500, "#") as lines:
        for line in lines:
            before_degree = line[len(line.rstrip("0123456789")) - 1]
            separator = _separator(request, before_degree)
            head = [word.strip() for word in line.rsplit(separator, 1)]
            if len(head) != 2 or not head[1].isdecimal():
                raise ValueError("expected a node and the number of its neighbours")
            nodes[head[0]] = None
            for _ in range(int(head[1])):
                entry = next(iter(lines), None)
                if entry is None:
                    raise ValueError(f"the file ends before the neighbours of {head[0]!r} do")
                before, brace, rest = entry.partition("{")
                words = [before.strip(f" {separator or ''}")] if brace else _split(entry, separator)
                if len(words) != 1 or not words[0]:
                    raise ValueError(f"expected a neighbour of {head[0]!r}, and its dictionary")
                sources.append(head[0])
                targets.append(words[0])
                records.append(parse(brace + rest))
    declared = list(nodes | dict.fromkeys(targets))
    columns = record_columns(lines.name, records)
    table = named_table(lines.name, declared, (sources, targets), columns)
    return _with_comment_notice(table, lines, request)


def read_edgelist(request: Request) -> Table:
    """A line is two nodes and a dictionary."""
    sources: list[str] = []
    targets = []
    records = []
    parse = functools.lru_cache(_CACHED_DICTIONARIES)(_dictionary)
    separator = None
    with Lines(request.file, 30, 500, "#") as lines:
        for line in lines:
            before, brace, rest = line.partition("{")
            if not sources:
                separator = _separator(request, before.rstrip(" ")[-1:])
            words = _split(before, separator)
            if len(words) != 2:
                raise ValueError("expected two nodes and a dictionary; a name cannot hold a space")
            sources.append(words[0])
            targets.append(words[1])
            records.append(parse(brace + rest))
    table = named_table(lines.name, [], (sources, targets), record_columns(lines.name, records))
    return _with_comment_notice(table, lines, request)


def _with_comment_notice(table: Table, lines: Lines, request: Request) -> Table:
    """networkx writes a name such as #tag as it is. That is a comment, but must not go unseen."""
    if _STAMP.match(request.file.start()):  # Its first line is the command that wrote the file.
        lines.like_names.pop(1, None)
    if not lines.like_names:
        return table
    return with_notices(
        table,
        f"Skipped {counted(len(lines.like_names), 'comment')} that may hold names: "
        f"{listed((text[:40] for text in lines.like_names.values()), 2)}. In this format no name "
        "can start with #.",
    )


def _dictionary(text: str) -> dict[Any, Any]:
    """Read Python's literal without running it. Most are JSON but for their quotes."""
    if len(text) > _LONGEST_DICTIONARY:
        raise ValueError("the dictionary is over 1 MiB long")
    if "np." in text:  # numpy 2 writes a number as np.float64(1.5).
        text = re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", text)
    try:
        try:
            quotes_swap_safely = '"' not in text and "\\" not in text
            found = json.loads(text.replace("'", '"') if quotes_swap_safely else text)
        except ValueError:
            with warnings.catch_warnings(action="ignore"):
                found = ast.literal_eval(text or "{}")
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        found = None
    if not isinstance(found, dict):
        raise ValueError(f"{text[:60]!r} is not a dictionary of plain values")
    return found
