"""Larger cases, each with a good solution that is known.

Their sizes lie on both sides of what code tends to get wrong: a word of a set, the width of a
vector, and the number of features at which the index changes.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kcenter_core._api.solve import solve
from kcenter_core._types import Mask, Reals
from kcenter_core.testing._cases import Instance, NodeCase
from kcenter_core.testing._generators import FRAMES, WEIGHTS
from kcenter_core.testing._oracle import distance_table, radii_in

_ROWS = (14, 30, 63, 64, 65, 66, 100, 128, 129, 150, 200, 260, 300)
_FEATURES = (1, 2, 2, 2, 3, 3, 4, 5, 8, 9, 17, 33, 40)
_NODES_TO_PLANT, _WORD = 150, 64


def large_instance(
    rng: np.random.Generator, metrics: Sequence[str], problems: Collection[str], most_k: int
) -> Instance:
    """Points on a grid, so that ties abound. They lie evenly, or in blobs that may overlap."""
    metric, k = _one_of(rng, metrics), int(rng.integers(1, most_k + 1))
    (scale, offset), features = _one_of(rng, (*FRAMES, *[(1, 0)] * 5)), _one_of(rng, _FEATURES)
    levels, spread = _one_of(rng, (2, 4, 8, 30, 100)), _one_of(rng, (0, 1, 3, 20))
    middles = rng.integers(levels * spread + 1, size=(k, features))
    # Any feature may be the one that matters, and the last is the most often forgotten.
    ranks = _one_of(rng, (rng.permutation(features), np.arange(features)[::-1]))
    varies = ranks < _one_of(rng, (1, 2, 3, features))

    def points() -> Any:
        count = max(_one_of(rng, _ROWS), k)
        blobs = rng.integers(k, size=count)
        blobs = np.sort(blobs) if rng.random() < 0.3 else blobs
        steps = middles[blobs] + rng.integers(levels + 1, size=(count, features))
        if rng.random() < 0.3 and count > _WORD:
            steps[:_WORD] = steps[0]  # so that the first word of a set says little
        return steps * varies * float(scale)

    samples, candidates = points(), points() if rng.random() < 0.3 else None
    if metric == "precomputed":
        matrix = distance_table(Instance(samples, k, "manhattan", candidates))
        instance = Instance(_roughened(rng, matrix, k, scale), k, metric)
    else:
        candidates = None if candidates is None else candidates + offset
        instance = Instance(samples + offset, k, metric, candidates)
    weights = rng.choice(WEIGHTS[: _one_of(rng, (2, 7, 8))], len(samples)).astype(float)
    outliers = min(_one_of(rng, (1, 2, 5, 20, 70)), len(samples) // 3)
    return replace(
        instance,
        weights=weights if "weights" in problems else None,
        outliers=outliers if "outliers" in problems else 0,
    )


def planted_root(instance: Instance) -> NodeCase:
    """The default preset finds the centres. It is not trusted: they are only measured."""
    result = solve(
        instance.samples, instance.k, **instance.arguments(), node_limit=_NODES_TO_PLANT, threads=1
    )
    root = NodeCase.of(instance, 0, planted=result.center_indices.tolist())
    return replace(root, cutoff=planted_radius(root))


def planted_radius(node: NodeCase, table: Reals | None = None) -> float:
    return float(radii_in(node, np.array([node.planted]), table)[0])


def narrowed(rng: np.random.Generator, root: NodeCase, table: Reals) -> NodeCase:
    """A node of any depth on the way to the planted centres. The cutoff often ties their radius."""
    radius, centers = root.cutoff, rng.permutation(np.array(root.planted))
    cutoff = _one_of(rng, (radius, radius, radius, np.nextafter(radius, np.inf), 1.3 * radius))
    root = replace(root, cutoff=float(cutoff), planted=centers.tolist())
    if rng.random() < 0.25:
        return root
    (n_samples, n_candidates), clusters = table.shape, np.arange(len(centers))

    def some(size: int) -> Any:
        shares = rng.choice([0, 0.05, 0.5, 1], _one_of(rng, (1, len(centers))))
        return rng.random((len(centers), size)) < shares[:, None]

    costs = table[:, centers]
    is_own = (costs.argmin(axis=1) == clusters[:, None]) & (costs.min(axis=1) <= radius)
    if rng.random() < 0.3:
        is_candidate = some(n_candidates)
    else:  # those that are nearly as good for the cluster's samples, as branching leaves them
        needs = np.array([table[own].max(axis=0, initial=0) for own in is_own])
        most = np.array([np.quantile(own, rng.random() ** 3, method="lower") for own in needs])
        is_candidate = needs <= most[:, None]
    if rng.random() < 0.3:  # near a leaf, most clusters have one candidate left
        order = _one_of(rng, (clusters, rng.permutation(clusters)))
        is_candidate[order[: -_one_of(rng, (1, 2))]] = False
    is_candidate[clusters, centers] = True
    are_alike = rng.random() < 0.25  # so that only a later word tells the clusters apart
    if are_alike:
        head = _one_of(rng, (_WORD, n_candidates))
        is_candidate[:, :head] = is_candidate[:, :head].any(axis=0)
    is_beyond = ~(is_candidate @ (table <= cutoff).T)
    is_excluded = _one_of(rng, (is_beyond & some(n_samples), some(n_samples) & ~is_own))
    is_assigned = some(n_samples) & is_own
    if are_alike:
        is_excluded[:, :_WORD] = is_assigned[:, :_WORD] = False
    return replace(
        root,
        is_candidate=is_candidate,
        can_reach=~is_excluded,
        is_assigned=is_assigned,
        depth=int(_one_of(rng, (1, 2, 5, 20, 100))),
    )


def at_ends_of_words(rng: np.random.Generator, root: NodeCase) -> NodeCase:
    """Moves the planted centres to the first and last bits of words, where faults are likely."""
    rows = np.arange(root.instance.n_candidates)
    is_end = np.isin(rows % _WORD, (0, _WORD - 1)) | (rows == rows[-1])
    for cluster, row in enumerate(rng.permutation(rows[is_end])[: root.instance.k]):
        root = _moved(root, cluster, int(row))
    return root


def where_dropped(
    rng: np.random.Generator, node: NodeCase, table: Reals, is_kept: Mask
) -> NodeCase | None:
    """Moves a centre to a row that the strategy has dropped though it covers what is assigned."""
    is_suspect = node.is_candidate & ~is_kept & ~(node.is_assigned @ (table > node.cutoff))
    is_suspect[:, node.planted] = False
    return _moved(node, *rng.choice(np.argwhere(is_suspect))) if is_suspect.any() else None


def _moved(node: NodeCase, cluster: int, row: int) -> NodeCase:
    """The centre changes places with that candidate. The sets of candidates stay as they are."""
    instance, center = node.instance, np.array(node.planted)[cluster]
    order = np.arange(instance.n_candidates)
    order[row], order[center] = center, row
    samples = order if instance.samples_are_candidates else np.arange(len(instance.samples))
    return replace(node.take(samples, order), is_candidate=node.is_candidate)


def _one_of(rng: np.random.Generator, choices: Sequence[Any]) -> Any:
    return choices[int(rng.integers(len(choices)))]


def _roughened(rng: np.random.Generator, matrix: Reals, k: int, scale: float) -> Reals:
    """Breaks the triangle inequality, and at times puts most pairs out of all reach."""
    matrix = matrix + rng.integers(3, size=matrix.shape) * scale
    is_cut = rng.random(matrix.shape) < _one_of(rng, (0, 0, 0.5, 0.97))
    hubs = rng.choice(matrix.shape[1], k, replace=False)  # so that some K still reach every sample
    is_cut[np.arange(len(matrix)), hubs[matrix[:, hubs].argmin(axis=1)]] = False
    return np.where(is_cut, 10 * matrix.max(), matrix)
