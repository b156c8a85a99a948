"""Embeddings, places and point clouds: random tables come back, and damaged files are refused."""

import contextlib
import gzip
import io
import json
import struct
import subprocess
import sys

import lzf
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import safetensors.numpy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform

from kcenter_core import InputError, read


def written(save, *arguments, **options):
    save(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def lines(x, prefix=""):
    return "".join(prefix + " ".join(map(repr, row)) + "\n" for row in x.tolist()).encode()


def frame(x):
    return pd.DataFrame(x.astype(float), columns=list("xyz"))


def ply(x, kind):
    order = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}[kind]
    points = np.zeros(len(x), [("red", "u1"), ("xyz", order + "f4", 3), ("nx", order + "f8")])
    points["xyz"] = x
    header = (
        f"ply\nformat {kind} 1.0\ncomment a test\nelement camera 1\nproperty uchar on\n"
        f"element vertex {len(x)}\nproperty uchar red\nproperty float x\nproperty float y\n"
        "property float z\nproperty double nx\nelement face 1\nproperty list uchar int v\n"
        "end_header\n"
    ).encode()
    if kind == "ascii":
        return header + b"1\n" + lines(np.pad(x, [(0, 0), (1, 1)])) + b"3 0 0 0\n"
    return header + b"\n" + points.tobytes() + b"\3" + bytes(12)


def pcd(x, kind):
    padded = np.pad(x, [(0, 0), (0, 3)])
    by_field = padded[:, :4].T.tobytes() + padded[:, 4:].tobytes()
    packed = lzf.compress(by_field, 2 * len(by_field) + 64)
    return (
        "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z rgb h\nSIZE 4 4 4 4 4\nTYPE F F F U F\n"
        "COUNT 1 1 1 1 2\n"
        f"WIDTH {len(x)}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {len(x)}\nDATA {kind}\n"
    ).encode() + {
        "ascii": lines(padded),
        "binary": padded.tobytes(),
        "binary_compressed": struct.pack("<II", len(packed), len(by_field)) + packed,
    }[kind]


def records(x):
    return [{"id": i, "meta": {"ok": True}, "emb": row} for i, row in enumerate(x.tolist())]


def tensor_column(x):
    table = pa.table({"id": range(len(x)), "e": pa.FixedShapeTensorArray.from_numpy_ndarray(x)})
    return written(lambda file: pq.write_table(table, file, row_group_size=2))


OWN_PARSERS = {
    "csv": lambda x: frame(x).to_csv().encode(),
    "csv, decimal commas": lambda x: frame(x).to_csv(sep=";", decimal=",", index=False).encode(),
    "json records": lambda x: json.dumps(frame(x).to_dict("records")).encode(),
    "json rows": lambda x: json.dumps(x.tolist(), indent=1).encode("utf-16"),
    "json lists": lambda x: json.dumps(frame(x).to_dict("list")).encode(),
    "json columns": lambda x: json.dumps(frame(x).to_dict()).encode(),
    "json index": lambda x: json.dumps(frame(x).to_dict("index")).encode(),
    "json split": lambda x: json.dumps(frame(x).to_dict("split")).encode(),
    "json wrapped": lambda x: json.dumps({"model": "m", "data": records(x)}).encode(),
    "json lines": lambda x: gzip.compress("\n".join(map(json.dumps, records(x))).encode()),
    "obj": lambda x: b"# a mesh\no m\n" + lines(x, "v ") + b"vn 0 0 1\nf 1//1 1//1 1//1\n",
    "ply in utf-16": lambda x: ply(x, "ascii").decode().encode("utf-16"),
    "obj, colours": lambda x: lines(np.hstack([x, x]), "v "),
    **{
        f"ply {kind}": lambda x, kind=kind: ply(x, kind)
        for kind in ("ascii", "binary_little_endian", "binary_big_endian")
    },
    **{
        f"pcd {kind}": lambda x, kind=kind: pcd(x, kind)
        for kind in ("ascii", "binary", "binary_compressed")
    },
}
LIBRARIES = {
    "npy": lambda x: written(np.save, x),
    "npy records": lambda x: written(np.save, frame(x).to_records(index=False)),
    "npz": lambda x: written(np.savez_compressed, ids=np.arange(len(x)), e=x, scale=2),
    "npz columns": lambda x: written(np.savez, x=x[:, 0], y=x[:, 1], z=x[:, 2]),
    "safetensors": lambda x: safetensors.numpy.save({"weight": x, "bias": x[0]}),
    "parquet": lambda x: written(frame(x).to_parquet),
    "parquet lists": lambda x: written(pd.DataFrame(records(x)).to_parquet),
    "parquet arrays": lambda x: written(pl.DataFrame({"e": x}).write_parquet),
    "parquet tensors": tensor_column,
}


def geojson(x):
    points = [{"type": "Point", "coordinates": row} for row in x.tolist()]
    features = [
        {"type": "Feature", "geometry": p, "properties": {"name": "=1", "pop": 5}} for p in points
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def phylip(x):
    rows = squareform(pdist(x)).tolist()
    body = "".join(f"n{i} {' '.join(map(repr, row[:i]))}\n" for i, row in enumerate(rows))
    return f"{len(x)}\n{body}".encode()


def tsplib(x):
    head = f"DIMENSION: {len(x)}\nEDGE_WEIGHT_TYPE: FLOOR_2D\nNODE_COORD_SECTION\n"
    return head.encode() + lines(x[:, :2], "1 ")


tables = st.lists(
    st.lists(st.floats(-80, 80, width=32), min_size=3, max_size=3), min_size=2, max_size=6
).map(lambda rows: np.array(rows, np.float32))


@pytest.fixture(scope="module")
def read_bytes(tmp_path_factory):
    path = tmp_path_factory.mktemp("formats") / "file"

    def read_bytes(content, **options):
        path.unlink(missing_ok=True)  # an earlier result may still map it
        path.write_bytes(content)
        return read(path, **options)

    return read_bytes


@pytest.mark.parametrize("name", OWN_PARSERS | LIBRARIES)
@settings(max_examples=20)
@given(tables)
def test_a_random_table_comes_back(read_bytes, name, x):
    content = (OWN_PARSERS | LIBRARIES)[name](x)
    assert read_bytes(content, metric="euclidean").values.tolist() == x.tolist()


@settings(max_examples=20)
@given(tables)
def test_random_places_and_distances_come_back(read_bytes, x):
    places = read_bytes(geojson(x), id_column="name")
    assert (places.metric, places.values.tolist()) == ("haversine", x[:, [1, 0]].tolist())
    assert places.ids == ["=1"] * len(x)
    assert read_bytes(geojson(x), metric="euclidean").values.tolist() == x[:, :2].tolist()
    assert read_bytes(tsplib(x)).values.tolist() == x[:, :2].tolist()
    assert read_bytes(written(frame(x).to_excel)).values == pytest.approx(x, rel=1e-14)
    for content in phylip(x), written(np.save, pdist(x)), written(np.savez, d=pdist(x)):
        assert (read_bytes(content, metric="precomputed").values == squareform(pdist(x))).all()


X = np.array([[0.5, 1, 2], [3, 4.25, 5], [6, 7, 8], [1, 1, 0]], np.float32)


def test_bfloat16_and_float16(read_bytes):
    header = json.dumps({"e": {"dtype": "BF16", "shape": [4, 3], "data_offsets": [0, 24]}}).encode()
    content = struct.pack("<Q", len(header)) + header + (X.view("u4") >> 16).astype("<u2").tobytes()
    for values in (
        read_bytes(c).values for c in (content, safetensors.numpy.save({"e": X.astype("f2")}))
    ):
        assert (values.dtype, values.tolist()) == (np.float32, X.tolist())


@pytest.mark.parametrize(
    "content",
    [
        written(np.savez, a=X, b=X[:2]),
        safetensors.numpy.save({"a": X, "b": X[:2]}),
        written(pl.DataFrame({"a": X, "b": X[:, :2]}).write_parquet),
        json.dumps([{"a": row, "b": [1]} for row in X.tolist()]).encode(),
    ],
)
def test_among_several_arrays_it_asks(read_bytes, content):
    with pytest.raises(InputError, match=r"\(a, b\); choose one with --columns"):
        read_bytes(content)
    assert read_bytes(content, columns="a").values.tolist() == X.tolist()


def test_vectors_are_used_alone_and_may_stay_on_disk(kcenter, tmp_path):
    vectors = [*np.random.default_rng(0).random((3000, 3)).tolist(), None]
    pq.write_table(
        pa.table({"id": range(3001), "e": vectors}), path := tmp_path / "x", row_group_size=500
    )
    assert (
        "row 3000 (from 0), column e[0] is NaN" in (kcenter("solve", path, "-k2"), kcenter.err)[1]
    )
    radii = {
        kcenter.solve(path, "-k2", "--drop-missing", "--memory-limit", m)["radius"]
        for m in ("2G", "100K")
    }
    assert len(radii) == 1
    assert "used the vectors in e alone" in kcenter.err


def test_colours_only_when_asked(read_bytes):
    assert read_bytes(ply(X, "ascii"), columns=["x", "red"]).values.tolist() == [
        [x, 0] for x in X[:, 0]
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ply(X, "binary_big_endian")[:-30], "promises 4 points, but there are 3"),
        (pcd(X, "ascii") + b"1 2 3 0 0 0\n", "promises 4 points, but there are 5"),
        (pcd(X, "binary_compressed")[:-3], "damaged"),
        (geojson(X).replace(b"Point", b"Polygon"), "feature 0 .* is a Polygon"),
        (geojson(X)[:-1] + b', "crs": {"name": "a grid of ours"}}', "--metric euclidean"),
        (b'[{"x": 1}, {"x": "one"}]', "row 1 .* 'one' is not a number"),
        (b'{"e": [1, 2]}\n{"e": [1]}', "row 1 .* not a list of 2 numbers"),
        (b'{"a": [{"x": 1}], "b": [{"x": 2}]}', "--sheet"),
        (b'{"a": {"p": 1}, "b": {"p": 2}}', "rows or columns"),
        (b"[" * 100_000, "nested more than 32"),
        (b'[{"a":' + b'{"a":' * 40 + b"1" + b"}" * 41 + b"]", "nested more than 32"),
        (b"1," * 1_000_001, "at most 1,000,000"),
        (written(np.savez, x=np.array([{}])), "no column holds numbers"),
    ],
)
def test_a_fault_is_named(read_bytes, content, message):
    with pytest.raises(InputError, match=message):
        read_bytes(content)


def test_a_hundred_thousand_columns(read_bytes):
    x = np.random.default_rng(0).integers(100, size=(3, 100_000))
    names = " ".join(f"f{i}" for i in range(x.shape[1])).encode()
    assert (read_bytes(names + b"\n" + lines(x)).values == x).all()


FUZZED = OWN_PARSERS | {"geojson": geojson, "phylip": phylip, "tsplib": tsplib}
PIECES = [
    b"", b'"', b"\n", b" ", b",", b"\t", b"-1", b"0", b"9" * 14, b"9" * 5000, b"1e999", b"nan",
    b"null", b"[", b"{}", b"[]", b"true", b"\0", b"\xff", b"\\ud800", b"\r", b"x",
]  # fmt: skip


LINE = {"type": "LineString", "coordinates": [[4, 50], [4.5, 50], [5, 51]]}
NETWORKS = {
    "edges": b'from,to,km,oneway\na,b,1.5,no\nb,"c d",2,yes\n"c d",a,3,-1\n',
    "reverse costs": b"id;source;target;cost;reverse_cost\n1;1;2;1,5;-1\n2;2;3;2;4\n",
    "snap": b"# Undirected graph: a\n# From\tTo\n0\t1\n1\t2\n",
    "pace": b"c x\np ds 3 2\n1 2\n2 3\n",
    "dimacs": b"p sp 3 3\na 1 2 4\na 2 3 5\na 3 1 6\n",
    "tntp": b"<NUMBER OF NODES> 2\n<FIRST THRU NODE> 2\n~ a b\n1 2 9 1 5 ;\n2 1 9 1 5 ;\n",
    "mtx": b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 2 2\n",
    "lines": json.dumps([{"type": "Feature", "geometry": LINE, "properties": {"km": 3}}]).encode(),
}


def fuzz(path, count, seed=0):
    rng = np.random.default_rng(seed)
    for name, whole in ({name: write(X) for name, write in FUZZED.items()} | NETWORKS).items():
        for _ in range(count):
            content = bytearray(whole)
            for _ in range(rng.integers(1, 4)):
                start = rng.integers(len(content) + 1)
                piece = PIECES[rng.integers(len(PIECES))]
                content[start : start + rng.choice([0, 1, 1, 3, 8, 30, 10**6])] = piece
            with open(path, "wb") as file:
                file.write(content)
            usual = "graph" if name in NETWORKS else None
            options = {"metric": [usual, usual, "precomputed", "haversine"][rng.integers(4)]}
            options |= {
                "drop_missing": bool(rng.integers(2)),
                "id_column": [None, 1][rng.integers(2)],
            }
            try:
                with contextlib.suppress(InputError):
                    values = read(path, **options).values
                    assert getattr(values, "edges", values).ndim == 2
            except Exception as error:
                error.add_note(f"{name}, {options}: {bytes(content)!r:.2000}")
                raise


@pytest.mark.sweep
def test_a_damaged_file_gives_a_table_or_an_input_error(tmp_path):
    """In a process of its own, whose time and memory are capped.

    Its peak is not `ru_maxrss`, which starts at the peak of the process that made it.
    """
    script = (
        "import resource, sys, warnings; from tests.test_round_trips import fuzz;"
        "resource.setrlimit(resource.RLIMIT_CPU, (200, 200)); warnings.simplefilter('error');"
        "warnings.simplefilter('ignore', __import__('kcenter_core').KCenterWarning);"
        "from benchmarks.measuring import memory_bytes;"
        "fuzz(sys.argv[1], 200); assert (peak := memory_bytes('VmHWM')) < 2**30, peak"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "file"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
