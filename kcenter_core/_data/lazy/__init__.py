"""The index for rows that stay where they are: on disk, or on a Dask cluster.

A table is split into blocks. Each block answers a query by its own tree, and the answers merge.

- `index.pyx` puts the engine's queries to the tables. `opening.py` makes their first passes.
- `table.py` asks the blocks of one table, `block_index.pyx` is a block, and `answers.py` merges.
- `cluster.py` keeps the blocks on Dask's workers.
- `disk.py` keeps some rows in memory. Its grid, `disk_grid.pyx`, tells which others a query needs,
  and `disk_reader.py` reads them.
- The improvers get a subsample: `drawing.py` chooses its rows, and `held.py` holds them.
"""
