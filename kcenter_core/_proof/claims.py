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
    outliers: list[int]
    is_weighted: bool
    within: float | None
    """The radius of a cover, whose `lower_bound` is a number of centres."""

    @property
    def objective(self) -> float:
        return self.radius if self.within is None else self.k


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
    is_plain = document.get("format_version") == 1
    within = None if is_plain else field("within", float, int, type(None))
    return Claims(
        metric=field("metric", str),
        status=field("status", str),
        k=field("k", int),
        n_samples=field("n_samples", int),
        n_fixed=field("n_fixed", int),
        centers=field("center_indices", list),
        radius=math.inf if document.get("radius", 0) is None else field("radius", float, int),
        lower_bound=field("lower_bound", int, *[float] * (within is None)),
        witnesses=witnesses,
        witness_weights=weights,
        outliers=[] if is_plain else field("outliers", list),
        is_weighted=not is_plain and field("is_weighted", bool),
        within=within,
    )
