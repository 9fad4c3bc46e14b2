"""Random instances, for patterns that are too costly to count. `sampler.py` has the idea."""
