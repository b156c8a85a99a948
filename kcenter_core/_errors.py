"""The library's errors. Each message is one line that names the cause."""

import importlib
import sys
import warnings
from collections.abc import Iterable
from typing import Any

MOST_ROWS_SHOWN = 20


class InputError(ValueError):
    """The data or an argument cannot be used."""


class UnknownArgument(InputError, TypeError):
    """A function has no argument of this name."""


class Ambiguous(InputError):
    """A table has several readings, and the message gives the flag for each."""


class KCenterWarning(UserWarning):
    """A result stands, but may not be of what was meant."""


class Caveat(str):
    """A notice that a user must know of. Python warns of it."""

    __slots__ = ()


class ConfigError(InputError):
    """The config, or a plugin that it relies on, cannot be used."""


class InfeasibleError(InputError):
    """No choice of centres can serve the samples."""


class Uncoverable(InfeasibleError):
    """No candidate is within the radius of these samples. There may be more, unless it says how
    many."""

    nodes: list[Any] | None = None  # their labels, on a graph
    backups = 0

    def __init__(self, rows: list[int], count: int | None = None, outliers: int = 0) -> None:
        super().__init__(rows, count, outliers)
        self.rows, self.count, self.outliers = rows, count, outliers

    def __str__(self) -> str:
        shown = (self.nodes or self.rows)[:MOST_ROWS_SHOWN]
        count = f"{self.count:,}" if self.count else f"at least {len(self.rows):,}"
        rows = ", ".join(map(str, shown)) + ", ..." * ((self.count or len(self.rows)) > len(shown))
        allowed = f", and only {self.outliers:,} may be outliers" * bool(self.outliers)
        lack = f"fewer than {1 + self.backups} candidates" if self.backups else "no candidate"
        return (
            f"there is no solution: {count} sample(s) have {lack} within the radius"
            f"{allowed}: {'node' if self.nodes else 'row'}(s) {rows}"
        )


class RowError(InputError):
    """One row of the samples or the candidates is at fault. Row and column count from 0."""

    def __init__(
        self, row: int, column: int | None, complaint: str, of_candidates: bool = False
    ) -> None:
        super().__init__(row, column, complaint, of_candidates)
        self.row, self.column, self.complaint = row, column, complaint
        self.of_candidates = of_candidates

    def __str__(self) -> str:
        column = "" if self.column is None else f", column {self.column}"
        return f"{'candidate ' * self.of_candidates}row {self.row}{column} {self.complaint}"


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


class StrategyError(RuntimeError):
    """A strategy has broken its contract."""


class WatchError(StrategyError):
    """A strategy has cut off the watched centres, or `centers` that show its bound to be false."""

    def __init__(
        self, strategy: str, node: int, depth: int | None, centers: list[int] | None = None
    ) -> None:
        super().__init__(strategy, node, depth, centers)
        self.strategy, self.node, self.depth, self.centers = strategy, node, depth, centers

    def __str__(self) -> str:
        place = f"at node {self.node}, depth {self.depth}"
        if self.centers is None:
            return f"{self.strategy!r} cut off the watched centres {place}"
        lost = f"it cut off the centres [{first_few(self.centers)}] {place}"
        return f"{self.strategy!r} made a false bound: {lost}, which answer that search"


class FalseBoundError(WatchError):
    """One of these strategies has refuted a search that the centres answer. `node` is its root."""

    centers: list[int]

    def __init__(self, strategies: list[str], centers: list[int], node: int) -> None:
        super().__init__(strategies[0], node, None, centers)
        self.strategies, self.args = strategies, (strategies, centers, node)

    def __str__(self) -> str:
        place = f"in the search from node {self.node}" if self.node else "outside any node"
        return (
            f"{' or '.join(map(repr, self.strategies))} made a false bound {place}: the centres "
            f"[{first_few(self.centers)}] do what it ruled out"
        )


def first_few(items: Any) -> str:
    """With commas between them, and dots if there are more."""
    return ", ".join(map(str, items[:MOST_ROWS_SHOWN])) + ", ..." * (len(items) > MOST_ROWS_SHOWN)


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that does not exist, with the nearest that does."""
    import difflib

    choices = sorted(known)
    message = f"unknown {kind} {name!r}"
    if not choices:
        return f"{message}; there are none"
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1, cutoff=0.5)
    hint = f"did you mean {by_folded[nearest[0]]!r}? " if nearest else ""
    listed = ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")
    return f"{message}; {hint}(choose from {listed})"


def prefixed(prefix: str, notices: Iterable[str]) -> list[str]:
    return [type(notice)(f"{prefix}: {notice}") for notice in notices]


def announced(notices: Iterable[str]) -> tuple[str, ...]:
    """As plain text, after a warning for each caveat that points at the user's own line."""
    notices = tuple(notices)
    for caveat in (notice for notice in notices if type(notice) is Caveat):
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_globals.get("__name__", "").startswith("kcenter_core"):
            frame, level = frame.f_back, level + 1
        warnings.warn(str(caveat), KCenterWarning, stacklevel=level)
    return tuple(map(str, notices))


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or name the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module.partition('.')[0]}; install kcenter-core with its extra "
            f"{extra!r}, as in: pip install '.[{extra}]'"
        ) from error
