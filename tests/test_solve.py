"""What `solve` accepts, returns and refuses."""

import inspect
import json
import pickle
import re
import subprocess
import sys

import numpy as np
import pytest

import kcenter_core
from kcenter_core import (
    InputError,
    KCenter,
    certify,
    compare,
    cover,
    load,
    max_cover,
    solve,
    verify,
)
from tests.oracle import MIXES, squared_distances, without_times

X = np.random.default_rng(0).normal(size=(200, 3))


def test_euclidean_is_the_root_of_sqeuclidean():
    plain, squared = solve(X, 4), solve(X, 4, metric="sqeuclidean")
    assert plain.radius == plain.lower_bound == np.sqrt(squared.radius)
    assert (plain.status, plain.gap) == ("optimal", 0)


def test_labels_name_the_nearest_centre():
    result = solve(X, 5)
    assert (result.labels == squared_distances(X, X[result.center_indices]).argmin(axis=1)).all()


@pytest.mark.parametrize("config", MIXES.values(), ids=MIXES)
@pytest.mark.parametrize("k", [1, 3, 100])
def test_equal_rows_give_distinct_centres_each_in_its_own_cluster(config, k):
    result = solve(np.full((100, 2), 7.5), k, config=config)
    assert (result.status, result.radius, result.gap) == ("optimal", 0, 0)
    assert result.labels[result.center_indices].tolist() == list(range(k))


def test_as_many_centres_as_rows():
    result = solve(X, len(X))
    assert (result.status, result.radius) == ("optimal", 0)
    assert result.center_indices.tolist() == list(range(len(X)))


def test_one_centre_less_than_rows_leaves_the_closest_pair():
    table = squared_distances(X, X)
    assert solve(X, len(X) - 1, metric="sqeuclidean").radius == table[table > 0].min()


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        np.ma.masked_invalid,
        lambda x: x.astype(np.float32),
        lambda x: x.astype(np.int16),
        lambda x: x.astype(">f8"),
        lambda x: x.astype(object),
        lambda x: np.repeat(x, 2, axis=1)[:, ::2],
        lambda x: np.frombuffer(b"\0" + x.tobytes(), offset=1).reshape(x.shape),
    ],
)
def test_any_table_of_numbers_is_accepted(convert):
    x = np.round(X * 100)
    assert solve(convert(x), np.int64(3)).radius == solve(x, 3).radius


@pytest.mark.parametrize("scale", [1, 1e-200])
def test_the_callers_array_is_never_changed(scale):
    x = X * scale
    solve(x, 5)
    assert (x == X * scale).all()


@pytest.mark.parametrize("config", ["default", "paper"])
def test_one_seed_gives_one_result(config):
    first, second = (solve(X, 3, config=config, seed=7, threads=n).to_dict() for n in (1, 2))
    assert without_times(first) == without_times(second)


def test_an_infinite_gap_is_null_in_json():
    result = solve(X, 3, config={"heuristics": []}, node_limit=0)
    assert result.gap == np.inf
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["gap"] is None


def test_a_result_pickles():
    result = solve(X, 3)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict()
    assert (copy.labels == result.labels).all()


def test_the_library_is_silent_unless_asked(capfd):
    solve(X, 3)
    assert capfd.readouterr() == ("", "")
    solve(X, 3, progress=True)
    out, err = capfd.readouterr()
    assert out == ""
    assert all(word in err for word in ("radius", "bound", "gap 0%", "nodes", "time"))


def with_value(value):
    x = X.copy()
    x[17, 2] = value
    return x


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (with_value(np.nan), "row 17, column 2 is NaN"),
        (with_value(-np.inf), "row 17, column 2 is infinite"),
        (with_value(1e200), "row 17, column 2 is 1e.200, so distances overflow"),
        ([[1.7e308], [-1.7e308], [0]], "row 0, column 0 .* overflow"),
        (np.ma.masked_equal(with_value(5), 5), "row 17, column 2 is masked"),
        ([[1, 2], [3, None]], "row 1, column 1 is None"),
        ([[1, 2], [3, 4], [5]], "row 2 has length 1"),
        (np.empty((0, 3)), "X has no rows"),
        ([], "X has no rows"),
        (np.empty((3, 0)), "X has no columns"),
        (np.arange(5), r"shape \(rows, features\), not \(5,\)"),
        (np.zeros((2, 2, 2)), r"not \(2, 2, 2\)"),
        (X * 1j, "real numbers, not complex128"),
        ([["a", "b"], ["c", "d"]], "real numbers"),
    ],
)
def test_bad_data_is_refused_by_row(x, message):
    with pytest.raises(InputError, match=message):
        solve(x, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": 0}, "k must be at least 1, not 0"),
        ({"k": 201}, "k must be at most the number of rows, 200, not 201"),
        ({"k": 2.5}, "k must be a whole number"),
        ({"k": True}, "k must be a whole number"),
        ({"metric": "euclidian"}, "did you mean 'euclidean'"),
        ({"gap": -0.1}, "gap must be at least 0"),
        ({"gap": np.nan}, "gap must be at least 0"),
        ({"time_limit": "1"}, "time_limit must be a number"),
        ({"node_limit": -1}, "node_limit must be at least 0"),
        ({"memory_limit": -1}, "memory_limit must be at least 0"),
        ({"threads": 0}, "threads must be at least 1"),
        ({"seed": None}, "seed must be a whole number"),
    ],
)
def test_a_bad_argument_is_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(X, **{"k": 3} | arguments)


def test_importing_the_core_loads_no_plugin_and_nothing_heavy():
    script = "import sys, kcenter_core; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"kcenter_plugins", "pyarrow", "scipy", "sklearn", "hypothesis"} & set(loaded)


def test_everything_in_all_exists():
    assert all(hasattr(kcenter_core, name) for name in kcenter_core.__all__)


@pytest.mark.parametrize("config", ["default", "paper", "paper-cf"])
def test_the_search_makes_no_python_call_for_a_node(config):
    def python_calls(node_limit):
        calls = []
        sys.setprofile(lambda frame, event, arg: calls.append(event))
        try:
            result = solve(wide, 12, config=config, node_limit=node_limit)
        finally:
            sys.setprofile(None)
        assert result.nodes == node_limit
        return len(calls)

    wide = np.random.default_rng(1).random((500, 8))
    python_calls(1)
    assert abs(python_calls(500) - python_calls(5)) < 10


@pytest.mark.parametrize("function", [solve, cover, max_cover, load, verify, certify, compare])
def test_a_signature_spells_out_the_table_and_no_other_argument_is_taken(function):
    parameters = inspect.signature(function).parameters
    assert parameters["max_snap"].kind is inspect.Parameter.KEYWORD_ONLY
    assert all(own.kind is not own.VAR_KEYWORD for own in parameters.values())
    for error in TypeError, InputError:
        with pytest.raises(error, match="unknown argument 'max_snp'; did you mean 'max_snap'"):
            function([[0.0]], 1, max_snp=1)


def test_solve_documents_every_argument_and_the_estimator_has_the_same_defaults():
    parameters, defaults = inspect.signature(solve).parameters, KCenter().get_params()
    assert set(re.findall(r"(?m)^ +(\w+): ", solve.__doc__)) >= parameters.keys()
    assert all(defaults[name] == parameters[name].default for name in defaults.keys() & parameters)
    assert defaults.keys() - parameters == {"n_clusters", "radius", "max_cover", "random_state"}
