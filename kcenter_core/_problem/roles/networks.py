"""The roles in a list of edges, and in the tables of nodes and places that go with a graph."""

from dataclasses import replace
from typing import NamedTuple

from kcenter_core._errors import Ambiguous, InputError
from kcenter_core._problem.graphs import DEFAULT_COST, HOPS
from kcenter_core._problem.roles.columns import (
    BOOLEANS,
    GEOMETRY,
    NONE,
    PADDING,
    TEXT,
    Column,
    Roles,
    Stated,
    as_flag,
    find_column,
    listed,
    named,
    named_pair,
    select_column,
)
from kcenter_core._problem.roles.names import positions_of, table_of_names, words_of

LENGTH = "length"  # as a cost that needs no column: that of the edge's line
BESIDE_PLACES = "id", "name", "label", "period", "amount", "status", "scan", "latitude", "longitude"
_ENDS = ("from", "to"), ("tail", "head")


class EdgeRoles(NamedTuple):
    ends: list[Column]
    """Empty if only the lines tell where the edges meet."""
    costs: list[Column]
    """The column of the cost, if there is one, and perhaps that of the way back."""
    cost: str | None
    """The name of the cost."""
    oneway: Column | None
    lines: list[Column]
    """The column of geometry, if there is one."""

    @property
    def columns(self) -> list[Column]:
        return [*(self.ends or self.lines), *self.costs, *filter(None, [self.oneway])]


def edge_roles(columns: list[Column], stated: Stated) -> EdgeRoles:
    asked = stated.asked(columns) or []
    lines = next((column for column in columns if column.kind == GEOMETRY), None)
    cost = asked[2] if len(asked) == 3 else None
    if lines and stated.cost == lines.label:  # their lengths, whatever a column of that name has
        stated = replace(stated, cost=LENGTH)
    elif stated.cost is not None:
        is_word = stated.cost in (HOPS, lines and LENGTH) and not find_column(stated.cost, columns)
        cost = cost if is_word else select_column(stated.cost, columns)
    usable = [c for c in columns if c not in (cost, lines) and (c.name or c.kind in (None, TEXT))]
    ends = asked[:2] or named_ends(usable) or ([] if lines else _first_two(usable, cost))
    ends = [] if ends == [lines] else ends
    if len(ends) != 2 * bool(ends or not lines) or asked[2:] not in ([], [cost]):
        raise Ambiguous(
            "an edge list has a column for each end, and perhaps one for the cost; say which with "
            "--columns FROM,TO,COST"
        )
    others = [column for column in usable if column not in ends]
    if cost is None and stated.cost is None:
        cost = _cost_among(others, has_lines=bool(lines))
    others = [column for column in others if column != cost]
    reverse = _reverse_cost(cost, others, columns, stated)
    oneway = _oneway(others, columns, stated, has_reverse=bool(reverse))
    if not (reverse or oneway or stated.reverse_cost) and (strays := _reverse_costs(others)):
        raise Ambiguous(
            f"column {strays[0].label} has costs for the way back, but not those of "
            f"{cost.label if cost else 'this cost'}; choose another --cost, name its counterpart "
            "with --reverse-cost, or use --reverse-cost none"
        )
    flags = [c for c in others if c.kind == BOOLEANS or c.has_role("closure")]
    flags = [c for c in flags if not c.has_role("harmless", "oneway", "twoway")]
    if flags and not (asked or stated.oneway):
        raise Ambiguous(
            f"column {flags[0].label} may say which edges can be used; give --oneway "
            f"{as_flag(flags[:1])} if it marks one-way edges, or else remove the closed edges and "
            f"give {f'--oneway {as_flag([oneway])}' if oneway else '--oneway none'}"
        )
    name = cost.name or None if cost else stated.cost or (LENGTH if lines else HOPS)
    return EdgeRoles(
        ends, list(filter(None, [cost, reverse])), name, oneway, [lines] if lines else []
    )


def named_ends(columns: list[Column]) -> list[Column]:
    pairs = (named_pair(c, *roles) for roles in _ENDS for c in (columns, named(columns, "id")))
    return next(filter(None, pairs), [])


def _first_two(columns: list[Column], cost: Column | None) -> list[Column]:
    """The first two columns, if at most a cost follows them and no name speaks against them."""
    others = [c for c in columns if not c.has_role("oneway", "twoway", "direction")]
    if others and others[0].has_role("id") and not named(others[1:2], "id"):
        others = others[1:]  # it numbers the edges
    is_plain = len(others) in (2, 3 - bool(cost)) and not named(others[:2], "cost")
    return others[:2] if is_plain else []


def _cost_among(columns: list[Column], has_lines: bool) -> Column | None:
    """The one column that can be the cost, or None if there is no such column."""
    known = "id", "osm", "oneway", "twoway", "direction", *["shape_length"] * has_lines
    reverse = _reverse_costs(columns)
    columns = [c for c in columns if not c.has_role(*known) and c not in reverse]
    numbers = [column for column in columns if column.kind is None]
    plausible = [c for c in columns if not c.has_role("attribute") and c.kind in (None, TEXT)]
    costs = [c for c in columns if c.name.casefold() == DEFAULT_COST] or named(plausible, "cost")
    if not costs and not has_lines and len(columns) == 1:
        costs = [column for column in plausible if column.kind is None or not column.name]
    if len(costs) == 1 or not (costs or (numbers and not has_lines)):
        return costs[0] if costs else None
    raise Ambiguous(
        f"say with --cost which column has the edges' cost ({listed(costs or numbers)}), or use "
        f"--cost {HOPS} to count each edge as 1"
    )


def _stem(column: Column, way: str) -> list[str]:
    """The words of its name, but for those of this direction."""
    words = " ".join(words_of(column.name)).replace("rcost", "r cost").split()
    return [word for word in words if word not in table_of_names()["directions"][way]]


def _reverse_costs(columns: list[Column]) -> list[Column]:
    costs = [column for column in named(columns, "cost") if not column.has_role("attribute")]
    return [column for column in costs if _stem(column, "reverse") != words_of(column.name)]


def _reverse_cost(
    cost: Column | None, others: list[Column], every: list[Column], stated: Stated
) -> Column | None:
    if stated.reverse_cost == NONE or not (cost or stated.reverse_cost):
        return None
    if cost is None:
        raise InputError("--reverse-cost needs a column for --cost too")
    if stated.reverse_cost is not None:
        return select_column(stated.reverse_cost, every)
    stem = _stem(cost, "forward")
    return next((c for c in _reverse_costs(others) if _stem(c, "reverse") == stem), None)


def _oneway(
    others: list[Column], every: list[Column], stated: Stated, has_reverse: bool
) -> Column | None:
    if stated.oneway is not None:
        return None if stated.oneway == NONE else select_column(stated.oneway, every)
    found = named(others, "oneway", "twoway") or named(others, "direction")
    if len(found) > 1 and not has_reverse:
        raise Ambiguous(
            f"several columns may say which edges are one-way ({listed(found)}); choose one with "
            "--oneway, or use --oneway none"
        )
    return found[0] if len(found) == 1 else None


def axes_among(columns: list[Column], prefers_degrees: bool = True) -> list[Column]:
    """Longitude and latitude; or x, y and perhaps z; or none."""
    numbers = [column for column in columns if column.kind != TEXT]
    degrees, lengths = named_pair(columns, "longitude", "latitude"), named_pair(numbers, "x", "y")
    if not lengths or (degrees and prefers_degrees):
        return degrees
    return lengths + [numbers[at] for at in positions_of("z", [c.name for c in numbers])[:1]]


def site_roles(
    columns: list[Column], asked: list[Column] | None, ids: list[Column], stated: Stated
) -> Roles:
    """Places have x and y as their features, or their geometry; a list of nodes has only labels."""
    usable = [c for c in columns if c.kind != PADDING and (c.name != ";" or c.kind is None)]
    nodes = named(usable, "node") or named(usable, "osm") * (not stated.has_points)
    ids = (ids or nodes or named(usable, "osm") or named(usable, "id") or named(usable, "name"))[:1]
    if asked and len(asked) == 1 and asked[0].kind != GEOMETRY:
        return Roles([], asked, [])
    shapes = [column for column in asked or usable if column.kind == GEOMETRY]
    axes = shapes[:1] or axes_among(asked or usable)[:2] or (asked or [])[:2]
    if stated.sites == "nodes":
        usable = [c for c in usable if c.name or c.kind is None or not c.position]
        axes = axes or usable[1:] * (len(usable) == 3 and not any(c.name for c in usable))
        ids = nodes[:1] or ids or [column for column in usable if column not in axes][:1]
        if axes and ids:
            return Roles(axes, ids, [])
        raise InputError("it needs the columns node, x and y, or node, lon and lat")
    if axes and (asked or not nodes):
        return Roles(axes, ids, [])
    unknown = [c for c in usable if c.kind is None and not c.has_role(*BESIDE_PLACES)]
    if nodes or len(usable) == 1 or (ids and unknown in ([], ids)):
        return Roles([], nodes[:1] or ids or usable, [])
    raise Ambiguous(
        "it has no column named node, nor x and y, nor lon and lat; use --columns NODE for the "
        "labels of nodes, or --columns X,Y for places"
    )
