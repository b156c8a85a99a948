"""`--output`, `--plot`, and the flags that name rows of the files."""

import csv
import errno
import json
import os
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

PLACES = "id,x,y\n007,0,0\n=1+1,1,0\ngap,,0\n-5,2,0\n@far,9,0\n"


@pytest.fixture(autouse=True)
def places(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text(PLACES)


SOLVE = ("in.csv", "-k2", "--drop-missing", "--id-column=id")


def test_output_has_the_files_rows_and_harmless_ids(kcenter):
    assert kcenter.solve(*SOLVE, "--output=out.csv")["center_ids"] == ["=1+1", "@far"]
    assert list(csv.reader(Path("out.csv").read_text().splitlines())) == [
        ["row", "id", "cluster", "distance", "center_row", "center_id"],
        ["0", "007", "0", "1", "1", "'=1+1"],
        ["1", "'=1+1", "0", "0", "1", "'=1+1"],
        ["3", "-5", "0", "1", "1", "'=1+1"],
        ["4", "'@far", "1", "0", "4", "'@far"],
    ]


@pytest.mark.parametrize("flag", ["--fixed=3", "--fixed=-5", "--fixed-ids=-5"])
def test_a_fixed_centre_is_a_row_of_the_file_or_an_id(kcenter, flag):
    assert kcenter.solve(*SOLVE, flag)["center_indices"] == [3, 4]


def test_candidates_come_from_a_file_with_its_own_order_of_columns(kcenter):
    Path("sites.csv").write_text("cost,Y,X\n1,5,5\n2,0,9\n3,0,1\n")
    result = kcenter.solve(*SOLVE, "--candidates=sites.csv", "--plot=p.svg")
    assert (result["center_indices"], result["radius"]) == ([1, 2], 1)
    assert "possible sites" in Path("p.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--output=in.csv"], "is an input"),
        (["--output=link.csv"], "is an input"),
        (["--output=hard.csv"], "is an input"),
        (["--output=a.png", "--plot=./a.png"], "two outputs"),
        (["--output=absent/out.csv"], "its folder is missing"),
        (["--output=."], "not a regular file"),
        (["--plot=out.doc"], "must end in .png"),
        (["--plot=out.png", "--metric=precomputed"], "needs coordinates"),
        (["--fixed=2"], "was dropped"),
        (["--fixed=far"], "did you mean '@far'"),
    ],
)
def test_a_bad_target_is_refused_and_nothing_is_lost(kcenter, flags, message):
    os.symlink("in.csv", "link.csv")
    os.link("in.csv", "hard.csv")
    assert kcenter("solve", *SOLVE, *flags) == 2
    assert message in kcenter.err
    assert (Path("in.csv").read_text(), len(os.listdir())) == (PLACES, 3)


def test_a_failed_write_keeps_the_old_file(kcenter, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    assert kcenter("solve", *SOLVE, "--output=out.csv") == 2
    assert "optimal" in kcenter.out
    assert (Path("out.csv").read_text(), len(os.listdir())) == ("old", 2)


@pytest.mark.parametrize(
    ("metric", "features"),
    [
        ("euclidean", 1),
        ("sqeuclidean", 5),
        ("manhattan", 2),
        ("chebyshev", 3),
        ("cosine", 4),
        ("haversine", 2),
    ],
)
def test_a_plot_is_drawn_for_each_metric(kcenter, metric, features):
    np.save("x.npy", np.random.default_rng(0).normal(size=(100, features)) * 20)
    kcenter.solve("x.npy", "-k3", "--fixed=0", "--metric", metric, "--plot=p.png")
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("has_sites", [False, True])
def test_a_map_and_a_parquet_file_keep_text_as_it_is(kcenter, tmp_path, has_sites):
    (path := tmp_path / "x.csv").write_text(
        "name,lon,lat\n=1+1,10,50\n007,11,50\nKöln,12,50\n", "utf-8"
    )
    flags = (
        path,
        "-k1",
        "--id-column=name",
        "--metric=haversine",
        *["--candidates", path] * has_sites,
    )
    kcenter.solve(*flags, "--output", tmp_path / "out.parquet")
    table = pq.read_table(tmp_path / "out.parquet").to_pydict()
    assert (table["name"], table["center_id"]) == (["=1+1", "007", "Köln"], ["007"] * 3)
    kcenter.solve(*flags, "--output", tmp_path / "out.geojson")
    features = json.loads((tmp_path / "out.geojson").read_bytes())["features"]
    assert [f["properties"]["name"] for f in features[:3]] == table["name"]
    assert [f["geometry"]["coordinates"] for f in features if f["properties"]["is_center"]] == [
        [11, 50]
    ]
    path.write_text("x,y\n1,2\n")
    assert "a map needs" in kcenter.error("solve", path, "-k1", "--output", tmp_path / "m.geojson")
