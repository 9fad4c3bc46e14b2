"""The nodes that a local method starts from."""

import numpy as np

from motifgraph.graph.access import ids_of
from motifgraph.graph.graph import Graph
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.errors import InputError, listed


def seed_ids(graph: Graph, seed: object) -> Ints:
    """Return the sorted ids of one node or several."""
    ids = np.unique(ids_of(graph, seed))
    if len(ids) == 0:
        raise InputError("Give at least one seed node.")
    return ids


def no_instance(names: Array, motif: str) -> str:
    """Return the sentence that says that these seeds anchor nothing."""
    subject = "The seed {} is" if len(names) == 1 else "The seeds {} are"
    return f"{subject.format(listed(names.tolist()))} in no instance of {motif}."
