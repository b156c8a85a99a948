"""The improvers' filter, where it prunes nothing, beside NumPy's product of the same matrices."""

from functools import partial
from statistics import median

import numpy as np

from benchmarks.measuring import publish, table, timed
from kcenter_core import solve
from kcenter_core.strategy import Improver

ROWS, SAMPLES, REPEATS = 40_000, 2000, 7
FEATURES = 64, 256, 768


def seconds_of_queries(x: np.ndarray) -> list[float]:
    """Of a plain scan, and of weighing. Each has other samples, as the engine remembers balls."""
    medians: list[float] = []

    class Scanning(Improver):
        name = "scanning"

        def improve(self, lane):
            batches = np.arange(REPEATS * SAMPLES).reshape(REPEATS, -1)
            scan = partial(lane.around, radius=lane.radius / 2, count=1)
            weigh = partial(lane.weigh, weights=np.ones(SAMPLES), radius=lane.radius / 2)
            times = [[timed(partial(ask, own))[0] for own in batches] for ask in (scan, weigh)]
            medians.extend(map(median, times))

    def stop_when_done(_: object) -> None:
        if len(medians) == 2:
            medians.append(np.nan)
            raise KeyboardInterrupt

    solve(
        x,
        2000,
        config={"improvers": ["scanning"]},
        plugins=[Scanning],
        progress=stop_when_done,
        time_limit=np.inf,
    )
    return medians[:2]


def measure(features: int) -> list[object]:
    x = np.random.default_rng(0).standard_normal((ROWS, features), np.float32)
    scan, weigh = seconds_of_queries(x)
    product = partial(np.matmul, x[:SAMPLES], x.T, np.ones((SAMPLES, ROWS), np.float32))
    theirs = median(timed(product)[0] for _ in range(REPEATS))
    rates = (f"{2 * SAMPLES * x.size / seconds / 1e9:.1f}" for seconds in (scan, theirs))
    return [features, *rates, f"**{theirs / scan:.0%}**", f"{theirs / weigh:.0%}"]


def main() -> None:
    header = "features", "our GFLOP/s", "NumPy's", "ours over NumPy's", "when weighing"
    publish("benchmarks.md", "kernel", table(header, map(measure, FEATURES)))


if __name__ == "__main__":
    main()
