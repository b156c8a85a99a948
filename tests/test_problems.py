"""Every metric, with and without candidates and fixed centres, against brute force."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import haversine_distances

from kcenter_core import ConfigError, InfeasibleError, InputError, solve, verify
from kcenter_core._data import choice
from kcenter_core._problem.metrics import METRICS
from tests.oracle import MIXES, without_times

CONFIGS_FOR_MATRICES = ["default", MIXES["default-whole"], MIXES["paper+assignment"]]


def table_of(x, candidates, metric):
    others = x if candidates is None else candidates
    if metric == "haversine":
        return 6371.0088 * haversine_distances(np.radians(x), np.radians(others))
    return (
        x if metric == "precomputed" else cdist(x, others, metric.replace("manhattan", "cityblock"))
    )


def draw_points(rng, metric, rows, features):
    if metric == "haversine":
        return np.column_stack(
            [rng.choice([-80, -1, 0, 35, 90], rows), rng.choice([-180, -179, 3, 179, 180], rows)]
        )
    points = rng.integers(5, size=(rows, features)) * rng.choice([1, 0.1])
    if metric == "precomputed":
        points[rng.random(points.shape) < rng.choice([0, 0.4])] = np.inf
    return points + (metric == "cosine") * rng.choice([0.5, -1.25])


@pytest.mark.parametrize("metric", sorted(METRICS.keys() - {"jaccard", "mahalanobis", "graph"}))
@pytest.mark.parametrize("has_fixed", [False, True], ids=["free", "fixed"])
@pytest.mark.parametrize("has_candidates", [False, True], ids=["samples", "candidates"])
@given(data=st.data())
def test_every_kind_of_problem_agrees_with_brute_force(metric, has_fixed, has_candidates, data):
    rng = np.random.default_rng(data.draw(st.integers(0, 2**32)))
    rows, others = rng.integers(1, 10, size=2)
    features = rng.choice([1, 2, 3, 40])
    if metric == "precomputed":
        x, candidates = draw_points(rng, metric, rows, others if has_candidates else rows), None
    else:
        x = draw_points(rng, metric, rows, features)
        candidates = draw_points(rng, metric, others, features) if has_candidates else None
    table = table_of(x, candidates, metric)
    k = rng.integers(1, min(table.shape[1], 5) + 1)
    fixed = rng.permutation(table.shape[1])[: has_fixed * rng.integers(1, k + 1)].tolist()
    choices = [c for c in combinations(range(table.shape[1]), k) if set(fixed) <= set(c)]
    optimum = min(table[:, choice].min(axis=1).max() for choice in choices)
    configs = CONFIGS_FOR_MATRICES if metric == "precomputed" else list(MIXES.values())
    arguments = {
        "metric": metric,
        "candidates": candidates,
        "fixed": fixed,
        "config": data.draw(st.sampled_from(configs)),
    }
    if metric == "precomputed":
        arguments["symmetric"] = False  # it may look like a triangle
    if optimum == np.inf:
        with pytest.raises(InfeasibleError, match="there is no solution"):
            solve(x, k, **arguments)
        return

    def close_to(value):
        return pytest.approx(value, rel=1e-7, abs=1e-9)

    exact = solve(x, k, **arguments)
    assert (exact.status, exact.radius) == ("optimal", close_to(optimum))
    early = solve(x, k, node_limit=rng.integers(5), gap=rng.choice([0, 0.3]), **arguments)
    assert early.lower_bound <= exact.radius
    is_lost_in_rounding = metric == "cosine" and 0 < exact.radius < 1e-12
    outcomes = ["confirmed", *["bound_not_checked"] * is_lost_in_rounding]
    for result in (exact, early):
        centers = result.center_indices.tolist()
        assert (centers[: len(fixed)], len(set(centers))) == (fixed, k)
        assert result.distances == close_to(table[:, centers].min(axis=1))
        assert result.distances == close_to(
            table[np.arange(rows), result.center_indices[result.labels]]
        )
        assert result.radius == result.distances.max()
        assert verify(x, result, candidates=candidates).outcome in outcomes


@pytest.mark.parametrize("metric", ["sqeuclidean", "manhattan", "chebyshev"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("n_fixed", [0, 30])
@pytest.mark.parametrize("n_candidates", [None, 333])
def test_the_tree_the_dense_index_and_a_matrix_agree(
    metric, dtype, n_fixed, n_candidates, monkeypatch
):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(1001, 3)).astype(dtype)
    candidates = n_candidates and rng.normal(size=(n_candidates, 3))
    arguments = {"k": n_fixed + 5, "fixed": range(n_fixed)}
    by_tree = solve(x, metric=metric, candidates=candidates, **arguments)
    by_matrix = solve(table_of(x, candidates, metric), metric="precomputed", **arguments)
    monkeypatch.setattr(choice, "MOST_FEATURES_FOR_A_TREE", 0)
    by_lines = solve(x, metric=metric, candidates=candidates, **arguments)
    assert by_tree.radius == by_lines.radius == pytest.approx(by_matrix.radius, rel=1e-14)
    assert verify(x, by_tree, candidates=candidates)


@pytest.mark.parametrize("shape", [(1_200_000, 2), (20_000, 40)])
def test_the_result_does_not_depend_on_threads_or_on_widening(shape):
    x = np.random.default_rng(0).normal(size=shape).astype(np.float32)
    one, two, wide = (
        without_times(solve(values, 2, threads=threads, node_limit=30).to_dict())
        for values, threads in [(x, 1), (x, 2), (x.astype(float), 2)]
    )
    assert one == two == wide


LINE = np.arange(10.0)[:, None]


def test_a_boolean_mask_is_not_read_as_rows():
    mask = np.arange(10) == 7
    for fixed in (mask, mask.tolist(), pd.Series(mask), [7], {7}, np.array([7])):
        assert solve(LINE, 2, fixed=fixed).center_indices[0] == 7
    assert solve(LINE, 1, fixed=[0]).radius == 9


def test_haversine_crosses_the_date_line_and_reads_column_names():
    places = pd.DataFrame({"name": list("abc"), "Longitude": [179, -179, 180], "LAT": [0, 0, 0]})
    result = solve(places, 1, metric="haversine")
    assert (result.center_indices[0], result.radius) == (2, pytest.approx(111.19508))


def test_candidates_are_matched_to_the_samples_by_column_name():
    samples = pd.DataFrame({"a": [0, 0], "b": [4, 6]})
    assert solve(samples, 1, candidates=pd.DataFrame({"b": [5, 0], "a": [0, 5]})).radius == 1


def test_a_preset_drops_or_refuses_what_a_matrix_rules_out():
    matrix = cdist(LINE, LINE)
    result = solve(matrix, 2, metric="precomputed", config=MIXES["paper+assignment"])
    assert result.config["tightening"] == ["center-based", "ball"]
    assert "dropped 'seeds': it needs triangle-inequality" in " ".join(result.notices)
    for config in ("paper", {"tightening": ["box"]}):
        with pytest.raises(
            ConfigError, match="needs coordinates, which the metric 'precomputed' lacks"
        ):
            solve(matrix, 2, metric="precomputed", config=config)


@pytest.mark.parametrize(
    ("x", "arguments", "message"),
    [
        (LINE, {"fixed": [10]}, "fixed has row 10"),
        (LINE, {"fixed": [-1]}, "at least 0"),
        (LINE, {"fixed": [1, 1]}, "row 1 twice"),
        (LINE, {"fixed": [True, False]}, "mask of length 2, not 10"),
        (LINE, {"fixed": [True, 3]}, "whole number"),
        (LINE, {"fixed": 3}, "must be a list"),
        (LINE, {"fixed": [1, 2, 3]}, "k counts the 3 fixed"),
        (LINE, {"candidates": [[1]]}, "number of candidates, 1"),
        (LINE, {"candidates": [[1, 2], [3, 4]]}, "the candidates have 2"),
        (LINE, {"candidates": [[1], [np.nan]]}, "candidate row 1, column 0 is NaN"),
        (LINE, {"candidates": [[1], [1e300]]}, "candidate row 1, .* overflow"),
        (LINE, {"watch": [1]}, "watch must be 2 rows"),
        (LINE, {"metric": "cosine"}, "row 0 is all zeros"),
        (LINE, {"metric": "haversine"}, "needs two columns"),
        ([[0, 0], [91, 0]], {"metric": "haversine"}, "row 1, column 0 is 91"),
        ([[0, 0], [0, -181]], {"metric": "haversine"}, "row 1, column 1 is -181"),
        ([[0, 1], [-1, 0]], {"metric": "precomputed"}, "row 1, column 0 is -1"),
        ([[0, np.nan], [1, 0]], {"metric": "precomputed"}, "row 0, column 1 is NaN"),
        ([[0, 1], [np.inf] * 2], {"metric": "precomputed"}, "no candidate can serve row 1"),
        (np.eye(2), {"metric": "precomputed", "candidates": np.eye(2)}, "columns of the matrix"),
    ],
)
def test_a_bad_problem_is_named(x, arguments, message):
    with pytest.raises(InputError, match=message):
        solve(x, 2, **arguments)
