"""The command `compile`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Option

import motifgraph as mg
from motifgraph.cli.printing import print_json, printable
from motifgraph.runtime.errors import counted


def compile(
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Compile everything now, so that no later run waits: for an image or a cluster.

    The code suits this kind of processor. NUMBA_CACHE_DIR chooses the folder.
    """
    from motifgraph.cli.rehearsal import rehearse
    from motifgraph.runtime.cache import STORED, why_unused

    if not why_unused():
        rehearse()
    if reason := why_unused():  # The rehearsal may be what finds it out.
        raise mg.MotifGraphError(f"Compiled code cannot be kept. {reason}")
    files = [place for place in STORED.values() if isinstance(place, Path)]
    if failures := [place for place in STORED.values() if not isinstance(place, Path)]:
        raise mg.MotifGraphError(
            f"Could not save {counted(len(failures), 'compiled kernel')}: {failures[0]}. "
            "Set NUMBA_CACHE_DIR to a folder that you, and only you, can write."
        )
    folders = sorted({str(file.parent) for file in files})
    if as_json:
        print_json({"folders": folders, "kernels": Counter(name for name, _ in STORED)})
    else:
        print(printable(f"{counted(len(files), 'kernel')} are ready, in {' and '.join(folders)}."))
