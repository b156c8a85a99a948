"""Loading CSV files, against pyarrow and pandas; and drawing a million points."""

import io
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.instances import gaussian_mixture
from benchmarks.measuring import duration, publish, timed
from kcenter_core import read, solve
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.files import read_table
from kcenter_core._plots.figures import new_figure, save_figure
from kcenter_core._plots.solution import FIGURE_SIZE


def seconds_to_read(columns: int) -> float:
    header = ",".join(f"f{index}" for index in range(columns))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "x.csv")
        np.savetxt(path, gaussian_mixture(3, columns, 3), "%g", ",", header=header, comments="")
        return timed(partial(read, path), repeat_within=3)[0]


def ratios_to_pandas(size: int = 300_000) -> list[float]:
    """With ids; with decimal commas too; with an empty cell; and for a list of edges."""
    rng, nodes = np.random.default_rng(0), np.arange(size)
    places = pd.DataFrame(rng.uniform(0, 50, (size, 2)).round(6), columns=["lat", "lon"])
    places.insert(0, "id", [f"P{row}" for row in nodes])
    edges = pd.DataFrame({"u": nodes, "v": np.roll(nodes, 1), "length": rng.random(size)})
    cases: list[tuple[pd.DataFrame, dict[str, Any], dict[str, Any]]] = [
        (places, {}, {"id_column": "id"}),
        (places, {"sep": ";", "decimal": ","}, {"id_column": "id"}),
        (places.assign(lat=places.lat.shift()), {}, {"id_column": "id", "drop_missing": True}),
        (edges, {}, {"metric": "graph", "symmetric": True}),
    ]
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for frame, dialect, options in cases:
            frame.to_csv(path := Path(folder, "x.csv"), index=False, **dialect)
            ours, _ = timed(partial(read, path, **options), repeat_within=3)
            theirs, _ = timed(partial(pd.read_csv, path, **dialect), repeat_within=3)
            ratios.append(ours / theirs)
    return ratios


def main() -> None:
    x = gaussian_mixture(14_000_000, 3, 3)
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "x.csv"))
        pyarrow.csv.write_csv(pa.table(dict(zip("abc", x.T, strict=True))), path)
        theirs, _ = timed(partial(pyarrow.csv.read_csv, path), repeat_within=6)
        ours, loaded = timed(partial(read_table, path, ReadOptions()), repeat_within=6)
    assert (loaded.values == x).all()

    narrow, wide = (seconds_to_read(columns) for columns in (10_000, 100_000))

    ids, commas, gap, edges = ratios_to_pandas()

    shown = x[:1_000_000]
    result = solve(shown, 5)
    drawing, _ = timed(
        lambda: save_figure(
            result.plot(new_figure(*FIGURE_SIZE).subplots()).figure, io.BytesIO(), "plot.png"
        )
    )
    publish(
        "benchmarks.md",
        "files",
        f"A CSV file of 14 million × 3 values becomes an array in {duration(ours)}, which is "
        f"{ours / theirs:.2f}× what `pyarrow.csv.read_csv` takes to parse it. A plot of a million "
        f"samples takes {duration(drawing)}. Three rows of 100,000 columns take "
        f"{duration(wide)}, which is {wide / narrow:.1f}× the time for 10,000. For 300,000 rows, "
        f"`read` takes {ids:.1f}× the time of `read_csv` in pandas {pd.__version__} with "
        f"ids, {commas:.1f}× with decimal commas, {gap:.1f}× with an empty cell, and {edges:.1f}× "
        "for a list of edges, which it also makes into a graph.",
    )


if __name__ == "__main__":
    main()
