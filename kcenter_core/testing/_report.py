"""What a strategy did while it was checked."""

from dataclasses import dataclass


class NeverActedWarning(UserWarning):
    """A strategy passed, but it did nothing, so the check says nothing of it."""


@dataclass
class Report:
    name: str
    nodes: int = 0
    """The nodes that it was tried on alone."""
    solves: int = 0
    calls: int = 0
    """Its calls on those nodes and in those solves."""
    narrowed: int = 0
    """Calls that made a node smaller, raised its bound or split it; for a reduction, its rounds."""
    cut_off: int = 0
    """Nodes that it closed, or radii that it refuted."""
    incumbents: int = 0

    @property
    def has_acted(self) -> bool:
        return bool(self.narrowed or self.cut_off or self.incumbents)

    def __str__(self) -> str:
        return (
            f"{self.name!r} passed on {self.nodes:,} nodes and in {self.solves:,} solves: it ran "
            f"{self.calls:,} times, narrowed {self.narrowed:,}, cut off {self.cut_off:,}, and "
            f"found {self.incumbents:,} incumbents"
        )
