"""The table of the candidates, which has to have the samples' features."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from kcenter_core._errors import Ambiguous
from kcenter_core._problem.places import crs_of_columns
from kcenter_core._problem.roles.checks import FIRST_ROWS
from kcenter_core._problem.roles.columns import Stated, as_flag
from kcenter_core._problem.roles.names import key_of, positions_by_name
from kcenter_core._problem.sphere import latitude_and_longitude
from kcenter_core._problem.tabular.contents import Contents

S = TypeVar("S", bound=Stated)


def beside(samples: Contents, stated: S) -> S:
    """The options for reading candidates, so that they match these samples."""
    crs = samples.crs or crs_of_columns(samples.names)
    return replace(
        stated, metric=samples.metric, like=samples.names, crs=crs, weights=None, demand=None
    )


def match_columns(candidates: Contents, samples: Contents, are_listed: bool = False) -> None:
    """Put the candidates' columns in the samples' order.

    They go by position only if the user has listed them, or if one of the tables has no names.
    """
    ours, theirs = samples.names, candidates.names
    if samples.metric == "haversine":
        is_known = are_listed or candidates.is_longitude_first or latitude_and_longitude(theirs)
        if not is_known and (samples.is_longitude_first or _are_swapped(candidates, samples)):
            raise Ambiguous(
                "the candidates may have longitude first, and do not name their columns; name "
                "them, or give --columns LATITUDE,LONGITUDE"
            )
    elif order := positions_by_name(ours, theirs):
        if order != list(range(len(theirs))):
            candidates.keep_columns(order)
    elif not are_listed and all(name and not name.isdecimal() for name in ours + theirs):
        lacking = [name for name in ours if key_of(name) not in set(map(key_of, theirs))]
        if lacking and len(ours + theirs) > 2:
            raise Ambiguous(
                f"the candidates have no column {lacking[0]!r}; give them the samples' names, or "
                f"list theirs in the samples' order, as with --columns "
                f"{as_flag(candidates.columns[: len(ours)])}"
            )


def _are_swapped(candidates: Contents, samples: Contents) -> bool:
    """Whether they lie far from the samples, and near them with their axes swapped."""
    ours, theirs = (table.values[:FIRST_ROWS] for table in (samples, candidates))
    if not all(samples.names) or ours.shape[1] != 2 or theirs.shape[1] != 2:
        return False
    with np.errstate(invalid="ignore"):
        low, middle, high = np.quantile(ours, [0, 0.5, 1], axis=0)
        gap, swapped = (abs(np.median(theirs, axis=0)[::way] - middle).max() for way in (1, -1))
        return bool(gap > max(4 * swapped, (high - low).max()))
