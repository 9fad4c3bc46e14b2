"""Compiled kernels on disk. Any trouble here costs a compilation, and never the run.

The cache is our own, because numba's looks only at a kernel's own file, and shares an index
between processes.

Ours has no index. A file's name holds a digest of the kernel and of every helper and constant that
it uses (`fingerprint.py`), and one of its argument types, the processor and the compiler. So
versions and machines can share a folder, and a file that exists is never out of date. It starts
with a checksum, as damaged machine code would crash.

To load a file is to run it. So it and its folder must be the user's or root's alone to write.
"""

import contextlib
import hashlib
import logging
import os
import stat
import sys
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba

from motifgraph.runtime import crew, internals
from motifgraph.runtime.errors import InputError, notify_of_setup
from motifgraph.runtime.fingerprint import compiler, fingerprint
from motifgraph.runtime.memory import require_address_space

#: For each kernel and signature used so far: the file that holds its code, or why none does.
STORED: dict[tuple[str, Any], Path | Exception] = {}

_BESIDE_THE_PACKAGE = Path(__file__).parent.parent / "__pycache__" / "kernels"
_CHECKSUM_BYTES = 32
#: Whatever the umask, nobody else may write to what we make.
_FILE_MODE = 0o644
_FOLDER_MODE = 0o755
#: Address space. LLVM aborts if it gets none, and numba loads scipy's BLAS before it compiles.
_BYTES_TO_LOAD = 2 << 20
_BYTES_TO_COMPILE = 40 << 20
_BLAS_BYTES = 110 << 20
_log = logging.getLogger("motifgraph")
_said: set[str] = set()


class _UntrustedError(PermissionError):
    """Another user could have put their own code in a file or folder."""


def setting() -> str:
    """Return "on", "off", or "trust", which also loads what other users could have written."""
    value = os.environ.get("MOTIFGRAPH_CACHE") or "on"
    if value not in ("on", "off", "trust"):
        raise InputError(f"MOTIFGRAPH_CACHE must be on, off or trust, not {value!r}.")
    return value


def why_unused() -> str:
    """Return why nothing is loaded or saved, or "" if the cache is in use."""
    if setting() == "off":
        return "MOTIFGRAPH_CACHE is off."
    return internals.FAILURES[0] if internals.FAILURES else ""


def folders() -> Iterator[Path]:
    """Yield the places to read from. The first that can be written takes new code."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "motifgraph"
        return
    yield _BESIDE_THE_PACKAGE
    import platformdirs

    yield platformdirs.user_cache_path("motifgraph", appauthor=False)


class KernelCache:
    """What a numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Callable[..., Any], options: object) -> None:
        self._function = function
        self._options = options
        self._stem = f"{function.__module__.removeprefix('motifgraph.')}.{function.__name__}"

    def load(self, signature: Any, context: Any) -> Any:
        """Return the stored code, or None to have it compiled."""
        if not why_unused():
            require_address_space(_BYTES_TO_LOAD, "Loading compiled code")
            compiled = self._find(signature, context)
            if compiled is not None:
                return compiled
        blas_bytes = 0 if "scipy.linalg" in sys.modules else _BLAS_BYTES
        require_address_space(_BYTES_TO_COMPILE + blas_bytes, "Compiling")
        if not why_unused():
            _say_once("Compiling for this machine. Later runs reuse the code and start faster.")
            return self._from_the_crew(signature, context)
        if setting() == "off":
            _say_once("Compiling for this run alone, as MOTIFGRAPH_CACHE is off.")
        return None

    def save(self, signature: Any, compiled: Any) -> None:
        """Store new code. If no folder takes it, say so once and go on."""
        try:
            self._store(signature, compiled)
        finally:
            crew.release(self._claim(signature))

    def _from_the_crew(self, signature: Any, context: Any) -> Any:
        """Return the code if another process was compiling it. If not, the claim is ours."""
        if not crew.claim(self._claim(signature), numba.config.CACHE_DIR):
            return None
        compiled = self._find(signature, context)
        if compiled is not None:
            crew.release(self._claim(signature))
        return compiled

    def _claim(self, signature: Any) -> str:
        return f"{self._stem}{signature}"

    def _store(self, signature: Any, compiled: Any) -> None:
        if why_unused():
            return
        with internals.guarded():
            name = self._name(signature, compiled.target_context)
            data = internals.dumped(compiled)
        if why_unused():  # The block above has failed.
            return
        try:
            with crew.writing():
                STORED[self._stem, signature] = _write(name, data)
        except Exception as error:
            STORED[self._stem, signature] = error
            if isinstance(error, _UntrustedError):
                _tell_of_distrust(error)
            else:
                _say_once(
                    "The compiled code cannot be saved, so the next run compiles again. "
                    "Set NUMBA_CACHE_DIR to a folder that can be written."
                )

    def _find(self, signature: Any, context: Any) -> Any:
        """Return the code of the first sound and trusted copy, or None."""
        refused: list[_UntrustedError] = []
        with internals.guarded():
            rebuild = internals.loader(context)
            name = self._name(signature, context)
            for file, data in _copies(name, refused):
                compiled = rebuild(data)
                STORED[self._stem, signature] = file
                return compiled
        if refused:
            _tell_of_distrust(refused[0])
        return None

    def _name(self, signature: Any, context: Any) -> str:
        code = fingerprint(self._function, self._options)
        target = fingerprint(signature, internals.processor(context), compiler())
        return f"{self._stem}-{code}-{target}"


def _copies(name: str, refused: list[_UntrustedError]) -> Iterator[tuple[Path, bytes]]:
    """Yield the sound files of a name with their contents. Add to `refused` the untrusted ones."""
    with contextlib.suppress(RuntimeError):  # The user has no home, and so no cache folder.
        for folder in folders():
            try:
                yield folder / name, _read(folder / name)
            except _UntrustedError as error:
                refused.append(error)
            except (OSError, ValueError):
                continue


def _read(file: Path) -> bytes:
    with file.open("rb") as opened:
        _require_trust(file.parent, file.parent.stat())
        # The open file is judged and not its path, which could lead elsewhere by now.
        _require_trust(file, os.fstat(opened.fileno()))
        checksum = opened.read(_CHECKSUM_BYTES)
        data = opened.read()
    if checksum != _checksum(file.name, data):
        raise ValueError(f"{file} is damaged")
    return data


def _require_trust(path: Path, status: os.stat_result) -> None:
    """Refuse a file or folder that anybody but this user or root could have written."""
    if sys.platform == "win32" or setting() == "trust":  # Windows reports no owners or modes.
        return
    if status.st_uid not in (os.geteuid(), 0):
        raise _UntrustedError(f"{path} belongs to another user")
    if status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        raise _UntrustedError(f"other users can write to {path}")


def _tell_of_distrust(error: _UntrustedError) -> None:
    if "distrust" not in _said:  # Once, however many files there are.
        _said.add("distrust")
        notify_of_setup(
            f"Stored code is not used, as {error}: loading it would run whatever they put there. "
            "Set NUMBA_CACHE_DIR to a folder that only you can write, or, if you trust them, "
            "MOTIFGRAPH_CACHE to trust."
        )


def _write(name: str, data: bytes) -> Path:
    """Write a file whole or not at all, in the first folder that takes it."""
    failures = []
    for folder in folders():
        draft = folder / f"draft-{uuid.uuid4().hex}"
        try:
            folder.mkdir(_FOLDER_MODE, parents=True, exist_ok=True)
            _require_trust(folder, folder.stat())
            draft.touch(_FILE_MODE, exist_ok=False)
            draft.write_bytes(_checksum(name, data) + data)
            # Renaming is atomic, so no other process sees half a file.
            os.replace(draft, folder / name)
        except OSError as error:
            failures.append(error)
            continue
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()
        if folder == _BESIDE_THE_PACKAGE:  # Other folders may serve other versions too.
            _remove_outdated(folder, name)
        return folder / name
    raise failures[-1]


def _remove_outdated(folder: Path, name: str) -> None:
    """Remove the files of earlier code of the kernel that `name` belongs to."""
    stem, code, _ = name.rsplit("-", 2)
    with contextlib.suppress(OSError):
        for file in folder.glob(f"{stem}-*"):
            if not file.name.startswith(f"{stem}-{code}-"):
                file.unlink()


def _checksum(name: str, data: bytes) -> bytes:
    """The name is included, so that a file under another's name counts as damaged."""
    return hashlib.sha256(name.encode() + data).digest()


def _say_once(message: str) -> None:
    if message not in _said:
        _said.add(message)
        _log.info(message)
