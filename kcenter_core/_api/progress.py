"""The state of a running solve, and a live line that shows it."""

import math
import sys
from dataclasses import dataclass

_SECONDS_TO_HINT = 3
_HINT = "A proof may take very long. Ctrl-C stops the search, and keeps the result so far."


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
    n_centers: int | None = None
    """Of a cover, whose `lower_bound` is a number of centres too."""

    def __str__(self) -> str:
        best = (
            f"radius {self.radius:.6g}" if self.n_centers is None else f"centres {self.n_centers}"
        )
        return (
            f"{best}  bound {self.lower_bound:.6g}  gap {format_gap(self.gap)}"
            f"  nodes {self.nodes:,}  time {self.seconds:.1f} s  {self.activity}"
        ).rstrip()


def format_gap(gap: float) -> str:
    if gap == math.inf:
        return "infinite"
    return f"{gap:.0%}" if gap >= 1 else f"{100 * gap:.3g}%"


class ProgressLine:
    """Progress on stderr: one line that redraws on a terminal, a line a second elsewhere."""

    def __init__(self, is_endless: bool) -> None:
        self._owes_hint = is_endless
        self._is_live = sys.stderr.isatty()
        self._next_line_at = 0.0

    def __call__(self, progress: Progress) -> None:
        if self._is_live:
            if (
                self._owes_hint
                and progress.seconds >= _SECONDS_TO_HINT
                and progress.radius < math.inf
            ):
                self._owes_hint = False
                print(f"\r{_HINT}\x1b[K", file=sys.stderr)
            print(f"\r{progress}\x1b[K", end="", file=sys.stderr, flush=True)
        elif progress.seconds >= self._next_line_at:
            self._next_line_at = progress.seconds + 1
            print(progress, file=sys.stderr, flush=True)

    def finish(self, progress: Progress) -> None:
        self._next_line_at, self._owes_hint = 0.0, False
        self(progress)
        if self._is_live:
            print(file=sys.stderr)
