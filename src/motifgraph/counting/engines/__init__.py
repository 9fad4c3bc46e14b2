"""The ways to count: a file or a folder for each. `interface.py` says what they all offer."""
