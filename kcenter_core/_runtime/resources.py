"""The memory and the threads that a pass over the data may use."""

from typing import NamedTuple

DEFAULT_MEMORY_LIMIT = 2 << 30


class Resources(NamedTuple):
    memory_limit: int = DEFAULT_MEMORY_LIMIT
    threads: int | None = None
