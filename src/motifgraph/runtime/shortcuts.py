"""Spares numba the work that no kernel needs, which is much of the time of compiling.

Left to itself, numba optimises each helper and makes machine code of it, and does both again in
every helper and kernel above it. Here a helper is only tidied. It is optimised once, inside the
kernel. The wrapper that unpacks a kernel's arguments is long and runs once a call, so it is not
optimised at all.

This rests on private parts of numba. If they fail, kernels are compiled in numba's own way.
"""

import contextlib
from collections.abc import Callable
from typing import Any

from motifgraph.runtime.memory import is_exhaustion

#: Holds the error that ended the use of shortcuts, once there is one.
ABANDONED: list[Exception] = []

#: How the names of numba's wrappers begin.
_WRAPPER = "_ZN7cpython"


def _pipelines() -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the option that takes the shortcuts: for kernels, and for helpers."""
    from numba.core.compiler import Compiler

    helpers: dict[object, Any] = {}

    class KernelCompiler(Compiler):  # type: ignore[misc]
        def __init__(self, *arguments: Any, **options: Any) -> None:
            super().__init__(*arguments, **options)
            self._plain: Callable[[], Any] = lambda: Compiler(*arguments, **options)

        def compile_extra(self, func: Any) -> Any:
            if not ABANDONED:
                try:
                    _leave_the_wrapper(_new_library(self.state, func))
                    return super().compile_extra(func)
                except Exception as error:
                    if is_exhaustion(error):
                        raise
                    ABANDONED.append(error)  # If the fault is the kernel's own, it comes again.
            return self._plain().compile_extra(func)

    class HelperCompiler(Compiler):  # type: ignore[misc]
        def compile_extra(self, func: Any) -> Any:
            if ABANDONED:
                return super().compile_extra(func)
            state = self.state
            state.flags = state.flags.copy()
            state.flags.no_compile = True
            # numba asks again for each kind of caller: a kernel, an inline helper, a subroutine.
            key = func, tuple(state.args), state.return_type, state.flags.copy()
            if key not in helpers:
                _only_for_linking(_new_library(state, func))
                helpers[key] = _registered(super().compile_extra(func))
            # Each asker adds its timings to the metadata, and refuses any that are there.
            return helpers[key]._replace(metadata=dict(helpers[key].metadata))

    return {"pipeline_class": KernelCompiler}, {"pipeline_class": HelperCompiler}


def _new_library(state: Any, function: Any) -> Any:
    """Give a compilation its *library*, the holder of its code, and return that."""
    codegen = state.targetctx.codegen()
    library = codegen.create_library(function.__qualname__)
    library.enable_object_caching()

    def tidy(module: Any) -> None:
        module.data_layout = codegen._data_layout
        for one in module.functions:
            # numba sets up its passes even for the many functions that are only declared.
            if not one.is_declaration and not one.name.startswith(_WRAPPER):
                passes, builder = codegen._function_pass_manager()
                passes.run(one, builder)

    if hasattr(codegen, "_pass_builder"):  # Older releases run their passes in another way.
        _replace(library, "_optimize_functions", tidy)
    state.library = library
    return library


def _leave_the_wrapper(library: Any) -> None:
    add = library.add_ir_module

    def add_marked(module: Any) -> None:
        for function in module.functions:
            if function.name.startswith(_WRAPPER) and not function.is_declaration:
                function.attributes.add("noinline")  # LLVM demands it with the next.
                function.attributes.add("optnone")
        add(module)

    _replace(library, "add_ir_module", add_marked)


def _only_for_linking(library: Any) -> None:
    _replace(library, "_optimize_final_module", lambda: None)
    _replace(library, "_finalize_final_module", lambda: _replace(library, "_finalized", True))


def _registered(compiled: Any) -> Any:
    """Make a helper known to its callers, as numba does on making its machine code."""
    # numba files it under its entry point, which must be a built-in of its own. Nothing calls it.
    entry_point = object().__dir__
    compiled.target_context.insert_user_function(entry_point, compiled.fndesc, [compiled.library])
    return compiled._replace(entry_point=entry_point)


def _replace(library: Any, name: str, value: object) -> None:
    getattr(library, name)  # Fails if this numba has another name for it.
    setattr(library, name, value)


FOR_KERNELS: dict[str, Any] = {}
FOR_HELPERS: dict[str, Any] = {}
with contextlib.suppress(ImportError, TypeError):
    FOR_KERNELS, FOR_HELPERS = _pipelines()
