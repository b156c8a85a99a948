"""`.fvecs`, `.ivecs` and `.bvecs`, where each vector follows its length; and FPS fingerprints."""

import io
import re
from dataclasses import replace

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.detection import VECTOR_TYPES
from kcenter_core._io.text.content import bytes_of, text_in
from kcenter_core._problem.roles.columns import TEXT, VECTORS
from kcenter_core._problem.tabular.contents import Contents, Field, array_field
from kcenter_core._problem.tabular.tables import contents_of
from kcenter_core._tables.sizes import require_memory


def read_vectors(file: io.BufferedReader, options: ReadOptions) -> Contents:
    content, kind = bytes_of(file), str(options.format)
    width, element = int.from_bytes(content[:4], "little"), np.dtype(VECTOR_TYPES[kind])
    if not width or len(content) % (4 + width * element.itemsize):
        raise InputError(f"this is not a whole .{kind} file of vectors of {width:,} numbers")
    records = np.frombuffer(content, [("width", "<i4"), ("values", element, (width,))])
    for row in np.flatnonzero(records["width"] != width)[:1]:
        raise InputError(f"vector {row} (from 0) does not have {width:,} numbers, as the first has")
    return contents_of([array_field("vector", VECTORS, lambda: records["values"])], options)


def read_fps(file: io.BufferedReader, options: ReadOptions) -> Contents:
    """A line has the bytes in hexadecimal, lowest bit first, and then a tab and an id."""
    packed: list[bytes] = []
    ids, n_bits = [], None
    for number, text in enumerate(map(str.strip, text_in(file).decode().split("\n")), 1):
        if not text or text.startswith("#"):
            declared = re.fullmatch(r"#num_bits\s*=\s*(\d{1,9})", text)
            n_bits = int(declared[1]) if declared else n_bits
            continue
        digits, name, *_ = [*text.split("\t" if "\t" in text else None), ""]
        size = -(-n_bits // 8) if n_bits else len(packed[0]) if packed else len(digits) // 2
        if len(digits) != 2 * size or not re.fullmatch("[0-9a-fA-F]+", digits):
            raise InputError(f"line {number} does not start with {size:,} bytes in hexadecimal")
        packed.append(bytes.fromhex(digits))
        ids.append(name)
    if len(set(map(len, packed))) != 1:
        raise InputError("there are no fingerprints, or they differ in length")
    require_memory(8 * len(packed) * len(packed[0]), f"{len(packed):,} fingerprints")
    octets = np.frombuffer(b"".join(packed), np.uint8).reshape(len(packed), -1)
    bits = np.unpackbits(octets, axis=1, bitorder="little")
    if n_bits and bits[:, n_bits:].any():
        raise InputError(f"a fingerprint has a bit beyond the {n_bits:,} that num_bits declares")
    fields = [array_field("bit", VECTORS, lambda: bits[:, :n_bits].view(bool))]
    fields.append(Field("id", TEXT, lambda: np.array(ids), lambda: ids))
    contents = contents_of(fields, replace(options, id_column=options.id_column or "id"))
    contents.metric, contents.notices = "jaccard", []
    return contents
