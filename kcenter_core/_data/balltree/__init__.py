"""The ball tree index, which the improvers' threads use for coordinates in memory.

- `index.pyx` is the index, `trees.pyx` owns its trees, and `blocks.pyx` serves lazy tables.
- `tree.hpp` is the tree, `splits.hpp` its k-means, `packing.hpp` the layout of its leaves, and
  `frame.hpp` its float32 coordinates and their error bound. `headers.pxd` declares the C++.
- `walk.hpp` descends with many points at once, for `scan.*` (range search), `assignment.hpp` (the
  samples far from all centres) and `traversal.hpp` (farthest-first traversal).
"""
