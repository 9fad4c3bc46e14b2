"""The fast path for the commonest large file: nothing but plainly written integers.

A CSV library would read 007 as 7, or else needs every cell as a string, at several times
the time and memory. This kernel gives up at the first cell that it is not sure about.

Threads parse blocks of whole lines while the next ones are read. Digits are converted eight at a
time, as the bytes of one 64-bit *word*, in which the first byte of the text is the lowest.
"""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.delimited.layout import Layout
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.intrinsics import eight_bytes, lowest_bit
from motifgraph.runtime.jit import inline, jit, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, even_chunks

_NEWLINE, _SPACE, _TAB, _HASH, _MINUS, _ZERO = b"\n \t#-0"
#: Any number of this many digits fits in 64 bits.
_MOST_DIGITS = 18
#: A byte times this is a word with that byte in all eight places.
_EACH_BYTE = 0x0101010101010101
_BLOCKS_AT_ONCE = 8


def data_blocks(file: TextFile, layout: Layout) -> Iterator[bytes] | None:
    """Return the blocks from the first row of data on; None if the first block lacks it."""
    blocks = file.blocks()
    *skipped, first = next(blocks).split(b"\n", layout.skip)
    return itertools.chain([first], blocks) if len(skipped) == layout.skip else None


def read_integers(file: TextFile, layout: Layout, runner: Runner) -> list[Array] | None:
    """Return the columns, or None if the file holds anything but rows of plain integers."""
    if (blocks := data_blocks(file, layout)) is None:
        return None
    columns = _IntegerColumns(file, layout.width)
    batch = list(itertools.islice(blocks, _BLOCKS_AT_ONCE))

    def parse(batch: list[bytes], index: int, _: int) -> Array | None:
        text = np.frombuffer(batch[index], np.uint8)
        # A cell takes at least two bytes: a digit, and a separator or newline.
        cells = np.empty((layout.width, len(text) // (2 * layout.width) + 1), np.int64)
        rows, largest = _parse(text, ord(layout.separator), cells)
        if rows < 0:
            return None
        return cells[:, :rows].astype(np.int32 if largest < 2**31 else np.int64)

    with runner.bar("Reading", None) as bar:
        while batch:
            size = sum(map(len, batch))
            require_memory(5 * size, f"Reading {file.name}")
            parsing = runner.map(partial(parse, batch), even_chunks(len(batch), 1))
            parts = [next(parsing)]
            try:  # The threads parse on meanwhile.
                batch = list(itertools.islice(blocks, _BLOCKS_AT_ONCE))
            finally:
                parts += parsing
            parsed = [part for part in parts if part is not None]
            if len(parsed) < len(parts):
                return None
            columns.extend(parsed, size, last=not batch)
            bar.update(columns.height)
    return columns.finished()


class _IntegerColumns:
    """Columns that grow in place: gathering parts and joining them would hold each cell twice."""

    def __init__(self, file: TextFile, width: int) -> None:
        self.file = file
        self.height = 0
        self.bytes_read = 0
        self.arrays: list[Array] = [np.empty(0, np.int32) for _ in range(width)]

    def extend(self, parts: list[Array], size: int, last: bool) -> None:
        """Add parts, each [column, row], that were `size` bytes of text."""
        start = self.height
        dtype = np.result_type(self.arrays[0], *parts)
        self.height += sum(part.shape[1] for part in parts)
        self.bytes_read += size
        if self.height > len(self.arrays[0]) or dtype != self.arrays[0].dtype:
            # Make room for the whole file at the rate so far, and 2% more. Of a compressed file,
            # the size says only how much there is at least, so grow by a quarter or more.
            growth = 1 if last else max(1.25, 1.02 * self.file.source.size / self.bytes_read)
            self._move(start, int(growth * self.height), dtype)
        for index, array in enumerate(self.arrays):
            np.concatenate([part[index] for part in parts], out=array[start : self.height])

    def _move(self, used: int, room: int, dtype: np.dtype[Any]) -> None:
        """Copy the first `used` rows to longer arrays, freeing each old one before the next."""
        held = sum(array[:used].nbytes for array in self.arrays[1:])
        needed = len(self.arrays) * room * dtype.itemsize - held
        require_memory(needed, f"Reading {self.file.name}")
        for index in range(len(self.arrays)):
            larger = np.empty(room, dtype)
            larger[:used] = self.arrays[index][:used]
            self.arrays[index] = larger

    def finished(self) -> list[Array]:
        for array in self.arrays:
            array.resize(self.height, refcheck=False)
        return self.arrays


def as_columns(parts: list[Array], width: int) -> list[Array]:
    """Each part holds the cells of some rows, a row after another."""
    return [np.concatenate([part[column::width] for part in parts]) for column in range(width)]


@inline
def skip_blanks(text: Array, at: int, separator: int) -> int:
    """Return the first position from `at` on that is not padding. A separating tab is none."""
    while text[at] == _SPACE or (text[at] == _TAB and separator != _TAB):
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
    value = 0
    count = 0
    if start + 8 <= len(text):
        word = eight_bytes(text, start) ^ (_ZERO * _EACH_BYTE)  # "0" to "9" become 0 to 9.
        others = _non_digits(word)
        count = (lowest_bit(others) >> 3) if others else 8
        value = _decimal_value(word, count)
        if others:
            return value, count
    # Digits after the eighth, or near the end of the text, are taken one at a time.
    while _ZERO <= text[unsigned(start + count)] <= _ZERO + 9:
        value = 10 * value + (text[unsigned(start + count)] - _ZERO)
        count += 1
    return value, count


@jit
def _parse(text: Array, separator: int, cells: Ints) -> tuple[int, int]:
    """Return the number of rows (-1 to give up) and the largest magnitude. Text ends in \\n."""
    at = 0
    rows = 0
    largest = 0
    last = len(cells) - 1
    while at < len(text):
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
