"""Measures of the quality of a cluster."""
