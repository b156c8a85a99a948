"""A layer of street lines as edges between the points at which they meet."""

from typing import Any

import numpy as np

from kcenter_core._errors import Ambiguous, InputError, import_extra
from kcenter_core._problem.places import WGS84, Crs, Places, may_be_degrees
from kcenter_core._problem.roles.columns import as_flag
from kcenter_core._problem.roles.networks import EdgeRoles
from kcenter_core._problem.sphere import earth_directions, kilometres
from kcenter_core._tables.labels import renumbered
from kcenter_core._types import Reals, Rows

_LINE_TYPES = 1, 2, 5  # as Shapely numbers them
_FAR_OFF, _FEW = np.log(1.5), 0.2  # from the usual ratio; and the share of lines that may be
_DECIMALS_OF_DEGREES, _DECIMALS_OF_LENGTHS = 8, 4  # to which two vertices are one


class Lines:
    """The vertices of all lines, one after another. A row of the table may have several lines."""

    def __init__(self, shapes: Any, crs: Crs | None) -> None:
        shapely = import_extra("shapely", "geo", "reading lines")
        shapes = shapes if shapes.dtype == object else np.full(1, None)
        is_line = np.isin(shapely.get_type_id(shapes), _LINE_TYPES) & ~shapely.is_empty(shapes)
        for row in np.flatnonzero(~is_line)[:1]:
            raise InputError(f"feature {row} (from 0) is no line, and so no edge of a network")
        parts, rows = shapely.get_parts(shapes, return_index=True)
        points, lines = shapely.get_coordinates(parts, return_index=True)
        if crs and crs.kind in ("degrees", "display"):
            points, crs = Places(points, crs).to(WGS84)
        self.points, self.crs, self.unit = points, crs, crs and ("m" if crs == WGS84 else crs.unit)
        self.rows = rows[lines]  # of the table, for each vertex
        self.is_last = np.diff(lines, append=-1) != 0  # of its line

    def _steps(self) -> Reals:
        """From each vertex to the next of its line: in metres on the Earth, or the CRS's unit."""
        points, crs = self.points, self.crs
        if (not crs or crs.kind == "unknown") and may_be_degrees(points) and (points % 1).any():
            raise Ambiguous(
                "the lines have no known CRS, so their lengths may be in degrees; use --crs "
                "EPSG:4326 if they are, or else name their projection so"
            )
        if in_degrees := crs == WGS84:
            points = earth_directions(np.ascontiguousarray(points[:, ::-1]), False)
        steps = np.linalg.norm(np.diff(points, axis=0, append=points[-1:]), axis=1)
        return np.where(self.is_last, 0, 1000 * kilometres(steps) if in_degrees else steps)

    def lengths(self) -> Any:
        return np.bincount(self.rows, self._steps())

    def require_true_lengths(self, costs: Reals, roles: EdgeRoles) -> None:
        """Check a cost that was guessed. A column of lengths goes stale when lines are edited."""
        column = roles.costs[0]
        if not column.has_role("length") or not self.crs or self.crs.kind == "unknown":
            return
        with np.errstate(all="ignore"):
            ratios = np.log(costs / self.lengths())
        ratios = ratios[np.isfinite(ratios)]
        if len(ratios) and np.mean(abs(ratios - np.median(ratios)) > _FAR_OFF) > _FEW:
            raise Ambiguous(
                f"column {column.label} does not fit the lengths of the lines; use --cost "
                f"{as_flag(roles.lines)} to measure them, or --cost {as_flag([column])} if it is "
                "right"
            )

    def points_of_nodes(self, ends: list[Rows], roles: EdgeRoles, *, is_guessed: bool) -> Any:
        """The points of the nodes in `ends`; None unless each line runs from its tail to its head.

        Columns named `from` and `to` may have the cross streets, which are no single places.
        """
        lasts, nodes = np.flatnonzero(np.diff(self.rows, append=-1)), np.array(ends)
        tips = self.points[[np.r_[0, lasts[:-1] + 1], lasts]]  # [first or last, row, x or y]
        # One tip stands for each node, and the node's other tips are compared with it.
        chosen = np.empty(nodes.max() + 1, np.int64)
        chosen[nodes.ravel()] = np.arange(nodes.size)
        if is_guessed:
            others = tips[:, chosen[nodes] % len(lasts)]
            gaps = np.linalg.norm(tips[:, None, None] - others, axis=-1).min((0, 1))
            is_apart = gaps > np.median(np.linalg.norm(tips[0] - tips[1], axis=1)) / 2
            if is_apart.any(axis=0).mean() > _FEW:
                raise Ambiguous(
                    "lines with a node in common do not meet; use --columns "
                    f"{as_flag(roles.lines)} to join them where they do, or --columns "
                    f"{as_flag(roles.ends)} if those are their nodes"
                )
        points = tips.reshape(-1, 2)[chosen]
        offsets = np.abs(points[nodes] - tips).sum(axis=2).sum(axis=0)
        typical = np.median(np.abs(tips[0] - tips[1]).sum(axis=1))
        return points if np.mean(offsets > typical / 2) < 0.01 else None

    def split_at_nodes(self) -> tuple[list[Rows], Any, Rows, Reals]:
        """The ends of the edges, the nodes' points, and each edge's row and share of its length.

        A node is where a line ends, or where lines branch at a vertex that they share. Lines that
        cross with no common vertex do not meet, as on a bridge.
        """
        decimals = _DECIMALS_OF_DEGREES if may_be_degrees(self.points) else _DECIMALS_OF_LENGTHS
        keys = np.ascontiguousarray(self.points.round(decimals)).view(complex)[:, 0]
        _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
        is_last, size = self.is_last, len(firsts)
        steps = np.sort([places[:-1], places[1:]], axis=0)[:, ~is_last[:-1]]
        steps = np.unique((steps[0] * size + steps[1])[steps[0] != steps[1]])
        is_node = np.bincount(np.concatenate(np.divmod(steps, size)), minlength=size) > 2
        is_node[places[is_last | np.roll(is_last, 1)]] = True
        stops = np.flatnonzero(is_node[places])
        nodes, numbers = renumbered(places[stops])
        goes_on = ~is_last[stops[:-1]]
        starts = stops[:-1][goes_on]
        rows, shares = self.rows[starts], np.ones(len(starts))
        if len(rows) > self.rows[-1] + 1:
            lengths = np.add.reduceat(self._steps(), starts)
            with np.errstate(invalid="ignore"):
                shares = np.nan_to_num(lengths / np.bincount(rows, lengths)[rows], nan=1)
        ends = [numbers[:-1][goes_on], numbers[1:][goes_on]]
        return ends, self.points[firsts[nodes]], rows, shares
