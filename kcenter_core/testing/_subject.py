"""A strategy under test: the problems and configs that it fits, and one trial of it."""

import contextlib
import dataclasses
from collections.abc import Mapping
from itertools import combinations, product
from typing import Any

from kcenter_core._config.hooks import ON_CASES, hook_of
from kcenter_core._config.loading import load_config
from kcenter_core._config.registry import installed_registry, registry_with
from kcenter_core._config.resolved import problems_of
from kcenter_core._errors import ConfigError, StrategyError, unknown
from kcenter_core._problem.metrics import metric_named
from kcenter_core._problem.statement import SIDES
from kcenter_core._types import Mask
from kcenter_core.strategy import Strategy
from kcenter_core.testing._laws import LawViolation, check_on_node, check_result, run_solve
from kcenter_core.testing._oracle import METRICS
from kcenter_core.testing._report import Report
from kcenter_core.testing._trials import InSolve, OnNode, reproduction

_SECONDS_FOR_A_SOLVE = 5
_CHANGES_TO_PRESETS: tuple[dict[str, Any], ...] = (
    {},
    {"heuristics": []},
    {"heuristics": [], "reduction": "none"},
)
# So that cases are left for a case rule.
_WITHOUT_RIVALS: dict[str, Any] = {"bounds": [], "tightening": [], "cover_heuristics": []}


class Subject:
    def __init__(self, strategy: type[Strategy] | str, options: Mapping[str, Any] | None) -> None:
        self.as_given = strategy
        if isinstance(strategy, str):
            installed = installed_registry().strategies
            if strategy not in installed:
                raise ConfigError(unknown("strategy", strategy, installed))
            strategy = installed[strategy]
        hook = hook_of(strategy)
        if hook is None:
            raise ConfigError(f"{strategy!r} is not a subclass of a base in kcenter_core.strategy")
        self.strategy, self.hook, self.options = strategy, hook, dict(options or {})
        self.registry, self.report = registry_with([strategy]), Report(strategy.name)
        self.metrics = [m for m in METRICS if metric_named(m).offers.issuperset(strategy.needs)]
        declared = sorted(problems_of(strategy))
        sizes = range(1, len(declared) + 1)
        mixes = [frozenset(mix) for size in sizes for mix in combinations(declared, size)]
        self.mixes = [mix for mix in mixes if mix.isdisjoint(SIDES)]
        self.mixes_with_sides = [
            mix
            for mix in mixes
            if mix not in self.mixes and ("demand" not in mix or self._takes_demand(mix))
        ]
        self._configs: dict[tuple[str, frozenset[str]], list[dict[str, Any]]] = {}
        resolved = load_config(self.configs(self.metrics[0], frozenset())[0], self.registry)
        self._make = next(
            m for m, (_, s) in zip(resolved.makers, resolved.slots, strict=True) if s is strategy
        )

    def _takes_demand(self, mix: frozenset[str]) -> bool:
        return mix <= {"demand", "quotas"} and self.hook.key in {"provers", *ON_CASES}

    def run(self, trial: OnNode | InSolve, seconds: float = _SECONDS_FOR_A_SOLVE) -> Mask | None:
        """Raises `LawViolation`. For a node, returns the candidates that each cluster has left."""
        try:
            if isinstance(trial, OnNode):
                return check_on_node(self.hook, self._make(), trial, self.report)
            result = run_solve(self.strategy, trial, seconds, self.report)
            if trial.planted is not None and result.status == "time_limit":
                trial = dataclasses.replace(trial, node_limit=result.nodes + 1)
            check_result(trial, result)
            return None
        except (LawViolation, StrategyError) as error:
            code = reproduction(trial, self.as_given, self.options)
            complaint = f"{self.strategy.name!r} is not sound. On\n{trial.case!r}\n{error}"
            violation = LawViolation(f"{complaint}\n\nTo reproduce it:\n\n{code}")
            violation.code = code
            raise violation from None
        except Exception as error:
            error.add_note(
                f"To reproduce it:\n\n{reproduction(trial, self.as_given, self.options)}"
            )
            raise

    def configs(self, metric: str, problems: frozenset[str]) -> list[dict[str, Any]]:
        """Each preset with the strategy in it; and without heuristics, which can hide a loss."""
        if (metric, problems) not in self._configs:
            configs = []
            for preset, changes in product(sorted(self.registry.presets), _CHANGES_TO_PRESETS):
                with contextlib.suppress(_Unfit):
                    configs.append(self._placed({"extends": preset, **changes}, metric, problems))
            self._configs[metric, problems] = configs
        return self._configs[metric, problems]

    def _placed(
        self, base: dict[str, Any], metric: str, problems: frozenset[str]
    ) -> dict[str, Any]:
        key, name = self.hook.key, self.strategy.name
        base = base | ({} if self.hook.takes_list else {key: name})
        base |= _WITHOUT_RIVALS if key in ON_CASES and "heuristics" in base else {}
        try:
            resolved = load_config(base, self.registry).for_problem(metric_named(metric), problems)
        except ConfigError:
            raise _Unfit from None
        if key == "improvers" and not resolved.classes["reduction"]:
            raise _Unfit
        if "demand" in problems and not (
            resolved.classes["provers"] and resolved.classes["splits"]
        ):
            raise _Unfit
        options = {name: self.options}
        if key in ON_CASES:
            if not (provers := resolved.classes["provers"]):
                raise _Unfit
            options |= {p.name: {"after": 0} for p in provers if "after" in resolved.values[p]}
        if self.hook.takes_list:
            base[key] = [name, *(other for other in resolved.to_dict()[key] if other != name)]
        return base | {"options": options}


class _Unfit(Exception):
    """A preset cannot do without a strategy that the problem rules out, or gives it no turn."""
