"""The CSV file of a comparison. It is saved as the runs end, and a later comparison can resume."""

import os
import time
from collections.abc import Iterable, Sequence
from typing import Any

from kcenter_core._api.comparison.saved import read_trials
from kcenter_core._api.comparison.trials import Trial
from kcenter_core._errors import InputError
from kcenter_core._io.csv_output import inert, write_csv
from kcenter_core._io.writing import require_writable_folder

_MOST_SHARE_OF_TIME = 0.05  # for saving, when runs are many and quick


class Journal:
    def __init__(self, path: str | None, columns: Sequence[str], resume: bool) -> None:
        if path is None and resume:
            raise InputError("there is nothing to resume from without a CSV file")
        self.path, self.columns, self.next_save_at = path, columns, 0.0
        self.earlier: dict[tuple[Any, ...], Trial] = {}
        if path is not None:
            require_writable_folder(path)
            if resume and os.path.exists(path):
                self.earlier = {_key_in_file(trial): trial for trial in read_trials(path, columns)}

    def finished(self, planned: Trial) -> Trial | None:
        """This run as the file has it, unless it failed or was interrupted."""
        earlier = self.earlier.get(_key_in_file(planned))
        if earlier is None or not earlier.is_measured:
            return None
        if planned.settings and earlier.settings not in ("", planned.settings):
            raise InputError(
                f"{self.path} has {planned.config!r} on {planned.data} with other data, limits or "
                "options; resume with the same, or name another file"
            )
        vars(earlier).update(data=planned.data, config=planned.config, name=planned.name)
        return earlier

    def save(self, trials: Iterable[Trial], *, is_last: bool) -> None:
        """Earlier rows that are no part of this comparison stay."""
        started = time.monotonic()
        if self.path is None or (started < self.next_save_at and not is_last):
            return
        every = self.earlier | {_key_in_file(trial): trial for trial in trials}
        rows = ([inert(v) if isinstance(v, str) else v for v in t.row()] for t in every.values())
        write_csv(self.path, self.columns, rows)
        self.next_save_at = started + (time.monotonic() - started) / _MOST_SHARE_OF_TIME


def _key_in_file(trial: Trial) -> tuple[Any, ...]:
    return inert(trial.data).strip(), trial.goal, trial.seed, inert(trial.config).strip()
