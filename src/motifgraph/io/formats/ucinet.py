"""UCINET's data language (DL): keywords, labels, and after `DATA:` matrices or lists."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from motifgraph.graph.build import check_node_count
from motifgraph.io.formats.common import Request, network_table, plainly
from motifgraph.io.table import Table
from motifgraph.runtime.errors import InputError, listed
from motifgraph.runtime.memory import require_memory

START = r"\s*dl[\s,:]+((n[rcm]?|format)\s*=|(n[rcm]?|format|labels)\b[\s\S]*\bdata\s*:)"
_WORD = re.compile(r'"([^"\n]*)"|\'([^\'\n]*)\'(?![^\s,])|([^\s,]+)')
_DATA = re.compile(r"\bdata\s*:|^[ \t]*data[ \t]*$", re.I | re.M)
_KEYWORD = re.compile(
    r'"[^"\n]*"|\b(?:(?P<key>n[rcm]?|format|diagonal)\s*=\s*(?P<value>\w+)'
    r"|(?:(?P<side>row|col|column|matrix|level)[ \t]+)?labels\s*(?P<how>:|=?\s*embedded:?)"
    r"|(?P<bare>embedded\b:?))",
    re.I,
)
_SHORT = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "edgelist": "edgelist1"}
_SHORT |= {"el1": "edgelist1", "el2": "edgelist2", "nl1": "nodelist1", "nl2": "nodelist2"}
_SHORT |= {"nodelist": "nodelist1", "full": "fullmatrix"}
_MATRICES = ("fullmatrix", "upperhalf", "lowerhalf")
_LISTS = ("edgelist1", "edgelist2", "nodelist1", "nodelist2", "nodelist1b")


@dataclass
class _Side:
    """The rows or the columns. Embedded labels are numbered as they come."""

    size: int
    embedded: bool = False
    labels: dict[str, int] = field(default_factory=dict)
    _folded: dict[str, int] = field(default_factory=dict)

    def add(self, label: str) -> int:
        if len(self.labels) == self.size:
            raise ValueError(f"{label!r} is a label too many for {self.size:,} nodes")
        if label in self.labels:
            raise ValueError(f"two nodes have the label {label!r}")
        self._folded[label.lower()] = self.labels[label] = len(self.labels)
        return self.labels[label]

    def find(self, word: str) -> int:
        if self.embedded or (self.labels and not word.isdecimal()):
            # UCINET ignores case, so `Ann` is `ann`.
            found = self.labels.get(word, self._folded.get(word.lower()))
            return self.add(word) if found is None else found
        if not 1 <= (node := int(word)) <= self.size:
            raise ValueError(f"node {word} is not among the nodes 1 to {self.size}")
        return node - 1

    def names(self, prefix: str) -> list[str]:
        require_memory(220 * self.size, f"Naming {self.size:,} nodes")
        prefix = prefix or ("unnamed-" if self.labels else "")
        return [*self.labels, *(f"{prefix}{i + 1}" for i in range(len(self.labels), self.size))]


class _Heading(NamedTuple):
    layout: str
    rows: _Side
    columns: _Side
    diagonal: bool
    matrices: list[str]
    #: Whether a matrix has labels down its side, and along its top.
    embedded: tuple[bool, bool]


def read(request: Request) -> Table:
    name = request.file.name
    part = request.options.part
    text = request.file.text(50, 100)
    if not re.match(r"\s*dl\b", text, re.I) or not (data := _DATA.search(text)):
        raise InputError(f"{name} must start with `DL`, and have `DATA:` above its data.")
    try:
        heading = _heading(name, text[: data.start()])
        parse = _matrices if heading.layout in _MATRICES else _lists
        found = list(parse(heading, text[data.end() :]))
        if len(found) != len(heading.matrices):
            raise ValueError(f"it has {len(found)} matrices, but says {len(heading.matrices)}")
    except ValueError as error:
        raise InputError(f"{name}: {plainly(error)}.") from None
    titles = heading.matrices
    notices = []
    if part is not None:
        if part not in titles:
            raise InputError(f"{name} has no matrix {part!r}, but {listed(titles)}.")
        found = [found[titles.index(part)]]
        titles = [part]
    entries = np.concatenate(found)
    columns: dict[str, Any] = {} if (entries[:, 2] == 1).all() else {"weight": entries[:, 2]}
    if len(titles) > 1:
        columns["label"] = np.repeat(np.array(titles, object), list(map(len, found)))
        notices.append(
            f"Read the matrices {listed(titles)} together, as edge labels. To read one, pass "
            "part= (--part)."
        )
    names = heading.rows.names("")
    shift = 0
    if heading.rows is not heading.columns:
        first = heading.rows.names("row-")
        second = heading.columns.names("column-")
        if set(first) & set(second):
            first = [f"row-{x}" for x in first]
            second = [f"column-{x}" for x in second]
        names = first + second
        shift = len(first)
    ends = entries[:, 0], entries[:, 1] + shift
    directed = not heading.layout.endswith("half")
    return network_table(name, names, ends, columns, directed, notices=notices)


def _words(text: str) -> list[str]:
    if '"' not in text and "'" not in text:
        return text.replace(",", " ").split()
    return ["".join(found).strip() for found in _WORD.findall(text)]


def _labels(text: str, count: int) -> list[str]:
    """Some writers leave labels with spaces unquoted, one to a line or between commas."""
    splits = ([cell.strip(' \t"') for cell in re.split(mark, text)] for mark in ("\n", "[,\n]"))
    words = _words(text)
    ways = (words, *(list(filter(None, cells)) for cells in splits))
    return next((way for way in ways if len(way) == count), words)


def _heading(name: str, text: str) -> _Heading:
    marks = [found for found in _KEYWORD.finditer(text) if found.lastgroup]
    # Before the first list of labels, the equals sign may be left out.
    before = next((mark.start() for mark in marks if mark["how"] == ":"), len(text))
    loose = re.findall(r"\b(n[rcm]?|format|diagonal)\s+(\w+)", text[:before].lower())
    keys = dict(loose)
    labels = {}
    embedded = set()
    for mark, stop in zip(marks, [*(m.start() for m in marks[1:]), len(text)], strict=False):
        side = (mark["side"] or "").lower()[:3].replace("lev", "mat")
        if mark["key"]:
            keys[mark["key"].lower()] = mark["value"].lower()
        elif mark["how"] == ":":
            labels[side] = text[mark.end() : stop]
        else:
            embedded.add(side)
    layout = _SHORT.get(layout := keys.get("format", "fm"), layout)
    if layout not in _MATRICES + _LISTS:
        raise ValueError(f"we do not read the format {layout}, but {', '.join(_MATRICES + _LISTS)}")
    if "n" not in keys and not {"nr", "nc"} <= keys.keys():
        raise ValueError("the number of nodes is missing: expected N=, or NR= and NC=")
    height, width = (int(keys.get(key) or keys["n"]) for key in ("nr", "nc"))
    count = int(keys.get("nm", 1))
    check_node_count(max(height, width, count), name)
    if min(height, width, count) < 1:
        raise ValueError("it is empty: N, NR, NC and NM must be at least 1")
    given = [
        _labels(labels.get(side) or labels.get("", ""), size)
        for side, size in (("row", height), ("col", width))
    ]
    two_mode = layout.endswith("2") or height != width
    if "n" not in keys and not layout.endswith(("1", "half")):
        two_mode |= not given[0] or set(given[0]) != set(given[1])
    two_mode |= all(given) and set(given[0]) != set(given[1])
    if not two_mode and all(given) and given[0] != given[1]:
        raise ValueError("its rows and columns have the same labels in different orders")
    down = bool(embedded & {"", "row"})
    along = bool(embedded & {"", "col"})
    rows = _Side(height, down or (along and not two_mode))
    columns = _Side(width, along) if two_mode else rows
    for one, words in zip((rows, columns), given, strict=True):
        for word in words if not one.labels else ():
            one.add(word)
        if words and len(words) != one.size:
            raise ValueError(f"it has {len(words):,} labels for {one.size:,} nodes")
    titles = _labels(labels.get("mat", ""), count)
    titles = titles if len(titles) == count else [str(i + 1) for i in range(count)]
    diagonal = keys.get("diagonal", "p")[0] not in "an"
    return _Heading(layout, rows, columns, diagonal, titles, (down, along))


def _matrices(heading: _Heading, text: str) -> Iterator[Any]:
    """Yield each matrix as rows of (row, column, value). Line ends mean nothing."""
    layout, rows, columns, diagonal, titles, (down, along) = heading
    words = [word for word in _words(text) if word != "!"]
    at = 0

    def take(count: int) -> list[str]:
        nonlocal at
        at += count
        if at > len(words):
            raise ValueError(f"the data end early for {rows.size:,} x {columns.size:,} nodes")
        return words[at - count : at]

    top: list[str] = []
    for _ in titles:
        if along and (not top or words[at : at + len(top)] == top):
            top = take(columns.size)
        order = np.array(list(map(columns.find, top))) if top else np.arange(columns.size)
        found = []
        for i in range(rows.size):
            row = rows.find(take(1)[0]) if down else i
            if layout == "lowerhalf":
                places = order[: i + diagonal]
            elif layout == "upperhalf":
                places = order[i + (not diagonal) :]
            else:
                places = order if diagonal or rows is not columns else np.delete(order, i)
            values = np.array(list(map(float, take(len(places)))))
            kept = np.flatnonzero(values)
            found.append(np.column_stack([np.full(len(kept), row), places[kept], values[kept]]))
        yield np.concatenate(found)
    if at < len(words):
        raise ValueError(f"there are more data than {rows.size:,} x {columns.size:,} nodes need")


def _lists(heading: _Heading, text: str) -> Iterator[Any]:
    """The same for lists, in which a line of `!` ends each matrix."""
    layout, rows, columns = heading[:3]
    sections = re.split(r"(?m)^[ \t]*[!|][ \t]*$", text)
    if len(sections) > len(heading.matrices) and not sections[-1].strip():
        sections.pop()
    for section in sections:
        found: list[float] = []
        for index, words in enumerate(filter(None, map(_words, section.split("\n")))):
            if layout.startswith("edge") and len(words) > 1:
                if len(words) > 3:
                    raise ValueError(f"expected two nodes and a value, not {listed(words, 5)}")
                edge = rows.find(words[0]), columns.find(words[1]), float([*words, "1"][2])
                found += edge if edge[2] else ()
                continue
            if layout == "nodelist1b" and (int(words[0]) != len(words) - 1 or index >= rows.size):
                raise ValueError(f"row {index + 1} does not have the length that it states")
            row = index if layout == "nodelist1b" else rows.find(words[0])
            for word in words[1:]:
                found += row, columns.find(word), 1
        yield np.array(found, np.float64).reshape(-1, 3)
