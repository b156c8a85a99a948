"""Opens the oldest pickles, which name private modules and classes that no longer exist."""

import importlib
import sys
from types import ModuleType
from typing import Any

from kcenter_core._problem.metrics import Norm, metric_named

_OLD_MODULES = (
    "_estimator _instance _metrics _progress _proof.check _question _result _run _sphere "
    "_stores _stores.instance _stores.parts _stores.passes _stores.tables"
)


class _Placeholder:
    """Stands for any private class or function, and only holds its attributes."""

    def assign(self) -> None:
        """An old result holds its tables through this method."""


def register_old_modules() -> None:
    for name in _OLD_MODULES.split():
        module = sys.modules[f"kcenter_core.{name}"] = ModuleType(f"kcenter_core.{name}")
        vars(module)["__getattr__"] = _old_name


def _old_name(name: str) -> object:
    if name.startswith("__"):
        raise AttributeError(name)
    for module in map(importlib.import_module, ("kcenter_core", "kcenter_core.views")):
        if hasattr(module, name):
            return getattr(module, name)
    return Norm if name == "Norm" else _Placeholder


def migrated(old: dict[str, Any]) -> dict[str, Any]:
    """The state of a `Result` as it is pickled today."""
    state = dict(old)
    records, held = state.pop("_records"), vars(state.pop("_assign").__self__)
    tables = [getattr(table, "table", table) for table in held.get("tables") or [held["matrix"]]]
    state["tables"] = [vars(t)["parts"][0] if isinstance(t, _Placeholder) else t for t in tables]

    def in_unit(distance: float) -> float:
        return float(metric_named(state["metric"]).from_engine(distance, records.exponent))

    finders = [name for name, _ in records.names] + [None]
    state["records"] = [
        [(*names, *tally) for names, tally in zip(records.names, records.tallies, strict=True)],
        [
            (*at, in_unit(r), in_unit(bound), finders[slot])
            for *at, r, bound, slot in records.events
        ],
    ]
    return state
