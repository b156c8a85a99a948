"""The dots of the samples, the marks of the others, and their legend."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._plots.figures import color, literal
from kcenter_core._types import Reals, Rows

_MOST_WITNESSES = 200  # more would hide the samples
_ROOMY_COUNT = 25  # up to which centres get marks of full size
_MOST_NAMES, _MOST_SIZED, _MOST_COLORED_APART = 30, 50_000, 5000
N_SHADES = 10


class Marked(NamedTuple):
    """The rows of the samples that get a mark of their own, and what else a map shows."""

    witnesses: Rows | None
    outliers: Rows
    name_of_outliers: str
    farthest: int | None
    names: Sequence[Any] | None  # of the centres
    demand: Any  # of the samples, or None


def shrinkage(n_centers: int) -> float:
    return float(np.clip(np.sqrt(_ROOMY_COUNT / n_centers), 0.15, 1))


def shades_of(centers: Reals) -> Rows:
    """Each centre takes the colour that is in use only farthest from it."""
    shades = np.arange(len(centers)) % N_SHADES
    nearest = np.full((N_SHADES, len(centers)), np.inf)
    for at, center in enumerate(centers if len(centers) <= _MOST_COLORED_APART else ()):
        shades[at] = shade = nearest[:, at].argmax()
        nearest[shade] = np.fmin(nearest[shade], np.hypot(*(centers - center).T))
    return shades


def draw_dots(axes: Any, dots: Reals, shades: Rows, demand: Any) -> None:
    """A dot's area follows its demand."""
    size = float(np.clip(150 / np.sqrt(len(dots)), 0.7, 7))
    style = {"markersize": size, "markeredgewidth": 0, "rasterized": True, "alpha": 0.7}
    if demand is not None and len(dots) <= _MOST_SIZED and demand.any():
        areas = size**2 * np.clip(demand / demand.mean(), 0.05, 12)
        axes.scatter(*dots.T, areas, list(map(color, shades)), alpha=0.65, linewidths=0)
        axes.plot([], [], "o", color="0.5", label="samples, sized by demand", **style)
        return
    for shade in range(N_SHADES):
        axes.plot(*dots[shades == shade].T, "o", color=color(shade), **style)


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
    mark(candidates, "+", "possible sites", color="0.4", zorder=1)
    mark(witnesses, "o", "samples used in the proof", markersize=5, **ring)
    cross = {"color": "crimson", "markersize": 6 * small, "markeredgewidth": small}
    mark(outliers, "x", marked.name_of_outliers, **cross)
    if marked.farthest is not None:
        farthest = place(samples[[marked.farthest]]).T
        axes.plot(*farthest, "D", markersize=10, label="the farthest sample", **ring)
    mark(centers[:n_fixed], "s", "fixed centres", markersize=9 * shrink + 1, **solid)
    mark(centers[n_fixed:], "*", "centres", markersize=14 * shrink + 1, **solid)
    box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
    if marked.names and len(centers) <= _MOST_NAMES:
        for name, point in zip(marked.names, place(centers), strict=False):
            text = literal(f"{name!s:.30}")
            axes.annotate(text, point, (6, 6), textcoords="offset points", fontsize=8, bbox=box)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
