"""The fast path for a large file of plain names: number each cell as it is read.

Splitting a file is quick in any library; finding the distinct strings afterwards is what takes
the time. Here blocks are split and looked up in one hash table in parallel, and only the cells
that it lacks are left to one thread. As for integers, the kernel gives up at anything unusual.
"""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.delimited.fast_integers import as_columns, data_blocks, skip_blanks
from motifgraph.io.formats.delimited.layout import Layout
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.buffers import appended
from motifgraph.runtime.intrinsics import eight_bytes, prefetch
from motifgraph.runtime.jit import inline, jit, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, even_chunks

if TYPE_CHECKING:
    import polars as pl

#: Smaller files are not worth compiling for.
SMALLEST_FILE = 1 << 20
_NEWLINE, _SPACE, _TAB, _HASH, _QUOTE = b'\n \t#"'
_BLOCKS_AT_ONCE = 8
_AHEAD = 12
_WORDS_PER_CHUNK = 1 << 14
#: A cell is start << _LENGTH_BITS | length, in its block or in the pool of distinct cells.
_LENGTH_BITS = 16
_LENGTH = (1 << _LENGTH_BITS) - 1


class _Dictionary:
    """A row of the table is the hash's upper half over number + 1, and the cell in the pool."""

    def __init__(self) -> None:
        self.table = np.zeros((1 << 10, 2), np.int64)
        self.pool = np.empty(0, np.uint8)
        self.sizes = np.zeros(2, np.int64)  # The distinct cells, and their bytes.

    def find(self, text: Array, cells: Ints) -> Array:
        """Return the cells' numbers, or -1. Threads may do this together, while none adds."""
        ids = np.empty(len(cells), np.int32)
        _number(text, cells, 0, False, self.table, self.pool, self.sizes, ids)
        return ids

    def add(self, text: Array, cells: Ints) -> Array:
        """Return the cells' numbers, giving new ones where need be."""
        used = int(self.sizes[1])
        ids = np.empty(len(cells), np.int32)
        done = 0
        self.pool = appended(self.pool, used, text, "The names")  # Only to make room.
        while True:
            done = _number(text, cells, done, True, self.table, self.pool, self.sizes, ids)
            if done == len(cells):
                return ids
            require_memory(4 * self.table.nbytes, "The names")
            larger = np.zeros((4 * len(self.table), 2), np.int64)
            _move(self.table, larger)
            self.table = larger

    def words(self) -> "pl.Series":
        import polars as pl

        require_memory(110 * self.sizes[0] + 4 * self.sizes[1], "The names")
        lines = self.pool[: self.sizes[1]].tobytes().decode().split("\n")
        return pl.Series(lines[:-1], dtype=pl.String)

    def places(self, words: "pl.Series", runner: Runner) -> Array:
        """Return each number's place in an order of the words. An argsort takes much longer."""
        places = np.empty(len(words), np.int32)

        def fill(start: int, stop: int) -> None:
            lines = (words[start:stop] + "\n").str.join().item()
            text = np.frombuffer(lines.encode(), np.uint8)
            cells = np.empty((stop - start, 2), np.int64)
            _split_lines(text, cells)
            places[self.find(text, cells)] = np.arange(start, stop)

        runner.run(fill, even_chunks(len(words), _WORDS_PER_CHUNK))
        return places


def read_words(
    file: TextFile, layout: Layout, runner: Runner
) -> tuple["pl.Series", list[Array]] | None:
    """Return the distinct cells, sorted, and each column as positions among them; or give up."""
    blocks = data_blocks(file, layout)
    dictionary = _Dictionary()
    parts = []
    if blocks is None:
        return None

    def look_up(index: int, _: int) -> tuple[Array, Array, Ints, Ints] | None:
        text = np.frombuffer(batch[index], np.uint8)
        cells = np.empty((len(text) // 2 + 1, 2), np.int64)
        count = _split(text, ord(layout.separator), layout.width, cells)
        if count < 0:
            return None
        ids = dictionary.find(text, cells[:count])
        new = np.flatnonzero(ids < 0)
        return text, ids, new, cells.take(new, axis=0)

    with runner.bar("Reading", None) as bar:
        while batch := list(itertools.islice(blocks, _BLOCKS_AT_ONCE)):
            require_memory(6 * sum(map(len, batch)), f"Reading {file.name}")
            # Every look-up must end before anything is added.
            for block in list(runner.map(look_up, even_chunks(len(batch), 1))):
                if block is None:
                    return None
                text, ids, new, cells = block
                ids[new] = dictionary.add(text, cells)
                parts.append(ids)
            require_memory(5 * sum(part.nbytes for part in parts), f"Reading {file.name}")
            bar.update(len(parts))
    words = dictionary.words().sort()
    if not words.equals(words.str.strip_chars()):
        return None
    places = dictionary.places(words, runner)
    runner.run(lambda at, _: places.take(parts[at], out=parts[at]), even_chunks(len(parts), 1))
    return words, as_columns(parts, layout.width)


@inline
def _read_cell(text: Array, start: int, separator: int, cells: Ints, index: int) -> int:
    """Fill in the cell that begins at `start`, and its hash. Return where it ends."""
    also = _TAB if separator == _SPACE else separator
    at = start
    code = np.int64(0)
    while True:
        byte = text[unsigned(at)]
        if byte == separator or byte == also or byte == _NEWLINE:  # noqa: SIM109
            break
        code = (code + byte) * 0x100000001B3
        at += 1
    cells[index, 0] = (code ^ code >> 32) * 0x2545F4914F6CDD1D
    cells[index, 1] = start << _LENGTH_BITS | at - start
    return at


@jit
def _split_lines(text: Array, cells: Ints) -> None:
    """Fill in a cell for each line, whatever it holds."""
    at = 0
    for index in range(len(cells)):
        at = _read_cell(text, at, _NEWLINE, cells, index) + 1


@jit
def _split(text: Array, separator: int, width: int, cells: Ints) -> int:
    """Fill in each cell and its hash. Return their number, or -1 to give up. Text ends in \\n."""
    at = count = 0
    while at < len(text):
        if text[at] == _HASH:
            return -1
        at = skip_blanks(text, at, separator)
        for column in range(width if text[at] != _NEWLINE else 0):
            if column and separator != _SPACE:
                if text[at] != separator:
                    return -1
                at += 1
            start = at
            at = _read_cell(text, at, separator, cells, count)
            if not 0 < at - start <= _LENGTH or text[start] == _QUOTE:
                return -1
            count += 1
            at = skip_blanks(text, at, separator)
        if text[at] != _NEWLINE:
            return -1
        at += 1
    return count


@inline
def _home(table: Ints, code: int) -> int:
    return code >> 32 & len(table) - 1


@inline
def _same(text: Array, cell: int, pool: Array, kept: int) -> bool:
    one = cell >> _LENGTH_BITS
    other = kept >> _LENGTH_BITS
    left = cell & _LENGTH
    if left != kept & _LENGTH:
        return False
    while left >= 8:  # From the end. The last step overlaps the one before it.
        if eight_bytes(text, one + left - 8) != eight_bytes(pool, other + left - 8):
            return False
        if left <= 16:
            return bool(eight_bytes(text, one) == eight_bytes(pool, other))
        left -= 8
    while left and text[unsigned(one + left - 1)] == pool[unsigned(other + left - 1)]:
        left -= 1
    return left == 0


@jit
def _number(
    text: Array,
    cells: Ints,
    first: int,
    add: bool,
    table: Ints,
    pool: Array,
    sizes: Ints,
    ids: Array,
) -> int:
    """Return how far it got before the table became half full."""
    for index in range(first, len(cells)):
        if index + 2 * _AHEAD < len(cells):
            prefetch(table, 2 * _home(table, cells[index + 2 * _AHEAD, 0]))
            prefetch(pool, table[_home(table, cells[index + _AHEAD, 0]), 1] >> _LENGTH_BITS)
        code = cells[index, 0]
        cell = cells[index, 1]
        place = _home(table, code)
        while table[place, 0] and not (
            table[place, 0] >> 32 == code >> 32 and _same(text, cell, pool, table[place, 1])
        ):
            place = place + 1 & len(table) - 1
        if add and table[place, 0] == 0:
            if 2 * sizes[0] >= len(table):
                return index
            length = cell & _LENGTH
            for offset in range(length):
                pool[sizes[1] + offset] = text[(cell >> _LENGTH_BITS) + offset]
            pool[sizes[1] + length] = _NEWLINE
            table[place, 0] = code >> 32 << 32 | sizes[0] + 1
            table[place, 1] = sizes[1] << _LENGTH_BITS | length
            sizes[0], sizes[1] = sizes[0] + 1, sizes[1] + length + 1
        ids[index] = (table[place, 0] & 0xFFFFFFFF) - 1
    return len(cells)


@jit
def _move(table: Ints, larger: Ints) -> None:
    for row in range(len(table)):
        if table[row, 0]:
            place = _home(larger, table[row, 0])
            while larger[place, 0]:
                place = place + 1 & len(larger) - 1
            larger[place, 0], larger[place, 1] = table[row, 0], table[row, 1]
