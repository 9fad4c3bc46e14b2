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

import motifgraph as mg
from motifgraph.clustering.communities import batches, levels, ties
from motifgraph.clustering.communities.bases import View, edge_basis, edges_and_arcs, normal_scores
from motifgraph.clustering.communities.describing import _cores
from motifgraph.clustering.communities.evidence import Fit, Judge
from motifgraph.clustering.communities.firmness import firmness, given_the_others
from motifgraph.clustering.communities.groups import BY_DESCRIPTION
from motifgraph.clustering.communities.levels import Level, compact, modularity, same_groups
from motifgraph.clustering.communities.moves import Mover
from motifgraph.clustering.communities.pieces import connected, pieces_of
from motifgraph.clustering.communities.search import Effort, Search
from motifgraph.counting.job import Options, open_job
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
    return Mover(np.random.default_rng(0), Runner(1), **options)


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


#: One node a batch, a few, and no batches.
batch_sizes = st.sampled_from([1, 12, 10**6])


@given(partitions(), st.sampled_from([0.5, 1.0, 3.0]), batch_sizes)
def test_moves_end_where_none_raises_the_modularity_of_networkx(case, resolution, batch_entries):
    matrix, level, labels = case
    network = nx.from_numpy_array(matrix)

    def modularity(labels):
        groups = [np.flatnonzero(labels == group) for group in np.unique(labels)]
        return nx.community.modularity(network, groups, resolution=resolution)

    better = mover(batch_entries=batch_entries).improved(level, labels, resolution)
    assert modularity(better) >= modularity(labels) - 1e-9
    for _ in range(20):  # Each call starts by visiting every node.
        mover(batch_entries=batch_entries).move(level, better, resolution)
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


@given(partitions(), batch_sizes)
def test_batches_shorten_the_description_by_every_move_along_a_strong_tie(case, batch_entries):
    matrix, level, labels = case

    def saving(labels):
        return Fit(naive_totals(matrix, labels)).own_saving

    count = labels.max() + 1
    for _ in range(20):
        before = saving(labels)
        mover(grow=False, batch_entries=batch_entries).move(level, labels, BY_DESCRIPTION)
        assert saving(labels) >= before - 1e-6
    assert len(np.unique(labels)) == count
    for moved in single_moves(matrix, labels):
        for node in np.flatnonzero(moved != labels):
            weights = np.bincount(labels, matrix[node])
            if weights[moved[node]] > batches._LEAST_TIE_SHARE * weights[labels[node]]:
                assert saving(moved) <= saving(labels) + 1e-5


def random_level(seed, size=3000, lowest=0.0):
    """Uneven weights, and a hub with an edge to every node."""
    rng = np.random.default_rng(seed)
    ends = rng.integers(size, size=(2, 4 * size))
    ends = np.hstack([ends, [np.zeros(size, int), np.arange(size)]])
    ends = ends[:, ends[0] != ends[1]]
    half = csr_array((rng.uniform(lowest, 1, ends.shape[1]), tuple(ends)), (size, size))
    return Level.of_matrix(half + half.T)


@pytest.mark.parametrize("lowest", [0.0, -0.3], ids=["positive", "signed"])
def test_every_sweep_in_batches_gains(lowest):
    level = random_level(0, lowest=lowest)
    level.totals[:, 2] = np.abs(level.volumes)
    labels = level.singletons()
    found = [modularity(level.group_totals(labels))]
    for _ in range(8):
        mover(sweeps=1, batch_entries=len(level.indices) // 2).move(level, labels, 1.0)
        found.append(modularity(level.group_totals(labels)))
    assert (np.diff(found) > 0).all()
    one_by_one = level.singletons()
    mover(sweeps=8).move(level, one_by_one, 1.0)
    assert found[-1] > 0.95 * modularity(level.group_totals(one_by_one))


@pytest.mark.parametrize("seed", range(2))
def test_neither_threads_nor_hashing_change_a_bit(monkeypatch, seed):
    level = random_level(seed, size=9000)  # More labels than slots, so that some collide.

    def results(threads):
        runner = Runner(threads)
        search = Mover(np.random.default_rng(seed), runner, batch_entries=5000)
        labels = search.partition(level, 30.0, rounds=1)
        search._replace(grow=False).move(level, labels, BY_DESCRIPTION)
        chances = given_the_others(View(level, "", level), labels, runner)
        return labels, chances, level.inward(labels, runner), *level.contracted(labels, runner)

    expected = results(1)
    monkeypatch.setattr(levels, "_ENTRIES_PER_CHUNK", 2000)
    monkeypatch.setattr(batches, "_LEAST_CHUNK_ENTRIES", 100)
    for threads, most_unhashed in (2, 10**6), (1, 0), (5, 0):
        monkeypatch.setattr(ties, "MOST_CACHED_NODES", most_unhashed)
        assert all(map(np.array_equal, results(threads), expected))


@pytest.mark.parametrize("directed", [False, True])
def test_edges_are_weighted_by_their_arcs_and_triangles(directed):
    network = nx.gnm_random_graph(60, 130, seed=0, directed=directed)
    network.add_edges_from([(other, node) for node, other in list(network.edges)[::4]])
    network.add_node(60)
    job = open_job("test", network, "edge", Options())
    basis = edge_basis(job, *edges_and_arcs(job.pairs, job.runner), None)
    arcs = nx.to_numpy_array(network, job.graph.nodes[basis.reached].tolist())
    arcs = arcs + arcs.T
    linked = np.sign(arcs)
    plain, by_triangles = (view.level.matrix().toarray() for view in basis.views)
    assert (plain == arcs).all()
    assert (by_triangles == arcs * np.sqrt(1 + linked @ linked)).all()


def test_a_search_without_weights_takes_over_the_runs_and_finds_the_same(monkeypatch):
    job = open_job("test", mg.as_graph(nx.les_miserables_graph()), "edge", Options())
    edges = edges_and_arcs(job.pairs, job.runner)
    expected = Search(edge_basis(job, *edges, False), 7, job.runner).found()
    search = Search(edge_basis(job, *edges, None), 7, job.runner)
    assert any(view.weighted for view in search.basis.views)
    search.found()
    monkeypatch.delattr(Search, "_from_scratch")
    found = search.without_weights().found()
    assert (found.best.labels == expected.best.labels).all()
    assert found.most_merit == expected.most_merit


def test_a_larger_graph_never_gets_more_effort():
    sizes = range(100_000, 8_000_000, 50_000)
    runs = [Effort.for_entries(size, views=2 if size <= 10**6 else 1).runs for size in sizes]
    assert runs == sorted(runs, reverse=True)


@given(partitions(), st.randoms())
def test_same_groups_ignores_only_the_numbering(case, random):
    _, _, labels = case
    other = labels.copy()
    other[0] = random.choice(labels.tolist())
    other = compact(other.max() - other)
    assert (
        same_groups(labels, other)
        == ((labels[:, None] == labels) == (other[:, None] == other)).all()
    )


def test_cores_are_the_first_five_by_two_keys():
    labels, first, second = np.random.default_rng(0).integers(-1, [[30], [3], [2]], (3, 200))
    ranked = sorted(range(200), key=lambda node: (-first[node], -second[node]))
    expected = [[node for node in ranked if labels[node] == group][:5] for group in range(30)]
    assert [core.tolist() for core in _cores(labels, first, second)] == expected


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
