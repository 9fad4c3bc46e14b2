"""Arrays and lists of edges in memory."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import motifgraph as mg
from tests.io.test_markup import arcs

ENDS = np.array([[0, 1, 2, 2, 3, 4, 5, 5], [1, 2, 0, 3, 4, 5, 3, 9]])


class Tensor:
    def __init__(self, array):
        self.shape = array.shape
        self.ndim = array.ndim
        self._array = array

    def __array__(self, dtype=None, copy=None):
        return self._array


FORMS = {
    "array": np.array,
    "floats": lambda array: array.astype(np.float32),
    "other byte order": lambda array: array.astype(">i4"),
    "objects": lambda array: array.astype(object),
    "tensor": Tensor,
    "lists": np.ndarray.tolist,
    "tuples": lambda array: tuple(map(tuple, array.tolist())),
    "list of arrays": list,
    "list of tensors": lambda array: list(map(Tensor, array)),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("array", [ENDS, ENDS.T], ids=["2 x m", "m x 2"])
def test_an_array_of_edges_is_read_as_in_a_file(tmp_path, form, array):
    np.savez(path := tmp_path / "g.npz", array)
    given = FORMS[form](array)
    with pytest.warns(mg.MotifGraphWarning, match="as a list of edges"):
        graph = mg.as_graph(given)
    assert set(arcs(graph)) == set(zip(*ENDS.tolist(), strict=True))
    assert graph.to_frame().equals(mg.read_graph(path).to_frame())
    assert mg.count_motifs(given, "M1") == 2
    for orbits in (mg.node_orbits, mg.edge_orbits):
        assert orbits(given).to_frame().equals(orbits(path).to_frame())
        assert orbits([given, given]).to_frame().equals(orbits([path, path]).to_frame())


def test_names_in_an_array_stay_as_they_are():
    for shift in (720575940621039145, 2**63):
        ends = ENDS.astype(np.uint64) + np.uint64(shift)
        for given in (ends, ends.tolist()):
            assert mg.as_graph(given).nodes.tolist() == np.unique(ends).tolist()
    words = [("a", "b"), ("b", "c"), ("c", "a")]
    for given in (words, np.array(words), np.array(words).T):
        assert set(arcs(mg.as_graph(given))) == set(words)
    graph = mg.as_graph(words, directed=False, nodes={"a": "x", "d": "y"})
    assert (graph.n_nodes, graph.directed, graph.node_labels) == (4, False, ("x", "y"))
    with pytest.raises(mg.InputError, match="too large for float32"):
        mg.as_graph((ENDS + 2**24).astype(np.float32))


@pytest.mark.parametrize(
    "given",
    [
        np.ones((3, 8)),
        ENDS % 2,
        ENDS / 2,
        (ENDS / 2).tolist(),
        csr_array(ENDS),
        [(0, 1), (1, 2)],
        [(0, 1, 5), (1, 2, 7)],
        [(0, 1, 5), (1, 2, 7), (2, 0, 1)],
        [(0, 1), (1, 2), (3,)],
    ],
)
def test_an_unclear_array_is_refused_without_a_guess_at_its_ends(given):
    with pytest.raises(mg.InputError, match=r"square|rows") as refusal:
        mg.node_orbits(given)
    assert "[:, 0]" not in str(refusal.value)


def test_the_estimator_takes_no_points_for_edges():
    with pytest.raises(mg.InputError, match="must be square"):
        mg.MotifSpectralClustering().fit(ENDS.T)
