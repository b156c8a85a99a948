"""What a stored result claims. The result is untrusted, so each field is validated."""

import contextlib
import math
import sys
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, get_args

from kcenter_core._errors import MOST_ROWS_SHOWN, InputError
from kcenter_core._types import Status

_OF_FORMAT_2 = ("outliers", "is_weighted", "within")
OF_DEMAND = ("covered", "upper_bound", "total_demand", "has_demand")


@dataclass(frozen=True)
class Claims:
    metric: str
    status: str
    k: int
    n_samples: int
    n_candidates: int | None
    n_fixed: int
    centers: list[int]
    coordinates: Any
    """The centres' coordinates, if the result has them."""
    radius: float
    lower_bound: float
    gap: float | None
    witnesses: list[int] | None
    witness_weights: list[int] | None
    outliers: list[int]
    is_weighted: bool
    within: float | None
    """The radius of a cover, whose `lower_bound` is a number of centres."""
    components: int | None = None
    center_nodes: list[Any] | None = None
    graph_options: dict[str, Any] | None = None
    backups: int = 0
    quotas: dict[Any, tuple[int, int]] | None = None
    of_demand: dict[str, Any] = field(default_factory=dict)
    """The fields of `max_cover`, whose `outliers` are the uncovered rows."""

    @property
    def has_sides(self) -> bool:
        return bool(self.backups or self.quotas or self.of_demand)

    @property
    def is_cover(self) -> bool:
        return self.within is not None and not self.of_demand

    @property
    def bounds(self) -> tuple[float, float]:
        """The upper and the lower bound, which make the gap."""
        if self.of_demand:
            return self.of_demand["upper_bound"], self.of_demand["covered"]
        return self.objective, self.lower_bound

    @property
    def is_matrix(self) -> bool:
        """Whether the data has no coordinates: a matrix of distances, or a network."""
        return self.metric in ("precomputed", "graph")

    @property
    def objective(self) -> float:
        return self.radius if self.within is None else self.k

    @property
    def n_choices(self) -> int:
        return self.n_candidates or self.n_samples

    @property
    def problem(self) -> str:
        """The problem in words."""
        fixed = self.centers[: self.n_fixed]
        rows = ", ".join(map(str, fixed[:MOST_ROWS_SHOWN]))
        if len(fixed) > MOST_ROWS_SHOWN:  # so that two problems never read the same
            rows += f", ... (CRC-32 {zlib.crc32(str(sorted(fixed)).encode()):08x})"
        on_graph = self.graph_options or {}
        parts = [
            f"a cover within {self.within!r}" if self.is_cover else f"K = {self.k:,}",
            self.of_demand
            and f"the most {'demand' if self.of_demand['has_demand'] else 'samples'} within "
            f"{self.within!r}",
            self.metric + f":{self.components}" * bool(self.components),
            on_graph.get("cost") and f"the cost {on_graph['cost']!r}",
            on_graph
            and f"travel {'to' if on_graph['direction'] == 'to-center' else 'from'} centres",
            on_graph.get("largest_part") and "the largest part",
            f"{self.n_samples:,} samples",
            self.n_candidates and f"{self.n_candidates:,} candidates",
            self.is_weighted and "weights",
            self.outliers and not self.of_demand and f"{len(self.outliers):,} outlier(s)",
            self.backups and f"{self.backups} backup(s)",
            self.quotas and f"the quotas {self.quotas!r}",
            fixed and f"{len(fixed):,} fixed centre(s), at row(s) {rows}",
        ]
        return ", ".join(str(part) for part in parts if part)


def claims_of(document: Mapping[str, Any]) -> Claims:
    def field(key: str, *kinds: type) -> Any:
        value = document.get(key)
        items = value if isinstance(value, list) else []
        value = float(value) if isinstance(value, float) else value  # which may be NumPy's
        if type(value) not in kinds or any(type(n) is not int or abs(n) >> 63 for n in items):
            raise InputError(f"the result's {key!r} is missing or damaged: {_shown(value)}")
        most = sys.float_info.max if float in kinds else 1 << 62
        if isinstance(value, int | float) and not 0 <= value <= most:
            raise InputError(f"the result's {key!r} cannot be {_shown(value)}")
        return value

    def real(key: str) -> float:
        """JSON has no infinity, so None stands for it."""
        value = document.get(key, 0)
        is_infinite = value is None or (
            key == "gap" and isinstance(value, float) and value == math.inf
        )
        return math.inf if is_infinite else float(field(key, float, int))

    witnesses, weights = (field(key, list, type(None)) for key in ("witnesses", "witness_weights"))
    if weights is not None and (
        len(weights) != len(witnesses or []) or min(weights, default=0) < 0
    ):
        weights = None  # they only suggest a certificate
    is_format_1 = document.get("format_version") == 1
    for key in _OF_FORMAT_2 if is_format_1 else ():
        if document.get(key) is not None and (key == "within" or document[key] not in ([], False)):
            raise InputError(f"a result of format 1 cannot have {key!r}")
    if field("status", str) not in get_args(Status):
        raise InputError(f"the result's 'status' cannot be {_shown(document['status'])}")
    within = None if is_format_1 else field("within", float, int, type(None))
    sides: dict[str, Any] = {}
    if document.get("format_version") == 3:
        sides = {"backups": field("backups", int), "quotas": _quotas_of(document.get("quotas"))}
        if "covered" in document:
            sides["of_demand"] = {key: float(field(key, float, int)) for key in OF_DEMAND[:3]}
            sides["of_demand"]["has_demand"] = field("has_demand", bool)
            if within is None or sides["backups"] or document.get("is_weighted"):
                raise InputError("a result of max_cover has a radius, and no backups or weights")
    for key in () if sides else ("backups", "quotas", "covered"):
        if document.get(key):
            raise InputError(f"a result of a format before 3 cannot have {key!r}")
    of_demand = "of_demand" in sides
    weights = None if of_demand else weights  # there, all samples with demand are witnesses
    return Claims(
        **sides,
        metric=field("metric", str),
        status=document["status"],
        k=field("k", int),
        n_samples=field("n_samples", int),
        n_candidates=field("n_candidates", int, type(None)),
        n_fixed=field("n_fixed", int),
        centers=field("center_indices", list),
        coordinates=document.get("centers"),
        radius=real("radius"),
        lower_bound=field("lower_bound", int, *[float] * (within is None or of_demand)),
        gap=real("gap") if "gap" in document else None,
        witnesses=witnesses,
        witness_weights=weights,
        outliers=[] if is_format_1 else field("uncovered" if of_demand else "outliers", list),
        is_weighted=not is_format_1 and field("is_weighted", bool),
        within=None if within is None else float(within),
        **(_of_graph(document) if document["metric"] == "graph" else {}),
    )


def _quotas_of(listed: Any) -> dict[Any, tuple[int, int]] | None:
    def hashable(label: Any) -> Any:
        return tuple(map(hashable, label)) if isinstance(label, list) else label

    with contextlib.suppress(TypeError, ValueError, RecursionError):
        quotas = {hashable(label): (least, most) for label, least, most in listed}
        counts = [count for pair in quotas.values() for count in pair]
        if len(quotas) == len(listed) and all(type(n) is int and n >= 0 for n in counts):
            return quotas or None
    raise InputError(f"the result's 'quotas' is missing or damaged: {_shown(listed)}")


def _of_graph(document: Mapping[str, Any]) -> dict[str, Any]:
    options, nodes = document.get("graph"), document.get("center_nodes")
    kinds = {"cost": (str, type(None)), "direction": (str,), "largest_part": (bool,)}
    is_whole = isinstance(options, dict) and options.keys() == kinds.keys()
    if not is_whole or any(type(options[key]) not in own for key, own in kinds.items()):  # type: ignore[index]
        raise InputError(f"the result's 'graph' is missing or damaged: {_shown(options)}")
    if not isinstance(nodes, list):
        raise InputError(f"the result's 'center_nodes' is missing or damaged: {_shown(nodes)}")
    return {"graph_options": options, "center_nodes": nodes}


def _shown(value: object) -> str:
    try:
        return f"{value!r:.40}"
    except (ValueError, RecursionError):  # too many digits, or levels
        return "..."
