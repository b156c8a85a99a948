"""The SIMD loops and small data structures that the indexes share.

- `points.pyx` reads rows, `boxes.pxd` has bounding boxes, and `grid.*` computes Morton codes.
- `vectors.*` has the exact distances. Approximate float32 distances, which we call *rough*, are in
  `rough.hpp` for plain rows, in `panels.*` and `quantised.hpp` for the ball tree's leaves, and in
  `overlaps.hpp` for bit vectors.
- `antichain.pyx` keeps maximal sets. `records.hpp` has result types, and `threads.hpp` runs jobs.
"""
