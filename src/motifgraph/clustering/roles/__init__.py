"""`find_roles`: the kinds of node that a network has. Start with `find.py`."""
