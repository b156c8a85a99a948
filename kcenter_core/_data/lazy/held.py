"""The rows of one table that a subsample holds: those that were drawn, and spare slots."""

import numpy as np

from kcenter_core._data.lazy.answers import Found, located
from kcenter_core._types import Mask, Rows

# A subsample takes a third of the memory limit, with its tree and what two lanes note of each row.
_BYTES_PER_ROW, _BYTES_PER_VALUE = 3 * 130, 3 * 14
_FEWEST_ROWS, _FEWEST_PER_CENTER = 2000, 8
_AMPLE_ROWS, _AMPLE_PER_CENTER = 1_000_000, 300  # more would only slow the search
_DRAWN_PER_SPARE, _SPARE_PER_CENTER = 12, 4


def size_of_subsample(memory_limit: int, features: int, k: int) -> int:
    fitting = memory_limit // (_BYTES_PER_ROW + _BYTES_PER_VALUE * features)
    ample = max(_AMPLE_ROWS, _AMPLE_PER_CENTER * k)
    return max(min(fitting, ample), _FEWEST_ROWS + _FEWEST_PER_CENTER * k)


class HeldRows:
    """A spare slot repeats a drawn row until another is admitted to it, the oldest first."""

    def __init__(self, drawn: Found, has_all: bool, k: int) -> None:
        """The drawn rows ascend."""
        self.n_drawn = len(drawn)
        self.n_spare = 0 if has_all else max(len(drawn) // _DRAWN_PER_SPARE, _SPARE_PER_CENTER * k)
        repeated = np.arange(self.n_drawn + self.n_spare) % self.n_drawn
        self.rows, self.points = drawn.rows[repeated], drawn.points[repeated]
        self.admitted: dict[int, int] = {}
        self.n_admissions = 0

    def slots_of(self, rows: Rows) -> Rows:
        """-1 for a row that is not held."""
        slots = np.searchsorted(self.rows[: self.n_drawn], rows).clip(max=self.n_drawn - 1)
        is_drawn: Mask = self.rows[slots] == rows
        slots[~is_drawn] = [self.admitted.get(row, -1) for row in rows[~is_drawn].tolist()]
        return slots

    def take(self, rows: Rows) -> Found:
        """Those of them that are held."""
        slots = self.slots_of(rows)
        return located(rows[slots >= 0], self.points[slots[slots >= 0]])

    def admit(self, new: Found) -> Rows:
        """Returns their slots."""
        slots = self.n_drawn + (self.n_admissions + np.arange(len(new))) % self.n_spare
        self.n_admissions += len(slots)
        for row in self.rows[slots].tolist():
            self.admitted.pop(row, None)
        self.admitted.update(zip(new.rows.tolist(), slots.tolist(), strict=True))
        self.rows[slots], self.points[slots] = new.rows, new.points
        return slots
