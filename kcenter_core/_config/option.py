"""A strategy's declaration of one of its parameters."""

import math
import numbers
from dataclasses import dataclass
from typing import Any, TypeAlias

from kcenter_core._errors import ConfigError

Value: TypeAlias = bool | int | float | str

_KINDS: dict[type, tuple[type, str]] = {
    bool: (bool, "true or false"),
    int: (numbers.Integral, "a whole number"),
    float: (numbers.Real, "a number"),
    str: (str, "text"),
}
_LARGEST_INTEGER = 2**31 - 1  # fits any C integer that a compiled strategy keeps it in


@dataclass(frozen=True)
class Option:
    """A keyword argument of a strategy's constructor. Its type is that of its default."""

    name: str
    default: Value
    help: str
    minimum: float | None = None

    def checked(self, value: object, strategy: str) -> Value:
        """The value as a plain Python one, if it suits this option."""
        kind: Any = type(self.default)
        accepted, description = _KINDS[kind]
        subject = f"option {self.name!r} of {strategy!r}"
        if not isinstance(value, accepted) or isinstance(value, bool) != (kind is bool):
            raise ConfigError(f"{subject} must be {description}, not {value!r}")
        plain: Value = kind(value)
        if isinstance(plain, float) and not math.isfinite(plain):
            raise ConfigError(f"{subject} must be finite, not {plain}")
        if isinstance(plain, int) and abs(plain) > _LARGEST_INTEGER:
            raise ConfigError(f"{subject} must be within ±{_LARGEST_INTEGER}, not {plain}")
        if self.minimum is not None and not isinstance(plain, str) and plain < self.minimum:
            raise ConfigError(f"{subject} must be at least {self.minimum}, not {plain}")
        return plain
