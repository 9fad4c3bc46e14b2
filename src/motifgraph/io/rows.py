"""The options that change which rows a table has."""

from dataclasses import replace

from motifgraph.io.formats.common import FileOptions
from motifgraph.runtime.options import flag, whole


def skipping(options: FileOptions, skip_rows: int, skip_bad_rows: bool) -> FileOptions:
    """Return the options with these two, which are checked."""
    return replace(
        options,
        skip_rows=whole("skip_rows", skip_rows, 0),
        skip_bad_rows=bool(flag("skip_bad_rows", skip_bad_rows)),
    )
