"""Global clustering methods."""
