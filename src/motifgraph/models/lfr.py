"""The LFR benchmark, through NetworKit."""

import threading

import numpy as np

from motifgraph.models.planted import PlantedGraph, planted
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import number, optional_package, whole
from motifgraph.runtime.randomness import RandomState, generator

_NETWORKIT_LOCK = threading.Lock()


def lfr(
    n_nodes: int,
    mixing: float,
    *,
    mean_degree: int = 20,
    max_degree: int = 50,
    min_community: int = 20,
    max_community: int = 100,
    degree_exponent: float = 2.0,
    community_exponent: float = 1.0,
    random_state: RandomState = 0,
) -> PlantedGraph:
    """Return an undirected graph with power-law degrees and sizes of disjoint communities.

    About the share `mixing` of each node's edges leave its community. The generator only comes
    near that: the result's `mixing` is what it achieved. Needs the extra `communities`.

    >>> import motifgraph as mg
    >>> round(mg.lfr(1000, 0.3).mixing, 1)
    0.3
    """
    n_nodes, mixing = whole("n_nodes", n_nodes), number("mixing", mixing, 0, 1)
    degrees = whole("mean_degree", mean_degree), whole("max_degree", max_degree, mean_degree)
    sizes = (
        whole("min_community", min_community, 2),
        whole("max_community", max_community, min_community),
    )
    exponents = (
        number("degree_exponent", degree_exponent, 1),
        number("community_exponent", community_exponent, 1),
    )
    if max_degree >= n_nodes or max_community > n_nodes:
        raise InputError(
            f"max_degree ({max_degree}) or max_community ({max_community}) is too large for "
            f"{n_nodes:,} nodes."
        )
    require_memory(150 * n_nodes * mean_degree, f"An LFR graph of {n_nodes:,} nodes")
    seed = int(generator(random_state).integers(2**63))
    networkit = optional_package("networkit", "communities", "The LFR model")
    with _NETWORKIT_LOCK:  # Its seed and its number of threads are global; one thread repeats.
        threads = networkit.getMaxNumberOfThreads()
        networkit.setNumberOfThreads(1)
        networkit.setSeed(seed, False)
        try:
            model = networkit.generators.LFRGenerator(n_nodes)
            model.generatePowerlawDegreeSequence(*degrees, -exponents[0])
            model.generatePowerlawCommunitySizeSequence(*sizes, -exponents[1])
            model.setMu(mixing)
            model.run()
        except (RuntimeError, ValueError) as error:
            raise InputError(f"No LFR graph has these parameters: {error}") from error
        finally:
            networkit.setNumberOfThreads(threads)
    labels = np.unique(model.getPartition().getVector(), return_inverse=True)[1]
    return planted(labels, np.array(list(model.getGraph().iterEdges())).reshape(-1, 2).T, False)
