"""What the caller asked, checked once and held as a `Statement`.

statement.py, data.py      the `Statement`, and the samples and candidates in it
attributes.py, demands.py  weights, demand and outliers; quotas.py has the groups
metrics.py                 the metrics; sphere.py, whitening.py and fingerprints.py serve some
matrices.py, functions.py  tables of distances, given whole or measured by a function
places.py, sparse_rows.py  points with a CRS, and sparse rows of features
graphs.py, network.py      a graph, and the network of samples and candidates on it, which
                           sites.py and snapping.py make, and islands.py checks
roles/, tabular/           what a table's columns mean, and their loading, for files and frames
arguments.py, values.py    checks of numbers; admission.py and thresholds.py have more
advice.py                  the flags in a message, rewritten for Python
"""
