"""What we use of numba beyond its documented interface, which any release of it may change.

Each use is guarded. After the first that fails, kernels are compiled in every run, with one notice.
"""

import contextlib
import functools
import pickle
import re
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import binding as llvm
from llvmlite import ir

from motifgraph.runtime.errors import notify_of_setup
from motifgraph.runtime.memory import is_exhaustion

#: Holds the first failure, once there is one.
FAILURES: list[str] = []
#: Marks code that calls numba's runtime, which is slow to set up. Without reference counting,
#: kernels seldom do.
_RUNTIME_SYMBOL = re.compile(rb"NRT_|_nrt_")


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

    rebuild = CompileResult._rebuild

    # numba's own cache also loads the compiler's whole library of functions here, which is a third
    # of a small run.
    def load(data: bytes) -> Any:
        (name, kind, (machine_code, bitcode)), description, *rest = pickle.loads(data)
        if _RUNTIME_SYMBOL.search(machine_code):
            rtsys.initialize(context)
        # numba would parse the code's source, its *bitcode*, only to list the symbols in it.
        # It then asks for one, and so gets a source that has no more.
        outline = llvm.parse_assembly(f'@"{description.llvm_cpython_wrapper_name}" = global i8 0')
        stored = name, kind, (machine_code, outline.as_bitcode())
        compiled = rebuild(context, stored, description, *rest)
        # A kernel that calls this one does need the source, to copy from it.
        library = compiled.library
        library._get_module_for_linking  # noqa: B018  It fails if numba has another name for it.
        library._get_module_for_linking = functools.cache(lambda: llvm.parse_bitcode(bitcode))
        return compiled

    return load


def dumped(compiled: Any) -> bytes:
    """Return compiled code as a pickle."""
    from numba.core import serialize
    from numba.core.runtime import rtsys

    rtsys.initialize(compiled.target_context)  # Loading may need this: store only if it works.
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
