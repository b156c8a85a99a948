"""The verdict, and the check of a result's form and radius."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from kcenter_core._proof.bound import Data
from kcenter_core._proof.claims import Claims
from kcenter_core._proof.lengths import Ruler, as_length, as_value, unweighted
from kcenter_core._proof.surveys import Farthest, Nearest


@dataclass(frozen=True)
class Verdict:
    """True only if both the radius and the lower bound hold."""

    __module__ = "kcenter_core"  # the name that a pickle holds

    outcome: Literal["confirmed", "bound_not_checked", "failed"]
    reason: str

    def __bool__(self) -> bool:
        return self.outcome == "confirmed"


def fault_of_centers(claims: Claims, data: Data) -> str | None:
    """What is wrong with all that a result claims but its lower bound, if anything."""
    is_plain = not claims.outliers and not claims.is_weighted
    fault_of_radius = _fault_of_radius if is_plain else _fault_of_costs
    return _fault_of_form(claims, data) or fault_of_radius(claims, data)


def _fault_of_form(claims: Claims, data: Data) -> str | None:
    is_matrix = claims.metric == "precomputed"
    n_candidates = data.samples.shape[1] if is_matrix else len(data.candidates)
    if claims.n_samples != len(data.samples):
        return f"the result is of {claims.n_samples} samples, but the data has {len(data.samples)}"
    if not len(set(claims.centers)) == len(claims.centers) == claims.k >= max(claims.n_fixed, 1):
        return f"the result does not have {claims.k} distinct centres"
    if not all(0 <= row < n_candidates for row in claims.centers):
        return "a centre is not a row of the data"
    if not all(0 <= row < claims.n_samples for row in claims.witnesses or []):
        return "a witness is not a row of the data"
    if not all(0 <= row < claims.n_samples for row in claims.outliers):
        return "an outlier is not a row of the data"
    if not len(set(claims.outliers)) == len(claims.outliers) < claims.n_samples:
        return "an outlier is listed twice, or every sample is one"
    if claims.outliers and len(set(claims.witnesses or [])) < len(claims.witnesses or []):
        return "a witness is listed twice"
    if claims.within is not None and claims.radius > claims.within:
        return f"the radius {claims.radius} is above the {claims.within} that was asked for"
    objective = f"the {'radius' if claims.within is None else 'number'} {claims.objective}"
    if claims.lower_bound > claims.objective:
        return f"the lower bound {claims.lower_bound} is above {objective}"
    if claims.status == "optimal" and claims.lower_bound < claims.objective:
        return f"the status is optimal, but {objective} is above the lower bound"
    return None


def _centers_of(claims: Claims, data: Data) -> Any:
    if claims.metric == "precomputed":
        return data.samples[:, claims.centers].T
    return data.gauge.by_feature(data.candidates[claims.centers])


def _fault_of_radius(claims: Claims, data: Data) -> str | None:
    """Only rows that come near the claimed radius are measured, unless there are none."""
    claimed, centers = float(as_length(claims.radius, claims.metric)), _centers_of(claims, data)

    def farthest_beyond(reach: float) -> float:
        survey = Farthest(Ruler(data.gauge, reach, claimed), centers, data.clock)
        return float(np.max(list(data.scan(data.samples, survey))))

    near = max(0, claimed - 2 * data.gauge.slack(claimed))
    radius = farthest_beyond(near) or (near and farthest_beyond(0))
    if radius == claimed or abs(radius - claimed) <= data.gauge.slack(min(radius, claimed)):
        return None
    return f"the centres have the radius {as_value(radius, claims.metric)}, not {claims.radius}"


def _fault_of_costs(claims: Claims, data: Data) -> str | None:
    """With weights or outliers. Each sample's length is set against what the radius allows it."""
    heaviest = 1.0 if data.weights is None else float(data.weights.max()) or 1.0
    ruler = Ruler(data.gauge, as_length(claims.radius / heaviest, claims.metric))
    outliers, start, is_reached = np.array(claims.outliers, int), 0, claims.radius == 0
    for lengths in data.scan(data.samples, Nearest(ruler, _centers_of(claims, data), data.clock)):
        rows = start + np.arange(len(lengths))
        weights = np.ones(len(rows)) if data.weights is None else data.weights[rows]
        allowed = as_length(unweighted(claims.radius, weights), claims.metric)
        slack, is_out = data.gauge.slack(allowed), np.isin(rows, outliers)
        is_far = (lengths + slack >= allowed) & (weights > 0) | (claims.radius == 0)
        if len(beyond := rows[~(lengths <= allowed + slack) & ~is_out]):
            return f"row {beyond[0]} is no outlier, but lies beyond the radius {claims.radius}"
        if len(within := rows[is_out & ~is_far]):
            return f"row {within[0]} is listed as an outlier, but is not among the farthest"
        start, is_reached = start + len(rows), is_reached or bool((is_far & ~is_out).any())
    return None if is_reached else f"the centres have a smaller radius than {claims.radius}"
