"""The improvers, and the lists of neighbours that they work on, against plain tables and HiGHS."""

import threading

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp
from scipy.spatial.distance import cdist

from kcenter_core import StrategyError, solve
from kcenter_core.strategy import Improver, Reduction
from kcenter_core.testing import Instance, distance_table
from kcenter_core.views import Question
from tests.oracle import AT_ONCE, without_times


class Idle(Reduction):
    """Asks only what needs no search, so that all progress is the improvers'."""

    name = "idle"
    problems = ("weights", "outliers")

    def propose(self, problem, answer):
        every = np.arange(problem.n_samples)
        return Question(every[:, None].repeat(20, 1).ravel(), 0, [0], budget=0)


def problem(kind, seed, rows=300):
    """The arguments of `solve`, and the table of distances."""
    rng = np.random.default_rng(seed)
    features = 40 if "wide" in kind else 2
    x = rng.integers(30, size=(rows, 2)) @ rng.integers(-2, 3, size=(2, features)) + 0.0
    x += rng.integers(2, size=x.shape)
    x[: rows // 4] = x[0]  # more than a leaf of equal points
    metric = ["sqeuclidean", "manhattan", "chebyshev"][seed % 3]
    candidates = x[::2] + 0.5 if "candidates" in kind else None
    table = distance_table(Instance(x, 1, metric, candidates))
    arguments = {
        "X": x.astype("f" if seed % 2 else "d"),
        "metric": metric,
        "candidates": candidates,
    }
    if "matrix" in kind:
        table = table[:, 1:] * rng.integers(8, 11, size=(rows, rows - 1))
        table[table > np.quantile(table, 0.9)] = np.inf
        arguments = {"X": table, "metric": "precomputed"}
    return arguments | {"fixed": [80, 99] if "fixed" in kind else []}, table


KINDS = [
    f"{index} {extra}"
    for index in ("tree", "wide", "matrix")
    for extra in ("", "fixed", "candidates fixed")
    if (index, extra) != ("matrix", "candidates fixed")
]


def fewest_centers(covers, fixed):
    covers = covers[~covers[:, fixed].any(axis=1)]
    ones = np.ones(covers.shape[1])
    found = milp(ones, constraints=LinearConstraint(covers, 1), integrality=ones)
    return round(found.fun) + len(fixed) if found.success else np.inf


def run_with(improve, arguments, k):
    """Runs the function as the only improver, and stops the solve when it returns."""

    class Given(Improver):
        name = "given"

        def improve(self, lane):
            improve(lane)
            done.append(True)

    def stop_when_done(progress):
        if len(done) == 1:
            done.append(True)
            raise KeyboardInterrupt

    done, config = [], {"improvers": ["given"], "reduction": "idle"}
    result = solve(k=k, config=config, plugins=[Given, Idle], progress=stop_when_done, **arguments)
    assert done or result.status == "optimal"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sweep
def test_the_improvers_alone_get_near_the_optimum_and_never_past_it(kind, seed):
    arguments, table = problem(kind, seed)
    config = AT_ONCE | {"reduction": "idle"}
    result = solve(k=14, config=config, plugins=[Idle], node_limit=12, **arguments)
    assert table[:, result.center_indices].min(axis=1).max() == result.radius
    fixed = arguments["fixed"]
    assert fewest_centers(table[result.witnesses] < result.lower_bound, fixed) > 14
    assert result.radius <= 1.35 * result.lower_bound


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_a_lane_answers_as_the_table_does(kind, seed):
    arguments, table = problem(kind, seed)
    rng, fixed = np.random.default_rng(seed), arguments["fixed"]
    to_fixed = table[:, fixed].min(axis=1, initial=np.inf)

    def improve(lane):
        coarse, fine = lane.net(1), lane.net(4)
        assert len(set(fine)) == len(fine) > len(coarse)
        assert (fine[: len(coarse)] == coarse).all()
        for size, share in [(20, 0.3), (150, 0.1), (150, 0.15)]:
            samples, pool = rng.permutation(300)[:200], rng.permutation(table.shape[1])[:size]
            radius = np.quantile(table[100:], share, method="nearest")
            lists = lane.link(samples, pool, radius)
            assert (lists.samples == samples[to_fixed[samples] > radius]).all()
            balls = np.split(lists.members, lists.starts[1:-1])
            for sample, ball in zip(lists.samples, balls, strict=True):
                assert sorted(ball) == np.flatnonzero(table[sample, pool] <= radius).tolist()

            weights = rng.integers(1, 9, len(lists.samples))
            covers = table[lists.samples] <= radius
            peaks = (covers * (weights @ covers)).max(axis=1)
            needed, heaviest = lane.weigh(lists.samples, weights, radius)
            assert (weights @ covers)[heaviest] == pytest.approx(peaks)
            assert needed == pytest.approx((weights / peaks).sum(), rel=1e-5)

        centers = rng.integers(table.shape[1], size=lane.k)
        for _ in range(60):  # few changes, so that the tree recalls the last query
            centers[rng.integers(lane.k, size=2)] = rng.integers(table.shape[1], size=2)
            distances = np.minimum(table[:, centers].min(axis=1), to_fixed)
            beyond = np.quantile(distances, rng.choice([0.5, 0.99, 1]), method="nearest")
            radius, missed = lane.offer(centers, beyond)
            assert radius == distances.max()
            assert (distances[missed] > beyond).all()
            assert (len(missed) > 0) == (radius > beyond)

    run_with(improve, arguments, 30)


def test_offers_on_a_deep_tree_are_measured_exactly():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(20_000, 2)).clip(-2, 2)

    def improve(lane):
        centers = lane.centers
        for _ in range(40):
            moved = rng.integers(lane.k, size=3)
            near = lane.around(centers[moved], 0.1, 1)
            assert (((x[near] - x[centers[moved]]) ** 2).sum(axis=1) <= 0.1).all()
            centers[moved] = near
            exact = cdist(x, x[centers], "sqeuclidean").min(axis=1).max()
            assert lane.offer(centers, exact * rng.choice([0.7, 2]))[0] == pytest.approx(
                exact, 1e-14
            )

    run_with(improve, {"X": x}, 100)


@pytest.mark.parametrize("features", [2, 40])
def test_the_result_does_not_depend_on_the_threads(features):
    x = np.random.default_rng(0).random((400, 2)).repeat(features // 2, axis=1)
    one, two = (solve(x, 40, config=AT_ONCE, threads=threads) for threads in (1, 2))
    assert one.status == "optimal"
    assert {record.found_by for record in one.history} >= {"sparse-swap"}
    assert without_times(one.to_dict()) == without_times(two.to_dict())


def test_large_k_beats_greedy_with_a_bound_that_means_something():
    x = np.random.default_rng(0).normal(size=(20_000, 2))
    result = solve(x, 300, node_limit=25)
    assert result.radius < 0.85 * result.history[0].radius
    assert result.gap < 0.3
    assert not [thread for thread in threading.enumerate() if "kcenter" in thread.name]


def test_short_memory_leaves_a_valid_result():
    x = np.random.default_rng(0).normal(size=(20_000, 2))
    result = solve(x, 300, node_limit=20, memory_limit=1 << 20)
    assert result.lower_bound < result.radius == result.distances.max()


def test_lists_keep_to_their_room_if_the_first_balls_are_the_smallest():
    x = np.r_[np.arange(1000) * 10.0, np.zeros(1000)][:, None] + 1

    def improve(lane):
        assert 2 * lane.memory / 32 < 1000 * 1000
        with pytest.raises(MemoryError):
            lane.link(range(2000), None, 1)

    run_with(improve, {"X": x, "memory_limit": 1 << 23}, 100)


@pytest.mark.parametrize(
    ("misuse", "error"),
    [
        (lambda lane: lane.offer(range(lane.k + 1)), StrategyError),
        (lambda lane: lane.offer([300]), IndexError),
        (lambda lane: lane.weigh([0, 1], [1], 1), StrategyError),
        (lambda lane: lane.weigh([0, 1], [1, -1], 1), StrategyError),
        (lambda lane: lane.weigh([0], [1], np.nan), ValueError),
        (lambda lane: 1 / 0, ZeroDivisionError),
    ],
)
def test_an_error_in_an_improver_reaches_the_caller(misuse, error):
    with pytest.raises(error):
        run_with(misuse, problem("tree", 0)[0], 5)


def test_a_lane_ends_with_its_call():
    kept = []
    run_with(kept.append, problem("tree", 0)[0], 5)
    with pytest.raises(StrategyError, match="only the call"):
        kept[0].net(1)


def test_a_complete_config_of_format_1_gets_no_improvers():
    x = np.arange(9.0)[:, None]
    config = solve(x, 2).config
    assert config.pop("improvers") == ["sparse-swap", "net-packing"]
    assert solve(x, 2, config=config).config["improvers"] == []


def test_an_exception_in_the_last_turn_reaches_the_caller():
    has_begun = threading.Event()

    class Late(Improver):
        name = "late"

        def improve(self, lane):
            has_begun.set()
            has_stopped.wait(60)
            raise ZeroDivisionError

    def stop(progress):
        if has_begun.is_set():
            has_stopped.set()
            raise KeyboardInterrupt

    x, has_stopped = np.random.default_rng(0).random((3000, 2)), threading.Event()
    with pytest.raises(ZeroDivisionError):
        solve(x, 60, config={"improvers": ["late"]}, plugins=[Late], progress=stop)
