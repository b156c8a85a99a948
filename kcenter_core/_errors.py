"""The errors that a user can mend. Each message is one line that names the cause."""

from collections.abc import Iterable


class InputError(ValueError):
    """The data or an argument cannot be used."""


class ConfigError(InputError):
    """The config, or a plugin that it relies on, cannot be used."""


class RowError(InputError):
    """One value of the data is at fault. Row and column count from 0."""

    def __init__(self, row: int, column: int, complaint: str) -> None:
        super().__init__(row, column, complaint)
        self.row, self.column, self.complaint = row, column, complaint

    def __str__(self) -> str:
        return f"row {self.row}, column {self.column} {self.complaint}"


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that does not exist, with the nearest that does."""
    import difflib

    choices = sorted(known)
    message = f"unknown {kind} {name!r}"
    if not choices:
        return f"{message}; there are none"
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1, cutoff=0.5)
    hint = f"did you mean {by_folded[nearest[0]]!r}? " if nearest else ""
    listed = ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")
    return f"{message}; {hint}(choose from {listed})"
