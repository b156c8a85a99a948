"""Ordinary calls drawn at random, each beside the obvious library or our own plain call.

python -m benchmarks.wide [SEED [DRAWS]]
"""

import contextlib
import io
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from sklearn.metrics import pairwise_distances, pairwise_distances_argmin_min

from benchmarks.measuring import duration, publish, table, timed
from kcenter_core import KCenter, Result, cover, solve, verify
from kcenter_core._cli.main import main as command

DRAWS, SHOWN, SECONDS = 60, 8, 10
NOTICEABLE = 0.05  # seconds; a call that takes less counts as level
METRICS = {
    "cloud": ["euclidean", "manhattan", "chebyshev"],
    "table": ["euclidean", "manhattan", "cosine"],
    "embeddings": ["euclidean", "cosine"],
    "places": ["haversine"],
    "bits": ["jaccard"],
    "matrix": ["precomputed"],
    "streets": ["graph"],
}
ROWS = {"cloud": 400_000, "places": 200_000, "table": 80_000, "streets": 80_000, "matrix": 4000}


@dataclass
class Draw:
    kind: str
    x: Any
    k: int
    metric: str
    rng: np.random.Generator

    def first(self, **options: Any) -> Result:
        limits = {"config": "greedy", "time_limit": SECONDS}
        return solve(self.x, self.k, metric=self.metric, **limits, **options)

    def condition(self, name: str) -> dict[str, Any]:
        n = self.x.shape[0]
        return {
            "outliers": {"outliers": "1%"},
            "weights": {"weights": self.rng.uniform(0.5, 2, n)},
            "backups": {"backups": 1},
            "fixed": {"fixed": np.arange(self.k // 2)},
            "quotas": {"groups": self.rng.integers(3, size=n), "quotas": {0: self.k // 2}},
        }[name]

    def nearest_by_library(self, centers: np.ndarray) -> object:
        x = self.x
        if self.kind == "streets":
            return dijkstra(x, indices=centers, min_only=True, return_predecessors=True)
        if self.kind == "matrix":
            return x[:, centers].argmin(axis=1)
        if self.kind == "bits":
            both = (ones := x.astype("f4")) @ ones[centers].T
            return (both / (ones.sum(1)[:, None] + ones[centers].sum(1) - both)).argmax(axis=1)
        if self.kind == "places":
            north, east = np.radians(x).T
            x = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        if x.shape[1] > 3:
            return pairwise_distances_argmin_min(x, x[centers], metric=self.metric)
        power = {"manhattan": 1, "chebyshev": np.inf}.get(self.metric, 2)
        return cKDTree(x[centers]).query(x, p=power, workers=-1)


def drawn(rng: np.random.Generator) -> Draw:
    kind = str(rng.choice(list(METRICS)))
    n = int(ROWS.get(kind, 30_000) * rng.uniform(0.2, 1))
    if kind == "streets":
        at = np.arange((side := int(n**0.5)) ** 2).reshape(side, side)
        ends = np.r_[at[:-1].ravel(), at[:, :-1].ravel()], np.r_[at[1:].ravel(), at[:, 1:].ravel()]
        x = sp.csr_array((rng.uniform(1, 3, len(ends[0])), ends), (side * side,) * 2)
        x = x + x.T
    elif kind == "bits":
        x = (rng.random((n // 10, 1024)) < 0.03)[rng.integers(n // 10, size=n)]
        x ^= rng.random((n, 1024), "f4") < 0.01
    elif kind == "places":
        x = rng.uniform([35, -10], [60, 30], (n, 2))
    else:
        features = {"table": rng.integers(6, 30), "embeddings": 256}.get(kind, 3)
        x = rng.normal(size=(300, 24))[rng.integers(300, size=n)] + rng.normal(size=(n, 24))
        x = x @ rng.normal(size=(24, features))
        x = (cdist(x, x) if kind == "matrix" else x).astype(rng.choice(["f4", "f8"]))
    return Draw(kind, x, int(10 ** rng.uniform(1, 3)), str(rng.choice(METRICS[kind])), rng)


def calls(draw: Draw, folder: Path) -> dict[str, tuple[Callable[[], Any], Callable[[], Any]]]:
    """Ours and the other, by name."""
    x, metric, result = draw.x, draw.metric, draw.first()
    library = partial(draw.nearest_by_library, result.center_indices)
    pairs = {
        name: (partial(draw.first, **draw.condition(name)), draw.first)
        for name in ("outliers", "weights", "backups", "fixed", "quotas")
    }
    pairs["cover"] = partial(cover, x, result.radius, metric=metric, config="greedy"), draw.first
    pairs["labels"] = lambda: list(result.assignments()), library
    pairs["ranking"] = draw.first(fixed=[0]).ranking, draw.first
    pairs["verify"] = partial(verify, x, result), lambda: (draw.first(), library())
    estimator = KCenter(draw.k, metric=metric, config="greedy")
    pairs["fit"] = partial(estimator.fit, x), lambda: (draw.first(), library())
    if draw.kind in ("cloud", "table", "embeddings"):
        some, model = x[:10_000], estimator.fit(x)
        distances = partial(pairwise_distances, some.astype(float), model.cluster_centers_, metric)
        pairs["transform"] = partial(model.transform, some), distances
        np.save(folder / "x.npy", x)
        on_disk = np.load(folder / "x.npy", mmap_mode="r")
        mapped = Draw(draw.kind, on_disk, draw.k, metric, draw.rng)
        pairs["on disk"] = partial(mapped.first, memory_limit=x.nbytes), draw.first
    if draw.kind in ("cloud", "table"):
        pd.DataFrame(x).add_prefix("v").to_csv(folder / "x.csv", index=False)
        flags = f"-k {draw.k} --metric {metric} --config greedy --output".split()
        run = partial(command, ["solve", str(folder / "x.csv"), *flags, str(folder / "out.csv")])
        pairs["command"] = run, lambda: (pd.read_csv(folder / "x.csv"), draw.first(), library())
    return pairs


def main(seed: int | None = None, draws: int = DRAWS) -> None:
    seed = time.time_ns() % 10**6 if seed is None else seed
    rng, rows = np.random.default_rng(seed), []
    warnings.simplefilter("ignore")
    for _ in range(draws):
        draw = drawn(rng)
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
            pairs = calls(draw, Path(folder))
            for name in rng.choice(list(pairs), 3, replace=False):
                ours, other = (timed(call, repeat_within=0.1)[0] for call in pairs[name])
                data = "{} {:,} × {:,}, {}".format(draw.kind, *draw.x.shape, draw.x.dtype)
                ratio = ours / other if ours > NOTICEABLE else min(ours / other, 1)
                rows.append([ratio, name, data, draw.metric, draw.k, duration(ours)])
                print(*rows[-1], file=sys.stderr)
    rows.sort(reverse=True)
    worst = [[*row, f"{ratio:.1f}×"] for ratio, *row in rows[:SHOWN]]
    n_slow, median = sum(row[0] > 3 for row in rows), rows[len(rows) // 2][0]
    summary = f"Of {len(rows)} calls from the seed {seed}, **{n_slow} take over 3×** the other's "
    summary += f"time. The median is {median:.2f}×. These are the worst."
    header = ["call", "data", "metric", "K", "ours", "over the other"]
    publish("benchmarks.md", "wide", f"{summary}\n\n{table(header, worst)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
