"""Motif adjacency, counts and instances: a module an engine."""
