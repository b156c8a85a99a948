"""A metric that is a function, as a matrix of distances whose entries are measured on demand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product, starmap
from typing import Any, Literal

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._types import Reals

_LARGEST = 1e38  # the index filters by float32 copies of the distances
_PAIRS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Batched:
    """Marks a metric as a function of two batches of items, which returns their matrix."""

    function: Callable[[Any, Any], Any]

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"Batched takes a function, not {self.function!r:.40}")

    def __call__(self, samples: Any, candidates: Any) -> Any:
        return self.function(samples, candidates)


def from_scipy(name: str) -> Batched:
    distance = import_extra("scipy.spatial.distance", "graph", f"the metric {name}")
    measure = partial(distance.cdist, metric=name)
    return Batched(partial(_jensen_shannon, measure) if name == "jensenshannon" else measure)


def _jensen_shannon(measure: Callable[[Reals, Reals], Reals], ours: Reals, theirs: Reals) -> Reals:
    """For proportional rows, SciPy may take the root of a rounding error below 0."""
    distances = measure(ours, theirs)
    are_valid = np.add.outer(ours.sum(1), theirs.sum(1)) < np.inf
    return np.where(np.isnan(distances) & are_valid, 0, distances)


def as_items(given: Any, name: str) -> Any:
    """A copy that an array of rows can index: an array as it is, and else one of objects."""
    if isinstance(given, str | bytes) or not isinstance(given, Sequence | np.ndarray):
        if not hasattr(given, "__array__"):
            raise InputError(f"{name} must be a sequence of items, not {given!r:.40}")
        given = np.asarray(given)
    if getattr(given, "ndim", 1) == 0 or not len(given):
        raise InputError(f"{name} has no items")
    return np.array(given) if isinstance(given, np.ndarray) else np.fromiter(given, object)


class FunctionTable:
    """[sample, candidate]. Nothing is assumed of the function, not even that d(x, x) is 0."""

    def __init__(self, function: Callable[[Any, Any], Any], samples: Any, candidates: Any) -> None:
        self.function, self.samples, self.candidates = function, samples, candidates
        self.shape, self.is_batched = (len(samples), len(candidates)), isinstance(function, Batched)
        self.error: BaseException | None = None  # from a call that could not raise it

    def __len__(self) -> int:
        return self.shape[0]

    def __bool__(self) -> Literal[True]:
        return True

    def __getitem__(self, index: Any) -> Reals:
        """As of an array, but two lists select a block, and not pairs."""
        rows, columns = index if isinstance(index, tuple) else (index, slice(None))
        rows, columns = (
            np.arange(*own.indices(size)) if isinstance(own, slice) else np.asarray(own, np.int64)
            for own, size in zip((rows, columns), self.shape, strict=True)
        )
        distances, step = np.empty((len(rows), len(columns))), _PAIRS_AT_ONCE // len(columns) + 1
        for first in range(0, len(rows), step):
            distances[first : first + step] = self.measure(rows[first : first + step], columns)
        return distances

    def measure(self, rows: Any, columns: Any) -> Reals:
        ours, theirs, shape = (
            self.samples[rows],
            self.candidates[columns],
            (len(rows), len(columns)),
        )
        if self.is_batched:
            answers = self.function(*(o.tolist() if o.ndim == 1 else o for o in (ours, theirs)))
        else:
            answers = list(starmap(self.function, product(ours, theirs)))
        try:
            distances: Reals = np.ascontiguousarray(answers, np.float64)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"the metric has to return numbers: {error}") from None
        if distances.shape != (shape if self.is_batched else (shape[0] * shape[1],)):
            what = f"the shape {shape}, not {distances.shape}" if self.is_batched else "one number"
            raise InputError(f"the metric has to return {what}")
        distances = distances.reshape(shape)
        if not 0 <= distances.min() <= distances.max() <= _LARGEST:
            is_valid = (distances >= 0) & (distances <= _LARGEST) | (distances == np.inf)
            for row, column in np.argwhere(~is_valid)[:1]:
                raise InputError(
                    f"the metric gives {distances[row, column]} for sample {rows[row]} and "
                    f"candidate {columns[column]}; a distance is from 0 to {_LARGEST:g}, or inf"
                )
        return distances
