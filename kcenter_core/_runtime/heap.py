"""Returns freed memory to the system. glibc would keep it for the thread that has freed it."""

import ctypes
import mmap
from pathlib import Path

_SIZES = Path("/proc/self/statm")
_FIRST_SHARE, _LATER_SHARE = 0.25, 0.03  # of the limit: the growth before a release


class Heap:
    """It releases pages only once the process has grown, because mapping them again is slow."""

    def __init__(self, memory_limit: int) -> None:
        self.trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if _SIZES.exists() else None
        self.step = _LATER_SHARE * memory_limit
        self.floor = (_private_bytes() if self.trim else 0) + _FIRST_SHARE * memory_limit
        self.due_at = self.floor

    def release_if_due(self) -> None:
        """The threshold decays, so that one peak of memory does not raise it for good."""
        self.due_at = max(self.due_at - self.step, self.floor)
        if self.trim and _private_bytes() > self.due_at:
            self.trim(0)
            self.due_at = _private_bytes() + 2 * self.step


def _private_bytes() -> int:
    _, resident, shared, *_ = map(int, _SIZES.read_text().split())
    return (resident - shared) * mmap.PAGESIZE
