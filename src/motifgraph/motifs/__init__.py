"""Motifs, the pattern language, the catalogue and symmetries. Nothing here counts.

`sums.py` turns any `motif` argument into a weighted sum of `Motif`s (`motif.py`). Names are looked
up in `catalogue.py` and `families.py`, patterns go to `parser.py`, and matrices and networkx graphs
to `convert.py`. All of these make a `Shape` (`shape.py`), which is what the engines read.
"""
