"""The example that closes the paper.

Its text gives x5 = (3, 0), x6 = (4, 0), |x2 - x5|² = 16, cluster 1's box [-1, 0] × [0, 1], and
that x1 and x2 lie in the left half of that box. The other coordinates are the simplest that fit.
"""

import numpy as np
import pytest

from kcenter_core import solve
from kcenter_core._config.registry import installed_registry
from kcenter_core._data.choice import index_for
from kcenter_core._engine.search.single_node import SingleNode
from kcenter_core._problem.statement import statement_of
from kcenter_core._runtime.resources import Resources
from tests.oracle import MIXES

X = np.array([[-1, 1], [-1, 0], [0, 0], [2, 0], [3, 0], [4, 0]], float)


@pytest.mark.parametrize("config", MIXES.values(), ids=MIXES)
@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_is_1_at_x2_and_x5(config, seed):
    result = solve(X, 2, metric="sqeuclidean", config=config, seed=seed)
    assert (result.status, result.radius, result.lower_bound) == ("optimal", 1, 1)
    assert result.center_indices.tolist() == [1, 4]
    assert result.labels.tolist() == [0, 0, 0, 1, 1, 1]


def test_the_root_is_tightened_step_by_step_as_in_the_text():
    """From α = 2, the radius of x1 and x5."""
    index = index_for(statement_of(X, metric="sqeuclidean"), Resources())
    single = SingleNode(index, 2, 2.0, 0, False, False, 0)

    def apply(name):
        rule = installed_registry().strategies[name]
        return single.call(rule(**{option.name: option.default for option in rule.options}))

    apply("seeds")
    assert single.node.is_assigned.sum(axis=1).tolist() == [1, 1]
    apply("sample-based")
    apply("sample-based")
    left, right = np.argsort(single.node.is_assigned[:, 5])
    assert single.node.is_assigned[[left, right]].tolist() == [
        [1, 1, 1, 0, 0, 0],
        [0, 0, 0, 1, 1, 1],
    ]
    apply("ball")
    assert (single.node.lower[left].tolist(), single.node.upper[left].tolist()) == ([-1, 0], [0, 1])
    assert single.node.lower[right].tolist() == single.node.upper[right].tolist() == [3, 0]
    assert apply("closed-form") == 1
    apply("widest-box")
    halves = [np.flatnonzero(child.is_candidate[left]).tolist() for child in single.children]
    assert halves == [[0, 1], [2]]
