"""`compare`, and `kcenter compare`."""

import csv
import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import kcenter_core
from kcenter_core import ConfigError, InputError, read, solve
from kcenter_core.strategy import Tightening
from tests import python_strategies

X = np.random.default_rng(0).random((40, 2))


@pytest.fixture
def compare(kcenter, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", X)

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
    table, summary = kcenter.out.split("\n\n")
    assert [line.split()[0] for line in table.splitlines()] == [
        "data",
        *["a"] * 12,
        *["absent"] * 12,
    ]
    assert rows[0]["data"] == "a.npy"
    assert summary.splitlines()[2].split()[:4] == ["default", "2", "of", "8"]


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


def test_a_grid_runs_every_combination_that_concerns_a_config(compare, tmp_path):
    (tmp_path / "few.toml").write_text('extends = "paper"\n[options.seeds]\ntrials = 1')
    grid = "--grid", "ball.max_balls=1,50", "--grid=branch-and-cut.walk=true,false"
    _, rows = compare(
        "a.npy", "-k3", "--config=default", "--config=few.toml", "--config=paper-cf", *grid
    )
    assert [row["config"] for row in rows[3:]] == [
        "default ball.max_balls=50 branch-and-cut.walk=false",
        "few.toml ball.max_balls=1",
        "few.toml ball.max_balls=50",
        "paper-cf",
    ]
    options = {"seeds": {"trials": 1}, "ball": {"max_balls": 1}}
    expected = solve(X, 3, config={"extends": "paper", "options": options}).nodes
    assert int(rows[4]["nodes"]) == expected != int(rows[5]["nodes"])


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--grid=ball.max_ball=1"], "did you mean 'max_balls'"),
        (["--grid=ball.max_balls=1,many"], "must be a whole number"),
        (["--grid=seeds.trials=1"], "no config uses"),
        (["--grid=ball=1"], "STRATEGY.OPTION"),
        (["--grid=ball.max_balls"], "is not like"),
        (["--grid=ball.max_balls=1", "--grid=ball.max_balls=2"], "twice"),
        (["--jobs=0"], "at least 1"),
        (["--resume"], "without a CSV"),
    ],
)
def test_a_slip_is_named_before_any_run(kcenter, flags, complaint):
    assert complaint in kcenter.error("compare", "absent.csv", "-k3", *flags)


def test_short_names_stay_distinct():
    paths = ["in/a.csv.gz", "x/b.csv", "y/b.csv", "c.csv", "c.npy"]
    names = [row["name"] for row in kcenter_core.compare(paths, 2)]
    assert names == ["a", "x/b", "y/b", "c.csv", "c.npy"]


def test_parallel_runs_give_the_same_rows_in_the_same_order(compare):
    flags = "a.npy", "absent.csv", "-k2,3,41", "--seeds=0-1", "--config=paper", "--config=default"
    one, two = (compare(*flags, f"--jobs={jobs}")[1] for jobs in (1, 2))
    assert [row | {"seconds": 0} for row in one] == [row | {"seconds": 0} for row in two]


def test_a_run_that_kills_its_process_is_a_row():
    class Dies(Tightening):
        name = "dies"

        def tighten(self, node):
            os._exit(9)

    configs = {"bad": {"tightening": ["dies"]}, "good": "default"}
    rows = kcenter_core.compare(X, 3, configs=configs, plugins=[Dies], jobs=2)
    assert [row["status"] for row in rows] == ["error", "optimal"]
    assert "code 9" in rows[0]["note"]


def test_a_comparison_resumes_and_keeps_what_it_does_not_need(compare):
    _, first = compare("a.npy", "-k2,3", "--config=paper")
    _, later = compare("a.npy", "-k3,4", "--config=paper", "--resume")
    assert later[:2] == first
    assert [row["k"] for row in later] == ["2", "3", "4"]


def test_an_interrupted_comparison_has_saved_its_runs(tmp_path):
    calls = []

    class Impatient(Tightening):
        name = "impatient"

        def tighten(self, node):
            calls.append(node.k)
            if node.k == 3 and calls.count(3) == 1:
                raise KeyboardInterrupt

    options = {"configs": [{"tightening": ["impatient"]}], "plugins": [Impatient]}
    options |= {"csv": tmp_path / "runs.tsv", "resume": True}
    rows = kcenter_core.compare(X, [2, 3, 4], **options)
    assert ([row["status"] for row in rows], rows.is_interrupted) == (
        ["optimal", "interrupted"],
        True,
    )
    before = calls.count(2)
    rows = kcenter_core.compare(X, [2, 3, 4], **options)
    assert ([row["status"] for row in rows], calls.count(2)) == (["optimal"] * 3, before)


def test_other_settings_or_a_foreign_file_are_refused_and_left_alone(compare, kcenter):
    compare("a.npy", "-k2")
    saved, flags = (
        Path("out.csv").read_text(),
        ("compare", "a.npy", "-k2", "--csv=out.csv", "--resume"),
    )
    for more in ("--metric=manhattan", "--node-limit=5", "--outliers=1"):
        assert "other data, limits or options" in kcenter.error(*flags, more)
    np.save("a.npy", X + 1)
    assert "other data" in kcenter.error(*flags)
    assert Path("out.csv").read_text() == saved
    for text, complaint in (("a,b\n1,2\n", "columns"), (saved[:-40], "row 1 is damaged")):
        Path("out.csv").write_text(text)
        assert complaint in kcenter.error(*flags)
        assert Path("out.csv").read_text() == text


@pytest.mark.parametrize(("sep", "decimal"), [(",", "."), (";", ","), ("\t", ".")])
@pytest.mark.parametrize("rounding", [1 - 3e-6, 1 + 3e-6])
def test_a_table_that_a_spreadsheet_has_saved_resumes(tmp_path, sep, decimal, rounding):
    path = tmp_path / "runs.csv"
    table = pd.DataFrame(kcenter_core.compare(X, 2, csv=path)).assign(nodes=777.0)
    table[["radius", "lower_bound"]] *= rounding
    table.iloc[:, ::-1].rename(columns=str.title).to_csv(
        path, sep=sep, decimal=decimal, index=False
    )
    kept, new = kcenter_core.compare(X, 2, configs=["default", "paper"], csv=path, resume=True)
    assert (kept["nodes"], kept["radius"]) == (777, new["radius"] * rounding)
    assert kept["status"] == new["status"] == "optimal"


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"mine": "keep this"}, "extra column 'mine'"),
        ({"status": "done"}, "row 1 is damaged: its status is 'done'"),
        ({"radius": "NaN"}, "its radius is 'NaN'"),
        ({"nodes": 1.5}, "its nodes is '1.5'"),
        ({"k": "", "status": "error"}, "its k is ''"),
    ],
)
def test_a_table_that_cannot_be_resumed_stays_as_it_is(tmp_path, change, complaint):
    path = tmp_path / "runs.csv"
    pd.DataFrame(kcenter_core.compare(X, 2)).assign(**change).to_csv(path, index=False)
    saved = path.read_text()
    with pytest.raises(InputError, match=complaint):
        kcenter_core.compare(X, 2, csv=path, resume=True)
    assert path.read_text() == saved


def test_the_table_of_a_release_resumes(compare):
    header = "data,k,seed,config,status,radius,lower_bound,gap,nodes,seconds,note"
    Path("out.csv").write_text(
        f"\ufeff{header}\r\na.npy,2,0,default,node_limit,9.0,0.0,inf,7,1.5,\r\n"
    )
    _, rows = compare("a.npy", "-k2,3", "--resume")
    assert [(row["status"], row["name"]) for row in rows] == [("node_limit", "a"), ("optimal", "a")]


def test_the_rows_go_into_a_frame_and_are_summed_up(tmp_path):
    np.save(tmp_path / "y.npy", X[:20])
    data = {"x": X, "file": tmp_path / "y.npy", "read": read(tmp_path / "y.npy", metric="cosine")}
    configs = ["default", "paper-cf", "papr"]
    rows = kcenter_core.compare(data, range(2, 4), configs=configs, node_limit=500)
    frame = pd.DataFrame(rows)
    assert frame.shape == pl.DataFrame(rows).shape == (18, 15)
    assert frame.radius[12] == solve(X[:20], 2, metric="cosine").radius
    default, slow, broken = rows.summary()
    nodes = frame[(frame.config == "paper-cf") & (frame.status == "optimal")].nodes
    assert slow["nodes"] == pytest.approx(np.exp(np.log(nodes + 100).mean()) - 100)
    assert (default["solved"], slow["solved"]) == (6, (nodes < 500).sum())
    assert [broken[name] for name in ("runs", "solved", "seconds", "nodes")] == [6, 0, None, None]
    again = pickle.loads(pickle.dumps(rows))
    assert (again, again.summary()) == (rows, rows.summary())
    assert len(again.plot().axes) == 7


def test_the_library_names_a_slip():
    for arguments, error in [
        ({}, InputError),
        ({"k": 2, "radius": 1}, InputError),
        ({"k": 2, "time_limt": 1}, InputError),
        ({"k": 2, "grid": {"ball.max_balls": 5}}, ConfigError),
    ]:
        with pytest.raises(error, match=r"either|time_limit|list of values"):
            kcenter_core.compare(X, **arguments)


def test_nodes_are_compared_only_where_all_configs_have_solved():
    configs = ["paper", "paper-cf"]
    rows = kcenter_core.compare(X, [2, 4], configs=configs, node_limit=3000)
    assert [row["status"] == "optimal" for row in rows] == [True, True, True, False]
    assert [own["solved_by_all"] for own in rows.summary()] == [1, 1]
    for own, row in zip(rows.summary(), rows[:2], strict=True):
        assert (own["nodes"], own["work"]) == pytest.approx((row["nodes"], row["work"]))


def test_a_panel_is_drawn_alone_with_plain_ticks(compare):
    rows = kcenter_core.compare({"x": X}, [2, 3], configs=["default", "paper"])
    (axes,) = rows.plot(by="nodes", panel="profile").axes
    assert axes.get_xlabel() == "nodes over the fewest"
    assert axes.xaxis.get_major_formatter()(2, 0) == "2"
    assert rows.plot(panel=("x", 3)).axes[0].get_title() == "x, K = 3"
    with pytest.raises(kcenter_core.InputError, match="there is no panel"):
        rows.plot(panel=("x", 4))
    assert compare("a.npy", "-k3", "--panel=a.npy:3", "--plot-by=work")[0] == 0
