"""Puts a study on one page.

Users' text is escaped by the template. matplotlib's pictures are SVG images inside `<img>`, where
no name can act as markup. The page's content security policy lets nothing load or run but its own
style and script.
"""

import base64
import hashlib
import os
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import motifgraph
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.graph.access import facts_of
from motifgraph.graph.events import Events
from motifgraph.graph.times import Duration
from motifgraph.io.read_events import as_events
from motifgraph.io.read_graph import GraphLike, as_graph
from motifgraph.io.write_table import check_output, replacing
from motifgraph.motifs.sums import MotifLike
from motifgraph.motifs.temporal import Ties
from motifgraph.plots import motifs, rankings, roles, temporal
from motifgraph.plots.cluster import plot_cluster
from motifgraph.plots.matrix import draw_matrix
from motifgraph.plots.points import plot_coefficients
from motifgraph.plots.profiles import plot_profiles
from motifgraph.plots.style import Panel, rendered
from motifgraph.report import cuts, recipe, sketch, tables
from motifgraph.report.chart import chart
from motifgraph.report.effects import SLIGHT
from motifgraph.report.findings import Findings, findings_of
from motifgraph.report.recipe import Origin
from motifgraph.report.study import Choices, Study, study, with_events
from motifgraph.report.words import duration
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, printable
from motifgraph.runtime.forking import fork_safe

if TYPE_CHECKING:
    import jinja2

REPORT_FORMATS = (".html", ".htm")


@fork_safe
@with_shared_options
def write_report(
    graph: GraphLike,
    path: str | os.PathLike[str],
    *,
    motif: MotifLike | None = None,
    k: int | Literal["auto"] | None = None,
    delta: Duration | None = None,
    ties: Ties = "strict",
    null_samples: int | None = None,
    induced: bool | None = None,
    weighting: Weighting = "count",
    random_state: int = 0,
    threads: int | None = None,
    progress: bool = False,
) -> None:
    """Write one HTML page, which needs no network, on what organises a graph.

    Args:
        graph: A graph. Events, or a file or frame together with `delta`, add the part on time.
        path: The file to write, which ends in .html or .htm.
        motif: The motif for the groups and the cut. By default `find_communities` chooses for the
            groups, and the cut is by the motif that `scan` ranks first.
        k: The number of groups, and of clusters in place of one cut.
        delta: The window of the temporal census: a number in the log's unit, a timedelta, or text
            such as "90s". By default the median time in which a node is active three times,
            rounded up.
        null_samples: The number of random graphs to compare cuts with. By default 20, or none for
            a graph of over 100,000 edges. Patterns and sequences get more, unless it is 0.
        random_state: A whole number, 0 or more, which fixes the random numbers.

    Raises:
        InputError: If an option is invalid, or `path` has another extension or is the input.
        NoInstancesError: If the graph has no edges, or the given motif does not occur.
    """
    check_output(Path(path), REPORT_FORMATS)
    choices = Choices(
        motif, k, delta, ties, null_samples, induced, weighting, random_state, threads, progress
    )
    origin = Origin(os.fspath(graph), {}, {}) if isinstance(graph, str | os.PathLike) else None
    if origin and Path(origin.file).resolve() == Path(path).resolve():
        raise InputError(f"Will not write over the input: {path}.")
    events = as_events(graph) if delta is not None or isinstance(graph, Events) else None
    static = as_graph(graph)
    if events is not None and events is not graph:
        static = with_events(static, events)
    write_page(Path(path), study(static, events, choices), origin)


def write_page(path: Path, found: Study, origin: Origin | None) -> Findings:
    """Write the page, and return what it says.

    Without an `origin`, the page shows Python calls and not commands.
    """
    findings = findings_of(found)
    pictures = {name: _image(panel) for name, panel in _panels(found, findings).items()}
    with replacing(path) as file:
        file.write(page_text(found, findings, origin, pictures).encode())
    return findings


def page_text(
    found: Study, findings: Findings, origin: Origin | None, pictures: dict[str, str]
) -> str:
    """Fill the template. `pictures` has the address of each of matplotlib's, by its name."""
    topics = findings.topics
    has_groups = topics["communities"].is_news
    parts, nodes = tables.node_tables(found, has_groups, topics["motif"].is_news)
    sides = found.sides
    return _template().render(
        study=found,
        name=Path(origin.file).name if origin else "A network",
        version=motifgraph.__version__,
        good=cuts.GOOD,
        slight=f"{SLIGHT:.0%}",
        opening=findings.opening,
        topics=topics,
        effects={topic: tables.effect_table(finding) for topic, finding in topics.items()},
        headline=cuts.headline(found),
        sureness=cuts.sureness(found),
        reading=_reading(found),
        ranking=tables.scan_table(found),
        closure=tables.closure_table(found),
        chart=chart(found.groups) if has_groups else None,
        groups=tables.group_table(found) if has_groups else None,
        sides=sides and tables.side_table(found, sides),
        sketch=_sketch(found, has_groups),
        roles=found.roles and tables.role_table(found.roles),
        parts=parts,
        nodes=nodes,
        pictures=pictures,
        steps=recipe.commands(found, origin) if origin else recipe.calls(found),
        citations=recipe.citations(found),
        style=_source("css"),
        script=_source("js"),
        # The content security policy names the style and the script by these.
        digests={
            kind: _base64(hashlib.sha256(_source(kind).encode()).digest()) for kind in ("css", "js")
        },
    )


def _source(kind: str) -> str:
    return (files("motifgraph.report") / f"page.{kind}").read_text("utf-8")


@cache
def _template() -> "jinja2.Template":
    import jinja2

    engine = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    engine.filters |= {"cell": tables.cell, "printable": printable, "duration": duration}
    return engine.from_string(_source("html"))


def _sketch(found: Study, has_groups: bool) -> sketch.Sketch | None:
    """Return a picture of the two sides; or of the network, if it has no map by groups."""
    if found.sides is not None:
        return sketch.of_sides(found.graph, found.sides.is_row)
    return None if has_groups else sketch.of_network(found.graph, found.roles)


def _reading(found: Study) -> dict[str, Any]:
    facts = facts_of(found.graph)
    if "columns" in facts:
        facts["columns"] = ", ".join(
            f"{role} = {title}" for role, title in facts["columns"].items()
        )
        facts["unused_columns"] = ", ".join(map(str, facts["unused_columns"])) or None
    return {name.replace("_", " "): value for name, value in facts.items() if value is not None}


def _panels(found: Study, findings: Findings) -> dict[str, Panel]:
    """Return the pictures of the sections that have something to show, by the template's names."""
    panels = _panels_of_cuts(found) if findings.topics["motif"].is_news else {}
    if found.closure[1].overall > 0:  # Without a clique of four, all its points would be at 0.
        panels["closure"] = Panel(partial(plot_coefficients, found.closure), 5.6, 5.4)
    if found.roles is not None and findings.topics["positions"].is_news:
        panels["roles"] = Panel(found.roles.plot, *roles.inches(found.roles))
    if found.log is not None and findings.topics["time"].is_news:
        panels["time"] = Panel(found.log.census.plot, *temporal.inches(found.log.census))
    return panels


def _panels_of_cuts(found: Study) -> dict[str, Panel]:
    motif = found.motif
    induced = found.choices.induced
    ranking = found.ranking
    best = [row.motif for row in ranking.rows if row.rank][:3]
    compared = {name: ranking.cuts[name] for name in (*best, "edge") if name in ranking.cuts}
    compared[found.cut.motif] = found.cut
    panels = {
        "scan": Panel(ranking.plot, 6.4, rankings.height(len(ranking.cuts))),
        "profiles": Panel(partial(plot_profiles, compared.values())),
        "matrix": Panel(
            partial(draw_matrix, found.job, found.weights, found.parts or found.cut), 6.4, 6
        ),
    }
    if not found.is_huge:  # A few dozen nodes would say little, and take a pass over all edges.
        cluster = partial(plot_cluster, found.graph, motif, found.cut, induced=induced)
        panels["cluster"] = Panel(cluster, 6.4, 6)
    if (drawn := motifs.drawable(motif, induced)) is not None:
        panels["motif"] = Panel(partial(motifs.plot_catalogue, drawn), *motifs.inches(drawn))
    return panels


def _image(panel: Panel) -> str:
    return "data:image/svg+xml;base64," + _base64(rendered([panel], "svg", with_fonts=False))


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
