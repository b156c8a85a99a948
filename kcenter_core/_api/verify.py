"""The entry point of the proof checker."""

import math
import os
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from kcenter_core._api.result import Result
from kcenter_core._errors import InputError
from kcenter_core._io.documents import read_document, require_known_format
from kcenter_core._problem.arguments import non_negative
from kcenter_core._problem.statement import statement_of
from kcenter_core._proof.check import Check, Verdict
from kcenter_core._proof.claims import claims_of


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
    has_candidates = document.get("n_candidates") is not None and claims.metric != "precomputed"
    if has_candidates != (candidates is not None):
        raise InputError(
            f"the result was found {'with' if has_candidates else 'without'} separate candidates"
        )
    # Whatever can stay on disk does.
    tables = statement_of(X, metric=claims.metric, candidates=candidates, memory_limit=0).tables
    seconds = math.inf if time_limit is None else non_negative("time_limit", time_limit)
    return Check(claims, tables[0], tables[-1]).verdict(seconds)
