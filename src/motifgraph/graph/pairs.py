"""The arrays behind a graph. The engines see only these, never a node's name.

A *link* is one uint32: a neighbour's id shifted left by two, over two direction bits (its
*kind*). So `link >> 2` is the neighbour and `link & 3` the kind. Seen from the row's node, OUT is
an arc to the neighbour and IN an arc from it.

Each adjacent *pair* is stored once, as the link from its smaller id to its larger. One sort of the
input builds that (`build.py`), and a link itself says whether its pair is mutual. The price is the
limit of 2^30 nodes. Lists of all of each node's neighbours, which hold each pair twice, are made
only for the engines that need them.

Pair p has the *arcs* 2p, from its smaller id to its larger, and 2p + 1, back.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from motifgraph.pickles import old_names, stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints, offsets, owners
from motifgraph.runtime.intrinsics import prefetch
from motifgraph.runtime.jit import inline, jit
from motifgraph.runtime.memory import require_memory

OUT = 1
IN = 2
BOTH = 3
MAX_NODES = 2**30
#: How many links ahead a node's counter is fetched into the cache. An empirical choice.
_PREFETCH_DISTANCE = 48

__getattr__ = old_names(__name__)  # Old pickles know LinkRows as Rows.


@stable_pickle
@dataclass(frozen=True, eq=False)
class LinkRows:
    """Links in compressed rows, each row sorted by neighbour.

    `weights` and `tags` have a row for each link, with the outgoing arc's value and then the
    incoming arc's; they have no rows where the graph has none. An absent arc has 0 in both.
    """

    indptr: Ints
    links: Array
    weights: Floats
    tags: Array

    @property
    def size(self) -> int:
        return len(self.indptr) - 1

    @property
    def neighbours(self) -> Array:
        return (self.links >> 2).view(np.int32)

    @property
    def kinds(self) -> Array:
        return self.links.astype(np.uint8) & 3

    @property
    def weighted(self) -> bool:
        return len(self.weights) > 0


class PairStore(Protocol):
    """What is known of a graph's pairs wherever their arrays are. `Pairs` defines the terms."""

    def arrays(self) -> "Pairs": ...
    @property
    def count(self) -> int: ...
    @property
    def mutual(self) -> int: ...
    @property
    def weighted(self) -> bool: ...
    @property
    def degrees(self) -> Array: ...
    @property
    def tag_sets(self) -> tuple[frozenset[str], ...]: ...
    @property
    def node_label_names(self) -> tuple[str, ...]: ...


@stable_pickle
@dataclass(frozen=True, eq=False)
class Pairs(LinkRows):
    """Every adjacent pair once, in the row of its smaller id.

    A tag is a sign ("+" or "-") or an edge label; `tags` indexes `tag_sets`, whose first
    entry is empty. `node_labels` indexes `node_label_names`, with -1 for no label.

    With a `divide`, only the triangles count that have nodes both below that id and from it on.
    Tasks that share a graph use it to leave the others to another task.
    """

    tag_sets: tuple[frozenset[str], ...] = (frozenset(),)
    node_labels: Array | None = None
    node_label_names: tuple[str, ...] = ()
    divide: int = 0
    #: For a pattern with conditions on nodes: which of its nodes each may stand for, as bits.
    node_masks: Array | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the cached lists, which are larger than the pairs themselves."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def arrays(self) -> "Pairs":
        return self

    @property
    def count(self) -> int:
        return len(self.links)

    @property
    def mutual(self) -> int:
        """The number of pairs with arcs both ways."""
        return int(np.count_nonzero(self.kinds == BOTH))

    @cached_property
    def degrees(self) -> Array:
        """The number of neighbours of each node, whatever the direction."""
        degrees = np.diff(self.indptr).astype(np.int32)
        _count_larger_ends(self.links, degrees)
        return degrees

    @cached_property
    def adjacency(self) -> LinkRows:
        """Every adjacent pair twice: in the rows of both its nodes."""
        bytes_per_pair = 8  # Two links. Weights and tags need temporary copies too.
        if self.weighted:
            bytes_per_pair += 96
        if len(self.tags):
            bytes_per_pair += 64
        needed = bytes_per_pair * self.count + 24 * self.size
        require_memory(needed, f"Listing {self.count:,} edges by node")
        indptr = offsets(self.degrees)
        links = np.empty(indptr[-1], np.uint32)
        annotated = self.weighted or len(self.tags) > 0
        # For each listed link, the arc that leaves its row's node. `arc ^ 1` is the arc back.
        arcs = np.empty(len(links) if annotated else 0, np.int64)
        _list_both_ways(self.indptr, self.links, indptr[:-1].copy(), links, arcs)

        def spread(values: Array) -> Array:
            if len(values) == 0:
                return values
            return np.column_stack([values.ravel()[arcs], values.ravel()[arcs ^ 1]])

        return LinkRows(indptr, links, spread(self.weights), spread(self.tags))

    def keeping(self, kept: Array) -> "Pairs":
        """Return the same nodes with only the pairs that a boolean mask selects."""
        return replace(
            self,
            # A row starts after as many pairs as were kept before its old start.
            indptr=offsets(kept)[self.indptr],
            links=self.links[kept],
            weights=self.weights[kept] if self.weighted else self.weights,
            tags=self.tags[kept] if len(self.tags) else self.tags,
        )

    @property
    def present(self) -> Array:
        """[pair, direction]: whether the arc is there."""
        return (self.kinds[:, None] & np.array([OUT, IN], np.uint8)) > 0

    def keeping_arcs(self, kept: Array) -> "Pairs":
        """Return the same nodes with only the arcs that a part of `present` selects."""
        kinds = (np.where(kept[:, 0], OUT, 0) | np.where(kept[:, 1], IN, 0)).astype(np.uint32)
        # An arc that goes must have 0 as its weight and its tag.
        weights = self.weights * kept if self.weighted else self.weights
        tags = self.tags * kept if len(self.tags) else self.tags
        without_kinds = (self.links >> 2) << 2
        fewer = replace(self, links=without_kinds | kinds, weights=weights, tags=tags)
        return fewer.keeping(kinds > 0)

    def sample_by_degree(self, count: int) -> tuple[Ints, Floats]:
        """Return a fixed sample of nodes, drawn by degree, and how many nodes each stands for."""
        indptr = self.adjacency.indptr
        # Evenly spaced places among all links fall in a row in proportion to its length.
        points = (np.arange(count if indptr[-1] else 0) + 0.5) * indptr[-1] / count
        nodes = np.searchsorted(indptr, points.astype(np.int64), "right") - 1
        return nodes, indptr[-1] / count / self.degrees[nodes]

    def ends(self) -> tuple[Array, Array]:
        """Return the smaller and the larger id of every pair."""
        return owners(self.indptr), self.neighbours


@inline
def head_of(link: int) -> int:
    """The neighbour to which a link leads."""
    return link >> 2


@inline
def kind_of(link: int) -> int:
    """A link's two direction bits."""
    return link & BOTH


@inline
def reverse(kind: int) -> int:
    """The direction bits as the other end sees them."""
    return ((kind & OUT) << 1) | (kind >> 1)


@inline
def straddles(divide: int, one: int, two: int, three: int) -> bool:
    """Whether a triangle counts: see `Pairs.divide`."""
    return divide == 0 or (one < divide) != (two < divide) or (one < divide) != (three < divide)


@inline
def first_at_least(links: Array, low: int, high: int, node: int) -> int:
    """The first position in the sorted links[low:high] whose neighbour is not below `node`."""
    while low < high:
        middle = (low + high) >> 1
        if links[middle] >> 2 < node:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def find_link(indptr: Ints, links: Array, row: int, node: int) -> int:
    """The position of `node` in a row, or -1."""
    position = first_at_least(links, indptr[row], indptr[row + 1], node)
    return position if position < indptr[row + 1] and links[position] >> 2 == node else -1


@jit
def _count_larger_ends(links: Array, degrees: Array) -> None:
    """Add to each node's degree the pairs that are stored in other nodes' rows."""
    for pair, link in enumerate(links):
        prefetch(degrees, links[min(pair + _PREFETCH_DISTANCE, len(links) - 1)] >> 2)
        degrees[link >> 2] += 1


@jit
def _list_both_ways(indptr: Ints, links: Array, cursor: Ints, listed: Array, arcs: Ints) -> None:
    """Write each pair into both its rows. `cursor` holds each row's next free place."""
    # A row gets its smaller neighbours, in order, before its own turn: so it ends up sorted.
    for node in range(len(indptr) - 1):
        for pair in range(indptr[node], indptr[node + 1]):
            link = links[pair]
            other = link >> 2
            listed[cursor[node]] = link
            listed[cursor[other]] = (node << 2) | reverse(link & 3)
            if len(arcs):
                arcs[cursor[node]] = 2 * pair
                arcs[cursor[other]] = 2 * pair + 1
            cursor[node] += 1
            cursor[other] += 1
