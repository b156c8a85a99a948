"""The brute-force indexes, for data that a k-d tree cannot prune. Rough (approximate float32)
distances with an error bound settle most pairs, and only the others are measured exactly.

- `wide.pyx` (many features), `sparse.pyx`, `matrix.pyx`, `jaccard.pyx` (bit vectors) and
  `function.pyx` each supply the distances, as `pairs.pxd` asks. `index.pyx` has their queries.
- `nearest.pyx` tracks each sample's nearest centres, and `cache.pyx` caches range searches.
"""
