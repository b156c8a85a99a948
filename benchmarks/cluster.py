"""One Dask worker against two, and the bytes that a round sends."""

import pickle
from functools import partial
from unittest import mock

import dask
import dask.array as da
import numpy as np
import psutil
from distributed import Client, LocalCluster, wait

from benchmarks.measuring import duration, publish, table, timed
from kcenter_core import solve
from kcenter_core._data.lazy.cluster import ClusterIndex

CHUNKS, ROWS_IN_A_CHUNK = 8, 25_000_000


def chunk(seed: int) -> np.ndarray:
    means = np.random.RandomState(0).uniform(-5, 5, (3, 3)).astype(np.float32)
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((ROWS_IN_A_CHUNK, 3), np.float32)
    x += means.take(rng.integers(3, size=len(x)), axis=0)
    return x


def loopback_bytes() -> int:
    return psutil.net_io_counters(pernic=True)["lo"].bytes_sent


def measure(n_workers: int) -> tuple[float, list]:
    payloads, ask = [], ClusterIndex._ask

    def counted(index: ClusterIndex, query: object, **arguments: object) -> list:
        answers = ask(index, query, **arguments)
        payloads.append(CHUNKS * len(pickle.dumps(arguments)) + len(pickle.dumps(answers)))
        return answers

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
    with (
        LocalCluster(n_workers=n_workers, threads_per_worker=1, **options) as cluster,
        Client(cluster),
    ):
        chunks = [dask.delayed(chunk)(seed) for seed in range(CHUNKS)]
        x = da.concatenate(
            [da.from_delayed(c, (ROWS_IN_A_CHUNK, 3), "f4") for c in chunks]
        ).persist()
        wait(x)
        before = loopback_bytes()
        with mock.patch.object(ClusterIndex, "_ask", counted):
            seconds, result = timed(partial(solve, x, 3))
        traffic = loopback_bytes() - before
    assert result.status == "optimal"
    sizes = (f"{size / len(payloads) / 1000:,.0f} kB" for size in (sum(payloads), traffic))
    return seconds, [n_workers, duration(seconds), len(payloads), *sizes]


def main() -> None:
    (one, first), (two, second) = measure(1), measure(2)
    header = "workers", "time", "rounds of queries", "payload a round", "all traffic a round"
    summary = (
        f"{CHUNKS * ROWS_IN_A_CHUNK:,} × 3 float32 samples in {CHUNKS} chunks, K = 3, proven "
        f"optimal. Two workers are {one / two:.2f}× as fast as one."
    )
    publish("scale.md", "cluster", f"{summary}\n\n{table(header, [first, second])}")


if __name__ == "__main__":
    main()
