"""Files in, files out.

The public readers are in `read_graph.py`, `read_events.py` and `read_labels.py`. A file passes
through the other modules in this order:

1. `source.py` gives its bytes, decompressed or taken from an archive.
2. `decoding.py` turns those of a text file into lines of UTF-8.
3. `formats/` parses them. Every format ends in one `Table` (`table.py`), so that roles, options and
   checks exist once. A data frame joins here.
4. `column_roles.py` decides which column is the source, target, weight or time. It asks
   `end_columns.py` for the first two, `titles.py` for what a title means, and `profiles.py` for
   what the cells say. `column_hints.py` tries the options that its messages suggest.
5. `assembly.py` checks the columns and builds the graph.

`write_graph.py` writes graphs, and `write_table.py` tables and matrices.
"""
