"""A listener that keeps the search's trees, as a table and a picture."""

import os
from typing import Any

from kcenter_core._errors import InputError
from kcenter_core._io.csv_output import inert, write_csv
from kcenter_core._plots.figures import new_axes
from kcenter_core.views import Decision, NodeRecord

_OF_A_NODE = ("number", "parent", "depth", "tree", "status", "by", "bound", "cutoff")
_COLUMNS = ("root", *_OF_A_NODE, *Decision._fields)


class TreeLog:
    """Give it as `plugins=[log]`. It keeps the first `max_nodes` nodes of the last solve."""

    __module__ = "kcenter_core"  # the name that a pickle holds

    def __init__(self, max_nodes: int = 1_000_000) -> None:
        self.max_nodes = max_nodes
        self.nodes: dict[int, NodeRecord] = {}
        """By number, each with its last status."""

    def observe(self, node: NodeRecord) -> None:
        if node.number == 1 and self.nodes.get(1, node).data is not node.data:
            self.nodes = {}  # another solve has begun
        if node.number <= self.max_nodes:
            self.nodes[node.number] = node

    def rows(self) -> list[dict[str, Any]]:
        """A dictionary for each node, as `pandas.DataFrame` takes them. A solve has a tree for each
        search, and `root` tells those apart."""
        rows: dict[int, dict[str, Any]] = {}
        for number, node in sorted(self.nodes.items()):
            root = rows[node.parent]["root"] if node.parent in rows else number
            decision = node.decision or [None] * len(Decision._fields)
            values = root, *node[: len(_OF_A_NODE)], *decision
            rows[number] = dict(zip(_COLUMNS, values, strict=True))
        return list(rows.values())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `rows()` as CSV, whole or not at all."""
        lines = ([_cell(value) for value in row.values()] for row in self.rows())
        write_csv(os.fspath(path), _COLUMNS, lines)

    def plot(self, ax: Any = None, *, root: int | None = None) -> Any:
        """Draw the tree of this root, or else the largest, on these axes or new ones; returns them.

        It needs the extra `plot`.
        """
        from kcenter_core._plots.trees import FIGURE_SIZE, draw_tree  # a solve never needs it

        trees: dict[int, list[dict[str, Any]]] = {}
        for row in self.rows():
            trees.setdefault(row["root"], []).append(row)
        if root is not None and root not in trees:
            raise InputError(f"node {root} is no root; see the column `root` of rows()")
        ax = ax or new_axes(FIGURE_SIZE)
        draw_tree(ax, max(trees.values(), key=len, default=[]) if root is None else trees[root])
        return ax


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        return " ".join(map(str, value))
    return inert(value) if isinstance(value, str) else value
