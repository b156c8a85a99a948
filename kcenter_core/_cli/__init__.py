"""The `kcenter` command: it reads files, calls the functions of `_api/`, and writes what they give.

`main.py` runs a command, and turns a user's mistake into one line. The commands are in `solve.py`
(which is `cover` and `max-cover` too), `verify.py`, `compare.py` and `strategies.py`. `flags.py`
makes their parsers, from the table in `_api/arguments.py` and from its own of the readers' flags.

`inputs.py` reads the samples and maps a file's rows to the solver's, `sites.py` reads the files
beside it, and `scheduler.py` moves the samples to a Dask cluster. `report.py` prints a result,
`assignments.py` writes `--output`, and `terminal.py` has the notices and the exit codes.
"""
