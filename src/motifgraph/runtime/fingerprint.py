"""A digest of everything that goes into a kernel's machine code.

numba copies helpers and constants into a kernel, from whichever file they stand in. So the digest
follows every name that the kernel uses, and every name that those use. It reads the loaded code
and not the files, which an upgrade may replace under a running process.
"""

import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType

import llvmlite
import numba
import numpy as np

#: Their version stands for their code.
_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy"}
#: The settings of numba that change the code that it makes.
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")
#: Their repr says all about them.
_PLAIN = (bool, bytes, complex, float, int, str, np.generic, np.dtype, type(None), type(...))


def fingerprint(*values: object) -> str:
    """Return the digest. A value of a kind that it cannot see into raises TypeError."""
    digest = hashlib.sha256()
    for word in _Walk().words(values, ()):
        digest.update(ascii(word).encode() + b"\n")
    return digest.hexdigest()[:20]


def compiler() -> tuple[str, ...]:
    """Return the versions and settings that turn the same source into different code."""
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    return *versions, *(repr(getattr(numba.config, name, None)) for name in _SETTINGS)


class _Walk:
    """Turns values into a stream of *words*: plain values, whose reprs go into the digest."""

    def __init__(self) -> None:
        self._seen: set[object] = set()

    def words(self, value: object, attributes: tuple[str, ...]) -> Iterator[object]:
        """Describe a value, for code that may ask it for some `attributes`."""
        if isinstance(value, _PLAIN):
            yield value
        elif isinstance(value, np.ndarray):
            yield value.dtype, value.shape, value.tobytes()
        elif isinstance(value, frozenset):
            yield sorted(map(repr, value))
        elif isinstance(value, tuple | list):
            yield len(value), getattr(value, "_fields", ())
            for item in value:
                yield from self.words(item, attributes)
        elif isinstance(value, dict):
            yield from self.words(list(value.items()), attributes)
        elif isinstance(value, numba.types.Type):
            yield str(value)  # For a named tuple, this lacks the names of its fields.
            parts = getattr(value, "instance_class", None), getattr(value, "types", None)
            yield from self.words(parts, ())
        elif isinstance(value, CodeType):
            yield value.co_code, value.co_names, value.co_varnames, value.co_argcount
            yield from self.words(value.co_consts, ())
        elif isinstance(value, ModuleType):
            yield value.__name__
            if not _is_library(value.__name__) and self._first((value, attributes)):
                yield from self._named(vars(value), attributes)
        elif hasattr(value, "py_func"):  # Another kernel.
            yield from self.words(value.py_func, ())
        elif hasattr(value, "_defn"):  # An intrinsic.
            yield from self.words(value._defn, ())
        else:
            yield from self._definition(value)

    def _definition(self, value: object) -> Iterator[object]:
        """Describe a class or a function: a library's by its name, and ours by its content."""
        module = getattr(value, "__module__", None) or type(value).__module__
        name = getattr(value, "__qualname__", None) or getattr(value, "__name__", None)
        yield module, name
        if isinstance(value, type) and issubclass(value, tuple):  # A named tuple.
            layout = [getattr(value, part, ()) for part in ("_fields", "_field_defaults")]
            yield from self.words(layout, ())
        elif name is not None and _is_library(module):
            return
        elif not isinstance(value, FunctionType):
            raise TypeError(f"No fingerprint for {value!r}")
        elif self._first(value):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            names = tuple(_names(value.__code__))
            yield from self.words((value.__code__, value.__defaults__, cells), names)
            yield from self._named(value.__globals__, names)

    def _named(self, space: dict[str, object], names: tuple[str, ...]) -> Iterator[object]:
        """Describe what some names stand for in a namespace, passing over those that it lacks."""
        for name in dict.fromkeys(names):
            if name in space:
                yield name
                yield from self.words(space[name], names)

    def _first(self, value: object) -> bool:
        """Whether a value is met for the first time. Functions and modules may refer in circles."""
        first = value not in self._seen
        self._seen.add(value)
        return first


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _names(code: CodeType) -> Iterator[str]:
    """Yield the globals and attributes that some code names, also in its inner functions."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
