"""UCINET's data language (DL): keywords, labels, and after `DATA:` matrices or lists.

The heading gives the size (N, or NR and NC), the number of matrices (NM) and their layout
(FORMAT). Labels are listed there, or are embedded: they stand in the data in place of numbers.
In a two-mode network, as in the layouts that end in 2, rows and columns are different nodes.
"""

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
#: A word in double quotes, in single quotes or bare.
_WORD = re.compile(r'"([^"\n]*)"|\'([^\'\n]*)\'(?![^\s,])|([^\s,]+)')
_DATA = re.compile(r"\bdata\s*:|^[ \t]*data[ \t]*$", re.I | re.M)
#: A setting, the start of a list of labels, or `embedded`. Quoted text is matched to skip it.
_KEYWORD = re.compile(
    r'"[^"\n]*"|\b(?:(?P<key>n[rcm]?|format|diagonal)\s*=\s*(?P<value>\w+)'
    r"|(?:(?P<side>row|col|column|matrix|level)[ \t]+)?labels\s*(?P<how>:|=?\s*embedded:?)"
    r"|(?P<bare>embedded\b:?))",
    re.I,
)
_LAYOUT_ALIASES = {
    "fm": "fullmatrix",
    "full": "fullmatrix",
    "uh": "upperhalf",
    "lh": "lowerhalf",
    "edgelist": "edgelist1",
    "el1": "edgelist1",
    "el2": "edgelist2",
    "nodelist": "nodelist1",
    "nl1": "nodelist1",
    "nl2": "nodelist2",
}
_MATRICES = ("fullmatrix", "upperhalf", "lowerhalf")
_LISTS = ("edgelist1", "edgelist2", "nodelist1", "nodelist2", "nodelist1b")


@dataclass
class _Side:
    """The rows or the columns. Embedded labels are numbered as they come."""

    size: int
    embedded: bool = False
    labels: dict[str, int] = field(default_factory=dict)
    _by_lower_case: dict[str, int] = field(default_factory=dict)

    def add(self, label: str) -> int:
        if len(self.labels) == self.size:
            raise ValueError(f"{label!r} is a label too many for {self.size:,} nodes")
        if label in self.labels:
            raise ValueError(f"two nodes have the label {label!r}")
        node = len(self.labels)
        self.labels[label] = node
        self._by_lower_case[label.lower()] = node
        return node

    def find(self, word: str) -> int:
        """Return the position of the node that a label, or a number from 1, stands for."""
        if self.embedded or (self.labels and not word.isdecimal()):
            # UCINET ignores case, so `Ann` is `ann`.
            found = self.labels.get(word, self._by_lower_case.get(word.lower()))
            return self.add(word) if found is None else found
        node = int(word)
        if not 1 <= node <= self.size:
            raise ValueError(f"node {word} is not among the nodes 1 to {self.size}")
        return node - 1

    def names(self, prefix: str) -> list[str]:
        """Return the labels, and for each node without one its number after `prefix`."""
        require_memory(220 * self.size, f"Naming {self.size:,} nodes")
        prefix = prefix or ("unnamed-" if self.labels else "")
        return [*self.labels, *(f"{prefix}{i + 1}" for i in range(len(self.labels), self.size))]


class _Heading(NamedTuple):
    layout: str
    rows: _Side
    #: The same object as `rows`, unless the network is two-mode.
    columns: _Side
    diagonal: bool
    #: The title of each matrix.
    matrices: list[str]
    #: Whether a matrix has labels down its side, and along its top.
    labels_down: bool
    labels_along: bool


def read(request: Request) -> Table:
    name = request.file.name
    part = request.options.part
    text = request.file.text(50, 100)
    data = _DATA.search(text)
    if not data or not re.match(r"\s*dl\b", text, re.I):
        raise InputError(f"{name} must start with `DL`, and have `DATA:` above its data.")
    try:
        heading = _heading(name, text[: data.start()])
        parse = _read_matrices if heading.layout in _MATRICES else _read_lists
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
    names, first_column = _node_names(heading)
    ends = entries[:, 0], entries[:, 1] + first_column
    directed = not heading.layout.endswith("half")
    return network_table(name, names, ends, columns, directed, notices=notices)


def _node_names(heading: _Heading) -> tuple[list[str], int]:
    """Return the names of all nodes, and the position of the first column among them."""
    if heading.rows is heading.columns:
        return heading.rows.names(""), 0
    rows = heading.rows.names("row-")
    columns = heading.columns.names("column-")
    if set(rows) & set(columns):
        rows = [f"row-{name}" for name in rows]
        columns = [f"column-{name}" for name in columns]
    return rows + columns, len(rows)


def _words(text: str) -> list[str]:
    if '"' not in text and "'" not in text:
        return text.replace(",", " ").split()
    return ["".join(found).strip() for found in _WORD.findall(text)]


def _labels(text: str, count: int) -> list[str]:
    """Some writers leave labels with spaces unquoted, one to a line or between commas."""
    words = _words(text)
    if len(words) == count:
        return words
    for separator in ("\n", "[,\n]"):
        cells = (cell.strip(' \t"') for cell in re.split(separator, text))
        labels = [cell for cell in cells if cell]
        if len(labels) == count:
            return labels
    return words


def _keywords(text: str) -> tuple[dict[str, str], dict[str, str], set[str]]:
    """Return a heading's settings, the text of each side's labels, and the sides that embed them.

    A side is "row", "col", "mat" for the matrices, or "" for both rows and columns.
    """
    marks = [found for found in _KEYWORD.finditer(text) if found.lastgroup]
    # Before the first list of labels, the equals sign may be left out.
    before = next((mark.start() for mark in marks if mark["how"] == ":"), len(text))
    keys = dict(re.findall(r"\b(n[rcm]?|format|diagonal)\s+(\w+)", text[:before].lower()))
    labels = {}
    embedded = set()
    # A list of labels runs up to the next keyword.
    stops = [mark.start() for mark in marks[1:]] + [len(text)]
    for mark, stop in zip(marks, stops, strict=False):
        side = (mark["side"] or "").lower()[:3].replace("lev", "mat")
        if mark["key"]:
            keys[mark["key"].lower()] = mark["value"].lower()
        elif mark["how"] == ":":
            labels[side] = text[mark.end() : stop]
        else:
            embedded.add(side)
    return keys, labels, embedded


def _heading(name: str, text: str) -> _Heading:
    """Understand all that comes before `DATA:`."""
    keys, labels, embedded = _keywords(text)
    layout = keys.get("format", "fullmatrix")
    layout = _LAYOUT_ALIASES.get(layout, layout)
    if layout not in _MATRICES + _LISTS:
        raise ValueError(f"we do not read the format {layout}, but {', '.join(_MATRICES + _LISTS)}")
    if "n" not in keys and not {"nr", "nc"} <= keys.keys():
        raise ValueError("the number of nodes is missing: expected N=, or NR= and NC=")
    height, width = (int(keys.get(key) or keys["n"]) for key in ("nr", "nc"))
    count = int(keys.get("nm", 1))
    check_node_count(max(height, width, count), name)
    if min(height, width, count) < 1:
        raise ValueError("it is empty: N, NR, NC and NM must be at least 1")
    row_labels = _labels(labels.get("row") or labels.get("", ""), height)
    column_labels = _labels(labels.get("col") or labels.get("", ""), width)
    both_labelled = bool(row_labels and column_labels)
    same_nodes = both_labelled and set(row_labels) == set(column_labels)
    two_mode = layout.endswith("2") or height != width or (both_labelled and not same_nodes)
    # NR and NC without N mean two modes, unless the layout or the labels show one.
    if "n" not in keys and not layout.endswith(("1", "half")) and not same_nodes:
        two_mode = True
    if not two_mode and both_labelled and row_labels != column_labels:
        raise ValueError("its rows and columns have the same labels in different orders")
    down = bool(embedded & {"", "row"})
    along = bool(embedded & {"", "col"})
    rows = _Side(height, down or (along and not two_mode))
    columns = _Side(width, along) if two_mode else rows
    for side, words in ((rows, row_labels), (columns, column_labels)):
        if not side.labels:  # With one mode, the rows' labels are already the columns'.
            for word in words:
                side.add(word)
        if words and len(words) != side.size:
            raise ValueError(f"it has {len(words):,} labels for {side.size:,} nodes")
    titles = _labels(labels.get("mat", ""), count)
    if len(titles) != count:
        titles = [str(i + 1) for i in range(count)]
    diagonal = not keys.get("diagonal", "present").startswith(("a", "n"))  # Absent, or no.
    return _Heading(layout, rows, columns, diagonal, titles, down, along)


def _read_matrices(heading: _Heading, text: str) -> Iterator[Any]:
    """Yield each matrix as rows of (row, column, value). Line ends mean nothing."""
    layout, rows, columns, diagonal, titles, down, along = heading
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
        # Matrices after the first may leave out the labels along the top.
        if along and (not top or words[at : at + len(top)] == top):
            top = take(columns.size)
        order = np.array(list(map(columns.find, top))) if top else np.arange(columns.size)
        found = []
        for i in range(rows.size):
            row = rows.find(take(1)[0]) if down else i
            if layout == "lowerhalf":
                places = order[: i + 1] if diagonal else order[:i]
            elif layout == "upperhalf":
                places = order[i:] if diagonal else order[i + 1 :]
            else:
                places = order if diagonal or rows is not columns else np.delete(order, i)
            values = np.array(list(map(float, take(len(places)))))
            kept = np.flatnonzero(values)
            found.append(np.column_stack([np.full(len(kept), row), places[kept], values[kept]]))
        yield np.concatenate(found)
    if at < len(words):
        raise ValueError(f"there are more data than {rows.size:,} x {columns.size:,} nodes need")


def _read_lists(heading: _Heading, text: str) -> Iterator[Any]:
    """Yield each list as rows of (row, column, value). A line of `!` ends a list."""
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
                ends = rows.find(words[0]), columns.find(words[1])
                value = float(words[2]) if len(words) > 2 else 1.0
                if value:
                    found += (*ends, value)
                continue
            # A line of nodelist1b starts with its length, and its place says whose it is.
            if layout == "nodelist1b" and (int(words[0]) != len(words) - 1 or index >= rows.size):
                raise ValueError(f"row {index + 1} does not have the length that it states")
            row = index if layout == "nodelist1b" else rows.find(words[0])
            for word in words[1:]:
                found += row, columns.find(word), 1
        yield np.array(found, np.float64).reshape(-1, 3)
