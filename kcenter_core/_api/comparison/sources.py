"""The data sets of a comparison. Each is loaded when its runs come up."""

import contextlib
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import PurePath
from typing import Any, NamedTuple

from kcenter_core._api.read import Dataset, read
from kcenter_core._problem.graphs import is_networkx, is_sparse
from kcenter_core._problem.matrices import AS_IT_IS, MatrixForm

_PACKINGS = (".gz",)


class Loaded(NamedTuple):
    samples: Any
    arguments: dict[str, Any]  # of `solve`
    naming_rows: Callable[[], contextlib.AbstractContextManager[None]] = contextlib.nullcontext


class Source(NamedTuple):
    data: str  # as it was given
    name: str
    load: Callable[[], Loaded]
    path: str | None = None


def sources_of(data: Any, options: Mapping[str, Any]) -> list[Source]:
    if isinstance(data, Mapping) and not is_sparse(data):
        return [
            Source(str(key), str(key), partial(_load, own, options), _path_of(own))
            for key, own in data.items()
        ]
    paths = [data] if _is_path(data) else data
    if isinstance(paths, Iterable) and not (hasattr(paths, "shape") or is_networkx(paths)):
        data = paths = list(paths)
        if paths and all(map(_is_path, paths)):
            return of_files(list(map(os.fspath, paths)), lambda path: _load(path, options))
    return [Source("data", "data", partial(_load, data, options), _path_of(data))]


def of_files(paths: Sequence[str], load: Callable[[str], Loaded]) -> list[Source]:
    names = _short_names(list(dict.fromkeys(paths)))
    return [Source(path, name, partial(load, path), path) for path, name in names.items()]


def _short_names(paths: list[str]) -> dict[str, str]:
    """Without folders or suffix, as far as that leaves them distinct."""
    forms = {path: [*_ever_longer(PurePath(path)), path] for path in paths}
    return {
        path: next(
            form
            for form in own
            if form == path or not any(form in forms[other] for other in paths if other != path)
        )
        for path, own in forms.items()
    }


def _ever_longer(path: PurePath) -> list[str]:
    stem = PurePath(path.stem).stem if path.suffix.lower() in _PACKINGS else path.stem
    folders = [path.parts[-depth:-1] for depth in range(2, len(path.parts) + 1)]
    longer = [str(PurePath(*own, last)) for own in folders for last in (stem, path.name)]
    return [form for form in (stem, path.name, *longer) if form]


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _path_of(value: Any) -> str | None:
    if isinstance(value, Dataset):
        return value.path
    return os.fsdecode(value) if _is_path(value) else None


def _load(data: Any, options: Mapping[str, Any]) -> Loaded:
    if _is_path(data):
        names = "metric", "cost", *MatrixForm._fields
        data = read(data, **{name: options[name] for name in names if name in options})
    if not isinstance(data, Dataset):
        return Loaded(data, dict(options))
    applied = MatrixForm()._asdict() | AS_IT_IS  # by the reader, so not again
    return Loaded(
        data.values, {"metric": data.metric, "weights": data.weights, **options, **applied}
    )
