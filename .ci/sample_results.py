"""Print whole results that pass through every kernel, so that two builds can be compared."""

import numpy as np

from kcenter_core import certify, solve

rng = np.random.default_rng(0)
for shape, k in [((200_000, 3), 3), ((5000, 2), 8), ((3000, 9), 4), ((1000, 70), 3)]:
    for dtype in (np.float64, np.float32):
        x = rng.standard_normal(shape).astype(dtype)
        for metric in ("euclidean", "manhattan", "chebyshev"):
            result = solve(x, k, metric=metric, node_limit=300)
            print(result.radius, result.lower_bound, result.nodes, *result.center_indices)
            print(*result.witnesses)

x = rng.random((400, 2))
result = solve(x, 25, config={"options": {"branch-and-cut": {"after": 0}}})
print(result.radius, result.nodes, *result.center_indices, *certify(x, result).steps[-1000:])
