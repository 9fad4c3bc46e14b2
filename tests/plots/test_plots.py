"""What is drawn is read back from the axes, and held to the results or to the oracle."""

import io

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import motifgraph as mg
from motifgraph.plots import style
from motifgraph.plots.motifs import thumbnail
from tests import oracle
from tests.conftest import ROOT
from tests.strategies import seeds

TEAMS, MESSAGES = (ROOT / "examples" / name for name in ("teams.csv", "messages.csv"))


@pytest.fixture
def ax():
    return Figure((7, 7)).subplots()


def texts(ax):
    return [text.get_text() for text in ax.texts]


@given(seeds, st.integers(1, 60_000))
def test_a_thinned_curve_keeps_its_extremes(seed, count):
    values = np.random.default_rng(seed).random(count)
    values[1::7] = np.nan
    kept = style.envelope(values)
    assert len(kept) <= 2000
    assert {0, np.nanargmin(values), np.nanargmax(values)} <= set(kept)
    assert (np.diff(kept) > 0).all()


def test_thinned_points_keep_their_outliers():
    x, y = np.random.default_rng(0).normal(size=(2, 1_000_000))
    x[123], y[456] = 40, -40
    kept = style.visible(x, y)
    assert len(kept) < 10_000
    assert {123, 456} <= set(kept)


def test_profiles_are_the_sweeps(ax):
    cuts = [mg.bisect(TEAMS, motif) for motif in ("edge", "M6")]
    assert mg.plot_profiles(cuts, ax=ax) is ax
    for cut, curve, dot in zip(cuts, ax.lines[::2], ax.lines[1::2], strict=True):
        np.testing.assert_array_equal(curve.get_xydata().T, [range(1, 24), cut.profile])
        assert dot.get_xydata().tolist() == [[cut.size, cut.conductance]]
    assert ax.lines[0].get_linestyle() != ax.lines[2].get_linestyle()


@pytest.mark.parametrize("motif", ["M6", "M10", "collider"])
def test_the_matrix_is_w_in_order_even_if_factored(ax, always_factor, motif):
    graph = oracle.random_net(1, 25, 0.4).graph()
    cut = mg.bisect(graph, motif, refine=True)
    order = sorted(cut.order, key=lambda node: node not in cut.members)
    image = mg.plot_matrix(graph, motif, cut, ax=ax).images[0].get_array()
    expected = mg.motif_adjacency(graph, motif).toarray()[np.ix_(order, order)]
    np.testing.assert_allclose(image.filled(0), expected)
    assert (image.mask == (expected == 0)).all()


def test_a_large_matrix_is_pooled_and_its_cluster_magnified(ax):
    network = nx.disjoint_union(nx.random_regular_graph(6, 1500, 0), nx.complete_graph(20))
    graph = mg.as_graph(nx.compose(network, nx.Graph([(0, 1500)])))
    cut = mg.bisect(graph, "edge")
    assert (cut.size, cut.component_size) == (20, 1520)
    image = mg.plot_matrix(graph, "edge", ax=ax).images[0].get_array().filled(0)
    ids = np.searchsorted(graph.nodes, cut.order[: cut.size])
    inside = mg.motif_adjacency(graph, "edge")[ids][:, ids].toarray()
    np.testing.assert_array_equal(image[: cut.size, : cut.size], inside)
    assert len(image) == 80
    assert image[20:, 20:].sum() * 25**2 == pytest.approx(6 * 1500)
    assert "magnified" in ax.get_xlabel()


@pytest.mark.parametrize("pattern", ["a->b, b->c, a->c", "a->b, c->b | a, c"])
def test_the_cluster_shows_every_instance(ax, pattern):
    net, members = oracle.random_net(3, 12, 0.6, mutual=0.1), {0, 1, 2, 3, 4, 5}
    found = [anchors for _, anchors, _ in oracle.instances(net, pattern, True)]
    inside = sum(anchors <= members for anchors in found)
    cut = sum(bool(anchors & members) for anchors in found) - inside
    assert inside
    mg.plot_cluster(net.graph(), pattern, sorted(members), ax=ax)
    assert ax.get_title("left").endswith(f"{inside} inside, {cut} cut")
    shapes = [c for c in ax.collections if isinstance(c, PolyCollection) and c.get_alpha()]
    assert [len(c.get_paths()) for c in shapes] == [cut, inside]


def test_a_large_cluster_says_what_is_left_out(ax):
    mg.plot_cluster(nx.complete_graph(90), "triangle", range(70), ax=ax)
    assert ax.get_title("left") == "60 of 70 nodes; instances of triangle: not all are drawn"
    corners = {
        tuple(corner) for shape in ax.collections[3].get_paths() for corner in shape.vertices
    }
    assert len(corners) == 60


def test_arrows_point_where_the_pattern_says(ax):
    mg.plot_motif("x->y, z<->y, z--w | x, y", ax=ax)
    places = {text.get_text(): text.get_position() for text in ax.texts[:4]}
    tips = [path.vertices[0] for path in ax.collections[1].get_paths()]
    nearest = [min(places, key=lambda name: np.hypot(*(tip - places[name]))) for tip in tips]
    assert sorted(nearest) == ["y", "y", "z"]
    assert [patch.get_facecolor() == (1, 1, 1, 1) for patch in ax.patches] == [0, 0, 1, 1]


def test_the_temporal_grid_has_each_count_by_its_motif(ax):
    log = mg.Events.from_edges(*np.random.default_rng(0).integers(4, size=(2, 300)), range(300))
    census = mg.temporal_census(log, 20)
    census.plot(ax=ax)
    corners = {"a": (0.15, 0.34), "b": (0.85, 0.34), "c": (0.5, 0.86)}
    for cell, pattern in enumerate(census.to_frame()["pattern"]):
        row, column = divmod(cell, 6)
        count = ax.texts[4 * cell + 3]
        assert count.get_text() == f"{census.counts[cell]:,}"
        assert np.floor(count.get_position()).tolist() == [column, -row - 1]
        tips = [
            p.vertices[0] - (column, -row - 1) for p in ax.collections[2 * cell + 1].get_paths()
        ]
        used = [name for name in corners if name in pattern]
        targets = [min(used, key=lambda n: np.hypot(*(tip - corners[n]))) for tip in tips]
        assert targets == [event[-1] for event in pattern.split(",")]


def test_the_scan_the_coefficients_and_the_embedding():
    graph, (first, second, third) = mg.read_graph(TEAMS), Figure().subplots(3)
    ranking = mg.scan(graph, ["edge", "M6", "M4"], null_samples=0, min_coverage=0)
    bounds, found = (c.get_offsets()[:, 0].tolist() for c in ranking.plot(ax=first).collections[1:])
    rows = [row for row in ranking.rows if row.size]
    assert (bounds, found) == ([r.lower_bound for r in rows], [r.conductance for r in rows])
    points = mg.plot_coefficients(graph, ax=second).collections[0].get_offsets()
    np.testing.assert_array_equal(points.T, [c.local for c in mg.coefficient_series(graph, [2, 3])])
    embedding, teams = mg.embed(graph, "M6"), {name: name[0] for name in graph.nodes[::-1]}
    designers = embedding.plot(labels=teams, ax=third).collections[0].get_offsets()
    np.testing.assert_array_equal(designers, embedding.coordinates[:12])


def test_names_are_drawn_as_they_are_written():
    names = [r"$\frac$", "_hidden", "<b>&", "a\0b", "$x$ and $y$"]
    graph = nx.relabel_nodes(nx.complete_graph(5), dict(enumerate(names)))
    axes = [
        mg.plot_cluster(graph, "triangle", names[:3]),
        mg.plot_matrix(graph, "triangle"),
        mg.embed(graph, "edge").plot(labels=names),
    ]
    for ax in axes:
        ax.figure.savefig(io.BytesIO(), format="svg")
    assert sorted(texts(axes[0])) == sorted(name.replace("\0", r"\x00") for name in names)
    assert "_hidden (1)" in texts(axes[2].get_legend())
    plt.close("all")


@pytest.mark.parametrize(
    ("command", "start"),
    [
        ("motifs --plot p.png", b"\x89PNG"),
        ("count TEAMS --plot p.pdf", b"%PDF"),
        ("matrix TEAMS -m M6 --plot p.svg", b"<?xml"),
        ("cluster TEAMS -m M6 -k 2 --plot p.svg", b"<?xml"),
        ("cluster TEAMS --method tectonic --min-size 99 --plot p.svg", b"<?xml"),
        ("cluster MESSAGES -m cycle --delta 2d --plot p.svg", b"<?xml"),
        ("embed TEAMS -m M6 --dimensions 1 --plot p.svg", b"<?xml"),
        ("scan TEAMS -m M6 -m M3 --null-samples 0 --plot p.svg", b"<?xml"),
        ("local TEAMS -m M6 --seed designer-01 --plot p.svg", b"<?xml"),
        ("local TEAMS -m M6 --method profile --plot p.svg", b"<?xml"),
        ("coefficients TEAMS --order 4 --plot p.svg", b"<?xml"),
        ("temporal MESSAGES --undirected --delta 0 --delta 1h --plot p.svg", b"<?xml"),
    ],
)
def test_the_option_plot(run, tmp_path, command, start):
    outcome = run(*({"TEAMS": TEAMS, "MESSAGES": MESSAGES}.get(w, w) for w in command.split()))
    assert outcome.code == 0, outcome.err
    (file,) = tmp_path.iterdir()
    assert file.read_bytes().startswith(start)


def test_a_name_that_the_font_lacks_gets_a_notice(run, tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\n日本,b\nb,c\nc,d\n")
    assert "font lacks" in run("cluster", "edges.csv", "-m", "edge", "--plot", "p.png").err


def test_a_bad_picture_is_refused_before_the_work(run):
    assert "must be .png, .svg, .pdf" in run("scan", "absent.csv", "--plot", "p.gif").err
    assert (
        "no picture for --per-node" in run("count", "absent", "--per-node", "--plot", "p.png").err
    )


def test_a_drawing_shows_every_condition():
    ax = mg.plot_motif("a[size>1]-[weight>=5]->b[x|y], b->c, c!->a")
    assert {"size>1", "weight>=5", "x|y"} <= {text.get_text() for text in ax.texts}
    assert [patch.get_linestyle() for patch in ax.patches].count(":") == 1


def test_a_motif_that_occurs_once_has_no_long_bar(ax, network):
    found = mg.motif_significance(network("yeast.csv"), size=3, null_samples=300)
    once = found["M2"]
    assert once.count == 1
    assert once.z > 5
    found.plot(ax=ax)
    names = [label.get_text().split()[0] for label in ax.get_yticklabels()]
    lengths = dict(zip(names, (bar.get_width() for bar in ax.patches), strict=True))
    assert 0 < lengths["M2"] <= 1
    assert max(lengths, key=lengths.get) == "M5"
    assert lengths["M5"] == pytest.approx(found["M5"].z)
    assert f"z = {style.z_text(once.z)}," in "".join(texts(ax))


@pytest.mark.parametrize("options", [{}, {"directed": False}, {"motifs": ["cycle", "ffl"]}])
def test_a_temporal_picture_has_the_z_that_was_asked_for(ax, options):
    log = mg.Events.from_edges(*np.random.default_rng(0).integers(4, size=(2, 300)), range(300))
    census = mg.temporal_census(log, 20, null_samples=10, **options)
    census.plot(ax=ax)
    written = [text.partition("z ")[2] for text in texts(ax) if "z " in text]
    figures = [float(text.replace("\N{MINUS SIGN}", "-")) for text in written]
    assert figures == pytest.approx(census.z, abs=0.051)
    if "motifs" not in options:
        (scale,) = ax.child_axes
        assert scale.get_ylabel() == "z"
        cells = [patch for patch in ax.patches if isinstance(patch, Rectangle)]
        blueness = np.array([blue - red for red, _, blue, _ in map(Rectangle.get_fc, cells)])
        assert (np.diff(blueness[np.argsort(census.z)]) >= 0).all()
        assert blueness.min() < 0 < blueness.max()


@pytest.mark.parametrize(
    "count",
    [
        lambda graph: mg.node_orbits(graph),
        lambda graph: mg.node_orbits(graph, 3, directed=True),
        lambda graph: mg.edge_orbits(graph),
        lambda graph: mg.node_orbits([graph, nx.star_graph(30)], 3),
        lambda _: mg.node_orbits(nx.davis_southern_women_graph(), 5, by_side=True),
    ],
    ids=["nodes", "directed", "edges", "two graphs", "two sides"],
)
def test_each_cell_of_orbits_has_the_count_of_its_row_and_column(ax, count):
    orbits = count(oracle.random_net(2, 30, 0.2).graph())
    frame = orbits.to_frame()
    if "source" in frame.columns:
        names = [f"{one} \N{EN DASH} {other}" for one, other in frame[:, :2].rows()]
    elif "graph" in frame.columns:
        names = [f"graph {graph}: {node}" for graph, node in frame[:, :2].rows()]
    else:
        names = [str(node) for node in frame["node"]]
    written = [(*text.get_position(), text.get_text()) for text in orbits.plot(ax=ax).texts[:-1]]
    rows = {round(y, 6): names.index(text) for x, y, text in written if x < 0}
    columns = {x: text.replace("\n", "") for x, y, text in written if y > 0}
    cells = [(x, round(y, 6), text) for x, y, text in written if x > 0 > y]
    assert len(cells) == 24 * min(len(orbits.columns), 16)
    for x, y, text in cells:
        assert text == f"{frame[columns[x]][rows[y]]:,}"
    for title in columns.values():
        assert frame[title].gather(list(rows.values())).max() == frame[title].max()


def test_orbits_without_an_edge_are_not_drawn(ax):
    with pytest.raises(mg.NoInstancesError, match="no instances to draw"):
        mg.node_orbits(nx.empty_graph(3)).plot(ax=ax)


def test_a_temporal_motif_is_drawn_in_its_order(ax):
    mg.TemporalMotif("{x->y, x-[weight>2]->z:bank}, z--y, y!->x", "1h").plot(ax=ax)
    assert texts(ax) == ["x", "y", "z: bank", "1", "1", "weight>2", "2", "never"]
    heads = [c.get_paths() for c in ax.collections if isinstance(c, PolyCollection)]
    lines_pointed_at = [[round(-path.vertices[0, 1]) for path in paths] for paths in heads]
    assert lines_pointed_at == [[1], [2], [], [0]]


@pytest.mark.parametrize(("motifs", "drawings"), [(["M6", "collider"], 2), (["coherent-ffl"], 0)])
def test_counts_have_drawings_unless_one_is_a_sum(ax, motifs, drawings):
    graph = mg.Graph.from_edges([0, 1, 0], [1, 2, 2], signs=[1, 1, 1])
    assert len(mg.census(graph, motifs).plot(ax=ax).child_axes) == drawings


def test_a_small_drawing_has_its_negative_arcs_in_red(ax):
    thumbnail(ax, mg.Motif.parse("a-[+]->b, b-[-]->c, a-[+]->c"))
    lines = {to_hex(c.get_color()[0]).upper(): len(c.get_segments()) for c in ax.collections[::2]}
    assert lines == {style.INK: 2, style.RED: 1}
