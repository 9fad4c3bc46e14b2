"""Lets a forked child call functions that run polars' queries.

A fork copies polars' pool of threads, but not the threads. So once the parent has used polars, a
query in the child (select, sort, join, reading or writing a file) waits for ever. Such a child
sends those functions to a *helper*: a fresh interpreter, which it starts once and keeps. Making a
frame from arrays, and taking its values out, need no pool.
"""

import functools
import os
import sys
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

if TYPE_CHECKING:
    from subprocess import Popen

P = ParamSpec("P")
T = TypeVar("T")

# It answers requests until its input closes, which happens when the child ends.
_HELPER_PROGRAM = """
import os, pickle, signal, sys, warnings
signal.signal(signal.SIGINT, signal.SIG_IGN)  # The child decides what Ctrl-C does.
requests = sys.stdin.buffer
while requests.peek():
    sys.path[:], folder, request = pickle.load(requests)
    with warnings.catch_warnings(record=True, action="always") as notices:
        try:
            os.chdir(folder)
            function, arguments, options = pickle.loads(request)
            outcome = function(*arguments, **options), None
        except Exception as error:
            outcome = None, error
    pickle.dump((*outcome, [str(notice.message) for notice in notices]), sys.stdout.buffer)
    sys.stdout.buffer.flush()
"""


class _Helper:
    """The helper process of a forked child. It serves one call at a time."""

    def __init__(self) -> None:
        self._process: Popen[bytes] | None = None
        self._lock = threading.Lock()

    def call(self, function: Callable[..., Any], arguments: object, options: object) -> Any:
        """Run a function in the helper, and repeat its notices and its error here."""
        import pickle

        from motifgraph.runtime.errors import MotifGraphError, notify

        # Pickled apart, since the helper needs the path before it can import what this names.
        request = pickle.dumps((function, arguments, options))
        try:
            result, error, notices = self._exchange((sys.path, os.getcwd(), request))
        except (EOFError, BrokenPipeError, pickle.UnpicklingError) as failure:
            raise MotifGraphError(
                f"The process that ran {function.__name__} after a fork failed."
            ) from failure
        for notice in notices:
            notify(notice)
        if error is not None:
            raise error
        return result

    def _exchange(self, message: object) -> Any:
        """Send one request, starting the helper if need be, and wait for the answer."""
        import pickle
        from subprocess import PIPE, Popen

        with self._lock:
            if self._process is None:
                command = [sys.executable, "-c", _HELPER_PROGRAM]
                self._process = Popen(command, stdin=PIPE, stdout=PIPE)
            process = self._process
            assert process.stdin is not None
            assert process.stdout is not None
            try:
                pickle.dump(message, process.stdin)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except BaseException:  # Its late answer would be taken for that of the next call.
                self._process = None
                process.kill()
                process.wait()
                raise


#: None wherever polars works.
_helper: _Helper | None = None


def _after_fork() -> None:
    global _helper
    _helper = _Helper() if "polars" in sys.modules else None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def fork_safe(function: Callable[P, T]) -> Callable[P, T]:
    """Mark a function or method that may run a query. Its arguments and result must pickle."""

    @functools.wraps(function)
    def call(*arguments: P.args, **options: P.kwargs) -> T:
        if _helper is None:
            return function(*arguments, **options)
        # Pickle finds a function by its name, which belongs to this wrapper.
        result: T = _helper.call(call, arguments, options)
        return result

    return call
