"""What a solve knows so far.

- `state.pyx` holds the incumbent and the lower bound for K centres, and implements `Problem`.
  `greedy.pyx` finds its first centres, and `subproblems.pyx` completes a reduction's subproblem.
- `best_cover.pyx` holds both bounds on the number of centres, for `cover`.
- `statistics.pyx` records each strategy's time and successes, and the history of the bounds.
"""
