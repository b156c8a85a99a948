"""The problem behind a stored or a pickled result."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from kcenter_core._errors import InputError
from kcenter_core._problem.demands import Demand
from kcenter_core._problem.matrices import MatrixForm
from kcenter_core._problem.metrics import FUNCTIONS, METRICS, metric_named
from kcenter_core._problem.network import Network
from kcenter_core._problem.places import Crs
from kcenter_core._problem.quotas import Grouping
from kcenter_core._problem.roles.columns import ALL
from kcenter_core._problem.sites import ByRow
from kcenter_core._problem.statement import Statement, statement_of
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.lazy import LazyTable
from kcenter_core._types import Reals


def plain_data_of(known: Statement | None) -> dict[str, Any]:
    """A statement in built-in types and arrays, so that a pickle names nothing private."""
    if known is None or known.metric.name == "function":  # which may be a lambda
        return {"tables": []}
    return {
        "tables": list(map(_as_plain_data, known.arrays)),
        "weights": known.weights,
        "sides": [own and tuple(own) for own in (known.grouping, known.demand)],
        "columns": (known.names, known.is_longitude_first),
        "origin": (tuple(known.form), known.crs and tuple(known.crs), known.row_labels),
    }


def take_statement(state: dict[str, Any]) -> Statement | None:
    """The inverse of `plain_data_of`. It removes those keys; an older pickle has only some."""
    tables, weights = state.pop("tables"), state.pop("weights", None)
    names, is_longitude_first = state.pop("columns", ((), False))
    form, crs, row_labels = state.pop("origin", None) or ((None, False), None, None)
    grouping, demand = state.pop("sides", None) or (None, None)
    if not tables:
        return None
    if isinstance(tables[0], dict):
        tables = [Network.of_plain_data(tables[0])]
    return replace(
        _restated(state, tables, weights),
        names=names,
        is_longitude_first=is_longitude_first,
        form=MatrixForm(*form),
        crs=crs and Crs(*crs),
        row_labels=row_labels,
        backups=state.get("n_backups", 0),
        grouping=grouping and Grouping(*grouping),
        demand=demand and Demand(*demand),
        is_max_cover=state.get("covered") is not None,
    )


def _as_plain_data(table: Any) -> Any:
    if isinstance(table, Network):
        return table.as_plain_data()
    return table.source() if isinstance(table, LazyTable) else table


def as_stored(fields: Mapping[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The arguments, with those added that make the data read as it was for the stored result."""
    features = fields.get("features")
    if not isinstance(features, list | None) or not all(isinstance(n, str) for n in features or ()):
        raise InputError("the result's 'features' is damaged")
    is_as_it_is = fields["metric"] == "precomputed" and given.get("symmetric") is None
    if fields["metric"] in ("precomputed", *FUNCTIONS) and fields.get("n_candidates", 0) is None:
        given = given | {"triangle_inequality": True}
    return given | {"features": features or ALL} | ({"symmetric": False} if is_as_it_is else {})


def with_function(stored: str, given: Any) -> Any:
    """A result names its metric, but cannot hold a function."""
    if stored == "function" and callable(given):
        return given
    if given is not None and metric_named(given).name != metric_named(stored).name:
        raise InputError(f"the result was found with the metric {stored}")
    return stored


def statement_for(
    fields: Mapping[str, Any], X: Any, candidates: Any = None, **given: Any
) -> Statement:
    """The problem of a stored result."""
    given = as_stored(fields, given)
    metric = with_function(fields["metric"], given.pop("metric", None))
    return statement_of(
        X,
        len(fields["center_indices"]),
        metric=metric,
        candidates=candidates,
        fixed=ByRow(fields["center_indices"][: fields["n_fixed"]]),
        memory_limit=Resources().memory_limit,
        **given,
    )


def _restated(fields: Mapping[str, Any], tables: list[Any], weights: Any) -> Statement:
    """A pickle opens even if its data is refused by now. Then only its distances raise."""
    try:
        return statement_for(fields, *tables, weights=weights, similarities=False)
    except InputError as error:
        if fields["metric"] != "mahalanobis":
            raise
        complaint = str(error)

    def refuse(points: Reals, of_candidates: bool) -> Reals:
        raise InputError(complaint)

    plain = statement_for({**fields, "metric": "euclidean"}, *tables, weights=weights)
    return replace(plain, metric=replace(METRICS["mahalanobis"], embed=refuse))
