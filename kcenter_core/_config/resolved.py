"""A config with every name looked up and every default filled in."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

from kcenter_core._config.hooks import HOOKS, ON_CASES, Hook, is_built_in, problems_of
from kcenter_core._config.option import Value
from kcenter_core._engine.adapters import PythonListener
from kcenter_core._errors import ConfigError
from kcenter_core._problem.metrics import NamedMetric
from kcenter_core._problem.statement import PROBLEMS
from kcenter_core.strategy import Strategy

_WITH_LISTS = [hook.key for hook in HOOKS if hook.takes_list]


@dataclass(frozen=True)
class ResolvedConfig:
    classes: dict[str, list[type[Strategy]]]  # by config key
    values: dict[type[Strategy], dict[str, Value]]  # of each strategy's options
    insisted: frozenset[str]  # the keys that the user set, and did not take from a preset
    added: frozenset[type[Strategy]]  # by the user, to the preset
    notices: tuple[str, ...] = ()
    searches: bool = True  # if not, the first answer is the last
    listeners: tuple[object, ...] = ()  # that serve no hook

    @cached_property
    def slots(self) -> list[tuple[Hook, type[Strategy]]]:
        """The strategies in the engine's order. Case rules are left out if no prover runs."""
        hooks = (hook for hook in HOOKS if self.classes["provers"] or hook.key not in ON_CASES)
        return [(hook, strategy) for hook in hooks for strategy in self.classes[hook.key]]

    @cached_property
    def options(self) -> dict[str, dict[str, Value]]:
        """`values` by name, for the strategies that are in use and have options."""
        in_use = chain.from_iterable(self.classes.values())
        return {own.name: self.values[own] for own in in_use if own.options}

    def for_problem(
        self, metric: NamedMetric, problems: frozenset[str] = frozenset()
    ) -> "ResolvedConfig":
        """Without the strategies of a preset that do not apply."""
        if problems <= self._problems and metric.offers >= self._needs:
            return self
        dropped = {}
        for hook, strategy in self.slots:
            if "demand" in problems and hook.key not in ON_CASES | {"provers", "polishers"}:
                continue  # it is never called
            if not metric.offers.issuperset(strategy.needs):
                lacking = " and ".join(sorted(set(strategy.needs) - metric.offers))
                reason = f"needs {lacking}, which the metric {metric.name!r} lacks"
            elif problems and (undeclared := problems - problems_of(strategy)):
                reason = f"does not declare {' or '.join(map(repr, sorted(undeclared)))} "
                reason += "among its `problems`"
            else:
                continue
            if hook.key in self.insisted or not hook.takes_list:
                raise ConfigError(f"{strategy.name!r} {reason}; change {hook.key!r} in the config")
            dropped[strategy] = f"dropped {strategy.name!r}: it {reason}"
        if not dropped:
            return self
        kept = {key: [s for s in own if s not in dropped] for key, own in self.classes.items()}
        return replace(self, classes=kept, notices=(*self.notices, *dropped.values()))

    def instantiate(self) -> list[Strategy]:
        """The instances that serve one solve, by slot; and after those, any listeners in Python."""
        made = {own: own(**values) for own, values in self._in_use.items()}
        strategies = [
            hook.adapted(made[own]) if hook else made[own] for hook, own in self._adapting
        ]
        for listener in *map(made.get, self._listening), *self.listeners:
            strategies.append(PythonListener(listener))
        return strategies

    def make(self, slot: int) -> Strategy:
        """An instance for this slot alone."""
        hook, own = self._adapting[slot]
        instance = own(**self.values[own])
        return hook.adapted(instance) if hook else instance

    def to_dict(self) -> dict[str, Any]:
        """A complete config, which resolves to this one again."""
        config, options = self._chosen.copy(), self.options
        for key in _WITH_LISTS:
            config[key] = config[key][:]
        config["options"] = dict(zip(options, map(dict.copy, options.values()), strict=True))
        return config

    # These are cached because a preset is resolved once, and then serves many small solves.

    @cached_property
    def names(self) -> list[tuple[str, str]]:
        """The name and the config key of each slot's strategy."""
        return [(strategy.name, hook.key) for hook, strategy in self.slots]

    @cached_property
    def _needs(self) -> frozenset[str]:
        return frozenset(need for _, strategy in self.slots for need in strategy.needs)

    @cached_property
    def _problems(self) -> frozenset[str]:
        return frozenset(PROBLEMS).intersection(*(problems_of(own) for _, own in self.slots))

    @cached_property
    def outside(self) -> list[int]:
        """The slots of the strategies that are no built-ins."""
        return [slot for slot, (_, own) in enumerate(self.slots) if not is_built_in(own)]

    @cached_property
    def _in_use(self) -> dict[type[Strategy], dict[str, Value]]:
        return {own: self.values[own] for _, own in self.slots}

    @cached_property
    def _adapting(self) -> list[tuple[Hook | None, type[Strategy]]]:
        return [(hook if hook.is_in_python(own) else None, own) for hook, own in self.slots]

    @cached_property
    def _listening(self) -> list[type[Strategy]]:
        return [own for own in self._in_use if hasattr(own, "observe")]

    @cached_property
    def _chosen(self) -> dict[str, Any]:
        config: dict[str, Any] = {} if self.searches else {"search": False}
        for hook in HOOKS:
            names = [strategy.name for strategy in self.classes[hook.key]]
            config[hook.key] = names if hook.takes_list else next(iter(names), "none")
        return config
