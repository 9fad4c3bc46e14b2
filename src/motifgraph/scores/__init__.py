"""Measures of the quality of clusters, and of their agreement with a ground truth."""
