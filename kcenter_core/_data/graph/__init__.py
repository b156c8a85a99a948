"""The index over a network. It answers every query by a search for shortest paths.

- `index.pyx` has the queries, and `layout.py` makes the arrays that they read.
- `voronoi.pxd` keeps each node's nearest centre, and `nearest.pxd` finds its nearest few.
- `balls.pxd` has the range search, with a cache, and the queries on many balls.
- `search.hpp` is Dijkstra's search, and `ball.hpp` is the compressed set that holds its result.
  `headers.pxd` declares both.
- `scans.py` gives labels and a hash, which need no index.
"""
