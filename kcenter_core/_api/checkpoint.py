"""Saving a solve as it goes, and resuming it. A checkpoint is a result with one more key."""

import hashlib
import json
import math
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from kcenter_core._api.fields import ResultFields
from kcenter_core._api.objectives import Objective
from kcenter_core._api.result import Result
from kcenter_core._data.digests import digest_of_weights, digests, digests_of_sides
from kcenter_core._errors import InputError
from kcenter_core._io.documents import read_document, require_known_format
from kcenter_core._io.writing import replacing, require_writable
from kcenter_core._problem.whitening import Whitening
from kcenter_core._proof.claims import claims_of

_MOST_CELLS_TO_HASH = 1 << 26  # a larger sparse table is hashed as a matrix only to resume from one
_SEALED_KEYS = ("center_indices", "radius", "lower_bound", "witnesses")
# A checkpoint without this key has a bound of mahalanobis from the covariance, which may be off by
# 1e-16 times the square of the condition number. Above this condition, only its centres are taken.
_ACCURATE, _MOST_CONDITION = "is_whitened_by_factoring", 1000


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str], objective: Objective) -> None:
        require_writable(path)
        self.path, self.scale = Path(path), objective.checkpoint_scale
        self.document = self._read() if self.path.exists() else None
        self.statement = asked = objective.statement
        n_samples = len(asked.samples)
        problem = [asked.metric.full_name, asked.k, asked.fixed, n_samples, asked.n_candidates]
        if asked.problems:
            problem += [asked.outliers, asked.within, digest_of_weights(asked)]
        problem += digests_of_sides(asked)
        hashes = partial(digests, asked, objective.resources, objective.limits)
        self.fingerprint = _hash([problem, hashes(_MOST_CELLS_TO_HASH)])
        saved = self.document and self.document["checkpoint"]["fingerprint"]
        if asked.network and saved and saved != self.fingerprint:
            self.fingerprint = _hash([problem, hashes()])

    def start(self) -> tuple[Any, ...]:
        """What the file has of the centres, the bound, its witnesses and their weights."""
        if self.document is None:
            return ()
        state, embed = self.document["checkpoint"], self.statement.metric.embed
        if state["fingerprint"] != self.fingerprint:
            raise InputError(
                f"{self.path} is the checkpoint of another problem: the data, K or the radius, the "
                "metric, the fixed centres, or one of the conditions differ"
            )
        centers = self.document["center_indices"][len(self.statement.fixed) :]
        is_ill_conditioned = isinstance(embed, Whitening) and embed.condition > _MOST_CONDITION
        if is_ill_conditioned and _ACCURATE not in state:
            return (centers,)
        bound = state["engine_bound"]
        if self.scale > 1:  # lengths are whole then, and the factor allows for two roundings
            bound = float(math.ceil(bound * self.scale * (1 - 1e-15)))
        return centers, bound, self.document["witnesses"], claims_of(self.document).witness_weights

    def save(self, result: Result, engine_bound: float) -> str | None:
        """A failure, such as a full disk, leaves the last checkpoint and is returned as a notice.

        The engine's bound is saved too, because the result's has been rounded to the metric's unit.
        """
        document = ResultFields.to_dict(result)  # without a pass for the mean
        bound = engine_bound / self.scale if self.scale > 1 else engine_bound
        state = {"fingerprint": self.fingerprint, "engine_bound": bound}
        if isinstance(self.statement.metric.embed, Whitening):
            state[_ACCURATE] = True
        document["checkpoint"] = state | {"checksum": _checksum(document, state)}
        try:
            with replacing(self.path) as file:
                file.write(json.dumps(document, allow_nan=False).encode() + b"\n")
        except OSError as error:
            return f"could not save the checkpoint {self.path}: {error.strerror or error}"
        return None

    def _read(self) -> dict[str, Any]:
        document = read_document(self.path)
        try:
            require_known_format(document)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None
        state = document.get("checkpoint")
        if not isinstance(state, dict):
            raise InputError(f"{self.path} is a result, but not a checkpoint")
        if state.get("checksum") != _checksum(document, state):
            raise InputError(f"the checkpoint {self.path} is damaged: its checksum does not match")
        return document


def _checksum(document: Mapping[str, Any], state: Mapping[str, Any]) -> str:
    """A changed digit in the bound would otherwise become a wrong proof."""
    sealed = [document.get(key) for key in _SEALED_KEYS]
    return _hash([*sealed, state.get("fingerprint"), state.get("engine_bound")])


def _hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()
