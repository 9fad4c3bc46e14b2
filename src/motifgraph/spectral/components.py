"""The connected components of a weighted graph.

A factored W may show what is connected through *helper nodes*, numbered after the real ones. They
are labelled too, so that a component can be cut out with its helpers, but count towards no size.
"""

from dataclasses import dataclass

import numpy as np

from motifgraph.graph.weights.interface import Weights
from motifgraph.runtime.arrays import Ints
from motifgraph.runtime.memory import require_memory

_BYTES_PER_NODE = 44


@dataclass(frozen=True, eq=False)
class Components:
    """Components are numbered from 0 by size, then by volume, then by their first node."""

    graph: Weights
    sizes: Ints
    #: The component of each node and helper node; -1 for a node without edges.
    _labels: Ints

    @property
    def labels(self) -> Ints:
        return self._labels[: self.graph.size]

    def subgraph(self, number: int) -> tuple[Ints, Weights]:
        """Return the ids of a component's nodes, and the component as a graph."""
        return np.flatnonzero(self.labels == number), self.graph.restricted(self._labels == number)

    def touched(self) -> tuple[Ints, Weights]:
        """Return likewise all components together."""
        return np.flatnonzero(self.labels >= 0), self.graph.restricted(self._labels >= 0)


def find_components(graph: Weights) -> Components:
    """Return the components of two nodes or more."""
    require_memory(_BYTES_PER_NODE * graph.size, f"Finding components among {graph.size:,} nodes")
    # A root is the one node that stands for its component. Sizes and volumes are indexed by it.
    roots = graph.component_roots()
    sizes = np.bincount(roots[: graph.size], minlength=len(roots))
    volumes = np.bincount(roots[: graph.size], graph.degrees, len(roots))
    found = np.flatnonzero(sizes > 1)
    found = found[np.lexsort((-volumes[found], -sizes[found]))]
    numbers = np.full(len(roots), -1)
    numbers[found] = np.arange(len(found))
    return Components(graph, sizes[found], numbers[roots])
