"""Nothing that a user has is lost, and nothing that a user wrote is obeyed."""

import json
import os
import stat
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import networkx as nx
import pytest

from kcenter_core import ConfigError, InputError, compare, read, solve

TABLE = "a,b\n1,2\n3,4\n5,7\n"


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text(TABLE)


@pytest.mark.parametrize("flag", ["--output", "--proof", "--checkpoint"])
@pytest.mark.parametrize("suffix", ["dbf", "shx", "prj", "cpg"])
def test_no_part_of_a_shapefile_is_overwritten(kcenter, flag, suffix):
    gpd.GeoSeries(gpd.points_from_xy([1, 2], [3, 4]), crs=4326).to_file("towns.shp")
    before = Path(f"towns.{suffix}").read_bytes()
    assert "is an input" in kcenter.error("solve", "towns.shp", "-k1", flag, f"towns.{suffix}")
    assert Path(f"towns.{suffix}").read_bytes() == before


@pytest.mark.parametrize("form", [str, Path, read, lambda p: [p], lambda p: {"mine": read(p)}])
def test_compare_never_overwrites_its_data(form):
    os.symlink("t.csv", "link.csv")
    with pytest.raises(InputError, match="is an input"):
        compare(form("t.csv"), 1, csv="link.csv")
    assert Path("t.csv").read_text() == TABLE


def test_earlier_runs_stay_until_all_the_new_ones_are_measured():
    def runs():
        return Path("runs.csv").read_text().count("optimal")

    compare("t.csv", 1, seeds=range(3), csv="runs.csv")
    compare("misspelt.csv", 1, csv="runs.csv")
    assert runs() == 3
    compare(["t.csv", "misspelt.csv"], 2, csv="runs.csv")
    assert runs() == 4
    compare("t.csv", 1, csv="runs.csv")
    assert runs() == 1


def test_a_special_file_is_not_replaced():
    os.mkfifo("pipe")
    with pytest.raises(InputError, match="not a regular file"):
        solve([[1.0]], 1).save("pipe")
    assert stat.S_ISFIFO(os.stat("pipe").st_mode)


def test_the_draft_of_a_private_file_is_private(monkeypatch):
    Path("r.json").touch(0o600)
    modes = []
    monkeypatch.setattr(os, "fsync", lambda file: modes.append(os.fstat(file).st_mode))
    solve([[1.0]], 1).save("r.json")
    assert list(map(stat.S_IMODE, [*modes, os.stat("r.json").st_mode])) == [0o600] * 2


def test_control_characters_are_shown_and_not_obeyed(kcenter):
    Path("t.csv").write_text("name,a,no\x1b[2Jte\n\x1b[2Jp,1,u\n\x9bq,100,v\n", "utf-8")
    assert kcenter("solve", "t.csv", "-k2", "--id-column=name") == 0
    assert r"\x1b[2Jp, \x9bq" in kcenter.out
    assert r"no\x1b[2Jte" in kcenter.err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is full")
def test_a_full_disk_under_stdout_is_one_line():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "kcenter_core", "solve", "t.csv", "-k1", "--json"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


def test_a_deeply_nested_config_is_refused():
    Path("c.toml").write_text("a = " + "[" * 5000 + "]" * 5000)
    with pytest.raises(ConfigError, match="nested"):
        solve([[1.0]], 1, config="c.toml")


def test_a_map_is_strict_json_in_wgs_84(kcenter):
    points = gpd.GeoSeries(gpd.points_from_xy([139.7, 139.8], [35.7, 35.7]), crs=4326)
    points.to_crs(4301).to_file("tokyo.gpkg")
    kcenter.solve("tokyo.gpkg", "-k1", "--output", "o.geojson")
    first = json.loads(Path("o.geojson").read_text())["features"][0]
    assert first["geometry"]["coordinates"] == pytest.approx([139.7, 35.7], abs=1e-6)

    islands = nx.Graph([(0, 1, {"weight": 1})], crs="EPSG:4326")
    islands.add_nodes_from((node, {"x": node, "y": 50}) for node in range(3))
    nx.write_graphml(islands, "g.graphml")
    kcenter.solve("g.graphml", "-k1", "--outliers=1", "--output", "o.geojson")
    features = json.loads(Path("o.geojson").read_text(), parse_constant=pytest.fail)["features"]
    assert features[2]["properties"]["distance"] is None
