import itertools
import pickle
import re

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import polars as pl
import pytest

import motifgraph as mg
from motifgraph.significance.result import Names, by_interest, compared


@pytest.fixture(scope="module")
def loops():
    """A sparse random digraph with 15 feed-forward loops added, most of them all positive."""
    rng = np.random.default_rng(0)
    arcs = dict.fromkeys(nx.gnm_random_graph(90, 80, seed=1, directed=True).edges, -1)
    for _ in range(15):
        arcs |= dict.fromkeys(itertools.combinations(rng.choice(90, 3, False).tolist(), 2), 1)
    return mg.Graph.from_edges(*zip(*arcs, strict=True), signs=list(arcs.values()))


def test_the_figures_follow_their_definitions():
    samples = np.array([[1, 0, 5, 0], [2, 0, 6, 0], [3, 0, 7, 0], [6, 0, 10, 0]] * 10)
    names = [Names(name, "", "") for name in "abcd"]
    a, b, c, d = compared(names, np.array([3, 0, 1, 2]), samples, 0.1)
    assert (a.p_over, a.p_under, a.p, a.q, a.null_mean, a.z) == (21 / 41, 31 / 41, 1, 1, 3, 0)
    assert (b.z, b.p, b.q, b.profile, b.verdict) == (None, 1, 1, 0, "")
    assert (c.p_under, c.p, c.verdict) == (1 / 41, 2 / 41, "under")
    assert c.z == pytest.approx(-6 / np.std(samples[:, 2], ddof=1))
    assert c.q == d.q == pytest.approx(2 / 41 * 3 / 2)  # b is no test.
    assert (d.z, d.verdict) == (None, "over")
    assert c.profile**2 + d.profile**2 == pytest.approx(1)
    assert c.profile < 0 < d.profile


@pytest.mark.parametrize(
    ("name", "size", "motif", "count", "mean", "spread", "z"),
    [
        ("ecoli.txt", 3, "id38", 40, 7.2, 3.0, 10.9),
        ("s420.txt", 3, "M1", 20, 1.0, 0.9, 20.3),
        ("s420.txt", 4, "bifan", 10, 0.9, 1.1, 8.7),
        ("s420.txt", 4, "a->b->c->d->a", 11, 1.2, 1.2, 8.2),
    ],
)
def test_the_figures_of_mfinder(network, name, size, motif, count, mean, spread, z):
    """Its figures come from 100 or 200 samples, and vary by about a tenth between runs."""
    row = mg.motif_significance(network(name), size=size, null_samples=1000)[motif]
    assert row.count == count
    assert (row.null_mean, row.null_std, row.z) == pytest.approx((mean, spread, z), rel=0.2)


def test_the_defaults_tell_the_story_of_gene_regulation(network):
    yeast = network("yeast.csv")
    three, four = mg.motif_significance(yeast), mg.motif_significance(yeast, size=4)
    assert three.over[0] == "M5"
    assert four.over[0] == four["bifan"].motif == "id4-204"
    for found in (three, four):
        (notice,) = found.notices
        assert "clear groups" in notice
    nothing = mg.motif_significance(mg.rewire(yeast), size=4)
    assert nothing.over == nothing.under == ()
    row = mg.motif_significance(network("ecoli.txt"), "bifan", null_samples=100)["bifan"]
    assert (row.count, row.verdict) == (203, "over")


@pytest.mark.parametrize("swaps", [10, 0.2], ids=["mixed", "hardly mixed"])
def test_p_is_uniform_or_conservative_on_random_graphs(swaps):
    graphs = (nx.gnm_random_graph(40, 200, seed=seed, directed=True) for seed in range(150))
    rows = [
        mg.motif_significance(g, null_samples=19, swaps_per_edge=swaps, random_state=i)["M5"]
        for i, g in enumerate(graphs)
    ]
    for values in np.array([(row.p_over, row.p_under, row.p) for row in rows]).T:
        for level in (0.1, 0.25, 0.5):
            error = 3 * (level * (1 - level) / len(rows)) ** 0.5
            assert level / 2 - error < np.mean(values <= level) < level + error


def test_a_size_and_a_list_agree_on_any_threads(loops):
    whole = mg.motif_significance(loops, null_samples=60, threads=1)
    assert mg.motif_significance(loops, null_samples=60, threads=3).rows == whole.rows
    listed = mg.motif_significance(loops, [row.motif for row in whole.rows], null_samples=60)
    assert listed.rows == whole.rows == pickle.loads(pickle.dumps(whole)).rows
    assert mg.motif_significance(loops, null_samples=60, random_state=1).rows != whole.rows


def test_a_row_answers_to_any_name_with_the_same_count(loops):
    found = mg.motif_significance(loops, null_samples=2)
    assert found["030T"] is found["x->y, z->y, z->x"] is found["m5"]
    for other in ("ffl", "triangle", "bifan", "a-[+]->b, b->c, a->c"):
        with pytest.raises(KeyError, match="was not tested"):
            found[other]
    loose = mg.motif_significance(loops, null_samples=2, induced=False)
    assert loose["ffl"].count == mg.count_motifs(loops, "ffl")


def test_each_null_model_answers_its_own_question(loops):
    motifs = ["a-[+]->b, b-[+]->c, a-[+]->c", "coherent-ffl", "M5"]
    signs = mg.motif_significance(loops, motifs, null_model="signs", null_samples=100)
    assert [row.verdict for row in signs.rows] == ["over", "over", ""]
    assert signs["M5"].null_std == 0

    tailed = "a->b, b->c, a->c, c->d"
    for model, verdict in (("configuration", "over"), ("triads", "")):
        found = mg.motif_significance(loops, tailed, null_model=model, null_samples=200)
        assert found[tailed].verdict == verdict

    ring = nx.cycle_graph(40)
    halves = mg.Graph.from_edges(
        *zip(*ring.edges, strict=True), directed=False, nodes={n: "xy"[n // 20] for n in ring}
    )
    found = mg.motif_significance(halves, "a:x--b:y", null_model="node-labels", null_samples=50)
    assert found.under == ("a:x--b:y",)


def test_a_condition_is_tested_like_the_label_or_sign_that_it_equals():
    rng, arcs = np.random.default_rng(0), nx.gnm_random_graph(30, 90, seed=1, directed=True)
    for *_, data in arcs.edges(data=True):
        data["sign"] = rng.choice([-1, 1]).item()
    kinds = ["x", "y", "y", None, "x"] * 6
    table = pl.DataFrame(
        {"node": range(30), "kind": kinds, "size": [(k == "x") + 1 for k in kinds]}
    )
    *ends, signs = zip(*arcs.edges(data="sign"), strict=True)
    graph = mg.Graph.from_edges(*ends, signs=signs, weights=[2 + s for s in signs], nodes=table)
    for model, label, *conditions in (
        ("configuration", "a-[+]->b, b->c", "a-[weight>2]->b, b->c"),
        ("signs", "a-[+]->b, b->c", "a-[sign=+]->b, b->c"),
        ("node-labels", "a:x->b:x", "a[kind=x]->b:x", "a[kind=x]->b[size>1]"),
    ):
        rows = [
            mg.motif_significance(graph, motif, null_model=model, null_samples=40).rows[0]
            for motif in (label, *conditions)
        ]
        assert rows[0].null_std > 0
        assert len({(row.count, row.null_mean, row.null_std) for row in rows}) == 1


def test_two_sides_are_noticed():
    women = nx.Graph(list(nx.davis_southern_women_graph().edges))
    with pytest.warns(mg.MotifGraphWarning, match="two sides"):
        assert mg.motif_significance(women, null_samples=100).under == ("G2",)
    found = mg.motif_significance(women, null_model="bipartite", null_samples=100)
    assert found.under == found.notices == ()


def test_too_few_samples_are_noticed_or_made_up_for(loops):
    with pytest.warns(mg.MotifGraphWarning, match="too few for q <= 0.05.*'M5'"):
        assert mg.motif_significance(loops, null_samples=20).over == ()
    with pytest.warns(mg.MotifGraphWarning, match="no motif could be"):
        mg.motif_significance(loops, "edge", null_samples=20)
    found = mg.motif_significance(loops, max_q=0.0019)
    assert found.null_samples > 1000
    assert "M5" in found.over


def test_a_chain_that_does_not_mix_is_noticed():
    graph = nx.ring_of_cliques(30, 5)
    for swaps, message in ((0.02, "keeps 9.% of the edges"), (0.2, "other counts")):
        with pytest.warns(mg.MotifGraphWarning, match=f"does not mix.*{message}"):
            mg.motif_significance(graph, null_samples=100, swaps_per_edge=swaps)
    (notice,) = mg.motif_significance(graph, null_samples=100).notices
    assert "clear groups" in notice


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"motifs": "M5", "size": 3}, "not both"),
        ({"size": 2}, "at least 3"),
        ({"size": 6}, "at most 5"),
        ({"null_model": "sign"}, "Did you mean 'signs'"),
        ({"null_model": "signs"}, "motifs that ask for signs"),
        ({"null_model": "node-labels", "motifs": "coherent-ffl"}, "ask for node labels"),
        ({"null_model": "edge-labels", "motifs": "a-[+|-]->b, b!->a"}, "ask for edge labels"),
        ({"null_model": "triads"}, "size=4"),
        ({"null_model": "triads", "motifs": "a->b, b->c, c!->a"}, "size=4"),
        ({"null_samples": 1}, "at least 2"),
        ({"max_q": 5}, "max_q"),
    ],
)
def test_bad_options(loops, options, message):
    with pytest.raises(mg.InputError, match=message):
        mg.motif_significance(loops, **options)


def test_scan_takes_the_significant_patterns(loops):
    found = mg.motif_significance(loops, size=4, null_samples=400)
    ranking = mg.scan(loops, size=4, null_samples=400)
    assert {row.motif for row in ranking.rows} == set(found.over)
    for row in ranking.rows:
        assert (row.instances, row.z_score) == (found[row.motif].count, found[row.motif].z)
    with pytest.raises(mg.NoInstancesError, match="significantly"):
        mg.scan(nx.star_graph(5), size=3)


def test_pictures(loops):
    three, four = (mg.motif_significance(loops, size=size, null_samples=50) for size in (3, 4))
    bars = three.plot().patches
    ranked = by_interest(three.rows)
    lengths = [r.z if r.null_std >= 1 else r.count - r.null_mean for r in ranked]
    assert [bar.get_width() for bar in bars] == pytest.approx(lengths)
    assert len(four.plot().artists) == 16
    ax = mg.plot_significance({"one": three, "_$two": three})
    assert list(ax.lines[1].get_ydata()) == [row.profile for row in three.rows]
    ax.figure.canvas.draw()
    with pytest.raises(mg.InputError, match="same motifs"):
        mg.plot_significance({"one": three, "two": four})
    plt.close("all")


def test_the_commands(run, loops):
    mg.write_graph(loops, "g.csv")
    graph = mg.read_graph("g.csv")
    expected = mg.motif_significance(graph, null_samples=300)
    words = ("significance", "g.csv", "--null-samples", "300")
    assert run(*words, "--json", "-o", "t.parquet").json["over"] == list(expected.over)
    assert pl.read_parquet("t.parquet").equals(expected.to_frame())
    assert run(*words, "--plot", "p.png").out.splitlines()[3].startswith("M5 (feed-forward loop)")
    assert run(*words, "--null-model", "none").code == 2
    rows = run("scan", "g.csv", "--size", "3", "--json").json["motifs"]
    assert "M5" in [row["motif"] for row in rows]


@pytest.mark.parametrize("model", ["configuration", "triads"])
def test_nodes_that_send_one_sign_do_so_in_the_random_graphs(model):
    sources, targets = zip(*nx.gnm_random_graph(30, 200, seed=0, directed=True).edges, strict=True)
    signs = [1 if source % 2 else -1 for source in sources]
    graph = mg.Graph.from_edges(sources, targets, signs=signs, weights=[2 + s for s in signs])
    motifs = ["a-[+]->b, a-[-]->c", "a-[weight>2]->b, a-[weight<2]->c"]
    options = {"null_samples": 10, "induced": False}
    rows = mg.motif_significance(graph, motifs, null_model=model, **options).rows
    assert [(row.count, row.null_mean) for row in rows] == [(0, 0), (0, 0)]
    assert [row.null_mean for row in mg.scan(graph, motifs, **options).rows] == [0, 0]


@pytest.fixture(scope="module")
def described():
    """Two sides with signs, labels and weights. The column `rare` is mostly empty."""
    rng, arcs = np.random.default_rng(0), nx.bipartite.random_graph(20, 20, 0.2, 0, True).edges
    table = {
        "node": range(40),
        "kind": ["x", "x", "y", "y", None] * 8,
        "twin": ["x", "x", "y", "y", None] * 8,
        "rare": ["p", "p", "q", "q", "p", "q"] + [None] * 34,
    }
    return mg.Graph.from_edges(
        *zip(*arcs, strict=True),
        signs=rng.choice([-1, 1], len(arcs)),
        labels=rng.choice(["u", "v"], len(arcs)).tolist(),
        weights=rng.integers(1, 5, len(arcs)),
        nodes=pl.DataFrame(table),
        node_label="kind",
    )


@pytest.mark.parametrize(
    ("model", "first"),
    [
        ("node-labels", "a:x->b:x"),
        ("node-labels", "a[rare=p]->b"),
        ("signs", "a-[+]->b, b-[+]->c"),
        ("edge-labels", "a-[u]->b, b-[u]->c"),
        *itertools.product(["configuration", "bipartite", "triads"], ["a:x->b:x"]),
        ("configuration", "a-[+]->b, b-[+]->a"),
    ],
)
def test_the_random_counts_of_a_motif_do_not_depend_on_the_others(described, model, first):
    def figures(motifs):
        row = mg.motif_significance(described, motifs, null_model=model, null_samples=12)[first]
        return row.count, row.null_mean, row.null_std, row.p

    others = ["a[rare=q]->b:x", "a[twin=y]->b", "a-[weight>2]->b:y", "a-[v, -]->b", "edge"]
    alone = figures([first])
    assert alone[2] > 0
    assert figures([*others[:2], first, *others[2:]]) == alone


def test_rows_of_the_node_table_move_whole_and_gaps_stay(described):
    motifs = ["a[kind=x, twin=y]->b", "a[rare=p|q]->b", "a:x->b:x", "a:x->b:x + a[rare=p]->b"]
    mixed, filled, plain, summed, rare = mg.motif_significance(
        described, [*motifs, "a[rare=p]->b"], null_model="node-labels", null_samples=300
    ).rows
    assert (mixed.count, mixed.null_mean) == (0, 0)
    assert filled.null_std == 0 < filled.count
    # Any two of the 32 labelled nodes are both among the 16 "x" with this chance.
    labelled = mg.count_motifs(described, "a[kind=x|y]->b[kind=x|y]")
    assert plain.null_mean == pytest.approx(labelled * 16 * 15 / (32 * 31), rel=0.05)
    # A node that lacks one of a motif's columns still trades the other.
    assert summed.null_std > 0.8 * plain.null_std > rare.null_std


def test_weights_matter_only_to_conditions(loops):
    frame = loops.to_frame().drop("sign")
    weighted = frame.with_columns(weight=np.arange(1.0, frame.height + 1))
    one, two = (mg.motif_significance(table, null_samples=20) for table in (frame, weighted))
    assert one.rows == two.rows


def test_the_number_of_samples_that_a_notice_names_is_enough(loops):
    few = mg.motif_significance(loops, null_samples=20)
    assert few.null_samples == 20
    (named,) = re.findall(r"null_samples=(\d+)", " ".join(few.notices))
    assert "M5" in mg.motif_significance(loops, null_samples=int(named)).over


def test_an_empty_z_enters_the_profile_as_if_one_sample_differed():
    samples = np.zeros((50, 2), int)
    samples[0, 1] = 1
    names = [Names(name, "", "") for name in "ab"]
    empty, differing = compared(names, np.array([1000, 1000]), samples, 0.05)
    assert empty.z is None
    assert empty.profile == pytest.approx(differing.profile, rel=1e-4)
