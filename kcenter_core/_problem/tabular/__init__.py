"""From the columns of a table to what a problem needs of it. Files and frames both come here.

A reader of files, or `frames.py`, offers each column as a `Field`. `tables.py` asks `roles/` what
each is for, loads those that matter, and checks the values. The `Contents` then hold features,
places (`places.py`), a matrix (`distances.py`) or a graph (`edges.py`, `lines.py`).
`candidates.py` matches a second table to the first, and `summary.py` says what was read.
"""
