"""The drivers of a whole solve. `solver.pyx` has the loop that they share.

Each other file is one objective: `radius.pyx` for `solve`, `fewest.pyx` for `cover`, and
`most.pyx` for `max_cover`.
"""
