"""Matrices and arrays: Matrix Market, numpy's and MATLAB's files, and arrays in memory.

A square array is an adjacency matrix. One of m x 2 or 2 x m whole numbers lists edges, whether it
is in a file or in memory. Matrix Market is also read as Network Repository writes it: with one %,
or without the size line.
"""

import io
import json
import re
import warnings
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from motifgraph.graph.build import check_node_count
from motifgraph.graph.names import name_array, plain_column
from motifgraph.io.formats.common import Request, matrix_table, plainly, with_notices
from motifgraph.io.source import reading
from motifgraph.io.table import Table
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import InputError, listed


class _MarketMatrix(NamedTuple):
    """What the body of a Matrix Market file holds."""

    shape: tuple[int, int]
    #: The rows and the columns, from 0, and the values.
    entries: tuple[Array, Array, Array]
    notices: tuple[str, ...] = ()


def holds_pairs(array: Any) -> bool:
    """Whether this is m x 2 or 2 x m whole numbers, not all 0 and 1. MATLAB's are floats."""
    if not isinstance(array, np.ndarray) or min(array.shape) != 2 or max(array.shape) == 2:
        return False
    return bool(1 < array.max() < np.inf and array.min() >= 0 and (array == array // 1).all())


def pairs_table(name: str, array: Any, advice: str = "", weights: Any = None) -> Table:
    """Return the edges of an array with two rows or two columns. `advice` ends the notice."""
    ends = plain_column(array if len(array) == 2 else array.T)
    if ends.dtype.kind == "f":
        first_inexact = 2 ** (np.finfo(ends.dtype).nmant + 1)
        if ends.max() >= first_inexact:
            raise InputError(
                f"The ids in {name} are too large for {ends.dtype}, which may have rounded "
                "several to one. Keep them as integers or text."
            )
        ends = ends.astype(np.int64)
    columns = {"source": name_array(ends[0], "sources"), "target": name_array(ends[1], "targets")}
    if weights is not None:
        columns["weight"] = weights
    notice = f"Read the {array.shape[0]:,} x {array.shape[1]:,} array as a list of edges.{advice}"
    return Table(
        name,
        list(columns),
        list(columns.values()),
        lambda row: f"Edge {row + 1} of {name}",
        notices=(notice,),
    )


def is_nested_list(value: object) -> bool:
    """Whether this is a list of rows of names or numbers, and so no list of graphs."""
    if not isinstance(value, list | tuple) or not value:
        return False
    first = value[0]
    if isinstance(first, list | tuple):
        return not is_nested_list(first)
    return hasattr(first, "__array__") and getattr(first, "ndim", 0) == 1 and not _grouped(first)


def _grouped(column: Any) -> bool:
    """A pandas Series with the ends in its index is a graph of its own."""
    return bool(getattr(getattr(column, "index", None), "nlevels", 1) > 1)


def edge_array(given: Any) -> Any:
    """Return an array, a tensor or a nested list as an array of edges; None if it is a matrix."""
    from scipy.sparse import issparse

    if issparse(given):
        return None
    array = _from_rows(given) if is_nested_list(given) else np.asarray(given)
    if array.ndim != 2 or array.shape[0] == array.shape[1]:
        return None
    if array.dtype == object and all(isinstance(cell, Real) for cell in array.flat):
        integers = all(isinstance(cell, Integral) for cell in array.flat)
        numbers = array.astype(np.float64)
        if holds_pairs(numbers):
            return array if integers else numbers
    elif array.dtype.kind in "iuf":
        if holds_pairs(array):
            return array
    elif array.dtype.kind in "OU" and min(array.shape) == 2:
        return array
    raise _unclear(f"An adjacency matrix must be square; this one has the shape {array.shape}.")


def _from_rows(rows: Any) -> Any:
    """The cells stay Python's objects, since numpy would make floats or text of mixed names."""
    try:
        lists = [np.asarray(row).tolist() if hasattr(row, "ndim") else list(row) for row in rows]
        widths = set(map(len, lists))
    except TypeError:
        widths = set()
    if len(widths) != 1:
        raise _unclear("The items of this list are not rows of one length.")
    shape = len(lists), widths.pop()
    # Two rows of three may be two edges with their weights.
    if min(shape) != 2 or shape in ((2, 2), (2, 3)):
        raise _unclear(
            f"Cannot tell what a list of {shape[0]:,} rows of {shape[1]:,} stands for. If it is "
            "an adjacency matrix, pass numpy.array(rows)."
        )
    return np.fromiter((cell for row in lists for cell in row), object).reshape(shape)


def _unclear(problem: str) -> InputError:
    """Only the user knows whether the ends run down the columns or along the rows."""
    return InputError(
        f"{problem} If it lists edges, pass their ends to Graph.from_edges(sources, targets)."
    )


def read_matrix_market(request: Request) -> Table:
    file = request.file
    text = file.text(12)
    banner = re.match(
        r"%+MatrixMarket\s+matrix\s+(coordinate|array)\s+(\w+)\s+([\w-]+)", text, re.I
    )
    if not banner:
        raise InputError(
            f"{file.name} does not start with a line like %%MatrixMarket matrix coordinate."
        )
    layout, field, symmetry = (word.lower() for word in banner.groups())
    if field == "complex" or symmetry not in ("general", "symmetric"):
        raise InputError(f"{file.name} holds a {field} {symmetry} matrix, which is not a graph's.")
    first = re.search(r"^[ \t]*([^%\s].*)$", text, re.M)
    if not first:
        raise InputError(f"{file.name} is empty: it has only comments.")
    try:
        size_line = [float(cell) for cell in first[1].split()]
        with warnings.catch_warnings(action="ignore"):  # A matrix of zeros has no lines.
            body = np.loadtxt(io.StringIO(text[first.end() :]), comments="%", ndmin=2)
    except ValueError as error:
        cause = plainly(error).split("; use `usecols`")[0].rstrip(".")
        raise InputError(f"{file.name} does not hold rows of numbers alone: {cause}.") from None
    if len(size_line) < 2 or not all(0 <= cell < np.inf for cell in size_line[:2]):
        raise InputError(f"{file.name}: expected the matrix's size, not {first[1][:40]!r}.")
    general = symmetry == "general"
    if layout == "array":
        matrix = _dense_entries(file.name, size_line, body, general)
    else:
        matrix = _listed_entries(file.name, size_line, body)
    # The files that we write keep the names of the nodes in comments.
    written = re.findall(r"^% node \d+ (.*)$", text[: first.start()], re.M)
    names = None
    if len(written) == matrix.shape[0] == matrix.shape[1]:
        with reading(file.name, "mtx"):
            names = [json.loads(name) for name in written]
    return matrix_table(
        file.name, matrix.shape, matrix.entries, names, general, first=1, notices=matrix.notices
    )


def _dense_entries(name: str, size_line: list[float], body: Array, general: bool) -> _MarketMatrix:
    """The values run column by column. A symmetric matrix has only its lower triangle."""
    height = int(size_line[0])
    width = int(size_line[1])
    claimed = height * width if general else height * (height + 1) // 2
    if not general and height != width:
        raise InputError(f"{name} is called symmetric, but is {height} x {width}.")
    _require_count(name, body.size, claimed)
    columns, rows = np.divmod(np.arange(claimed), height) if general else np.triu_indices(height)
    return _MarketMatrix((height, width), (rows, columns, body.ravel()))


def _listed_entries(name: str, size_line: list[float], body: Array) -> _MarketMatrix:
    """Each line is a row, a column and perhaps a value. `size_line` may be just the first such."""
    if not len(body):
        body = np.zeros((0, 3))
    if body.shape[1] < 2 or not np.isfinite(body[:, :2]).all():
        raise InputError(f"{name}: each entry needs a row and a column.")
    notices: tuple[str, ...] = ()
    if body.shape[1] > 3:
        notices = ("Did not use the numbers after each entry's row, column and value.",)
    if _is_size_line(size_line, body):
        _require_count(name, len(body), int(size_line[2]))
        shape = int(size_line[0]), int(size_line[1])
    elif len(size_line) > body.shape[1]:
        raise InputError(f"{name}: its first line of numbers is neither its size nor an entry.")
    else:
        if len(body) and len(size_line) == 2 < body.shape[1]:
            notices = ("Did not use the entries' values, since the first has none.",)
        body = np.vstack([size_line, body[:, : len(size_line)]])
        size = int(body[:, :2].max())
        shape = size, size
        notices += ("The size line is missing, so the largest index was taken as the size.",)
    indices = body[:, :2]
    outside = ((indices < 1) | (indices > shape) | (indices % 1 != 0)).any(axis=1)
    if outside.any():
        raise InputError(
            f"{name}: entry {outside.argmax() + 1} lies outside the {shape[0]} x {shape[1]} matrix."
        )
    rows, columns = indices.T.astype(np.int64) - 1
    values = body[:, 2] if body.shape[1] > 2 else np.ones(len(body))
    return _MarketMatrix(shape, (rows, columns, values), notices)


def _is_size_line(line: list[float], body: Array) -> bool:
    """Three whole numbers are one if entries have only two, or if they count or bound them."""
    if len(line) != 3 or not all(cell.is_integer() for cell in line):
        return False
    largest = body[:, :2].max(axis=0, initial=0)
    return bool(body.shape[1] == 2 or line[2] == len(body) or (line[:2] >= largest).all())


def _require_count(name: str, found: int, claimed: int) -> None:
    if found != claimed:
        raise InputError(f"{name} has {found:,} entries, but its size line says {claimed:,}.")


def read_npz(request: Request) -> Table:
    """One dense array, or what scipy.sparse.save_npz writes; with names, if there is `nodes`."""
    from scipy.sparse import load_npz

    source = request.file.source
    stream = source.archive(3)
    with reading(source.name, "npz"), np.load(stream, allow_pickle=False) as stored:
        is_sparse = "format" in stored
        # scipy reads the arrays of a sparse matrix itself.
        arrays = {key: stored[key] for key in stored if not is_sparse or key == "nodes"}
        size = int(stored["shape"].max()) if is_sparse else 0
    names = arrays.pop("nodes", None)
    if not is_sparse:
        return _from_variables(request, arrays, names, 0)
    check_node_count(size, source.name)
    stream.seek(0)
    with reading(source.name, "npz"):
        matrix = load_npz(stream)
    return _from_array(source.name, matrix, names)


def read_mat(request: Request) -> Table:
    """The one matrix in the file, or in a structure there, as in the SuiteSparse collection."""
    from scipy.io import loadmat

    source = request.file.source
    content = source.read(30)
    if content.startswith(b"MATLAB 7.3"):
        raise InputError(f"{source.name} is in MATLAB's 7.3 format. Save it with the option -v7.")
    variables: dict[str, Any] = {}
    with reading(source.name, "mat"):
        stored = loadmat(io.BytesIO(content), simplify_cells=True)
    for key, value in stored.items():
        if isinstance(value, dict):
            variables |= {f"{key}.{field}": inner for field, inner in value.items()}
        elif not key.startswith("__"):  # Such keys are scipy's own.
            variables[key] = value
    return _from_variables(request, variables, None, 1)


def _from_variables(request: Request, variables: dict[str, Any], names: Any, first: int) -> Table:
    """Read the graph among a file's arrays. A matrix's nodes are numbered from `first`."""
    name = request.file.name
    key = _only_matrix(name, variables, request.options.part)
    array = variables.pop(key)
    if not holds_pairs(array) or names is not None:
        table = _from_array(name, array, names, first)
    elif request.options.format == "matrix":
        table = Table(name, None, list(array.T), lambda row: f"Row {row + 1} of {name}")
    else:
        fitting = [
            title
            for title, value in variables.items()
            if "weight" in title.lower() and getattr(value, "shape", None) == (max(array.shape),)
        ]
        weights = variables.pop(fitting[-1]) if fitting else None
        advice = " If it is a matrix, pass format='matrix' (--format matrix)."
        table = pairs_table(name, array, advice, weights)
    if variables and request.options.part is None:
        return with_notices(table, f"Read {key!r}, and did not use {listed(variables)}.")
    return table


def _only_matrix(name: str, variables: dict[str, Any], part: str | None) -> str:
    """Return the name of the array called `part`, or else of the only one that can be the graph."""
    found = {
        key: value
        for key, value in variables.items()
        if getattr(value, "ndim", 0) == 2 and value.dtype.kind in "biuf"
    }
    square = [key for key, value in found.items() if value.shape[0] == value.shape[1]]
    pairs = [key for key, value in found.items() if holds_pairs(value)]
    named = [key for key in pairs if "edge" in key.lower()]
    likely = (named + square) or list(found)
    choices = [key for key in found if key == part] if part else likely
    if len(choices) != 1:
        advice = f"Choose among {listed(found)} with part= (--part)" if found else "It holds none"
        raise InputError(f"{name}: which matrix is the graph? {advice}.")
    return choices[0]


def _from_array(name: str, matrix: Any, names: Any, first: int = 0) -> Table:
    from scipy.sparse import coo_array

    # scipy trusts a sparse matrix's indices, which here come from a file.
    if hasattr(matrix, "check_format"):
        with reading(name):
            matrix.check_format(full_check=True)
    if matrix.dtype.kind not in "biuf":
        raise InputError(
            f"{name} holds {matrix.dtype} entries, and a graph's must be real numbers."
        )
    if matrix.ndim != 2:
        raise InputError(f"{name} holds an array of the shape {matrix.shape}, which is no matrix.")
    if names is not None and matrix.shape != names.shape * 2:
        raise InputError(
            f"{name} has {names.size:,} names for a matrix of the shape {matrix.shape}."
        )
    entries = coo_array(matrix.astype(np.float64))
    return matrix_table(
        name, entries.shape, (entries.row, entries.col, entries.data), names, first=first
    )
