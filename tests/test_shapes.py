"""Gains over greedy on data of several shapes. Limits are in turns, so results repeat."""

import time

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from kcenter_core import cover, solve, verify
from kcenter_core._data.lazy.held import HeldRows
from kcenter_core._tables.lazy import LazyTable
from kcenter_core.strategy import Improver
from tests.oracle import without_times
from tests.test_improvers import fewest_centers

RNG = np.random.default_rng(0)
SURFACE = RNG.normal(size=(8000, 3))
SURFACE /= np.linalg.norm(SURFACE, axis=1, keepdims=True)
BLOBS = RNG.normal(size=(20_000, 20)) + RNG.uniform(-5, 5, (4, 20)).repeat(5000, axis=0)
BITS = (RNG.random((100, 256)) < 0.08).repeat(15, axis=0) ^ (RNG.random((1500, 256)) < 0.02)
PLANE = RNG.normal(size=(60_000, 2))


def over_greedy(result):
    return result.radius / result.history[0].radius


@pytest.mark.parametrize(
    ("x", "k", "metric", "ratio"),
    [
        (BLOBS, 100, "euclidean", 0.85),
        (BLOBS, 100, "manhattan", 0.87),
        (BLOBS[::8], 700, "cosine", 0.85),
        (BITS, 300, "jaccard", 0.97),
    ],
)
def test_the_radius_and_the_bound_leave_greedys_far_behind(x, k, metric, ratio):
    result = solve(x, k, metric=metric, node_limit=22)
    assert over_greedy(result) < ratio
    assert result.gap < 0.2
    assert verify(x, result)


@pytest.mark.sweep
def test_features_that_add_no_dimension_cost_little():
    turned = SURFACE @ np.linalg.qr(RNG.normal(size=(64, 3)))[0].T
    plain, wide = (solve(x, 200, node_limit=25) for x in (SURFACE, turned))
    assert wide.radius < 1.04 * plain.radius < 0.92 * plain.history[0].radius


def test_a_cover_with_small_balls_is_the_smallest():
    result = cover(BITS, 0.33, metric="jaccard", node_limit=30)
    both = BITS @ BITS.T.astype(float)
    either = BITS.sum(axis=1)[:, None] + BITS.sum(axis=1) - both
    assert (
        result.lower_bound
        <= result.objective
        == fewest_centers((either - both) / either <= 0.33, [])
    )
    assert result.objective < result.history[0].radius


@pytest.mark.parametrize(
    ("metric", "radius", "fixed"),
    [("euclidean", 9.5, []), ("euclidean", 9.5, [3, 1]), ("jaccard", 0.65, [])],
)
def test_a_limit_completes_the_first_cover(metric, radius, fixed):
    """Greedy would take several seconds on any machine."""
    rng = np.random.default_rng(0)
    x = (rng.random((150_000, 256), np.float32) < 0.4).astype(np.float32)
    x[75_000:] = x[:75_000]  # so that even the first centre spares one
    result = cover(x, radius, metric=metric, fixed=fixed, time_limit=0)
    assert result.status == "time_limit"
    assert len(set(result.center_indices)) == result.objective < len(x)
    assert any("not yet known to be covered" in notice for notice in result.notices)
    others = x[np.setdiff1d(np.arange(len(x)), result.center_indices)[:50]]
    both = others @ x[result.center_indices].T
    either = others.sum(axis=1)[:, None] + x.sum(axis=1)[result.center_indices] - both
    apart = (either - both).astype(float)
    distances = apart / either if metric == "jaccard" else np.sqrt(apart)
    assert distances.min(axis=1).max() <= result.radius <= radius


@pytest.mark.parametrize(
    ("metric", "power", "fixed"), [("euclidean", 2, []), ("manhattan", 1, [5, 7])]
)
@pytest.mark.parametrize("decimals", [2, 9])
def test_a_completed_cover_has_its_exact_radius(metric, power, fixed, decimals):
    x = np.random.default_rng(0).normal(size=(400_000, 3)).round(decimals)
    result = cover(x, 0.03, metric=metric, fixed=fixed, time_limit=0)
    assert any("not yet known to be covered" in notice for notice in result.notices)
    distances, _ = KDTree(x[result.center_indices]).query(x, p=power)
    assert result.radius == pytest.approx(distances.max(), rel=1e-12)
    assert result.radius <= 0.03


@pytest.mark.parametrize(
    "problem",
    [
        {},
        {"fixed": [5, 59_000]},
        {"candidates": np.mgrid[-5:5:0.1, -5:5:0.1].reshape(2, -1).T},
        {"weights": RNG.uniform(1, 2, len(PLANE))},
        {"outliers": 20},
    ],
    ids=lambda problem: "".join(problem),
)
@pytest.mark.sweep
def test_the_improvers_work_on_a_subsample_of_rows_on_disk(problem):
    memory = 35_000_000 if "candidates" in problem else 10_000_000
    result = solve(LazyTable([PLANE]), 150, memory_limit=memory, node_limit=35, **problem)
    assert over_greedy(result) < 0.95
    assert result.gap < 0.8
    assert result.witness_weights is not None
    assert verify(PLANE, result, candidates=problem.get("candidates"))


def test_a_subsample_gives_one_result_whatever_the_threads():
    limits = {"memory_limit": 8_000_000, "node_limit": 20}
    one, two = (cover(LazyTable([PLANE]), 0.5, threads=n, **limits) for n in (1, 2))
    assert without_times(one.to_dict()) == without_times(two.to_dict())
    assert cdist(PLANE, PLANE[one.center_indices]).min(axis=1).max() <= 0.5
    assert one.objective < one.history[0].radius
    assert verify(PLANE, one)


def test_no_lane_runs_while_rows_join_the_subsample(monkeypatch):
    is_running, seen, admit = [False], [], HeldRows.admit

    class Slow(Improver):
        name = "slow"

        def improve(self, lane):
            while True:
                is_running[0] = True
                time.sleep(0.02)
                is_running[0] = False
                lane.spend(10**6)

    def watched(held, rows):
        seen.append(is_running[0])
        return admit(held, rows)

    monkeypatch.setattr(HeldRows, "admit", watched)
    config = {"improvers": ["sparse-swap", "slow"], "options": {"sparse-swap": {"after": 0}}}
    solve(LazyTable([PLANE]), 150, memory_limit=10**7, node_limit=12, config=config, plugins=[Slow])
    assert len(seen) > 2
    assert not any(seen)


def test_an_improver_gets_a_subsample_of_rows_on_disk():
    sizes = []

    class Counting(Improver):
        name = "counting"

        def improve(self, lane):
            sizes.append(lane.n_samples)

    options = {"config": {"improvers": ["counting"]}, "plugins": [Counting]}
    solve(LazyTable([PLANE]), 5, memory_limit=3_000_000, node_limit=3, **options)
    assert [size < len(PLANE) for size in sizes] == [True]


def test_candidates_that_no_subsample_holds_leave_the_time_to_the_rounds():
    result = solve(LazyTable([PLANE]), 50, candidates=PLANE + 1, memory_limit=10**6, node_limit=5)
    assert not any(own.calls for own in result.strategies if own.name == "net-packing")
