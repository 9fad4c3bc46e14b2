"""Whole families of patterns, and directed orbits, against brute force and igraph."""

import dataclasses
import itertools
import math
from collections import Counter

import numpy as np
import pytest

import motifgraph as mg
from motifgraph.counting.all_patterns import enumeration
from motifgraph.counting.all_patterns.directed import directed_orbits
from motifgraph.counting.all_patterns.listing import pattern_counts
from motifgraph.counting.engines.formulas import DirectedFormulaEngine
from motifgraph.counting.engines.matcher.engine import MatcherEngine
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.graph.access import pairs_of
from motifgraph.motifs.families import code_of, family, ids_of_codes
from motifgraph.motifs.motif import shape_of
from motifgraph.runtime import runner as progress
from motifgraph.runtime.runner import Runner

FAMILIES = [(3, True), (4, True), (5, True), (4, False), (6, False)]
DENSITIES = [0.0, 0.12, 0.25, 0.45, 0.7, 1.0]


def random_matrix(seed, size, density):
    matrix = np.random.default_rng(seed).random((size, size)) < density
    return (matrix & ~np.eye(size, dtype=bool)).astype(np.int64)


def pairs_for(matrix):
    return pairs_of(mg.as_graph(matrix))


def codes_of(matrix, tuples):
    size = tuples.shape[1]
    cells = matrix[tuples[:, :, None], tuples[:, None, :]].reshape(len(tuples), -1)
    return cells @ (1 << np.arange(size * size))


def star(leaves):
    return mg.Graph.from_edges(np.zeros(leaves, int), np.arange(1, leaves + 1))


@pytest.mark.parametrize(("size", "directed"), FAMILIES)
def test_induced_counts_equal_brute_force(size, directed, small_chunks):
    ids = ids_of_codes(np.array([one.code for one in family(size, directed)]), size).tolist()
    sets = np.array(list(itertools.combinations(range(12), size)))
    for seed, density in enumerate(DENSITIES):
        matrix = random_matrix(seed, 12, density)
        seen = matrix if directed else matrix | matrix.T
        found = Counter(ids_of_codes(codes_of(seen, sets), size).tolist())
        counts = pattern_counts(pairs_for(matrix), size, directed, True, Runner(2))
        assert counts == [found[i] for i in ids]


@pytest.mark.parametrize(("size", "directed"), FAMILIES)
def test_counts_that_are_not_induced_equal_brute_force(size, directed):
    matrix = random_matrix(size, 7, 0.55 if directed else 0.4)
    seen = matrix if directed else matrix | matrix.T
    codes = codes_of(seen, np.array(list(itertools.permutations(range(7), size))))
    orders = np.array(list(itertools.permutations(range(size))))
    counts = pattern_counts(pairs_for(matrix), size, directed, False, Runner(1))
    step = 23 if size == 5 else 1
    for one, count in list(zip(family(size, directed), counts, strict=True))[::step]:
        own = (one.code >> np.arange(size * size) & 1).reshape(size, size)
        symmetries = np.sum(codes_of(own, orders) == one.code)
        assert count * symmetries == np.sum(codes & one.code == one.code)


@pytest.mark.parametrize("size", [2, 3, 4])
def test_directed_orbits_equal_brute_force(size, small_chunks):
    for seed, density in enumerate(DENSITIES):
        matrix = random_matrix(seed, 11, density)
        rows, columns = directed_orbits(pairs_for(matrix), size, Runner(2))
        assert rows.shape == (11, {2: 3, 3: 33, 4: 730}[size])
        tuples = {k: np.array(list(itertools.permutations(range(11), k))) for k in (2, 3, 4)}
        codes = {k: codes_of(matrix, tuples[k]) for k in tuples}
        known = {one.name: (4, one.code) for one in family(4, True)}
        for column, (name, position) in enumerate(columns):
            if name not in known:
                shape = shape_of(mg.Motif.parse(name))
                known[name] = shape.size, code_of(shape)
            k, code = known[name]
            places = {(t[position], frozenset(t)) for t in tuples[k][codes[k] == code].tolist()}
            expected = np.bincount([node for node, _ in places], minlength=11)
            assert rows[:, column].tolist() == expected.tolist(), (name, position)


@pytest.mark.parametrize(
    ("name", "size", "directed"),
    [("celegans-neural.txt", 4, True), ("yeast.csv", 4, True), ("s420.txt", 6, False)],
)
def test_counts_equal_igraphs(network, name, size, directed):
    igraph = pytest.importorskip("igraph")
    graph = network(name)
    peer = igraph.Graph(np.column_stack(graph.to_scipy().nonzero()).tolist(), directed=directed)
    theirs = peer.simplify().motifs_randesu(size)
    counts = pattern_counts(pairs_of(graph), size, directed, True, Runner(2))
    for one, count in zip(family(size, directed), counts, strict=True):
        arcs = [divmod(bit, size) for bit in range(size * size) if one.code >> bit & 1]
        assert count == theirs[igraph.Graph(arcs, directed=directed).simplify().isoclass()]


def test_a_hub_is_exact_up_to_64_bits_and_refused_beyond():
    counts = pattern_counts(pairs_of(star(3_800_000)), 4, True, True, Runner(1))
    assert sum(counts) == max(counts) == math.comb(3_800_000, 3) > 2**62
    pairs = pairs_of(star(3_900_000))
    for size, directed in ((4, True), (5, True), (6, False)):
        with pytest.raises(mg.TooLargeError, match="64-bit"):
            pattern_counts(pairs, size, directed, True, Runner(1))
    with pytest.raises(mg.TooLargeError, match="64-bit"):
        directed_orbits(pairs, 4, Runner(1))


def test_a_long_enumeration_is_announced(monkeypatch):
    monkeypatch.setattr(enumeration, "_WORTH_A_FORECAST", 0)
    monkeypatch.setattr(enumeration, "_SECONDS_PER_STEP", progress._LONG_SECONDS)
    with pytest.warns(mg.MotifGraphWarning, match="patterns of 5 nodes will take about"):
        assert max(pattern_counts(pairs_of(star(30)), 5, True, True, Runner(1))) == math.comb(30, 4)


@pytest.mark.parametrize("induced", [True, False])
def test_one_motif_by_formula_equals_the_search(induced, monkeypatch):
    monkeypatch.setattr(DirectedFormulaEngine, "_pays", lambda *_, **__: True)
    rng, pairs = np.random.default_rng(4), pairs_for(random_matrix(4, 22, 0.35))
    skeletons = ("ab ac ad", "ab bc cd", "ab bc cd da", "ab bc ca ad", "ab bc cd da ac")
    for skeleton in (*skeletons, "ab ac ad bc bd cd") * 8:
        arrows = rng.choice(["->", "<-", "<->", "--"], rng.integers(1, 4))
        edges = ", ".join(rng.choice(arrows).join(edge) for edge in skeleton.split())
        anchors = ", ".join(rng.permutation(list("abcd"))[: rng.integers(2, 5)])
        motif = dataclasses.replace(mg.Motif.parse(f"{edges} | {anchors}"), induced=induced)
        ours, search = (
            engine(pairs, motif, COUNT, Runner(1))
            for engine in (DirectedFormulaEngine, MatcherEngine)
        )
        inside = rng.random(22) < 0.5
        assert (ours.total(), ours.cut(inside)) == (search.total(), search.cut(inside)), motif
        assert ours.degrees().tolist() == search.degrees().tolist(), motif


def test_stars_at_a_hub_are_never_listed():
    graph, motif = star(20_000), "a->b, a->c, a->d"
    assert mg.count_motifs(graph, motif) == math.comb(20_000, 3)
    assert mg.motif_degrees(graph, motif)[:2].tolist() == [
        math.comb(20_000, 3),
        math.comb(19_999, 2),
    ]
