"""What we use of numba beyond its documented interface, which any release of it may change.

Each use is guarded. After the first that fails, kernels are compiled in every run, with one notice.
"""

import contextlib
import pickle
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import ir

from motifgraph.runtime.errors import notify_of_setup
from motifgraph.runtime.memory import is_exhaustion

#: Holds the first failure, once there is one.
FAILURES: list[str] = []


@contextlib.contextmanager
def guarded() -> Iterator[None]:
    """Leave a block that fails, and record that this numba is not as we know it."""
    try:
        yield
    except Exception as error:
        if is_exhaustion(error):
            raise
        if not FAILURES:
            FAILURES.append(
                f"motifgraph's cache of compiled code does not work with numba {numba.__version__} "
                f"({type(error).__name__}: {error})."
            )
            notify_of_setup(
                f"{FAILURES[0]} Results are the same, but every run compiles again. "
                "A newer motifgraph or an older numba should mend this."
            )


def known_options(**options: bool) -> dict[str, bool]:
    """Return those of some options that this numba takes. They must only affect speed."""
    known = {}
    for name, value in options.items():
        with guarded():
            from numba.core.cpu import CPUTargetOptions

            getattr(CPUTargetOptions, name)  # Fails if this numba lacks the option.
            known[name] = value
    return known


def attach(kernel: Any, load: Callable[[Any, Any], Any], save: Callable[[Any, Any], None]) -> None:
    """Have a kernel ask `load` before it compiles, and tell `save` afterwards."""
    with guarded():
        from numba.core.caching import NullCache

        if not isinstance(kernel._cache, NullCache):
            raise TypeError("a kernel's _cache is no NullCache")
        cache = NullCache()
        for name, hook in (("load_overload", load), ("save_overload", save)):
            getattr(cache, name)  # Under another name, the hook would never be called.
            setattr(cache, name, _with_two_arguments(hook))
        kernel._cache = cache


def _with_two_arguments(hook: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    """Wrap a hook, so that a numba that calls it in another way only turns the cache off."""

    def call(*arguments: Any, **options: Any) -> Any:
        if len(arguments) == 2 and not options:
            return hook(*arguments)
        with guarded():
            raise TypeError("the cache is called with other arguments")
        return None

    return call


def processor(context: Any) -> Any:
    """Return the kind of processor that a compiler's context makes code for."""
    return context.codegen().magic_tuple()


def loader(context: Any) -> Callable[[bytes], Any]:
    """Return the inverse of `dumped`."""
    from numba.core.compiler import CompileResult
    from numba.core.runtime import rtsys

    # All that stored code needs. numba's own cache also loads the compiler's whole library of
    # functions here, which is a third of a small run.
    rtsys.initialize(context)
    rebuild = CompileResult._rebuild
    return lambda data: rebuild(context, *pickle.loads(data))


def dumped(compiled: Any) -> bytes:
    """Return compiled code as a pickle."""
    from numba.core import serialize

    if compiled.library.has_dynamic_globals:
        raise TypeError("the code holds addresses of this process")
    return bytes(serialize.dumps(compiled._reduce()))


def _code_helpers() -> Any:
    """Return numba's module cgutils, or a stand-in for what our intrinsics use of it."""
    stand_in = SimpleNamespace(
        voidptr_t=ir.IntType(8).as_pointer(),
        true_bit=ir.IntType(1)(1),
        get_or_insert_function=lambda module, kind, name: module.declare_intrinsic(name, (), kind),
    )
    with guarded():
        from numba.core import cgutils

        for name in vars(stand_in):
            getattr(cgutils, name)
        return cgutils
    return stand_in


cgutils = _code_helpers()
