"""Puts a study on one page.

Users' text is escaped by the template. matplotlib's pictures are SVG images inside `<img>`, where
no name can act as markup. The page's content security policy lets nothing load or run but its own
style and script.
"""

import base64
import hashlib
import os
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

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
from motifgraph.plots import motifs, rankings, significance, temporal
from motifgraph.plots.cluster import plot_cluster
from motifgraph.plots.matrix import draw_matrix
from motifgraph.plots.points import plot_coefficients
from motifgraph.plots.profiles import plot_profiles
from motifgraph.plots.style import Panel, rendered
from motifgraph.report import findings, recipe, roles, tables
from motifgraph.report.chart import chart
from motifgraph.report.findings import story
from motifgraph.report.recipe import Origin
from motifgraph.report.study import Choices, Study, study, with_events
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, printable
from motifgraph.runtime.forking import fork_safe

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
        graph: A graph. Events, or a file or frame together with `delta`, add the temporal census.
        path: The file to write, which ends in .html or .htm.
        motif: The motif for the groups and the cut. By default `find_communities` chooses for the
            groups, and the cut is by the motif that `scan` ranks first.
        k: The number of groups, and of clusters in place of one cut.
        delta: The window of the temporal census: a number in the log's unit, a timedelta, or text
            such as "90s". By default an hour, or for times without a unit a hundredth of their
            span.
        null_samples: The number of random graphs to compare cuts with. By default 20, or none for
            a graph of over 100,000 edges. Patterns are compared with up to 1,000, unless it is 0.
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


def write_page(path: Path, found: Study, origin: Origin | None) -> None:
    """Fill the template. Without an `origin`, the page shows Python calls and not commands."""
    import jinja2

    sources = {
        kind: (files("motifgraph.report") / f"page.{kind}").read_text("utf-8")
        for kind in ("html", "css", "js")
    }
    engine = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    engine.filters |= {"cell": tables.cell, "printable": printable}
    parts, nodes = tables.cluster_tables(found)
    page = engine.from_string(sources["html"]).render(
        study=found,
        name=Path(origin.file).name if origin else "A network",
        version=motifgraph.__version__,
        good=findings.GOOD,
        headline=findings.headline(found),
        sureness=findings.sureness(found),
        reading=_reading(found),
        ranking=tables.scan_table(found),
        closure=tables.closure_table(found),
        story=story(found),
        chart=chart(found.groups),
        groups=tables.group_table(found),
        patterns=tables.pattern_table(found),
        roles=roles.role_table(found),
        parts=parts,
        nodes=nodes,
        pictures={name: _image(panel) for name, panel in _panels(found).items()},
        steps=recipe.commands(found, origin) if origin else recipe.calls(found),
        citations=recipe.citations(found),
        style=sources["css"],
        script=sources["js"],
        # The content security policy names the style and the script by these.
        digests={
            kind: _base64(hashlib.sha256(text.encode()).digest()) for kind, text in sources.items()
        },
    )
    with replacing(path) as file:
        file.write(page.encode())


def _reading(found: Study) -> dict[str, Any]:
    facts = facts_of(found.graph)
    if "columns" in facts:
        facts["columns"] = ", ".join(
            f"{role} = {title}" for role, title in facts["columns"].items()
        )
        facts["unused_columns"] = ", ".join(map(str, facts["unused_columns"])) or None
    return {name.replace("_", " "): value for name, value in facts.items() if value is not None}


def _panels(found: Study) -> dict[str, Panel]:
    """Return the page's pictures, by the names that the template uses."""
    graph = found.graph
    motif = found.motif
    counting = found.choices.counting
    ranking = found.ranking
    cuts = found.ranking.cuts
    best = [row.motif for row in ranking.rows if row.rank][:3]
    compared = {name: cuts[name] for name in (*best, "edge") if name in cuts}
    panels = {
        "scan": Panel(ranking.plot, 6.4, rankings.height(len(cuts))),
        "profiles": Panel(
            partial(plot_profiles, (compared | {found.cut.motif: found.cut}).values())
        ),
        "cluster": Panel(
            partial(plot_cluster, graph, motif, found.cut, induced=counting["induced"]), 6.4, 6
        ),
        "matrix": Panel(
            partial(draw_matrix, found.job, found.weights, found.parts or found.cut), 6.4, 6
        ),
        "closure": Panel(partial(plot_coefficients, found.closure), 5.6, 5.4),
    }
    if (drawn := motifs.drawable(motif, counting["induced"])) is not None:
        panels["motif"] = Panel(partial(motifs.plot_catalogue, drawn), *motifs.inches(drawn))
    for tested in found.patterns:
        panels[f"size{tested.size}"] = Panel(tested.plot, *significance.inches(tested))
    if shown := [name for names in roles.role_patterns(found).values() for name in names]:
        panels["roles"] = Panel(partial(motifs.plot_catalogue, shown), *motifs.inches(shown))
    if found.census:
        panels["time"] = Panel(found.census.plot, *temporal.inches(found.census))
    return panels


def _image(panel: Panel) -> str:
    return "data:image/svg+xml;base64," + _base64(rendered([panel], "svg", with_fonts=False))


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
