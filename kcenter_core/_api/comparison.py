"""The runs of a comparison: which configs they use, and whether they agree."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from kcenter_core._api.result import Result
from kcenter_core._config.loading import load_config
from kcenter_core._config.registry import Registry
from kcenter_core._errors import ConfigError
from kcenter_core._problem.metrics import METRICS

COLUMNS = (
    "data", "k", "seed", "config", "status", "radius", "lower_bound", "gap",
    "nodes", "seconds", "note",
)  # fmt: skip
COVER_COLUMNS = tuple({"k": "radius", "radius": "centers"}.get(name, name) for name in COLUMNS)


@dataclass
class Trial:
    data: str
    k: float
    """Or the radius of a cover."""
    seed: int
    config: str
    result: Result | None = None
    note: str = ""
    is_contradicted: bool = False

    @property
    def is_solved(self) -> bool:
        finished = self.result is not None and self.result.status in ("optimal", "gap_limit")
        return finished and not self.is_contradicted

    def row(self) -> list[object]:
        measured = [getattr(self.result, name, None) for name in ("objective", *COLUMNS[6:-1])]
        status = "wrong" if self.is_contradicted else self.result.status if self.result else "error"
        return [self.data, self.k, self.seed, self.config, status, *measured, self.note]


def variants_of(
    configs: Sequence[str], registry: Registry, leave_one_out: bool, problems: frozenset[str]
) -> dict[str, Any]:
    """Configs by name. A search cannot go without its branching or its node selection."""
    variants: dict[str, Any] = {}
    for source in configs:
        variants[source] = source
        if not leave_one_out:
            continue
        try:
            resolved = load_config(source, registry).for_problem(METRICS["euclidean"], problems)
        except ConfigError:
            continue  # its own runs report this
        full = resolved.to_dict()
        for hook, strategy in resolved.slots:
            if hook.takes_list or hook.key == "reduction":
                rest = (
                    [name for name in full[hook.key] if name != strategy.name]
                    if hook.takes_list
                    else "none"
                )
                variants[f"{source} without {strategy.name}"] = full | {hook.key: rest}
    return variants


def mark_contradictions(trials: Sequence[Trial]) -> bool:
    """Mark each run whose lower bound is above a radius that another found."""
    for trial in trials:
        radii = [
            t.result.objective
            for t in trials
            if t.result and (t.data, t.k) == (trial.data, trial.k)
        ]
        if trial.result and trial.result.lower_bound > min(radii):
            trial.is_contradicted = True
            kind = "radius" if trial.result.within is None else "number"
            trial.note = f"its bound is above the {kind} {min(radii):.12g} of another run"
    return any(trial.is_contradicted for trial in trials)
