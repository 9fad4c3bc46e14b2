"""What a report on a large graph works out in a quicker way is the same."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import motifgraph as mg
from motifgraph.graph.access import ids_of
from motifgraph.report import roles


@pytest.mark.parametrize("directed", [True, False])
def test_the_roles_of_a_large_graph_are_its_orbits(monkeypatch, directed):
    graph = mg.as_graph(nx.gnp_random_graph(40, 0.3, seed=1, directed=directed))
    monkeypatch.setattr(roles, "REWIRE_UP_TO", 0)
    study = SimpleNamespace(graph=graph, choices=SimpleNamespace(running={}))
    orbits = mg.node_orbits(graph, 3)
    expected = dict(zip(orbits.columns, orbits.counts.T.tolist(), strict=True))
    found = {name: counts.tolist() for name, counts in roles._plain_orbits(study).items()}
    assert found == {name: expected[name] for name in ("O0", "O2", "O3")}


@pytest.mark.parametrize(
    "names", [[3, 7, 9, 20], [9, 3, 20, 7], ["b", "a", "d", "c"], ["a", 1, 0, "b"]]
)
def test_an_array_of_names_is_looked_up_like_a_list(names):
    graph = mg.as_graph(nx.path_graph(names))
    assert ids_of(graph, graph.nodes[[2, 0, 3, 0]]).tolist() == [2, 0, 3, 0]
    mask = np.array([True, False, False, True], object)
    assert ids_of(graph, mask).tolist() == [0, 3]
    with pytest.raises(mg.InputError, match="no node 99"):
        ids_of(graph, np.array([graph.nodes[0], 99], graph.nodes.dtype))
