"""`python -m kcenter_core` is the command `kcenter`."""

from kcenter_core._cli.main import run

run()
