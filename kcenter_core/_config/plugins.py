"""The forms in which a plugin may come, each turned into something that pluggy can register."""

import functools
import inspect
import os
import sys
import zlib
from pathlib import Path
from types import ModuleType, SimpleNamespace

from kcenter_core._config.hooks import hook_of
from kcenter_core._errors import ConfigError
from kcenter_core.hookspec import PROJECT, hookimpl


@functools.cache
def installed_plugins() -> tuple[object, ...]:
    from importlib.metadata import entry_points

    plugins = []
    for entry_point in entry_points(group=PROJECT):
        try:
            plugins.append(as_plugin(entry_point.load()))
        except Exception as error:
            raise ConfigError(f"plugin {entry_point.value!r} failed to load: {error}") from error
    return tuple(plugins)


def as_plugin(source: object) -> object:
    """From a strategy class, a module, the path of a Python file, or an object with hooks.

    A module without hooks offers the named strategy classes that it defines.
    """
    if isinstance(source, str | os.PathLike):
        source = _import_file(Path(source))
    if hook_of(source):
        return _offering([source])
    routines = inspect.getmembers(source, inspect.isroutine)
    if any(hasattr(routine, f"{PROJECT}_impl") for _, routine in routines):
        return source
    if not isinstance(source, ModuleType):
        raise ConfigError(
            f"{source!r} is no plugin: give a subclass of a base in kcenter_core.strategy (not an "
            "instance), a module, or the path of a Python file"
        )
    own = [c for c in vars(source).values() if hook_of(c) and c.__module__ == source.__name__]
    if not any(offered.name for offered in own):
        raise ConfigError(f"{source.__file__} has neither a hook nor a strategy with a `name`")
    return _offering([offered for offered in own if offered.name])


def _offering(classes: list[object]) -> object:
    plugin = SimpleNamespace()
    for hook in filter(None, dict.fromkeys(map(hook_of, classes))):
        offered = [strategy for strategy in classes if hook_of(strategy) is hook]
        setattr(plugin, hook.function, hookimpl(lambda offered=offered: offered))  # type: ignore[misc]
    return plugin


def _import_file(path: Path) -> ModuleType:
    """Run a Python file, afresh each time, so that an edit takes effect."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise ConfigError(f"cannot read the plugin {path}: {error.strerror}") from None
    module = ModuleType(f"_kcenter_plugin_{path.stem}_{zlib.crc32(os.fsencode(path.resolve())):x}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses and pickle look it up there
    exec(compile(source, path, "exec"), vars(module))
    return module
