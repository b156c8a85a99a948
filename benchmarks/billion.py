"""A billion samples from disk, through the command line, against one read of the same files."""

import argparse
import contextlib
import io
import json
import os
import shutil
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.measuring import duration, in_fresh_process, memory_bytes, publish, table, timed
from kcenter_core._cli.main import main as kcenter
from kcenter_core._tables.passes import Passes

ROWS_IN_A_PART = 10_000_000
BYTES_IN_A_ROW = 12
SPARE_DISK = 4 << 30


def write_parts(folder: Path, n_parts: int) -> None:
    """Three overlapping unit Gaussians, as in `gaussian_mixture`, with rows in random order."""
    means = np.random.RandomState(0).uniform(-5, 5, (3, 3)).astype(np.float32)

    def write(part: int) -> None:
        rng = np.random.default_rng(part)
        x = rng.standard_normal((ROWS_IN_A_PART, 3), np.float32)
        x += means.take(rng.integers(3, size=len(x)), axis=0)
        np.save(folder / f"part-{part}.npy", x)

    with ThreadPoolExecutor() as pool:
        list(pool.map(write, range(n_parts)))
    os.sync()


def drop_from_cache(folder: Path) -> None:
    for path in folder.iterdir():
        with path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def read_once(folder: Path) -> None:
    buffer = bytearray(1 << 22)
    for path in folder.iterdir():
        with path.open("rb", buffering=0) as file:
            while file.readinto(buffer):
                pass


def run_command(*arguments: object) -> tuple[int, str, float, int, int]:
    """Its exit code, output, seconds, peak private bytes and passes over the data."""
    peak, passes, run_pass = [0], [], Passes.map

    def gauge() -> None:
        while True:
            peak[0] = max(peak[0], memory_bytes("RssAnon"))
            time.sleep(0.01)

    Passes.map = lambda *given: passes.append(None) or run_pass(*given)
    threading.Thread(target=gauge, daemon=True).start()
    with contextlib.redirect_stdout(io.StringIO()) as output:
        seconds, code = timed(lambda: kcenter(list(map(str, arguments))))
    return code, output.getvalue(), seconds, peak[0], len(passes)


def measure(scratch: Path, n_parts: int) -> str:
    folder, stored = scratch / "parts", scratch / "result.json"
    folder.mkdir()
    write_parts(folder, n_parts)
    rows = []
    for start, prepare in {"the disk": drop_from_cache, "the page cache": read_once}.items():
        prepare(folder)
        reading, _ = timed(lambda: read_once(folder))
        prepare(folder)
        _, output, seconds, peak, passes = in_fresh_process(
            run_command, "solve", folder, "-k3", "--json"
        )
        result = json.loads(output)
        times = duration(reading), duration(seconds), f"{seconds / reading:.1f}×"
        rows.append([start, result["status"], *times, passes, f"{peak / 1e9:.2f} GB"])
        print(rows[-1], flush=True)
    stored.write_text(output)
    code, verdict, seconds, peak, passes = in_fresh_process(run_command, "verify", folder, stored)
    assert code == 0, verdict
    header = "files start in", "status", "one read", "solve", "in reads", "passes", "private memory"
    return (
        f"{result['n_samples']:,} × 3 float32 samples in {n_parts} files, K = 3.\n\n"
        f"{table(header, rows)}\n\n`kcenter verify` took {duration(seconds)}, "
        f'{passes} passes and {peak / 1e9:.2f} GB, and said "{verdict.splitlines()[0]}".'
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10**9)
    parser.add_argument("--folder", help="for the data, which is deleted afterwards")
    parsed = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=parsed.folder) as scratch:
        room = (shutil.disk_usage(scratch).free - SPARE_DISK) // BYTES_IN_A_ROW
        n_parts = min(parsed.rows, room) // ROWS_IN_A_PART
        if n_parts < 1:
            parser.error(f"there is no room for {ROWS_IN_A_PART:,} rows in {scratch}")
        note = f"The disk had no room for {parsed.rows:,} rows. " * (room < parsed.rows)
        publish("scale.md", "billion", note + measure(Path(scratch), n_parts))


if __name__ == "__main__":
    main()
