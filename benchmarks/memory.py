"""How the memory of each interface grows with ten times the rows.

Each call runs in a process of its own. Its figure is the peak of resident memory during the call,
less what the process held before it. Linux only.
"""

import contextlib
import io
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from benchmarks.measuring import in_fresh_process, memory_bytes, publish, table
from kcenter_core import KCenter, cover, max_cover, solve, verify
from kcenter_core._cli.main import main as command

ROWS, K, SECONDS = 200_000, 100, 2
NAMES = [
    "solve", "cover", "max_cover", "labels", "ranking", "verify", "estimator", "command",
    "float16", "sparse rows", "sparse table", "max_cover on a sparse table",
]  # fmt: skip


def prepared(name: str, n: int, folder: Path) -> tuple[Callable[[], Any], int]:
    """The call, and the bytes of its data."""
    rng, limit = np.random.default_rng(0), {"time_limit": SECONDS}
    if name == "float16":
        x = rng.standard_normal((n // 10, 384), "f4").astype("f2")
        return partial(solve, x, K, metric="cosine", **limit), x.nbytes
    if "sparse" in name:
        rows = np.repeat(np.arange(n // 4), 20)
        near = (rows // 10 + rng.integers(200, size=len(rows))) % (n // 40)
        x = sp.csr_array((1 + rng.random(len(rows)), (rows, near)))
        size = x.data.nbytes + x.indices.nbytes + x.indptr.nbytes
        if name == "sparse rows":
            return partial(solve, x, K, metric="cosine", **limit), size
        if name == "sparse table":
            return partial(solve, x, x.shape[1] // 2, metric="precomputed", **limit), size
        return partial(max_cover, x, K, 1.5, metric="precomputed", **limit), size
    x = rng.random((n, 3))
    first = solve(x, K, config="greedy")
    if name == "command":
        pd.DataFrame(x, columns=list("abc")).to_csv(folder / "x.csv", index=False)
    flags = f"solve {folder}/x.csv -k {K} --time-limit {SECONDS} --output {folder}/out.csv"
    return {
        "solve": partial(solve, x, K, **limit),
        "cover": partial(cover, x, first.radius, **limit),
        "max_cover": partial(max_cover, x, K, n ** (-1 / 3), **limit),
        "labels": lambda: first.labels,
        "ranking": first.ranking,
        "verify": partial(verify, x, first),
        "estimator": partial(KCenter(K, **limit).fit_predict, x),
        "command": partial(command, flags.split()),
    }[name], x.nbytes


def measure(name: str, n: int) -> tuple[int, int]:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        call, size = prepared(name, n, Path(folder))
        Path("/proc/self/clear_refs").write_text("5")  # this resets the peak
        before = memory_bytes("VmRSS")
        call()
        return size, memory_bytes("VmHWM") - before


def main() -> None:
    rows = []
    for name in NAMES:
        few, many = (in_fresh_process(measure, name, n) for n in (ROWS, 10 * ROWS))
        rows.append([name, *(f"{n / 1e6:,.0f} MB" for n in many), f"{sum(many) / sum(few):.1f}×"])
    header = ["call", "data", "added", "both, over those with a tenth of the rows"]
    publish("benchmarks.md", "memory", table(header, rows))


if __name__ == "__main__":
    main()
