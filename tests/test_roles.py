"""Every column gets a role, in files and frames alike; one in doubt is an error that settles it."""

import io
import re
import shlex

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from kcenter_core import InputError, KCenter, KCenterWarning, compare, load, read, solve, verify

X, Y = [0.5, 3.5, 6.5, 2.0, 4.25, 1.5], [1.0, 5.0, 9.0, 2.5, 4.5, 7.25]
PEOPLE = [120, 4000, 35, 870, 15, 2600]
RADIUS = 5.0  # of one centre
AS_FRAME = {
    "pandas": lambda frame: frame,
    "polars": lambda frame: pl.DataFrame(frame.to_dict("list")),
    "arrow": lambda frame: pa.table(frame.to_dict("list")),
}
AS_FILE = {
    "t.csv": lambda frame, path: frame.to_csv(path, index=False),
    "t.txt": lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=","),
    "t.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "t.json": lambda frame, path: frame.to_json(path, orient="records"),
    "t.parquet": lambda frame, path: frame.to_parquet(path),
}


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=[*AS_FRAME, *AS_FILE])
def solved(request):
    """One centre for a table, by each way in which it can come."""

    def solved(**columns):
        frame = pd.DataFrame(columns)
        if request.param in AS_FRAME:
            return solve(AS_FRAME[request.param](frame), 1)
        AS_FILE[request.param](frame, request.param)
        data = read(request.param)
        return solve(data.values, 1, metric=data.metric)

    return solved


def written(text, name="t.csv"):
    with open(name, "w", encoding="utf-8") as file:
        file.write(text)
    return name


@pytest.mark.parametrize(
    "name", ["id", "GEOID", "county_fips", "Zip Code", "population", "demand", "label", "year"]
)
def test_what_is_known_to_be_no_coordinate_is_left_out_with_a_warning(solved, name):
    with pytest.warns(KCenterWarning, match=name):
        assert solved(**{name: PEOPLE}, x=X, y=Y).radius == RADIUS


@pytest.mark.parametrize("name", ["customerID", "zip", "FIPSNO", "class"])
def test_an_id_or_a_label_is_no_measurement(solved, name):
    assert solved(petal=X, sepal=Y, **{name: PEOPLE}).radius == RADIUS


def test_a_plain_table_of_measurements_is_all_features(solved):
    columns = {"height": X, "weight": Y, "income": PEOPLE}
    assert solved(**columns).radius == solve(np.column_stack([X, Y, PEOPLE]), 1).radius


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"x": X, "y": Y, "rainfall": PEOPLE}, "rainfall"),
        ({"petal": X, "sepal": Y, "year": [2001, 2003] * 3}, "year"),
        ({"n": range(7, 13), "petal": X, "sepal": Y}, "counts the rows"),
        ({"unit": 17_001 + np.arange(12) ** 2, "petal": X * 2, "sepal": Y * 2}, "as ids"),
        ({"beds": PEOPLE, "Location": [f"({y}, {x})" for x, y in zip(X, Y, strict=True)]}, "split"),
        ({"X": np.add(X, 100), "Y": np.add(Y, 40)}, "longitude and latitude"),
        ({"lat": X, "NS": list("NSNNSS"), "lon": Y}, "hemispheres"),
        ({"source": [1, 2, 3, 1, 2, 4], "target": [2, 3, 4, 4, 5, 5]}, "graph"),
        ({"pickup_lat": X, "pickup_lon": Y, "dropoff_lat": Y, "dropoff_lon": X}, "several"),
    ],
)
def test_a_column_in_doubt_is_named(solved, columns, cause):
    with pytest.raises(InputError, match=cause):
        solved(**columns)


@pytest.mark.parametrize("names", [("lat", "lon"), ("Latitude", "Longitude"), ("stop_lat", "lng")])
def test_latitude_and_longitude_mean_the_earth(solved, names):
    result = solved(**{names[1]: [179.0, -179.5, -178.0], names[0]: [0.0, 0.0, 0.0]})
    assert (result.metric, result.center_indices.tolist()) == ("haversine", [1])
    assert result.radius == pytest.approx(1.5 * 111.195, rel=1e-5)


def test_each_flag_of_an_error_gives_its_reading(kcenter):
    pd.DataFrame({"x": X, "y": Y, "rainfall": PEOPLE}).to_csv("t.csv", index=False)
    assert kcenter("solve", "t.csv", "-k1") == 2
    advised = [shlex.split(flag) for flag in re.findall(r"--columns \S+", kcenter.err)]
    radii = [kcenter.solve("t.csv", "-k1", *flag)["radius"] for flag in advised]
    assert radii == [RADIUS, solve(np.column_stack([X, Y, PEOPLE]), 1).radius]


def test_the_error_of_a_frame_gives_python():
    with pytest.raises(InputError, match=re.escape("X[['x', 'y']]") + r".*X\.to_numpy\(\)"):
        solve(pd.DataFrame({"x": X, "y": Y, "rainfall": PEOPLE}), 1)


def test_coordinates_that_pandas_has_grouped():
    frame = pd.DataFrame({"name": list("abcdef"), "x": X, "y": Y, "population": PEOPLE})
    assert solve(frame.groupby("name").agg(["mean"]), 1).radius == RADIUS
    with pytest.raises(InputError, match="reset_index"):
        solve(frame.groupby(["x", "y"])[["population"]].sum(), 1)


def test_an_array_and_the_estimators_frame_are_all_features():
    frame = pd.DataFrame({"id": range(6), "lat": X, "lon": Y, "population": PEOPLE})
    radius = solve(frame.to_numpy(), 2).radius
    np.save("t.npy", frame.to_numpy())
    assert KCenter(2).fit(frame).radius_ == solve(read("t.npy").values, 2).radius == radius


def test_a_result_remembers_its_frames_features():
    frame = pd.DataFrame({"id": PEOPLE, "x": X, "y": Y, "name": list("abcdef")})
    (result := solve(frame, 2)).save("r.json")
    assert result.features == ["x", "y"]
    assert "left out column id" in repr(result)
    assert verify(frame, "r.json")
    assert load("r.json", frame[["name", "y", "x"]]).distances.max() == result.radius
    assert compare({"towns": frame}, 2)[0]["radius"] == result.radius


@pytest.mark.parametrize("kind", AS_FRAME)
def test_weights_and_fixed_centres_by_the_name_of_a_column(kind):
    frame = pd.DataFrame({"x": X, "y": Y, "mass": PEOPLE, "built": np.arange(6) == 4})
    result = solve(AS_FRAME[kind](frame), 2, weights="mass", fixed="built")
    assert result.radius == solve(np.c_[X, Y], 2, weights=PEOPLE, fixed=[4]).radius


@pytest.mark.parametrize("crs", [3857, 3395, 4087])
def test_a_map_of_the_world_is_measured_on_the_earth(crs):
    towns = gpd.GeoDataFrame(geometry=gpd.points_from_xy([10, 11, 12], [60] * 3), crs=4326)
    towns.to_crs(crs).to_file("t.gpkg")
    data = read("t.gpkg")
    for result in solve(towns.to_crs(crs), 1), solve(data.values, 1, metric=data.metric):
        assert result.radius == pytest.approx(55.597, abs=0.001)


def test_a_local_projection_is_measured_in_its_unit():
    towns = gpd.GeoSeries(gpd.points_from_xy([500_000, 500_300], [5e6, 5e6 + 400]), crs=32632)
    assert ((result := solve(towns, 1)).radius, result.unit) == (500, "m")


def test_candidates_go_by_the_names_of_their_columns(kcenter):
    written("x,y,people\n0,0,5\n6,8,7\n")
    written("northing,easting\n4,3\n", "named.csv")
    written("rent,size\n3,4\n", "other.csv")
    assert kcenter.solve("t.csv", "-k1", "--candidates", "named.csv")["radius"] == 5
    assert kcenter("solve", "t.csv", "-k1", "--candidates", "other.csv") == 2
    assert "--candidate-columns" in kcenter.err


def test_unnamed_candidates_with_their_axes_swapped_are_refused(kcenter):
    written("lat,lon\n50.5,8.5\n51.5,9.5\n")
    written("8.5,50.5\n9,51\n", "sites.csv")
    flags = "t.csv", "-k1", "--candidates", "sites.csv"
    assert (kcenter("solve", *flags), "longitude first" in kcenter.err) == (2, True)
    assert kcenter.solve(*flags, "--candidate-columns", "2,1")["radius"] < 70


def test_the_output_has_the_ids_of_both_files(kcenter):
    written("home,x,y\nh1,0,0\nh2,6,8\n")
    written("clinic,x,y\nc1,3,4\nc2,90,90\n", "sites.csv")
    flags = "--candidates", "sites.csv", "--id-column", "home", "--output", "o.csv"
    assert kcenter("solve", "t.csv", "-k1", *flags) == 0
    assert {"h1", "h2", "c1"} <= set(pd.read_csv("o.csv").astype(str).to_numpy().flat)


# Rows that are no samples

ROWS = "a,1,2\nb,2,3\nc,3,1\nd,4,5\n"


@pytest.mark.parametrize(
    "text",
    [
        f"name,x,y\n{ROWS}Total,10,11\n",
        f"name,x,y\nGesamt,10,11\n{ROWS}",
        f"name,x,y\n{ROWS}Mean,2.5,2.75\nSum,10,11\n",
        f"name,x,y\n{ROWS}Mean,2.5,2.75\nSD,1.29,1.71\nN,4,4\n",
        "name,x,y\na,1,2\nb,2,3\nc,3,1\nSD,4,5\nTotal,10,11\n",
        f"name,x,y\n,km,km\n{ROWS}",
        f"name,x,y\n,[m],[m]\n{ROWS}",
        f"4\n{ROWS}",
    ],
)
def test_totals_units_and_counts_are_no_samples(text):
    assert read(written(text)).values.tolist() == [[1, 2], [2, 3], [3, 1], [4, 5]]


@pytest.mark.parametrize("last", ["Total,7,40", ",10,11", "Everyone,10,11"])
def test_a_row_that_may_be_a_total_is_asked_about(last):
    with pytest.raises(InputError, match=r"--totals.*--no-totals"):
        read(written(f"name,x,y\n{ROWS}{last}\n"))
    assert [len(read("t.csv", totals=own).values) for own in (True, False)] == [4, 5]


def test_a_frame_loses_no_row_of_totals_unseen():
    frame = pd.read_csv(io.StringIO(f"name,x,y\n{ROWS}All,10,11\n"), index_col=0)
    with pytest.raises(InputError, match="total"):
        solve(frame, 1)


@pytest.mark.parametrize("text", [f"name,a,b\n,2019,2020\n{ROWS}", "0,1,2\n5,3,4\n2,9,1\n7,7,2\n"])
def test_a_row_that_may_be_a_header_is_asked_about(text):
    with pytest.raises(InputError, match="--header"):
        read(written(text))


@pytest.mark.parametrize("cell", ["12 km", "$5", "#DIV/0!", "52°31'N"])
def test_a_column_of_decorated_numbers_is_not_left_out(cell):
    with pytest.raises(InputError, match="not a number"):
        read(written("a,b\n" + f"1,{cell}\n2,{cell}\n"))


@pytest.mark.parametrize("gap", [",", " "])
def test_the_numbered_rows_of_r_are_no_feature(gap):
    text = '"a","b"\n"18",1.5,2\n"7",3,4\n"24",5,1\n'.replace(",", gap)
    assert read(written(text)).values.tolist() == [[1.5, 2], [3, 4], [5, 1]]


def test_fortrans_exponents_are_read():
    assert read(written("1.0D+00 2.5D-01\n3.0D+01 1.0D+00\n")).values.tolist() == [
        [1, 0.25],
        [30, 1],
    ]


# Distances


@pytest.mark.parametrize(
    "text",
    [
        "town,A,B,C\nA,0,4,9\nB,4,0,6\nC,9,6,0\n",
        "town,A,B,C,remarks\nA,0,4,9,ok\nB,4,0,6,ok\nC,9,6,0,old\n",
        "town,A,B,C\nA,,4,9\nB,4,,6\nC,9,6,\n",
        "town_id,A,B,C\n101,0,4,9\n205,4,0,6\n307,9,6,0\n",
        "facility,customer,km\nA,p,0\nA,q,4\nA,r,9\nB,p,4\nB,q,0\nB,r,6\nC,p,9\nC,q,6\nC,r,0\n",
    ],
)
def test_a_matrix_has_only_distances(text):
    options = {"missing": "cannot-serve"} if ",," in text else {}
    values = read(written(text), metric="precomputed", **options).values
    assert values.tolist() == [[0, 4, 9], [4, 0, 6], [9, 6, 0]]


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("home,A,B,demand\np,1,4,50\nq,5,2,70\n", "--columns A,B"),
        ("home,A,B,nearest\np,1,4,1\nq,5,2,2\n", "--columns A,B"),
        (",a,b,c,d\na,0,4,0,0\nb,4,0,3,0\nc,0,3,0,5\nd,0,0,5,0\n", "--metric graph"),
        ("facility,p,q,r\nA,1,4,2\nB,5,2,8\n", "--transpose"),
    ],
)
def test_a_matrix_in_doubt_gives_the_flag(text, flag):
    with pytest.raises(InputError, match=flag):
        read(written(text), metric="precomputed")


def test_half_a_matrix_in_python_needs_symmetric():
    half = np.triu(abs(np.subtract.outer(range(5), range(5))))
    with pytest.raises(InputError, match="symmetric"):
        solve(half, 1, metric="precomputed")
    assert solve(half, 1, metric="precomputed", symmetric=True).radius == 2


# Series, and arrays that change


@pytest.mark.parametrize("argument", ["weights", "fixed"])
def test_a_series_goes_by_its_index(argument):
    frame = pd.DataFrame({"x": X, "y": Y}, index=list("abcdef"))
    own = pd.Series(PEOPLE if argument == "weights" else np.arange(6) == 0, frame.index)
    turned, plain = (solve(frame, 2, **{argument: given}) for given in (own[::-1], own))
    assert turned.center_indices.tolist() == plain.center_indices.tolist()
    with pytest.raises(InputError, match="index"):
        solve(frame, 2, **{argument: own.set_axis(list("uvwxyz"))})


def test_a_result_never_measures_a_changed_array():
    small, large = (np.random.default_rng(0).random((rows, 2)) for rows in (50, 100_000))
    kept, refusing = solve(small, 2), solve(large, 2)
    small *= 100
    large *= 100
    assert kept.distances.max() == kept.radius
    with pytest.raises(InputError, match="changed"):
        refusing.distances.max()


# Large files take other paths


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_large_file_has_its_ids_and_names_the_line_of_a_fault(ending):
    ids = [f"P{row}" for row in range(90_000)]
    frame = pd.DataFrame({"id": ids, "x": np.arange(90_000) / 8, "y": 2.5})
    frame.loc[80_000, "x"] = np.nan
    frame.to_csv("t.csv", index=False, lineterminator=ending)
    with pytest.raises(InputError, match="line 80002, column x"):
        read("t.csv", id_column="id")
    data = read("t.csv", id_column="id", drop_missing=True)
    assert data.ids == ids[:80_000] + ids[80_001:]
    assert (data.ids[np.int64(80_000)], data.ids[-2:]) == ("P80001", ids[-2:])
    assert data.values[80_000].tolist() == [80_001 / 8, 2.5]
