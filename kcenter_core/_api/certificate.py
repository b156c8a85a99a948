"""A certificate, and its file. docs/proofs.md has the format."""

import os
from dataclasses import fields
from typing import Any, BinaryIO

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.writing import replacing
from kcenter_core._proof.evidence import Evidence

CERTIFICATE_VERSION = 1
_VERSION_KEY = "kcenter_certificate"


class Certificate(Evidence):
    """The proof of one result's lower bound, which `verify` replays. `certify` makes it."""

    __module__ = "kcenter_core"  # the name that a pickle holds

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as NumPy's `.npz`, whole or not at all."""
        with replacing(path) as file:
            self.write(file)

    def write(self, file: BinaryIO) -> None:
        arrays: dict[str, Any] = {k: v for k, v in vars(self).items() if v is not None}
        arrays[_VERSION_KEY] = CERTIFICATE_VERSION
        np.savez_compressed(file, **arrays)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Certificate":
        """Read what `save` wrote. Nothing is verified."""
        try:
            with open(path, "rb") as file, np.lib.npyio.NpzFile(file) as archive:
                if (version := int(archive[_VERSION_KEY][()])) == CERTIFICATE_VERSION:
                    names = (field.name for field in fields(cls))
                    arrays = {name: _native(archive[name]) for name in names if name in archive}
                    return cls(**arrays)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror or error}") from None
        except Exception as error:  # each layer of the archive has errors of its own
            raise InputError(f"{path} is not a whole certificate of kcenter: {error}") from None
        raise InputError(f"{path} has certificate version {version}; it needs a newer kcenter")


def _native(array: Any) -> Any:
    array = np.asarray(array)
    return array.astype(array.dtype.newbyteorder("="), copy=False)
