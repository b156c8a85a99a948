"""The checker behind `verify`. It uses NumPy and Python's integers, and no code of the engine.

`claims.py` reads what a result claims, and `form.py` checks what needs no distance. `radius.py`
checks the radius. `bound.py` checks the lower bound against a certificate (`evidence.py`), which
has either dual weights (`components.py`) or the steps of a branch and cut (`replay.py`, and
`sides.py` for backups, quotas and demand).

Both checks ask the data the queries of `queries.py`, or of `paths.py` on a network. These rest on
`range_search.py`, the metrics of `lengths.py` and the bit sets of `sets.py`. `rounding.py` and
`covariance.py` bound the error of a measured length, and `allowance.py` limits time and memory.
docs/proofs.md states the rules.
"""
