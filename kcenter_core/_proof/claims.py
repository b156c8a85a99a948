"""What a stored result claims, read with suspicion."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from kcenter_core._errors import InputError


@dataclass(frozen=True)
class Claims:
    metric: str
    status: str
    k: int
    n_samples: int
    n_fixed: int
    centers: list[int]
    radius: float
    lower_bound: float
    witnesses: list[int] | None
    witness_weights: list[int] | None


def claims_of(document: Mapping[str, Any]) -> Claims:
    def field(key: str, *kinds: type) -> Any:
        value = document.get(key)
        items = value if isinstance(value, list) else []
        if type(value) not in kinds or any(type(item) is not int for item in items):
            raise InputError(f"the result's {key!r} is missing or damaged: {value!r:.40}")
        if isinstance(value, int | float) and not 0 <= value < math.inf:
            raise InputError(f"the result's {key!r} cannot be {value}")
        return value

    witnesses, weights = (field(key, list, type(None)) for key in ("witnesses", "witness_weights"))
    if weights is not None and (
        len(weights) != len(witnesses or []) or not all(0 <= w < 1 << 62 for w in weights)
    ):
        weights = None  # they only suggest a certificate
    return Claims(
        metric=field("metric", str),
        status=field("status", str),
        k=field("k", int),
        n_samples=field("n_samples", int),
        n_fixed=field("n_fixed", int),
        centers=field("center_indices", list),
        radius=math.inf if document.get("radius", 0) is None else field("radius", float, int),
        lower_bound=field("lower_bound", float, int),
        witnesses=witnesses,
        witness_weights=weights,
    )
