"""What a check returns."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Verdict:
    """True only if both the radius and the lower bound hold."""

    __module__ = "kcenter_core"  # the name that a pickle holds

    outcome: Literal["confirmed", "bound_not_checked", "failed"]
    reason: str
    problem: str = field(default="", compare=False)
    """The problem that the result states, and so the one that was checked."""

    def __bool__(self) -> bool:
        return self.outcome == "confirmed"
