"""What a comparison returns."""

from collections.abc import Sequence
from typing import Any

from kcenter_core._api.comparison.trials import Trial, summary_of
from kcenter_core._problem.arguments import non_negative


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

        The means are over the problems that all configs have run. One that hit a limit counts with
        what it had spent.
        """
        shifts = {"seconds": seconds_shift, "nodes": nodes_shift}
        return summary_of(
            self._trials, {k: non_negative(f"{k}_shift", v) for k, v in shifts.items()}
        )

    def plot(self) -> Any:
        """A figure of a performance profile and the bounds over time; needs the extra `plot`."""
        from kcenter_core._api.comparison.plot import draw_comparison

        return draw_comparison(self._trials, is_cover="centers" in self._columns)

    def __reduce__(self) -> tuple[Any, ...]:
        """Plain data, so that a pickle names nothing private."""
        fields = [vars(trial) for trial in self._trials]
        return Comparison, ((), self._columns, self.is_interrupted), {"trials": fields}, iter(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._trials = [Trial(**fields) for fields in state["trials"]]
