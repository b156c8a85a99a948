"""Saving a solve as it goes, and resuming it. A checkpoint is a result with one more key."""

import hashlib
import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from kcenter_core._api.result import Result
from kcenter_core._api.run import Run
from kcenter_core._data.scans import digest_of_weights, digests, digests_of_sides
from kcenter_core._errors import InputError
from kcenter_core._io.documents import read_document, require_known_format
from kcenter_core._io.writing import replacing, require_writable
from kcenter_core._problem.whitening import Whitening
from kcenter_core._proof.claims import claims_of

_SECONDS_BETWEEN_SAVES = 2
_SEALED_KEYS = ("center_indices", "radius", "lower_bound", "witnesses")
# Without this key, a bound of mahalanobis is from the covariance, and may be off by 1e-16 times the
# square of the condition number. Past this one, only the centres are taken.
_ACCURATE, _MOST_CONDITION = "is_whitened_by_factoring", 1000


class Known(NamedTuple):
    """The arguments of `Solver.run`."""

    centers: list[int] | None = None
    lower_bound: float = 0.0
    witnesses: list[int] | None = None
    weights: list[int] | None = None


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str], run: Run) -> None:
        self.path, self.run = Path(path), run
        require_writable(path)
        self.document = self._read() if self.path.exists() else None
        asked = run.statement
        problem = [
            asked.metric.full_name,
            asked.k,
            asked.fixed,
            len(asked.samples),
            asked.n_candidates,
        ]
        if asked.problems:
            problem += [asked.outliers, asked.within, digest_of_weights(asked)]
        problem += digests_of_sides(asked)
        self.fingerprint = _hash([problem, digests(asked, run.resources, run.limits)])
        # A bound on the lengths of paths is stored in the costs' own unit.
        self.scale = asked.scale if asked.weights is None and asked.within is None else 1
        self.saved_bounds: tuple[float, float] | None = None
        self.next_save_at = 0.0
        self.failure: str | None = None

    def known(self) -> Known:
        if self.document is None:
            return Known()
        if self.document["checkpoint"]["fingerprint"] != self.fingerprint:
            raise InputError(
                f"{self.path} is the checkpoint of another problem: the data, K or the radius, the "
                "metric, the fixed centres, or one of the conditions differ"
            )
        centers = self.document["center_indices"][len(self.run.statement.fixed) :]
        embed, is_marked = self.run.statement.metric.embed, _ACCURATE in self.document["checkpoint"]
        if isinstance(embed, Whitening) and not is_marked and embed.condition > _MOST_CONDITION:
            return Known(centers)
        bound = self.document["checkpoint"]["engine_bound"]
        if self.scale > 1:  # lengths are whole then, and the factor allows for two roundings
            bound = float(math.ceil(bound * self.scale * (1 - 1e-15)))
        weights = claims_of(self.document).witness_weights
        return Known(centers, bound, self.document["witnesses"], weights)

    def save_if_due(self) -> None:
        solver, now = self.run.solver, self.run.limits.seconds
        if now < self.next_save_at or not solver.has_incumbent:
            return
        if self.saved_bounds != self.run.bounds() and solver.lower_bound < math.inf:
            self.next_save_at = now + _SECONDS_BETWEEN_SAVES
            if centers := solver.distinct_centers():
                self.save(self.run.result(centers, "interrupted"))

    def save(self, result: Result) -> None:
        """A failure, such as a full disk, leaves the last checkpoint and is only noted."""
        document, solver = result.to_dict(), self.run.solver
        # The result's own bound has been rounded to the metric's unit.
        bound = solver.lower_bound / self.scale if self.scale > 1 else solver.lower_bound
        state = {"fingerprint": self.fingerprint, "engine_bound": bound}
        if isinstance(self.run.statement.metric.embed, Whitening):
            state[_ACCURATE] = True
        document["checkpoint"] = state | {"checksum": _checksum(document, state)}
        try:
            with replacing(self.path) as file:
                file.write(json.dumps(document, allow_nan=False).encode() + b"\n")
        except OSError as error:
            self.failure = f"could not save the checkpoint {self.path}: {error.strerror or error}"
        else:
            self.saved_bounds, self.failure = self.run.bounds(), None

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
