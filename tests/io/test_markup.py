"""GML, GraphML and GEXF: what their specifications allow, and what other programs write."""

import random
import re
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pytest

import motifgraph as mg
from motifgraph.io import source

FIELD = Path(__file__).parent / "field"
pytestmark = pytest.mark.filterwarnings("ignore::motifgraph.MotifGraphWarning")


def arcs(graph):
    names, matrix = graph.nodes.tolist(), graph.to_scipy().tocoo()
    return {
        (names[i], names[j]): w for i, j, w in zip(matrix.row, matrix.col, matrix.data, strict=True)
    }


def columns(graph):
    return graph.node_table().to_dict(as_series=False)


def said(graph):
    return " ".join(graph.notices)


@pytest.fixture
def saved(tmp_path):
    def save(suffix, content):
        path = tmp_path / f"g.{suffix}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def gexf(edges, graph='defaultedgetype="directed"', head="", root=""):
    nodes = "".join(f'<node id="{name}"/>' for name in "abc")
    return f"<gexf {root}><graph {graph}>{head}<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"  # noqa: E501


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "directed"),
    [
        ("graphml_nested.graphml", 5, 4, True),
        ("graphml_mixed.graphml", 3, 3, True),
        ("gexf_1_0_namespace.gexf", 3, 3, False),
    ],
)
def test_sizes_of_the_field_files(name, nodes, edges, directed):
    graph = mg.read_graph(FIELD / name)
    assert (graph.n_nodes, graph.n_edges, graph.directed) == (nodes, edges, directed)


def test_values_of_the_field_files():
    assert arcs(mg.read_graph(FIELD / "gml_exp.gml")) == {(0, 1): 0.00001}
    assert mg.read_graph(FIELD / "igraph_names.gml").nodes.tolist() == ["ga", "gb", "gc"]
    assert arcs(mg.read_graph(FIELD / "graphml_key.graphml")) == {("a", "b"): 5}
    assert set(arcs(mg.read_graph(FIELD / "graphml_mixed.graphml"))) == {
        *map(tuple, ["ab", "bc", "cb"])
    }
    defaults = mg.read_graph(FIELD / "gexf_default_attr.gexf")
    assert columns(defaults)["type"] == ["gene", "tf", "gene"]
    assert defaults.to_frame().rows() == [("a", "b", 1), ("b", "c", -1)]
    dynamic = mg.read_graph(FIELD / "gexf_dynamic.gexf")
    assert arcs(dynamic) == {("a", "b"): 5}
    assert "'weight' change over time: took the latest" in said(dynamic)


def test_several_graphs(saved):
    path = FIELD / "graphml_two.graphml"
    first = mg.read_graph(path)
    assert set(arcs(first)) == {("a", "b")}
    assert "first of the 2 graphs" in said(first)
    assert set(arcs(mg.read_graph(path, part="2"))) == {("x", "y")}
    with pytest.raises(mg.InputError, match="no graph '3'"):
        mg.read_graph(path, part="3")
    two = saved("gml", 'graph [ node [ id 1 ] ] graph [ name "late" node [ id 2 ] ]')
    assert mg.read_graph(two, part="late").nodes.tolist() == [2]


@pytest.mark.parametrize(
    "space",
    ["http://www.gephi.org/gexf", "http://www.gephi.org/gexf/1.1draft", "http://gexf.net/1.3", ""],
)
def test_any_gexf_namespace(saved, space):
    text = gexf('<edge source="a" target="b"><viz:color r="1"/></edge>', root=f'xmlns="{space}"')
    prefixed = re.sub(r"<(/?)(?!viz|/)", r"<\1g:", text)
    for content in (text, prefixed):
        assert arcs(mg.read_graph(saved("gexf", content))) == {("a", "b"): 1}


def test_gexf_directions_and_parallel_edges(saved):
    def read(*edges, default="undirected"):
        text = "".join(f'<edge id="0" source="{s}" target="{t}" {more}/>' for s, t, more in edges)
        return mg.read_graph(saved("gexf", gexf(text, f'defaultedgetype="{default}"')))

    assert arcs(read(("a", "b", 'weight="2"'), ("b", "a", ""))) == {("a", "b"): 3, ("b", "a"): 3}
    assert arcs(read(("a", "b", 'type="directed"'))) == {("a", "b"): 1}
    assert not read(("a", "b", 'type="undirected"'), default="directed").directed
    mutual = read(("a", "b", 'type="mutual" weight="2"'), default="directed")
    assert (mutual.directed, arcs(mutual)) == (True, {("a", "b"): 2, ("b", "a"): 2})
    assert "only edges name: 'z'" in said(read(("a", "z", "")))


def test_gexf_1_0_attributes_and_hierarchy(saved):
    text = """<gexf><graph><attributes class="node">
    <attribute id="0" title="type" type="string" default="plain"/></attributes>
    <nodes><node id="g"><attvalues><attvalue id="0" value="group"/></attvalues>
    <nodes><node id="x"/><node id="y"/></nodes>
    <edges><edge source="x" target="y" cardinal="4" type="dir"/></edges></node></nodes>
    </graph></gexf>"""
    graph = mg.read_graph(saved("gexf", text))
    assert arcs(graph) == {("x", "y"): 4}
    assert columns(graph)["type"] == ["group", "plain", "plain"]
    assert columns(graph)["pid"] == [None, "g", "g"]


@pytest.mark.parametrize(
    "edge",
    [
        '><spells><spell start="{0}" end="{1}"/><spell start="{2}"/></spells></edge>',
        '><slices><slice start="{2}"/><slice start="{0}"/></slices></edge>',
        '><spells><spell timestamp="{0}"/><spell timestamp="{2}"/></spells></edge>',
        ' timestamps="&lt;[{0}, {2}]&gt;"/>',
        ' intervals="&lt;[{0}, {1}]; [{2}, Infinity]&gt;"/>',
        '><attvalues><attvalue for="weight" value="2" start="{0}"/>'
        '<attvalue for="weight" value="3" start="{2}"/></attvalues></edge>',
    ],
)
@pytest.mark.parametrize("times", [(9, 10, 11), ("2020-01-09", "2020-01-10", "2020-01-11")])
def test_a_dynamic_gexf_as_events(saved, edge, times):
    edges = f'<edge source="b" target="a"{edge.format(*times)}<edge source="a" target="c"/>'
    edges += f'<edge source="b" target="c" start="{times[1]}"/>'
    path = saved("gexf", gexf(edges, 'mode="dynamic"'))
    events = mg.read_events(path)
    rows = [(s, t, str(when)[:10]) for s, t, when in events.to_frame().rows()]
    assert rows == [("b", end, str(when)) for end, when in zip("aca", times, strict=True)]
    assert "Left out 1 edge without a start" in said(events)
    assert mg.read_events(path, time="start").to_frame().equals(events.to_frame())
    graph = mg.read_graph(path)
    assert (graph.n_edges, "is dynamic" in said(graph)) == (3, True)


def test_graphml_keys_and_the_elements_of_yed(saved):
    text = """<graphml><key id="t" for="all" attr.name="label"><default>usual</default></key>
    <key id="w" for="edge" attr.name="weight" attr.type="double"><default>2</default></key>
    <key id="w" for="node" attr.name="big" attr.type="boolean"/>
    <key id="y" for="node" yfiles.type="nodegraphics"/><key id="v" attr.type="vector_float"/>
    <graph edgedefault="undirected"><data key="t">the graph's</data>
    <edge source="a" target="b" sourceport="p"><data key="w">0x1.8p+1</data></edge>
    <node id="a"><port name="p"><data key="t">the port's</data></port><data key="w">True</data></node>
    <node id="b"><data key="y"><y:ShapeNode><y:Geometry x="1" y="2"/>
    <y:NodeLabel>Bee<y:LabelModel> </y:LabelModel></y:NodeLabel></y:ShapeNode></data>
    <graph edgedefault="directed"><node id="c"><data key="v">1, 2</data></node>
    <edge source="b" target="c"/></graph></node></graph></graphml>"""  # noqa: E501
    graph = mg.read_graph(saved("graphml", text))
    assert arcs(graph) == {("a", "b"): 3, ("b", "a"): 3, ("b", "c"): 2}
    table = columns(graph)
    assert (table["label"], table["big"]) == (["usual", "Bee", "usual"], [True, None, None])
    assert (table["x"], table["v"]) == ([None, "1", None], [None, None, "1, 2"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "shift_jis", "gbk"])
def test_xml_in_its_declared_encoding(saved, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>' + gexf("").replace('"c"', '"山"')
    assert mg.read_graph(saved("gexf", text.encode(encoding))).nodes[-1] == "山"


@pytest.mark.parametrize("piece", [16, 1 << 21])
def test_gml_strings_comments_and_order(saved, monkeypatch, piece):
    monkeypatch.setattr(source, "PIECE_BYTES", piece)
    text = """Creator "a [ b" # an odd " quote
    graph[edge[source 1 target 2 value 2E+1] edge [ source 2 target 3 directed 0 ]
    node [ id 1 label "Ren&eacute; &amp;lt; &#x41;&#66;&x=1" graphics [ x 1 ] ]
    node [ id 2 label "two
        long
        lines" ] node [ id 3 label "#]" ] directed 1 ]"""
    first, second = "René &lt; AB&x=1", "two long lines"
    expected = {(first, second): 20, (second, "#]"): 1, ("#]", second): 1}
    assert arcs(mg.read_graph(saved("gml", text))) == expected


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        ("graphml", "<graphml><graph>\n<hyperedge/></graph></graphml>", "line 2: a hyperedge"),
        ("graphml", "<graphml><graph><locator/></graph></graphml>", "another file"),
        ("graphml", '<graphml><graph><edge source="a"/></graph></graphml>', "has no target"),
        ("graphml", "<graphml/>", "holds no graph"),
        ("graphml", "<html><p/></html>", "starts with <html>"),
        ("gexf", "a,b\n", "does not start as XML"),
        ("gexf", gexf('<edge source="a" target="b" type="up"/>'), "edge type 'up'"),
        ("gexf", gexf('<edge source="a" target="b" weight="x"/>'), "'x' is not a number"),
        ("gexf", gexf("").replace('"c"', '"é"').encode("cp1252"), "encoding="),
        ("gml", "graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "no node with that id"),
        ("gml", "graph [ node [ id 1 ] node [ id 1 ] ]", "two nodes with the id 1"),
        ("gml", "graph [\nnode [ id ] ]", "line 2: 'id' has no value"),
        ("gml", "graph [ node [ id 1 ] ] edge [ source 1 target 1 ]", "outside the graph"),
    ],
)
def test_a_refusal_names_its_cause(saved, suffix, text, cause):
    with pytest.raises(mg.InputError, match=cause) as refusal:
        mg.read_graph(saved(suffix, text))
    assert "damaged" not in str(refusal.value)


@pytest.mark.parametrize("suffix", ["gml", "graphml", "gexf"])
def test_truncated_and_mangled_files(saved, suffix):
    """An error with a cause would be an exception that the parser did not expect."""
    rng, causes = random.Random(1), set()
    for path in sorted(FIELD.glob(f"*.{suffix}")):
        whole = path.read_bytes().strip()
        for cut in rng.sample(range(len(whole)), 25):
            with pytest.raises(mg.InputError) as refusal:
                mg.read_graph(saved(suffix, whole[:cut]))
            assert refusal.value.__cause__ is None
        for _ in range(80):
            words = re.findall(rb"<[^>]*>|\S+" if rng.random() < 0.5 else rb"\w+|\W", whole)
            words[rng.randrange(len(words))] = rng.choice([b"", b"\xff", b'"', *words])
            mangled = saved(suffix, (b" " if suffix == "gml" else b"").join(words))
            for read in (mg.read_graph, mg.read_events):
                try:
                    read(mangled)
                except mg.InputError as error:
                    causes.add(error.__cause__)
    assert causes == {None}


def random_network(seed):
    rng, network = random.Random(seed), (nx.MultiGraph, nx.MultiDiGraph)[seed % 2]()
    names = [f'v{i} <&"é' for i in range(12)]
    network.add_nodes_from(
        (name, {"size": rng.randrange(5), "kind": "ab"[seed % 2]}) for name in names
    )
    for _ in range(40):
        network.add_edge(*rng.sample(names, 2), weight=2.0 ** rng.randrange(-20, 5))
    return network


def summed(network):
    weights = {}
    for s, t, weight in network.to_directed().edges(data="weight"):
        weights[s, t] = weights.get((s, t), 0) + weight
    return weights


@pytest.mark.parametrize("seed", range(4))
def test_round_trips_with_networkx_and_igraph(tmp_path, seed):
    network = random_network(seed)
    expected, sizes = pytest.approx(summed(network), rel=1e-12), dict(network.nodes(data="size"))
    theirs = igraph.Graph.from_networkx(network, vertex_attr_hashable="name")
    del theirs.es["_nx_multiedge_key"]
    for suffix, write in [
        ("gml", lambda path: nx.write_gml(network, path)),
        ("graphml", lambda path: nx.write_graphml(network, path)),
        ("gexf", lambda path: nx.write_gexf(network, path)),
        ("gml", theirs.write_gml),
        ("graphml", theirs.write_graphml),
    ]:
        write(path := str(tmp_path / f"theirs.{suffix}"))
        graph = mg.read_graph(path)
        assert (arcs(graph), graph.directed) == (expected, network.is_directed())
        assert dict(graph.node_table().select("node", "size").rows()) == sizes
    for suffix, read in (("gexf", nx.read_gexf), ("graphml", nx.read_graphml)):
        mg.write_graph(graph, path := str(tmp_path / f"ours.{suffix}"))
        assert summed(read(path)) == arcs(mg.read_graph(path)) == arcs(graph)
        assert dict(read(path).nodes(data="size")) == sizes
    back = igraph.Graph.Read_GraphML(path)
    assert (back.ecount(), sum(back.es["weight"])) == (
        graph.n_edges,
        pytest.approx(network.size("weight")),
    )


@pytest.mark.parametrize("suffix", ["graphml", "gexf"])
def test_what_is_written(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr("motifgraph.io.write_graph._BATCH", 2)
    graph = mg.Graph.from_edges(
        ["a", "a", "b\n\t"], ["b\n\t", "b\n\t", "c"], labels=["x", "<y", None]
    )
    graph = graph.with_nodes(
        share=[0, 0.5, np.inf],
        rank=[np.int64(1), None, 3],
        odd=[1, "a\r", True],
        on=[True, False, None],
    )
    mg.write_graph(graph, path := tmp_path / f"g.{suffix}")
    ids = re.findall(r'<edge id="(\w+)"', path.read_text())
    assert len(set(ids)) == 3
    again = mg.read_graph(path)
    assert again.to_frame().equals(graph.to_frame())
    assert columns(again) == columns(graph) | {"odd": ["1", "a\r", "True"]}
    theirs = getattr(nx, f"read_{suffix}")(path)
    assert [share for _, share in theirs.nodes(data="share")] == [0, 0.5, np.inf]
    assert theirs.number_of_edges() == 3


@pytest.mark.parametrize("suffix", ["graphml", "gexf"])
def test_a_graph_without_edges_is_written(tmp_path, suffix):
    mg.write_graph(nx.empty_graph(3), path := tmp_path / f"g.{suffix}")
    assert mg.read_graph(path).nodes.tolist() == [0, 1, 2]


def test_our_graphml_keeps_names_that_look_like_ids(tmp_path):
    graph = mg.Graph.from_edges(["n0"], ["n1"]).with_nodes(name=["x", "y"], id=[5, 6])
    mg.write_graph(graph, path := tmp_path / "g.graphml")
    assert columns(mg.read_graph(path)) == columns(graph)


@pytest.mark.parametrize(("title", "options"), [("date", {}), ("sent", {"time": "sent"})])
def test_an_attribute_may_hold_the_time_of_a_dynamic_gexf(saved, title, options):
    head = f'<attributes class="edge"><attribute id="0" title="{title}" type="long"/></attributes>'
    edge = """<edge source="a" target="b"><attvalues><attvalue for="0" value="7"/></attvalues>
    <spells><spell start="1"/><spell start="2"/></spells></edge>"""
    path = saved("gexf", gexf(edge, 'mode="dynamic"', head))
    assert mg.read_events(path, **options).to_frame().rows() == [("a", "b", 7)]
    assert mg.read_events(path, time="start").to_frame()["time"].to_list() == [1, 2]


def test_gml_in_latin_1(saved):
    text = 'graph [ node [ id 0 label "René" ] node [ id 1 label "Müller" ] ]'
    graph = mg.read_graph(saved("gml", text.encode("latin-1")))
    assert (graph.nodes.tolist(), "René" in said(graph)) == (["Müller", "René"], True)
