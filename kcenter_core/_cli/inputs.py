"""A problem as the command line's files give it, and the mapping between their rows and ours."""

import contextlib
import csv
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kcenter_core._api.arguments import flags_of, picked
from kcenter_core._api.result import Result
from kcenter_core._cli.flags import STORED_FLAGS
from kcenter_core._cli.sites import groups_by_name, read_candidates, settle_network
from kcenter_core._cli.terminal import notify
from kcenter_core._errors import (
    MOST_ROWS_SHOWN,
    InputError,
    RowError,
    Uncoverable,
    prefixed,
)
from kcenter_core._io.options import options_of
from kcenter_core._io.readers.files import read_table
from kcenter_core._problem.arguments import row_of_id
from kcenter_core._problem.matrices import AS_IT_IS
from kcenter_core._problem.metrics import OF_DISTANCES
from kcenter_core._problem.sites import ByRow
from kcenter_core._problem.tabular.contents import Contents
from kcenter_core._problem.tabular.summary import summary_of


@dataclass(frozen=True)
class Inputs:
    file: str
    flags: Mapping[str, Any]
    samples: Contents
    candidates: Contents | None
    metric: str

    @property
    def sites(self) -> Contents:
        """The table whose rows are the candidates, unless it holds distances."""
        return self.candidates or self.samples

    def arguments(self, table: type) -> dict[str, Any]:
        """Those of a table of `_api/arguments.py`, from the flags and from the files."""
        flagged = {n: self.flags[n] for n in flags_of(table) if self.flags.get(n) is not None}
        read = {
            "metric": self.metric,
            "candidates": None if self.candidates is None else self.candidates.values,
            "fixed": self._fixed(),
            **dict.fromkeys(("weights", "demand")) | self.samples.amounts,
            "groups": self.sites.groups,
            "quotas": self._quotas(),
        }
        return flagged | picked(table, read | AS_IT_IS)

    def _quotas(self) -> dict[str, Any] | None:
        listed = self.flags.get("quotas") or []
        if len(quotas := dict(listed)) < len(listed):
            raise InputError("--quota names a group twice; give it as LABEL=LEAST:MOST")
        if quotas and self.flags.get("groups") is None:
            raise InputError("--quota needs --groups, the column with the candidates' labels")
        return quotas or None

    @property
    def candidate_ids(self) -> Sequence[str] | None:
        contents = self.sites
        if contents.candidate_names is not None:
            return contents.candidate_names
        is_rectangular = self.metric == "precomputed" and len(set(contents.values.shape)) > 1
        return contents.labels[0] if contents.labels and not is_rectangular else None

    def center_rows(self, result: Result) -> list[int]:
        rows = result.center_indices
        return (rows if self.metric in OF_DISTANCES else self.sites.file_rows(rows)).tolist()  # type: ignore[no-any-return]

    def sample_row(self, row: int) -> int:
        return int(self.samples.file_rows(np.array([row]))[0])

    def center_ids(self, result: Result) -> list[str] | None:
        ids = self.candidate_ids
        return None if ids is None else [ids[row] for row in result.center_indices]

    def candidates_at(self, rows: list[int], kind: str) -> list[int]:
        """From the file's rows to the solver's; the inverse of `center_rows`."""
        return ByRow(rows) if self.metric in OF_DISTANCES else self.sites.rows_of(rows, kind)

    def document(self, result: Result) -> dict[str, Any]:
        """The result as JSON, with its rows numbered as in the files."""
        witnesses, document = result.witnesses, result.to_dict()
        key = "uncovered" if "uncovered" in document else "outliers"
        document[key] = self.samples.file_rows(result.outliers).tolist()
        if result.farthest is not None:
            document["farthest"] = self.sample_row(result.farthest)
        flags = {name: self.flags.get(name) for name in STORED_FLAGS}
        flags["max_snap"] = flags["max_snap"] and min(flags["max_snap"], sys.float_info.max)
        return document | {
            "center_indices": self.center_rows(result),
            "center_ids": self.center_ids(result),
            "witnesses": None if witnesses is None else self.samples.file_rows(witnesses).tolist(),
            "input": self.description() | {"flags": flags, "summary": summary_of(self.samples)},
        }

    def description(self) -> dict[str, Any]:
        """What was read."""
        return {
            "rows": self.samples.values.shape[0],
            "columns": [column.position + 1 for column in self.samples.columns],
            "column_names": [column.name or None for column in self.samples.columns],
            "dropped_rows": self.samples.dropped_rows,
            "crs": self.samples.crs and self.samples.crs.name,
            "unit": self.samples.unit,
        }

    @contextlib.contextmanager
    def naming_rows(self) -> Iterator[None]:
        """Restate an error about a row in terms of its file."""
        try:
            yield
        except Uncoverable as error:
            rows = self.samples.file_rows(np.array(error.rows)).tolist()
            restated = Uncoverable(rows, error.count, error.outliers)
            restated.backups = error.backups
            message = f"{self.file}: {restated} (from 0)"
            if self.samples.labels:
                ids = [str(self.samples.labels[0][row]) for row in error.rows[:MOST_ROWS_SHOWN]]
                message += f"; their ids: {', '.join(ids)}"
            raise InputError(message) from None
        except RowError as error:
            contents = self.candidates if error.of_candidates and self.candidates else self.samples
            file = self.flags["candidates"] if error.of_candidates else self.file
            place = f"row {contents.file_rows(np.array([error.row]))[0]} (from 0)"
            if self.metric == "graph":  # only the weights have rows
                file = self.flags["samples"]
            if error.column is not None and not contents.is_long_form:
                place += f", column {contents.columns[error.column].label}"
            may_drop = error.complaint.startswith("is NaN") and self.metric not in OF_DISTANCES
            complaint = error.complaint.replace("missing='cannot-serve'", "--missing cannot-serve")
            hint = " (see --drop-missing)" * may_drop
            raise InputError(f"{file}: {place} {complaint}{hint}") from None

    def _fixed(self) -> list[int] | None:
        request = self.flags.get("fixed") or self.flags.get("fixed_ids")
        network = self.samples.values if self.metric == "graph" else None
        has_labels = network and self.samples.is_long_form and not network.has_snapped_candidates
        by_id = self.flags.get("fixed_ids") or has_labels
        if not request:
            return None
        words = next(csv.reader([" ".join(request.splitlines())], skipinitialspace=True))
        return ByRow(self._fixed_row(word.strip(), bool(by_id)) for word in words)

    def _fixed_row(self, word: str, by_id: bool) -> int:
        ids = self.candidate_ids or []
        is_padded_id = len(word) > 1 and word.startswith("0") and word in ids  # such as 007
        if word.isascii() and word.isdigit() and not (by_id or is_padded_id):
            evaluates, is_list = "bound" in self.flags, self.samples.is_long_form
            may_be_id = (evaluates or is_list) and self.metric != "graph"
            if may_be_id and word in ids and ids.index(word) != int(word):
                flag, other = ("centers", "center-ids") if evaluates else ("fixed", "fixed-ids")
                raise InputError(
                    f"--{flag} {word} may be a position or an id; for an id use --{other}"
                )
            return self.candidates_at([int(word)], "fixed")[0]
        if not ids:
            raise InputError(f"{word!r} is not a row from 0; for centres by name, give --id-column")
        return row_of_id(word, ids)


def load_inputs(file: str, flags: Mapping[str, Any]) -> Inputs:
    """Read the files, and print the readers' notices."""
    options, sites = options_of(flags), flags.get("candidates")
    if flags.get("scheduler"):
        options = replace(options, memory_limit=0)  # the workers read the files
    own = options
    if sites is not None:  # then the groups are theirs, and perhaps the ids too
        own = replace(
            options,
            groups=None,
            aside=[options.groups or ""] * bool(options.groups),
            id_is_optional=True,
        )
    samples, candidates = read_table(file, own), None
    assert samples.metric is not None
    if sites is None and options.groups is not None and samples.metric in OF_DISTANCES:
        raise InputError("with distances or a graph, --groups is a column of --candidates")
    if samples.metric == "graph":
        settle_network(samples, options, flags)
    elif any(map(flags.get, ("samples", "direction", "largest_part", "max_snap"))):
        raise InputError(
            "--samples, --direction, --largest-part and --max-snap need --metric graph"
        )
    elif samples.metric == "precomputed" and options.groups is not None:
        samples.groups = groups_by_name(flags["candidates"], options, samples)
    elif sites is not None:
        candidates = read_candidates(sites, options, flags, samples)
    theirs = prefixed("candidates", candidates.notices) if candidates else []
    for notice in samples.notices + theirs:
        notify(notice)
    return Inputs(file, flags, samples, candidates, samples.metric)
