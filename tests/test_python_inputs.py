"""What Python users bring, and what they get back."""

import json
import os
import pickle
import subprocess
import sys
from functools import partial

import dask
import dask.array as da
import matplotlib
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
from matplotlib.figure import Figure
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from sklearn.model_selection import GridSearchCV

from kcenter_core import InputError, KCenter, load, read, solve, verify
from kcenter_core._runtime import machine

X = np.random.default_rng(0).normal(size=(60, 2)) * [30, 10]
BEST = solve(X, 3)
FRAMES = [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch]


@pytest.mark.parametrize("theirs", FRAMES)
@pytest.mark.parametrize("ours", FRAMES)
def test_frames_go_by_their_names(ours, theirs):
    places, sites = (
        ours({"lon": X[:, 0], "lat": X[:, 1]}),
        theirs({"Latitude": X[:9, 1], "lng": X[:9, 0]}),
    )
    result = solve(places, 2, metric="haversine", candidates=sites)
    assert result.radius == solve(X[:, ::-1], 2, metric="haversine", candidates=X[:9, ::-1]).radius
    assert (result.centers == X[result.center_indices]).all()
    assert (pickle.loads(pickle.dumps(result)).centers == result.centers).all()
    assert verify(places, result, candidates=sites)

    points, sites = ours({"x": X[:, 0], "y": X[:, 1]}), theirs({"Y": X[:9, 1], "X": X[:9, 0]})
    assert solve(points, 2, candidates=sites).radius == solve(X, 2, candidates=X[:9]).radius
    with pytest.raises(InputError, match="no column 'x'"):
        solve(points, 2, candidates=theirs({"y": [0.0], "z": [0.0]}))


@pytest.mark.parametrize("frame", FRAMES)
def test_a_column_of_vectors(frame):
    assert solve(frame({"e": X.tolist()}), 3).radius == BEST.radius


def test_unnamed_candidates_beside_longitude_first_are_refused():
    places = pd.DataFrame(X, columns=["lon", "lat"])
    with pytest.raises(InputError, match="longitude first"):
        KCenter(2, metric="haversine", candidates=places.values).fit(places)


def test_a_masked_dask_array():
    masked = da.from_array(np.ma.masked_equal(X, X[40, 1]), chunks=(25, 2))
    for metric in ("euclidean", "precomputed"):
        with pytest.raises(InputError, match="row 40, column 1 is masked"):
            solve(masked, 2, metric=metric)


def test_a_dask_graph_that_changes_is_refused():
    rng = np.random.default_rng(0)
    shuffled = da.from_delayed(dask.delayed(lambda: rng.permutation(X))(), X.shape, float)
    with pytest.raises(InputError, match="changed between two reads"):
        solve(da.concatenate([shuffled, da.from_array(X)]), 3)


@pytest.mark.parametrize("row", [[np.nan, 1, 1], [np.inf] * 3, [np.inf, np.inf, 1]])
def test_predict_refuses_a_row_without_a_nearest_centre(row):
    model = KCenter(1, metric="precomputed", fixed=[0]).fit(np.ones((3, 3)))
    with pytest.raises(InputError, match="row 0"):
        model.predict([row])


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_a_grid_search_goes_by_the_radius(metric):
    data = squareform(pdist(X)) if metric == "precomputed" else X
    search = GridSearchCV(KCenter(metric=metric), {"n_clusters": [1, 6]}, cv=2).fit(data)
    assert search.best_params_ == {"n_clusters": 6}
    assert search.score(data) == -search.best_estimator_.radius_


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_rounding_noise_in_distances_is_zero(dtype):
    unit = (X / np.linalg.norm(X, axis=1, keepdims=True)).astype(dtype)
    matrix = 1 - unit @ unit.T
    assert matrix.min() < 0
    result = solve(matrix, 5, metric="precomputed")
    assert result.radius == pytest.approx(solve(X, 5, metric="cosine").radius, 1e-4)
    assert verify(matrix, result)
    assert matrix.min() < 0
    with pytest.raises(InputError, match="at least 0"):
        solve([[-1, 1e9]], 1, metric="precomputed")


def test_condensed_and_half_matrices():
    assert solve(pdist(X), 3, metric="precomputed").radius == pytest.approx(BEST.radius)
    with pytest.raises(InputError, match="neither a matrix nor in condensed form"):
        solve([1, 2], 1, metric="precomputed")
    half, options = np.tril(squareform(pdist(X))), {"metric": "precomputed"}
    with pytest.raises(InputError, match=r"upper triangle .* symmetric=True .* symmetric=False"):
        solve(half, 3, **options)
    result = solve(half, 3, symmetric=True, **options)
    assert (result.radius, bool(verify(half, result))) == (pytest.approx(BEST.radius), True)
    literal = pickle.loads(pickle.dumps(solve(half, 3, symmetric=False, **options)))
    assert (literal.radius, bool(verify(half, literal.to_dict()))) == (0, True)


def test_errors_that_say_what_to_do():
    with pytest.raises(InputError, match=r"real \(rows, features\)"):
        solve(sparse.csr_array(X * 1j), 2)
    with pytest.raises(InputError, match="boolean mask"):
        solve(X[:4], 2, fixed=[0, 0, 0, 1])


@pytest.mark.parametrize(
    ("alias", "name"), [("cityblock", "manhattan"), ("l1", "manhattan"), ("l2", "euclidean")]
)
def test_other_libraries_names_for_metrics(alias, name):
    result = solve(X, 2, metric=alias)
    assert (result.metric, result.radius) == (name, solve(X, 2, metric=name).radius)


def test_read_gives_what_solve_takes(tmp_path):
    (path := tmp_path / "x.csv").write_text("name;lon;lat\n007;1,5;50\nb;;51\nc;3;52\n")
    data = read(path, metric="haversine", id_column="name", drop_missing=True)
    assert (data.ids, data.columns, data.dropped_rows) == (["007", "c"], ["lat", "lon"], [1])
    assert (data.values.tolist(), data.metric, data.k) == ([[50, 1.5], [52, 3]], "haversine", None)
    with pytest.raises(InputError, match="unknown format"):
        read(path, format="cvs")


def test_a_result_is_saved_and_loaded(tmp_path):
    BEST.save(path := tmp_path / "result.json")
    bare = pickle.loads(pickle.dumps(load(path)))
    assert bare.to_dict() == BEST.to_dict()
    assert (bare.centers == X[BEST.center_indices]).all()
    with pytest.raises(InputError, match="without its data"):
        bare.ranking()
    assert (load(path, X).labels == BEST.labels).all()
    assert verify(X, path)
    for other in X[1:], X[::-1]:
        with pytest.raises(InputError, match="other data"):
            load(path, other)
    path.write_text(json.dumps(BEST.to_dict() | {"history": [3]}))
    with pytest.raises(InputError, match="damaged"):
        load(path)


@pytest.mark.parametrize("name", ["result-v1.json", "checkpoint-v1.json"])
def test_a_result_of_format_1_loads_whole(name):
    path = os.path.join(os.path.dirname(__file__), "stored", name)
    with open(path) as file:
        stored, written = json.load(file) | {"format_version": 3}, load(path).to_dict()
    assert written.keys() - stored == {"outliers", "is_weighted", "within", "backups", "quotas"}
    assert all(written[key] == stored[key] for key in written.keys() & stored)


def test_a_result_draws_and_shows_itself():
    matplotlib.use("agg")
    axes = solve(pd.DataFrame(X, columns=["east", "north"]), 3).plot()
    assert (axes.get_xlabel(), BEST.plot(axes)) == ("east", axes)
    assert f"{BEST.radius:.6g}" in BEST._repr_html_()


def test_two_plugins_of_one_file_name(kcenter, tmp_path):
    for name in "ab":
        (tmp_path / name).mkdir()
        (tmp_path / name / "rule.py").write_text(
            "from kcenter_core import hookimpl, strategy\n"
            f"class Rule(strategy.Tightening):\n    name = 'rule-{name}'\n"
            "    def tighten(self, node): pass\n"
            "@hookimpl\ndef kcenter_tightening(): return Rule\n"
        )
    assert (
        kcenter(
            "strategies", "--plugin", tmp_path / "a/rule.py", "--plugin", tmp_path / "b/rule.py"
        )
        == 0
    )
    assert ("rule-a" in kcenter.out, "rule-b" in kcenter.out) == (True, True)


FORK = """
import ctypes, ctypes.util, os, signal
if name := ctypes.util.find_library("gomp"):
    work = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: None)
    ctypes.CDLL(name).GOMP_parallel(work, None, 2, 0)
if child := os.fork():
    raise SystemExit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
signal.alarm(60)
import numpy as np
from kcenter_core import solve
print(solve(np.random.default_rng(0).random((1_000_000, 3)), 1).status)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a forked process")
def test_a_child_of_a_process_that_has_used_openmp_solves():
    assert subprocess.check_output([sys.executable, "-c", FORK]) == b"optimal\n"


@pytest.mark.parametrize(
    ("membership", "setting"),
    [("0::/a/b", "a/memory.max"), ("4:memory:/a", "memory/memory.limit_in_bytes")],
)
def test_the_process_goes_by_its_own_limits(tmp_path, monkeypatch, membership, setting):
    (tmp_path / setting).parent.mkdir()
    (tmp_path / setting).write_text("1000\n")
    (tmp_path / "cgroup").write_text(membership)
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {3}, raising=False)
    assert (machine.usable_memory(), machine.usable_cpus()) == (1000, 1)
    np.savez(tmp_path / "x.npz", x=np.zeros((100, 2)))
    with pytest.raises(InputError, match="this process may use"):
        read(tmp_path / "x.npz")


@pytest.mark.parametrize(
    "names", [["nnz", "b"], ["column_names", "b"], ["collect_schema", "collect"]]
)
def test_column_names_do_not_change_what_a_frame_is_taken_for(names):
    frame = pd.DataFrame([[0.0, 0.0], [3.0, 4.0], [30.0, 40.0]], columns=names)
    assert solve(frame, 2).radius == 5


def test_a_series_goes_by_its_index():
    frame = pd.DataFrame(X, index=[f"n{i}" for i in range(60)])
    weights = pd.Series(np.arange(60.0), frame.index)
    is_fixed, expected = weights == 7, solve(X, 3, weights=weights.values, fixed=[7])
    result = solve(frame, 3, weights=weights[::-1], fixed=is_fixed[::-1])
    assert (result.radius, result.center_indices[0]) == (expected.radius, 7)
    assert verify(frame, result.to_dict(), weights=weights[::-1])
    model = KCenter(3, fixed=[7]).fit(frame, weights=weights[::-1])
    assert model.radius_ == -model.score(frame, weights=weights[::-1]) == expected.radius
    assert (
        solve(frame[:40], 3, weights=weights).radius == solve(X[:40], 3, weights=range(40)).radius
    )
    shuffled = weights.reset_index(drop=True)[::-1]
    for table, other in (frame, shuffled), (frame, weights.rename({"n3": "other"})), (X, shuffled):
        with pytest.raises(InputError, match="index of weights"):
            solve(table, 3, weights=other)


@pytest.mark.parametrize("kind", [pl.Date, pl.Datetime, pl.Duration])
def test_dates_are_no_features(kind):
    frame = pl.DataFrame({"lat": X[:, 1], "lon": X[:, 0], "day": pl.Series(range(60)).cast(kind)})
    for call in (partial(solve, k=2), KCenter(2).fit):
        for given in frame, frame.to_arrow():
            with pytest.raises(InputError, match="column 'day'"):
                call(given)
    assert solve(frame, 2, metric="haversine").status == "optimal"


def test_a_search_never_scores_without_the_weights():
    weights, search = np.linspace(1, 9, 60), GridSearchCV(KCenter(), {"n_clusters": [2]}, cv=2)
    with pytest.raises(InputError, match="enable_metadata_routing"):
        search.set_params(error_score="raise").fit(X, weights=weights)
    frame = pd.DataFrame(X, columns=["a", "b"]).assign(w=weights)
    by_name = search.fit(frame, weights="w").cv_results_["split0_test_score"][0]
    with sklearn.config_context(enable_metadata_routing=True):
        score = search.fit(X, weights=weights).cv_results_["split0_test_score"][0]
    assert score == KCenter(2).fit(X[30:], weights=weights[30:]).score(X[:30], weights=weights[:30])
    assert by_name == score


PARALLEL = """
import dask.array as da, distributed, numpy as np, polars as pl
from kcenter_core import compare
x = np.random.default_rng(0).random((200_000, 2))
frame = pl.DataFrame(x).with_columns(w=pl.lit(1))
frame.to_numpy()
runs = [compare(x, [1, 2]), compare(frame.drop("w"), [1, 2], jobs=2, weights=frame["w"])]
runs.append(compare(frame.drop("w").lazy(), [1, 2], jobs=2))
with distributed.Client(processes=False, dashboard_address=None, protocol="tcp", host="127.0.0.1"):
    runs.append(compare(da.from_array(x, chunks=(50_000, 2)), [1, 2], jobs=2))
print(len({tuple(row["radius"] for row in rows) for rows in runs}))
"""


def test_parallel_runs_finish_beside_polars_and_dask():
    assert subprocess.check_output([sys.executable, "-c", PARALLEL], timeout=300) == b"1\n"


@pytest.mark.parametrize(
    ("membership", "settings"),
    [
        ("0::/a/b", {"a/cpu.max": "50000 100000", "a/b/cpu.max": "max 100000"}),
        (
            "3:cpu,cpuacct:/",
            {"cpu,cpuacct/cpu.cfs_quota_us": "1000", "cpu,cpuacct/cpu.cfs_period_us": "1000"},
        ),
    ],
)
def test_a_cpu_quota_limits_the_threads(tmp_path, membership, settings):
    for name, text in (settings | {"cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    script = """
import os, pathlib, sys, numpy as np, kcenter_core
from kcenter_core._runtime import machine
machine._GROUPS = pathlib.Path(sys.argv[1])
machine._MEMBERSHIP = machine._GROUPS / "cgroup"
x, before = np.random.default_rng(0).random((1_000_000, 3)), len(os.listdir("/proc/self/task"))
kcenter_core.solve(x, 2)
print(len(os.listdir("/proc/self/task")) - before, machine.usable_cpus())
"""
    environment = os.environ | {"OMP_NUM_THREADS": "8"}
    assert (
        subprocess.check_output([sys.executable, "-c", script, tmp_path], env=environment)
        == b"0 1\n"
    )


def test_many_centres_leave_the_samples_in_view():
    result = solve(np.random.default_rng(0).random((5000, 2)), 200, node_limit=30)
    lines = {line.get_label(): line for line in result.plot(Figure().subplots()).get_lines()}
    assert len(result.witnesses) > 200
    assert not any("witnesses" in label for label in lines)
    assert lines["200 centres"].get_markersize() < 7


def test_importing_the_package_loads_no_extra():
    script = (
        "import sys, kcenter_core; print(*sorted({name.split('.')[0] for name in sys.modules}))"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    extras = "bs4 dask geopandas h5py laspy matplotlib pandas pyarrow pyogrio pyproj scipy shapely"
    assert not set(loaded) & {*extras.split(), "trimesh"}


@pytest.mark.filterwarnings("ignore::kcenter_core.KCenterWarning")
def test_notices_count_neither_the_index_nor_the_columns_of_the_candidates():
    texts = {f"text {number}": list("xyz") for number in range(13)}
    frame = pd.DataFrame({"a": [1.5, 2, 7], "b": [3.5, 1, 2]} | texts, pd.Index([*"pqr"], object))
    assert solve(frame, 1).notices[11:] == ("left out 2 more columns",)
    assert not solve(frame[["a", "b"]], 1, candidates=frame).notices
