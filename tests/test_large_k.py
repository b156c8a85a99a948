"""The relaxation of set cover and the local search, on instances too large for brute force."""

import numpy as np
import pytest

from benchmarks.instances import cases, points
from kcenter_core import solve, verify

AT_ONCE = {"presolve": [], "options": {"branch-and-cut": {"after": 0}}}


def cut_offs(result):
    return next(record.cut_offs for record in result.strategies if record.name == "multipliers")


@pytest.mark.parametrize("seed", range(12))
def test_the_checker_confirms_what_the_relaxation_proves(seed):
    rng = np.random.default_rng(seed)
    islands = 40 * rng.integers(1 + seed % 4, size=(120, 1))  # independent components
    x = rng.integers(25, size=(120, 2)) + islands
    result = solve(x, 9 + seed, config=AT_ONCE, seed=seed)
    assert result.status == "optimal"
    assert cut_offs(result) > 0
    assert verify(x, result)


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_loses_no_optimum_that_the_search_has_to_find(seed):
    """Without the local search, a wrong cut-off or fixing would show as a worse radius."""
    x = np.random.default_rng(seed).random((90, 2))
    result = solve(x, 8, config=AT_ONCE | {"heuristics": []})
    assert result.radius == solve(x, 8, config={"provers": []}).radius


def test_k_in_the_hundreds():
    x = np.random.default_rng(0).random((900, 2))
    result = solve(x, 250)
    assert result.status == "optimal"
    assert verify(x, result)


def test_a_stopped_run_has_a_tight_bound(reference_data):
    result = solve(points("u1817"), 50, node_limit=4000)
    assert result.status == "node_limit"
    assert result.gap < 0.1


def test_a_hard_case_is_proven(reference_data):
    case = next(case for case in cases("hard") if case[:2] == ("u1060", 100))
    result = solve(points(case.instance), case.k, metric="sqeuclidean")
    assert result.status == "optimal"
    assert case.matches(result.radius)
