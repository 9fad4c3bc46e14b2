"""What the cells of a text table mean: names, numbers, and text guarded from spreadsheets."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.graph.attributes import SIGN_WORDS
from motifgraph.graph.names import is_polars
from motifgraph.graph.numbers import gaps_among_numbers
from motifgraph.io.tables.table import Table
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.memory import require_memory

if TYPE_CHECKING:
    import polars as pl

# A spreadsheet runs a cell that starts with one of = + - @ as a formula. We write such text
# after an apostrophe, and take one apostrophe off when we read it. Numbers need no guard.
_FORMULA = r"'*[=+\-@\t\r]"
_THOUSANDS = r"^-?[1-9]\d{0,2}\.\d{3}$"
_PLAIN_NUMBER = r"^-?[0-9]+(\.[0-9]+)?$"


def guarded(column: "pl.Series") -> "pl.Series":
    """Return text that a spreadsheet will show as text."""
    risky = column.str.contains(f"^{_FORMULA}") & ~column.str.contains(_PLAIN_NUMBER)
    return column.str.replace("^", "'").zip_with(risky, column) if risky.any() else column


def text_cells(table: Table, position: int) -> Any:
    """Return a column, with the guards of `guarded` taken off."""
    column = table.columns[position]
    if table.text and is_polars(column) and column.str.starts_with("'").any():
        return column.str.replace(f"^'({_FORMULA})", "${1}")
    return column


def name_cells(table: Table, position: int, role: str) -> Any:
    """Return a column of node names, none of which may be missing."""
    column = text_cells(table, position)
    if is_polars(column) and column.null_count():
        row = int(column.is_null().arg_true()[0])
        raise InputError(f"{table.place(row)}: the {role} is empty. Every row needs one.")
    return column


def typed_names(columns: Sequence[Any]) -> list[Any]:
    """Return columns of names from text as integers, if all are plainly written integers."""
    if all(isinstance(column, np.ndarray) and column.dtype.kind in "iu" for column in columns):
        return list(columns)
    import polars as pl

    texts = [
        column.cast(pl.String) if is_polars(column) else _as_text(column) for column in columns
    ]
    if not all(text.head(20).str.contains("^-?[0-9]+$").all() for text in texts):
        return texts
    cells = sum(map(len, texts))
    require_memory(16 * cells + 30 * max(map(len, texts)), f"Numbering {cells:,} names")
    for dtype in (pl.Int64, pl.UInt64):
        numbers = [text.cast(dtype, strict=False) for text in texts]
        if all(n.cast(pl.String).equals(text) for n, text in zip(numbers, texts, strict=True)):
            return [column.to_numpy(writable=True) for column in numbers]
    return texts


def node_cells(table: Table, titles: Sequence[str], key: int) -> dict[str, list[Any]]:
    """Return the columns beside the names. Text of nothing but integers gives integers."""
    columns = [text_cells(table, at) for at in range(len(titles))]
    if table.text and all(map(is_polars, columns)):
        columns = [c if at == key else without_gaps(c) for at, c in enumerate(columns)]
        filled = [column.drop_nulls() for column in columns if column.null_count() < len(column)]
        if filled and not is_polars(typed_names(filled)[0]):
            columns = [[cell and int(cell) for cell in column] for column in columns]
    return {title: list(columns[at]) for at, title in enumerate(titles) if at != key}


def without_gaps(column: "pl.Series") -> "pl.Series":
    """Return a column of text in which NA and the like are empty, if the rest are numbers."""
    gaps = gaps_among_numbers(column.unique())
    return column.replace(list(gaps), None) if gaps else column


def _as_text(names: Any) -> "pl.Series":
    import polars as pl

    if isinstance(names, np.ndarray) and names.dtype.kind in "iu":
        return pl.Series(names).cast(pl.String)
    return pl.Series([str(name) for name in names], dtype=pl.String)


def _thousands_mark(column: "pl.Series") -> tuple[str, int] | None:
    """Return "," or "." if it marks thousands throughout, and a row that allows nothing else."""
    for mark, decimal in (",.", ".,"):
        start, group = r"^[-+]?[1-9]\d{0,2}", rf"[{mark}]\d{{3}}"
        sure = column.str.contains(rf"{start}({group})+({group}|[{decimal}]\d+)$")
        if sure.any():
            grouped = column.str.contains(rf"{start}({group})+([{decimal}]\d+)?$")
            if (grouped | ~column.str.contains(mark, literal=True)).all():
                return mark, int(sure.arg_true()[0])
    return None


def _ungrouped(text: "pl.Series") -> "pl.Series | None":
    """Return numbers without their thousands marks, if they have any that are beyond doubt."""
    spaces = r"[ '\u{2019}\u{a0}\u{202f}\u{2009}]"
    spaced = text.str.contains(rf"^[-+]?[1-9]\d{{0,2}}({spaces}\d{{3}})+([.,]\d+)?$")
    if found := _thousands_mark(text):
        return text.str.replace_all(found[0], "", literal=True).str.replace(",", ".", literal=True)
    return text.str.replace_all(spaces, "").zip_with(spaced, text) if spaced.any() else None


def decimal_marks(table: Table, position: int) -> dict[str, int]:
    """In a file with semicolons, return the first row with a comma, and that with a point."""
    column = table.columns[position]
    if table.facts.get("separator") != "semicolon" or not is_polars(column):
        return {}
    if found := _thousands_mark(column):
        return {"." if found[0] == "," else ",": found[1]}
    rows = {mark: column.str.contains(mark, literal=True).arg_true() for mark in ",."}
    return {mark: found[0] for mark, found in rows.items() if len(found)}


def mixed_marks(role: str, comma: str, point: str) -> InputError:
    return InputError(
        f"{comma}: the {role} has a decimal comma, but there is a point at {point}. Use one "
        "decimal mark throughout, and no thousands mark."
    )


def number_cells(table: Table, position: int, role: str) -> Any:
    """Return a column of weights or signs. Empty cells are NaN."""
    column = table.columns[position]
    if not table.text or not is_polars(column):
        return column
    import polars as pl

    require_memory(32 * len(column), f"Reading {len(column):,} {role}s")
    text = text_cells(table, position)
    if role == "sign":
        text = text.str.to_lowercase().replace({w: str(int(s)) for w, s in SIGN_WORDS.items()})
    if text.cast(pl.Float64, strict=False).null_count() > text.null_count():
        text = text if (plain := _ungrouped(text)) is None else plain
    if len(marks := decimal_marks(table, position)) == 2:
        raise mixed_marks(role, table.place(marks[","]), table.place(marks["."]))
    if "," in marks:
        text = text.str.replace(",", ".", literal=True)
    elif (
        "." in marks
        and _thousands_mark(column) is None
        and text.str.contains(_THOUSANDS).any()
        and text.str.contains(r"^-?\d{1,3}(\.\d{3})*$").all()
    ):
        row = int(text.str.contains(_THOUSANDS).arg_true()[0])
        raise InputError(
            f"{table.place(row)}: in a file with semicolons, the point in {text[row]!r} may mark "
            "thousands. Save the file without such marks, or with decimal commas."
        )
    numbers = text.cast(pl.Float64, strict=False)
    if numbers.null_count() > text.null_count():
        row = int((numbers.is_null() & text.is_not_null()).arg_true()[0])
        advice = {
            "weight": "Write numbers like 1234.5, with no unit or thousands mark",
            "sign": "Write +, -, a number, or a word such as activation, repression or unknown; to "
            "match other words, use the column as label= (--label)",
        }
        raise InputError(
            f"{table.place(row)}: the {role} {column[row]!r} is not a number. {advice[role]}. "
            f"To do without the column, pass {role}=False (--{role} none)."
        )
    return numbers.to_numpy()
