"""`python -m kcenter_core` is the `kcenter` command."""

import sys

from kcenter_core._cli.main import main

sys.exit(main())
