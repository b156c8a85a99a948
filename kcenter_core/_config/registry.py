"""The strategies and presets that the installed plugins offer."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pluggy

from kcenter_core import hookspec
from kcenter_core._config.hooks import HOOKS, Hook
from kcenter_core._config.option import Option
from kcenter_core._config.plugins import as_plugin, installed_plugins
from kcenter_core._errors import ConfigError, unknown
from kcenter_core._problem.metrics import PROPERTIES
from kcenter_core.strategy import ENGINE_ABI, Strategy


class Registry:
    """Strategy classes and preset files by name.

    Strategies may share a name. It then means the first that fits the place, and so does an option
    under it. The older hook comes first, and a class that sets `yields_name` last.
    """

    def __init__(self, plugins: Iterable[object]) -> None:
        manager = pluggy.PluginManager(hookspec.PROJECT)
        manager.add_hookspecs(hookspec)
        try:
            for plugin in plugins:
                if not manager.is_registered(plugin):
                    manager.register(
                        plugin, name=f"{manager.get_canonical_name(plugin)} at {id(plugin):#x}"
                    )
            manager.check_pending()
        except pluggy.PluginValidationError as error:
            raise ConfigError(" ".join(str(error).split())) from error

        ranked: dict[tuple[bool, int, str], dict[str, type[Strategy]]] = {}
        for hook in HOOKS:
            for offered in _flattened(getattr(manager.hook, hook.function)()):
                _check_class(offered, hook)
                rank = vars(offered).get("yields_name") is True, hook.release, hook.key
                _add(ranked.setdefault(rank, {}), "strategy", offered.name, offered)
        self.named: dict[str, list[type[Strategy]]] = {}
        for rank in sorted(ranked):
            for name, offered in ranked[rank].items():
                self.named.setdefault(name, []).append(offered)
        self.presets: dict[str, Path] = {}
        for path in _flattened(manager.hook.kcenter_presets()):
            _add(self.presets, "preset", Path(path).stem, Path(path))

    def of_hook(self, hook: Hook) -> dict[str, type[Strategy]]:
        return {
            name: offered
            for name in sorted(self.named)
            for offered in reversed(self.named[name])
            if issubclass(offered, hook.base)
        }

    def strategy(self, hook: Hook, name: str) -> type[Strategy]:
        if name not in self.named:
            names = [*self.of_hook(hook), *(["none"] if hook.key == "reduction" else [])]
            raise ConfigError(unknown(f"{hook.key} strategy", name, names))
        for offered in self.named[name]:
            if issubclass(offered, hook.base):
                return offered
        home = next(other.key for other in HOOKS if issubclass(offered, other.base))
        raise ConfigError(f"{name!r} belongs under {home!r}, not {hook.key!r}")

    def options(self, name: str) -> dict[str, tuple[type[Strategy], Option]]:
        """Those under a name, each with the strategy that it is for."""
        return {o.name: (owner, o) for owner in reversed(self.named[name]) for o in owner.options}


@functools.cache
def installed_registry() -> Registry:
    return Registry(installed_plugins())


def registry_with(plugins: Iterable[object] | None) -> Registry:
    """The installed plugins, and these."""
    if plugins is None:
        return installed_registry()
    if isinstance(plugins, str) or not isinstance(plugins, Iterable):
        raise ConfigError(f"plugins must be a list, not {plugins!r}")
    return Registry([*installed_plugins(), *map(as_plugin, plugins)])


def _flattened(answers: Sequence[Any]) -> Iterator[Any]:
    for answer in answers:
        yield from answer if isinstance(answer, list | tuple) else [answer]


def _add(table: dict[str, Any], kind: str, name: str, item: object) -> None:
    if table.setdefault(name, item) != item:
        raise ConfigError(f"two plugins offer a {kind} named {name!r}: {table[name]} and {item}")


def _check_class(offered: Any, hook: Hook) -> None:
    if not (isinstance(offered, type) and issubclass(offered, hook.base)):
        base = hook.base.__name__
        raise ConfigError(f"{hook.function} must return subclasses of {base}, not {offered!r}")
    if not offered.name or offered.name == "none":
        raise ConfigError(f"{offered.__name__} needs a `name` for configs to call it by")
    options = offered.options
    if not isinstance(options, tuple | list) or not all(isinstance(o, Option) for o in options):
        raise ConfigError(f"the `options` of {offered.name!r} must be a tuple of Option")
    if not PROPERTIES.issuperset(offered.needs):
        raise ConfigError(
            f"the `needs` of {offered.name!r} must be a tuple of names from {sorted(PROPERTIES)}"
        )
    if hasattr(offered, hook.method):
        return
    abi = getattr(offered, "abi", None)
    if abi is None:
        raise ConfigError(
            f"strategy {offered.name!r} needs a method {hook.method}() or, if it is compiled, "
            "`abi = ABI_VERSION`"
        )
    # A method table of another layout would send the engine's calls to the wrong functions.
    if abi != ENGINE_ABI:
        raise ConfigError(
            f"strategy {offered.name!r} was built for ABI {abi}, but this engine has ABI "
            f"{ENGINE_ABI}; rebuild it"
        )
