"""Gives a file's text to a fast reader, a block to a thread, and gathers the columns that it finds.

A *block* is an array of the bytes of whole lines, in UTF-8, followed by `PADDING` newlines. It may
have blank lines that the file lacks, so it cannot tell line numbers. A reader turns a block into a
*part*, an array of integers by [column, row], or else gives up by returning None.

A file of plain UTF-8 is cut at the ends of lines, and each thread reads its own blocks. Any other
must be unpacked or decoded from its start, which one thread does while the others parse.
"""

import codecs
import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from motifgraph.graph.columns import share
from motifgraph.io.decoding import TextFile, marked_encoding
from motifgraph.io.formats.delimited.layout import Layout
from motifgraph.runtime.arrays import Array, offsets
from motifgraph.runtime.jit import jit, span
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Chunk, Runner, even_chunks, per_thread

#: With so many newlines at the end, a kernel may read as many bytes from any place in a line.
PADDING = 16
_NEWLINE, _RETURN = b"\n\r"
#: So many blocks are unpacked ahead, and so many parts are copied into the columns together.
_BLOCKS_AT_ONCE = 8

Parser = Callable[[Array], Array | None]
#: A part, and the number of bytes that it was read from.
_Parsed = tuple[Array | None, int]


def read_columns(
    file: TextFile, layout: Layout, parse: Parser, runner: Runner
) -> list[Array] | None:
    """Return the columns of all blocks, or None if `parse`, which threads call, gives one up."""
    if ranges := _ranges(file, layout):
        results = _parse_ranges(file, ranges, parse, runner)
    else:
        results = _parse_stream(file, layout, parse, runner)
    columns = _Columns(file, layout.width, runner)
    parts: list[Array] = []
    size = 0
    with runner.bar("Reading", None) as bar:
        for part, length in results:
            if part is None:
                return None
            if len(parts) == _BLOCKS_AT_ONCE:
                columns.extend(parts, size, last=False)
                bar.update(columns.height)
                parts = []
            parts.append(part)
            size += length
    columns.extend(parts, size, last=True)
    return columns.finished()


def scratch(dtype: type) -> Callable[[int], Array]:
    """Return a function that lends each thread an array of a given length, the same if it can.

    A fresh array for every block would have the system clear its pages each time.
    """
    held: Callable[[], list[Array]] = per_thread(lambda: [np.empty(0, dtype)])

    def lend(length: int) -> Array:
        own = held()
        if len(own[0]) < length:
            own[0] = np.empty(length + length // 16, dtype)  # Blocks differ a little.
        return own[0][:length]

    return lend


def _ranges(file: TextFile, layout: Layout) -> list[Chunk]:
    """Return the bytes of each block, or nothing if the file must be read from its start."""
    head = file.source.head()
    encoding = marked_encoding(head) or file.encoding or "utf-8"
    lines = head.splitlines(keepends=True)
    if encoding not in ("utf-8", "utf-8-sig") or len(lines) <= layout.skip:
        return []
    mark = len(codecs.BOM_UTF8) if head.startswith(codecs.BOM_UTF8) else 0
    return file.source.line_ranges(max(mark, sum(map(len, lines[: layout.skip]))))


def _parse_ranges(
    file: TextFile, ranges: list[Chunk], parse: Parser, runner: Runner
) -> Iterator[_Parsed]:
    """Yield each block's part. After one that is None, there are no more."""
    buffer = scratch(np.uint8)
    given_up = False
    is_text = True

    def task(start: int, stop: int) -> _Parsed:
        nonlocal given_up, is_text
        if given_up:
            return None, 0
        block = buffer(stop - start + PADDING)
        file.source.read_into(block[:-PADDING], start)
        block[-PADDING:] = _NEWLINE
        is_ascii = _tidy(block)
        if not is_ascii and not _is_text(block):
            is_text = False
        part = parse(block) if is_text else None
        if part is None:
            given_up = True
        return part, stop - start

    longest = max(stop - start for start, stop in ranges)
    _require_room(file, longest * min(runner.threads, len(ranges)))
    # Every result is taken, since a runner that is left halfway is spent.
    yield from (result for result in runner.map(task, ranges) if not given_up)
    if not is_text:
        for _ in file.blocks():  # This raises the error that names the cause and the place.
            pass
    if given_up:
        yield None, 0


@jit
def _tidy(block: Array) -> bool:
    """Turn each \\r into \\n. Return whether all is ASCII, without NUL."""
    odd = np.uint8(0)
    for at in span(0, len(block)):
        byte = block[at]
        block[at] = np.uint8(_NEWLINE) if byte == _RETURN else byte
        odd = np.uint8(odd | byte | np.uint8(byte - 1))  # Taking 1 from NUL sets its top bit.
    return bool(odd < 128)


def _is_text(block: Array) -> bool:
    """Whether it is UTF-8 without NUL."""
    try:
        str(block.data, "utf-8")
    except UnicodeError:
        return False
    return bool(block.min() > 0)


def _parse_stream(
    file: TextFile, layout: Layout, parse: Parser, runner: Runner
) -> Iterator[_Parsed]:
    """Yield each block's part, of a file that is read from its start."""
    texts = file.blocks()
    *skipped, first = next(texts).split(b"\n", layout.skip)
    if len(skipped) < layout.skip:
        yield None, 0
        return

    def task(batch: list[bytes], index: int, _: int) -> _Parsed:
        padded = bytearray().join([batch[index], b"\n" * PADDING])
        return parse(np.frombuffer(padded, np.uint8)), len(batch[index])

    batch = [first, *itertools.islice(texts, _BLOCKS_AT_ONCE - 1)]
    while batch:
        _require_room(file, sum(map(len, batch[: runner.threads])))
        parsing = runner.map(partial(task, batch), even_chunks(len(batch), 1))
        results = [next(parsing)]
        try:  # The threads parse on meanwhile.
            batch = list(itertools.islice(texts, _BLOCKS_AT_ONCE))
        finally:
            results += parsing
        yield from results


def _require_room(file: TextFile, size: int) -> None:
    """Refuse to parse so many bytes at one time, if the readers' scratch space would not fit."""
    require_memory(12 * size, f"Reading {file.name}")


class _Columns:
    """Columns that grow in place: gathering parts and joining them would hold each cell twice."""

    def __init__(self, file: TextFile, width: int, runner: Runner) -> None:
        self.file = file
        self.runner = runner
        self.height = 0
        self.arrays: list[Array] = [np.empty(0, np.int32) for _ in range(width)]

    def extend(self, parts: list[Array], bytes_read: int, last: bool) -> None:
        """Add parts. With these, `bytes_read` bytes of the text have been parsed."""
        used = self.height
        starts = used + offsets(np.array([part.shape[1] for part in parts], np.int64))
        dtype = np.result_type(self.arrays[0], *parts)
        self.height = int(starts[-1])
        if self.height > len(self.arrays[0]) or dtype != self.arrays[0].dtype:
            # Make room for the whole file at the rate so far, and 2% more. Of a compressed file,
            # the size says only how much there is at least, so grow by a quarter or more.
            growth = 1 if last else max(1.25, 1.02 * self.file.source.size / bytes_read)
            self._move(used, int(growth * self.height), dtype)

        def copy(at: int, _: int) -> None:
            for array, cells in zip(self.arrays, parts[at], strict=True):
                array[starts[at] : starts[at + 1]] = cells

        share(copy, even_chunks(len(parts), 1), self.runner)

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
