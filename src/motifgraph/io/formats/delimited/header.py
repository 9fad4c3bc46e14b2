"""Whether the first line of a table holds titles, counts or data.

`first` is that line's cells, and `rest` a sample of the rows below. A title seldom recurs among
the cells below it, whereas a node's name often does. The thresholds are empirical choices.
"""

import collections
import re
from collections.abc import Callable, Sequence

from motifgraph.io.profiles import AMOUNT, BLANKS, CLOCK, DATE, NUMBER
from motifgraph.io.titles import (
    AMOUNT_WORDS,
    ENTITY_WORDS,
    SOURCE_WORDS,
    TIME_WORDS,
    find_title,
    is_plain,
    title_pairs,
    title_words,
    usual_ends,
)

Row = list[str]
_USUAL = ENTITY_WORDS | SOURCE_WORDS | AMOUNT_WORDS
_USUAL |= {"target", "disease", "effect", "type", "interaction"}
#: Words without digits, as titles mostly are and names often are not.
_WORDS = re.compile(r"[^\W\d_][^\d]{2,}")
_PROSE = {"the", "of", "is", "are", "and", "in", "by", "with", "for", "on", "this", "each"}


def is_asked(cells: Row, wanted: Sequence[Sequence[str]]) -> bool:
    """Whether the cells include all the titles of any one list in `wanted`."""
    return any(titles and all(find_title(cells, t) for t in titles) for titles in wanted)


def _is_value(cell: str) -> bool:
    return bool(AMOUNT.fullmatch(cell) or DATE.fullmatch(cell) or CLOCK.fullmatch(cell))


def names_ends(first: Row, rest: list[Row], numbered: bool) -> bool:
    """Whether two cells are titles of ends, as `pre_id, post_id` or `gene1, gene2` are."""
    if any(map(_is_value, first)):
        return False
    below = {cell for row in rest for cell in row}
    for pair in title_pairs(first):
        titles = first[pair.source], first[pair.target]
        if pair.numbered != numbered or below.issuperset(titles):
            continue
        if not numbered and (is_plain(pair) or below.isdisjoint(titles)):
            return True
        # "gene1, gene2" is an edge if the rows go on with gene3.
        stem = titles[0].rstrip("12abAB")
        if numbered and is_plain(pair) and not any(cell.startswith(stem) for cell in below):
            return True
    return False


def looks_like_header(first: Row, rest: list[Row]) -> bool:
    """Whether a row has words above numbers or dates, or titles that are usual or pandas' own."""
    if not rest:
        return len(first) > 2 and names_ends(first, [], False)
    if len(first) > 2 and not first[0] and all(first[1:]) and all(row[0] for row in rest):
        return True  # The empty corner of a matrix, or of a table with row numbers.
    if first == [str(number) for number in range(len(first))] and len(first) > 1:
        return _are_positions(len(first), rest)
    if any(map(_is_value, first)):
        return False
    if names_ends(first, rest, True) or names_ends(first, rest, False):
        return True
    below = {cell for row in rest for cell in row}
    usual = {cell for cell in first if cell.lower() in _USUAL}
    if len(usual) > 1 and below.isdisjoint(first):
        return True
    # The titles that programs make up, unless the names below are spelled so too.
    by_default = [re.fullmatch(r"(V|X|Var|col|column|_c)_?\d+", cell) for cell in first]
    if all(by_default) and not any(re.fullmatch(r"\D+\d+", cell) for cell in below):
        return True
    # A word above a column of numbers or dates.
    columns = zip(first, *rest, strict=False)
    return any(title not in BLANKS and _are_values(cells) for title, *cells in columns)


def _are_values(cells: Row) -> bool:
    filled = [cell for cell in cells if cell not in BLANKS]
    return bool(filled) and all(map(_is_value, filled))


def is_obvious(first: Row, rest: list[Row]) -> bool:
    """Whether a row that `looks_like_header` could not be an edge with one odd cell."""
    if not first[0] or names_ends(first, rest, True) or names_ends(first, rest, False):
        return True
    below = {cell for row in rest for cell in row}
    for title, *cells in zip(first, *rest, strict=False):
        like_a_name = title in below - {""} or any(map(str.isdigit, title))
        if _is_value(title) or (like_a_name and not _are_values(cells)):
            return False
    return True


def stands_alone(first: Row, rest: list[Row]) -> bool:
    """Whether a row's words do not recur, though hardly any other row is like that."""
    first = list(filter(None, first))  # Lines may end in a separator.
    if len(rest) < 3 or not all(map(_WORDS.fullmatch, first)) or len(set(first)) < len(first):
        return False
    counts = collections.Counter(cell for row in rest for cell in row if cell)
    # Codes in capitals, such as those of genes and airports, are names if the others are too.
    if any(cell in counts for cell in first) or all(map(str.isupper, (*first, *rest[0]))):
        return False
    recurring = [{at for at, cell in enumerate(row) if counts[cell] > 1} for row in rest]
    # Names recur at both ends of edges. In a table of nodes, only the labels do.
    return len(set().union(*recurring)) > 1 and 20 * recurring.count(set()) <= len(rest)


def _are_positions(width: int, rest: list[Row]) -> bool:
    """Whether a first row 0, 1, ... cannot be an edge like the others."""
    if any(len(row) != width for row in rest):
        return False
    # A square with zeros on its diagonal is an adjacency matrix.
    hollow = len(rest) == width and all(row[i] in ("0", "0.0") for i, row in enumerate(rest))
    words = any(not any(NUMBER.fullmatch(row[i]) for row in rest) for i in range(width))
    return words or (hollow and width > 2) or (width > 3 and len(rest) == width) or width > 4


def are_titles(cells: Row, rows: list[Row], spaced: bool) -> bool:
    """Whether the cells of a comment are titles. Any sentence has cells if `spaced`."""
    if any(NUMBER.fullmatch(cell) for cell in cells):
        return False
    words = [title_words(cell) for cell in cells]
    pairs = [pair[:2] for pair in title_pairs(cells) if is_plain(pair) or not pair.stem]
    pairs += filter(None, [usual_ends(cells)])
    if spaced:
        has_prose = any(cell.lower() in _PROSE for cell in cells)
        shares_a_source = len(set(pairs)) > len({source for source, _ in pairs})
        # As in "from airports to cities", where other words stand between the two.
        far_apart = any(abs(a - b) > 1 and "to" in words[b] for a, b in pairs)
        if has_prose or shares_a_source or far_apart:
            return False
    if pairs:
        return not {cells[at] for at in pairs[0]} <= {cell for row in rows for cell in row}
    known = ENTITY_WORDS | AMOUNT_WORDS | TIME_WORDS
    usual = sum(len(own) < 3 and not known.isdisjoint(own) for own in words)
    if spaced:
        return usual == len(cells)
    return all(len(own) < 4 for own in words) and looks_like_header(cells, rows)


def has_row_names(first: Row, rest: list[Row], quoted: bool) -> bool:
    """Whether the header lacks a title for the rows' names, as R's write.table leaves it."""
    if not rest or any(len(row) != len(first) + 1 for row in rest) or not rest[0][-1]:
        return False
    names = [row[0] for row in rest]
    if len(set(names)) < len(names):
        return False
    if names[: len(first)] == first[: len(names)] and len(names) > 1:  # A matrix.
        return True
    if any(map(NUMBER.fullmatch, first)):
        return False
    counted = names == [str(row + 1) for row in range(len(rest))]
    if quoted:
        return all(map(str.isdecimal, names)) or _are_values(rest[0][1:])
    # Rows of three under two titles may as well be edges with a weight that has no title.
    ends = {cell for row in rest for cell in row[1:3]}
    at_both_ends = {row[1] for row in rest} & {cell for row in rest for cell in row[2:3]}
    repeating = len(rest) > 20 and 2 * len(at_both_ends) > len(ends)
    return counted and len(rest) > 1 and (repeating or not any(map(str.isdecimal, ends)))


def are_counts(first: Row, rest: list[Row], count_rows: Callable[[], int]) -> bool | None:
    """Whether the first row is "n m", "n n m" or "n". None means that it could be an edge too."""
    ends = [cell for row in rest for cell in row[:2]]
    if len(first) > 3 or len(rest) < 2 or len(rest[0]) < 2:
        return False
    if not all(cell.isdecimal() and len(cell) < 19 for cell in first):
        return False
    *sizes, edges = map(int, first)
    numbers = {int(end) for end in ends if end.isdecimal() and len(end) < 19}
    if not sizes:
        return len(rest[0]) == len(rest[-1]) and (len(set(ends)) <= edges or edges == count_rows())
    # Such a row is unlike those below, in its width or in holding numbers.
    narrow = len(first) != len(rest[0]) or not numbers
    # The sample must fit the counts, before the whole file is read to check them.
    if 2 * edges < len(rest) or len(set(ends)) > sum(sizes):
        return False
    if not narrow and max(numbers) > max(sizes):
        return False
    rows = count_rows()
    # A file may list each edge in both directions.
    if rows != edges and (rows != 2 * edges or not (narrow or rows > 20)):
        return False
    if narrow or rows > len(rest):
        return True
    # The file is so short that its length may match by chance.
    if rows < 3 or 2 * len(numbers) < max(sizes):
        return False
    return None if numbers.issuperset(map(int, first[:2])) and len(set(first[:2])) > 1 else True
