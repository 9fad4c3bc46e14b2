"""Components, eigenvectors and sweeps on any symmetric weighted graph."""
