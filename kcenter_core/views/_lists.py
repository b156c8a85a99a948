"""A sparse subproblem, for an improver that is written in Python."""

from dataclasses import dataclass

from kcenter_core._types import Rows
from kcenter_core.views._sides import SideArrays


@dataclass(frozen=True)
class Lists:
    """`members[starts[i] : starts[i + 1]]` are the positions in `candidates` that cover sample i.

    The two are the `indices` and `indptr` of a SciPy CSR matrix.
    """

    samples: Rows
    """Those that were asked for, except any that a fixed centre covers."""
    candidates: Rows
    """Those that were asked for."""
    starts: Rows
    """By sample, and one more: where its list begins in `members`."""
    members: Rows
    """All the lists, one after another."""
    sides: SideArrays | None = None
    """Backups and quotas; None without them."""
