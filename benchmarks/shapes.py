"""Data of many shapes against greedy and one inward pass, and covers with thousands of centres."""

import importlib
import sys
from functools import partial
from statistics import geometric_mean, mean, median
from typing import NamedTuple

import numpy as np

from benchmarks.instances import DATA, listed, points
from benchmarks.measuring import duration, in_fresh_process, memory_bytes, publish, table, timed
from kcenter_core import Result, cover, solve, verify

SECONDS, EARLY = 20, 2
INWARD_PRODUCTS = 3e10  # with more, its pass takes minutes


class Outcome(NamedTuple):
    size: str
    objective: float
    gap: float
    early: float
    early_gap: float
    costs: list[str]
    inward: str


def inward_at(x: np.ndarray, result: Result) -> str:
    k = len(result.center_indices)
    if result.metric != "euclidean" or result.within or x.size * k > INWARD_PRODUCTS:
        return ""
    sys.path.append(str(DATA.parent / "peers"))  # it comes with the reference data
    centers = importlib.import_module("inward").traverse(x, result.radius, k)
    return "fails" if centers is None else "**covers**"


def measure(case: dict[str, str]) -> Outcome:
    x, options = points(case["instance"]), {"metric": case["metric"], "time_limit": SECONDS}
    if "k" in case:
        result = solve(x, int(case["k"]), **options)
    else:
        result = cover(x, float(case["radius"]), **options)
    beyond = memory_bytes("VmHWM") - 2 * x.nbytes
    checking, verdict = timed(partial(verify, x, result))
    assert verdict.outcome == "confirmed", verdict.reason
    early = [result.history[0], *(own for own in result.history if own.seconds <= EARLY)][-1]
    early_gap = early.radius / early.lower_bound - 1 if early.lower_bound else np.inf
    size, costs = "{:,} × {:,}".format(*x.shape), [f"{beyond / 1e6:.0f} MB", duration(checking)]
    figures = result.objective, result.gap, early.radius, early_gap
    return Outcome(size, *figures, costs, inward_at(x, result))


def radii() -> str:
    rows, figures = [], []
    for case in listed("shapes"):
        own, greedy = in_fresh_process(measure, case), float(case["greedy_radius"])
        figures.append((own.early / greedy, own.objective / greedy, own.early_gap, own.gap))
        early_gap = f"{own.early_gap:.0%}" if own.early_gap < np.inf else ""
        ratios = (f"{ratio:.3f}" for ratio in figures[-1][:2])
        start = case["instance"], own.size, f"{int(case['k']):,}"
        rows.append([*start, *ratios, early_gap, f"{own.gap:.1%}", *own.costs, own.inward])
    early, ratios, early_gaps, gaps = zip(*figures, strict=True)
    means = f"{geometric_mean(early):.3f}", f"**{geometric_mean(ratios):.3f}**"
    of_gaps = f"{median(early_gaps):.0%} (median)", f"**{mean(gaps):.1%}**"
    rows.append(["**mean**", "", "", *means, *of_gaps, "", "", ""])
    times = f"after {EARLY} s", f"after {SECONDS} s"
    columns = f"radius over greedy's, {times[0]}", times[1], f"gap {times[0]}", times[1]
    return table(["set", "size", "K", *columns, "memory", "`verify`", "`inward`"], rows)


def covers() -> str:
    rows, gaps = [], []
    for case in listed("covers"):
        own = in_fresh_process(measure, case)
        excess = own.objective / int(case["best_known"]) - 1
        counts = f"{int(case['greedy_centres']):,}", f"{own.objective:,.0f}", f"{excess:+.2%}"
        has_bound = own.objective / (1 + own.gap) > 1.5
        gap = f"{own.gap:.1%}" if has_bound else "no bound"
        rows.append([case["instance"], case["radius"], *counts, gap, *own.costs])
        gaps += [own.gap] * has_bound
    rows.append([f"**mean of {len(gaps)}**", "", "", "", "", f"**{mean(gaps):.1%}**", "", ""])
    counts = "greedy's centres", "ours", "over the best known"
    return table(["set", "radius", *counts, "gap", "memory", "`verify`"], rows)


def main() -> None:
    publish("benchmarks.md", "shapes", radii())
    publish("benchmarks.md", "covers", covers())


if __name__ == "__main__":
    main()
