"""The samples' weights or their demand, and how many of them may be outliers."""

import math
import numbers
import re
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._errors import InputError, RowError
from kcenter_core._tables.arrays import as_points, detached
from kcenter_core._tables.workers import computed
from kcenter_core._types import Reals, Rows

Outliers = int | float | str
_MOST_DECIMALS, _BITS_OF_THE_TOTAL = 6, 50
_LEAST_TOTAL = 1e-280  # whose unit is still a normal float


class Demand(NamedTuple):
    """The demand of each sample in whole units, so that every sum is exact."""

    units: Rows
    grain: int = 1
    scale: float = 1
    """A unit is `grain / scale`."""
    is_given: bool = False
    column: str | None = None

    def value_of(self, units: Any) -> Any:
        return units * self.grain / self.scale

    def units_in(self, value: float) -> int:
        return round(value * self.scale / self.grain)

    @property
    def total(self) -> int:
        return int(self.units.sum())


def demand_of(given: Any, n_samples: int, column: str | None) -> Demand:
    """Values with few decimals are taken exactly, and others are rounded to a fine unit."""
    if given is None:
        return Demand(np.ones(n_samples, np.int64))
    if isinstance(given, Demand):
        if len(given.units) != n_samples:
            raise InputError(f"the demand is of {len(given.units):,} samples, not {n_samples:,}")
        return given
    values = as_weights(given, n_samples, "demand")
    with np.errstate(over="ignore"):
        if (total := float(values.sum())) == math.inf:
            raise InputError("the sum of the demand overflows; scale it down")
    if 0 < total < _LEAST_TOTAL:
        raise InputError(f"the sum of the demand is only {total:g}; scale it up")
    finest = math.ldexp(1, _BITS_OF_THE_TOTAL - math.frexp(total)[1])
    scales = (10.0**decimals for decimals in range(_MOST_DECIMALS + 1) if 10**decimals <= finest)
    scale = next((s for s in scales if np.array_equal(np.rint(values * s) / s, values)), finest)
    units = np.rint(values * scale).astype(np.int64)
    grain = max(int(np.gcd.reduce(units)), 1)
    return Demand(units // grain, grain, scale, True, column)


def outlier_count(outliers: Outliers | None, n_samples: int) -> int:
    """The number of outliers, from a count or from a share, which is rounded down."""
    if outliers is None or (type(outliers) is int and outliers == 0):
        return 0
    from fractions import Fraction  # a slow import

    is_known = isinstance(outliers, numbers.Real | str) and not isinstance(outliers, bool)
    # Its digits are meant, and not the float that is nearest: 0.29 of 100 rows is 29.
    parts = re.fullmatch(
        r"\s*(\d{1,30}|(\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:e-?\d{1,3})?)\s*(%?)\s*",
        str(outliers) if is_known else "",
        re.IGNORECASE,
    )
    if parts and not parts[2] and not parts[3]:
        count = int(parts[1])
    elif parts and (share := Fraction(parts[1]) / (100 if parts[3] else 1)) < 1:
        count = math.floor(share * n_samples)
    else:
        raise InputError(
            "outliers must be a whole number, or a share below 1 such as 0.01 or '1%', "
            f"not {outliers!r:.40}"
        )
    if count >= n_samples:
        raise InputError(f"outliers must be fewer than the {n_samples:,} samples, not {count:,}")
    return count


def as_weights(weights: Any, n_samples: int, name: str = "weights") -> Reals:
    """Checked weights in float64, without a copy if the caller's array has that type."""
    weights, one = computed(weights), name.removesuffix("s")
    try:
        array = np.asanyarray(detached(weights))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a list of numbers: {error}") from None
    if array.shape not in ((n_samples,), (n_samples, 1)):
        raise InputError(
            f"{name} must have a number for each of the {n_samples:,} samples, "
            f"not the shape {array.shape}"
        )
    try:
        values: Reals = as_points(array.reshape(-1, 1), name).astype(float, copy=False)[:, 0]
    except RowError as error:
        raise RowError(error.row, None, f"has a {one} that {error.complaint}") from None
    if not (values.min() >= 0 and values.max() < np.inf):
        row = int(np.argmin((values >= 0) & (values < np.inf)))
        fault = f"a missing {one}" if np.isnan(values[row]) else f"the {one} {values[row]:g}"
        raise RowError(row, None, f"has {fault}; a {one} is finite and at least 0")
    return values


def weighted(distances: Reals, weights: Reals) -> Reals:
    """The products. A weight of 0 gives 0, even at an infinite distance."""
    with np.errstate(over="ignore"):
        return np.where(weights > 0, distances, 0) * weights
