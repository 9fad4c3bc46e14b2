"""The graphs of the DIMACS and PACE challenges: a `p` line, then `e` edges or `a` arcs."""

from typing import Any

import numpy as np

from motifgraph.graph.build import check_node_count
from motifgraph.io.formats.common import Lines, Request, network_table
from motifgraph.io.table import Table
from motifgraph.runtime.errors import InputError, counted

_PROBLEMS = "edges?|col|clq|graph|sp|max|min|asn|mat|tw|td|tdp|ds|cep|vc|tww"
START = rf"(c.*\n|\s)*+p[ \t]+({_PROBLEMS})[ \t]+\d+[ \t]+\d+[ \t]*\n"
#: What the numbers after the two nodes mean, by how many there are.
_TITLES = {0: [], 1: ["weight"], 2: ["weight", "transit"], 3: ["lower bound", "capacity", "cost"]}


def read(request: Request) -> Table:
    name = request.file.name
    ends: list[int] = []
    values: list[float] = []
    node_values: dict[int, str] = {}
    # The first edge sets the letter and the number of words that all must have.
    kind = ""
    width = 0
    skipped = 0
    with Lines(request.file, 12, 250, "c", "%", "#") as lines:
        problem_line = next(iter(lines), "").split()
        if (
            len(problem_line) != 4
            or problem_line[0] != "p"
            or not (problem_line[2] + problem_line[3]).isdecimal()
        ):
            raise ValueError("expected a line like `p edge 5 7`")
        size = int(problem_line[2])
        claimed = int(problem_line[3])
        check_node_count(size, name)
        for line in lines:
            words = line.split()
            mark = "e" if words[0].isdecimal() else words.pop(0)  # PACE leaves out the e.
            if mark in ("e", "a"):
                kind = kind or mark
                width = width or len(words)
                if mark != kind or len(words) != width or width - 2 not in _TITLES:
                    raise ValueError(f"expected `{kind}`, two nodes and as many numbers as above")
                ends += _node(words[0], size), _node(words[1], size)
                values += map(float, words[2:])
            elif mark == "n" and words:
                node_values[_node(words[0], size)] = " ".join(words[1:]) or "source"
            elif mark in ("v", "d", "x"):
                skipped += 1
            else:
                raise ValueError(f"a line of DIMACS starts with c, e, a or n, not {mark[:20]!r}")
    pairs = np.array(ends, np.int64).reshape(-1, 2)
    # Without edges, the kind of problem tells.
    directed = kind == "a" or (not kind and problem_line[1] in ("sp", "max", "min", "asn"))
    notices = [f"Skipped {counted(skipped, 'line')} of geometry (v, d, x)."] if skipped else []
    if len(pairs) != claimed:
        problem = f"{name} has {counted(len(pairs), 'edge')}, but its `p` line says {claimed:,}"
        if not directed and 2 * len(pairs) == claimed and problem_line[1] != "tw":
            notices.append(f"{problem}. Either it counts both directions, or half is missing.")
        # Some files list an edge both ways, and count it once.
        elif directed or len(np.unique(np.sort(pairs), axis=0)) != claimed:
            raise InputError(f"{problem}.")
    titles = _TITLES[max(width - 2, 0)]
    numbers = np.array(values).reshape(len(pairs), len(titles))
    columns: dict[str, Any] = {}
    if node_values:
        columns["value"] = [node_values.get(node) for node in range(size)]
    return network_table(
        name,
        np.arange(1, size + 1),
        (pairs[:, 0], pairs[:, 1]),
        dict(zip(titles, numbers.T, strict=True)),
        directed,
        columns,
        notices,
    )


def _node(word: str, size: int) -> int:
    node = int(word)
    if not 1 <= node <= size:
        raise ValueError(f"node {word} is not among the nodes 1 to {size}")
    return node - 1
