"""What a comparison returns."""

from collections.abc import Sequence
from typing import Any

from kcenter_core._api.comparison.trials import Trial, summary_of
from kcenter_core._problem.arguments import non_negative

_WORK_SHIFT = 1e6


class Comparison(list[dict[str, Any]]):
    """A dictionary for each run, so `pandas.DataFrame` and `polars.DataFrame` take it as it is."""

    __module__ = "kcenter_core"  # the name that a pickle holds

    def __init__(
        self, trials: Sequence[Trial], columns: Sequence[str], is_interrupted: bool
    ) -> None:
        super().__init__(dict(zip(columns, trial.row(), strict=True)) for trial in trials)
        self._columns, self.is_interrupted = tuple(columns), is_interrupted
        self._trials = list(trials)

    def summary(self, seconds_shift: float = 1, nodes_shift: float = 100) -> list[dict[str, Any]]:
        """For each config: its runs, those solved, and shifted geometric means.

        `seconds` is over the problems that all configs have run, and a run that hit a limit counts
        with what it had spent. `nodes` and `work` are over the `solved_by_all` problems.
        """
        shifts = {"seconds": seconds_shift, "nodes": nodes_shift}
        checked = {name: non_negative(f"{name}_shift", shift) for name, shift in shifts.items()}
        return summary_of(self._trials, checked | {"work": _WORK_SHIFT})

    def plot(
        self, by: str = "seconds", panel: str | tuple[str, float] | None = None, ax: Any = None
    ) -> Any:
        """A figure of a performance profile and the bounds over time; needs the extra `plot`.

        Args:
            by: What the profile compares: "seconds", "nodes" or "work".
            panel: One panel alone: "profile", or a problem's `name` or `data` with its K or radius.
            ax: Axes to draw that panel on; the profile, if none is named.
        """
        from kcenter_core._api.comparison.plot import draw_comparison

        return draw_comparison(self._trials, "centers" in self._columns, by, panel, ax)

    def __reduce__(self) -> tuple[Any, ...]:
        """Plain data, so that a pickle names nothing private."""
        fields = [vars(trial) for trial in self._trials]
        return Comparison, ((), self._columns, self.is_interrupted), {"trials": fields}, iter(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._trials = [Trial(**fields) for fields in state["trials"]]
