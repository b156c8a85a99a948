"""A stored result as a `Result` again."""

import math
import os
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from kcenter_core._api.arguments import LoadArguments, spelled_out
from kcenter_core._api.fields import (
    CLAIMED,
    OPTIONAL,
    UNCHECKED,
    HistoryRecord,
    StrategyRecord,
    as_array,
)
from kcenter_core._api.restating import statement_for
from kcenter_core._api.result import Result
from kcenter_core._errors import InputError
from kcenter_core._io.documents import read_document, require_known_format
from kcenter_core._problem.graphs import are_same_labels
from kcenter_core._problem.metrics import relative_gap
from kcenter_core._proof.claims import claims_of
from kcenter_core._runtime.resources import Resources


@spelled_out
def load(path: str | os.PathLike[str], X: Any = None, **data: Unpack[LoadArguments]) -> Result:
    """Read what `Result.save`, `kcenter solve --json` or a checkpoint wrote. Nothing is verified.

    Labels, a ranking and a plot need `X`. It and the other arguments are as given to `solve`.
    `metric` is only for a result whose metric is a function, and is that function.
    """
    document = read_document(path)
    require_known_format(document)
    claims = claims_of(document)
    given: dict[str, Any] = {**data, **(claims.graph_options or {}), "backups": claims.backups}
    try:
        strategies = [StrategyRecord(**record) for record in document["strategies"]]
        history = [
            HistoryRecord(**record | {"radius": math.inf} if record["radius"] is None else record)
            for record in document["history"]
        ]
        result = Result(
            **{name: getattr(claims, name) for name in CLAIMED},
            **{name: document[name] for name in UNCHECKED},
            **{name: document[name] for name in OPTIONAL if name in document} | claims.of_demand,
            center_indices=np.array(claims.centers, np.int64),
            center_nodes=claims.center_nodes,
            graph_options=claims.graph_options,
            radius=claims.radius,
            lower_bound=claims.lower_bound,
            gap=relative_gap(*claims.bounds),
            outliers=np.array(sorted(claims.outliers), np.int64),
            n_backups=claims.backups,
            quotas=claims.quotas,
            witnesses=as_array(claims.witnesses),
            witness_weights=as_array(claims.witness_weights),
            notices=tuple(document["notices"]),
            features=document.get("features"),
            _records=lambda: (strategies, history),
            _known=None if X is None else statement_for(document, X, **given),
            _resources=Resources(),
        )
        saved = None if document.get("centers") is None else np.array(document["centers"], float)
        if X is not None:
            _require_same_rows(result, document, saved)
    except InputError:
        raise
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"the result in {path} is damaged: {error!r}") from None
    if X is not None and claims.graph_options and (network := result._statement.network):
        labels = network.labels_of_candidates(claims.centers)
        if not are_same_labels(labels, claims.center_nodes):
            raise InputError("the result is of other data: its centres are not at these nodes")
        vars(result)["center_nodes"] = labels
    if data.get("weights") is not None and not result.is_weighted:
        raise InputError("the result was found without weights")
    if document.get("mean_distance") is not None and (X is None or data.get("demand") is None):
        vars(result)["mean_distance"] = document["mean_distance"]
    if X is None and saved is not None:
        vars(result)["centers"] = saved
    return result


def _require_same_rows(result: Result, document: Mapping[str, Any], saved: Any) -> None:
    source, given = document.get("input", {}), result._statement
    has_candidates = result.n_candidates is not None and not given.is_matrix
    if source.get("dropped_rows") or (
        has_candidates and source.get("flags", {}).get("drop_missing")
    ):
        raise InputError("the result numbers rows as a file does, with those that were dropped")
    is_alike = (len(given.samples), given.n_candidates) == (result.n_samples, result.n_candidates)
    is_alike &= all(0 <= row < result.n_samples for row in result.outliers)
    if not is_alike or result.center_indices.max() >= given.n_choices:
        raise InputError("the result is of other data: the numbers of rows differ")
    if saved is not None and not np.array_equal(saved, np.asarray(result.centers)):
        raise InputError("the result is of other data: its centres are not at these rows")
