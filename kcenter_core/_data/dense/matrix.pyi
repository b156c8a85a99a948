from kcenter_core._data.source import Data
from kcenter_core._types import Reals

class MatrixData(Data):
    def __init__(self, matrix: Reals, fixed: list[int]) -> None: ...
