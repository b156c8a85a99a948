"""Samples, centres, covering balls and witnesses."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kcenter_core._api.result import Result
from kcenter_core._data.scans import assigned
from kcenter_core._plots.figures import color, literal, new_figure
from kcenter_core._plots.planes import Map, Plane
from kcenter_core._problem.statement import statement_of
from kcenter_core._runtime.resources import Resources
from kcenter_core._types import Reals

_MOST_DOTS = 2_000_000  # more would not change a pixel


def draw_solution(
    result: Result, samples: Reals, candidates: Reals | None, names: Sequence[str]
) -> Any:
    shown = np.ascontiguousarray(samples[:: len(samples) // _MOST_DOTS + 1])
    centers = (samples if candidates is None else candidates)[result.center_indices.tolist()]
    statement = statement_of(shown, metric=result.metric, candidates=centers)
    labels, _ = assigned(statement, np.arange(len(centers)), Resources())
    plane = Map(shown) if result.metric == "haversine" else Plane(shown, result.metric, names)
    figure = new_figure(7.5, 7)
    axes = figure.subplots()

    dots = plane.place(shown)
    size = float(np.clip(150 / np.sqrt(len(dots)), 0.7, 7))
    style = {"markersize": size, "markeredgewidth": 0, "rasterized": True, "alpha": 0.7}
    for shade in range(10):
        axes.plot(*dots[labels % 10 == shade].T, "o", color=color(shade), **style)
    for cluster, center in enumerate(centers):
        axes.plot(*plane.outline(center, result.radius).T, color=color(cluster), linewidth=1)

    def mark(points: Reals, marker: str, label: str, **style: Any) -> None:
        if len(points):
            axes.plot(*plane.place(points).T, marker, label=f"{len(points):,} {label}", **style)

    if candidates is not None:
        some = candidates[:: len(candidates) // _MOST_DOTS + 1]
        mark(some, "+", "candidates", color="0.4", zorder=1)
    if result.witnesses is not None and len(result.witnesses):
        ring = {"color": "black", "fillstyle": "none", "markeredgewidth": 0.7}
        mark(samples[result.witnesses.tolist()], "o", "witnesses", markersize=5, **ring)
    solid = {"color": "black", "markeredgecolor": "white"}
    mark(centers[: result.n_fixed], "s", "fixed centres", markersize=9, **solid)
    mark(centers[result.n_fixed :], "*", "centres", markersize=15, **solid)

    axes.set(xlabel=literal(plane.labels[0]), ylabel=literal(plane.labels[1]), aspect=plane.aspect)
    axes.set_title(
        f"{len(samples):,} samples, {result.metric} radius {result.radius:.6g} ({result.status})"
    )
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure
