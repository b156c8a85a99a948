"""The paper's Tables 1 and 2: K = 3, squared radii, and a gap of 0.1%."""

import argparse
import math
from statistics import mean

import numpy as np

from benchmarks.instances import TABLE_2_NODES, gaussian_mixture, points
from benchmarks.measuring import duration, publish, table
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
HEADER = (
    "data", "radius²", "greedy's over it: mean, best of 100", "`paper-cf`", "published", "`paper`",
    "published", "`default`",
)  # fmt: skip


def greedy_radii(x: np.ndarray) -> list[float]:
    greedy = {"metric": "sqeuclidean", "config": {"heuristics": ["farthest-first"]}}
    return [solve(x, K, seed=seed, node_limit=0, **greedy).radius for seed in range(100)]


def measure(
    name: str, x: np.ndarray, published: tuple[int, int], seconds: float
) -> tuple[list[str], list[int]]:
    """A row of a table, and the nodes of each preset."""
    arguments = {"metric": "sqeuclidean", "gap": 0.001, "time_limit": seconds}
    results = [solve(x, K, config=preset, **arguments) for preset in PRESETS]
    radius, radii = min(result.radius for result in results), greedy_radii(x)
    cf, fbbt, default = (
        f"{result.nodes:,}, "
        + (duration(result.seconds) if result.gap <= 0.001 else f"gap {result.gap:.0%}")
        for result in results
    )
    greedy = f"{mean(radii) / radius:.2f}×, {min(radii) / radius:.2f}×"
    row = [name, f"{radius:.6g}", greedy, cf, f"{published[0]:,}", fbbt, f"{published[1]:,}"]
    return [*row, default], [result.nodes for result in results]


def scip_outcome(x: np.ndarray, seconds: float) -> str:
    """The best radius and bound of its three models."""
    runs = [extensive_form.solve(x, K, version, seconds) for version in extensive_form.VERSIONS]
    radius, bound = min(run[0] for run in runs), max(run[1] for run in runs)
    if radius == math.inf:
        return "no centres"
    return f"{radius:.6g}, " + (f"gap {radius / bound - 1:.0%}" if bound > 1e-6 else "no bound")


def table_1(seconds: float) -> str:
    rows = []
    for size, published in TABLE_1_NODES.items():
        x = gaussian_mixture(size, 2, 3)
        rows.append([*measure(f"{size:,} × 2", x, published, seconds)[0], scip_outcome(x, seconds)])
    return f"Each run had {seconds:g} s.\n\n{table([*HEADER, 'SCIP'], rows)}"


def table_2() -> str:
    measured = [measure(name, points(name), nodes, 600) for name, nodes in TABLE_2_NODES.items()]
    ours = np.sum([nodes for _, nodes in measured], axis=0)
    theirs = np.sum(list(TABLE_2_NODES.values()), axis=0)
    return (
        f"In all, `paper-cf` takes {ours[0]:,} nodes (published: {theirs[0]:,}), and `paper` "
        f"{ours[1]:,} (published: {theirs[1]:,}).\n\n" + table(HEADER, [row for row, _ in measured])
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10, help="for each run of Table 1")
    seconds = parser.parse_args().time_limit
    publish("paper.md", "table-2", table_2())
    publish("paper.md", "table-1", table_1(seconds))


if __name__ == "__main__":
    main()
