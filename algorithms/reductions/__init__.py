"""The shape of every algorithm, and the cheap stages that several of them share.

`shape` runs reductions. `own_edges`, `giant`, `relocation` and `stars` are those of connectivity,
and the other modules are their parts.
"""
