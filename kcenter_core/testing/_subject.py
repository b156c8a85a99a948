"""A strategy under test: the problems and configs that it fits, and one trial of it."""

import warnings
from collections.abc import Mapping
from functools import partial
from itertools import combinations, product
from typing import Any, TypeAlias, cast

from kcenter_core._config.hooks import ON_CASES, Hook, hooks_of, problems_of
from kcenter_core._config.loading import load_config
from kcenter_core._config.plugins import Offering, as_plugin
from kcenter_core._config.registry import installed_registry, registry_with
from kcenter_core._errors import ConfigError, KCenterWarning, StrategyError, unknown
from kcenter_core._problem.metrics import metric_named
from kcenter_core._problem.statement import SIDES
from kcenter_core._types import Mask
from kcenter_core.strategy import Strategy
from kcenter_core.testing import _laws
from kcenter_core.testing._laws import InSolve, LawViolation, OnNode
from kcenter_core.testing._oracle import METRICS
from kcenter_core.testing._report import Report

Named: TypeAlias = type[Strategy] | Strategy | str

_SECONDS_FOR_A_SOLVE = 3
_CALLS_OF_A_STALL = (
    200  # a tiny solve that times out after fewer has a slow strategy, not a stuck one
)
_CHANGES: list[dict[str, Any]] = [{}, {"heuristics": []}, {"heuristics": [], "reduction": "none"}]
# A case rule also runs without these, which would else leave it few cases.
_WITHOUT_RIVALS: dict[str, Any] = {"bounds": [], "tightening": [], "cover_heuristics": []}


def subjects_of(given: Named, options: Mapping[str, Any] | None) -> list["Subject"]:
    """One for each hook that the strategy serves."""
    if isinstance(given, str):
        installed = installed_registry().strategies
        if given not in installed:
            raise ConfigError(unknown("strategy", given, installed))
        strategy = installed[given]
    elif hooks_of(given) or hooks_of(type(given)):
        (strategy,) = cast(Offering, as_plugin(given)).classes
    else:
        raise ConfigError(f"{given!r} is not a subclass of a base in kcenter_core.strategy")
    return [Subject(given, strategy, hook, options) for hook in hooks_of(strategy)]


class Subject:
    def __init__(
        self, given: Named, strategy: type[Strategy], hook: Hook, options: Mapping[str, Any] | None
    ) -> None:
        self.as_given, self.strategy = given, strategy
        self.hook, self.options = hook, dict(options or {})
        self.registry, self.report = registry_with([strategy]), Report(strategy.name)
        self.metrics = [m for m in METRICS if metric_named(m).offers.issuperset(strategy.needs)]
        # A mix is a combination of the problems that the strategy declares.
        declared = sorted(problems_of(strategy))
        sizes = range(1, len(declared) + 1)
        mixes = [frozenset(mix) for size in sizes for mix in combinations(declared, size)]
        self.mixes = [mix for mix in mixes if mix.isdisjoint(SIDES)]
        self.mixes_for_nodes = [mix for mix in self.mixes if "cover" not in mix]
        self.mixes_with_sides = [m for m in mixes if m not in self.mixes and self._can_try(m)]
        self._configs: dict[tuple[str, frozenset[str]], list[dict[str, Any]]] = {}
        resolved = load_config(self.configs(self.metrics[0], frozenset())[0], self.registry)
        self._make = partial(resolved.make, resolved.slots.index((hook, strategy)))

    def _can_try(self, mix: frozenset[str]) -> bool:
        sees_demand = self.hook.key in {"provers", *ON_CASES}
        return "demand" not in mix or (sees_demand and mix <= {"demand", "quotas"})

    def run(self, trial: OnNode | InSolve, seconds: float = _SECONDS_FOR_A_SOLVE) -> Mask | None:
        """Raises `LawViolation`. For a node, returns the candidates that each cluster has left."""
        try:
            if isinstance(trial, OnNode):
                return _laws.check_on_node(self.hook, self._make(), trial, self.report)
            # The cases lie on the edges of rounding on purpose, so notices of that are noise.
            with warnings.catch_warnings(action="ignore", category=KCenterWarning):
                result = _laws.run_solve(self.strategy, trial, seconds, self.report)
            calls = sum(own.calls for own in result.strategies if own.name == self.strategy.name)
            if trial.planted or result.status != "time_limit" or calls >= _CALLS_OF_A_STALL:
                _laws.check_result(trial, result)
            return None
        except (LawViolation, StrategyError) as error:
            code = self._code_for(trial)
            complaint = f"{self.strategy.name!r} is not sound. On\n{trial.case!r}\n{error}"
            violation = LawViolation(f"{complaint}\n\nTo reproduce it:\n\n{code}")
            violation.code = code
            raise violation from None
        except Exception as error:
            error.add_note(f"To reproduce it:\n\n{self._code_for(trial)}")
            raise

    def _code_for(self, trial: OnNode | InSolve) -> str:
        """Python that repeats the trial."""
        subject, source = repr(self.as_given), ""
        if isinstance(self.as_given, Strategy):
            subject, source = "strategy", "# with your instance as `strategy`\n"
        if isinstance(self.as_given, type):
            subject, module = self.strategy.__name__, self.strategy.__module__
            is_importable = self.strategy.__qualname__ == subject and not module.startswith("_")
            source = f"from {module} import {subject}\n"
            source = source if is_importable else f"# with {subject} defined\n"
        if isinstance(trial, InSolve):
            given = {name: getattr(trial, name) for name in ("radius", "planted", "node_limit")}
            more = "".join(f", {name}={own!r}" for name, own in given.items() if own is not None)
            return (
                f"from kcenter_core.testing import Instance, check_solve\n{source}\n"
                f"instance = {trial.case!r}\n"
                f"check_solve({subject}, instance, {dict(trial.config)}{more})"
            )
        node = trial.case
        given = {} if node.is_root else {**node.members(), "depth": node.depth}
        given |= {} if node.planted is None else {"planted": list(node.planted)}
        more = "".join(f"    {name}={own},\n" for name, own in given.items())
        return (
            f"from kcenter_core.testing import Instance, NodeCase, check_node\n{source}\n"
            f"instance = {node.instance!r}\n"
            f"node = NodeCase.of(\n    instance,\n    cutoff={node.cutoff!r},\n{more})\n"
            f"check_node({subject}, node, options={self.options}, tabulated={trial.tabulated})"
        )

    def configs(self, metric: str, problems: frozenset[str]) -> list[dict[str, Any]]:
        """Each preset with the strategy in it, also without heuristics, which can hide a loss."""
        if (metric, problems) not in self._configs:
            presets = sorted(self.registry.presets)
            searching = [name for name in presets if load_config(name, self.registry).searches]
            variants = product(searching, _CHANGES)
            placed = (self._placed({"extends": p, **own}, metric, problems) for p, own in variants)
            self._configs[metric, problems] = list(filter(None, placed))
        return self._configs[metric, problems]

    def _placed(
        self, base: dict[str, Any], metric: str, problems: frozenset[str]
    ) -> dict[str, Any] | None:
        """The config with the strategy in it; None if it cannot run, or would never call it."""
        key, name = self.hook.key, self.strategy.name
        base = base | ({} if self.hook.takes_list else {key: name})
        base |= _WITHOUT_RIVALS if key in ON_CASES and "heuristics" in base else {}
        try:
            resolved = load_config(base, self.registry).for_problem(metric_named(metric), problems)
        except ConfigError:
            return None
        needed = ["provers"] * (key in ON_CASES) + ["reduction"] * (key == "improvers")
        needed += ["provers", "splits"] * ("demand" in problems)
        if not all(resolved.classes[hook] for hook in needed):
            return None
        options, provers = {name: self.options}, resolved.classes["provers"]
        if key in ON_CASES:
            options |= {p.name: {"after": 0} for p in provers if "after" in resolved.values[p]}
        if self.hook.takes_list:
            base[key] = [name, *(other for other in resolved.to_dict()[key] if other != name)]
        return base | {"options": options}
