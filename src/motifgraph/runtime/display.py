"""How a result shows in a notebook, and how it is drawn."""

import decimal
import html
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from motifgraph.runtime.deferred import deferred
from motifgraph.runtime.forking import fork_safe

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

#: A table of up to so many rows is shown whole, and a longer one by its first rows.
_MOST_ROWS = 40
_FIRST_ROWS = 12
_MOST_COLUMNS = 16


class Tabular:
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
        height = _FIRST_ROWS if frame.height > _MOST_ROWS else frame.height
        part = frame[:height, :_MOST_COLUMNS]
        rest = ""
        if part.shape != frame.shape:
            rest = f"{frame.height:,} rows, {frame.width:,} columns: see to_frame()."
        lines = [_row("th", part.columns), *(_row("td", row) for row in part.rows())]
        # The classes keep a notebook from reading dollar signs in names as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><pre>{html.escape(summary)}</pre>'
            f'<table class="dataframe">{"".join(lines)}</table>{rest}</div>'
        )


def _row(tag: str, cells: Iterable[object]) -> str:
    inner = "".join(f"<{tag}>{html.escape(_cell_text(cell))}</{tag}>" for cell in cells)
    return f"<tr>{inner}</tr>"


def _cell_text(cell: object) -> str:
    if cell is None:
        return ""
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
