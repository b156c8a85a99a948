"""The radius, its bound and the mean distance against the number of centres."""

from collections.abc import Mapping, Sequence
from typing import Any

from kcenter_core._plots.figures import literal, new_axes

FIGURE_SIZE = 7, 4.5


def draw_curve(ax: Any, rows: Sequence[Mapping[str, Any]], unit: str | None) -> Any:
    ax = ax or new_axes(FIGURE_SIZE)
    ks, radii, bounds, means = (
        [row[name] for row in rows] for name in ("k", "radius", "lower_bound", "mean_distance")
    )
    is_proven = radii == bounds
    label = "greatest distance" + " (proven least)" * is_proven
    ax.plot(ks, radii, "o-", markersize=4, label=label)
    if not is_proven:
        ax.plot(ks, bounds, "--", color="C0", label="no centres can do better")
    ax.plot(ks, means, "s-", color="C1", markersize=4, label="mean distance")
    ax.set(xlabel="centres", ylabel=literal(f"distance ({unit})" if unit else "distance"))
    ax.set_ylim(bottom=0)
    ax.locator_params(axis="x", integer=True)
    ax.grid(color="0.92")
    ax.legend(frameon=False)
    return ax
