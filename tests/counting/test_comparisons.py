"""Patterns that compare two nodes' columns or two edges' weights, and the columns of instances."""

import itertools
from collections import Counter

import numpy as np
import polars as pl
import pytest

import motifgraph as mg
from motifgraph.counting.around import AnchoredInstances
from motifgraph.counting.job import Options, open_job
from motifgraph.counting.sampling.sampled_job import SampledJob, sampler_for
from tests import oracle

PATTERNS = [
    *(f"a--b[x{sign}a.y]" for sign in oracle.OPERATORS),
    *(f"a->b, a-[weight{sign}(a->b).weight]->c" for sign in oracle.OPERATORS),
    "a->b[side=a.side]",
    "a--b[side!=a.side]",
    "a[x<a.y]--b",
    "a--b[big>a.big], b--c[big=a.big]",
    "a--b[side=a.side], a--c[side=a.side], b--c",
    "a--b[x>=a.x], b--c[x>=b.x], a--c",
    "a->b[x<=c.x], a->c, a->d[x<=c.x]",
    "a--b[x<=c.x], a--c, a--d | b, c",
    "a--b, b--c[x!=a.y], c--d, d--a",
    "a-[+]->b[x>=c.x], a->c:p",
    "a->b, b-[weight>(a->b).weight]->a",
    "a<-[weight>=(b--c).weight]->b, b--c",
    "a--b, b-[weight>=(a--b).weight]-c, c-[weight>=(b--c).weight]-a",
    "a->b, b->c[side=a.side], c->d, d-[weight<=(b->c).weight]->a",
]


def net_with_columns(seed, size=9):
    """Few distinct values, so that ties are common."""
    net = oracle.random_net(seed, size, 0.65, mutual=0.4, tagged=True)
    rng = np.random.default_rng(seed)
    net.arcs = {arc: float(rng.integers(1, 4)) for arc in net.arcs}
    choices = {
        "x": [2, 9, 10],
        "y": [2.0, 9.5, 10.0],
        "side": ["left", "right"],
        "big": [2**60, 2**60 + 1],
    }
    for title, values in choices.items():
        net.columns[title] = [values[i] for i in rng.integers(len(values), size=size)]
        net.columns[title][rng.integers(size)] = None
    return net


def rows_of(*arguments, **options):
    return [row for batch in mg.instances(*arguments, **options) for row in batch.nodes.tolist()]


def with_nodes(**columns):
    """The cycle 0->1->2->0."""
    nodes = pl.DataFrame({"node": [0, 1, 2], **columns})
    return mg.Graph.from_edges([0, 1, 2], [1, 2, 0], weights=[1, 2, 3], nodes=nodes)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_counts_and_listings_equal_brute_force(pattern):
    _, hold = oracle.without_comparisons(pattern)
    names = mg.Motif.parse(pattern).nodes
    assert mg.Motif.parse(pattern).pattern.count('"') == 0
    total = 0
    for seed, induced in [(0, False), (1, True), (2, False)]:
        net = net_with_columns(seed, 8)
        total += oracle.check_counting(net, pattern, induced, ("count", "mean"))
        found = [nodes for nodes, *_ in oracle.instances(net, pattern, induced)]
        for around in (None, [1, 4]):
            rows = rows_of(net.graph(), pattern, induced=induced, around=around)
            wanted = [nodes for nodes in found if around is None or nodes & set(around)]
            assert Counter(map(frozenset, rows)) == Counter(wanted)
            assert all(hold(net, dict(zip(names, row, strict=True))) for row in rows)
        written = mg.Motif.parse(pattern).pattern
        assert mg.count_motifs(net.graph(), written, induced=induced) == len(found)
    assert total > 0


@pytest.mark.parametrize("pattern", [PATTERNS[7], PATTERNS[16], PATTERNS[17], PATTERNS[24]])
def test_samples_and_local_methods(pattern):

    net = net_with_columns(3, 16)
    graph = net.graph()
    found = oracle.instances(net, pattern, False)
    job = open_job("count_motifs", graph, pattern, Options(induced=False))
    sampler = sampler_for(job.engines[0][1])
    hits = sampler.draw(100_000, 0).nodes
    assert sampler.ceiling * len(hits) / 100_000 == pytest.approx(len(found), rel=0.05)
    assert set(map(frozenset, hits.tolist())) == {nodes for nodes, *_ in found}
    sampled = SampledJob.of(job, np.random.default_rng(0))
    assert sampled.degrees().sum() == pytest.approx(3 * len(found), rel=0.2)

    guess = mg.estimate_count(graph, pattern, induced=False, error=0.02)
    assert guess.value == pytest.approx(len(found), rel=0.06)
    _, hold = oracle.without_comparisons(pattern)
    rows = rows_of(graph, pattern, induced=False, sample=2)
    assert [hold(net, dict(zip("abc", row, strict=True))) for row in rows] == [True, True]

    roots, _, _ = AnchoredInstances(job).instances(np.arange(net.size))
    assert np.bincount(roots, minlength=16).tolist() == oracle.degrees(16, found).tolist()


@pytest.mark.parametrize(
    ("columns", "condition", "arcs"),
    [
        ({"x": ["5", "5.0", "NA"]}, "x=a.x", [[0, 1]]),
        ({"x": ["5", "6", "NA"]}, "x!=a.x", [[0, 1]]),
        ({"x": ["1.1", "1.10", "1.10"]}, "x=a.x", [[1, 2]]),
        ({"x": ["NA", "NA", "DE"]}, "x=a.x", [[0, 1]]),
        ({"x": [str(10**30 + k) for k in (0, 1, 1)]}, "x>a.x", [[0, 1]]),
        ({"x": [1.0, 2.0, 3.0], "y": ["2", "none yet", "7"]}, "x=a.y", [[0, 1]]),
        ({"x y": [1, 2, 2]}, '"x y">a."x y"', [[0, 1]]),
        # A value of the column stays a value.
        ({"x": ["a.x", "p", "p"]}, "x=a.x", [[2, 0]]),
        ({"x": ["a.com", "b.org", "p"]}, "x=a.com|b.org", [[0, 1], [2, 0]]),
    ],
)
def test_how_values_are_compared(columns, condition, arcs):
    assert sorted(rows_of(with_nodes(**columns), f"a->b[{condition}]")) == arcs


def test_a_number_is_no_column_of_a_node_named_by_digits():
    assert mg.count_motifs(with_nodes(x=[1, 2, 3]), "1->2[x>1.5]") == 2


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("a->b[x=z.x]", "no node 'z'"),
        ("a->b[x=a.sid]", "no column 'sid'.*side"),
        ("a->b[sid=a.side]", "no column 'sid'"),
        ("a->b[side<a.side]", "needs numbers.*side holds"),
        ("a->b[x=a.side]", "needs numbers.*side holds"),
        ("a->b[side=a.side|l]", r"takes no \|"),
        ("a->b[big=a.rounded]", "floats, which cannot tell"),
        ("a->b[x>(a->b).weight]", "cannot be compared with an edge"),
        ("a-[weight>a.x]->b", "an edge with an edge"),
        ("a->b, b-[weight>(b->a).weight]->c", r"no edge \(b->a\)"),
        ("a->b, b-[weight>(a--b).weight]->c", r"no edge \(a--b\)"),
        ("a->b, b-[weight>(a->z).weight]->c", "no node 'z'"),
        ("a<->b, b-[weight>(a<->b).weight]->c", "two weights"),
        ("a->b, b-[weight>(a->b)]->c", "compared by weight"),
        ("a->b, b-[sign=(a->b).sign]->c", "compared by weight"),
        ("a->b, b!-[weight>(a->b).weight]->a", "absent"),
    ],
)
def test_bad_comparisons(pattern, message):
    graph = with_nodes(x=[1, 2, 3], side=list("llr"), big=[2**60 + 1] * 3, rounded=[2.0**60] * 3)
    with pytest.raises(mg.InputError, match=message):
        mg.count_motifs(graph, pattern)


def test_weights_that_are_not_there():
    graph = mg.Graph.from_edges([0, 1], [1, 2])
    with pytest.raises(mg.InputError, match="--weight"):
        mg.count_motifs(graph, "a->b, b-[weight>(a->b).weight]->c")
    with pytest.raises(mg.InputError, match="--weight"):
        mg.instances(graph, "M9", edge_weights=True)
    with pytest.raises(mg.InputError, match=r"no column 'x'.*--nodes"):
        mg.instances(graph, "M9", node_columns="x")


def test_node_labels_shuffles_the_columns_compared():
    options = {"null_model": "node-labels", "null_samples": 99}
    nodes = pl.DataFrame({"node": range(40), "side": ["l"] * 20 + ["r"] * 20})
    path = mg.Graph.from_edges(range(39), range(1, 40), nodes=nodes)
    (row,) = mg.motif_significance(path, ["a->b[side=a.side]"], **options).rows
    assert row.count == 38
    assert row.null_mean == pytest.approx(19, abs=1.5)

    # Node 0 lacks y, which only the right side names. So it trades rows with no other.
    nodes = pl.DataFrame({"node": [0, 1, 2], "x": [1, 2, 3], "y": [None, 1, 1]})
    star = mg.Graph.from_edges([1, 2], [0, 0], nodes=nodes)
    (row,) = mg.motif_significance(star, ["a->b[x=a.y]"], **options).rows
    assert (row.count, row.null_mean) == (2, 2)


def test_random_graphs_keep_the_weights_compared():
    """Of two arcs out of a node, just one is the heavier, wherever they lead."""
    graph = oracle.random_net(0, 20, 0.3, mutual=0).graph()
    motifs = ["a->b, a-[weight>(a->b).weight]->c", "a->b, a->c"]
    compared, plain = mg.motif_significance(graph, motifs, induced=False, null_samples=20).rows
    assert compared.count == compared.null_mean == plain.count > 0


@pytest.fixture
def log_and_net():
    net = net_with_columns(5, 7)
    rng = np.random.default_rng(5)
    ends = [rng.choice(7, 2, replace=False).tolist() for _ in range(50)]
    sources, targets = zip(*ends, strict=True)
    weights = np.arange(50) + 0.5
    log = mg.Events.from_edges(sources, targets, range(50), weights=weights, nodes=net.node_table())
    return log, ends, net


def test_temporal_patterns_compare_nodes(log_and_net):
    log, ends, net = log_and_net
    pattern = "a->b, b->c[x>=a.y]"
    _, hold = oracle.without_comparisons(pattern)
    wanted = [
        [a, b, c]
        for (i, (a, b)), (j, (middle, c)) in itertools.combinations(enumerate(ends), 2)
        if j - i <= 9 and middle == b and c != a and hold(net, {"a": a, "b": b, "c": c})
    ]
    assert mg.count_temporal(log, pattern, 9) == len(wanted) > 0
    assert sorted(rows_of(log, mg.TemporalMotif(pattern, 9))) == sorted(wanted)

    # Here an event fits either way round, and is listed the way that meets the comparison.
    _, hold = oracle.without_comparisons("a--b[x>a.x]")
    turned = [row for pair in ends for row in (pair, pair[::-1])]
    wanted = [[a, b] for a, b in turned if hold(net, {"a": a, "b": b})]
    assert rows_of(log, mg.TemporalMotif("a--b[x>a.x]", 9)) == wanted
    with pytest.raises(mg.InputError, match="cannot compare two events"):
        mg.count_temporal(log, "a->b, b-[weight>(a->b).weight]->c", 9)


def test_instances_give_the_weights_of_events(log_and_net):
    log, _, net = log_and_net
    motif = mg.TemporalMotif("a->b, b->c", 9)
    frame = next(mg.instances(log, motif, edge_weights=True, node_columns="x")).to_frame()
    assert (frame["weight 2"] == frame["time 2"] + 0.5).all()
    assert frame["c.x"].to_list() == [net.columns["x"][node] for node in frame["c"]]


@pytest.mark.parametrize("sample", [None, 5])
def test_instances_give_weights_and_columns(sample):
    net = net_with_columns(4)
    options = {"edge_weights": True, "node_columns": ["big", "side"], "sample": sample}
    batches = mg.instances(net.graph(), "a<->b, c->b, c--d", induced=False, batch_size=1, **options)
    frame = pl.concat(batch.to_frame() for batch in batches)  # Which needs equal types.
    assert frame.width == 4 + 1 + 4 + 8
    for row in frame.to_dicts():
        for a, arrow, b in [("a", "->", "b"), ("b", "->", "a"), ("c", "->", "b"), ("c", "--", "d")]:
            assert row[f"({a}{arrow}{b}).weight"] == net.weight(row[a], arrow, row[b])
        for node, title in itertools.product("abcd", ["big", "side"]):
            assert row[f"{node}.{title}"] == net.columns[title][row[node]]


def test_the_command_gives_weights_and_columns(run, tmp_path):
    edges = tmp_path / "edges.csv"
    nodes = tmp_path / "nodes.csv"
    edges.write_text("source,target,weight\nx,y,2\ny,z,5\n")
    nodes.write_text("node,side,size\nx,l,1\ny,l,\nz,r,3\n")
    words = ["instances", edges, "--nodes", nodes, "--edge-weights", "--node-column", "size"]
    (row,) = run(*words, "-m", "a->b[side=a.side]", "--json").json["instances"]
    assert row == {"a": "x", "b": "y", "(a->b).weight": 2, "a.size": "1", "b.size": None}

    # Each term of a sum leaves the others' columns empty.
    run(*words, "-m", "M9 + Ms", "--undirected", "--no-induced", "-o", tmp_path / "all.csv")
    table = pl.read_csv(tmp_path / "all.csv")
    assert Counter(table["(a->b).weight"]) == {2: 3, 5: 3}
    assert Counter(table["(b->c).weight"]) == {2: 1, 5: 1, None: 4}
