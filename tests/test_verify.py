"""`kcenter verify` accepts a true result and names what is wrong with a false one."""

import ast
import json
from pathlib import Path

import numpy as np
import pytest

from kcenter_core import _proof, solve, verify

X = np.random.default_rng(0).normal(size=(300, 2))


@pytest.fixture
def check(kcenter, tmp_path):
    data, stored = tmp_path / "x.csv", tmp_path / "result.json"

    def check(change=dict, flags=(), x=X):
        np.savetxt(data, X, delimiter=",")
        result = kcenter.solve(data, "-k4", *flags)
        stored.write_text(json.dumps(result | change(result)))
        np.savetxt(data, x, delimiter=",")
        return kcenter("verify", data, stored), kcenter.out + kcenter.err

    return check


def test_a_true_result_is_confirmed(check):
    assert check()[0] == check(flags=["--node-limit=3"])[0] == check(flags=["--columns=2"])[0] == 0


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda r: {"radius": r["radius"] * 1.000001, "status": "gap_limit"}, "have the radius"),
        (lambda r: dict.fromkeys(["radius", "lower_bound"], r["radius"] * 0.99), "have the radius"),
        (lambda r: {"lower_bound": r["radius"] * 1.01}, "above the radius"),
        (lambda r: {"lower_bound": r["radius"] * 0.9}, "the status is optimal"),
        (lambda r: {"witnesses": r["witnesses"][:4]}, "can cover the 4 witnesses"),
        (lambda r: {"witnesses": []}, "can cover the 0 witnesses"),
        (lambda r: {"witnesses": [300]}, "a witness is not a row"),
        (lambda r: {"center_indices": [0, 1, 2, 2]}, "4 distinct centres"),
        (lambda r: {"center_indices": [0, 1, 2, -1]}, "a centre is not a row"),
    ],
)
def test_a_changed_result_fails_with_the_reason(check, change, reason):
    code, text = check(change)
    assert code == 1
    assert reason in text


def test_a_bound_raised_to_the_radius_fails(check):
    code, text = check(
        lambda r: {"lower_bound": r["radius"], "status": "optimal"}, ["--node-limit=0"]
    )
    assert code == 1
    assert "within less than the lower bound" in text


def test_other_data_fails(check):
    assert check(x=X[::-1])[0] == check(x=X[:-1])[0] == 1


def test_a_result_without_witnesses_gets_some(check):
    code, text = check(flags=["--config=paper"])
    assert code == 0
    assert "optimal radius confirmed by" in text


@pytest.mark.parametrize(
    "damage",
    [
        {"format_version": 99},
        {"radius": "1"},
        {"lower_bound": float("nan")},
        {"witnesses": [0.5]},
        {"input": 3},
        {"metric": "x"},
    ],
)
def test_a_damaged_result_is_bad_input(check, damage):
    assert check(lambda r: damage)[0] == 2


def test_dropped_rows_are_followed(kcenter, tmp_path):
    (data := tmp_path / "x.csv").write_text("x\nNA\n0\n1\nNA\n2\n9\n")
    (stored := tmp_path / "r.json").write_text(
        json.dumps(kcenter.solve(data, "-k2", "--drop-missing"))
    )
    assert kcenter("verify", data, stored) == 0


@pytest.mark.parametrize("scale", [1e-200, 1e140])
def test_extreme_scales(scale):
    assert verify(X * scale, solve(X * scale, 3))


def test_the_checker_shares_no_code_with_the_engine():
    imported = {
        node.module
        for path in Path(_proof.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("kcenter")
    }
    assert {name.split(".")[1] for name in imported} == {"_proof", "_errors", "_types"}
