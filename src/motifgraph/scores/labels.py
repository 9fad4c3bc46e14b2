"""Everything that may stand for a label on each node."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from motifgraph.graph.names import find_names, has_named_index, is_missing, name_array, name_index
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.errors import InputError

#: A Clustering or PlantedGraph, a mapping from name to label, or a sequence in the nodes' order.
LabelsLike: TypeAlias = Any


@dataclass(frozen=True, eq=False)
class Labels:
    """`codes` indexes `values`, with -1 for no label. `nodes` is None for a bare sequence."""

    nodes: Array | None
    codes: Ints
    values: list[Any]

    def on(self, nodes: Array) -> Ints:
        """Return the codes in the order of a graph's nodes, all of which these must be."""
        if self.nodes is None or np.array_equal(self.nodes, nodes):
            if len(self.codes) != len(nodes):
                raise InputError(f"There are {len(self.codes):,} labels for {len(nodes):,} nodes.")
            return self.codes
        codes = np.full(len(nodes), -1)
        codes[find_names(nodes, name_index(nodes), self.nodes)] = self.codes
        return codes


def as_labels(labels: LabelsLike) -> Labels:
    """None, NaN and -1 mean no label, except where the two classes are -1 and 1.

    Labels are numbered in sorted order where they have one.
    """
    nodes = None
    if hasattr(labels, "labels") and hasattr(labels, "nodes"):
        nodes = labels.nodes
        labels = labels.labels
    elif isinstance(labels, Mapping):
        nodes = name_array(list(labels))
        labels = list(labels.values())
    elif has_named_index(labels):
        nodes = name_array(labels.index)
    try:
        items = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
        distinct = [x for x in dict.fromkeys(items) if not is_missing(x)]
    except TypeError:
        raise InputError(
            "Labels must be a Clustering, a mapping from node to label, or one label for each "
            "node. For overlapping communities, use best_match."
        ) from None
    if set(distinct) != {-1, 1}:
        distinct = [x for x in distinct if x != -1]
    # Text and numbers cannot be sorted together, and then keep the order of their appearance.
    one_kind = len({isinstance(x, str) for x in distinct}) == 1
    if one_kind and all(np.isscalar(x) for x in distinct):
        distinct.sort()
    codes = {value: code for code, value in enumerate(distinct)}
    return Labels(nodes, np.array([codes.get(x, -1) for x in items], np.int64), distinct)
