"""Higher-order network analysis: count motifs, and find the groups that they hold together.

The names in `__all__` are the public interface; every submodule is private. They are imported
on first use, so that `import motifgraph` loads no heavy library.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from motifgraph.clustering.bisect import Bisection as Bisection
    from motifgraph.clustering.bisect import bisect as bisect
    from motifgraph.counting.api import count_motifs as count_motifs
    from motifgraph.counting.api import motif_adjacency as motif_adjacency
    from motifgraph.counting.api import motif_degrees as motif_degrees
    from motifgraph.counting.census import Census as Census
    from motifgraph.counting.census import NodeCensus as NodeCensus
    from motifgraph.counting.census import census as census
    from motifgraph.counting.census import node_census as node_census
    from motifgraph.counting.instances import InstanceBatch as InstanceBatch
    from motifgraph.counting.instances import instances as instances
    from motifgraph.graph.graph import Graph as Graph
    from motifgraph.io.inputs import as_graph as as_graph
    from motifgraph.io.inputs import read_graph as read_graph
    from motifgraph.motifs.motif import Motif as Motif
    from motifgraph.runtime.errors import ConvergenceError as ConvergenceError
    from motifgraph.runtime.errors import InputError as InputError
    from motifgraph.runtime.errors import MotifGraphError as MotifGraphError
    from motifgraph.runtime.errors import MotifGraphWarning as MotifGraphWarning
    from motifgraph.runtime.errors import NoInstancesError as NoInstancesError
    from motifgraph.runtime.errors import PatternError as PatternError
    from motifgraph.runtime.errors import TooLargeError as TooLargeError
    from motifgraph.scores.conductance import conductance as conductance

__version__ = "0.1.0"

_PUBLIC = {
    "clustering.bisect": "Bisection bisect",
    "counting.api": "count_motifs motif_adjacency motif_degrees",
    "counting.census": "Census NodeCensus census node_census",
    "counting.instances": "InstanceBatch instances",
    "graph.graph": "Graph",
    "io.inputs": "as_graph read_graph",
    "motifs.motif": "Motif",
    "runtime.errors": "ConvergenceError InputError MotifGraphError MotifGraphWarning "
    "NoInstancesError PatternError TooLargeError",
    "scores.conductance": "conductance",
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'motifgraph' has no attribute {name!r}")
        return getattr(importlib.import_module(f"motifgraph.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
