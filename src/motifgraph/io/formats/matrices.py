"""Matrices in numpy's and MATLAB's files."""

import io
from typing import Any

import numpy as np

from motifgraph.graph.build import check_node_count
from motifgraph.io.formats.common import matrix_table
from motifgraph.io.formats.pair_arrays import holds_pairs, pairs_table
from motifgraph.io.formats.request import Request
from motifgraph.io.tables.table import Table
from motifgraph.runtime.errors import InputError, listed


def read_npz(request: Request) -> Table:
    """One dense array, or what scipy.sparse.save_npz writes; with names, if there is `nodes`."""
    from scipy.sparse import load_npz

    source = request.file.source
    stream = source.archive(3)
    with np.load(stream, allow_pickle=False) as arrays:
        names = arrays.get("nodes")
        if "format" not in arrays:
            return _from_variables(request, dict(arrays), names, 0)
        check_node_count(int(arrays["shape"].max()), source.name)
    stream.seek(0)
    return _from_array(source.name, load_npz(stream), names)


def read_mat(request: Request) -> Table:
    """The one matrix in the file, or in a structure there, as in the SuiteSparse collection."""
    from scipy.io import loadmat

    source = request.file.source
    content = source.read(30)
    if content.startswith(b"MATLAB 7.3"):
        raise InputError(f"{source.name} is in MATLAB's 7.3 format. Save it with the option -v7.")
    variables: dict[str, Any] = {}
    for key, value in loadmat(io.BytesIO(content), simplify_cells=True).items():
        variables |= (
            {f"{key}.{k}": v for k, v in value.items()} if isinstance(value, dict) else {key: value}
        )
    return _from_variables(request, variables, None, 1)


def _from_variables(request: Request, variables: dict[str, Any], names: Any, first: int) -> Table:
    name = request.file.name
    array = _only_matrix(name, variables, request.options.part)
    if not holds_pairs(array) or names is not None:
        return _from_array(name, array, names, first)
    if request.options.format == "matrix":
        return Table(name, None, list(array.T), lambda row: f"Row {row + 1} of {name}")
    weights = None
    for key, value in variables.items():
        if "weight" in key.lower() and np.shape(value) == (max(array.shape),):
            weights = value
    advice = " If it is a matrix, pass format='matrix' (--format matrix)."
    return pairs_table(name, array, advice, weights)


def _only_matrix(name: str, variables: dict[str, Any], part: str | None) -> Any:
    found = {
        k: v for k, v in variables.items() if getattr(v, "ndim", 0) == 2 and v.dtype.kind in "biuf"
    }
    square = [key for key, value in found.items() if value.shape[0] == value.shape[1]]
    pairs = [key for key, value in found.items() if holds_pairs(value)]
    named = [key for key in pairs if "edge" in key.lower()]
    choices = [key for key in found if key == part] if part else named + square or list(found)
    if len(choices) != 1:
        advice = f"Choose among {listed(found)} with part= (--part)" if found else "It holds none"
        raise InputError(f"{name}: which matrix is the graph? {advice}.")
    return found[choices[0]]


def _from_array(name: str, matrix: Any, names: Any, first: int = 0) -> Table:
    from scipy.sparse import coo_array

    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    if matrix.dtype.kind not in "biuf":
        raise InputError(
            f"{name} holds {matrix.dtype} entries, and a graph's must be real numbers."
        )
    if names is not None and not len(names) == matrix.shape[0] == matrix.shape[1]:
        raise InputError(
            f"{name} has {len(names):,} names for a matrix of the shape {matrix.shape}."
        )
    entries = coo_array(matrix.astype(np.float64))
    return matrix_table(
        name, entries.shape, (entries.row, entries.col, entries.data), names, first=first
    )
