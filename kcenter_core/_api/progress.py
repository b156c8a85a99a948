"""The state of a running solve, and a live line that shows it."""

import math
import sys
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """A moment of a solve. The fields mean what those of `Result` do."""

    radius: float
    lower_bound: float
    gap: float
    nodes: int
    seconds: float
    activity: str = ""
    """What is being waited for, such as a pass over data on disk."""

    def __str__(self) -> str:
        return (
            f"radius {self.radius:.6g}  bound {self.lower_bound:.6g}  gap {format_gap(self.gap)}"
            f"  nodes {self.nodes:,}  time {self.seconds:.1f} s  {self.activity}"
        ).rstrip()


def format_gap(gap: float) -> str:
    if gap == math.inf:
        return "infinite"
    return f"{gap:.0%}" if gap >= 1 else f"{100 * gap:.3g}%"


class ProgressLine:
    """Progress on stderr: one line that redraws on a terminal, a line a second elsewhere."""

    def __init__(self) -> None:
        self._is_live = sys.stderr.isatty()
        self._next_line_at = 0.0

    def __call__(self, progress: Progress) -> None:
        if self._is_live:
            print(f"\r{progress}\x1b[K", end="", file=sys.stderr, flush=True)
        elif progress.seconds >= self._next_line_at:
            self._next_line_at = progress.seconds + 1
            print(progress, file=sys.stderr, flush=True)

    def finish(self, progress: Progress) -> None:
        self._next_line_at = 0.0
        self(progress)
        if self._is_live:
            print(file=sys.stderr)
