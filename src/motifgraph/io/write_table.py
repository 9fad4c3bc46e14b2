"""Writes tables and matrices. The extension picks the format; a file is replaced whole or not."""

import json
import os
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from motifgraph.graph.names import name_column
from motifgraph.io.table import guarded
from motifgraph.runtime.arrays import Array, owners
from motifgraph.runtime.errors import InputError, notify
from motifgraph.runtime.runner import balanced_chunks
from motifgraph.runtime.watching import remove_if_killed

if TYPE_CHECKING:
    import polars as pl

TABLE_FORMATS = (".csv", ".tsv", ".parquet", ".json")
MATRIX_FORMATS = (".mtx", ".npz", *TABLE_FORMATS)

_ENTRIES_PER_BATCH = 1 << 20


def check_output(path: Path, formats: Collection[str]) -> None:
    """Find out, before the work, whether its result can be written."""
    if path.suffix.lower() not in formats:
        raise InputError(f"Cannot write {path}: the extension must be {', '.join(formats)}.")
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")
    with reported(path):
        trial = draft_path(path)
        trial.touch()
        trial.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Open a file that takes the place of `path` only once it is complete."""
    draft = draft_path(path)
    remove_if_killed(draft)
    with reported(path):
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path.resolve())
        finally:
            draft.unlink(missing_ok=True)


def write_table(
    path: Path, batches: Iterable["pl.DataFrame"], escape_formulas: bool = True
) -> None:
    """Write one or more frames with the same columns as one table, a frame at a time."""
    suffix = path.suffix.lower()
    example = None  # Of the text that was escaped.
    with replacing(path) as file:
        if suffix == ".parquet":
            _write_parquet(file, batches, path.parent)
        elif suffix == ".json":
            file.write(b"[")
            for index, batch in enumerate(batch for batch in batches if batch.height):
                if index:
                    file.write(b",")
                file.write(batch.write_json().encode()[1:-1])  # Without its own brackets.
            file.write(b"]\n")
        else:
            for index, batch in enumerate(batches):
                shown = _escaped(batch) if escape_formulas else batch
                example = example or _first_changed(batch, shown)
                file.write(_delimited(shown, "\t" if suffix == ".tsv" else ",", index == 0))
    if example:
        notify(
            f"In {path}, text such as {example!r} has an apostrophe before it, so that a "
            "spreadsheet does not run it as a formula. motifgraph takes that off when it reads; "
            "other programs do not. To write it plain, pass escape_formulas=False "
            "(--no-escape-formulas), or write .parquet."
        )


def write_matrix(path: Path, matrix: Any, nodes: Array, escape_formulas: bool = True) -> None:
    """Write a symmetric matrix, with its node names. docs/commands.md describes the formats."""
    suffix = path.suffix.lower()
    names = name_column("node", nodes)
    if suffix == ".mtx":
        from scipy.io import mmwrite

        comment = "\n".join(f" node {i} {json.dumps(name)}" for i, name in enumerate(names, 1))
        with replacing(path) as file:
            mmwrite(file, matrix, comment=comment, symmetry="symmetric")
    elif suffix == ".npz":
        # What scipy's `save_npz` writes, and the names, as text that loads without pickle.
        parts = {key: getattr(matrix, key) for key in ("data", "indices", "indptr", "shape")}
        labels = nodes if nodes.dtype != object else np.array(names.to_list(), str)
        with replacing(path) as file:
            np.savez(file, format=b"csr", _is_array=True, nodes=labels, **parts)
    else:
        write_table(path, _upper_triangle(matrix, names), escape_formulas)


def _upper_triangle(matrix: Any, names: "pl.Series") -> Iterator["pl.DataFrame"]:
    import polars as pl

    for start, stop in balanced_chunks(matrix.indptr, _ENTRIES_PER_BATCH) or [(0, 0)]:
        block = matrix[start:stop]
        rows = owners(block.indptr) + start
        upper = rows < block.indices
        ends = {"source": names.gather(rows[upper]), "target": names.gather(block.indices[upper])}
        yield pl.DataFrame({**ends, "weight": block.data[upper]})


def _escaped(frame: "pl.DataFrame") -> "pl.DataFrame":
    import polars as pl

    titles = guarded(pl.Series(frame.columns, dtype=pl.String))
    columns = [guarded(column) if column.dtype == pl.String else column for column in frame]
    return pl.DataFrame(dict(zip(titles, columns, strict=True)))


def _first_changed(plain: "pl.DataFrame", shown: "pl.DataFrame") -> str | None:
    """Return a title or a cell that differs between the two, as it was."""
    import polars as pl

    for before, after in zip(plain, shown, strict=True):
        if before.name != after.name:
            return before.name
        if before.dtype == pl.String and len(changed := before.filter(before != after)):
            return str(changed[0])
    return None


def _delimited(frame: "pl.DataFrame", separator: str, with_header: bool) -> bytes:
    import polars as pl

    first = frame.get_columns()[:1]
    hashes = any(c.dtype == pl.String and c.str.starts_with("#").any() for c in first)
    text = frame.write_csv(
        separator=separator,
        include_header=with_header,
        quote_style="non_numeric" if hashes else "necessary",  # Unquoted, # starts a comment.
    )
    return text.encode()


def _write_parquet(file: IO[bytes], batches: Iterable["pl.DataFrame"], folder: Path) -> None:
    """polars cannot append to a Parquet file, so the batches wait on disk, not in memory."""
    import tempfile

    import polars as pl

    with tempfile.TemporaryDirectory(prefix=".motifgraph-", dir=folder) as scratch:
        remove_if_killed(scratch)
        parts = []
        for index, batch in enumerate(batches):
            parts.append(Path(scratch, f"{index}.parquet"))
            batch.write_parquet(parts[-1], compression="lz4")
        pl.scan_parquet(parts, glob=False, hive_partitioning=False).sink_parquet(file)


def draft_path(path: Path) -> Path:
    """Return a fresh hidden name in the same folder, from which renaming is atomic."""
    return path.resolve().with_name(f".motifgraph-{secrets.token_hex(6)}.tmp")


@contextmanager
def reported(path: Path) -> Iterator[None]:
    """Turn the system's errors into an InputError that names the file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
