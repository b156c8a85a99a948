"""The CSV file of a comparison. It is saved as the runs end, and a later comparison can resume."""

import contextlib
import os
import time
from collections.abc import Collection, Sequence
from typing import Any

from kcenter_core._api.comparison.saved import read_trials
from kcenter_core._api.comparison.trials import Trial
from kcenter_core._errors import InputError
from kcenter_core._io.csv_output import inert, write_csv
from kcenter_core._io.writing import require_writable

_MOST_SHARE_OF_TIME = 0.05  # for saving, when runs are many and quick


class Journal:
    def __init__(self, path: str | None, columns: Sequence[str], resume: bool) -> None:
        if path is None and resume:
            raise InputError("there is nothing to resume from without a CSV file")
        self.path, self.columns, self.next_save_at = path, columns, 0.0
        self.earlier: dict[tuple[Any, ...], Trial] = {}
        self.resumes = resume
        if path is not None:
            require_writable(path)
        if path is not None and os.path.exists(path):
            with contextlib.nullcontext() if resume else contextlib.suppress(InputError):
                self.earlier = {_key_in_file(trial): trial for trial in read_trials(path, columns)}

    def finished(self, planned: Trial, older_settings: Sequence[str]) -> Trial | None:
        """This run as the file has it, unless it failed or was interrupted."""
        earlier = self.earlier.get(_key_in_file(planned)) if self.resumes else None
        if earlier is None or not earlier.is_measured:
            return None
        if planned.settings and earlier.settings not in ("", planned.settings, *older_settings):
            raise InputError(
                f"{self.path} has {planned.config!r} on {planned.data} with other data, limits or "
                "options; resume with the same, or name another file"
            )
        vars(earlier).update(data=planned.data, config=planned.config, name=planned.name)
        return earlier

    def save(self, trials: Collection[Trial], *, is_last: bool, is_whole: bool = False) -> None:
        """Earlier rows stay, until a comparison that does not resume has measured all its runs."""
        started = time.monotonic()
        if self.path is None or (started < self.next_save_at and not is_last):
            return
        if os.path.exists(self.path) and not any(trial.is_measured for trial in trials):
            return
        is_replaced = is_whole and not self.resumes and all(trial.is_measured for trial in trials)
        every = {} if is_replaced else dict(self.earlier)
        for trial in trials:
            known = every.get(key := _key_in_file(trial))
            every[key] = known if known and known.is_measured and not trial.is_measured else trial
        rows = ([inert(v) if isinstance(v, str) else v for v in t.row()] for t in every.values())
        write_csv(self.path, self.columns, rows)
        self.next_save_at = started + (time.monotonic() - started) / _MOST_SHARE_OF_TIME


def _key_in_file(trial: Trial) -> tuple[Any, ...]:
    return inert(trial.data).strip(), trial.goal, trial.seed, inert(trial.config).strip()
