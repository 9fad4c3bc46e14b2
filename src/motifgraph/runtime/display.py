"""How results, and lists and streams of them, show in a notebook; and how they are drawn.

A notebook calls `_repr_html_` or `_repr_svg_`, and falls back on `repr` if it gets None.
"""

import dataclasses
import decimal
import html
from collections.abc import Callable, Collection, Generator, Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, SupportsIndex, TypeVar

import numpy as np

from motifgraph.runtime.deferred import deferred
from motifgraph.runtime.errors import counted
from motifgraph.runtime.forking import fork_safe

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

#: A table of up to so many rows is shown whole, and a longer one by its first rows.
_MOST_ROWS = 40
FIRST_ROWS = 12
_MOST_COLUMNS = 16
_MOST_IN_A_CELL = 5

#: The titles of a table, and its rows.
Cells = tuple[Sequence[str], Sequence[Sequence[object]]]


class Result:
    """A dataclass that a notebook shows as a row of a table, alone or among others of its kind."""

    #: The attributes that make that row. By default, all the fields.
    _IN_A_ROW: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def _together(cls, results: Sequence[Any]) -> Cells:
        """Return one table for several results of this class."""
        titles = cls._IN_A_ROW or [field.name for field in dataclasses.fields(results[0])]
        return titles, [[getattr(result, title) for title in titles] for result in results]

    def _repr_html_(self) -> str:
        return _table(type(self).__name__, *self._together([self]))


class Tabular(Result):
    """A result with `to_frame()`. A notebook shows its repr above the start of that table."""

    def __init_subclass__(cls) -> None:
        """Any table may take a query to make, so none is made in a forked child."""
        super().__init_subclass__()
        if "to_frame" in vars(cls):
            cls.to_frame = fork_safe(vars(cls)["to_frame"])  # type: ignore[attr-defined]

    def _shown(self: Any) -> tuple[str, "pl.DataFrame"]:
        """Return the text and the table. A result whose repr is the table overrides this."""
        text = repr(self)
        if text.startswith("<"):
            text = text[1:-1]
        return text, self.to_frame()

    @fork_safe
    def _repr_html_(self) -> str:
        summary, frame = self._shown()
        part = frame[: _rows_shown(frame.height), :_MOST_COLUMNS]
        rest = ""
        if part.shape != frame.shape:
            rest = f"{frame.height:,} rows, {frame.width:,} columns: see to_frame()."
        return _table(summary, part.columns, part.rows(), rest)


def first_rows_html(data: object, start: "pl.DataFrame") -> str:
    """Show a graph or a log by its first rows. Its whole table may be too large to make."""
    rest = "The first rows: see to_frame()." if start.height >= FIRST_ROWS else ""
    return _table(repr(data)[1:-1], start.columns, start.head(FIRST_ROWS).rows(), rest)


R = TypeVar("R", bound=Result)
Batch = TypeVar("Batch", bound=Tabular)


# These three differ from a list, a tuple and a dict only in a notebook. They pickle as plain ones,
# so that their names stay out of users' files.


class ResultList(list[R]):
    def _repr_html_(self) -> str | None:
        return _several_html("A list", self)

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return list, (list(self),)


class ResultTuple(tuple[R, ...]):
    def _repr_html_(self) -> str | None:
        return _several_html("A tuple", self)

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return tuple, (tuple(self),)


class ResultDict(dict[str, R]):
    """Each result's row must hold its key."""

    def _repr_html_(self) -> str | None:
        return _several_html("A dict", self.values())

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return dict, (dict(self),)


def _several_html(container: str, results: Collection[Result]) -> str | None:
    """Return None if there are no results, or the user has put other things among them."""
    kinds = set(map(type, results))
    if len(kinds) != 1 or not issubclass(kind := kinds.pop(), Result):
        return None
    shown = list(results)[: _rows_shown(len(results))]
    rest = f"The first {len(shown)} are shown." if len(shown) < len(results) else ""
    return _table(f"{container} of {len(results):,} {kind.__name__}", *kind._together(shown), rest)


class InstanceStream(Generator[Batch, None, None]):
    """A generator of batches of instances, which a notebook shows by its first instances.

    `search` starts the search anew each time that it is called. Showing runs a search of its own,
    so it takes no batch away, even if it is interrupted.
    """

    def __init__(self, motif: str, search: Callable[[], Iterable[Batch]]) -> None:
        self._motif = motif
        self._search: Callable[[], Iterable[Batch]] | None = search
        self._batches = (batch for batch in search())
        self._taken = 0

    def send(self, value: None) -> Batch:
        try:
            batch = self._batches.send(value)
        except BaseException:  # The end or an error: either way, no more will come.
            self._search = None
            raise
        self._taken += 1
        return batch

    def throw(self, *error: Any) -> Batch:
        """`close` calls this too."""
        self._search = None
        return self._batches.throw(*error)

    def __repr__(self) -> str:
        state = f"; {self._taken:,} taken" if self._taken else ""
        if self._search is None:
            state += "; no more will come"
        return f"<Batches of the instances of {self._motif}{state}>"

    def _repr_html_(self) -> str:
        summary = repr(self)[1:-1]
        if self._search is None:
            return _table(summary, [], [])
        first: Any = next(iter(self._search()), None)
        if first is None:
            return _table(summary, [], [], "There are none.")
        frame = first.to_frame()
        rows = frame.head(FIRST_ROWS).rows()
        rest = (
            f"The first batch has {counted(frame.height, 'instance')}. "
            "Loop over the batches for all: each has to_frame()."
        )
        return _table(summary, frame.columns, rows, rest)


def _rows_shown(count: int) -> int:
    return FIRST_ROWS if count > _MOST_ROWS else count


def _table(
    summary: str, titles: Iterable[str], rows: Iterable[Iterable[object]], rest: str = ""
) -> str:
    """All that is given is text, and none of it becomes markup."""
    lines = [_row("th", titles), *(_row("td", row) for row in rows)]
    # The classes keep a notebook from reading dollar signs in names as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f'<pre style="white-space: pre-wrap">{html.escape(summary)}</pre>'
        f'<table class="dataframe">{"".join(lines)}</table>{html.escape(rest)}</div>'
    )


def _row(tag: str, cells: Iterable[object]) -> str:
    inner = "".join(f"<{tag}>{html.escape(_cell_text(cell))}</{tag}>" for cell in cells)
    return f"<tr>{inner}</tr>"


def _cell_text(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, np.ndarray):
        more = len(cell) - _MOST_IN_A_CELL
        start = ", ".join(map(_cell_text, cell[:_MOST_IN_A_CELL]))
        return f"{start} and {more:,} more" if more > 0 else start
    return f"{cell:.6g}" if isinstance(cell, float) else str(cell)


def rounded_down(bound: float, digits: int) -> float:
    """A lower bound that was rounded up would claim more than was proved."""
    context = decimal.Context(digits, decimal.ROUND_FLOOR)
    # Rounding to 12 digits first keeps a float just under 0.3 from becoming 0.299.
    return float(context.create_decimal(f"{bound:.12g}"))


def drawn(picture: str, subject: object, ax: "Axes | None", **options: object) -> "Axes":
    """Call a function of `plots`, given as "module.function"."""
    axes: Axes = deferred(f"plots.{picture}")(subject, ax=ax, **options)
    return axes


def as_svg(picture: str, subject: object) -> str | None:
    """Call a function of `plots` that returns a picture as text, without a pyplot figure."""
    svg: str | None = deferred(f"plots.{picture}")(subject)
    return svg
