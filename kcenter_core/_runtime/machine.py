"""What this process may use, which in a container is less than the machine has."""

import contextlib
import functools
import math
import os
from collections.abc import Iterator
from pathlib import Path

_GROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")
_FORKED_WITHOUT_EXEC = 0x40  # among Linux's flags of a process


def usable_cpus() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    count = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min(count, cpu_quota() or count)


@functools.cache  # every solve asks
def cpu_quota() -> int | None:
    """The cores' worth of time that the control groups allow, rounded up."""
    first_version = zip(
        *(_settings("cpu", f"cpu.cfs_{n}_us") for n in ("quota", "period")), strict=False
    )
    pairs = [*_settings("cpu", "cpu.max"), *(quota + period for quota, period in first_version)]
    limited = (pair for pair in pairs if len(pair) == 2 and all(map(str.isdigit, pair)))
    return min((max(math.ceil(int(q) / int(period)), 1) for q, period in limited), default=None)


def usable_memory() -> int:
    limits = [*_settings("memory", "memory.max"), *_settings("memory", "memory.limit_in_bytes")]
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min([physical, *(int(words[0]) for words in limits if words and words[0].isdigit())])


def is_forked() -> bool:
    """Whether this process was forked without exec. It is always False except on Linux."""
    try:
        fields = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()
        return bool(int(fields[6]) & _FORKED_WITHOUT_EXEC)
    except (OSError, IndexError, ValueError):
        return False


def _settings(controller: str, name: str) -> Iterator[list[str]]:
    """Read a file of the process's control group and of each ancestor, in cgroup v1 or v2."""
    with contextlib.suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(path.lstrip("/"))
                for folder in (group, *group.parents):
                    with contextlib.suppress(OSError):
                        yield (_GROUPS / controllers / folder / name).read_text().split()
