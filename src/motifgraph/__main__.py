"""`python -m motifgraph`."""

from motifgraph.cli import main_and_leave

if __name__ == "__main__":
    main_and_leave()
