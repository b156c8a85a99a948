"""The cover search: a branch and cut for set cover, whose nodes are called *cases*.

Rules propose steps, and the engine checks each in integers before it applies it. The steps that it
has applied are the certificate.

- `search.py` chooses the work of each batch, from the tree and from the heuristics beside it.
- `tree.py` holds the open cases, solves the parts that fall off them, and assembles the proof.
  `open_case.pyx` is such a case, with its place in the tree.
- `turn.pyx` calls the rules on one case, and runs a batch of such turns on the solve's threads.
- `steps.pxd` checks and applies a step, and `node.pxd` stores a case and lists it for the rules.
  Both are compiled into `turn.pyx`.
"""
