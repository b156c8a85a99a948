"""Messages advise flags of the command. This rewrites those flags for a Python caller."""

import re
import shlex

_SWITCHES = (
    "header quotes symmetric similarities totals transpose drop-missing through-zones largest-part"
)
_FLAG = re.compile(
    rf"--(?:(?P<no>no-)?(?P<switch>{_SWITCHES.replace(' ', '|')})(?![\w-])|(?P<name>[a-z][a-z-]+)"
    r"(?: (?!(?:if|to|or|and|for|that|which|too|takes|names|chooses|is|does|one)\s)"
    r"(?P<value>'[^']*'|[^\s;()]*[^\s;(),.]))?)"
)
# `solve` has no such arguments, as a frame can be changed.
_FOR_A_FRAME = {
    "columns='all'": "X.to_numpy()",
    "totals=False": "X.to_numpy()",
    "transpose=True": "X.T",
    "transpose=False": "X.to_numpy()",
    "oneway='none'": "X without that column",
    "reverse_cost='none'": "X without that column",
}


def _argument(flag: re.Match[str]) -> str:
    name = (flag["switch"] or flag["name"]).replace("-", "_")
    if flag["switch"]:
        return f"{name}={not flag['no']}"
    value = _value(flag)
    is_number = name in ("skip_lines", "max_snap")
    shown = "math.inf" if value == "inf" else value if is_number else repr(value) * bool(value)
    return f"{name}={shown}"


def _value(flag: re.Match[str]) -> str:
    value = flag["value"] or ""
    return shlex.split(value)[0] if value.startswith("'") and value.endswith("'") else value


def with_arguments(message: str) -> str:
    """Append the arguments of `read` that match the flags in the message."""
    arguments = dict.fromkeys(map(_argument, _FLAG.finditer(message)))
    return f"{message} (in Python: {', '.join(arguments)})" if arguments else message


def for_a_frame(message: str, frame: str = "X") -> str:
    """Replace each flag by an argument of `solve`, or by an expression on the frame."""

    def advice(flag: re.Match[str]) -> str:
        argument, value = _argument(flag), _value(flag)
        if argument in _FOR_A_FRAME:
            return _FOR_A_FRAME[argument].replace("X", frame)
        if flag["name"] in ("oneway", "reverse-cost"):
            return f"{value or 'a column'} the name {argument.partition('=')[0]!r}"
        if flag["name"] != "columns":
            return argument
        if re.fullmatch("[0-9,-]+", value):
            spans = ([*map(int, span.split("-"))] for span in value.split(","))
            return f"{frame}.iloc[:, np.r_[{', '.join(f'{s[0] - 1}:{s[-1]}' for s in spans)}]]"
        return f"{frame}[{value.split(',') if value else '[...]'}]"

    return _FLAG.sub(advice, message)
