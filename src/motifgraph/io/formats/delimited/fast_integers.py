"""The fast path for the commonest large file: nothing but plainly written integers.

A CSV library would read 007 as 7, or else needs every cell as a string, at several times
the time and memory. This kernel gives up at the first cell that it is not sure about.

Each thread parses a block of whole lines (`blocks.py`). Digits are converted eight at a time, as
the bytes of one 64-bit *word*, in which the first byte of the text is the lowest.
"""

import numpy as np

from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.delimited.blocks import PADDING, read_columns, scratch
from motifgraph.io.formats.delimited.layout import Layout
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.intrinsics import eight_bytes, lowest_bit
from motifgraph.runtime.jit import inline, jit, unsigned
from motifgraph.runtime.runner import Runner

_NEWLINE, _SPACE, _TAB, _HASH, _MINUS, _ZERO = b"\n \t#-0"
#: Any number of this many digits fits in 64 bits.
_MOST_DIGITS = 18
#: A byte times this is a word with that byte in all eight places.
_EACH_BYTE = 0x0101010101010101


def read_integers(file: TextFile, layout: Layout, runner: Runner) -> list[Array] | None:
    """Return the columns, or None if the file holds anything but rows of plain integers."""
    space = scratch(np.int64)

    def parse(block: Array) -> Array | None:
        # A cell takes at least two bytes: a digit, and a separator or newline.
        most_rows = len(block) // (2 * layout.width) + 1
        cells = space(layout.width * most_rows).reshape(layout.width, most_rows)
        rows, largest = _parse(block, ord(layout.separator), cells)
        if rows < 0:
            return None
        return cells[:, :rows].astype(np.int32 if largest < 2**31 else np.int64)

    return read_columns(file, layout, parse, runner)


@inline
def skip_blanks(text: Array, at: int, separator: int) -> int:
    """Return the first position from `at` on that is not padding. A separating tab is none."""
    while text[unsigned(at)] == _SPACE or (text[unsigned(at)] == _TAB and separator != _TAB):
        at += 1
    return at


@inline
def _non_digits(word: int) -> int:
    """Return a word with 1 in each byte that is over 9. It is exact up to the first such byte."""
    # Adding 0x76 takes a byte from 10 on to 0x80 or more. Larger ones have that top bit already.
    top_bits = (word + 0x76 * _EACH_BYTE) | word
    return (top_bits >> 7) & _EACH_BYTE


@inline
def _decimal_value(word: int, count: int) -> int:
    """Return the number whose digits are the first `count` bytes of a word."""
    # Push the other bytes out at the top, so that zeros lead. The shift is made in two halves,
    # because one by all 64 bits, for no digits, is undefined.
    half_shift = 32 - 4 * count
    digits = (word << half_shift) << half_shift
    # Each step joins neighbours, of which the lower is the more significant.
    twos = (10 * digits + (digits >> 8)) & 0x00FF00FF00FF00FF
    fours = (100 * twos + (twos >> 16)) & 0x0000FFFF0000FFFF
    return (10_000 * fours + (fours >> 32)) & 0xFFFFFFFF


@inline
def _digits(text: Array, start: int) -> tuple[int, int]:
    """Return the value and the number of the digits there. Up to eight need no branch."""
    word = eight_bytes(text, start) ^ (_ZERO * _EACH_BYTE)  # "0" to "9" become 0 to 9.
    others = _non_digits(word)
    count = (lowest_bit(others) >> 3) if others else 8
    value = _decimal_value(word, count)
    if others:
        return value, count
    # Digits after the eighth are taken one at a time.
    while _ZERO <= text[unsigned(start + count)] <= _ZERO + 9:
        value = 10 * value + (text[unsigned(start + count)] - _ZERO)
        count += 1
    return value, count


@jit
def _parse(text: Array, separator: int, cells: Ints) -> tuple[int, int]:
    """Return a block's number of rows (-1 to give up) and its largest magnitude."""
    at = 0
    rows = 0
    largest = 0
    last = len(cells) - 1
    while at < len(text) - PADDING:
        # Most rows have one separator between plain numbers, and need none of the tests below.
        start = at
        for column in range(last + 1):
            value, digits = _digits(text, start)
            end = _NEWLINE if column == last else separator
            padded = (text[unsigned(start)] == _ZERO) & (digits > 1)
            if padded or not 0 < digits <= _MOST_DIGITS or text[unsigned(start + digits)] != end:
                break
            cells[column, unsigned(rows)] = value
            largest = max(largest, value)
            start += digits + 1
        else:
            at = start
            rows = rows + 1
            continue
        # Start the line again, allowing comments, blank lines, padding and minus signs. A line such
        # as "#tag" may be a row, so it is left to a reader that gives a notice.
        if text[at] == _HASH and text[at + 1] == _SPACE:
            while text[at] != _NEWLINE:
                at += 1
        at = skip_blanks(text, at, separator)
        filled = text[at] != _NEWLINE
        for column in range(len(cells) if filled else 0):
            if column and separator != _SPACE:
                if text[at] != separator:
                    return -1, 0
                at = skip_blanks(text, at + 1, separator)
            negative = text[at] == _MINUS
            start = at + negative
            value, digits = _digits(text, start)
            # 007 and -0 are names that would not be written back as they came.
            padded = text[start] == _ZERO and (digits > 1 or negative)
            if padded or not 0 < digits <= _MOST_DIGITS or text[start + digits] == _MINUS:
                return -1, 0
            cells[column, rows] = -value if negative else value
            largest = max(largest, value)
            at = skip_blanks(text, start + digits, separator)
        if text[at] != _NEWLINE:
            return -1, 0
        at = at + 1
        rows = rows + filled
    return rows, largest
