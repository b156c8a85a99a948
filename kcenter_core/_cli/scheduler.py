"""`--scheduler`: the table as a Dask array, on a running cluster."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.lazy import LazyTable

_VALUES_IN_A_BLOCK = 1 << 25
_SECONDS_TO_CONNECT = 10


@contextlib.contextmanager
def connected(address: str | None) -> Iterator[None]:
    if address is None:
        yield
        return
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler at {address}: {error}") from None
    with client:
        yield


def on_workers(table: Any) -> Any:
    """The workers read binary files themselves, by the same paths. Other tables are sent."""
    dask, arrays = (import_extra(name, "dask", "--scheduler") for name in ("dask", "dask.array"))
    threads = import_extra("distributed", "dask", "--scheduler").get_client().nthreads()
    rows = (
        min(_VALUES_IN_A_BLOCK // table.shape[1], len(table) // max(sum(threads.values()), 1)) + 1
    )
    if not isinstance(table, LazyTable):
        return arrays.from_array(table, chunks=(rows, -1), name=False)
    return arrays.concatenate(
        [
            arrays.from_delayed(
                dask.delayed(_read, pure=False)(dask.delayed(block, traverse=False)),
                (len(block), table.shape[1]),
                np.float64,
            )
            for block in table.blocks(rows)
        ]
    )


def _read(block: Block) -> Any:
    try:
        return block.read()
    except OSError as error:
        raise InputError(f"a worker cannot read {error.filename}: {error.strerror}") from None
