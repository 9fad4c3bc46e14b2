"""A study's results as tables."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from motifgraph.clustering.communities.describing import MOST_DRAWN_GROUPS
from motifgraph.clustering.communities.traits import trait_words
from motifgraph.clustering.roles.result import Roles, marks_of
from motifgraph.counting.adjacency import motif_degrees
from motifgraph.graph.access import ids_of, node_columns, pairs_of
from motifgraph.graph.names import is_missing
from motifgraph.graph.sides import Sides
from motifgraph.report.effects import Effect, Figures, figure
from motifgraph.report.findings import Finding
from motifgraph.report.glyphs import Glyph
from motifgraph.report.study import Study
from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.display import rounded_down
from motifgraph.runtime.errors import printable
from motifgraph.spectral.components import find_components

MOST_NODES = 10_000
_MOST_PARTS = 200
_MEMBERS_NAMED = 5
_MOST_COLUMNS = 6
_LONGEST_CELL = 200


@dataclass(frozen=True)
class Grid:
    """Numbers in `rows` are formatted and sort as numbers; text stays as it is.

    If there are `glyphs`, each row's first cell starts with one.
    """

    titles: list[str]
    rows: list[list[Any]]
    caption: str = ""
    glyphs: list[Glyph] = field(default_factory=list)

    @property
    def numeric(self) -> list[bool]:
        kinds = ({type(row[i]) for row in self.rows} for i in range(len(self.titles)))
        return [bool(found & {int, float}) and str not in found for found in kinds]


def cell(value: object) -> str:
    """Return a value as the page shows it. The template then escapes the text."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if not isinstance(value, str) and is_missing(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e3 <= abs(value) < 1e15 else f"{value:.4g}"
    text = printable(str(value))
    return text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + "…"


def scan_table(study: Study) -> Grid:
    columns = {"rank": "rank", "motif": "motif", "instances": "instances"}
    if study.cut_samples:
        columns["z-score"] = "z_score"
    columns |= {"component": "component_size", "cluster": "size", "conductance": "conductance"}
    columns |= {"lower bound": "lower_bound", "note": "note"}
    shown = (
        replace(r, lower_bound=r.lower_bound and rounded_down(r.lower_bound, 4))
        for r in study.ranking.rows
    )
    rows = [[getattr(row, name) for name in columns.values()] for row in shown]
    return Grid(list(columns), rows)


def effect_table(finding: Finding) -> Grid:
    """Return a row for each pattern that is significantly frequent or rare."""
    titles = ["pattern", "name", "count", "by chance", "ratio", "z", "q"]
    has_second = any(effect.second for effect in finding.effects)
    if has_second:
        titles += [f"ratio with {finding.second}", "its z", "remains"]
    rows = [_effect_row(effect, has_second) for effect in finding.effects]
    return Grid(titles, rows, glyphs=[effect.glyph for effect in finding.effects])


def _effect_row(effect: Effect, has_second: bool) -> list[Any]:
    first = effect.first
    row = [effect.words, effect.name, first.instances, _rounded(first.mean), *_ratio_and_z(first)]
    row.append(float(f"{first.q:.2g}"))
    if has_second:
        row += _ratio_and_z(effect.second) if effect.second else [None, None]
        row.append(effect.remains if first.is_clear else None)
    return row


def _ratio_and_z(figures: Figures) -> list[float | None]:
    ratio = None if figures.ratio is None else _rounded(figures.ratio)
    if figures.z is None:
        return [ratio, None]
    return [ratio, round(figures.z, 1 if abs(figures.z) < 9.95 else 0) + 0.0]  # Never -0.


def _rounded(value: float) -> float:
    """Return a number with the digits that the opening gives it."""
    return float(figure(value).replace(",", ""))


def side_table(study: Study, sides: Sides) -> Grid:
    degrees = pairs_of(study.graph).degrees
    rows = []
    for name, is_own in (("rows", sides.is_row), ("columns", ~sides.is_row)):
        ids = np.flatnonzero(is_own & sides.is_known)
        top = ids[np.argsort(-degrees[ids], kind="stable")[:_MEMBERS_NAMED]]
        named = zip(study.graph.nodes[top].tolist(), degrees[top].tolist(), strict=True)
        leaders = ", ".join(f"{node} ({degree:,})" for node, degree in named)
        rows.append([name, len(ids), float(degrees[ids].mean()), leaders])
    return Grid(["side", "nodes", "neighbours, on average", "with most neighbours"], rows)


def role_table(roles: Roles) -> Grid:
    columns: dict[str, Any] = {"role": range(roles.k), "nodes": roles.sizes.tolist()}
    if roles.traits:
        columns["marked by"] = ["; ".join(words) for words in trait_words(roles)]
    columns["typical members"] = [", ".join(map(str, own.tolist())) for own in roles.typical]
    strongest = [own[0].words if own else "" for own in marks_of(roles)]
    columns["more often than others, a member"] = strongest
    return Grid(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def closure_table(study: Study) -> Grid:
    titles = ["order", "overall", "average", "share of nodes with a value"]
    rows: list[list[Any]] = [
        [c.order, c.overall, c.average, c.defined_fraction] for c in study.closure
    ]
    if (null := study.null_closure) is None:
        return Grid(titles, rows)
    for row in rows:
        row += [null[row[0], "overall"].null_mean, null[row[0], "average"].null_mean]
    return Grid([*titles, "overall, in random graphs", "average, in random graphs"], rows)


def group_table(study: Study) -> Grid:
    frame = study.groups.group_frame()[:MOST_DRAWN_GROUPS]
    columns = {"cluster": "group", "size": "nodes"}
    if study.groups.traits:
        columns["traits"] = "marked by"
    columns |= {"conductance": "conductance", "core": "core members"}
    more = f"The largest {frame.height} of {study.groups.k:,} groups."
    titles = list(columns.values())
    rows = list(map(list, frame.select(*columns).rows()))
    return Grid(titles, rows, more if frame.height < study.groups.k else "")


class Parts(NamedTuple):
    """Each node's part of the cut, the parts' names, and each node's number of instances."""

    codes: Ints
    names: list[str]
    degrees: Array


def node_tables(study: Study, has_groups: bool, has_cut: bool) -> tuple[Grid | None, Grid]:
    """Return a row for each part of the cut, if the page shows that; and the table of nodes."""
    parts = _parts(study) if has_cut else None
    degrees = pairs_of(study.graph).degrees if parts is None else parts.degrees
    falling = np.argsort(-degrees, kind="stable")
    by_part = None if parts is None else _part_table(study, parts.codes, parts.names, falling)
    return by_part, _node_table(study, has_groups, parts, falling)


def _by_code(codes: Ints, falling: Ints) -> Ints:
    """Return the nodes by their code, and within it as in `falling`: from the highest degree."""
    # numpy sorts integers of up to 16 bits in one pass.
    narrow = codes.astype(np.min_scalar_type(int(codes.max())))
    return falling[np.argsort(narrow[falling], kind="stable")]


def _part_table(study: Study, codes: Ints, names: list[str], falling: Ints) -> Grid:
    order = _by_code(codes, falling)
    sizes = np.bincount(codes, minlength=len(names))
    rows = []
    for name, size, end in zip(names[:_MOST_PARTS], sizes.tolist(), np.cumsum(sizes), strict=False):
        if size:
            first = study.graph.nodes[order[end - size : end][:_MEMBERS_NAMED]].tolist()
            members = ", ".join(map(str, first))
            if size > _MEMBERS_NAMED:
                members += ", …"
            rows.append([name, size, members])
    more = f"The first {_MOST_PARTS} parts." if len(names) > _MOST_PARTS else ""
    return Grid(["part", "nodes", "members in most instances"], rows, more)


def _node_table(study: Study, has_groups: bool, parts: Parts | None, falling: Ints) -> Grid:
    """Return a row for each node: or if there are too many, for those that lead in `falling`."""
    graph = study.graph
    last = max(study.groups.k, MOST_DRAWN_GROUPS)  # For the nodes in no group.
    labels = np.where(study.groups.labels < 0, last, study.groups.labels * has_groups)
    # Every group and every part that the page lists gets rows, and small ones all of theirs.
    ranks = within_group = _ranks_within(labels, falling, MOST_DRAWN_GROUPS)
    if parts is not None:
        ranks = np.minimum(ranks, _ranks_within(parts.codes, falling, _MOST_PARTS))
    kept = np.argsort(ranks, kind="stable")[:MOST_NODES]
    # The sides are listed apart, since their degrees cannot be compared.
    is_column = ~study.sides.is_row[kept] if study.sides else np.zeros(len(kept), bool)
    kept = kept[np.lexsort((within_group[kept], labels[kept], is_column))]

    def numbers(labels: Ints) -> list[int | None]:
        return [None if label < 0 else label for label in labels[kept].tolist()]

    # page.js looks for the group in the second column.
    columns: list[tuple[str, list[Any]]] = [("node", list(map(str, graph.nodes[kept].tolist())))]
    if has_groups:
        columns.append(("group", numbers(study.groups.labels)))
    if parts is not None:
        columns.append(("part of the cut", [parts.names[code] for code in parts.codes[kept]]))
        columns.append(("motif degree", parts.degrees[kept].tolist()))
    if study.sides is not None:
        columns.append(("side", study.sides.words()[kept].tolist()))
    if study.roles is not None and study.roles.k > 1:
        columns.append(("role", numbers(study.roles.labels)))
    columns.append(("neighbours", pairs_of(graph).degrees[kept].tolist()))
    for title, values in list(node_columns(graph).items())[:_MOST_COLUMNS]:
        columns.append((title, list(map(_plain, values[kept].tolist()))))

    rows = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    leading = "have most neighbours" if parts is None else "are in most instances"
    some = (
        f"{len(kept):,} of the {graph.n_nodes:,} nodes: those of each group or part that "
        f"{leading}. The commands at the end of the page write the whole result."
    )
    return Grid([title for title, _ in columns], rows, some if len(kept) < graph.n_nodes else "")


def _ranks_within(codes: Ints, falling: Ints, most: int) -> Ints:
    """Return each node's rank among those with its code. Codes from `most` on come last."""
    order = _by_code(codes, falling)
    ranks = np.empty(len(codes), np.int64)
    ranks[order] = np.arange(len(codes)) - offsets(np.bincount(codes))[codes[order]]
    return np.where(codes < most, ranks, len(codes) + ranks)


def _plain(value: object) -> str | None:
    return None if is_missing(value) else str(value)


def _parts(study: Study) -> Parts:
    graph = study.graph
    cut = study.cut
    parts = study.parts
    degrees = motif_degrees(graph, study.motif, **study.choices.counting)
    if parts is not None:
        names = [*(f"cluster {number}" for number in range(parts.k)), "in no cluster"]
        return Parts(np.where(parts.labels < 0, parts.k, parts.labels), names, degrees)
    components = find_components(study.weights).labels
    count = len(cut.component_sizes)
    # 0 is the cluster, c + 1 is the rest of component c, and the last is for nodes in none.
    codes = np.where(components < 0, count, components) + 1
    codes[ids_of(graph, cut.members)] = 0
    others = (f"component {number}" for number in range(1, count))
    return Parts(codes, ["cluster", "across the cut", *others, "in no instance"], degrees)
