"""A metric that is a function, or one of SciPy's by name."""

import json
import math
import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from kcenter_core import (
    Batched,
    InputError,
    KCenter,
    KCenterWarning,
    cover,
    load,
    max_cover,
    solve,
    verify,
)
from kcenter_core._cli.main import main
from kcenter_core._problem.metrics import OF_SCIPY
from tests.oracle import MIXES

POINTS = np.random.default_rng(0).random((60, 3))


def of_table(table, is_batched):
    if is_batched:
        return Batched(lambda rows, columns: table[np.ix_(rows, columns)])
    return lambda row, column: table[row, column]


@pytest.mark.parametrize("is_batched", [False, True])
@pytest.mark.parametrize("config", ["default", "improvers", "prover", "default-whole"])
@pytest.mark.parametrize("seed", range(6))
def test_nothing_is_assumed_of_a_function(seed, config, is_batched):
    rng = np.random.default_rng(seed)
    table = rng.choice([0, 1e-50, 1, 1 + 1e-12, 2, 3, 1e30, np.inf], (11, 9))
    table[:, 0] = np.minimum(table[:, 0], 1e31)
    weights, backups = rng.choice([1.0, 2.0], 11), seed % 2
    options = {"weights": weights, "outliers": seed % 3, "backups": backups}
    options |= {"config": MIXES[config], "fixed": [0] * (seed > 3)}
    metric, items = of_table(table, is_batched), {"X": range(11), "candidates": range(9)}

    def radius(centers):
        costs = np.sort(table[:, centers], axis=1)[:, backups] * weights
        return np.sort(costs)[-1 - seed % 3]

    best = min(radius(list(own)) for own in combinations(range(9), 4) if seed < 4 or 0 in own)
    result = solve(k=4, metric=metric, **items, **options)
    assert (result.status, result.radius) == ("optimal", best)
    assert radius(result.center_indices) == best
    assert np.array_equal(result.distances, table[:, result.center_indices].min(axis=1))
    assert verify(result=result, **items).outcome != "failed"


def test_a_proof_measures_few_of_the_pairs():
    x, counts = np.random.default_rng(1).random((10_000, 2)), []

    def distances(samples, candidates):
        counts.append(len(samples) * len(candidates))
        return cdist(samples, candidates)

    result = solve(x, 5, metric=Batched(distances))
    assert (result.status, result.radius) == ("optimal", pytest.approx(solve(x, 5).radius))
    assert sum(counts) < 0.05 * len(x) ** 2


@pytest.mark.parametrize("name", OF_SCIPY)
def test_a_metric_of_scipy_gives_what_its_matrix_does(name, tmp_path):
    x = np.c_[np.random.default_rng(2).random((50, 12)) < 0.5, np.tile([1, 0], (50, 1))]
    table, result = cdist(x, x, name), solve(x, 3, metric=name)
    assert result.radius == solve(table, 3, metric="precomputed", similarities=False).radius
    result.save(tmp_path / "r.json")
    assert verify(x, tmp_path / "r.json").outcome == "confirmed"
    for again in load(tmp_path / "r.json", x), pickle.loads(pickle.dumps(result)):
        assert np.array_equal(again.labels, table[:, result.center_indices].argmin(axis=1))


def test_the_other_objectives_take_a_function():
    assert cover(POINTS, 0.4, metric=math.dist).objective == cover(POINTS, 0.4).objective
    assert max_cover(POINTS, 3, 0.3, metric=math.dist).covered == max_cover(POINTS, 3, 0.3).covered


def test_items_reach_the_function_as_they_were_given():
    trips = [[(0, 0), (1, 1)], [(0, 1)], [(9, 9), (9, 8), (9, 7)], [(8, 9)]]
    for items in trips, tuple(trips), pd.Series(trips):
        assert solve(items, 2, metric=lambda a, b: math.dist(a[0], b[0])).radius == 1


def test_the_estimator_takes_a_function():
    ours, plain = KCenter(3, metric=math.dist).fit(POINTS), KCenter(3).fit(POINTS)
    assert ours.radius_ == pytest.approx(plain.radius_)
    assert np.allclose(ours.transform(POINTS[:7]), cdist(POINTS[:7], ours.cluster_centers_))
    assert np.array_equal(ours.predict(POINTS), ours.labels_)


def test_the_command_takes_a_metric_of_scipy(kcenter, tmp_path):
    np.savetxt(path := tmp_path / "x.csv", POINTS, delimiter=",")
    kcenter.solve(path, "-k", 3, "--metric", "canberra", "--output", tmp_path / "out.csv")
    (out := tmp_path / "r.json").write_text(kcenter.out)
    assert load(out).radius == solve(POINTS, 3, metric="canberra").radius
    assert kcenter("verify", path, out) == 0


def test_a_stored_result_needs_its_function_again(tmp_path):
    result = solve(POINTS, 3, metric=lambda a, b: math.dist(a, b))
    result.save(path := tmp_path / "r.json")
    with pytest.raises(InputError, match="give the function itself"):
        verify(POINTS, path)
    assert verify(POINTS, path, metric=math.dist).outcome == "confirmed"
    assert verify(POINTS, path, metric=lambda a, b: 2 * math.dist(a, b)).outcome == "failed"
    assert np.array_equal(load(path, POINTS, metric=math.dist).labels, result.labels)
    assert pickle.loads(pickle.dumps(result)).radius == result.radius
    with pytest.raises(InputError, match="cannot tell"):
        solve(POINTS, 3, metric=math.dist, checkpoint=tmp_path / "c.json")


@pytest.mark.parametrize("value", [math.nan, -1, 1e39, "far", None, [1, 2]])
def test_a_value_that_is_no_distance_is_an_error(value):
    with pytest.raises(InputError, match="the metric"):
        solve(POINTS, 3, metric=lambda a, b: value)


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
@pytest.mark.parametrize("config", ["default", "improvers", "default-whole"])
def test_an_exception_at_any_call_gives_no_wrong_result(config, error):
    x, calls = POINTS[:14], []

    def failing(at, a, b):
        calls.append(None)
        if len(calls) == at:
            raise error
        return math.dist(a, b)

    def run(at):
        calls.clear()
        return solve(x, 3, metric=lambda a, b: failing(at, a, b), config=MIXES[config], threads=1)

    best, n_calls = run(0).radius, len(calls)
    for at in range(1, n_calls, n_calls // 40 + 1):
        if error is KeyboardInterrupt:
            result = run(at)
            assert result.lower_bound <= best <= result.radius == result.distances.max()
        else:
            with pytest.raises(error):
                run(at)


@pytest.mark.parametrize("config", ["default", "improvers", "default-whole"])
@pytest.mark.parametrize("is_matrix", [False, True])
def test_a_declared_metric_has_a_bound_at_once_and_the_same_optimum(is_matrix, config, tmp_path):
    x, metric = (cdist(POINTS, POINTS), "precomputed") if is_matrix else (POINTS, math.dist)
    options = {"metric": metric, "triangle_inequality": True}
    first = solve(x, 3, config="greedy", **options)
    assert first.gap == pytest.approx(1, 1e-3)
    assert solve(x, 3, metric=metric, config="greedy").lower_bound == 0
    result = solve(x, 3, config=MIXES[config], **options)
    assert result.radius == pytest.approx(solve(POINTS, 3).radius)
    assert cover(x, 0.4, **options).objective == cover(POINTS, 0.4).objective
    assert KCenter(3, config="greedy", **options).fit(x).lower_bound_ == first.lower_bound
    first.save(path := tmp_path / "r.json")
    assert verify(x, path, metric=metric).outcome == "confirmed"
    assert np.array_equal(load(path, x, metric=metric).labels, first.labels)


def test_a_wrong_declaration_is_refused_or_fails_the_check():
    with pytest.raises(InputError, match="0 from itself"):
        solve(POINTS, 3, metric=lambda a, b: 1, triangle_inequality=True)
    line = np.arange(9.0)[:, None]
    steep = cdist(line, line) ** 4
    results = [
        solve(steep, 1, metric="precomputed", triangle_inequality=True, seed=seed, config="greedy")
        for seed in range(20)
    ]
    wrong = [result for result in results if result.lower_bound > 4**4]
    assert {verify(steep, result).outcome for result in wrong} == {"failed"}


def mismatches(a, b):
    return sum(ours != theirs for ours, theirs in zip(a, b, strict=True))


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_function_gets_every_column_of_a_frame_that_has_no_role(library):
    columns = {"id": [1, 2, 3, 4], "kind": list("abcc"), "w": [1, 1, 2, 1], "size": [1, 2, 3, 3]}
    make = pytest.importorskip(library).DataFrame
    frame, rows = make(columns), list(zip(*map(columns.get, ("id", "kind", "size")), strict=True))
    assert solve(frame, 1, metric=mismatches).radius == 3
    result = solve(frame, 2, metric=mismatches, weights="w")
    assert result.radius == solve(rows, 2, metric=mismatches, weights=columns["w"]).radius == 3
    assert verify(frame, result.to_dict(), metric=mismatches, weights="w").outcome == "confirmed"
    shuffled = make(dict(reversed(columns.items())))
    assert solve(frame, 4, metric=mismatches, candidates=shuffled).radius == 0
    model = KCenter(2, metric=mismatches).fit(frame, weights="w")
    assert model.predict(frame).tolist() == model.labels_.tolist()


def test_the_estimator_takes_any_items():
    words = ["aaaa", "aaab", "zzzz", "zzzy"]
    model = KCenter(2, metric=mismatches).fit(words)
    assert model.radius_ == 1
    assert model.predict(["zyzy", "abab"]).tolist() == model.labels_[[2, 0]].tolist()
    assert model.transform(["aaaa"]).max() == 4


def test_proportional_rows_have_no_jensen_shannon_distance():
    rows = np.random.default_rng(0).random((20, 7))
    result = solve(np.r_[rows, 3 * rows], 20, metric="jensenshannon")
    assert result.radius < 1e-7
    assert np.array_equal(result.centers, np.r_[rows, 3 * rows][result.center_indices])


def test_the_command_numbers_rows_as_in_the_file_with_a_metric_of_scipy(tmp_path, capsys):
    (path := tmp_path / "x.csv").write_text("a,b,g\n,1,u\n1,1,u\n2,2,v\n4,4,u\n")
    flags = ["solve", str(path), "-k", "1", "--metric", "canberra", "--drop-missing", "--json"]
    assert main([*flags, "--groups", "g", "--quota", "v=1"]) == 0
    assert json.loads(capsys.readouterr().out)["center_indices"] == [2]
    assert main([*flags, "--plot", str(tmp_path / "x.png")]) == 2


def test_hamming_leaves_out_no_column_of_text_but_a_name():
    frame = pytest.importorskip("pandas").DataFrame({"name": list("pqr"), "size": [1, 1, 1]})
    with pytest.warns(KCenterWarning, match="left out"):
        assert solve(frame, 1, metric="hamming").radius == 0
    with pytest.raises(InputError, match="column kind"):
        solve(frame.assign(kind=list("abc")), 1, metric="hamming")


@pytest.mark.parametrize("row", [[0, 0], [-1, 2]])
def test_a_row_that_is_no_distribution_has_no_jensen_shannon_distance(row):
    with pytest.raises(InputError):
        solve([[1, 2], [2, 1], row], 1, metric="jensenshannon")
