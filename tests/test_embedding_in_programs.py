import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest
from sklearn.base import clone
from sklearn.neighbors import KNeighborsTransformer
from sklearn.pipeline import make_pipeline

import motifgraph as mg
from tests.cli.test_commands import TEAMS


def analysis(_=None):
    graph = mg.read_graph(TEAMS)
    own = mg.Graph.from_edges(list("abc"), list("bca"), labels=list("xyx"))
    events = mg.Events.from_edges(list("ab"), list("ba"), ["2024-01-01", "2024-01-02"])
    return [
        mg.bisect(graph, "M6").members.tolist(),
        mg.spectral_clusters(graph, "M6", 3).labels.tolist(),
        mg.mleo(graph, "M6", "designer-01").members.tolist(),
        mg.count_motifs(own, "a-[x]->b"),
        mg.count_temporal(events, "a->b, b->a", "1d"),
    ]


def test_several_threads_at_once():
    graph = mg.planted_partition(20, 30, 0.4, 0.005).graph
    finder = mg.Mappr(graph, "triangle")

    def work(seed):
        local = finder.cluster(seed).members.tolist(), mg.mleo(graph, "triangle", seed).rate
        return analysis(), local, mg.count_motifs(graph, "quadrangle")

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(work, range(0, 600, 60)))
    assert together == [work(seed) for seed in range(0, 600, 60)]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_after_a_fork():
    expected = analysis()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(analysis).get(120) == expected
        with pytest.raises(mg.InputError, match="No such file"):
            pool.apply_async(mg.read_graph, ["absent.csv"]).get(120)


def test_results_pickle_and_have_tables():
    graph, log = mg.read_graph(TEAMS), mg.Events.from_edges([0, 1, 2], [1, 2, 0], [1, 2, 3])
    parts = mg.spectral_clusters(graph, "M6", 2)
    results = [
        *(graph, log, parts, mg.bisect(graph, "M6"), mg.embed(graph, "M6"), mg.census(graph)),
        *(mg.node_census(graph), next(mg.instances(graph, "M6")), mg.scan(graph, "M6")),
        *(
            mg.bipartite_clusters(graph, 2, 2),
            mg.cut_imbalance(graph, parts),
            mg.agreement(parts, parts),
        ),
        *(
            mg.Mappr(graph, "M6").cluster("designer-01"),
            mg.mleo_hierarchy(graph, "M6", "designer-01"),
        ),
        *(mg.neighborhood_conductance(graph, "M6"), mg.community_profile(graph, "M6")),
        *(
            mg.clustering_coefficients(graph),
            mg.compare_coefficients(graph),
            mg.temporal_census(log, 2),
        ),
        *(next(mg.temporal_instances(log, "cycle", 2)), mg.planted_partition(2, 3, 1, 0)),
    ]
    for result in results:
        again = pickle.loads(pickle.dumps(result))
        assert again.to_frame().equals(result.to_frame())
        assert repr(again) == repr(result)


def test_results_become_node_attributes():
    graph = mg.as_graph(nx.relabel_nodes(nx.barbell_graph(3, 1), lambda n: (n, "x")))
    results = mg.bisect(graph, "triangle", containing=(0, "x")), mg.tectonic(graph, min_size=2)
    nodes = graph.with_nodes(*results).to_networkx().nodes
    assert [nodes[n, "x"]["cluster"] for n in range(7)] == [0, 0, 0, -1, 1, 1, 1]
    assert sum(data["in_cluster"] for data in nodes.values()) == 1


def test_the_estimator_in_a_pipeline():
    from sklearn.datasets import make_circles

    points, truth = make_circles(300, factor=0.3, noise=0.02, random_state=0)
    model = clone(mg.MotifSpectralClustering(5)).set_params(n_clusters=2, fill=True)
    labels = make_pipeline(KNeighborsTransformer(n_neighbors=10), model).fit_predict(points)
    assert mg.agreement(labels, truth).ari == 1
