"""What the command tells the terminal and the shell: notices, and exit codes."""

import re
import sys

SUCCESS = 0
FAILED = 1  # a proof does not hold, or a strategy is at fault
BAD_INPUT = 2
BOUND_NOT_CHECKED = 3
INTERRUPTED = 130
BROKEN_PIPE = 141

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Escapes control characters: a terminal must show a user's text and not obey it."""
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def notify(notice: str) -> None:
    print(f"kcenter: {printable(notice)}", file=sys.stderr)
