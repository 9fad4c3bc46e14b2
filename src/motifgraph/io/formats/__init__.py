"""Stage 2: a module for each file format. `registry.py` lists them.

Every format ends in one `Table`, so that roles, options and checks exist once.
"""
