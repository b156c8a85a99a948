"""The short report that closes a solve."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from kcenter_core._api.display import figures_of, name_of_outliers
from kcenter_core._api.result import Result
from kcenter_core._cli.inputs import Inputs
from kcenter_core._cli.terminal import printable
from kcenter_core._problem.tabular.summary import summary_of

_STATUS_TEXT = {
    "optimal": "no choice of centres is better",
    "gap_limit": "within the gap that was asked for",
}
_LABEL_WIDTH = 13
_MOST_OUTLIERS = 50


def format_report(result: Result, inputs: Inputs) -> str:
    effort = f"{result.nodes:,} nodes, {result.seconds:.3g} s"
    if result.check_seconds:
        effort += f", and {result.check_seconds:.3g} s to confirm the plugins' bounds"
    if result.witnesses is not None:
        effort = f"{len(result.witnesses):,} witnesses, {effort}"
    metric = result.metric + f", times {inputs.flags.get('weights')}" * result.is_weighted
    digits = 10 if result.metric == "graph" else 12  # its costs may be rounded
    outliers = ", ".join(map(str, inputs.samples.file_rows(result.outliers[:_MOST_OUTLIERS])))
    outliers += ", ..." * (len(result.outliers) > _MOST_OUTLIERS)
    ids, nodes = (", ".join(own or []) for own in (inputs.center_ids(result), result.center_nodes))
    groups = inputs.sites.groups
    lines: dict[str, Any] = {
        "status": f"{result.status} ({_STATUS_TEXT.get(result.status, 'not proven optimal')})",
        **figures_of(result, metric, inputs.samples.unit, digits),
        "centres": f"rows {', '.join(map(str, inputs.center_rows(result)))} (from 0)",
        "their ids": ids != nodes and ids,
        "their nodes": nodes,
        "their groups": groups and ", ".join(groups[row] for row in result.center_indices),
        name_of_outliers(result): outliers and f"{len(result.outliers):,}: rows {outliers}",
        "data": summary_of(inputs.samples),
        "candidates": inputs.candidates and summary_of(inputs.candidates),
        "effort": effort,
    }
    return "\n".join(
        textwrap.fill(
            printable(text),
            100,
            initial_indent=label.ljust(_LABEL_WIDTH),
            subsequent_indent=" " * _LABEL_WIDTH,
        )
        for label, text in lines.items()
        if text
    )


def format_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [[printable(_format_cell(value)) for value in row] for row in [header, *rows]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _format_cell(value: object) -> str:
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
