"""Reads delimited text into a Table, by the fastest reader that is sure of the result.

There are four readers, and each hands over to the next at any doubt:

1. Files of plain integers go to a kernel (`fast_integers.py`), because a CSV library either reads
   `007` as 7 or needs every cell as a string.
2. Large files of plain names go to another (`fast_names.py`), which numbers the cells as it reads
   them: finding distinct strings afterwards is several times slower.
3. polars reads regular tables.
4. `split_rows` in `layout.py` reads the rest. It defines what a row is, and gives errors their
   line numbers.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.common import Request
from motifgraph.io.formats.delimited import fast_names
from motifgraph.io.formats.delimited.layout import (
    SEPARATOR_NAMES,
    WHITESPACE,
    Layout,
    StrayQuote,
    find_layout,
    split_rows,
)
from motifgraph.io.formats.delimited.uneven import is_uneven, uneven_row_error
from motifgraph.io.source import PIECE_BYTES
from motifgraph.io.table import Table, WordColumns
from motifgraph.runtime.errors import counted
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    import polars as pl

_CELLS_PER_BATCH = 50_000
#: The text, and its cells in polars, each several times over.
_BYTES_PER_BYTE = 4
_BYTES_PER_CELL = 30
#: polars would decompress text that starts so. Its other magic numbers are not UTF-8.
_LIKE_ZLIB = (b"x\x01", b"x^", b"x\xda")


def read(request: Request) -> Table:
    """Return the cells as strings (null where empty), or as integers if all are."""
    file, options, runner = request
    return read_laid_out(file, find_layout(file, options), runner)


def read_laid_out(file: TextFile, layout: Layout, runner: Runner) -> Table:
    # The lines above the data, each after a newline, as `_comment_notices` wants them.
    above = itertools.islice(file.lines(), layout.options.skip_rows, layout.skip)
    head = "".join(f"\n{line}" for line in above).encode()
    notices = layout.notices + _comment_notices(head, layout)
    columns: Sequence[Any] | None = None
    if all(cell.removeprefix("-").isdecimal() for cell in layout.first_row):
        from motifgraph.io.formats.delimited.fast_integers import read_integers

        columns = read_integers(file, layout, runner)
    if columns is None and file.source.size >= fast_names.SMALLEST_FILE:
        numbered = fast_names.read_words(file, layout, runner)
        columns = numbered and WordColumns(*numbered)
    if columns is None:
        text = file.data(_BYTES_PER_BYTE, _BYTES_PER_CELL * layout.width)
        text = text.split(b"\n", layout.skip)[-1]
        notices = layout.notices + _comment_notices(head + b"\n" + text, layout)
        columns = _read_regular(text, layout, runner)
    if columns is None:
        columns, doubts = _read_row_by_row(file, layout)
        notices += doubts

    def place(row: int) -> str:
        # Only messages need a line number, so the file is read again for it.
        number, _ = next(itertools.islice(_rows(file, layout), row, None))
        return f"{file.name}, line {number}"

    facts = {
        "separator": SEPARATOR_NAMES.get(layout.separator, layout.separator),
        "header": layout.titles is not None,
    }
    commented = layout.comment is not None
    return Table(
        file.name, layout.titles, columns, place, True, notices, facts, commented=commented
    )


def _rows(file: TextFile, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    before = file.source.lines_before()
    skip = before + layout.skip
    return split_rows(file.lines(), layout.separator, file.name, skip, before + 1, strays=True)


def _comment_notices(text: bytes, layout: Layout) -> tuple[str, ...]:
    """A row that starts with a name such as #tag is a comment, but must not vanish unseen."""
    lines = [line.decode() for line in re.findall(rb"\n(#\S.*)", text)]
    lines = [line for line in lines if line != layout.comment]
    separator = None if layout.separator == WHITESPACE else layout.separator
    if rows := [line for line in lines if len(line.split(separator)) == layout.width]:
        return (
            f"Skipped {counted(len(rows), 'comment line')} shaped like data, such as "
            f"{rows[0]!r}. If a name starts with #, put it in quotes.",
        )
    return ()


def _read_regular(text: bytes, layout: Layout, runner: Runner) -> list["pl.Series"] | None:
    """Read with polars, or return None at any sign that `split_rows` could read it otherwise."""
    import polars as pl

    if layout.separator == WHITESPACE:
        text = text.replace(b"\t", b" ") if b'"' not in text else text
        if b"\t" in text:
            return None
    if text.startswith(_LIKE_ZLIB):
        text = b"#\n" + text
    schema = {f"column {i + 1}": pl.String for i in range(layout.width)}

    def read() -> "pl.DataFrame | None":
        try:
            return pl.read_csv(
                text,
                has_header=False,
                separator=layout.separator,
                schema=schema,
                comment_prefix="#",
            )
        except pl.exceptions.PolarsError:
            return None

    frame = runner.call(read, "Reading")
    # Each line that is no comment must have become one row.
    if frame is None or frame.height != text.count(b"\n") - _count_comments(text):
        return None
    if b'"' in text and not _well_quoted(text, layout.separator):
        return None
    frame = frame.select(pl.all().str.strip_chars().replace("", None))
    frame = frame.filter(pl.any_horizontal(pl.all().is_not_null()))
    # polars pads a short row with nulls, so a null in the last column could hide one. Between
    # spaces no cell is empty, so there any null comes from a run of them.
    columns = frame.get_columns()
    doubtful = columns if layout.separator == WHITESPACE else columns[-1:]
    return None if any(column.null_count() for column in doubtful) else columns


def _count_comments(text: bytes) -> int:
    return text.count(b"\n#") + text.startswith(b"#")


def _well_quoted(text: bytes, separator: str) -> bool:
    """Whether every quote stands at an end of a cell that holds no other."""
    import polars as pl

    mark = rf"\x{ord(separator):02x}"
    cell = rf'(?:"[^"\n]*"|[^"\n{mark}]*)'
    lines = rf"\A(?:(?:#.*|{cell}(?:{mark}{cell})*)\n)*\z"
    start = 0
    while start < len(text):
        stop = text.find(b"\n", start + PIECE_BYTES) + 1 or len(text)
        if not pl.Series([text[start:stop].decode()]).str.contains(lines).item():
            return False
        start = stop
    return True


def _read_row_by_row(file: TextFile, layout: Layout) -> tuple[list["pl.Series"], tuple[str, ...]]:
    """Return the columns, and a notice of any uneven rows that were read all the same."""
    import polars as pl

    rows = _rows(file, layout)
    parts: list[list[pl.Series]] = [[] for _ in range(layout.width)]
    blank = [""] * layout.width
    uneven = 0
    example = ""
    while batch := list(itertools.islice(rows, max(100, _CELLS_PER_BATCH // layout.width))):
        for number, cells in batch:
            if not is_uneven(cells, layout.width):
                continue
            if layout.allows_uneven_rows:
                uneven += 1
                fault = "a stray quote" if isinstance(cells, StrayQuote) else len(cells)
                example = example or f"line {number} has {fault}"
                cells += blank[len(cells) :]
            elif layout.options.skip_bad_rows:
                cells[:] = blank  # It is counted and left out with the other bad rows.
            else:
                raise uneven_row_error(file, layout, number, cells)
        for index, part in enumerate(parts):
            part.append(pl.Series([cells[index] or None for _, cells in batch], dtype=pl.String))
    notice = (
        f"Read {counted(uneven, 'uneven row')} from the left: the "
        f"{'header' if layout.titles else 'first row'} has {counted(layout.width, 'cell')}, and "
        f"{example}. If a name holds the separator, quote it."
    )
    return [pl.concat(part) for part in parts], (notice,) if uneven else ()
