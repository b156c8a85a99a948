"""How the bounds of each run closed in, and a performance profile over all of them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kcenter_core._api.comparison.trials import Trial
from kcenter_core._errors import InputError, import_extra, unknown
from kcenter_core._plots.figures import color, literal, new_figure

MEASURES = {
    "seconds": "time over the fastest",
    "nodes": "nodes over the fewest",
    "work": "work over the least",
}
_MOST_PROBLEMS = 11
_DASHES = ("-", "--", "-.")
Styles = dict[str, dict[str, str]]  # by config


def draw_comparison(trials: Sequence[Trial], is_cover: bool, by: str, panel: Any, ax: Any) -> Any:
    if by not in MEASURES:
        raise InputError(unknown("measure", by, MEASURES))
    styles = {
        name: {"color": color(i), "linestyle": _DASHES[i // 10 % 3], "label": literal(name)}
        for i, name in enumerate(dict.fromkeys(trial.config for trial in trials))
    }
    panels = ["profile", *dict.fromkeys((t.name, t.goal) for t in trials if t.history)]
    panel = {(t.data, t.goal): (t.name, t.goal) for t in trials}.get(panel, panel)
    if panel is not None and panel not in panels:
        raise InputError(f"there is no panel {panel!r}; choose from {panels[: 1 + _MOST_PROBLEMS]}")
    is_alone = panel is not None or ax is not None
    panels = [panel or "profile"] if is_alone else panels[: 1 + _MOST_PROBLEMS]
    columns = min(len(panels), 3)
    rows = -(-len(panels) // columns)
    figure = new_figure(4.5 * columns, 3.5 * rows) if ax is None else ax.figure
    for place, own in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place) if ax is None else ax
        if own == "profile":
            _draw_profile(axes, trials, styles, by)
        else:
            _draw_bounds(axes, [t for t in trials if (t.name, t.goal) == own], styles, is_cover)
        _label_log_axis(axes)
        if place == 1 and styles:
            legend = axes.legend if is_alone else figure.legend
            where = {} if is_alone else {"loc": "outside lower center", "ncols": columns}
            legend(*axes.get_legend_handles_labels(), frameon=False, **where)
    return figure


def _draw_bounds(axes: Any, trials: Sequence[Trial], styles: Styles, is_cover: bool) -> None:
    """Of one problem, with its first seed."""
    for trial in trials:
        if trial.seed == trials[0].seed and trial.history:
            seconds, values, bounds = zip(*trial.history, strict=True)
            axes.step(seconds, values, where="post", **styles[trial.config])
            axes.step(seconds, bounds, where="post", **styles[trial.config] | {"label": None})
    axes.set(
        title=literal(
            f"{trials[0].name[-40:]}, {'radius' if is_cover else 'K ='} {trials[0].goal}"
        ),
        xlabel="seconds",
        ylabel=f"{'centres' if is_cover else 'radius'} and bound",
    )


def _draw_profile(axes: Any, trials: Sequence[Trial], styles: Styles, by: str) -> None:
    """For each factor, the share of problems that a config solved within it of the best."""
    costs: dict[tuple[str, float, int], dict[str, float]] = {}
    for trial in trials:
        own = costs.setdefault(trial.key[:3], {})
        if trial.is_solved and getattr(trial, by) is not None:
            own[trial.config] = getattr(trial, by) or (1e-6 if by == "seconds" else 1)
    factors = {
        name: sorted(own[name] / min(own.values()) for own in costs.values() if name in own)
        for name in styles
    }
    end = 1.5 * max([1, *(factor for solved in factors.values() for factor in solved)])
    for name, solved in factors.items():
        shares = np.array([*range(len(solved) + 1), len(solved)]) / len(costs)
        axes.step([1, *solved, end], shares, where="post", **styles[name])
    axes.set(title="performance profile", xlabel=MEASURES[by], ylabel="share solved")
    axes.set_ylim(-0.03, 1.03)


def _label_log_axis(axes: Any) -> None:
    """With a few plain numbers, however narrow or wide its range is."""
    ticker = import_extra("matplotlib.ticker", "plot", "drawing")
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    decades = math.log10(high / low)
    steps = (1, 2, 5) if decades < 1.4 else (1, 3) if decades < 2.8 else (1,)
    is_narrow = decades < 0.9
    locator = ticker.MaxNLocator(3) if is_narrow else ticker.LogLocator(subs=steps, numticks=7)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter("{x:,.7g}")
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())
