"""Weights, outliers and covers, alone and together, against brute force and an integer program."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

from kcenter_core import InfeasibleError, certify, cover, solve, verify
from kcenter_core._tables.lazy import LazyTable
from tests.oracle import AT_ONCE, MIXES, PROVER_AT_ONCE
from tests.test_improvers import Idle

METRICS = ("euclidean", "sqeuclidean", "manhattan", "chebyshev", "jaccard", "precomputed")
every_mix = pytest.mark.parametrize("config", MIXES.values(), ids=MIXES)
HAVE_BOXES = ("paper", "widest-box")


class Case:
    """A problem, with the table of its weighted distances."""

    def __init__(self, x, metric="euclidean", candidates=None, fixed=(), weights=None, outliers=0):
        self.x, self.fixed, self.outliers = x, list(fixed), outliers
        self.arguments = {"metric": metric, "candidates": candidates, "fixed": fixed}
        self.arguments |= {"weights": weights, "outliers": outliers}
        table = x
        if metric != "precomputed":
            sites = x if candidates is None else candidates
            table = cdist(x, sites, "cityblock" if metric == "manhattan" else metric)
        scale = np.ones((len(x), 1)) if weights is None else weights[:, None]
        self.table = np.where(scale > 0, table, 0) * scale

    def __repr__(self):
        return f"Case({self.x!r}, **{self.arguments!r})"

    def costs(self, centers):
        return self.table[:, list(centers)].min(axis=1)

    def radius(self, centers):
        return np.sort(self.costs(centers))[-1 - self.outliers]

    def optimum(self, k):
        free = [row for row in range(self.table.shape[1]) if row not in self.fixed]
        choices = combinations(free, k - len(self.fixed))
        return min(self.radius([*self.fixed, *chosen]) for chosen in choices)

    def can_cover(self, k, radius):
        """By an integer program."""
        n, m = self.table.shape
        rows = LinearConstraint(np.hstack([self.table <= radius, np.eye(n)]), lb=1)
        counts = LinearConstraint(np.repeat(np.eye(2), [m, n], axis=1), ub=[k, self.outliers])
        bounds = Bounds(np.isin(np.arange(m + n), self.fixed), 1)
        cost = np.arange(m + n) < m
        return milp(cost, constraints=[rows, counts], integrality=1, bounds=bounds).success

    def check(self, result):
        centers = result.center_indices.tolist()
        assert len(set(centers)) == len(centers)
        assert centers[: len(self.fixed)] == self.fixed
        assert result.radius == pytest.approx(self.radius(centers), rel=1e-14)
        costs, is_out = self.costs(centers), result.labels == -1
        assert np.flatnonzero(is_out).tolist() == result.outliers.tolist()
        assert is_out.sum() == self.outliers
        assert costs[~is_out].max() <= costs[is_out].min(initial=np.inf) * (1 + 1e-14)

    def verdict(self, result, x=None):
        given = {name: self.arguments[name] for name in ("candidates", "weights")}
        return verify(self.x if x is None else x, result.to_dict(), **given)


@st.composite
def cases(draw, metrics=METRICS, most_rows=10):
    """Whole numbers on a coarse grid: full of ties, and exact in any order of summing."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    metric, n = draw(st.sampled_from(metrics)), draw(st.integers(1, most_rows))
    levels = 2 if metric == "jaccard" else draw(st.sampled_from([2, 3, 6, 50]))
    width = draw(st.sampled_from([1, 2, 3, 7] if metric == "precomputed" else [1, 2, 3, 5, 40, 70]))
    x, candidates = rng.integers(levels, size=(n, width)).astype(float), None
    if metric == "precomputed":
        x[rng.random(x.shape) < draw(st.sampled_from([0, 0.4]))] = np.inf
    elif draw(st.booleans()):
        candidates = rng.integers(levels, size=(draw(st.integers(1, 8)), width)).astype(float)
    m = width if metric == "precomputed" else len(x if candidates is None else candidates)
    fixed = rng.permutation(m)[: draw(st.sampled_from([0, 0, 1, 2]))].tolist()
    weights = rng.choice([0, 0.1, 0.5, 1, 2, 3], n) if draw(st.booleans()) else None
    return Case(x, metric, candidates, fixed, weights, draw(st.integers(0, min(n - 1, 4))))


def cases_for(config):
    needs_boxes = any(name in str(config) for name in HAVE_BOXES)
    return cases(METRICS[:4] if needs_boxes else METRICS)


def sizes(case):
    return st.integers(max(len(case.fixed), 1), min(case.table.shape[1], 5))


def assert_holds(case, result):
    expected = "bound_not_checked" if result.witnesses is None else "confirmed"
    verdict = case.verdict(result)
    assert verdict.outcome in (expected, "confirmed") or "rounding" in verdict.reason, verdict


@every_mix
@given(st.data())
def test_the_least_radius_is_found_and_proven(config, data):
    case = data.draw(cases_for(config))
    k, seed = data.draw(sizes(case)), data.draw(st.integers(0, 9))
    if (optimum := case.optimum(k)) == np.inf:
        with pytest.raises(InfeasibleError):
            solve(case.x, k, config=config, seed=seed, **case.arguments)
        return
    result = solve(case.x, k, config=config, seed=seed, **case.arguments)
    assert (result.status, result.radius, len(result.center_indices)) == ("optimal", optimum, k)
    case.check(result)
    assert_holds(case, result)


@every_mix
@given(st.data())
def test_the_fewest_centres_are_found_and_proven(config, data):
    case = data.draw(cases_for(config))
    radius = data.draw(st.sampled_from([0.0, 1e300, *np.unique(case.table[case.table < np.inf])]))
    radius = np.nextafter(radius, 0) if data.draw(st.booleans()) else radius
    hopeless = np.flatnonzero(case.table.min(axis=1) > radius).tolist()
    if len(hopeless) > case.outliers:
        with pytest.raises(InfeasibleError) as caught:
            cover(case.x, radius, config=config, **case.arguments)
        assert caught.value.rows == hopeless
        return
    result = cover(case.x, radius, config=config, **case.arguments)
    counts = range(max(len(case.fixed), 1), case.table.shape[1] + 1)
    least = next(k for k in counts if case.optimum(k) <= radius)
    assert result.status == "optimal"
    assert len(result.center_indices) == result.lower_bound == least
    assert result.radius <= radius == result.within
    case.check(result)
    assert_holds(case, result)


@settings(max_examples=150)
@given(st.data(), st.sampled_from([3000, 100_000]), st.integers(0, 40))
def test_data_on_disk_gives_the_same(data, memory, cut):
    case = data.draw(cases(METRICS[:4], most_rows=40))
    k, parts = data.draw(sizes(case)), LazyTable([case.x[:cut], case.x[cut:]])
    expected = solve(case.x, k, **case.arguments)
    result = solve(parts, k, memory_limit=memory, **case.arguments)
    case.check(result)
    assert result.lower_bound <= expected.radius <= result.radius
    assert result.status in ("optimal", "memory_limit")
    assert case.verdict(result, parts)
    fewest = cover(parts, expected.radius, memory_limit=memory, **case.arguments)
    case.check(fewest)
    least = cover(case.x, expected.radius, **case.arguments).lower_bound
    assert fewest.lower_bound <= least <= min(k, fewest.objective)


@settings(max_examples=40)
@given(st.data(), st.integers(0, 6))
def test_a_stopped_solve_is_sound(data, node_limit):
    case = data.draw(cases(METRICS[:5], most_rows=14))
    k = data.draw(sizes(case))
    result = solve(case.x, k, node_limit=node_limit, **case.arguments)
    case.check(result)
    assert result.lower_bound <= case.optimum(k)
    assert case.verdict(result)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    "config",
    ["default", {"bounds": [], "options": AT_ONCE["options"] | PROVER_AT_ONCE}],
    ids=["default", "at-once"],
)
def test_a_few_words_of_rows_agree_with_an_integer_program(config, seed):
    rng = np.random.default_rng(seed)
    x = rng.integers(30, size=(130, (2, 3, 36)[seed % 3])).astype(float)
    x[:, 3:] = x[:, :1]
    weights = rng.integers(4, size=len(x)) if seed % 2 else None
    case = Case(x, fixed=[7][: seed % 4 == 0], weights=weights, outliers=(3, 12, 0, 40)[seed // 3])
    k = 3 + seed % 5
    result = solve(x, k, config=config, **case.arguments)
    case.check(result)
    assert result.status == "optimal"
    assert not case.can_cover(k, np.nextafter(result.radius, 0))
    assert verify(x, result, proof=certify(x, result))
    fewest = cover(x, 0.9 * result.radius, config=config, **case.arguments)
    case.check(fewest)
    assert fewest.status == "optimal"
    assert not case.can_cover(fewest.objective - 1, fewest.within)
    assert verify(x, fewest, proof=certify(x, fewest))


@pytest.mark.parametrize("features", [2, 40])
@pytest.mark.parametrize("problem", [{"outliers": 60}, {"weights": 1 + np.arange(3000) % 5}])
def test_the_improvers_serve_large_k(features, problem):
    x = np.zeros((3000, features))
    x[:, :2] = np.random.default_rng(0).random((3000, 2))
    case, config = Case(x, **problem), {**AT_ONCE, "reduction": "idle"}  # each node is their turn
    result = solve(x, 120, node_limit=16, config=config, plugins=[Idle], **problem)
    case.check(result)
    assert result.radius < 0.95 * result.history[0].radius
    assert result.gap < 0.2
    assert verify(x, result)
    fewest = cover(x, result.radius, node_limit=14, config=AT_ONCE, **problem)
    case.check(fewest)
    assert 60 < fewest.lower_bound <= 120
    assert fewest.objective < fewest.history[0].radius
    assert verify(x, fewest)


def test_a_result_does_not_depend_on_the_threads():
    x = np.random.default_rng(0).random((2000, 2))
    one, two = (cover(x, 0.06, outliers=20, node_limit=12, threads=t) for t in (1, 2))
    assert one.center_indices.tolist() == two.center_indices.tolist()
    assert one.lower_bound == two.lower_bound


@pytest.mark.parametrize("metric", ["cosine", "haversine", "mahalanobis"])
def test_a_weight_multiplies_the_distance_in_the_metric_s_own_unit(metric):
    rng = np.random.default_rng(3)
    x, weights = rng.uniform(-80, 80, (12, 2)), rng.uniform(0.5, 4, 12)
    if metric == "haversine":
        north, east = np.radians(x).T
        half = np.sin((north[:, None] - north) / 2) ** 2
        half += np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
        table = 2 * 6371.0088 * np.arcsin(np.sqrt(half))
    else:
        inverse = {"VI": np.linalg.inv(np.cov(x.T))} if metric == "mahalanobis" else {}
        table = cdist(x, x, metric, **inverse)
    expected = Case(table, "precomputed", weights=weights, outliers=1).optimum(3)
    result = solve(x, 3, metric=metric, weights=weights, outliers=1)
    assert result.radius == pytest.approx(expected, rel=1e-11)
    assert verify(x, result)
    assert cover(x, result.radius, metric=metric, weights=weights, outliers=1).objective == 3


@pytest.mark.parametrize("scale", [1e-200, 1e100])
def test_extreme_scales_keep_their_weights(scale):
    x, weights = np.array([[0.0], [1], [3], [7]]) * scale, np.array([1, 1, 4, 2])
    result = solve(x, 1, weights=weights)
    assert (result.center_indices.tolist(), result.radius) == ([2], pytest.approx(8 * scale))
    assert verify(x, result)
    assert cover(x, 3.5 * scale, weights=weights).objective == 2
