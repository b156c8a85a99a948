"""The bulk queries in terms of coordinates, so that the rows can be anywhere."""

from typing import Protocol

from kcenter_core._data.found import Found
from kcenter_core._data.shard import Shard
from kcenter_core._types import Reals, Rows


class Store(Protocol):
    def take(self, rows: Rows) -> Found: ...

    def farthest(self, centers: Reals, beyond: float, enough: float) -> Found:
        """A far sample of each centre's cluster. The farthest of all is among them, unless one
        of them is at least `enough` away."""

    def nearest(self, point: Reals) -> Found: ...

    def undominated(self, witnesses: Reals, radius: float, known: Found) -> tuple[Found, bool]:
        """The rows with an undominated signature, and whether every row has competed."""


class LocalStore:
    """One shard in memory, for the small table beside a large one."""

    def __init__(self, shard: Shard) -> None:
        self.shard, self.take, self.nearest = shard, shard.take, shard.nearest

    def farthest(self, centers: Reals, beyond: float, enough: float) -> Found:
        return self.shard.farthest(centers, beyond)

    def undominated(self, witnesses: Reals, radius: float, known: Found) -> tuple[Found, bool]:
        return self.shard.undominated(witnesses, radius, known), True
