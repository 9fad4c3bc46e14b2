"""Writes a graph, with what its nodes carry.

An edge table is left to `write_table.py`. GraphML and GEXF are put together here as text, a batch
of nodes or edges at a time, so that the document is never in memory whole.
"""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from motifgraph.graph.access import node_columns, pairs_of
from motifgraph.graph.export import edge_frame, free_title
from motifgraph.graph.graph import Graph
from motifgraph.graph.names import is_missing
from motifgraph.graph.numbers import lost_as_floats
from motifgraph.io.formats.markup.graphml import OURS
from motifgraph.io.read_graph import GraphLike, as_graph
from motifgraph.io.write_table import check_output, replacing, write_table
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, notify
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import flag

if TYPE_CHECKING:
    import polars as pl

_BATCH = 1 << 15
_NOT_IN_XML = "\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff"
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
_ESCAPES |= {space: f"&#{ord(space)};" for space in "\t\n\r"}
_SPECIAL = re.compile(f"[{''.join(_ESCAPES)}{_NOT_IN_XML}]")
#: GEXF has meanings of its own for these.
_RESERVED = ("id", "label", "pid", "start", "end", "viz", "parents", "spells", "slices")
_EDGE_TYPES = {"weight": "double", "sign": "long", "label": "string"}
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
NETWORK_FORMATS = (".graphml", ".gexf")


@fork_safe
@with_shared_options
def write_graph(
    graph: GraphLike, path: str | os.PathLike[str], *, escape_formulas: bool = True
) -> None:
    """Write GraphML or GEXF, for Gephi and Cytoscape; or an edge table (.csv, .tsv, .parquet).

    The first two hold the node table too: add results to it with `Graph.with_nodes`. The file
    is replaced only once the new one is complete.

    Args:
        path: The file to write. Its extension picks the format.
        escape_formulas: In CSV and TSV, put an apostrophe before text such as `@ann`, which a
            spreadsheet would run as a formula, and give a notice. False writes it plain.

    Raises:
        InputError: If the extension is unknown, the file cannot be written, or XML cannot hold a
            name or a value.
    """
    escape = flag("escape_formulas", escape_formulas) is not False
    file = Path(path)
    given = as_graph(graph)
    check_output(file, (*NETWORK_FORMATS, ".csv", ".tsv", ".parquet"))
    if file.suffix.lower() not in NETWORK_FORMATS:
        if alone := int((pairs_of(given).degrees == 0).sum()):
            notify(f"An edge table cannot show the nodes that have no edges: {alone:,} here.")
        write_table(file, [given.to_frame()], escape)
        return
    write_markup(file, given)


class _Column(NamedTuple):
    """A node column. `values` has None where one is missing, and `type` is XML Schema's word."""

    title: str
    type: str
    values: list[Any]

    def texts(self, start: int) -> list[str | None]:
        spell = _SPELLINGS[self.type]
        return [None if v is None else spell(v) for v in self.values[start : start + _BATCH]]


class _UnwritableError(Exception):
    """Its argument is a text with a character that XML forbids."""


def write_markup(file: Path, graph: Graph) -> None:
    """Write GEXF if the file is named so, and otherwise GraphML."""
    import polars as pl

    columns = node_columns(graph)
    needed = (200 + 16 * len(columns)) * graph.n_nodes + 200 * graph.n_edges
    require_memory(needed, f"Writing {file}")
    edges = edge_frame(pairs_of(graph), np.arange(graph.n_nodes), graph.directed)
    edges = edges.drop("type", strict=False).sort("source", maintain_order=True)
    try:
        names = pl.Series([_escaped(name) for name in graph.nodes.tolist()], dtype=pl.String)
        if names.n_unique() < len(names):
            raise InputError(f"Cannot write {file}: two nodes have the same name as text.")
        if "label" in edges.columns:
            escaped = {label: _escaped(label) for label in graph.edge_labels}
            edges = edges.with_columns(pl.col("label").replace(escaped))
        # An arc with several labels or signs has a row for each.
        if edges.height > graph.n_edges:
            edges = _kept_apart(edges)
        maybe_empty = (_typed_column(title, values.tolist()) for title, values in columns.items())
        typed = [column for column in maybe_empty if column is not None]
        pieces = _gexf if file.suffix.lower() == ".gexf" else _graphml
        with replacing(file) as stream:
            for piece in pieces(graph, names, typed, edges.with_row_index("id")):
                stream.write(piece.encode())
    except _UnwritableError as error:
        raise InputError(
            f"Cannot write {file}: XML cannot hold {error.args[0]!r}. Parquet can."
        ) from None
    if "weight" in edges.columns and (edges["weight"] == 0).any():
        notify(f"Some edges in {file} weigh 0. Gephi leaves such edges out when it opens a file.")


def _kept_apart(edges: "pl.DataFrame") -> "pl.DataFrame":
    """Give an arc's parallel edges, one a label or sign, each a kind and a part of its weight.

    Gephi removes an edge of weight 0, and merges parallel edges of the same kind.
    """
    import polars as pl

    arc = "source", "target"
    count = pl.len().over(arc)
    whole = edges.select(pl.col("weight").sum().over(arc)).to_series().to_numpy()
    counts = edges.select(count).to_series().to_numpy()
    # A part is a multiple of the whole's last bit, so that the parts add up to it exactly.
    last_bit = np.spacing(whole)
    part = np.floor(whole / counts / last_bit) * last_bit
    is_first = edges.select(pl.struct(arc).is_first_distinct()).to_series().to_numpy()
    weights = np.where(is_first, whole - (counts - 1) * part, part)

    names = [pl.col("label")] if "label" in edges.columns else []
    if "sign" in edges.columns:
        names.append(pl.when(pl.col("sign") > 0).then(pl.lit("+")).otherwise(pl.lit("-")))
    return edges.with_columns(weight=weights, kind=pl.when(count > 1).then(pl.coalesce(names)))


def _escaped(value: object) -> str:
    def escape(found: re.Match[str]) -> str:
        if found[0] not in _ESCAPES:
            raise _UnwritableError(found.string)
        return _ESCAPES[found[0]]

    return _SPECIAL.sub(escape, str(value))


_SPELLINGS: dict[str, Any] = {
    "boolean": lambda value: "true" if value else "false",
    "long": str,
    "double": lambda value: str(value).replace("inf", "INF"),
    "string": _escaped,
}


def _typed_column(title: str, values: list[Any]) -> _Column | None:
    """A column has one type, the narrowest that holds all its values. An empty one is left out."""
    if set(map(type, values)) <= {bool, int, float, str, type(None)}:
        # Only NaN differs from itself.
        values = [value if value == value else None for value in values]
    else:
        values = [v.item() if isinstance(v, np.number | np.bool_) else v for v in values]
        values = [None if np.ndim(v == v) == 0 and is_missing(v) else v for v in values]
    if not (types := set(map(type, values)) - {type(None)}):
        return None
    if lost_as_floats(values) and (types != {int} or any(abs(v or 0) >> 63 for v in values)):
        return _Column(title, "string", values)  # Neither a double nor a long would hold them.
    kinds = (("boolean", {bool}), ("long", {int}), ("double", {int, float}))
    return _Column(title, next((word for word, held in kinds if types <= held), "string"), values)


def _node_batches(
    names: "pl.Series", columns: Sequence[_Column], before: str, after: str
) -> Iterator[Iterator[tuple[str, str]]]:
    """Yield batches of each node's name and its values. `before` takes the column's number."""
    for start in range(0, len(names), _BATCH):
        batch = names[start : start + _BATCH].to_list()
        cells = [[""] * len(batch)]
        for number, column in enumerate(columns):
            opening = before.format(number)
            cells.append(["" if t is None else opening + t + after for t in column.texts(start)])
        yield zip(batch, map("".join, zip(*cells, strict=True)), strict=True)


def _edge_batches(
    names: "pl.Series", edges: "pl.DataFrame", *parts: tuple[str, str, str]
) -> Iterator[str]:
    """Each part is a column between two texts. It is left out where it has no value."""
    import polars as pl

    line = pl.concat_str(
        [
            pl.concat_str(pl.lit(before), pl.col(title).cast(pl.String), pl.lit(after))
            if title
            else pl.lit(before)
            for before, title, after in parts
            if not title or title in edges.columns
        ],
        ignore_nulls=True,
    )
    for batch in edges.iter_slices(_BATCH):
        named = batch.with_columns(
            **{end: names.gather(batch[end]) for end in ("source", "target")}
        )
        yield named.select(line.str.join("")).item()


def _graphml(
    graph: Graph, names: "pl.Series", columns: Sequence[_Column], edges: "pl.DataFrame"
) -> Iterator[str]:
    yield f"{_DECLARATION}<?{OURS} ids are names?>\n"
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    keys = [(f"d{number}", "node", c.title, c.type) for number, c in enumerate(columns)]
    keys += [(t, "edge", t, kind) for t, kind in _EDGE_TYPES.items() if t in edges.columns]
    for key, domain, title, kind in keys:
        name = _escaped(title)
        yield f'  <key id="{key}" for="{domain}" attr.name="{name}" attr.type="{kind}"/>\n'
    direction = "directed" if graph.directed else "undirected"
    yield f'  <graph edgedefault="{direction}">\n'
    for batch in _node_batches(names, columns, '<data key="d{}">', "</data>"):
        yield "".join(f'    <node id="{name}">{values}</node>\n' for name, values in batch)
    yield from _edge_batches(
        names,
        edges if edges.height > graph.n_edges else edges.drop("id"),  # Only parallel ones need ids.
        ("    <edge", "", ""),
        (' id="e', "id", '"'),
        (' source="', "source", '"'),
        (' target="', "target", '"'),
        (' label="', "kind", '"'),  # Where Gephi looks for the kind.
        (">", "", ""),
        *((f'<data key="{title}">', title, "</data>") for title in _EDGE_TYPES),
        ("</edge>\n", "", ""),
    )
    yield "  </graph>\n</graphml>\n"


def _gexf(
    graph: Graph, names: "pl.Series", columns: Sequence[_Column], edges: "pl.DataFrame"
) -> Iterator[str]:
    yield _DECLARATION
    if "kind" in edges.columns:
        yield f"<?{OURS} kinds repeat labels and signs?>\n"
    yield '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
    direction = "directed" if graph.directed else "undirected"
    yield f'  <graph defaultedgetype="{direction}" mode="static">\n'
    titles = [column.title for column in columns]
    declared = {
        "node": [
            (free_title(f"node {c.title}", titles) if c.title in _RESERVED else c.title, c.type)
            for c in columns
        ],
        "edge": [("sign", "long")] if "sign" in edges.columns else [],
    }
    for domain, attributes in declared.items():
        if attributes:
            yield f'    <attributes class="{domain}" mode="static">\n'
            first_id = len(columns) if domain == "edge" else 0  # Ids run on from the nodes'.
            for number, (title, kind) in enumerate(attributes, first_id):
                yield f'      <attribute id="{number}" title="{_escaped(title)}" type="{kind}"/>\n'
            yield "    </attributes>\n"
    yield "    <nodes>\n"
    for batch in _node_batches(names, columns, '<attvalue for="{}" value="', '"/>'):
        yield "".join(
            f'      <node id="{name}" label="{name}">'
            f"{values and f'<attvalues>{values}</attvalues>'}</node>\n"
            for name, values in batch
        )
    yield "    </nodes>\n    <edges>\n"
    yield from _edge_batches(
        names,
        edges,
        ("      <edge", "", ""),
        *((f' {title}="', title, '"') for title in ("id", "source", "target", "label", "weight")),
        (' kind="', "kind", '"'),
        (">", "", ""),
        (f'<attvalues><attvalue for="{len(columns)}" value="', "sign", '"/></attvalues>'),
        ("</edge>\n", "", ""),
    )
    yield "    </edges>\n  </graph>\n</gexf>\n"
