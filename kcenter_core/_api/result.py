"""What a solve returns, and its JSON form."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import starmap
from typing import Any, NamedTuple, TypeAlias

from kcenter_core._api.old_pickles import migrated
from kcenter_core._data.ranking import ranked
from kcenter_core._data.scans import assigned, assignments
from kcenter_core._io.documents import FORMAT_VERSION
from kcenter_core._problem.statement import Statement, statement_of
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.lazy import LazyTable
from kcenter_core._types import Reals, Rows, Status


class StrategyRecord(NamedTuple):
    """What one strategy cost and achieved in a solve."""

    name: str
    hook: str
    calls: int
    seconds: float
    reductions: int
    """Calls that narrowed a node or raised its bound; for a reduction, its rounds."""
    cut_offs: int
    """Nodes that it closed; for a reduction, radii refuted."""
    incumbents: int


class HistoryRecord(NamedTuple):
    """A moment at which one of the bounds moved."""

    seconds: float
    nodes: int
    radius: float
    lower_bound: float
    found_by: str | None
    """The strategy behind a new radius."""


class Ranking(NamedTuple):
    """The centres in an order in which any first few are well spread."""

    center_indices: Rows
    radii: Reals
    """The radius of the first centre, of the first two, and so on."""


Records: TypeAlias = tuple[list[StrategyRecord], list[HistoryRecord]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The best centres found, and what is proven about them. Distances are in the metric's unit."""

    status: Status
    """`optimal` if the gap is 0; otherwise the limit that ended the solve."""
    center_indices: Rows
    """K distinct rows of the candidates, from 0: the fixed ones, and then the others ascending."""
    radius: float
    """The distance from the farthest sample to its nearest centre."""
    lower_bound: float
    """No K centres have a smaller radius."""
    gap: float
    """(radius - lower_bound) / lower_bound; infinite while the bound is 0."""
    witnesses: Rows | None
    """Rows that alone force `lower_bound`, or None if the proof is a search of all rows."""
    nodes: int
    seconds: float
    metric: str
    seed: int
    config: dict[str, Any] = field(repr=False)
    """Every strategy and option in force. It can be passed as `config` again."""
    n_samples: int
    n_candidates: int | None
    """None if the samples were the candidates."""
    n_fixed: int
    notices: tuple[str, ...] = field(repr=False)
    """What a user may want to know, such as a strategy that was dropped for the metric."""
    _records: Callable[[], Records] = field(repr=False)
    _statement: Statement = field(repr=False)
    _resources: Resources = field(repr=False)

    @property
    def labels(self) -> Rows:
        """Each sample's cluster, as a position in `center_indices`.

        Computed on first use from the array that was solved, so read it before changing that.
        """
        return self._assignment[0]

    @property
    def distances(self) -> Reals:
        """Each sample's distance to its centre, computed with `labels`."""
        return self._assignment[1]

    def assignments(self) -> Iterator[tuple[Rows, Reals]]:
        """`labels` and `distances`, a block of rows at a time, for data that exceeds memory."""
        for labels, distances in assignments(self._statement, self.center_indices, self._resources):
            for start in range(0, len(labels), 1 << 16):
                yield labels[start : start + (1 << 16)], distances[start : start + (1 << 16)]

    def ranking(self) -> Ranking:
        """The centres in farthest-first order, after any fixed ones, for cutting them down later."""
        order, radii = ranked(self._statement, self.center_indices, self._resources)
        return Ranking(self.center_indices[order], radii)

    @cached_property
    def _assignment(self) -> tuple[Rows, Reals]:
        return assigned(self._statement, self.center_indices, self._resources)

    @property
    def strategies(self) -> list[StrategyRecord]:
        return list(self._records()[0])

    @property
    def history(self) -> list[HistoryRecord]:
        return list(self._records()[1])

    def to_dict(self) -> dict[str, Any]:
        """The result without `labels`, ready for `json.dump`. Infinity becomes None."""
        return {
            "format_version": FORMAT_VERSION,
            "status": self.status,
            "k": len(self.center_indices),
            "metric": self.metric,
            "n_samples": self.n_samples,
            "n_candidates": self.n_candidates,
            "n_fixed": self.n_fixed,
            "center_indices": self.center_indices.tolist(),
            "radius": _finite(self.radius),
            "lower_bound": self.lower_bound,
            "gap": _finite(self.gap),
            "witnesses": None if self.witnesses is None else self.witnesses.tolist(),
            "nodes": self.nodes,
            "seconds": self.seconds,
            "seed": self.seed,
            "config": self.config,
            "notices": list(self.notices),
            "strategies": [record._asdict() for record in self.strategies],
            "history": [
                record._asdict() | {"radius": _finite(record.radius)} for record in self.history
            ],
        }

    def __getstate__(self) -> dict[str, Any]:
        """Plain data, so that a pickle names nothing private."""
        tables = [t.source() if isinstance(t, LazyTable) else t for t in self._statement.tables]
        records = [list(map(tuple, listed)) for listed in self._records()]
        state = {k: v for k, v in vars(self).items() if not k.startswith("_") or k == "_assignment"}
        return state | {"tables": tables, "records": records}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state) if "tables" in state else migrated(state)
        tables, (strategies, history) = state.pop("tables"), state.pop("records")
        records = list(starmap(StrategyRecord, strategies)), list(starmap(HistoryRecord, history))
        statement = statement_of(
            tables[0],
            len(state["center_indices"]),
            metric=state["metric"],
            candidates=tables[1] if len(tables) > 1 else None,
            fixed=state["center_indices"][: state["n_fixed"]],
            memory_limit=Resources().memory_limit,
        )
        private = {"_records": lambda: records, "_statement": statement, "_resources": Resources()}
        vars(self).update(state | private)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
