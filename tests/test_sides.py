"""Backups, quotas and the most demand, in every mix, against brute force and an integer program."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from kcenter_core import InfeasibleError, InputError, cover, max_cover, solve, verify
from tests.oracle import AT_ONCE, MIXES, without_times
from tests.test_networks import networks, streets
from tests.test_variants import HAVE_BOXES, METRICS, cases, cases_for, sizes

every_mix = pytest.mark.parametrize("config", MIXES.values(), ids=MIXES)


class Sided:
    """A case of the other tests, with these conditions."""

    def __init__(self, case, backups=0, groups=None, quotas=None):
        self.case, self.backups, self.groups, self.quotas = case, backups, groups, quotas or {}
        self.arguments = case.arguments | {"backups": backups, "groups": groups, "quotas": quotas}

    def __repr__(self):
        return f"Sided({self.case!r}, {self.backups}, {self.groups!r}, {self.quotas})"

    def keeps_quotas(self, centers):
        counts = {label: np.sum(self.groups[list(centers)] == label) for label in self.quotas}
        return all(low <= counts[label] <= high for label, (low, high) in self.quotas.items())

    def choices(self, k):
        fixed = self.case.fixed
        free = [row for row in range(self.case.table.shape[1]) if row not in fixed]
        every = ([*fixed, *own] for own in combinations(free, k - len(fixed)))
        return list(filter(self.keeps_quotas, every))

    def lengths(self, centers):
        """[sample, rank]"""
        padding = np.full((len(self.case.table), self.backups), np.inf)
        if (weights := self.arguments["weights"]) is not None:
            padding[weights == 0] = 0
        return np.sort(np.c_[self.case.table[:, centers], padding], axis=1)

    def radius(self, centers):
        return np.sort(self.lengths(centers)[:, self.backups])[-1 - self.case.outliers]

    def optimum(self, k):
        return min(map(self.radius, self.choices(k)), default=np.inf)

    def check(self, result, **more):
        centers = result.center_indices.tolist()
        assert len(set(centers)) == len(centers)
        assert centers[: len(self.case.fixed)] == self.case.fixed
        assert self.keeps_quotas(centers)
        given = {n: self.arguments.get(n) for n in ("candidates", "weights", "samples", "groups")}
        verdict = verify(self.case.x, result.to_dict(), **given | more)
        is_excused = result.witnesses is None and result.covered is None
        is_excused |= "rounding" in verdict.reason
        assert verdict.outcome in ("confirmed", is_excused and "bound_not_checked"), verdict


@st.composite
def sided(draw, plain, most_backups=2):
    case = draw(plain)
    m, rng = case.table.shape[1], np.random.default_rng(draw(st.integers(0, 2**32)))
    backups, groups, quotas = draw(st.integers(0, min(m - 1, most_backups))), None, None
    if not backups or draw(st.booleans()):
        groups = rng.integers(3, size=m)
        bounds = [(0, 0), (0, 1), (0, 1), (0, 2), (1, 1), (1, 2), (1, 9), (2, 2), (2, 9)]
        quotas = {g: draw(st.sampled_from(bounds)) for g in np.unique(groups)[:3].tolist()}
        quotas = dict(list(quotas.items())[: draw(st.integers(1, 3))])
    return Sided(case, backups, groups, quotas)


def problems_for(config):
    if "paper" in str(config):  # which has no prover, and may try every choice in every order
        return sided(cases(METRICS[:4], most_rows=6))
    needs_boxes = any(name in str(config) for name in HAVE_BOXES)
    return sided(cases_for(config) if needs_boxes else cases_for(config) | networks())


@every_mix
@settings(max_examples=200)
@given(st.data())
def test_the_least_radius_is_found_and_proven(config, data):
    own = data.draw(problems_for(config))
    k = max(data.draw(sizes(own.case)), 1 + own.backups)
    if (optimum := own.optimum(k)) == np.inf:
        with pytest.raises(InfeasibleError):
            solve(own.case.x, k, config=config, **own.arguments)
        return
    result = solve(own.case.x, k, config=config, **own.arguments)
    assert (result.status, result.radius, len(result.center_indices)) == ("optimal", optimum, k)
    assert own.radius(result.center_indices) == optimum
    own.check(result)
    if own.arguments["weights"] is None:
        expected = own.lengths(result.center_indices)[:, 1 : 1 + own.backups]
        assert result.backup_distances.tolist() == expected.tolist()
        for row in np.flatnonzero(result.labels >= 0):
            clusters = [result.labels[row], *result.backups[row]]
            assert len(set(clusters)) == 1 + own.backups
            assert own.case.table[row, result.center_indices[clusters]].max() <= result.radius


@every_mix
@settings(max_examples=150)
@given(st.data())
def test_the_fewest_centres_are_found_and_proven(config, data):
    own = data.draw(problems_for(config))
    table = own.case.table
    radius = data.draw(st.sampled_from([0.0, 1e300, *np.unique(table[table < np.inf])]))
    counts = range(max(len(own.case.fixed), 1), table.shape[1] + 1)
    fewest = next((k for k in counts if own.optimum(k) <= radius), None)
    try:
        result = cover(own.case.x, radius, config=config, **own.arguments)
    except InfeasibleError:
        assert fewest is None or fewest <= own.backups  # as no sample has a weight
        return
    assert (result.status, len(result.center_indices)) == ("optimal", fewest)
    assert own.radius(result.center_indices) == result.radius <= radius
    own.check(result)


def test_a_cover_whose_bound_starts_at_no_free_centre_is_not_called_optimal_too_soon():
    x = np.random.default_rng(3).random((12, 2))
    result = cover(x, 0.7, fixed=[0], backups=1, config=MIXES["net-packing"])
    assert (result.status, result.objective) == ("optimal", 3)


@pytest.mark.parametrize("config", ["default", {"cover_heuristics": []}], ids=["default", "tree"])
@settings(max_examples=500)
@given(st.data())
def test_the_most_demand_is_found_and_proven(config, data):
    plain = (cases(most_rows=12) | networks(12)).filter(lambda c: c.arguments["weights"] is None)
    own = data.draw(sided(plain, 0))
    own = own if data.draw(st.booleans()) else Sided(own.case)
    table, k = own.case.table, data.draw(sizes(own.case))
    radius = data.draw(st.sampled_from([0.0, *np.unique(table[table < np.inf])]))
    amounts = data.draw(st.sampled_from([[1], [0, 1, 2, 7], [0.1, 0.25], [1 / 3, 1e9, np.pi]]))
    demand = np.random.default_rng(k).choice(amounts, len(table))
    arguments = {
        n: v for n, v in own.arguments.items() if n not in ("weights", "outliers", "backups")
    }
    if not (choices := own.choices(k)):
        with pytest.raises(InfeasibleError):
            max_cover(own.case.x, k, radius, demand, config=config, **arguments)
        return
    most = max(demand[table[:, centers].min(axis=1) <= radius].sum() for centers in choices)
    result = max_cover(own.case.x, k, radius, demand, config=config, **arguments)
    assert (result.status, len(result.center_indices)) == ("optimal", k)
    assert result.covered == result.upper_bound == pytest.approx(most, abs=1e-13 * demand.sum())
    beyond = table[:, result.center_indices].min(axis=1) > radius
    assert result.uncovered.tolist() == np.flatnonzero(beyond).tolist()
    own.check(result, demand=demand)


def most_by_program(covers, k, need, groups, quotas, demand):
    """The demand of the rows that have so many centres."""
    n, m = covers.shape
    rows = [LinearConstraint(np.hstack([covers, -need * np.eye(n)]), lb=0)]
    rows.append(LinearConstraint(np.r_[np.ones(m), np.zeros(n)], k, k))
    for label, bounds in quotas.items():
        rows.append(LinearConstraint(np.r_[groups == label, np.zeros(n)], *bounds))
    options = {"integrality": 1, "bounds": Bounds(0, 1), "options": {"mip_rel_gap": 0}}
    return round(-milp(np.r_[np.zeros(m), -demand], constraints=rows, **options).fun)


def middling(seed):
    """The data, its arguments and its table."""
    rng = np.random.default_rng(seed)
    groups, quotas = rng.integers(4, size=225), {0: (3, 9), 1: (0, 1), 2: (2, 2)}
    if seed % 3 == 2:
        x = streets(15, seed)
        return x, {"metric": "graph", "groups": groups, "quotas": quotas}, dijkstra(x).T
    x = rng.integers(100, size=(225, 2)) @ rng.integers(1, 4, size=(2, 2 + 38 * (seed % 3)))
    groups = np.argsort(np.argsort(x[:, 0])) * 4 // 225 if seed % 2 else groups
    return x, {"groups": groups, "quotas": quotas}, cdist(x, x)


@pytest.mark.parametrize("config", ["default", AT_ONCE], ids=["default", "improvers"])
@pytest.mark.parametrize("seed", range(8))
def test_hundreds_of_rows_agree_with_an_integer_program(seed, config):
    x, arguments, table = middling(seed)
    backups, outliers = seed // 2 % 2, 2 * (seed >= 6)
    result = solve(x, 8, backups=backups, outliers=outliers, config=config, **arguments)
    assert result.status == "optimal"
    assert verify(x, result).outcome == "confirmed"
    sides = 1 + backups, arguments["groups"], arguments["quotas"], np.ones(225)
    assert most_by_program(table < result.radius, 8, *sides) < 225 - outliers
    assert (
        len(cover(x, result.radius, backups=backups, outliers=outliers, **arguments).labels) == 225
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_most_demand_of_hundreds_of_rows_agrees_with_an_integer_program(seed):
    x, arguments, table = middling(seed)
    demand, radius = np.random.default_rng(seed).integers(50, size=225), np.quantile(table, 0.08)
    result = max_cover(x, 9, radius, demand, **arguments)
    sides = 1, arguments["groups"], arguments["quotas"], demand
    assert result.covered == result.upper_bound == most_by_program(table <= radius, 9, *sides)
    assert verify(x, result).outcome == "confirmed"


@pytest.mark.parametrize("backups", [0, 1])
def test_the_improvers_beat_greedy_and_prove_a_bound_whatever_the_threads(backups):
    x = np.random.default_rng(0).random((6000, 2))
    groups, quotas = (4 * x[:, 0]).astype(int), {0: 20, 1: (0, 12), 2: (16, None)}
    arguments = {"backups": backups, "groups": groups, "quotas": quotas, "node_limit": 30}
    one, two = (solve(x, 64, config=AT_ONCE, threads=n, **arguments) for n in (1, 3))
    assert without_times(one.to_dict()) == without_times(two.to_dict())
    assert one.radius < 0.9 * one.history[0].radius
    assert one.gap < 0.4
    assert verify(x, one).outcome == "confirmed"


@pytest.mark.parametrize("sides", [{"backups": 1}, {"groups": [0, 1] * 15, "quotas": {0: (0, 9)}}])
def test_a_limit_within_the_greedy_pass_keeps_its_cover(sides):
    x = np.random.default_rng(0).random((30, 2))
    assert cover(x, 0.5, time_limit=0, **sides).radius <= 0.5


def test_a_verdict_states_every_quota():
    x, groups = np.random.default_rng(0).random((60, 2)), [f"district {i}" for i in range(20)] * 3
    result = solve(x, 3, groups=groups, quotas=dict.fromkeys(groups, (0, 2)))
    assert "'district 19': (0, 2)" in verify(x, result).problem


def test_absurd_backups_and_stray_witness_weights_get_a_verdict():
    x = np.random.default_rng(0).random((12, 12))
    forged = solve(x, 3, metric="precomputed", backups=1).to_dict() | {"backups": 2**40}
    assert verify(x, forged).outcome == "failed"
    stray = max_cover(x, 2, 1.0).to_dict() | {"witnesses": [0, 1], "witness_weights": [1, 1]}
    assert verify(x, stray).outcome == "confirmed"


def test_demand_too_small_to_count_is_refused():
    with pytest.raises(InputError, match="scale it up"):
        max_cover(np.eye(3), 1, 0.5, [1e-300] * 3)


@pytest.mark.parametrize("metric", ["euclidean", "chebyshev"])
@pytest.mark.parametrize("seed", range(4))
def test_small_balls_are_listed_where_a_table_of_bits_would_not_fit(seed, metric):
    rng = np.random.default_rng(seed)
    x, demand = rng.random((2500, 2)), rng.integers(4, size=2500)
    options = {"metric": metric, "fixed": [7] * (seed % 2)}
    options |= {"groups": x[:, 0] < 0.1, "quotas": {True: 3, False: 3}} if seed > 1 else {}
    bits = max_cover(x, 6, 0.02, demand, **options)
    lists = max_cover(x, 6, 0.02, demand, memory_limit=2_000_000, **options)
    assert (lists.status, lists.covered) == ("optimal", bits.covered)
    with pytest.raises(InputError, match="who covers whom needs about"):
        max_cover(x, 6, 0.3, demand, memory_limit=2_000_000, **options)
