import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import motifgraph as mg
from motifgraph.counting import job as choose
from motifgraph.counting.engines.matcher import engine as matcher
from motifgraph.runtime import memory
from tests import oracle
from tests.strategies import nets, pattern_within, seeds, small_patterns

FOUR_NODES = ("bifan", "quadrangle", "semiclique", "clique4")
more_examples = settings(max_examples=4 * settings().max_examples)


@pytest.fixture
def by_matcher():
    """Calls a function with the fast engines switched off."""

    def call(function, *arguments, **options):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(choose, "ENGINES", [matcher.MatcherEngine])
            return function(*arguments, **options)

    return call


@more_examples
@given(nets(4, 8), st.sampled_from(FOUR_NODES), st.booleans())
def test_four_node_engines_equal_brute_force(net, name, induced):
    oracle.check_counting(net, mg.Motif.parse(name).pattern, induced, ("count", "mean"))


@pytest.mark.usefixtures("small_chunks")
@pytest.mark.parametrize("induced", [True, False])
@pytest.mark.parametrize("name", [*FOUR_NODES, "clique6"])
def test_fast_engines_equal_the_matcher_beside_a_hub(by_matcher, name, induced):
    net = oracle.random_net(7, 45, 0.5)
    net.size = 300
    net.arcs |= {(leaf, hub): 1.0 for leaf in range(0, 298, 2) for hub in (298, 299)}
    for function in (mg.motif_adjacency, mg.motif_degrees):
        expected = by_matcher(function, net.graph(), name, induced=induced)
        assert expected.sum() > 0
        for threads in (1, 2):
            assert (
                function(net.graph(), name, induced=induced, threads=threads) != expected
            ).sum() == 0


@more_examples
@given(
    nets(5, 7, tagged=True),
    seeds,
    st.sampled_from([4, 3, 5, 2, 6]),
    st.booleans(),
    st.sampled_from(list(oracle.WEIGHTINGS)),
)
def test_random_patterns_equal_brute_force(net, seed, size, tagged, weighting):
    drawn = pattern_within(net, seed, size, tagged)
    assume(drawn)
    assert oracle.check_counting(net, *drawn, [weighting]) > 0


@pytest.mark.parametrize("seed", range(4))
def test_patterns_of_eight_nodes(seed):
    net = oracle.random_net(seed, 8, 0.6, tagged=True)
    assert oracle.check_counting(net, *pattern_within(net, seed, 8, seed % 2), ["mean"]) > 0


@given(nets(), st.sampled_from(list(small_patterns())), st.booleans())
def test_the_matcher_on_small_patterns(by_matcher, net, pattern, induced):
    by_matcher(oracle.check_counting, net, pattern, induced, ("count", "product"))


@pytest.mark.parametrize(
    "pattern",
    [
        "a-[+]->b, a->c",
        "a-[+]->b, a-[x]->c",
        "a:p--b, b--c, a--c",
        "a-[+]-b, b-[-]-c, c--d, d--a",
        "a-[+]->b, b->a",
        "a:p--b, a--c:q, a--d | b, c, d",
    ],
)
@pytest.mark.parametrize("induced", [True, False])
def test_arcs_that_match_in_several_ways_are_one_instance(pattern, induced):
    net = oracle.random_net(11, 11, 0.55, mutual=0.3, tagged=True)
    assert oracle.check_counting(net, pattern, induced, ["count"]) > 0


@given(seeds, st.integers(4, 11), st.sampled_from([0.6, 0.8, 0.95]))
def test_cliques_equal_a_list_of_them(seed, k, density):
    graph = nx.gnp_random_graph(14, density, seed)
    found = [(None, clique, None) for clique in nx.enumerate_all_cliques(graph) if len(clique) == k]
    assert mg.count_motifs(graph, f"clique{k}") == len(found)
    np.testing.assert_array_equal(mg.motif_degrees(graph, f"clique{k}"), oracle.degrees(14, found))
    np.testing.assert_array_equal(
        mg.motif_adjacency(graph, f"clique{k}").toarray(), oracle.adjacency(14, found)
    )


@pytest.mark.parametrize(("parts", "width", "k"), [(50, 4, 4), (30, 5, 5), (18, 3, 8), (9, 2, 9)])
def test_cliques_of_a_complete_multipartite_graph(parts, width, k):
    graph = nx.complete_multipartite_graph(*[width] * parts)
    assert mg.count_motifs(graph, f"clique{k}") == math.comb(parts, k) * width**k
    matrix = mg.motif_adjacency(graph, f"clique{k}")
    assert matrix.nnz == 2 * graph.number_of_edges()
    assert set(matrix.data) == {math.comb(parts - 2, k - 2) * width ** (k - 2)}


def test_weighted_cliques_beyond_eight_nodes():
    graph = nx.complete_graph(11)
    nx.set_edge_attributes(graph, 2.0, "weight")
    matrix = mg.motif_adjacency(graph, "clique9", weighting="product")
    np.testing.assert_array_equal(matrix.toarray(), 2.0**36 * math.comb(9, 7) * (1 - np.eye(11)))


def test_counts_up_to_int64_are_exact_and_beyond_it_refused():
    assert mg.count_motifs(1 - np.eye(66), "clique33") == math.comb(66, 33) > 2**62
    assert set(mg.motif_degrees(1 - np.eye(66), "clique33")) == {math.comb(65, 32)}
    for size, function in itertools.product(
        (67, 200), (mg.count_motifs, mg.motif_adjacency, mg.motif_degrees)
    ):
        with pytest.raises(mg.TooLargeError, match="64-bit"):
            function(1 - np.eye(size), "clique33")


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("ca-AstroPh.txt.gz", {3: 1_351_441, 5: 64_997_961, 7: 2_218_947_958, 9: 50_170_510_922}),
        ("com-dblp.txt.gz", {3: 2_224_385, 5: 262_663_639, 9: 8_813_264_533_265}),
        ("ego-Facebook.txt.gz", {4: 30_004_668, 5: 517_965_151, 6: 7_830_937_838}),
    ],
)
def test_reference_clique_counts(network, name, counts):
    graph = network(name, directed=False)
    for k, count in counts.items():
        assert mg.count_motifs(graph, f"clique{k}") == count
        assert mg.motif_adjacency(graph, f"clique{k}").sum() == count * k * (k - 1)


@pytest.mark.usefixtures("small_chunks")
def test_threads_and_pauses_change_nothing_in_the_matcher(monkeypatch):
    graph, pattern = oracle.random_net(1, 60, 0.2).graph(), "a->b, b--c, c--d"
    expected = mg.motif_adjacency(graph, pattern, weighting="mean", threads=1)
    assert expected.nnz > 3000
    monkeypatch.setattr(matcher, "_STEPS_PER_CALL", 40)
    assert (mg.motif_adjacency(graph, pattern, weighting="mean", threads=2) != expected).nnz == 0


@pytest.mark.parametrize("motif", ["bifan", "semiclique", "clique5", "a--b, b--c, c--d"])
@pytest.mark.parametrize("size", [0, 5])
def test_a_graph_without_edges(motif, size):
    graph = mg.as_graph(np.zeros((size, size)))
    assert mg.count_motifs(graph, motif) == 0
    assert mg.motif_adjacency(graph, motif).shape == (size, size)
    assert list(mg.instances(graph, motif)) == []


@pytest.mark.parametrize("motif", ["M10", "bifan", "a->b, a->c, d->b, d--c"])
def test_a_w_beyond_memory_is_refused_with_its_size(monkeypatch, motif):
    monkeypatch.setattr(memory, "available_memory", lambda: 10**9)
    leaves = np.arange(2, 30_002)
    graph = mg.Graph.from_edges(np.tile(leaves, 2), np.repeat([0, 1], len(leaves)))
    with pytest.raises(
        mg.TooLargeError, match=r"about (89|90)\d,\d{3},\d{3} entries.* GB of memory"
    ):
        mg.motif_adjacency(graph, motif)


@pytest.mark.filterwarnings("error::motifgraph.MotifGraphWarning")
@pytest.mark.parametrize("motif", ["clique14", "a--b--c--d--e--f--g--h"])
def test_hours_of_work_are_announced_first(motif):
    graph = mg.as_graph(nx.gnp_random_graph(400, 0.8, seed=0))
    with pytest.raises(mg.MotifGraphWarning, match=r"will take about [\d,]+ (hours|days|years)"):
        mg.count_motifs(graph, motif, induced=False)
    assert mg.count_motifs(nx.complete_graph(9), motif, induced=False) in (
        0,
        math.factorial(9) // 2,
    )


@pytest.mark.parametrize(
    ("motif", "options", "message"),
    [
        ("coherent-ffl", {}, "needs signs.*--sign"),
        ("a-[cites]->b", {}, "no edge labels"),
        ("a-[cite]->b", {"labels": ["cites"]}, "labels are 'cites'"),
        ("a:gene->b", {}, "no node labels"),
        ("a:Gene->b", {"nodes": {0: "gene", 1: "rna"}}, "labels are 'gene', 'rna'"),
    ],
)
def test_a_constraint_that_the_graph_cannot_meet_is_an_error(motif, options, message):
    with pytest.raises(mg.InputError, match=message):
        mg.count_motifs(mg.Graph.from_edges([0], [1], **options), motif)
