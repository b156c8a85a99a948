"""Which column of the candidates stands for which of the samples."""

from collections.abc import Sequence

from kcenter_core._problem.roles.names import key_of


def positions_by_name(ours: Sequence[str], theirs: Sequence[str]) -> list[int] | None:
    """Where each of our columns is among theirs, in any letter case or spelling of an axis."""
    if not ours or "" in ours or (ours[0].isdecimal() and len(ours) != len(theirs)):
        return None  # numbers are mere positions
    for key in str, key_of:
        places = {key(name): position for position, name in reversed(list(enumerate(theirs)))}
        keys = list(map(key, ours))
        if len(set(keys)) == len(keys) and places.keys() >= set(keys):
            return [places[own] for own in keys]
    return None
