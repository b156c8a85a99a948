"""Tables of numbers. One is an array, or a `LazyTable` that is read a block at a time.

arrays.py, frames.py    a caller's array, and a frame of pandas, polars or Arrow
lazy.py, blocks.py      a table on disk, and a block of its rows; chunked.py is a Dask array's
passes.py, workers.py   a function of every block, on this machine's threads or on a cluster
labels.py, encoding.py  columns of text, their numbering, and their decoding
sizes.py                whether a table fits in memory
"""
