import numpy as np
from numpy.typing import NDArray

from kcenter_core._data.source import Data

class ArrayData(Data):
    def __init__(self, array: NDArray[np.float64]) -> None: ...
    @property
    def array(self) -> NDArray[np.float64]: ...

def label_samples(
    array: NDArray[np.float64], center_rows: NDArray[np.int64]
) -> NDArray[np.int64]: ...
