"""What a sound strategy does on one node, and in a whole solve."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from kcenter_core._api.result import Result
from kcenter_core._api.solve import cover, solve
from kcenter_core._config.hooks import Hook
from kcenter_core._data.choice import index_for
from kcenter_core._engine.bench import Bench
from kcenter_core._problem.statement import statement_of
from kcenter_core._runtime.resources import Resources
from kcenter_core.strategy import Strategy
from kcenter_core.testing._cases import Instance, NodeCase
from kcenter_core.testing._oracle import brute_force, distance_table, node_optimum
from kcenter_core.views import NodeView

_SECONDS_FOR_A_SOLVE = 5


class LawViolation(AssertionError):
    """A strategy is not sound. The message has the law and a small counterexample."""


def check_on_node(hook: Hook, strategy: Strategy, node: NodeCase, *, tabulated: bool) -> None:
    """Only at a root are the clusters interchangeable, so only there may it label them."""
    instance = node.instance
    if hook.key == "branching" and (node.is_candidate.sum(axis=1) == 1).all():
        return  # the engine never branches a leaf
    statement = statement_of(instance.samples, **instance.arguments())
    index = index_for(statement, Resources(threads=1))
    bench = Bench(index, instance.k, node.cutoff, not node.is_root, tabulated, not node.is_root, 0)
    for cluster in range(instance.k):
        bench.node.drop_candidates(cluster, ~node.is_candidate[cluster])
        bench.node.exclude(cluster, ~node.can_reach[cluster])
        bench.node.assign(cluster, node.is_assigned[cluster])

    number = bench.call(strategy)
    optimum, centers = node_optimum(node)
    is_wanted = optimum <= node.cutoff
    best = f"the centres {centers} of radius {optimum!r}"
    if number is not None and math.isnan(number):
        raise LawViolation("it returned NaN")
    if hook.key == "bounds" and number is not None and is_wanted and number > optimum:
        raise LawViolation(f"its bound {number!r} exceeds the node's optimum, {best}")

    views = bench.children if hook.key == "branching" else [bench.node]
    after = [_as_case(view, node) for view in views if not view.is_cut_off]
    for case in after:
        before, now = _freedom(node), _freedom(case)
        if (now > before).any():
            raise LawViolation(f"it made the node larger:\n{case}")
        if hook.key == "branching" and (now == before).all():
            raise LawViolation("it made a child that is no smaller than its parent")
    offered, radius = bench.incumbent
    kept = [node_optimum(case)[0] for case in after] + [radius] * (offered is not None)
    if is_wanted and min(kept, default=np.inf) > optimum:
        left = "\n".join(map(repr, after)) or "nothing"
        raise LawViolation(f"it lost {best}, and kept nothing as good; it left\n{left}")


def check_in_solve(strategy: type[Strategy], config: Mapping[str, Any], instance: Instance) -> None:
    result = _finished(solve, instance.k, strategy, config, instance)
    optimum, centers = brute_force(instance)
    if result.lower_bound > optimum:
        raise LawViolation(
            f"with {config}, the solve proved the bound {result.lower_bound!r}, "
            f"but the centres {centers} have the radius {optimum!r}"
        )
    _require_proof(result, config, instance, instance.k, result.lower_bound)


def check_in_cover(
    strategy: type[Strategy], config: Mapping[str, Any], instance: Instance, is_below: bool
) -> None:
    """At the radius that the instance's K centres reach, or just below it."""
    radius = brute_force(instance)[0]
    n_candidates = distance_table(instance).shape[1]
    if is_below and brute_force(dataclasses.replace(instance, k=n_candidates))[0] < radius:
        radius = math.nextafter(radius, 0)
    result = _finished(cover, radius, strategy, config, instance)
    if (fewer := int(result.lower_bound) - 1) > 0:
        reached, centers = brute_force(dataclasses.replace(instance, k=fewer))
        if reached <= radius:
            raise LawViolation(
                f"with {config}, the cover at the radius {radius!r} proved a need of "
                f"{result.lower_bound} centres, but {centers} do"
            )
        _require_proof(result, config, instance, fewer, math.nextafter(radius, math.inf))


def _finished(
    optimise: Callable[..., Result],
    goal: float,
    strategy: type[Strategy],
    config: Mapping[str, Any],
    instance: Instance,
) -> Result:
    options = {"config": config, "plugins": [strategy], "time_limit": _SECONDS_FOR_A_SOLVE}
    result = optimise(instance.samples, goal, **instance.arguments(), **options)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return result


def _require_proof(
    result: Result, config: Mapping[str, Any], instance: Instance, k: int, bound: float
) -> None:
    if result.status != "optimal":
        raise LawViolation(
            f"with {config}, the solve made no progress: it ended at {result.status}"
        )
    if result.witnesses is not None:
        table = distance_table(instance)[result.witnesses]
        forced, centers = brute_force(Instance(table, k, "precomputed", outliers=instance.outliers))
        if forced < bound:
            raise LawViolation(
                f"with {config}, a refutation does not hold on the whole data: the centres "
                f"{centers} cover the witnesses {result.witnesses.tolist()} within {forced!r}"
            )


def _as_case(view: NodeView, parent: NodeCase) -> NodeCase:
    return dataclasses.replace(
        parent,
        is_candidate=view.is_candidate,
        can_reach=view.can_reach,
        is_assigned=view.is_assigned,
    )


def _freedom(node: NodeCase) -> Any:
    return np.hstack([node.is_candidate, node.can_reach, ~node.is_assigned])
