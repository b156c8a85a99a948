from kcenter_core._types import Reals, Rows

def greatest_loads(
    samples: Reals, weights: Rows, reaches: Reals, candidates: Reals, norm: int
) -> Rows: ...
