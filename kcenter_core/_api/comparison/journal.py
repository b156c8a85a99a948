"""The CSV file of a comparison. It is saved as the runs end, and a later comparison can resume."""

import contextlib
import csv
import io
import itertools
import os
import time
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, get_args

from kcenter_core._api.comparison.trials import Trial
from kcenter_core._errors import InputError
from kcenter_core._io.csv_output import inert, write_csv
from kcenter_core._io.text.numerals import parse_with_either_mark
from kcenter_core._io.writing import require_writable
from kcenter_core._tables.encoding import text_of
from kcenter_core._types import Status

_FIRST_COLUMNS = 11  # which every release has written
_FAILURES = ("error", "wrong")
_STATUSES = (*get_args(Status), *_FAILURES)
_COUNTS = ("k", "seed", "centers", "nodes", "work")
_REALS = ("radius", "lower_bound", "gap", "seconds", "check_seconds")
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
                self.earlier = {_key_in_file(trial): trial for trial in _read_trials(path, columns)}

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


def _read_trials(path: str, columns: Sequence[str]) -> list[Trial]:
    """A spreadsheet may have saved the file since it was written."""
    try:
        header, *rows = _lines_of(path) or [list(columns)]
        header = [name.lower() for name in header]
        _check_header(header, columns)
        return [_trial_of(cells, header, columns, row) for row, cells in enumerate(rows, 1)]
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"cannot resume from {path}: {error}") from None


def _lines_of(path: str) -> list[list[str]]:
    text = text_of(Path(path).read_bytes())
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    lines = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    return [cells for line in lines if any(cells := [cell.strip() for cell in line])]


def _check_header(header: list[str], columns: Sequence[str]) -> None:
    for name in columns[:_FIRST_COLUMNS]:
        if name not in header:
            raise ValueError(f"the columns on its first line do not include {name!r}")
    for name in filter(None, header):
        if name not in columns or header.count(name) > 1:
            raise ValueError(f"it has an extra column {name!r}, which saving would lose")


def _trial_of(cells: list[str], header: list[str], columns: Sequence[str], row: int) -> Trial:
    pairs = list(itertools.zip_longest(header, cells))
    if any(cell is None if name else cell for name, cell in pairs):
        raise ValueError(f"row {row} is damaged: its cells do not match the columns")
    named = dict(pairs)
    named["status"] = named["status"].lower()
    values: list[Any] = []
    for position, name in enumerate(columns):
        cell = named.get(name, "")
        value = _value_of(name, cell)
        is_figure = position > columns.index("status")
        may_lack = position >= _FIRST_COLUMNS or (is_figure and named["status"] in _FAILURES)
        if value is None and (cell or not may_lack):
            raise ValueError(f"row {row} is damaged: its {name} is {cell!r}")
        values.append(value)
    return Trial(*values)


def _value_of(name: str, cell: str) -> Any:
    """None if the column cannot have this."""
    if name not in _COUNTS + _REALS:
        return None if name == "status" and cell not in _STATUSES else cell
    number = int(cell) if cell.isdecimal() else parse_with_either_mark(cell)
    if number is None or name in _REALS:
        return number
    return int(number) if number % 1 == 0 else None
