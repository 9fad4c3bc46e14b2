"""The positions in small patterns that set each role apart, and their names in plain words.

A hub holds every position more often than a leaf does, so counts would only tell the degree again.
Instead a node's counts become *shares*: of all its positions in patterns of that size. A position
marks a role if the members' mean share is well above that of the other nodes.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.counting.orbits import Orbits
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.shape import IN, OUT
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Floats, Ints

_MOST_MARKS = 3
#: A mark is at least this share of its role's positions, and so many times that of the others.
_LEAST_SHARE = 0.02
_LEAST_RATIO = 1.2

#: By ORCA's numbers. O0, the degree, is every node's only position in a pattern of two.
_UNDIRECTED_WORDS = {
    "O1": "has a neighbour that knows others it does not",
    "O2": "stands between two nodes that are not linked",
    "O3": "is in a triangle",
    "O4": "ends a chain of four",
    "O5": "is inside a chain of four",
    "O6": "is a leaf of a star",
    "O7": "is the centre of a star",
    "O8": "is on a ring of four",
    "O9": "hangs from a triangle",
    "O10": "is in a triangle that a partner links to the outside",
    "O11": "links a triangle to the outside",
    "O12": "is at the tip of two triangles that share an edge",
    "O13": "is on an edge that two triangles share",
    "O14": "is in a clique of four",
}
_VERBS = {OUT: "sends to", IN: "receives from", OUT | IN: "exchanges with"}


@stable_pickle
class Mark(NamedTuple):
    """A position that sets a role apart. `Roles.position_frame` describes the fields."""

    cluster: int
    column: str
    pattern: str
    position: str
    words: str
    share: float
    other_share: float


def find_marks(orbits: Orbits, counts: Ints, labels: Ints) -> tuple[Mark, ...]:
    """Return them by role, the strongest first. `counts` has the rows of the labelled nodes."""
    sizes = np.bincount(labels)
    if len(sizes) == 1:
        return ()
    sums = _summed_shares(orbits, counts, labels)
    own = sums / sizes[:, None]
    others = np.maximum(sums.sum(axis=0) - sums, 0) / (len(labels) - sizes)[:, None]
    # A difference of roots weighs both how common a position is and how much commoner.
    strengths = np.sqrt(own) - np.sqrt(others)
    marks = []
    for role in range(len(sizes)):
        is_mark = (own[role] >= _LEAST_SHARE) & (own[role] >= _LEAST_RATIO * others[role])
        ranked = np.argsort(-strengths[role], kind="stable")
        for at in ranked[is_mark[ranked]][:_MOST_MARKS].tolist():
            names = orbits.columns[at], orbits.patterns[at], orbits.positions[at]
            shares = float(own[role, at]), float(others[role, at])
            marks.append(Mark(role, *names, position_words(*names), *shares))
    return tuple(marks)


def _summed_shares(orbits: Orbits, counts: Ints, labels: Ints) -> Floats:
    """Return the sum of each role's shares of each position. Those in pairs are left at 0."""
    pattern_sizes = np.array([Motif.parse(name).size for name in orbits.patterns])
    sums = np.zeros((labels.max() + 1, len(pattern_sizes)))
    for size in set(pattern_sizes.tolist()) - {2}:
        columns = np.flatnonzero(pattern_sizes == size)
        totals = np.maximum(counts[:, columns].sum(axis=1, dtype=np.float64), 1)
        for column in columns:
            sums[:, column] = np.bincount(labels, counts[:, column] / totals)
    return sums


def position_words(column: str, pattern: str, position: str) -> str:
    """Say what a node in this position does. A directed pattern must have three nodes."""
    if column in _UNDIRECTED_WORDS:
        return _UNDIRECTED_WORDS[column]
    motif = Motif.parse(pattern)
    seen = np.zeros((3, 3), int)  # [node, other]: the direction bits, from the first one's side.
    for one, other, relation in shape_of(motif).edges:
        seen[one, other] = relation
        seen[other, one] = {OUT: IN, IN: OUT}.get(relation, relation)
    node = motif.nodes.index(position)
    # A neighbour comes first, and of two, that from which it receives.
    others = [other for other in range(3) if other != node]
    first, second = sorted(
        others, key=lambda other: [IN, OUT | IN, OUT, 0].index(seen[node, other])
    )
    verb = _VERBS[seen[node, first]]
    beyond = seen[first, second]
    if not seen[node, second]:
        return f"{verb} a node that {_VERBS[beyond]} another"
    if seen[node, first] == seen[node, second]:
        start = f"{verb} two nodes"
        one_way = "one of which sends to the other"
    else:
        start = f"{verb} one node and {_VERBS[seen[node, second]]} another"
        one_way = "the first sending to the second"
        if beyond == IN:
            one_way = "the second sending to the first"
    ends = {0: "which are not linked", OUT | IN: "which are linked both ways"}
    return f"{start}, {ends.get(beyond, one_way)}"
