import itertools
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import motifgraph as mg
from motifgraph.counting.engines.interface import Engine
from motifgraph.counting.engines.matcher.engine import SummingEngine
from motifgraph.counting.job import Job, Options, open_job
from motifgraph.local.growth import Expansion
from reproductions import local_methods as papers
from tests import oracle
from tests.counting.test_larger_motifs import more_examples
from tests.strategies import nets

SUMS = [
    ["a--b, b--c, a--c"],
    ["a->b, b->c, a->c"],
    ["a--b"],
    ["a->b, c->b | a, c"],
    ["a--b, b--c, c--d, d--a"],
    ["a->b, b->c", "a<->b"],
]


@more_examples
@given(
    nets(8, 11),
    st.sampled_from(SUMS),
    st.sampled_from(["count", "mean"]),
    st.sampled_from([1, 0.6, 1.3, 2]),
    st.sampled_from(["motif", "neighbor", "original"]),
    st.sampled_from([1, 3, 100]),
    st.booleans(),
)
def test_every_step_equals_a_recount_and_the_end_is_a_local_optimum(
    net, patterns, weighting, alpha, strategy, beta, keep
):
    found = [
        (a, oracle.WEIGHTINGS[weighting](w))
        for p in patterns
        for _, a, w in oracle.instances(net, p, True)
    ]
    found = [(anchors, weight) for anchors, weight in found if weight]
    assume(found)
    seed = min(found[0][0])

    def recount(nodes):
        inside = sum(weight for anchors, weight in found if anchors <= nodes)
        return inside, sum(weight for anchors, weight in found if anchors & nodes) - inside

    def rate(nodes):
        inside, boundary = recount(nodes)
        return inside and inside / (inside + boundary) ** alpha

    job = open_job("test", net.graph(), " + ".join(patterns), Options(weighting=weighting))
    plan = Expansion.of(job, strategy, beta, keep, None)
    with plan.workspace() as growth:
        plan.plant(growth, np.array([seed]))
        members = set(growth.members)
        starts = {
            "motif": set().union(*(anchors for anchors, _ in found if seed in anchors)),
            "neighbor": {end for arc in net.arcs if seed in arc for end in arc},
            "original": {seed},
        }
        assert members == starts[strategy]
        for _ in plan.steps(growth, alpha):
            before, members = members, set(growth.members)
            assert growth.totals == pytest.approx(recount(members), abs=1e-9)
            assert rate(members) > rate(before)
            if len(members) == len(before) + 1:
                assert rate(members) == pytest.approx(
                    max(rate(before | {v}) for v in range(net.size))
                )
    moves = [members | {v} for v in range(net.size)] + [
        members | a for a, _ in found if a & members
    ]
    moves += [members - {v} for v in members if v != seed or not keep]
    assert max(map(rate, moves)) <= rate(members) * (1 + 1e-8)
    options = {
        "alpha": alpha,
        "strategy": strategy,
        "beta": beta,
        "keep_seed": keep,
        "weighting": weighting,
    }
    result = mg.mleo(job.graph, " + ".join(patterns), seed, **options)
    assert (set(result.members), result.rate) == (members, pytest.approx(rate(members)))
    assert seed in members or not keep


def test_it_builds_no_w_and_counts_nothing_globally(monkeypatch):
    for owner, name in itertools.product(
        (Engine, SummingEngine), ("adjacency", "degrees", "total")
    ):
        monkeypatch.delattr(owner, name)
    monkeypatch.delattr(Job, "adjacency")
    graph = mg.as_graph(nx.disjoint_union(nx.ring_of_cliques(3, 9), nx.complete_graph(300)))
    assert mg.mleo(graph, "clique7", 4).members.tolist() == list(range(9))
    assert mg.mleo(pickle.loads(pickle.dumps(graph)), "clique7", 4, max_size=8).size <= 8


def test_a_seed_in_no_instance():
    graph = mg.as_graph(nx.lollipop_graph(3, 1))
    with pytest.raises(mg.NoInstancesError, match="seed 3 is in no instance"):
        mg.mleo(graph, "triangle", 3)
    assert mg.mleo(graph, "triangle", 0).rate == 1


def test_the_planted_group_is_the_most_stable_level():
    nested = mg.mleo_hierarchy(papers.hierarchy_graph(), "triangle", 0)
    assert nested.clusters[np.argmax(nested.stability)].members.tolist() == list(range(32))
    wide = mg.mleo_hierarchy(papers.hierarchy_graph(), "triangle", 0, alphas=[3, 1, 0.01])
    assert wide.alphas == ((1, 3), (0.01, 0.01))
    assert all(set(inner) < set(outer) for inner, outer in itertools.pairwise(wide))


def test_a_cover_overlaps_where_the_groups_do():
    groups = [range(8), range(7, 14), range(13, 19)]
    graph = nx.Graph([pair for group in groups for pair in itertools.combinations(group, 2)])
    graph.add_edge(18, 19)
    cover = mg.mleo_cover(graph, "triangle", alpha=1.2, strategy="original")
    assert sorted(members.tolist() for members in cover) == [list(group) for group in groups]
    assert mg.cover_scores(cover, groups).f1_max == mg.best_match(cover, groups).f1 == 1
    assert cover.to_frame().height == 21


def test_an_interrupted_query_spoils_no_later_one(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("motifgraph.counting.around._ROOM", 5)
    graph = mg.as_graph(nx.ring_of_cliques(4, 7))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("motifgraph.counting.around.require_memory", interrupt)
        with pytest.raises(KeyboardInterrupt):
            mg.mleo(graph, "triangle", 3)
    result = mg.mleo(graph, "triangle", 3)
    assert (result.members.tolist(), result.inside, result.boundary) == (list(range(7)), 35, 0)


@pytest.mark.parametrize("strategy", ["motif", "neighbor", "original"])
@pytest.mark.parametrize("max_size", [None, 5])
def test_all_seeds_stay_and_the_size_limit_holds(strategy, max_size):
    graph, options = (
        mg.as_graph(nx.karate_club_graph()),
        {"strategy": strategy, "max_size": max_size},
    )
    for seeds in ([4, 33], [11, 24, 16], [0, 9, 26, 33]):  # 9 and 11 are in no triangle.
        levels = mg.mleo_hierarchy(graph, "triangle", seeds, alphas=[3, 1.5, 1, 0.5], **options)
        nested = [set(seeds), *map(set, levels)]
        assert all(inner <= outer for inner, outer in itertools.pairwise(nested))
        found = mg.mleo(graph, "triangle", seeds, alpha=2, **options)
        assert set(seeds) <= set(found.members)
        assert max(found.size, len(nested[-1])) <= (max_size or 34)
    cover = mg.mleo_cover(graph, "triangle", **options)
    assert set().union(*cover) >= set(range(34)) - {9, 11}
    assert max(map(len, cover)) <= (max_size or 34)
