"""A checkpoint survives a kill, and is never trusted or replaced by mistake."""

import errno
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from kcenter_core import InputError, solve, verify
from kcenter_core._tables.lazy import LazyTable

# Not random, so that the stored files stay true to it.
X = np.array([[i * 37 % 101, i * i % 89] for i in range(300)], float) / 8
BEST = solve(X, 6)
STORED = Path(__file__).parent / "stored"

SLOW_RULE = """
import time
from kcenter_core.strategy import Tightening

class Slow(Tightening):
    name = "slow"

    def tighten(self, node):
        time.sleep(0.2)
"""


@pytest.fixture
def path(tmp_path):
    solve(X, 6, node_limit=2, checkpoint=tmp_path / "c.json")
    return tmp_path / "c.json"


def test_a_killed_solve_resumes_no_worse(kcenter, tmp_path):
    np.save(tmp_path / "x.npy", X)
    (tmp_path / "slow.py").write_text(SLOW_RULE)
    (tmp_path / "slow.toml").write_text('tightening = ["slow"]')
    problem = tmp_path / "x.npy", "-k6", "--checkpoint", tmp_path / "c.json"
    slowly = "--plugin", tmp_path / "slow.py", "--config", tmp_path / "slow.toml"
    with subprocess.Popen(
        [sys.executable, "-m", "kcenter_core", "solve", *problem, *slowly]
    ) as run:
        while not problem[-1].exists() and run.poll() is None:
            time.sleep(0.01)
        run.kill()
    assert run.returncode == -9
    saved = json.loads(problem[-1].read_text())
    assert 0 < saved["lower_bound"] < saved["radius"]
    assert verify(X, saved)

    at_once = kcenter.solve(*problem, "--time-limit", 0, "--seed", 1)
    assert saved["lower_bound"] <= at_once["lower_bound"] <= at_once["radius"] <= saved["radius"]
    final = kcenter.solve(*problem)
    assert (final["status"], final["radius"]) == ("optimal", BEST.radius)
    assert verify(X, problem[-1])


@pytest.mark.parametrize("config", ["default", "paper"])
@pytest.mark.parametrize("problem", [{}, {"fixed": [5]}, {"metric": "haversine"}])
def test_a_finished_solve_resumes_without_a_search(tmp_path, config, problem):
    first = solve(X, 3, checkpoint=tmp_path / "c.json", config=config, **problem)
    again = solve(X, 3, checkpoint=tmp_path / "c.json", **problem)
    assert (again.status, again.radius, again.nodes) == ("optimal", first.radius, 0)


def test_the_same_values_match_however_they_are_stored(path):
    parts = LazyTable([X[:100].astype(np.float32), X[100:]])
    assert solve(parts, 6, checkpoint=path).radius == BEST.radius


@pytest.mark.parametrize(
    "change",
    [{"k": 5}, {"metric": "sqeuclidean"}, {"fixed": [0]}, {"X": X[::-1]}, {"X": X[:, ::-1]},
     {"X": np.nextafter(X, 99)}, {"X": X[:-1]}, {"candidates": X}],
)  # fmt: skip
def test_another_problems_checkpoint_is_refused_and_kept(path, change):
    before = path.read_bytes()
    with pytest.raises(InputError, match="another problem"):
        solve(**{"X": X, "k": 6} | change, checkpoint=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (lambda text: text[:100], "not valid JSON"),
        (lambda text: "", "not valid JSON"),
        (lambda text: text.replace('"engine_bound": ', '"engine_bound": 9'), "damaged"),
        (lambda text: text.replace('"witnesses": [', '"witnesses": [1, '), "damaged"),
        (lambda text: text.replace('"checkpoint"', '"other"'), "not a checkpoint"),
        (lambda text: text.replace('"format_version": 3', '"format_version": 99'), "newer"),
    ],
)
def test_a_damaged_checkpoint_is_refused_and_kept(path, damage, complaint):
    path.write_text(damaged := damage(path.read_text()))
    with pytest.raises(InputError, match=complaint):
        solve(X, 6, checkpoint=path)
    assert path.read_text() == damaged


def test_a_full_disk_costs_neither_the_checkpoint_nor_the_search(path, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    result = solve(X, 6, checkpoint=path)
    assert result.status == "optimal"
    assert "No space left" in result.notices[-1]
    assert [file.read_bytes() for file in path.parent.iterdir()] == [before]


def test_a_checkpoint_of_format_1_resumes(tmp_path):
    stored = json.loads((STORED / "checkpoint-v1.json").read_text())
    path = shutil.copy(STORED / "checkpoint-v1.json", tmp_path)
    resumed = solve(X, 6, checkpoint=path, node_limit=0)
    assert resumed.lower_bound >= stored["lower_bound"]
    assert resumed.radius <= stored["radius"]
    assert solve(X, 6, checkpoint=path).radius == BEST.radius


def test_a_result_of_format_1_is_verified_and_its_config_runs(kcenter, tmp_path):
    np.savetxt(tmp_path / "x.csv", X, delimiter=",")
    assert kcenter("verify", tmp_path / "x.csv", STORED / "result-v1.json") == 0
    stored = json.loads((STORED / "result-v1.json").read_text())
    assert solve(X, 6, config=stored["config"]).radius == stored["radius"]
