import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import motifgraph as mg
from motifgraph.counting.job import Options, open_job
from motifgraph.graph.weights.explicit import WeightedGraph
from motifgraph.graph.weights.factored import FactoredGraph
from motifgraph.runtime.runner import Runner
from motifgraph.spectral import eigen
from motifgraph.spectral.bisection import sweep
from motifgraph.spectral.components import find_components
from tests import oracle
from tests.counting.test_larger_motifs import more_examples
from tests.strategies import nets

WEDGES = [
    *(f"M{number}" for number in range(8, 14)),
    *("collider", "expander", "two-hop", "a->b, b->c | a, c", "a--b, b->c | a, c"),
    *("a--b, b--c | a, c", "M8 + 0.5*M10", "collider + 3*expander + 0.1*M5"),
]


@pytest.mark.usefixtures("always_factor")
@more_examples
@given(
    nets(5, 14),
    st.sampled_from(WEDGES),
    st.booleans(),
    st.sampled_from(["count", "mean", "product", "geometric"]),
)
def test_factored_equals_explicit(net, motif, induced, weighting):
    job, runner = (
        open_job("test", net.graph(), motif, Options(induced=induced, weighting=weighting)),
        Runner(),
    )
    ours, explicit = job.weights(), WeightedGraph.explicit(job.adjacency())
    assert isinstance(ours, FactoredGraph) or not net.arcs
    np.testing.assert_allclose(ours.degrees, explicit.degrees, rtol=1e-11)
    parts = [find_components(graph) for graph in (ours, explicit)]
    groups = [{frozenset(p.subgraph(n)[0]) for n in range(len(p.sizes))} for p in parts]
    assert groups[0] == groups[1]
    for number in range(len(groups[0])):
        ids, graph = parts[0].subgraph(number)
        matrix = explicit.sparse[ids][:, ids].toarray()
        laplacian, scale = np.diag(matrix.sum(axis=1)) - matrix, 1e-9 * matrix.max()
        products = [graph.laplacian_times(unit, runner) for unit in np.eye(len(ids))]
        np.testing.assert_allclose(products, laplacian, atol=scale)
        np.testing.assert_allclose(graph.dense_laplacian(runner), laplacian, atol=scale)
        order = np.random.default_rng(0).permutation(len(ids))
        expected = [oracle.conductance(matrix, order[:k]) for k in range(1, len(ids))]
        np.testing.assert_allclose(sweep(graph, order, runner).values(), expected, 1e-8)


@pytest.mark.parametrize("motif", WEDGES)
@pytest.mark.parametrize("weighting", ["count", "mean"])
def test_the_preconditioned_solver_finds_the_same_cut(request, monkeypatch, motif, weighting):
    rng = np.random.default_rng(0)
    sources = rng.integers(0, 600, 7000)
    ends = sources, (sources + rng.integers(-12, 13, 7000)) % 600
    kept = np.abs(ends[0] - ends[1]) < 20
    graph = mg.Graph.from_edges(
        ends[0][kept], ends[1][kept], weights=rng.lognormal(size=kept.sum())
    )
    expected = mg.bisect(graph, motif, weighting=weighting)
    request.getfixturevalue("always_factor")
    monkeypatch.setattr(eigen, "DENSE_LIMIT", 0)
    cut = mg.bisect(graph, motif, weighting=weighting)
    assert cut.members.tolist() == expected.members.tolist()
    assert (cut.eigenvalue, cut.conductance) == pytest.approx(
        (expected.eigenvalue, expected.conductance)
    )


@pytest.mark.usefixtures("always_factor")
def test_weights_that_would_cancel_are_multiplied_out():
    graph = mg.Graph.from_edges([1, 2, 3, 1], [0, 0, 0, 2], weights=[1e9, 1e9, 1e-3, 1])
    job = open_job("test", graph, "collider", Options(weighting="product"))
    assert not isinstance(job.weights(), FactoredGraph)


def test_two_huge_stars_are_cut_apart_without_building_w():
    leaves = np.arange(2, 200_002)
    graph = mg.Graph.from_edges([*leaves, 2], [*(leaves % 2), 1])
    cut = mg.bisect(graph, "collider")
    assert cut.members.tolist() in (leaves[1::2].tolist(), leaves[::2].tolist())
    assert mg.conductance(graph, "collider", cut.members) == pytest.approx(cut.conductance)


def test_reference_values_for_m10_on_a_web_graph(network):
    graph = network("web-NotreDame.txt.gz")
    assert mg.count_motifs(graph, "M10") == 218_442_113
    cut = mg.bisect(graph, "M10")
    assert cut.component_size == 124_335
    assert cut.lower_bound == pytest.approx(6.877e-7, abs=0.0005e-7)
    assert cut.lower_bound <= cut.conductance <= cut.upper_bound
