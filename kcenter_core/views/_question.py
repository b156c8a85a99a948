"""One round of a reduction that is written in Python."""

from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import ArrayLike

from kcenter_core._types import Rows


@dataclass
class ProblemView:
    """What is known of the whole problem as a round begins. Rows are those of the data."""

    k: int
    """The centres to choose; fixed ones are not among them."""
    n_samples: int
    """The rows of the data."""
    n_candidates: int
    """The rows where a centre may be."""
    radius: float
    """That of the best centres so far, in the engine's unit."""
    lower_bound: float
    """No K centres have a smaller radius."""
    cutoff: float
    """Refuting this radius ends the solve."""
    centers: Rows
    """The best so far."""
    farthest: int
    """A sample that sets their radius."""
    witnesses: Rows
    """The samples that alone force the lower bound."""
    outliers: int
    """How many samples may stay uncovered."""
    left_out: Rows
    """Those that the best centres leave uncovered."""
    _round: Any = field(default=None, repr=False)  # the engine's objects, during the call
    _proposed: Any = field(default=None, repr=False)  # what a compiled reduction has put in those


@dataclass(frozen=True)
class Question:
    """Can K candidates cover these samples within this radius?"""

    samples: ArrayLike
    """Rows of the data."""
    radius: float
    """From 0 to the cutoff, in the engine's unit."""
    candidates: ArrayLike | None = None
    """None lets the data choose every candidate that matters."""
    exhaustive: bool = False
    """A claim that the given candidates lose no cover, so that a refutation raises the bound."""
    budget: int | None = None
    """The operations after which the search gives up; None for no end."""


@dataclass(frozen=True)
class Answer:
    """What the search has made of a question."""

    question: Question
    """The one that was asked."""
    outcome: Literal["covered", "refuted", "undecided"]
    """A question is undecided if its budget ran out."""
    centers: Rows
    """The cover, if there is one."""
    missed: Rows
    """Far samples of the whole data that lie outside it."""
