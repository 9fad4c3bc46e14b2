"""The refusal of an *uneven* row: one with a stray quote, or too few or too many cells.

Many things cause one: a title above the table, the wrong separator, an adjacency list, free text
after the ends. The option for each is tried on a *sample*, which is the file's first lines and the
row itself, and is offered only if it gives a plausible graph.
"""

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from motifgraph.io.column_hints import ends_flags
from motifgraph.io.column_roles import find_roles
from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.common import FileOptions
from motifgraph.io.formats.delimited.layout import (
    SEPARATOR_NAMES,
    Layout,
    StrayQuote,
    find_layout,
    records,
    split_rows,
    stray_quote_error,
)
from motifgraph.io.profiles import NUMBER, Profiles
from motifgraph.io.source import Source
from motifgraph.io.table import Table
from motifgraph.runtime.errors import BadRowsError, InputError, counted

_SAMPLE_LINES = 200
#: A sample ends after so many characters, so that trying stays quick.
_SAMPLE_LETTERS = 50_000
#: The most lines that are tried as titles above the table.
_MOST_SKIPPED = 40


class _Trial(NamedTuple):
    """A plausible reading of the sample. `flags` name its ends, which may have `shared` names."""

    layout: Layout
    height: int
    flags: str
    shared: bool


def is_uneven(cells: list[str], width: int) -> bool:
    return len(cells) < width or any(cells[width:]) or isinstance(cells, StrayQuote)


def uneven_row_error(file: TextFile, layout: Layout, number: int, cells: list[str]) -> InputError:
    """Return the refusal of the row on line `number`."""
    if isinstance(cells, StrayQuote):
        message = str(stray_quote_error(file.name, number))
    else:
        message = (
            f"{file.name}, line {number}: found {counted(len(cells), 'cell')} where the "
            f"{'header' if layout.titles else 'first row'} has {layout.width}, split at "
            f"{SEPARATOR_NAMES.get(layout.separator, layout.separator)}. Mend the row, or "
            "quote names that hold the separator."
        )
    # Tables of nodes have none of these options, and a later piece of a file has no sample.
    if not layout.options.edges or file.source.lines_before():
        return InputError(message)
    sample = _sample(file, layout, number)
    rows = _rows(sample, layout)
    message += "".join(_hints(sample, layout))
    # Leaving such rows out is suggested further up, for this kind of error.
    few = 2 * sum(is_uneven(row, layout.width) for row in rows) <= len(rows)
    return BadRowsError(message, [number]) if few and layout.width > 1 else InputError(message)


def _sample(file: TextFile, layout: Layout, number: int) -> TextFile:
    skipped = layout.options.skip_rows
    texts = [""] * skipped
    size = 0
    for start, text in records(file.lines(), skipped):
        has_room = len(texts) < layout.skip + _SAMPLE_LINES and size < _SAMPLE_LETTERS
        if has_room or start == number:
            texts.append(text)
            size += len(text) if start > layout.skip else 0
        elif start > number:
            break
    return TextFile(Source(file.name, "\n".join(texts).encode()))


def _rows(sample: TextFile, layout: Layout) -> list[list[str]]:
    found = split_rows(sample.lines(), layout.separator, sample.name, layout.skip, strays=True)
    return [cells for _, cells in found]


def _tried(sample: TextFile, options: FileOptions) -> _Trial | None:
    """Read the sample with these options. Return None unless that gives a plausible graph."""
    with contextlib.suppress(InputError):
        layout = find_layout(sample, options)
        rows = _rows(sample, layout)
        if not layout.allows_uneven_rows and any(is_uneven(row, layout.width) for row in rows):
            return None
        import polars as pl

        cells = itertools.islice(itertools.zip_longest(*rows, fillvalue=""), layout.width)
        columns = [pl.Series([cell or None for cell in own], dtype=pl.String) for own in cells]
        table = Table(sample.name, layout.titles, columns, str, text=True)
        ends = find_roles(table, {"source": None, "target": None})[1].values()
        profiles = Profiles(table)
        if profiles.plausible(*ends) and not any(columns[at].null_count() for at in ends):
            return _Trial(layout, len(rows), ends_flags(table, *ends), profiles.shared(*ends) > 0)
    return None


def _hints(sample: TextFile, layout: Layout) -> Iterator[str]:
    """Yield a sentence on each option that works on the sample."""
    options = layout.options
    if count := _lines_to_skip(sample, options):
        yield (
            f" If the table starts at line {count + 1}, pass skip_rows={count} "
            f"(--skip-rows {count})."
        )
        return
    for mark, name in SEPARATOR_NAMES.items():
        trial = mark != layout.separator and _tried(sample, replace(options, separator=mark))
        if trial and trial.shared:
            yield f" If the separator is {name}, pass separator={name!r} (--separator {name})."
            return
    if not layout.titles and not options.events and _lists_neighbours(sample, layout):
        yield " If a line is a node and its neighbours, pass format='adjlist' (--format adjlist)."
    if trial := _tried(sample, replace(options, ends=(1, 2))):
        yield (
            " If only cells after the ends of an edge vary, name the ends with source= and "
            f"target= ({trial.flags})."
        )


def _lines_to_skip(sample: TextFile, options: FileOptions) -> int | None:
    """Return the fewest lines that leave an even table, and hold none of its edges."""
    starts = [start for start, text in records(sample.lines(), options.skip_rows) if text.strip()]
    for start in starts[1:_MOST_SKIPPED]:
        trial = _tried(sample, replace(options, skip_rows=start - 1, ends=(None, None)))
        if trial is None:
            continue
        lines = itertools.islice(sample.lines(), start - 1)
        above = split_rows(lines, trial.layout.separator, "", options.skip_rows, strays=True)
        widths = [len(cells) - cells.count("") for _, cells in above]
        only_titles = trial.height > len(widths) and trial.layout.width not in widths
        return start - 1 if trial.layout.titles or only_titles else None
    return None


def _lists_neighbours(sample: TextFile, layout: Layout) -> bool:
    """Whether each row could be another node and its neighbours."""
    # In such a list, many lines may lack the separator.
    text = "".join(line for line in sample.lines() if not line.startswith("#"))
    mark = next((mark for mark in SEPARATOR_NAMES if mark in text), layout.separator)
    rows = _rows(sample, replace(layout, separator=mark))
    if not rows:
        return False
    heads = {row[0] for row in rows}
    neighbours = {cell for row in rows for cell in row[1:] if cell}
    uneven = sum(is_uneven(row, len(rows[0])) for row in rows)
    if len(heads) < len(rows) or "" in heads or uneven < max(2, len(rows) / 4):
        return False
    if all(map(str.isdecimal, heads | neighbours)):
        return True
    return not any(map(NUMBER.fullmatch, heads | neighbours)) and not heads.isdisjoint(neighbours)
