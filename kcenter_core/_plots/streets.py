"""A network's edges, coloured by the centre that serves them."""

from typing import Any

import numpy as np

from kcenter_core._data.graph.scans import voronoi_cells
from kcenter_core._plots.figures import color
from kcenter_core._plots.marks import N_SHADES, Marked, draw_dots, draw_marks, shades_of
from kcenter_core._problem.network import Network
from kcenter_core._problem.snapping import places_at
from kcenter_core._types import Rows

_MOST_EDGES = 1_000_000  # more would not change a pixel
_EDGES_AT_ONCE = 20_000  # the renderer refuses a far longer line


def draw_streets(axes: Any, network: Network, rows: Rows, n_fixed: int, marked: Marked) -> None:
    (points, crs), edges = places_at(network.graph, slice(None)), network.graph.edges.tocoo()
    ends = np.sort(np.column_stack(edges.coords), axis=1)[:: edges.nnz // _MOST_EDGES + 1]
    ends = np.unique(ends, axis=0)
    labels, distances = voronoi_cells(network, rows)
    nearer = np.take_along_axis(ends, distances[ends].argmin(axis=1)[:, None], 1)[:, 0]
    of_nodes = shades_of(points[network.candidate_nodes[rows]])[labels]
    shades = np.where(np.isinf(distances[nearer]), -1, of_nodes[nearer])
    samples, candidates = network.sample_nodes, network.candidate_nodes
    has_dots = len(samples) < len(points) or marked.demand is not None
    width = float(np.clip(100 / np.sqrt(len(ends) + 1), 0.2, 0.5 if has_dots else 1.5))
    for shade in range(-1, N_SHADES):
        shaded = ends[shades == shade]
        style = {"color": "0.8" if shade < 0 else color(shade), "rasterized": True}
        for first in range(0, len(shaded), _EDGES_AT_ONCE):
            lines = np.insert(points[shaded[first : first + _EDGES_AT_ONCE]], 2, np.nan, axis=1)
            axes.plot(*lines.reshape(-1, 2).T, linewidth=width, zorder=0, **style)

    if has_dots:
        draw_dots(axes, points[samples], of_nodes[samples], marked.demand)
    draw_marks(
        axes,
        points.__getitem__,
        candidates[rows],
        n_fixed,
        candidates=candidates if len(candidates) < len(points) else (),
        samples=samples,
        marked=marked,
    )
    if crs and crs.kind == "degrees":
        aspect = 1 / max(float(np.cos(np.radians(np.nanmean(points[:, 1])))), 0.2)
        axes.set(xlabel="longitude", ylabel="latitude", aspect=aspect)
    else:
        axes.set(xlabel="x", ylabel="y", aspect=1)
