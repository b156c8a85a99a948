"""The roles in a table of distances: a column for each candidate (wide), or a pair a row (long)."""

from kcenter_core._errors import Ambiguous, InputError
from kcenter_core._problem.roles.columns import (
    EMPTY,
    INDEX,
    PADDING,
    TEXT,
    Column,
    Roles,
    Stated,
    as_flag,
    listed,
    named,
    named_pair,
    notices_of_the_rest,
)

_MOST_COLUMNS_OF_PAIRS = 30
# Those of the sample and of the candidate. What the two are counts for more than the way they lead.
_ENDS = [("sample", "facility"), ("sample", "site"), ("site", "facility")]
_ENDS += [("from", "to"), ("tail", "head")]


def distance_roles(
    columns: list[Column], asked: list[Column] | None, ids: list[Column], stated: Stated
) -> Roles:
    if stated.format == "long" or (stated.format != "wide" and lists_pairs(asked or ids + columns)):
        return _long_form(asked, sorted(ids + columns))
    is_guessed = stated.columns is None
    first = columns[0] if columns else None
    if not ids and first:
        is_id = first.kind not in (None, EMPTY) or (is_guessed and first.has_role("id", "name"))
        ids = [column for column in columns if column.kind == INDEX][:1] or [first] * is_id
    # A candidate that can serve nobody is still one.
    sites = asked or [c for c in columns if c.kind in (None, EMPTY) and c not in ids]
    if not sites:
        raise InputError("no column holds distances")
    strays = named(sites, "id", "amount", "summary", "latitude", "longitude") if is_guessed else []
    if 0 < len(strays) < len(sites) and not all(column.has_role("id") for column in sites[1:]):
        others = [column for column in sites if column not in strays]
        raise Ambiguous(
            f"column {listed(strays)} may be a candidate, or say something else of the samples; "
            f"use --columns {as_flag(others)} to leave it out, or --columns all if it is one"
        )
    return Roles(sites, ids, [] if asked else notices_of_the_rest(columns, sites + ids, stated))


def lists_pairs(columns: list[Column]) -> bool:
    texts = [column.position for column in columns if column.kind == TEXT]
    numbers = [column.position for column in columns if column.kind is None]
    # Ids before a matrix and remarks after it are no pair.
    is_framed = len(numbers) > 2 and texts[1:] and texts[0] < numbers[0] < numbers[-1] < texts[1]
    if len(texts) > 1 and not is_framed:
        return True
    if len(columns) > _MOST_COLUMNS_OF_PAIRS:
        return False
    ends = _named_ends(columns)
    are_ids = ends and (named(ends, "id", "plain") == ends or named(ends, "from"))
    return bool(are_ids or named(columns, "distance"))


def _named_ends(columns: list[Column]) -> list[Column]:
    """The columns of sample and candidate. Ids come first, so an amount of demand is no sample."""
    choices = named(columns, "id"), [column for column in columns if column.kind], columns
    return next(filter(None, (named_pair(c, *roles) for roles in _ENDS for c in choices)), [])


def _long_form(asked: list[Column] | None, columns: list[Column]) -> Roles:
    usable = [c for c in columns if c.kind in (None, TEXT) or (c.kind != PADDING and c.name)]
    ends = _named_ends(usable)
    numbers = [column for column in usable if column.kind is None and column not in ends]
    costs = named(numbers, "distance", "cost", "similarity")
    costs = [column for column in costs if not column.has_role("attribute", "amount")]
    if asked:
        chosen = asked
    elif ends and len(costs or numbers) == 1:
        chosen = ends + (costs or numbers)
    else:
        last = (costs or numbers or usable)[-1]
        chosen = sorted(usable, key=lambda column: (column == last, _side_of(column)))
    if len(chosen) != 3:
        costs.sort(key=lambda column: "total" not in column.name.lower())
        example = f", such as --columns {as_flag([*ends, costs[0]])}" if ends and costs else ""
        raise Ambiguous(
            f"a distance table in long form has three columns, not {len(chosen)}; give --columns "
            f"SAMPLE,CANDIDATE,DISTANCE{example} (or --format wide, if it has a column for each "
            "candidate)"
        )
    sample, candidate, distance = chosen
    notice = f"the samples are in column {sample.label}, and the candidates in {candidate.label}"
    return Roles([distance], [sample, candidate], [] if asked else [notice])


def _side_of(column: Column) -> int:
    """A key that sorts the sample before the candidate, even if only one has a telling name."""
    return column.has_role("facility", "site", "to") - column.has_role("sample", "from")
