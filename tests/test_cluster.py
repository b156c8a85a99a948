"""Solving on a real Dask cluster of two worker processes on loopback."""

import os
import signal

import dask.array as da
import numpy as np
import pytest
from dask import delayed
from distributed import Client, LocalCluster

from kcenter_core import InputError, cover, solve, verify
from kcenter_core._data.lazy.cluster import ClusterIndex
from tests.oracle import BUSY

X = np.random.default_rng(1).standard_normal((6000, 3))
BEST = solve(X, 3)
UNEVEN = (0, 1, 3999, 0, 2000, 0), (2, 1)


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as running:
        yield running


@pytest.fixture
def client(cluster):
    with Client(cluster) as connected:
        connected.wait_for_workers(2)
        yield connected


def test_uneven_and_empty_shards_give_the_optimum(client):
    x = da.from_array(X, chunks=UNEVEN)
    result = solve(x, 3)
    assert (result.status, result.radius) == ("optimal", BEST.radius)
    assert result.distances.max() == result.radius
    assert verify(x, result)


@pytest.mark.usefixtures("scant_allowance")
def test_a_selection_that_the_workers_cut_short_proves_nothing(client):
    assert solve(da.from_array(X, chunks=UNEVEN), 3, **BUSY).radius == BEST.radius


@pytest.mark.sweep
def test_the_improvers_gain_on_a_cluster(client):
    x = da.from_array(X[:, :2], chunks=(3000, 2))
    result = solve(x, 120, memory_limit=1_000_000, node_limit=25)
    assert result.radius < 0.95 * result.history[0].radius
    assert result.gap < 0.8
    assert verify(x, result)


@pytest.mark.parametrize(
    "problem", [{"metric": "cosine", "fixed": [4500, 2]}, {"candidates": X[:100] + 1}]
)
def test_other_problems_match_memory(client, problem):
    assert (
        solve(da.from_array(X, chunks=UNEVEN), 3, **problem).radius == solve(X, 3, **problem).radius
    )


@pytest.mark.parametrize("problem", [{}, {"fixed": [4500, 2]}, {"candidates": X[::3] + 0.1}])
@pytest.mark.parametrize("listed", [12, 600, 10**6])
def test_a_long_traversal_is_greedys_in_fewer_rounds(client, monkeypatch, problem, listed):
    ask, calls = ClusterIndex.shortlist, []
    monkeypatch.setattr(ClusterIndex, "shortlist", lambda *given: calls.append(0) or ask(*given))
    monkeypatch.setattr("kcenter_core._data.lazy.table._MOST_SHORTLISTED_VALUES", listed)
    result = solve(da.from_array(X, chunks=UNEVEN), 30, gap=np.inf, **problem)
    expected = solve(X, 30, gap=np.inf, **problem)
    assert result.center_indices.tolist() == expected.center_indices.tolist()
    assert (result.radius, result.lower_bound) == (expected.radius, expected.lower_bound)
    assert 0 < len(calls) <= {12: 15, 600: 4, 10**6: 1}[listed]


def test_weights_outliers_and_covers_match_memory(client):
    x, weights = da.from_array(X, chunks=UNEVEN), 1 + np.arange(len(X)) % 3
    expected = solve(X, 2, weights=weights, outliers=4)
    result = solve(x, 2, weights=da.from_array(weights, chunks=1000), outliers=4)
    assert (result.status, result.radius) == ("optimal", expected.radius)
    assert np.flatnonzero(result.labels < 0).tolist() == result.outliers.tolist()
    assert verify(x, result)
    assert cover(x, expected.radius, weights=weights, outliers=4).objective == 2


def test_chunks_of_unknown_size_are_measured(client):
    x = da.from_array(X, chunks=(2500, 3))
    assert solve(x[x[:, 0] > 0], 2).radius == solve(X[X[:, 0] > 0], 2).radius


def test_a_bad_value_is_named(client):
    values = X.copy()
    values[4321, 2] = np.inf
    with pytest.raises(InputError, match="row 4321, column 2 is infinite"):
        solve(da.from_array(values, chunks=UNEVEN), 3)


def test_the_command_has_workers_read_the_files(cluster, kcenter, tmp_path):
    np.save(tmp_path / "x.npy", X)
    np.savetxt(tmp_path / "x.csv", X, delimiter=",")
    for name in ("x.npy", "x.csv"):
        flags = "--scheduler", cluster.scheduler_address, "--output", tmp_path / "labels.csv"
        assert kcenter.solve(tmp_path / name, "-k3", *flags)["radius"] == BEST.radius
        assert np.loadtxt(flags[-1], delimiter=",", skiprows=1)[:, 2].max() == BEST.radius


def test_a_worker_killed_in_the_middle_costs_nothing_but_time(client, monkeypatch):
    ask, calls = ClusterIndex._ask, []

    def ask_and_kill(index, *arguments, **keywords):
        calls.append(None)
        if len(calls) == 8:
            holder = next(iter(client.who_has(index.indexes).values()))[0]
            os.kill(client.run(os.getpid)[holder], signal.SIGKILL)
        return ask(index, *arguments, **keywords)

    monkeypatch.setattr(ClusterIndex, "_ask", ask_and_kill)
    result = solve(da.from_array(X, chunks=UNEVEN), 3)
    assert len(calls) > 8
    assert (result.status, result.radius) == ("optimal", BEST.radius)


def test_without_a_client_the_chunks_are_read_here():
    assert solve(da.from_array(X, chunks=UNEVEN), 3).radius == BEST.radius


def test_a_lost_chunk_that_comes_back_changed_is_refused(client, tmp_path):
    np.save(path := tmp_path / "part.npy", X)
    result = solve(da.from_delayed(delayed(np.load)(path), X.shape, float), 2)
    np.save(path, 10 * X)
    client.restart_workers(list({own for holders in client.who_has().values() for own in holders}))
    with pytest.raises(InputError, match="came back changed"):
        result.distances.max()
