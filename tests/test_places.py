"""Geometry: its points are the features, and its CRS chooses the metric and the unit."""

import json
import pickle
import shutil
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

from kcenter_core import InputError, KCenter, KCenterWarning, compare, cover, read, solve, verify

NAMES = ["Ward 20", "007", "Köln, Süd", "=1+1", 'a "b"', "1e5", "x;y", "POINT"]
CRSS = {"EPSG:4326": "km", "EPSG:4258": "km", "EPSG:3035": "m", "EPSG:2263": "US ft"}


def towns(seed=0, crs="EPSG:4326"):
    rng = np.random.default_rng(seed)
    east, north = (
        rng.uniform(*([-74.2, -73.7] if crs == "EPSG:2263" else [-5, 20]), 8),
        rng.uniform(40.5, 41, 8),
    )
    columns = {"name": rng.permutation(NAMES), "pop": rng.integers(1, 9000, 8), "x": rng.random(8)}
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(east, north), crs=4326).to_crs(crs)


def zipped(frame, path):
    (inner := path.parent / "packed" / "data").mkdir(parents=True)
    frame.to_file(inner / "towns.shp")
    shutil.move(shutil.make_archive(path.parent / "packed", "zip", inner.parent), path)


def in_parts(frame, path):
    path.mkdir()
    frame[:3].to_parquet(path / "0.parquet")
    frame[3:].to_crs(3857).to_parquet(path / "1.parquet")


def esri(frame, path):
    features = [
        {"attributes": {"name": name, "pop": pop}, "geometry": {"x": point.x, "y": point.y}}
        for name, pop, point in zip(frame.name, frame["pop"], frame.geometry, strict=True)
    ]
    reference = {"wkid": 102100, "latestWkid": frame.crs.to_epsg()}
    path.write_text(json.dumps({"spatialReference": reference, "features": features}))


def with_srid(frame, encode):
    shapes = shapely.set_srid(frame.geometry.to_numpy(), frame.crs.to_epsg())
    return pd.DataFrame(frame).assign(geometry=encode(shapes))


def ewkt(shapes):
    return [f"SRID={shapely.get_srid(s)};{shapely.to_wkt(s, -1)}" for s in shapes]


WRITERS = {
    "x.gpkg": gpd.GeoDataFrame.to_file,
    "x.shp": gpd.GeoDataFrame.to_file,
    "x.fgb": lambda frame, path: frame.to_file(path, SPATIAL_INDEX="NO"),
    "x.geojson": gpd.GeoDataFrame.to_file,
    "shapefile": lambda frame, path: frame.to_file(path, driver="ESRI Shapefile"),
    "zipped": zipped,
    "wkb.parquet": gpd.GeoDataFrame.to_parquet,
    "arrow.parquet": lambda f, path: f.to_parquet(
        path, geometry_encoding="geoarrow", write_covering_bbox=True
    ),
    "extension.parquet": lambda frame, path: pq.write_table(
        pa.table(frame.to_arrow(geometry_encoding="geoarrow")), path
    ),
    "parts": in_parts,
    "esri.json": esri,
    "ewkt.csv": lambda frame, path: with_srid(frame, ewkt).to_csv(path, index=False),
    "ewkt.json": lambda frame, path: with_srid(frame, ewkt).to_json(path, orient="records"),
    "ewkt.xlsx": lambda frame, path: with_srid(frame.replace("=1+1", "1"), ewkt).to_excel(path),
    "ewkb.tsv": lambda f, path: with_srid(
        f, lambda s: shapely.to_wkb(s, True, include_srid=True)
    ).to_csv(path, sep="\t"),
    "ewkb.parquet": lambda f, path: with_srid(
        f, lambda s: shapely.to_wkb(s, include_srid=True)
    ).to_parquet(path),
}


@pytest.mark.parametrize("crs", CRSS)
@pytest.mark.parametrize("name", WRITERS)
def test_random_places_come_back(tmp_path, name, crs):
    frame = towns(len(name), crs)
    WRITERS[name](frame, tmp_path / name)
    data = read(tmp_path / name, id_column="name", weights="pop")
    points = frame.get_coordinates()[["y", "x"] if CRSS[crs] == "km" else ["x", "y"]]
    assert data.values == pytest.approx(points.to_numpy(), rel=1e-8 if name == "parts" else 1e-14)
    assert (data.metric, data.unit) == (
        "haversine" if CRSS[crs] == "km" else "euclidean",
        CRSS[crs],
    )
    assert data.ids == list(frame.name.replace("=1+1", "1") if "xlsx" in name else frame.name)
    assert data.weights.tolist() == list(frame["pop"])
    assert data.summary.endswith(f"{data.metric}, in {CRSS[crs]}")


@pytest.mark.parametrize("name", [name for name in WRITERS if name != "esri.json"])
def test_other_shapes_are_refused_with_advice(tmp_path, name):
    frame = towns(crs="EPSG:3035")
    WRITERS[name](frame.set_geometry(frame.buffer(10, 1)), tmp_path / name)
    with pytest.raises(InputError, match=r"(?i)is a polygon.*representative_point"):
        read(tmp_path / name)
    if name != "x.geojson":  # whose columns are counted from the point's
        assert read(tmp_path / name, columns="pop").values.ravel().tolist() == list(frame["pop"])


@pytest.mark.parametrize("name", ["x.gpkg", "x.geojson", "wkb.parquet", "arrow.parquet"])
def test_a_missing_point_may_be_dropped_and_a_height_is_left_out(kcenter, tmp_path, name):
    frame = towns()
    frame.geometry = [None, *frame.force_3d(5).geometry[1:]]
    WRITERS[name](frame, path := tmp_path / name)
    assert kcenter("solve", path, "-k2") == 2
    assert kcenter.solve(path, "-k2", "--drop-missing")["radius"] == pytest.approx(
        solve(frame[1:], 2).radius
    )
    assert "left out the heights" in kcenter.err


def test_gdal_s_own_csv(kcenter, tmp_path):
    frame, expected = towns()[["geometry"]], solve(towns(), 2).radius
    frame.assign(n=1).to_file(path := tmp_path / "wkt.csv", layer_options={"GEOMETRY": "AS_WKT"})
    assert kcenter.solve(path, "-k2", "--metric=haversine")["radius"] == pytest.approx(expected)
    assert "there is no CRS" in kcenter.error("solve", path, "-k2")
    assert kcenter.solve(path, "-k2", "--crs=EPSG:4326")["radius"] == pytest.approx(expected)
    frame.to_wkt(rounding_precision=-1).to_csv(path, index=False)
    assert kcenter.solve(path, "-k2", "--metric=haversine")["radius"] == expected
    path = tmp_path / "xy.csv"
    frame.to_file(path, layer_options={"GEOMETRY": "AS_XY"})
    assert "--columns Y,X" in kcenter.error("solve", path, "-k2", "--metric=haversine")
    flags = path, "-k2", "--metric=haversine"
    assert "--columns 1,2" in kcenter.error("solve", *flags, "--columns=X,Y")
    assert kcenter.solve(*flags, "--columns=1,2")["radius"] != pytest.approx(expected)


@pytest.mark.parametrize(
    ("content", "first"),
    [("Y,X\n50,8\n", [50, 8]), ("X,Y\n120,8\n", [8, 120]), ("x,y\n8,120\n", [8, 120])],
)
def test_x_and_y_are_taken_where_only_one_reading_holds(tmp_path, content, first):
    (tmp_path / "x").write_text(content)
    assert read(tmp_path / "x", metric="haversine").values.tolist() == [first]
    with pytest.raises(InputError, match="may be the longitude"):
        solve(towns().get_coordinates(), 1, metric="haversine")


def test_longitudes_may_run_to_360():
    places = np.random.default_rng(0).integers([-80, -179], [80, 180], (50, 2)) / 1.0
    turned = np.column_stack([places[:, 0], places[:, 1] % 360])
    result = solve(turned, 4, metric="haversine")
    assert result.radius == solve(places, 4, metric="haversine").radius
    assert verify(turned, result)
    assert result.to_geodataframe().geometry.x.tolist() == places[:, 1].tolist()
    assert solve([[90, 5], [90, 70], [1, 180], [1, -180]], 2, metric="haversine").radius == 0


@pytest.mark.parametrize("ours", ["EPSG:4326", "EPSG:3035"])
@pytest.mark.parametrize("theirs", ["EPSG:3857", "EPSG:4326", "columns"])
def test_candidates_are_reprojected(kcenter, tmp_path, ours, theirs):
    samples, sites = towns(1, ours), towns(2)
    expected = solve(samples, 2, candidates=sites.to_crs(ours))
    samples.to_file(path := tmp_path / "both.gpkg", layer="towns")
    if theirs == "columns":
        sites = pd.DataFrame({"lat": sites.geometry.y, "lon": sites.geometry.x})
        sites.to_csv(tmp_path / "sites.csv", index=False)
        flags = "--candidates", tmp_path / "sites.csv"
    else:
        (sites := sites.to_crs(theirs)).to_file(path, layer="sites")
        assert "choose one with --layer" in kcenter.error("solve", path, "-k2")
        flags = "--candidates", path, "--candidate-layer=sites"
    result = solve(samples, 2, candidates=sites)
    assert (result.radius, result.unit) == (pytest.approx(expected.radius), CRSS[ours])
    assert verify(samples, result, candidates=sites)

    stored = kcenter.solve(
        path, "-k2", "--layer=towns", *flags, "--output", tmp_path / "map.geojson"
    )
    assert stored["radius"] == pytest.approx(expected.radius)
    (tmp_path / "result.json").write_text(json.dumps(stored))
    assert kcenter("verify", path, tmp_path / "result.json", *flags[:2]) == 0
    drawn = gpd.read_file(tmp_path / "map.geojson").get_coordinates()[:8]
    assert drawn.to_numpy() == pytest.approx(towns(1).get_coordinates().to_numpy())


def test_a_metric_that_is_given_holds():
    on_earth, projected = solve(towns(), 2), towns(crs="EPSG:3035")
    assert solve(projected, 2, metric="haversine").radius == pytest.approx(on_earth.radius)
    assert solve(towns().to_crs(4807), 2).radius == pytest.approx(
        on_earth.radius, rel=1e-3
    )  # grads
    assert "takes degrees for lengths" in solve(towns(), 2, metric="euclidean").notices[0]
    for world_map in 3857, 4087, "ESRI:54030", 8857:
        assert solve(towns().to_crs(world_map), 2).radius == pytest.approx(on_earth.radius, 1e-4)
    with pytest.warns(KCenterWarning, match="stretched"):
        assert solve(towns().to_crs(3857), 2, metric="euclidean").unit == "m"
    assert cover(towns().geometry, on_earth.radius).objective == 2
    assert compare(towns(), 2, jobs=2)[0]["radius"] == on_earth.radius
    with pytest.raises(InputError, match="representative_point"):
        solve(projected.buffer(1), 2)


def test_the_estimator_takes_places():
    model = KCenter(2, candidates=towns(3)).fit(frame := towns(crs="EPSG:3035"))
    assert model.radius_ == solve(frame, 2, candidates=towns(3)).radius
    assert model.score(towns()) == pytest.approx(-model.radius_)
    assert KCenter(2, metric="haversine").fit(towns()).score(towns()) == -solve(towns(), 2).radius
    with pytest.raises(InputError, match="in degrees"):
        KCenter(2).fit(towns())


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3035"])
def test_a_result_becomes_a_map(crs):
    frame = towns(crs=crs).set_index("name")
    result = pickle.loads(pickle.dumps(solve(frame, 2, outliers=1)))
    drawn = result.to_geodataframe()
    assert (drawn.crs, list(drawn.index)) == (frame.crs, list(frame.index))
    assert drawn.geometry.geom_equals(frame.geometry).all()
    assert np.flatnonzero(drawn.is_center).tolist() == result.center_indices.tolist()
    assert (drawn.cluster.tolist(), drawn.is_outlier.sum()) == (result.labels.tolist(), 1)
    assert "leaflet" in drawn.explore("cluster").get_root().render()
    with_sites = solve(frame, 2, candidates=towns(5)).to_geodataframe()
    assert with_sites.is_center.tolist() == [False] * 8 + [True] * 2


def test_the_report_has_the_unit(kcenter, tmp_path):
    towns().to_file(path := tmp_path / "x.geojson")
    assert kcenter("solve", path, "-k2") == 0
    assert " km (haversine)" in kcenter.out
    assert "8 rows; columns latitude, longitude (EPSG:4326); haversine, in km" in kcenter.out
    assert " km (haversine)" in solve(towns(), 2)._repr_html_()


def test_geometry_within_records(tmp_path):
    records = [{"n": 7, "at": {"type": "Point", "coordinates": [east, 50]}} for east in (1, 2)]
    (tmp_path / "x").write_text("\n".join(map(json.dumps, records)))
    data = read(tmp_path / "x")
    assert (data.metric, data.values.tolist()) == ("haversine", [[50, 1], [50, 2]])


@pytest.mark.parametrize("name", ["x.gpkg", "wkb.parquet", "ewkt.csv", "x.geojson"])
def test_the_missing_extra_is_named(kcenter, tmp_path, monkeypatch, name):
    WRITERS[name](towns(crs="EPSG:3035"), tmp_path / name)
    towns().to_file(plain := tmp_path / "plain.geojson")
    for module in ("pyogrio", "pyproj", "shapely"):
        monkeypatch.setitem(sys.modules, module, None)
    assert "extra 'geo'" in kcenter.error("solve", tmp_path / name, "-k1")
    assert kcenter.solve(plain, "-k1")["metric"] == "haversine"
    if name == "x.geojson":
        assert kcenter("solve", tmp_path / name, "-k1", "--metric=euclidean") == 0
        flags = "--metric=euclidean", "--candidates", plain
        assert "3035" in kcenter.error("solve", tmp_path / name, "-k1", *flags)


def test_esri_s_features_without_their_set(tmp_path):
    point = {"x": 8, "y": 50, "spatialReference": {"wkid": "4326"}}
    for form in (json.dumps, lambda features: "\n".join(map(json.dumps, features))):
        (tmp_path / "x").write_text(form([{"attributes": {"OBJECTID": 5}, "geometry": point}] * 2))
        assert read(tmp_path / "x").values.tolist() == [[50, 8]] * 2
