"""The short report that closes a solve."""

import heapq
import textwrap
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import Any

from kcenter_core._api.display import figures_of, name_of_outliers
from kcenter_core._api.result import Result
from kcenter_core._api.table import aligned
from kcenter_core._cli.inputs import Inputs
from kcenter_core._cli.terminal import printable
from kcenter_core._errors import MOST_ROWS_SHOWN, first_few
from kcenter_core._problem.tabular.summary import summary_of

_STATUS_TEXT = {
    "optimal": "no choice of centres is better",
    "gap_limit": "within the gap that was asked for",
    "evaluated": "the centres were given",
}
_LABEL_WIDTH = 13
_MOST_CLUSTERS = 10


def format_clusters(result: Result, inputs: Inputs) -> str:
    """Of many, only those with the most demand."""
    is_short = len(result.center_indices) <= _MOST_CLUSTERS
    rows = result.clusters(with_closing=is_short and result.n_samples <= 100_000)
    names = inputs.center_ids(result) or inputs.center_rows(result)
    for row, name in zip(rows, names, strict=True):
        row["center"] = name
    shown = rows if is_short else heapq.nlargest(_MOST_CLUSTERS, rows, itemgetter("demand"))
    table = format_table(list(rows[0]), (list(row.values()) for row in shown))
    rest = f"and {len(rows) - len(shown):,} with less demand; see --output"
    return table if is_short else f"{table}\n{rest}"


def format_report(result: Result, inputs: Inputs, has_mean: bool) -> str:
    effort = f"{result.nodes:,} nodes, {result.seconds:.3g} s"
    if result.check_seconds:
        effort += f", and {result.check_seconds:.3g} s to confirm the plugins' bounds"
    if result.witnesses is not None:
        effort = f"{len(result.witnesses):,} witnesses, {effort}"
    metric = result.metric + f", times {inputs.flags.get('weights')}" * result.is_weighted
    digits = 10 if result.metric == "graph" else 12  # its costs may be rounded
    outliers = first_few(inputs.samples.file_rows(result.outliers[: MOST_ROWS_SHOWN + 1]))
    ids, nodes = first_few(inputs.center_ids(result) or ()), first_few(result.center_nodes or ())
    groups, unit, farthest = inputs.sites.groups, inputs.samples.unit, result.farthest
    names = [f"{own[farthest]}, " for own in inputs.samples.labels[:1] if farthest is not None]
    lines: dict[str, Any] = {
        "status": f"{result.status} ({_STATUS_TEXT.get(result.status, 'not proven optimal')})",
        **figures_of(result, metric, unit, digits),
        "farthest": farthest is not None and f"{''.join(names)}row {inputs.sample_row(farthest)}",
        "mean": has_mean and f"{result.mean_distance:.6g} {unit or ''}",
        "centres": f"rows {first_few(inputs.center_rows(result))} (from 0)",
        "their ids": ids != nodes and ids,
        "their nodes": nodes,
        "their groups": groups and first_few([groups[row] for row in result.center_indices]),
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
    return aligned(
        [printable(own) if isinstance(own, str) else own for own in row] for row in [header, *rows]
    )
