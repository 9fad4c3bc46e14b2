"""CSV, TSV and other delimited text. Start at `reader.py`, which chooses how to read it.

`layout.py` finds the separator and the header, with the tests in `header.py`. `fast_integers.py`
and `fast_names.py` are the kernels for large files; `blocks.py` runs them on threads, and
`words.py` holds the distinct names. `uneven.py` says what to do about a row that does not fit.
`matrix.py` turns a matrix into edges.
"""
