"""Tables as people save them."""

import gzip

import numpy as np
import pytest

from kcenter_core import InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.files import read_table
from kcenter_core._io.text import cells

VALUES = [[1.5, -2], [1200.25, 4], [5, 6.125]]
CLEAN = "x,y\n1.5,-2\n1200.25,4\n5,6.125\n"
NAMED = "name,x,y\nCafé,1.5,-2\nB,1200.25,4\nC,5,6.125\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(str(path), ReadOptions(**options))

    return read


SAME_AS_CLEAN = {
    "clean": CLEAN,
    "no-header": CLEAN[4:],
    "no-last-newline": CLEAN.strip(),
    "byte-order-mark": CLEAN[4:].encode("utf-8-sig"),
    "utf-16": NAMED.encode("utf-16"),
    "utf-32": NAMED.encode("utf-32"),
    "fortran": "1.5D+00 -2.0D+00\n1.20025d+03 4\n5 6.125\n",
    "units": "x,y\nm,[km]\n" + CLEAN[4:],
    "count": "3\n" + CLEAN[4:].replace(",", " "),
    "comments": "# made up\n" + CLEAN.replace("\n5", "\n# the last\n5"),
    "short-and-long-rows": "x,y,note\n1.5,-2\n1200.25,4,a,,\n5,6.125,b\n",
    "totals": NAMED + "Total,1206.75,8.125\n",
    "averages": NAMED + "Total,1206.75,8.125\nAverage,402.25,2.708\n",
    "code-page": NAMED.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": "   x     y\n 1.5    -2\n1200.25\t 4\n 5 6.125  \n",
    "spaces-after-commas": CLEAN.replace(",", ", "),
    "spaces-after-commas-no-header": CLEAN[4:].replace(",", ", "),
    "decimal-commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal-commas-no-header": CLEAN[4:].replace(",", ";").replace(".", ","),
    "grouped-digits": 'x,y\n1.5,\u22122\n"1,200.25",4\n5,6.125\n',
    "grouped-with-points": "x;y\n1,5;-2\n1.200,25;4\n5;6,125\n",
    "quoted": '"x","y"\n"1.5","-2"\n"1200.25","4"\n"5","6.125"\n',
    "empty-rows": "\nx,y\n\n1.5,-2\n,\n1200.25,4\n  \n5,6.125\n\n",
    "trailing-delimiter": CLEAN.replace("\n", ",\n"),
    "title": "Survey of 2024\n\n" + CLEAN,
    "padded-title": "Survey,,\n,,\n" + NAMED,
    "title-with-comma": "Survey, May\n" + NAMED,
    "savetxt": "# x y\n1.5 -2\n1200.25 4\n5 6.125\n",
    "pandas-index": ",x,y\n0,1.5,-2\n1,1200.25,4\n2,5,6.125\n",
    "pandas-array": ",0,1\n0,1.5,-2\n1,1200.25,4\n2,5,6.125\n",
    "r-row-names": '"x" "y"\n"1" 1.5 -2\n"2" 1200.25 4\n"3" 5 6.125\n',
    "line-break-in-text": NAMED.replace("B", '"two\nlines, too"'),
}


@pytest.mark.parametrize("content", SAME_AS_CLEAN.values(), ids=SAME_AS_CLEAN)
def test_a_messy_file_reads_as_the_clean_one(read, content):
    assert read(content).values.tolist() == VALUES


@pytest.mark.parametrize("content", ["x\n1.5\n2\n", "1.5\n2\n", "Heights\nx\n1.5\n2"])
def test_one_column(read, content):
    assert read(content).values.tolist() == [[1.5], [2]]


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        (NAMED, "left out column name (text)"),
        (SAME_AS_CLEAN["pandas-index"], "left out column 1 (an unnamed index)"),
        (SAME_AS_CLEAN["title"], "skipped line 1, a title"),
        (NAMED + "Total,1206.75,8.125\n", "left out 1 row(s) of totals"),
    ],
)
def test_a_guess_comes_with_a_notice(read, content, notice):
    assert notice in " ".join(read(content).notices)


@pytest.mark.parametrize("columns", ["2-3", "x,y", "X, Y", "2,y"])
def test_columns_by_number_or_name(read, columns):
    assert read(NAMED, columns=columns).values.tolist() == VALUES


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("2019,2020\n1,2\n", {"header": True}, [[1, 2]]),
        ('"1,500",2\n', {"decimal": ","}, [[1.5, 2]]),
        ('"1,500",2\n', {"decimal": "."}, [[1500, 2]]),
        ("1,5\n2,25\n", {"delimiter": ";"}, [[1.5], [2.25]]),
    ],
)
def test_a_flag_settles_what_is_ambiguous(read, content, options, expected):
    assert read(content, **options).values.tolist() == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (CLEAN.replace("4", "4o"), {}, "line 3, column y: '4o' is not a number"),
        (CLEAN.replace("-2", "oops"), {}, "line 2, column y: 'oops' is not a number"),
        ("name,x\nA,oops\nB,2\nC,3\n", {}, "line 2, column x: 'oops'"),
        (CLEAN[4:].replace("1.5", "oops"), {}, "line 1 has numbers beside 'oops'"),
        ("x,y\n1,#DIV/0!\n2,#REF!\n3,4\n", {}, "line 2, column y: '#DIV/0!'"),
        ("x,y\n1,12 km\n2,7 km\n", {}, "line 2, column y: '12 km' is not a number"),
        ("lat,lon\n52°31'N,13.4\n48°51'N,2.3\n", {}, "line 2, column lat"),
        ("0,1\n0.5,0.25\n", {}, "--header"),
        ("a;b\n1.200;3\n12.500;4\n", {}, "decimals or thousands"),
        ("a\tb\n1.200\t3\n950\t4\n", {}, "decimals or thousands"),
        ("7\n1 2\n3 5\n", {}, "line 1 declares .* --skip-lines 1"),
        ("p hs 3 2\n1 2\n3 5\n", {}, "line 1 declares"),
        (NAMED.encode("utf-16-be"), {}, "byte-order mark"),
        ("x,y\n1,$5\n2,$6\n", {}, r"line 2, column y: '\$5'"),
        (CLEAN.replace("4", ""), {}, "line 3, column y: .* --drop-missing"),
        (CLEAN.replace("4", "NaN"), {}, "line 3, column y: 'NaN' .* --drop-missing"),
        (CLEAN.replace("4", "inf"), {"drop_missing": True}, "line 3, column y: 'inf' is infinite"),
        (CLEAN.replace("4", "1e999"), {}, "line 3, column y: '1e999' is infinite"),
        (CLEAN.replace("4", "4,4"), {}, "line 3 has 3 cells, and not 2"),
        ('"1,500",2\n', {}, "--decimal"),
        ("x,y\n1,\n,2\n", {"drop_missing": True}, "every row has a missing value"),
        (CLEAN, {"columns": "3"}, "numbered from 1 to 2"),
        (CLEAN, {"columns": "0"}, "numbered from 1 to 2"),
        (NAMED, {"columns": "nam"}, "did you mean 'name'"),
        (NAMED, {"columns": "name"}, "line 2, column name: 'Café' is not a number"),
        (CLEAN, {"columns": "x,1"}, "column x twice"),
        ("", {}, "no rows"),
        ("x,y\n", {}, "no rows"),
        (bytes(range(256)), {}, "NUL bytes"),
        (gzip.compress(CLEAN.encode())[:-9], {}, "not a whole gzip file"),
    ],
)
def test_a_fault_is_named(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_a_file_of_many_blocks_keeps_values_and_line_numbers(read, monkeypatch):
    monkeypatch.setattr(cells, "_BYTES_IN_A_BLOCK", 1001)
    monkeypatch.setattr(cells, "_BYTES_FOR_A_COLUMN", 1)
    x = np.random.default_rng(0).normal(size=(2000, 2))
    lines = [f'{a!r},"a\r\nb",{b!r}' for a, b in x.tolist()]
    lines[1500] = ',"a\r\nb",1'
    table = read("\r\n".join(lines), drop_missing=True)
    assert (table.values == np.delete(x, 1500, axis=0)).all()
    assert table.dropped_rows == [1500]
    with pytest.raises(InputError, match="line 3001, column 1"):
        read("\r\n".join(lines))


def test_reported_rows_are_the_files_when_some_are_dropped(kcenter, tmp_path):
    (path := tmp_path / "gaps.csv").write_text("x,y\n,1\n0,0\nNA,1\n,2\n1,0\n2,0\n")
    result = kcenter.solve(path, "-k1", "--drop-missing")
    assert (result["center_indices"], result["input"]["dropped_rows"]) == ([4], [0, 2, 3])
    assert set(result["witnesses"]) <= {1, 4, 5}


def test_npy_takes_columns_and_drops_missing_rows(kcenter, tmp_path):
    np.save(path := tmp_path / "x.npy", [[np.nan, 0], [0, 50], [1, 0], [2, np.nan]])
    assert "row 0 (from 0), column 1 is NaN" in kcenter.error("solve", path, "-k1")
    assert kcenter.solve(path, "-k1", "--columns=1", "--drop-missing")["center_indices"] == [2]


@pytest.mark.parametrize(
    ("array", "cut", "message"),
    [
        (np.zeros(4), None, "shape (rows, features)"),
        (np.zeros((0, 2)), None, "no rows"),
        (np.zeros((40, 2)), -8, "not a whole .npy file"),
        (np.zeros((40, 2)), 20, "not a whole .npy file"),
        (np.array([[None]]), None, "not a whole .npy file of numbers"),
    ],
)
def test_a_bad_npy_file_gets_one_line(kcenter, tmp_path, array, cut, message):
    np.save(path := tmp_path / "x.npy", array)
    path.write_bytes(path.read_bytes()[:cut])
    assert message in kcenter.error("solve", path, "-k1")


def test_a_missing_file_gets_one_line(kcenter, tmp_path):
    assert "No such file" in kcenter.error("solve", tmp_path / "absent.csv", "-k1")
