"""`python -m motifgraph`."""

from motifgraph.cli import main

if __name__ == "__main__":
    main()
