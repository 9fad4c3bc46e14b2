"""A text file as it was saved, turned into blocks of whole UTF-8 lines that end in \\n.

`TextFile` decodes in the encoding that a byte-order mark or the user states, or else as UTF-8. If
that fails, `in_any_code_page` guesses a code page and reads again. It guesses only where the choice
changes the spelling of names, and refuses where it could change the graph.
"""

import codecs
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from motifgraph.io.source import START_BYTES, Source
from motifgraph.runtime.errors import InputError, listed
from motifgraph.runtime.memory import require_memory

_LONGEST_LINE = 1 << 26
#: UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_Result = TypeVar("_Result")
#: Each list has the commonest first, which wins a tie.
_LATIN = ("cp1252", "cp1250", "mac_roman", "cp850")
_DOUBLE_BYTE = ("cp932", "gb18030", "cp949", "cp950")
_OTHER = ("cp1251", *_DOUBLE_BYTE, "euc_jp", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256")
_PUNCTUATION = "\u2018\u2019\u201c\u201d\u2013\u2014\xa0€°®©™"
_SAMPLE_CELLS = 2000


class NotUnicodeError(InputError):
    """The file called `name` is not in the encoding in which it was read."""

    name = ""


class TextFile:
    """Text that can be read through more than once."""

    def __init__(self, source: Source, encoding: str | None = None) -> None:
        self.source = source
        self.name = source.name
        self.encoding = encoding
        try:
            # Only to find out whether the encoding exists.
            b" ".decode(encoding or "utf-8", "ignore")
        except LookupError:
            raise InputError(f"There is no text encoding called {encoding!r}.") from None

    def start(self) -> str:
        """Return the first whole lines, roughly decoded, by which to tell the format."""
        raw = self.source.head()
        text = raw.decode(marked_encoding(raw) or self.encoding or "utf-8", "replace")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        if len(raw) < START_BYTES:
            return text.removesuffix("\n") + "\n"
        return text[: text.rfind("\n") + 1] or text

    def data(self, cost: int, line_cost: int = 0) -> bytes:
        """Return all the blocks, if so much memory for each byte and line is to be had."""
        blocks = []
        size = 0
        lines = 0
        for block in self.blocks():
            blocks.append(block)
            size += len(block)
            if line_cost:
                lines += block.count(b"\n")
            what = (
                f"Reading {self.name}, up to line {lines:,}," if lines else f"Reading {self.name}"
            )
            require_memory(cost * size + line_cost * lines, what)
        return b"".join(blocks)

    def text(self, cost: int, line_cost: int = 0) -> str:
        return self.data(cost, line_cost).decode()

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
            require_memory(16 * len(block), f"Reading {self.name}")
            cut = block.find(b"\n", START_BYTES) + 1  # Most callers want only the first few.
            for part in (block[:cut], block[cut:]):
                yield from part.decode().split("\n")[:-1]

    def _utf8(self) -> Iterator[bytes]:
        decoder = None
        done = 0
        # The empty piece at the end makes the decoder report a character that is cut short.
        for raw in itertools.chain(self.source.pieces(), [b""]):
            if decoder is None:
                encoding = marked_encoding(raw) or self.encoding or "utf-8"
                decoder = codecs.getincrementaldecoder(encoding)()
            piece = raw
            # ASCII is UTF-8 already, unless the last piece ended inside a character.
            if encoding != "utf-8" or not raw.isascii() or decoder.getstate()[0]:
                try:
                    piece = decoder.decode(raw, final=not raw).encode()
                except UnicodeError as error:
                    at = getattr(error, "start", 0)
                    if b"\0" in raw and encoding == "utf-8":
                        raise self._binary() from None
                    refusal = NotUnicodeError(
                        f"{self.name} is not {encoding} text (near byte {done + at:,}). Name its "
                        f"encoding with encoding= (--encoding). {_candidates(raw, at)}"
                    )
                    refusal.name = self.name
                    raise refusal from None
            if b"\0" in piece:
                raise self._binary()
            done += len(raw)
            yield piece

    def _binary(self) -> InputError:
        return InputError(f"{self.name} is not a text file: it holds NUL bytes.")


def _candidates(raw: bytes, at: int) -> str:
    """Code pages cannot be told apart for certain, so show how the likely ones read the spot."""
    from charset_normalizer import from_bytes

    guesses = [match.encoding for match in from_bytes(raw[max(0, at - 2000) : at + 20_000])][:2]
    spot = raw[max(0, at - 8) : at + 12]
    readings = (
        f"{name} gives {spot.decode(name, 'replace')!r}"
        for name in dict.fromkeys(["cp1252", *guesses])
    )
    return f"There, {'; '.join(readings)}."


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark states, or that UTF-16's zero bytes give away."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even = start[0:200:2]
    odd = start[1:200:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return encoding
    return None


def _with_newlines(text: bytes) -> bytes:
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def in_any_code_page(
    sources: Sequence[Source],
    encoding: str | None,
    read: Callable[[str | None], _Result],
    likely: str | None = None,
) -> tuple[_Result, tuple[str, ...]]:
    """Return `read(encoding)`, and a notice if the encoding had to be guessed.

    `likely` is the guess that was made for the edges, if these are their nodes.
    """
    try:
        return read(encoding), ()
    except NotUnicodeError as error:
        if encoding is not None:
            raise
        encoding, notice = _guess(sources, error, likely)
    return read(encoding), (notice,)


def _guess(
    sources: Sequence[Source], error: NotUnicodeError, likely: str | None
) -> tuple[str, str]:
    """Return a code page and its notice. Raise if none fits, or the graph depends on which."""
    unmarked = [source for source in sources if not marked_encoding(source.head())]
    cells = _foreign_cells(unmarked) if error.name in (s.name for s in unmarked) else []
    # Control characters mean that this is no text in any code page.
    if not cells or any(re.search(rb"[\x01-\x08\x0e-\x19]", cell) for cell in cells):
        raise error
    text = b"\n".join(cells)
    sample = b"\n".join(cells[:_SAMPLE_CELLS])
    # Accents stand among plain letters; the letters of other scripts stand together.
    together = sum(map(len, re.findall(rb"[\x80-\xff]{3,}|(?:[\x81-\x9f][@-\xfc]){2,}", sample)))
    latin = 2 * together < len(re.findall(rb"[\x80-\xff]", sample))
    unicode = [cell for cell in cells if _decodes(cell, "utf-8")]
    # In other scripts, some cells are valid UTF-8 by chance. A quarter is an empirical limit.
    if len(unicode) > (0 if latin else len(cells) // 4):
        raise InputError(
            f"{error} Some of it, such as {unicode[0].decode()[:40]!r}, is UTF-8, so one name "
            "could be read as two: save all of it in one encoding."
        )
    possible = [page for page in (_LATIN if latin else _OTHER) if _decodes(text, page)]
    if likely and not _decodes(text, likely):
        raise InputError(f"{error} It is not {likely} either, which was guessed for the edges.")
    possible = [likely] if likely else possible
    if not possible:
        raise error
    if latin:
        page = min(possible, key=lambda page: _count_oddities(sample.decode(page)))
    else:
        page = _likeliest(sample, possible)
    # A double-byte letter may end in the byte of a bar; a letter of one page is a space in another.
    bar = re.search(rb"[\x81-\xfe]\|", text) and any(_decodes(text, p) for p in _DOUBLE_BYTE)
    if (bar and not latin) or _trimming_merges(cells, page):
        raise InputError(f"{error} The graph depends on the choice.")
    shown = listed((cell.decode(page)[:40] for cell in cells[:4]), 4)
    return page, (
        f"{error.name} is not UTF-8, so it was read as {page}, which gives {shown}. If these are "
        "misspelled, name the encoding with encoding= (--encoding)."
    )


def _foreign_cells(sources: Sequence[Source]) -> list[bytes]:
    """Return the distinct cells that are not ASCII, in the order in which they come."""
    found: dict[str, None] = {}
    for source in sources:
        for block in TextFile(source, "latin-1").blocks():
            require_memory(30 * len(block) + 300 * len(found), f"Decoding {source.name}")
            if not block.isascii():
                cells = re.split(r'[\n\t,;"]', block.decode())
                found.update((cell.strip(" "), None) for cell in cells if not cell.isascii())
    return [cell.encode("latin-1") for cell in found]


def _decodes(text: bytes, encoding: str) -> bool:
    try:
        text.decode(encoding)
    except UnicodeError:
        return False
    return True


def _count_oddities(text: str) -> int:
    """Count what names seldom hold: symbols, and capitals or quotes inside a word."""
    odd = 0
    for before, letter, after in zip(" " + text, text, text[1:] + " ", strict=False):
        if letter.isascii():
            continue
        if letter.isalpha():
            odd += (letter.isupper() and before.islower()) or letter in "ƒµªº\u02c6"
        elif letter not in "\u2019\u2013\xa0":
            inside = before.isalpha() and after.isalpha()
            odd += inside or (letter not in _PUNCTUATION and (before + after).strip().isalpha())
    return odd


def _likeliest(sample: bytes, possible: list[str]) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=possible).best()
    return best.encoding if best else possible[0]


def _trimming_merges(cells: list[bytes], page: str) -> bool:
    """Whether, in this code page, trimming spaces could make two names one."""
    words = {word.decode(page, "replace") for cell in cells for word in (cell, *cell.split())}
    trimmed = [word.strip() for word in words if word != word.strip()]
    return any(word in words or word.isascii() for word in trimmed)
