"""Refusing a size before anything of that size is made."""

import os

from kcenter_core._errors import InputError


def physical_memory() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def require_room(n_values: int, what: str) -> None:
    needed, present = 8 * n_values, physical_memory()
    if needed > present:
        raise InputError(
            f"{what} would take {needed // 2**30:,} GiB of memory, and this machine has "
            f"{present / 2**30:.0f} GiB"
        )
