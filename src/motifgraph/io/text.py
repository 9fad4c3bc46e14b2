"""A text file as it was saved, turned into blocks of whole UTF-8 lines that end in \\n."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from motifgraph.runtime.errors import InputError

_BLOCK_BYTES = 1 << 21
_LONGEST_LINE = 1 << 26
_DECOMPRESSORS: dict[tuple[bytes, ...], Callable[[IO[bytes]], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    (b"\xfd7zXZ\0",): lzma.open,
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.open,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class TextFile:
    """A file, perhaps compressed, that can be read through more than once."""

    def __init__(self, path: str | os.PathLike[str], encoding: str | None = None) -> None:
        self.path, self.name, self.encoding = Path(path), os.fspath(path), encoding
        try:
            b" ".decode(encoding or "utf-8", "ignore")
        except LookupError:
            raise InputError(f"There is no text encoding called {encoding!r}.") from None
        try:
            # A pipe gives its bytes only once, so they are kept.
            self._piped = None if self.path.is_file() else self.path.read_bytes()
        except OSError as error:
            raise InputError(f"Cannot read {self.name}: {error.strerror}.") from error

    def blocks(self) -> Iterator[bytes]:
        """Yield the text in blocks. Every line, however it ended, ends in \\n."""
        rest = b""
        for piece in self._utf8():
            text = rest + piece
            # A final \r may be the first half of \r\n, so it waits for the next piece.
            end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1
            rest = text[end:]
            if len(rest) > _LONGEST_LINE:
                raise InputError(f"{self.name} has a line of over {_LONGEST_LINE >> 20} MiB.")
            if end:
                yield _with_newlines(text[:end])
        if rest:
            yield _with_newlines(rest + b"\n")

    def lines(self) -> Iterator[str]:
        """Yield each line without its end."""
        for block in self.blocks():
            yield from block.decode().split("\n")[:-1]

    def _utf8(self) -> Iterator[bytes]:
        decoder, done = None, 0
        for piece in self._pieces():
            if decoder is None:
                encoding = _marked_encoding(piece) or self.encoding or "utf-8"
                decoder = codecs.getincrementaldecoder(encoding)()
            if encoding != "utf-8" or not piece.isascii() or decoder.getstate()[0]:
                try:
                    piece = decoder.decode(piece, final=not piece).encode()
                except UnicodeError as error:
                    at = done + getattr(error, "start", 0)
                    raise InputError(
                        f"{self.name} is not {encoding} text (near byte {at:,}). Name its encoding "
                        "with encoding= (--encoding): Excel on Windows usually writes cp1252."
                    ) from None
            if b"\0" in piece:
                raise InputError(f"{self.name} is not a text file: it holds NUL bytes.")
            done += _BLOCK_BYTES
            yield piece

    def _pieces(self) -> Iterator[bytes]:
        """Yield the decompressed bytes, and last an empty piece."""
        try:
            with ExitStack() as files:
                stream: IO[bytes] = files.enter_context(
                    self.path.open("rb") if self._piped is None else io.BytesIO(self._piped)
                )
                start = stream.read(10)
                stream.seek(0)
                for magic, decompress in _DECOMPRESSORS.items():
                    if start.startswith(magic):
                        stream = files.enter_context(decompress(stream))
                yield from iter(lambda: stream.read(_BLOCK_BYTES), b"")
                yield b""
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
            raise InputError(f"Cannot read {self.name}: {cause}.") from error


def _marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark states, or that UTF-16's zero bytes give away."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2], start[1:200:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return encoding
    return None


def _with_newlines(text: bytes) -> bytes:
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text
