"""The resources of a solve: time, nodes, memory and threads.

- `limits.pyx` stops a solve at a limit or Ctrl-C, and `resources.py` holds a pass's allowances.
- `machine.py` finds the cores and memory that the process may use, and `heap.py` returns memory.
- `threads.pyx` counts the threads for compiled passes, `pool.py` runs Python work on threads, and
  `blas.py` keeps NumPy from starting more. `randomness.pxd` is the seeded random generator.
"""
