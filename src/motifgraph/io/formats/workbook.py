"""A sheet of an Excel workbook, as text, so that it is understood just as a CSV file is."""

from motifgraph.io.cells import guarded
from motifgraph.io.source import Source
from motifgraph.runtime.errors import InputError, listed


def sheet_as_csv(source: Source, part: str | None) -> tuple[bytes, tuple[str, ...]]:
    """Return the sheet, by default the first, and any notices."""
    import fastexcel
    import polars as pl

    book = fastexcel.read_excel(source.archive(10).getvalue())
    if part is not None and part not in book.sheet_names:
        raise InputError(f"{source.name} has no sheet {part!r}, but {listed(book.sheet_names)}.")
    sheet = book.load_sheet(part or 0, header_row=None, skip_rows=0, dtypes="string")
    cells = pl.DataFrame([guarded(column) for column in pl.DataFrame(sheet)])
    notice = (
        f"Read the sheet {sheet.name!r} of {listed(book.sheet_names)}. To choose, pass "
        "part= (--part)."
    )
    notices = (notice,) if part is None and len(book.sheet_names) > 1 else ()
    return cells.write_csv(include_header=False, quote_style="non_numeric").encode(), notices
