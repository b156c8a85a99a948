"""The CSV file of a comparison. It is saved as the runs end, and a later comparison can resume."""

import csv
import io
import os
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from kcenter_core._api.comparison.trials import Trial
from kcenter_core._errors import InputError
from kcenter_core._io.csv_output import delimiter_of, inert, write_csv
from kcenter_core._io.encoding import detect_encoding
from kcenter_core._io.writing import require_writable_folder

_FIRST_COLUMNS = 11  # which every release has written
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
                self.earlier = {trial.key: trial for trial in self._read(path)}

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

    def _read(self, path: str) -> Iterable[Trial]:
        try:
            content = Path(path).read_bytes()
            text = io.StringIO(content.decode(detect_encoding(content)), newline="")
            lines = [line for line in csv.reader(text, delimiter=delimiter_of(path)) if any(line)]
        except (OSError, UnicodeError, csv.Error) as error:
            raise InputError(f"cannot resume from {path}: {error}") from None
        header = tuple(lines[0]) if lines else self.columns
        if header not in (self.columns, self.columns[:_FIRST_COLUMNS]):
            raise InputError(f"cannot resume from {path}: its columns are not this comparison's")
        for row, cells in enumerate(lines[1:], 1):
            try:
                yield _trial_of(cells, len(header))
            except (TypeError, ValueError):
                raise InputError(f"cannot resume from {path}: row {row} is damaged") from None


def _key_in_file(trial: Trial) -> tuple[Any, ...]:
    return inert(trial.data), trial.goal, trial.seed, inert(trial.config)


def _trial_of(cells: list[str], width: int) -> Trial:
    data, goal, seed, config, status, *rest = cells
    figures: list[Any] = [_number(cell) if cell else None for cell in rest[:5]]
    if len(cells) != width or (status != "error" and None in figures):
        raise ValueError
    return Trial(data, _number(goal), int(seed), config, status, *figures, *rest[5:])


def _number(cell: str) -> float:
    return int(cell) if cell.isdigit() else float(cell)
