"""Motif: a small connected pattern, with anchors and optional signs and labels."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from motifgraph.motifs.catalogue import NOT_INDUCED, shapes_for
from motifgraph.motifs.convert import from_matrix, from_networkx
from motifgraph.motifs.shape import ABSENT, ANY, BOTH, IN, OUT, Shape
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.display import as_svg, drawn
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import PatternError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: What stands before and after the brackets of an edge with tags.
_ARROWS = {OUT: ("-", "->"), BOTH: ("<-", "->"), ANY: ("-", "-")}
_PLAIN_CONDITION = re.compile(r"\w[\w.|<>=!+-]*[<>=|](?:\([\w<>-]+\))?[\w.|+-]+")


@stable_pickle
@dataclass(frozen=True, repr=False)
class Motif:
    """A connected pattern of 2 to 8 nodes, or a clique of any size.

    Make one with `Motif.parse`, `Motif.from_matrix` or `Motif.from_networkx`.

    Attributes:
        nodes: The names of the pattern's nodes.
        induced: Whether, by default, an instance may have no arcs besides the pattern's.
        name: The catalogue name, if the motif has one.
        size: The number of nodes.
        anchors: The nodes that a cut must not separate.
        pattern: The motif in the pattern language.
    """

    nodes: tuple[str, ...]
    # With `nodes`, these four are the fields of a `Shape`, in its order.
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

        Args:
            text: A name such as "M6", in any case, or a pattern. See docs/motifs.md.

        Returns:
            The `Motif`.

        Raises:
            PatternError: If the name is unknown or stands for a sum, or the pattern is wrong.

        >>> Motif.parse("a->b, c->b | a, c").anchors
        ('a', 'c')
        >>> Motif.parse("m6").pattern
        'a->b, a->c, b<->c'
        """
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

        Args:
            matrix: B, in which B[i][j] is 1 for an arc from i to j. If any entry is -1, the
                entries are signs; "+" and "-" are too.
            anchors: Row numbers, from 0. By default all nodes are anchors.

        Returns:
            The `Motif`.

        Raises:
            PatternError: If B is not square, has other entries or a self-loop, or is not
                connected; or the anchors are not two or more of its rows.

        >>> Motif.from_matrix([[0, 1, 0], [0, 0, 0], [0, 1, 0]], anchors=[0, 2]).pattern
        'a->b, c->b | a, c'
        """
        return Motif(*from_matrix(matrix, anchors))

    @staticmethod
    def from_networkx(graph: Any, anchors: Iterable[Any] | None = None) -> "Motif":
        """Return the motif drawn as a networkx graph. An undirected edge is `--`.

        Args:
            graph: A networkx Graph or DiGraph. The edge attributes `sign` and `label` and the node
                attribute `label` constrain the motif.
            anchors: Some of its nodes. By default all are anchors.

        Returns:
            The `Motif`.

        Raises:
            PatternError: If the graph is a multigraph, has a self-loop or is not connected; or
                the anchors are not two or more of its nodes.
        """
        return Motif(*from_networkx(graph, anchors))

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.nodes)

    @property
    def anchors(self) -> tuple[str, ...]:
        """The nodes that a cut must not separate."""
        return tuple(self.nodes[i] for i in self._anchors)

    @property
    def pattern(self) -> str:
        """The motif in the pattern language."""
        tags = dict(self._tags)
        edges = []
        names = [
            name
            + ("" if label is None else f":{_quoted(label)}")
            + _bracketed(tags.get((i, i), ()))
            for i, (name, label) in enumerate(zip(self.nodes, self._node_labels, strict=True))
        ]
        for i, j, relation in shape_of(self).edges:
            parts = [(j, i, OUT)] if relation == IN else [(i, j, relation)]
            # A mutual pair whose arcs have different tags is written as two arcs.
            if relation == BOTH and tags.get((i, j)) != tags.get((j, i)):
                parts = [(i, j, OUT), (j, i, OUT)]
            for source, target, kind in parts:
                tail, head = _ARROWS[kind]
                if wanted := tags.get((source, target)):
                    arrow = tail + _bracketed(wanted) + head
                else:
                    arrow = {OUT: "->", BOTH: "<->", ANY: "--"}[kind]
                edges.append(names[source] + arrow + names[target])
        for i, j in shape_of(self).absent:
            wanted = tags[i, j] - {ABSENT}
            arrow = f"!-{_bracketed(wanted)}->" if wanted else "!->"
            edges.append(self.nodes[i] + arrow + self.nodes[j])
        anchors = "" if len(self._anchors) == self.size else " | " + ", ".join(self.anchors)
        return ", ".join(edges) + anchors

    def __str__(self) -> str:
        return self.name or self.pattern

    @with_shared_options
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the motif. Anchors are filled, and other nodes hollow.

        Returns:
            The axes.
        """
        return drawn("motifs.plot_motif", self, ax)

    def _repr_svg_(self) -> str | None:
        return as_svg("motifs.svg", self)

    def __repr__(self) -> str:
        name = f"{self.name}: " if self.name else ""
        return f"<Motif {name}{self.pattern}{'' if self.induced else ' (not induced)'}>"


def shape_of(motif: Motif) -> Shape:
    """How the other packages reach inside a Motif."""
    return Shape(motif.nodes, motif._relations, motif._anchors, motif._tags, motif._node_labels)


def lookup(text: str) -> tuple[Motif, ...]:
    """Return the motifs that a catalogue name (in any case) or a pattern stands for."""
    name, shapes = shapes_for(text)
    return tuple(
        Motif(*shape, induced=name not in NOT_INDUCED and not shape.absent, name=name)
        for shape in shapes
    )


def _bracketed(tags: Collection[str]) -> str:
    """Return tags as a pattern has them. A plain comparison or choice needs no quotes."""
    texts = (tag if _PLAIN_CONDITION.fullmatch(tag) else _quoted(tag) for tag in sorted(tags))
    return f"[{', '.join(texts)}]" if tags else ""


def _quoted(label: str) -> str:
    plain = re.fullmatch(r"\w+|[+-]", label)
    return label if plain else '"' + label.replace('"', '""') + '"'
