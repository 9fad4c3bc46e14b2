import networkx as nx
import numpy as np
import polars as pl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import motifgraph as mg
from motifgraph.counting.job import Job
from motifgraph.local.push import first_minimum
from reproductions import local_methods as papers
from tests import oracle
from tests.strategies import nets

motifs = st.sampled_from(["edge", "triangle", "M9", "collider", "quadrangle", "edge + 2*ffl"])


@given(
    nets(10, 30),
    motifs,
    st.sampled_from(["count", "mean"]),
    st.sampled_from([0.5, 0.9, 0.98]),
    st.sampled_from([[1e-1], [1e-3], [1e-6], [1e-2, 1e-5]]),
    st.integers(1, 3),
    st.booleans(),
)
def test_pagerank_meets_its_bound_and_the_sweep_is_exact(
    net, motif, weighting, alpha, epsilon, count, precompute
):
    matrix = mg.motif_adjacency(net.graph(), motif, weighting=weighting).toarray()
    degrees = matrix.sum(axis=1)
    seeds = np.flatnonzero(degrees)[:count]
    assume(len(seeds))
    finder = mg.Mappr(net.graph(), motif, weighting=weighting, precompute=precompute)
    finder.cluster(np.flatnonzero(degrees)[-1])  # Whatever this leaves behind must not matter.
    found = finder.cluster(seeds, alpha=alpha, epsilon=epsilon, minimum="global")
    start = np.isin(np.arange(net.size), seeds) / len(seeds)
    shortfall = np.linalg.solve(
        np.eye(net.size) - alpha * matrix / np.where(degrees, degrees, 1), (1 - alpha) * start
    )
    shortfall[found.order] -= found.pagerank
    assert (shortfall >= -1e-12).all()
    assert (shortfall <= found.epsilon * degrees / degrees.mean() + 1e-12).all()
    assert set(seeds) <= set(found.members)
    rising = np.flatnonzero(np.diff(found.pagerank / degrees[found.order]) > 1e-15)
    if len(rising):  # Only where the seeds were put first.
        assert (rising.tolist(), set(found.order[: len(seeds)])) == ([len(seeds) - 1], set(seeds))
    expected = [oracle.conductance(matrix, found.order[: k + 1]) for k in range(len(found.profile))]
    assert found.profile == pytest.approx(expected, abs=1e-9)
    if len(seeds) == np.count_nonzero(degrees):
        assert np.isnan(found.conductance)
    else:
        least = found.profile[len(seeds) - 1 :].min()
        assert found.conductance == found.profile[found.size - 1] == least


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("minimum", ["first", "global"])
@pytest.mark.parametrize("precompute", [False, True])
@pytest.mark.parametrize("motif", ["edge", "triangle"])
def test_a_cluster_keeps_all_its_seeds(motif, precompute, minimum, refine):
    graph, rng = mg.as_graph(nx.karate_club_graph()), np.random.default_rng(0)
    matrix = mg.motif_adjacency(graph, motif).toarray()
    usable = np.flatnonzero(matrix.any(axis=1))
    groups = [[4, 33], *(rng.choice(usable, count, False).tolist() for count in [1, 2, 3, 4] * 3)]
    finder = mg.Mappr(graph, motif, precompute=precompute)
    for max_size in (None, 4, 9):
        options = {"minimum": minimum, "max_size": max_size}
        batch = finder.clusters(groups, refine=refine, **options)
        for seeds, in_batch in zip(groups, batch, strict=True):
            found = finder.cluster(seeds, refine=refine, **options)
            assert set(seeds) <= set(found.members) == set(in_batch.members)
            assert found.size <= (max_size or 34)
            assert found.conductance == pytest.approx(oracle.conductance(matrix, found.members))
            assert found.conductance <= finder.cluster(seeds, **options).conductance


def test_seeds_that_cannot_be_kept_are_told_of():
    finder = mg.Mappr(nx.karate_club_graph(), "triangle")
    with pytest.raises(mg.InputError, match=r"max_size=2 .* no room for 3"):
        finder.cluster([0, 4, 33], max_size=2)
    with pytest.warns(mg.MotifGraphWarning, match="11 is in no instance.*other seeds"):
        finder.clusters([[11, 33], 0])


def test_seeds_that_leave_no_other_side_have_no_conductance():
    found = mg.Mappr(nx.path_graph(3), "edge").cluster([0, 1, 2], refine=True)
    assert found.to_frame()["in_cluster"].to_list() == [True] * 3
    assert np.isnan(found.conductance)


@given(st.lists(st.sampled_from([1.0, 0.9, 0.8, 0.7, 0.65, 0.5, 0.2]), min_size=1, max_size=10))
def test_the_first_minimum_equals_its_definition(profile):
    def is_followed_by_a_rise(i):
        later = [x for x in profile[i + 1 :] if x <= profile[i] or x > 1.2 * profile[i]]
        return bool(later) and later[0] > profile[i]

    dips = [
        i
        for i in range(1, len(profile))
        if profile[i] <= profile[i - 1] and is_followed_by_a_rise(i)
    ]
    assert first_minimum(np.array(profile)) == [*dips, -1][0]


def test_first_and_global_minimum_and_a_size_limit():
    graph = nx.ring_of_cliques(12, 6)
    finder = mg.Mappr(graph, "edge")
    assert sorted(finder.cluster(3).members) == list(range(6))
    assert finder.cluster(3, minimum="global").size > 12
    assert finder.cluster(3, minimum="global", max_size=11).size <= 11
    assert finder.cluster(3).to_frame()["in_cluster"].sum() == 6


def test_rows_made_on_the_way_give_the_same_clusters_without_w(monkeypatch):
    graph = mg.planted_partition(80, 25, 0.5, 0.001).graph
    seeds = range(0, 2000, 97)
    expected = mg.Mappr(graph, "triangle", threads=1).clusters(seeds)
    monkeypatch.delattr(Job, "adjacency")
    found = mg.Mappr(graph, "triangle", precompute=False, threads=2).clusters(seeds)
    assert [set(c.members) for c in found] == [set(c.members) for c in expected]
    assert [c.conductance for c in found] == [c.conductance for c in expected]


@pytest.mark.parametrize("precompute", [True, False])
def test_bad_seeds(precompute):
    graph = mg.Graph.from_edges(["alice", "bob", "cy", "cy"], ["bob", "cy", "alice", "dan"])
    finder = mg.Mappr(graph, "triangle", precompute=precompute)
    with pytest.raises(mg.InputError, match="Did you mean 'alice'"):
        finder.cluster("alise")
    with pytest.raises(mg.NoInstancesError, match="'dan' is in no instance of triangle"):
        finder.cluster("dan")
    with pytest.warns(mg.MotifGraphWarning, match="'dan' is in no instance"):
        assert [c.size > 0 for c in finder.clusters(["dan", "bob"])] == [False, True]
    with pytest.warns(mg.MotifGraphWarning, match="other seeds"):
        assert "bob" in finder.cluster(["dan", "bob"]).members
    with pytest.raises(mg.InputError, match="alpha"):
        finder.cluster("bob", alpha=1)


@pytest.mark.parametrize(
    ("motif", "f1"), [("edge", 0.413), ("triangle", 0.488), ("cycle", 0.434), ("ffl", 0.482)]
)
def test_email_departments(data, motif, f1):
    assert papers.email_f1(data, motif) == pytest.approx(f1, abs=0.02)


@given(nets(12, 25, density=0.2), motifs)
def test_neighborhoods_equal_the_definition(net, motif):
    matrix, graph = mg.motif_adjacency(net.graph(), motif).toarray(), nx.empty_graph(net.size)
    assume(matrix.any())
    graph.add_edges_from(net.arcs)
    with np.errstate(invalid="ignore"):
        expected = np.array([oracle.conductance(matrix, [v, *graph[v]]) for v in graph])
    result = mg.neighborhood_conductance(net.graph(), motif)
    np.testing.assert_allclose(result.conductance, expected)
    minimal = {
        v
        for v in graph
        if matrix[v].any()
        and expected[v] >= 0
        and not any(expected[u] < expected[v] for u in graph[v])
    }
    assert set(result.seeds) == minimal


def test_a_neighborhood_that_holds_a_hub():
    graph = nx.wheel_graph(100)
    expected = nx.conductance(graph, [5, *graph[5]])
    assert mg.neighborhood_conductance(graph, "edge").conductance[5] == pytest.approx(expected)


def test_the_community_profile_dips_at_the_planted_size():
    graph = mg.planted_partition(12, 20, 0.6, 0.01).graph
    profile = mg.community_profile(graph, "triangle", max_seeds=5)
    assert profile.seeds_used == 5
    assert np.argmin(profile.conductance[:30]) + 1 == 20
    sweep = mg.Mappr(graph, "triangle").cluster(profile.seeds[19], epsilon=1e-4)
    assert mg.conductance(graph, "triangle", sweep.order[:20]) == pytest.approx(
        profile.conductance[19]
    )
    assert profile.to_frame()["neighborhood_conductance"].min() >= profile.conductance[19]


def test_of_several_epsilons_the_least_conductance_wins():
    finder = mg.Mappr(nx.powerlaw_cluster_graph(300, 3, 0.6, seed=0), "edge")
    coarse, both = (finder.clusters(range(30), epsilon=e) for e in (1e-2, [1e-2, 1e-4]))
    for one, two in zip(coarse, both, strict=True):
        assert two.conductance <= one.conductance
        assert (two.epsilon == 1e-4) == (two.conductance < one.conductance)
    assert {found.epsilon for found in both} == {1e-2, 1e-4}


def test_a_temporal_motif_needs_w():
    sources, targets = np.random.default_rng(0).integers(9, size=(2, 200))
    log = mg.read_events(pl.DataFrame({"source": sources, "target": targets, "time": range(200)}))
    motif = mg.TemporalMotif("a->b, b->a", delta=20)
    found, matrix = mg.Mappr(log, motif).cluster(1), mg.motif_adjacency(log, motif).toarray()
    assert found.conductance == pytest.approx(oracle.conductance(matrix, found.members))
    assert found.conductance == pytest.approx(mg.conductance(log, motif, found.members))
    with pytest.raises(mg.InputError, match="Leave precompute on"):
        mg.Mappr(log, motif, precompute=False)
    with pytest.raises(mg.InputError, match="Use Mappr"):
        mg.mleo(log, motif, 1)
