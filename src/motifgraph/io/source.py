"""The bytes of a file, however it is compressed, or of standard input.

A `Source` knows compression by a file's first bytes, not its name. `members` gives a Source for
each file in a zip or tar archive; none is ever written to disk. A `cost` is the memory that the
caller will need for each byte, and is checked as the bytes come in.
"""

import bz2
import gzip
import io
import itertools
import lzma
import os
import sys
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

from motifgraph.runtime.errors import InputError, MotifGraphError, TooLargeError
from motifgraph.runtime.memory import exhausted, is_exhaustion, require_memory

PIECE_BYTES = 1 << 21
#: A file may expand this many times, or to this size if that is more. Edge lists stay under 20.
MOST_EXPANSION = 200
ALWAYS_ALLOWED = 1 << 28
_WRAPPERS = (".gz", ".bz2", ".xz", ".zst", ".zip")
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
#: How much of a file is looked at to tell its format.
START_BYTES = 1 << 16
#: The longest of the marks by which `_DECOMPRESSORS` knows a format.
_MAGIC_BYTES = 10
#: Where a tar archive has its mark.
_TAR_MAGIC_AT = slice(257, 265)
#: The bit of a zip member's flags that says that it has a password.
_ENCRYPTED = 1


def _open_zstd(stream: IO[bytes]) -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd.open(stream)


_DECOMPRESSORS: dict[tuple[bytes, ...], Callable[[IO[bytes]], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    (b"\xfd7zXZ\0",): lzma.open,
    (b"\x28\xb5\x2f\xfd",): _open_zstd,
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.open,
}


@contextmanager
def reading(name: str, what: str = "") -> Iterator[None]:
    """Report whatever a library's parser raises on a damaged file as an InputError.

    Only calls of libraries belong inside, or the file would be blamed for a fault of ours.
    """
    try:
        yield
    except (MotifGraphError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in a Rust library is no Exception.
        if is_exhaustion(error):
            raise exhausted(f"Reading {name}") from error
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        as_format = f" as {what}" if what else ""
        raise InputError(f"Cannot read {name}{as_format}: {cause}.") from error


@contextmanager
def owning_faults(name: str, what: str) -> Iterator[None]:
    """For our own readers, which raise an InputError at a fault of the file. Any other is ours."""
    try:
        yield
    except (MotifGraphError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        if is_exhaustion(error):
            raise exhausted(f"Reading {name}") from error
        raise MotifGraphError(
            f"motifgraph failed while reading {name} as {what} ({type(error).__name__}: {error}). "
            "This is a bug in motifgraph, and the file may be sound. Please report it."
        ) from error


def is_hidden_or_folder(member: str) -> bool:
    """Whether a name in an archive is a folder's, or that of a hidden file."""
    return member.endswith("/") or "__MACOSX" in member or Path(member).name.startswith(".")


def open_member(archive: zipfile.ZipFile, member: str, name: str) -> IO[bytes]:
    try:
        return archive.open(member)
    except RuntimeError:
        locked = archive.getinfo(member).flag_bits & _ENCRYPTED
        cause = "has a password" if locked else "is compressed by a method that Python lacks"
        raise InputError(f"{name} {cause}. Unpack it first.") from None


class Source:
    """Can be read more than once. `inner_name` is the file's name without its compression."""

    def __init__(self, path: str | os.PathLike[str], content: bytes | None = None) -> None:
        self.path = Path(path)
        self._content = content
        self.name = "standard input" if os.fspath(path) == "-" else os.fspath(path)
        #: The file in a zip archive that holds just one.
        self._member: str | None = None
        with reading(self.name):
            if content is None and (os.fspath(path) == "-" or not self.path.is_file()):
                # A pipe gives its bytes only once, so they are kept.
                with sys.stdin.buffer if os.fspath(path) == "-" else self.path.open("rb") as pipe:
                    self._content = self._joined(iter(lambda: pipe.read(PIECE_BYTES), b""), 2)
            self.size = self.path.stat().st_size if self._content is None else len(self._content)
            if self.path.suffix.lower() == ".zip" and self.head().startswith(ZIP_MAGIC):
                with self._raw() as raw, zipfile.ZipFile(raw) as archive:
                    names = [name for name in archive.namelist() if not is_hidden_or_folder(name)]
                self._member = names[0] if len(names) == 1 else None
        name = Path((self._member or self.path.name).lower())
        self.inner_name = (name.stem if name.suffix in _WRAPPERS else name.name).lower()

    def lines_before(self) -> int:
        """Return the number of the file's lines that come before these bytes."""
        return 0

    def is_compressed(self) -> bool:
        with ExitStack() as files:
            return not isinstance(self._open(files), io.BufferedReader | io.BytesIO)

    def head(self) -> bytes:
        """Return the first of the decompressed bytes."""
        with reading(self.name), ExitStack() as files:
            return self._open(files).read(START_BYTES)

    def pieces(self) -> Iterator[bytes]:
        """Yield the decompressed bytes."""
        done = 0
        with reading(self.name), ExitStack() as files:
            stream = self._open(files)
            while piece := stream.read(PIECE_BYTES):
                done += len(piece)
                self.check_expansion(done)
                yield piece

    def line_ranges(self, start: int) -> list[tuple[int, int]]:
        """Cut the bytes from `start` on into pieces of whole lines, for `read_into`.

        There are none if the file is compressed, or has a very long line where a cut falls.
        """
        if self.is_compressed():
            return []
        cuts = [start]
        with reading(self.name), self._raw() as stream:
            while cuts[-1] + PIECE_BYTES < self.size:
                stream.seek(cuts[-1] + PIECE_BYTES)
                if len(stream.readline(START_BYTES)) == START_BYTES:
                    return []
                cuts.append(min(stream.tell(), self.size))
        return list(itertools.pairwise(sorted({*cuts, self.size})))

    def read_into(self, buffer: Any, start: int) -> None:
        """Fill a buffer with the bytes from `start` on, as they are stored. Threads may call it."""
        with reading(self.name), self._raw() as stream:
            stream.seek(start)
            if stream.readinto(buffer) < len(buffer):
                raise EOFError("it became shorter while it was read")

    def read(self, cost: int) -> bytes:
        """Return all of them, if `cost` bytes of memory for each are to be had."""
        return self._joined(self.pieces(), cost)

    def archive(self, cost: int) -> io.BytesIO:
        """Return a workbook or an .npz file, having checked the sizes that its members claim."""
        stream = io.BytesIO(self.read(2))
        with reading(self.name), zipfile.ZipFile(stream) as archive:
            size = sum(member.file_size for member in archive.infolist())
        self.check_expansion(size)
        require_memory(cost * size, f"Reading {self.name}")
        stream.seek(0)
        return stream

    def _joined(self, pieces: Iterator[bytes], cost: int) -> bytes:
        whole = io.BytesIO()
        for piece in pieces:
            whole.write(piece)
            require_memory(cost * whole.tell(), f"Reading {self.name}")
        return whole.getvalue()

    def check_expansion(self, size: int) -> None:
        """Refuse a file that decompresses to `size` bytes, if that is suspiciously many."""
        if size > max(ALWAYS_ALLOWED, MOST_EXPANSION * self.size):
            raise TooLargeError(
                f"{self.name} expands to over {MOST_EXPANSION} times its size. If you trust it, "
                "decompress it first."
            )

    def _raw(self) -> io.BufferedReader | io.BytesIO:
        return self.path.open("rb") if self._content is None else io.BytesIO(self._content)

    def _open(self, files: ExitStack) -> IO[bytes]:
        """Return a stream of the decompressed bytes. `files` closes all that is opened for it."""
        stream: IO[bytes] = files.enter_context(self._raw())
        if self._member is not None:
            archive = files.enter_context(zipfile.ZipFile(stream))
            stream = files.enter_context(open_member(archive, self._member, self.name))
        start = stream.read(_MAGIC_BYTES)
        stream.seek(0)
        for magic, decompress in _DECOMPRESSORS.items():
            if start.startswith(magic):
                stream = files.enter_context(decompress(stream))
        return stream


def zip_kind(source: Source) -> str:
    """Workbooks and numpy's files are zip archives too. Return the format, or "archive"."""
    with reading(source.name), zipfile.ZipFile(io.BytesIO(source.read(2))) as archive:
        names = set(archive.namelist())
    if names & {"xl/workbook.xml", "xl/workbook.bin"}:
        return "xlsx"
    if names >= {"mimetype", "content.xml"}:
        return "ods"
    if "word/document.xml" in names:
        raise InputError(f"{source.name} is a Word document. Save its table as CSV.")
    return "npz" if names and all(name.endswith(".npy") for name in names) else "archive"


def is_archive(source: Source) -> bool:
    start = source.head()
    if start.startswith(ZIP_MAGIC):
        return zip_kind(source) == "archive"
    return start[_TAR_MAGIC_AT] in (b"ustar\x0000", b"ustar  \0")


def members(source: Source) -> dict[str, Callable[[], Source]]:
    """Return each file's name, and a function that unpacks it."""
    content = source.read(2)
    found: list[tuple[str, int, Callable[[], Any]]]

    def unpack(name: str, size: int, stream: Callable[[], Any]) -> Source:
        require_memory(2 * size, f"Unpacking {name} from {source.name}")
        with reading(source.name):
            return Source(f"{source.name}/{name}", stream().read())

    with reading(source.name):
        if content.startswith(ZIP_MAGIC):
            zipped = zipfile.ZipFile(io.BytesIO(content))
            found = [
                (m.filename, m.file_size, partial(open_member, zipped, m.filename, source.name))
                for m in zipped.infolist()
            ]
        else:
            tar = tarfile.TarFile(fileobj=io.BytesIO(content))
            found = [(m.name, m.size, partial(tar.extractfile, m)) for m in tar if m.isfile()]
            # tarfile takes an archive that was cut between two files for a whole one.
            if content[tar.offset : tar.offset + tarfile.BLOCKSIZE] != bytes(tarfile.BLOCKSIZE):
                raise EOFError("the mark that ends a tar archive is missing")
    source.check_expansion(sum(size for _, size, _ in found))
    return {
        name.removeprefix("./"): partial(unpack, name, size, stream)
        for name, size, stream in found
        if not is_hidden_or_folder(name)
    }
