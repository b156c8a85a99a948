"""Where neither grid nor tree rules out much, rows are filtered, and the answers stay exact."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from kcenter_core import solve, verify
from kcenter_core._data.balltree.blocks import RowFilter
from kcenter_core._data.costs import Costs
from kcenter_core._data.lazy.answers import farthest_of
from kcenter_core._data.lazy.block_index import BlockIndex
from kcenter_core._data.lazy.drawing import _fitted, draw
from kcenter_core._runtime.limits import Limits
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.lazy import LazyTable
from kcenter_core._tables.passes import Passes

METRICS = ["sqeuclidean", "cityblock", "chebyshev"]
RNG = np.random.default_rng(0)
X = RNG.normal(size=(12_000, 30))
LATTICE = RNG.integers(0, 3, (12_000, 30)).astype(np.float32)
WEIGHTS = RNG.integers(0, 4, len(X)).astype(float)


@pytest.mark.parametrize("norm", range(3))
@pytest.mark.parametrize("x", [LATTICE, LATTICE[:, :3], 1e9 + LATTICE.astype(float)])
def test_a_filter_leaves_exactly_the_rows_that_cost_more(x, norm):
    centers, box = x[:300].astype(float), np.array([x.min(axis=0), x.max(axis=0)])
    costs = WEIGHTS * cdist(x, centers, METRICS[norm]).min(axis=1)
    row_filter, tied = RowFilter(centers, box, norm), np.quantile(costs, 0.6, method="nearest")
    for floor in -1, 0, tied, np.nextafter(tied, -1):
        far = row_filter.far_rows(x, Costs(WEIGHTS), floor)
        assert far.tolist() == np.flatnonzero(costs > floor).tolist()


@pytest.mark.parametrize("outliers", [0, 3, 700])
@pytest.mark.parametrize("weights", [None, WEIGHTS])
@pytest.mark.parametrize("x", [X, LATTICE])
def test_a_block_that_filters_gives_the_same_answers(x, weights, outliers):
    index, centers = BlockIndex(x, 0, 1, None, Costs(weights, outliers=outliers)), x[:40]
    distances = cdist(x, centers, "cityblock").min(axis=1)
    costs = distances * (1 if weights is None else weights)
    index.filters = True
    far = farthest_of([index.farthest(centers, 0.0)], outliers)
    assert far.by_center.values.max() == pytest.approx(costs.max())
    n_leaders = 2 * outliers + 2 if outliers else 1
    assert far.costliest.values[:n_leaders] == pytest.approx(np.sort(costs)[::-1][:n_leaders])
    listed, floor = index.shortlist(centers, 200)
    assert listed.values.max() >= floor >= np.delete(costs, listed.rows).max() - 1e-9


@pytest.mark.parametrize(
    "problem",
    [{}, {"weights": WEIGHTS}, {"outliers": 5}, {"metric": "cosine"}, {"metric": "chebyshev"}],
    ids=lambda problem: next(iter(problem), "plain"),
)
def test_many_features_on_disk_have_the_optimum(problem):
    x = 1 + X * 0.9 ** np.arange(30)
    result = solve(LazyTable([x]), 2, memory_limit=2_000_000, **problem)
    assert (result.status, result.radius) == ("optimal", solve(x, 2, **problem).radius)
    assert verify(x, result, weights=problem.get("weights"))


def test_a_subsample_of_many_dimensions_has_the_middle_as_well_as_the_rim():
    x = np.concatenate([X + 20 * corner for corner in np.eye(30)[:3]])
    drawn = draw(Passes(LazyTable([x]), Resources(10**8, 1)), len(x), 3000, 3, 0, Limits()).rows
    ranks = np.linalg.norm(X, axis=1).argsort().argsort()[drawn % len(X)] / len(X)
    assert len(drawn) == pytest.approx(3000, rel=0.1)
    assert min(np.mean(ranks < 0.05), np.mean(ranks > 0.95)) > 0.1


@pytest.mark.parametrize("share", [1e-7, 1e-4, 0.9])
def test_a_subsample_keeps_to_any_share_of_the_rows(share):
    fresh = np.random.default_rng(1).normal(size=(20_000, 30))
    assert 0.1 * share < _fitted(X, share, 3, 0).of(fresh).clip(max=1).mean() < 2 * share
