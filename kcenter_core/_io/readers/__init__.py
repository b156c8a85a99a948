"""A reader for each format. It takes a file and the options, and returns `Contents`.

`files.py` is the entry point: it opens the file, asks `detection.py` for the format, and imports
that format's reader. Most readers only offer their columns as `Field`s, and leave the choice among
them to `_problem/tabular/`. `parts.py` keeps a large `.npy` or Parquet table on disk, `folder.py`
joins a folder of them, and `sites.py` reads the files that go with a graph.
"""
