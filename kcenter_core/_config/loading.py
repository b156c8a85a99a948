"""Read a config, follow its `extends`, and check every key, name and option."""

import functools
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from kcenter_core._config.hooks import HOOKS, Hook
from kcenter_core._config.migration import migrated
from kcenter_core._config.registry import Registry, installed_registry
from kcenter_core._config.resolved import ResolvedConfig
from kcenter_core._errors import ConfigError, unknown
from kcenter_core._tables.encoding import text_of
from kcenter_core.strategy import Strategy

ConfigSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]

DEFAULT_PRESET = "default"
_HOOK_KEYS = frozenset(hook.key for hook in HOOKS)
_KEYS = _HOOK_KEYS | {"extends", "options", "search"}


def load_config(source: ConfigSource, registry: Registry) -> ResolvedConfig:
    config = _load(source, registry)
    return replace(config, listeners=tuple(registry.listeners)) if registry.listeners else config


def default_config() -> ResolvedConfig:
    """The installed default, which no plugin of the caller's can change."""
    return load_config(DEFAULT_PRESET, installed_registry())


def _load(source: ConfigSource, registry: Registry) -> ResolvedConfig:
    if isinstance(source, str) and source in registry.presets:
        return _load_preset(source, registry)
    if isinstance(source, Mapping):
        return _resolve(source, registry)
    if not isinstance(source, str | os.PathLike):
        raise ConfigError(f"config must be a preset's name, a path or a mapping, not {source!r}")
    path = Path(source)
    if isinstance(source, str) and source == path.stem and not os.path.exists(path):
        raise ConfigError(unknown("preset", source, registry.presets))
    try:
        return _resolve(_read_toml(path), registry)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None


def as_mapping(source: ConfigSource, registry: Registry) -> dict[str, Any]:
    """A config that `load_config` accepts, in the form that can be changed."""
    if isinstance(source, Mapping):
        return dict(source)
    is_preset = isinstance(source, str) and source in registry.presets
    return {"extends": source} if is_preset else _read_toml(Path(source))


def _load_preset(name: str, registry: Registry) -> ResolvedConfig:
    installed = installed_registry()
    if installed in (registry, registry.base) and name in installed.presets:
        return _installed_preset(name, installed)
    return _resolve(_read_preset(registry.presets[name]), registry, is_preset=True)


@functools.cache
def _installed_preset(name: str, installed: Registry) -> ResolvedConfig:
    return _resolve(_read_preset(installed.presets[name]), installed, is_preset=True)


@functools.cache
def _read_preset(path: Path) -> Mapping[str, Any]:
    return _read_toml(path)


def _read_toml(path: Path) -> dict[str, Any]:
    import tomllib

    try:
        return tomllib.loads("\n".join(text_of(path.read_bytes()).splitlines()))
    except OSError as error:
        raise ConfigError(f"cannot read the config: {error.strerror}") from None
    except ValueError as error:
        raise ConfigError(f"not valid TOML: {error}") from None
    except RecursionError:
        raise ConfigError("it is nested too deeply") from None


def _resolve(
    config: Mapping[str, Any], registry: Registry, *, is_preset: bool = False
) -> ResolvedConfig:
    whole, notices = _with_inherited(config, registry, ())
    classes = {hook.key: _classes_of(hook, whole[hook.key], registry) for hook in HOOKS}
    # Options of a strategy that is left out are checked too, but have no effect.
    given = {name: registry.checked_options(name, own) for name, own in whole["options"].items()}
    values = {
        strategy: {o.name: o.default for o in strategy.options} | given.get(strategy.name, {})
        for chosen in classes.values()
        for strategy in chosen
    }
    insisted = frozenset(() if is_preset else _HOOK_KEYS.intersection(config))
    preset = config.get("extends", DEFAULT_PRESET)
    has_preset = insisted and preset in registry.presets
    known = _load_preset(preset, registry).classes if has_preset else classes
    added = frozenset(own for key in insisted for own in classes[key] if own not in known[key])
    if not isinstance(searches := whole.get("search", True), bool):
        raise ConfigError(f"'search' must be true or false, not {searches!r}")
    return ResolvedConfig(classes, values, insisted, added, tuple(notices), searches)


def _with_inherited(
    config: Mapping[str, Any], registry: Registry, visited: tuple[str, ...]
) -> tuple[dict[str, Any], list[str]]:
    """The config laid over the preset that it extends, and the notices of its migration.

    Unless it names a preset or sets every hook, it extends `default`.
    """
    for key in config:
        if key not in _KEYS:
            raise ConfigError(unknown("config key", key, _KEYS))
    options = config.get("options", {})
    if not isinstance(options, Mapping) or not all(
        isinstance(values, Mapping) for values in options.values()
    ):
        raise ConfigError("'options' must hold one table for each strategy, like [options.NAME]")
    config, notices = migrated(config, registry)
    if "extends" not in config and config.keys() >= _HOOK_KEYS:
        return config, notices

    preset = config.get("extends", DEFAULT_PRESET)
    if not isinstance(preset, str) or preset not in registry.presets:
        raise ConfigError(unknown("preset", preset, registry.presets))
    if preset in visited:
        raise ConfigError(f"preset {preset!r} extends itself")
    base, _ = _with_inherited(_read_preset(registry.presets[preset]), registry, (*visited, preset))
    merged = base["options"]
    for name, values in config["options"].items():
        merged[name] = {**merged.get(name, {}), **values}
    return base | config | {"options": merged}, notices


def _classes_of(hook: Hook, value: object, registry: Registry) -> list[type[Strategy]]:
    if hook.takes_list:
        if not isinstance(value, list | tuple) or not all(isinstance(v, str) for v in value):
            raise ConfigError(f"{hook.key!r} must be a list of names, not {value!r}")
        for name in value:
            if value.count(name) > 1:
                raise ConfigError(f"{name!r} is listed twice under {hook.key!r}")
        return [registry.strategy(hook, name) for name in value]
    if not isinstance(value, str):
        raise ConfigError(f"{hook.key!r} must be one name, not {value!r}")
    if value != "none":
        return [registry.strategy(hook, value)]
    if hook.key == "reduction":
        return []
    raise ConfigError(
        f"{hook.key!r} cannot be 'none': without it the search cannot prove an optimum "
        f"(choose from {', '.join(registry.of_hook(hook))})"
    )
