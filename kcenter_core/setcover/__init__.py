"""The set-cover model and its algorithms, which compiled strategies cimport.

Each sample is a row that has to be covered, and each candidate is the set of rows that it covers.
A case rule is given such a model as a `Case`. Any other strategy fills a `SetCover` of its own,
which is a `Case` with writable fields. The `.pxd` files are the annotated interface:

- `model` has `SetCover`, and the functions that fill one.
- `relaxation` solves the linear relaxation roughly. `descent.hpp` has its containers, and
  `sweep.hpp` its vector kernel.
- `weighing` rounds the dual weights to integers, which refute a budget or rule out sets.
- `dominance` finds forced sets, implied rows and dominated sets.
- `local_search` looks for a cover by row-weighting local search.
"""
