"""A large K on disk and on Dask, with twice the time that the same rows have in memory."""

import tempfile
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

import dask
import dask.array as da
import numpy as np
from distributed import Client, wait

from benchmarks.instances import points
from benchmarks.measuring import duration, in_fresh_process, memory_bytes, publish, table
from kcenter_core import Result, solve

CASES = "gauss:20000000:3:3", "gauss:2000000:32:20"
K, SECONDS, MEMORY_LIMIT, CHUNKS = 300, 30, 300_000_000, 8


def gauged(run: Callable[[], Result]) -> tuple[Result, int]:
    """With the growth of the private memory, which leaves out the pages of a mapped file."""
    sizes, is_over = [memory_bytes("RssAnon")], threading.Event()

    def watch() -> None:
        while not is_over.wait(0.05):
            sizes.append(memory_bytes("RssAnon"))

    threading.Thread(target=watch).start()
    try:
        return run(), max(sizes) - sizes[0]
    finally:
        is_over.set()


def chunk(path: Path, start: int, size: int) -> np.ndarray:
    return np.array(np.load(path, mmap_mode="r")[start : start + size])


def figures(x: object, **limits: int) -> tuple[float, float, float, float, int]:
    result, memory = gauged(partial(solve, x, K, **limits))
    first = result.history[0]
    return result.seconds, first.seconds, result.radius / first.radius, result.gap, memory


def in_memory(path: Path) -> tuple:
    return figures(np.load(path), time_limit=SECONDS)


def on_disk(path: Path) -> tuple:
    return figures(np.load(path, mmap_mode="r"), time_limit=2 * SECONDS, memory_limit=MEMORY_LIMIT)


def on_dask(path: Path) -> tuple:
    n, features = np.load(path, mmap_mode="r").shape
    size, local = n // CHUNKS, {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=2, threads_per_worker=1, **local):
        chunks = (dask.delayed(chunk)(path, start, size) for start in range(0, n, size))
        x = da.concatenate([da.from_delayed(c, (size, features), float) for c in chunks]).persist()
        wait(x)
        return figures(x, time_limit=2 * SECONDS, memory_limit=MEMORY_LIMIT)


def rows_of(name: str) -> list[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "x.npy"), points(name))
        places = {"memory": in_fresh_process(in_memory, path)}
        places |= {"disk": in_fresh_process(on_disk, path), "Dask": on_dask(path)}
    return [
        [name, place, *map(duration, times), f"{ratio:.3f}", f"{gap:.0%}", f"{size / 1e6:.0f} MB"]
        for place, (*times, ratio, gap, size) in places.items()
    ]


def main() -> None:
    rows = [row for name in CASES for row in rows_of(name)]
    header = "set", "rows", "time", "greedy's part", "radius over greedy's", "gap", "private memory"
    publish("scale.md", "subsample", table(header, rows))


if __name__ == "__main__":
    main()
