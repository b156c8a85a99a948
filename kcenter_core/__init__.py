"""An exact k-center solver, and a framework for research on it."""

from importlib import import_module as _import_module
from importlib.util import find_spec as _find_spec
from typing import TYPE_CHECKING

from kcenter_core._api.fields import HistoryRecord, StrategyRecord
from kcenter_core._api.load import load
from kcenter_core._api.old_pickles import register_old_modules as _register_old_modules
from kcenter_core._api.progress import Progress
from kcenter_core._api.read import Dataset, read
from kcenter_core._api.result import Ranking, Result
from kcenter_core._api.solve import cover, max_cover, solve
from kcenter_core._api.table import Table
from kcenter_core._config.option import Option
from kcenter_core._errors import (
    ConfigError,
    InfeasibleError,
    InputError,
    KCenterWarning,
    StrategyError,
    WatchError,
)
from kcenter_core._errors import import_extra as _import_extra
from kcenter_core._problem.functions import Batched
from kcenter_core._problem.graphs import Graph
from kcenter_core.hookspec import hookimpl

if TYPE_CHECKING:
    from kcenter_core._api.certificate import Certificate
    from kcenter_core._api.comparison.comparison import Comparison
    from kcenter_core._api.comparison.running import compare
    from kcenter_core._api.estimator import KCenter
    from kcenter_core._api.planning import Curve, evaluate, radius_curve
    from kcenter_core._api.tree_log import TreeLog
    from kcenter_core._api.verify import certify, verify
    from kcenter_core._proof.verdict import Verdict

__version__ = "0.2.0"

__all__ = [
    "Batched",
    "Certificate",
    "Comparison",
    "ConfigError",
    "Curve",
    "Dataset",
    "Graph",
    "HistoryRecord",
    "InfeasibleError",
    "InputError",
    "KCenterWarning",
    "Option",
    "Progress",
    "Ranking",
    "Result",
    "StrategyError",
    "StrategyRecord",
    "Table",
    "TreeLog",
    "Verdict",
    "WatchError",
    "__version__",
    "certify",
    "compare",
    "cover",
    "evaluate",
    "hookimpl",
    "load",
    "max_cover",
    "radius_curve",
    "read",
    "solve",
    "verify",
]
for _public in map(globals().get, __all__):
    if isinstance(_public, type):
        _public.__module__ = __name__  # the name that a pickle holds
_register_old_modules()
if _find_spec("sklearn"):  # or `import *` would fail without the extra
    __all__ += ["KCenter"]


# What a solve never needs is imported on first use.
_HOMES = {
    "Certificate": "_api.certificate",
    "Comparison": "_api.comparison.comparison",
    "Curve": "_api.planning",
    "KCenter": "_api.estimator",
    "TreeLog": "_api.tree_log",
    "Verdict": "_proof.verdict",
    "certify": "_api.verify",
    "compare": "_api.comparison.running",
    "evaluate": "_api.planning",
    "radius_curve": "_api.planning",
    "verify": "_api.verify",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "KCenter":
        _import_extra("sklearn", "sklearn", "KCenter")
    return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
