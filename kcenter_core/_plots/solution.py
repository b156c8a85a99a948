"""Samples, centres, covering balls, witnesses and outliers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kcenter_core._data.scans import assigned
from kcenter_core._plots.figures import color, literal
from kcenter_core._plots.planes import Map, Plane
from kcenter_core._problem.statement import Statement
from kcenter_core._runtime.resources import Resources
from kcenter_core._types import Reals, Rows

FIGURE_SIZE = 7.5, 7
_MOST_DOTS = 2_000_000  # more would not change a pixel
# More of these would hide the samples.
_MOST_WITNESSES, _MOST_BALLS = 200, 1000
_ROOMY_COUNT = 25  # up to which centres get marks of full size


def draw_solution(
    axes: Any,
    solved: Statement,
    rows: Rows,
    radius: float,
    names: Sequence[str],
    *,
    witnesses: Rows | None,
    outliers: Rows,
    is_weighted: bool,
) -> None:
    samples, candidates, metric = solved.samples, solved.candidates, solved.metric.name
    shown = np.ascontiguousarray(samples[:: len(samples) // _MOST_DOTS + 1])
    centers = solved.tables[-1][rows.tolist()]
    labels, _ = assigned(
        Statement(shown, centers, solved.metric), np.arange(len(rows)), Resources()
    )
    plane = Map(shown) if metric == "haversine" else Plane(shown, solved.metric, names)

    dots = plane.place(shown)
    size = float(np.clip(150 / np.sqrt(len(dots)), 0.7, 7))
    style = {"markersize": size, "markeredgewidth": 0, "rasterized": True, "alpha": 0.7}
    for shade in range(10):
        axes.plot(*dots[labels % 10 == shade].T, "o", color=color(shade), **style)
    has_balls = not is_weighted and metric != "jaccard"  # a weighted sample has its own radius
    shrink = float(np.clip(np.sqrt(_ROOMY_COUNT / len(rows)), 0.15, 1))
    line = {"linewidth": max(shrink, 0.4), "alpha": max(shrink, 0.5)}
    for cluster, center in enumerate(centers if has_balls and len(rows) <= _MOST_BALLS else ()):
        axes.plot(*plane.outline(center, radius).T, color=color(cluster), **line)

    def mark(points: Reals, marker: str, label: str, **style: Any) -> None:
        if len(points):
            axes.plot(*plane.place(points).T, marker, label=f"{len(points):,} {label}", **style)

    if candidates is not None:
        some = candidates[:: len(candidates) // _MOST_DOTS + 1]
        mark(some, "+", "candidates", color="0.4", zorder=1)
    if witnesses is not None and len(witnesses) <= _MOST_WITNESSES:
        ring = {"color": "black", "fillstyle": "none", "markeredgewidth": 0.7}
        mark(samples[witnesses.tolist()], "o", "witnesses", markersize=5, **ring)
    if len(outliers):
        mark(samples[outliers.tolist()], "x", "outliers", color="crimson", markersize=6)
    solid = {"color": "black", "markeredgecolor": "white", "markeredgewidth": shrink}
    mark(centers[: len(solved.fixed)], "s", "fixed centres", markersize=9 * shrink + 1, **solid)
    mark(centers[len(solved.fixed) :], "*", "centres", markersize=14 * shrink + 1, **solid)

    axes.set(xlabel=literal(plane.labels[0]), ylabel=literal(plane.labels[1]), aspect=plane.aspect)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
