"""The time and the memory that a check may take."""

import math
import time
from dataclasses import dataclass


class Doubt(Exception):
    """Why a claim is neither confirmed nor refuted."""


class OutOfTime(Doubt):
    def __str__(self) -> str:
        return "the time limit was reached"


@dataclass
class Allowance:
    deadline: float = math.inf  # as `time.time`, which workers share
    memory: float = math.inf  # bytes, for a certificate and all that is made from it

    def seconds_left(self) -> float:
        if (left := self.deadline - time.time()) <= 0:
            raise OutOfTime
        return left

    def require_room(self, n_bytes: float) -> None:
        """Call this before the bytes are allocated."""
        if n_bytes > self.memory:
            raise Doubt(f"it needs more than the memory limit of {self.memory:,.0f} bytes")
