"""Make a larger case smaller for as long as it fails. Hypothesis does that for the small ones."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from kcenter_core._types import Mask
from kcenter_core.testing._cases import NodeCase
from kcenter_core.testing._oracle import distance_table
from kcenter_core.testing._planted import planted_radius

_SECONDS = 6


def shrink(case: NodeCase, fails: Callable[[NodeCase], bool]) -> None:
    """Calls `fails` on ever smaller cases. The last one that fails is the smallest."""
    deadline, is_smaller = time.monotonic() + _SECONDS, True
    while is_smaller:
        is_smaller = False
        for axis in _sizes(case):
            for start, stop in _stretches(_sizes(case)[axis]):
                if time.monotonic() > deadline:
                    return
                positions = np.arange(_sizes(case)[axis])
                kept = (positions < start) | (positions >= stop)
                smaller = _keeping(case, axis, kept) if kept.any() else None
                if smaller and _sizes(smaller)[axis] < len(kept):
                    for other in _with_cutoffs(smaller):
                        if fails(other):
                            case, is_smaller = other, True
                            break


def _sizes(case: NodeCase) -> dict[str, int]:
    (k, n_candidates), (n_samples, width) = case.is_candidate.shape, case.instance.samples.shape
    n_features = 0 if case.instance.metric == "precomputed" else width
    return {"clusters": k, "features": n_features, "samples": n_samples, "candidates": n_candidates}


def _stretches(size: int) -> Iterator[tuple[int, int]]:
    """Halves, then quarters, and so on; from the end, so that a cut moves none of the next."""
    length = size
    while length > 1:
        length = (length + 1) // 2
        for start in reversed(range(0, size, length)):
            yield start, start + length


def _with_cutoffs(case: NodeCase) -> list[NodeCase]:
    tight = replace(case, cutoff=planted_radius(case))
    return [case] + [tight] * (tight.cutoff < case.cutoff)


def _keeping(case: NodeCase, axis: str, kept: Mask) -> NodeCase | None:
    """The case with only what the mask keeps on this axis, and with its planted centres."""
    instance, planted = case.instance, np.array(case.planted)
    if axis == "features":
        sites = None if instance.candidates is None else instance.candidates[:, kept]
        instance = replace(instance, samples=instance.samples[:, kept], candidates=sites)
        return replace(case, instance=instance)
    samples, candidates = np.arange(len(instance.samples)), np.arange(instance.n_candidates)
    if axis == "clusters":  # the samples that only the dropped clusters cover go with them
        covers = (distance_table(instance)[:, planted] <= case.cutoff).T & case.can_reach
        samples, planted = samples[covers[kept].any(axis=0) | ~covers.any(axis=0)], planted[kept]
        instance = replace(instance, k=len(planted))
        masks = case.is_candidate[kept], case.can_reach[kept], case.is_assigned[kept]
        case = NodeCase(instance, case.cutoff, *masks, case.depth, planted.tolist())
    elif axis == "samples":
        samples = samples[kept]
    else:
        candidates = np.union1d(candidates[kept], planted)
    if instance.samples_are_candidates:
        samples = candidates = np.union1d(samples, planted)
    is_valid = len(samples) > instance.outliers and len(candidates) >= instance.k
    return case.take(samples, candidates) if is_valid else None
