"""The checker confirms nothing false, and fails nothing true, by exact arithmetic."""

import math
import os
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from kcenter_core import InputError, cover, solve, verify
from tests import exact

METRICS = (
    "euclidean sqeuclidean manhattan chebyshev cosine haversine jaccard precomputed mahalanobis "
    "mahalanobis:2"
)
N_CASES = int(os.environ.get("KCENTER_FORGERIES", 30))  # for each metric
WIDEST = Fraction(1, 10**7)  # as docs/proofs.md states
FACTORS = [1, 1, 1, 1 - 1e-15, 1 + 1e-13, 1 + 2e-7, 1 - 2e-7, 1 + 1e-5, 0.5, 2, 0]


def table_for(metric, rng, n):
    def pick(*values):
        return values[rng.integers(len(values))]

    if metric == "jaccard":
        return rng.random((n, pick(3, 9))) < 0.5
    width = {"haversine": 2, "precomputed": pick(4, 6)}.get(metric, pick(2, 3, 4))
    x = pick(rng.normal(size=(n, width)), rng.integers(-2, 3, (n, width)) * pick(1, 0.1))
    if rng.random() < 0.4:  # tight clusters
        x = x[rng.integers(3, size=n)] + x * pick(0, 1e-4, 1e-9, 1e-15)
    if metric == "haversine":
        middle = pick([0, 0], [89, 0], [50, 180], [-30, 355])
        return np.clip(x * pick(1e-9, 1e-5, 1, 60, 90) + middle, [-90, -180], [90, 360])
    if metric == "precomputed":
        return np.where(rng.random(x.shape) < 0.1, np.inf, abs(x) * pick(3, 1e-310, 1e300))
    if metric.startswith("mahalanobis"):
        x = x @ (np.eye(width, k=1) + np.diag([1, *[pick(1, 1e-2, 1e-3, 1e-4)] * (width - 1)]))
        x = x * 10.0 ** (rng.integers(-1, 2, width) * pick(0, 3, 40))
    return (x + pick(0, 0, 1, 1e6, 1e14)) * pick(1, 1, 1, 1e-200, 1e-160, 1e-310, 1e100, 1e145)


class Problem:
    def __init__(self, metric, rng):
        n, self.rng = 7, rng
        table = table_for(metric, rng, 12)
        has_sites = metric != "precomputed" and rng.random() < 0.3
        self.x, self.data = table[:n], {"candidates": table[n:] if has_sites else None}
        if rng.random() < 0.5:
            exponents = rng.choice([0, 0, 0, 1, rng.choice([-300, -18, 14, 18, 30, 150])], n)
            self.data["weights"] = rng.choice([0, 1, 1, 1, 1.5, 3], n) * 10.0**exponents
        self.fixed, self.outliers = list(range(rng.choice([0, 0, 1, 2]))), rng.choice([0, 0, 1, 2])
        self.k = max(int(rng.integers(1, 4)), len(self.fixed))
        self.arguments = {"metric": metric, "fixed": self.fixed, "outliers": self.outliers}
        self.solved = solve(self.x, self.k, **self.arguments, **self.data)
        self.costs = exact.distances(self.x, self.data["candidates"], metric)
        for row, weight in enumerate(self.data.get("weights", ())):
            own = [c if c == math.inf else c * Fraction(weight) for c in self.costs[row]]
            self.costs[row] = own if weight else 0

    def costs_of(self, centers):
        return self.costs[:, centers].min(axis=1)

    def choices(self, k):
        free = range(len(self.fixed), self.costs.shape[1])
        return [[*self.fixed, *rest] for rest in combinations(free, k - len(self.fixed))]

    def optimum(self, k):
        return min(sorted(self.costs_of(own))[-1 - self.outliers] for own in self.choices(k))

    def holds(self, claim, share):
        """Whether every number of the claim is true to within this share."""
        costs, left_out = self.costs_of(claim["center_indices"]), claim.get("outliers", [])
        radius, bound = max(np.delete(costs, left_out)), Fraction(claim["lower_bound"])
        if claim["radius"] is None:
            return radius == math.inf and self.optimum(claim["k"]) >= bound * (1 - share)
        least, most = (Fraction(claim["radius"]) * (1 + sign * share) for sign in (-1, 1))
        if not least <= radius <= most or any(cost < least for cost in costs[left_out]):
            return False
        if claim.get("within") is None:
            return self.optimum(claim["k"]) >= bound * (1 - share)
        is_trivial = bound <= max(len(self.fixed), 1)
        return is_trivial or self.optimum(int(bound) - 1) > Fraction(claim["within"]) * (1 - share)

    def forged(self):
        """Any centres, with numbers at or near the truth."""
        rng, choices = self.rng, self.choices(self.k)
        centers = choices[rng.integers(len(choices))]
        centers = centers if rng.random() < 0.5 else self.solved.center_indices.tolist()
        order = np.argsort(self.costs_of(centers))
        order = order if rng.random() < 0.9 else rng.permutation(order)
        kept = len(order) - self.outliers
        radius = as_float(max(self.costs_of(centers)[order[:kept]])) * rng.choice(FACTORS)
        bound = as_float(self.optimum(self.k)) * rng.choice(FACTORS)
        bound = min(bound, radius) if rng.random() < 0.7 else radius
        claim = self.solved.to_dict() | {"format_version": 2, "center_indices": centers}
        claim |= {"outliers": order[kept:].tolist(), "is_weighted": "weights" in self.data}
        claim |= {"radius": float(radius), "lower_bound": float(bound), "within": None}
        if rng.random() < 0.3:
            claim["within"] = float(radius * rng.choice([1, 1, 1.2]))
            claim["lower_bound"] = int(rng.integers(self.k + 1))
        del claim["gap"]
        return claim | {"status": "time_limit", "witnesses": list(range(len(order)))}


def as_float(value):
    return float(min(value, 1e307))


@pytest.mark.parametrize("metric", METRICS.split())
def test_a_verdict_agrees_with_exact_arithmetic(metric):
    outcomes = Counter()
    for seed in range(N_CASES):
        try:
            problem = Problem(metric, np.random.default_rng([seed, *metric.encode()]))
        except InputError:
            continue
        x, data, honest = problem.x, problem.data, [problem.solved]
        if problem.solved.radius < math.inf:
            radius = np.nextafter(problem.solved.radius, problem.rng.choice([0, 1e308]))
            for within in (radius, problem.solved.radius):
                try:
                    honest.append(cover(x, within, **problem.arguments, **data))
                except InputError:
                    continue
        for index, claim in enumerate(
            [r.to_dict() for r in honest] + [problem.forged() for _ in range(6)]
        ):
            verdict, is_honest = verify(x, claim, **data), index < len(honest)
            outcomes[is_honest, verdict.outcome] += 1
            context = seed, index, verdict
            if verdict.outcome == "confirmed":
                assert problem.holds(claim, WIDEST), context
            elif verdict.outcome == "failed":
                assert not is_honest, context
                is_at_a_tie = claim["within"] is not None  # which float64 decides
                assert is_at_a_tie or not problem.holds(claim, Fraction(1, 10**15)), context
    assert outcomes[True, "confirmed"] > outcomes[True, "bound_not_checked"] / 2, outcomes
    assert min(outcomes[False, "confirmed"], outcomes[False, "failed"]) > 0, outcomes


X = np.random.default_rng(0).normal(size=(30, 2))
GOOD = solve(X, 3, candidates=X[:20] + 0.1, fixed=[4], outliers=2)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"centers": (GOOD.centers * (1 + 1e-9)).tolist()}, "coordinates of the centres"),
        ({"centers": GOOD.centers[::-1].tolist()}, "coordinates of the centres"),
        ({"centers": "abc"}, "coordinates of the centres"),
        ({"gap": 0.5}, "the gap is 0.0"),
        ({"gap": None}, "the gap is 0.0"),
        ({"lower_bound": GOOD.radius / 2, "status": "time_limit"}, "the gap is 1.0"),
        ({"k": 2}, "2 distinct centres"),
        ({"n_samples": 31}, "31 samples"),
        ({"n_candidates": 21}, "21 candidates"),
        ({"n_fixed": 0}, "can cover"),
        ({"outliers": GOOD.outliers[:1].tolist()}, "is no outlier"),
        ({"metric": "l1"}, "beyond the radius"),
        ({"metric": "infinity"}, "not among the farthest|smaller radius"),
        ({"within": GOOD.radius / 2, "lower_bound": 3}, "above the"),
        ({"witnesses": [0] * 31}, "listed twice"),
        ({"status": "proven"}, "'status' cannot be"),
        ({"format_version": 1}, "format 1 cannot have 'outliers'"),
        ({"is_weighted": True}, "with weights"),
        ({"radius": 10**400}, "'radius' cannot be"),
    ],
)
def test_a_changed_field_is_not_confirmed(change, complaint):
    stored = GOOD.to_dict() | {"centers": GOOD.centers.tolist()}
    assert verify(X, stored, candidates=X[:20] + 0.1)

    def check():
        verdict = verify(X, stored | change, candidates=X[:20] + 0.1)
        raise InputError(verdict.reason * (verdict.outcome == "failed"))

    with pytest.raises(InputError, match=complaint):
        check()


def test_the_verdict_states_its_problem():
    verdict = verify(X, GOOD, candidates=X[:20] + 0.1)
    assert verdict.problem == (
        "K = 3, euclidean, 30 samples, 20 candidates, 2 outlier(s), 1 fixed centre(s), at row(s) 4"
    )
    assert verdict.reason.endswith(verdict.problem)
    fewest = cover(X, 1.5, metric="l1", weights=np.ones(30))
    assert verify(X, fewest).problem == "a cover within 1.5, manhattan, 30 samples, weights"


@pytest.mark.parametrize(
    ("metric", "row"),
    [
        ("euclidean", [np.nan, 0]),
        ("euclidean", [1e200, 0]),
        ("manhattan", [np.inf, 0]),
        ("cosine", [0, 0]),
        ("haversine", [91, 0]),
        ("mahalanobis", [np.nan, 0]),
    ],
)
@pytest.mark.parametrize("side", ["X", "candidates"])
def test_what_solve_refuses_verify_refuses(metric, row, side):
    tables = {"X": X.copy(), "candidates": X[:20] + 0.1}
    weights = np.r_[np.ones(19), np.zeros(11)]
    result = solve(k=3, metric=metric, weights=weights, **tables)
    tables[side][max(set(range(20)) - set(result.center_indices))] = row
    with pytest.raises(InputError):
        solve(k=3, metric=metric, weights=weights, **tables)
    with pytest.raises(InputError):
        verify(result=result, **tables)


@pytest.mark.parametrize("entry", [np.nan, -1])
def test_a_matrix_that_solve_refuses_verify_refuses(entry):
    result = solve(matrix := abs(X), 1, metric="precomputed")
    matrix[0, 1 - result.center_indices[0]] = entry
    with pytest.raises(InputError, match="at least 0"):
        verify(matrix, result)


def test_parallel_rows_are_at_no_cosine_distance_and_nearly_parallel_ones_in_doubt():
    result = solve(x := [[1, 2], [3, 6], [7, 14]], 1, metric="cosine")
    assert verify(x, result)
    verdict = verify([[1, 2], [3, 6], [7, 14 + 2e-15]], result)
    assert (verdict.outcome, "too wide" in verdict.reason) == ("bound_not_checked", True)


def test_the_reported_claims(reference_data):
    script = (
        "import claims, numpy as np; print([c.__name__ for c in claims.CHECKS "
        "if not c(np.random.default_rng(0))], len(claims.CHECKS))"
    )
    folder = reference_data.parent / "cases"
    assert subprocess.check_output([sys.executable, "-Bc", script], cwd=folder) == b"[] 9\n"
