"""`kcenter compare`."""

import csv

import numpy as np
import pytest

from tests import python_strategies


@pytest.fixture
def compare(kcenter, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", np.random.default_rng(0).random((40, 2)))

    def compare(*arguments):
        code = kcenter("compare", *arguments, "--csv", "out.csv", "--plot", "out.png")
        assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
        with open("out.csv") as file:
            return code, list(csv.DictReader(file))

    return compare


def test_every_combination_is_a_row_whatever_its_end(compare, kcenter):
    configs = ("--config=default", "--config=paper-cf", "--config=papr")
    code, rows = compare(
        "a.npy", "absent.csv", "-k3,41", "--seeds=0-1", *configs, "--node-limit=200"
    )
    assert (code, len(rows)) == (0, 2 * 2 * 2 * 3)
    assert [row["status"] for row in rows[:3]] == ["optimal", "node_limit", "error"]
    assert "at most the number of rows" in rows[6]["note"]
    assert "cannot read absent.csv" in rows[-1]["note"]
    assert len(kcenter.out.splitlines()) == 1 + len(rows)


def test_each_strategy_is_left_out_in_turn(compare):
    _, rows = compare("a.npy", "-k2", "--config=paper-cf", "--leave-one-out")
    left_out = [row["config"].partition(" without ")[2] for row in rows]
    assert left_out == ["", "closed-form", "farthest-first", "box-midpoint"]
    assert len({row["radius"] for row in rows}) == 1


def test_a_wrong_optimum_is_flagged(compare, tmp_path):
    (tmp_path / "bad.toml").write_text('reduction = "forgets-candidates"')
    plugin = ("--plugin", python_strategies.__file__)
    code, rows = compare("a.npy", "-k3", "--config=default", "--config=bad.toml", *plugin)
    assert (code, [row["status"] for row in rows]) == (1, ["optimal", "wrong"])


def test_all_runs_failing_is_a_failure(compare):
    assert compare("absent.csv", "-k3")[0] == 1
