"""The bulk queries in terms of coordinates, so that the rows can be anywhere."""

from typing import Protocol

from kcenter_core._data.lazy.found import Found
from kcenter_core._types import Reals, Rows


class TableIndex(Protocol):
    def take(self, rows: Rows, /) -> Found: ...

    def farthest(self, centers: Reals, beyond: float, enough: float) -> Found:
        """A far sample of each centre's cluster. The farthest of all is among them, unless one
        of them is at least `enough` away."""

    def nearest(self, point: Reals) -> Found: ...

    def undominated(self, witnesses: Reals, radius: float, known: Found) -> Found:
        """Of the known rows and its own, those with an undominated signature."""
