from typing import Any

from kcenter_core._types import Reals

def by_tail(
    tails: Any, heads: Any, costs: Reals, size: int, is_two_way: bool
) -> tuple[Reals, Any, Any]: ...
