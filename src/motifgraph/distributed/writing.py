"""Has the workers write W as a folder of Parquet parts, which appears whole or not at all."""

import contextlib
import os
import re
import shutil
from pathlib import Path
from typing import TYPE_CHECKING

from motifgraph.distributed.blocks import RowBlock
from motifgraph.distributed.sketch import Edges
from motifgraph.distributed.workers import Task, Workers, task
from motifgraph.graph.names import name_column
from motifgraph.io.write_table import MATRIX_FORMATS, check_output, draft_path, replacing, reported
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import InputError, MotifGraphError, listed
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    import polars as pl

_PART = r"part-\d+\.parquet"


def is_parts(path: Path) -> bool:
    """Whether the workers write W themselves."""
    return path.suffix.lower() == ".parquet"


def check_matrix_path(path: Path) -> None:
    """A folder of parts can be checked only by the workers, once the graph is read."""
    if not is_parts(path):
        check_output(path, MATRIX_FORMATS)


def check_folder(workers: Workers, folder: Path) -> None:
    """Find out, before the work, whether the workers can write it."""
    workers.run([task(_check, folder=Path(os.path.abspath(folder)))])


def write_parts(
    workers: Workers, blocks: list[Task], folder: Path, nodes: Array, runner: Runner
) -> None:
    """Write a file for each block into a draft folder, which then takes the place of `folder`."""
    folder = Path(os.path.abspath(folder))
    draft = draft_path(folder)
    names = workers.shared(name_column("node", nodes))
    files = [draft / f"part-{index:05}.parquet" for index in range(len(blocks))]
    try:
        workers.run([task(_begin, draft=draft)])
        writes = [
            task(_write, block, names, path=file) for block, file in zip(blocks, files, strict=True)
        ]
        workers.run(writes, runner, "Writing")
        workers.run([task(_finish, draft=draft, folder=folder)])
    except BaseException:
        if workers.any_left():
            with contextlib.suppress(MotifGraphError):
                workers.run([task(shutil.rmtree, path=draft, ignore_errors=True)])
        else:  # Ctrl-C must not wait for a worker. This process may see the folder too.
            shutil.rmtree(draft, ignore_errors=True)
        raise


def _check(folder: Path) -> None:
    """Refuse a folder that holds anything but parts, or beside which no draft can be made."""
    with reported(folder):
        held = sorted(os.listdir(folder)) if folder.is_dir() else []
        if others := [name for name in held if not re.fullmatch(_PART, name)]:
            raise InputError(f"Will not replace the folder {folder}: it holds {listed(others, 3)}.")
        trial = draft_path(folder)
        trial.mkdir()
        trial.rmdir()


def _begin(draft: Path) -> None:
    with reported(draft):
        draft.mkdir(exist_ok=True)


def _write(block: RowBlock, names: "pl.Series", path: Path) -> None:
    import polars as pl

    if not path.parent.is_dir():
        raise InputError(f"The workers must share the file system of {path.parent.parent}.")
    lower, higher, weights = Edges.of(block)
    ends = {"source": names.gather(lower), "target": names.gather(higher)}
    with replacing(path) as file:
        pl.DataFrame({**ends, "weight": weights}).write_parquet(file)


def _finish(draft: Path, folder: Path) -> None:
    """A worker may die at any point of this, and another then does it again."""
    old = draft.with_suffix(".old")
    with reported(folder):
        if draft.exists():
            _check(folder)
            for stray in draft.glob(".*"):  # A dead worker's half-written part.
                stray.unlink()
            # A folder cannot be renamed over one that holds files, so the old one steps aside.
            if os.path.lexists(folder):
                folder.rename(old)
            draft.rename(folder)
        if old.is_dir() and not old.is_symlink():
            shutil.rmtree(old)
        old.unlink(missing_ok=True)
