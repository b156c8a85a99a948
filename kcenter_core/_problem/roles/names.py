"""What the name of a column says of its role, by the patterns in `names.toml`."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

_UNIT_IN_BRACKETS = re.compile(r"(?<=.)[(\[][^()\[\]]*[)\]]$")
_WORD = re.compile(r"[0-9]+|[A-Z]+(?=[A-Z][a-z])|[A-Z]*[^\W0-9_A-Z]+|[A-Z]+")
_LARGE_NUMBER = re.compile(r"[0-9]{2,}")
_LONGEST_NAME = 200
AXES = "latitude", "longitude", "x", "y", "z"


@cache
def table_of_names() -> dict[str, Any]:
    import tomllib

    return tomllib.loads(Path(__file__).with_name("names.toml").read_text("utf-8"))


def expanded(pattern: str) -> str:
    """The pattern, with the `parts` of `names.toml` filled in."""
    return re.sub(r"\{([a-z_]+)\}", lambda at: expanded(table_of_names()["parts"][at[1]]), pattern)


def words_of(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(_UNIT_IN_BRACKETS.sub("", name))]


@lru_cache(maxsize=1 << 17)
def roles_of(name: object) -> frozenset[str]:
    if not isinstance(name, str) or not 0 < len(name) <= _LONGEST_NAME:
        return frozenset()
    return _roles_of(_LARGE_NUMBER.sub("9", name))  # so that f10 to f99999 take one look


@lru_cache(maxsize=4096)
def _roles_of(name: str) -> frozenset[str]:
    text = " ".join(words_of(name))
    return frozenset(role for role, pattern in _patterns().items() if pattern.fullmatch(text))


@cache
def _patterns() -> dict[str, re.Pattern[str]]:
    listed = table_of_names()["columns"].items()
    return {role: re.compile(expanded("|".join(patterns))) for role, patterns in listed}


def positions_of(role: str, names: Sequence[object]) -> list[int]:
    """The positions of the columns with this role. Plain names such as `lat` exclude others."""
    found = [position for position, name in enumerate(names) if role in roles_of(name)]
    return [position for position in found if "plain" in roles_of(names[position])] or found


def pair_of(first: str, second: str, names: Sequence[object]) -> list[int] | None:
    """The positions of the one column with each role."""
    ours, theirs = positions_of(first, names), positions_of(second, names)
    return ours + theirs if len(ours) == len(theirs) == 1 and ours != theirs else None


def key_of(name: str) -> str:
    """What two tables' names for one column have in common."""
    axes = [axis for axis in AXES if axis in roles_of(name)]
    return axes[0] if axes else name.casefold()


def positions_by_name(ours: Sequence[str], theirs: Sequence[str]) -> list[int] | None:
    """Where each of our columns is among theirs, in any letter case or spelling of an axis."""
    if not ours or "" in ours or (ours[0].isdecimal() and len(ours) != len(theirs)):
        return None  # numbers are mere positions
    for key in str, key_of:
        places = {key(name): position for position, name in reversed(list(enumerate(theirs)))}
        keys = list(map(key, ours))
        if len(set(keys)) == len(keys) and places.keys() >= set(keys):
            return [places[name] for name in keys]
    return None
