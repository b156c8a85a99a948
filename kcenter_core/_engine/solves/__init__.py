"""The drivers of a whole solve. `solver.pyx` has the loop that they share.

Each objective has a file: `radius.pyx` for `solve`, `fewest.pyx` for `cover`, and `most.pyx` for
`max_cover`. `checker.pyx` confirms the bounds of strategies that are no built-ins, and
`polishing.pyx` lets the polishers lower the mean distance at the end.
"""
