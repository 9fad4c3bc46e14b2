"""Cytoscape's simple interaction format."""

from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.common import Lines, Request, named_table, sample_rows, with_notices
from motifgraph.io.table import Table
from motifgraph.runtime.errors import counted

#: Cytoscape's kinds of interaction, such as protein-protein and protein-DNA.
_USUAL_LABELS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"}


def recognise(file: TextFile, start: str) -> bool:
    """Whether the second word of each line is one of Cytoscape's, and names follow it."""
    rows = [row for row in sample_rows(start) if len(row) > 1]
    labels = {row[1] for row in rows}
    if not labels & {"pp", "pd"} or not labels <= _USUAL_LABELS:
        return False
    sources = {row[0] for row in rows}
    source_is_target = any(sources.intersection(row[2:]) for row in rows)
    return source_is_target and all(len(row) > 2 for row in rows) and not labels & sources


def read(request: Request) -> Table:
    """A line is a node, or a source, a label and some targets. Tabs, if there are any, separate."""
    file = request.file
    separator = "\t" if any(b"\t" in block for block in file.blocks()) else None
    nodes: dict[str, None] = {}
    edges: list[tuple[str, str, str]] = []
    with Lines(file, 40, 200) as lines:
        for line in lines:
            cells = [word for cell in line.split(separator) if (word := cell.strip())]
            if len(cells) == 2:
                raise ValueError("expected a source, a label and a target")
            nodes[cells[0]] = None
            for target in cells[2:]:
                nodes[target] = None
                edges.append((cells[0], cells[1], target))
    distinct = dict.fromkeys(edges)
    sources, labels, targets = ([edge[i] for edge in distinct] for i in range(3))
    table = named_table(file.name, list(nodes), (sources, targets), {"label": labels})
    if repeats := len(edges) - len(distinct):
        notice = f"Ignored {counted(repeats, 'repeated interaction')}, as SIF prescribes."
        return with_notices(table, notice)
    return table
