"""The graphs of METIS, Chaco and KaHIP: a line of counts, then each node's neighbours."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from motifgraph.graph.build import check_node_count
from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.common import Request, network_table, plainly, sample_rows
from motifgraph.io.table import Table
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import InputError

_COUNTS = re.compile(r"(\d{1,18}) (\d{1,18})(?: ([01]{1,3})(?: (\d{1,3}))?)?", re.ASCII)
_FEW_ROWS = 100


class _Counts(NamedTuple):
    nodes: int
    edges: int
    #: The titles of the numbers that come before a node's neighbours.
    leading: list[str]
    weighted: bool


def _counts(words: list[str]) -> _Counts | None:
    if not (found := _COUNTS.fullmatch(" ".join(words[:5]))):
        return None
    sizes, node_weights, edge_weights = map(int, (found[3] or "").zfill(3))
    several = node_weights * (int(found[4] or 1) or 1)
    weights = ["weight"] if several == 1 else [f"weight {i + 1}" for i in range(several)]
    return _Counts(int(found[1]), int(found[2]), ["size"] * sizes + weights, bool(edge_weights))


def recognise(file: TextFile, start: str) -> bool:
    """Whether the file is sound METIS; or, if it is called .graph, more like it than a list."""
    rows = sample_rows(start, "%")
    counts = _counts(rows[0]) if len(rows) > 1 else None
    if not counts or not all(word.isdecimal() for row in rows for word in row):
        return False
    widths = set(map(len, rows[1:]))
    named = Path(file.source.inner_name).suffix == ".graph"
    if named and (len(widths) > 1 or (len(rows[0]) > 2 and widths != {len(rows[0])})):
        return True
    if widths == {2} and counts.nodes <= 3 and not named:
        return False
    if len(widths) == 1 and len(rows) > _FEW_ROWS and not _starts_regular(rows, counts):
        return False
    lines = 0
    for block in file.blocks():
        lines += block.count(b"\n") - block.count(b"\n%") - block.startswith(b"%")
        if lines > counts.nodes + 100:
            return False
    if lines <= counts.nodes:
        inside = all(len(w) < 19 and 0 < int(w) <= counts.nodes for row in rows[1:] for w in row)
        return named and inside and lines <= counts.edges
    try:
        _read(file)
    except InputError:
        return False
    return True


def _starts_regular(rows: list[list[str]], counts: _Counts) -> bool:
    """A quick way to rule out a long edge list, in which nodes do not name each other back."""
    lists = [row[len(counts.leading) :: 1 + counts.weighted] for row in rows]
    pairs = [(i, int(j[:19])) for i in range(1, len(rows)) for j in lists[i]]
    near = [str(i) in lists[j] for i, j in pairs if j < len(rows)]
    inside = all(0 < j <= counts.nodes for _, j in pairs)
    return inside and all(near) and (bool(near) or counts.nodes * len(lists[1]) == 2 * counts.edges)


def read(request: Request) -> Table:
    return _read(request.file)


def _read(file: TextFile) -> Table:
    lines = [
        (number, line)
        for number, line in enumerate(file.text(40, 300).split("\n")[:-1], 1)
        if not line.lstrip().startswith("%")
    ]
    first = next((at for at, (_, line) in enumerate(lines) if line.strip()), None)
    if first is None or not (counts := _counts(lines[first][1].split())):
        raise InputError(f"{file.name} does not start with METIS's counts of nodes and edges.")
    check_node_count(counts.nodes, file.name)
    body = lines[first + 1 :]
    while len(body) > counts.nodes and not body[-1][1].strip():
        body.pop()
    # Editors drop the blank lines of the last isolated nodes; the count of edges still tells.
    if len(body) > counts.nodes or (len(body) < counts.nodes and counts.leading):
        raise InputError(f"{file.name} lists {len(body):,} nodes, but says {counts.nodes:,}.")
    lead = len(counts.leading)
    step = 1 + counts.weighted
    weights: list[float] = []
    degrees = []
    neighbours = []
    leading = []
    for number, line in body:
        words = line.split()
        try:
            if len(words) < lead or (len(words) - lead) % step:
                raise ValueError("a weight is missing")
            row = list(map(int, words[lead::step]))
            if row and not 1 <= min(row) <= max(row) <= counts.nodes:
                raise ValueError(f"a neighbour is not among the nodes 1 to {counts.nodes}")
            weights += map(float, words[lead + 1 :: 2]) if counts.weighted else []
            leading.append(list(map(int, words[:lead])))
        except ValueError as error:
            raise InputError(f"{file.name}, line {number}: {plainly(error)}.") from None
        degrees.append(len(row))
        neighbours += row
    sources = np.repeat(np.arange(len(body)), np.array(degrees, np.int64))
    targets = np.array(neighbours, np.int64) - 1
    loops = int((sources == targets).sum())
    if 2 * counts.edges not in (len(targets), len(targets) + loops):
        raise InputError(
            f"{file.name} lists {len(targets):,} neighbours, but its {counts.edges:,} edges need "
            f"{2 * counts.edges:,}. If it is an edge list, pass format='text' (--format text)."
        )
    values = np.array(weights) if counts.weighted else np.ones(len(targets))
    _check_symmetric(file.name, sources, targets, values)
    once = sources <= targets
    return network_table(
        file.name,
        np.arange(1, counts.nodes + 1),
        (sources[once], targets[once]),
        {"weight": values[once]} if counts.weighted else {},
        False,
        {title: [row[i] for row in leading] for i, title in enumerate(counts.leading)},
    )


def _check_symmetric(name: str, sources: Array, targets: Array, values: Array) -> None:
    keys = sources << 31 | targets, targets << 31 | sources
    there, back = (np.lexsort((values, key)) for key in keys)
    differ = (keys[0][there] != keys[1][back]) | (values[there] != values[back])
    if len(odd := np.flatnonzero(differ)):
        at = (there if keys[0][there[odd[0]]] <= keys[1][back[odd[0]]] else back)[odd[0]]
        raise InputError(
            f"{name}: node {sources[at] + 1} lists {targets[at] + 1}, which does not list it back "
            "in the same way, as METIS requires."
        )
