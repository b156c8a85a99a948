"""What an installed kcenter-core, without extras, has to hold and do."""

import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import kcenter_core

package = Path(kcenter_core.__file__).parent
assert package.is_relative_to(sys.prefix), package
for shipped in ("py.typed", "strategy.pxd", "strategy.pyi", "bits.pxd"):
    assert (package / shipped).exists(), shipped
assert importlib.util.find_spec("plugins") is None

for preset in ("default", "paper", "paper-cf"):
    command = [
        Path(sys.prefix, "bin", "kcenter"),
        "solve",
        "-",
        "-k2",
        "--json",
        "--config",
        preset,
    ]
    output = subprocess.check_output(command, input=b"x,y\n0,0\n0,1\n0,2\n9,9\n")
    result = json.loads(output)
    assert (result["status"], result["center_indices"]) == ("optimal", [1, 3]), result

points = [[x, x * x % 7] for x in range(30)]
assert kcenter_core.verify(points, kcenter_core.solve(points, 4))
