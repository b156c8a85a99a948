"""The files that a command writes: never over an input."""

import os
import sys
from collections.abc import Iterable

from kcenter_core._errors import InputError
from kcenter_core._io.writing import require_writable_folder


def check_targets(targets: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Before any work is done, so that none is lost."""
    taken = [sys.stdin.fileno() if name == "-" else name for name in inputs if name]
    seen = set()
    for target in filter(None, targets):
        path = os.path.realpath(target)
        if path in seen:
            raise InputError(f"{target} is named for two outputs")
        seen.add(path)
        require_writable_folder(target)
        if os.path.exists(target) and not os.path.isfile(target):
            raise InputError(f"cannot write {target}: it is not a regular file")
        for source in filter(os.path.exists, taken):
            for place in filter(os.path.exists, (path, os.path.dirname(path))):
                if os.path.samefile(source, place):
                    raise InputError(
                        f"{target} is an input, or in one, and will not be overwritten"
                    )
