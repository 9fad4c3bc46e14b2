import itertools
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import motifgraph as mg
from benchmarks.graphs import social
from tests import oracle
from tests.strategies import nets

PELAGIC = [
    *("Anchovy", "Bay Anchovy", "Goldspotted killifish", "Halfbeaks", "Needlefish"),
    *("Other Pelagic Fishes", "Rainwater killifish", "Sardines", "Silverside"),
]


def check_row(cut, component, size, conductance, lower_bound):
    """Compare with figures as printed, to half a unit in their last place."""
    assert (cut.component_size, cut.size) == (component, size)
    for value, printed in ((cut.conductance, conductance), (cut.lower_bound, lower_bound)):
        digits, _, exponent = printed.partition("e")
        last_place = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
        assert value == pytest.approx(float(printed), abs=last_place / 2)


@pytest.mark.parametrize(
    ("name", "motif", "row"),
    [
        ("florida-bay.csv", "M5", (127, 55, "0.4414", "0.2195")),
        ("florida-bay.csv", "M6", (50, 9, "0.1200", "0.0335")),
        ("florida-bay.csv", "M8", (128, 50, "0.4145", "0.2191")),
        ("florida-bay.csv", "edge", (128, 60, "0.4083", "0.2194")),
        ("celegans-frontal.csv", "M8", (127, 63, "0.2627", "0.1581")),
        ("celegans-frontal.csv", "edge", (131, 64, "0.1737", "0.0900")),
        ("web-NotreDame.txt.gz", "M6", (8752, 389, "8.689e-5", "1.897e-5")),
    ],
)
def test_reference_values(network, name, motif, row):
    check_row(mg.bisect(network(name), motif), *row)


@pytest.mark.parametrize(
    ("size", "instances", "row"),
    [
        (80_000, 39_810, (22_616, 122, "0.001531", "7.035e-4")),
        (800_000, 376_691, (159_840, 280, "0.000864", "2.339e-4")),
    ],
)
def test_reference_values_on_the_benchmark_graphs(size, instances, row):
    graph = mg.Graph.from_edges(*social(size).T)
    assert mg.count_motifs(graph, "M6") == instances
    one, two = (mg.bisect(graph, "M6", threads=threads) for threads in (1, 2))
    check_row(two, *row)
    assert (one.eigenvalue, one.order.tolist()) == (two.eigenvalue, two.order.tolist())


def test_the_pelagic_fishes_and_what_was_left_out(network):
    graph = network("florida-bay.csv")
    cut = mg.bisect(graph, "M6")
    assert cut.members.tolist() == PELAGIC
    assert (cut.component_sizes, cut.untouched) == ((50, 12), 66)
    other = mg.bisect(graph, "M6", component=1)
    assert other.component_size == 12
    assert mg.bisect(graph, "M6", containing=other.members[0]).component == 1
    assert pickle.loads(pickle.dumps(cut)).members.tolist() == PELAGIC


@given(
    nets(4, 8),
    st.sampled_from(["a--b", "a--b, b--c, a--c", "a->b, b->c", "a->b, c->b | a, c"]),
    st.sampled_from(["count", "mean"]),
)
def test_the_cut_and_its_bounds_against_all_sets(net, pattern, weighting):
    found = oracle.instances(net, pattern, True)
    matrix = oracle.adjacency(net.size, found, weighting)
    assume(matrix.any())
    cut = mg.bisect(net.graph(), pattern, weighting=weighting)
    component = set(cut.order)
    assert len(component) == max(map(len, nx.connected_components(nx.Graph(matrix))))
    found = [instance for instance in found if instance[1] <= component]

    def exact(nodes):
        return oracle.motif_conductance(found, nodes, weighting)

    assert cut.conductance == pytest.approx(exact(cut.members))
    assert cut.profile == pytest.approx([exact(cut.order[:k]) for k in range(1, len(component))])
    assert cut.conductance == pytest.approx(cut.profile.min())
    assert set(cut.order[: cut.size]) == set(cut.members)
    assert 2 * cut.size <= cut.component_size
    assert cut.eigenvalue == pytest.approx(oracle.spectrum(matrix[cut.order][:, cut.order])[1])
    sets = (s for k in range(1, len(component)) for s in itertools.combinations(component, k))
    assert cut.lower_bound - 1e-12 <= min(map(exact, sets)) <= cut.upper_bound
    assert cut.conductance <= cut.upper_bound


def test_a_component_of_two_nodes():
    cut = mg.bisect(mg.Graph.from_edges(["a"], ["b"]), "edge")
    assert (cut.size, cut.conductance) == (1, 1)
    assert (cut.eigenvalue, cut.lower_bound) == pytest.approx((2, 1))
    assert cut.to_frame()["in_cluster"].to_list() == [True, False]


@pytest.mark.parametrize("size", [12, 1200])
def test_a_repeated_eigenvalue(size):
    cut = mg.bisect(nx.cycle_graph(size), "edge")
    assert (cut.size, cut.conductance) == (size // 2, pytest.approx(2 / size))


@pytest.mark.parametrize("side", [10, 300])
@pytest.mark.parametrize("bridge", [1e-6, 1e-12, 1e-25])
def test_a_gap_near_or_below_rounding(side, bridge):
    graph = nx.disjoint_union(nx.complete_graph(side), nx.complete_graph(side + 1))
    graph.add_edge(0, side, weight=bridge)
    cut = mg.bisect(graph, "edge", weighting="mean")
    assert cut.members.tolist() == list(range(side))
    assert cut.conductance == pytest.approx(bridge / (side * (side - 1)), rel=1e-6, abs=0)
    assert cut.lower_bound <= cut.conductance <= cut.upper_bound


def test_a_missing_motif_lists_those_present_and_suggests_undirected():
    sources, targets = [0, 0, 1, 2], [1, 2, 2, 3]
    with pytest.raises(mg.NoInstancesError, match=r"do occur: M5 \(1\), M9 \(2\).*--undirected"):
        mg.bisect(mg.Graph.from_edges(sources, targets), "M4")
    with pytest.raises(mg.NoInstancesError, match=r"M4 \(1\).*every edge runs both ways"):
        mg.bisect(mg.Graph.from_edges(sources, targets, directed=False), "M5")
    with pytest.raises(mg.NoInstancesError, match="do occur") as error:
        mg.bisect(mg.Graph.from_edges([*sources, 3], [*targets, 2]), "M4")
    assert "--undirected" not in str(error.value)
    with pytest.raises(mg.NoInstancesError, match="1 instance, but all weigh 0"):
        mg.bisect(
            mg.Graph.from_edges(sources, targets, weights=[0, 1, 1, 1]), "M5", weighting="min"
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"component": 1}, "W has 1 component"),
        ({"containing": "alise"}, "Did you mean 'alice'"),
        ({"containing": "dan"}, "anchors no instance"),
        ({"containing": "bob", "component": 0}, "not both"),
        ({"random_state": -1}, "random_state"),
    ],
)
def test_bad_choices(options, message):
    graph = mg.Graph.from_edges(["alice", "bob", "cy", "cy"], ["bob", "cy", "alice", "dan"])
    with pytest.raises(mg.MotifGraphError, match=message):
        mg.bisect(graph, "M1", **options)


def test_row_order_changes_nothing():
    arcs = np.array(list(oracle.random_net(0, 40, 0.2).arcs))
    cuts = [mg.bisect(mg.Graph.from_edges(*rows.T), "M9") for rows in (arcs, arcs[::-1])]
    assert cuts[0].order.tolist() == cuts[1].order.tolist()


@pytest.mark.parametrize("objective", ["conductance", "ncut"])
@pytest.mark.parametrize("refine", [False, True])
def test_containing_chooses_the_component_and_the_cluster_is_its_smaller_side(objective, refine):
    graph = nx.disjoint_union(nx.karate_club_graph(), nx.lollipop_graph(5, 8))
    for node, component in ((4, range(34)), (34, range(34, 47)), (46, range(34, 47))):
        cut = mg.bisect(graph, "edge", containing=node, refine=refine, objective=objective)
        assert set(cut.members) < set(cut.order) == set(component)
        assert 2 * cut.size <= cut.component_size
        assert cut.profile.min() <= cut.upper_bound
        assert mg.conductance(graph, "edge", cut.order) == 0
