"""An exact k-center solver, and a framework for research on it."""

from kcenter_core._config.option import Option
from kcenter_core._errors import ConfigError, InputError
from kcenter_core._progress import Progress
from kcenter_core._result import Result
from kcenter_core._solve import solve
from kcenter_core.hookspec import hookimpl

__version__ = "0.1.0"

__all__ = [
    "ConfigError",
    "InputError",
    "Option",
    "Progress",
    "Result",
    "__version__",
    "hookimpl",
    "solve",
]
