"""Searches for large K, each in a thread of its own.

`sparse_swap.pyx` lowers the radius by local search on lists of neighbours. `samples.pxd` and
`candidates.pxd` choose what it lists, `greedy_start.pxd` gives its first centres, and
`schedule.pxd` its trial radii. In few dimensions, `projection/` searches in its place.

`net_packing.pyx` raises the lower bound by the linear relaxation.

Both choose their methods by the pilot sample of `shape.pxd`, and share `common.pxd`.
"""
