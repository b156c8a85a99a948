"""The one table of the keyword arguments that the functions, the estimator and the command share.

A new row gives an argument to every function whose class inherits it: to its signature, and to
type checkers. A row with a `Flag` is on the command line too, and is passed on from there. The
command takes the other arguments of a problem from its files. `solve` documents them all.
"""

import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Annotated, Any, NamedTuple, TypedDict, TypeVar, cast, get_args

from kcenter_core._api.progress import Observer
from kcenter_core._config.loading import DEFAULT_PRESET, ConfigSource
from kcenter_core._errors import UnknownArgument, unknown
from kcenter_core._problem.demands import Outliers
from kcenter_core._problem.metrics import DEFAULT_METRIC, METRICS, OF_SCIPY
from kcenter_core._problem.network import DIRECTIONS
from kcenter_core._problem.quotas import Quota

Function = TypeVar("Function", bound=Callable[..., Any])


class Flag(NamedTuple):
    takes: str | Sequence[str] | type[bool] | None
    """A placeholder such as `N`, which also selects the value's parser; or the choices; or `bool`
    for a switch that has a `--no-` form; or None for a plain switch."""
    help: str
    names: str = ""
    """Separated by spaces, if the flag is not named after its argument."""
    repeats: bool = False


class DataArguments(TypedDict, total=False):
    """The data beside X, and how to read it. A stored result holds none of this."""

    candidates: Any
    samples: Any
    max_snap: float | None
    missing: str | None
    similarities: bool | None
    triangle: str | None
    symmetric: bool | None


class LoadArguments(DataArguments, total=False):
    metric: str | Callable[[Any, Any], Any] | None
    weights: Any
    demand: Any


class VerifyArguments(LoadArguments, total=False):
    groups: Any


class ProblemArguments(DataArguments, total=False):
    """Those of every objective."""

    metric: Annotated[
        str | Callable[[Any, Any], Any],
        Flag(
            "METRIC",
            f"{', '.join([*METRICS, *OF_SCIPY])}; for singular data, mahalanobis:N or "
            "mahalanobis:pinv (default: what the file declares, or euclidean)",
        ),
    ]
    triangle_inequality: Annotated[
        bool | None, Flag(None, "a matrix or a metric of SciPy's obeys it, and is symmetric")
    ]
    fixed: Iterable[Any] | None
    groups: Any
    quotas: Annotated[
        Mapping[Any, Quota] | None,
        Flag("LABEL=N", "a group's centres: north=2, north=1:3 or north=:3", "--quota", True),
    ]
    cost: str | None
    direction: Annotated[str | None, Flag(DIRECTIONS, "on a graph (default: from-center)")]
    largest_part: Annotated[bool | None, Flag(None, "leave out a graph's islands")]


class RadiusArguments(ProblemArguments, total=False):
    """Those of the objectives in which every sample has to be within the radius."""

    weights: Any
    demand: Any
    outliers: Annotated[
        Outliers | None,
        Flag("Z", "leave out the farthest samples: a count, or a share such as 0.01 or 1%"),
    ]
    backups: Annotated[int, Flag("N", "the radius holds when any N centres fail")]


class LimitArguments(TypedDict, total=False):
    gap: Annotated[float, Flag("NUMBER", "stop at this relative gap (default: 0)")]
    time_limit: Annotated[float | None, Flag("SECONDS", "stop after so long")]
    stall_limit: Annotated[float | None, Flag("SECONDS", "stop if no bound has moved for so long")]
    node_limit: Annotated[int | None, Flag("N", "branch-and-bound nodes")]
    memory_limit: Annotated[
        int | None,
        Flag(
            "SIZE",
            "for open nodes, and for the rows held of a .npy or Parquet input; in bytes, or like "
            "500M or 4G (default: 2G)",
        ),
    ]
    threads: Annotated[int | None, Flag("N", "the most threads to use")]


class SearchArguments(LimitArguments, total=False):
    config: Annotated[
        ConfigSource, Flag("PRESET_OR_FILE", "see `kcenter strategies` (default: default)")
    ]
    plugins: Annotated[
        Iterable[object] | None,
        Flag("FILE.py", "load strategies for the config to name", "--plugin", True),
    ]
    seed: Annotated[int, Flag("N", "(default: 0)")]
    progress: bool | Observer
    checkpoint: Annotated[
        str | os.PathLike[str] | None,
        Flag("FILE.json", "save the result so far; resume if it exists"),
    ]
    proof: bool


class SolveArguments(SearchArguments, RadiusArguments, total=False):
    pass


class MaxCoverArguments(SearchArguments, ProblemArguments, total=False):
    pass


class CompareArguments(LimitArguments, RadiusArguments, total=False):
    progress: bool | Observer


# Every other argument is None unless it is given.
DEFAULTS: dict[str, Any] = {"metric": DEFAULT_METRIC, "backups": 0, "config": DEFAULT_PRESET}
DEFAULTS |= {"gap": 0.0, "seed": 0, "progress": False, "proof": False}


def picked(table: type, values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the values that are arguments in the table."""
    return {name: values[name] for name in table.__annotations__ if name in values}


def flags_of(table: type) -> dict[str, Flag]:
    hints = table.__annotations__.items()
    return {name: hint.__metadata__[0] for name, hint in hints if hasattr(hint, "__metadata__")}


def spelled_out(function: Function) -> Function:
    """For `**arguments: Unpack[Table]`: shows each argument in `help`, and refuses any other."""
    signature = inspect.signature(function)
    *parameters, rest = signature.parameters.values()
    (table,) = get_args(rest.annotation)
    for name, hint in table.__annotations__.items():
        plain = get_args(hint)[0] if hasattr(hint, "__metadata__") else hint
        default = None if type(None) in get_args(plain) else DEFAULTS.get(name)
        parameters.append(
            inspect.Parameter(name, rest.KEYWORD_ONLY, default=default, annotation=plain)
        )
    names = frozenset(parameter.name for parameter in parameters)

    @functools.wraps(function)
    def checked(*positional: Any, **named: Any) -> Any:
        if not names.issuperset(named):
            name = min(named.keys() - names)
            raise UnknownArgument(f"{function.__name__}: {unknown('argument', name, names)}")
        return function(*positional, **named)

    vars(checked)["__signature__"] = signature.replace(parameters=parameters)
    return cast(Function, checked)
