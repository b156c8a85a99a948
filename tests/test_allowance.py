"""A selection of candidates gives way to the improvers, and what it cuts short proves nothing."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from kcenter_core import Graph, cover, solve, verify
from kcenter_core._tables.lazy import LazyTable
from tests.oracle import BUSY, without_times

X = np.random.default_rng(0).normal(size=(1500, 3))
WIDE = X @ np.random.default_rng(1).normal(size=(3, 80))
INPUTS = {
    "tree": (X, {}),
    "wide": (WIDE, {}),
    "matrix": (cdist(X, X), {"metric": "precomputed"}),
    "network": (Graph(KDTree(X).sparse_distance_matrix(KDTree(X), 2.0).tocsr()), {}),
    "disk": (LazyTable([X]), {"memory_limit": 400_000}),
    "backups": (X, {"backups": 1}),
}


@pytest.mark.usefixtures("scant_allowance")
@pytest.mark.parametrize("kind", INPUTS)
def test_the_optimum_is_the_same(kind):
    x, options = INPUTS[kind]
    best = solve(x, 5, config={"improvers": []}, **options)
    result = solve(x, 5, **BUSY, **options)
    assert (result.status, result.radius) == ("optimal", best.radius)
    assert verify(x, result)


@pytest.mark.usefixtures("scant_allowance")
def test_a_cover_is_the_same_whatever_the_threads():
    one, two = (cover(X, 2.2, threads=threads, **BUSY) for threads in (1, 2))
    assert without_times(one.to_dict()) == without_times(two.to_dict())
    assert one.lower_bound == one.objective == cover(X, 2.2).objective


def test_the_improvers_need_not_wait_for_an_expensive_selection():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(300_000, 8))
    result = solve(x, 150, node_limit=40)
    (witness,) = (own for own in result.strategies if own.name == "witness")
    assert witness.cut_offs == 0
    assert result.radius < 0.9 * result.history[0].radius
