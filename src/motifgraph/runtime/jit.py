"""The one way in which kernels are compiled.

Kernels release the GIL and never allocate: the caller passes every buffer. That lets us
switch off numba's reference counting, whose atomic updates on shared arrays would
otherwise make threads wait for each other at every call of a helper.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_log = logging.getLogger("motifgraph")


def jit(function: Function) -> Function:
    """Compile a kernel on its first call, and keep the code on disk where that is possible."""
    try:
        kernel = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the install nor the user's cache folder can be written.
        kernel = numba.njit(**_OPTIONS)(function)
    return cast(Function, kernel)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Python cannot call it."""
    return cast(Function, numba.extending.register_jitable(forceinline=True, **_OPTIONS)(function))


@inline
def unsigned(index: int) -> Any:
    """An index for which numba leaves out its test for a negative one."""
    return np.uint64(index)


@inline
def span(start: int, stop: int) -> range:
    """A range of such indices, for inner loops. Do not mix them with signed ones in a variable."""
    return range(np.uint64(start), np.uint64(stop))


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Logs once that the wait is the compiler's. Loading cached code sends no event."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("motifgraph.") and not self.announced:
            self.announced = True
            _log.info("Compiling for this machine. Later runs reuse the code and start faster.")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
