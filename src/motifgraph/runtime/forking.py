"""polars hangs in a forked child if the parent has used it, so such a child gets a helper."""

import functools
import os
import sys
from collections.abc import Callable
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_HELPER = """
import pickle, sys, warnings
sys.path[:] = pickle.load(sys.stdin.buffer)
function, arguments, options = pickle.load(sys.stdin.buffer)
with warnings.catch_warnings(record=True, action="always") as notices:
    try:
        outcome = function(*arguments, **options), None
    except Exception as error:
        outcome = None, error
pickle.dump((*outcome, [str(notice.message) for notice in notices]), sys.stdout.buffer)
"""
_stranded = False


def _after_fork() -> None:
    global _stranded
    _stranded = "polars" in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def fork_safe(function: Callable[P, T]) -> Callable[P, T]:
    """In such a child, run a public function in a new interpreter."""

    @functools.wraps(function)
    def call(*arguments: P.args, **options: P.kwargs) -> T:
        if not _stranded:
            return function(*arguments, **options)
        import pickle
        import subprocess

        from motifgraph.runtime.errors import MotifGraphError, notify

        request = pickle.dumps(sys.path) + pickle.dumps((call, arguments, options))
        done = subprocess.run(
            [sys.executable, "-c", _HELPER], input=request, stdout=subprocess.PIPE
        )
        if done.returncode:
            raise MotifGraphError(f"The process that ran {function.__name__} after a fork failed.")
        result: T
        result, error, notices = pickle.loads(done.stdout)
        for notice in notices:
            notify(notice)
        if error is not None:
            raise error
        return result

    return call
