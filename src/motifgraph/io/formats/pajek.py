"""Pajek's networks (.net) and projects (.paj)."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from motifgraph.graph.build import check_node_count
from motifgraph.io.formats.common import Request, distinct_or, network_table, plainly, with_notices
from motifgraph.io.table import Table
from motifgraph.runtime.errors import InputError, listed

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
#: Sections that say nothing of the graph.
_OTHERS = ("permutation", "cluster", "hierarchy")


class _Link(NamedTuple):
    source: int
    target: int
    weight: float | None
    relation: str | None
    is_arc: bool


@dataclass
class _PajekNetwork:
    size: int = 0
    first_mode: int = 0
    labels: dict[int, str] = field(default_factory=dict)
    links: list[_Link] = field(default_factory=list)

    def vertex(self, word: str) -> int:
        if not 1 <= int(word) <= self.size:
            raise ValueError(f"vertex {word} is not among the {self.size} of *Vertices")
        return int(word) - 1

    def add(self, section: str, relation: str | None, words: list[str], row: int) -> None:
        if section == "vertices":
            self.labels[self.vertex(words[0])] = words[1] if len(words) > 1 else ""
        elif section == "matrix":
            if len(words) != self.size - self.first_mode or row >= (self.first_mode or self.size):
                raise ValueError("the matrix does not have the size that *Vertices gives")
            cells = enumerate(map(float, words), self.first_mode)
            self.links += [
                _Link(row, j, None if x == 1 else x, relation, True) for j, x in cells if x
            ]
        elif section.endswith("list"):
            source, *targets = map(self.vertex, words)
            self.links += [_Link(source, j, None, relation, section == "arcslist") for j in targets]
        else:
            if words[0].endswith(":"):
                relation = words[0][:-1]
                words = words[1:]
            weight = float(words[2]) if len(words) > 2 and words[2][0] in "+-.0123456789" else None
            self.links.append(
                _Link(
                    self.vertex(words[0]),
                    self.vertex(words[1]),
                    weight,
                    relation,
                    section == "arcs",
                )
            )


def read(request: Request) -> Table:
    file = request.file
    part = request.options.part
    networks: dict[str, _PajekNetwork] = {}
    columns: dict[str, list[Any]] = {}
    current: _PajekNetwork | list[Any] | None = None
    section = ""
    relation = None
    row = 0
    unknown: dict[str, None] = {}
    for number, line in enumerate(file.text(60).split("\n"), 1):
        words = [quoted or plain for quoted, plain in _WORD.findall(line)]
        if not words or line.lstrip().startswith("%"):
            continue
        try:
            if line.lstrip().startswith("*"):
                section = words[0][1:].lower()
                title = " ".join(words[1:])
                row = 0
                relation = (
                    words[-1].lstrip(":") if section in _LINKS and title.startswith(":") else None
                )
                if section in ("partition", "vector"):
                    current = columns[title or section] = []
                elif section == "network" or (section == "vertices" and current is None):
                    name = (
                        title
                        if section == "network" and title not in networks
                        else str(len(networks) + 1)
                    )
                    current = networks[name] = _PajekNetwork()
                elif section in _LINKS:
                    current = next(reversed(networks.values()), None)
                elif section != "vertices":
                    current = []
                if section == "vertices" and isinstance(current, _PajekNetwork):
                    current.size, current.first_mode = int(words[1]), int([*words, "0"][2])
                    check_node_count(current.size, file.name)
            elif isinstance(current, list):
                if section not in ("vertices", "partition", "vector", *_OTHERS):
                    if len(words) > 1 and (words[0] + words[1]).isdecimal():
                        raise ValueError(
                            f"*{section} is no section of Pajek's, but seems to hold edges. Call "
                            "it *Arcs, *Edges, *Arcslist, *Edgeslist or *Matrix"
                        )
                    unknown[f"*{section}"] = None
                current.append(words[0])
            elif current is None or section == "network":
                raise ValueError("expected *Vertices")
            else:
                current.add(section, relation, words, row)
                row += 1
        except (ValueError, IndexError) as error:
            cause = plainly(error) if isinstance(error, ValueError) else "a number is missing"
            raise InputError(f"{file.name}, line {number}: {cause}.") from None
    chosen = [name for name in networks if part in (None, name)]
    if len(chosen) != 1:
        advice = (
            f"Choose among {listed(networks)} with part= (--part)" if networks else "It holds none"
        )
        raise InputError(f"{file.name}: which network? {advice}.")
    table = _as_table(file.name, networks[chosen[0]], columns)
    if unknown:
        return with_notices(table, f"Skipped {listed(unknown)}, which Pajek does not define.")
    return table


def _as_table(name: str, network: _PajekNetwork, columns: dict[str, list[Any]]) -> Table:
    links = network.links
    directed = any(link.is_arc for link in network.links)
    if directed:
        links = links + [
            link._replace(source=link.target, target=link.source)
            for link in links
            if not link.is_arc
        ]
    edge_columns: dict[str, Any] = {}
    if any(link.weight is not None for link in links):
        edge_columns["weight"] = np.array(
            [1.0 if link.weight is None else link.weight for link in links]
        )
    if any(link.relation for link in links):
        edge_columns["label"] = [link.relation for link in links]
    names: Any = np.arange(1, network.size + 1)
    columns = {title: values for title, values in columns.items() if len(values) == network.size}
    if network.labels:
        labels = [network.labels.get(i) for i in range(network.size)]
        names = distinct_or(labels, names)
        columns |= {} if names is labels else {"name": labels}
    ends = [link.source for link in links], [link.target for link in links]
    return network_table(name, names, ends, edge_columns, directed, columns)
