from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import motifgraph as mg
from motifgraph.counting import estimate
from motifgraph.counting.job import Options, open_job
from motifgraph.counting.sampling import trees, uniform
from motifgraph.counting.sampling.sampled_job import SampledJob, sampler_for
from tests.counting.test_conditions import as_text, node_table, random_graph, random_pattern
from tests.strategies import seeds
from tests.temporal.test_counts import random_log, ties

HOUSE = "a--b--c--d--a, a--e--b"


def check_sampler(data, motif, expected, **options):
    """Each instance's nodes must come up as often as their share of the proposals says."""
    ((_, engine),) = open_job("test", data, motif, Options(**options)).engines
    sampler, trials = sampler_for(engine), 40_000
    seen = Counter(map(frozenset, sampler.draw(trials, 0).nodes.tolist()))
    assert set(seen) <= set(expected)
    for nodes, count in expected.items():
        chance = min(count / sampler.ceiling, 1)
        assert abs(seen[nodes] - trials * chance) <= 5 * (trials * chance) ** 0.5 + 2


@given(seeds, st.integers(2, 5), st.booleans())
def test_every_instance_is_drawn_equally_often(seed, size, induced):
    rng = np.random.default_rng(seed)
    graph, text = random_graph(rng, 8)[1], as_text(*random_pattern(rng, size))
    for motif in (text, f"clique{size}", HOUSE):
        listed = mg.instances(graph, motif, induced=induced)
        expected = Counter(frozenset(row) for batch in listed for row in batch.nodes.tolist())
        check_sampler(graph, motif, expected, induced=induced)


@given(seeds, st.integers(2, 4), ties)
def test_every_temporal_instance_is_drawn_equally_often(seed, size, rule):
    rng = np.random.default_rng(seed)
    sources, targets, times, _ = zip(*random_log(seed, 6, 60, 20), strict=True)
    values = {"weights": rng.integers(1, 4, 60), "labels": list("xyz") * 20, "nodes": node_table(6)}
    log = mg.Events.from_edges(sources, targets, times, **values)
    edges, absent, nodes = random_pattern(rng, size)
    edges = [[*edges, edges[0]][at] for at in rng.permutation(len(edges) + 1)]
    for text in (
        as_text(edges, absent, nodes),
        as_text([(*e[:3], "") for e in edges], [], [""] * size),
    ):
        listed = mg.temporal_instances(log, text, 8, ties=rule)
        expected = Counter(frozenset(row) for batch in listed for row in batch.nodes.tolist())
        check_sampler(log, mg.TemporalMotif(text, 8, ties=rule), expected)


@pytest.mark.parametrize(
    ("name", "motif", "error"),
    [
        ("email-Eu-core.txt", "a->b, a->c, b->d, c->d", 0.1),
        ("yeast.csv", "a->b->c, a->c, a->d, b->d", 0.3),  # A few among a million proposals.
        ("CollegeMsg.txt.gz", mg.TemporalMotif("a->b, b->c, c->a", 3600), 0.3),
    ],
    ids=str,
)
def test_the_interval_holds_the_count(data, monkeypatch, name, motif, error):
    monkeypatch.setattr(estimate, "_MANY_TRIALS", np.inf)
    monkeypatch.setattr(estimate, "_TRIALS_PER_CHUNK", 1 << 12)
    graph = (mg.read_graph if isinstance(motif, str) else mg.read_events)(data / name)
    sampler = sampler_for(open_job("test", graph, motif, Options()).engines[0][1])
    monkeypatch.setattr(estimate, "sampler_for", lambda _: sampler)
    exact = mg.count_motifs(graph, motif)
    runs = [mg.estimate_count(graph, motif, error, random_state=s, threads=1) for s in range(200)]
    assert {run.stopped_by for run in runs} == {"error"}
    assert np.mean([run.low <= exact <= run.high for run in runs]) >= 0.9
    assert all(
        run.high <= (1 + error) * run.value and run.low >= (1 - error) * run.value for run in runs
    )
    assert np.mean([run.value for run in runs]) == pytest.approx(exact, rel=error / 8)


def test_sums_threads_and_exact_answers():
    graph = mg.as_graph(nx.powerlaw_cluster_graph(300, 4, 0.5, seed=1))
    one, three = (mg.estimate_count(graph, f"{HOUSE} + 2*quadrangle", threads=t) for t in (1, 3))
    assert one == three
    assert one.value == pytest.approx(mg.count_motifs(graph, f"{HOUSE} + quadrangle"), rel=0.08)
    exact = mg.estimate_count(graph, "triangle")
    assert (exact.stopped_by, exact.low, exact.high) == (
        "exact",
        *[mg.count_motifs(graph, "triangle")] * 2,
    )
    assert mg.estimate_count(nx.star_graph(9), "clique4").high == 0  # No node has room for one.


def test_finding_nothing_is_no_confident_zero(monkeypatch):
    graph, odd = mg.as_graph(nx.complete_bipartite_graph(9, 9)), "a--b--c--d--e--a"
    mg.count_motifs(graph, odd)  # So that the exact count need not compile.
    assert mg.estimate_count(graph, odd).stopped_by == "exact"
    monkeypatch.setattr(estimate, "_count_within", lambda *_: None)
    with pytest.warns(mg.MotifGraphWarning, match="stopped after"):
        guess = mg.estimate_count(graph, odd, time_limit=0.01)
    assert (guess.stopped_by, guess.hits, guess.low, guess.high > 0) == ("time", 0, 0, True)
    assert "none found" in repr(guess)


def test_an_exact_count_that_takes_too_long_is_given_up():
    job = open_job("test", nx.complete_graph(200), "a--b--c--d--e--f--g--a", Options(induced=False))
    assert estimate._count_within(job, 0.05) is None


@pytest.mark.parametrize("plenty", [2, 10**9], ids=["drawn", "listed"])
def test_a_sample_is_uniform_and_has_no_repeats(monkeypatch, plenty):
    monkeypatch.setattr(uniform, "_PLENTY", plenty)
    for constant in ("_PILOT_TRIALS", "_TRIALS_PER_CHUNK"):
        monkeypatch.setattr(uniform, constant, 400)
    graph, motif = mg.as_graph(nx.wheel_graph(7)), "a--b--c + triangle"

    def sample(size, seed=0):
        batches = mg.instances(graph, motif, sample=size, random_state=seed, batch_size=2)
        return [frozenset(row) for batch in batches for row in batch.nodes.tolist()]

    samples = [sample(4, seed) for seed in range(150)]
    assert {len(set(one)) for one in samples} == {4}
    seen = Counter(nodes for one in samples for nodes in one)
    assert len(seen) == len(sample(999)) == mg.count_motifs(graph, motif)
    assert stats.chisquare(list(seen.values())).pvalue > 0.001


@pytest.mark.parametrize(
    ("motif", "weighting"),
    [(HOUSE, "count"), ("a->b->c->d | a, b, d", "mean"), ("clique4", "count")],
)
def test_a_sampled_w_is_right_on_average(monkeypatch, motif, weighting):
    monkeypatch.setattr(trees, "HITS_PER_NODE", 30_000)
    monkeypatch.setattr(trees, "MOST_TRIALS_PER_NODE", 60_000)
    graph = random_graph(np.random.default_rng(2), 9)[1]
    job = open_job("test", graph, motif, Options(induced=False, weighting=weighting))
    sampled, exact = SampledJob.of(job, np.random.default_rng(0)), job.adjacency().toarray()
    assert exact.any()
    np.testing.assert_allclose(
        sampled.adjacency().toarray(), exact, rtol=0.06, atol=exact.max() / 100
    )


def test_groups_from_a_sampled_w_claim_no_bound():
    model = mg.planted_partition(2, 60, 0.3, 0.04)
    cut, exact = mg.bisect(model.graph, HOUSE, estimate=True), mg.bisect(model.graph, HOUSE)
    assert (cut.estimated, cut.lower_bound, cut.motif_lower_bound, cut.upper_bound) == (
        True,
        0,
        0,
        1,
    )
    assert "no set" not in repr(cut)
    assert mg.conductance(model.graph, HOUSE, cut.members) <= 1.1 * exact.motif_conductance
    assert cut.motif_conductance == pytest.approx(exact.motif_conductance, rel=0.15)
    groups = mg.find_communities(model.graph, HOUSE, estimate=True)
    assert (groups.estimated, mg.agreement(groups, model).ari) == (True, 1)
    assert not mg.bisect(model.graph, "triangle", estimate=True).estimated


def test_a_sampled_w_in_time():
    sources, targets, times, _ = zip(*random_log(0, 8, 400, 200), strict=True)
    log, motif = (
        mg.Events.from_edges(sources, targets, times),
        mg.TemporalMotif("a->b, b->c, c->d", 20),
    )
    job = open_job("test", log, motif, Options())
    sampled = SampledJob.of(job, np.random.default_rng(0))
    np.testing.assert_allclose(sampled.degrees(), job.degrees(), rtol=0.15)
