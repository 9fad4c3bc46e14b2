"""The fast path for a large file of plain names: number each cell as it is read.

Splitting a file is quick in any library; finding the distinct strings afterwards is what takes
the time. Here blocks are split and looked up in one hash table in parallel, and only the cells
that it lacks are left to one thread. As for integers, the kernel gives up at anything unusual.

Terms:
    word: A distinct cell. Words are numbered in the order in which they are first met.
    pool: The bytes of all words, each followed by a newline.
    span: A start and a length in one integer, which locate a cell in its block or in the pool.
    key: An integer whose upper half is a cell's hash.

An array of `cells` has a key and a span on each row. So has the table, in which the key's lower
half is the word's number plus 1, so that 0 marks a free row. The table's length is a power of two.
It is probed linearly, and is at most half full.
"""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.delimited.fast_integers import as_columns, data_blocks, skip_blanks
from motifgraph.io.formats.delimited.layout import Layout
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.buffers import appended
from motifgraph.runtime.hashing import hashed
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
#: How many cells ahead memory is fetched. An empirical choice.
_AHEAD = 12
_WORDS_PER_CHUNK = 1 << 14
#: The low bits of a span, which hold its length.
_LENGTH_BITS = 16
_LENGTH_MASK = (1 << _LENGTH_BITS) - 1
#: The low bits of a key, which in the table hold a number.
_NUMBER_BITS = 32
_NUMBER_MASK = (1 << _NUMBER_BITS) - 1
#: The 64-bit prime of the FNV hashes. It folds a cell's bytes into one integer.
_BYTE_MULTIPLIER = 0x100000001B3
#: The columns of the table and of an array of cells.
_KEY, _SPAN = range(2)
#: The entries of `sizes`: the number of words, and the bytes of the pool that they fill.
_WORDS, _BYTES = range(2)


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
        # A cell takes at least two bytes, with its separator.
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
    # The other readers trim cells, which could make two of these words one.
    if not words.equals(words.str.strip_chars()):
        return None
    places = dictionary.places(words, runner)
    runner.run(lambda at, _: places.take(parts[at], out=parts[at]), even_chunks(len(parts), 1))
    return words, as_columns(parts, layout.width)


class _Dictionary:
    """The words that have been met, and their numbers."""

    def __init__(self) -> None:
        self.table = np.zeros((1 << 10, 2), np.int64)
        self.pool = np.empty(0, np.uint8)
        self.sizes = np.zeros(2, np.int64)

    def find(self, text: Array, cells: Ints) -> Array:
        """Return the cells' numbers, or -1. Threads may do this together, while none adds."""
        ids = np.empty(len(cells), np.int32)
        _number(text, cells, 0, False, self.table, self.pool, self.sizes, ids)
        return ids

    def add(self, text: Array, cells: Ints) -> Array:
        """Return the cells' numbers, giving new ones where need be."""
        used = int(self.sizes[_BYTES])
        ids = np.empty(len(cells), np.int32)
        done = 0
        self.pool = appended(self.pool, used, text, "The names")  # Only to make room.
        while True:
            done = _number(text, cells, done, True, self.table, self.pool, self.sizes, ids)
            if done == len(cells):
                return ids
            require_memory(4 * self.table.nbytes, "The names")
            larger = np.zeros((4 * len(self.table), 2), np.int64)
            _rehash(self.table, larger)
            self.table = larger

    def words(self) -> "pl.Series":
        import polars as pl

        require_memory(110 * self.sizes[_WORDS] + 4 * self.sizes[_BYTES], "The names")
        lines = self.pool[: self.sizes[_BYTES]].tobytes().decode().split("\n")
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
        code = (code + byte) * _BYTE_MULTIPLIER
        at += 1
    cells[index, _KEY] = hashed(int(code)) << _NUMBER_BITS
    cells[index, _SPAN] = _span(start, at - start)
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
    at = 0
    count = 0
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
            if not 0 < at - start <= _LENGTH_MASK or text[start] == _QUOTE:
                return -1
            count += 1
            at = skip_blanks(text, at, separator)
        if text[at] != _NEWLINE:
            return -1
        at += 1
    return count


@inline
def _hash_in(key: int) -> int:
    return key >> _NUMBER_BITS


@inline
def _span(start: int, length: int) -> int:
    return (start << _LENGTH_BITS) | length


@inline
def _home(table: Ints, key: int) -> int:
    """Return the row at which the search for a key starts."""
    return _hash_in(key) & (len(table) - 1)


@inline
def _next_row(table: Ints, row: int) -> int:
    return (row + 1) & (len(table) - 1)


@inline
def _same_bytes(text: Array, cell: int, pool: Array, kept: int) -> bool:
    """Whether the span `cell` of the text has the same bytes as the span `kept` of the pool."""
    one = cell >> _LENGTH_BITS
    other = kept >> _LENGTH_BITS
    left = cell & _LENGTH_MASK
    if left != (kept & _LENGTH_MASK):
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
    """Fill in `ids` for the cells from `first` on. A new word is added, or else gets -1.

    Return how far it got before the table became half full.
    """
    for index in range(first, len(cells)):
        if index + 2 * _AHEAD < len(cells):
            # Two stages: a far cell's row (of two entries), and a nearer cell's word, whose row has
            # arrived by now.
            prefetch(table, 2 * _home(table, cells[index + 2 * _AHEAD, _KEY]))
            prefetch(pool, table[_home(table, cells[index + _AHEAD, _KEY]), _SPAN] >> _LENGTH_BITS)
        key = cells[index, _KEY]
        cell = cells[index, _SPAN]
        place = _home(table, key)
        while table[place, _KEY] and not (
            _hash_in(table[place, _KEY]) == _hash_in(key)
            and _same_bytes(text, cell, pool, table[place, _SPAN])
        ):
            place = _next_row(table, place)
        if add and table[place, _KEY] == 0:
            if 2 * sizes[_WORDS] >= len(table):
                return index
            length = cell & _LENGTH_MASK
            for offset in range(length):
                pool[sizes[_BYTES] + offset] = text[(cell >> _LENGTH_BITS) + offset]
            pool[sizes[_BYTES] + length] = _NEWLINE
            table[place, _KEY] = (_hash_in(key) << _NUMBER_BITS) | (sizes[_WORDS] + 1)
            table[place, _SPAN] = _span(sizes[_BYTES], length)
            sizes[_WORDS] += 1
            sizes[_BYTES] += length + 1
        ids[index] = (table[place, _KEY] & _NUMBER_MASK) - 1
    return len(cells)


@jit
def _rehash(table: Ints, larger: Ints) -> None:
    for row in range(len(table)):
        if table[row, _KEY]:
            place = _home(larger, table[row, _KEY])
            while larger[place, _KEY]:
                place = _next_row(larger, place)
            larger[place, _KEY] = table[row, _KEY]
            larger[place, _SPAN] = table[row, _SPAN]
