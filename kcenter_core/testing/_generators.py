"""Hypothesis strategies for instances and nodes, built to sit on the edges where rules go wrong."""

import dataclasses
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from hypothesis import strategies as st

from kcenter_core._types import Mask, Reals
from kcenter_core.testing._cases import Instance, NodeCase
from kcenter_core.testing._oracle import METRICS, brute_force, distance_table, node_optimum

# Radii on both sides of 1, steps that round, and offsets that swallow digits.
FRAMES = (
    (1, 0), (0.125, 0), (0.1, 0), (1 / 3, 1), (1e-9, 0), (1e-9, -1e6), (1, 1e15), (2**-52, 1),
    (1e-120, 0), (1e120, 0),
)  # fmt: skip
WEIGHTS = (1, 2, 0.5, 4, 0, 3, 0.1, 1000)
_TRIES = 60


@st.composite
def instances(
    draw: st.DrawFn,
    *,
    metrics: Sequence[str] = METRICS,
    max_rows: int = 8,
    max_features: int = 3,
    max_k: int = 3,
    problems: Collection[str] = (),
) -> Instance:
    """Small problems on a coarse grid, so full of ties and duplicates; and some in which rounding
    breaks the triangle inequality.

    `problems` may name those of a strategy, for each instance to have if it is large enough.
    """
    plain = _plain_instance(draw, metrics, max_rows, max_features, max_k)
    n_samples = len(plain.samples)
    more: dict[str, Any] = {}
    if "weights" in problems:
        weights = st.lists(st.sampled_from(WEIGHTS), min_size=n_samples, max_size=n_samples)
        more["weights"] = np.array(draw(weights), float)
    if "outliers" in problems and n_samples > 1:
        more["outliers"] = draw(st.integers(1, min(n_samples - 1, 1 + n_samples // 3)))
    if "backups" in problems and plain.k > 1:
        more["backups"] = draw(st.integers(1, plain.k - 1))
    if "quotas" in problems:  # around the counts of some centres, so that they can be met
        more["groups"] = groups = [draw(st.integers(0, 2)) for _ in range(plain.n_candidates)]
        chosen = draw(st.permutations(groups))[: plain.k]
        more["quotas"] = {
            label: (draw(st.integers(0, count)), count + draw(st.integers(0, 1)))
            for label in sorted(set(groups))[:2]
            for count in [chosen.count(label)]
        }
    if "demand" in problems:
        more["demand"] = [draw(st.sampled_from([1, 2, 0, 7, 1000])) for _ in range(n_samples)]
    return dataclasses.replace(plain, **more)


def _plain_instance(
    draw: st.DrawFn, metrics: Sequence[str], max_rows: int, max_features: int, max_k: int
) -> Instance:
    metric = draw(st.sampled_from(metrics))
    k = min(draw(st.sampled_from([1, *[2] * 5, *range(3, max_k + 1), *[3] * 3])), max_k, max_rows)
    features = draw(st.integers(1, max_features))
    if metric != "precomputed" and k + 2 <= max_rows and draw(st.integers(0, 5)) == 5:
        return _near_tie(draw(st.integers(0, 2**32)), metric, features, k)
    scale, offset = draw(st.sampled_from(FRAMES))
    # Most have more distinct rows than centres, and no distance of 0, so that there is work to do.
    is_trivial = draw(st.integers(0, 9)) == 9
    least = k if is_trivial else min(k + 1, max_rows)
    levels = max(draw(st.sampled_from([2, 4, 8, 100])), least)

    def grid(columns: int, lowest: int = 0) -> Reals:
        row = st.tuples(*[st.integers(lowest, lowest + levels)] * columns)
        steps = draw(st.lists(row, min_size=least, max_size=least, unique=not is_trivial))
        steps += draw(st.lists(row, max_size=max_rows - least))
        return np.array(
            [[step * scale for step in own] for own in draw(st.permutations(steps))], float
        )

    if metric == "precomputed":
        return Instance(grid(draw(st.integers(least, max_rows)), int(not is_trivial)), k, metric)
    samples = grid(features) + offset
    candidates = grid(features) + offset if draw(st.integers(0, 3)) == 3 else None
    return Instance(samples, k, metric, candidates)


def _near_tie(seed: int, metric: str, features: int, k: int) -> Instance:
    """Two samples at the radius on either side of a centre, and K - 1 that are far from all.

    If it can, it takes two whose rounded distance exceeds what exact arithmetic allows: 4α.
    """
    rng = np.random.default_rng(seed)
    for _ in range(_TRIES):
        middle, step = rng.integers(-30, 31, (2, features))
        line = (middle + np.outer([-1, 0, 1], step)) / 10
        table = distance_table(Instance(line, 1, metric))
        if table[0, 2] > (4 if metric == "sqeuclidean" else 2) * table[1].max():
            break
    far = line[1] + 50 * np.arange(1, k)[:, None]
    return Instance(rng.permutation(np.r_[line, far]).astype(float), k, metric)


@st.composite
def nodes(draw: st.DrawFn, problems: st.SearchStrategy[Instance] | None = None) -> NodeCase:
    """Roots, and nodes narrowed around a planted solution. The cutoff often ties the optimum."""
    instance = draw(instances() if problems is None else problems)
    table = distance_table(instance)
    (n_samples, n_candidates), clusters = table.shape, np.arange(instance.k)

    def subsets(size: int) -> Mask:
        style = draw(st.sampled_from(["none", "some", "all"]))
        if style != "some":
            return np.full((instance.k, size), style == "all")
        return np.array(
            [draw(st.lists(st.booleans(), min_size=size, max_size=size)) for _ in clusters]
        )

    is_candidate = np.ones((instance.k, n_candidates), bool)
    can_reach = np.ones((instance.k, n_samples), bool)
    is_assigned = ~can_reach
    if draw(st.integers(0, 3)):
        centers = [draw(st.integers(0, n_candidates - 1)) for _ in clusters]
        if draw(st.booleans()):  # the best ones, at which the ties are
            centers = draw(st.permutations(brute_force(instance)[1] or centers))
        is_own = table[:, centers].argmin(axis=1) == clusters[:, None]
        is_candidate = ~subsets(n_candidates)
        is_candidate[clusters, centers] = True
        is_assigned = subsets(n_samples) & is_own
        can_reach = ~subsets(n_samples) | is_own

    node = NodeCase(instance, 0, is_candidate, can_reach, is_assigned)
    optimum = node_optimum(node)[0]
    cutoffs = [optimum, optimum, np.nextafter(optimum, np.inf), 1.5 * optimum, table.max()]
    return dataclasses.replace(node, cutoff=float(draw(st.sampled_from([*cutoffs, optimum / 2]))))
