"""One HTML page on what organises a network.

study.py runs the analyses. findings.py puts them in words, tables.py and roles.py in tables, and
chart.py on a map; recipe.py says how to repeat and cite them. page.py fills the template.
"""
