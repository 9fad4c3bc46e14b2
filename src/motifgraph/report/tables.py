"""A study's results as tables."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from motifgraph.clustering.communities.describing import MOST_DRAWN_GROUPS
from motifgraph.counting.adjacency import motif_degrees
from motifgraph.graph.access import ids_of, node_columns
from motifgraph.graph.names import is_missing
from motifgraph.report.study import Study
from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.display import rounded_down
from motifgraph.runtime.errors import printable
from motifgraph.significance.result import by_interest, title
from motifgraph.spectral.components import find_components

MOST_NODES = 10_000
_MOST_PARTS = 200
_MEMBERS_NAMED = 5
_MOST_COLUMNS = 6
_LONGEST_CELL = 200


@dataclass(frozen=True)
class Grid:
    """Numbers in `rows` are formatted and sort as numbers; text stays as it is."""

    titles: list[str]
    rows: list[list[Any]]
    caption: str = ""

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
    if study.null_samples:
        columns["z-score"] = "z_score"
    columns |= {"component": "component_size", "cluster": "size", "conductance": "conductance"}
    columns |= {"lower bound": "lower_bound", "note": "note"}
    shown = (
        replace(r, lower_bound=r.lower_bound and rounded_down(r.lower_bound, 4))
        for r in study.ranking.rows
    )
    rows = [[getattr(row, name) for name in columns.values()] for row in shown]
    return Grid(list(columns), rows)


def pattern_table(study: Study) -> Grid:
    """Return a row for each pattern that is significantly frequent or rare."""
    rows: list[list[Any]] = [
        [title(row), row.pattern, row.verdict, row.count, row.null_mean, row.ratio, row.z, row.q]
        for found in study.patterns
        for row in by_interest(found.rows)
        if row.verdict
    ]
    return Grid(["pattern", "edges", "verdict", "count", "by chance", "ratio", "z", "q"], rows)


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


def cluster_tables(study: Study) -> tuple[Grid, Grid]:
    """Return a row for each part of the cut, and one for each node: or for some, if too many."""
    codes, names = _parts(study)
    degrees = motif_degrees(study.graph, study.motif, **study.choices.counting)
    falling = np.argsort(-degrees, kind="stable")
    parts = _part_table(study, codes, names, falling)
    return parts, _node_table(study, codes, names, degrees, falling)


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


def _node_table(study: Study, codes: Ints, names: list[str], degrees: Array, falling: Ints) -> Grid:
    graph = study.graph
    # Every group and every part that the page lists gets rows, and small ones all of theirs.
    last = max(study.groups.k, MOST_DRAWN_GROUPS)  # For the nodes in no group.
    labels = np.where(study.groups.labels < 0, last, study.groups.labels)
    ranks = np.minimum(
        _ranks_within(labels, falling, MOST_DRAWN_GROUPS),
        _ranks_within(codes, falling, _MOST_PARTS),
    )
    kept = np.argsort(ranks, kind="stable")[:MOST_NODES]
    kept = kept[np.lexsort((-degrees[kept], labels[kept]))]
    extra = dict(list(node_columns(graph).items())[:_MOST_COLUMNS])
    columns = graph.nodes, study.groups.labels, codes, degrees, *extra.values()
    rows = [
        [str(name), None if group < 0 else group, names[code], degree, *map(_plain, values)]
        for name, group, code, degree, *values in zip(
            *(column[kept].tolist() for column in columns), strict=True
        )
    ]
    some = (
        f"{len(kept):,} of the {graph.n_nodes:,} nodes: those of each group and part that are in "
        "most instances. The commands at the end of the page write the whole result."
    )
    titles = ["node", "group", "part of the cut", "motif degree", *extra]
    return Grid(titles, rows, some if len(kept) < graph.n_nodes else "")


def _ranks_within(codes: Ints, falling: Ints, most: int) -> Ints:
    """Return each node's rank among those with its code. Codes from `most` on come last."""
    order = _by_code(codes, falling)
    ranks = np.empty(len(codes), np.int64)
    ranks[order] = np.arange(len(codes)) - offsets(np.bincount(codes))[codes[order]]
    return np.where(codes < most, ranks, len(codes) + ranks)


def _plain(value: object) -> str | None:
    return None if is_missing(value) else str(value)


def _parts(study: Study) -> tuple[Ints, list[str]]:
    """Return each node's part of the cut, and the parts' names."""
    graph = study.graph
    cut = study.cut
    parts = study.parts
    if parts is not None:
        names = [*(f"cluster {number}" for number in range(parts.k)), "in no cluster"]
        return np.where(parts.labels < 0, parts.k, parts.labels), names
    components = find_components(study.weights).labels
    count = len(cut.component_sizes)
    # 0 is the cluster, c + 1 is the rest of component c, and the last is for nodes in none.
    codes = np.where(components < 0, count, components) + 1
    codes[ids_of(graph, cut.members)] = 0
    others = (f"component {number}" for number in range(1, count))
    return codes, ["cluster", "rest of component 0", *others, "in no instance"]
