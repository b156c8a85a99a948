"""The `kcenter` command, apart from how it reads files."""

import json
import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest

from kcenter_core import solve
from tests.oracle import without_times

X = np.random.default_rng(0).normal(size=(60, 3))


@pytest.fixture
def file(tmp_path):
    np.savetxt(path := tmp_path / "x.csv", X, delimiter=",", header="a,b,c", comments="")
    return path


def test_json_is_the_librarys_result(kcenter, file):
    printed = kcenter.solve(file, "-k", 3, "--config", "paper", "--seed", 5, "--gap", 0.01)
    expected = solve(X, 3, config="paper", seed=5, gap=0.01).to_dict()
    assert printed.pop("input")["column_names"] == ["a", "b", "c"]
    assert printed.pop("center_ids") is None
    assert without_times(printed) == without_times(expected)
    assert printed["format_version"] == 3
    assert kcenter.err == ""


def test_the_report_gives_the_answer_and_the_columns(kcenter, file):
    assert kcenter("solve", file, "-k", 3, "--columns", "c,a") == 0
    assert f"{solve(X[:, [2, 0]], 3).radius:.12g}" in kcenter.out
    assert "optimal" in kcenter.out
    assert "60 rows; columns c, a" in kcenter.out


@pytest.mark.parametrize(
    ("flag", "status"),
    [
        ("--node-limit=0", "node_limit"),
        ("--time-limit=0", "time_limit"),
        ("--memory-limit=0.1K", "memory_limit"),
    ],
)
def test_a_limit_is_a_result(kcenter, file, flag, status):
    assert kcenter.solve(file, "-k", 3, flag)["status"] == status


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-k", "0"], "k must be at least 1"),
        (["-k", "61"], "at most the number of rows, 60"),
        (["-k", "two"], "argument -k: 'two' is not a"),
        ([], "required: -k"),
        (["-k2", "--metric", "euclid"], "did you mean 'euclidean'"),
        (["-k2", "--config", "papr"], "did you mean 'paper'"),
        (["-k2", "--memory-limit", "lots"], "not a size"),
        (["-k2", "--delimiter", "::"], "not one ASCII character"),
    ],
)
def test_a_bad_flag_gets_one_line(kcenter, file, flags, message):
    assert message in kcenter.error("solve", file, *flags)


def test_strategies_lists_names_options_and_presets(kcenter):
    assert kcenter("strategies") == 0
    for expected in ("best-bound", "witness", "max_balls = 50", "paper-cf"):
        assert expected in kcenter.out


def test_a_terminal_shows_progress_and_ctrl_c_gives_a_result(tmp_path):
    np.save(path := tmp_path / "hard.npy", np.random.default_rng(0).random((4000, 12)))
    screen, terminal = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "kcenter_core",
        "solve",
        path,
        "-k40",
        "--json",
        "--time-limit=60",
    ]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"time" not in shown:
            shown += os.read(screen, 1024)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    os.close(screen)
    assert shown.startswith(b"\rradius")
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert 0 < result["lower_bound"] < result["radius"]
