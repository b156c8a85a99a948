"""The example that closes the paper.

Its text gives x5 = (3, 0), x6 = (4, 0), |x2 - x5|² = 16, cluster 1's box [-1, 0] × [0, 1], and
that x1 and x2 lie in the left half of that box. The other coordinates are the simplest that fit.
"""

import numpy as np
import pytest

from kcenter_core import solve
from tests.oracle import MIXES

X = np.array([[-1, 1], [-1, 0], [0, 0], [2, 0], [3, 0], [4, 0]], float)


@pytest.mark.parametrize("config", MIXES.values(), ids=MIXES)
@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_is_1_at_x2_and_x5(config, seed):
    result = solve(X, 2, metric="sqeuclidean", config=config, seed=seed)
    assert (result.status, result.radius, result.lower_bound) == ("optimal", 1, 1)
    assert result.center_indices.tolist() == [1, 4]
    assert result.labels.tolist() == [0, 0, 0, 1, 1, 1]
