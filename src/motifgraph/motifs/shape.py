"""Shape: a motif as the engines see it, with its nodes by number."""

import itertools
import string
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from motifgraph.runtime.errors import PatternError

#: How pattern node i relates to node j. The first four are also a graph's direction bits.
NONE, OUT, IN, BOTH, ANY = range(5)
MAX_PATTERN_NODES = 8
#: Among an arc's tags, this says that no arc with the others may be there. No label is empty.
ABSENT = ""

Tags = Mapping[tuple[int, int], frozenset[str]]


class Shape(NamedTuple):
    """A motif's parts. `relations[i][j]` is one of NONE to ANY, and `anchors` are sorted numbers.

    `tags` holds what stands in brackets: under (i, j) for an arc, and (i, i) for a node.
    """

    nodes: tuple[str, ...]
    relations: tuple[bytes, ...]
    anchors: tuple[int, ...]
    tags: tuple[tuple[tuple[int, int], frozenset[str]], ...]
    node_labels: tuple[str | None, ...]

    @property
    def size(self) -> int:
        return len(self.nodes)

    @property
    def edges(self) -> list[tuple[int, int, int]]:
        """(i, j, relation) for every joined pair i < j."""
        pairs = itertools.combinations(range(self.size), 2)
        return [(i, j, self.relations[i][j]) for i, j in pairs if self.relations[i][j]]

    @property
    def arc_tags(self) -> dict[tuple[int, int], frozenset[str]]:
        return {(i, j): wanted for (i, j), wanted in self.tags if i != j}

    @property
    def absent(self) -> list[tuple[int, int]]:
        """The arcs that must not be there."""
        return [arc for arc, wanted in self.tags if ABSENT in wanted]

    @property
    def node_tests(self) -> list[frozenset[tuple[str, bool]]]:
        """For each node, its conditions, and whether each is a label to be taken literally."""
        tags = dict(self.tags)
        tests = []
        for node, label in enumerate(self.node_labels):
            own = [(text, False) for text in tags.get((node, node), ())]
            if label is not None:
                own.append((label, True))
            tests.append(frozenset(own))
        return tests

    @property
    def constrained(self) -> bool:
        """Whether it asks for any sign, label, condition or absent arc."""
        return bool(self.tags) or any(label is not None for label in self.node_labels)

    @property
    def plain_clique(self) -> bool:
        """Whether all nodes are anchors and all pairs are joined by an unconstrained `--`."""
        complete = all(row.count(ANY) == self.size - 1 for row in self.relations)
        return complete and len(self.anchors) == self.size and not self.constrained

    @property
    def weight_count(self) -> int:
        """The number of weights in an instance: two for `<->`, one for any other edge."""
        return sum(self.size - row.count(NONE) + row.count(BOTH) for row in self.relations) // 2


def make_shape(
    nodes: Sequence[str],
    relations: Sequence[Sequence[int]],
    anchors: Iterable[int] | None = None,
    tags: Tags | None = None,
    node_labels: Sequence[str | None] | None = None,
) -> Shape:
    """Check the parts of a motif and put them together."""
    size = len(nodes)
    shape = Shape(
        tuple(nodes),
        tuple(bytes(row) for row in relations),
        tuple(range(size) if anchors is None else sorted(set(anchors))),
        tuple(sorted((ends, wanted) for ends, wanted in (tags or {}).items() if wanted)),
        tuple(node_labels or [None] * size),
    )
    if size < 2:
        raise PatternError("A motif needs at least two nodes.")
    if size > MAX_PATTERN_NODES and not shape.plain_clique:
        raise PatternError(
            f"This pattern has {size} nodes. The limit is {MAX_PATTERN_NODES}, except for cliqueK."
        )
    # Spread from node 0. A motif with more nodes than the limit is a clique, and takes one step.
    reached = {0}
    for _ in range(min(size, MAX_PATTERN_NODES)):
        reached |= {j for i in reached for j in range(size) if relations[i][j]}
        if len(reached) == size:
            break
    else:
        apart = ", ".join(nodes[i] for i in range(size) if i not in reached)
        raise PatternError(f"A motif must be connected, but nothing joins {nodes[0]} to {apart}.")
    if len(shape.anchors) < 2:
        raise PatternError("A motif needs at least two anchors: W joins pairs of them.")
    return shape


def default_names(size: int) -> list[str]:
    """Return a, b, c and so on, or n1, n2, n3 where the alphabet is too short."""
    return list(string.ascii_lowercase[:size]) if size <= 26 else [f"n{i + 1}" for i in range(size)]


def allowed_kinds(relation: int, induced: bool) -> int:
    """Return a mask with bit k set if a pair with the direction bits k satisfies the relation."""
    if relation == ANY:
        return (1 << OUT) | (1 << IN) | (1 << BOTH)
    if induced:
        return 1 << relation
    return sum(1 << kind for kind in range(4) if (kind & relation) == relation)
