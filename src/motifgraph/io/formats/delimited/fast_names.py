"""The fast path for a large file of plain names: number each cell as it is read.

Splitting a file is quick in any library; finding the distinct strings afterwards is what takes
the time. Here each thread splits a block (`blocks.py`), and looks its cells up in one dictionary
(`words.py`, which defines units, pools and keys). As for integers, the kernel gives up at anything
unusual.
"""

import numpy as np

from motifgraph.graph.columns import look_up
from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.delimited.blocks import PADDING, read_columns, scratch
from motifgraph.io.formats.delimited.fast_integers import skip_blanks
from motifgraph.io.formats.delimited.layout import Layout
from motifgraph.io.formats.delimited.words import Dictionary, Words, key_of
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.hashing import hashed
from motifgraph.runtime.intrinsics import byte_matches, eight_bytes, lowest_bit
from motifgraph.runtime.jit import inline, jit, unsigned
from motifgraph.runtime.runner import Runner

#: Smaller files are not worth compiling for.
SMALLEST_FILE = 1 << 20
_NEWLINE, _SPACE, _TAB, _HASH, _QUOTE = b'\n \t#"'


def read_words(file: TextFile, layout: Layout, runner: Runner) -> tuple[Words, list[Array]] | None:
    """Return the distinct cells, sorted, and each column as positions among them; or give up."""
    dictionary = Dictionary()
    key_space = scratch(np.int64)
    unit_space = scratch(np.int64)

    def parse(block: Array) -> Array | None:
        # A cell takes at least two bytes with its separator, and so does each of its units.
        keys = key_space(len(block) // 2)
        units = unit_space(len(block) // 2)
        count, used = _split(block, ord(layout.separator), layout.width, keys, units)
        if count < 0:
            return None
        return dictionary.places(keys[:count], units[:used]).reshape(-1, layout.width).T

    columns = read_columns(file, layout, parse, runner)
    if columns is None or not len(columns[0]):
        return None
    all_are_names = layout.width == 2
    words, positions = dictionary.in_order(all_are_names, runner)
    # The other readers trim cells, which could make two of these words one.
    may_have_blanks = not words.letters.isascii() or any(map(str.isspace, words.letters))
    if may_have_blanks and not words.series.equals(words.series.str.strip_chars()):
        return None
    look_up(positions, columns, columns, runner)
    return words, columns


@inline
def _cell_end(text: Array, start: int, separator: int) -> int:
    also = _TAB if separator == _SPACE else separator
    at = start
    while True:
        ends = byte_matches(text, at, separator) | byte_matches(text, at, also)
        ends |= byte_matches(text, at, _NEWLINE)
        if ends:
            return int(at + lowest_bit(ends))
        at += 16


@inline
def _copy_cell(text: Array, start: int, stop: int, units: Ints, place: int) -> tuple[int, int]:
    """Write a cell at a place in a pool. Return its key, and the next place."""
    at = start
    end = place
    code = 0
    while at + 8 <= stop:
        unit = eight_bytes(text, at)
        units[unsigned(end)] = unit
        code = hashed(code ^ unit)
        end += 1
        at += 8
    unit = eight_bytes(text, at) & ((1 << (8 * (stop - at))) - 1)
    units[unsigned(end)] = unit
    return key_of(code ^ unit, place), end + 1


@jit
def _split(text: Array, separator: int, width: int, keys: Ints, units: Ints) -> tuple[int, int]:
    """Fill in a block's keys and pool. Return how many keys and units; -1 keys to give up."""
    at = 0
    count = 0
    used = 0
    while at < len(text) - PADDING:
        if text[unsigned(at)] == _HASH:
            return -1, 0
        at = skip_blanks(text, at, separator)
        for column in range(width if text[unsigned(at)] != _NEWLINE else 0):
            if column and separator != _SPACE:
                if text[unsigned(at)] != separator:
                    return -1, 0
                at += 1
            start = at
            at = _cell_end(text, start, separator)
            if at == start or text[unsigned(start)] == _QUOTE:
                return -1, 0
            key, used = _copy_cell(text, start, at, units, used)
            keys[unsigned(count)] = key
            count += 1
            at = skip_blanks(text, at, separator)
        if text[unsigned(at)] != _NEWLINE:
            return -1, 0
        at += 1
    return count, used
