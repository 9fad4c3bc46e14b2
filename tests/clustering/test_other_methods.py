import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import motifgraph as mg
from tests import oracle
from tests.strategies import nets, seeds


def groups(parts):
    return {frozenset(parts.members(label)) for label in range(parts.k)}


@given(seeds, st.sampled_from([("triangles", 0.125), ("degree", 0.1), ("none", 1)]))
def test_tectonic_equals_the_definition(seed, case):
    graph, (normalize, threshold) = nx.powerlaw_cluster_graph(40, 3, 0.6, seed), case
    triangles, kept = nx.triangles(graph), nx.empty_graph(40)
    for u, v in graph.edges:
        t = len(set(graph[u]) & set(graph[v]))
        if (
            t
            and {
                "triangles": t / (2 * max(triangles[u], triangles[v])) >= threshold,
                "degree": t / (graph.degree[u] + graph.degree[v]) >= threshold,
                "none": t > threshold,
            }[normalize]
        ):
            kept.add_edge(u, v)
    parts = mg.tectonic(graph, threshold, normalize=normalize)
    assert groups(parts) == set(map(frozenset, nx.connected_components(kept)))
    assert parts.sizes.tolist() == sorted(parts.sizes, reverse=True)


def test_tectonic_on_dblp(network, data):
    graph = network("com-dblp.txt.gz", directed=False)
    truth = mg.read_communities(data / "com-dblp.top5000.cmty.txt")
    table, printed = (mg.tectonic(graph, normalize=way) for way in ("triangles", "degree"))
    assert (table.k, printed.k) == (115_289, 70_795)
    good, poor = mg.best_match(table, truth), mg.best_match(printed, truth)
    assert (round(good.recall, 3), round(poor.recall, 3)) == (0.791, 0.959)
    assert 0.479 < good.precision < 0.494
    assert poor.precision < 0.09
    series = mg.tectonic_series(graph, range(4), normalize="none")
    assert [parts.k for parts in series] == [49_898, 117_869, 175_125, 214_352]


@given(
    nets(10, 16),
    st.sampled_from(["edge", "triangle", "M9", "collider"]),
    st.sampled_from(["conductance", "ncut"]),
    st.sampled_from(["count", "mean"]),
)
def test_refinement_reaches_a_local_optimum_and_is_never_worse(
    always_factor, net, motif, objective, weighting
):
    matrix = mg.motif_adjacency(net.graph(), motif, weighting=weighting).toarray()
    assume(matrix.any())
    options = {"objective": objective, "weighting": weighting}
    plain, cut = (
        mg.bisect(net.graph(), motif, refine=refine, **options) for refine in (False, True)
    )
    matrix = matrix[cut.order][:, cut.order]

    def value(mask):
        volumes = np.array([matrix[mask].sum(), matrix[~mask].sum()])
        shares = matrix[mask][:, ~mask].sum() / volumes
        return shares.mean() if objective == "ncut" else shares.max()

    prefixes = [value(np.arange(len(matrix)) < k) for k in range(1, len(matrix))]
    assert (plain.ncut_profile if objective == "ncut" else plain.profile) == pytest.approx(prefixes)
    assert getattr(plain, objective) == pytest.approx(min(prefixes))
    inside = np.isin(cut.order, cut.members)
    assert value(inside) == pytest.approx(getattr(cut, objective))
    assert getattr(cut, objective) <= getattr(plain, objective)
    assert cut.sweep_conductance == plain.conductance
    for moved in inside ^ np.eye(len(matrix), dtype=bool):
        assert moved.all() or not moved.any() or value(moved) >= value(inside) * (1 - 1e-8)


@given(nets(10, 14, density=0.6))
def test_refinement_never_worsens_the_motif_conductance(net):
    assume(mg.count_motifs(net.graph(), "quadrangle"))
    plain, cut = (mg.bisect(net.graph(), "quadrangle", refine=refine) for refine in (False, True))
    assert cut.motif_conductance <= plain.motif_conductance


def test_refinement_gains_on_florida_bay(network):
    assert mg.bisect(network("florida-bay.csv"), "edge", refine=True).conductance < 0.39


def test_leiden_and_the_baselines_find_planted_blocks():
    model = mg.planted_partition(6, 30, 0.5, 0.02, directed=True)
    leiden = mg.motif_communities(model.graph, "M5")
    matrix = mg.motif_adjacency(model.graph, "M5")
    assert leiden.modularity == pytest.approx(
        nx.community.modularity(nx.Graph(matrix), groups(leiden))
    )
    for parts in (
        leiden,
        *(mg.baseline_communities(model.graph, method=m) for m in ("louvain", "infomap")),
    ):
        assert mg.agreement(parts, model).ari == 1


@pytest.mark.parametrize("method", ["louvain", "infomap"])
def test_the_baselines_take_weighting_or_weighted(method):
    graph = nx.complete_graph(8)  # Only the weights show its two halves.
    for u, v in graph.edges:
        graph[u][v]["weight"] = 50 if u // 4 == v // 4 else 1
    graph = mg.Graph.from_edges(
        *zip(*graph.edges, strict=True),
        weights=[weight for *_, weight in graph.edges(data="weight")],
        directed=False,
    )

    def labels(**options):
        return mg.baseline_communities(graph, method=method, **options).labels.tolist()

    halves = [0] * 4 + [1] * 4
    assert labels() == labels(weighting="count") == labels(weighted=False) == [0] * 8
    assert labels(weighted=True) == labels(weighted=True, weighting="mean") == halves
    for weighting in ("mean", "product", "min", "max", "geometric"):
        assert labels(weighting=weighting) == halves
    with pytest.raises(mg.InputError, match="Give weighting alone"):
        labels(weighted=True, weighting="count")
    with pytest.raises(mg.InputError, match="weighting"):
        labels(weighting="sum")


def test_leiden_repeats_for_a_seed():
    graph = oracle.random_net(0, 120, 0.1).graph()
    runs = [mg.motif_communities(graph, "edge", random_state=s).labels.tolist() for s in (0, 0, 1)]
    assert runs[0] == runs[1] != runs[2]


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "igraph", None)
    with pytest.raises(mg.MotifGraphError, match="extra `communities`"):
        mg.motif_communities(nx.path_graph(3), "edge")


def test_scan_proves_m6_better_on_florida_bay(network):
    result = mg.scan(network("florida-bay.csv"), null_samples=0)
    for other in ("M5", "M8", "edge"):
        assert result["m6"].rank < result[other].rank
        assert other in result["M6"].beats
    assert "M5" not in result["M8"].beats
    assert (result["M6"].instances, result["M6"].coverage) == (91, 62 / 128)
    assert (result["M4"].rank, result["M4"].note) == (None, "no instances")
    assert result.to_frame().height == len(result.rows)


def test_a_motif_on_six_nodes_does_not_win():
    graph = nx.DiGraph(list(oracle.random_net(0, 40, 0.3, mutual=0).arcs))
    graph.add_edges_from(nx.barbell_graph(3, 0).to_directed().edges)
    result = mg.scan(graph, ["Md", "M5"], null_samples=0)
    assert result["Md"].conductance < result["M5"].conductance
    assert (result.best, result["Md"].rank, result["Md"].beats) == ("M5", None, ())
    assert mg.scan(graph, ["Md", "M5"], null_samples=0, min_coverage=0).best == "Md"


def test_z_scores():
    clustered = nx.watts_strogatz_graph(200, 6, 0.1, seed=0)
    one, two = (mg.scan(clustered, ["triangle", "edge", "M13"], threads=n) for n in (1, 2))
    assert one.rows == two.rows
    assert one["triangle"].z_score > 20 > -20 > one["M13"].z_score
    assert (one["edge"].null_mean, one["edge"].z_score) == (600, None)
    assert abs(mg.scan(mg.rewire(clustered, random_state=5), "triangle")["triangle"].z_score) < 4


@pytest.mark.parametrize("null_samples", [0, 5])
def test_a_scan_has_z_beside_z_score(null_samples):
    graph = nx.watts_strogatz_graph(60, 6, 0.1, seed=0)
    result = mg.scan(graph, ["triangle", "edge"], null_samples=null_samples)
    assert (result["triangle"].z is None) == (null_samples == 0)
    frame = result.to_frame()
    assert frame.columns[-4:] == ["z_score", "beats", "note", "z"]
    assert frame["z"].to_list() == frame["z_score"].to_list() == [row.z for row in result.rows]


def test_a_refusal_in_a_scan_spoils_no_later_motif(monkeypatch):
    def refuse(self):
        for _ in self.runner.map(lambda start, stop: None, [(0, 1), (1, 2)], "Working"):
            raise mg.TooLargeError("No room.")

    graph = nx.karate_club_graph()
    expected = mg.scan(graph, "triangle", null_samples=0)["triangle"]
    monkeypatch.setattr("motifgraph.counting.engines.four_nodes.QuadrangleEngine.adjacency", refuse)
    result = mg.scan(graph, ["quadrangle", "triangle"], null_samples=0)
    assert (result["quadrangle"].note, result["triangle"]) == ("No room.", expected)


@pytest.mark.parametrize(
    ("function", "options"),
    [
        *(
            (mg.spectral_clusters, {"k": 3, "method": m})
            for m in ("njw", "random-walk", "recursive")
        ),
        (mg.tectonic, {"min_size": 2}),
        (mg.motif_communities, {}),
    ],
)
def test_labels_fall_by_size_and_the_unreached_are_filled(function, options):
    graph = mg.as_graph(nx.karate_club_graph())
    plain, full = (function(graph, motif="triangle", fill=f, **options) for f in (False, True))
    assert plain.labels[[9, 11]].tolist() == [-1, -1]  # They are in no triangle.
    assert np.array_equal(full.filled, plain.labels < 0)
    assert full.labels[11] == full.labels[0]
    assert mg.agreement(plain, full).ari == 1
    for parts in (plain, full):
        sizes = np.bincount(parts.labels[parts.labels >= 0]).tolist()
        assert parts.sizes.tolist() == sizes == sorted(sizes, reverse=True)


def test_a_scan_ranks_a_part_of_under_ten_nodes_only_if_it_is_all():
    graph = nx.barbell_graph(3, 0)
    assert mg.scan(graph, ["edge"], null_samples=0).best == "edge"
    graph.add_edge(6, 7)
    assert mg.scan(graph, ["edge"], null_samples=0).best is None
