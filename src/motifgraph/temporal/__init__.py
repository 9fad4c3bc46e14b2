"""Motifs in time."""
