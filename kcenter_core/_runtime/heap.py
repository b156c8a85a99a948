"""glibc keeps what a thread has freed for that thread, where no memory limit sees it."""

import ctypes
import mmap
from pathlib import Path

_SIZES = Path("/proc/self/statm")
_FIRST_SHARE, _LATER_SHARE = 0.25, 0.03  # of the limit: the growth before a release


class Heap:
    """Released pages have to be mapped again, so it waits until the process has grown."""

    def __init__(self, memory_limit: int) -> None:
        self.trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if _SIZES.exists() else None
        self.step = _LATER_SHARE * memory_limit
        self.floor = (_private_bytes() if self.trim else 0) + _FIRST_SHARE * memory_limit
        self.due_at = self.floor

    def release_if_due(self) -> None:
        """The mark sinks again, or one spike would let the next start from its height."""
        self.due_at = max(self.due_at - self.step, self.floor)
        if self.trim and _private_bytes() > self.due_at:
            self.trim(0)
            self.due_at = _private_bytes() + 2 * self.step


def _private_bytes() -> int:
    _, resident, shared, *_ = map(int, _SIZES.read_text().split())
    return (resident - shared) * mmap.PAGESIZE
