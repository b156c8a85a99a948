"""A search's tree, with the root at the top and a column for each leaf."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

FIGURE_SIZE = (9, 5)
_COLORS = {"branched": "0.45", "open": "C0", "cut off": "C3", "solved": "C2"}
_MOST_NUMBERED = 60


def draw_tree(ax: Any, nodes: Sequence[Mapping[str, Any]]) -> None:
    """The nodes are rows of a `TreeLog`, in which a parent comes before its children."""
    position = {node["number"]: at for at, node in enumerate(nodes)}
    parents = [position.get(node["parent"], 0) for node in nodes]
    widths, lefts, used = np.zeros((3, len(nodes)))  # in leaves
    for at in reversed(range(len(nodes))):
        widths[at] = widths[at] or 1
        widths[parents[at]] += widths[at] if at else 0
    for at in range(1, len(nodes)):
        lefts[at] = lefts[parents[at]] + used[parents[at]]
        used[parents[at]] += widths[at]
    points = np.c_[lefts + widths / 2, [node["depth"] for node in nodes]]
    edges = np.stack([points, points[parents], points * np.nan], axis=1).reshape(-1, 2)
    ax.plot(*edges.T, color="0.75", linewidth=0.7, zorder=1)
    size = float(np.clip(4000 / max(len(nodes), 1), 3, 40))
    for status, color in _COLORS.items():
        if chosen := [at for at, node in enumerate(nodes) if node["status"] == status]:
            area = 60 if status == "solved" else size
            ax.scatter(*points[chosen].T, s=area, c=color, label=f"{status} ({len(chosen):,})")
    for node, point in zip(nodes, points, strict=True) if len(nodes) <= _MOST_NUMBERED else ():
        ax.annotate(node["number"], point, (4, 3), textcoords="offset points", fontsize=7)
    ax.set(xticks=[], ylabel="depth", title="no node was searched")
    ax.locator_params(axis="y", integer=True)
    ax.invert_yaxis()
    if nodes:
        kind = "cover search" if nodes[0]["tree"] == "cover" else "branch and bound"
        ax.set_title(f"the {kind} from node {nodes[0]['number']}")
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
