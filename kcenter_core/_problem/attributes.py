"""Groups and demand, which may be columns of the caller's frames, and are then no features."""

from typing import Any

from kcenter_core._errors import InputError, unknown
from kcenter_core._problem.demands import Demand
from kcenter_core._problem.graphs import Graph, is_networkx
from kcenter_core._problem.quotas import Grouping
from kcenter_core._tables.frames import aligned, frame_of


def column_named(given: Any) -> str | None:
    if isinstance(given, Grouping | Demand):
        return given.column
    return given if isinstance(given, str) else None


def with_columns_taken(
    X: Any, arguments: dict[str, Any], groups: Any, demand: Any
) -> tuple[Any, dict[str, Any]]:
    """X, and the arguments that change. On a graph, a name may be left to mean the nodes' own."""
    names = [column_named(groups), column_named(demand)]
    samples, candidates = arguments.get("samples"), arguments.get("candidates")
    if is_networkx(X) or isinstance(X, Graph) or arguments["metric"] == "graph":
        groups, demand = _column_or_name(candidates, groups), _column_or_name(samples, demand)
    else:
        is_by_column = arguments["metric"] == "precomputed" and hasattr(X, "iloc")
        sites = X.T if is_by_column else X if candidates is None else candidates
        groups, demand = _by_row(sites, groups, "groups"), _by_row(X, demand, "demand")
        X = _without(X, names)
    tables = {"samples": _without(samples, names), "candidates": _without(candidates, names)}
    return X, tables | {"groups": groups, "demand": demand}


def _column_or_name(table: Any, given: Any) -> Any:
    frame = frame_of(table)
    return frame.values[given] if isinstance(given, str) and given in frame.names else given


def _by_row(table: Any, given: Any, kind: str) -> Any:
    if isinstance(values := _column_or_name(table, given), str):
        names = list(map(str, frame_of(table).names))
        cause = unknown("column", given, names) if names else f"the table has no column {given!r}"
        raise InputError(f"{kind}: {cause}")
    return aligned(values, table, kind)


def _without(table: Any, names: list[str | None]) -> Any:
    frame = frame_of(table)
    kept = [at for at, own in enumerate(frame.names) if own is None or own not in names]
    return table if len(kept) == len(frame.names) else frame.take(kept).values
