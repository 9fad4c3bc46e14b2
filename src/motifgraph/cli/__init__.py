"""The command line: parses options, calls the public API, prints."""

import atexit
import contextlib
import functools
import gc
import itertools
import logging
import os
import sys
import warnings

from motifgraph.cli.startup import take_the_process
from motifgraph.cli.terminal import note, printable
from motifgraph.runtime.errors import MotifGraphError, MotifGraphWarning
from motifgraph.runtime.limits import available_cores, ulimits
from motifgraph.runtime.loading import bound_pool
from motifgraph.runtime.memory import exhausted, is_exhaustion
from motifgraph.runtime.shell import arguments

#: Exit codes. Shells give 130 to a process that Ctrl-C ends.
_BAD_INPUT = 2
_INTERRUPTED = 130


class _Notes(logging.Handler):
    """Shows the library's log messages as notes."""

    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def main_and_leave() -> None:
    """Be the program `motifgraph`: `main`, and then an exit that does not take libraries apart."""
    codes: list[object] = []
    atexit.register(_leave, codes)  # It runs after those of the libraries, which are added later.
    try:
        main()
    except SystemExit as stop:
        codes.append(stop.code or 0)
        raise


def _leave(codes: list[object]) -> None:
    """Anything unusual, such as a closed pipe, is left to Python's own exit."""
    if codes and isinstance(codes[0], int):
        with contextlib.suppress(OSError, ValueError, AttributeError):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(codes[0])


def main() -> None:
    """Run the command `motifgraph`."""
    # Importing numba makes a million lasting objects. Looking for garbage among them, on the way
    # up and again at exit, is a fifth of a small run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    log = logging.getLogger("motifgraph")
    log.addHandler(_Notes())
    log.setLevel(logging.INFO)
    warnings.simplefilter("always", MotifGraphWarning)
    note_once = functools.cache(note)  # A command may count several times, with the same notices.
    warnings.showwarning = lambda message, *_, **__: note_once(str(message))
    try:
        if "numpy" not in sys.modules:  # Otherwise the process is another program's.
            _prepare_process()
        from motifgraph.cli.app import app

        app(arguments(), prog_name="motifgraph")
    except (KeyboardInterrupt, SystemExit) as stop:
        if isinstance(stop, SystemExit) and stop.code != _INTERRUPTED:
            raise
        # Drafts are already removed. A normal exit would wait for threads still in native code.
        print("Interrupted.", file=sys.stderr, flush=True)
        os._exit(_INTERRUPTED)
    except BaseException as error:  # A panic in a Rust library is no Exception.
        if not isinstance(error, MotifGraphError) and not is_exhaustion(error):
            raise
        if isinstance(error, MotifGraphError):
            message = str(error)
        else:
            message = str(exhausted("This command", error))
        print("error:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr)
        sys.exit(_BAD_INPUT)


def _prepare_process() -> None:
    """Libraries size their pools once, as they load, so --threads is looked for ahead of time."""
    take_the_process()
    # Both spellings count: "--threads 4" and "--threads=4".
    words = [part for word in sys.argv[1:] for part in word.split("=", 1)]
    asked = [
        value
        for flag, value in itertools.pairwise(words)
        if flag == "--threads" and value.isdecimal()
    ]
    bound_pool("POLARS_MAX_THREADS", int(asked[-1]) if asked else available_cores())
    bound_pool("OPENBLAS_NUM_THREADS", 1)  # See runtime/blas.py.
    if ulimits():
        from motifgraph.runtime.watching import continue_in_a_watched_child

        continue_in_a_watched_child()
