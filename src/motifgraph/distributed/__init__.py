"""The same kernels over a Dask cluster. docs/scaling.md describes the method."""
