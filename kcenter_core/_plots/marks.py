"""The marks of candidates, witnesses, outliers and centres, and their legend."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._types import Reals, Rows

_MOST_WITNESSES = 200  # more would hide the samples
_ROOMY_COUNT = 25  # up to which centres get marks of full size


class Marked(NamedTuple):
    """The rows of the samples that get a mark of their own."""

    witnesses: Rows | None
    outliers: Rows
    name_of_outliers: str


def shrinkage(n_centers: int) -> float:
    return float(np.clip(np.sqrt(_ROOMY_COUNT / n_centers), 0.15, 1))


def draw_marks(
    axes: Any,
    place: Callable[[Any], Reals],
    centers: Any,
    n_fixed: int,
    *,
    candidates: Any,
    samples: Any,
    marked: Marked,
) -> None:
    def samples_at(rows: Rows | None, most: float = np.inf) -> Any:
        return samples[rows.tolist()] if rows is not None and 0 < len(rows) <= most else ()

    def mark(points: Any, marker: str, label: str, **style: Any) -> None:
        if len(points):
            axes.plot(*place(points).T, marker, label=f"{len(points):,} {label}", **style)

    witnesses, outliers = samples_at(marked.witnesses, _MOST_WITNESSES), samples_at(marked.outliers)
    shrink, small = shrinkage(len(centers)), np.sqrt(shrinkage(len(outliers) + 1))
    ring = {"color": "black", "fillstyle": "none", "markeredgewidth": 0.7}
    solid = {"color": "black", "markeredgecolor": "white", "markeredgewidth": shrink}
    mark(candidates, "+", "candidates", color="0.4", zorder=1)
    mark(witnesses, "o", "witnesses", markersize=5, **ring)
    cross = {"color": "crimson", "markersize": 6 * small, "markeredgewidth": small}
    mark(outliers, "x", marked.name_of_outliers, **cross)
    mark(centers[:n_fixed], "s", "fixed centres", markersize=9 * shrink + 1, **solid)
    mark(centers[n_fixed:], "*", "centres", markersize=14 * shrink + 1, **solid)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
