"""The search for the optimum and its proof. It calls strategies, and knows none by name.

- `solves/` drives a whole solve, for the least radius, the fewest centres or the most demand.
- `knowledge/` holds the incumbent, the lower bound and each strategy's statistics.
- `search/` is the branch and bound over clusters, on the whole data or on a subproblem.
- `proving/` hands a hard search to a prover, which may run the branch and cut of `cover/`.
- `improving/` runs the improvers in their own threads, and checks what they report.
- `adapters.pyx` gives strategies in Python the interface of compiled ones.
"""
