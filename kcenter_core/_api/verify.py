"""The entry points of the proof checker."""

import contextlib
import math
import os
import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, TypeAlias, TypeVar, Unpack

import numpy as np

from kcenter_core._api.arguments import VerifyArguments, spelled_out
from kcenter_core._api.audit import Audit, Coverable, allowed_seconds
from kcenter_core._api.certificate import DEFAULT_PROOF_MEMORY, Certificate, read_certificate
from kcenter_core._api.fields import ResultFields
from kcenter_core._api.result import Result
from kcenter_core._config.hooks import ON_CASES, problems_of
from kcenter_core._config.loading import DEFAULT_PRESET, ConfigSource, default_config, load_config
from kcenter_core._config.registry import registry_with
from kcenter_core._config.resolved import ResolvedConfig
from kcenter_core._errors import ConfigError, InputError, StrategyError
from kcenter_core._io.documents import read_document
from kcenter_core._problem.arguments import non_negative, whole_number
from kcenter_core._problem.graphs import labels_of
from kcenter_core._proof.allowance import Allowance, Doubt
from kcenter_core._proof.claims import Claims
from kcenter_core._proof.form import fault_of_form, fault_of_gap
from kcenter_core._proof.radius import fault_of_radius
from kcenter_core._proof.replay import Flaw
from kcenter_core._proof.verdict import Verdict
from kcenter_core.strategy import Strategy

Stored: TypeAlias = Result | Mapping[str, Any] | str | os.PathLike[str]
T = TypeVar("T")
BEFORE_THE_PROBLEM = "; the problem: "


@spelled_out
def verify(
    X: Any,
    result: Stored,
    *,
    time_limit: float | None = None,
    memory_limit: int | None = None,
    proof: Certificate | str | os.PathLike[str] | None = None,
    progress: bool = False,
    **data: Unpack[VerifyArguments],
) -> Verdict:
    """Check a result against the data, with code that the engine has no part in.

    The problem is the one that the result states, and the verdict repeats it. The arguments that
    describe the data are as given to `solve` or `max_cover`. A `Result` that has its data knows
    them, except for candidates that are not nodes of a graph. `metric` is only for a result whose
    metric is a function, and is that function.

    Args:
        X: The samples, as given to `solve`.
        result: A result, its `to_dict()`, or the path of that as JSON.
        time_limit: Seconds for the lower bound, at least 1; past them it counts as not checked.
        memory_limit: Bytes for the certificate and its replay; 1 GiB unless given.
        proof: A certificate, or its path. Without one, the prover of `default` makes one.
        progress: True shows it on stderr.

    Raises:
        InputError: The result or the certificate is damaged, or `solve` would refuse the data.
    """
    document, given = _document_of(result), _data_of(result, data)
    seconds = math.inf if time_limit is None else non_negative("time_limit", time_limit)
    memory = DEFAULT_PROOF_MEMORY if memory_limit is None else memory_limit
    started = time.time()
    allowance = Allowance(
        started + allowed_seconds(seconds), whole_number("memory_limit", memory, 0)
    )
    loaded = _loaded(proof, allowance)
    seconds = allowance.deadline - time.time()

    audit = Audit(X, document, given, progress, getattr(result, "_kept", None))
    with audit.running():
        outcome, reason = _judged(audit, loaded, document, seconds, memory)
    problem = audit.problem
    if outcome != "failed" and (fault := fault_of_gap(audit.claims)):
        outcome, reason = "failed", fault
    if outcome != "failed":
        reason += ", but not its center_ids" * (document.get("center_ids") is not None)
        reason += BEFORE_THE_PROBLEM + problem
    return Verdict(outcome, reason, problem)


@spelled_out
def certify(
    X: Any,
    result: Stored,
    *,
    config: ConfigSource = DEFAULT_PRESET,
    plugins: Iterable[object] | None = None,
    progress: bool = False,
    **data: Unpack[VerifyArguments],
) -> Certificate:
    """Make and check the certificate of a result's lower bound, whichever strategy found that.

    `config` and `plugins` choose the prover that writes it. The rest is as for `verify`.

    Raises:
        InputError: The result is wrong, or has no witnesses.
    """
    document, given = _document_of(result), _data_of(result, data)
    prover = _writer_in(load_config(config, registry_with(plugins)), document)
    audit = Audit(X, document, given, progress, getattr(result, "_kept", None))
    with audit.running():
        with contextlib.suppress(Doubt):  # which `verify` will state
            if fault := _fault_of_centers(audit):
                raise InputError(fault)
        if audit.claims.witnesses is None:
            raise InputError("a certificate needs witnesses, and this bound is from all the rows")
        if audit.bound.is_trivial:
            return Certificate(np.zeros(0, np.int64), np.zeros(0, np.int64))
        try:
            certificate = _strictly_or_leniently(audit, partial(audit.certificate, prover))
        except Coverable:
            raise InputError(_coverable(audit.claims)) from None
        except Doubt as doubt:
            raise InputError(f"there is no certificate: {doubt}") from None
    if certificate is None:
        raise StrategyError("the prover wrote no certificate that the checker accepts")
    return certificate


def _loaded(proof: object, allowance: Allowance) -> Certificate | Doubt | None:
    """A certificate that is too large to load is a doubt, and the radius is still checked."""
    if isinstance(proof, Certificate | None):
        return proof
    if not isinstance(proof, str | os.PathLike):
        raise InputError(f"proof must be a certificate or its path, not {proof!r:.40}")
    try:
        return read_certificate(proof, allowance)
    except Doubt as doubt:
        return doubt


def _judged(
    audit: Audit,
    proof: Certificate | Doubt | None,
    document: Mapping[str, Any],
    seconds: float,
    memory: int,
) -> tuple[Any, str]:
    claims = audit.claims
    try:
        if fault := _fault_of_centers(audit):
            return "failed", fault
    except Doubt as doubt:
        return "bound_not_checked", f"neither radius nor bound confirmed: {doubt}"
    try:
        if claims.witnesses is None and not (audit.bound.is_cover and audit.bound.is_trivial):
            if proof is not None:
                raise Doubt("there are no witnesses for the certificate to be about")
            audit.allow(seconds, memory)
            audit.find_witnesses()
            claims, seconds = audit.claims, audit.allowance.seconds_left()
        if not audit.bound.is_trivial:
            if isinstance(proof, Doubt):
                raise proof
            audit.allow(seconds, memory)
            _strictly_or_leniently(audit, partial(_check_bound, audit, proof, document))
            if audit.bound.is_lenient:
                raise Doubt("it holds just below the claim, and at the claim rounding decides")
    except Coverable:
        return "failed", _coverable(claims)
    except Flaw as flaw:
        return "failed", f"the certificate does not prove the lower bound: {flaw}"
    except Doubt as doubt:
        return "bound_not_checked", f"radius confirmed, bound not checked: {doubt}"
    kind = "optimal radius" if claims.within is None else "least number of centres"
    kind = kind if claims.lower_bound == claims.objective else "radius and lower bound"
    if claims.of_demand:
        kind = "most demand" if len(set(claims.bounds)) == 1 else "covered demand and upper bound"
    return "confirmed", f"{kind} confirmed by {len(claims.witnesses or [])} witnesses"


def _fault_of_centers(audit: Audit) -> str | None:
    """What is wrong with all that a result claims but its lower bound, if anything."""
    audit.admit_candidates()
    fault = fault_of_form(audit.claims, audit) or audit.fault_of_labels()
    return fault or fault_of_radius(audit.claims, audit)


def _strictly_or_leniently(audit: Audit, attempt: Callable[[], T]) -> T:
    """A failure counts only if it remains when rounding goes the claim's way."""
    try:
        return attempt()
    except (Coverable, Flaw):
        if np.array_equal(*audit.bound.reaches):
            raise
    audit.bound = type(audit.bound)(audit.claims, audit, is_lenient=True)
    return attempt()


def _check_bound(audit: Audit, proof: Certificate | None, document: Mapping[str, Any]) -> None:
    if proof is not None:
        return audit.bound.require_proof(proof)
    prover = _writer_in(default_config(), document)
    if audit.certificate(prover) is None:
        raise Doubt("the prover wrote no certificate that the checker accepts")


def _data_of(result: Stored, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that describe the data, with what a `Result` knows for those not given."""
    known = result._known if isinstance(result, Result) else None
    defaults: dict[str, Any] = {}
    if known:
        defaults = {"weights": known.weights, "groups": known.grouping, **known.form._asdict()}
        defaults["demand"] = known.demand if known.demand and known.demand.is_given else None
    if known and known.function and known.metric.name == "function":
        defaults["metric"] = known.function.function
    if known and (network := known.network) and not network.is_pairs:
        every = np.arange(len(network.graph))
        for name, own in ("samples", network.sample_nodes), ("candidates", network.candidate_nodes):
            defaults[name] = None if np.array_equal(own, every) else labels_of(network.graph, own)
    given = {name: value for name, value in arguments.items() if value is not None}
    return dict.fromkeys(VerifyArguments.__annotations__) | defaults | given


def _document_of(result: Stored) -> Mapping[str, Any]:
    if isinstance(result, Result):
        stored = vars(result).get("centers") if result._known is None else None
        return ResultFields.to_dict(result) | {"centers": stored}
    if not isinstance(result, Mapping | str | os.PathLike):
        raise InputError(f"result must be a Result, its to_dict() or a path, not {result!r:.40}")
    return result if isinstance(result, Mapping) else read_document(result)


def _writer_in(config: ResolvedConfig, document: Mapping[str, Any]) -> list[Strategy]:
    """The first prover that can write this result's certificate, and then the case rules.

    It need not declare weights or covers, as a prover sees neither.
    """
    problems = {name for name in ("outliers", "backups", "quotas") if document.get(name)}
    problems |= {"demand"} if "covered" in document else set()
    rules = [slot for slot, (hook, _) in enumerate(config.slots) if hook.key in ON_CASES]
    for slot, (hook, offered) in enumerate(config.slots):
        writes_steps = hook.key == "provers" and getattr(offered, "writes_steps", False)
        if writes_steps and problems <= problems_of(offered):
            return [config.make(own) for own in (slot, *rules)]
    raise ConfigError("none of the config's provers writes certificates for this problem")


def _coverable(claims: Claims) -> str:
    if claims.of_demand:
        return f"{claims.k} centres can cover more than {claims.of_demand['upper_bound']}"
    but = f"all but {len(claims.outliers)} of " * bool(claims.outliers)
    cover = f"centres can cover {but}the {len(claims.witnesses or [])} witnesses within"
    if claims.within is not None:
        return f"{claims.lower_bound - 1} {cover} the radius {claims.within}"
    return f"{claims.k} {cover} less than the lower bound {claims.lower_bound}"
