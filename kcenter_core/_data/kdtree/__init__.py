"""The k-d tree index, for rows in memory that have few features. Bounding boxes prune its queries.

- `index.pyx` is the index, `tree.pyx` the tree, and `probes.pxd` the points that descend it.
- `nearest.pyx` finds nearest neighbours, and `farthest.pyx` the samples farthest from centres.
- `traversal.pyx` is farthest-first traversal, and `signatures.pyx` finds undominated candidates.
"""
