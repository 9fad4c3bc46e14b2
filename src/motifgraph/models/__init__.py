"""Random graphs and null models."""
