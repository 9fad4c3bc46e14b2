"""Parquet, through polars."""

import io

from motifgraph.io.formats.common import Request
from motifgraph.io.source import reading
from motifgraph.io.table import Table, frame_table
from motifgraph.runtime.memory import require_memory

#: How many rows are read to estimate the memory that all will take.
_SAMPLE_ROWS = 10_000


def read(request: Request) -> Table:
    import polars as pl

    source = request.file.source
    content = io.BytesIO(source.read(2))
    with reading(source.name, "parquet"):
        scan = pl.scan_parquet(content)
        rows = scan.select(pl.len()).collect().item()
        cells = rows * len(scan.collect_schema())
        what = f"Reading {source.name}, which claims {cells:,} cells,"
        require_memory(16 * cells, what)
        if rows > _SAMPLE_ROWS:  # Text may be far larger than its compressed pages.
            row_bytes = scan.head(_SAMPLE_ROWS).collect().estimated_size() / _SAMPLE_ROWS
            require_memory(16 * cells + row_bytes * rows, what)
        frame = scan.collect()
    return frame_table(frame, source.name)
