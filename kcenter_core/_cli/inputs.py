"""A problem as the command line's files give it, and the mapping between their rows and ours."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kcenter_core._api.result import Result
from kcenter_core._cli.network import settle_network
from kcenter_core._cli.terminal import notify
from kcenter_core._errors import MOST_ROWS_SHOWN, InputError, RowError, Uncoverable, unknown
from kcenter_core._io.readers.files import naming_file, read_as_it_is, read_table
from kcenter_core._io.tabular.contents import Contents, ReadOptions
from kcenter_core._io.tabular.summary import summary_of
from kcenter_core._problem.matching import positions_by_name
from kcenter_core._problem.metrics import OF_DISTANCES
from kcenter_core._problem.places import crs_of_columns
from kcenter_core._problem.sites import ByRow
from kcenter_core._problem.sphere import latitude_and_longitude

# The flags that decide which numbers are read. A result keeps them, for `kcenter verify`.
READING_FLAGS = (
    "format", "columns", "candidate_columns", "id_column", "drop_missing", "header", "delimiter",
    "decimal", "sheet", "symmetric", "quotes", "weights", "orient", "missing", "similarities",
    "triangle", "candidate_sheet", "cost", "through_zones", "groups",
)  # fmt: skip
_ALWAYS_STORED = READING_FLAGS[: READING_FLAGS.index("weights")]  # as in format 1


@dataclass(frozen=True)
class Inputs:
    file: str
    flags: Mapping[str, Any]
    samples: Contents
    candidates: Contents | None
    metric: str

    def arguments(self) -> dict[str, Any]:
        """For `solve`, beside the samples' values."""
        return {
            "metric": self.metric,
            "candidates": None if self.candidates is None else self.candidates.values,
            "fixed": self._fixed(),
            "weights": self.samples.weights,
            "outliers": self.flags.get("outliers"),
            "similarities": False,  # the reader has settled that
            "backups": self.flags.get("backups") or 0,
            "groups": (self.candidates or self.samples).groups,
            "quotas": self._quotas(),
        }

    def _quotas(self) -> dict[str, Any] | None:
        listed = self.flags.get("quotas") or []
        if len(quotas := dict(listed)) < len(listed):
            raise InputError("--quota names a group twice; give it as LABEL=LEAST:MOST")
        if quotas and self.flags.get("groups") is None:
            raise InputError("--quota needs --groups, the column with the candidates' labels")
        return quotas or None

    @property
    def candidate_ids(self) -> Sequence[str] | None:
        contents = self.candidates or self.samples
        if contents.candidate_names is not None:
            return contents.candidate_names
        is_rectangular = self.metric == "precomputed" and len(set(contents.values.shape)) > 1
        return contents.labels[0] if contents.labels and not is_rectangular else None

    def center_rows(self, result: Result) -> list[int]:
        contents = self.candidates or self.samples
        rows = result.center_indices
        return (rows if self.metric in OF_DISTANCES else contents.file_rows(rows)).tolist()  # type: ignore[no-any-return]

    def center_ids(self, result: Result) -> list[str] | None:
        ids = self.candidate_ids
        return None if ids is None else [ids[row] for row in result.center_indices]

    def candidates_at(self, file_rows: list[int], kind: str) -> list[int]:
        """The converse of `center_rows`."""
        contents = self.candidates or self.samples
        return (
            ByRow(file_rows) if self.metric in OF_DISTANCES else contents.rows_of(file_rows, kind)
        )

    def document(self, result: Result) -> dict[str, Any]:
        """The result as JSON, with its rows numbered as in the files."""
        witnesses, document = result.witnesses, result.to_dict()
        if "outliers" in document:
            key = "uncovered" if "uncovered" in document else "outliers"
            document[key] = self.samples.file_rows(result.outliers).tolist()
        flags = {name: self.flags.get(name) for name in READING_FLAGS}
        flags = {n: value for n, value in flags.items() if value is not None or n in _ALWAYS_STORED}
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
        by_id = self.flags.get("fixed_ids") or (
            self.metric == "graph" and self.samples.is_long_form
        )
        if not request:
            return None
        return ByRow(self._fixed_row(word.strip(), bool(by_id)) for word in request.split(","))

    def _fixed_row(self, word: str, by_id: bool) -> int:
        ids = self.candidate_ids or []
        if word.isascii() and word.isdigit() and not by_id:
            if self.samples.is_long_form and word in ids and ids.index(word) != int(word):
                raise InputError(
                    f"--fixed {word} may be a position or an id; for an id use --fixed-ids"
                )
            return self.candidates_at([int(word)], "fixed")[0]
        if not ids:
            raise InputError(
                f"{word!r} is not a row from 0; to fix centres by name, give --id-column"
            )
        if ids.count(word) > 1:
            raise InputError(f"{ids.count(word)} candidates have the id {word!r}")
        if word not in ids:
            raise InputError(unknown("candidate", word, ids))
        return ids.index(word)


def load_inputs(file: str, flags: Mapping[str, Any]) -> Inputs:
    """Read the files, and print the readers' notices."""
    names = [field.name for field in dataclasses.fields(ReadOptions)]
    options = ReadOptions(**{name: flags[name] for name in names if flags.get(name) is not None})
    if flags.get("scheduler"):
        options = dataclasses.replace(options, memory_limit=0)  # the workers read the files
    is_own = flags.get("candidates") is None  # whether the groups are in the samples' file
    samples = read_table(file, options if is_own else dataclasses.replace(options, groups=None))
    if is_own and options.groups is not None and samples.metric in OF_DISTANCES:
        raise InputError("with distances or a graph, --groups is a column of --candidates")
    metric = samples.metric
    assert metric is not None

    candidates = None
    if metric == "graph":
        settle_network(samples, options, flags)
    elif any(map(flags.get, ("samples", "direction", "largest_part"))):
        raise InputError("--samples, --direction and --largest-part need --metric graph")
    elif metric == "precomputed" and options.groups is not None:
        samples.groups = _groups_by_name(flags["candidates"], options, samples)
    elif flags.get("candidates") is not None:
        if metric == "precomputed":
            raise InputError(
                "--candidates does not apply to distances: their columns are the candidates"
            )
        own_columns = flags.get("candidate_columns")
        columns = own_columns or options.columns
        options = dataclasses.replace(
            options,
            metric=metric,
            columns=columns,
            sheet=flags.get("candidate_sheet"),
            weights=None,
            id_is_optional=True,
            crs=samples.crs or crs_of_columns([column.name for column in samples.columns]),
        )
        candidates = read_table(flags["candidates"], options)
        _drop_weights(candidates, samples)
        _drop_groups(samples, candidates, options.groups)
        candidates.notices = [f"candidates: {notice}" for notice in candidates.notices]
        if not own_columns and metric != "haversine":
            _match_columns(candidates, samples)
        elif not columns and not candidates.crs:
            _require_known_axes(candidates, samples)
    for notice in samples.notices + (candidates.notices if candidates else []):
        notify(notice)
    return Inputs(file, flags, samples, candidates, metric)


def _drop_weights(candidates: Contents, samples: Contents) -> None:
    """If their file has the samples' column of weights too, it is no feature there either."""
    weights = samples.weight_column
    if weights is None or len(candidates.columns) != len(samples.columns) + 1:
        return
    kept = [i for i, column in enumerate(candidates.columns) if column.label != weights.label]
    candidates.keep_columns(kept)


def _drop_groups(samples: Contents, candidates: Contents, name: str | None) -> None:
    """If the samples' file has that column too, it is no feature there either."""
    if name is not None and len(samples.columns) == len(candidates.columns) + 1:
        samples.keep_columns([i for i, own in enumerate(samples.columns) if own.label != name])


def _groups_by_name(file: str, options: ReadOptions, distances: Contents) -> list[str]:
    """From a list of the candidates' ids. One that it lacks is free."""
    reading = ReadOptions(sites="candidates", groups=options.groups)
    with naming_file(file):
        table = read_as_it_is(file, reading)
        table.take_groups(options.groups or "")
        names = distances.candidate_names or list(map(str, range(distances.values.shape[1])))
        ids = table.labels[0] if table.labels else [""]
        for name in set(ids).difference(names):
            raise InputError(unknown("candidate", name, names))
    known = dict(zip(ids, table.groups or [], strict=True))
    return [known.get(name, "") for name in names]


def _require_known_axes(candidates: Contents, samples: Contents) -> None:
    is_longitude_first = samples.columns[0].position > samples.columns[-1].position
    is_turned = candidates.columns[0].position > candidates.columns[-1].position
    is_named = is_turned or latitude_and_longitude([c.name for c in candidates.columns])
    if is_longitude_first and not is_named:
        raise InputError(
            "the samples have longitude first, and the candidates do not name their columns; "
            "give --candidate-columns LATITUDE,LONGITUDE"
        )


def _match_columns(candidates: Contents, samples: Contents) -> None:
    """Put the candidates' columns in the samples' order, if they go by the same names."""
    ours, theirs = ([column.name for column in own.columns] for own in (samples, candidates))
    try:
        order = positions_by_name(ours, theirs)
    except InputError as error:
        raise InputError(f"{error}, or list theirs in order with --candidate-columns") from None
    is_named = all(c.name and not c.is_element for c in samples.columns + candidates.columns)
    if is_named and not order and len(ours) == len(theirs) and ours != theirs:
        candidates.notices.append("the candidates' columns have other names, and go by position")
    if order and order != list(range(len(theirs))):
        candidates.keep_columns(order)
