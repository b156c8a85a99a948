"""How long after a time limit or Ctrl-C a solve returns, at moments spread over its phases."""

import signal
import time

import numpy as np
from numpy.typing import NDArray

from benchmarks.instances import points
from benchmarks.measuring import publish, table
from kcenter_core import solve

MOMENTS = (0.01, 0.1, 0.3, 0.7, 1.5, 4.0)
RUNS = (
    ("gauss:14000000:3:3", 10, "default"),
    ("gauss:14000000:3:3", 1000, "default"),
    ("gauss:14000000:3:3", 5, "paper"),
    ("gauss:200000:100:5", 200, "default"),
    ("gauss:200000:100:5", 20, "paper"),
    ("gauss:1000:10:1", 10, "paper-cf"),
    ("gb_postcodes", 2000, "default"),
    ("tokens", 1000, "default"),
    ("pcb3038", 100, "default"),
)


def delay_after_time_limit(x: NDArray[np.float64], k: int, config: str, moment: float) -> float:
    started = time.perf_counter()
    solve(x, k, config=config, time_limit=moment)
    return time.perf_counter() - started - moment


def delay_after_interrupt(x: NDArray[np.float64], k: int, config: str, moment: float) -> float:
    started = time.perf_counter()
    signal.setitimer(signal.ITIMER_REAL, moment)
    solve(x, k, config=config)
    signal.setitimer(signal.ITIMER_REAL, 0)
    return time.perf_counter() - started - moment


def main() -> None:
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    solve([[0]], 1)  # loads the plugins
    rows = []
    for instance, k, config in RUNS:
        x = points(instance)
        delays = [
            f"{max(delay(x, k, config, moment) for moment in MOMENTS):.2f} s"
            for delay in (delay_after_time_limit, delay_after_interrupt)
        ]
        rows.append([instance, k, f"`{config}`", *delays])
    header = ["data", "K", "preset", "longest after a time limit", "longest after Ctrl-C"]
    publish("benchmarks.md", "stopping", table(header, rows))


if __name__ == "__main__":
    main()
