"""A sheet of an .xlsx, .xls or .ods workbook, as text, to be understood as a CSV file is."""

import io
import re
import zipfile
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from motifgraph.graph.numbers import cell_number
from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.common import FileOptions, Request
from motifgraph.io.formats.delimited import reader as delimited
from motifgraph.io.source import ZIP_MAGIC, Source, reading
from motifgraph.io.table import Table, guarded, unguarded
from motifgraph.io.titles import TIME_WORDS, find_title, title_words
from motifgraph.runtime.errors import InputError, counted, listed
from motifgraph.runtime.memory import require_memory

if TYPE_CHECKING:
    import polars as pl

XLS_MAGIC = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
#: The files of an .xlsx archive that list its sheets, and say where each is.
_SHEET_INDEX = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
#: How many of a sheet's first rows and columns are searched for titles, or a matrix's names.
_MARGIN = 12
#: With fewer names on both its sides, a block of numbers may be a matrix by chance.
_SMALLEST_MATRIX = 3
#: A spreadsheet's numbers for the starts of 1970 and 2100.
_FIRST_DAY = 25_569
_LAST_DAY = 73_051
_DAYS_SAMPLED = 100


def read(request: Request) -> Table:
    """Read one sheet. A line of the text has the number of its row."""
    import fastexcel

    source = request.file.source
    options = request.options
    content = _content(source)
    with reading(source.name, "a workbook"):
        book = fastexcel.read_excel(content)
    sheet, text = _chosen_sheet(source.name, book, options)
    name = source.name
    notices = []
    if len(book.sheet_names) > 1:
        name = f"{source.name}, sheet {sheet!r}"
        if options.part is None:
            notices.append(
                f"Read the sheet {sheet!r} of {listed(book.sheet_names)}. To choose, pass "
                "part= (--part)."
            )
    if errors := _error_cells(source.name, content, book.sheet_names.index(sheet)):
        notices.append(
            f"Took {counted(len(errors), 'cell')} with an error such as #N/A as empty: "
            f"{listed(errors, 3)}."
        )
    cells = _exact(text, _load(source.name, book, sheet, "float")).slice(options.skip_rows)
    if options.skip_rows and not cells.height:
        raise InputError(f"{name} has {counted(text.height, 'row')}, so skip_rows leaves none.")
    above = options.skip_rows
    if options.header is not False and not any(options.ends) and (found := _matrix_in(cells)):
        top, matrix, around = found
        above += top
        cells = matrix
        options = replace(options, header=True)
        if around:
            notices.append(
                f"Took the names of a matrix from row {above + 1}, and skipped "
                f"{counted(len(around), 'cell')} around it: {listed(dict.fromkeys(around), 4)}."
            )
    if cells.width == 1 and options.separator:  # Lines of text that were pasted into one column.
        lines = "\n".join(cells.to_series().fill_null(""))
    else:
        lines = _as_csv(cells)
        options = replace(options, separator=",")
    file = TextFile(Source(name, ("\n" * above + lines).encode()))
    table = delimited.read(Request(file, replace(options, skip_rows=0), request.runner))
    if options.events:
        notices += _day_count_notices(table)
    facts = {"header": table.facts["header"]}
    titles = table.titles and tuple(map(unguarded, table.titles))
    return replace(table, titles=titles, notices=(*notices, *table.notices), facts=facts)


def _day_count_notices(table: Table) -> list[str]:
    """A date that has lost its cell's format is a number of days, which would pass for seconds."""
    for at, title in enumerate(table.titles or ()):
        if TIME_WORDS.isdisjoint(title_words(title)):
            continue
        numbers = (cell_number(str(cell)) for cell in table.columns[at][:_DAYS_SAMPLED])
        if all(number is not None and _FIRST_DAY < number < _LAST_DAY for number in numbers):
            return [
                f"The numbers under {title!r} may be dates, which a spreadsheet counts in days. If "
                "so, they need time_unit='d' (--time-unit d)."
            ]
    return []


def _as_csv(cells: "pl.DataFrame") -> str:
    import polars as pl

    # The reader of text takes one guarding apostrophe off, so one is put on.
    frame = pl.DataFrame([guarded(column) for column in cells])
    return frame.write_csv(include_header=False, quote_style="non_numeric")


def _load(name: str, book: Any, sheet: str, kind: str) -> "pl.DataFrame":
    """Return a sheet from its first row on, with each cell as a "string" or a "float"."""
    import polars as pl

    with reading(name, "a workbook"):
        return pl.DataFrame(book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=kind))


def _chosen_sheet(name: str, book: Any, options: FileOptions) -> tuple[str, "pl.DataFrame"]:
    """Return the name and the text of the sheet `part`, or else of the first that may be meant."""
    sheets = book.sheet_names
    if not sheets:
        raise InputError(f"{name} is empty: it has no sheets.")
    if options.part is not None and options.part not in sheets:
        raise InputError(f"{name} has no sheet {options.part!r}, but {listed(sheets)}.")
    if options.part is None and len(sheets) > 1:
        for sheet in sheets:
            text = _load(name, book, sheet, "string")
            if _may_be_meant(text.slice(options.skip_rows), options):
                return sheet, text
    sheet = options.part or sheets[0]
    return sheet, _load(name, book, sheet, "string")


def _may_be_meant(text: "pl.DataFrame", options: FileOptions) -> bool:
    """A sheet must have the ends that were chosen by title. A cover has only one column."""
    titles = [end for end in options.ends if isinstance(end, str) and not end.isdecimal()]
    if titles:
        rows = ([(cell or "").strip() for cell in row] for row in text.head(_MARGIN).rows())
        return any(all(find_title(row, title) for title in titles) for row in rows)
    # One column is enough for a table of nodes, or for lines that are yet to be split.
    needed = 2 if options.edges and not options.separator else 1
    return sum(column.null_count() < text.height for column in text) >= needed


def _exact(text: "pl.DataFrame", numbers: "pl.DataFrame") -> "pl.DataFrame":
    """fastexcel spells a number with nine decimals at most. Spell in full those that it rounds."""
    import polars as pl

    columns = []
    for spelled, number in zip(text, numbers, strict=True):
        # Text that was typed, such as 007, gives the same number both ways, and so stays.
        rounded = (spelled.cast(pl.Float64, strict=False) != number).fill_null(False)
        in_full = number.cast(pl.String).zip_with(rounded, spelled) if rounded.any() else spelled
        columns.append(in_full)
    return pl.DataFrame(columns)


def _matrix_in(cells: "pl.DataFrame") -> "tuple[int, pl.DataFrame, list[str]] | None":
    """Find a matrix among other cells, such as bands that name groups of its rows and columns.

    Its names are in the row and the column that share the most. Return that row's position, the
    matrix with its names, and the cells around it; or None if nothing stands around a matrix.
    """
    import polars as pl

    if len(cells.columns) <= _SMALLEST_MATRIX:
        return None
    cells = cells.select(pl.all().str.strip_chars().replace("", None))
    if not (corner := _corner(cells)):
        return None
    top, side = corner
    titles = cells.row(top)
    named = [column for at, column in enumerate(cells.columns) if at > side and titles[at]]
    position = pl.int_range(pl.len())
    inside = (position == top) | ((position > top) & pl.col(cells.columns[side]).is_not_null())
    kept = [cells.columns[side], *named]
    matrix = cells.filter(inside).select(kept)
    body = matrix[1:, 1:]
    # A few cells that are no numbers, such as NA, are left for the reader of matrices to judge.
    numbers = sum(column.cast(pl.Float64, strict=False).count() for column in body)
    if 2 * numbers < sum(column.count() for column in body):
        return None
    outside = [*cells.filter(~inside), *cells.filter(inside).drop(kept)]
    around = [cell for column in outside for cell in column.drop_nulls()]
    if not around and matrix.shape == (cells.height - top, cells.width):
        return None
    matrix[0, 0] = None  # By an empty corner the reader of text knows a matrix.
    return top, matrix, around


def _corner(cells: "pl.DataFrame") -> tuple[int, int] | None:
    """Return the row and the column that list the same distinct names, for the most part."""
    best = None
    most = _SMALLEST_MATRIX - 1
    for top, row in enumerate(cells.head(_MARGIN).rows()):
        for side in range(min(_MARGIN, cells.width)):
            along = [cell for cell in row[side + 1 :] if cell]
            is_data = cell_number(row[side] or "") is not None
            if is_data or len(set(along)) < len(along) or len(along) <= most:
                continue
            down = cells.to_series(side).slice(top + 1).drop_nulls()
            shared = int(down.is_in(along).sum())
            if shared > most and 2 * shared > min(len(along), len(down)) and down.is_unique().all():
                best = top, side
                most = shared
    return best


def _error_cells(name: str, content: bytes, sheet: int) -> list[str]:
    """Return the cells of an .xlsx sheet that hold #N/A or the like, which fastexcel empties."""
    if not content.startswith(ZIP_MAGIC):
        return []
    with reading(name, "a workbook"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.namelist()
        tabs, links = (archive.read(part) if part in parts else b"" for part in _SHEET_INDEX)
        part = _sheet_part(tabs.decode(errors="replace"), links.decode(errors="replace"), sheet)
        xml = archive.read(part) if part in parts else b""
    if b' t="e"' not in xml:
        return []
    return [cell.decode() for cell in re.findall(rb'<c r="(\w+)"[^<>]* t="e"', xml)]


def _sheet_part(tabs: str, links: str, sheet: int) -> str:
    """Return a sheet's file in an .xlsx archive, or "". Its tab gives the id of a link to it."""
    ids = re.findall(r'<sheet [^<>]*:id=("[^"<>]*")', tabs)
    for link in re.findall(r"<Relationship [^<>]*", links) if sheet < len(ids) else ():
        if f"Id={ids[sheet]}" in link and (found := re.search(r'worksheets/[^"]*', link)):
            return f"xl/{found[0]}"
    return ""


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
    with reading(source.name, "a workbook"), zipfile.ZipFile(stream) as archive:
        xml = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    cells = _ods_cells(xml)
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
