"""Refusing a size before anything of that size is made."""

from kcenter_core._errors import InputError
from kcenter_core._runtime.machine import usable_memory

MOST_COLUMNS = 1_000_000
VALUES_PER_NODE = 40  # of a graph, with its label and what an index notes of it


def require_width(n_columns: int) -> None:
    if n_columns > MOST_COLUMNS:
        raise InputError(f"there are {n_columns:,} columns, and at most {MOST_COLUMNS:,} are read")


def require_room(n_values: int, what: str) -> None:
    needed, present = 8 * n_values, usable_memory()
    if needed > present:
        raise InputError(
            f"{what} would take {-(-needed // 2**30):,} GiB of memory, and this process may use "
            f"{present / 2**30:.3g} GiB"
        )
