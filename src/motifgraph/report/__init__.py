"""One HTML page on what organises a network.

study.py runs the analyses, and log.py those in time. effects.py and cuts.py judge their results,
and findings.py words them, once for both the opening and the sections. tables.py makes tables;
chart.py, sketch.py and glyphs.py make drawings; recipe.py says how to repeat and cite it all.
page.py fills the template.
"""
