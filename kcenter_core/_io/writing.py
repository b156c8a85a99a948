"""Writing a file whole or not at all, and never over an input."""

import contextlib
import os
import secrets
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from kcenter_core._errors import InputError

SHAPEFILE_PARTS = ".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx"


def require_writable(path: str | os.PathLike[str]) -> None:
    """`replacing` puts its draft beside the target, so it needs the folder."""
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.isdir(folder) or not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: its folder is missing or read-only")
    if os.path.exists(path) and not (os.path.isfile(path) and os.access(path, os.W_OK)):
        raise InputError(f"cannot write {path}: it is read-only, or not a regular file")


def check_targets(targets: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Check the outputs before any work is done that could be lost. `-` is standard input."""
    taken: list[str | int] = [0 if name == "-" else name for name in inputs if name]
    shapefiles = {_shapefile_of(name) for name in taken if isinstance(name, str)} - {None}
    paths = {os.path.realpath(target): target for target in filter(None, targets)}
    for target in filter(None, targets):
        if paths.pop(path := os.path.realpath(target), None) is None:
            raise InputError(f"{target} is named for two outputs")
        require_writable(target)
        places = [place for place in (Path(path), *Path(path).parents) if os.path.exists(place)]
        sources = filter(os.path.exists, taken)
        is_input = any(os.path.samefile(source, place) for source in sources for place in places)
        if is_input or _shapefile_of(path) in shapefiles:
            raise InputError(f"{target} is an input, or part of one, and will not be overwritten")


def _shapefile_of(name: str) -> Path | None:
    path = Path(os.path.realpath(name))
    return path.with_suffix("") if path.suffix.lower() in SHAPEFILE_PARTS else None


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that takes the path's place once it is complete. A failure leaves the old one."""
    target = Path(os.path.realpath(path))
    if is_there := os.path.exists(path):
        require_writable(path)
    mode = stat.S_IMODE(target.stat().st_mode) if is_there else 0o666
    draft = target.with_name(f".kcenter-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if is_there:
            draft.chmod(mode)  # of which the umask may have taken some
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextlib.contextmanager
def writing(path: str) -> Iterator[BinaryIO]:
    """As `replacing`, with a failure as an `InputError`."""
    try:
        with replacing(path) as file:
            yield file
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
