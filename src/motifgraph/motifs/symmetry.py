"""Symmetries of a motif, and isomorphisms between two.

Motifs are small, so all is done by one backtracking search, which maps the nodes in order. A
*symmetry* is an isomorphism of a motif with itself.
"""

from collections.abc import Iterator, Mapping, Sequence

from motifgraph.motifs.motif import Motif, shape_of

Permutation = tuple[int, ...]


def isomorphisms(
    motif: Motif, other: Motif, fixed: Mapping[int, int] | None = None, *, labelled: bool = True
) -> Iterator[Permutation]:
    """Yield the maps of one motif's nodes onto the other's that keep edges and anchors.

    They keep signs and labels too, if `labelled`, and they extend the partial map `fixed`.
    """
    own = shape_of(motif)
    others = shape_of(other)
    tags, other_tags = (dict(shape.tags) if labelled else {} for shape in (own, others))

    # `image[i]` is where node i goes, for the nodes that are mapped so far.
    def fits(image: Permutation, node: int, target: int) -> bool:
        return (
            target not in image
            and (fixed or {}).get(node, target) == target
            and (node in own.anchors) == (target in others.anchors)
            and (not labelled or own.node_labels[node] == others.node_labels[target])
            and tags.get((node, node)) == other_tags.get((target, target))
            and all(
                own.relations[i][node] == others.relations[j][target]
                and tags.get((i, node)) == other_tags.get((j, target))
                and tags.get((node, i)) == other_tags.get((target, j))
                for i, j in enumerate(image)
            )
        )

    def extend(image: Permutation) -> Iterator[Permutation]:
        if len(image) == motif.size:
            yield image
            return
        for target in range(motif.size):
            if fits(image, len(image), target):
                yield from extend((*image, target))

    if motif.size == other.size:
        yield from extend(())


def same_shape(motif: Motif, other: Motif) -> bool:
    """Whether two motifs differ only in the names and order of their nodes."""
    return next(isomorphisms(motif, other), None) is not None


def orbits(motif: Motif) -> list[list[int]]:
    """Return the classes of nodes that the symmetries exchange."""
    nodes = range(motif.size)
    classes: list[list[int]] = []
    for node in nodes:
        if not any(node in found for found in classes):
            classes.append([other for other in nodes if _can_move(motif, (), node, other)])
    return classes


def ordering_constraints(
    motif: Motif, order: Sequence[int], skip: int = 0
) -> list[tuple[int, int]]:
    """Return pairs (i, j) such that just one of a set of symmetric matches has i before j in all.

    That one is the least when matches are compared node by node in `order` (Grochow and
    Kellis, 2007). Only symmetries that fix the first `skip` nodes of the order are broken.
    """
    return [
        (order[step], other)
        for step in range(skip, motif.size)
        for other in order[step + 1 :]
        if _can_move(motif, order[:step], order[step], other)
    ]


def _can_move(motif: Motif, still: Sequence[int], node: int, target: int) -> bool:
    """Whether some symmetry takes `node` to `target`, and leaves the nodes in `still` in place."""
    if shape_of(motif).plain_clique:
        return True
    fixed = {i: i for i in still} | {node: target}
    return next(isomorphisms(motif, motif, fixed), None) is not None
