"""The paper's Tables 1 and 2: K = 3, squared radii, and a gap of 0.1%."""

import argparse
import math
from functools import partial
from statistics import mean

import numpy as np

from benchmarks.instances import TABLE_2_NODES, gaussian_mixture, points
from benchmarks.measuring import duration, publish, table, timed
from benchmarks.peers import extensive_form
from kcenter_core import solve

K = 3
PRESETS = ("paper-cf", "paper", "default")
# The nodes of BB+CF and of BB+CF+FBBT in the paper's Table 1. The last two of BB+CF hit its limit.
TABLE_1_NODES = {
    300: (55_191, 17),
    1_200: (1_155_375, 1),
    2_100: (1_495_899, 1),
    42_000: (172_702, 103),
    210_000: (43_626, 1),
}
HEADER = "data", "method", "radius²", "nodes", "published nodes", "gap", "time", "limit"


def greedy_radii(x: np.ndarray) -> list[float]:
    greedy = {"metric": "sqeuclidean", "config": {"heuristics": ["farthest-first"]}}
    return [solve(x, K, seed=seed, node_limit=0, **greedy).radius for seed in range(100)]


def rows_for(name: str, x: np.ndarray, published: tuple[int, int], seconds: float) -> list[list]:
    took, radii = timed(partial(greedy_radii, x))
    rows = [
        [name, "farthest-first, mean", f"{mean(radii):.6g}", "", "", "", duration(took / 100), ""],
        ["", "farthest-first, best of 100", f"{min(radii):.6g}", "", "", "", duration(took), ""],
    ]
    for preset, theirs in zip(PRESETS, [*map("{:,}".format, published), ""], strict=True):
        result = solve(x, K, metric="sqeuclidean", config=preset, gap=0.001, time_limit=seconds)
        limit = "" if result.gap <= 0.001 else result.status.replace("_", " ")
        figures = f"{result.radius:.6g}", f"{result.nodes:,}", theirs, f"{result.gap:.2%}"
        rows.append(["", f"`{preset}`", *figures, duration(result.seconds), limit])
    return rows


def scip_row(x: np.ndarray, version: str, seconds: float) -> list:
    took, (radius, bound, nodes, status) = timed(
        partial(extensive_form.solve, x, K, version, seconds)
    )
    found = "none" if radius == math.inf else f"{radius:.6g}"
    gap = f"{radius / bound - 1:.2%}" if bound > 1e-6 and radius < math.inf else "infinite"
    return ["", f"SCIP, {version}", found, f"{nodes:,}", "", gap, duration(took), status]


def table_1(seconds: float) -> str:
    rows = []
    for size, published in TABLE_1_NODES.items():
        x = gaussian_mixture(size, 2, 3)
        rows += rows_for(f"{size:,} × 2", x, published, seconds)
        rows += [scip_row(x, version, seconds) for version in extensive_form.VERSIONS]
    return f"Each run had {seconds:g} s.\n\n{table(HEADER, rows)}"


def table_2() -> str:
    blocks = [rows_for(name, points(name), nodes, 600) for name, nodes in TABLE_2_NODES.items()]
    ours = [sum(int(rows[line][3].replace(",", "")) for rows in blocks) for line in (2, 3)]
    theirs = np.sum(list(TABLE_2_NODES.values()), axis=0)
    return (
        f"In all, `paper-cf` takes {ours[0]:,} nodes (published: {theirs[0]:,}), and `paper` "
        f"{ours[1]:,} (published: {theirs[1]:,}).\n\n"
        + table(HEADER, [row for rows in blocks for row in rows])
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10, help="for each run of Table 1")
    seconds = parser.parse_args().time_limit
    publish("paper.md", "table-2", table_2())
    publish("paper.md", "table-1", table_1(seconds))


if __name__ == "__main__":
    main()
