"""Clocks, memory gauges and tables that the benchmarks share."""

import multiprocessing
import os
import platform
import re
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
DOCS = Path(__file__).resolve().parents[1] / "docs"


def timed(run: Callable[[], T], *, repeat_within: float = 0.0) -> tuple[float, T]:
    """The median seconds of up to nine calls, repeated while they have taken less than this."""
    times: list[float] = []
    while not times or (len(times) < 9 and sum(times) < repeat_within):
        started = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - started)
    return statistics.median(times), result


def memory_bytes(field: str) -> int:
    """A line of Linux's /proc/self/status, such as VmHWM, the peak resident size."""
    found = re.search(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    assert found, field
    return int(found[1]) * 1024


def in_fresh_process(function: Callable[..., T], *arguments: Any) -> T:
    """So that a peak of memory belongs to this call alone."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def machine() -> str:
    info = Path("/proc/cpuinfo").read_text()
    model = re.search(r"model name\s*: (.*)", info)
    processor = model[1] if model else platform.machine()
    if clock := re.search(r"cpu MHz\s*: ([\d.]+)", info):
        processor += f" at {float(clock[1]) / 1000:.1f} GHz" * ("GHz" not in processor)
    processor += " with AVX-512" if "avx512f" in info else " with AVX2" * ("avx2" in info)
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def publish(page: str, section: str, text: str) -> None:
    """Print the text, and put it between the section's markers in a page of the docs."""
    print(text, end="\n\n", flush=True)
    path = DOCS / page
    start, end = f"<!-- {section} -->\n", f"\n<!-- /{section} -->"
    before, _, rest = path.read_text().partition(start)
    assert end in rest, f"{path} has no section {section}"
    path.write_text(f"{before}{start}{text}\n\nMeasured on: {machine()}.{rest[rest.index(end) :]}")
