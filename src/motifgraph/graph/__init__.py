"""Graphs: immutable arrays plus node names, and conversion from other libraries."""
