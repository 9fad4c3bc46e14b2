"""Colours for the nodes, and the block of edges between two colours.

Every node has a *colour*, and a *slot*: its position among the nodes of that colour. A *shade* is
a pair of colours, and its *block* holds the edges between them. So the triangles on three given
colours lie in three blocks at most, which one task can hold.
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from motifgraph.graph.pairs import IN, OUT, Pairs
from motifgraph.runtime.arrays import Array, Floats, Sparse, offsets

#: Two colours, the lower first.
Shade = tuple[int, int]
#: A link holds its node above this many bits of direction. See graph/pairs.py.
_KIND_BITS = 2


@dataclass(frozen=True)
class Colouring:
    """Each run of `count` ids is dealt to the colours, from one that a hash of the run chooses.

    So the colours are of one size, and a node's *slot* in its colour is the number of its run.
    """

    size: int
    count: int

    @property
    def slots(self) -> int:
        """The slots of each colour: size / count, rounded up."""
        return -(-self.size // self.count)

    @property
    def shades(self) -> list[Shade]:
        return list(itertools.combinations_with_replacement(range(self.count), 2))

    def place(self, ids: Array) -> tuple[Array, Array]:
        """Return the colours and the slots of some nodes."""
        slots, turns = np.divmod(ids, self.count)
        return (turns + self._first_colour(slots)) % self.count, slots

    def ids(self, colour: int, slots: Array | None = None) -> Array:
        """Return the nodes in some slots, or in all. The last may be past the last node."""
        slots = np.arange(self.slots, dtype=np.int32) if slots is None else slots
        ids: Array = slots * self.count + (colour - self._first_colour(slots)) % self.count
        return ids

    def _first_colour(self, slots: Array) -> Array:
        """Hash each run to a number that is not negative. Callers take it modulo the colours.

        So a pattern in the ids, such as hubs at even steps, does not crowd one colour.
        """
        mixed = slots.astype(np.uint32) * np.uint32(0x9E3779B1)
        mixed ^= mixed >> 15
        mixed *= np.uint32(0x85EBCA77)
        return (mixed >> 8).view(np.int32)


class Block(NamedTuple):
    """The pairs of one shade, in rows by the slot of the lower colour. Links name slots.

    `lengths` has each row's number of links, in the smallest type that holds them.
    """

    lengths: Array
    links: Array
    weights: Floats

    @staticmethod
    def of(pairs: Pairs, slots: int) -> "Block":
        """`pairs` has the slots of the lower colour, and then any of the higher."""
        lengths = np.diff(pairs.indptr[: slots + 1])
        small = lengths.astype(np.min_scalar_type(lengths.max(initial=0)))
        # In `pairs` the higher colour's slots follow the lower's. Here they start from 0.
        return Block(
            small, pairs.links - np.uint32((pairs.size - slots) << _KIND_BITS), pairs.weights
        )


class RowBlock(NamedTuple):
    """Some rows of W, and their nodes."""

    matrix: Sparse
    rows: Array


def colours_of(shades: list[Shade]) -> list[int]:
    return sorted({colour for shade in shades for colour in shade})


def assembled(blocks: Mapping[Shade, Block], slots: int, weighted: bool) -> Pairs:
    """Return the graph of a few blocks. Its ids run through one colour's slots after another's.

    Of its triangles, only those count that use more than one colour, if there is more than one.
    """
    start = {colour: slots * index for index, colour in enumerate(colours_of(list(blocks)))}
    lengths = np.zeros(slots * len(start), np.int32)
    for (low, _), block in blocks.items():
        lengths[start[low] : start[low] + slots] += block.lengths.astype(np.int32)
    indptr = offsets(lengths)
    cursor = indptr[:-1].copy()  # Each row's next free place.
    links = np.empty(indptr[-1], np.uint32)
    weights = np.empty((indptr[-1] if weighted else 0, 2))
    # In the order of the shades, so that the links of each row end up sorted.
    for (low, high), block in sorted(blocks.items(), key=lambda item: item[0]):
        counts = block.lengths.astype(np.int64)
        free = cursor[start[low] : start[low] + slots]  # A view: adding to it moves the cursor.
        # A link goes to its row's free place, plus its position in the block's row.
        places = np.repeat(free - offsets(counts)[:-1], counts)
        places += np.arange(len(places))
        free += counts
        links[places] = block.links + np.uint32(start[high] << _KIND_BITS)
        if weighted and len(block.weights):
            weights[places] = block.weights
        elif weighted:  # Only other blocks had repeated rows. Here each arc weighs 1.
            weights[places] = np.column_stack([(block.links & OUT) > 0, (block.links & IN) > 0])
    no_tags = np.zeros((0, 2), np.int32)
    return Pairs(indptr, links, weights, no_tags, divide=slots if len(start) > 1 else 0)
