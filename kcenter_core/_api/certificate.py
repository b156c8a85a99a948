"""A certificate, and its file. docs/proofs.md has the format."""

import math
import os
import zipfile
from dataclasses import fields
from typing import Any, BinaryIO

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.npy_headers import npy_header
from kcenter_core._io.writing import replacing
from kcenter_core._proof.allowance import Allowance, Doubt
from kcenter_core._proof.evidence import Evidence

CERTIFICATE_VERSION = 3
DEFAULT_PROOF_MEMORY = 1 << 30
_VERSION_KEY = "kcenter_certificate"
_VALUES_AT_ONCE = 1 << 20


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
    def load(
        cls, path: str | os.PathLike[str], memory_limit: int = DEFAULT_PROOF_MEMORY
    ) -> "Certificate":
        """Read what `save` wrote, if it unpacks to at most so many bytes. Nothing is verified."""
        try:
            return read_certificate(path, Allowance(memory=memory_limit))
        except Doubt as doubt:
            raise InputError(f"cannot load {path}: {doubt}") from None


def read_certificate(path: str | os.PathLike[str], allowance: Allowance) -> Certificate:
    try:
        with open(path, "rb") as file, zipfile.ZipFile(file) as archive:
            names = {_VERSION_KEY, *(field.name for field in fields(Certificate))}
            members = {m.filename.removesuffix(".npy"): m for m in archive.infolist()}
            allowance.require_room(sum(members[name].file_size for name in names & members.keys()))
            version = int(_array_in(archive, members.pop(_VERSION_KEY), allowance)[()])
            if 1 <= version <= CERTIFICATE_VERSION:
                present = names & members.keys()
                arrays = {name: _array_in(archive, members[name], allowance) for name in present}
                return Certificate(by_parts=bool(arrays.pop("by_parts", False)), **arrays)
    except Doubt:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except Exception as error:  # each layer of the archive has errors of its own
        raise InputError(f"{path} is not a whole certificate of kcenter: {error}") from None
    raise InputError(f"{path} has certificate version {version}; it needs a newer kcenter")


def _array_in(archive: zipfile.ZipFile, member: zipfile.ZipInfo, allowance: Allowance) -> Any:
    """NumPy's own reader would trust the header's shape, and never look at the clock."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it has a compression that cannot be unpacked in pieces")
    with archive.open(member) as file:
        shape, is_by_column, dtype = npy_header(file)
        if dtype.kind not in "biuf" or math.prod(shape) * dtype.itemsize > member.file_size:
            raise ValueError(f"{member.filename} is no whole array of numbers")
        values = np.empty(math.prod(shape), dtype.newbyteorder("="))
        for piece in np.split(values, range(_VALUES_AT_ONCE, len(values), _VALUES_AT_ONCE)):
            allowance.seconds_left()
            piece[:] = np.frombuffer(file.read(piece.nbytes), dtype, len(piece))
        if file.read(1):  # the end is also where ZIP checks its sum
            raise ValueError(f"{member.filename} is longer than its header says")
    return values.reshape(shape, order="F" if is_by_column else "C")
