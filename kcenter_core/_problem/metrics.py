"""The metrics, and how each maps to a norm of the engine and back to its own unit."""

import math
import re
import struct
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from kcenter_core._errors import InputError, unknown
from kcenter_core._problem.sphere import directions, earth_directions, kilometres
from kcenter_core._types import Reals


class Norm(IntEnum):
    """As in strategy.pxd."""

    SQUARES = 0
    MAGNITUDES = 1
    MAXIMUM = 2
    LOOKUP = 3


_NORMED = frozenset({"coordinates", "triangle-inequality"})
PROPERTIES = _NORMED | {"euclidean"}  # what a strategy may list under `needs`
# Not `seuclidean`, whose value for a pair depends on the rest of the batch.
OF_SCIPY = (
    "braycurtis", "canberra", "correlation", "dice", "hamming", "jensenshannon", "rogerstanimoto",
    "russellrao", "sokalsneath", "yule",
)  # fmt: skip
FUNCTIONS = "function", *OF_SCIPY
OF_DISTANCES = "precomputed", "graph"
WITHOUT_COORDINATES = *OF_DISTANCES, *FUNCTIONS  # as the engine sees them
_NEARBY = 4  # floats, on each side of a guess


@dataclass(frozen=True)
class NamedMetric:
    name: str
    norm: Norm
    offers: frozenset[str]
    from_engine: Callable[[Any, int], Any]
    """Distances in this metric's unit, given the power of two that scaled the engine's data."""
    embed: Callable[[Reals, bool], Reals] | None = None
    components: int | str | None = None
    """How many principal components mahalanobis keeps; "pinv" until the samples have told it."""

    @property
    def full_name(self) -> str:
        return self.name if self.components is None else f"{self.name}:{self.components}"

    @cached_property
    def is_of_bits(self) -> bool:
        return self.name == "jaccard"

    @property
    def is_embedded(self) -> bool:
        return self.embed is not None or self.name == "mahalanobis"

    @cached_property
    def form(self) -> int:
        """`from_engine`, as `_data/costs.pyx` numbers it."""
        return (_scaled, _root, _squares, _cosine, _arc).index(self.from_engine)

    def embedded(self, points: Reals, of_candidates: bool) -> Reals:
        """The engine's coordinates. An error has to say whose row is at fault."""
        return self.embed(points, of_candidates) if self.embed else points

    def closing_bound(self, gap: float, radius: float, exponent: int) -> float:
        """The least lower bound, in the engine's unit, at which the reported gap is met."""
        reported = float(self.from_engine(radius, exponent))
        if radius == math.inf:
            return radius
        return _least_float(
            lambda bound: relative_gap(reported, float(self.from_engine(bound, exponent))) <= gap,
            radius,
        )

    def to_engine(self, radius: float, exponent: int) -> float:
        """The greatest distance, in the engine's unit, that is reported as at most this."""
        with np.errstate(over="ignore"):
            guess = radius * radius if self.from_engine is _root else radius
            beyond = _least_float(lambda x: self.from_engine(x, exponent) > radius, math.inf, guess)
        return math.nextafter(beyond, 0)


def _least_float(holds: Callable[[float], Any], most: float, guess: float = 0) -> float:
    """The least float from 0 for which the test holds, by bisection on the floats' bits."""
    high, near = struct.unpack("2q", struct.pack("2d", most, guess))
    low, ends = 0, (near - _NEARBY, near + _NEARBY)
    if 0 < ends[0] < ends[1] < high and [holds(_float_of(end)) for end in ends] == [False, True]:
        low, high = ends
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(_float_of(middle)) else (middle + 1, high)
    return _float_of(high)


def _float_of(bits: int) -> float:
    return float(struct.unpack("d", struct.pack("q", bits))[0])


def _scaled(distances: Any, exponent: int) -> Any:
    return np.ldexp(distances, -exponent) if exponent else distances


def _root(squares: Any, exponent: int) -> Any:
    return _scaled(np.sqrt(squares), exponent)


def _squares(squares: Any, exponent: int) -> Any:
    return _scaled(squares, 2 * exponent)


def _cosine(squares: Any, exponent: int) -> Any:
    return _squares(squares, exponent) / 2


def _arc(squares: Any, exponent: int) -> Any:
    return kilometres(_root(squares, exponent))


METRICS = {
    metric.name: metric
    for metric in (
        NamedMetric("euclidean", Norm.SQUARES, PROPERTIES, _root),
        NamedMetric("sqeuclidean", Norm.SQUARES, PROPERTIES, _squares),
        NamedMetric("manhattan", Norm.MAGNITUDES, _NORMED, _scaled),
        NamedMetric("chebyshev", Norm.MAXIMUM, _NORMED, _scaled),
        # Both grow with the chord between unit vectors, so the best centres are the same.
        NamedMetric("cosine", Norm.SQUARES, PROPERTIES, _cosine, directions),
        NamedMetric("haversine", Norm.SQUARES, PROPERTIES, _arc, earth_directions),
        NamedMetric("mahalanobis", Norm.SQUARES, PROPERTIES, _root),  # a statement adds `embed`
        NamedMetric("jaccard", Norm.LOOKUP, frozenset(), _scaled),
        NamedMetric("precomputed", Norm.LOOKUP, frozenset(), _scaled),
        NamedMetric("graph", Norm.LOOKUP, frozenset(), _scaled),
    )
}


class _Unstated(str):
    """A default, which equals its text but is told from a caller's argument by identity."""


DEFAULT_METRIC: str = _Unstated("euclidean")  # which gives way to what the data declares

# As SciPy, scikit-learn and RDKit call them.
_ALIASES = {
    "l2": "euclidean",
    "l1": "manhattan",
    "cityblock": "manhattan",
    "infinity": "chebyshev",
    "tanimoto": "jaccard",
}


def metric_named(name: Any) -> NamedMetric:
    if isinstance(name, str) and (known := METRICS.get(_ALIASES.get(name, name))):
        return known
    if callable(name) or (isinstance(name, str) and name in FUNCTIONS):
        return replace(METRICS["precomputed"], name="function" if callable(name) else name)
    if isinstance(name, str) and name.startswith("mahalanobis:"):
        if not re.fullmatch("pinv|[1-9][0-9]{0,8}", count := name.partition(":")[2]):
            raise InputError(
                f"mahalanobis: takes a number of components or pinv, not {count!r:.40}"
            )
        return replace(METRICS["mahalanobis"], components=count if count == "pinv" else int(count))
    raise InputError(unknown("metric", name, [*METRICS, *OF_SCIPY]))


def unit_of(metric: str, length_unit: str | None) -> str | None:
    """The unit of a radius, given that of the coordinates."""
    if metric == "haversine":
        return "km"
    if metric == "sqeuclidean":
        return length_unit and f"{length_unit}²"
    return length_unit if metric in ("euclidean", "manhattan", "chebyshev") else None


def relative_gap(radius: float, lower_bound: float) -> float:
    if radius == lower_bound:
        return 0.0
    return (radius - lower_bound) / lower_bound if lower_bound > 0 else math.inf
