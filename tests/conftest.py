import json
import os
import signal

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.instances import DATA
from kcenter_core._cli.main import main

settings.register_profile(
    "quick", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile(
    "thorough", settings.get_profile("quick"), derandomize=False, max_examples=5000
)
settings.load_profile("quick")
# A shell starts a job in the background with Ctrl-C ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time, and parallel workers have to agree on the tests' names."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def reference_data():
    if not DATA.is_dir():
        reason = f"the reference data is not at {DATA}; set KCENTER_DATA"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return DATA


class Command:
    """Runs `kcenter` in this process."""

    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, *arguments):
        code = main([str(argument) for argument in arguments])
        self.out, self.err = self.capsys.readouterr()
        return code

    def solve(self, *arguments):
        assert self("solve", *arguments, "--json") == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    def error(self, *arguments):
        assert self(*arguments) == 2
        assert self.out == ""
        (line,) = self.err.splitlines()
        return line


@pytest.fixture
def kcenter(capsys):
    return Command(capsys)


@pytest.fixture
def scant_allowance(monkeypatch):
    """So that nearly every selection of candidates gives up at first."""
    monkeypatch.setattr("kcenter_core._engine.improving.scheduler.ADVANCE", 0)
    monkeypatch.setattr("kcenter_core._engine.improving.scheduler.LEAST_ALLOWANCE", 1)
