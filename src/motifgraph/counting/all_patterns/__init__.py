"""Every connected pattern of a size at once. Which file to open:

- `listing`: the entry point for a census. It picks a method, and names the rows.
- `graphlets`: undirected patterns of up to five nodes, and their orbits. Start there; it uses
    - `graphlet_formulas`: a product for each orbit, and the tables that correct the products;
    - `graphlet_factors`: the arrays that those products multiply;
    - `graphlet_cycles` and `graphlet_surroundings`: the kernels that fill the arrays.
- `directed`: directed patterns of three and four nodes, and the nodes' orbits in them. It solves
  equations for the tallies of the kernel in `directed_scan`.
- `enumeration`: directed patterns of five nodes, and undirected ones of six.
- `labelled`: patterns of three nodes, split by node label.
- `signed`: patterns of three nodes, split by sign; and any signed motifs of three nodes.
- `ranked`: the graph renumbered by degree, on which all these kernels work.
- `packed`: a pattern as an integer, and the tables that lead from that to its family.
"""
