"""Make a larger case smaller for as long as it fails. Hypothesis does that for the small ones."""

import dataclasses
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from kcenter_core._types import Mask
from kcenter_core.testing._cases import NodeCase
from kcenter_core.testing._oracle import distance_table
from kcenter_core.testing._planted import planted_radius

_SECONDS = 6
Cut = Callable[[NodeCase, Mask], NodeCase | None]  # keeps what is in the mask, if it can


def shrink(case: NodeCase, fails: Callable[[NodeCase], bool]) -> None:
    """The last case that `fails` accepts is the smallest."""
    deadline, is_smaller = time.monotonic() + _SECONDS, True
    while is_smaller:
        is_smaller = False
        for size_of, cut in _AXES:
            for start, stop in _stretches(size_of(case)):
                if time.monotonic() > deadline:
                    return
                positions = np.arange(size_of(case))
                kept = (positions < start) | (positions >= stop)
                smaller = cut(case, kept) if kept.any() and not kept.all() else None
                for other in _with_cutoffs(smaller) if smaller else ():
                    if size_of(other) < size_of(case) and fails(other):
                        case, is_smaller = other, True
                        break


def _stretches(size: int) -> Iterator[tuple[int, int]]:
    """Halves, then quarters, and so on; from the end, so that a cut moves none of the next."""
    length = size
    while length > 1:
        length = (length + 1) // 2
        for start in reversed(range(0, size, length)):
            yield start, start + length


def _with_cutoffs(case: NodeCase) -> list[NodeCase]:
    tight = dataclasses.replace(case, cutoff=planted_radius(case))
    return [case] + [tight] * (tight.cutoff < case.cutoff)


def _sub_case(case: NodeCase, samples: Mask, candidates: Mask) -> NodeCase | None:
    instance, planted = case.instance, list(case.planted or ())
    candidates = candidates.copy()
    candidates[planted] = True
    is_matrix = instance.metric == "precomputed"
    if instance.candidates is None and not is_matrix:
        samples = candidates = samples | np.isin(np.arange(len(samples)), planted)
    if samples.sum() <= instance.outliers or candidates.sum() < instance.k:
        return None
    smaller = dataclasses.replace(
        instance,
        samples=instance.samples[samples][:, candidates if is_matrix else slice(None)],
        candidates=_part(instance.candidates, candidates),
        weights=_part(instance.weights, samples),
    )
    masks = (
        case.is_candidate[:, candidates],
        case.can_reach[:, samples],
        case.is_assigned[:, samples],
    )
    renumbered = (np.cumsum(candidates) - 1)[planted].tolist()
    return NodeCase(smaller, case.cutoff, *masks, case.depth, renumbered)


def _part(array: Any, index: Any) -> Any:
    return None if array is None else array[index]


def _cut_samples(case: NodeCase, kept: Mask) -> NodeCase | None:
    return _sub_case(case, kept, np.ones(case.instance.n_candidates, bool))


def _cut_candidates(case: NodeCase, kept: Mask) -> NodeCase | None:
    return _sub_case(case, np.ones(len(case.instance.samples), bool), kept)


def _cut_features(case: NodeCase, kept: Mask) -> NodeCase | None:
    instance = case.instance
    if instance.metric == "precomputed":
        return None
    points = {
        name: _part(getattr(instance, name), (..., kept)) for name in ("samples", "candidates")
    }
    return dataclasses.replace(case, instance=dataclasses.replace(instance, **points))


def _cut_clusters(case: NodeCase, kept: Mask) -> NodeCase | None:
    """With the samples that only they covered."""
    planted = np.array(case.planted)[kept].tolist()
    instance = dataclasses.replace(case.instance, k=len(planted))
    masks = case.is_candidate[kept], case.can_reach[kept], case.is_assigned[kept]
    fewer = NodeCase(instance, case.cutoff, *masks, case.depth, planted)
    covers: Any = (distance_table(instance)[:, case.planted] <= case.cutoff).T & case.can_reach
    return _cut_samples(fewer, covers[kept].any(axis=0) | ~covers.any(axis=0))


_AXES: list[tuple[Callable[[NodeCase], int], Cut]] = [
    (lambda case: case.instance.k, _cut_clusters),
    (lambda case: case.instance.samples.shape[1], _cut_features),
    (lambda case: len(case.instance.samples), _cut_samples),
    (lambda case: case.instance.n_candidates, _cut_candidates),
]
