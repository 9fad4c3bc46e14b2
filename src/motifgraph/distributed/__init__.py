"""The same kernels over a Dask cluster. docs/scaling.md describes the method.

abilities.py declares what runs there, and `Backend` checks a call against it once. Whatever is not
declared is refused, so a new method need not think of Dask. Behind the backend, a subclass of `Job`
(triples.py) and an implementation of `Weights` (rows.py) call the usual kernels on the workers'
rows. A graph that was read with a client knows its sizes and degrees; asking it for its arrays
gives the same refusal, so nothing can run on a part of the data by mistake.

Files are cut into pieces (pieces.py), which the workers load (loading.py). Edges then go to blocks
by the colours of their ends (edges.py, blocks.py), and events to slices of time (events.py,
slices.py). All of it runs through workers.py.
"""
