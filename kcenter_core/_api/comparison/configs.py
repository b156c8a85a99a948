"""The configs of a comparison, by name: those given, without each strategy, and over a grid."""

import itertools
import json
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from kcenter_core._config.loading import ConfigSource, as_mapping, load_config
from kcenter_core._config.registry import Registry
from kcenter_core._config.resolved import ResolvedConfig
from kcenter_core._errors import ConfigError
from kcenter_core._problem.metrics import METRICS

Configs: TypeAlias = Iterable[ConfigSource] | Mapping[str, ConfigSource] | str | os.PathLike[str]
Grid: TypeAlias = Mapping[str, Iterable[Any]]


def named(configs: Configs) -> dict[str, Any]:
    if isinstance(configs, Mapping):
        return dict(configs)
    listed = [configs] if isinstance(configs, str | os.PathLike) else configs
    return {
        json.dumps(source, default=str) if isinstance(source, Mapping) else str(source): source
        for source in listed
    }


def with_one_left_out(
    configs: dict[str, Any], registry: Registry, problems: frozenset[str]
) -> dict[str, Any]:
    """Each config, and it without each strategy but its branching and its node selection."""
    variants: dict[str, Any] = {}
    for name, source in configs.items():
        variants[name] = source
        if resolved := _loaded(source, registry, problems):
            full = resolved.to_dict()
            for hook, strategy in resolved.slots:
                if hook.takes_list or hook.key == "reduction":
                    others = [other for other in full[hook.key] if other != strategy.name]
                    rest = others if hook.takes_list else "none"
                    variants[f"{name} without {strategy.name}"] = full | {hook.key: rest}
    return variants


def over_grid(configs: dict[str, Any], grid: Grid, registry: Registry) -> dict[str, Any]:
    """Each config at every combination of the options of the strategies that it uses."""
    axes = {key: _settings(key, values, registry) for key, values in grid.items()}
    variants, unused = {}, set(axes)
    for name, source in configs.items():
        resolved = _loaded(source, registry, frozenset())
        own = [key for key in axes if resolved and key.rpartition(".")[0] in resolved.options]
        unused -= set(own)
        for point in itertools.product(*(axes[key] for key in own)):
            config = as_mapping(source, registry) if point else source
            for strategy, option, value in point:
                options = config.get("options", {})
                changed = {**options.get(strategy, {}), option: value}
                config["options"] = {**options, strategy: changed}
            words = (f"{key}={json.dumps(at[2])}" for key, at in zip(own, point, strict=True))
            variants[" ".join([name, *words])] = config
    if unused:
        raise ConfigError(f"the grid has {min(unused)}, but no config uses that strategy")
    return variants


def _settings(key: str, values: Iterable[Any], registry: Registry) -> list[tuple[str, str, Any]]:
    strategy, _, option = key.rpartition(".")
    listed = [] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
    if not strategy or not listed:
        raise ConfigError(
            f"a grid takes STRATEGY.OPTION and a list of values, not {key}={values!r}"
        )
    checked = (registry.checked_options(strategy, {option: value}) for value in listed)
    return [(strategy, option, values[option]) for values in checked]


def _loaded(source: Any, registry: Registry, problems: frozenset[str]) -> ResolvedConfig | None:
    try:
        return load_config(source, registry).for_problem(METRICS["euclidean"], problems)
    except ConfigError:
        return None  # its own runs report this
