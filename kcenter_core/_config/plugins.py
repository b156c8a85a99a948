"""The forms in which a plugin may come, each turned into one that the registry takes."""

import functools
import inspect
import os
import sys
import zlib
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from kcenter_core._config.hooks import hooks_of, problems_of
from kcenter_core._errors import ConfigError
from kcenter_core.hookspec import PROJECT
from kcenter_core.strategy import Improver, Reduction, Strategy


class Offering(NamedTuple):
    """A plugin without hook functions."""

    classes: list[type[Strategy]]
    listeners: tuple[object, ...] = ()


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


def as_plugin(source: Any) -> object:
    """From a strategy or its class, a listener, a module, a Python file, or an object with hooks.

    A module without hooks offers the named strategy classes that it defines.
    """
    if isinstance(source, str | os.PathLike):
        source = _import_file(Path(source))
    if isinstance(source, Offering):
        return source
    if hooks_of(source):
        return Offering([source])
    if hooks_of(type(source)):
        return Offering([_class_for(source)])
    if hasattr(source, "observe") and not isinstance(source, type | ModuleType):
        return Offering([], (source,))
    routines = inspect.getmembers(source, inspect.isroutine)
    if any(hasattr(routine, f"{PROJECT}_impl") for _, routine in routines):
        return source
    if not isinstance(source, ModuleType):
        raise ConfigError(
            f"{source!r} is no plugin: give a subclass of a base in kcenter_core.strategy or an "
            "instance of one, an object with observe(), a module, or the path of a Python file"
        )
    own = [c for c in vars(source).values() if hooks_of(c) and c.__module__ == source.__name__]
    if not any(offered.name for offered in own):
        raise ConfigError(f"{source.__file__} has neither a hook nor a strategy with a `name`")
    return Offering([offered for offered in own if offered.name])


def _class_for(instance: Strategy) -> type[Strategy]:
    """A subclass without options, whose constructor gives this instance every time."""
    own = type(instance)
    if hasattr(own, "abi") and isinstance(instance, Reduction | Improver):
        raise ConfigError(f"{instance.name!r} keeps the state of one search; give its class")
    fields: dict[str, Any] = {
        "name": instance.name,
        "options": (),
        "problems": tuple(problems_of(own)),
    }
    fields |= {"__module__": own.__module__, "__new__": lambda _: instance, "stands_for": own}
    return type(own.__name__, (own,), fields)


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
