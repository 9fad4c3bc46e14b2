"""`find_communities`: the groups of a network, with nothing to choose.

Three questions are kept apart, and each has its own module:

- Which partitions are worth a look? `bases` weights the edges in several ways, and `search` runs
  Leiden's method (`moves`, on the graphs of `levels`) on each, at many resolutions. `directions`
  proposes groups whose members are not linked to each other. `groups` keeps the totals while nodes
  move, and `batches` shares the moves among threads.
- Which of them is best? `evidence` says how much each explains.
- Is it more than chance? `verdict` tests that, with a stated error rate.

`find` asks them in turn. Then `pieces` keeps groups connected, `hierarchy` meets a given k, and
`describing` makes the `result`, with `firmness` and `traits`.
"""
