"""Compilation, threads, memory checks and errors."""
