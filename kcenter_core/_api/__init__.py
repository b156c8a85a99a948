"""What a caller meets: the functions, the estimator, and what they return.

A solve starts in `solve.py`, with the arguments of the table in `arguments.py`, which `request.py`
checks. `objectives.py` makes the engine's solver, and `run.py` runs it, with `progress.py` and
`checkpoint.py`. `planning.py` makes a curve over K of such solves, and evaluates given centres.

Its `Result` has the plain values of `fields.py`. `result.py` adds what needs the data, of which
`snapshot.py` keeps a copy, and `display.py`, `maps.py` and `table.py` show it. `load.py`,
`restating.py` and `old_pickles.py` open a stored result. `verify.py` checks one: `audit.py` gives
the data to the checker in `_proof/`, and `certificate.py` saves and loads the proof.

`read.py` reads a file, `estimator.py` is for scikit-learn, `tree_log.py` keeps a search's nodes,
and `comparison/` compares configs.
"""
