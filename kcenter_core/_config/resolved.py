"""A config with every name looked up and every default filled in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from kcenter_core._config.hooks import HOOKS, WITHOUT_NODES, Hook
from kcenter_core._config.option import Value
from kcenter_core._errors import ConfigError
from kcenter_core._problem.metrics import NamedMetric
from kcenter_core._problem.statement import PROBLEMS
from kcenter_core.strategy import Strategy

_MOST_OF_THE_WORK = 2 / 3
_LEAST_SECONDS = 0.1  # below which shares of the time are noise


def problems_of(strategy: type[Strategy]) -> frozenset[str]:
    """What the class itself declares. Its base's rules say nothing of its own."""
    declared = vars(strategy).get("problems")
    if not isinstance(declared, tuple | list | set | frozenset):
        return frozenset()  # an older class may have something else by this name
    return frozenset(name for name in PROBLEMS if name in declared)


@dataclass(frozen=True)
class ResolvedConfig:
    classes: dict[str, list[type[Strategy]]]  # by config key
    options: dict[str, dict[str, Value]]  # by strategy name
    insisted: frozenset[str]  # the keys that the user set, and did not take from a preset
    overshadowed: frozenset[type[Strategy]]  # by another of the same name; see Registry
    added: frozenset[type[Strategy]]  # by the user, to the preset
    notices: tuple[str, ...] = ()

    @cached_property
    def slots(self) -> list[tuple[Hook, type[Strategy]]]:
        return [(hook, strategy) for hook in HOOKS for strategy in self.classes[hook.key]]

    def for_problem(
        self, metric: NamedMetric, problems: frozenset[str] = frozenset()
    ) -> "ResolvedConfig":
        """Without the strategies of a preset that do not apply."""
        if not problems and metric.offers >= self._needs:
            return self
        dropped = {}
        for hook, strategy in self.slots:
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
        gone = {strategy.name for strategy in dropped if strategy not in self.overshadowed}
        return ResolvedConfig(
            {key: [s for s in chosen if s not in dropped] for key, chosen in self.classes.items()},
            {name: values for name, values in self.options.items() if name not in gone},
            self.insisted,
            self.overshadowed,
            self.added,
            tuple(dropped.values()),
        )

    def neglect(self, seconds: Sequence[float]) -> list[str]:
        """A notice, if the user's rules for nodes saw little of the time, given by slot."""
        own = [
            s.name for hook, s in self.slots if s in self.added and hook.key not in WITHOUT_NODES
        ]
        spent = dict.fromkeys(("provers", "improvers"), 0.0)
        for (hook, _), taken in zip(self.slots, seconds, strict=True):
            if hook.key in spent:
                spent[hook.key] += taken
        elsewhere = sum(spent.values())
        if not own or elsewhere < max(_LEAST_SECONDS, _MOST_OF_THE_WORK * sum(seconds)):
            return []
        keys = [key for key, taken in spent.items() if taken]
        return [
            f"{', '.join(map(repr, own))} saw little of the work: the {' and '.join(keys)} took "
            f"{elsewhere / sum(seconds):.0%} of the strategies' time; for the tree to do it all, "
            f"add {' and '.join(f'{key} = []' for key in keys)} to the config"
        ]

    def instantiate(self) -> list[Strategy]:
        """The instances that serve one solve, by slot."""
        return [make() for make in self.makers]

    def to_dict(self) -> dict[str, Any]:
        """A complete config, which resolves to this one again."""
        config = {key: chosen[:] for key, chosen in self._chosen.items()}
        return config | {"options": {name: dict(values) for name, values in self.options.items()}}

    # A preset is resolved once, and small solves are so quick that the rest would show.

    @cached_property
    def names(self) -> list[tuple[str, str]]:
        """Of each slot's strategy and hook."""
        return [(strategy.name, hook.key) for hook, strategy in self.slots]

    @cached_property
    def _needs(self) -> frozenset[str]:
        return frozenset(need for _, strategy in self.slots for need in strategy.needs)

    @cached_property
    def allows_any_order(self) -> bool:
        """An older strategy may take the positions in a search of all rows for those rows."""
        on_nodes = (strategy for hook, strategy in self.slots if hook.key not in WITHOUT_NODES)
        return all(vars(strategy).get("any_order") is True for strategy in on_nodes)

    @cached_property
    def makers(self) -> list[Callable[[], Strategy]]:
        return [hook.maker(strategy, self._options_of(strategy)) for hook, strategy in self.slots]

    def _options_of(self, strategy: type[Strategy]) -> dict[str, Value]:
        if strategy in self.overshadowed:
            return {option.name: option.default for option in strategy.options}
        return self.options.get(strategy.name, {})

    @cached_property
    def _chosen(self) -> dict[str, Any]:
        config: dict[str, Any] = {}
        for hook in HOOKS:
            names = [strategy.name for strategy in self.classes[hook.key]]
            config[hook.key] = names if hook.takes_list else next(iter(names), "none")
        return config
