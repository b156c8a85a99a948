"""The short report that closes a solve."""

import textwrap

from kcenter_core._progress import format_gap
from kcenter_core._readers.table import Column, Table
from kcenter_core._result import Result

_STATUS_TEXT = {
    "optimal": "no choice of centres is better",
    "gap_limit": "within the gap that was asked for",
    "time_limit": "not proven optimal",
    "node_limit": "not proven optimal",
    "memory_limit": "not proven optimal",
    "interrupted": "not proven optimal",
}
_LABEL_WIDTH = 13


def format_report(result: Result, table: Table) -> str:
    effort = f"{result.nodes:,} nodes, {result.seconds:.3g} s"
    if result.witnesses is not None:
        effort = f"{len(result.witnesses):,} witnesses, {effort}"
    lines = {
        "status": f"{result.status} ({_STATUS_TEXT[result.status]})",
        "radius": f"{result.radius:.12g} ({result.metric})",
        "lower bound": f"{result.lower_bound:.12g} (gap {format_gap(result.gap)})",
        "centres": f"rows {', '.join(map(str, result.center_indices))} (from 0)",
        "data": f"{len(table.values):,} rows; columns {_column_list(table.columns)}",
        "effort": effort,
    }
    return "\n".join(
        textwrap.fill(
            text,
            100,
            initial_indent=label.ljust(_LABEL_WIDTH),
            subsequent_indent=" " * _LABEL_WIDTH,
        )
        for label, text in lines.items()
    )


def _column_list(columns: list[Column]) -> str:
    first = columns[0].position
    if len(columns) > 2 and columns == [Column(first + i) for i in range(len(columns))]:
        return f"{columns[0].label}-{columns[-1].label}"
    return ", ".join(column.label for column in columns)
