"""The indexes, which answer the engine's distance queries. Only an index knows where the rows are.

- `index.pxd` is the interface, `choice.py` picks an index, and `memory.pyx` is a base class.
- `kdtree/` is for few features, `brute/` for many features, matrices and bit vectors, `graph/` for
  networks, and `lazy/` for rows on disk or on Dask. `balltree/` serves the improvers.
- `kernels/` has their SIMD loops, and `top_k.pxd` the heap of their searches for far samples.
- `costs.pyx` (weights, outliers) and `conditions.pyx` (backups, quotas) hold a problem's terms.
- Outside the search, `labels.py` labels samples, `ranking.py` orders centres, `digests.py` hashes.
"""
