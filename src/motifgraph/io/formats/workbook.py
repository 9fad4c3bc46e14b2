"""A sheet of an .xlsx, .xls or .ods workbook, as text, to be understood as a CSV file is."""

import re
import zipfile
from dataclasses import replace

from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.common import Request
from motifgraph.io.formats.delimited.reader import read_delimited
from motifgraph.io.source import Source
from motifgraph.io.table import Table, guarded
from motifgraph.runtime.errors import InputError, listed
from motifgraph.runtime.memory import require_memory

XLS_MAGIC = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def read(request: Request) -> Table:
    """Read one sheet, by default the first."""
    import fastexcel
    import polars as pl

    source = request.file.source
    part = request.options.part
    book = fastexcel.read_excel(_content(source))
    if part is not None and part not in book.sheet_names:
        raise InputError(f"{source.name} has no sheet {part!r}, but {listed(book.sheet_names)}.")
    sheet = book.load_sheet(part or 0, header_row=None, skip_rows=0, dtypes="string")
    # The reader of text takes one guarding apostrophe off, so one is put on.
    cells = pl.DataFrame([guarded(column) for column in pl.DataFrame(sheet)])
    notice = (
        f"Read the sheet {sheet.name!r} of {listed(book.sheet_names)}. To choose, pass "
        "part= (--part)."
    )
    notices = (notice,) if part is None and len(book.sheet_names) > 1 else ()
    content = cells.write_csv(include_header=False, quote_style="non_numeric").encode()
    text = TextFile(Source(source.name, content))
    table = read_delimited(
        text, request.runner, ",", request.options.header, request.options.wanted
    )
    return replace(table, notices=notices + table.notices, facts={"header": table.facts["header"]})


def _content(source: Source) -> bytes:
    """Return a workbook's bytes, once it is known to be one and to fit in memory."""
    if source.head().startswith(XLS_MAGIC):
        content = source.read(30)
        # Office's other files have the same container, whose streams are named in UTF-16.
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError(f"{source.name} has a password. Save it without one.")
        if "WordDocument".encode("utf-16-le") in content:
            raise InputError(f"{source.name} is a Word document. Save its table as CSV.")
        return content
    stream = source.archive(10)
    with zipfile.ZipFile(stream) as archive:
        if "content.xml" in archive.namelist():
            cells = _ods_cells(archive.read("content.xml"))
            require_memory(100 * cells, f"Reading {source.name}, which claims {cells:,} cells,")
    return stream.getvalue()


def _ods_cells(xml: bytes) -> int:
    """Return the area of the sheets' filled parts. One tag may stand for a million rows."""
    total = 0
    # The open row stands for `row_repeats` rows, and has `rows_before` above it.
    rows_before = 0
    row_repeats = 0
    column = 0
    # How far the cells with values reach in the open sheet.
    height = 0
    width = 0
    for tag in re.finditer(rb"<table:(table|table-row|(?:covered-)?table-cell)([\s>][^<>]*)", xml):
        kind, fields = tag.groups()
        found = re.search(rb'-repeated="(\d{1,18})"', fields)
        repeats = int(found[1]) if found else 1
        if kind == b"table":
            total += height * width
            rows_before = 0
            row_repeats = 0
            height = 0
            width = 0
        elif kind == b"table-row":
            rows_before += row_repeats
            row_repeats = repeats
            column = 0
        else:
            column += repeats
            if b"value-type" in fields:
                height = rows_before + row_repeats
                width = max(width, column)
    return total + height * width
