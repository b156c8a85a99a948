"""Which columns hold a graph's edges, and which name or place its nodes."""

import contextlib
import re
from collections.abc import Mapping

from kcenter_core._errors import InputError
from kcenter_core._io.tabular.columns import select_column
from kcenter_core._io.tabular.contents import Column, ReadOptions
from kcenter_core._problem.graphs import DEFAULT_COST
from kcenter_core._problem.matrices import DISTANCE_NAME
from kcenter_core._problem.sphere import are_both_axes_named, latitude_and_longitude

_OF_A_NODE = r"[\W_]*(node|vertex)?[\W_]*(id)?"
_ENDS = [
    [re.compile(rf"(node[\W_]*)?{word}{_OF_A_NODE}", re.IGNORECASE) for word in pair.split()]
    for pair in (
        "(from|origin|source|src) (to|dest|destination|target|dst)",
        "u v",
        "tail head",
        "start end",
        "init term",
    )
]
NODE_NAME = re.compile(r"osm_?id|(node|vertex)[\W_]*(id)?", re.IGNORECASE)
_ID_NAME = re.compile(r"id|name|label", re.IGNORECASE)


def edge_columns(
    columns: list[Column],
    asked: list[Column] | None,
    left_out: Mapping[Column, str],
    options: ReadOptions,
) -> list[Column]:
    """From, to and cost."""
    cost = None if options.cost is None else select_column(options.cost, columns)
    if asked and len(asked) == 3 and cost in (None, asked[2]):
        return asked
    usable = [c for c in columns if c != cost and (c.name or left_out.get(c, "text") == "text")]
    ends = asked or _named_ends(usable) or (usable[:2] if len(usable) == 3 - bool(cost) else [])
    is_in_doubt = not asked and any(map(_names_a_cost, ends))
    if len(ends) != 2 or is_in_doubt:
        raise InputError(
            "an edge list has a column for each end and one for the cost; say which with --columns "
            "FROM,TO,COST"
        )
    others = [column for column in usable if column not in ends]
    by_default = [column for column in others if column.name.casefold() == DEFAULT_COST]
    is_alone = len(others) == 1 and not re.search(r"(?i)id$|^key$|^index$|^unnamed", others[0].name)
    costs = [cost] if cost else by_default or [c for c in others if is_alone or _names_a_cost(c)]
    if len(costs) != 1:
        listed = ", ".join(column.label for column in costs or others) or "there is none"
        raise InputError(f"say with --cost which column has the edges' cost ({listed:.200})")
    return [*ends, costs[0]]


def _names_a_cost(column: Column) -> bool:
    return bool(
        re.search("(?i)weight|time|cost", column.name) or DISTANCE_NAME.fullmatch(column.name)
    )


def _named_ends(columns: list[Column]) -> list[Column]:
    for names in _ENDS:
        tails, heads = ([c for c in columns if name.fullmatch(c.name)] for name in names)
        if len(tails) == len(heads) == 1:
            return tails + heads
    return []


def site_columns(
    every: list[Column],
    columns: list[Column],
    asked: list[Column] | None,
    left_out: Mapping[Column, str],
    options: ReadOptions,
) -> tuple[list[Column], list[Column]]:
    """x and y, or none if the rows are nodes by their labels; and the column of labels or ids."""
    named = [column for column in columns if NODE_NAME.fullmatch(column.name)]
    ids = named[:1] or [column for column in columns if _ID_NAME.fullmatch(column.name)][:1]
    if options.id_column is not None:
        with contextlib.suppress(InputError):  # the other file may be the one that has it
            ids = [select_column(options.id_column, every)]
    usable = [c for c in columns if c.name.strip(";") or c not in left_out or c.position == 0]
    axes = _axes(asked or usable) or (asked if asked and len(asked) == 2 else [])
    if options.sites == "nodes":
        if not axes and len(usable) == 3 and not any(column.name for column in usable):
            axes = usable[1:]
        ids = ids or [column for column in usable if column not in axes][:1]
        if axes and ids:
            return axes, ids
        raise InputError("it needs the columns node, x and y, or node, lon and lat")
    if asked and len(asked) == 1:
        return [], asked
    if axes and (asked or not named):
        return axes, ids
    if labels := named[:1] or ids or usable * (len(usable) == 1):
        return [], labels
    raise InputError("it needs a column named node, or else x and y, or lon and lat")


def _axes(columns: list[Column]) -> list[Column]:
    names = [column.name.casefold() for column in columns]
    if are_both_axes_named(names):
        return [columns[at] for at in (latitude_and_longitude(names) or [])[::-1]]
    return [columns[names.index(axis)] for axis in "xy"] if {"x", "y"} <= set(names) else []
