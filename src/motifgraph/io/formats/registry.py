"""The formats: how each is recognised, and what reads it."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from motifgraph.io.decoding import TextFile, marked_encoding
from motifgraph.io.formats import (
    dimacs,
    foreign,
    gdf,
    json_graph,
    konect,
    matrices,
    metis,
    networkx_text,
    pajek,
    parquet,
    sif,
    tgf,
    ucinet,
    workbook,
)
from motifgraph.io.formats.common import FileOptions, Request
from motifgraph.io.formats.delimited import reader as delimited
from motifgraph.io.formats.markup import gexf, gml, graphml
from motifgraph.io.source import ZIP_MAGIC, Source, is_archive, owning_faults, zip_kind
from motifgraph.io.table import Table
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.runner import Runner


class Format(NamedTuple):
    """`start` matches the beginning of such a file, or is a test of the file and its beginning.

    `parts` says whether it may hold several graphs. `magic` is how a binary format begins.
    """

    read: Callable[[Request], Table]
    #: Separated by spaces.
    suffixes: str = ""
    start: str | Callable[[TextFile, str], bool] | None = None
    parts: bool = False
    magic: tuple[bytes, ...] = ()


#: Contents are tried in this order.
_FORMATS = {
    "text": Format(delimited.read),
    "konect": Format(konect.read, start=konect.START),
    "parquet": Format(parquet.read, ".parquet", magic=(b"PAR1\x15",)),
    "xlsx": Format(workbook.read, ".xlsx .xlsm .xlsb", parts=True),
    "xls": Format(workbook.read, parts=True, magic=(workbook.XLS_MAGIC,)),
    "ods": Format(workbook.read, ".ods", parts=True),
    "mtx": Format(matrices.read_matrix_market, ".mtx", r"%+matrixmarket"),
    "gml": Format(gml.read, ".gml", r"((creator|version|#).*\n|\s)*graph\s*\[", parts=True),
    "graphml": Format(graphml.read, ".graphml", r"<[\s\S]*<graphml\b|<graphml\b", parts=True),
    "gexf": Format(gexf.read, ".gexf", r"<[\s\S]*<gexf\b|<gexf\b", parts=True),
    "npz": Format(matrices.read_npz, ".npz", parts=True),
    "mat": Format(matrices.read_mat, ".mat", parts=True, magic=(b"MATLAB 5.0", b"MATLAB 7.3")),
    "pajek": Format(
        pajek.read, ".net .paj", r"(%.*\n|\s)*\*(vertices|network|partition)\b", parts=True
    ),
    "dimacs": Format(dimacs.read, ".dimacs .clq", dimacs.START),
    "dl": Format(ucinet.read, ".dl", ucinet.START, parts=True),
    "gdf": Format(gdf.read, ".gdf", gdf.START),
    "json": Format(json_graph.read, ".json .cyjs .jsonl .ndjson", json_graph.START, parts=True),
    "multiline-adjlist": Format(networkx_text.read_multiline, "", networkx_text.MULTILINE_START),
    "edgelist": Format(networkx_text.read_edgelist, "", networkx_text.EDGELIST_START),
    "tgf": Format(tgf.read, ".tgf", tgf.recognise),
    "metis": Format(metis.read, ".metis .chaco", metis.recognise),
    "sif": Format(sif.read, ".sif", sif.recognise),
    "adjlist": Format(networkx_text.read_adjlist, ".adjlist", networkx_text.recognise_adjlist),
}
#: What `format=` takes. A "matrix" is a table of any format, which is then understood as one.
FORMATS = ("matrix", *_FORMATS)
#: The formats in which anything may stand above the table.
_SKIPPING_ROWS = ("text", "xlsx", "xls", "ods")
#: How a file must begin to be handed to the library that reads its format.
_REQUIRED_START = {"xlsx": ZIP_MAGIC, "ods": ZIP_MAGIC, "npz": ZIP_MAGIC, "parquet": (b"PAR1",)}


def format_of(file: TextFile) -> str:
    """Return a key of `_FORMATS`, or "archive". Magic bytes outrank the suffix, and it the text."""
    source = file.source
    raw = file.source.head()
    suffix = Path(source.inner_name).suffix
    for name, entry in _FORMATS.items():
        if raw.startswith(entry.magic):
            return name
    if raw.startswith(ZIP_MAGIC) and (kind := zip_kind(source)) != "archive":
        return kind
    start = file.start()
    foreign.refuse_foreign(source, start.encode() if marked_encoding(raw) else raw)
    if is_archive(source):
        return "archive"
    named = next(
        (name for name, entry in _FORMATS.items() if suffix in entry.suffixes.split()), None
    )
    if named == "mat" and b"\0" not in raw:
        named = None  # A matrix or a list in plain text is often called so.
    if named:
        return named
    # The tests that weigh evidence are not run on a file that is named as a table.
    tabular = suffix in (".csv", ".tsv")
    for name, entry in _FORMATS.items():
        if isinstance(entry.start, str):
            if re.match(entry.start, start, re.I):
                return name
        elif entry.start and not tabular and entry.start(file, start):
            return name
    foreign.refuse_other_text(file.name, start)
    return "text"


def read_one(source: Source, options: FileOptions, runner: Runner) -> Table:
    """Read one file in the format that was named, or else the one that it seems to have."""
    file = TextFile(source, options.encoding)
    kind = options.format
    if kind is None or kind == "matrix":
        kind = format_of(file)
    if kind == "archive":
        raise InputError(f"{source.name} is an archive among other files. Unpack it first.")
    if options.part is not None and not _FORMATS[kind].parts:
        raise InputError(f"part= chooses among sheets, matrices or graphs; {kind} has no parts.")
    if options.skip_rows and kind not in _SKIPPING_ROWS:
        raise InputError(
            f"skip_rows= (--skip-rows) is for text tables and workbooks; {source.name} is {kind}."
        )
    if not source.head().startswith(_REQUIRED_START.get(kind, b"")):
        raise InputError(
            f"Cannot read {source.name} as {kind}: it does not begin as such a file does. If it "
            "is text, pass format='text' (--format text)."
        )
    with owning_faults(source.name, kind):
        table = _FORMATS[kind].read(Request(file, options, runner))
    return replace(table, facts={"format": kind, **table.facts})
