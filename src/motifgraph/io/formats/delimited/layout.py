"""How a delimited text file is laid out, and what one of its rows is.

`find_layout` works out the separator, the header and the start of the data from the first lines.
`split_rows` defines a row: the faster readers must agree with it, or give up.
"""

import collections
import functools
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.common import FileOptions
from motifgraph.io.formats.delimited import header as headers
from motifgraph.io.profiles import NUMBER
from motifgraph.io.titles import is_plain, title_pairs, usual_ends
from motifgraph.runtime.errors import InputError, counted

#: As a separator: any run of spaces and tabs.
WHITESPACE = " "

_MARKS = "\t;,|"
#: The inside of a quoted cell.
_INSIDE = r'(?:[^"]++|"")*+'
#: A quoted cell, whose inside is group 1, or a run without blanks.
_WORD = re.compile(rf'"({_INSIDE})"(?=[ \t]|$)|[^ \t]+')
#: A quoted cell, whatever the separator is. Group 1 is empty if the cell is still open.
_QUOTED = re.compile(rf'(?<![^{_MARKS}]) *"{_INSIDE}("(?= *(?:[{_MARKS}]|\Z))|\Z)')
SEPARATOR_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "whitespace"}
_SAMPLE_ROWS = 200
#: How many lines are searched for the header.
_TITLE_LINES = 10
#: Above the data, % starts a comment too.
_LEADING_COMMENT = r"#|%([ \t%]|$)"
_MOST_CELLS = 100_000
#: In a sample, a quoted cell is followed over so many lines.
_LONGEST_CELL = 2000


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
    options: FileOptions
    comment: str | None = None

    @property
    def allows_uneven_rows(self) -> bool:
        """Once the ends are named, the other cells do not matter, unless the user says so."""
        held_to_header = self.options.skip_bad_rows and self.titles is not None
        return None not in self.options.ends and self.width > 1 and not held_to_header


class StrayQuote(list[str]):
    """The cells of a line with a quote that ends at no separator, and so was taken as a letter."""


@functools.cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    """Match a cell: the inside of a quoted one (group 1), or any other (group 2)."""
    mark = re.escape(separator)
    return re.compile(rf'(?:\A|{mark})(?: *"({_INSIDE})" *(?={mark}|\Z)|([^{mark}]*))')


def split_line(line: str, separator: str) -> list[str]:
    """Return the cells of one line, unquoted and trimmed."""
    if separator == WHITESPACE:
        cells = [(word[1], word[0]) for word in _WORD.finditer(line)]
    elif '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    else:
        cells = [(cell[1], cell[2]) for cell in _cell_pattern(separator).finditer(line)]
    trimmed = [bare if inside is None else inside.replace('""', '"') for inside, bare in cells]
    if separator != WHITESPACE or '"' in line:
        trimmed = [cell.strip() for cell in trimmed]
    stray = any(inside is None and bare.lstrip(" ").startswith('"') for inside, bare in cells)
    return StrayQuote(trimmed) if stray else trimmed


def _ends_in_quotes(text: str, separator: str) -> bool:
    """Whether the first quoted cell that does not end at a separator is still open."""
    for cell in _cell_pattern(separator).finditer(text):
        if cell[1] is None and cell[2].lstrip(" ").startswith('"'):
            return bool(re.fullmatch(f' *"{_INSIDE}', text[cell.start(2) :]))
    return False


def split_rows(
    lines: Iterable[str],
    separator: str,
    name: str,
    skip: int = 0,
    first: int = 1,
    strays: bool = False,
) -> Iterator[tuple[int, list[str]]]:
    """Yield (line number, cells) for each row after line `skip` that is not blank or a comment.

    A `StrayQuote` is an error, unless `strays` are allowed.
    """
    numbered = enumerate(lines, first)
    # Lines that were read in search of a closing quote, in vain.
    again: collections.deque[tuple[int, str]] = collections.deque()

    def pending() -> Iterator[tuple[int, str]]:
        while line := (again.popleft() if again else next(numbered, None)):
            yield line

    for number, line in pending():
        if number <= skip or line.startswith("#"):
            continue
        cells = split_line(line, separator)
        if isinstance(cells, StrayQuote) and separator != WHITESPACE:
            more = _rest_of_row(line, pending(), separator)
            whole = split_line("\n".join([line, *(text for _, text in more)]), separator)
            if isinstance(whole, StrayQuote):
                again.extendleft(reversed(more))
            else:
                cells = whole
        if isinstance(cells, StrayQuote) and not strays:
            raise stray_quote_error(name, number)
        if any(cells):
            yield number, cells


def _rest_of_row(
    line: str, following: Iterator[tuple[int, str]], separator: str
) -> list[tuple[int, str]]:
    """Take and return the lines over which a quoted cell runs on."""
    more = []
    if _ends_in_quotes(line, separator):
        for number, text in following:
            more.append((number, text))
            # The line starts inside a cell, as it would after a quote.
            if '"' in text and not _ends_in_quotes(f'"{text}', separator):
                break
    return more


def stray_quote_error(name: str, number: int) -> InputError:
    return InputError(
        f"{name}, line {number}: a quoted cell does not end at a separator. "
        'Close the quote, and write a quote inside a cell as "".'
    )


def records(lines: Iterable[str], skip: int = 0) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines after line `skip`. Those of one quoted cell are joined.

    This needs no separator, so it serves to find one.
    """
    numbered = itertools.islice(enumerate(lines, 1), skip, None)

    def is_open(text: str) -> bool:
        return '"' in text and "" in _QUOTED.findall(text)

    for number, line in numbered:
        more = []
        if not line.startswith("#") and is_open(line):
            for following in itertools.islice(numbered, _LONGEST_CELL):
                more.append(following)
                if not is_open(f'"{following[1]}'):
                    break
        whole = "\n".join([line, *(text for _, text in more)])
        if more and "\n" in _QUOTED.sub(lambda cell: "" if cell[1] else cell[0], whole):
            yield from [(number, line), *more]  # The quote was a stray.
        else:
            yield number, whole


def find_layout(file: TextFile, options: FileOptions) -> Layout:
    """Return the layout. A row with all the titles in any one of `options.wanted` is the header."""
    header = options.header
    lines, stated = _first_lines(file, options.skip_rows)
    texts = [text for _, text in lines]
    separator = _checked_separator(options.separator) or stated
    found = _known_header(texts, separator, options.wanted) if header is not False else None
    separator = found[1] if found else separator or _guess_separator(texts, file.name)
    index = found[0] if found else 0
    if header is not False and not found:
        index = _header_under_titles(texts, separator)
    header = True if found or index else header
    notices = [f"Skipped {counted(index, 'line')} above the header."] if index else []

    sample = split_rows(file.lines(), separator, file.name, lines[index][0] - 1, strays=True)
    rows = list(itertools.islice(sample, _SAMPLE_ROWS))
    if not rows:
        raise EmptyFileError(f"{file.name} is empty: its cells hold nothing.")
    number, first = rows[0]
    rest = [cells for _, cells in rows[1:]]
    if header is not False:
        # The titles may be one too few, as R writes them, or stand in a comment above the rows.
        quoted = all(line.startswith('"') for line in texts[index:])
        if headers.has_row_names(first, rest, quoted):
            notices.append("Took the first cell of each row, which has no title, as its name.")
            first = ["", *first]
            header = True
        elif not (found or index) and (
            above := _commented_titles(file, number, separator, [first, *rest], options)
        ):
            comment, titles = above
            width = len(first)
            return Layout(separator, number - 1, width, titles, tuple(first), (), options, comment)
    if header is None:
        # Nothing has settled what the first row is: counts, titles or an edge.
        counts = headers.are_counts(first, rest, lambda: _count_rows(file, number))
        shown = ", ".join(first[:12]) + (", ..." if len(first) > 12 else "")
        took = f"Took line {number} ({shown}) as the header"
        undo = "If it is data, pass header=False (--no-header)."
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
            if not headers.is_obvious(first, rest):
                notices.append(f"{took}. {undo}")
        elif _is_lone_row(file, separator, first, rest, options):
            header = True
            notices.append(f"{took}, since its words occur nowhere else. {undo}")
    width = len(first)
    if not header:
        return Layout(separator, number - 1, width, None, tuple(first), tuple(notices), options)
    if len(rows) == 1:
        error = EmptyFileError(f"{file.name} is empty: it has a header and no rows.")
        error.titles = tuple(first)
        raise error
    second, cells = rows[1]
    return Layout(separator, second - 1, width, tuple(first), tuple(cells), tuple(notices), options)


def _is_lone_row(
    file: TextFile, separator: str, first: list[str], rest: list[list[str]], options: FileOptions
) -> bool:
    """Whether the first row of a list of edges has words that are nowhere else in it."""
    # The names of one part may recur in another.
    if not options.edges or options.in_parts or not headers.stands_alone(first, rest):
        return False
    mark = r"\s" if separator == WHITESPACE else rf"{re.escape(separator)}\n"
    first = list(filter(None, first))
    words = "|".join(map(re.escape, first))
    cell = re.compile(rf'(?<![^{mark}])[ "]*(?:{words})[ "]*(?![^{mark}])'.encode())
    count = 0
    for block in file.blocks():
        if any(word.encode() in block for word in first):
            count += len(cell.findall(block))
        if count > len(first):
            return False
    return True


def _count_rows(file: TextFile, skip: int) -> int:
    """Return the number of lines after line `skip` that are neither blank nor comments."""
    row = re.compile(rb"^(?!#)[ \t]*\S", re.MULTILINE)
    above = sum(bool(row.match(line.encode())) for line in itertools.islice(file.lines(), skip))
    return sum(len(row.findall(block)) for block in file.blocks()) - above


def _commented_titles(
    file: TextFile, number: int, separator: str, rows: list[list[str]], options: FileOptions
) -> tuple[str, tuple[str, ...]] | None:
    """Return the comment above line `number` that holds the titles, and those."""
    first, *rest = rows
    has_empty_corner = not first[0] and any(map(NUMBER.fullmatch, first))
    if not has_empty_corner and headers.looks_like_header(first, rest):
        return None
    preamble = itertools.islice(file.lines(), options.skip_rows, number - 1)
    above = collections.deque(preamble, _TITLE_LINES)
    comments = [line for line in reversed(above) if re.match(r"[#%].*\w", line)]
    for line in comments:
        text = re.sub(r"(?i)^[#%]+ *((columns|fields|format|header): *)?", "", line)
        for mark in dict.fromkeys((separator, "\t", ",", WHITESPACE)):
            cells = split_line(text, mark)
            spaced = mark == WHITESPACE
            if len(cells) != len(rows[0]) or (len(cells) == 1 and " " in text):
                continue
            # Where a header is promised, the last comment is likelier than a row with numbers.
            promised = options.header and line == comments[0] and mark == separator
            if promised and (spaced or not all(cells) or ", " in text):
                promised = any(map(NUMBER.fullmatch, rows[0])) and not re.search(r"[:.]( |$)", text)
            if (
                promised
                or headers.is_asked(cells, options.wanted)
                or headers.are_titles(cells, rows, spaced)
            ):
                return line, tuple(cells)
    return None


def _first_lines(file: TextFile, skip_rows: int) -> tuple[list[tuple[int, str]], str | None]:
    """Return the numbered `records` after the comments at the top, and Excel's `sep=`."""
    lines: list[tuple[int, str]] = []
    stated = None
    for number, line in records(file.lines(), skip_rows):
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
    if not lines and skip_rows:
        skipped = counted(skip_rows, "line")
        raise EmptyFileError(f"{file.name} has no rows after the {skipped} that skip_rows= skips.")
    if not lines:
        raise EmptyFileError(
            f"{file.name} is empty: it has no rows besides comments and blank lines."
        )
    return lines, stated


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


def _known_header(
    lines: list[str], separator: str | None, wanted: Sequence[Sequence[str]]
) -> tuple[int, str] | None:
    """Find the line that names the columns, and its separator. A title may stand above it."""
    marks = [separator] if separator else list(SEPARATOR_NAMES)
    # Several titles that the user gave mark the header, whatever stands above it.
    several = [titles for titles in wanted if len(titles) > 1]
    for index, line in enumerate(lines if several else ()):
        for mark in marks:
            cells = split_line(line, mark)
            if headers.is_asked(cells, several) and not _is_prose(cells, lines[index + 1 :], mark):
                return index, mark
    if not separator:  # In a regular table, the text of a cell is no header.
        marks = _regular_marks(lines) or marks
    for index, line in enumerate(lines[:_TITLE_LINES]):
        for mark in marks:
            cells = split_line(line, mark)
            if len(cells) < 2:
                continue
            following = lines[index + 1 :]
            known = usual_ends(cells) or headers.is_asked(cells, wanted)
            if not known and not _heads_the_rows(cells, following, mark):
                continue
            # Rows above that are as wide may be edges.
            above = [_filled(split_line(text, mark)) for text in lines[:index]]
            if len(cells) not in above and not _is_prose(cells, following, mark):
                return index, mark
    return None


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _is_prose(cells: list[str], following: list[str], mark: str) -> bool:
    """Whether the cells are the words of a title such as "Flows from A to B"."""
    if mark != WHITESPACE:
        return False
    below = [len(split_line(text, mark)) == len(cells) for text in following]
    return 2 * sum(below) < len(below)


def _header_under_titles(lines: list[str], separator: str) -> int:
    """Return the index of a header under lines that are at most half as full; or else 0."""
    rows = [split_line(line, separator) for line in lines]
    fullest = _filled(rows[0])
    for index, cells in enumerate(rows[1:_TITLE_LINES], 1):
        rest = rows[index + 1 :]
        alike = 2 * sum(len(row) == len(cells) for row in rest) > len(rest)
        if 2 * fullest <= _filled(cells) and alike:
            is_header = headers.looks_like_header(cells, rest) and headers.is_obvious(cells, rest)
            # Under a count, the edges start at once.
            if is_header or (not lines[0].isdecimal() and headers.stands_alone(cells, rest)):
                return index
        fullest = max(fullest, _filled(cells))
    return 0


def _heads_the_rows(cells: list[str], lines: list[str], mark: str) -> bool:
    """Whether less usual titles of ends stand above rows that are as wide."""
    plain = {pair.numbered for pair in title_pairs(cells) if is_plain(pair)}
    if not plain or (mark == WHITESPACE and any(re.search("[;,|]", cell) for cell in cells)):
        return False
    rows = [split_line(line, mark) for line in lines]
    alike = 2 * sum(len(row) == len(cells) for row in rows) > len(rows)
    if not alike or _filled(rows[0]) < 2:
        return False
    return any(headers.names_ends(cells, rows, numbered) for numbered in plain)


def _unquoted(lines: list[str]) -> list[str]:
    """Return the lines with a letter for each quoted cell, whose marks separate nothing."""
    return [_QUOTED.sub(lambda cell: "x" if cell[1] else cell[0], line) for line in lines]


def _regular_marks(lines: list[str]) -> list[str]:
    """Return the marks that cut every line into the same number of cells."""
    bare = _unquoted(lines)
    counts = {mark: {line.count(mark) for line in bare} for mark in _MARKS}
    return [mark for mark in _MARKS if len(counts[mark]) == 1 and 0 not in counts[mark]]


def _guess_separator(lines: list[str], name: str) -> str:
    """Return the likeliest of the marks that split most lines, or else whitespace."""
    body = lines[1:] or lines
    bare = _unquoted(body)
    marks = [mark for mark in _MARKS if 2 * sum(mark in line for line in bare) > len(bare)]
    if not marks:
        return WHITESPACE
    regular = _regular_marks(lines)

    def faults(mark: str) -> tuple[bool, bool]:
        """Under the right mark the first two columns tend to share names, and rows to be even."""
        rows = [split_line(line, mark) for line in body]
        shared = {row[0] for row in rows} & {row[1] for row in rows if len(row) > 1}
        return not shared - {""}, mark not in regular

    mark = min(marks, key=faults)
    if not any(" " in cell for line in body for cell in split_line(line, mark)):
        return mark
    # In "1 2 0,5", the comma is a decimal mark.
    words = [line.split() for line in body]
    if all(NUMBER.fullmatch(word) for row in words for word in row):
        return WHITESPACE
    decimal_commas = all("," not in word or NUMBER.fullmatch(word) for row in words for word in row)
    if mark == "," and decimal_commas and len(set(map(len, words))) == 1:
        raise InputError(
            f"{name}: cannot tell whether commas or spaces separate the cells of {body[0]!r}. "
            "Say which with separator= (--separator whitespace, or --separator comma)."
        )
    return mark
