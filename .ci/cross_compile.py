"""Compile the C++ of the last build for aarch64, so that nothing of x86 creeps in."""

import os
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

FLAGS = "-target aarch64-linux-gnu -std=c++17 -O0 -g0 -fPIC -ffp-contract=off -fno-sanitize=all -w"
HEADERS = "kcenter_core", "kcenter_core/_data/kernels"


def fault_in(module: Path, scratch: Path) -> str:
    beside = module.parent, *(path.parent for path in module.parent.glob("*/__init__.py"))
    folders = scratch, sysconfig.get_path("include"), *beside, *HEADERS
    command = [sys.executable, "-m", "ziglang", "c++", *FLAGS.split(), *(f"-I{f}" for f in folders)]
    target = scratch / "-".join(module.with_suffix(".o").parts)
    caches = dict.fromkeys(["ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"], str(scratch / "cache"))
    source = Path("build/cython" if module.suffix == ".pyx" else "", module).with_suffix(".cpp")
    done = subprocess.run(
        [*command, "-c", source, "-o", target],
        env=os.environ | caches,
        capture_output=True,
        text=True,
    )
    return f"{module}\n{done.stderr}" if done.returncode else ""


if __name__ == "__main__":
    modules = [path for top in ("kcenter_core", "plugins") for path in Path(top).rglob("*.pyx")]
    modules += Path("kcenter_core").rglob("*.cpp")
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        # Debian's Python keeps its configuration by processor. This one's will do for a check.
        own = Path("/usr/include", sysconfig.get_config_var("MULTIARCH") or "")
        for python in own.glob("python3*"):
            Path(folder, "aarch64-linux-gnu").mkdir(exist_ok=True)
            Path(folder, "aarch64-linux-gnu", python.name).symlink_to(python)
        faults = "".join(pool.map(fault_in, modules, [Path(folder)] * len(modules)))
    print(faults or f"{len(modules)} modules compile for aarch64")
    sys.exit(bool(faults))
