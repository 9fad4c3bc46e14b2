"""Motif: a small connected pattern, with anchors and optional signs and labels."""

import itertools
import re
import string
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from motifgraph.runtime.display import drawn
from motifgraph.runtime.errors import PatternError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
#: How pattern node i relates to node j. The first four are also a graph's direction bits.
NONE, OUT, IN, BOTH, ANY = range(5)
MAX_PATTERN_NODES = 8

Tags = Mapping[tuple[int, int], frozenset[str]]
_ARROWS = {OUT: ("-", "->"), BOTH: ("<-", "->"), ANY: ("-", "-")}


@dataclass(frozen=True, repr=False)
class Motif:
    """A connected pattern of 2 to 8 nodes, or a clique of any size.

    Make one with `Motif.parse`, `Motif.from_matrix` or `Motif.from_networkx`.

    Attributes:
        nodes: The names of the pattern's nodes.
        induced: Whether, by default, an instance may have no arcs besides the pattern's.
        name: The catalogue name, if the motif has one.
    """

    nodes: tuple[str, ...]
    _relations: tuple[bytes, ...] = ()
    _anchors: tuple[int, ...] = ()
    _tags: tuple[tuple[tuple[int, int], frozenset[str]], ...] = ()
    _node_labels: tuple[str | None, ...] = ()
    induced: bool = True
    name: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.nodes and not self._relations:
            raise PatternError(f"To make a motif from text, call Motif.parse({self.nodes!r}).")

    @staticmethod
    def parse(text: str) -> "Motif":
        """Return the motif with this catalogue name or this pattern.

        >>> Motif.parse("a->b, c->b | a, c").anchors
        ('a', 'c')
        >>> Motif.parse("m6").pattern
        'a->b, a->c, b<->c'
        """
        from motifgraph.motifs.catalogue import lookup

        motifs = lookup(text)
        if len(motifs) > 1:
            raise PatternError(
                f"{text!r} is a sum of {len(motifs)} patterns, not one Motif. "
                "Pass the name itself wherever a motif is expected."
            )
        return motifs[0]

    @staticmethod
    def from_matrix(matrix: Any, anchors: Iterable[int] | None = None) -> "Motif":
        """Return the motif (B, anchors) of Benson, Gleich and Leskovec (2016).

        B[i][j] is 1 for an arc from i to j. If any entry is -1, the entries are signs; "+" and
        "-" are too. Anchors are row numbers from 0.

        >>> Motif.from_matrix([[0, 1, 0], [0, 0, 0], [0, 1, 0]], anchors=[0, 2]).pattern
        'a->b, c->b | a, c'
        """
        from motifgraph.motifs.convert import from_matrix

        return from_matrix(matrix, anchors)

    @staticmethod
    def from_networkx(graph: Any, anchors: Iterable[Any] | None = None) -> "Motif":
        """Return the motif drawn as a networkx graph. An undirected edge is `--`.

        The edge attributes `sign` and `label` and the node attribute `label` constrain it.
        """
        from motifgraph.motifs.convert import from_networkx

        return from_networkx(graph, anchors)

    @property
    def size(self) -> int:
        return len(self.nodes)

    @property
    def anchors(self) -> tuple[str, ...]:
        """The nodes that a cut must not separate."""
        return tuple(self.nodes[i] for i in self._anchors)

    @property
    def pattern(self) -> str:
        """The motif in the pattern language."""
        names = [
            name if label is None else f"{name}:{_quoted(label)}"
            for name, label in zip(self.nodes, self._node_labels, strict=True)
        ]
        tags, edges = dict(self._tags), []
        for i, j, relation in self._edges():
            parts = [(j, i, OUT)] if relation == IN else [(i, j, relation)]
            if relation == BOTH and tags.get((i, j)) != tags.get((j, i)):
                parts = [(i, j, OUT), (j, i, OUT)]
            for source, target, kind in parts:
                tail, head = _ARROWS[kind]
                if wanted := tags.get((source, target)):
                    arrow = f"{tail}[{', '.join(map(_quoted, sorted(wanted)))}]{head}"
                else:
                    arrow = {OUT: "->", BOTH: "<->", ANY: "--"}[kind]
                edges.append(names[source] + arrow + names[target])
        anchors = "" if len(self._anchors) == self.size else " | " + ", ".join(self.anchors)
        return ", ".join(edges) + anchors

    def _edges(self) -> Iterator[tuple[int, int, int]]:
        """Yield (i, j, relation) for every joined pair i < j."""
        for i, j in itertools.combinations(range(self.size), 2):
            if self._relations[i][j]:
                yield i, j, self._relations[i][j]

    def __str__(self) -> str:
        return self.name or self.pattern

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the motif. Anchors are filled, and other nodes hollow."""
        return drawn("motifs.plot_motif", self, ax)

    def __repr__(self) -> str:
        name = f"{self.name}: " if self.name else ""
        return f"<Motif {name}{self.pattern}{'' if self.induced else ' (not induced)'}>"


def make_motif(
    nodes: Sequence[str],
    relations: Sequence[Sequence[int]],
    anchors: Iterable[int] | None = None,
    tags: Tags | None = None,
    node_labels: Sequence[str | None] | None = None,
) -> Motif:
    """Check the parts of a motif and put them together."""
    size = len(nodes)
    motif = Motif(
        tuple(nodes),
        tuple(bytes(row) for row in relations),
        tuple(range(size) if anchors is None else sorted(set(anchors))),
        tuple(sorted((ends, wanted) for ends, wanted in (tags or {}).items() if wanted)),
        tuple(node_labels or [None] * size),
    )
    if size < 2:
        raise PatternError("A motif needs at least two nodes.")
    if size > MAX_PATTERN_NODES and not is_plain_clique(motif):
        raise PatternError(
            f"This pattern has {size} nodes. The limit is {MAX_PATTERN_NODES}, except for cliqueK."
        )
    reached = {0}
    for _ in range(min(size, MAX_PATTERN_NODES)):
        reached |= {j for i in reached for j in range(size) if relations[i][j]}
        if len(reached) == size:
            break
    else:
        apart = ", ".join(nodes[i] for i in range(size) if i not in reached)
        raise PatternError(f"A motif must be connected, but nothing joins {nodes[0]} to {apart}.")
    if len(motif._anchors) < 2:
        raise PatternError("A motif needs at least two anchors: W joins pairs of them.")
    return motif


def default_names(size: int) -> list[str]:
    """Return a, b, c and so on, or n1, n2, n3 where the alphabet is too short."""
    return list(string.ascii_lowercase[:size]) if size <= 26 else [f"n{i + 1}" for i in range(size)]


def is_constrained(motif: Motif) -> bool:
    """Whether the motif asks for any sign, edge label or node label."""
    return bool(motif._tags) or any(label is not None for label in motif._node_labels)


def is_plain_clique(motif: Motif) -> bool:
    """Whether all nodes are anchors and all pairs are joined by an unconstrained `--`."""
    complete = all(row.count(ANY) == motif.size - 1 for row in motif._relations)
    return complete and len(motif._anchors) == motif.size and not is_constrained(motif)


def allowed_kinds(relation: int, induced: bool) -> int:
    """Return a mask with bit k set if a pair with the direction bits k satisfies the relation."""
    if relation == ANY:
        return 0b1110
    if induced:
        return 1 << relation
    return sum(1 << kind for kind in range(4) if kind & relation == relation)


def weight_count(motif: Motif) -> int:
    """The number of weights in an instance: two for `<->`, one for any other edge."""
    return sum(2 if relation == BOTH else 1 for _, _, relation in motif._edges())


def _quoted(label: str) -> str:
    plain = re.fullmatch(r"\w+|[+-]", label)
    return label if plain else '"' + label.replace('"', '""') + '"'
