"""The one way in which kernels are compiled.

A *kernel* is a cached numba function over arrays and a range of work. `runner.py` hands the ranges
to a pool of threads, and `cache.py` keeps the machine code between runs.

Kernels release the GIL and never allocate: the caller passes every buffer. That lets us
switch off numba's reference counting, whose atomic updates on shared arrays would
otherwise make threads wait for each other at every call of a helper.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from motifgraph.runtime.cache import KernelCache
from motifgraph.runtime.internals import attach, known_options
from motifgraph.runtime.shortcuts import FOR_HELPERS, FOR_KERNELS

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    # Division by zero gives what numpy gives, so no division needs a test.
    "error_model": "numpy",
    # No reference counting, and no entry point for callers in C.
    **known_options(_nrt=False, no_cfunc_wrapper=True),
}
_INLINE_OPTIONS = {**_OPTIONS, **known_options(forceinline=True)}


def jit(function: Function) -> Function:
    """Compile a kernel on its first call, and keep the code on disk where that is possible."""
    kernel = numba.njit(**_OPTIONS, **FOR_KERNELS)(function)
    # Helpers are compiled into the kernel, so their options belong to its digest too.
    cache = KernelCache(function, (_OPTIONS, _INLINE_OPTIONS))
    attach(kernel, cache.load, cache.save)
    kernel.__reduce_ex__ = lambda _: function.__name__  # Pickled by name, it keeps that cache.
    return cast(Function, kernel)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Python cannot call it."""
    register = numba.extending.register_jitable(**_INLINE_OPTIONS, **FOR_HELPERS)
    return cast(Function, register(function))


def subroutine(function: Function) -> Function:
    """Like `inline`, for a large helper, of which a kernel should hold only one copy."""
    register = numba.extending.register_jitable(**_OPTIONS, **FOR_HELPERS)
    return cast(Function, register(function))


@inline
def unsigned(index: int) -> Any:
    """An index for which numba leaves out its test for a negative one."""
    return np.uint64(index)


@inline
def span(start: int, stop: int) -> range:
    """A range of such indices, for inner loops. Do not mix them with signed ones in a variable."""
    return range(np.uint64(start), np.uint64(stop))
