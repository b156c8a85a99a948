"""Stopping a long solve. How promptly it stops is measured in benchmarks/."""

import signal
import sys
import time

import numpy as np
import pytest

from kcenter_core import Progress, solve
from kcenter_core._api.progress import ProgressLine
from kcenter_core.strategy import Heuristic
from tests.oracle import MIXES, assert_consistent

HARD = np.random.default_rng(0).random((4000, 12))
K = 40
every_mix = pytest.mark.parametrize("config", MIXES.values(), ids=MIXES)


@every_mix
def test_a_time_limit_returns_the_best_so_far(config):
    result = solve(HARD, K, metric="sqeuclidean", config=config, time_limit=0.15)
    assert result.status == "time_limit"
    assert result.lower_bound > 0 or "farthest-first" not in result.config["heuristics"]
    assert_consistent(result, HARD, K)


@every_mix
def test_ctrl_c_returns_the_best_so_far(config):
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.15)
    try:
        result = solve(HARD, K, metric="sqeuclidean", config=config, time_limit=60)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert result.status == "interrupted"
    assert_consistent(result, HARD, K)


def test_ctrl_c_within_the_first_pass_still_gives_a_result():
    x = np.random.default_rng(0).random((8_000_000, 3))
    solve(x[:100], 3)  # so that nothing is left to import
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.005, 0)
    try:
        result = solve(x, 30, threads=1, time_limit=60)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert (result.status, len(result.center_indices)) == ("interrupted", 30)


def test_open_nodes_stop_at_the_memory_limit():
    result = solve(HARD, 3, metric="sqeuclidean", config="paper-cf", memory_limit=1 << 20)
    assert result.status == "memory_limit"
    assert_consistent(result, HARD, 3)


def test_a_stop_within_farthest_first_still_gives_k_centres_and_their_radius():
    x = np.random.default_rng(0).normal(size=(30_000, 100))
    result = solve(x, 20_000, metric="sqeuclidean", time_limit=0)
    assert result.status == "time_limit"
    assert len(set(result.center_indices)) == 20_000
    others = np.delete(x, result.center_indices, axis=0)
    centers = x[result.center_indices]
    nearest = [
        ((centers**2).sum(axis=1) - 2 * block @ centers.T).min(axis=1) + (block**2).sum(axis=1)
        for block in np.array_split(others, 20)
    ]
    assert result.radius == pytest.approx(np.concatenate(nearest).max())


@pytest.mark.parametrize("features", [2, 40])
def test_centres_that_a_stop_leaves_out_are_spread_and_named_in_a_notice(features):
    """The rows are in order along a line, so the first ones would all be at one end."""
    x = np.linspace(0, 1, 100_000)[:, None].repeat(features, axis=1)

    class Late(Heuristic):
        name = "late"

        def __init__(self):
            time.sleep(0.4)  # past the time that a traversal is granted after the limit

        def find(self, node):
            return None

    config = {"heuristics": ["late", "farthest-first"]}
    result = solve(x, 103, fixed=[0, 50_000, 99_999], config=config, plugins=[Late], time_limit=0)
    assert "99 of the centres are only guesses" in result.notices[0]
    assert result.radius == result.distances.max()
    assert np.median(np.diff(np.sort(result.center_indices))) > 100


def test_a_stall_limit_ends_a_run_that_has_no_other():
    result = solve(HARD, K, stall_limit=0.05)
    assert result.status == "stall_limit"
    assert result.seconds >= result.history[0].seconds + 0.05
    assert solve(HARD[:50], 2, stall_limit=60).status == "optimal"


@pytest.mark.parametrize("is_endless", [True, False])
def test_a_terminal_is_told_once_that_ctrl_c_keeps_the_result(is_endless, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    line = ProgressLine(is_endless)
    line(Progress(2, 1, 1, 0, seconds=1))
    assert "Ctrl-C" not in capsys.readouterr().err
    for seconds in (4, 5):
        line(Progress(2, 1, 1, 0, seconds))
    assert capsys.readouterr().err.count("Ctrl-C") == is_endless


def test_progress_shows_bounds_that_only_close_in():
    seen = []
    result = solve(HARD, K, time_limit=0.5, progress=seen.append)
    assert [p.radius for p in seen] == sorted((p.radius for p in seen), reverse=True)
    assert [p.lower_bound for p in seen] == sorted(p.lower_bound for p in seen)
    assert (seen[-1].radius, seen[-1].nodes) == (result.radius, result.nodes)


def test_an_error_in_the_progress_function_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve(HARD, K, time_limit=60, progress=lambda progress: 1 / 0)
