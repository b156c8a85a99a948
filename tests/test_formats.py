"""Parquet, workbooks, TSPLIB, graphs and distance tables."""

import gzip
import json
import os
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from kcenter_core import InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.files import read_table

FRAME = pd.DataFrame({"id": ["007", "b", "c"], "x": [0.5, 1, 9], "y": [2, 3, 4]}, index=[5, 7, 6])
INF = np.inf


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (path := tmp_path / "file").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return read_table(str(path), ReadOptions(**options))

    return read


def as_workbook(tmp_path):
    FRAME.to_excel(tmp_path / "t.xlsx", startrow=2)
    return (tmp_path / "t.xlsx").read_bytes()


@pytest.mark.parametrize(
    "save", [lambda _: FRAME.to_parquet(), as_workbook, lambda _: FRAME.to_csv().encode()]
)
def test_a_frame_reads_the_same_in_every_format_and_from_a_pipe(read, tmp_path, save):
    table = read(save(tmp_path), id_column="ID")
    assert (table.values.tolist(), table.labels) == (
        [[0.5, 2], [1, 3], [9, 4]],
        [["007", "b", "c"]],
    )
    command = [sys.executable, "-m", "kcenter_core", "solve", "-", "-k1", "--json", "--columns=x"]
    assert json.loads(subprocess.check_output(command, input=save(tmp_path)))["radius"] == 8


def test_a_workbook_names_its_sheet_and_its_rows(read, tmp_path):
    book = openpyxl.Workbook()
    for row in (["zip", "x"], [501, 1], [2134, "oops"], [3, 3]):
        book.active.append(row)
    other = book.create_sheet("clean")
    other.append([501, 1.5])
    other["A1"].number_format = "00000"
    book.save(tmp_path / "b.xlsx")
    content = (tmp_path / "b.xlsx").read_bytes()
    with pytest.raises(InputError, match="line 3, column x: 'oops'"):
        read(content)
    assert read(content, sheet="clean", id_column="1").labels == [["00501"]]
    with pytest.raises(InputError, match="did you mean 'clean'"):
        read(content, sheet="claen")


def tsplib(kind, body, size=3, layout=None):
    section = (
        f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION" if layout else "NODE_COORD_SECTION"
    )
    return f"NAME : t\nDIMENSION : {size}\nEDGE_WEIGHT_TYPE : {kind}\n{section}\n{body}\nEOF\n"


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5\n2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_every_explicit_layout(read, layout, weights):
    table = read(tsplib("EXPLICIT", weights, 4, layout))
    assert table.values.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize(
    ("kind", "body", "radius"),
    [
        ("EUC_2D", "1 0 0\n2 1 1", 2**0.5),
        ("CEIL_2D", "1 0 0\n2 1 1", 2**0.5),
        ("EUC_3D", "1 0 0 0\n2 1 2 2", 3),
        ("ATT", "1 0 0\n2 10 30", 10),
        ("GEO", "1 -0.30 10.15\n2 0.30 10.15", 111.19508),
    ],
)
def test_each_type_of_coordinates(kcenter, tmp_path, kind, body, radius):
    text = tsplib(kind, body, 2).replace("\n", "\r\n")
    (path := tmp_path / "t.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    assert kcenter.solve(path, "-k1")["radius"] == pytest.approx(radius)


def test_a_graph_keeps_the_last_cost_of_an_edge(read):
    table = read("4 3 2\n1 2 1\n2 3 0\n2 1 5\n", format="orlib")
    assert (table.k, table.values[0].tolist()) == (2, [0, 5, 5, INF])


@pytest.mark.parametrize(
    ("content", "options", "expected", "names"),
    [
        (",A,B\np,1,2\nq,3,inf\n", {}, [[1, 2], [3, INF]], ["A", "B"]),
        (",10,20\n7,1,2\n8,3,4\n", {}, [[1, 2], [3, 4]], ["10", "20"]),
        ("1 2 3\n4 5 6\n", {}, [[1, 2, 3], [4, 5, 6]], None),
        ("origin,destination,distance\n1,A,1\n1,B,2\n2,B,4\n", {}, [[1, 2], [INF, 4]], ["A", "B"]),
        ("km;to;from\n1,5;A;p\n2;B;p\n", {}, [[1.5, 2]], ["A", "B"]),
        ("p,A,1\np,B,2\n", {}, [[1, 2]], ["A", "B"]),
        ("a,b,1\nb,a,2\n", {}, [[0, 1], [2, 0]], ["a", "b"]),
        (
            "a,b,1\na,c,2\nb,c,3\n",
            {"symmetric": True},
            [[0, 1, 2], [1, 0, 3], [2, 3, 0]],
            list("abc"),
        ),
        ("1,1,5\n1,2,6\n2,1,7\n2,2,8\n", {"format": "long"}, [[5, 6], [7, 8]], ["1", "2"]),
    ],
)
def test_distance_tables(read, content, options, expected, names):
    table = read(content, metric="precomputed", **options)
    assert (table.values.tolist(), table.candidate_names) == (expected, names)


MATRIX = {"metric": "precomputed"}


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1,1,5\n1,2,6\n2,1,7\n2,2,8\n", MATRIX, "--format long or --format wide"),
        ("n,a,b\n10,0,1\n20,1,0\n", MATRIX, "--columns a,b .* --columns all"),
        ("a,b,1\na,c,2\nb,c,3\n", MATRIX, "--symmetric"),
        ("p,A,1\np,A,2\n", MATRIX, "from 'p' to 'A' is given twice"),
        ("p,A,-1\n", MATRIX, "from 'p' to 'A' is missing or negative"),
        ("i,j,distance,demand\np,A,1,5\n", MATRIX, "--columns SAMPLE,CANDIDATE,DISTANCE"),
        (",A,B\np,1,\nq,3,4\n", MATRIX, "inf means 'cannot serve'"),
        ("a,b,c\n1,2,3\n", {"metric": "haversine"}, "--columns LATITUDE,LONGITUDE"),
        (tsplib("EUC_2D", "1 0 0\n2 1 1"), {}, "DIMENSION is 3, but there are 2 nodes"),
        (tsplib("EUC_2D", "1 0 0\n2 1 x\n3 1 1"), {}, "line 6, column y: 'x' is not a number"),
        (tsplib("XRAY1", "1 0 0"), {}, "unknown EDGE_WEIGHT_TYPE"),
        (tsplib("EXPLICIT", "1 2", 3, "UPPER_ROW"), {}, "has 3 weights, not 2"),
        (tsplib("EXPLICIT", "1", 10**9, "UPPER_ROW"), {}, "GiB of memory"),
        ("1000000000 1 5\n1 2 3\n", {"format": "orlib"}, "GiB of memory"),
        ("3 2 1\n1 2 3\n", {"format": "orlib"}, "promises 2 edges"),
        ("3 1 1\n1 4 3\n", {"format": "orlib"}, "no node 4; they run from 1 to 3"),
        (FRAME.to_parquet()[:-9], {}, "not a whole Parquet file"),
        (b"PK\x03\x04 and no more", {}, "not a whole xlsx workbook"),
    ],
)
def test_a_fault_or_a_doubt_is_named(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_a_missing_extra_is_named(kcenter, tmp_path, monkeypatch):
    FRAME.to_excel(path := tmp_path / "t.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "its extra 'files'" in kcenter.error("solve", path, "-k1")


def test_named_columns_of_a_long_table_are_found_among_others(read):
    table = read("note,to,km,from\nok,S,1.5,A\nok,T,2.5,A\nok,S,3,B\nok,T,4,B\n", **MATRIX)
    assert table.values.tolist() == [[1.5, 2.5], [3, 4]]
    assert table.candidate_names == ["S", "T"]


def test_a_sheet_of_notes_is_passed_over(tmp_path):
    with pd.ExcelWriter(tmp_path / "x.xlsx") as workbook:
        pd.DataFrame({"Notes": ["as of May 2020"]}).to_excel(workbook, sheet_name="a", index=False)
        FRAME[["x", "y"]].to_excel(workbook, sheet_name="b", index=False)
    assert read_table(str(tmp_path / "x.xlsx"), ReadOptions()).values[:, 0].tolist() == [0.5, 1, 9]


def test_a_code_page_keeps_its_names_and_never_joins_two(read):
    names = ["Köln", "Málaga", "l\u2019Œuf"]
    assert read(
        "id,x\n{},1\n{},2\n{},4".format(*names).encode("cp1252"), id_column="id"
    ).labels == [names]
    content = b"id,x\n" + b"".join(b"a%cb,1\n" % byte for byte in range(128, 256))
    assert len(set(read(content, id_column="id").labels[0])) == 128


def test_a_terminal_without_accents_still_gets_the_report(tmp_path):
    (tmp_path / "x.csv").write_bytes("id,x\nKöln,1\n".encode())
    command = sys.executable, "-m", "kcenter_core", "solve", tmp_path / "x.csv", "-k1"
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert rb"K\xf6ln" in subprocess.check_output([*command, "--id-column", "id"], env=environment)
