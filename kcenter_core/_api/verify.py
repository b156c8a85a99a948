"""The entry points of the proof checker."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from kcenter_core._api.audit import Audit, Coverable
from kcenter_core._api.certificate import Certificate
from kcenter_core._api.result import Result
from kcenter_core._config.loading import DEFAULT_PRESET, ConfigSource, load_config
from kcenter_core._config.registry import installed_registry, registry_with
from kcenter_core._config.resolved import ResolvedConfig, problems_of
from kcenter_core._errors import ConfigError, InputError, StrategyError
from kcenter_core._io.documents import read_document
from kcenter_core._problem.arguments import non_negative
from kcenter_core._proof.bound import BoundCheck
from kcenter_core._proof.check import Verdict, fault_of_centers
from kcenter_core._proof.claims import Claims
from kcenter_core._proof.covering import can_cover
from kcenter_core._proof.replay import Flaw
from kcenter_core._proof.sets import unpacked
from kcenter_core._proof.surveys import OutOfTime
from kcenter_core.strategy import Strategy

Stored: TypeAlias = Result | Mapping[str, Any] | str | os.PathLike[str]


def verify(
    X: ArrayLike,
    result: Stored,
    *,
    candidates: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    time_limit: float | None = None,
    proof: Certificate | str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Verdict:
    """Check a result against the data, with code that the engine has no part in.

    Args:
        X: The samples, as given to `solve`.
        result: A result, its `to_dict()`, or the path of that as JSON.
        candidates: As given to `solve`.
        weights: As given to `solve`. A `Result` that has its data knows them.
        time_limit: Seconds for the lower bound; past them it counts as not checked.
        proof: A certificate, or its path. Without one, a result of `default` has one made, and any
            other goes to HiGHS, which needs the extra `verify`.
        progress: True shows it on stderr.
    """
    document = _document_of(result)
    seconds = math.inf if time_limit is None else non_negative("time_limit", time_limit)
    if isinstance(proof, str | os.PathLike):
        proof = Certificate.load(proof)
    if not isinstance(proof, Certificate | None):
        raise InputError(f"proof must be a certificate or its path, not {proof!r:.40}")
    audit = Audit(X, document, candidates, _weights_of(result, weights), progress)
    claims = audit.claims
    with audit.running():
        if fault := fault_of_centers(claims, audit):
            return Verdict("failed", fault)
        if claims.witnesses is None and not (claims.within is not None and audit.bound.is_trivial):
            reason = "radius confirmed, bound not checked: there are no witnesses"
            return Verdict("bound_not_checked", reason)
        try:
            if not audit.bound.is_trivial:
                audit.allow(seconds)
                if not _holds_at_ties(audit, proof, _prover_behind(document)):
                    reason = "radius confirmed; the bound holds just below it, and at it rounding "
                    return Verdict("bound_not_checked", reason + "decides")
        except Coverable:
            return Verdict("failed", _coverable(claims))
        except Flaw as flaw:
            return Verdict("failed", f"the certificate does not prove the lower bound: {flaw}")
        except OutOfTime:
            reason = "radius confirmed, bound not checked in the time limit"
            return Verdict("bound_not_checked", reason)
    kind = "optimal radius" if claims.within is None else "least number of centres"
    kind = kind if claims.lower_bound == claims.objective else "radius and lower bound"
    return Verdict("confirmed", f"{kind} confirmed by {len(claims.witnesses or [])} witnesses")


def certify(
    X: ArrayLike,
    result: Stored,
    *,
    candidates: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    config: ConfigSource = DEFAULT_PRESET,
    plugins: Iterable[object] | None = None,
    progress: bool = False,
) -> Certificate:
    """Make and check the certificate of a result's lower bound, whichever strategy found that.

    `config` and `plugins` choose the prover that writes it. The rest is as for `verify`.

    Raises:
        InputError: The result is wrong, or has no witnesses.
    """
    resolved, document = load_config(config, registry_with(plugins)), _document_of(result)
    prover = _writer_in(resolved, document)
    if prover is None:
        raise ConfigError("none of the config's provers writes certificates for this problem")
    audit = Audit(X, document, candidates, _weights_of(result, weights), progress)
    with audit.running():
        if fault := fault_of_centers(audit.claims, audit):
            raise InputError(fault)
        if audit.claims.witnesses is None:
            raise InputError("a certificate needs witnesses, and this bound is from all the rows")
        if audit.bound.is_trivial:
            return Certificate(np.zeros(0, np.int64), np.zeros(0, np.int64))
        try:
            certificate = audit.certificate(prover)
        except Coverable:
            raise InputError(_coverable(audit.claims)) from None
    if certificate is None:
        raise StrategyError("the prover wrote no certificate that the checker accepts")
    return certificate


def _holds_at_ties(audit: Audit, proof: Certificate | None, prover: Strategy | None) -> bool:
    """Raises unless the bound holds. Returns False if a cover's does only short of its radius."""
    try:
        _check_bound(audit, proof, prover)
    except (Coverable, Flaw):
        if not audit.bound.is_cover or audit.gauge.is_exact:
            raise
        audit.bound = BoundCheck(audit.claims, audit, is_lenient=True)
        _check_bound(audit, proof, prover)
        return False
    return True


def _check_bound(audit: Audit, proof: Certificate | None, prover: Strategy | None) -> None:
    bound = audit.bound
    if proof is not None:
        bound.require_proof(proof)
    elif audit.certificate(prover) is None:
        covers = unpacked(bound.signatures(bound.unserved), len(bound.unserved))
        if can_cover(covers, bound.k, audit.clock.seconds_left(), bound.outliers):
            raise Coverable


def _weights_of(result: Stored, given: ArrayLike | None) -> ArrayLike | None:
    if given is None and isinstance(result, Result) and result._known is not None:
        return result._known.weights
    return given


def _document_of(result: Stored) -> Mapping[str, Any]:
    if isinstance(result, Result):
        return result.to_dict()
    return result if isinstance(result, Mapping) else read_document(result)


def _prover_behind(document: Mapping[str, Any]) -> Strategy | None:
    """The default's, if the result's config has it too."""
    config, default = document.get("config"), load_config(DEFAULT_PRESET, installed_registry())
    provers = config.get("provers") if isinstance(config, Mapping) else None
    names = [prover.name for prover in default.classes["provers"]]
    is_shared = isinstance(provers, list) and any(name in provers for name in names)
    return _writer_in(default, document) if is_shared else None


def _writer_in(config: ResolvedConfig, document: Mapping[str, Any]) -> Strategy | None:
    """Of all that a problem can have, a prover sees only outliers."""
    problems = {"outliers"} if document.get("outliers") else set()
    for (hook, offered), make in zip(config.slots, config.makers, strict=True):
        writes_steps = hook.key == "provers" and getattr(offered, "writes_steps", False)
        if writes_steps and problems <= problems_of(offered):
            return make()
    return None


def _coverable(claims: Claims) -> str:
    but = f"all but {len(claims.outliers)} of " * bool(claims.outliers)
    cover = f"centres can cover {but}the {len(claims.witnesses or [])} witnesses within"
    if claims.within is not None:
        return f"{claims.lower_bound - 1} {cover} the radius {claims.within}"
    return f"{claims.k} {cover} less than the lower bound {claims.lower_bound}"
