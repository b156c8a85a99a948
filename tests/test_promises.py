"""What users stored with any release still opens.

`stored/` holds what the released commits wrote, and is never rewritten. The first one's results and
checkpoints in JSON are tried in `test_checkpoints.py`, and the configs in `test_config.py`.
"""

import dataclasses
import gzip
import io
import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import kcenter_core
from tests.stored import second_release, third_release
from tests.stored.pickles import PROBLEMS, X, made

HERE = Path(__file__).parent
PICKLES = HERE / "stored" / "pickles-v1.pkl.gz"
SECOND, THIRD = HERE / "stored" / "c36adea", HERE / "stored" / "6071e06"
NO_CONDITIONS = {"outliers": [], "is_weighted": False, "within": None, "backups": 0, "quotas": []}


def close_to(values):
    """NumPy's sines and arcsines differ between processors in their last digit."""
    return pytest.approx(values, rel=1e-12, abs=0)


def assert_holds_all_of(stored, result):
    """A result is written in the current format, whichever it was read from."""
    centers = None if result.centers is None else result.centers.tolist()
    written = result.to_dict() | {"centers": centers}
    assert written == NO_CONDITIONS | stored | {"format_version": 3}


@pytest.fixture(scope="module", params=["format 1", "format 1, pickled again", "today's"])
def objects(request):
    if request.param == "today's":
        return pickle.loads(pickle.dumps(made()))
    loaded = pickle.loads(gzip.decompress(PICKLES.read_bytes()))
    return loaded if request.param == "format 1" else pickle.loads(pickle.dumps(loaded))


@pytest.mark.parametrize("name", [*PROBLEMS, "on disk"])
def test_a_pickled_result_opens_whole(objects, name):
    result, document, labels, distances, records = objects[f"result {name}"]
    assert type(result) is kcenter_core.Result
    expected = document | {"format_version": 3, "history": []}
    assert expected.items() <= (result.to_dict() | {"history": []}).items()
    assert result.strategies == records[0]
    for moment, stored in zip(result.history, records[1], strict=True):
        assert (moment[:4], moment.found_by) == (close_to(stored[:4]), stored[4])
    assert (result.labels == labels).all()
    assert result.distances == close_to(distances)


@pytest.mark.parametrize("metric", ["euclidean", "haversine", "precomputed"])
def test_a_pickled_estimator_predicts_and_fits_again(objects, metric):
    model, labels, distances = objects[f"model {metric}"]
    data = PROBLEMS[metric]["X"]
    data = pd.DataFrame(data, columns=["lon", "lat"]) if metric == "haversine" else data
    assert (model.predict(data) == labels).all()
    assert model.transform(data) == close_to(distances)
    assert type(model)(**model.get_params()).fit(data).radius_ == close_to(model.radius_)


def test_smaller_pickled_objects_open(objects):
    verdict, progress, strategy, moment, option, error = objects["others"]
    assert verdict == kcenter_core.Verdict("confirmed", verdict.reason)
    assert dataclasses.astuple(progress)[:3] == (kcenter_core.solve(X, 3).radius,) * 2 + (0,)
    assert (strategy.hook, moment.found_by) == ("reduction", "farthest-first")
    assert option == kcenter_core.Option("size", 1, "help")
    assert (type(error), str(error)) == (kcenter_core.InputError, "message")


def test_an_old_pickle_opens_in_a_process_that_has_imported_nothing():
    script = "import gzip, pickle, sys; print(len(pickle.load(gzip.open(sys.argv[1]))))"
    assert subprocess.check_output([sys.executable, "-c", script, PICKLES]) == b"12\n"


def test_a_new_pickle_names_nothing_private():
    modules = set()

    class Spy(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    Spy(io.BytesIO(pickle.dumps(made()))).load()
    assert {module for module in modules if module.startswith("kcenter")} == {"kcenter_core"}


@pytest.fixture(scope="module")
def second_objects():
    return pickle.loads(gzip.decompress((SECOND / "pickles.pkl.gz").read_bytes()))


@pytest.mark.parametrize("name", second_release.PROBLEMS)
def test_what_the_second_release_stored_of_a_solve_opens_whole(second_objects, name, tmp_path):
    problem, path = second_release.PROBLEMS[name], SECOND / f"{name}.json"
    tables, stored = second_release.tables_of(problem), json.loads(path.read_text())
    loaded = kcenter_core.load(path, problem["X"], candidates=problem.get("candidates"))
    assert_holds_all_of(stored, loaded)
    assert kcenter_core.verify(problem["X"], path, proof=SECOND / f"{name}.proof", **tables)

    result, labels, distances = second_objects[f"result {name}"]
    assert (result.radius, result.labels.tolist()) == (stored["radius"], labels.tolist())
    assert result.distances == close_to(distances)

    checkpoint = Path(shutil.copy(SECOND / f"{name}-checkpoint.json", tmp_path))
    early = json.loads(checkpoint.read_text())
    resumed = second_release.optimised(problem, node_limit=0, checkpoint=checkpoint)
    assert resumed.lower_bound >= early["lower_bound"] * (1 - 1e-12)
    final = second_release.optimised(problem, checkpoint=checkpoint)
    assert (final.status, final.objective) == ("optimal", close_to(loaded.objective))


@pytest.mark.parametrize("name", ["mahalanobis", "outliers", "cover"])
def test_an_estimator_of_the_second_release_predicts(second_objects, name):
    model, labels, distances = second_objects[f"model {name}"]
    assert (model.predict(second_release.X) == labels).all()
    assert model.transform(second_release.X) == close_to(distances)
    assert model.fit(second_release.X).status_ == "optimal"


def test_the_second_releases_other_objects_open(second_objects, kcenter):
    result, certificate, verdict, ranking = second_objects["others"]
    assert (
        kcenter_core.verify(second_release.X, result, proof=certificate).outcome == verdict.outcome
    )
    assert result.ranking().radii.tolist() == ranking.radii.tolist()
    assert [row["runs"] for row in second_objects["comparison"].summary()] == [2, 2]
    data = second_objects["dataset"]
    assert (data.ids, data.dropped_rows, data.metric) == (list("ACDE"), [1], "euclidean")
    config = json.loads((SECOND / "config.json").read_text())
    assert kcenter_core.solve(second_release.X, 5, config=config).radius == result.radius
    assert kcenter("verify", SECOND / "table.csv", SECOND / "command.json") == 0


def test_a_journal_of_the_second_release_resumes(tmp_path):
    path = shutil.copy(SECOND / "journal.csv", tmp_path)
    rows = kcenter_core.compare(**second_release.COMPARISON, csv=path, resume=True)
    assert [row["seconds"] for row in rows] == close_to(pd.read_csv(SECOND / "journal.csv").seconds)


@pytest.mark.parametrize(
    "change",
    [{"node_limit": 10**6}, {"configs": {"default": {"options": {"ball": {"max_balls": 9}}}}}],
)
def test_a_journal_of_the_second_release_refuses_other_settings(tmp_path, change):
    path = shutil.copy(SECOND / "journal.csv", tmp_path)
    with pytest.raises(kcenter_core.InputError, match="other data, limits or options"):
        kcenter_core.compare(**second_release.COMPARISON | change, csv=path, resume=True)


def test_a_bound_from_an_ill_conditioned_covariance_is_not_resumed(second_objects, tmp_path):
    x, stored = second_release.NEARLY_DEPENDENT, second_objects["nearly dependent"]
    true = kcenter_core.solve(second_release.X[:14], 3, metric="mahalanobis").radius
    assert (stored.radius < 0.999 * true, len(stored.labels)) == (True, 14)
    assert kcenter_core.verify(x, stored).outcome == "failed"
    path = shutil.copy(SECOND / "nearly-dependent-checkpoint.json", tmp_path)
    resumed = kcenter_core.solve(x, 3, metric="mahalanobis", checkpoint=path)
    assert resumed.lower_bound == resumed.radius == pytest.approx(true, rel=1e-7)


@pytest.fixture(scope="module")
def third_objects():
    return pickle.loads(gzip.decompress((THIRD / "pickles.pkl.gz").read_bytes()))


@pytest.mark.parametrize("name", third_release.PROBLEMS)
def test_what_the_third_release_stored_of_a_solve_opens_whole(third_objects, name, tmp_path):
    problem, path = third_release.PROBLEMS[name], THIRD / f"{name}.json"
    tables, stored = third_release.tables_of(problem), json.loads(path.read_text())
    loaded = kcenter_core.load(path, problem["X"])
    assert_holds_all_of(stored, loaded)
    assert kcenter_core.verify(problem["X"], path, proof=THIRD / f"{name}.proof", **tables)

    result, labels, distances = third_objects[f"result {name}"]
    assert (result.objective, result.labels.tolist()) == (loaded.objective, labels.tolist())
    assert result.distances == close_to(distances)

    checkpoint = Path(shutil.copy(THIRD / f"{name}-checkpoint.json", tmp_path))
    final = third_release.optimised(problem, checkpoint=checkpoint)
    assert (final.status, final.objective) == ("optimal", pytest.approx(loaded.objective, 1e-9))


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("backups", third_release.X),
        ("demand", third_release.X),
        ("graph", third_release.STREETS),
        ("places", third_release.PLACES[["lon", "lat"]]),
    ],
)
def test_an_estimator_of_the_third_release_transforms(third_objects, name, data):
    model, distances = third_objects[f"model {name}"]
    assert model.transform(data) == pytest.approx(distances, rel=1e-9)


@pytest.mark.parametrize("name", ["degrees", "mercator"])
def test_places_that_the_third_release_measured_flat_stay_so(third_objects, name):
    places = third_release.PLACES
    if name == "mercator":
        places = gpd.GeoSeries(gpd.points_from_xy(places.lon, places.lat, crs=4326).to_crs(3857))
    result, distances = third_objects[f"flat {name}"]
    loaded = kcenter_core.load(path := THIRD / f"flat-{name}.json", places)
    assert (result.metric, loaded.metric) == ("euclidean", "euclidean")
    assert loaded.distances == close_to(distances) == result.distances
    assert kcenter_core.verify(places, path)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("network", "edges.csv --samples homes.csv"),
        ("every-column", "towns.csv"),
        ("flat-degrees", "towns.csv"),
    ],
)
def test_the_command_verifies_what_the_third_release_read(kcenter, monkeypatch, name, words):
    monkeypatch.chdir(THIRD)
    data, *flags = words.split()
    assert kcenter("verify", data, f"command-{name}.json", *flags) == 0, kcenter.err


def test_the_third_releases_other_objects_open(third_objects, tmp_path):
    data, config = third_objects["dataset"], json.loads((THIRD / "config.json").read_text())
    assert (data.ids, kcenter_core.solve(data.values, 1).radius) == (list("12345"), 6.75)
    assert kcenter_core.solve(third_release.X, 5, config=config).status == "optimal"
    path = shutil.copy(THIRD / "journal.csv", tmp_path)
    rows = kcenter_core.compare(**third_release.COMPARISON, csv=path, resume=True)
    assert [row["seconds"] for row in rows] == close_to(pd.read_csv(THIRD / "journal.csv").seconds)
    assert len(third_objects["comparison"].summary()) == len(rows.summary())
