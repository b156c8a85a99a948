"""`compare`: configs side by side, on data sets, values of K and seeds.

`running.py` plans the runs and makes them, from the data sets of `sources.py` and the configs of
`configs.py`; `processes.py` makes several at once. Each run is a `Trial` of `trials.py`, which
`journal.py` saves in a CSV file and resumes from there. The caller gets the `Comparison` of
`comparison.py`, which `plot.py` draws.
"""
