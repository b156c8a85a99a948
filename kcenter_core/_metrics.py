"""The metrics, and how their units relate to the engine's squared distance."""

import math
from dataclasses import dataclass

from kcenter_core._errors import InputError, unknown


@dataclass(frozen=True)
class Metric:
    name: str
    is_squared: bool
    offers: frozenset[str]  # what a strategy may list under `needs`

    def from_engine(self, squared: float, exponent: int) -> float:
        """A distance in this metric's unit; the engine's data was scaled by 2**exponent."""
        if self.is_squared:
            return math.ldexp(squared, -2 * exponent)
        return math.ldexp(math.sqrt(squared), -exponent)

    def engine_ratio(self, gap: float) -> float:
        """The ratio of the engine's two bounds at which the gap is this large."""
        ratio = 1 + gap
        return ratio if self.is_squared else ratio * ratio


_EUCLIDEAN_SPACE = frozenset({"coordinates", "triangle-inequality"})
METRICS = {
    metric.name: metric
    for metric in (
        Metric("euclidean", is_squared=False, offers=_EUCLIDEAN_SPACE),
        Metric("sqeuclidean", is_squared=True, offers=_EUCLIDEAN_SPACE),
    )
}


def metric_named(name: str) -> Metric:
    if not isinstance(name, str) or name not in METRICS:
        raise InputError(unknown("metric", name, METRICS))
    return METRICS[name]


def relative_gap(radius: float, lower_bound: float) -> float:
    if radius == lower_bound:
        return 0.0
    return (radius - lower_bound) / lower_bound if lower_bound > 0 else math.inf
