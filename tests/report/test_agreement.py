"""The opening of a report says what its sections say, on every public network.

Both are read from the page's text, as a reader would.
"""

import html
import math
import re
from functools import partial

import pytest

import motifgraph as mg
from motifgraph.clustering.communities import firmness, search, verdict
from motifgraph.clustering.roles import evidence
from motifgraph.plots import groups
from motifgraph.report import chart, effects, log, sketch, study, tables
from motifgraph.report.findings import findings_of
from motifgraph.report.page import page_text
from tests.conftest import DATA
from tests.report.conftest import studied

pytestmark = pytest.mark.filterwarnings("ignore::motifgraph.MotifGraphWarning")

NO_NETWORK = re.compile(r"README|labels|\.nodes\.|cmty|local-results")
LARGE = re.compile(r"com-dblp|ca-AstroPh|us-migration|NotreDame|larva-brain|facebook-pages|amlsim")
NETWORKS = sorted(
    path.relative_to(DATA).as_posix()
    for path in DATA.rglob("*.*")
    if not NO_NETWORK.search(path.name) and not LARGE.search(path.name)
)
#: Lists of edges that do not say that they have no directions.
UNDIRECTED = re.compile(r"labelled.*/(?!eurosis|cora|citeseer|twitter)|Facebook|air-|(?i:hospital)")
COLUMNS = {"bitcoin": {"sign": 3}, "Hospital": {"source": 2, "target": 3}}
TIMES = {"CollegeMsg": 3, "bitcoin": 4, "temporal": 3, "highschool": 3, "Hospital": 1}


@pytest.fixture
def hurried(monkeypatch):
    """Rough analyses, since only their wording is tested. Few samples need a loose level for q."""
    loose = partial(mg.motif_significance, max_q=0.5, swaps_per_edge=1)
    for module, settings in {
        study: {
            "motif_significance": loose,
            "_MANY_SAMPLES": 9,
            "_FEW_SAMPLES": 9,
            "FOUR_NODES_UP_TO": 1500,
            "ALL_TRIADS_UP_TO": 1500,
            "_FEW_TRIANGLES": 1,
            "ROLES_UP_TO": 10_000,
            "scan": lambda *given, **options: mg.scan(*given, **options | {"null_samples": 0}),
            "find_communities": lambda graph, **options: mg.find_communities(graph, motif="edge"),
            "rewire": partial(mg.rewire, swaps_per_edge=1),
            "coefficient_series": partial(mg.coefficient_series, orders=[2]),
            "compare_coefficients": lambda *given, **options: None,
        },
        log: {"_SAMPLES": 4, "_FEWER_SAMPLES": 4, "_DECISIVE_SAMPLES": 4, "USUAL_Q": 0.9},
        effects: {"USUAL_Q": 0.9},
        search: {"_WORK": 1, "_MOST_RESOLUTIONS": 2, "_FINISHING_ROUNDS": 1},
        firmness: {"_WORK": 1, "_MOST_SWEEPS": 4, "_SWEEPS_IF_CLEAR": 4},
        verdict: {"_NULL_SAMPLES": 9},
        evidence: {"MOST_ROLES": 3},
        tables: {"MOST_NODES": 30},
        # The pictures need not look good.
        groups: {"_STEPS": 1},
        sketch: {"_STEPS": 1},
        chart: {"_MOST_EDGES": 10},
    }.items():
        for name, value in settings.items():
            monkeypatch.setattr(module, name, value)


def words(markup):
    plain = re.sub(r"<[^>]*>", " ", re.sub(r"<svg.*?</svg>", "", markup, flags=re.S))
    return " ".join(html.unescape(plain).split())


def section(page, name):
    return re.search(rf'<section id="{name}">.*?</section>', page, re.S)[0]


def table(page, name):
    """A dictionary for each row; none if there is no such table."""
    found = re.search(rf'<div class="grid" id="{name}">.*?</table>', page, re.S)
    rows = re.findall(r"<tr.*?</tr>", found[0] if found else "", re.S)
    cells = [list(map(words, re.findall(r"<t[hd][ >].*?</t[hd]>", row, re.S))) for row in rows]
    return [dict(zip(cells[0], row, strict=True)) for row in cells[1:]]


def number(text):
    return float(text.replace(",", "").replace("\N{MINUS SIGN}", "-"))


def check_effects(opening, rows):
    by_name = {row["name"]: row for row in rows}
    named = []
    for name, card in re.findall(r'<li data-name="(.*?)">(.*?)</li>', opening, re.S):
        row = by_name[html.unescape(name)]
        named.append(row)
        card = words(card)
        assert card.startswith(row["pattern"])
        if ratio := re.search(r"(\S+) times as often as by chance \((\S+) against", card):
            assert (number(ratio[1]), ratio[2]) == (number(row["ratio"]), row["count"])
            assert abs(math.log(number(ratio[1]))) > 0.08
        if z := re.search(r"z = ([^ )]+)", card):
            assert number(z[1]) == number(row["z"])
        assert ("It remains" in card) == (row.get("remains") == "yes")

    def size(row):
        return math.log((number(row["count"]) + 5) / (number(row["by chance"]) + 5))

    # No effect that rests on many instances is much larger than all those named, in its direction.
    for row in rows:
        if max(number(row["count"]), number(row["by chance"])) > 100 and abs(size(row)) > 0.15:
            sign = math.copysign(1, size(row))
            assert max((sign * size(one) for one in named), default=0) > abs(size(row)) - 0.06, row

    remaining = sum(row.get("remains") == "yes" for row in rows)
    if some := re.search(r"(\d+|none) of them remain", opening):
        assert remaining == int(some[1].replace("none", "0"))
    elif re.search("all of them remain|, it remains", opening):
        assert remaining == sum(bool(row["remains"]) for row in rows) > 0
    else:
        assert remaining == 0
    if "is clearly more or less frequent" in opening:
        assert rows == []


def check_cut(opening, page):
    answers = words(re.search(r'id="sureness">.*?</dl>', page, re.S)[0])
    as_good = re.search(r"same degrees, (\d+) gave a cut as good", answers)
    is_narrow = "only narrowly better" in answers
    motif = re.search(r"How sure is the cut by (.*)\?", page)[1]
    (row,) = (row for row in table(page, "ranking") if row["motif"] == motif)
    is_good = number(row["conductance"]) <= 0.2 and row["rank"] != ""
    assert ("divides it" in opening) == (is_good and not as_good and not is_narrow)
    if not opening:
        return
    assert re.search(rf"(by|motif) {motif}\b", opening)
    value = number(
        re.search(r"conductance (?:of|is) ([\d.e-]*\d)", opening + "conductance is 9")[1]
    )
    assert value == 9 or value == pytest.approx(number(row["conductance"]), rel=0.01)
    if is_good:
        said = re.search(r"(\d+) of \d+ random networks gave a cut as good", opening)
        assert (said and said[1]) == (as_good and as_good[1])
        assert ("only narrowly better" in opening) == is_narrow


def check(page):
    story = page[page.index('id="story"') : page.index("<nav>")]
    parts = dict(
        re.findall(r'data-topic="(\w+)">(.*?)(?=<div data-|<p class="aside">)', story, re.S)
    )
    assert not re.search(r"\w(--|->)\w", words("".join(parts.values())))
    assert 'id="map"' in page or 'id="sketch"' in page
    assert "nothing" in parts or parts.keys() >= {"communities", "significance", "motif"}
    for topic in ("time", "signs", "significance"):
        rows = table(page, f"{topic}-effects")
        assert topic in parts or rows == []
        check_effects(parts.get(topic, ""), rows)
    check_cut(words(parts.get("motif", "")), page)
    found = re.search(r"has ([\d,]+) groups", parts.get("communities", ""))
    assert len(table(page, "groups")) == (min(number(found[1]), 400) if found else 0)
    roles = re.search(r"play (\d+) roles", parts.get("positions", ""))
    assert len(table(page, "roles")) == (int(roles[1]) if roles else 0)
    if "time" in parts:
        total, delta = re.search(r"(\S+) sequences? of three events within (.*?)\.", story).groups()
        assert f"{total} sequences of three, on two or three nodes, within δ = {delta}." in words(
            section(page, "time")
        )


@pytest.mark.parametrize("name", NETWORKS or ["none were found"])
def test_the_opening_and_the_body_agree(data, hurried, name):
    columns = next((columns for key, columns in COLUMNS.items() if key in name), {})
    graph = mg.read_graph(
        data / name, directed=False if UNDIRECTED.search(name) else None, **columns
    )
    assert graph.n_edges < 100_000
    events = None
    if time := next((column for key, column in TIMES.items() if key in name), None):
        ends = {role: column for role, column in columns.items() if role != "sign"}
        events = mg.read_events(data / name, time=time, **ends)
    found = studied(graph, events)
    check(page_text(found, findings_of(found), None, {}))


def test_a_disagreement_is_noticed(network, hurried):
    found = studied(network("labelled/football.csv.gz", directed=False))
    page = page_text(found, findings_of(found), None, {})
    check(page)
    for said, instead in [
        ("divides it best", "gives no clear division"),
        (
            r"chance give it\?</dt><dd>",
            r"\g<0>Of those with the same degrees, 1 gave a cut as good. ",
        ),
        (r"has \d+ groups", "has 99 groups"),
        (r"\S+ times as often", "<span>77 times as often"),
        ("<td>no</td>", "<td>yes</td>"),
        (r'<li data-name="G8">.*?</li>', ""),
    ]:
        changed, count = re.subn(said, instead, page, flags=re.S)
        assert count, said
        with pytest.raises(AssertionError):
            check(changed)
