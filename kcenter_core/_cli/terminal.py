"""Printing a user's text, which a terminal must show and not obey."""

import re
import sys

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def notify(notice: str) -> None:
    print(f"kcenter: {printable(notice)}", file=sys.stderr)
