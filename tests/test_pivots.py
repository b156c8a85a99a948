"""The improvers' queries on deep trees of pivots, and on bits, against tables of distances."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from kcenter_core import solve, verify
from kcenter_core._data.balltree.blocks import greatest_loads
from tests.oracle import without_times
from tests.test_filter import DATA
from tests.test_improvers import run_with

ROWS = 1500
POWERS = {"sqeuclidean": 2, "manhattan": 1}
NORMS = {"sqeuclidean": 0, "cityblock": 1, "chebyshev": 2}


def clustered(features, seed=0):
    """Small whole numbers, so that many distances tie."""
    rng = np.random.default_rng(seed)
    means = rng.integers(2, size=(12, features))
    return means[rng.integers(12, size=ROWS)] + (rng.random((ROWS, features)) < 0.2) + 0.0


def distances(x, metric):
    """As the engine sums them."""
    table = np.zeros((len(x), len(x)))
    for column in x.astype(float).T:
        steps = np.abs(column[:, None] - column)
        table = (
            np.maximum(table, steps) if metric == "chebyshev" else table + steps ** POWERS[metric]
        )
    return table


def assert_lists(lists, covers):
    found = np.zeros_like(covers)
    found[np.arange(len(covers)).repeat(np.diff(lists.starts)), lists.members] = True
    assert (found == covers).all()
    assert len(lists.members) == covers.sum()


def check_queries(table, lane):
    rng, every = np.random.default_rng(0), np.arange(len(table))
    for share in 0.01, 0.003:  # the first call may keep what the second reads
        radius = min(np.quantile(table[::9], share, method="nearest"), lane.radius)
        assert_lists(lane.link(every, None, radius), table <= radius)

    samples, weights = rng.permutation(len(table))[:200], rng.integers(1, 9, 200)
    covers = table[samples] <= radius
    loads, nominees = weights @ covers, lane.nominate(samples, weights, radius, 4)
    assert (covers * loads)[:, nominees].max(axis=1) == pytest.approx((covers * loads).max(axis=1))
    assert covers[:, nominees].any(axis=0).all()

    centers = lane.centers
    for _ in range(5):
        centers[rng.integers(len(centers), size=3)] = rng.integers(len(table), size=3)
        nearest = table[:, centers].min(axis=1)
        beyond = np.quantile(nearest, 0.9, method="nearest")
        assert lane.offer(centers, beyond)[0] == nearest.max()
        more = lane.more_missed(20)
        assert len(more) <= 20
        assert (nearest[more] > beyond).all()


@pytest.mark.parametrize("metric", ["sqeuclidean", "manhattan", "chebyshev"])
@pytest.mark.parametrize("kind", [kind for kind in DATA if "tiny" not in kind or "32" in kind])
def test_float32_changes_no_answer(kind, metric):
    x = DATA[kind](clustered(20))
    table = distances(x, metric)
    run_with(lambda lane: check_queries(table, lane), {"X": x, "metric": metric}, 60)


# Each defeats a product of 16 bits in another way.
COARSE = {
    "one long feature": lambda x: x * np.r_[3e4, np.ones(x.shape[1] - 1)],
    "clusters far apart": lambda x: x + np.arange(len(x))[:, None] % 5 * 1e4,
    "sizes far apart": lambda x: x * 100.0 ** (np.arange(len(x))[:, None] % 4),
    "rounded one way": lambda x: x[:, :1] + x * 2.0**-14,
}


@pytest.mark.parametrize("features", [24, 37])
@pytest.mark.parametrize("kind", [*(k for k in DATA if "tiny" not in k or "32" in k), *COARSE])
def test_16_bits_change_no_answer(kind, features):
    x = (DATA | COARSE)[kind](clustered(features))
    table = distances(x, "sqeuclidean")
    run_with(lambda lane: check_queries(table, lane), {"X": x, "metric": "sqeuclidean"}, 60)


@pytest.mark.parametrize("features", [24, 1001, 65_536, 65_537])
def test_sums_of_16_bit_products_do_not_overflow(features):
    """Rows along one line, in both directions, give the largest sums."""
    rng = np.random.default_rng(0)
    places = rng.integers(-50, 51, 150)
    x = np.outer(places, rng.choice([-1.0, 1.0], features))
    covers = np.abs(places[:40, None] - places) <= 30
    _, found = greatest_loads(x[:40], np.arange(1, 41), np.full(40, 900.0 * features), x, 0)
    assert (found == (covers * (np.arange(1, 41) @ covers)).max(axis=1)).all()


@pytest.mark.parametrize("share", [0.05, 0.2, 1])
@pytest.mark.parametrize("metric", ["sqeuclidean", "cityblock", "chebyshev"])
def test_balls_that_hold_whole_cells_are_weighed_exactly(metric, share):
    rng = np.random.default_rng(0)
    x, weights = rng.random((30_000, 2)), rng.integers(1, 1000, 500)
    table = cdist(x[:500], x, metric)
    radius = np.quantile(table[0], share)
    covers = table <= radius
    loads = weights @ covers
    rows, found = greatest_loads(x[:500], weights, np.full(500, radius), x, NORMS[metric])
    assert (found == (covers * loads).max(axis=1)).all()
    assert (loads[rows] == found).all()
    assert covers[np.arange(500), rows].all()


def dear_balls():
    """So many features that balls are kept, and so each pair is measured only once."""
    x = np.random.default_rng(0).integers(3, size=(2400, 600)).astype(np.float32)
    squares = (x * x).sum(axis=1, dtype=float)
    return x, squares[:, None] + squares - 2 * (x @ x.T)


def test_pairs_that_are_measured_once_are_listed_for_both_rows():
    x, table = dear_balls()
    run_with(lambda lane: check_queries(table, lane), {"X": x, "metric": "sqeuclidean"}, 1200)


def test_two_lanes_share_that_work_whatever_the_threads():
    x, table = dear_balls()
    one, two = (solve(x, 1200, metric="sqeuclidean", node_limit=22, threads=n) for n in (1, 2))
    assert without_times(one.to_dict()) == without_times(two.to_dict())
    assert table[:, one.center_indices].min(axis=1).max() == one.radius < one.history[0].radius
    assert one.gap < 0.05
    assert verify(x, one)


@pytest.mark.parametrize("density", [0.02, 0.4])
def test_bits_answer_alike(density):
    rng = np.random.default_rng(0)
    x = (rng.random((12, 333)) < density)[rng.integers(12, size=ROWS)]
    x ^= rng.random(x.shape) < 0.01
    x[:2], x[2] = False, True
    both = x @ x.T.astype(float)
    either = x.sum(axis=1)[:, None] + x.sum(axis=1) - both
    table = (either - both) / np.maximum(either, 1)
    run_with(lambda lane: check_queries(table, lane), {"X": x, "metric": "jaccard"}, 60)


def test_wide_balls_do_not_crowd_the_narrow_ones_out_of_the_cache():
    x = np.random.default_rng(0).normal(size=(10_000, 256))
    work = []

    def improve(lane):
        lane.nominate(range(64), np.ones(64), 0.8 * lane.radius, 1)
        lane.nominate(range(100, 300), np.ones(200), 2 * lane.radius, 1)
        for _ in range(3):
            work.append(lane.spend(0))
            lane.weigh(range(1000, 1500), np.ones(500), 0.7 * lane.radius)

    run_with(improve, {"X": x, "memory_limit": 100_000_000}, 100)
    first, again = np.diff(work)
    assert again < first / 10


def test_more_missed_come_farthest_first():
    x = np.random.default_rng(0).random((20_000, 2))

    def improve(lane):
        lane.offer(lane.centers[:10], lane.radius)
        more = lane.more_missed(50)
        assert len(set(more)) == 50
        costs = cdist(x[more], x[lane.centers[:10]], "sqeuclidean").min(axis=1)
        assert costs.min() > lane.radius
        assert np.diff(costs).max() < 1e-3 * costs.max()

    run_with(improve, {"X": x}, 100)
