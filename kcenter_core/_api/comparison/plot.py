"""How the bounds of each run closed in, and a performance profile over all of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kcenter_core._api.comparison.trials import Trial
from kcenter_core._plots.figures import color, literal, new_figure

_MOST_PROBLEMS = 11
_DASHES = ("-", "--", "-.")


def draw_comparison(trials: Sequence[Trial], is_cover: bool) -> Any:
    configs = list(dict.fromkeys(trial.config for trial in trials))
    styles = {
        name: {"color": color(i), "linestyle": _DASHES[i // 10 % 3]}
        for i, name in enumerate(configs)
    }
    problems = list(dict.fromkeys((t.name, t.goal) for t in trials if t.history))[:_MOST_PROBLEMS]
    columns = min(1 + len(problems), 3)
    rows = -(-(1 + len(problems)) // columns)
    figure = new_figure(4.5 * columns, 3.5 * rows)
    _draw_profile(figure.add_subplot(rows, columns, 1), trials, styles)
    for place, (data, k) in enumerate(problems, 2):
        axes = figure.add_subplot(rows, columns, place)
        for trial in trials:
            if (trial.name, trial.goal, trial.seed) == (data, k, trials[0].seed) and trial.history:
                seconds, *bounds = zip(*trial.history, strict=True)
                for values in bounds:
                    axes.step(seconds, values, where="post", **styles[trial.config])
        axes.set(
            title=literal(f"{data[-40:]}, {'radius' if is_cover else 'K ='} {k}"),
            xscale="log",
            xlabel="seconds",
            ylabel=f"{'centres' if is_cover else 'radius'} and bound",
        )
    if configs:
        figure.legend(loc="outside lower center", ncols=columns, frameon=False)
    return figure


def _draw_profile(axes: Any, trials: Sequence[Trial], styles: dict[str, dict[str, str]]) -> None:
    """For each factor, the share of problems that a config solved within it of the fastest."""
    seconds: dict[tuple[str, float, int], dict[str, float]] = {}
    for trial in trials:
        times = seconds.setdefault(trial.key[:3], {})
        if trial.seconds and trial.is_solved:
            times[trial.config] = trial.seconds
    factors = {
        name: sorted(
            times[name] / min(times.values()) for times in seconds.values() if name in times
        )
        for name in styles
    }
    end = 2 * max([1, *(factor for solved in factors.values() for factor in solved)])
    for name, solved in factors.items():
        shares = np.array([*range(len(solved) + 1), len(solved)]) / len(seconds)
        axes.step([1, *solved, end], shares, where="post", label=literal(name), **styles[name])
    axes.set(
        title="performance profile",
        xscale="log",
        xlabel="time over the fastest",
        ylabel="share solved",
    )
