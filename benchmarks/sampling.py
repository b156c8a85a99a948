"""Large K against greedy: the radius, the bound, the memory, and the time to a first answer."""

import math
from functools import partial
from statistics import geometric_mean, mean
from typing import NamedTuple

import fpsample
import numpy as np
from matplotlib.figure import Figure

from benchmarks.instances import listed, points
from benchmarks.measuring import (
    DOCS,
    duration,
    in_fresh_process,
    memory_bytes,
    publish,
    table,
    timed,
)
from kcenter_core import HistoryRecord, solve

SECONDS = {"few": 10, "many": 30}
PICTURED = "bunny", 1024
FIRST_ANSWERS = [("bunny", 4096), ("gb_postcodes", 2000), ("tokens", 1000)]


class Outcome(NamedTuple):
    name: str
    shape: tuple[int, int]
    k: int
    greedy: float
    radius: float
    gap: float
    history: list[HistoryRecord]
    peak: int

    def ratio_after(self, seconds: float) -> float:
        radii = [moment.radius for moment in self.history if moment.seconds <= seconds]
        return min(radii, default=math.inf) / self.greedy


def measure(case: dict[str, str]) -> Outcome:
    x, k = points(case["instance"]), int(case["k"])
    result = solve(x, k, metric=case["metric"], time_limit=SECONDS[case["suite"]])
    figures = float(case["greedy_radius"]), result.radius, result.gap, result.history
    return Outcome(case["instance"], x.shape, k, *figures, memory_bytes("VmHWM"))


def suite_table(suite: str, outcomes: list[Outcome]) -> str:
    ratios, gaps = [o.radius / o.greedy for o in outcomes], [o.gap for o in outcomes]
    early = [o.ratio_after(1) for o in outcomes]
    rows = [
        [o.name, "{:,} × {}".format(*o.shape), f"{o.k:,}", f"{first:.3f}", f"{ratio:.3f}",
         f"{o.gap:.1%}", f"{o.peak / 1e6:.0f} MB"]
        for o, first, ratio in zip(outcomes, early, ratios, strict=True)
    ]  # fmt: skip
    means = f"{geometric_mean(early):.3f}", f"**{geometric_mean(ratios):.3f}**"
    rows.append(["**mean**", "", "", *means, f"**{mean(gaps):.1%}**", ""])
    limit = f"after {SECONDS[suite]} s"
    return table(
        ["set", "size", "K", "radius over greedy's, after 1 s", limit, "gap", "memory"], rows
    )


def numpy_greedy(x: np.ndarray, k: int) -> None:
    unit = x / np.linalg.norm(x, axis=1, keepdims=True)
    similarity = unit @ unit[0]
    for _ in range(k - 1):
        np.maximum(similarity, unit @ unit[similarity.argmin()], out=similarity)


def first_answer(name: str, k: int) -> list[str]:
    x = points(name)
    if name == "tokens":
        metric, peer, peers = "cosine", "NumPy, float32", [partial(numpy_greedy, x, k)]
    else:
        metric, peer = "euclidean", "`fpsample`, bucket method"
        sample = partial(fpsample.bucket_fps_kdline_sampling, x.astype(np.float32), k, start_idx=0)
        peers = [partial(sample, h=height) for height in (5, 7, 9, 11)]
    ours, _ = timed(partial(solve, x, k, metric=metric, gap=3.5), repeat_within=2)
    theirs = min(timed(run, repeat_within=1)[0] for run in peers)
    return [name, f"{k:,}", duration(ours), peer, duration(theirs), f"**{ours / theirs:.2f}×**"]


def peak_of(n_rows: int) -> int:
    before = memory_bytes("VmRSS")
    solve(points(f"gauss:{n_rows}:3:3"), 1000, time_limit=5)
    return memory_bytes("VmHWM") - before


def draw(outcome: Outcome) -> None:
    figure = Figure((6.4, 3.2), layout="constrained")
    axes = figure.subplots()
    seconds = [moment.seconds for moment in outcome.history] + [SECONDS["few"]]
    axes.axhline(1, color="0.4", linestyle="--", label="greedy")
    for field, label in [("radius", "our radius"), ("lower_bound", "proven lower bound")]:
        values = [getattr(moment, field) / outcome.greedy for moment in outcome.history]
        axes.step(seconds, [*values, values[-1]], where="post", label=label)
    axes.set(xscale="log", ylim=(0.45, 1.05), xlabel="seconds", ylabel="over greedy's radius")
    axes.set_title(f"{outcome.k:,} centres for {outcome.shape[0]:,} points of a scanned surface")
    axes.legend(frameon=False, loc="lower right")
    figure.savefig(DOCS / "sampling.png", dpi=110, metadata={"Software": None})


def main() -> None:
    cases, parts = listed("sampling"), []
    for suite in SECONDS:
        outcomes = [in_fresh_process(measure, case) for case in cases if case["suite"] == suite]
        parts.append(suite_table(suite, outcomes))
        for outcome in outcomes:
            if (outcome.name, outcome.k) == PICTURED:
                draw(outcome)
    header = "set", "K", "our first answer", "greedy", "its time", "our time over it"
    parts.append(table(header, [first_answer(*case) for case in FIRST_ANSWERS]))
    growth = in_fresh_process(peak_of, 3_000_000) / in_fresh_process(peak_of, 300_000)
    parts.append(f"From 0.3 to 3 million × 3 samples at K = 1,000, the memory grows {growth:.1f}×.")
    publish("benchmarks.md", "sampling", "\n\n".join(parts))


if __name__ == "__main__":
    main()
