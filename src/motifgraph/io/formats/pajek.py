"""Pajek's networks (.net) and projects (.paj).

A file is a series of sections, each under a line that starts with `*`. *Vertices gives the number
of nodes, which count from 1, and their labels. The sections in `_LINKS` give edges. A project
may hold several networks, and partitions and vectors, which have a value for each node.
"""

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
    #: None if the file gives none.
    weight: float | None
    relation: str | None
    is_arc: bool


@dataclass
class _PajekNetwork:
    size: int = 0
    #: In a two-mode network, how many nodes are of the first kind. They come first.
    first_mode: int = 0
    labels: dict[int, str] = field(default_factory=dict)
    links: list[_Link] = field(default_factory=list)

    def vertex(self, word: str) -> int:
        if not 1 <= int(word) <= self.size:
            raise ValueError(f"vertex {word} is not among the {self.size} of *Vertices")
        return int(word) - 1

    def add(self, section: str, relation: str | None, words: list[str], row: int) -> None:
        """Take a line of a section. `row` counts that section's lines from 0."""
        if section == "vertices":
            self.labels[self.vertex(words[0])] = words[1] if len(words) > 1 else ""
        elif section == "matrix":
            # A two-mode matrix has the first kind down its side, and the second along its top.
            if len(words) != self.size - self.first_mode or row >= (self.first_mode or self.size):
                raise ValueError("the matrix does not have the size that *Vertices gives")
            for target, value in enumerate(map(float, words), self.first_mode):
                if value:
                    weight = None if value == 1 else value
                    self.links.append(_Link(row, target, weight, relation, True))
        elif section.endswith("list"):
            source, *targets = map(self.vertex, words)
            is_arc = section == "arcslist"
            self.links += [_Link(source, target, None, relation, is_arc) for target in targets]
        else:
            if words[0].endswith(":"):
                relation = words[0][:-1]
                words = words[1:]
            # What follows the ends may instead say how to draw the edge.
            has_weight = len(words) > 2 and words[2][0] in "+-.0123456789"
            weight = float(words[2]) if has_weight else None
            source = self.vertex(words[0])
            target = self.vertex(words[1])
            self.links.append(_Link(source, target, weight, relation, section == "arcs"))


class _PajekProject:
    """All that a file holds, taken a line at a time."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.networks: dict[str, _PajekNetwork] = {}
        #: The partitions and vectors, by title.
        self.columns: dict[str, list[Any]] = {}
        self.unknown_sections: dict[str, None] = {}
        #: Where lines go: to a network, or to a list, which is a column or is thrown away.
        self.current: _PajekNetwork | list[Any] | None = None
        self.section = ""
        self.relation: str | None = None
        self.row = 0

    def start_section(self, words: list[str]) -> None:
        section = self.section = words[0][1:].lower()
        title = " ".join(words[1:])
        self.row = 0
        self.relation = None
        if section in ("partition", "vector"):
            self.current = self.columns[title or section] = []
        elif section == "network" or (section == "vertices" and self.current is None):
            if section != "network" or title in self.networks:
                title = str(len(self.networks) + 1)
            self.current = self.networks[title] = _PajekNetwork()
        elif section in _LINKS:
            self.current = next(reversed(self.networks.values()), None)
            if title.startswith(":"):  # As in `*Arcs :1 "likes"`.
                self.relation = words[-1].lstrip(":")
        elif section != "vertices":
            self.current = []
        # A partition or a vector has a *Vertices line too, which says nothing new.
        if section == "vertices" and isinstance(self.current, _PajekNetwork):
            self.current.size = int(words[1])
            self.current.first_mode = int(words[2]) if len(words) > 2 else 0
            check_node_count(self.current.size, self.name)

    def add_line(self, words: list[str]) -> None:
        section = self.section
        if isinstance(self.current, list):
            if section not in ("vertices", "partition", "vector", *_OTHERS):
                if len(words) > 1 and (words[0] + words[1]).isdecimal():
                    raise ValueError(
                        f"*{section} is no section of Pajek's, but seems to hold edges. Call "
                        "it *Arcs, *Edges, *Arcslist, *Edgeslist or *Matrix"
                    )
                self.unknown_sections[f"*{section}"] = None
            self.current.append(words[0])
        elif self.current is None or section == "network":
            raise ValueError("expected *Vertices")
        else:
            self.current.add(section, self.relation, words, self.row)
            self.row += 1

    def chosen_network(self, part: str | None) -> _PajekNetwork:
        chosen = [network for title, network in self.networks.items() if part in (None, title)]
        if len(chosen) == 1:
            return chosen[0]
        advice = "It holds none"
        if self.networks:
            advice = f"Choose among {listed(self.networks)} with part= (--part)"
        raise InputError(f"{self.name}: which network? {advice}.")


def read(request: Request) -> Table:
    file = request.file
    project = _PajekProject(file.name)
    for number, line in enumerate(file.text(60).split("\n"), 1):
        words = [quoted or plain for quoted, plain in _WORD.findall(line)]
        if not words or line.lstrip().startswith("%"):
            continue
        try:
            if line.lstrip().startswith("*"):
                project.start_section(words)
            else:
                project.add_line(words)
        except (ValueError, IndexError) as error:
            cause = plainly(error) if isinstance(error, ValueError) else "a number is missing"
            raise InputError(f"{file.name}, line {number}: {cause}.") from None
    table = _as_table(file.name, project.chosen_network(request.options.part), project.columns)
    if unknown := project.unknown_sections:
        return with_notices(table, f"Skipped {listed(unknown)}, which Pajek does not define.")
    return table


def _as_table(name: str, network: _PajekNetwork, columns: dict[str, list[Any]]) -> Table:
    links = network.links
    directed = any(link.is_arc for link in network.links)
    if directed:
        # Among arcs, an undirected edge is two of them. A loop is its own reverse.
        links = links + [
            link._replace(source=link.target, target=link.source)
            for link in links
            if not link.is_arc and link.source != link.target
        ]
    edge_columns: dict[str, Any] = {}
    if any(link.weight is not None for link in links):
        edge_columns["weight"] = np.array(
            [1.0 if link.weight is None else link.weight for link in links]
        )
    if any(link.relation for link in links):
        edge_columns["label"] = [link.relation for link in links]
    names: Any = np.arange(1, network.size + 1)
    # A column of another length belongs to another network of the project.
    columns = {title: values for title, values in columns.items() if len(values) == network.size}
    if network.labels:
        labels = [network.labels.get(i) for i in range(network.size)]
        names = distinct_or(labels, names)
        if names is not labels:
            columns["name"] = labels
    ends = [link.source for link in links], [link.target for link in links]
    return network_table(name, names, ends, edge_columns, directed, columns)
