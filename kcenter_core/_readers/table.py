"""What a reader is asked for, and what it returns."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The flags that bear on reading. None leaves a choice to the reader."""

    columns: str | None = None
    drop_missing: bool = False
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    threads: int | None = None


@dataclass(frozen=True)
class Column:
    position: int  # from 0
    name: str = ""

    @property
    def label(self) -> str:
        """How a message names it: as `--columns` would."""
        return self.name or str(self.position + 1)


@dataclass(kw_only=True)
class Table:
    """The numbers in a file. Its rows count from 0 and leave out the header and empty lines."""

    values: NDArray[np.float64]
    columns: list[Column]
    dropped_rows: list[int] = field(default_factory=list)  # ascending
    notices: list[str] = field(default_factory=list)

    def file_rows(self, rows: NDArray[np.int64]) -> NDArray[np.int64]:
        """Where these rows of `values` are in the file."""
        kept_before = np.array(self.dropped_rows, np.int64) - np.arange(len(self.dropped_rows))
        return rows + np.searchsorted(kept_before, rows, side="right")

    def drop_missing(self) -> None:
        missing = np.isnan(self.values).any(axis=1)
        if missing.any():
            self.values, self.dropped_rows = self.values[~missing], np.flatnonzero(missing).tolist()
