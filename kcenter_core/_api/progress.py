"""The state of a running solve, and a live line that shows it."""

import math
import sys
from collections.abc import Callable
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
    covered: float | None = None
    upper_bound: float | None = None
    """With `covered`, from `max_cover`."""

    def __str__(self) -> str:
        best = (
            f"radius {self.radius:.6g}" if self.n_centers is None else f"centres {self.n_centers}"
        )
        bound = self.lower_bound
        if self.upper_bound is not None:
            best, bound = f"covered {self.covered:.8g}", self.upper_bound
        return (
            f"{best}  bound {bound:.6g}  gap {format_gap(self.gap)}"
            f"  nodes {self.nodes:,}  time {self.seconds:.1f} s  {self.activity}"
        ).rstrip()


Observer = Callable[[Progress], object]


def format_gap(gap: float) -> str:
    if gap == math.inf:
        return "infinite"
    return f"{gap:.0%}" if gap >= 1 else f"{100 * gap:.3g}%"


class StatusLine:
    """On stderr: one line that redraws on a terminal, a line a second elsewhere."""

    def __init__(self) -> None:
        self.is_live, self.next_line_at = sys.stderr.isatty(), 0.0

    def show(self, text: str, seconds: float) -> None:
        if self.is_live:
            print(f"\r{text}\x1b[K", end="", file=sys.stderr, flush=True)
        elif text and seconds >= self.next_line_at:
            self.next_line_at = seconds + 1
            print(text, file=sys.stderr, flush=True)

    def keep(self, text: str) -> None:
        """Print a line that stays; later ones are shown below it."""
        print(f"\r{text}\x1b[K" if self.is_live else text, file=sys.stderr, flush=True)


class ProgressLine:
    """The observer of `progress=True`. If no limit is set, it says how to stop the solve."""

    def __init__(self, is_endless: bool) -> None:
        self._line = StatusLine()
        self._owes_hint = is_endless and self._line.is_live

    def __call__(self, progress: Progress) -> None:
        if self._owes_hint and progress.seconds >= _SECONDS_TO_HINT and progress.radius < math.inf:
            self._owes_hint = False
            self._line.keep(_HINT)
        self._line.show(str(progress), progress.seconds)

    def finish(self, progress: Progress) -> None:
        self._line.keep(str(progress))
