"""Reading a stored result."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kcenter_core._errors import InputError
from kcenter_core._tables.encoding import text_of

FORMAT_VERSION = 3


def read_document(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        document = json.loads(text_of(Path(path).read_bytes()))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path} is not a result of kcenter")
    return document


def require_known_format(document: Mapping[str, Any]) -> None:
    version = document.get("format_version")
    if type(version) is not int or version < 1:
        raise InputError("this is not a result of kcenter: it has no format_version")
    if version > FORMAT_VERSION:
        raise InputError(f"the result has format version {version}; it needs a newer kcenter")
