"""The rows of one table that an excerpt holds: those that were drawn, and spare places."""

import numpy as np

from kcenter_core._data.lazy.queries import Found
from kcenter_core._types import Mask, Rows


class HeldRows:
    """A spare place repeats a drawn row until another is admitted to it, the oldest first."""

    def __init__(self, drawn: Found, n_spare: int) -> None:
        self.n_drawn, self.n_spare = len(drawn.rows), n_spare
        repeated = np.arange(self.n_drawn + n_spare) % self.n_drawn
        self.rows, self.points = drawn.rows[repeated], drawn.points[repeated]
        self.drawn = self.rows[: self.n_drawn]
        self.admitted: dict[int, int] = {}
        self.n_admissions = 0

    def places_of(self, rows: Rows) -> Rows:
        """-1 for a row that is not held."""
        places = np.searchsorted(self.drawn, rows).clip(max=self.n_drawn - 1)
        is_drawn: Mask = self.drawn[places] == rows
        places[~is_drawn] = [self.admitted.get(row, -1) for row in rows[~is_drawn].tolist()]
        return places

    def take(self, rows: Rows) -> Found:
        """Those of them that are held."""
        places = self.places_of(rows)
        places = places[places >= 0]
        return Found(self.rows[places], self.points[places], np.empty(0))

    def admit(self, new: Found) -> Rows:
        """Returns their places."""
        places = self.n_drawn + (self.n_admissions + np.arange(len(new.rows))) % self.n_spare
        self.n_admissions += len(places)
        for row in self.rows[places].tolist():
            self.admitted.pop(row, None)
        self.admitted.update(zip(new.rows.tolist(), places.tolist(), strict=True))
        self.rows[places], self.points[places] = new.rows, new.points
        return places
