"""Data that exceeds the memory limit is solved from disk, with the same optimum."""

import csv
import json
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kcenter_core import ConfigError, InputError, solve, verify
from kcenter_core._data.lazy.block_index import BlockIndex
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.lazy import LazyTable
from kcenter_core._tables.passes import Passes
from tests.oracle import assert_consistent, instances, optimum, without_times
from tests.python_strategies import OneMoreSample

RNG = np.random.default_rng(0)
X = RNG.standard_normal((20_000, 3)).astype(np.float32)
BEST = solve(X, 4)
SMALL = 200_000  # bytes


def mapped(folder, values):
    np.save(folder / "x.npy", values)
    return np.load(folder / "x.npy", mmap_mode="r")


@settings(max_examples=150)
@given(instances(max_rows=30), st.sampled_from([2000, 4000, 100_000]), st.integers(0, 30))
def test_ties_and_awkward_scales_stream_exactly(instance, memory, cut):
    x, k = instance[0], min(instance[1], 3)
    result = solve(LazyTable([x[:cut], x[cut:]]), k, metric="sqeuclidean", memory_limit=memory)
    assert_consistent(result, x, k)
    assert result.lower_bound <= optimum(x, x, k)
    assert result.status in {"optimal", "memory_limit"}


@pytest.mark.parametrize("problem", [{}, {"fixed": [4500, 2]}, {"metric": "manhattan"}])
@pytest.mark.parametrize("features", [2, 12])
def test_a_long_traversal_is_greedys_in_few_passes(monkeypatch, problem, features):
    x, passes, make_pass = np.random.default_rng(1).normal(size=(20_000, features)), [], Passes.map
    monkeypatch.setattr(Passes, "map", lambda *given: passes.append(0) or make_pass(*given))
    result = solve(LazyTable([x]), 120, gap=np.inf, memory_limit=10**6, **problem)
    assert len(passes) < 35
    expected = solve(x, 120, gap=np.inf, **problem)
    assert result.center_indices.tolist() == expected.center_indices.tolist()
    assert (result.radius, result.lower_bound) == (expected.radius, expected.lower_bound)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev", "cosine", "haversine"])
@pytest.mark.parametrize("extra", [{}, {"fixed": [0, 7]}, {"candidates": X[:300] + 4.1}])
def test_every_kind_of_problem_streams(tmp_path, metric, extra):
    features = 2 if metric == "haversine" else 3
    x = mapped(tmp_path, X[:3000, :features] + 4)
    if "candidates" in extra:
        extra = {"candidates": extra["candidates"][:, :features]}
    result = solve(x, 4, metric=metric, memory_limit=50_000, **extra)
    expected = solve(np.array(x), 4, metric=metric, **extra)
    assert (result.status, result.radius) == ("optimal", expected.radius)
    assert result.distances.max() == result.radius
    assert verify(x, result, candidates=extra.get("candidates"))


@pytest.mark.parametrize(
    "values",
    [
        X,
        X[np.argsort(X[:, 0])],
        np.asfortranarray(X),
        (X * 3).astype(np.int16),
        X.astype(float) * 1e-200,
        np.vstack([X, [[1e9, 0, 0]]]),
        RNG.random((20_000, 2)),
        RNG.standard_normal((1000, 40)),
        np.ones((20_000, 2)),
    ],
    ids=["normal", "sorted", "fortran", "integers", "tiny", "outlier", "uniform", "wide", "equal"],
)
@pytest.mark.sweep
def test_a_memory_map_has_the_optimum_of_the_array(tmp_path, values):
    result = solve(mapped(tmp_path, values), 3, memory_limit=SMALL)
    assert (result.status, result.radius) == ("optimal", solve(values, 3).radius)
    assert (result.labels[result.center_indices] == range(3)).all()


def test_the_candidates_alone_may_be_large(tmp_path):
    result = solve(X[:50] + 0.5, 3, candidates=mapped(tmp_path, X), memory_limit=2 * SMALL)
    assert result.radius == solve(X[:50] + 0.5, 3, candidates=X).radius


def test_a_reduction_in_python_gets_every_candidate(tmp_path):
    config = {"reduction": "one-more-sample"}
    x = mapped(tmp_path, X)
    assert (
        solve(x, 4, config=config, plugins=[OneMoreSample], memory_limit=SMALL).radius
        == BEST.radius
    )


def test_the_result_does_not_depend_on_the_threads(tmp_path):
    x = mapped(tmp_path, X)
    one, two = (solve(x, 4, memory_limit=SMALL, threads=n).to_dict() for n in (1, 2))
    assert without_times(one) == without_times(two)


def test_blocks_are_skipped_by_their_boxes(monkeypatch):
    def rows_read(values):
        sizes, read = [], Block.read
        with monkeypatch.context() as patch:
            patch.setattr(Block, "read", lambda block: sizes.append(len(block)) or read(block))
            solve(LazyTable([values]), 3, memory_limit=SMALL)
        return sum(sizes)

    assert rows_read(X[np.argsort(X[:, 0])]) < 0.8 * rows_read(X)


def test_rows_past_32_bits_keep_their_numbers():
    found = BlockIndex(X, 2**40, 0).farthest(X[:1], np.inf).by_center
    assert found.rows.tolist() == [2**40 + ((X - X[0]) ** 2).sum(axis=1).argmax()]


def test_a_time_limit_leaves_a_valid_result(tmp_path):
    result = solve(mapped(tmp_path, X), 4, memory_limit=SMALL, time_limit=0)
    assert result.status == "time_limit"
    assert result.lower_bound <= BEST.radius <= result.radius == result.distances.max()


@pytest.mark.parametrize(
    ("value", "complaint"),
    [(np.nan, "row 15000, column 1 is NaN"), (1e300, "overflow in column 1")],
)
def test_a_bad_value_is_named(tmp_path, value, complaint):
    values = X.astype(float)
    values[15_000, 1] = value
    with pytest.raises(InputError, match=complaint):
        solve(mapped(tmp_path, values), 3, memory_limit=SMALL)


def test_a_search_of_all_rows_is_refused(tmp_path):
    with pytest.raises(ConfigError, match="needs the data in memory"):
        solve(mapped(tmp_path, X), 3, memory_limit=SMALL, config="paper")


def write_parts(folder, values, suffix):
    folder.mkdir()
    (folder / "_SUCCESS").touch()
    edges = {2: (0, 9000), 9: (9000, 9000), 10: (9000, len(values))}
    for number, (start, stop) in edges.items():
        path, part = folder / f"part-{number}.{suffix}", values[start:stop]
        if suffix == "npy":
            np.save(path, part)
        else:
            ids = pa.array([f"{row:06}" for row in range(start, stop)], "string")
            columns = {"id": ids, **dict(zip("abc", part.T, strict=True))}
            pq.write_table(pa.table(columns), path, row_group_size=4000)
    return folder


@pytest.mark.parametrize("limit", ["200K", "2G"])
@pytest.mark.parametrize("suffix", ["npy", "parquet"])
def test_a_folder_is_solved_labelled_and_verified(kcenter, tmp_path, suffix, limit):
    folder = write_parts(tmp_path / "parts", X, suffix)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    outputs = "--output", tmp_path / "labels.csv", "--plot", tmp_path / "plot.png"
    result = kcenter.solve(folder, "-k4", "--memory-limit", limit, *outputs)
    assert (result["status"], result["radius"]) == ("optimal", BEST.radius)
    assert verify(X, result)
    written = np.loadtxt(tmp_path / "labels.csv", delimiter=",", skiprows=1)
    assert (written[:, 0] == range(len(X))).all()
    assert written[:, 2].max() == BEST.radius
    (tmp_path / "result.json").write_text(json.dumps(result))
    assert kcenter("verify", folder, tmp_path / "result.json") == 0
    assert before == {path: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("limit", ["100K", "2G"])
def test_columns_ids_and_dropped_rows_stream(kcenter, tmp_path, limit):
    values = X.copy()
    values[[0, 9000, 12_345], 2] = np.nan
    folder, kept = write_parts(tmp_path / "parts", values, "parquet"), ~np.isnan(values[:, 2])
    flags = "--columns", "c,a", "--id-column", "id", "--drop-missing", "--memory-limit", limit
    result = kcenter.solve(folder, "-k3", *flags, "--output", tmp_path / "labels.csv")
    assert result["radius"] == solve(values[kept][:, [2, 0]], 3).radius
    assert list(map(int, result["center_ids"])) == result["center_indices"]
    with (tmp_path / "labels.csv").open() as file:
        rows = [(int(line["row"]), line["id"]) for line in csv.DictReader(file)]
    assert rows == [(row, f"{row:06}") for row in np.flatnonzero(kept)]


def test_a_folder_of_unlike_parts_is_refused(kcenter, tmp_path):
    folder = write_parts(tmp_path / "parts", X, "npy")
    np.save(folder / "part-11.npy", X[:, :2])
    assert kcenter("solve", folder, "-k3") == 2
    assert "part-11.npy does not have the columns of part-2.npy" in kcenter.err


def test_data_that_changes_under_the_solve_is_noticed():
    class Shrinking:
        shape, reads = X.shape, 0

        def __getitem__(self, rows):
            self.reads += len(X[rows])
            return X[rows] if self.reads <= 2 * len(X) else X[rows] / 2

    with pytest.raises(InputError, match="has changed"):
        solve(LazyTable([Shrinking()]), 3, memory_limit=SMALL)


def test_without_dask_the_message_names_the_extra(kcenter, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "extra 'dask'" in kcenter.error("solve", "x.npy", "-k3", "--scheduler", "never-used")
