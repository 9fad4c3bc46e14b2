"""The parts of `find_communities`, against naive versions."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from motifgraph.clustering.communities.bases import View, normal_scores
from motifgraph.clustering.communities.evidence import Fit, Judge
from motifgraph.clustering.communities.firmness import firmness, given_the_others
from motifgraph.clustering.communities.levels import Level, compact
from motifgraph.clustering.communities.moves import BY_DESCRIPTION, Mover
from motifgraph.clustering.communities.pieces import connected, pieces_of
from motifgraph.runtime.arrays import arrays_of
from motifgraph.runtime.runner import Runner


@st.composite
def partitions(draw):
    """A dense matrix of whole weights without isolated nodes, its Level, and labels."""
    rng, size = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(4, 14))
    upper = np.triu(rng.integers(1, 4, (size, size)) * (rng.random((size, size)) < 0.4), 1)
    upper[np.arange(size - 1), np.arange(1, size)] += 1
    matrix = (upper + upper.T).astype(float)
    labels = compact(rng.integers(draw(st.integers(1, 5)), size=size))
    return matrix, Level.of(*arrays_of(csr_array(matrix))), labels


def naive_totals(matrix, labels):
    masks = [labels == group for group in np.unique(labels)]
    return np.array([[m.sum(), matrix[m][:, m].sum() / 2, matrix[m].sum()] for m in masks])


def single_moves(matrix, labels):
    for node, other in zip(*matrix.nonzero(), strict=True):
        if (labels == labels[node]).sum() > 1:
            yield np.where(np.arange(len(labels)) == node, labels[other], labels)


def mover(**options):
    return Mover(np.random.default_rng(0), np.zeros(1, np.uint8), **options)


@given(partitions())
def test_contraction_equals_a_matrix_product(case):
    matrix, level, labels = case
    members, coarse = np.eye(labels.max() + 1)[labels], level.contracted(labels)
    expected = members.T @ matrix @ members
    np.fill_diagonal(expected, 0)
    found = csr_array((coarse.weights, coarse.indices, coarse.indptr), expected.shape)
    assert (found.toarray() == expected).all()
    assert (coarse.totals == naive_totals(matrix, labels)).all()
    assert (level.group_totals(labels, labels.max() + 1) == coarse.totals).all()


@given(partitions(), st.sampled_from([0.5, 1.0, 3.0]))
def test_moves_end_where_none_raises_the_modularity_of_networkx(case, resolution):
    matrix, level, labels = case
    network = nx.from_numpy_array(matrix)

    def modularity(labels):
        groups = [np.flatnonzero(labels == group) for group in np.unique(labels)]
        return nx.community.modularity(network, groups, resolution=resolution)

    better = mover().improved(level, labels, resolution)
    assert modularity(better) >= modularity(labels) - 1e-9
    for _ in range(20):  # Each call starts by visiting every node.
        mover().move(level, better, resolution)
    assert (
        max(map(modularity, single_moves(matrix, better)), default=-1) <= modularity(better) + 1e-6
    )


@given(partitions())
def test_free_moves_end_where_none_shortens_the_description(case):
    matrix, level, labels = case

    def saving(labels):
        return Fit(naive_totals(matrix, labels)).own_saving

    before, count = saving(labels), labels.max() + 1
    for _ in range(20):
        mover(grow=False).move(level, labels, BY_DESCRIPTION)
    assert len(np.unique(labels)) == count
    assert saving(labels) >= before - 1e-6
    assert max(map(saving, single_moves(matrix, labels)), default=-1e9) <= saving(labels) + 1e-5


def test_the_description_counts_the_ways_to_pair_up_the_edge_ends():
    def pairings(ends):
        return math.prod(range(ends - 1, 0, -2))

    def cost(rows):
        sizes, outward = [r[0] for r in rows], [volume - 2 * inner for _, inner, volume in rows]
        ways = math.comb(sum(sizes) - 1, len(rows) - 1) * math.factorial(sum(sizes))
        for (size, inner, volume), ends in zip(rows, outward, strict=True):
            ways *= (volume // 2 + 1) * math.comb(volume, ends) * pairings(2 * inner)
            ways //= math.factorial(size)
        # Between two groups, the outward ends can pair up in this many ways.
        return math.log(ways * math.factorial(outward[0])) - math.lgamma(len(rows) + 1)

    two = [(40, 150, 330), (60, 260, 550)]
    expected = cost([(100, 440, 880)]) - cost(two)
    # The formula's chance that no pair falls within a group is off by about log(pi * 30) / 2.
    assert Fit(np.array(two, float)).own_saving == pytest.approx(expected + 2.27, abs=0.3)


@given(partitions())
def test_weights_that_cancel_or_are_zero_are_contracted_too(case):
    matrix, level, labels = case
    level = level.reweighted(level.weights - 2)
    members = np.eye(labels.max() + 1)[labels]
    expected = members.T @ np.where(matrix > 0, matrix - 2, 0) @ members
    coarse = level.contracted(labels)
    assert (coarse.matrix().toarray() + np.diag(2 * coarse.totals[:, 1]) == expected).all()
    assert len(coarse.indices) == 2 * np.count_nonzero(np.triu(members.T @ matrix @ members, 1))


@given(partitions())
def test_inward_weights_and_perturbation(case):
    matrix, level, labels = case
    assert (level.inward(labels) == (matrix * (labels[:, None] == labels)).sum(axis=1)).all()
    factors = level.perturbed(1).matrix().toarray() / np.maximum(matrix, 1)
    assert (factors == factors.T).all()
    assert len(set(factors[(matrix > 0) & (factors < 2)])) == np.count_nonzero(matrix) // 2


@given(partitions(), st.booleans())
def test_pieces_equal_scipys_and_groups_end_up_connected(case, keep_count):
    matrix, level, labels = case

    def pieces(labels):
        return connected_components(matrix * (labels[:, None] == labels))[1]

    assert (pieces_of(level, labels) == pieces(labels)).all()
    mended = connected(level, labels, keep_count=keep_count)
    assert pieces(mended).max() == mended.max()
    assert mended.max() == labels.max() if keep_count else np.bincount(mended).min() > 1


@given(partitions())
def test_the_saving_on_scores_is_a_ratio_of_normal_densities(case):
    matrix, level, labels = case
    edges = level.reweighted(np.ones(len(level.weights)))
    inside = labels[:, None] == labels
    scores = np.where(inside, matrix, -matrix) / 3
    judge = Judge(edges, edges.reweighted(scores[matrix > 0]))

    def log_ratio(mask):
        values = scores[np.triu(mask & (matrix > 0))]
        if not len(values):
            return 0
        with_own_mean = stats.multivariate_normal(cov=np.eye(len(values)) + 1).logpdf(values)
        return with_own_mean - stats.norm.logpdf(values).sum()

    groups = [inside & (labels == group) for group in np.unique(labels)]
    gained = judge.fit(labels).own_saving - Judge(edges).fit(labels).own_saving
    assert gained == pytest.approx(sum(map(log_ratio, [*groups, ~inside])))


def test_scores_see_only_the_order_and_not_the_nodes_levels():
    mass = np.random.default_rng(0).lognormal(size=40)
    level = Level.of_matrix(csr_array(np.outer(mass, mass) * (1 - np.eye(40))))
    scores, _ = normal_scores(level, level.weights)
    assert scores.std() < 0.2
    assert (normal_scores(level, level.weights**9)[0] == scores).all()


@given(partitions())
def test_firmness_is_the_posterior_where_a_node_touches_every_group(case):
    matrix, level, labels = case
    size, inner, volume = naive_totals(matrix, labels).T
    total, degrees = volume.sum(), matrix.sum(axis=1)
    expected = volume**2 / (2 * total)
    outside = (total / 2 - inner.sum() + 0.5) / (total / 2 - expected.sum() + 0.5)
    inside = np.maximum((inner + outside / 2) / (expected + 0.5), outside)

    def means(node, group):
        """The weights that the model expects between a node in a group and all the others."""
        densities = np.where(labels == group, inside[group], outside)
        return densities * degrees[node] * degrees / total

    fitted = np.array([means(node, label) for node, label in enumerate(labels)])
    present = matrix[matrix > 0]
    sparse = present.mean() * (1 - len(present) / (len(labels) * (len(labels) - 1)))
    dispersion = max((matrix * (matrix - fitted)).sum() / total, sparse / 2, 1e-3)
    found = given_the_others(View(level, "", level), labels, Runner())
    for node, row in enumerate(matrix):
        if set(labels[row > 0]) == set(labels):
            others = np.arange(len(labels)) != node
            rates = np.array([means(node, group)[others] for group in range(len(size))])
            fits = (row[others] * np.log(rates) - rates).sum(axis=1) / dispersion
            odds = (size + 0.5) * np.exp(fits - fits.max())
            assert found[node] == pytest.approx(odds[labels[node]] / odds.sum(), abs=1e-5)


def test_rivals_that_disagree_lower_the_firmness():
    level = Level.of_matrix(nx.to_scipy_sparse_array(nx.ring_of_cliques(4, 10)))
    quarters = np.arange(40, dtype=np.int32) // 10
    view = View(level, "", level)
    assert firmness(view, quarters, [quarters], 0, Runner()).min() > 0.99
    assert firmness(view, quarters, [quarters // 2], 0, Runner()).mean() < 0.8
