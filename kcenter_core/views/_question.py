"""One round of a reduction that is written in Python."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from kcenter_core._types import Rows


@dataclass(frozen=True)
class Question:
    """Can K candidates cover these samples within this radius?"""

    samples: ArrayLike
    radius: float
    candidates: ArrayLike | None = None
    """None lets the data choose every candidate that matters."""
    exhaustive: bool = False
    """A promise that the given candidates lose no cover, so that a refutation raises the bound."""
    budget: int | None = None


@dataclass(frozen=True)
class Answer:
    question: Question
    outcome: Literal["covered", "refuted", "undecided"]
    centers: Rows
    """The cover, if there is one."""
    missed: Rows
    """Far samples of the whole data that lie outside it."""
