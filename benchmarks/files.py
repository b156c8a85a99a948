"""Loading a large CSV file, against its underlying reader; and drawing a million points."""

import io
import tempfile
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from benchmarks.instances import gaussian_mixture
from benchmarks.measuring import duration, publish, timed
from kcenter_core import solve
from kcenter_core._io.readers.files import read_table
from kcenter_core._io.tabular.contents import ReadOptions
from kcenter_core._plots.figures import save_figure
from kcenter_core._plots.solution import draw_solution


def main() -> None:
    x = gaussian_mixture(14_000_000, 3, 3)
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "x.csv"))
        pyarrow.csv.write_csv(pa.table(dict(zip("abc", x.T, strict=True))), path)
        theirs, _ = timed(partial(pyarrow.csv.read_csv, path), repeat_within=6)
        ours, loaded = timed(partial(read_table, path, ReadOptions()), repeat_within=6)
    assert (loaded.values == x).all()

    shown = x[:1_000_000]
    result = solve(shown, 5)
    drawing, _ = timed(
        lambda: save_figure(draw_solution(result, shown, None, "abc"), io.BytesIO(), "plot.png")
    )
    publish(
        "benchmarks.md",
        "files",
        f"A CSV file of 14 million × 3 values becomes an array in {duration(ours)}, which is "
        f"{ours / theirs:.2f}× what `pyarrow.csv.read_csv` takes to parse it. A plot of a million "
        f"samples takes {duration(drawing)}.",
    )


if __name__ == "__main__":
    main()
