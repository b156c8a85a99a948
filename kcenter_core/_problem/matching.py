"""Which column of the candidates stands for which of the samples."""

from collections.abc import Sequence
from typing import Any

from kcenter_core._errors import InputError
from kcenter_core._problem.sphere import latitude_and_longitude


def positions_by_name(ours: Sequence[Any], theirs: Sequence[Any]) -> list[int] | None:
    """Where each of our columns is among theirs, in any letter case; None to go by position."""
    if not all(isinstance(name, str) for name in ours) and len(ours) != len(theirs):
        return None  # numbers are mere positions
    if not set(ours) <= set(theirs):
        ours, theirs = ([str(name).casefold() for name in names] for names in (ours, theirs))
    if "" in ours or len(set(ours)) < len(ours):
        return None
    places = {name: position for position, name in reversed(list(enumerate(theirs)))}
    if ours and places.keys() >= set(ours):
        return [places[name] for name in ours]
    if len(ours) != len(theirs):
        return None
    if len(ours) == 2 and (axes := latitude_and_longitude(ours)):
        their_axes = latitude_and_longitude(theirs)
        return their_axes and [their_axes[axis] for axis in axes]
    for position, name in enumerate(ours):
        if isinstance(name, str) and places.get(name, position) != position:
            lacking = next(name for name in ours if name not in places)
            raise InputError(
                f"the candidates have no column {lacking!r}, and their {name!r} is in another "
                "place than that of the samples; give both the same names"
            )
    return None
