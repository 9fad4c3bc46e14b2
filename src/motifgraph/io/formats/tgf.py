"""The Trivial Graph Format: a node and its label on each line, then `#`, then the edges."""

import re
from typing import Any

from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.common import Lines, Request, distinct_or, named_table, sample_rows
from motifgraph.io.table import Table
from motifgraph.runtime.errors import InputError

_DIVIDER = re.compile(r"(?m)^#[ \t]*$")


def recognise(file: TextFile, start: str) -> bool:
    """In an edge list `#` is a comment, so what is above it must declare the nodes below it."""
    top, *rest = _DIVIDER.split(start, maxsplit=1)
    rows = sample_rows(top, "")
    ids = {row[0] for row in rows}
    if not rows or len(ids) < len(rows) or any(row[0][0] in "#%" for row in rows):
        return False
    like_edges = sum(len(row) > 1 and row[1] != row[0] and row[1] in ids for row in rows)
    if 2 * like_edges >= len(rows):
        return False
    # A long file is searched for the `#` only if it counts its nodes, as no edge list does.
    if not rest and ids - set(map(str, range(len(rows) + 1))):
        return False
    if not any(re.search(rb"\n#[ \t]*\n", b"\n" + block) for block in file.blocks()):
        return False
    above, below = _DIVIDER.split(file.text(30), maxsplit=1)
    ids = set(re.findall(r"(?m)^[ \t]*(\S+)", above))
    edges = sample_rows(below)
    return bool(edges) and all(len(row) > 1 and ids.issuperset(row[:2]) for row in edges)


def read(request: Request) -> Table:
    ids: list[str] = []
    labels: list[Any] = []
    sources = []
    targets = []
    edge_labels = []
    with Lines(request.file, 12, 400) as lines:
        for line in lines:
            if line[0] == "#":
                break
            node, *label = line.split(None, 1)
            ids.append(node)
            labels.append(label[0] if label else None)
        else:
            raise InputError(f"{lines.name} has no line `#` between its nodes and its edges.")
        for line in lines:
            words = line.split(None, 2)
            if len(words) < 2:
                raise ValueError("an edge needs two nodes")
            sources.append(words[0])
            targets.append(words[1])
            edge_labels.append(words[2] if len(words) > 2 else None)
    names = labels if distinct_or(labels, ids) is labels else None
    node_columns = {"label": labels} if names is None and any(labels) else {}
    columns = {"label": edge_labels} if any(edge_labels) else {}
    return named_table(lines.name, ids, (sources, targets), columns, None, node_columns, names)
