import itertools
from collections import Counter
from statistics import fmean

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import motifgraph as mg
from tests.strategies import nets

labelings = st.lists(st.integers(-1, 3), min_size=9, max_size=9).filter(lambda x: set(x) != {-1, 1})
covers = st.lists(st.sets(st.integers(0, 8), min_size=1), min_size=1, max_size=5)


@given(labelings, labelings)
def test_agreement_equals_the_definitions(labels, truth):
    both = [(a, b) for a, b in zip(labels, truth, strict=True) if a >= 0 and b >= 0]
    pairs = Counter((p[0] == q[0], p[1] == q[1]) for p, q in itertools.combinations(both, 2))
    assume(pairs[True, True])
    score = mg.agreement(dict(enumerate(labels)), dict(reversed(list(enumerate(truth)))))
    assert score == mg.agreement(labels, truth)
    precision, recall = (
        pairs[True, True] / (pairs[True, True] + pairs[x]) for x in ((True, False), (False, True))
    )
    assert score.pairwise_f1 == pytest.approx(2 * precision * recall / (precision + recall))
    for side, value in enumerate((score.purity, score.inverse_purity)):
        best = [
            max(n for key, n in Counter(both).items() if key[side] == x)
            for x in {p[side] for p in both}
        ]
        assert value == pytest.approx(sum(best) / len(both))
    assert score.compared == len(both)


@given(covers, covers, st.sampled_from(["overlap", "f1"]))
def test_best_match_equals_the_definition(clusters, communities, by):
    assume(set().union(*clusters) & set().union(*communities))
    means = []
    for true in communities:
        shared = [(len(true & c), len(c)) for c in clusters]
        scores = [(n / size, n / len(true), 2 * n / (size + len(true))) for n, size in shared]
        merit = [score[1 if by == "overlap" else 2] for score in scores]
        means.append(
            np.mean([s for s, m in zip(scores, merit, strict=True) if m == max(merit)], axis=0)
        )
    result = mg.best_match(clusters, communities, by=by)
    assert [result.precision, result.recall, result.f1] == pytest.approx(np.mean(means, axis=0))


@given(nets(9, 9), labelings, st.sampled_from(["edge", "triangle", "M9", "collider"]))
def test_ncut_and_imbalance_equal_the_definitions(always_factor, net, labels, motif):
    matrix, labels = (
        mg.motif_adjacency(net.graph(), motif, weighting="mean").toarray(),
        np.array(labels),
    )
    masks = [labels == label for label in sorted(set(labels) - {-1})]
    shares = [
        matrix[mask][:, ~mask].sum() / matrix[mask].sum() for mask in masks if matrix[mask].any()
    ]
    assume(shares)
    assert mg.ncut(net.graph(), motif, labels, weighting="mean") == pytest.approx(
        fmean(shares) * len(shares) / 2
    )
    arcs, result = net.graph().to_scipy().toarray(), mg.cut_imbalance(net.graph(), labels)
    for (i, one), (j, other) in itertools.permutations(enumerate(masks), 2):
        there, back = arcs[one][:, other].sum(), arcs[other][:, one].sum()
        expected = (there - back) / (there + back) / 2 if there + back else np.nan
        assert result.ratios[i, j] == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("1 5\n2 -1\n", {}, {1: 5, 2: -1}),
        ("node,kind\na,x\nb,\nc,-1\n", {}, {"a": "x", "b": None, "c": -1}),
        ("Our survey,,\nkind,Node,\nx,a,\n", {}, {"a": "x"}),
        ("a,x\nb,y\n", {}, {"a": "x", "b": "y"}),
        ("node,cluster,filled\n7,0,false\n", {}, {7: 0}),
        ("p;q;ID\nx;y;a\n", {"column": "q"}, {"a": "y"}),
    ],
)
def test_label_files(tmp_path, content, options, expected):
    (tmp_path / "l").write_text(content)
    assert mg.read_labels(tmp_path / "l", **options) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2\n1 3\n", "line 2: node 1 has a second label"),
        ("1 2 3\n", "which column"),
        ("1\n2\n", "only one"),
    ],
)
def test_bad_label_files(tmp_path, content, message):
    (tmp_path / "l").write_text(content)
    with pytest.raises(mg.InputError, match=message):
        mg.read_labels(tmp_path / "l")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("# SNAP\n1\t2\t3\t\n\n3\t4\n", [[1, 2, 3], [3, 4]]),
        ("1;2\n3\n", [[1, 2], [3]]),
        ("1 2\n3\n", [[1, 2], [3]]),
        ("a b,c\nc\n", [["a b", "c"], ["c"]]),
    ],
)
def test_community_files(tmp_path, content, expected):
    (tmp_path / "c").write_text(content)
    assert mg.read_communities(tmp_path / "c") == expected


def test_mismatched_inputs_are_errors():
    with pytest.raises(mg.InputError, match="names match"):
        mg.agreement({1: 0}, {"one": 0})
    with pytest.raises(mg.InputError, match="2 labels and 3"):
        mg.agreement([0, 1], [0, 1, 1])
    with pytest.raises(mg.InputError, match="list of sets"):
        mg.best_match([0, 1], [[0]])


@given(covers, covers)
def test_cover_scores_equal_the_definition(clusters, communities):
    assume(set().union(*clusters) & set().union(*communities))
    f1s = [
        [2 * len(c & t) / (len(c) + len(t)) for t in communities if c & t] or [0] for c in clusters
    ]
    scores = mg.cover_scores(clusters, communities)
    assert [scores.f1_max, scores.f1_ave] == pytest.approx(
        [fmean(map(f, f1s)) for f in (max, fmean)]
    )


def test_a_series_is_matched_by_its_index_and_minus_one_can_be_a_class():
    graph = nx.karate_club_graph()
    clubs = {node: 1 if club == "Officer" else -1 for node, club in graph.nodes(data="club")}
    series, parts = (
        pd.Series(clubs).sample(frac=1, random_state=0),
        mg.spectral_clusters(graph, "edge", 2),
    )
    as_text = {str(node): f"club {club}" for node, club in clubs.items()}
    assert mg.agreement(parts, series) == mg.agreement(parts, as_text)
    assert mg.ncut(graph, "edge", series) == mg.ncut(graph, "edge", as_text)
    assert mg.conductance(graph, "edge", series > 0) == nx.conductance(
        graph, series.index[series > 0]
    )
