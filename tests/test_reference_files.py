"""The published files, as they are, through the command line; each result is then verified."""

import csv
import json

import numpy as np
import pytest

from benchmarks.instances import cases, pmed, points
from kcenter_core import solve, verify
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.files import read_table

ROADS = "facility/SF_network_distance_candidateStore_16_censusTract_205_new.csv"


@pytest.fixture
def solved(kcenter, reference_data, tmp_path):
    def solved(file, *flags, candidates=()):
        result = kcenter.solve(reference_data / file, *flags, *candidates)
        assert result["status"] == "optimal"
        (stored := tmp_path / "result.json").write_text(json.dumps(result))
        assert kcenter("verify", reference_data / file, stored, *candidates) == 0, kcenter.out
        return result

    return solved


@pytest.mark.parametrize("number", range(1, 41))
@pytest.mark.sweep
def test_the_or_library_optima(kcenter, reference_data, number):
    with (reference_data / "orlib" / "optima.csv").open() as file:
        radius = float(dict(csv.reader(file))[f"pmed{number}"])
    result = kcenter.solve(reference_data / "orlib" / f"pmed{number}.txt", "--format=orlib")
    assert (result["status"], result["radius"]) == ("optimal", radius)


def test_a_graph_is_verified_and_takes_another_k(solved):
    result = solved("orlib/pmed1.txt", "--format=orlib", "-k7")
    assert result["radius"] == solve(pmed("pmed1")[0], 7, metric="precomputed").radius


@pytest.mark.parametrize(("metric", "radius"), [("manhattan", 2.3), ("chebyshev", 1.1)])
def test_iris_in_other_metrics(metric, radius):
    result = solve(points("iris"), 3, metric=metric)
    assert result.radius == pytest.approx(radius, rel=1e-9)
    assert verify(points("iris"), result)


@pytest.mark.parametrize(
    ("flags", "radius"),
    [
        (["-k2"], 9130.758740990761),
        (["-k4"], 7403.063810849859),
        (["-k6"], 5903.667154450694),
        (["-k4", "--fixed=Store_1"], 7420.851345708707),
    ],
)
def test_san_francisco_by_road(solved, flags, radius):
    result = solved(
        ROADS, "--metric=precomputed", "--columns=DestinationName,name,distance", *flags
    )
    assert result["radius"] == radius


def test_san_francisco_as_the_crow_flies(solved, reference_data):
    stores = ("--candidates", reference_data / "facility" / "SF_store_site_16_longlat.csv")
    tracts = "facility/SF_demand_205_centroid_uniform_weight.csv"
    result = solved(tracts, "-k4", "--metric=haversine", candidates=stores)
    assert result["radius"] == pytest.approx(5.621838617335104, rel=1e-9)


@pytest.mark.sweep
def test_every_clustering_file(solved, reference_data):
    known = {case.instance: case for case in cases("core") if case.k == 3}
    paths = sorted((reference_data / "clustering").iterdir())
    assert len(paths) == 19
    for path in paths:
        x = points(path.stem)
        assert (read_table(str(path), ReadOptions(drop_missing=True)).values[:, :-1] == x).all()
        result = solved(path, "-k3", f"--columns=1-{x.shape[1]}", "--drop-missing")
        assert known[path.stem].matches(result["radius"] ** 2)


@pytest.mark.sweep
def test_every_tsplib_file(solved, reference_data):
    paths = sorted((reference_data / "tsplib").iterdir())
    assert len(paths) == 24
    for path in paths:
        result, values = solved(path, "-k2"), read_table(str(path), ReadOptions()).values
        assert str(result["n_samples"]) == path.stem.lstrip("abcdefghijklmnopqrstuvwxyzA")
        if result["metric"] == "euclidean":
            scale = 10**0.5 if path.stem.startswith("att") else 1
            assert values * scale == pytest.approx(points(path.stem), rel=1e-15)


@pytest.mark.parametrize(
    ("name", "length"), [("bays29", 5752), ("brazil58", 129267), ("gr120", 50021), ("si175", 26361)]
)
def test_explicit_matrices_give_the_length_of_the_tour_in_file_order(reference_data, name, length):
    matrix = read_table(str(reference_data / "tsplib" / f"{name}.tsp"), ReadOptions()).values
    nodes = np.arange(len(matrix))
    assert matrix[nodes, np.roll(nodes, 1)].sum() == length


def test_eight_stores_have_every_tract_within_five_kilometres(kcenter, reference_data):
    flags = "--columns", "DestinationName,name,distance", "--metric", "precomputed"
    assert kcenter("cover", reference_data / ROADS, "--radius", 5000, *flags, "--json") == 0
    result = json.loads(kcenter.out)
    assert (result["status"], result["k"], result["lower_bound"]) == ("optimal", 8, 8)
