"""How a delimited text file is laid out, and what one of its rows is.

`find_layout` works out the separator, the header and the start of the data from the first lines.
`split_rows` defines a row: the faster readers must agree with it, or give up.
"""

import collections
import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from motifgraph.io.decoding import TextFile
from motifgraph.io.end_columns import NUMBER
from motifgraph.io.formats.delimited import header as headers
from motifgraph.io.titles import is_plain, title_pairs, usual_ends
from motifgraph.runtime.errors import InputError, counted

#: As a separator: any run of spaces and tabs.
WHITESPACE = " "

#: A quoted cell, whose inside is group 1, or a run without blanks.
_WORD = re.compile(r'"((?:[^"]|"")*)"(?=[ \t]|$)|[^ \t]+')
#: For the separator {0}: a quoted cell (group 1) with the spaces around it, or any other cell.
_AROUND_QUOTES = r'[ ]*("(?:[^"]|"")*")[ ]*(?={0}|$)|[^{0}]+'
SEPARATOR_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "whitespace"}
_SAMPLE_ROWS = 200
#: How many lines are searched for the header.
_TITLE_LINES = 10
#: Above the data, % starts a comment too.
_LEADING_COMMENT = r"#|%([ \t%]|$)"
_MOST_CELLS = 100_000


class EmptyFileError(InputError):
    """A file has no rows, which is no fault in one of several parts."""

    titles: Sequence[str] = ()


@dataclass(frozen=True)
class Layout:
    """`skip` lines come before the data, whose rows have `width` cells.

    `comment` is the comment line that gave the titles, if one did.
    """

    separator: str
    skip: int
    width: int
    titles: tuple[str, ...] | None
    first_row: tuple[str, ...]
    notices: tuple[str, ...]
    comment: str | None = None


def split_line(line: str, separator: str) -> list[str]:
    """Return the cells of one line, unquoted and trimmed. An open quote raises csv.Error."""
    if separator == WHITESPACE:
        words = list(_WORD.finditer(line))
        if any(word[1] is None and word[0].startswith('"') for word in words):
            raise csv.Error("unexpected end of data")
        return [w[0] if w[1] is None else w[1].replace('""', '"').strip() for w in words]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    # The csv module refuses spaces after a closing quote.
    line = re.sub(_AROUND_QUOTES.format(re.escape(separator)), lambda m: m[1] or m[0], line)
    reader = csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True)
    return [cell.strip() for cell in next(reader)]


def split_rows(
    lines: Iterable[str], separator: str, name: str, skip: int = 0, first: int = 1
) -> Iterator[tuple[int, list[str]]]:
    """Yield (line number, cells) for each row after line `skip` that is not blank or a comment."""
    numbered = enumerate(lines, first)
    for number, line in numbered:
        if number <= skip or line.startswith("#"):
            continue
        while True:
            try:
                cells = split_line(line, separator)
                break
            except csv.Error as error:
                # A quoted cell may run over lines: read on to the next line with a quote.
                more = []
                if separator != WHITESPACE and "end of data" in str(error):
                    for _, following in numbered:
                        more.append(following)
                        if '"' in following:
                            break
                if not more:
                    raise InputError(
                        f"{name}, line {number}: a quoted cell does not end at a separator. "
                        'Close the quote, and write a quote inside a cell as "".'
                    ) from None
                line = "\n".join([line, *more])
        if any(cells):
            yield number, cells


def find_layout(
    file: TextFile, separator: str | None, header: bool | None, wanted: Sequence[Sequence[str]]
) -> Layout:
    """Return the layout. A row with all the titles in any one of `wanted` is the header."""
    skip, lines, stated = _first_lines(file)
    separator = _checked_separator(separator) or stated
    notices = []
    found = None
    if header is not False and (found := _known_header(lines, separator, wanted)):
        index, separator = found
        if index:
            notices.append(f"Skipped {counted(index, 'line')} above the header.")
        skip = lines[index][0] - 1
        header = True
    separator = separator or _guess_separator([line for _, line in lines], file.name)

    sample = split_rows(file.lines(), separator, file.name, skip)
    rows = list(itertools.islice(sample, _SAMPLE_ROWS))
    if not rows:
        raise EmptyFileError(f"{file.name} is empty: its cells hold nothing.")
    number, first = rows[0]
    rest = [cells for _, cells in rows[1:]]
    if header is not False:
        # The titles may be one too few, as R writes them, or stand in a comment above the rows.
        quoted = all(line.startswith('"') for at, line in lines if at >= number)
        if headers.has_row_names(first, rest, quoted):
            notices.append("Took the first cell of each row, which has no title, as its name.")
            first = ["", *first]
            header = True
        elif not found and (
            above := _commented_titles(file, number, separator, [first, *rest], header, wanted)
        ):
            comment, titles = above
            return Layout(separator, number - 1, len(first), titles, tuple(first), (), comment)
    if header is None:
        # Nothing has settled what the first row is: counts, titles or an edge.
        counts = headers.are_counts(first, rest, lambda: _count_rows(file, number))
        if counts:
            notice = f"Skipped line {number} ({' '.join(first)}), which counts the nodes or edges."
            if len(first) == len(rest[0]):
                notice += " If it is an edge, pass header=False (--no-header)."
            notices.append(notice)
            number, first = rows[1]
        elif counts is None:
            notices.append(
                f"Read line {number} ({' '.join(first)}) as an edge. If it counts the nodes and "
                "edges, pass header=True (--header)."
            )
        elif headers.looks_like_header(first, rest):
            header = True
            shown = ", ".join(first[:12]) + (", ..." if len(first) > 12 else "")
            notices.append(
                f"Took line {number} ({shown}) as "
                "the header. If it is data, pass header=False (--no-header)."
            )
    if not header:
        return Layout(separator, number - 1, len(first), None, tuple(first), tuple(notices))
    if len(rows) == 1:
        error = EmptyFileError(f"{file.name} is empty: it has a header and no rows.")
        error.titles = tuple(first)
        raise error
    second, cells = rows[1]
    return Layout(separator, second - 1, len(first), tuple(first), tuple(cells), tuple(notices))


def _count_rows(file: TextFile, skip: int) -> int:
    """Return the number of lines after line `skip` that are neither blank nor comments."""
    row = re.compile(rb"^(?!#)[ \t]*\S", re.MULTILINE)
    above = sum(bool(row.match(line.encode())) for line in itertools.islice(file.lines(), skip))
    return sum(len(row.findall(block)) for block in file.blocks()) - above


def _commented_titles(
    file: TextFile,
    number: int,
    separator: str,
    rows: list[list[str]],
    header: bool | None,
    wanted: Sequence[Sequence[str]],
) -> tuple[str, tuple[str, ...]] | None:
    """Return the comment above line `number` that holds the titles, and those."""
    first, *rest = rows
    has_empty_corner = not first[0] and any(map(NUMBER.fullmatch, first))
    if not has_empty_corner and headers.looks_like_header(first, rest):
        return None
    above = collections.deque(itertools.islice(file.lines(), number - 1), _TITLE_LINES)
    comments = [line for line in reversed(above) if re.match(r"[#%].*\w", line)]
    for line in comments:
        text = re.sub(r"(?i)^[#%]+ *((columns|fields|format|header): *)?", "", line)
        for mark in dict.fromkeys((separator, "\t", ",", WHITESPACE)):
            cells = _cells(text, mark)
            spaced = mark == WHITESPACE
            if len(cells) != len(rows[0]) or (len(cells) == 1 and " " in text):
                continue
            # Where a header is promised, the last comment is likelier than a row with numbers.
            promised = header and line == comments[0] and mark == separator
            if promised and (spaced or not all(cells) or ", " in text):
                promised = any(map(NUMBER.fullmatch, rows[0])) and not re.search(r"[:.]( |$)", text)
            if (
                promised
                or headers.is_asked(cells, wanted)
                or headers.are_titles(cells, rows, spaced)
            ):
                return line, tuple(cells)
    return None


def _first_lines(file: TextFile) -> tuple[int, list[tuple[int, str]], str | None]:
    """Return the length of the preamble, the numbered lines after it, and Excel's `sep=`."""
    lines: list[tuple[int, str]] = []
    stated = None
    for number, line in enumerate(file.lines(), 1):
        if not lines and re.fullmatch("sep=.", line):
            stated = line[-1]
        elif line.strip(" \t,;") and not re.match("#" if lines else _LEADING_COMMENT, line):
            lines.append((number, line))
            if len(line) > _MOST_CELLS and (cells := _most_cells(line)) > _MOST_CELLS:
                raise InputError(
                    f"{file.name}, line {number}: it has about {cells:,} cells, and a table at "
                    f"most {_MOST_CELLS:,} columns. Write one edge on each line."
                )
        if len(lines) == _SAMPLE_ROWS:
            break
    if not lines:
        raise EmptyFileError(
            f"{file.name} is empty: it has no rows besides comments and blank lines."
        )
    return lines[0][0] - 1, lines, stated


def _most_cells(line: str) -> int:
    bare = re.sub(r'"[^"]*"', "x", line)
    return 1 + (max(map(bare.count, "\t;,|")) or len(bare.split()) - 1)


def _checked_separator(separator: str | None) -> str | None:
    by_name = {name: mark for mark, name in SEPARATOR_NAMES.items()} | {"\\t": "\t", "space": " "}
    separator = by_name.get(separator or "", separator)
    if separator is not None and (len(separator.encode()) != 1 or separator in '"\n\r'):
        raise InputError(
            f"The separator must be one ASCII character, or one of "
            f"{', '.join(SEPARATOR_NAMES.values())}; not {separator!r}."
        )
    return separator


def _cells(line: str, separator: str) -> list[str]:
    """Split a line at a separator that may be the wrong one, so a stray quote is no error."""
    try:
        return split_line(line, separator)
    except csv.Error:
        return line.split(separator)


def _known_header(
    lines: list[tuple[int, str]], separator: str | None, wanted: Sequence[Sequence[str]]
) -> tuple[int, str] | None:
    """Find the line that names the columns, and its separator. A title may stand above it."""
    for index, (_, line) in enumerate(lines[:_TITLE_LINES]):
        for mark in [separator] if separator else SEPARATOR_NAMES:
            cells = _cells(line, mark)
            if len(cells) < 2:
                continue
            following = [text for _, text in lines[index + 1 :]]
            known = usual_ends(cells) or headers.is_asked(cells, wanted)
            if not known and not _heads_the_rows(cells, following, mark):
                continue
            above = [[cell for cell in _cells(text, mark) if cell] for _, text in lines[:index]]
            below = [len(_cells(text, mark)) == len(cells) for text in following]
            # "Flows from A to B" is a title. Rows above that are as wide may be edges.
            is_title = mark == WHITESPACE and 2 * sum(below) < len(below)
            if not is_title and all(len(row) != len(cells) for row in above):
                return index, mark
    return None


def _heads_the_rows(cells: list[str], lines: list[str], mark: str) -> bool:
    """Whether less usual titles of ends stand above rows that are as wide."""
    if not headers.names_ends(cells, [], False):
        return False
    if mark == WHITESPACE and any(re.search("[;,|]", cell) for cell in cells):
        return False
    rows = [_cells(line, mark) for line in lines]
    alike = 2 * sum(len(row) == len(cells) for row in rows) > len(rows)
    plain = any(is_plain(pair) and not pair.numbered for pair in title_pairs(cells))
    return alike and plain and headers.names_ends(cells, rows, False)


def _guess_separator(lines: list[str], name: str) -> str:
    """Return the first mark that splits most lines, or else whitespace."""
    body = lines[1:] or lines
    words = [line.split() for line in body]
    for mark in "\t;,|":
        rows = [_cells(line, mark) for line in body]
        if 2 * sum(len(row) > 1 for row in rows) <= len(rows):
            continue
        if not any(" " in cell for row in rows for cell in row):
            return mark
        # In "1 2 0,5", the comma is a decimal mark.
        if all(NUMBER.fullmatch(word) for row in words for word in row):
            return WHITESPACE
        decimal_commas = all("," not in word or NUMBER.fullmatch(word) for r in words for word in r)
        if mark == "," and decimal_commas and len(set(map(len, words))) == 1:
            raise InputError(
                f"{name}: cannot tell whether commas or spaces separate the cells of "
                f"{body[0]!r}. Say which with separator= (--separator comma or whitespace)."
            )
        return mark
    return WHITESPACE
