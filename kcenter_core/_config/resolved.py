"""A config with every name looked up and every default filled in."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from kcenter_core._config.hooks import HOOKS
from kcenter_core._config.option import Value
from kcenter_core._errors import ConfigError
from kcenter_core._metrics import Metric
from kcenter_core.strategy import (
    Bound,
    Branching,
    Heuristic,
    NodeSelection,
    Reduction,
    Strategy,
    Tightening,
)


class Strategies(NamedTuple):
    """The instances that serve one solve."""

    reduction: Reduction | None
    node_selection: NodeSelection
    branching: Branching
    bounds: list[Bound]
    heuristics: list[Heuristic]
    tightening: list[Tightening]


@dataclass(frozen=True)
class ResolvedConfig:
    classes: dict[str, list[type[Strategy]]]  # by config key
    options: dict[str, dict[str, Value]]  # by strategy name

    def instantiate(self, metric: Metric) -> Strategies:
        fields: list[Any] = []
        for hook in HOOKS:
            instances = []
            for strategy in self.classes[hook.key]:
                if not metric.offers.issuperset(strategy.needs):
                    lacking = " and ".join(sorted(set(strategy.needs) - metric.offers))
                    raise ConfigError(
                        f"{strategy.name!r} is exact only with {lacking}, "
                        f"which the metric {metric.name!r} lacks"
                    )
                instances.append(strategy(**self.options.get(strategy.name, {})))
            fields.append(instances if hook.takes_list else next(iter(instances), None))
        return Strategies(*fields)

    def to_dict(self) -> dict[str, Any]:
        """A complete config, which resolves to this one again."""
        config: dict[str, Any] = {}
        for hook in HOOKS:
            names = [strategy.name for strategy in self.classes[hook.key]]
            config[hook.key] = names if hook.takes_list else next(iter(names), "none")
        config["options"] = {name: dict(values) for name, values in self.options.items()}
        return config
