"""What each column of a table is for. Files and frames both get their answer here.

A role comes from the user, from what the file declares, or from the names in `names.toml`, in that
order. A plain table of measurements is all features. Once a table shows another shape, such as
coordinates or the ends of edges, a column that could change the answer and has no role is an error.

    names.py      the roles that a name may have
    columns.py    a column, what the user has stated, and the roles that result
    features.py   the entry point, and tables of samples
    distances.py  tables of distances, wide or long
    networks.py   lists of edges, and the tables that go with a graph
    checks.py     whether the values fit the reading
"""
