"""What a strategy in Python hears of a node, of either tree."""

from typing import Any, Literal, NamedTuple


class Decision(NamedTuple):
    """How a child differs from its parent. A field that does not apply is None."""

    branch: int
    """Its position among its siblings. In a case, 0 chooses one of `sets`, and 1 chooses none."""
    cluster: int | None = None
    """The cluster that was narrowed."""
    sample: int | None = None
    """The row of the data that was branched on."""
    feature: int | None = None
    """The feature along which a box was split."""
    value: float | None = None
    """Where it was split."""
    sets: tuple[int, ...] | None = None
    """The ids of the sets that a case was split on."""


class NodeRecord(NamedTuple):
    """A node, at the moment at which it has got its status."""

    number: int
    """From 1. No two nodes of a solve have the same, in either tree."""
    parent: int
    """Its parent's number; 0 for a root."""
    depth: int
    """0 for a root."""
    tree: Literal["clusters", "cover"]
    """A node of the cover search is a case."""
    status: Literal["open", "branched", "cut off", "solved"]
    """A node is solved if a wanted solution was found in it."""
    by: str | None
    """The strategy that brought that status about."""
    bound: float
    """A radius, in the engine's unit. In a case, the relaxation's estimate of the sets needed."""
    cutoff: float
    """The most that a wanted solution may have of that."""
    decision: Decision | None
    """None for a root, and for a part of a case."""
    data: dict[Any, Any]
    """As in the views."""


class Probe(NamedTuple):
    """What presolve and the relaxations have left of a trial child of a case."""

    status: Literal["open", "branched", "cut off", "solved"]
    """As in `NodeRecord`."""
    estimate: float
    """It counts the sets that presolve has taken, so it compares with the parent's."""
    n_rows: int
    """The rows that are left."""
    n_sets: int
    """The sets that are left."""
