"""The report, as a browser shows it."""

import csv
import os
import re
import shlex
import shutil

import networkx as nx
import pytest

import motifgraph as mg
from motifgraph.clustering.communities import describing
from motifgraph.report import recipe, study, tables
from tests.conftest import ROOT
from tests.report.conftest import studied

pytestmark = pytest.mark.usefixtures("few_samples")

MESSAGES = ROOT / "examples" / "messages.csv"
ATTACKS = [
    "<script>window.hit = 1</script>",
    '"><img src=x onerror="window.hit = 1">',
    "</td></table><h1>heading</h1><!--",
    "</script><svg onload=window.hit=1>",
    "{{ 7 * 7 }} &amp; $\\bad$",
    "'; window.hit = 1; //",
    "=1+1",
    "日本語",
]


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on the path")
    from playwright.sync_api import sync_playwright

    quiet = ["background-networking", "component-update", "sync", "quic"]
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=[f"--disable-{q}" for q in quiet])


@pytest.fixture
def visit(browser, tmp_path):
    """Opens report.html, which must ask for nothing, log nothing, and show every picture."""
    context, troubles = browser.new_context(offline=True), []

    def visit():
        page, address = context.new_page(), (tmp_path / "report.html").as_uri()
        page.on("request", lambda asked: asked.url == address or troubles.append(asked.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: troubles.append(what))
        page.goto(address)
        assert page.locator("#map, #sketch").count() >= 1
        assert page.evaluate("[...document.images].every(i => i.naturalWidth)")
        return page

    yield visit
    context.close()
    assert troubles == []


def column(page, grid, number):
    return page.locator(f"#{grid} tbody tr:visible td:nth-child({number})").all_text_contents()


def titled(page, grid, title):
    return column(page, grid, page.locator(f"#{grid} th").all_text_contents().index(title) + 1)


def assert_fits(page):
    """Nothing is cut off, on a desk or on a phone."""
    for width in (1280, 360):
        page.set_viewport_size({"width": width, "height": 800})
        page.evaluate("dispatchEvent(new Event('resize'))")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        frames = "[...document.querySelectorAll('.scroll')]"
        assert page.evaluate(f"{frames}.every(frame => frame.scrollWidth <= frame.clientWidth)")


def test_names_full_of_html_stay_text(run, visit, tmp_path):
    file = "<i>edges & 'more'.csv"
    with open(tmp_path / file, "w", newline="") as edges:
        rows = [(ATTACKS[u], ATTACKS[v], "x") for u, v in nx.barbell_graph(4, 0).edges]
        csv.writer(edges).writerows([("source", "target", ATTACKS[1]), *rows])
    with open(tmp_path / "nodes.csv", "w", newline="") as nodes:
        csv.writer(nodes).writerows([("node", ATTACKS[0]), *zip(ATTACKS, ATTACKS, strict=True)])
    options = "--undirected", "--nodes", "nodes.csv", "--null-samples", 2
    assert run("report", file, *options).code == 0
    page = visit()
    assert sorted(column(page, "nodes", 1)) == sorted(titled(page, "nodes", ATTACKS[0]))
    assert sorted(column(page, "nodes", 1)) == sorted(ATTACKS)
    assert page.locator("h1").all_text_contents() == [file]
    assert ATTACKS[1] in page.inner_text("#reading")
    assert page.locator("script").count() == 1
    assert page.locator("svg:not(#map, #sketch, .glyph), i, [onerror], [onload]").count() == 0
    page.fill("#nodes input", "<SCRIPT>window")
    assert column(page, "nodes", 1) == [ATTACKS[0]]
    assert page.evaluate("window.hit") is None
    assert shlex.split(page.inner_text("#steps").splitlines()[0])[:3] == [
        "motifgraph",
        "info",
        file,
    ]


def test_florida_bay(run, visit, data):
    assert run("report", data / "florida-bay.csv", "-m", "M6", "--null-samples", 3).code == 0
    page = visit()
    edges, triangles, *_ = page.locator("#headline p").all_text_contents()
    assert edges.startswith("Edges give no good cut")
    assert triangles.startswith("Triangle motifs that give a good cut")
    assert "M6 (0.12)" in triangles
    assert "Yes, provably: 0.12 is below their lower bound of 0.219" in page.inner_text("#sureness")
    assert page.locator("#time, #sides, #signs").count() == 0
    assert page.locator("img").count() == 7

    assert (len(column(page, "nodes", 1)), page.inner_text("#nodes output")) == (25, "25 of 128")
    page.fill("#nodes input", "cluster")
    pelagic = {"Sardines", "Anchovy", "Bay Anchovy", "Halfbeaks", "Needlefish", "Silverside"}
    pelagic |= {"Other Pelagic Fishes", "Goldspotted killifish", "Rainwater killifish"}
    assert set(column(page, "nodes", 1)) == pelagic
    page.fill("#nodes input", "")
    page.click("#nodes .more")
    degrees = sorted(mg.motif_degrees(data / "florida-bay.csv", "M6").tolist())
    for expected in (degrees, degrees[::-1]):
        page.click("#nodes th:has-text('motif degree') button")
        assert list(map(int, column(page, "nodes", 4))) == expected
    page.click("#ranking th:has-text('instances') button")
    assert column(page, "ranking", 3)[-2:] == ["131,661", "144,942"]
    assert_fits(page)


@pytest.mark.parametrize("width", [1280, 360])
def test_the_school_is_told_by_its_classes(visit, school, tmp_path, width):
    page_file, classes = school
    shutil.copy(page_file, tmp_path / "report.html")
    page = visit()
    page.set_viewport_size({"width": width, "height": 800})
    opening = page.inner_text("#story p")
    assert opening.startswith("The network has 9 groups")
    named = {int(group): name for name, group in re.findall(r"(\S+) \(group (\d)", opening)}
    assert sorted(named.values()) == sorted(set(classes.values()))
    assert "mainly of groups" in page.inner_text("#story")
    assert "Larger motifs tend to have lower conductance" in page.inner_text("#motif")

    disc = page.locator("#map g[data-group='3']")
    disc.click()
    page.click("#nodes .more")
    assert set(column(page, "nodes", 2)) == {"3"}
    assert {classes[node] for node in column(page, "nodes", 1)} == {named[3]}
    assert sorted(column(page, "nodes", 1)) == sorted(
        disc.locator("circle title").all_text_contents()
    )
    page.click("#groups tbody tr:nth-child(6) td")
    assert set(column(page, "nodes", 2)) == {"5"}
    disc.press("Enter")
    assert set(column(page, "nodes", 2)) == {"3"}
    page.click("#nodes .chosen")
    assert page.inner_text("#nodes output") == "25 of 327"
    assert_fits(page)


@pytest.fixture(scope="module")
def school(data, tmp_path_factory):
    labels, path = data / "labelled" / "highschool-2013.labels.csv", tmp_path_factory.mktemp("s")
    graph = mg.read_graph(labels.with_name("highschool-2013.csv.gz"), directed=False, nodes=labels)
    mg.write_report(graph, path / "report.html", null_samples=0)
    return path / "report.html", dict(list(csv.reader(labels.read_text().splitlines()))[1:])


def test_yeast_has_its_known_motifs(run, visit, data, monkeypatch):
    monkeypatch.setattr(study, "_MANY_SAMPLES", 400)
    story = " ".join(run("report", data / "yeast.csv", "--null-samples", 2, "--json").json["story"])
    assert re.search(r"feed-forward loop, [\d.]+ times as often as by chance \(70 against", story)
    page = visit()
    assert "bifan" in column(page, "significance-effects", 1)
    assert page.locator("#story .glyph").count() == page.locator("#story li").count() > 2
    roles = mg.find_roles(data / "yeast.csv")
    assert column(page, "roles", 2) == list(map(str, roles.sizes))
    assert page.locator("#positions img").count() == 1


def test_a_matrix_of_plants_by_animals(run, visit, data):
    assert run("report", data / "pollinators.csv", "--null-samples", 2).code == 0
    page = visit()
    assert re.search("two sides.* 12 rows.* 102 columns", page.inner_text("#story p"))
    assert page.locator("#sides #sketch circle").count() == 114
    assert titled(page, "nodes", "side") == ["row"] * 12 + ["column"] * 13
    assert page.locator("#closure :is(table, img)").count() == 0
    (line,) = re.findall("motifgraph (significance.*)", page.inner_text("#steps"))
    assert run(*shlex.split(line), "--json").json["null_model"] == "bipartite"
    assert_fits(page)


def test_a_rewired_graph_shows_nothing_but_itself(run, visit):
    graph = mg.rewire(nx.ring_of_cliques(12, 6))
    nx.write_edgelist(graph.to_networkx(), "rewired.txt", data=False)
    assert run("report", "rewired.txt", "--undirected").out.startswith("Found nothing beyond")
    page = visit()
    assert page.locator("#sketch circle").count() == 72
    assert page.locator("#map, #groups, #clusters, #significance table").count() == 0
    assert not page.is_visible("#ranking")
    assert page.locator("#nodes th").all_text_contents() == ["node", "neighbours"]


def test_the_largest_graphs_get_a_short_scan(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(study, "ALL_TRIADS_UP_TO", 10)
    monkeypatch.setattr(describing, "MOST_DRAWN_NODES", 10)
    mg.write_report(
        nx.ring_of_cliques(6, 7).to_directed(), tmp_path / "report.html", null_samples=0
    )
    page = visit()
    assert sorted(column(page, "ranking", 2)) == ["M4", "edge"]
    assert page.locator("#map circle").count() == 6


def test_its_commands_repeat_it(run, visit, tmp_path):
    options = "-m", "M6", "-k", 2, "--weighting", "mean", "--null-samples", 2, "--random-state", 7
    outcome = run("report", MESSAGES, *options)
    assert "Did not use" not in outcome.err
    page = visit()
    *lines, loop, rewire, recut, _ = page.inner_text("#steps").splitlines()
    answers = [run(*shlex.split(s)[1:], "--json").json for s in lines]
    answers = [one for one, line in zip(answers, lines, strict=True) if "model pairs" not in line]
    info, groups, *_, roles, ranking, cut, parts, closure, time = answers
    assert dict(zip(column(page, "nodes", 1), column(page, "nodes", 2), strict=True)) == dict(
        zip(groups["nodes"], map(str, groups["labels"]), strict=True)
    )
    assert (page.locator("#roles tbody tr").count() or 1) == len(roles["sizes"])
    assert f"edges\n{info['edges']}" in page.inner_text("#reading")
    assert column(page, "ranking", 4) == [tables.cell(row["z_score"]) for row in ranking["motifs"]]
    assert f"conductance of {cut['conductance']:.3g}" in page.inner_text("#headline")
    shown = dict(zip(column(page, "nodes", 1), column(page, "nodes", 3), strict=True))
    assert shown == {
        n: f"cluster {k}" for n, k in zip(parts["nodes"], parts["labels"], strict=True)
    }
    nulls = [row["null_mean"] for row in closure["null"] if row["measure"] == "overall"]
    assert column(page, "orders", 5) == list(map(tables.cell, nulls))
    assert str(time["counts"]) in page.get_attribute("#time img", "alt")
    assert loop == "for seed in $(seq 8 9); do"
    values = []
    for seed in "89":
        assert run(*shlex.split(rewire.replace("$seed", seed))[1:]).code == 0
        values.append(run(*shlex.split(recut)[1:], "--json").json["conductance"])
    assert f"gave {min(values):.3g} to {max(values):.3g}" in page.inner_text("#sureness")
    assert "Underwood" in page.inner_text("#papers")


def test_its_steps_repeat_the_tests_of_patterns_and_signs(run, visit, tmp_path):
    blocks = nx.planted_partition_graph(3, 12, 0.6, 0.05, seed=1, directed=True)
    rows = [f"{u},{v},{1 if u // 12 == v // 12 else -1}" for u, v in blocks.edges]
    (tmp_path / "g.csv").write_text("\n".join(["source,target,sign", *rows]))
    assert run("report", "g.csv", "--null-samples", 2).code == 0
    page = visit()
    lines = re.findall("motifgraph ((?:communities|significance) .*)", page.inner_text("#steps"))
    _, *tests = (run(*shlex.split(line), "--json").json for line in lines)
    ratios = {}  # For each pattern, in one null model or two.
    for row in (row for test in tests for row in test["motifs"]):
        ratios.setdefault(row["motif"], []).append(row["ratio"])
    for grid, width in (("signs-effects", 7), ("significance-effects", 10)):
        cells = page.locator(f"#{grid} td").all_text_contents()
        assert len(cells) > 2 * width
        for start in range(0, len(cells), width):
            row = cells[start : start + width]
            shown = [float(text.replace(",", "")) if text else None for text in row[4::3]]
            assert shown == pytest.approx(ratios[row[1]], rel=0.05)

    graph = mg.read_graph("g.csv")
    calls = [line for line in recipe.calls(studied(graph))[1:] if re.search("groups|sign", line)]
    assert len(calls) == len(lines)
    exec("\n".join(calls), {"mg": mg, "graph": graph})


def test_a_large_graph_gets_a_bounded_page_that_says_so(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(study, "WHOLE_CATALOGUE_UP_TO", 10)
    monkeypatch.setattr(study, "REWIRE_UP_TO", 10)
    monkeypatch.setattr(tables, "MOST_NODES", 20)
    graph = nx.disjoint_union(nx.ring_of_cliques(9, 5), nx.complete_graph(3))
    mg.write_report(graph, tmp_path / "report.html", motif="triangle + edge")
    page = visit()
    assert sorted(column(page, "ranking", 2)) == ["M13", "edge", "triangle", "triangle + edge"]
    assert len(column(page, "nodes", 2)) == 20
    assert set(column(page, "nodes", 2)) == set(column(page, "groups", 1))
    assert set(column(page, "nodes", 3)) == set(column(page, "parts", 1))
    for words in ("20 of the 48 nodes", "Not tested, since", "On a graph of this size"):
        assert words in page.inner_text("body")
    exec(page.inner_text("#steps"), {"graph": graph})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("-o", "report.pdf"), "must be .html"),
        (("-m", "clique9"), "clique9 has no instances"),
        (("-k", 1), "k must be"),
        (("--delta", "soon"), "delta must be"),
    ],
)
def test_bad_requests_leave_the_old_page(run, tmp_path, options, message):
    (tmp_path / "report.html").write_text("old")
    outcome = run("report", MESSAGES, *options)
    assert (outcome.code, (tmp_path / "report.html").read_text()) == (2, "old")
    assert message in outcome.err


def test_separate_components_are_part_of_the_finding(run, tmp_path):
    nx.write_edgelist(nx.disjoint_union(*[nx.complete_graph(8)] * 2), "two.txt", data=False)
    findings = run("report", "two.txt", "--undirected", "--null-samples", 0, "--json").json[
        "findings"
    ]
    assert findings[0].startswith("The network already falls into 2 separate components")


def test_times_follow_the_direction_and_come_from_a_path(run, tmp_path):
    assert run("report", MESSAGES, "--undirected", "--delta", "1h", "--null-samples", 0).code == 0
    mg.write_report(MESSAGES, "python.html", delta="1h", null_samples=0)
    for name, directed in (("report.html", False), ("python.html", True)):
        page, census = (
            (tmp_path / name).read_text(),
            mg.temporal_census(MESSAGES, "1h", directed=directed),
        )
        assert str(census.counts.tolist()) in page
        assert ("--undirected" in re.search("motifgraph temporal.*", page)[0]) != directed
        assert "Did not use" not in page


@pytest.mark.parametrize(
    ("title", "cell", "timed"),
    [("tran_timestamp", "{}", True), ("created", "2024-01-{:02}", True), ("cents", "{}", False)],
)
def test_times_are_found_by_title_or_by_their_dates(run, tmp_path, title, cell, timed):
    rows = [f"n{i % 5},n{(i + 1 + i % 2) % 5},{cell.format(i)}" for i in range(1, 25)]
    (tmp_path / "log.csv").write_text("\n".join([f"source,target,{title}", *rows]))
    assert run("report", tmp_path / "log.csv", "--null-samples", 0).code == 0
    assert ("motifgraph temporal" in (tmp_path / "report.html").read_text()) == timed
