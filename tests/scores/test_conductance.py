import itertools

import networkx as nx
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import motifgraph as mg
from tests import oracle
from tests.clustering.test_bisect import check_row
from tests.counting.test_larger_motifs import FOUR_NODES, more_examples
from tests.strategies import nets, pattern_within, seeds

weightings = st.sampled_from(["count", "count", "mean", "min"])


@more_examples
@given(
    nets(6, 7, tagged=True),
    seeds,
    st.sampled_from([2, 3, 4, 5, *FOUR_NODES]),
    weightings,
    st.sets(st.integers(0, 5), min_size=1, max_size=4),
)
def test_conductance_equals_the_definition(net, seed, shape, weighting, nodes):
    if shape in FOUR_NODES:
        drawn = mg.Motif.parse(shape).pattern, bool(seed % 2)
    else:
        drawn = pattern_within(net, seed, shape, seed % 2)
    assume(drawn)
    expected = oracle.motif_conductance(oracle.instances(net, *drawn), nodes, weighting)
    arguments, options = (
        (net.graph(), drawn[0], nodes),
        {"induced": drawn[1], "weighting": weighting},
    )
    if expected is None:
        with pytest.raises(mg.MotifGraphError, match=r"no instance|all weigh 0"):
            mg.conductance(*arguments, **options)
    else:
        assert mg.conductance(*arguments, **options) == pytest.approx(expected)


@given(
    nets(6, 7, zeros=0),
    st.sampled_from(
        [
            ["a--b, b--c, c--d, d--a"],
            ["a--b, b--c, c--d, d--e"],
            ["a--b", "a--b, b--c, a--c"],
            ["a->b, a->c", "a->c, a->d, b->c, b->d"],
        ]
    ),
    weightings,
)
def test_bisect_reports_both_conductances_and_true_bounds(net, patterns, weighting):
    found = [one for pattern in patterns for one in oracle.instances(net, pattern, False)]
    assume(found)
    cut = mg.bisect(net.graph(), " + ".join(patterns), induced=False, weighting=weighting)
    found = [one for one in found if one[1] <= set(cut.order)]
    matrix = oracle.adjacency(net.size, found, weighting)
    assert cut.conductance == pytest.approx(oracle.conductance(matrix, cut.members))
    assert cut.motif_conductance == pytest.approx(
        oracle.motif_conductance(found, cut.members, weighting)
    )
    for size in range(1, cut.component_size):
        for nodes in itertools.combinations(cut.order, size):
            assert (
                oracle.motif_conductance(found, nodes, weighting) >= cut.motif_lower_bound - 1e-12
            )


def test_the_bound_in_w_is_not_claimed_for_motif_conductance():
    cut = mg.bisect(nx.complete_graph(4), "clique4")
    assert cut.motif_lower_bound <= cut.motif_conductance == 0.5 < cut.lower_bound
    assert "conductance in W 0.6667" in repr(cut)
    assert "motif conductance 0.5" in repr(cut)


def test_edge_conductance_equals_networkx():
    graph, nodes = nx.karate_club_graph(), range(10)
    expected = nx.conductance(graph, nodes, weight="weight")
    assert mg.conductance(graph, "edge", nodes, weighting="mean") == pytest.approx(expected)


def test_the_bifan_cluster_of_c_elegans(network):
    graph = network("celegans-frontal.csv")
    assert mg.count_motifs(graph, "bifan") == 541
    cut = mg.bisect(graph, "bifan")
    check_row(cut, 112, 20, "0.2637", "0.1158")
    assert "OLQVR" in cut.members
    assert "OLQDR" not in cut.members
    assert cut.motif_conductance == mg.conductance(graph, "bifan", cut.members) < cut.conductance


def test_coherent_feed_forward_loops_in_yeast(network):
    graph = network("yeast.csv")
    assert mg.count_motifs(graph, "coherent-ffl") == 39
    cut = mg.bisect(graph, "coherent-ffl")
    check_row(cut, 18, 5, "0.1000", "0.0346")
    assert cut.members.tolist() == ["CLN1", "CLN2", "HO", "SPT16", "SWI4_SWI6"]
    assert cut.component_sizes == (18, 9, 9, 6, 6, 5, 3, 3, 3)
