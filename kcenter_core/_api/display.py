"""A result as a plot, and in words for a notebook or the command."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from kcenter_core._api.fields import ResultFields
from kcenter_core._api.progress import format_gap
from kcenter_core._plots.figures import literal, new_axes
from kcenter_core._problem.snapping import places_at
from kcenter_core._problem.statement import Statement


def plot(
    result: ResultFields,
    solved: Statement,
    unit: str | None,
    ax: Any,
    names: Sequence[str] | None,
    ids: Sequence[Any] | None,
) -> Any:
    from kcenter_core._plots.marks import Marked  # a solve never needs these
    from kcenter_core._plots.solution import FIGURE_SIZE, draw_solution
    from kcenter_core._plots.streets import draw_streets

    if solved.network:
        places_at(solved.network.graph, [])  # before a window opens
    ax = ax or new_axes(FIGURE_SIZE)
    demand = solved.demand.units if solved.demand and solved.demand.is_given else None
    left_out = "left out" if result.covered is None else "not covered"
    marked = Marked(result.witnesses, result.outliers, left_out, result.farthest, ids, demand)
    if solved.network:
        draw_streets(ax, solved.network, result.center_indices, result.n_fixed, marked)
    else:
        names = names or solved.names or [f"column {i + 1}" for i in range(solved.samples.shape[1])]
        rows, weighs = result.center_indices, result.is_weighted
        draw_solution(ax, solved, rows, result.radius, names, marked=marked, is_weighted=weighs)
    radius = _distance(result.radius, unit, 4)
    centers = f"{len(result.center_indices):,} centres"
    metric = "" if result.metric in ("euclidean", "haversine", "graph") else f" ({result.metric})"
    title = f"{centers} have {result.n_samples - len(result.outliers):,} samples within {radius}"
    if result.covered is not None:
        title = f"{centers} cover {_coverage_of(result)} within {radius}"
    verdict = {"optimal": "no choice is better", "evaluated": "as given"}
    ax.set_title(literal(f"{title}{metric}\n{verdict.get(result.status, 'not proven best')}"))
    if unit and unit != "km" and not solved.network and solved.samples.shape[1] <= 2:
        ax.set(xlabel=f"{ax.get_xlabel()} ({unit})", ylabel=f"{ax.get_ylabel()} ({unit})")
    if ax.get_xlabel() == "longitude":
        ax.locator_params(axis="x", nbins=4)  # their labels are long
    return ax


def name_of_outliers(result: ResultFields) -> str:
    return "outliers" if result.covered is None else "uncovered"


def _coverage_of(result: ResultFields) -> str:
    share = (result.covered or 0) / result.total_demand if result.total_demand else 1
    return f"{result.covered:,.12g} of {result.total_demand:,.12g} ({share:.2%})"


def _distance(value: float, unit: str | None, digits: int) -> str:
    return f"{value:.{digits}g} {unit or ''}".rstrip()


def figures_of(result: ResultFields, metric: str, unit: str | None, digits: int) -> dict[str, str]:
    """The objective and its bound in words, by label."""
    distance, gap = partial(_distance, unit=unit, digits=digits), f"(gap {format_gap(result.gap)})"
    reached = {"radius": f"{distance(result.radius)} ({metric})"}
    if result.n_backups:
        reached["backups"] = f"{result.n_backups} for each sample, within that"
    if result.within is None:
        return reached | {"lower bound": f"{distance(result.lower_bound)} {gap}"}
    if result.covered is None:
        number = f"{result.objective:,} centres, for the radius {distance(result.within)}"
        return {"number": number, **reached, "lower bound": f"{result.lower_bound} centres {gap}"}
    bound = f"{result.upper_bound:,.12g} {gap}"
    return {"covered": _coverage_of(result), **reached, "upper bound": bound}


def html_of(result: ResultFields, unit: str | None) -> str:
    import html  # a slow import

    shown = result.center_nodes or result.center_indices
    rows = f"{'nodes' if result.center_nodes else 'rows'} {', '.join(map(str, shown[:10]))}"
    rows += ", …" * (len(shown) > 10)
    lines = [
        ("status", result.status),
        *figures_of(result, result.metric, unit, 6).items(),
        *[(name_of_outliers(result), f"{len(result.outliers):,}")] * bool(len(result.outliers)),
        ("centres", f"{len(result.center_indices):,} for {result.n_samples:,} samples: {rows}"),
        ("effort", f"{result.nodes:,} nodes, {result.seconds:.3g} s"),
        *(("notice", notice) for notice in result.notices),
    ]
    cells = (f"<tr><th>{name}</th><td>{html.escape(text)}</td></tr>" for name, text in lines)
    return f"<table>{''.join(cells)}</table>"
