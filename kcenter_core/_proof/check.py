"""Recompute a result's radius, and confirm that its witnesses force its lower bound."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from kcenter_core._proof.claims import Claims
from kcenter_core._proof.covering import Signatures
from kcenter_core._proof.lengths import as_length, as_value, by_feature, lengths_from, slack

_VALUES_AT_ONCE = 1 << 17
_PAIRS_AT_ONCE = 1 << 25


@dataclass(frozen=True)
class Verdict:
    """True only if both the radius and the lower bound hold."""

    outcome: Literal["confirmed", "bound_not_checked", "failed"]
    reason: str

    def __bool__(self) -> bool:
        return self.outcome == "confirmed"


class Check:
    """The tables need only a shape, slices and lists of rows, so they may stream."""

    def __init__(self, claims: Claims, samples: Any, candidates: Any) -> None:
        self.claims, self.samples, self.candidates = claims, samples, candidates
        self.metric, self.is_matrix = claims.metric, claims.metric == "precomputed"
        self.radius = as_length(claims.radius, self.metric)
        self.n_candidates = samples.shape[1] if self.is_matrix else len(candidates)

    def verdict(self, seconds: float) -> Verdict:
        with np.errstate(all="ignore"):
            fault = self.fault_of_form() or self.fault_of_radius()
            return Verdict("failed", fault) if fault else self.verdict_on_bound(seconds)

    def fault_of_form(self) -> str | None:
        claims = self.claims
        if claims.n_samples != len(self.samples):
            return (
                f"the result is of {claims.n_samples} samples, but the data has {len(self.samples)}"
            )
        if (
            not len(set(claims.centers))
            == len(claims.centers)
            == claims.k
            >= max(claims.n_fixed, 1)
        ):
            return f"the result does not have {claims.k} distinct centres"
        if not all(0 <= row < self.n_candidates for row in claims.centers):
            return "a centre is not a row of the data"
        if not all(0 <= row < claims.n_samples for row in claims.witnesses or []):
            return "a witness is not a row of the data"
        if claims.lower_bound > claims.radius:
            return f"the lower bound {claims.lower_bound} is above the radius {claims.radius}"
        if claims.status == "optimal" and claims.lower_bound < claims.radius:
            return f"the status is optimal, but the radius {claims.radius} is above the lower bound"
        return None

    def fault_of_radius(self) -> str | None:
        centers = self.claims.centers
        radius = float(
            np.max([self.nearest(block, centers).max() for block in _blocks(self.samples)])
        )
        if radius == self.radius or abs(radius - self.radius) <= slack(
            min(radius, self.radius), self.metric
        ):
            return None
        return (
            f"the centres have the radius {as_value(radius, self.metric)}, not {self.claims.radius}"
        )

    def verdict_on_bound(self, seconds: float) -> Verdict:
        claims = self.claims
        if claims.witnesses is None:
            return Verdict(
                "bound_not_checked", "radius confirmed, bound not checked: there are no witnesses"
            )
        bound = as_length(claims.lower_bound, self.metric)
        reach = bound - slack(bound, self.metric)
        can_cover = reach > 0 and self.can_cover(
            claims.witnesses, math.nextafter(reach, 0), seconds
        )
        if can_cover is None:
            return Verdict(
                "bound_not_checked", "radius confirmed, bound not checked in the time limit"
            )
        if can_cover:
            reason = f"{claims.k} centres can cover the {len(claims.witnesses)} witnesses"
            return Verdict(
                "failed", f"{reason} within less than the lower bound {claims.lower_bound}"
            )
        kind = "optimal radius" if claims.lower_bound == claims.radius else "radius and lower bound"
        return Verdict("confirmed", f"{kind} confirmed by {len(claims.witnesses)} witnesses")

    def can_cover(self, rows: list[int], reach: float, seconds: float) -> bool | None:
        if not rows:
            return True
        witnesses = self.samples[rows]
        witnesses = witnesses[
            self.nearest(witnesses, self.claims.centers[: self.claims.n_fixed]) > reach
        ]
        if not len(witnesses):
            return True
        signatures, deadline = Signatures(len(witnesses)), time.monotonic() + max(seconds, 1)
        if self.is_matrix:
            signatures.add(np.asarray(witnesses, np.float64) <= reach)
        else:
            for block in _blocks(self.candidates, _PAIRS_AT_ONCE // len(witnesses) + 1):
                if time.monotonic() > deadline:
                    return None
                signatures.add(np.array([line <= reach for line in self.lines(witnesses, block)]))
        return signatures.can_cover(self.claims.k - self.claims.n_fixed, seconds)

    def nearest(self, samples: Any, centers: list[int]) -> Any:
        least = np.full(len(samples), np.inf)
        if centers:
            lines = (
                samples[:, centers].T
                if self.is_matrix
                else self.lines(self.candidates[centers], samples)
            )
            for line in lines:
                np.minimum(least, line, out=least)
        return least

    def lines(self, points: Any, others: Any) -> Iterator[Any]:
        columns = by_feature(others, self.metric)
        for point in by_feature(points, self.metric).T:
            yield lengths_from(point, columns, self.metric, max(self.radius, 1e-300))


def _blocks(table: Any, most: int = _VALUES_AT_ONCE) -> Iterator[Any]:
    rows = min(max(_VALUES_AT_ONCE // table.shape[1], 256), most)
    return (table[start : start + rows] for start in range(0, len(table), rows))
