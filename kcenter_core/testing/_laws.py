"""What a sound strategy does on one node, and in a whole solve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from kcenter_core._api.result import Result
from kcenter_core._api.solve import cover, max_cover, solve
from kcenter_core._config.hooks import Hook
from kcenter_core._data.choice import index_for
from kcenter_core._engine.search.single_node import SingleNode
from kcenter_core._problem.statement import statement_of
from kcenter_core._runtime.resources import Resources
from kcenter_core._types import Mask
from kcenter_core.strategy import Strategy
from kcenter_core.testing._cases import Instance, NodeCase
from kcenter_core.testing._decision import may_have_solution
from kcenter_core.testing._oracle import brute_force, distance_table, most_demand, node_optimum
from kcenter_core.testing._planted import planted_radius
from kcenter_core.testing._report import Report
from kcenter_core.views import NodeView


class LawViolation(AssertionError):
    """A strategy is not sound. The message has the law, a small counterexample, and `code`."""

    code = ""
    """Python that raises it again."""


@dataclass(frozen=True)
class OnNode:
    """A trial on one node, as `check_node` runs it."""

    case: NodeCase
    tabulated: bool


@dataclass(frozen=True)
class InSolve:
    """A trial in one solve, as `check_solve` runs it."""

    case: Instance
    config: Mapping[str, Any]
    radius: float | None = None
    planted: list[int] | None = None
    node_limit: int | None = None


def check_on_node(hook: Hook, strategy: Strategy, trial: OnNode, report: Report) -> Mask:
    """Returns the candidates that each cluster has left, in the node or in any child."""
    node = trial.case
    if hook.key == "branching" and (node.is_candidate.sum(axis=1) == 1).all():
        return node.is_candidate  # the engine never branches a leaf
    single = _single_node_at(node, trial.tabulated)
    number = single.call(strategy)
    views = single.children if hook.key == "branching" else [single.node]
    after = [_as_case(view, node) for view in views if not view.is_cut_off]
    offered, offered_radius = single.incumbent
    bound = number if hook.key == "bounds" and number is not None else 0
    has_shrunk = any((_freedom(case) < _freedom(node)).any() for case in after)
    is_closed = not after or bound > node.cutoff
    report.nodes, report.calls = report.nodes + 1, report.calls + 1
    report.cut_off += is_closed
    has_gained = has_shrunk or bound > 0 or not single.node.is_relevant.all()
    report.narrowed += has_gained and not is_closed
    report.incumbents += offered is not None

    if number is not None and math.isnan(number):
        raise LawViolation("it returned NaN")
    table = distance_table(node.instance)
    if node.planted is None:
        (radius, centers), kind = node_optimum(node), "the node's optimum"
    else:
        radius, centers, kind = planted_radius(node, table), list(node.planted), "a solution"
    is_wanted, best = radius <= node.cutoff, f"the centres {centers} of radius {radius!r}"
    if is_wanted and bound > radius:
        raise LawViolation(f"its bound {bound!r} exceeds {kind}, {best}")
    for case in after:
        before, now = _freedom(node), _freedom(case)
        if (now > before).any():
            raise LawViolation(f"it made the node larger:\n{case}")
        if hook.key == "branching" and (now == before).all():
            raise LawViolation("it made a child that is no smaller than its parent")

    def keeps_as_good(case: NodeCase) -> bool:
        if node.planted is None:
            return node_optimum(case)[0] <= radius
        return may_have_solution(case, table, radius, node.planted)

    has_offered = offered is not None and offered_radius <= radius
    if is_wanted and not has_offered and not any(map(keeps_as_good, after)):
        left = "\n".join(repr(case).partition("\n")[2] for case in after) or "nothing"
        raise LawViolation(f"it lost {best}, and kept nothing as good; it left\n{left}")
    return reduce(np.bitwise_or, (c.is_candidate for c in after), np.zeros_like(node.is_candidate))


def run_solve(strategy: type[Strategy], trial: InSolve, seconds: float, report: Report) -> Result:
    instance = trial.case
    options: dict[str, Any] = {"config": trial.config, "plugins": [strategy], "threads": 1}
    options |= {"time_limit": seconds, "node_limit": trial.node_limit, **instance.arguments()}
    if instance.demand and trial.radius is not None:
        options = {n: v for n, v in options.items() if n not in ("weights", "outliers", "backups")}
        result = max_cover(instance.samples, instance.k, trial.radius, instance.demand, **options)
    elif trial.radius is None:
        result = solve(instance.samples, instance.k, **options)
    else:
        result = cover(instance.samples, trial.radius, **options)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    report.solves += 1
    for record in (record for record in result.strategies if record.name == strategy.name):
        report.calls += record.calls
        report.narrowed += record.reductions
        report.cut_off += record.cut_offs
        report.incumbents += record.incumbents
    return result


def check_result(trial: InSolve, result: Result) -> None:
    """A bound says that K centres, or one fewer than a cover's, cannot reach some radius."""
    instance, k, bound = trial.case, trial.case.k, result.lower_bound
    proved = f"the solve proved the bound {bound!r}"

    def require(holds: bool, complaint: str) -> None:
        if not holds:
            raise LawViolation(f"with {trial.config}, {complaint}")

    if instance.demand and trial.radius is not None:
        most, centers = most_demand(instance, trial.radius)
        did = f"it covered {result.covered} and proved the bound {result.upper_bound}"
        is_best = result.covered == most == result.upper_bound
        require(is_best, f"{did}, but the best centres, {centers}, cover {most}")
        return
    if trial.radius is not None:
        k, bound = int(result.lower_bound) - 1, math.nextafter(trial.radius, math.inf)
        proved += f" for a cover at {trial.radius!r}"
    radius, centers = math.inf, trial.planted or []
    if trial.planted is None and k:
        radius, centers = brute_force(replace(instance, k=k))
    elif 0 < len(centers) <= k:
        radius = planted_radius(NodeCase.of(instance, 0, planted=centers))
    require(radius >= bound, f"{proved}, but the centres {centers} have the radius {radius!r}")
    if trial.planted is not None:
        return
    require(result.status == "optimal", f"the solve made no progress: it ended at {result.status}")
    if k and (rows := result.witnesses) is not None and len(rows):
        table = distance_table(instance)[rows]
        changes: dict[str, Any] = {"metric": "precomputed", "candidates": None, "weights": None}
        forced, centers = brute_force(replace(instance, samples=table, k=k, **changes))
        why = f"the centres {centers} cover the witnesses {rows.tolist()} within {forced!r}"
        require(forced >= bound, f"a refutation does not hold on the whole data: {why}")


def _single_node_at(node: NodeCase, tabulated: bool) -> SingleNode:
    """Only at a root are the clusters interchangeable, so only there may a strategy label them."""
    instance, depth = node.instance, 0 if node.is_root else node.depth
    index = index_for(statement_of(instance.samples, **instance.arguments()), Resources(threads=1))
    single = SingleNode(index, instance.k, node.cutoff, depth, tabulated, not node.is_root, 0)
    for cluster in range(0 if node.is_root else instance.k):
        single.node.drop_candidates(cluster, ~node.is_candidate[cluster])
        single.node.exclude(cluster, ~node.can_reach[cluster])
        single.node.assign(cluster, node.is_assigned[cluster])
    return single


def _as_case(view: NodeView, parent: NodeCase) -> NodeCase:
    masks = view.is_candidate, view.can_reach, view.is_assigned
    return NodeCase(parent.instance, parent.cutoff, *masks, parent.depth, parent.planted)


def _freedom(node: NodeCase) -> Any:
    """All the choices that a node leaves open, as one mask."""
    return np.hstack([node.is_candidate, node.can_reach, ~node.is_assigned])
