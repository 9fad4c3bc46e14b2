"""The graphs of METIS, Chaco and KaHIP: a line of counts, then each node's neighbours.

The i-th line after the counts is that of node i, from 1, and is blank if the node is isolated.
Each edge is listed at both its ends. Nothing marks such a file, so it is told from an edge list
by whether it keeps these rules.
"""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from motifgraph.graph.build import check_node_count
from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.common import Request, network_table, pair_keys, plainly, sample_rows
from motifgraph.io.table import Table
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import InputError

#: Nodes; edges; flags for node sizes, node weights and edge weights; weights for each node.
_COUNTS = re.compile(r"(\d{1,18}) (\d{1,18})(?: ([01]{1,3})(?: (\d{1,3}))?)?", re.ASCII)
#: A sample with more rows than this, all of one width, is probably of an edge list.
_FEW_ROWS = 100
#: How many lines more than it has nodes a file may have, and still be tried.
_SPARE_LINES = 100


class _Counts(NamedTuple):
    nodes: int
    edges: int
    #: The titles of the numbers that come before a node's neighbours.
    leading: list[str]
    weighted: bool

    @property
    def step(self) -> int:
        """How many numbers each neighbour takes."""
        return 2 if self.weighted else 1


def _counts(words: list[str]) -> _Counts | None:
    """Return what the first line says, or None if these words are no such line."""
    found = _COUNTS.fullmatch(" ".join(words[:5]))
    if not found:
        return None
    nodes, edges, flags, weight_count = found.groups("")
    has_sizes, has_node_weights, has_edge_weights = (flag == "1" for flag in flags.zfill(3))
    leading = ["size"] if has_sizes else []
    if has_node_weights:
        several = int(weight_count or 1)
        leading += [f"weight {i + 1}" for i in range(several)] if several > 1 else ["weight"]
    return _Counts(int(nodes), int(edges), leading, has_edge_weights)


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
    # A triangle in METIS is also a sound edge list, which is likelier.
    if widths == {2} and counts.nodes <= 3 and not named:
        return False
    if len(widths) == 1 and len(rows) > _FEW_ROWS and not _starts_regular(rows, counts):
        return False
    lines = 0
    for block in file.blocks():
        lines += block.count(b"\n") - block.count(b"\n%") - block.startswith(b"%")
        if lines > counts.nodes + _SPARE_LINES:
            return False
    if lines <= counts.nodes:
        # Too short to be sound: one that looks cut short is claimed, to be refused as METIS.
        words = (word for row in rows[1:] for word in row)
        inside = all(len(word) < 19 and 0 < int(word) <= counts.nodes for word in words)
        return named and inside and lines <= counts.edges
    try:
        _read(file)
    except InputError:
        return False
    return True


def _starts_regular(rows: list[list[str]], counts: _Counts) -> bool:
    """A quick way to rule out a long edge list, in which nodes do not name each other back."""
    # Row 0 has the counts, so a node's number is that of its row.
    lists = [row[len(counts.leading) :: counts.step] for row in rows]
    pairs = [(node, int(word[:19])) for node in range(1, len(rows)) for word in lists[node]]
    if not all(0 < neighbour <= counts.nodes for _, neighbour in pairs):
        return False
    named_back = [str(node) in lists[other] for node, other in pairs if other < len(rows)]
    if named_back:
        return all(named_back)
    # No neighbour is within the sample, so all that can be checked is the common degree.
    return counts.nodes * len(lists[1]) == 2 * counts.edges


def read(request: Request) -> Table:
    return _read(request.file)


def _read(file: TextFile) -> Table:
    counts, body = _counts_and_body(file)
    lead = len(counts.leading)
    step = counts.step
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
    # A loop may be listed once or twice.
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


def _counts_and_body(file: TextFile) -> tuple[_Counts, list[tuple[int, str]]]:
    """Return the counts, and each node's line with its number in the file."""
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
    return counts, body


def _check_symmetric(name: str, sources: Array, targets: Array, values: Array) -> None:
    """Sorted, the listings and their reverses must be the same, weights and all."""
    keys = pair_keys(sources, targets)
    reverse_keys = pair_keys(targets, sources)
    order = np.lexsort((values, keys))
    reverse_order = np.lexsort((values, reverse_keys))
    differ = (keys[order] != reverse_keys[reverse_order]) | (values[order] != values[reverse_order])
    if differ.any():
        # Where the two first differ, the smaller is the one that has no match.
        first = differ.argmax()
        at = order[first]
        if keys[at] > reverse_keys[reverse_order[first]]:
            at = reverse_order[first]
        raise InputError(
            f"{name}: node {sources[at] + 1} lists {targets[at] + 1}, which does not list it back "
            "in the same way, as METIS requires."
        )
