"""Motifs, the pattern language, the catalogue and symmetries. Nothing here counts."""
