"""A table's columns, what the user has stated of them, and the roles that they get."""

import contextlib
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple

from kcenter_core._errors import Caveat, InputError, unknown
from kcenter_core._problem.matrices import MatrixForm
from kcenter_core._problem.places import Crs
from kcenter_core._problem.roles.names import pair_of, roles_of

ALL = "all"  # as `--columns`: every numeric column, whatever its name
NONE = "none"  # as `--oneway` or `--reverse-cost`: no column has that role

# The kinds of column that hold no plain numbers, but have a part to play.
TEXT, VECTORS, INDEX, GEOMETRY = "text", "vectors", "an index", "geometry"
BOOLEANS, BIT_VECTORS = "true or false", "vectors of true or false"
EMPTY, PADDING = "empty", "padding"  # the latter as after a trailing delimiter
PARTITION = "a key of partitions"

NO_FEATURES = {"id": "an id", "label": "a label"}  # by role
_MOST_NOTICES, _MOST_COLUMNS = 12, 1_000_000


class Column(NamedTuple):
    position: int  # from 0
    name: str = ""
    kind: str | None = None
    """None for numbers; or what it has instead, in words."""
    is_element: bool = False  # of a vector

    @property
    def label(self) -> str:
        """Its name in a message, which `--columns` also takes."""
        return self.name or str(self.position + 1)

    def has_role(self, *roles: str) -> bool:
        """Whether `names.toml` gives its name one of these roles."""
        return not roles_of(self.name).isdisjoint(roles)


@dataclass(frozen=True, kw_only=True)
class Stated:
    """What the user says of a table, by the names of the flags. None leaves the choice to us."""

    metric: str | None = None
    format: str | None = None
    columns: str | Sequence[str] | None = None
    id_column: str | None = None
    weights: str | None = None
    demand: str | None = None
    groups: str | None = None
    totals: bool | None = None
    drop_missing: bool = False
    crs: Crs | None = None
    """Places are reprojected to this CRS, or taken to be in it if they declare none."""
    transpose: bool | None = None
    missing: str | None = None
    similarities: bool | None = None
    triangle: str | None = None
    symmetric: bool | None = None
    cost: str | None = None
    oneway: str | None = None
    reverse_cost: str | None = None

    # These come from the other tables of the same problem.
    id_is_optional: bool = False
    like: Sequence[str] = ()
    """The samples' features, which the candidates have too."""
    aside: Sequence[str] = ()
    """Names that have another role there, and so are no features here."""
    sites: str | None = None
    """What a table that goes with a graph lists: nodes, samples or candidates."""
    has_points: bool = True
    """Whether that graph has coordinates."""
    is_frame: bool = False
    """The caller counts a frame's rows and columns, so none can be dropped or made."""

    @property
    def wants_distances(self) -> bool:
        is_said = any((self.missing, self.similarities, self.triangle))
        return is_said or self.metric in ("precomputed", "graph") or self.format in ("long", "wide")

    @property
    def is_of_a_graph(self) -> bool:
        """Whether the table lists a graph's edges, or sites on one."""
        return self.metric == "graph" or self.sites is not None

    @property
    def form(self) -> MatrixForm:
        return MatrixForm(self.missing, self.similarities, self.triangle, self.symmetric)

    def asked(self, columns: Sequence[Column]) -> list[Column] | None:
        """The columns that the user has listed one by one, or None."""
        is_all = self.columns == ALL and all(column.name != ALL for column in columns)
        return None if is_all or self.columns is None else select_columns(self.columns, columns)


class Roles(NamedTuple):
    features: list[Column]
    """The features; or the distances; or x and y, for places on a graph."""
    labels: list[Column]
    """One for an id; two for the ends of a distance in long form."""
    notices: list[str]
    metric: str | None = None
    """The metric that the names imply, if any."""
    amounts: Mapping[str, Column] = MappingProxyType({})
    """Those of the weights and the demand that were asked for."""
    groups: Column | None = None
    caption: Column | None = None
    """Where a row of totals would say what it is."""

    @property
    def numbers(self) -> list[Column]:
        return [*self.features, *dict.fromkeys(self.amounts.values())]

    @property
    def texts(self) -> list[Column]:
        return [*self.labels, *filter(None, [self.groups, self.caption])]


def require_width(n_columns: int) -> None:
    if n_columns > _MOST_COLUMNS:
        raise InputError(f"there are {n_columns:,} columns, and at most {_MOST_COLUMNS:,} are read")


def named(columns: Iterable[Column], *roles: str) -> list[Column]:
    return [column for column in columns if column.has_role(*roles)]


def named_pair(columns: Sequence[Column], first: str, second: str) -> list[Column]:
    """The one column with each of the two roles; or none."""
    return [columns[at] for at in pair_of(first, second, [c.name for c in columns]) or ()]


def listed(columns: Sequence[Column]) -> str:
    """The first few names, for a message."""
    return ", ".join(column.label for column in columns[:8]) + ", ..." * (len(columns) > 8)


def as_flag(columns: Sequence[Column]) -> str:
    """The value of `--columns` for these."""
    are_plain = not any(re.search(r"[,']|^\d+$", column.name) for column in columns)
    if are_plain and len(columns) < 9:
        return shlex.quote(",".join(column.label for column in columns))
    spans: list[list[int]] = []
    for number in (column.position + 1 for column in columns):
        if spans and spans[-1][1] == number - 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    return ",".join(f"{first}-{last}" if first < last else str(first) for first, last in spans)


def notices_of_the_rest(columns: list[Column], used: list[Column], stated: Stated) -> list[str]:
    """One for each column that is left out. Nobody expects that of a frame's index."""
    if stated.is_frame and stated.like:  # the samples' notices have said which columns are used
        return []
    notices: list[str] = []
    columns = [column for column in columns if not (stated.is_frame and column.kind == INDEX)]
    kept = {column.position for column in used}
    for column in (column for column in columns if column.position not in kept):
        if column.kind in (None, PARTITION):
            kinds = (kind for role, kind in NO_FEATURES.items() if column.has_role(role))
            kind = next(kinds, "no coordinate")
            notices.append(Caveat(f"left out column {column.label} ({kind})"))
        elif stated.metric == "hamming" and _may_be_a_category(column, stated):
            raise InputError(
                f"hamming would compare the column {column.label}, but takes only numbers; give "
                "each of its values a number, or choose the columns"
            )
        elif column.name or column.kind not in (EMPTY, PADDING):
            notices.append(f"left out column {column.label} ({column.kind})")
    if len(notices) > _MOST_NOTICES:
        notices.sort(key=lambda notice: not isinstance(notice, Caveat))
        more = len(notices) - _MOST_NOTICES + 1
        notices[-more:] = [f"left out {more:,} more columns"]
    return notices


def _may_be_a_category(column: Column, stated: Stated) -> bool:
    is_text = column.kind in (TEXT, "categories") and not column.has_role("id", "name")
    return is_text and not stated.columns


def select_column(request: str, columns: Sequence[Column]) -> Column:
    if len(chosen := select_columns([request], columns)) > 1:
        raise InputError(f"{request!r} must name one column")
    return chosen[0]


def find_column(request: str, columns: Sequence[Column]) -> Column | None:
    with contextlib.suppress(InputError):
        return select_column(request, columns)
    return None


def select_columns(request: str | Sequence[str], columns: Sequence[Column]) -> list[Column]:
    """The columns that are given by names, numbers from 1, and ranges of numbers."""
    chosen: dict[Column, None] = {}
    by_name: dict[str, list[Column]] = {}
    for column in columns:
        by_name.setdefault(column.name.casefold(), []).append(column)
    for part in request.split(",") if isinstance(request, str) else request:
        for column in _matching(part.strip(), columns, by_name):
            if column in chosen:
                raise InputError(f"--columns names column {column.label} twice")
            chosen[column] = None
    return list(chosen)


def _matching(
    part: str, columns: Sequence[Column], by_name: dict[str, list[Column]]
) -> Sequence[Column]:
    span = re.fullmatch(r"([0-9]{1,9})(?:\s*-\s*([0-9]{1,9}))?", part)
    if span:
        first, last = int(span[1]), int(span[2] or span[1])
        if 1 <= first <= last <= len(columns):
            return columns[first - 1 : last]
    alike = by_name.get(part.casefold(), []) if part else []
    named = [column for column in alike if column.name == part] or alike
    if len(named) == 1:
        return named
    if named:
        raise InputError(f"{len(named)} columns are named {part!r}; give the number of one")
    names = [column.name for column in columns if column.name]
    if span or not names:
        raise InputError(
            f"there is no column {part!r}; the file's are numbered from 1 to {len(columns)}"
        )
    raise InputError(unknown("column", part, names))
