import functools
import itertools
import math
import pickle

import networkx as nx
import numpy as np
import polars as pl
import pytest

import motifgraph as mg
from motifgraph.counting.all_patterns.graphlets import totals
from motifgraph.counting.engines import formulas
from motifgraph.graph.access import pairs_of
from motifgraph.motifs.families import GRAPHLETS
from motifgraph.runtime import memory
from motifgraph.runtime.runner import Runner
from tests import oracle

WIDTHS = {3: (4, 2), 4: (15, 12), 5: (73, 68)}


@functools.cache
def placements(size):
    """Every labelled graphlet: its edges, its number, and the orbits of its nodes and edges."""
    found = {}
    for number, (edges, nodes, sides) in enumerate(GRAPHLETS):
        for at in itertools.permutations(range(size)) if len(nodes) == size else ():
            moved = [tuple(sorted((at[a], at[b]))) for a, b in edges]
            found[frozenset(moved)] = number, dict(zip(at, nodes, strict=True)), moved, sides
    return found


def brute_force(graph, induced):
    whole, nodes = np.zeros(30, int), np.zeros((len(graph), 73), int)
    edges = {tuple(sorted(edge)): np.zeros(68, int) for edge in graph.edges}
    for size in range(2, 6):
        for chosen in itertools.combinations(sorted(graph), size):
            pairs = itertools.combinations(range(size), 2)
            present = {(a, b) for a, b in pairs if graph.has_edge(chosen[a], chosen[b])}
            for needed, (number, orbits, moved, sides) in placements(size).items():
                if needed == present if induced else needed <= present:
                    whole[number] += 1
                    for node, orbit in orbits.items():
                        nodes[chosen[node], orbit] += 1
                    for (a, b), orbit in zip(moved, sides, strict=False):
                        edges[chosen[a], chosen[b]][orbit] += 1
    return whole, nodes, np.array([edges[edge] for edge in sorted(edges)]).reshape(-1, 68)


def star(leaves):
    return mg.Graph.from_edges(np.zeros(leaves, int), np.arange(1, leaves + 1))


@pytest.mark.usefixtures("small_chunks")
@pytest.mark.parametrize("induced", [True, False])
@pytest.mark.parametrize("seed", range(10))
def test_orbits_and_totals_equal_brute_force(seed, induced):
    graph = nx.gnp_random_graph(9, seed / 9, seed)
    graph.add_edge(9, seed % 9)
    graph.add_node(10)
    whole, nodes, edges = brute_force(graph, induced)
    for size, (node_width, edge_width) in WIDTHS.items():
        options = {"induced": induced, "threads": 1 + seed % 3}
        assert np.array_equal(mg.node_orbits(graph, size, **options).counts, nodes[:, :node_width])
        assert np.array_equal(mg.edge_orbits(graph, size, **options).counts, edges[:, :edge_width])
        expected = [n for n, g in zip(whole, GRAPHLETS, strict=True) if len(g.node_orbits) == size]
        assert totals(pairs_of(mg.as_graph(graph)), size, Runner(2), induced=induced) == expected


@pytest.mark.parametrize(
    ("name", "size"), [("yeast.csv", 5), ("celegans-neural.txt", 5), ("email-Eu-core.txt", 4)]
)
def test_orbits_equal_orca(network, name, size):
    orbit_count = pytest.importorskip("orbit_count")
    graph = network(name)
    edges = mg.edge_orbits(graph, size, threads=3)
    pairs = list(map(tuple, edges.edges.tolist()))
    theirs = nx.empty_graph(graph.n_nodes)
    theirs.add_edges_from(pairs)
    assert np.array_equal(edges.counts, orbit_count.edge_orbit_counts(theirs, size, pairs))
    nodes = mg.node_orbits(graph, size, threads=3)
    assert np.array_equal(nodes.counts, orbit_count.node_orbit_counts(theirs, size))


def test_cliques_whose_bitsets_take_several_words():
    parts = 67  # All pairs are joined, but for a perfect matching.
    found = mg.node_orbits(nx.complete_multipartite_graph(*[2] * parts), 5).counts
    for orbit, others in ((3, 2), (14, 3), (72, 4)):
        assert (found[:, orbit] == math.comb(parts - 1, others) * 2**others).all()


def test_a_hub_is_exact_until_its_count_overflows():
    most = 121_976
    assert math.comb(most + 2, 4) > 2**63 > math.comb(most, 4) > 0.999 * 2**63
    hub, leaf = mg.node_orbits(star(most), 5).counts[:2].tolist()
    assert {i: n for i, n in enumerate(hub) if n} == {
        orbit: math.comb(most, k) for k, orbit in enumerate((0, 2, 7, 23), 1)
    }
    assert {i: n for i, n in enumerate(leaf) if n} == {
        orbit: math.comb(most - 1, k) for k, orbit in enumerate((0, 1, 6, 22))
    }
    assert mg.count_motifs(star(most), "G11") == math.comb(most, 4)
    for count in (
        lambda graph: mg.node_orbits(graph, 5),
        lambda graph: mg.count_motifs(graph, "G11"),
        lambda graph: mg.motif_degrees(graph, "G11"),
        lambda graph: totals(pairs_of(graph), 5, Runner()),
    ):
        with pytest.raises(mg.TooLargeError, match="64-bit"):
            count(star(most + 2))
    with pytest.raises(mg.TooLargeError, match="degree 2,100,000"):
        mg.edge_orbits(star(2_100_000), 5)


def test_memory_is_refused(monkeypatch):
    graph = star(100_000)
    monkeypatch.setattr(memory, "available_memory", lambda: 40 << 20)
    with pytest.raises(mg.TooLargeError, match="graphlets of 5 nodes"):
        mg.node_orbits(graph, 5)


@pytest.mark.parametrize(
    "count", [mg.node_orbits, mg.edge_orbits, functools.partial(mg.node_orbits, directed=True)]
)
def test_many_graphs_equal_each_alone(count):
    graphs = [
        nx.relabel_nodes(nx.gnp_random_graph(8, 0.5, 1), dict(enumerate("hgfedcba"))),
        nx.gnp_random_graph(7, 0.4, 2, directed=True),
        nx.empty_graph(2),
        mg.Graph.from_edges([5, 6, 7, 7], [6, 7, 5, 9]),
        nx.karate_club_graph().subgraph(range(3, 14)),
        nx.MultiGraph(nx.wheel_graph(5)),
    ]
    found, alone = count(graphs), [count(mg.as_graph(graph)) for graph in graphs]
    assert [part.tolist() for part in found.split()] == [one.counts.tolist() for one in alone]
    assert found.nodes.tolist() == [name for one in alone for name in one.nodes.tolist()]
    frame = found.to_frame().filter(pl.col("graph") == 0).drop("graph")
    assert frame.equals(alone[0].to_frame())
    assert pickle.loads(pickle.dumps(found)).to_frame().equals(found.to_frame())
    assert not found.counts.flags.writeable
    assert count([]).split() == []
    assert count(nx.Graph()).to_frame().height == 0


@pytest.mark.parametrize(("size", "directed"), [(5, False), (3, True)])
def test_the_legend_names_each_position(size, directed):
    for column, row in enumerate(mg.node_orbits(star(1), size, directed=directed).legend().rows()):
        motif, graph = mg.Motif.parse(row[1]), nx.DiGraph()
        _, arcs, edges, _, _ = oracle.parse(motif.pattern)
        graph.add_edges_from([*arcs, *edges])
        found = mg.node_orbits(graph, size, directed=directed)
        assert found.counts[found.nodes.tolist().index(row[2]), column] == 1


def test_the_legend_names_each_edge():
    for column, (_, _, position, edges) in enumerate(mg.edge_orbits(star(1), 5).legend().rows()):
        found = mg.edge_orbits(nx.Graph(list(oracle.parse(edges)[2])), 5)
        ends = [set(pair) for pair in found.nodes[found.edges].tolist()]
        assert found.counts[ends.index(set(position.split("--"))), column] == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 6}, "3, 4 or 5"),
        ({"size": 2.5}, "whole number"),
        ({"size": 5, "directed": True}, "3 or 4"),
        ({"induced": False, "directed": True}, "always induced"),
        ({"graph": [star(2), 7]}, "Graph 1 of the list"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(mg.InputError, match=message):
        mg.node_orbits(**{"graph": star(3), **options})


@pytest.mark.parametrize("number", range(3, 30))
def test_one_motif_by_formula_equals_brute_force(monkeypatch, number):
    monkeypatch.setattr(formulas, "FEW_STARS", 0)
    monkeypatch.setattr(formulas.MatcherEngine, "expected_steps", math.inf)
    monkeypatch.setattr(formulas.MatcherEngine, "_add_up", None)
    edges, nodes, _ = GRAPHLETS[number]
    net = oracle.random_net(number, 7, 0.5 + len(edges) / 30)
    pattern = ", ".join(f"{'abcde'[a]}--{'abcde'[b]}" for a, b in edges)
    for anchors, induced in itertools.product((len(nodes), 2 + number % 2), (True, False)):
        text = f"{pattern} | {','.join('abcde'[:anchors])}"
        found = oracle.instances(net, text, induced)
        assert mg.count_motifs(net.graph(), text, induced=induced) == len(found)
        degrees = mg.motif_degrees(net.graph(), text, induced=induced)
        assert np.array_equal(degrees, oracle.degrees(net.size, found))


def test_the_command(run, tmp_path):
    (tmp_path / "paw.csv").write_text("from,to\nA,B\nB,C\nC,A\nC,D\n", "utf-8")
    nodes = run("orbits", "paw.csv", "--size", 3, "--no-induced", "--json").json
    assert nodes["counts"][nodes["nodes"].index("C")] == [3, 2, 3, 1]
    edges = run("orbits", "paw.csv", "--edges", "--json", "-o", "out.csv").json
    assert edges["counts"][edges["edges"].index(["C", "D"])][6] == 1
    assert pl.read_csv("out.csv").drop("source", "target").to_numpy().tolist() == edges["counts"]
    assert len(run("orbits", "paw.csv", "--roles", "--size", 3, "--json").json["columns"]) == 33
    assert "15 of 73" in run("orbits", "paw.csv", "--size", 5).err
    assert run("orbits", "paw.csv", "--roles", "--edges").code == 2


def test_only_the_wiring_counts_and_an_edge_starts_at_the_earlier_node():
    plain = nx.DiGraph([("z", "a"), ("m", "z"), ("a", "m"), ("b", "m")])
    marked = nx.MultiDiGraph(plain)
    marked.add_edges_from([("a", "z"), ("b", "b"), ("b", "m")], weight=7, sign=-1, label="x")
    for orbits in (mg.node_orbits, mg.edge_orbits):
        for given in (marked, mg.as_graph(marked)):
            assert orbits(given).to_frame().equals(orbits(plain).to_frame())
    ends = mg.edge_orbits(plain).to_frame().select("source", "target").rows()
    assert ends == [("z", "a"), ("z", "m"), ("a", "m"), ("m", "b")]
