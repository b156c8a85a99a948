"""What confirming a plugin's bounds costs, and two questions of branching."""

import runpy
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

from benchmarks.instances import TABLE_2_NODES, points
from benchmarks.measuring import duration, publish, table
from kcenter_core import compare, solve

EXAMPLES = Path(__file__).parents[1] / "examples"
# Rows, features and K of uniform data, on which the search is most of the work.
FOR_THE_TREE = [(1000, 2, 14), (400, 3, 14), (300, 6, 9), (200, 10, 8)]
FOR_THE_COVER_SEARCH = [(1000, 2, 40), (500, 3, 25), (400, 6, 14), (300, 10, 12)]


def confirming() -> str:
    rule = runpy.run_path(str(EXAMPLES / "pair_support" / "pair_support.py"))["PairSupport"]
    rows = []
    for preset in "default", "paper":
        rules = solve([[0]], 1, config=preset).config["tightening"]
        config = {"extends": preset, "tightening": [*rules, rule.name]}
        run = partial(solve, k=3, metric="sqeuclidean", gap=0.001, config=config, plugins=[rule])
        times = []
        for x in map(points, TABLE_2_NODES):
            results = [run(x)]
            results += [run(x) for _ in range(4 * (results[0].seconds < 0.5))]
            times.append(np.median([(own.seconds, own.check_seconds) for own in results], axis=0))
        solves, checks = np.transpose(times)
        spans = (f"{duration(min(own))} to {duration(max(own))}" for own in (solves, checks))
        rows.append([f"`{preset}`", *spans, f"{median(checks / solves):.1%}"])
    return table(["preset", "solve", "check", "median share"], rows)


def ratios(shapes: list[tuple[int, int, int]], base: dict, change: dict, plugins: list) -> list:
    """Of the changed config's nodes, work and seconds, over the base's."""
    pairs = []
    for seed in range(3):
        for n, features, k in shapes:
            x = np.random.default_rng(seed).random((n, features))
            configs = {"base": base, "changed": base | change}
            pairs.append(compare(x, k, configs=configs, plugins=plugins, time_limit=10))
    solved = [pair for pair in pairs if all(run["status"] == "optimal" for run in pair)]
    means = (
        geometric_mean(changed[name] / base[name] for base, changed in solved)
        for name in ("nodes", "work", "seconds")
    )
    return [f"{len(solved)} of {len(pairs)}", *(f"{mean:.2f}×" for mean in means)]


def branching() -> str:
    rule = runpy.run_path(str(EXAMPLES / "reliability.py"))["Reliability"]
    tree, cases = {"provers": [], "improvers": []}, {"improvers": []}
    reliable = ratios(FOR_THE_TREE, tree, {"branching": rule.name}, [rule])
    best_first = ratios(FOR_THE_COVER_SEARCH, cases, {"node_selection": "best-bound"}, [])
    rows = [
        ["`reliability`, in Python, for `assignment`; no provers", *reliable],
        ["`best-bound` for `depth-first`, on both trees", *best_first],
    ]
    return table(["change", "solved by both", "nodes", "work", "time"], rows)


def main() -> None:
    publish("benchmarks.md", "confirming", confirming())
    publish("benchmarks.md", "branching", branching())


if __name__ == "__main__":
    main()
