"""The verdict, and the check of a result's form and radius."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from kcenter_core._proof.bound import Data
from kcenter_core._proof.claims import Claims
from kcenter_core._proof.lengths import Ruler, as_length, as_value, by_feature, slack
from kcenter_core._proof.surveys import Farthest


@dataclass(frozen=True)
class Verdict:
    """True only if both the radius and the lower bound hold."""

    outcome: Literal["confirmed", "bound_not_checked", "failed"]
    reason: str

    def __bool__(self) -> bool:
        return self.outcome == "confirmed"


def fault_of_centers(claims: Claims, data: Data) -> str | None:
    """What is wrong with all that a result claims but its lower bound, if anything."""
    return _fault_of_form(claims, data) or _fault_of_radius(claims, data)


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
    if claims.lower_bound > claims.radius:
        return f"the lower bound {claims.lower_bound} is above the radius {claims.radius}"
    if claims.status == "optimal" and claims.lower_bound < claims.radius:
        return f"the status is optimal, but the radius {claims.radius} is above the lower bound"
    return None


def _fault_of_radius(claims: Claims, data: Data) -> str | None:
    """Only rows that come near the claimed radius are measured, unless there are none."""
    metric, claimed = claims.metric, as_length(claims.radius, claims.metric)
    if metric == "precomputed":
        centers = data.samples[:, claims.centers].T
    else:
        centers = by_feature(data.candidates[claims.centers], metric)

    def farthest_beyond(reach: float) -> float:
        ruler = Ruler(metric, claimed)
        ruler.reach = reach
        return float(np.max(list(data.scan(data.samples, Farthest(ruler, centers, data.clock)))))

    near = max(0, claimed - 2 * slack(claimed, metric))
    radius = farthest_beyond(near) or (near and farthest_beyond(0))
    if radius == claimed or abs(radius - claimed) <= slack(min(radius, claimed), metric):
        return None
    return f"the centres have the radius {as_value(radius, metric)}, not {claims.radius}"
