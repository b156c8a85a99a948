"""A config with every name looked up and every default filled in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

from kcenter_core._config.hooks import HOOKS, ON_CASES, WITHOUT_NODES, Hook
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
    values: dict[type[Strategy], dict[str, Value]]  # of the options that a config can set
    insisted: frozenset[str]  # the keys that the user set, and did not take from a preset
    added: frozenset[type[Strategy]]  # by the user, to the preset
    notices: tuple[str, ...] = ()

    @cached_property
    def slots(self) -> list[tuple[Hook, type[Strategy]]]:
        """Case rules work only for a prover."""
        hooks = (hook for hook in HOOKS if self.classes["provers"] or hook.key not in ON_CASES)
        return [(hook, strategy) for hook in hooks for strategy in self.classes[hook.key]]

    @cached_property
    def options(self) -> dict[str, dict[str, Value]]:
        """By name."""
        options: dict[str, dict[str, Value]] = {}
        for strategy in chain.from_iterable(self.classes.values()):
            if values := self.values[strategy]:
                options.setdefault(strategy.name, {}).update(values)
        return options

    def for_problem(
        self, metric: NamedMetric, problems: frozenset[str] = frozenset()
    ) -> "ResolvedConfig":
        """Without the strategies of a preset that do not apply."""
        if problems <= self._problems and metric.offers >= self._needs:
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
        kept = {key: [s for s in own if s not in dropped] for key, own in self.classes.items()}
        return replace(self, classes=kept, notices=tuple(dropped.values()))

    def neglect(self, tallies: Sequence[tuple[Any, ...]]) -> list[str]:
        """Notices of the user's rules that saw little of the work. The tallies are by slot."""
        spent = dict.fromkeys(("provers", "improvers", ""), 0.0)
        on_nodes, called = [], set()
        for (hook, strategy), (calls, seconds, *_) in zip(self.slots, tallies, strict=True):
            spent["provers" if hook.key in ON_CASES else hook.key * (hook.key in spent)] += seconds
            if strategy in self.added and hook.key not in WITHOUT_NODES:
                on_nodes.append(repr(strategy.name))
            if calls:
                called.add(strategy)
        idle = [
            repr(s.name)
            for key in sorted(ON_CASES)
            for s in self.classes[key]
            if s in self.added - called
        ]
        total, notices = sum(spent.values()), []
        elsewhere = total - spent.pop("")
        if on_nodes and elsewhere >= max(_LEAST_SECONDS, _MOST_OF_THE_WORK * total):
            keys = [key for key, taken in spent.items() if taken]
            notices.append(
                f"{', '.join(on_nodes)} saw little of the work: the {' and '.join(keys)} took "
                f"{elsewhere / total:.0%} of the strategies' time; for the tree to do it all, "
                f"add {' and '.join(f'{key} = []' for key in keys)} to the config"
            )
        if idle:
            waits = (p.name for p in self.classes["provers"] if self.values[p].get("after"))
            changes = [f"options.{name}.after = 0" for name in waits]
            changes += [f"{key} = []" for key in ("heuristics", "improvers") if self.classes[key]]
            advice = f"; for more, add {' and '.join(changes)} to the config" * bool(changes)
            reason = f"no case needed it{advice}" if self.classes["provers"] else "it needs provers"
            notices.append(f"{', '.join(idle)} saw none of the work: {reason}")
        return notices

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
    def _problems(self) -> frozenset[str]:
        return frozenset(PROBLEMS).intersection(*(problems_of(own) for _, own in self.slots))

    @cached_property
    def allows_any_order(self) -> bool:
        """An older strategy may take the positions in a search of all rows for those rows."""
        on_nodes = (strategy for hook, strategy in self.slots if hook.key not in WITHOUT_NODES)
        return all(vars(strategy).get("any_order") is True for strategy in on_nodes)

    @cached_property
    def makers(self) -> list[Callable[[], Strategy]]:
        return [
            hook.maker(
                own, {option.name: option.default for option in own.options} | self.values[own]
            )
            for hook, own in self.slots
        ]

    @cached_property
    def _chosen(self) -> dict[str, Any]:
        config: dict[str, Any] = {}
        for hook in HOOKS:
            names = [strategy.name for strategy in self.classes[hook.key]]
            config[hook.key] = names if hook.takes_list else next(iter(names), "none")
        return config
