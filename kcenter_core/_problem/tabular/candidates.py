"""The table of the candidates, which has to have the samples' features."""

from dataclasses import replace
from typing import TypeVar

from kcenter_core._errors import Ambiguous
from kcenter_core._problem.matching import positions_by_name
from kcenter_core._problem.places import crs_of_columns
from kcenter_core._problem.roles.columns import Stated, as_flag
from kcenter_core._problem.roles.names import key_of
from kcenter_core._problem.sphere import latitude_and_longitude
from kcenter_core._problem.tabular.contents import Contents

S = TypeVar("S", bound=Stated)


def beside(samples: Contents, stated: S) -> S:
    """What the samples say of how to read their candidates."""
    crs = samples.crs or crs_of_columns(samples.names)
    return replace(stated, metric=samples.metric, like=samples.names, crs=crs, weights=None)


def match_columns(candidates: Contents, samples: Contents, are_listed: bool = False) -> None:
    """Put theirs in the samples' order. They go by position only if the user has listed them, or
    if one of the two tables has no names."""
    ours, theirs = samples.names, candidates.names
    if samples.metric == "haversine":
        is_known = are_listed or candidates.is_turned or latitude_and_longitude(theirs)
        if samples.is_turned and not is_known:
            raise Ambiguous(
                "the samples have longitude first, and the candidates do not name their columns; "
                "name them, or give --columns LATITUDE,LONGITUDE"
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
