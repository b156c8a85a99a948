"""Samples, centres, covering balls and witnesses."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kcenter_core._api.result import Result
from kcenter_core._data.scans import assignments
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
    blocks = assignments(statement, np.arange(len(centers)), Resources())
    labels = np.concatenate([labels for labels, _ in blocks])
    plane = Map(shown) if result.metric == "haversine" else Plane(shown, result.metric, names)
    figure = new_figure(7.5, 7)
    axes = figure.subplots()

    dots = plane.place(shown)
    size = float(np.clip(150 / np.sqrt(len(dots)), 0.7, 7))
    for shade in range(10):
        style = {
            "color": color(shade),
            "markersize": size,
            "markeredgewidth": 0,
            "rasterized": True,
        }
        axes.plot(*dots[labels % 10 == shade].T, "o", alpha=0.7, **style)
    for cluster, center in enumerate(centers):
        axes.plot(*plane.outline(center, result.radius).T, color=color(cluster), linewidth=1)

    def mark(points: Reals, marker: str, label: str, **style: Any) -> None:
        if len(points):
            axes.plot(*plane.place(points).T, marker, label=f"{len(points):,} {label}", **style)

    if candidates is not None:
        mark(
            candidates[:: len(candidates) // _MOST_DOTS + 1],
            "+",
            "candidates",
            color="0.4",
            zorder=1,
        )
    if result.witnesses is not None and len(result.witnesses):
        witnesses = samples[result.witnesses.tolist()]
        mark(
            witnesses,
            "o",
            "witnesses",
            color="black",
            fillstyle="none",
            markersize=5,
            markeredgewidth=0.7,
        )
    solid = {"color": "black", "markeredgecolor": "white"}
    mark(centers[: result.n_fixed], "s", "fixed centres", markersize=9, **solid)
    mark(centers[result.n_fixed :], "*", "centres", markersize=15, **solid)

    axes.set(xlabel=literal(plane.labels[0]), ylabel=literal(plane.labels[1]), aspect=plane.aspect)
    axes.set_title(
        f"{len(samples):,} samples, {result.metric} radius {result.radius:.6g} ({result.status})"
    )
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure
