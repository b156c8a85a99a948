"""Optima by trying everything."""

import itertools
from typing import Any

import numpy as np

from kcenter_core._types import Reals
from kcenter_core.testing._cases import Instance, NodeCase

_STEPS = {
    "sqeuclidean": lambda total, step: total + step * step,
    "manhattan": lambda total, step: total + abs(step),
    "chebyshev": lambda total, step: np.maximum(total, abs(step)),
}
METRICS = (*_STEPS, "precomputed")


def distance_table(instance: Instance) -> Reals:
    """[sample, candidate], rounded exactly as the engine rounds, and times any weights."""
    table = samples = np.asarray(instance.samples, np.float64)
    if instance.metric != "precomputed":
        candidates = samples if instance.candidates is None else instance.candidates
        table = np.zeros((len(samples), len(candidates)))
        for ours, theirs in zip(samples.T, candidates.T, strict=True):
            table = _STEPS[instance.metric](table, ours[:, None] - theirs)
    if instance.weights is None:
        return table
    weights = instance.weights[:, None]
    return np.where(weights > 0, table, 0) * weights


def brute_force(instance: Instance) -> tuple[float, list[int]]:
    """The optimal radius, and centres that have it."""
    table = distance_table(instance)
    if not len(choices := allowed_choices(instance)) or instance.backups >= instance.k:
        return np.inf, []
    radii = _radii(np.sort(table[:, choices], axis=2)[..., instance.backups].T, instance.outliers)
    return float(radii.min()), choices[radii.argmin()].tolist()


def most_demand(instance: Instance, radius: float) -> tuple[int, list[int]]:
    choices = allowed_choices(instance)
    is_covered = (distance_table(instance)[:, choices] <= radius).any(axis=2)
    covered = np.array(instance.demand) @ is_covered
    return int(covered.max()), choices[covered.argmax()].tolist()


def allowed_choices(instance: Instance) -> Any:
    """All sets of K candidates that keep the quotas, as [choice, centre]."""
    choices = np.array(list(itertools.combinations(range(instance.n_candidates), instance.k)))
    for label, (least, most) in (instance.quotas or {}).items():
        counts = (np.array(instance.groups)[choices] == label).sum(axis=1)
        choices = choices[(least <= counts) & (counts <= most)]
    return choices


def node_optimum(node: NodeCase) -> tuple[float, list[int] | None]:
    """The least radius in a node, whatever its cutoff, and each cluster's centre for it.

    Within the radius, every sample but the outliers has a cluster that can reach it, and every
    cluster has the samples that are assigned to it.
    """
    if not node.is_candidate.any(axis=1).all() or (node.is_assigned > node.can_reach).any():
        return np.inf, None
    choices = np.array(list(itertools.product(*map(np.flatnonzero, node.is_candidate))))
    radii = radii_in(node, choices)
    return float(radii.min()), choices[radii.argmin()].tolist()


def radii_in(node: NodeCase, choices: Any, table: Reals | None = None) -> Reals:
    """The radius of each choice of centres, given as [choice, cluster], in this node."""
    table = distance_table(node.instance) if table is None else table
    distances = table.T[choices]  # [choice, cluster, sample]
    radii: Reals = np.maximum(
        _radii(np.where(node.can_reach, distances, np.inf).min(axis=1), node.instance.outliers),
        np.where(node.is_assigned, distances, 0).max(axis=(1, 2)),
    )
    return radii


def _radii(distances: Reals, outliers: int) -> Reals:
    """The radius of each choice, from its distances as [choice, sample]."""
    radii: Reals = np.sort(distances, axis=1)[:, : -outliers or None].max(axis=1, initial=0)
    return radii
