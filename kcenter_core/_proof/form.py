"""The claims of a result that need no distance: its rows, its counts and its gap."""

import math

import numpy as np

from kcenter_core._proof.bound import Data
from kcenter_core._proof.claims import Claims


def fault_of_form(claims: Claims, data: Data) -> str | None:
    is_matrix = claims.is_matrix
    n_candidates = data.samples.shape[1] if is_matrix else len(data.candidates)
    witnesses, outliers = claims.witnesses or [], claims.outliers
    if claims.n_samples != len(data.samples):
        return f"the result is of {claims.n_samples} samples, but the data has {len(data.samples)}"
    if n_candidates != claims.n_choices or claims.n_candidates == 0:
        return f"the result is of {claims.n_candidates} candidates, but there are {n_candidates}"
    if not len(set(claims.centers)) == len(claims.centers) == claims.k >= max(claims.n_fixed, 1):
        return f"the result does not have {claims.k} distinct centres"
    for kind, rows, count in (
        ("a centre", claims.centers, n_candidates),
        ("a witness", witnesses, claims.n_samples),
        ("an outlier", outliers, claims.n_samples),
    ):
        if not all(0 <= row < count for row in rows):
            return f"{kind} is not a row of the data"
    if not len(set(outliers)) == len(outliers) < claims.n_samples + bool(claims.of_demand):
        return "an outlier is listed twice, or every sample is one"
    if len(set(witnesses)) < len(witnesses) and (outliers or len(witnesses) > claims.n_samples):
        return "a witness is listed twice"
    if claims.within is not None and claims.radius > claims.within:
        return f"the radius {claims.radius} is above the {claims.within} that was asked for"
    upper, lower = claims.bounds
    above = f"the {'number' if claims.is_cover else 'radius'} {upper}"
    below = "the lower bound"
    if claims.of_demand:
        above, below = f"the upper bound {upper}", "the covered demand"
    if lower > upper:
        return f"{below} {lower} is above {above}"
    if claims.status == "optimal" and lower < upper:
        return f"the status is optimal, but {above} is above {below}"
    if grouping := data.grouping:
        counts = np.bincount(grouping.groups[claims.centers], minlength=len(grouping.most))
        for (label, (least, most)), count in zip(grouping.quotas.items(), counts, strict=False):
            if not least <= count <= most:
                return f"group {label!r} has {count} centre(s), and not from {least} to {most}"
    if claims.coordinates is not None and (is_matrix or not _are_at_their_rows(claims, data)):
        return "the coordinates of the centres are not those of their rows"
    return None


def fault_of_gap(claims: Claims) -> str | None:
    upper, lower = claims.bounds
    gap = (upper - lower) / lower if lower else math.inf if upper else 0
    # With every centre fixed there is no other choice, whatever the bound says.
    is_only_choice = claims.n_fixed == claims.k and claims.gap == 0
    if claims.gap is None or is_only_choice or math.isclose(claims.gap, gap, abs_tol=1e-15):
        return None
    return f"the gap is {gap}, not {claims.gap}"


def _are_at_their_rows(claims: Claims, data: Data) -> bool:
    """Allows for the rounding of text, and for longitude first, which no result records."""
    try:
        claimed = np.array(claims.coordinates, np.float64)
    except (TypeError, ValueError, OverflowError):
        return False
    rows = np.asarray(data.candidates[claims.centers], np.float64)
    orders = [rows, rows[:, ::-1]] if claims.metric == "haversine" else [rows]
    return claimed.shape == rows.shape and any(np.allclose(claimed, r, 1e-15, 0) for r in orders)
