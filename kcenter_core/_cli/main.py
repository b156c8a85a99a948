"""Parse the command line, run a command, and turn a user's mistake into one line."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from kcenter_core import __version__
from kcenter_core._cli import compare, solve, strategies, verify
from kcenter_core._cli.terminal import BAD_INPUT, BROKEN_PIPE, FAILED, INTERRUPTED, notify
from kcenter_core._errors import InputError, KCenterWarning, MissingExtraError, WatchError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="kcenter", description="An exact k-center solver.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"kcenter {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (solve, verify, compare, strategies):
        module.add_commands(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the terminal lacks
    try:
        parsed = _parser().parse_args(arguments)
        with warnings.catch_warnings(action="ignore", category=KCenterWarning):  # it prints them
            code: int = parsed.run(parsed)
        sys.stdout.flush()
    except (InputError, MissingExtraError) as error:
        return _fail(str(error), BAD_INPUT)
    except WatchError as error:
        return _fail(str(error), FAILED)
    except MemoryError:
        return _fail("there is not enough memory for this input", BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted before there was a result", INTERRUPTED)
    except BrokenPipeError:
        _discard_output()
        return BROKEN_PIPE
    except OSError as error:  # as of a full disk under stdout
        _discard_output()
        return _fail(str(error), BAD_INPUT)
    return code


def _discard_output() -> None:
    """Keeps Python from complaining when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str, code: int) -> int:
    notify(f"error: {' '.join(message.splitlines())}")
    return code


def run() -> NoReturn:
    """The program. After Ctrl-C it does not wait for a library's thread to notice."""
    code = main()
    if code == INTERRUPTED:
        sys.stderr.flush()
        os._exit(code)
    sys.exit(code)
