"""`Table`: what every format is read into, before its columns have roles.

Cells that came from text stay text until their role is known. Then `name_cells`, `number_cells`
and `text_cells` say what they mean. `frame_table` makes a Table of what is in memory already: a
data frame, a grouped Series or an Arrow table.
"""

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.graph.attributes import SIGN_WORDS
from motifgraph.graph.graph import NodeTable
from motifgraph.graph.names import from_arrow, is_arrow, is_polars, plain_column
from motifgraph.graph.numbers import gaps_among_numbers
from motifgraph.io.titles import find_title, usual_ends
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import BadRowsError, InputError, counted, listed
from motifgraph.runtime.memory import require_memory

if TYPE_CHECKING:
    import polars as pl

#: A column's title, or its number counting from 1.
Column = str | int
# A spreadsheet runs a cell that starts with one of = + - @ as a formula. We write such text
# after an apostrophe, and take one apostrophe off when we read it. Numbers need no guard.
_FORMULA = r"'*[=+\-@\t\r]"
#: A number such as 1.234, whose point may be a decimal mark or a thousands mark.
_THOUSANDS = r"^-?[1-9]\d{0,2}\.\d{3}$"
_PLAIN_NUMBER = r"^-?[0-9]+(\.[0-9]+)?$"


def _spelled(words: Any, positions: Array) -> Any:
    require_memory(24 * len(positions), f"A column of {len(positions):,} cells")
    return words.series.gather(positions)


class WordColumns(Sequence[Any]):
    """Columns held as positions among the sorted distinct cells, spelled out only if asked for.

    `words` are the `Words` of `formats/delimited/words.py`.
    """

    def __init__(self, words: Any, positions: Sequence[Array]) -> None:
        self.words = words
        self.positions = positions
        self._spelled = functools.cache(lambda index: _spelled(words, positions[index]))

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, index: Any) -> Any:
        return self._spelled(index)


@dataclass(frozen=True)
class Table:
    """Columns (polars, pandas or numpy), and `place`, which says where a row came from.

    If `text` is true the cells came from text, so their types are still to be found.
    """

    name: str
    titles: Sequence[str] | None
    columns: Sequence[Any]
    place: Callable[[int], str]
    text: bool = False
    notices: tuple[str, ...] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)
    #: What a network format states besides its edges.
    directed: bool | None = None
    nodes: NodeTable | None = None
    #: Whether these are later rows of a table that is read in pieces.
    continued: bool = False
    #: Whether the titles stood in a comment line.
    commented: bool = False
    #: The encoding that was named or guessed, if the text is not Unicode.
    code_page: str | None = None
    #: For an incidence matrix, how many of `nodes` are its rows. They come first.
    incidence_rows: int | None = None
    #: The row of the input that each row came from, if some were skipped or split.
    input_rows: Array | None = None

    @property
    def height(self) -> int:
        columns = self.columns.positions if isinstance(self.columns, WordColumns) else self.columns
        return len(columns[0])

    def position(self, column: Column, role: str) -> int:
        """Return the position of the column that the user chose for a role."""
        found = find_title(self.titles or (), column) if isinstance(column, str) else []
        if len(found) > 1:
            raise InputError(
                f"{role}: {self.name} has {len(found)} columns called {column!r}. Give a number."
            )
        if found:
            return found[0]
        is_number = isinstance(column, Integral) or str(column).isdecimal()
        if is_number and 1 <= int(column) <= len(self.columns):
            return int(column) - 1
        titles = f"are {listed(self.titles, 20)}" if self.titles else "have no titles"
        raise InputError(
            f"{role}: {self.name} has no column {column!r}. Its columns {titles}; "
            f"their numbers run from 1 to {len(self.columns)}."
        )

    def label(self, position: int) -> Column:
        """Return a column as the user would name it."""
        return self.titles[position] if self.titles and self.titles[position] else position + 1

    def described(self, roles: Mapping[str, int]) -> dict[str, Any]:
        """Return how the table was read."""
        unused = [self.label(at) for at in range(len(self.columns)) if at not in roles.values()]
        columns = {role: self.label(at) for role, at in roles.items()}
        return {**self.facts, "columns": columns, "unused_columns": unused}


def guarded(column: "pl.Series") -> "pl.Series":
    """Return text that a spreadsheet will show as text."""
    risky = column.str.contains(f"^{_FORMULA}") & ~column.str.contains(_PLAIN_NUMBER)
    return column.str.replace("^", "'").zip_with(risky, column) if risky.any() else column


def unguarded(title: str) -> str:
    """Undo `guarded` for one title."""
    return re.sub(f"^'(?={_FORMULA})", "", title)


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
        rows = column.is_null().arg_true().to_numpy()
        message = f"{table.place(int(rows[0]))}: the {role} is empty. Every row needs one."
        if role in ("source", "target"):
            raise BadRowsError(message, rows, f"no {role}")
        raise InputError(message)
    return column


def refuse_repeated_header(table: Table, roles: Mapping[str, int], ends: Sequence[Any]) -> None:
    """Catch the titles that joining files leaves among the sources and targets."""
    if not (table.text and table.titles and all(map(is_polars, ends))):
        return
    again = (ends[0] == table.titles[roles["source"]]) & (ends[1] == table.titles[roles["target"]])
    if again.any():
        rows = again.arg_true().to_numpy()
        message = f"{table.place(int(rows[0]))}: the header again. Remove it."
        raise BadRowsError(message, rows, "the header again")


def typed_names(columns: Sequence[Any]) -> list[Any]:
    """Return columns of names from text as integers, if all are plainly written integers."""
    if all(isinstance(column, np.ndarray) and column.dtype.kind in "iu" for column in columns):
        return list(columns)
    import polars as pl

    texts = [
        column.cast(pl.String) if is_polars(column) else _as_text(column) for column in columns
    ]
    # Most columns of words show it at once, which saves converting them.
    if not all(text.head(20).str.contains("^-?[0-9]+$").all() for text in texts):
        return texts
    cells = sum(map(len, texts))
    require_memory(16 * cells + 30 * max(map(len, texts)), f"Numbering {cells:,} names")
    for dtype in (pl.Int64, pl.UInt64):
        numbers = [text.cast(dtype, strict=False) for text in texts]
        # Each must be written back as it came: 007 and 7 are different names.
        if all(n.cast(pl.String).equals(text) for n, text in zip(numbers, texts, strict=True)):
            return [column.to_numpy(writable=True) for column in numbers]
    return texts


def node_cells(table: Table, titles: Sequence[str], key: int) -> dict[str, list[Any]]:
    """Return the columns beside the names. Text of nothing but integers gives integers."""
    columns = [text_cells(table, at) for at in range(len(titles))]
    if table.text and all(map(is_polars, columns)):
        columns = [c if at == key else without_gaps(c) for at, c in enumerate(columns)]
        # The names are among these, so all the columns become integers or none does.
        filled = [column.drop_nulls() for column in columns if column.null_count() < len(column)]
        if filled and not is_polars(typed_names(filled)[0]):
            columns = [[cell and int(cell) for cell in column] for column in columns]
    cells = {title: list(columns[at]) for at, title in enumerate(titles) if at != key}
    # A separator at the end of each line makes a column with neither a title nor cells.
    untitled = {titles[at] for at, title in enumerate(table.titles or ()) if not title}
    return {
        title: column
        for title, column in cells.items()
        if title not in untitled or any(cell is not None for cell in column)
    }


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
        start = r"^[-+]?[1-9]\d{0,2}"
        group = rf"[{mark}]\d{{3}}"
        # 1,234 could be a decimal; 1,234,567 and 1,234.5 could not.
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
        plain = _ungrouped(text)
        text = text if plain is None else plain
    text = _with_decimal_points(table, position, role, text)
    numbers = text.cast(pl.Float64, strict=False)
    if numbers.null_count() > text.null_count():
        rows = (numbers.is_null() & text.is_not_null()).arg_true().to_numpy()
        row = int(rows[0])
        advice = {
            "weight": "Write numbers like 1234.5, with no unit or thousands mark",
            "sign": "Write +, -, a number, or a word such as activation, repression or unknown; to "
            "match other words, use the column as label= (--label)",
        }
        raise BadRowsError(
            f"{table.place(row)}: the {role} {column[row]!r} is not a number. {advice[role]}. "
            f"To do without the column, pass {role}=False (--{role} none).",
            rows,
            f"the {role} is no number",
        )
    return numbers.to_numpy()


def _with_decimal_points(table: Table, position: int, role: str, text: "pl.Series") -> "pl.Series":
    """Turn the decimal commas of a file with semicolons into points. Refuse what is ambiguous."""
    marks = decimal_marks(table, position)
    if len(marks) == 2:
        raise mixed_marks(role, table.place(marks[","]), table.place(marks["."]))
    if "," in marks:
        return text.str.replace(",", ".", literal=True)
    if (
        "." in marks
        and _thousands_mark(table.columns[position]) is None
        and text.str.contains(_THOUSANDS).any()
        and text.str.contains(r"^-?\d{1,3}(\.\d{3})*$").all()
    ):
        row = int(text.str.contains(_THOUSANDS).arg_true()[0])
        raise InputError(
            f"{table.place(row)}: in a file with semicolons, the point in {text[row]!r} may mark "
            "thousands. Save the file without such marks, or with decimal commas."
        )
    return text


def is_frame(value: object) -> bool:
    """Whether it is a pandas, polars or Arrow table, found without importing those."""
    return hasattr(value, "iloc") or hasattr(value, "collect_schema") or is_arrow(value)


def is_series(value: Any) -> bool:
    return hasattr(value, "iloc") and value.ndim == 1


def frame_table(frame: Any, name: str = "the table") -> Table:
    """Return anything for which `is_frame` holds as a Table."""
    notices: tuple[str, ...] = ()
    if is_arrow(frame):
        frame = from_arrow(frame)
    elif hasattr(frame, "collect_schema") and not hasattr(frame, "height"):
        frame = frame.collect()  # It is a polars LazyFrame.
    if is_series(frame):
        frame, notices = _from_series(frame)
    elif hasattr(frame, "iloc") and _index_has_ends(frame):
        frame = frame.reset_index(allow_duplicates=True)
    if hasattr(frame, "iloc"):
        columns = [frame.iloc[:, i] for i in range(frame.shape[1])]
    else:
        columns = frame.get_columns()
    if not columns:
        raise InputError(f"{name} is empty: it has no columns.")
    titles = [str(title) for title in frame.columns]
    columns = list(map(plain_column, columns))
    return Table(name, titles, columns, lambda row: f"Row {row + 1} of {name}", notices=notices)


def _index_has_ends(frame: Any) -> bool:
    """`groupby` and `set_index` move the ends of the edges into the index."""
    levels = list(frame.index.names)
    titles = list(map(str, frame.columns))
    if None in levels or set(map(str, levels)) & set(titles) or usual_ends(titles):
        return False
    return len(levels) > 1 or bool(usual_ends([*map(str, levels), *titles]))


def _from_series(series: Any) -> tuple[Any, tuple[str, ...]]:
    """The levels of the index are the first columns, and the values are the last."""
    index = series.index
    notices = []
    if index.nlevels < 2:
        raise InputError(
            "A Series stands for edges only if its index has a source and a target, as that of "
            'df.groupby(["source", "target"]).size() has.'
        )
    if series.dtype.kind in "biuf":
        # Grouping by categories, or stacking a matrix, lists the pairs that never occur too.
        complete = len(series) == np.prod([float(len(level)) for level in index.levels])
        absent = (series.isna() | (series == 0)).to_numpy(bool)
        if complete and absent.any():
            series = series[~absent]
            notices.append(
                f"The Series lists every pair: took {counted(int(absent.sum()), 'pair')} with 0 "
                "or no value as no edge."
            )
    usual = ["source", "target", *(f"level {n}" for n in range(3, index.nlevels + 1))]
    levels = [
        own if own is not None else word for own, word in zip(index.names, usual, strict=True)
    ]
    title = "weight" if series.name is None else series.name
    return series.rename_axis(levels).reset_index(name=title, allow_duplicates=True), tuple(notices)
