"""Writes docs/reproductions.md from the public networks."""

import sys
import warnings
from pathlib import Path

import motifgraph as mg
from benchmarks.graphs import DATA
from reproductions import global_clustering, local_methods

INTRODUCTION = """# Reproductions

`make reproductions` writes this page from the networks in `MOTIFGRAPH_DATA`. A cell such as
0.30 / 0.30 is the paper's figure, then ours; ours is bold where they differ."""


def main() -> None:
    if not DATA.is_dir():
        sys.exit(f"No public networks in {DATA}; set MOTIFGRAPH_DATA to their folder.")
    warnings.simplefilter("ignore", mg.MotifGraphWarning)
    sections = (*global_clustering.ALL, *local_methods.ALL)
    blocks = [block for section in sections for block in section(DATA)]
    page = Path(__file__).parent.parent / "docs" / "reproductions.md"
    page.write_text("\n\n".join([INTRODUCTION, *blocks]) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
