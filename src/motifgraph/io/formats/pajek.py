"""Pajek's networks (.net) and projects (.paj).

A file is a series of sections, each under a line that starts with `*`. *Vertices gives the number
of nodes, which count from 1, and their labels. The sections in `_LINKS` give edges. A project
may hold several networks, and partitions and vectors, which have a value for each node.
"""

import itertools
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from motifgraph.graph.build import check_node_count
from motifgraph.io.formats.common import (
    Records,
    Request,
    as_parallel,
    distinct_or,
    plainly,
    record_columns,
    with_notices,
)
from motifgraph.io.table import Table
from motifgraph.runtime.errors import InputError, counted, listed

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
#: Sections that say nothing of the graph.
_OTHERS = ("permutation", "cluster", "hierarchy")
#: The words that say how to draw a node or an edge. Each keyword has a value after it.
_SHAPES = {"ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman"}
_DRAWING = re.compile(
    r"s_size|[xy]_fact|l?phi|[rqwcpsa]|[ib]c|bw|l[carp]|fos|font|sh|ap|[hak][12]", re.I
)
_NUMBER_STARTS = "+-.0123456789"
#: How igraph writes a quote or a line break in a label.
_ESCAPES = {"&#34;": '"', "&#10;": "\n"}


class _Link(NamedTuple):
    source: int
    target: int
    #: None if the file gives none.
    weight: float | None
    relation: str | None
    is_arc: bool
    attributes: dict[str, str] | None = None


@dataclass
class _PajekNetwork:
    size: int = 0
    #: In a two-mode network, how many nodes are of the first kind. They come first.
    first_mode: int = 0
    labels: dict[int, str] = field(default_factory=dict)
    links: list[_Link] = field(default_factory=list)
    node_attributes: dict[int, dict[str, str]] = field(default_factory=dict)
    #: The ends of lines that are neither drawing nor attributes.
    unread: list[str] = field(default_factory=list)

    def attributes(self, words: list[str]) -> dict[str, str]:
        """Return the titles and values that end a line, as networkx writes them."""
        titles = words[::2]
        if len(words) % 2 or not all(title[:1].isalpha() for title in titles):
            self.unread.append(" ".join(words))
            return {}
        pairs = zip(titles, words[1::2], strict=True)
        return {title: value for title, value in pairs if not _DRAWING.fullmatch(title)}

    def vertex(self, word: str) -> int:
        if not 1 <= int(word) <= self.size:
            raise ValueError(f"vertex {word} is not among the {self.size} of *Vertices")
        return int(word) - 1

    def add(self, section: str, relation: str | None, words: list[str], row: int) -> None:
        """Take a line of a section. `row` counts that section's lines from 0."""
        if section == "vertices":
            node = self.vertex(words[0])
            self.labels[node] = _unescaped(words[1]) if len(words) > 1 else ""
            if rest := list(itertools.dropwhile(_is_position_or_shape, words[2:])):
                self.node_attributes[node] = self.attributes(rest)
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
            has_weight = len(words) > 2 and words[2][0] in _NUMBER_STARTS
            weight = float(words[2]) if has_weight else None
            source = self.vertex(words[0])
            target = self.vertex(words[1])
            rest = words[3:] if has_weight else words[2:]
            attributes = self.attributes(rest) if rest else None
            self.links.append(
                _Link(source, target, weight, relation, section == "arcs", attributes)
            )


def _is_position_or_shape(word: str) -> bool:
    return word[:1] in _NUMBER_STARTS or word.lower() in _SHAPES


def _unescaped(label: str) -> str:
    for escape, character in _ESCAPES.items():
        label = label.replace(escape, character)
    return label


class _PajekProject:
    """All that a file holds, taken a line at a time."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.networks: dict[str, _PajekNetwork] = {}
        #: The partitions and vectors, by title.
        self.columns: dict[str, list[Any]] = {}
        self.unknown_sections: dict[str, None] = {}
        #: What Pajek defines, but is no part of the graph.
        self.unused: dict[str, None] = {}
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
            title = title or section
            if title in self.columns:
                title = f"{title} {len(self.columns) + 1}"
            self.current = self.columns[title] = []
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
            elif section in _OTHERS:
                self.unused[f"*{section}"] = None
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
    network = project.chosen_network(request.options.part)
    # A column of another length belongs to another network of the project.
    columns = {title: own for title, own in project.columns.items() if len(own) == network.size}
    notices = []
    if unknown := project.unknown_sections:
        notices.append(f"Skipped {listed(unknown)}, which Pajek does not define.")
    if unused := [*project.unused, *(title for title in project.columns if title not in columns)]:
        notices.append(f"Did not use {listed(unused)}, which the network cannot hold.")
    if network.unread:
        notices.append(
            f"Skipped the end of {counted(len(network.unread), 'line')}, such as "
            f"{network.unread[0][:40]!r}."
        )
    return with_notices(_as_table(file.name, network, columns, request.options.events), *notices)


def _as_table(
    name: str, network: _PajekNetwork, columns: dict[str, list[Any]], events: bool
) -> Table:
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
        edge_columns["weight"] = [link.weight for link in links]
    if any(link.relation for link in links):
        edge_columns["label"] = [link.relation for link in links]
    names: Any = np.arange(1, network.size + 1)
    if any(link.attributes for link in links):
        own = record_columns(name, [link.attributes or {} for link in links])
        edge_columns |= {title: own[title] for title in own if title not in edge_columns}
    if any(network.node_attributes.values()):
        records = [network.node_attributes.get(node, {}) for node in range(network.size)]
        columns = record_columns(name, records) | columns
    if network.labels:
        labels = [network.labels.get(i) for i in range(network.size)]
        names = distinct_or(labels, names)
        if names is not labels:
            columns["name"] = labels
    ends: tuple[Any, Any] = [link.source for link in links], [link.target for link in links]
    if not directed and not events:
        ends = as_parallel(*ends)
    return Records(name, names, ends, edge_columns, columns, directed).table()
