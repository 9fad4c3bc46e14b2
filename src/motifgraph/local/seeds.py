"""The nodes that a local method starts from."""

from typing import Any

import numpy as np

from motifgraph.graph.graph import Graph
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.errors import InputError, listed


def seed_ids(graph: Graph, seed: Any) -> Ints:
    """Return the sorted ids of one node or several."""
    ids = np.unique(graph._find(seed))
    if len(ids) == 0:
        raise InputError("Give at least one seed node.")
    return ids


def no_instance(names: Array, motif: str) -> str:
    subject = "The seed {} is" if len(names) == 1 else "The seeds {} are"
    return f"{subject.format(listed(names.tolist()))} in no instance of {motif}."
