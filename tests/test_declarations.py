"""What a file declares comes first, and a guess needs every plausible reading to agree."""

import csv
import gzip
import sys

import h5py
import laspy
import numpy as np
import pandas as pd
import polars as pl
import pyproj
import pytest
import trimesh
from rdkit import DataStructs
from scipy.spatial.distance import pdist, squareform

from kcenter_core import (
    InputError,
    KCenter,
    KCenterWarning,
    compare,
    cover,
    load,
    read,
    solve,
    verify,
)

NAMES = ["Ward 20", "12 Main St", "Route 66, West", "a;1", "007", "1 2 3", "True", "Köln 5|6"]
each_seed = pytest.mark.parametrize("seed", range(3))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


@pytest.fixture
def read_text(path):
    def read_text(content, **options):
        path.write_text(content)
        return read(path, **options)

    return read_text


# Delimiters


@pytest.mark.parametrize("delimiter", ["\t", ",", ";", "|"])
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("place", [0, 2])
def test_numbers_within_names_are_no_features(read_text, delimiter, name, place):
    rng = np.random.default_rng(place)
    frame = pd.DataFrame(rng.integers(400, size=(9, 2)) / rng.choice([1, 8]), columns=["x 1", "y"])
    values, names = frame.values.tolist(), [f"{name} {i}" for i in range(100, 109)]
    frame.insert(place, "ward name", names)
    decimal = "," if delimiter == ";" else "."
    data = read_text(
        frame.to_csv(sep=delimiter, decimal=decimal, index=False), id_column="ward name"
    )
    assert (data.values.tolist(), data.ids) == (values, names)


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("Ward 20\t3\t4\nWard 7\t5\t6\n", [[3, 4], [5, 6]]),
        ("Ward 20,3,4\nWard 7,5,6\n", [[3, 4], [5, 6]]),
        ("Ward 20;3,5\nWard 7;6,25\n", [[3.5], [6.25]]),
        ("1,5 2,25\n3,5 0,5\n", [[1.5, 2.25], [3.5, 0.5]]),
        ("3 4\t5\n6 1\t8\n", [[3, 4, 5], [6, 1, 8]]),
        ("Smith,J 3 4\nWu,K 5 6\n", [[3, 4], [5, 6]]),
        ('"1 High St, Flat 2, York" 503,2 782,0\n', [[503.2, 782]]),
        ("292, 1569\n149, 2874\n", [[292, 1569], [149, 2874]]),
        ("Survey 2024, part 3\n\nn1|990,1\nn2|-26,9\n", [[990.1], [-26.9]]),
        ("sep=;\nx\n1,5\n2,5\n", [[1.5], [2.5]]),
    ],
)
def test_a_delimiter_without_a_header(read_text, content, values):
    assert read_text(content).values.tolist() == values


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("Ward 20,3\nWard 7,5\n", "--delimiter"),
        ("height\n1,5\n2,25\n", "--delimiter"),
        ("1,2,a;5\n3,4,b;6\n", "--delimiter"),
        ("name x y\nWard 20 3 4\nWard 7 5 6\n", "quotes"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 5\n", "Matrix Market"),
        ('<?xml version="1.0"?>\n<kml>\n1,2,0\n3,4,0\n</kml>\n', "XML"),
        ("1 1:0.5 2:0.25\n0 1:0.75 3:1\n", "LIBSVM"),
        ("4OFF\n1 0 0\n1 2 3 4\n", "three dimensions"),
        ('{"type": "Topology", "objects": {}, "bbox": [1, 2, 3, 4]}', "TopoJSON"),
    ],
)
def test_rival_readings_and_unknown_declarations_are_refused(read_text, content, advice):
    with pytest.raises(InputError, match=advice):
        read_text(content)


# Types and indexes


def test_columns_that_only_store_numbers_are_left_out(path):
    frame = pd.DataFrame({"x": [0.5, 2, 9]}, pd.RangeIndex(7, 1, -2, name="shop"))
    frame["month"] = pd.period_range("2020-01", periods=3, freq="M")
    frame["span"], frame["kind"] = pd.to_timedelta([1, 2, 3], "D"), pd.Categorical([10, 500, 10])
    frame["flag"], frame["bin"] = True, pd.interval_range(0, 3)
    frame.to_parquet(path, row_group_size=2)
    data = read(path, id_column="shop")
    assert (data.columns, data.ids, len(data.notices)) == (["x"], ["7", "5", "3"], 5)
    assert read(path, columns="kind,flag").values.tolist() == [[10, 1], [500, 1], [10, 1]]


@pytest.mark.parametrize("orient", ["columns", "index"])
def test_an_object_of_objects_is_read_only_one_way(read_text, orient):
    x = np.random.default_rng(0).integers(9, size=(5, 3)) / 2
    words = pd.DataFrame(x, ["ant", "bee", "cat", "dog", "eel"]).to_json(orient=orient)
    with pytest.raises(InputError, match="--orient"):
        read_text(words)
    data = read_text(words, orient=orient, id_column="key")
    assert (data.values.tolist(), data.ids[1]) == (x.tolist(), "bee")
    table = pd.DataFrame(x, columns=list("abc"))
    for frame in table, table[1:3], table[:2].assign(name="n"):
        assert (read_text(frame.to_json(orient=orient)).values == frame[list("abc")].values).all()


# Fingerprints


def fps(bits, path):
    vectors = (DataStructs.CreateFromBitString("".join(map(str, row * 1))) for row in bits)
    lines = (
        f"{DataStructs.BitVectToFPSText(v)}\t{n}\t5\n" for v, n in zip(vectors, NAMES, strict=True)
    )
    path.write_bytes(gzip.compress(f"#FPS1\n#num_bits={bits.shape[1]}\n{''.join(lines)}".encode()))


def named(bits):
    return pd.DataFrame(bits).add_prefix("bit ").assign(id=[f"{n}!" for n in NAMES])


BIT_WRITERS = {
    "fps": fps,
    "csv": lambda bits, path: named(bits).to_csv(path),
    "csv of polars": lambda bits, path: pl.from_pandas(named(bits)).write_csv(path),
    "xlsx": lambda bits, path: named(bits).to_excel(path, engine="openpyxl"),
    "json": lambda bits, path: named(bits).to_json(path, orient="records"),
    "json lists": lambda bits, path: pd.DataFrame(
        {"b": bits.tolist(), "id": named(bits).id}
    ).to_json(path, orient="records"),
    "parquet": lambda bits, path: named(bits).to_parquet(path),
    "parquet lists": lambda bits, path: pl.DataFrame(
        {"b": bits, "id": list(named(bits).id)}
    ).write_parquet(path),
}


@each_seed
@pytest.mark.parametrize("name", BIT_WRITERS)
def test_random_fingerprints_come_back(tmp_path, name, seed):
    bits = np.random.default_rng(seed).random((8, [5, 64, 167][seed])) < 0.4
    BIT_WRITERS[name](bits, path := tmp_path / "x.xlsx")
    data = read(path, metric=None if name == "fps" else "tanimoto", id_column="id")
    assert (data.metric, data.values.tolist()) == ("jaccard", bits.tolist())
    assert [text.rstrip("!") for text in data.ids] == NAMES


def test_a_flag_beside_numbers_is_no_feature(read_text):
    assert read_text("x,ok\n1,True\n2,False\n").values.tolist() == [[1], [2]]
    assert read_text("x,ok\n1,True\n2,False\n", columns="1-2").values.tolist() == [[1, 1], [2, 0]]
    assert read_text("true,pred\n1,3\n2,1\n").columns == ["true", "pred"]


# Scans and vectors


def mesh(kind):
    def write(x, path):
        faces = [[i, i + 1, i + 2] for i in range(len(x) - 2)]
        shape = trimesh.Trimesh(x, faces, process=False, metadata={"name": "vertex 1 2 3"})
        content = shape.export(file_type=kind)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())

    return write


def scan(x, path, crs=None, is_packed=False):
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.scales, header.offsets = [1 / 64] * 3, [100, -7, 0]
    if crs:
        header.add_crs(pyproj.CRS(crs))
    points = laspy.LasData(header)
    points.x, points.y, points.z = x.T
    points.intensity = np.arange(len(x))
    with path.open("wb") as file:
        points.write(file, do_compress=is_packed)


def hdf5(x, path):
    with h5py.File(path, "w") as file:
        file.create_dataset("a group/my vectors", data=x, compression="gzip")
        file["ids"], file["scale"] = [f"n {i}" for i in range(len(x))], 3


def hdf5_table(x, path):
    with h5py.File(path, "w") as file:
        file["table"] = np.rec.fromarrays(x.T, names="x,y,z")


def vecs(x, path):
    np.column_stack([np.full(len(x), 3, "<i4"), x.astype("<f4").view("<i4")]).tofile(path)


POINT_WRITERS = {
    "off": mesh("off"),
    "stl": mesh("stl"),
    "stl text": mesh("stl_ascii"),
    "ply": mesh("ply"),
    "las": scan,
    "laz": lambda x, path: scan(x, path, "EPSG:32633", True),
    "hdf5": hdf5,
    "hdf5 table": hdf5_table,
    "x.fvecs": vecs,
}


@each_seed
@pytest.mark.parametrize("name", POINT_WRITERS)
def test_random_points_come_back_and_half_a_file_is_refused(tmp_path, name, seed):
    x = np.random.default_rng(seed).integers(-(10**5), 10**5, (101 + 2 * seed, 3)) / 64
    POINT_WRITERS[name](x, path := tmp_path / name)
    data = read(path)
    assert (data.values.tolist(), data.metric) == (x.tolist(), "euclidean")
    assert data.unit == ("m" if name == "laz" else None)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 3 + 1])
    with pytest.raises(InputError):
        read(path)


def test_a_scan_s_heights_get_the_unit_of_its_plane(path):
    scan(np.ones((2, 3)), path, "EPSG:2263+5703")  # feet, and metres up
    assert read(path).values[0] == pytest.approx([1, 1, 3937 / 1200])
    assert read(path, columns="x,intensity").values.tolist() == [[1, 0], [1, 1]]


def test_what_hdf5_declares(path):
    with h5py.File(path, "w") as file:
        file["train"], file["test"], file.attrs["distance"] = [[1, 2], [-9, 3]], [[5, 6]], "angular"
        file["train"].attrs.update(scale_factor=0.5, _FillValue=-9)
    with pytest.raises(InputError, match="choose one with --columns"):
        read(path)
    data = read(path, columns="train", drop_missing=True)
    assert (data.metric, data.values.tolist()) == ("cosine", [[0.5, 1]])
    with h5py.File(path, "a") as file:
        file["test"].attrs["pandas_type"] = "frame"
    with pytest.raises(InputError, match="store of pandas"):
        read(path, columns="train")


@pytest.mark.parametrize(
    ("name", "module"), [("off", "trimesh.exchange.off"), ("las", "laspy"), ("hdf5", "h5py")]
)
def test_a_missing_extra_is_named(kcenter, path, monkeypatch, name, module):
    POINT_WRITERS[name](np.eye(3), path)
    monkeypatch.setitem(sys.modules, module, None)
    assert "its extra 'files'" in kcenter.error("solve", path, "-k1")


def test_the_centres_are_written_as_a_cloud(kcenter, tmp_path):
    np.save(path := tmp_path / "x.npy", x := np.random.default_rng(0).random((50, 3)))
    rows = kcenter.solve(path, "-k5", "--output", tmp_path / "thin.ply")["center_indices"]
    assert trimesh.load(tmp_path / "thin.ply").vertices.tolist() == x[rows].tolist()
    assert read(tmp_path / "thin.ply", id_column="row").ids == list(map(str, rows))
    for flags in ["--columns=1", "--output", tmp_path / "x.ply"], ["--output", tmp_path / "x.xls"]:
        assert kcenter("solve", path, "-k5", *flags) == 2


def test_an_id_with_a_carriage_return_stays_one_cell(kcenter, tmp_path):
    pd.DataFrame({"id": ["a\r=1+1", "b"], "x": [0, 1]}).to_parquet(path := tmp_path / "x")
    kcenter.solve(path, "-k2", "--id-column=id", "--output", tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(newline="") as file:
        assert [row[1] for row in csv.reader(file)] == ["id", "a\r=1+1", "b"]


# Distances

D = squareform(pdist(np.random.default_rng(0).random((6, 2)) * 9)).round(3)
PHYLIP_NAMES = {
    "numbered": ([f"sp {i}" for i in range(6)], "{:10}"),
    "full": ([f"Escherich{i}" for i in range(6)], "{:10}"),
    "numbers": ([str(i * 37 + 5) for i in range(6)], "{:10}"),
    "numbers, relaxed": ([str(i * 37 + 5) for i in range(6)], "{} "),
    "tabs": ([f"a long name {i}" for i in range(6)], "{}\t"),
}


def phylip(matrix, names, form, part):
    ends = {"whole": lambda i: slice(None), "lower": slice, "with diagonal": lambda i: slice(i + 1)}
    rows = (" ".join(map(repr, row[ends[part](i)])) for i, row in enumerate(matrix.tolist()))
    return "   6\n" + "".join(
        f"{form.format(n)}{row}\n" for n, row in zip(names, rows, strict=True)
    )


@pytest.mark.parametrize("part", ["whole", "lower", "with diagonal"])
@pytest.mark.parametrize("kind", PHYLIP_NAMES)
def test_phylip_s_names(read_text, kind, part):
    data = read_text(phylip(D, *PHYLIP_NAMES[kind], part), metric="precomputed")
    assert (data.values.tolist(), data.ids) == (D.tolist(), PHYLIP_NAMES[kind][0])


def long_form(matrix, name="time"):
    frame = pd.DataFrame(matrix, *[[f"p{i}" for i in range(n)] for n in matrix.shape])
    return frame.rename_axis("from_id").reset_index().melt("from_id", None, "to_id", name)


SIMILARITY_WRITERS = {
    "wide": lambda s: pd.DataFrame(s, list("abcdef"), list("abcdef")).to_csv(),
    "long": lambda s: long_form(s, "value").to_csv(index=False),
    "long, named": lambda s: long_form(s, "ani").query("from_id != to_id").to_csv(index=False),
    "ragged": lambda s: "".join(",".join(map(str, row[: i + 1])) + "\n" for i, row in enumerate(s)),
    "phylip": lambda s: phylip(s, *PHYLIP_NAMES["numbered"], "with diagonal"),
}


@pytest.mark.parametrize("full", [1, 100])
@pytest.mark.parametrize("name", SIMILARITY_WRITERS)
def test_similarities_are_never_taken_for_distances(read_text, name, full):
    content = SIMILARITY_WRITERS[name](full - D * full / 20)
    with pytest.raises(InputError, match="--similarities"):
        read_text(content, metric="precomputed")
    data = read_text(content, similarities=True)
    order = np.argsort(data.ids or range(6))
    assert data.values[order][:, order] == pytest.approx(D * full / 20)
    assert read_text(content, metric="precomputed", similarities=False).values.max() > full / 2


def test_similarities_in_python():
    alike = 1 - D / 10
    with pytest.raises(InputError, match="similarities=True"):
        solve(alike, 2, metric="precomputed")
    options = {"metric": "precomputed", "similarities": True}
    result = solve(alike, 2, **options)
    assert result.radius == pytest.approx(solve(D, 2, metric="precomputed").radius / 10)
    assert verify(alike, result)
    assert verify(alike, result.to_dict(), similarities=True)
    assert (
        cover(alike, similarity=alike[:, result.center_indices].max(1).min(), **options).objective
        == 2
    )
    assert KCenter(2, **options).fit(alike).score(alike[:6]) == -result.radius


GAPS = np.where(np.random.default_rng(1).random((6, 4)) < 0.3, np.nan, D[:, :4]) * [1, 1, np.nan, 1]
GAP_WRITERS = {
    "wide": lambda path: pd.DataFrame(GAPS, list("abcdef"), list("pqrs")).to_csv(path),
    "bare": lambda path: pd.DataFrame(GAPS).to_csv(path, index=False, header=False),
    "of R": lambda path: pd.DataFrame(GAPS, columns=list("pqrs")).to_csv(
        path, index=False, na_rep="NA"
    ),
    "long": lambda path: long_form(GAPS).to_csv(path, index=False),
    "parquet": lambda path: long_form(GAPS).to_parquet(path),
    "json": lambda path: pd.DataFrame(GAPS).to_json(path, orient="values"),
}


@pytest.mark.parametrize("name", GAP_WRITERS)
def test_a_missing_distance_cannot_serve(kcenter, path, tmp_path, name):
    GAP_WRITERS[name](path)
    expected = np.nan_to_num(GAPS, nan=np.inf)
    assert read(path, missing="cannot-serve").values.tolist() == expected.tolist()
    assert kcenter("solve", path, "-k2", "--metric=precomputed") == 2
    assert "--missing" in kcenter.err
    kcenter.solve(path, "-k2", "--metric=precomputed", "--missing=cannot-serve")
    (tmp_path / "result.json").write_text(kcenter.out)
    assert kcenter("verify", path, tmp_path / "result.json") == 0
    assert compare(path, 2, missing="cannot-serve")[0]["status"] == "optimal"


@pytest.mark.parametrize(
    "given",
    [
        GAPS,
        np.ma.masked_invalid(GAPS),
        pd.DataFrame(GAPS).convert_dtypes(),
        pl.DataFrame(GAPS).fill_nan(None),
    ],
    ids=["nan", "mask", "pandas", "polars"],
)
def test_the_same_in_python(given, tmp_path):
    options = {"metric": "precomputed", "missing": "cannot-serve"}
    result = solve(given, 2, **options)
    assert result.radius == solve(np.nan_to_num(GAPS, nan=np.inf), 2, metric="precomputed").radius
    assert verify(given, result)
    result.save(tmp_path / "result.json")
    assert (
        load(tmp_path / "result.json", given, missing="cannot-serve").distances.max()
        == result.radius
    )
    assert KCenter(2, **options).fit(GAPS).score(GAPS) == -result.radius
    with pytest.raises(InputError, match="table of distances"):
        solve(given, 2, missing="cannot-serve")


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("1,2\n,\n3,4\n", "nothing can serve"),
        (",a,b,c\na,0,,\nb,1,0,\nc,2,3,0\n", "--no-symmetric"),
    ],
)
def test_gaps_that_may_mean_something_else_are_asked_about(read_text, content, advice):
    with pytest.raises(InputError, match=advice):
        read_text(content, missing="cannot-serve")


def test_the_order_of_a_flat_triangle_is_named_and_can_be_chosen(tmp_path):
    lower, best = D[np.tril_indices(6, -1)], solve(D, 2, metric="precomputed")
    assert "upper triangle" in solve(squareform(D), 2, metric="precomputed").notices[0]
    with pytest.raises(InputError, match="triangle='lower'"):
        solve(lower, 2, metric="precomputed")
    with pytest.warns(KCenterWarning, match="RDKit"):  # where either order is a metric
        solve(lower + 100, 2, metric="precomputed")
    result = solve(lower, 2, metric="precomputed", triangle="lower")
    assert (result.radius, result.notices, bool(verify(lower, result))) == (best.radius, (), True)
    np.save(tmp_path / "x.npy", lower)
    with pytest.raises(InputError, match="--triangle lower"):
        read(tmp_path / "x.npy", metric="precomputed")
    assert (read(tmp_path / "x.npy", triangle="lower").values == D).all()


@pytest.mark.parametrize(
    "names", [["origin", "destination", "time"], ["i", "j", "minutes"], ["a", "b", "c"]]
)
@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_frame_of_pairs_is_no_matrix(frame, names):
    columns = *np.indices(D.shape).reshape(2, -1), D.ravel()
    with pytest.raises(InputError, match="pivot"):
        solve(frame(dict(zip(names, columns, strict=True))), 2, metric="precomputed")


def test_a_routing_engines_answer_is_asked_about(read_text):
    content = '{"durations": [[0, null], [4, 0.5]], "sources": [{"distance": 1}, {"distance": 2}]}'
    with pytest.raises(InputError, match=r"sources, durations.*--sheet"):
        read_text(content, missing="cannot-serve")
    data = read_text(content, missing="cannot-serve", sheet="durations", symmetric=False)
    assert data.values.tolist() == [[0, np.inf], [4, 0.5]]


def test_scores_of_any_scale_are_told_from_a_diagonal_that_forbids():
    for scores in (1000 - D * 50, np.exp(-D) + np.diag(range(6))):
        with pytest.raises(InputError, match="similarities=True"):
            solve(scores, 2, metric="precomputed")
    for forbidding in (9999, np.inf):
        assert solve(D + np.diag([forbidding] * 6), 2, metric="precomputed").status == "optimal"
