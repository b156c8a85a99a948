"""Samples, centres, covering balls, witnesses and outliers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kcenter_core._data.labels import assigned
from kcenter_core._plots.figures import color, literal
from kcenter_core._plots.marks import Marked, draw_dots, draw_marks, shades_of, shrinkage
from kcenter_core._plots.planes import Map, Plane
from kcenter_core._problem.statement import Statement
from kcenter_core._runtime.resources import Resources
from kcenter_core._types import Rows

FIGURE_SIZE = 9, 7
_MOST_DOTS = 2_000_000  # more would not change a pixel
_MOST_BALLS = 1000  # more would hide the samples


def draw_solution(
    axes: Any,
    solved: Statement,
    rows: Rows,
    radius: float,
    names: Sequence[str],
    *,
    marked: Marked,
    is_weighted: bool,
) -> None:
    samples, candidates, metric = solved.samples, solved.candidates, solved.metric.name
    shown = np.ascontiguousarray(samples[:: len(samples) // _MOST_DOTS + 1])
    centers = solved.tables[-1][rows.tolist()]
    labels, _ = assigned(
        Statement(shown, centers, solved.metric), np.arange(len(rows)), Resources()
    )
    plane = Map(shown) if metric == "haversine" else Plane(shown, solved.metric, names)

    shades = shades_of(plane.place(centers))
    demand = marked.demand if len(shown) == len(samples) else None
    draw_dots(axes, plane.place(shown), shades[labels], demand)
    # A weighted sample has its own radius, and a projected ball holds samples that are far from it.
    has_balls = not is_weighted and metric != "jaccard" and shown.shape[1] <= 2
    shrink = shrinkage(len(rows))
    line = {"linewidth": max(shrink, 0.4), "alpha": max(shrink, 0.5)}
    for cluster, center in enumerate(centers if has_balls and len(rows) <= _MOST_BALLS else ()):
        axes.plot(*plane.outline(center, radius).T, color=color(shades[cluster]), **line)

    draw_marks(
        axes,
        plane.place,
        centers,
        len(solved.fixed),
        candidates=() if candidates is None else candidates[:: len(candidates) // _MOST_DOTS + 1],
        samples=samples,
        marked=marked,
    )

    axes.set(xlabel=literal(plane.labels[0]), ylabel=literal(plane.labels[1]), aspect=plane.aspect)
