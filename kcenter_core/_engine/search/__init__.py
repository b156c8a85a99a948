"""The branch and bound over clusters, in which a node holds each cluster's possible centres.

- `tree.pyx` is the main loop, which calls the strategies. `nodes.pyx` stores and queues the nodes,
  and `runs.pxd` compresses them.
- Three classes, each extending the last, implement the contract's `Search`: `coverage.pyx` knows
  who covers whom, `bulk.pyx` answers queries on whole sets, and `editor.pyx` changes nodes.
- `layout.pyx` holds the coordinates of a search, and `blocks.pxd` packs them for the SIMD kernels.
- `watch.pyx` and `single_node.pyx` serve to debug and to test strategies.
"""
