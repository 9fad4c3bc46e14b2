"""Cuts the input into pieces, which the workers read with the readers of `io`.

A *span* is a file or a part of one, and a *piece* is the run of spans that one task reads. The
columns' roles are decided once, from the first rows, so that all pieces are read alike.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from motifgraph.distributed.abilities import refuse
from motifgraph.distributed.workers import Workers, task
from motifgraph.io.decoding import TextFile, marked_encoding
from motifgraph.io.formats.common import FileOptions
from motifgraph.io.formats.cytoscape_table import edge_names_column
from motifgraph.io.formats.delimited.layout import Layout, find_layout
from motifgraph.io.formats.delimited.matrix import looks_like_matrix
from motifgraph.io.formats.delimited.reader import read_laid_out
from motifgraph.io.formats.parts import (
    check_alike,
    joined,
    part_files,
    read_part,
    with_partitions,
)
from motifgraph.io.formats.registry import format_of
from motifgraph.io.name_lists import with_list_separator
from motifgraph.io.profiles import SAMPLE_ROWS
from motifgraph.io.rows import split_cells
from motifgraph.io.source import PIECE_BYTES, Source, reading
from motifgraph.io.table import Table, frame_table
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.options import one_of
from motifgraph.runtime.runner import Runner, even_chunks

SMALLEST_PIECE = 1 << 20
_LARGEST_PIECE = 1 << 28
#: Sizes are in bytes of plain text. A compressed byte is taken to be so many of them.
_EXPANSION = 4
#: And a row of Parquet so many.
_BYTES_PER_ROW = 16
#: The memory that reading takes for each such byte, if the nodes have names.
_WORST_COST = 10
#: The same, if they are integers.
_LEAST_COST = 2

#: Given a table's first rows, returns it with any more notices, and its roles.
Survey = Callable[[Table], tuple[Table, dict[str, int]]]


@dataclass(frozen=True)
class Span:
    """A whole file; or the lines that start in a range of its bytes; or a range of Parquet rows."""

    path: str
    size: int
    range: tuple[int, int] | None = None
    layout: Layout | None = None


@dataclass(frozen=True)
class ReadingPlan:
    """`heading` is the table without its rows."""

    name: str
    options: FileOptions
    heading: Table
    roles: dict[str, int]

    def read(self, spans: list[Span], first: bool) -> Table | None:
        """Return the rows of one piece, if it has any."""
        tables = [table for span in spans if (table := _read_span(span, self.options))]
        for table in tables:
            check_alike(self.name, self.heading, table)
        titled = [replace(t, titles=self.heading.titles) for t in tables if t.height]
        if not titled:
            return None
        piece = replace(joined(self.name, titled), continued=not first)
        return split_cells(piece, self.roles, self.heading.facts.get("split"))


def plan_pieces(
    workers: Workers, path: Any, options: FileOptions, survey: Survey
) -> tuple[ReadingPlan, list[list[Span]]]:
    """Have a worker look at the files, which this process may not be able to see."""
    if not isinstance(path, str | os.PathLike) or os.fspath(path) == "-":
        given = "standard input" if isinstance(path, str | os.PathLike) else type(path).__name__
        raise InputError(
            "On a cluster the workers read the data themselves: give the path of a file, a folder "
            f"or a glob that they can see, not {given}."
        )
    if options.format is not None:
        one_of("format on a cluster", options.format, ("text", "parquet"))
    listing = task(
        _list_spans,
        path=os.path.abspath(path),
        options=options,
        smallest=SMALLEST_PIECE,
        largest=min(workers.budget / _WORST_COST, _LARGEST_PIECE),
        wanted=2 * workers.threads,
    )
    ((files, size),) = workers.run([listing])
    options = replace(options, in_parts=len(files) > 1)
    spans = [span for file in files for span in file]
    largest = max(spans, key=lambda span: span.size)
    workers.require(
        _LEAST_COST * largest.size,
        f"Reading {largest.path}, which cannot be cut into pieces,",
        "Split it into parts, or store it as plain UTF-8 text or Parquet.",
    )
    ((heading, roles),) = workers.run(
        [task(_heading, name=os.fspath(path), spans=spans, options=options, survey=survey)]
    )
    if len(files) > 1:
        heading = replace(heading, facts={**heading.facts, "parts": len(files)})
    return ReadingPlan(os.fspath(path), options, heading, roles), _packed(spans, size)


def _packed(spans: list[Span], size: int) -> list[list[Span]]:
    """Put consecutive spans together, in pieces of at most `size` if the spans allow it."""
    pieces: list[list[Span]] = [[]]
    filled = 0
    for span in spans:
        if pieces[-1] and filled + span.size > size:
            pieces.append([])
            filled = 0
        pieces[-1].append(span)
        filled += span.size
    return pieces


def _list_spans(
    path: str, options: FileOptions, smallest: int, largest: float, wanted: int
) -> tuple[list[list[Span]], int]:
    """Return each file's spans, and the size, within the limits, that gives `wanted` pieces."""
    files = [_whole(name, options) for name in part_files(path)]
    options = replace(options, in_parts=len(files) > 1)
    total = sum(span.size for span, _ in files)
    size = int(max(smallest, min(largest, total / wanted)))
    spans = [
        _cut(span, kind, size, options) if kind and span.size > size else [span]
        for span, kind in files
    ]
    return spans, size


def _whole(path: str, options: FileOptions) -> tuple[Span, str | None]:
    """Return a file's span, and its format if it can be cut."""
    import polars as pl

    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path} is not a regular file, which several workers could read.")
    file = TextFile(Source(path), options.encoding)
    kind = options.format or format_of(file)
    if kind not in ("text", "parquet"):
        refuse(f"Reading {path} as {kind}, rather than text or Parquet,")
    if file.source.is_compressed():
        return Span(path, _EXPANSION * file.source.size), None
    if kind == "parquet":
        with reading(path, kind):
            rows = pl.scan_parquet(path, glob=False).select(pl.len()).collect().item()
        return Span(path, _BYTES_PER_ROW * rows), kind
    start = next(file.source.pieces(), b"")
    encoding = marked_encoding(start) or options.encoding or "utf-8"
    # Lines can be found from any byte only if they end in the one byte \n: not so in UTF-16.
    by_bytes = b"\n" in start and "a\n".encode(encoding).endswith(b"a\n")
    return Span(path, file.source.size), kind if by_bytes else None


def _cut(whole: Span, kind: str, size: int, options: FileOptions) -> list[Span]:
    if kind == "parquet":
        chunks = even_chunks(whole.size // _BYTES_PER_ROW, max(1, size // _BYTES_PER_ROW))
        return [Span(whole.path, _BYTES_PER_ROW * (b - a), (a, b)) for a, b in chunks]
    file = TextFile(Source(whole.path), options.encoding)
    layout = find_layout(file, options)
    return [Span(whole.path, b - a, (a, b), layout) for a, b in even_chunks(whole.size, size)]


def _heading(
    name: str, spans: list[Span], options: FileOptions, survey: Survey
) -> tuple[Table, dict[str, int]]:
    """Survey the first rows. Return their table, emptied for the trip back, and its roles."""
    tables = []
    for table in filter(None, (_read_span(span, options) for span in spans)):
        tables.append(table)
        if sum(one.height for one in tables) >= SAMPLE_ROWS:
            break
    first = joined(name, tables)
    if looks_like_matrix(first):
        refuse(f"Reading {first.name}, which is a matrix and not an edge list,")
    if not any(options.ends) and (at := edge_names_column(first)) is not None:
        refuse(f"Reading {first.name}, which has both ends in its column {first.label(at)!r},")
    table, roles = survey(first)
    table = with_list_separator(table, roles, options.split)
    return replace(table, columns=[np.zeros(0)] * len(table.columns), place=str), roles


class _LineRange(Source):
    """The whole lines that start in a range of a file's bytes."""

    def __init__(self, path: str, start: int, stop: int) -> None:
        with reading(path), open(path, "rb") as file:
            if start:
                # From one byte earlier, so that a line that starts exactly here is kept.
                file.seek(start - 1)
                file.readline()
            self.start = file.tell()
            content = file.read(max(0, stop - self.start))
            if content and not content.endswith(b"\n"):
                content += file.readline()
        super().__init__(path, content)

    def lines_before(self) -> int:
        """Counting them takes a while, so it is left until a line needs its number."""
        count = 0
        last = b""
        with Path(self.path).open("rb") as file:
            while piece := file.read(min(PIECE_BYTES, self.start - file.tell())):
                # \r\n is one line's end, even if it lies across two reads.
                count += piece.count(b"\n") + piece.count(b"\r") - (last + piece).count(b"\r\n")
                last = piece[-1:]
        return count


def _read_span(span: Span, options: FileOptions) -> Table | None:
    if span.range is None:
        return read_part(span.path, options, Runner(1))
    start, stop = span.range
    if span.layout is None:
        import polars as pl

        with reading(span.path, "parquet"):
            scan = pl.scan_parquet(span.path, glob=False, hive_partitioning=False)
            table = frame_table(scan.slice(start, stop - start).collect(), span.path)
        table = replace(
            table,
            place=lambda row: f"Row {start + row + 1} of {span.path}",
            facts={"format": "parquet"},
        )
        return with_partitions(table)
    source = _LineRange(span.path, start, stop)
    # The lines before the data, such as titles, may reach into this span.
    early = start < _preamble_bytes(span.path, span.layout.skip)
    skip = span.layout.skip - source.lines_before() if early else 0
    file = TextFile(source, options.encoding)
    layout = replace(span.layout, skip=max(skip, 0))
    # A span of only blank lines and comments has no table.
    lines = enumerate(file.lines())
    blank = f" \t{layout.separator}"
    if not any(n >= skip and line.strip(blank) and line[0] != "#" for n, line in lines):
        return None
    table = read_laid_out(file, layout, Runner(1))
    return replace(table, facts={"format": "text", **table.facts})


def _preamble_bytes(path: str, lines: int) -> int:
    with open(path, "rb") as file:
        return sum(len(file.readline()) for _ in range(lines))
