"""The strategies and presets that the installed plugins offer."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pluggy

from kcenter_core import hookspec
from kcenter_core._config.hooks import HOOKS, Hook, hooks_of
from kcenter_core._config.option import Option, Value
from kcenter_core._config.plugins import Offering, as_plugin, installed_plugins
from kcenter_core._errors import ConfigError, unknown
from kcenter_core._problem.metrics import PROPERTIES
from kcenter_core._problem.statement import PROBLEMS
from kcenter_core.strategy import ENGINE_ABI, Strategy
from kcenter_core.views._calls import compiled_base


class Registry:
    """Strategy classes and preset files by name. No two may have the same name."""

    def __init__(self, plugins: Iterable[object], base: "Registry | None" = None) -> None:
        """What these plugins offer, and what the base has."""
        self.strategies: dict[str, type[Strategy]] = dict(base.strategies) if base else {}
        self.presets: dict[str, Path] = dict(base.presets) if base else {}
        self.listeners: list[object] = []
        self.base = base  # None if its presets may mean something else here
        with_hooks = []
        for plugin in plugins:
            if isinstance(plugin, Offering):
                self.listeners += plugin.listeners
                for offered in plugin.classes:
                    self._add_strategy(offered)
            else:
                with_hooks.append(plugin)
        if with_hooks:
            self._ask(with_hooks)

    def _ask(self, plugins: list[object]) -> None:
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
        for hook in HOOKS:
            for offered in _flattened(getattr(manager.hook, hook.function)()):
                if hook not in hooks_of(offered):
                    wanted = f"subclasses of {hook.base.__name__}"
                    raise ConfigError(f"{hook.function} must return {wanted}, not {offered!r}")
                self._add_strategy(offered)
        for path in _flattened(manager.hook.kcenter_presets()):
            _add(self.presets, "preset", Path(path).stem, Path(path))

    def _add_strategy(self, offered: type[Strategy]) -> None:
        """An instance takes the place of its own class."""
        _check_class(offered)
        if vars(offered).get("stands_for", ...) is self.strategies.get(offered.name):
            self.strategies[offered.name], self.base = offered, None
        _add(self.strategies, "strategy", offered.name, offered)

    def of_hook(self, hook: Hook) -> dict[str, type[Strategy]]:
        return {n: own for n, own in sorted(self.strategies.items()) if issubclass(own, hook.base)}

    def strategy(self, hook: Hook, name: str) -> type[Strategy]:
        if name not in self.strategies:
            names = [*self.of_hook(hook), *(["none"] if hook.key == "reduction" else [])]
            raise ConfigError(unknown(f"{hook.key} strategy", name, names))
        if not issubclass(offered := self.strategies[name], hook.base):
            home = next(other.key for other in HOOKS if issubclass(offered, other.base))
            raise ConfigError(f"{name!r} belongs under {home!r}, not {hook.key!r}")
        return offered

    def checked_options(self, name: str, values: Mapping[str, object]) -> dict[str, Value]:
        if name not in self.strategies:
            raise ConfigError("under 'options': " + unknown("strategy", name, self.strategies))
        declared = {option.name: option for option in self.strategies[name].options}
        for key in values:
            if key not in declared:
                raise ConfigError(f"for {name!r}: " + unknown("option", key, declared))
        return {key: declared[key].checked(value, name) for key, value in values.items()}


@functools.cache
def installed_registry() -> Registry:
    return Registry(installed_plugins())


def registry_with(plugins: Iterable[object] | None) -> Registry:
    """The installed plugins, and these."""
    if plugins is None:
        return installed_registry()
    if isinstance(plugins, str) or not isinstance(plugins, Iterable):
        raise ConfigError(f"plugins must be a list, not {plugins!r}")
    return Registry(map(as_plugin, plugins), installed_registry())


def _flattened(answers: Sequence[Any]) -> Iterator[Any]:
    for answer in answers:
        yield from answer if isinstance(answer, list | tuple) else [answer]


def _add(table: dict[str, Any], kind: str, name: str, item: object) -> None:
    if table.setdefault(name, item) != item:
        raise ConfigError(
            f"two plugins offer a {kind} named {name!r}: {table[name]} and {item}; rename one"
        )


def _check_class(offered: type[Strategy]) -> None:
    if not offered.name or offered.name == "none":
        raise ConfigError(f"{offered.__name__} needs a `name` for configs to call it by")
    options = offered.options
    if not isinstance(options, tuple | list) or not all(isinstance(o, Option) for o in options):
        raise ConfigError(f"the `options` of {offered.name!r} must be a tuple of Option")
    for field, choices in {"needs": sorted(PROPERTIES), "problems": list(PROBLEMS)}.items():
        declared = getattr(offered, field)
        if not isinstance(declared, Iterable) or any(name not in choices for name in declared):
            raise ConfigError(
                f"the `{field}` of {offered.name!r} must be a tuple of names from {choices}"
            )
    for hook in hooks_of(offered):
        if not hook.is_in_python(offered):
            _check_compiled(offered, hook)


def _check_compiled(offered: type[Strategy], hook: Hook) -> None:
    abi = getattr(offered, "abi", None)
    if abi is None or not issubclass(compiled_base(offered), hook.base):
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
