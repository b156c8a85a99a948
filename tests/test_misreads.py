"""Inputs that were once read wrongly without a word, each as its whole kind."""

import csv
import json
import uuid
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from kcenter_core import InputError, KCenterWarning, read
from kcenter_core._io.text import cells


@pytest.fixture
def read_text(tmp_path):
    def read_text(content, **options):
        (tmp_path / "file").write_text(content)
        return read(tmp_path / "file", **options)

    return read_text


# What each error advises.
ADVICE = {
    "words_default.json": "--orient=columns",
    "words_index.json": "--orient=index",
    "gdal_xy.csv": "--columns=Y,X",
    "identity.phy": "--similarities",
    "identity_lower.phy": "--similarities",
}


@pytest.mark.parametrize(("folder", "count"), [("cases", 22), ("cases/declared", 27)])
def test_the_reported_cases(kcenter, reference_data, monkeypatch, folder, count):
    monkeypatch.chdir(reference_data.parent / folder)
    with open("cases.csv") as file:
        cases = list(csv.DictReader(file))
    assert len(cases) >= count
    for case in cases:
        arguments = case["file"], "-k1", *case["flags"].split()
        cause = case["or_an_error_naming"]
        if kcenter("solve", *arguments) == 2:
            assert cause, kcenter.err
            assert cause in kcenter.err
            arguments += (ADVICE.get(case["file"], cause),)  # it has to lead to the right answer
        if case["radius"]:
            expected = pytest.approx(float(case["radius"]), rel=5e-7, abs=1e-5)
            assert kcenter.solve(*arguments)["radius"] == expected
        else:
            assert cause in kcenter.err


def test_the_reported_cases_of_roles(kcenter, reference_data, monkeypatch):
    monkeypatch.chdir(reference_data.parent / "cases" / "roles")
    with open("cases.csv") as file:
        cases = list(csv.DictReader(file))
    assert len(cases) >= 39
    for case in cases:
        if kcenter("solve", case["file"], *case["arguments"].split(), "--json") == 2:
            assert (case["allowed_error"], "--" in kcenter.err) == ("yes", True), kcenter.err
        else:
            radius = json.loads(kcenter.out)["radius"]
            assert radius == pytest.approx(float(case["radius"]), rel=1e-8), case


@pytest.mark.parametrize(
    ("content", "options", "flag"),
    [
        ("0,2,7\n2,0,5\n7,5,0\n", {}, "--metric precomputed"),
        ("1,.2,.7\n.2,1,.5\n.7,.5,1\n", {}, "--similarities"),
        ("size,Latitude,Longitude\n9,1,2\n7,3,4\n", {}, "--metric haversine"),
        ("3\n4\n5\n", {"metric": "precomputed"}, "--symmetric"),
        ("400,650\n0.1,0.2\n0.3,0.1\n0.2,0.2\n", {}, "--header"),
    ],
)
def test_a_likelier_reading_is_asked_about(read_text, content, options, flag):
    with pytest.raises(InputError, match=flag):
        read_text(content, **options)


def test_a_sample_that_is_dropped_for_one_distance_is_warned_of(read_text):
    with pytest.warns(KCenterWarning, match="put inf"):
        data = read_text("to,a,b\np,1,5\nq,,2\nr,4,4\n", metric="precomputed", drop_missing=True)
    assert data.ids == ["p", "r"]


# Stray quotes


def quoted(delimiter, notes):
    return "".join(f"{delimiter.join([note, str(2 * i), '0.5'])}\n" for i, note in enumerate(notes))


STRAY = [
    ['"a', "b", 'c"', "d"],
    ["a", '"b', "c", "d"],
    ['"a', 'b"', '"c', 'd"'],
    ["a", '"b', 'c"x', "d"],
]


@pytest.mark.parametrize("notes", STRAY)
@pytest.mark.parametrize("before", [0, 400])
def test_a_stray_quote_swallows_no_rows(read_text, monkeypatch, notes, before):
    monkeypatch.setattr(cells, "_BYTES_IN_A_BLOCK", 700)
    monkeypatch.setattr(cells, "_BYTES_FOR_A_COLUMN", 1)
    notes = ["x"] * before + notes
    rows = list(range(0, 2 * len(notes), 2))
    assert read_text(quoted("\t", notes)).values[:, 0].tolist() == rows
    for delimiter in ",; ":
        with pytest.raises(InputError, match=r"line \d+ opens a quote .* --no-quotes"):
            read_text(quoted(delimiter, notes))
        assert read_text(quoted(delimiter, notes), quotes=False).values[:, 0].tolist() == rows


@pytest.mark.parametrize("delimiter", [",", "\t", ";"])
@pytest.mark.parametrize("order", [["text", "x", "y"], ["x", "text", "y"], ["x", "y", "text"]])
def test_real_text_of_several_lines_still_reads(read_text, delimiter, order):
    texts = ["12 Main St, 5\nFlat 7, 3\n90210", 'say "hi"\n\n2', "plain"]
    frame = pd.DataFrame({"x": [1, 2, 3], "y": [0.5, 4, 2], "text": texts})
    data = read_text(frame[order].to_csv(sep=delimiter, index=False), id_column="text")
    assert (data.values.tolist(), data.ids) == ([[1, 0.5], [2, 4], [3, 2]], texts)


def test_quotes_can_be_trusted(read_text):
    assert read_text(quoted(",", STRAY[0]), quotes=True).values[:, 0].tolist() == [4, 6]


# Headers and titles

BELOW = "".join(f"{a},{b},{c},{d}\n" for a, b, c, d in np.random.default_rng(0).random((6, 4)))


@pytest.mark.parametrize(
    "first",
    [
        "400,402,404,406",
        "3999.6,3997.7,3995.8,3993.9",
        "1990,1991,1995,2000",
        "0,1,2,3",
        "10,20,50,100",
    ],
)
def test_a_header_of_numbers_is_asked_about(read_text, first):
    with pytest.raises(InputError, match=r"line 1 .* --header .* --no-header"):
        read_text(f"{first}\n{BELOW}")
    assert len(read_text(f"{first}\n{BELOW}", header=True).values) == 6
    assert len(read_text(f"{first}\n{BELOW}", header=False).values) == 7


def test_years_above_large_counts_and_ids_above_distances(read_text):
    with pytest.raises(InputError, match="--header"):
        read_text("country,2019,2020\nA,5300,12\nB,7,88000\n")
    with pytest.raises(InputError, match="--header"):
        read_text("7,12,30\n0,5,9\n5,0,4\n9,4,0\n", metric="precomputed")


@pytest.mark.parametrize(
    "content",
    [
        "1,2,3\n4,5,6\n7,8,9\n",
        "1,2,3\n5,1,2\n0,3,3\n",
        "1990,1995\n2001,2003\n1987,1999\n",
        "0,1,2\n1,0,1\n2,1,0\n",
    ],
)
def test_ordinary_first_rows_are_data(read_text, content):
    assert len(read_text(content, metric="euclidean").values) == 3


@pytest.mark.parametrize(
    "content",
    [
        "my points\n.5 0 7\n2 1 7\n",
        "Survey, May\n.5,0,7\n2,1,7\n",
        "Run 5\n.5 0 7\n2 1 7\n",
        "all my points\nx y z\n.5 0 7\n2 1 7\n",
    ],
)
def test_a_title_costs_no_column(read_text, content):
    assert read_text(content).values.tolist() == [[0.5, 0, 7], [2, 1, 7]]


def test_a_title_above_whole_numbers_is_asked_about(read_text):
    content = "my points\n4 0 7\n9 1 7\n"
    with pytest.raises(InputError, match="one cell short"):
        read_text(content)
    assert read_text(content, header=False).values.shape == (2, 3)
    assert read_text(content, header=True).values.shape == (2, 2)


# Half a matrix

D = np.array([[0, 1.5, 5, 9], [1.5, 0, 4, 8], [5, 4, 0, 3.5], [9, 8, 3.5, 0]])


@pytest.mark.parametrize("part", [np.tril, np.triu])
@pytest.mark.parametrize("has_diagonal", [True, False])
@pytest.mark.parametrize("names", [None, "pqrs", [10, 20, 30, 40]])
@pytest.mark.parametrize("blank", ["", "NA", "ragged"])
def test_a_triangle_of_text_is_mirrored(read_text, part, has_diagonal, names, blank):
    is_kept = part(np.ones((4, 4), bool)) & (has_diagonal | (D > 0))
    lines = [["", *names]] if names else []
    for index, (row, kept) in enumerate(zip(D, is_kept, strict=True)):
        cells = [value if keep else blank for value, keep in zip(row, kept, strict=True)]
        lines.append([*(names or [])[index : index + 1], *(c for c in cells if c != "ragged")])
    content = "".join(",".join(map(str, line)) + "\n" for line in lines)
    try:
        data = read_text(content, metric="precomputed")
    except InputError as error:
        doubt = str(error)
    else:
        doubt = None
    if doubt:
        assert "--symmetric" in doubt
        assert not has_diagonal
        data = read_text(content, metric="precomputed", symmetric=True)
    assert (data.values == D).all()
    assert data.ids == (names and list(map(str, names)))


@pytest.mark.parametrize(
    "content",
    [
        "4\np\nq 1.5\nr 5 4\ns 9 8 3.5\n",
        "  4\np 0\nq 1.5 0\nr 5 4 0\ns 9 8 3.5 0\n",
        "4\np 1.5 5 9\nq 4 8\nr 3.5\ns\n",
        "4\np 0 1.5\n 5 9\nq 1.5 0\n 4 8\nr 5 4\n 0 3.5\ns 9 8\n 3.5 0\n",
        "4\np\t0\t1.5\t5\t9\nq\t1.5\t0\t4\t8\nr\t5\t4\t0\t3.5\ns\t9\t8\t3.5\t0\n",
    ],
)
@pytest.mark.parametrize("metric", [None, "precomputed"])
def test_phylip(read_text, content, metric):
    data = read_text(content.replace("q", "E. coli"), metric=metric)
    assert (data.values.tolist(), data.metric) == (D.tolist(), "precomputed")
    assert data.ids == ["p", "E. coli", "r", "s"]


def test_a_triangle_as_r_prints_it(read_text):
    data = read_text("  p q r\nq 1.5\nr 5 4\ns 9 8 3.5\n", metric="precomputed")
    assert (data.values.tolist(), data.ids) == (D.tolist(), list("pqrs"))


def test_a_triangle_whose_diagonal_is_not_zero(read_text):
    data = read_text(",p,q,r\np,inf,,\nq,1,inf,\nr,5,4,inf\n", metric="precomputed")
    assert data.values.tolist() == [[np.inf, 1, 5], [1, np.inf, 4], [5, 4, np.inf]]


@pytest.mark.parametrize("first", ["p,0,1.5,5", "p,0,1.5,5,9,9", "p,0,oops,5,9"])
def test_a_faulty_first_row_of_a_triangle_is_no_header(read_text, first):
    with pytest.raises(InputError):
        read_text(f"{first}\nq,0,4,8\nr,0,3.5\ns,0\n", metric="precomputed")


def test_gaps_that_happen_to_be_a_triangle_are_not_mirrored(read_text):
    with pytest.raises(InputError, match="cannot serve"):
        read_text("to,a,b,c\np,1,,\nq,2,4,\nr,3,9,8\n", metric="precomputed")


@pytest.mark.parametrize("part", [np.tril, np.triu])
@pytest.mark.parametrize("suffix", ["npy", "parquet", "xlsx"])
def test_a_triangle_in_a_binary_file(tmp_path, part, suffix):
    def saved(matrix):
        frame, path = pd.DataFrame(matrix, columns=list("pqrs")), tmp_path / f"d.{suffix}"
        savers = {"parquet": frame.to_parquet, "xlsx": frame.to_excel}
        savers[suffix](path, index=False) if suffix in savers else np.save(path, matrix)
        return path

    with pytest.raises(InputError, match="--symmetric"):
        read(saved(part(D)), metric="precomputed")
    assert (read(saved(part(D)), metric="precomputed", symmetric=True).values == D).all()
    assert (read(saved(part(D)), metric="precomputed", symmetric=False).values == part(D)).all()
    blank = np.where(part(np.ones((4, 4))), D, np.nan)
    assert (read(saved(blank), metric="precomputed", drop_missing=True).values == D).all()


# What a file declares

FRAME = pd.DataFrame({"x": [0.5, 1, 9], "y": [2, 3, 4]})


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([7, 500, 3], name="id"),
        pd.MultiIndex.from_arrays([[5, 1, 1], [2, 2, 9]], names=["id", None]),
    ],
)
def test_a_pandas_index_is_no_feature(tmp_path, index):
    FRAME.set_index(index).to_parquet(path := tmp_path / "x")
    assert (read(path).values == FRAME.values).all()
    assert read(path, id_column="id").ids == list(map(str, index.get_level_values(0)))


def test_parts_are_read_as_pyarrow_reads_them(tmp_path):
    for name, part in {
        "set/z=0.5/kind=a%20b/0": FRAME,
        "set/z=7/kind=c/1.parquet": FRAME[["y", "x"]].set_index(pd.Index([4, 2, 9])),
        "elsewhere/kind=c/2.pq": FRAME,
    }.items():
        (tmp_path / name).parent.mkdir(parents=True)
        part.to_parquet(tmp_path / name)
    (tmp_path / "set" / "z=9").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "set" / "loop").symlink_to(tmp_path / "set")
    data = read(tmp_path / "set", id_column="kind")
    assert data.values.tolist() == [[*row, z] for z in (0.5, 7, 9) for row in FRAME.values.tolist()]
    assert data.ids[2:4] == ["a b", "c"]
    (tmp_path / "set" / "_delta_log").mkdir()
    with pytest.raises(InputError, match="Delta Lake"):
        read(tmp_path / "set")


@pytest.mark.parametrize("limit", ["2G", "100K"])
def test_a_damaged_page_is_refused(kcenter, tmp_path, limit):
    table = pa.table({"x": np.random.default_rng(0).random(20_000)})
    pq.write_table(table, path := tmp_path / "x", write_page_checksum=True, use_dictionary=False)
    content = bytearray(path.read_bytes())
    content[50_000] ^= 1
    path.write_bytes(content)
    assert "is damaged" in kcenter.error("solve", path, "-k1", "--memory-limit", limit)


def test_values_and_ids_are_as_written(tmp_path):
    ids = {"a": [uuid.UUID(int=2**127)], "b": [b"\xff\x00"], "c": [2**53 + 1]}
    pq.write_table(pa.table(ids | {"x": [Decimal("0.35")]}), path := tmp_path / "x")
    texts = [read(path, columns="x", id_column=name).ids[0] for name in ids]
    assert texts == [str(ids["a"][0]), "ff00", str(2**53 + 1)]
    assert read(path, columns="x").values.tolist() == [[0.35]]
    np.save(tmp_path / "x.npy", np.array([[2**53 + 1, 4]]))
    assert read(tmp_path / "x.npy", id_column=1).ids == [str(2**53 + 1)]


def workbook(tmp_path, *sheets):
    book = openpyxl.Workbook()
    for index, rows in enumerate(sheets):
        sheet = book.create_sheet(f"s{index}")
        for row in rows:
            sheet.append(row)
    del book["Sheet"]
    book["s0"].sheet_state, book.active = "hidden" if sheets[1:] else "visible", len(sheets) - 1
    book.save(tmp_path / "b.xlsx")
    return tmp_path / "b.xlsx"


def test_a_native_number_has_no_decimal_mark(tmp_path):
    path = workbook(tmp_path, [["x"], ["1,5"], [1.234], [1200.5], ["1.300,25"]])
    assert read(path).values.ravel().tolist() == [1.5, 1.234, 1200.5, 1300.25]


def test_a_formula_without_a_value_is_refused_where_it_is_used(tmp_path):
    path = workbook(tmp_path, [["x", "y"], [1, "=A2*2"], [2, "=A3*2"]])
    for drop_missing in (False, True):
        with pytest.raises(InputError, match="line 2, column y has a formula"):
            read(path, drop_missing=drop_missing)
    assert read(path, columns="x").values.tolist() == [[1], [2]]


def test_a_hidden_sheet_is_read_only_by_name(tmp_path):
    path = workbook(tmp_path, [[1]], [[2]])
    assert (read(path).values.item(), read(path, sheet="s0").values.item()) == (2, 1)


# Columns by name


@pytest.mark.parametrize("sites", ["Y,X\n0,5\n", "note,y,x\n1,0,5\n", "north,east\n0,5\n", "5,0\n"])
def test_candidates_go_by_name(kcenter, tmp_path, sites):
    (tmp_path / "x").write_text("x,y\n5,1\n")
    (tmp_path / "c").write_text(sites)
    arguments = tmp_path / "x", "-k1", "--candidates", tmp_path / "c"
    assert kcenter.solve(*arguments)["radius"] == 1
    (tmp_path / "c").write_text("a,b\n0,5\n")
    assert "--candidate-columns a,b" in kcenter.error("solve", *arguments)
    assert kcenter.solve(*arguments, "--candidate-columns=b,a")["radius"] == 1


def test_unnamed_candidates_beside_longitude_first_are_asked_about(kcenter, tmp_path):
    (tmp_path / "x").write_text("lon,lat\n5,1\n")
    (tmp_path / "c").write_text("5,1\n")
    flags = tmp_path / "x", "-k1", "--metric=haversine", "--candidates", tmp_path / "c"
    assert "--candidate-columns" in kcenter.error("solve", *flags)
    assert kcenter.solve(*flags, "--candidate-columns=2,1")["radius"] == 0
