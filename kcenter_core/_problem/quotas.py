"""The candidates' groups, and how many centres each may have."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcenter_core._errors import InfeasibleError, InputError, unknown
from kcenter_core._problem.arguments import whole_number
from kcenter_core._tables.frames import is_pandas
from kcenter_core._tables.labels import factorised

Quota = int | tuple[int | None, int | None]
_AS_A_FLOAT = re.compile(r"-?([0-9]{1,15}\.0+|[0-9]\.[0-9]+[eE]\+0[0-9])")  # as numpy.savetxt too


class Grouping(NamedTuple):
    groups: NDArray[np.intc]
    """For each candidate, the position of its label; or `len(labels)`, if it has no quota."""
    labels: list[Any]
    least: list[int]
    most: list[int]
    column: str | None = None
    """The column of the caller's frame that had the groups, if one did."""

    @property
    def quotas(self) -> dict[Any, tuple[int, int]]:
        return dict(zip(self.labels, zip(self.least, self.most, strict=True), strict=True))


def grouping_of(groups: Any, quotas: Any, n_candidates: int, column: str | None) -> Grouping | None:
    """The checked groups and their bounds, or None if there is no quota."""
    if is_pandas(quotas):
        quotas = dict(quotas.items())
    if not isinstance(quotas, Mapping | None):
        raise InputError(f"quotas must map labels to a count or (least, most), not {quotas!r:.40}")
    if not quotas:
        return None
    if groups is None:
        raise InputError("quotas need groups: a label for each candidate")
    if isinstance(groups, Grouping):
        groups = np.fromiter([*groups.labels, None], object)[groups.groups]
    distinct, codes = _factorised(groups, n_candidates)
    labels = [label.item() if isinstance(label, np.generic) else label for label in quotas]
    places = {_as_text(label): place for place, label in enumerate(labels)}
    if len(places) < len(labels):
        raise InputError("two labels of the quotas read the same")
    free = len(labels)  # the group of a candidate that has no quota
    positions = [free if label is None else places.get(_as_text(label), free) for label in distinct]
    numbered = np.array(positions, np.intc)[codes]
    sizes = np.bincount(numbered, minlength=len(labels)).tolist()
    bounds = []
    for label, quota, size in zip(labels, quotas.values(), sizes, strict=False):
        if not size:
            raise InputError(unknown("group", _as_text(label), list(map(_as_text, distinct[:200]))))
        bounds.append(_bounds_of(label, quota, size))
    least, most = map(list, zip(*bounds, strict=True))
    return Grouping(numbered, labels, least, most, column)


def require_feasible(grouping: Grouping, fixed: Sequence[int], k: int | None, need: int) -> None:
    """Raises where counting shows that the quotas cannot be met. A cover has no K."""
    size = len(grouping.labels) + 1
    taken = np.bincount(grouping.groups[list(fixed)], minlength=size)
    for label, most, count in zip(grouping.labels, grouping.most, taken, strict=False):
        if count > most:
            raise _unmet(f"group {label!r} may have {most} centre(s), but {count} are fixed")
    least = int(np.maximum(taken, [*grouping.least, 0]).sum())
    most = sum(grouping.most) + int(np.count_nonzero(grouping.groups == size - 1))
    if k is not None and least > k:
        raise _unmet(f"they ask for {least} centres{', with the fixed ones' * bool(fixed)}, of {k}")
    if most < (k or need):
        raise _unmet(f"they allow only {most} centre(s), and it takes {k or need}")


def _unmet(cause: str) -> InfeasibleError:
    return InfeasibleError(f"the quotas cannot be met: {cause}")


def _bounds_of(label: Any, quota: Any, size: int) -> tuple[int, int]:
    is_pair = isinstance(quota, tuple | list) and len(quota) == 2
    least, most = quota if is_pair else (quota, quota)
    name = f"the quota of {label!r}"
    least = 0 if is_pair and least is None else whole_number(name, least, 0)
    most = max(size, least) if is_pair and most in (None, np.inf) else whole_number(name, most, 0)
    if least > most:
        raise InputError(f"{name} has its least, {least}, above its most, {most}")
    if least > size:
        raise _unmet(f"group {label!r} has {size} candidate(s), and needs {least} centres")
    return least, min(most, size)


def _factorised(groups: Any, n_candidates: int) -> tuple[list[Any], Any]:
    """The distinct labels, and each candidate's position among those."""
    if isinstance(groups, str | Mapping | set) or not hasattr(groups, "__len__"):
        raise InputError(f"groups must be a label for each candidate, not {groups!r:.40}")
    given = np.fromiter(groups, object) if isinstance(groups, list | tuple) else np.asarray(groups)
    if given.shape not in ((n_candidates,), (n_candidates, 1)):
        raise InputError(
            f"groups must have a label for each of the {n_candidates:,} candidates, not the shape "
            f"{given.shape}"
        )
    if given.dtype.kind != "O":
        distinct, codes = np.unique(given.ravel(), return_inverse=True)
        return distinct.tolist(), codes
    try:
        labels, (positions,) = factorised(given.ravel())
    except TypeError as error:
        raise InputError(f"a group's label cannot be used: {error}") from None
    return labels, positions.astype(np.int64)


def _as_text(label: Any) -> str:
    """Labels match as a file or JSON has them, so 1, 1.0 and "1" are one."""
    if isinstance(label, tuple | list):
        return str(list(map(_as_text, label)))
    text = str(label.item() if isinstance(label, np.generic) else label)
    is_float = _AS_A_FLOAT.fullmatch(text) and float(text).is_integer()
    return str(int(float(text))) if is_float else text
