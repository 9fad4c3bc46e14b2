"""Clusters around a seed node."""
