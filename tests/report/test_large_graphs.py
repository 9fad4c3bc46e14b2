"""What a report on a large graph works out in a quicker way is the same."""

import networkx as nx
import numpy as np
import pytest

import motifgraph as mg
from motifgraph.graph.access import ids_of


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
