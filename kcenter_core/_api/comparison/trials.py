"""One run of a comparison, as plain data; and what the runs show together."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from kcenter_core._api.result import Result

COLUMNS = (
    "data", "k", "seed", "config", "status", "radius", "lower_bound", "gap",
    "nodes", "seconds", "note", "name", "settings", "work", "check_seconds",
)  # fmt: skip
COVER_COLUMNS = tuple({"k": "radius", "radius": "centers"}.get(name, name) for name in COLUMNS)
Moment = tuple[float, float, float]  # seconds, the objective and its bound


@dataclass
class Trial:
    """The fields before `history` are the columns, in their order."""

    data: str
    goal: float  # K, or the radius of a cover
    seed: int
    config: str
    status: str = "error"
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    nodes: int | None = None
    seconds: float | None = None
    note: str = ""
    name: str = ""  # of the data, in short
    settings: str = ""  # a hash of all else that decides the run
    work: int | None = None
    check_seconds: float | None = None
    history: list[Moment] = field(default_factory=list)

    @property
    def key(self) -> tuple[str, float, int, str]:
        return self.data, self.goal, self.seed, self.config

    @property
    def is_measured(self) -> bool:
        """Whether it ran to an end of its own."""
        return self.status not in ("error", "interrupted") and self.seconds is not None

    @property
    def is_solved(self) -> bool:
        return self.status in ("optimal", "gap_limit")

    @property
    def rounding(self) -> float:
        """A run without a history is from a file, where a spreadsheet may have left six digits."""
        return 1 if self.history else 1 + 1e-5

    def row(self) -> list[Any]:
        return list(vars(self).values())[: len(COLUMNS)]

    def record(self, result: Result) -> None:
        for name in ("status", "objective", "lower_bound", "gap", "nodes", "seconds"):
            setattr(self, name, getattr(result, name))
        self.work, self.check_seconds = result.work, result.check_seconds
        self.history = [(at.seconds, at.radius, at.lower_bound) for at in result.history]
        self.history.append((result.seconds, result.objective, result.lower_bound))


class Task(NamedTuple):
    trial: Trial
    run: Callable[[Trial], None]  # which fills the trial in
    may_fork: bool


def mark_contradictions(trials: Sequence[Trial], kind: str) -> None:
    """Mark each run whose lower bound is above what another has reached."""
    best: dict[tuple[str, float], tuple[float, float]] = {}  # with its rounding, and as it is
    for trial in trials:
        if trial.objective is not None:
            own = trial.objective * trial.rounding, trial.objective
            best[trial.key[:2]] = min(own, best.get(trial.key[:2], own))
    for trial in trials:
        most, reached = best.get(trial.key[:2], (math.inf, math.inf))
        if trial.lower_bound is not None and trial.lower_bound / trial.rounding > most:
            trial.status = "wrong"
            trial.note = f"its bound is above the {kind} {reached:.12g} of another run"


def summary_of(trials: Sequence[Trial], shifts: dict[str, float]) -> list[dict[str, Any]]:
    by_config: dict[str, list[Trial]] = {}
    for trial in trials:
        by_config.setdefault(trial.config, []).append(trial)
    # A mean is fair only over the same problems, and a run that was stopped has too few nodes.
    running = [own for own in by_config.values() if any(trial.is_measured for trial in own)]
    run_by_all = _shared([{t.key[:3] for t in own if t.is_measured} for own in running])
    solved_by_all = _shared([{t.key[:3] for t in own if t.is_solved} for own in running])
    rows = []
    for config, own in by_config.items():
        row = {"config": config, "runs": len(own), "solved": sum(t.is_solved for t in own)}
        for name, shift in shifts.items():
            shared = run_by_all if name == "seconds" else solved_by_all
            counted = (t for t in own if t.is_measured and t.key[:3] in shared)
            row[name] = _shifted_mean([getattr(trial, name) for trial in counted], shift)
        rows.append(row | {"solved_by_all": len(solved_by_all)})
    return rows


def _shared(problems: list[set[Any]]) -> set[Any]:
    return set.intersection(*problems) if problems else set()


def _shifted_mean(values: list[float], shift: float) -> float | None:
    if not values or None in values:  # an older journal has no work
        return None
    if min(values) + shift == 0 or not any(values):
        return 0.0
    return math.exp(math.fsum(math.log(value + shift) for value in values) / len(values)) - shift
