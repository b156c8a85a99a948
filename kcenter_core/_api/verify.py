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
from kcenter_core._config.resolved import ResolvedConfig
from kcenter_core._errors import ConfigError, InputError, StrategyError
from kcenter_core._io.documents import read_document
from kcenter_core._problem.arguments import non_negative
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
    time_limit: float | None = None,
    proof: Certificate | str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Verdict:
    """Check a result against the data, with code that the engine has no part in.

    Args:
        X: The samples, as given to `solve`.
        result: A result, its `to_dict()`, or the path of that as JSON.
        candidates: As given to `solve`.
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
    audit = Audit(X, document, candidates, progress)
    claims = audit.claims
    with audit.running():
        if fault := fault_of_centers(claims, audit):
            return Verdict("failed", fault)
        if claims.witnesses is None:
            reason = "radius confirmed, bound not checked: there are no witnesses"
            return Verdict("bound_not_checked", reason)
        try:
            if not audit.bound.is_trivial:
                _check_bound(audit, proof, _prover_behind(document), seconds)
        except Coverable:
            return Verdict("failed", _coverable(claims))
        except Flaw as flaw:
            return Verdict("failed", f"the certificate does not prove the lower bound: {flaw}")
        except OutOfTime:
            reason = "radius confirmed, bound not checked in the time limit"
            return Verdict("bound_not_checked", reason)
    kind = "optimal radius" if claims.lower_bound == claims.radius else "radius and lower bound"
    return Verdict("confirmed", f"{kind} confirmed by {len(claims.witnesses)} witnesses")


def certify(
    X: ArrayLike,
    result: Stored,
    *,
    candidates: ArrayLike | None = None,
    config: ConfigSource = DEFAULT_PRESET,
    plugins: Iterable[object] | None = None,
    progress: bool = False,
) -> Certificate:
    """Make and check the certificate of a result's lower bound, whichever strategy found that.

    `config` and `plugins` choose the prover that writes it. The rest is as for `verify`.

    Raises:
        InputError: The result is wrong, or has no witnesses.
    """
    prover = _writer_in(load_config(config, registry_with(plugins)))
    if prover is None:
        raise ConfigError("none of the config's provers writes certificates")
    audit = Audit(X, _document_of(result), candidates, progress)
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


def _check_bound(
    audit: Audit, proof: Certificate | None, prover: Strategy | None, seconds: float
) -> None:
    bound = audit.bound
    audit.allow(seconds)
    if proof is not None:
        bound.require_proof(proof)
    elif prover is None or audit.certificate(prover) is None:
        if not len(bound.unserved):
            raise Coverable
        covers = unpacked(bound.signatures(bound.unserved), len(bound.unserved))
        if can_cover(covers, bound.k, seconds):
            raise Coverable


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
    return _writer_in(default) if is_shared else None


def _writer_in(config: ResolvedConfig) -> Strategy | None:
    for (hook, offered), make in zip(config.slots, config.makers, strict=True):
        if hook.key == "provers" and getattr(offered, "writes_steps", False):
            return make()
    return None


def _coverable(claims: Claims) -> str:
    reason = f"{claims.k} centres can cover the {len(claims.witnesses or [])} witnesses"
    return f"{reason} within less than the lower bound {claims.lower_bound}"
