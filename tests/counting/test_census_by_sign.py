"""The census by sign, signed motifs from the same count, and the census of a list of graphs."""

import itertools
import pickle
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import motifgraph as mg
from motifgraph.counting.all_patterns import signed
from motifgraph.graph.access import pairs_of
from motifgraph.motifs.motif import shape_of
from motifgraph.motifs.sums import static_sum
from motifgraph.runtime.runner import Runner

pytestmark = pytest.mark.filterwarnings("ignore:.*(both signs|repeat|Merged)")
ARCS = list(itertools.permutations(range(3), 2))
WORDS = {"+": "+", "-": "-", "mixed": "+-", "unsigned": ""}


def random_signed(seed, directed=True, kinds=("+", "+", "-", "-", "+-", ""), size=11):
    """Return a graph, and each arc's signs as text."""
    rng = np.random.default_rng(seed)
    ends = (itertools.permutations if directed else itertools.combinations)(range(size), 2)
    arcs = {arc: str(rng.choice(kinds)) for arc in ends if rng.random() < 0.45}
    rows = [(*arc, int(sign + "1") if sign else 0) for arc in arcs for sign in arcs[arc] or [""]]
    sources, targets, signs = zip(*rows, strict=True)
    if not directed:
        arcs |= {(v, u): own for (u, v), own in arcs.items()}
    return mg.Graph.from_edges(sources, targets, signs=signs, directed=directed), arcs


def canonical(arcs):
    nodes = {node for arc in arcs for node in arc}
    return min(
        tuple(arcs.get((at[i], at[j]), "absent") for i, j in ARCS)
        for at in itertools.permutations(nodes)
    )


def brute_force(arcs, directed, induced):
    if not directed:
        both = {(u, v): arcs.get((u, v), "") + arcs.get((v, u), "") for u, v in arcs}
        arcs = {
            ends: "".join(sorted(set(both[u, v]))) for u, v in both for ends in [(u, v), (v, u)]
        }
    found = Counter()
    for triple in itertools.combinations({node for arc in arcs for node in arc}, 3):
        ends = (itertools.permutations if directed else itertools.combinations)(triple, 2)
        there = [arc for arc in ends if arc in arcs]
        for number in [len(there)] if induced else range(len(there) + 1):
            for chosen in itertools.combinations(there, number):
                if len({frozenset(arc) for arc in chosen}) >= 2:
                    kept = chosen if directed else [*chosen, *(arc[::-1] for arc in chosen)]
                    found[canonical({arc: arcs[arc] for arc in kept})] += 1
    return found


def spelled(name):
    tags = shape_of(mg.Motif.parse(name)).arc_tags
    return canonical({arc: "".join(WORDS[word] for word in sorted(tags[arc])) for arc in tags})


@pytest.mark.parametrize("induced", [True, False])
@pytest.mark.parametrize(
    ("given", "directed"), [(True, True), (True, False), (False, False), (False, True)]
)
@pytest.mark.parametrize("seed", range(2))
def test_census_equals_brute_force(seed, given, directed, induced, small_chunks):
    graph, arcs = random_signed(seed, given)
    found = mg.census(graph, by_sign=True, directed=directed, induced=induced, threads=2)
    occurring = [(spelled(name), count) for name, count in found.counts.items() if count]
    assert sorted(occurring) == sorted(brute_force(arcs, directed, induced).items())
    whole = mg.census(graph, size=3, directed=directed, induced=induced)
    for shape, count in whole.counts.items():
        assert found.to_frame().filter(shape=shape)["instances"].sum() == count


@pytest.mark.parametrize(("directed", "rows"), [(True, 132), (False, 7)])
def test_names_are_motifs(directed, rows):
    graph, _ = random_signed(3, directed, kinds=("+", "-"))
    found = mg.census(graph, by_sign=True)
    assert len(found.counts) == rows
    assert mg.census(graph, list(found.counts)).counts == found.counts


@pytest.mark.parametrize("induced", [True, False])
@pytest.mark.parametrize("directed", [True, False])
def test_signed_motifs_equal_the_matcher(directed, induced):
    texts = [
        "coherent-ffl",
        "ffl",
        "triangle",
        "a-[+]->b, a-[-]->c",
        "a-[+]->b, a->c | a, b",
        "a-[+]-b, b--c",
        "a-[+]-b, b-[-]->c, c--a",
        "a-[+]-b, b-[-]-c, c-[-]-a | a, c",
        "a<-[+]->b, b-[+, -]->c",
        "a-[+]->b, b-[-]->a, b-[+, -]-c",
        "a-[+]->b, b-[-]->c, c->a",
    ]
    motifs = [static_sum(text, induced) for text in texts]
    assert all(map(signed.asks_only_signs, motifs))
    table = signed.motif_table(tuple(motifs))
    for seed in range(3):
        graph, _ = random_signed(seed, directed)
        expected = [mg.count_motifs(graph, text, induced=induced) for text in texts]
        assert signed.table_counts(table, pairs_of(graph), Runner(1)) == expected


def test_bitcoin_alpha(network):
    graph = network("soc-sign-bitcoinalpha.csv.gz", sign=3)
    found = mg.census(graph, by_sign=True, directed=False)
    triangles = [
        found["a-[{}]-b, b-[{}]-c, a-[{}]-c".format(*s)] for s in ("+++", "++-", "+--", "---")
    ]
    assert triangles == [16_351, 1_963, 1_315, 73]
    rows = found.to_frame().filter(shape="G2")
    assert rows["instances"].sum() == 22_153
    assert rows.filter(rows["motif"].str.contains("mixed"))["instances"].sum() == 2_451
    assert found.balance == (16_351 + 1_315) / (22_153 - 2_451)
    assert mg.census(graph, by_sign=True).balance == found.balance


def test_balance_needs_triangles_and_signs():
    path = mg.Graph.from_edges([0, 1], [1, 2], signs=[1, -1])
    assert mg.census(path, by_sign=True).balance is None
    assert mg.census(path).balance is None
    with pytest.raises(mg.InputError, match="needs signs"):
        mg.census(nx.path_graph(3), by_sign=True)


@pytest.mark.parametrize(
    "options", [{"size": 4}, {"weighting": "mean"}, {"by_label": True}, {"motifs": ["M5"]}]
)
def test_options_that_do_not_go_with_signs(options):
    with pytest.raises(mg.InputError, match="by_sign"):
        mg.census(random_signed(0)[0], by_sign=True, **options)


@pytest.mark.parametrize(
    "options", [{}, {"motifs": ["ffl", "bifan"]}, {"size": 4}, {"by_sign": True}]
)
def test_a_list_of_graphs(options):
    graphs = [random_signed(seed)[0] for seed in range(3)]
    found = mg.census(iter(graphs), **options)
    alone = [mg.census(graph, **options) for graph in graphs]
    assert found.per_graph == tuple(alone)
    frame = found.to_frame()
    assert frame.columns[0] == "graph"
    for place, one in enumerate(alone):
        assert frame.filter(graph=place).drop("graph").equals(one.to_frame())
    assert found.counts == {
        name: sum(one.counts.get(name, 0) for one in alone) for name in frame["motif"]
    }
    assert pickle.loads(pickle.dumps(found)) == found


def test_a_list_has_one_family_and_one_balance():
    graphs = [random_signed(0, directed=False)[0], random_signed(1)[0]]
    assert mg.census(graphs, size=3).per_graph[0] == mg.census(graphs[0], directed=True)
    triangles = [
        mg.Graph.from_edges([0, 1, 2], [1, 2, 0], signs=[1, 1, last]) for last in (0, 1, 1, -1)
    ]
    assert mg.census(triangles, by_sign=True).balance == 2 / 3


def test_a_list_of_edges_is_one_graph():
    assert mg.census([(0, 1), (1, 2), (2, 0)]).per_graph is None
    with pytest.raises(mg.InputError, match=r"Graph 1 of the list: .*needs signs"):
        mg.census([random_signed(0)[0], nx.path_graph(3)], by_sign=True)


def test_the_command(run, tmp_path):
    (tmp_path / "g.csv").write_text("source,target,sign\na,b,1\nb,c,-1\na,c,-1\nc,d,1\nb,d,1\n")
    command = ("count", tmp_path / "g.csv", "--by-sign")
    found = run(*command, "--json").json
    assert found["balance"] == 0.5
    assert found["counts"]["a-[+]->b, a-[-]->c, b-[-]->c"] == 1
    assert "Balanced: 50.0%" in run(*command, "--undirected", "--plot", tmp_path / "g.png").out
