"""The check of a result's radius and outliers, or of the demand that it covers."""

from typing import Any

import numpy as np

from kcenter_core._proof.allowance import Doubt
from kcenter_core._proof.bound import Data
from kcenter_core._proof.claims import Claims
from kcenter_core._proof.lengths import Ruler
from kcenter_core._proof.queries import Farthest, Nearest, SkippedRows
from kcenter_core._proof.rounding import WIDEST, Band, as_value, unweighted

# Beyond this share of the rows and these features, skipping the centres is up to 3 times as fast.
_MANY_CENTERS, _FEW_FEATURES = 0.1, 4
_TOO_WIDE = f"rounding is too wide to tell the radius within {WIDEST:g} of itself"


def fault_of_radius(claims: Claims, data: Data) -> str | None:
    """What is false, if anything. Raises `Doubt` if rounding may hide a fault."""
    if claims.of_demand:
        return _fault_of_demand(claims, data) or _fault_of_rounded_costs(claims, data)
    is_plain = not claims.outliers and not claims.is_weighted
    needs_exact_zeros = data.space.is_embedded and not data.space.band(claims.radius).sure_most > 0
    check = _by_the_farthest if is_plain and not needs_exact_zeros else _row_by_row
    return check(claims, data) or _fault_of_rounded_costs(claims, data)


def _fault_of_rounded_costs(claims: Claims, data: Data) -> str | None:
    """All else is checked with costs that are rounded down, which can only shorten a path."""
    if not (paths := data.paths and data.paths.unrounded()):
        return None
    costs = paths.from_centers(claims.centers, claims.backups)[-1]
    if data.weights is not None:
        costs = np.where(data.weights > 0, costs * data.weights, 0)
    radius = float(np.delete(costs, claims.outliers).max(initial=0))
    if radius <= claims.radius * (1 + WIDEST):
        return None
    return f"with the costs unrounded, the centres have the radius {radius}, not {claims.radius}"


def _centers_of(claims: Claims, data: Data) -> tuple[Any, Any]:
    """The centres as a query takes them, and their rows if the data has coordinates."""
    if data.paths:  # the lengths from the nearest centres stand for a matrix
        return data.paths.from_centers(claims.centers, claims.backups), None
    if claims.metric == "precomputed":
        return data.samples[:, claims.centers].T, None
    given = data.candidates[claims.centers]
    return data.space.by_feature(given), given


def _by_the_farthest(claims: Claims, data: Data) -> str | None:
    """Only rows that come near the claimed radius are measured, unless there are none."""
    band, (centers, given) = data.space.band(claims.radius), _centers_of(claims, data)
    ruler = Ruler(data.space, max(np.nextafter(band.least, 0), 0))
    if not ruler.reach and claims.radius:  # a ruler at 0 cannot measure lengths near the claim
        return _row_by_row(claims, data)
    farthest = Farthest(ruler, centers, data.allowance, claims.backups)
    are_many = given is not None and claims.k > _MANY_CENTERS * claims.n_samples
    if are_many and not claims.backups and len(centers) > _FEW_FEATURES:
        farthest.skipped = SkippedRows(given)
    radius = np.max(list(data.scan(data.samples, farthest)))
    if band.least <= radius <= _most(claims, data, band.most, 1.0):
        if band.sure_least <= radius <= band.sure_most or radius == claims.radius == 0:
            return None
        raise Doubt(_TOO_WIDE)
    if not 0 < radius < np.inf:
        query = Nearest(ruler, centers, data.allowance, given, claims.backups)
        radius = np.max([lengths.max() for lengths in data.scan(data.samples, query)])
    value = as_value(float(radius), claims.metric)
    return f"the centres have the radius {value}, not {claims.radius}"


def _row_by_row(claims: Claims, data: Data) -> str | None:
    """Each sample's length is set against what the radius allows at its weight."""
    centers, given = _centers_of(claims, data)
    query = Nearest(Ruler(data.space, 1.0), centers, data.allowance, given, claims.backups)
    outliers, start, is_zero = np.array(claims.outliers, int), 0, claims.radius == 0
    may_be_reached, is_reached, is_sure = is_zero, is_zero, True
    is_lost_in_rounding = data.weights is None and not data.space.band(claims.radius).least > 0
    for lengths in data.scan(data.samples, query):
        rows = start + np.arange(len(lengths))
        weights: Any = 1.0 if data.weights is None else data.weights[rows]
        band, is_out = data.space.band(claims.radius, weights), np.isin(rows, outliers)
        costs_nothing = (lengths == 0) | (weights == 0)
        may_be_far, is_far = ((lengths >= least) & ~costs_nothing | is_zero for least in band[:2])
        if len(beyond := rows[~(lengths <= _most(claims, data, band.most, weights)) & ~is_out]):
            return f"row {beyond[0]} is no outlier, but lies beyond the radius {claims.radius}"
        if len(within := rows[is_out & ~may_be_far]):
            return f"row {within[0]} is listed as an outlier, but is not among the farthest"
        is_sure &= bool(np.where(is_out, is_far, (lengths <= band.sure_most) | costs_nothing).all())
        may_be_reached |= bool((may_be_far & ~is_out).any())
        is_reached |= bool((is_far & ~is_out).any())
        start += len(rows)
    if not may_be_reached and not is_lost_in_rounding:
        return f"the centres have a smaller radius than {claims.radius}"
    if not (is_sure and is_reached):
        raise Doubt(_TOO_WIDE)
    return None


def _most(claims: Claims, data: Data, most: Any, weights: Any) -> Any:
    """The longest allowed length. If the checker rounds as the solver, a cover has no leeway."""
    if claims.within is None or claims.within > claims.radius * (1 + WIDEST):
        return most
    return np.minimum(most, unweighted(claims.within, weights)) if data.space.is_exact else most


def _fault_of_demand(claims: Claims, data: Data) -> str | None:
    assert data.demand
    demand, (centers, given) = data.demand, _centers_of(claims, data)
    query = Nearest(Ruler(data.space, 1.0), centers, data.allowance, given)
    lengths = np.concatenate(list(data.scan(data.samples, query)))
    is_out, band = np.isin(np.arange(len(lengths)), claims.outliers), data.space.band(claims.radius)
    if data.space.is_exact:
        band = Band(*[claims.radius] * 4)
    if len(beyond := np.flatnonzero(~(lengths <= band.most) & ~is_out)):
        return f"row {beyond[0]} counts as covered, but lies beyond the radius {claims.radius}"
    if len(within := np.flatnonzero((lengths <= max(band.least, 0)) & is_out)):
        return f"row {within[0]} is listed as uncovered, but lies within the radius"
    most = demand.units_in(min(claims.of_demand["upper_bound"], demand.value_of(demand.total)))
    for name, claimed, units in (
        ("total_demand", claims.of_demand["total_demand"], demand.total),
        ("covered", claims.of_demand["covered"], int(demand.units[~is_out].sum())),
        ("upper_bound", claims.of_demand["upper_bound"], most),
        ("lower_bound", claims.lower_bound, demand.total - most),
    ):
        if claimed != demand.value_of(units):
            return f"its {name} is {claimed}, and not {demand.value_of(units)}"
    if claims.radius != claims.within:
        return f"the radius {claims.radius} is not the {claims.within} that was asked for"
    if ((lengths > max(band.sure_most, 0)) & ~is_out).any():
        raise Doubt(_TOO_WIDE)
    return None
