"""`find_communities`: `find.py` reads as the method, and the other files are its steps."""
