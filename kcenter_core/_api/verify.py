"""The entry point of the proof checker."""

import math
import os
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from kcenter_core._arguments import non_negative
from kcenter_core._documents import read_document, require_known_format
from kcenter_core._errors import InputError
from kcenter_core._metrics import metric_named
from kcenter_core._points import tables_of
from kcenter_core._proof.check import Check, Verdict
from kcenter_core._proof.claims import claims_of
from kcenter_core._result import Result
from kcenter_core._stores.cluster import is_dask_array
from kcenter_core._stores.parts import Parts


def verify(
    X: ArrayLike,
    result: Result | Mapping[str, Any] | str | os.PathLike[str],
    *,
    candidates: ArrayLike | None = None,
    time_limit: float | None = None,
) -> Verdict:
    """Check a result against the data, without the engine. Needs the extra `verify`.

    Args:
        X: The samples, as given to `solve`.
        result: A result, its `to_dict()`, or the path of that as JSON.
        candidates: As given to `solve`.
        time_limit: Seconds for HiGHS; past them the bound counts as not checked.
    """
    if isinstance(result, Result):
        result = result.to_dict()
    document = result if isinstance(result, Mapping) else read_document(result)
    require_known_format(document)
    claims = claims_of(document)
    metric = metric_named(claims.metric)
    has_candidates = document.get("n_candidates") is not None and metric.name != "precomputed"
    if has_candidates != (candidates is not None):
        raise InputError(
            f"the result was found {'with' if has_candidates else 'without'} separate candidates"
        )
    tables = tables_of(X, candidates, metric, 0)  # whatever can stay on disk does
    tables = [Parts([table]) if is_dask_array(table) else table for table in tables]
    seconds = math.inf if time_limit is None else non_negative("time_limit", time_limit)
    return Check(claims, tables[0], tables[-1]).verdict(seconds)
