"""Stopping a long solve. How promptly it stops is measured in benchmarks/."""

import signal

import numpy as np
import pytest

from kcenter_core import solve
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


def test_progress_shows_bounds_that_only_close_in():
    seen = []
    result = solve(HARD, K, time_limit=0.5, progress=seen.append)
    assert [p.radius for p in seen] == sorted((p.radius for p in seen), reverse=True)
    assert [p.lower_bound for p in seen] == sorted(p.lower_bound for p in seen)
    assert (seen[-1].radius, seen[-1].nodes) == (result.radius, result.nodes)


def test_an_error_in_the_progress_function_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve(HARD, K, time_limit=60, progress=lambda progress: 1 / 0)
